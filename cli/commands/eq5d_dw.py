from typing import TYPE_CHECKING, Annotated

from hscore.cli.commands._levels import Reverse
from hscore.cli.options import option, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


def command(
    run: "Run",
    answers: Annotated[
        str | None,
        option(
            "--answers",
            "3L|5L",
            "5L answers give dw_a through the published crosswalk. 3L by default.",
        ),
    ] = None,
    constant: Annotated[
        str,
        option(
            "--constant",
            "WHEN",
            "unwell spares 11111 the additive constant; always is the formula as printed.",
        ),
    ] = "unwell",
    time_unit: Annotated[
        str | None, option("--time-unit", "UNIT", "percent (the default) or fraction.")
    ] = None,
    reverse: Reverse = None,
) -> int:
    """Disability weights from EQ-5D answers (Brennan and Spencer).

    [b]Roles:[/] mo, sc, ua, pd, ad and optional cog (levels 1-3), or state (5 or 6 digits).
    Optional: mo_time to cog_time, disease, uncertain_prognosis; vas, which checks the answers.

    [b]Adds:[/] dw_a (additive); with times dw_b and dw_c; with cog dw_d (multiplicative); with both
    dw_e; then dw_note.

    [b]Example:[/] hscore eq5d-dw sample_data/eq5d_dw.csv -o scored.csv
    """
    from hscore.scorers.eq5d_dw.planning import instrument

    return run.score_rows(instrument(answers, constant, time_unit, split_commas(reverse)))
