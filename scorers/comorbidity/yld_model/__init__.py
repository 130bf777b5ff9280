"""Years lived with disability, corrected for comorbidity by an exact formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

import polars as pl

from hscore.scorers.engine.frames import ReadingOptions, Tables, analyse_frames, names_in
from hscore.scorers.engine.matching.rows import AnyFrame


@dataclass(frozen=True)
class Yld(Tables):
    """The tables of `comorbidity yld`."""

    causes: pl.DataFrame
    states: pl.DataFrame
    totals: pl.DataFrame
    group_totals: pl.DataFrame | None  # None without `by`


def yld(
    frame: AnyFrame,
    *,
    per: int | None = None,
    by: str | Sequence[str] = (),
    severity: AnyFrame | Tables | None = None,
    sequelae: str = "exclusive",
    standard: str | None = None,
    draws: int = 1000,
    seed: int = 1,
    **options: Unpack[ReadingOptions],
) -> Yld:
    """Give years lived with disability from the columns `cause` and `prevalence`.

    `severity` is the result of `comorbidity.severity`, or its `distribution`.
    """
    from hscore.scorers.comorbidity.yld_model.analysis import YldSettings, analysis

    settings = YldSettings(
        per=per,
        by=names_in(by),
        severity=severity["distribution"] if isinstance(severity, Tables) else severity,
        sequelae=sequelae.lower(),
        standard=standard and standard.lower(),
        draws=draws,
        seed=seed,
    )
    return analyse_frames(analysis(settings), frame, options, Yld)
