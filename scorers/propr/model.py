"""The PROPr formula: seven thetas to seven utilities and one score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from hscore import coefficients

DOMAINS = ("cognition", "depression", "fatigue", "pain", "physical", "sleep", "social")
_ONE = pl.Series([1.0])


class Segment(NamedTuple):
    domain: str
    theta_from: float | None
    theta_to: float | None
    intercept: float
    slope: float


class DomainCurve(NamedTuple):
    """A domain's disutility. There is one segment more than there are knots."""

    knots: pl.Series
    intercepts: pl.Series
    slopes: pl.Series

    @classmethod
    def of(cls, ascending: Sequence[Segment]) -> "DomainCurve":
        return cls(
            pl.Series([row.theta_from for row in ascending[1:]], dtype=pl.Float64),
            pl.Series([row.intercept for row in ascending], dtype=pl.Float64),
            pl.Series([row.slope for row in ascending], dtype=pl.Float64),
        )


@dataclass(frozen=True, eq=False)
class ScoringFunction:
    """The published function, or one of the same form."""

    curves: Mapping[str, DomainCurve]
    constants: Mapping[str, float]  # c_<domain>, C and to_dead
    tables: Sequence[coefficients.Table]
    doubts: Sequence[str] = ()  # warnings about a user's function

    def utilities(self, thetas: Mapping[str, pl.Series]) -> pl.DataFrame:
        """Give `propr` and each `<domain>_utility`. As in the official code, none is clamped."""
        segments = pl.DataFrame({d: thetas[d] for d in self.curves}).select(self._segments)
        by_domain, combined, constants = [], pl.Series([0.0]), self._lone_constants
        for (domain, curve), segment in zip(self.curves.items(), segments, strict=True):
            disutility = curve.intercepts[segment] + curve.slopes[segment] * thetas[domain]
            by_domain.append((_ONE - disutility).alias(f"{domain}_utility"))
            # (product - 1) / C, built up without the division, as an additive function's C is 0.
            loss = disutility * constants[f"c_{domain}"]
            combined = combined * (loss * constants["C"] + _ONE) + loss
        score = _ONE - combined * constants["to_dead"]
        return pl.DataFrame([score.alias("propr"), *by_domain])

    @cached_property
    def _segments(self) -> list[pl.Expr]:
        return [
            pl.lit(curve.knots).search_sorted(pl.col(domain), side="right").alias(domain)
            for domain, curve in self.curves.items()
        ]

    @cached_property
    def _lone_constants(self) -> dict[str, pl.Series]:
        """polars takes longer to convert a Python number than to work on a hundred rows."""
        return {
            name: pl.Series([value], dtype=pl.Float64) for name, value in self.constants.items()
        }


@cache
def _constants() -> dict[str, float]:
    return coefficients.load("propr-constants").constants()


@cache
def published() -> ScoringFunction:
    table = coefficients.load("propr-segments")
    rows = table.rows(Segment)
    curves = {}
    for domain in DOMAINS:
        own = [row for row in rows if row.domain == domain]
        joined = all(below.theta_to == above.theta_from for below, above in pairwise(own))
        table.check(len(own) > 2 and joined, f"the segments of {domain} do not join")
        curves[domain] = DomainCurve.of(own)
    return ScoringFunction(curves, _constants(), [table, coefficients.load("propr-constants")])


def t_units() -> float:
    """Give the T-score points in one unit of theta."""
    return _constants()["t_sd"]


def theta_from_t(t_score: pl.Series) -> pl.Series:
    return (t_score - _constants()["t_mean"]) / t_units()


def t_from_theta(theta: pl.Series) -> pl.Series:
    return theta * t_units() + _constants()["t_mean"]


def predict_cognition(predictors: Mapping[str, pl.Series]) -> pl.Series:
    """Give cognition's theta from the other domains' thetas and the 0-10 pain intensity."""
    terms = coefficients.load("propr-cognition").constants()
    intercept = pl.Series([terms.pop("intercept")])
    return sum((predictors[name] * weight for name, weight in terms.items()), intercept)
