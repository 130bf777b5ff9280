import os
from typing import TYPE_CHECKING, Annotated

from hscore.cli.commands._levels import Reverse
from hscore.cli.options import SCORING, option, shares, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(SCORING | {"tables"})
def command(
    run: "Run",
    value_set: Annotated[
        list[str] | None,
        option(
            "--value-set",
            "ID|FILE",
            "An ID such as 3L-UK-TTO, 5L-US or Y3L-DE, or a file of terms. Repeatable. "
            "Required, unless --mapping is given.",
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
    reverse: Reverse = None,
    level_frequency: Annotated[
        bool,
        option("--level-frequency", None, "Add each state's count of 1s, 2s and so on, as text."),
    ] = False,
    mapping: Annotated[
        str | None,
        option(
            "--mapping",
            "dsu|FILE",
            "In place of --value-set: NICE's mapping of 5L answers to UK 3L values by age and "
            "sex, or your own table.",
        ),
    ] = None,
    male: Annotated[
        list[str] | None, option("--male", "CODE", "For --mapping: the code for male in sex.")
    ] = None,
    female: Annotated[
        list[str] | None, option("--female", "CODE", "For --mapping: the code for female.")
    ] = None,
) -> int:
    """The EQ-5D utility index, from any 3L, 5L or Y-3L value set.

    [b]Roles:[/] mo, sc, ua, pd, ad, or state (5 digits). For --mapping: age, sex.
    Optional: vas, which checks the answers.
    List the sets with: hscore coefficients eq5d-value-sets

    [b]Adds:[/] eq5d_index (eq5d_index_<id> for several sets), eq5d_level_sum, eq5d_note.

    [b]Tables:[/] profile, states, diversity.

    [b]Example:[/] hscore eq5d sample_data/eq5d.csv --value-set 5L-US -o scored.csv
    """
    from hscore.cli.suffixes import split
    from hscore.scorers.eq5d import value_sets
    from hscore.scorers.eq5d.mapping import MAPPING_COLUMNS, index_map
    from hscore.scorers.eq5d.planning import instrument

    sets = []
    for name in value_set or ():
        terms = run.side_files.read("--value-set", _path(name), value_sets.VALUE_SET_COLUMNS)
        sets.append(
            value_sets.built_in(name) if terms is None else value_sets.own(terms, split(name)[0])
        )
    by_person = None
    if mapping is not None:
        path = None if mapping.casefold() == "dsu" else _path(mapping)
        table = run.side_files.read("--mapping", path, MAPPING_COLUMNS)
        by_person = index_map(mapping if table is None else table, split(mapping)[0])
    scorer = instrument(
        sets,
        answers,
        reverse=split_commas(reverse),
        level_frequency=level_frequency,
        mapping=by_person,
        male=split_commas(male),
        female=split_commas(female),
    )
    return run.score_rows(scorer)


def _path(name: str) -> str | None:
    return name if name == "-" or (os.path.exists(name) and not os.path.isdir(name)) else None
