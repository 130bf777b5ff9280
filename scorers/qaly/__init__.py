"""Quality-adjusted life years from repeated utilities, and their difference between arms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Unpack

import polars as pl

from hscore.scorers.engine.frames import Code, ReadingOptions, Tables, analyse_frames, one_or_many
from hscore.scorers.engine.matching.rows import AnyFrame

__all__ = ["Qalys", "analyse"]


@dataclass(frozen=True)
class Qalys(Tables):
    """The tables of `qaly`."""

    people: pl.DataFrame
    arms: pl.DataFrame | None  # None without two arms
    means: pl.DataFrame
    curves: pl.DataFrame
    left_out: pl.DataFrame


def analyse(
    frame: AnyFrame,
    *,
    at: Mapping[str, str] | Mapping[int, str] | Mapping[float, str] | None = None,
    time_unit: str | None = None,
    horizon: float | None = None,
    schedule: Code | Iterable[Code] = (),
    missing: str = "complete",
    death: str = "linear",
    discount: Code = 0,
    discounting: str = "annual",
    reference: Code | None = None,
    date_order: str | None = None,
    **options: Unpack[ReadingOptions],
) -> Qalys:
    """Give each person's QALYs and, with an `arm` column, the difference between arms.

    A long frame has the roles `person`, `time` and `utility`. For a wide one, `at` gives each
    time's column.
    """
    from hscore.scorers.qaly.analysis import analysis
    from hscore.scorers.qaly.settings import QalySettings, discount_rate

    settings = QalySettings(
        at={str(time): column for time, column in (at or {}).items()},
        time_unit=time_unit,
        horizon=horizon,
        schedule=one_or_many(schedule),
        missing=missing,
        death=death,
        rate=discount_rate(str(discount)),
        discounting=discounting,
        reference=None if reference is None else str(reference),
        date_order=date_order,
    )
    return analyse_frames(analysis(settings), frame, options, Qalys)
