"""The PROPr formula: seven thetas to seven utilities and one score."""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from hscore import coefficients

DOMAINS = ("cognition", "depression", "fatigue", "pain", "physical", "sleep", "social")


class _Segment(NamedTuple):
    domain: str
    theta_from: float | None
    theta_to: float | None
    intercept: float
    slope: float


class _Curve(NamedTuple):
    knots: pl.Series
    intercepts: pl.Series
    slopes: pl.Series


@cache
def _constants() -> dict[str, float]:
    return coefficients.load("propr-constants").constants()


@cache
def _curves() -> dict[str, _Curve]:
    table = coefficients.load("propr-segments")
    rows = table.rows(_Segment)
    curves = {}
    for domain in DOMAINS:
        own = [row for row in rows if row.domain == domain]
        joined = all(below.theta_to == above.theta_from for below, above in pairwise(own))
        table.check(len(own) > 2 and joined, f"the segments of {domain} do not join")
        curves[domain] = _Curve(
            pl.Series([row.theta_from for row in own[1:]]),
            pl.Series([row.intercept for row in own]),
            pl.Series([row.slope for row in own]),
        )
    return curves


def theta_from_t(t_score: pl.Series) -> pl.Series:
    return (t_score - _constants()["t_mean"]) / _constants()["t_sd"]


def t_from_theta(theta: pl.Series) -> pl.Series:
    return theta * _constants()["t_sd"] + _constants()["t_mean"]


def utilities(thetas: Mapping[str, pl.Series]) -> pl.DataFrame:
    """Give `propr` and each `<domain>_utility`. Nothing is clamped, as in the official code."""
    query = pl.DataFrame(dict(thetas)).lazy()
    for step in _steps():
        query = query.select(step)
    return query.collect(engine="in-memory")


@cache
def _steps() -> list[list[pl.Expr]]:
    constants, curves = _constants(), _curves()
    interaction = constants["C"]
    segments, disutilities, product = [], [], pl.lit(1.0)
    for domain, curve in curves.items():
        theta, segment = pl.col(domain), pl.col(f"{domain}_segment")
        knots, intercepts, slopes = map(pl.lit, curve)
        segments += [theta, knots.search_sorted(theta, side="right").alias(f"{domain}_segment")]
        disutilities.append(
            (intercepts.gather(segment) + slopes.gather(segment) * theta).alias(domain)
        )
        product *= pl.col(domain) * (interaction * constants[f"c_{domain}"]) + 1
    score = 1 - (product - 1) * (constants["to_dead"] / interaction)
    by_domain = [(1 - pl.col(domain)).alias(f"{domain}_utility") for domain in curves]
    return [segments, disutilities, [score.alias("propr"), *by_domain]]


def predict_cognition(predictors: Mapping[str, pl.Series]) -> pl.Series:
    """Give cognition's theta from the other domains' thetas and the 0-10 pain intensity."""
    terms = coefficients.load("propr-cognition").constants()
    intercept = pl.Series([terms.pop("intercept")])
    return sum((predictors[name] * weight for name, weight in terms.items()), intercept)
