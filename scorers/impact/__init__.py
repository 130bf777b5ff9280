"""Each condition's impact on any score, adjusted for age and sex, as in the PROPr report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Unpack

import polars as pl

from hscore.scorers.engine.frames import (
    Code,
    ReadingOptions,
    Tables,
    analyse_frames,
    codes,
    names_in,
)
from hscore.scorers.engine.matching.rows import AnyFrame

__all__ = ["Impacts", "analyse"]


@dataclass(frozen=True)
class Impacts(Tables):
    """The tables of `impact`."""

    impact: pl.DataFrame
    correlations: pl.DataFrame | None  # None for a single score


def analyse(
    frame: AnyFrame,
    conditions: str | Sequence[str],
    *,
    score: str | Sequence[str] = (),
    yes: Code | Iterable[Code] = (),
    no: Code | Iterable[Code] = (),
    **options: Unpack[ReadingOptions],
) -> Impacts:
    """Regress each score on `age`, `sex` and each condition's flag in turn.

    `conditions` are column names or patterns. Without `score`, the scores are those that hscore
    added.
    """
    from hscore.scorers.impact.analysis import ImpactSettings, analysis

    settings = ImpactSettings(names_in(conditions), names_in(score), codes(yes), codes(no))
    return analyse_frames(analysis(settings), frame, options, Impacts)
