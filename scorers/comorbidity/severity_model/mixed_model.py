"""Fit a linear model with one random intercept, by ML or REML, from its cross-products.

With r the ratio of person variance to residual variance, Z'V^-1 Z is Z'Z less r / (1 + m r) times
the sum of t t' for each cluster size m. The coefficients and the residual variance then have
closed forms, which leaves the root of one function of r to find.
"""

import math
import weakref
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize

from hscore.scorers.comorbidity.sampling import Floats
from hscore.scorers.comorbidity.severity_model.cross_products import CrossProducts

_LARGEST_RATIO = 1e7
_TINY = 1e-9


class DegenerateError(Exception):
    """Nothing is left over for the residual variance."""


@dataclass(frozen=True)
class Fit:
    coefficients: Floats  # the intercept first; 0 where a column had to be dropped
    identified: NDArray[np.bool_]  # False where a column is empty, or others add up to it
    ratio: float


@dataclass(frozen=True)
class Inference:
    standard_errors: Floats
    person_variance: float
    residual_variance: float
    log_likelihood: float


def independent_columns(total: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Give a set of predictors that can be fitted, and those whose own effect that identifies."""
    gram = total[:-1, :-1]
    kept = np.diag(gram) > 0
    present = np.flatnonzero(kept)
    scale = np.sqrt(np.diag(gram)[present])
    cosines = (gram if kept.all() else gram[np.ix_(present, present)]) / np.outer(scale, scale)
    _, pivots, rank, _ = linalg.lapack.dpstrf(cosines.T, tol=_TINY, lower=True)
    identified = kept.copy()
    if rank < len(present):
        kept[present[pivots[rank:] - 1]] = False
        null_space = linalg.eigh(cosines.T, subset_by_index=[0, len(present) - rank - 1])[1]
        identified[present] = np.abs(null_space).max(axis=1) < math.sqrt(_TINY)
    return kept, identified & kept


class Likelihood:
    def __init__(self, moments: CrossProducts, method: str) -> None:
        """`method` is "ml", "reml" or "ols"."""
        self._moments = moments
        self._method = method
        self._kept, self._identified = independent_columns(moments.total)
        self._used = np.append(self._kept, True)
        self._rows = moments.total[0, 0]
        self._freedom = self._rows - (0 if method == "ml" else self._kept.sum())
        self._directions: dict[float, Floats] = {}  # by each ratio tried

    def maximise(self, start: float = 1.0) -> Fit:
        ratio = 0.0 if self._method == "ols" else self._best_ratio(start)
        if ratio not in self._directions:
            self._solve(ratio)
        return Fit(-self._directions[ratio][:-1], self._identified, ratio)

    def inference(self, ratio: float) -> Inference:
        _, factor = self._solve(ratio)
        squares, pivots = factor[-1, -1] ** 2, np.diag(factor)[:-1]
        variance = squares / self._freedom
        errors = np.sqrt(np.diag(self._inverse(factor))[:-1] * variance)
        count = self._freedom if self._method == "reml" else self._rows
        deviance = count * (1 + math.log(2 * math.pi * squares / count))
        deviance += self._moments.people @ np.log1p(self._moments.sizes * ratio)
        if self._method == "reml":
            deviance += 2 * np.log(pivots).sum()
        return Inference(errors, ratio * variance, variance, -deviance / 2)

    def _best_ratio(self, start: float) -> float:
        slope = cache(self._slope)
        low = high = max(start, 0.01)
        step = 1.1
        while slope(high) < 0:
            low, high, step = high, high * step, step * step
            if low > _LARGEST_RATIO:
                raise DegenerateError
            high = min(high, 2 * _LARGEST_RATIO)
        while slope(low) >= 0:
            if low == 0:
                return 0.0
            high, low, step = low, low / step if low > 1e-4 else 0.0, step * step
        # brentq leaves its function in a reference cycle, which must not keep the moments alive.
        return float(optimize.brentq(weakref.proxy(slope), low, high, xtol=1e-12, rtol=1e-9))

    def _solve(self, ratio: float) -> tuple[Floats, Floats]:
        """Give (-coefficients, 1), and the Cholesky factor of Z'V^-1 Z."""
        total, matrix = self._moments.total, self._moments.discounted(ratio)
        if not self._used.all():
            matrix = matrix[np.ix_(self._used, self._used)]
        # Its transpose is in the order that LAPACK can work on in place.
        factor, failed = linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed or factor[-1, -1] ** 2 < 1e-12 * total[-1, -1]:
            raise DegenerateError
        last = np.zeros(len(factor))
        last[-1] = factor[-1, -1]
        direction = np.zeros(len(total))
        direction[self._used] = linalg.lapack.dtrtrs(factor, last, lower=True, trans=1)[0]
        self._directions[ratio] = direction
        return direction, factor

    def _inverse(self, factor: Floats) -> Floats:
        """Give the upper triangle of (X'V^-1 X)^-1, padded with zeros to the shape of Z'Z."""
        inverse = np.zeros_like(self._moments.total)
        used = np.s_[:-1, :-1] if self._kept.all() else np.ix_(self._kept, self._kept)
        inverse[used] = linalg.lapack.dpotri(factor[:-1, :-1], lower=True)[0].T
        return inverse

    def _slope(self, ratio: float) -> float:
        """Give the derivative of the profiled deviance with respect to the ratio."""
        moments = self._moments
        direction, factor = self._solve(ratio)
        pull = moments.times(direction)[1] @ direction * (self._freedom / factor[-1, -1] ** 2)
        if self._method == "reml":
            inverse = self._inverse(factor)
            np.fill_diagonal(inverse, np.diag(inverse) / 2)  # the other cells stand for two
            pull += 2 * (moments.by_size @ inverse.ravel())
        damping = 1 / (1 + moments.sizes * ratio)
        return float(moments.people @ (moments.sizes * damping) - damping**2 @ pull)
