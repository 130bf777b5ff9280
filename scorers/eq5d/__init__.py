"""The EQ-5D utility index, from any 3L, 5L or Y-3L value set."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Unpack, cast

import polars as pl

from hscore.coefficients import Table
from hscore.scorers._errors import UsageError, require_choice
from hscore.scorers.engine.frames import Frame, Options, score_frame
from hscore.scorers.engine.matching.rows import AnyFrame, is_frame
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.scoring.plan import Instrument, Plan, Score
from hscore.scorers.engine.scoring.states import column_fields, find_state, state_fields
from hscore.scorers.eq5d import crosswalks, dimensions, names, value_sets
from hscore.scorers.eq5d.dimensions import DIMENSIONS, LEVEL_COUNTS
from hscore.scorers.eq5d.value_sets import ValueSet

__all__ = ["score"]


class _Route(NamedTuple):
    column: str
    values: pl.Series  # of every state of the answers' version
    tables: list[Table]
    description: str
    caveat: str


def score(
    frame: Frame,
    value_set: str | AnyFrame | Sequence[str | AnyFrame],
    *,
    answers: str | None = None,
    **options: Unpack[Options],
) -> Frame:
    """Add `eq5d_index`, `eq5d_level_sum` and `eq5d_note`.

    `value_set` is an ID such as "5L-US", a frame of terms, or a list of those.
    `answers` ("3L", "5L" or "Y3L") is needed when it is not the set's own version.
    """
    is_several = not (isinstance(value_set, str) or is_frame(value_set))
    chosen = cast(Sequence[str | AnyFrame], value_set if is_several else [value_set])
    sets = [value_sets.built_in(s) if isinstance(s, str) else value_sets.own(s) for s in chosen]
    return score_frame(instrument(sets, answers), frame, options)


def instrument(sets: Sequence[ValueSet], answers: str | None = None) -> Instrument:
    answers = answers and answers.upper()
    require_choice("--answers", answers, list(LEVEL_COUNTS))
    if not sets:
        raise UsageError(
            "--value-set is required, as in --value-set 5L-US. "
            "`hscore coefficients eq5d-value-sets` lists them all."
        )
    if answers is None and len({value_set.version for value_set in sets}) > 1:
        raise UsageError("The value sets are for different versions. Add --answers 3L or 5L.")
    version = answers or sets[0].version
    routes = [_route(value_set, version, several=len(sets) > 1) for value_set in sets]
    if len({route.column for route in routes}) < len(routes):
        raise UsageError("Two value sets have the same name. Give each once.")
    roles = [names.role(name) for name in (*DIMENSIONS, "state")]
    return Instrument(roles, partial(_plan, routes, version, answers is None))


def _route(value_set: ValueSet, answers: str, several: bool) -> _Route:
    index, tables, way = value_set.index, [value_set.table] if value_set.table else [], "directly"
    if answers != value_set.version:
        if "Y3L" in (answers, value_set.version):
            raise UsageError(
                f"No crosswalk is published from {answers} answers to {value_set.name}. "
                f"Choose a {answers} value set."
            )
        walk = crosswalks.for_5l_answers if answers == "5L" else crosswalks.for_3l_answers
        index, table = walk(index)
        tables.append(table)
        way = f"through the crosswalk of {table.citation}"
    suffix = "_" + re.sub(r"\W+", "_", value_set.name.lower()) if several else ""
    version = answers.replace("Y", "Y-")
    description = f"EQ-5D-{version} answers were valued with {value_set.description}, {way}."
    return _Route(f"eq5d_index{suffix}", index, tables, description, value_set.caveat)


def _plan(routes: Sequence[_Route], version: str, assumed: bool, survey: Survey) -> Plan:
    levels, level = LEVEL_COUNTS[version], dimensions.level(version)
    state = find_state(survey, DIMENSIONS)
    fields = (
        state_fields(state, DIMENSIONS, level)
        if state
        else column_fields(survey, DIMENSIONS, level)
    )
    if assumed:
        names.check_named_version(fields, version)
    level_sums = dimensions.all_states(levels).sum_horizontal().cast(pl.Int32)

    def compute(values: pl.DataFrame) -> pl.DataFrame:
        position = dimensions.state_position(values, levels)
        indexes = [route.values.gather(position).alias(route.column) for route in routes]
        return values.with_columns(*indexes, eq5d_level_sum=level_sums.gather(position))

    return Plan(
        fields=fields,
        compute=compute,
        scores=[
            *(Score.spanning(route.column, route.values) for route in routes),
            Score("eq5d_level_sum", level_sums[0], level_sums[-1], whole=True),
        ],
        note="eq5d_note",
        main=routes[0].column,
        tables=[table for route in routes for table in route.tables],
        method=" ".join(route.description for route in routes),
        checks=dimensions.level_checks(DIMENSIONS, version),
        notices=[f"{route.description} {route.caveat}".strip() for route in routes],
        profile=DIMENSIONS,
    )
