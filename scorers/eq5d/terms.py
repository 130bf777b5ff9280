"""Evaluate a value set: the sum of coefficient times term, over every state."""

import re
from collections.abc import Callable, Mapping
from functools import reduce
from operator import mul

import polars as pl

from hscore.scorers.eq5d.dimensions import DIMENSIONS, all_states

_DIMENSION = "(MO|SC|UA|PD|AD)"
_RULES = ("MULTIPLICATIVE", "POWER")


def _at(*levels: int) -> pl.Expr:
    """Count the dimensions at any of these levels."""
    return pl.sum_horizontal(pl.col(d).is_in(levels).cast(pl.Int64) for d in DIMENSIONS)


def _beyond_first(*levels: int) -> pl.Expr:
    return (_at(*levels) - 1).clip(0)


_TERMS: dict[str, Callable[[], pl.Expr]] = {
    "START": lambda: pl.col("mo") > 0,
    "ANY": lambda: _at(1) < 5,
    "N3": lambda: _at(3) > 0,
    "N4": lambda: _at(4, 5) > 0,
    "N5": lambda: _at(5) > 0,
    "N45SQ": lambda: _beyond_first(4, 5) ** 2,
    "D1": lambda: _beyond_first(2, 3, 4, 5),
    "I2": lambda: _beyond_first(2),
    "I3": lambda: _beyond_first(3),
    "I2SQ": lambda: _beyond_first(2) ** 2,
    "I3SQ": lambda: _beyond_first(3) ** 2,
    "C2SQ": lambda: _at(2) ** 2,
    "C3SQ": lambda: _at(3) ** 2,
    "O2": lambda: (_at(2) > 0) & (_at(3) == 0),
    "O3": lambda: (_at(3) > 0) & (_at(2) == 0),
    "Z2": lambda: (_at(2) > 0) & (_at(3) > 0),
    "Z3": lambda: _at(2) * (_at(3) > 0),
    "X5": lambda: _at(1) == 0,
    "A3": lambda: _at(3) == 5,
}


def term(name: str) -> pl.Expr | None:
    """Give a term's value in each state, or None if there is no such term."""
    if "*" in name:
        factors = [term(factor) for factor in name.split("*")]
        known = [factor for factor in factors if factor is not None]
        return reduce(mul, known) if len(known) == len(factors) else None
    if name in _TERMS:
        value = _TERMS[name]()
    elif match := re.fullmatch(rf"{_DIMENSION}([1-5]|45)?", name):
        level = pl.col(match[1].lower())
        value = level.is_in([int(digit) for digit in match[2]]) if match[2] else level - 1
    elif match := re.fullmatch(r"STATE_([1-5]{5})", name):
        digits = zip(DIMENSIONS, match[1], strict=True)
        value = pl.all_horizontal(pl.col(dimension) == int(digit) for dimension, digit in digits)
    else:
        return None
    return value.cast(pl.Float64)


def is_known(name: str) -> bool:
    return name in _RULES or term(name) is not None


def evaluate(coefficients: Mapping[str, float], levels: int) -> pl.Series:
    """Give the index of every state, in the order of `all_states`."""
    values = {name: value for name in coefficients if (value := term(name)) is not None}
    overrides = {name: values.pop(name) for name in list(values) if name.startswith("STATE_")}
    if "MULTIPLICATIVE" in coefficients:
        index = reduce(mul, (pl.lit(coefficients[name]) ** value for name, value in values.items()))
    else:
        index = pl.sum_horizontal(value * coefficients[name] for name, value in values.items())
    if "POWER" in coefficients:
        index = 1 - (1 - index) ** coefficients["POWER"]
    for name, applies in overrides.items():
        index = pl.when(applies == 1).then(coefficients[name]).otherwise(index)
    return all_states(levels).select(index).to_series()
