"""Estimate a PROPr function from standard gambles, as its technical report does."""

from dataclasses import dataclass
from typing import Unpack

import polars as pl

from hscore.scorers.engine.frames import ReadingOptions, Tables, analyse_frames
from hscore.scorers.engine.matching.rows import AnyFrame

__all__ = ["FittedFunction", "fit"]


@dataclass(frozen=True)
class FittedFunction(Tables):
    """The tables of `propr-fit`."""

    knots: pl.DataFrame
    segments: pl.DataFrame
    constants: pl.DataFrame


def fit(
    valuations: AnyFrame,
    ends: AnyFrame | None = None,
    *,
    min_minutes: float | None = None,
    trim: float = 0.05,
    out_of_range: str = "clip",
    selective: bool = False,
    corners: str = "all",
    **options: Unpack[ReadingOptions],
) -> FittedFunction:
    """Estimate each domain's curve, and the constants that combine them.

    `valuations` has the columns `person`, `anchor`, `kind`, `domain`, `theta` and `utility`.
    """
    from hscore.scorers.propr_fit.analysis import analysis
    from hscore.scorers.propr_fit.valuations import Choices

    choices = Choices(min_minutes, trim, out_of_range.lower(), selective, corners.lower())
    return analyse_frames(analysis(ends, choices), valuations, options, FittedFunction)
