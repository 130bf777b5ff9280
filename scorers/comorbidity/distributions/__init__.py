"""Severity distributions corrected for comorbidity (Burstein et al. 2015)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from hscore import coefficients
from hscore.scorers._engine.frames import AnyFrame
from hscore.scorers._engine.kinds import Flag
from hscore.scorers._engine.roles import NameIndex, Role, normalise
from hscore.scorers._engine.survey import ColumnOptions, Rows, Survey
from hscore.scorers._errors import (
    InputError,
    UsageError,
    listing,
    near_names,
    quoted,
    require_choice,
    require_range,
)
from hscore.scorers.comorbidity.distributions import tables
from hscore.scorers.comorbidity.distributions.panel import find_conditions, read_panel
from hscore.scorers.comorbidity.distributions.states import SYMPTOMATIC, drawn_cutoffs, read_states
from hscore.scorers.comorbidity.distributions.survey_fit import SurveyFit, fit_survey
from hscore.scorers.comorbidity.distributions.tables import Distribution
from hscore.scorers.comorbidity.gbd import State
from hscore.scorers.comorbidity.inputs import SEVERITY_ROLES
from hscore.scorers.comorbidity.results import Findings, Severity
from hscore.scorers.comorbidity.sampling import Floats, check_seed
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
                "--conditions asthma,diabetes or --conditions '*DX'."
            )


@dataclass(frozen=True)
class _Survey:
    name: str
    fitted: SurveyFit
    findings: Findings
    states: dict[str, list[State]]
    unmatched: dict[str, str]  # what the options name and this survey lacks, with the message


class Analysis:
    """Takes surveys one by one, so that each is checked before the slow bootstrap starts."""

    def __init__(self, settings: SeveritySettings, options: ColumnOptions) -> None:
        self._settings = settings
        self._options = options
        self._flag = Flag.coded(settings.yes, settings.no)
        self._states = read_states(settings.states, settings.causes)
        self._curve = None if settings.sf12_map is None else curve(settings.sf12_map)
        self._surveys: list[_Survey] = []

    @property
    def has_ages(self) -> bool:
        return any(survey.fitted.panel.rows["age"].count() for survey in self._surveys)

    def add(self, name: str, rows: Rows) -> None:
        if name == COMBINED:
            raise UsageError(f"No survey can be called {COMBINED}. Rename it.")
        survey = Survey(rows, SEVERITY_ROLES, self._options)
        found = find_conditions(survey, self._settings.conditions)
        unmatched = {
            f"--conditions {text}": f"No column is or matches {quoted(text)}.{survey.near(text)}"
            for text, sources in found.items()
            if not sources
        }
        sources = list(dict.fromkeys(source for sources in found.values() for source in sources))
        if not sources:
            raise InputError(f"--conditions: {' '.join(unmatched.values())} {survey.describe()}")
        panel, findings = read_panel(survey, sources, self._flag, self._curve)
        states = {condition: [SYMPTOMATIC] for condition in panel.conditions}
        index = NameIndex(panel.conditions)
        for condition, own in self._states.items():
            positions = index.candidates(Role(condition))
            states.update({panel.conditions[position]: own for position in positions})
            if not positions:
                unmatched[f"States of {condition}"] = (
                    f"{quoted(condition)} is not among --conditions.{near_names(condition, states)}"
                )
        with threadpool_limits(1):
            fitted = fit_survey(panel, self._settings.fit, self._settings.clip, findings)
        self._surveys.append(_Survey(name, fitted, findings, states, unmatched))

    def run(
        self, advance: Callable[[int], None] = lambda draws: None
    ) -> tuple[Severity, list[Findings]]:
        self._check_names()
        parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
        by_condition: dict[str, list[Distribution]] = defaultdict(list)
        for number, survey in enumerate(self._surveys, 1):
            with threadpool_limits(1):  # or BLAS would sum in an order that depends on its threads
                distributions, drawn_weights = self._estimate(number, survey, advance)
            for distribution in distributions:
                by_condition[normalise(distribution.condition)].append(distribution)
            own = {
                "distribution": tables.distribution_table(distributions),
                "effects": tables.effects_table(survey.fitted, distributions, drawn_weights),
                "model": tables.model_table(survey.fitted),
                "validation": tables.validation_table(survey.fitted),
                "rows": tables.rows_table(survey.fitted, survey.states)
                if self._settings.rows
                else None,
            }
            for kind, table in own.items():
                if table is not None:
                    parts[kind].append(self._named(table, survey.name))
                    if kind != "rows":
                        survey.findings.charts[kind] = table
            self._describe(survey.findings)
        if len(self._surveys) > 1:
            combined = [Distribution.combined(own) for own in by_condition.values()]
            parts["distribution"].append(self._named(tables.distribution_table(combined), COMBINED))
        whole = {kind: pl.concat(frames) for kind, frames in parts.items()}
        result = Severity(
            whole["distribution"],
            whole["effects"],
            whole["model"],
            whole.get("validation"),
            whole.get("rows"),
        )
        return result, [survey.findings for survey in self._surveys]

    def _check_names(self) -> None:
        """Surveys may ask about different conditions, but a name that none has is a mistake."""
        if not self._surveys:
            raise UsageError("There is no survey to analyse.")
        for name, message in self._surveys[0].unmatched.items():
            if all(name in survey.unmatched for survey in self._surveys):
                raise InputError(f"{name}: {message}")
        for survey in self._surveys:
            absent = [name for name in survey.unmatched if name.startswith("--conditions")]
            if absent:
                survey.findings.warnings.append(f"This survey has no column for {listing(absent)}.")

    def _estimate(
        self, number: int, survey: _Survey, advance: Callable[[int], None]
    ) -> tuple[list[Distribution], Floats]:
        settings, fitted = self._settings, survey.fitted
        conditions, estimator = fitted.panel.conditions, fitted.estimator
        edges = [
            drawn_cutoffs(c, survey.states[c], settings.draws, settings.seed) for c in conditions
        ]
        drawn_weights = np.empty((len(conditions), 0))
        drawn_shares = [np.empty((len(own) + 1, 0)) for own in edges]
        if settings.draws:
            seed = [settings.seed, number]
            drawn_weights, drawn_shares = estimator.bootstrap(
                fitted.fit, edges, seed, settings.resample, advance
            )
        lost = zip(conditions, np.isnan(drawn_weights).sum(axis=1), strict=True)
        if vanished := [f"{name} ({count:,})" for name, count in lost if count]:
            survey.findings.warnings.append(
                f"Of {settings.draws:,} resamples, some lack a condition or cannot separate its "
                f"effect: {listing(vanished, 50)}. "
                "Its intervals rest on the other draws, so trust them less."
            )
        distributions, histograms = [], []
        for index, condition in enumerate(conditions):
            states = survey.states[condition]
            equation_4 = estimator.by_row(fitted.fit, index)[1]
            numbers = tables.state_numbers(equation_4, states)
            counts = np.bincount(numbers, minlength=len(states) + 1).astype(np.float64)
            distributions.append(
                Distribution(condition, states, counts, counts / counts.sum(), drawn_shares[index])
            )
            histograms.append(tables.histogram_of(condition, equation_4))
        survey.findings.charts["cutoffs"] = tables.cutoff_table(survey.states, conditions)
        survey.findings.charts["histograms"] = pl.concat(histograms)
        return distributions, drawn_weights

    def _named(self, table: pl.DataFrame, survey: str) -> pl.DataFrame:
        return (
            table.select(pl.lit(survey).alias("survey"), pl.all())
            if len(self._surveys) > 1
            else table
        )

    def _describe(self, findings: Findings) -> None:
        settings = self._settings
        if settings.causes:
            findings.tables.append(coefficients.load("gbd-severity"))
        findings.method = (
            f"Severity distributions were estimated after {CITATION}. {findings.method.strip()} "
            "Each observation's weight, net of its other conditions, was assigned to the nearest "
            "health state, and to asymptomatic if below 0."
        )
        if settings.draws:
            findings.method += (
                f" The 95% intervals are percentiles of {settings.draws:,} bootstrap resamples of "
                f"{settings.resample} (seed {settings.seed}), each refitted and paired with one "
                "logit-normal draw of the state weights."
            )
        if len(self._surveys) > 1:
            findings.method += " Surveys were averaged draw by draw, with equal weight."
