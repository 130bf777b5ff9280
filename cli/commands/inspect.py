from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import READING, option, shares

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(READING)
def command(
    run: "Run", json: Annotated[bool, option("--json", None, "Answer in JSON.")] = False
) -> int:
    """What a file holds, and the command that scores it.

    Lists each instrument with its visits, columns, version or scale, and the codes outside its
    range. It writes no scores, and exits with 1 if it finds none to write.

    [b]Example:[/] hscore inspect sample_data/eq5d.csv
    """
    from hscore.cli.running.inspecting import inspect

    return inspect(run.shared, json)
