"""What the two analyses give back."""

from dataclasses import dataclass, field

import polars as pl

from hscore.coefficients import Table
from hscore.scorers._engine.quality import Quality


@dataclass(frozen=True)
class Outcomes:
    """The tables of `comorbidity outcomes`."""

    estimates: pl.DataFrame
    contributions: pl.DataFrame


@dataclass(frozen=True)
class Severity:
    """The tables of `comorbidity severity`. Several surveys add a `survey` column to each."""

    distribution: pl.DataFrame
    effects: pl.DataFrame
    model: pl.DataFrame  # intercept, variances and log-likelihood
    validation: pl.DataFrame | None  # None without ages
    rows: pl.DataFrame | None  # None unless asked for


@dataclass
class Findings:
    """What a summary says about an analysis of one table."""

    method: str = ""
    rows: int = 0
    quality: Quality | None = None  # None where any bad cell is an error
    columns: dict[str, str] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    charts: dict[str, pl.DataFrame] = field(default_factory=dict)
