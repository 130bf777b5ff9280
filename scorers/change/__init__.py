"""Paired change in any score between visits, with the EQ-5D's classes of change."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Unpack

import polars as pl

from hscore.scorers.engine.frames import (
    Code,
    ReadingOptions,
    Tables,
    analyse_frames,
    names_in,
    one_or_many,
)
from hscore.scorers.engine.matching.rows import AnyFrame

__all__ = ["Changes", "analyse"]


@dataclass(frozen=True)
class Changes(Tables):
    """The tables of `change`. Those of EQ-5D levels are None for a frame that has none."""

    change: pl.DataFrame
    pareto: pl.DataFrame | None
    superiority: pl.DataFrame | None
    transitions: pl.DataFrame | None
    left_out: pl.DataFrame


def analyse(
    frame: AnyFrame,
    score: str | Sequence[str] = (),
    *,
    by: str | Sequence[str] = (),
    before: Code | None = None,
    after: Code | Iterable[Code] = (),
    order: Code | Iterable[Code] = (),
    important: float | None = None,
    lower_is_better: str | Sequence[str] = (),
    date_order: str | None = None,
    **options: Unpack[ReadingOptions],
) -> Changes:
    """Compare each later visit with the first, in the people who have both.

    A wide frame has columns such as `pre_eq5d_index`; a long one, the roles `person` and `visit`.
    Without `score`, the scores are those that hscore added.
    """
    from hscore.scorers.change.analysis import analysis
    from hscore.scorers.change.settings import ChangeSettings

    settings = ChangeSettings(
        scores=names_in(score),
        by=names_in(by),
        before=None if before is None else str(before),
        after=[after] if isinstance(after, str) else one_or_many(after),
        order=one_or_many(order),
        important=important,
        lower_is_better=names_in(lower_is_better),
        date_order=date_order,
    )
    return analyse_frames(analysis(settings), frame, options, Changes)
