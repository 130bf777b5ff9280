"""Read an instrument's levels from a column each, or from the digits of one state code."""

from collections.abc import Sequence

import polars as pl

from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Level, StateCode
from hscore.scorers.engine.scoring import codes
from hscore.scorers.engine.scoring.checks import counted_from_zero
from hscore.scorers.engine.scoring.direction import Backwards, Rating
from hscore.scorers.engine.scoring.plan import Check, Field


def find_state(survey: Survey, dimensions: Sequence[str]) -> Source | None:
    """Give the state column if the levels should come from it.

    A full set of level columns wins, as a column called `state` is often a place.
    """
    if "state" not in survey.given and all(
        survey.candidates(survey.roles[dimension]) for dimension in dimensions
    ):
        return None
    return survey.find("state")


def column_fields(survey: Survey, dimensions: Sequence[str], level: Level) -> list[Field]:
    sources = survey.require(
        dimensions, "One column of state codes will do too: --map state=COLUMN."
    )
    return [Field(role, source, level) for role, source in sources.items()]


def state_fields(state: Source, dimensions: Sequence[str], level: Level) -> list[Field]:
    code = pl.col("state") if len(dimensions) > 9 else pl.col("state").cast(pl.UInt32)
    digits = [
        Field(role, code // 10**power % 10, level, needed=code.is_not_null())
        for role, power in zip(dimensions, reversed(range(len(dimensions))), strict=True)
    ]
    return [Field("state", state, StateCode.of(len(dimensions))), *digits]


def coding_checks(
    survey: Survey,
    levels: Sequence[Field],
    reverse: Sequence[str],
    rating: Rating | None = None,
    rare_and_pain: tuple[str, str] | None = None,
) -> list[Check]:
    """Give the checks that the codes of these fields are levels, from 1 for no problem."""
    if not levels:
        return []
    checks = [
        codes.CodesAgainstWords(survey, levels),
        counted_from_zero(field.role for field in levels),
        codes.UnusedLevels(levels),
        codes.BlankedZeros(levels),
    ]
    if "none" in map(normalise, reverse) or all(codes.is_labelled(survey, f) for f in levels):
        return checks
    return [*checks, Backwards(survey, levels, rating, rare_and_pain)]
