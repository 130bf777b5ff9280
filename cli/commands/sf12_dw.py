from typing import TYPE_CHECKING

from hscore.cli.options import Sf12Map

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


def command(run: "Run", sf12_map: Sf12Map = None) -> int:
    """Disability weights from SF-12 summary scores (Burstein et al.).

    The paper's calibration table is not available to us: the built-in curve is a reconstruction
    from a later IHME survey.

    [b]Roles:[/] pcs, mcs (norm-based: 50 is average).

    [b]Adds:[/] sf12_dw, sf12_note.

    [b]Example:[/] hscore sf12-dw sample_data/sf12.csv -o scored.csv
    """
    from hscore.scorers import sf12_dw
    from hscore.scorers.sf12_dw.curve import SF12_MAP_COLUMNS

    return run.score_rows(
        sf12_dw.instrument(run.side_files.read("--sf12-map", sf12_map, SF12_MAP_COLUMNS))
    )
