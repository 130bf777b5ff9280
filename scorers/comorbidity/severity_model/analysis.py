"""Check and fit each survey, then bootstrap them all and combine their distributions."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from hscore import coefficients
from hscore.scorers._errors import InputError, UsageError, require_choice, require_range
from hscore.scorers._wording import listing, near_names, quoted
from hscore.scorers.comorbidity.flags import closest, condition_key, find_conditions
from hscore.scorers.comorbidity.gbd import State
from hscore.scorers.comorbidity.inputs import SEVERITY_FAMILY, SEVERITY_ROLES
from hscore.scorers.comorbidity.sampling import Floats, check_seed
from hscore.scorers.comorbidity.severity_model import doubts, showing, tables
from hscore.scorers.comorbidity.severity_model.panel import blame_gaps, read_panel
from hscore.scorers.comorbidity.severity_model.states import (
    SYMPTOMATIC,
    cutoffs,
    drawn_cutoffs,
    read_states,
)
from hscore.scorers.comorbidity.severity_model.survey_fit import SurveyFit, fit_survey
from hscore.scorers.comorbidity.severity_model.tables import Distribution
from hscore.scorers.engine.analysis import Advance, Analysis
from hscore.scorers.engine.matching.roles import NameIndex, Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import Flag
from hscore.scorers.engine.telling.account import Account, Result, cited
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.sf12_dw.curve import curve

MOST_DRAWS = 10_000
COMBINED = "combined"
CITATION = "Burstein et al. 2015, doi:10.1186/s12963-015-0064-y"


@dataclass(frozen=True)
class SeveritySettings:
    conditions: Sequence[str]
    states: AnyFrame | None
    causes: Mapping[str, str]
    sf12_map: AnyFrame | None
    yes: Sequence[str]
    no: Sequence[str]
    fit: str
    clip: float
    draws: int
    seed: int
    resample: str
    rows: bool

    def __post_init__(self) -> None:
        require_choice("--fit", self.fit, ("ml", "reml"))
        require_choice("--resample", self.resample, ("people", "rows"))
        require_range("--clip", self.clip, 1e-12, 0.1)
        require_range("--draws", self.draws, 0, MOST_DRAWS)
        check_seed(self.seed)
        if not self.conditions:
            raise UsageError(
                "--conditions is required: name every condition column, as in "
                '--conditions asthma,diabetes or --conditions "*DX".'
            )


@dataclass(frozen=True)
class _Survey:
    fitted: SurveyFit
    account: Account
    states: dict[str, list[State]]
    unmatched: dict[str, str]  # what the options name and this survey lacks, with the message


def analysis(settings: SeveritySettings) -> Analysis:
    names = ["distribution", "effects", "model", "validation", *(["rows"] * settings.rows)]
    reader = _SurveyReader(settings)
    return Analysis(
        SEVERITY_ROLES,
        names,
        reader.fit,
        partial(_pool, settings),
        other_names=settings.conditions,
        family=SEVERITY_FAMILY,
    )


class _SurveyReader:
    def __init__(self, settings: SeveritySettings) -> None:
        self._settings = settings
        self._flag = Flag.coded(settings.yes, settings.no)
        self._states = read_states(settings.states, settings.causes)
        self._curve = None if settings.sf12_map is None else curve(settings.sf12_map)

    def fit(self, survey: Survey, advance: Advance) -> _Survey:
        found = find_conditions(survey, self._settings.conditions, SEVERITY_ROLES)
        unmatched = {
            f"--conditions {text}": f"No column is or matches {quoted(text)}.{survey.near(text)}"
            for text, sources in found.items()
            if not sources
        }
        sources = list(dict.fromkeys(source for sources in found.values() for source in sources))
        if not sources:
            raise InputError(f"--conditions: {' '.join(unmatched.values())} {survey.describe()}")
        panel, account = read_panel(survey, sources, self._flag, self._curve)
        states = {condition: [SYMPTOMATIC] for condition in panel.conditions}
        index = NameIndex(panel.conditions)
        for condition, own in self._states.items():
            alike = index.candidates(Role(condition))
            positions = [
                alike[at] for at in closest(condition, [panel.conditions[p] for p in alike])
            ]
            states.update({panel.conditions[position]: own for position in positions})
            if not positions:
                unmatched[f"States of {condition}"] = (
                    f"{quoted(condition)} is not among --conditions.{near_names(condition, states)}"
                )
        doubts.refuse_flags_as_weights(panel)
        try:
            with threadpool_limits(1):
                fitted = fit_survey(panel, self._settings.fit, self._settings.clip)
        except InputError as error:
            raise blame_gaps(panel.gaps, error) from None
        found_wrong = doubts.about(fitted, self._flag, account.columns.get("person", ""))
        account = replace(account, findings=[*account.findings, *found_wrong])
        return _Survey(fitted, account, states, unmatched)


def _pool(settings: SeveritySettings, surveys: Mapping[str, _Survey], advance: Advance) -> Result:
    _check_names(surveys)
    several, drawn = len(surveys) > 1, 0

    def count(more: int) -> None:
        nonlocal drawn
        drawn += more
        advance(drawn / (settings.draws * len(surveys)))

    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
    by_condition: dict[str, list[Distribution]] = defaultdict(list)
    accounts, together = [], None
    key = _shared_key([survey.fitted.panel.conditions for survey in surveys.values()])
    for number, (name, survey) in enumerate(surveys.items(), 1):
        with threadpool_limits(1):  # or BLAS would sum in an order that depends on its threads
            estimate = _estimate(settings, number, survey, count)
        for distribution in estimate.distributions:
            by_condition[key(distribution.condition)].append(distribution)
        own = _tables(settings, survey, estimate)
        for kind, table in own.items():
            parts[kind].append(_named(table, name) if several else table)
        accounts.append(_account(settings, survey, estimate, own, several))
    if several:
        combined = tables.distribution_table(
            list(map(Distribution.combined, by_condition.values()))
        )
        parts["distribution"].append(_named(combined, COMBINED))
        together = showing.combined(combined)
    whole = {kind: pl.concat(frames) for kind, frames in parts.items()}
    lacking = {"validation": "--validation needs ages. Name their column with --map age=COLUMN."}
    return Result(whole, accounts, together, lacking)


def _shared_key(conditions: Sequence[Sequence[str]]) -> Callable[[str], str]:
    """Match conditions across surveys loosely, unless that would merge two of one survey's."""
    counts = (Counter(map(condition_key, own)) for own in conditions)
    shared = {key for own in counts for key, count in own.items() if count > 1}
    return lambda name: f"={name}" if condition_key(name) in shared else condition_key(name)


