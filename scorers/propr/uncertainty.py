"""The exact SD of PROPr when the seven thetas are independent and normal."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtr

from hscore.scorers.propr.model import DomainCurve, ScoringFunction
from hscore.scorers.propr.remembering import Remembered

_Floats = NDArray[np.float64]
_ROWS_AT_ONCE = 2048  # few enough to stay in the processor's cache
_NO_ERROR = 1e-9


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
        tails, densities = by_tail @ ndtr(z), by_density @ np.exp(-0.5 * z * z)
        mean[rows] = a[-1] + tails[0] + tails[1] * m - densities[0] * s
        square[rows] = a[-1] ** 2 + tails[2] + tails[3] * m + tails[4] * (m * m + s * s)
        square[rows] -= (densities[1] + densities[2] * m) * s
    variance = np.maximum(square - mean * mean, 0) * (errors >= _NO_ERROR)
    return pl.DataFrame({"mean": mean, "variance": variance})
