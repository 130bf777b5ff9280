"""The additive and multiplicative formulas of Brennan and Spencer (2004)."""

from collections.abc import Mapping
from functools import cache, reduce
from operator import add

import polars as pl

from hscore import coefficients
from hscore.scorers.eq5d.dimensions import DIMENSIONS, all_states

WITH_COGNITION = (*DIMENSIONS, "cog")
ADDITIVE = "eq5d-dw-additive"
MULTIPLICATIVE = "eq5d-dw-multiplicative"

ByDimension = Mapping[str, pl.Series]


def additive_by_state(always_constant: bool) -> pl.Series:
    """Give `dw_a` for each of `all_states`."""
    effects = _additive_effects()
    return reduce(add, effects.values(), _n3_by_state()) + _constant_by_state(always_constant)


def further_weights(
    values: pl.DataFrame, state: pl.Series, always_constant: bool, whole_time: float
) -> dict[str, pl.Series]:
    """Give those of `dw_b` to `dw_e` that the roles in `values` allow, given `state_position`."""
    weights: dict[str, pl.Series] = {}
    shares = _shares(values, whole_time)
    if shares:
        dw_c = _by_time(_additive_effects(), state, shares) + _n3_by_state()[state]
        weights |= {"dw_b": dw_c + _constant_by_state(always_constant)[state], "dw_c": dw_c}
    if "cog" in values:
        terms, flags = _terms(MULTIPLICATIVE), _flag_effects(values)
        effects = _multiplicative_effects()
        cognition = _by_level(values["cog"], terms["cog2"], terms["cog3"])
        weights["dw_d"] = 1 - (reduce(add, effects.values())[state] + cognition + flags).exp()
        if shares:
            by_time = _by_time(effects, state, shares) + cognition * shares["cog"]
            weights["dw_e"] = 1 - (by_time + flags).exp()
    return weights


def no_problems() -> pl.Expr:
    return pl.all_horizontal(pl.col(dimension) == 1 for dimension in WITH_COGNITION)


@cache
def _terms(name: str) -> dict[str, float]:
    return coefficients.load(name).constants()


@cache
def _n3_by_state() -> pl.Series:
    return (all_states(3).max_horizontal() == 3).cast(pl.Float64) * _terms(ADDITIVE)["n3"]


@cache
def _constant_by_state(always: bool) -> pl.Series:
    applies = (all_states(3).max_horizontal() > 1) | always
    return applies.cast(pl.Float64) * _terms(ADDITIVE)["constant"]


def _by_level(levels: pl.Series, second: float, third: float) -> pl.Series:
    return pl.Series([0.0, second, third])[(levels - 1).cast(pl.UInt32, wrap_numerical=True)]


@cache
def _additive_effects() -> ByDimension:
    """Give each dimension's term for each of `all_states`."""
    terms, states = _terms(ADDITIVE), all_states(3)
    return {
        d: _by_level(states[d], terms[f"{d}_step"], 2 * terms[f"{d}_step"] + terms[f"{d}_extra"])
        for d in DIMENSIONS
    }


@cache
def _multiplicative_effects() -> ByDimension:
    terms, states = _terms(MULTIPLICATIVE), all_states(3)
    return {d: _by_level(states[d], terms[f"{d}2"], terms[f"{d}3"]) for d in DIMENSIONS}


def _flag_effects(values: pl.DataFrame) -> pl.Series:
    terms, effect = _terms(MULTIPLICATIVE), pl.lit(0.0)
    if "disease" in values:
        effect += pl.when(no_problems()).then("disease").otherwise(0) * terms["disease"]
    if "uncertain_prognosis" in values:
        effect += pl.col("uncertain_prognosis") * terms["uncertain_prognosis"]
    return values.select(effect).to_series()


def _shares(values: pl.DataFrame, whole_time: float) -> ByDimension:
    """Give the fraction of time that each dimension is affected. Level 1 needs no time."""
    return values.select(
        pl.when(pl.col(d) == 1).then(0.0).otherwise(pl.col(f"{d}_time") / whole_time).alias(d)
        for d in WITH_COGNITION
        if f"{d}_time" in values
    ).to_dict()


def _by_time(effects: ByDimension, state: pl.Series, shares: ByDimension) -> pl.Series:
    return reduce(add, (effects[d][state] * shares[d] for d in DIMENSIONS))
