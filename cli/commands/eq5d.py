import os
from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import option

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


def command(
    run: "Run",
    value_set: Annotated[
        list[str] | None,
        option(
            "--value-set",
            "ID|FILE",
            "Required, and repeatable: an ID such as 3L-UK-TTO, 5L-US or Y3L-DE, or a file of "
            "terms.",
        ),
    ] = None,
    answers: Annotated[
        str | None,
        option(
            "--answers",
            "VERSION",
            "3L, 5L or Y3L. If it is not the set's own, a published crosswalk is used.",
        ),
    ] = None,
) -> int:
    """The EQ-5D utility index, from any 3L, 5L or Y-3L value set.

    [b]Roles:[/] mo, sc, ua, pd, ad, or state (5 digits).
    List the sets with: hscore coefficients eq5d-value-sets

    [b]Adds:[/] eq5d_index (eq5d_index_<id> for several sets), eq5d_level_sum, eq5d_note.

    [b]Example:[/] hscore eq5d sample_data/eq5d.csv --value-set 5L-US -o scored.csv
    """
    from hscore.cli.suffixes import split
    from hscore.scorers import eq5d
    from hscore.scorers.eq5d import value_sets

    sets = []
    for name in value_set or ():
        path = name if name == "-" or (os.path.exists(name) and not os.path.isdir(name)) else None
        terms = run.side_files.read("--value-set", path, value_sets.VALUE_SET_COLUMNS)
        sets.append(
            value_sets.built_in(name) if terms is None else value_sets.own(terms, split(name)[0])
        )
    return run.score_rows(eq5d.instrument(sets, answers))
