"""Ordinary least squares from cross-products, which many models can share. It loads numpy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hscore.scorers.engine.statistics.intervals import student

_BLOCK_CELLS = 1 << 21
_REDUNDANT = 1e-10  # the share of a term's sum of squares that earlier terms leave
_EXACT_FIT = 1e-13


class Coefficient(NamedTuple):
    """All but `freedom` are None where the data cannot give them."""

    value: float | None = None
    se: float | None = None
    freedom: int | None = None
    lower: float | None = None
    upper: float | None = None

    @property
    def p(self) -> float | None:
        """Give the two-sided p value of Student's t."""
        if self.value is None or not self.se:
            return None
        from scipy.special import stdtr

        return float(2 * stdtr(self.freedom, -abs(self.value / self.se)))


@dataclass(frozen=True)
class LeastSquares:
    swept: NDArray[np.float64]
    kept: Sequence[int]  # the terms that add something to those before them
    freedom: int

    def coefficient(self, term: int) -> Coefficient:
        """Give a term's coefficient with its 95% interval. Terms count from 0, the intercept."""
        if term not in self.kept:
            return Coefficient()
        value = float(self.swept[term, -1])
        if self.freedom < 1:
            return Coefficient(value, freedom=0)
        se = math.sqrt(self.swept[-1, -1] / self.freedom * -self.swept[term, term])
        margin = student(self.freedom) * se
        return Coefficient(value, se, self.freedom, value - margin, value + margin)


def cross_products(columns: Sequence[NDArray[Any]]) -> NDArray[np.float64]:
    """Give X'X for a column of ones and then these. Centre large ones first, to keep digits."""
    products = np.zeros((len(columns) + 1,) * 2)
    step = max(_BLOCK_CELLS // len(products), 1)
    for start in range(0, len(columns[0]), step):
        parts = [column[start : start + step] for column in columns]
        block = np.array([np.ones(len(parts[0])), *parts], dtype=np.float64)
        products += block @ block.T
    return products


def fit(products: NDArray[np.float64]) -> LeastSquares:
    """Regress the last column on the others by the sweep operator, dropping redundant terms."""
    swept, kept = products.copy(), []
    for term in range(len(products) - 1):
        pivot = swept[term, term]
        if pivot <= _REDUNDANT * products[term, term] or products[term, term] <= 0:
            continue
        column = swept[:, term] / pivot
        swept -= np.outer(column, swept[term])
        swept[term, :] = swept[:, term] = column
        swept[term, term] = -1 / pivot
        kept.append(term)
    if swept[-1, -1] <= _EXACT_FIT * abs(products[-1, -1]):
        swept[-1, -1] = 0
    return LeastSquares(swept, kept, round(products[0, 0]) - len(kept))
