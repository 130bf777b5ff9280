"""Severity distributions corrected for comorbidity (Burstein et al. 2015)."""

from collections.abc import Iterable, Mapping, Sequence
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


@dataclass(frozen=True)
class Severity(Tables):
    """The tables of `comorbidity severity`. Several surveys add a `survey` column to each."""

    distribution: pl.DataFrame
    effects: pl.DataFrame
    model: pl.DataFrame  # intercept, variances and log-likelihood
    validation: pl.DataFrame | None  # None without ages
    rows: pl.DataFrame | None  # None unless asked for


def severity(
    surveys: AnyFrame | Mapping[str, AnyFrame],
    conditions: str | Sequence[str],
    *,
    states: AnyFrame | None = None,
    causes: Mapping[str, str] | None = None,
    sf12_map: AnyFrame | None = None,
    yes: Code | Iterable[Code] = (),
    no: Code | Iterable[Code] = (),
    fit: str = "ml",
    clip: float = 1e-6,
    draws: int = 1000,
    seed: int = 1,
    resample: str = "people",
    rows: bool = False,
    **options: Unpack[ReadingOptions],
) -> Severity:
    """Estimate each condition's severity distribution, corrected for comorbidity.

    `surveys` is one frame, or several by name. `conditions` are column names or patterns.
    """
    from hscore.scorers.comorbidity.severity_model.analysis import SeveritySettings, analysis

    settings = SeveritySettings(
        conditions=names_in(conditions),
        states=states,
        causes=causes or {},
        sf12_map=sf12_map,
        yes=codes(yes),
        no=codes(no),
        fit=fit.lower(),
        clip=clip,
        draws=draws,
        seed=seed,
        resample=resample,
        rows=rows,
    )
    return analyse_frames(analysis(settings), surveys, options, Severity)
