import textwrap
from typing import Annotated

import typer

from hscore import coefficients
from hscore.cli.messages import say
from hscore.scorers import UsageError


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A table, or an EQ-5D value set's ID.")
    ] = None,
) -> None:
    """List the built-in tables with their citations, or print one as CSV.

    [b]Example:[/] hscore coefficients gbd-weights
    """
    from hscore.cli.writing import Destination

    if name is None:
        text = "\n".join(_described(coefficients.load(one)) for one in coefficients.names())
    else:
        table = _find(name)
        text = table.csv
        say(f"{table.title}. {table.citation}")
    with Destination("-") as output:
        output.write(text.encode())
        output.commit()


def _described(table: coefficients.Table) -> str:
    lines = (
        textwrap.fill(text, 79, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
        for text in (table.title, table.citation)
    )
    return "\n".join([table.name, *lines, ""])


def _find(name: str) -> coefficients.Table:
    if name in coefficients.names():
        return coefficients.load(name)
    if name.upper().startswith(("3L", "5L", "Y3L")):
        from hscore.scorers.eq5d import value_sets

        return value_sets.find(name)[1]
    from hscore.scorers.engine import near_names, quoted

    raise UsageError(
        f"There is no table {quoted(name)}.{near_names(name, coefficients.names())} "
        "`hscore coefficients` lists them all."
    )
