"""The exact SD of PROPr when the seven thetas are independent and normal."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hscore.scorers.propr.model import DomainCurve, ScoringFunction
from hscore.scorers.propr.remembering import Remembered

_Floats = NDArray[np.float64]
_ROWS_AT_ONCE = 2048  # few enough to stay in the processor's cache
_NO_ERROR = 1e-9
_FARTHEST = 12  # SDs, beyond which a tail is below 1e-32
# The normal tail over exp(-z²/2), as a ratio of polynomials (Hart et al. 1968, number 5666).
_TAIL_ABOVE = (
    0.0352624965998911, 0.700383064443688, 6.37396220353165, 33.912866078383,
    112.079291497871, 221.213596169931, 220.206867912376,
)  # fmt: skip
_TAIL_BELOW = (
    0.0883883476483184, 1.75566716318264, 16.064177579207, 86.7807322029461,
    296.564248779674, 637.333633378831, 793.826512519948, 440.413735824752,
)  # fmt: skip


class ScoreDeviation:
    def __init__(self, function: ScoringFunction) -> None:
        self._constants = function.constants
        self._moments = {d: Remembered(partial(_moments, c)) for d, c in function.curves.items()}

    def of(self, thetas: Mapping[str, pl.Series], errors: Mapping[str, pl.Series]) -> pl.Series:
        """Give the SD, or null where a theta or its error is missing."""
        interaction = self._constants["C"]
        # Of the product of the factors 1 + C c d so far: its squared mean, and its variance / C².
        squared_mean: _Floats = np.ones(1)
        variance: _Floats = np.zeros(1)
        for domain, moments in self._moments.items():
            pairs = pl.DataFrame({"theta": thetas[domain], "se": errors[domain]})
            own_mean, own_variance = (c.to_numpy() for c in moments(pairs.fill_null(math.nan)))
            corner = self._constants[f"c_{domain}"]
            factor = (1 + interaction * corner * own_mean) ** 2
            spread = corner**2 * own_variance
            variance = variance * (factor + interaction**2 * spread) + squared_mean * spread
            squared_mean = squared_mean * factor
        return pl.Series(self._constants["to_dead"] * np.sqrt(variance), nan_to_null=True)


def _moments(curve: DomainCurve, pairs: pl.DataFrame) -> pl.DataFrame:
    """Give the mean and variance of a domain's disutility, for each theta and its error.

    The curve is its last, flat segment plus a correction below each knot, and so is its square.
    Each correction is a polynomial in theta, whose mean needs the normal's tail and density there.
    """
    knots, a, b = (column.to_numpy() for column in curve)
    by_tail = -np.diff([a, b, a * a, 2 * a * b, b * b])
    by_density = np.stack([by_tail[1], by_tail[3] + by_tail[4] * knots, by_tail[4]])
    by_density /= math.sqrt(2 * math.pi)
    thetas, errors = pairs["theta"].to_numpy(), pairs["se"].to_numpy()
    mean, square = np.empty((2, len(pairs)))
    for start in range(0, len(pairs), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        m, s = thetas[rows], errors[rows]
        # With no error, a theta on a knot belongs to the segment above it.
        z = (knots[:, None] - np.where(s < _NO_ERROR, m + 1e-13, m)) / np.maximum(s, 1e-30)
        below, bell = normal_curves(z)
        tails, densities = by_tail @ below, by_density @ bell
        mean[rows] = a[-1] + tails[0] + tails[1] * m - densities[0] * s
        square[rows] = a[-1] ** 2 + tails[2] + tails[3] * m + tails[4] * (m * m + s * s)
        square[rows] -= (densities[1] + densities[2] * m) * s
    variance = np.maximum(square - mean * mean, 0) * (errors >= _NO_ERROR)
    return pl.DataFrame({"mean": mean, "variance": variance})


def normal_curves(z: _Floats) -> tuple[_Floats, _Floats]:
    """Give the normal distribution function, and exp(-z²/2).

    Sharing the exponential makes this over twice as quick as SciPy's ndtr, and a row needs 62.
    """
    distance = np.minimum(np.abs(z), _FARTHEST)
    bell = np.exp(-0.5 * distance * distance)
    tail = _polynomial(_TAIL_ABOVE, distance)
    tail /= _polynomial(_TAIL_BELOW, distance)
    tail *= bell
    return np.copysign(0.5 - tail, z) + 0.5, bell


def _polynomial(coefficients: Sequence[float], x: _Floats) -> _Floats:
    value = np.full_like(x, coefficients[0])
    for coefficient in coefficients[1:]:
        value *= x
        value += coefficient
    return value
