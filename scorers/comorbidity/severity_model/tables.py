"""Lay out a fitted survey's results as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import expit

from hscore.scorers.comorbidity.gbd import State
from hscore.scorers.comorbidity.sampling import Floats, histogram
from hscore.scorers.comorbidity.severity_model.states import ASYMPTOMATIC, cutoffs
from hscore.scorers.comorbidity.severity_model.survey_fit import SurveyFit

_HISTOGRAM_EDGES = np.linspace(-0.5, 1, 76)
_AGE_BAND = 5


@dataclass(frozen=True)
class Distribution:
    """One condition's result in one survey, or in several combined."""

    condition: str
    states: Sequence[State]  # the symptomatic ones
    counts: Floats  # by state, asymptomatic first
    shares: Floats
    drawn_shares: Floats  # by state and draw

    @classmethod
    def combined(cls, parts: Sequence["Distribution"]) -> "Distribution":
        return cls(
            parts[0].condition,
            parts[0].states,
            np.sum([part.counts for part in parts], axis=0),
            np.mean([part.shares for part in parts], axis=0),
            np.mean([part.drawn_shares for part in parts], axis=0),
        )

    def severity_weighted(self) -> float | None:
        weights = [state.weight for state in self.states]
        return None if None in weights else float(self.shares[1:] @ np.array(weights))


def over_draws(draws: Floats) -> Floats:
    """Give the mean and the 95% limits of each row, from the draws that have a value."""
    usable = draws[:, ~np.isnan(draws).any(axis=0)]
    if not usable.size:
        return np.full((3, len(draws)), np.nan)
    return np.vstack([usable.mean(axis=1), np.quantile(usable, [0.025, 0.975], axis=1)])


def state_numbers(equation_4: Floats, states: Sequence[State]) -> np.ndarray:
    return np.searchsorted(cutoffs(states), equation_4, side="right")


def distribution_table(distributions: Sequence[Distribution]) -> pl.DataFrame:
    rows = [
        (one.condition, state.state, state.weight, int(count), share, *drawn)
        for one in distributions
        for state, count, share, drawn in zip(
            (ASYMPTOMATIC, *one.states),
            one.counts,
            one.shares,
            over_draws(one.drawn_shares).T,
            strict=True,
        )
    ]
    schema = {"condition": pl.String, "state": pl.String, "weight": pl.Float64, "n": pl.Int64}
    shares = dict.fromkeys(("share", "share_mean", "share_lower", "share_upper"), pl.Float64)
    return pl.DataFrame(rows, schema | shares, orient="row").fill_nan(None)


def effects_table(
    survey: SurveyFit, distributions: Sequence[Distribution], drawn_weights: Floats
) -> pl.DataFrame:
    _, lower, upper = np.hstack([over_draws(draws[None]) for draws in drawn_weights])
    return pl.DataFrame(
        {
            "condition": survey.panel.conditions,
            "n": [len(rows) for rows in survey.estimator.members],
            "coefficient": survey.fit.coefficients[1:],
            "se": survey.inference.standard_errors[1:],
            "condition_dw": survey.estimator.condition_weights(survey.fit),
            "lower": lower,
            "upper": upper,
            "severity_weighted_dw": pl.Series(
                [one.severity_weighted() for one in distributions], dtype=pl.Float64
            ),
        }
    ).fill_nan(None)


def model_table(survey: SurveyFit) -> pl.DataFrame:
    row = {
        "fit": survey.estimator.method,
        "rows": len(survey.panel.dw),
        "people": survey.estimator.design.people,
        "intercept": survey.fit.coefficients[0],
        "intercept_se": survey.inference.standard_errors[0],
        "person_variance": survey.inference.person_variance,
        "residual_variance": survey.inference.residual_variance,
        "log_likelihood": survey.inference.log_likelihood,
    }
    return pl.DataFrame({name: [value] for name, value in row.items()})


def rows_table(survey: SurveyFit, states: Mapping[str, Sequence[State]]) -> pl.DataFrame:
    parts, estimator = [], survey.estimator
    for condition, members, (counterfactual, equation_4) in zip(
        survey.panel.conditions, estimator.members, estimator.by_row(survey.fit), strict=True
    ):
        names = pl.Series([state.state for state in (ASYMPTOMATIC, *states[condition])])
        parts.append(
            survey.panel.rows[members].select(
                pl.col("row").cast(pl.Int64),
                "person",
                condition=pl.lit(condition),
                dw=pl.Series(estimator.dw[members]),
                counterfactual=pl.Series(counterfactual),
                health_state_dw=pl.Series(equation_4),
                state=names.gather(state_numbers(equation_4, states[condition])),
            )
        )
    return pl.concat(parts).sort("row", maintain_order=True)


def validation_table(survey: SurveyFit) -> pl.DataFrame | None:
    """Compare observed weights with those that equation 1 builds from the conditions' weights."""
    if survey.panel.rows["age"].is_null().all():
        return None
    weights = np.maximum(survey.estimator.condition_weights(survey.fit), 0)
    spared = np.exp(survey.panel.flags @ np.log1p(-weights)) * expit(-survey.fit.coefficients[0])
    start = (pl.col("age") // _AGE_BAND * _AGE_BAND).cast(pl.Int64)
    return (
        survey.panel.rows.select(
            start, observed=pl.Series(survey.panel.dw), predicted=pl.Series(1 - spared)
        )
        .drop_nulls()
        .group_by("age")
        .agg(pl.len().cast(pl.Int64).alias("n"), pl.col("observed", "predicted").mean())
        .sort("age")
        .select(
            pl.format("{} to {}", "age", pl.col("age") + _AGE_BAND - 1).alias("age_group"),
            pl.exclude("age"),
        )
    )


def histogram_of(equation_4: Floats) -> pl.DataFrame:
    return histogram(np.maximum(equation_4, _HISTOGRAM_EDGES[0]), _HISTOGRAM_EDGES)
