"""A disease's weight from how often its outcomes occur (Feng et al. 2018)."""

from dataclasses import dataclass
from typing import Unpack

import polars as pl

from hscore.scorers.engine.frames import ReadingOptions, Tables, analyse_frames
from hscore.scorers.engine.matching.rows import AnyFrame


@dataclass(frozen=True)
class Outcomes(Tables):
    """The tables of `comorbidity outcomes`."""

    estimates: pl.DataFrame
    contributions: pl.DataFrame


def outcomes(
    frame: AnyFrame,
    *,
    total: int | None = None,
    draws: int = 5000,
    seed: int = 1,
    **options: Unpack[ReadingOptions],
) -> Outcomes:
    """Estimate a disease's weight from the columns `outcome`, `cases` and `weight`."""
    from hscore.scorers.comorbidity.outcome_model.analysis import OutcomeSettings, analysis

    return analyse_frames(analysis(OutcomeSettings(total, draws, seed)), frame, options, Outcomes)
