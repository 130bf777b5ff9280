"""Refit a resample with one Cholesky factor, where a search for the ratio takes about eight.

A resample's ratio is near the whole sample's, so the factor at that ratio nearly solves the
equations at its own. Newton steps on the ratio alternate with corrections to the coefficients.
"""

import numpy as np
from scipy.linalg import blas

from hscore.scorers.comorbidity.sampling import Floats
from hscore.scorers.comorbidity.severity_model.cross_products import CrossProducts
from hscore.scorers.comorbidity.severity_model.mixed_model import DegenerateError, Fit, Likelihood

_MOST_STEPS = 30
_FURTHEST = 2  # times the starting ratio, beyond which the search is quicker
_SETTLED = 1e-9
_SMALLEST_PIVOT = 1e-6  # as a share of its column's squares; below it, columns may be collinear


def refit(moments: CrossProducts, method: str, whole: Fit) -> Fit:
    """What the steps cannot settle is left to the search, as is REML, which needs inverses."""
    stepped = None if method == "reml" else by_steps(moments, whole.ratio, method == "ols")
    try:
        return stepped or Likelihood(moments, method).maximise(whole.ratio)
    except DegenerateError:
        return Fit(whole.coefficients, np.zeros_like(whole.identified), whole.ratio)


def by_steps(moments: CrossProducts, start: float, ratio_is_fixed: bool) -> Fit | None:
    ratio, squares = start, np.diag(moments.total)
    matrix, present = moments.discounted(ratio), squares > 0
    matrix[~present, ~present] = 1  # a condition that nobody has gets the coefficient 0
    try:
        factor = np.linalg.cholesky(matrix.T).T  # scipy's would hold up the other threads
    except np.linalg.LinAlgError:
        return None
    if not present[-1] or (np.diag(factor) ** 2 < _SMALLEST_PIVOT * squares).any():
        return None
    last = np.zeros(len(factor))
    last[-1] = factor[-1, -1]
    direction = blas.dtrsv(factor, last)  # (-coefficients, 1)
    if ratio_is_fixed:
        return Fit(-direction[:-1], present[:-1], ratio)
    for _ in range(_MOST_STEPS):
        total, by_size = moments.times(direction)
        step = _newton_step(moments, ratio, total @ direction, by_size @ direction)
        if step is None or not start / _FURTHEST < (ratio := ratio + step) < start * _FURTHEST:
            return None
        excess = total - ratio / (1 + moments.sizes * ratio) @ by_size
        halfway = blas.dtrsv(factor, excess, trans=1)
        halfway[-1] = 0  # which leaves the outcome's own row and column out of the equations
        correction = blas.dtrsv(factor, halfway)
        direction -= correction
        if max(abs(step) / ratio, np.abs(correction).max()) < _SETTLED:
            return Fit(-direction[:-1], present[:-1], ratio)
    return None


def _newton_step(
    moments: CrossProducts, ratio: float, total: float, by_size: Floats
) -> float | None:
    """Go down the deviance with the coefficients held, given their residuals' sums of squares."""
    damping = 1 / (1 + moments.sizes * ratio)
    damped_sizes, left = moments.sizes * damping, total - ratio * (damping @ by_size)
    if left <= 0:
        return None
    shares, rows = by_size * damping**2 / left, moments.total[0, 0]
    slope = moments.people @ damped_sizes - rows * shares.sum()
    curvature = rows * (2 * shares @ damped_sizes - shares.sum() ** 2)
    curvature -= moments.people @ damped_sizes**2
    return float(-slope / curvature) if curvature > 0 else None
