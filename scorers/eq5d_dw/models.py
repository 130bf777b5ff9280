"""The additive and multiplicative formulas of Brennan and Spencer (2004)."""

from collections.abc import Mapping
from functools import cache, reduce
from operator import add

import polars as pl

from hscore import coefficients
from hscore.scorers.eq5d.dimensions import DIMENSIONS

WITH_COGNITION = (*DIMENSIONS, "cog")
ADDITIVE = "eq5d-dw-additive"
MULTIPLICATIVE = "eq5d-dw-multiplicative"

Shares = Mapping[str, pl.Expr]  # the fraction of time that each dimension is affected


@cache
def _terms(name: str) -> dict[str, float]:
    return coefficients.load(name).constants()


def _by_level(dimension: str, second: float, third: float, shares: Shares | None) -> pl.Expr:
    level = pl.col(dimension)
    effect = pl.lit(pl.Series([None, 0.0, second, third])).gather(level)
    if shares is None:
        return effect
    return effect * pl.when(level == 1).then(0.0).otherwise(shares[dimension])


def constant(always: bool) -> pl.Expr:
    value = _terms(ADDITIVE)["constant"]
    return pl.lit(value) if always else (pl.max_horizontal(DIMENSIONS) > 1) * value


def additive_without_constant(shares: Shares | None = None) -> pl.Expr:
    terms = _terms(ADDITIVE)
    effects = (
        _by_level(d, terms[f"{d}_step"], 2 * terms[f"{d}_step"] + terms[f"{d}_extra"], shares)
        for d in DIMENSIONS
    )
    return reduce(add, effects, (pl.max_horizontal(DIMENSIONS) == 3) * terms["n3"])


def no_problems() -> pl.Expr:
    return pl.all_horizontal(pl.col(dimension) == 1 for dimension in WITH_COGNITION)


def multiplicative(disease: pl.Expr, prognosis: pl.Expr, shares: Shares | None = None) -> pl.Expr:
    terms = _terms(MULTIPLICATIVE)
    effects = (_by_level(d, terms[f"{d}2"], terms[f"{d}3"], shares) for d in WITH_COGNITION)
    unscaled = (
        pl.when(no_problems()).then(disease).otherwise(0) * terms["disease"]
        + prognosis * terms["uncertain_prognosis"]
    )
    return 1 - reduce(add, effects, unscaled).exp()
