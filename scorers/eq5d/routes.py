"""The ways from answers to an index: a value set, a crosswalk to one, or a mapping."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import polars as pl

from hscore.coefficients import Table
from hscore.scorers._errors import UsageError
from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.eq5d import crosswalks
from hscore.scorers.eq5d.mapping import IndexMap
from hscore.scorers.eq5d.value_sets import ValueSet
from hscore.scorers.eq5d.wording import Version


class Route(NamedTuple):
    score: Score
    values: Callable[[pl.Series, pl.DataFrame], pl.Series]  # from places in `all_states`, and rows
    tables: list[Table]
    description: str
    caveat: str = ""


def by_value_sets(sets: Sequence[ValueSet], answers: str | None) -> tuple[Version, list[Route]]:
    if not sets:
        raise UsageError(
            "--value-set is required, as in --value-set 5L-US, unless --mapping stands in for it. "
            "`hscore coefficients eq5d-value-sets` lists them all."
        )
    if answers is None and len({value_set.version for value_set in sets}) > 1:
        raise UsageError(
            "The value sets are for different versions. Say which one the questionnaire was, "
            "with --answers 3L or --answers 5L."
        )
    name = answers or sets[0].version
    routes = [_route(value_set, name, several=len(sets) > 1) for value_set in sets]
    if len({route.score.name for route in routes}) < len(routes):
        raise UsageError("Two value sets have the same name. Give each once.")
    others = set.intersection(*(value_set.takes for value_set in sets))
    return Version(name, answers is None, others), routes


def _route(value_set: ValueSet, answers: str, several: bool) -> Route:
    index, tables, way = value_set.index, [value_set.table] if value_set.table else [], "directly"
    if answers not in value_set.takes:
        raise UsageError(
            f"No crosswalk is published from {answers} answers to {value_set.name}. "
            f"Choose a {answers} value set."
        )
    if (answers == "5L") != (value_set.version == "5L"):
        walk = crosswalks.for_5l_answers if answers == "5L" else crosswalks.for_3l_answers
        index, table = walk(index)
        tables.append(table)
        way = f"through the crosswalk of {table.citation}"
    suffix = "_" + re.sub(r"\W+", "_", value_set.name.lower()) if several else ""
    version = answers.replace("Y", "Y-")
    return Route(
        Score.spanning(f"eq5d_index{suffix}", index),
        lambda state, _: index.gather(state),
        tables,
        f"EQ-5D-{version} answers were valued with {value_set.description}, {way}.",
        value_set.caveat,
    )


def by_mapping(mapping: IndexMap, answers: str | None) -> tuple[Version, list[Route]]:
    if answers not in (None, mapping.version):
        lacking = (
            " The DSU's table from 3L to the UK's 2026 values is not built in: give it as "
            "--mapping FILE. See docs/eq5d.md."
        )
        raise UsageError(
            f"This mapping is for {mapping.version} answers, not {answers}."
            f"{lacking if mapping.table and answers == '3L' else ' Use --value-set.'}"
        )
    route = Route(
        mapping.score("eq5d_index"),
        lambda state, rows: mapping.values(state, rows["age"], rows["sex"]),
        [mapping.table] if mapping.table else [],
        mapping.description,
        "Full health maps to just below 1." if mapping.table else "",
    )
    return Version(mapping.version, answers is None, [mapping.version]), [route]
