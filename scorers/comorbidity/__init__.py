"""Disability weights for several conditions at once: `score`, `outcomes` and `severity`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Unpack

import polars as pl

from hscore.scorers._engine.frames import (
    AnyFrame,
    Code,
    Frame,
    Options,
    ReadingOptions,
    column_options,
    one_or_many,
    score_frame,
    warn,
)
from hscore.scorers._engine.survey import FrameRows
from hscore.scorers.comorbidity import combining
from hscore.scorers.comorbidity.results import Outcomes, Severity

__all__ = ["Outcomes", "Severity", "outcomes", "score", "severity"]


def score(
    frame: Frame,
    *,
    weights: AnyFrame | Mapping[str, Code] | None = None,
    rule: str = "multiplicative",
    attribute: bool = False,
    yes: Code | Iterable[Code] = (),
    no: Code | Iterable[Code] = (),
    **options: Unpack[Options],
) -> Frame:
    """Add `comorbidity_dw`, `comorbidity_count` and `comorbidity_note`, as `combine` does.

    Without `weights`, each `<condition>_dw` column holds a weight. With it, each condition is a
    flag column, and its weight a number or the name of a GBD health state or cause.
    """
    return score_frame(combining.instrument(weights, rule, attribute, yes, no), frame, options)


def outcomes(
    frame: AnyFrame,
    *,
    total: int | None = None,
    draws: int = 5000,
    seed: int = 1,
    **options: Unpack[ReadingOptions],
) -> Outcomes:
    """Estimate a disease's weight from the columns `outcome`, `cases` and `weight`."""
    from hscore.scorers.comorbidity.outcome_model import OutcomeSettings, analyse

    return analyse(FrameRows(frame), column_options(options), OutcomeSettings(total, draws, seed))[
        0
    ]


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
    from hscore.scorers.comorbidity.distributions import Analysis, SeveritySettings

    settings = SeveritySettings(
        one_or_many(conditions),
        states,
        causes or {},
        sf12_map,
        one_or_many(yes),
        one_or_many(no),
        fit,
        clip,
        draws,
        seed,
        resample,
        rows,
    )
    analysis = Analysis(settings, column_options(options))
    named = {"": surveys} if isinstance(surveys, pl.DataFrame | pl.LazyFrame) else surveys
    for name, frame in named.items():
        analysis.add(name, FrameRows(frame))
    result, findings = analysis.run()
    for name, found in zip(named, findings, strict=True):
        warn(f"{name}: {text}" if name else text for text in found.warnings)
    return result