def _check_names(surveys: Mapping[str, _Survey]) -> None:
    """Surveys may ask about different conditions, but a name that none has is a mistake."""
    if not surveys:
        raise UsageError("There is no survey to analyse.")
    if COMBINED in surveys:
        raise UsageError(f"No survey can be called {COMBINED}. Rename it.")
    for name, message in next(iter(surveys.values())).unmatched.items():
        if all(name in survey.unmatched for survey in surveys.values()):
            raise InputError(f"{name}: {message}")


class _Estimate(NamedTuple):
    distributions: list[Distribution]
    drawn_weights: Floats  # by condition and draw
    histograms: showing.Histograms


def _estimate(
    settings: SeveritySettings, number: int, survey: _Survey, count: Callable[[int], None]
) -> _Estimate:
    fitted = survey.fitted
    conditions, estimator = fitted.panel.conditions, fitted.estimator
    edges = [drawn_cutoffs(c, survey.states[c], settings.draws, settings.seed) for c in conditions]
    drawn_weights = np.empty((len(conditions), 0))
    drawn_shares = [np.empty((len(own) + 1, 0)) for own in edges]
    if settings.draws:
        drawn_weights, drawn_shares = estimator.bootstrap(
            fitted.fit,
            fitted.inference.standard_errors,
            edges,
            [settings.seed, number],
            settings.resample,
            count,
        )
    distributions, histograms = [], {}
    by_row = estimator.by_row(fitted.fit)
    for condition, (_, equation_4), drawn in zip(conditions, by_row, drawn_shares, strict=True):
        states = survey.states[condition]
        numbers = tables.state_numbers(equation_4, states)
        counts = np.bincount(numbers, minlength=len(states) + 1).astype(np.float64)
        distributions.append(Distribution(condition, states, counts, counts / counts.sum(), drawn))
        histograms[condition] = tables.histogram_of(equation_4), cutoffs(states).tolist()
    return _Estimate(distributions, drawn_weights, histograms)


def _tables(
    settings: SeveritySettings, survey: _Survey, estimate: _Estimate
) -> dict[str, pl.DataFrame]:
    fitted = survey.fitted
    made = {
        "distribution": tables.distribution_table(estimate.distributions),
        "effects": tables.effects_table(fitted, estimate.distributions, estimate.drawn_weights),
        "model": tables.model_table(fitted),
        "validation": tables.validation_table(fitted),
        "rows": tables.rows_table(fitted, survey.states) if settings.rows else None,
    }
    return {kind: table for kind, table in made.items() if table is not None}


def _named(table: pl.DataFrame, survey: str) -> pl.DataFrame:
    return table.select(pl.lit(survey).alias("survey"), pl.all())


def _account(
    settings: SeveritySettings,
    survey: _Survey,
    estimate: _Estimate,
    own: Mapping[str, pl.DataFrame],
    several: bool,
) -> Account:
    account = survey.account
    causes = [coefficients.load("gbd-severity")] if settings.causes else []
    return replace(
        account,
        findings=[*account.findings, *survey.fitted.findings, *_warnings(survey, estimate)],
        method=_method(settings, f"{account.method} {survey.fitted.method}".strip(), several),
        coefficients=[*account.coefficients, *cited(causes)],
        results={kind: table.to_dicts() for kind, table in own.items() if kind != "rows"},
        brief=showing.brief(own["distribution"]),
        sections=list(showing.sections(own, estimate.histograms)),
    )


def _warnings(survey: _Survey, estimate: _Estimate) -> Iterator[Finding]:
    if absent := [name for name in survey.unmatched if name.startswith("--conditions")]:
        yield warning(f"This survey has no column for {listing(absent)}.")
    yield from doubts.thin_evidence(survey.fitted.panel, estimate.drawn_weights)


def _method(settings: SeveritySettings, model: str, several: bool) -> str:
    method = (
        f"Severity distributions were estimated after {CITATION}. {model} "
        "Each observation's weight, net of its other conditions, was assigned to the nearest "
        "health state, and to asymptomatic if below 0."
    )
    if settings.draws:
        method += (
            f" The 95% intervals are percentiles of {settings.draws:,} bootstrap resamples of "
            f"{settings.resample} (seed {settings.seed}), each refitted and paired with one "
            "logit-normal draw of the state weights."
        )
    return method + (" Surveys were averaged draw by draw, with equal weight." if several else "")
