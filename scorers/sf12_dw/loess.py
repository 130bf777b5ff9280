"""Local quadratic regression, as R's `loess(degree = 2, surface = "direct")`."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def neighbours(points: int, span: float) -> int:
    return min(points, math.floor(points * span + 1e-5))


def loess(x: Floats, y: Floats, span: float, at: Floats) -> Floats:
    """Fit a tricube-weighted parabola around each of `at`, and give its value there."""
    offset = x - at[:, None]
    nearest = neighbours(len(x), span) - 1
    offset /= np.partition(np.abs(offset), nearest, axis=1)[:, nearest, None]
    weight = np.maximum(1 - np.abs(offset * offset * offset), 0)
    weight *= weight * weight
    # Orthogonal polynomials stay accurate when `at` lies outside the data.
    weight /= weight.sum(axis=1, keepdims=True)

    def mean(values: Floats) -> Floats:
        return np.asarray((weight * values).sum(axis=1, keepdims=True))

    centre = mean(offset)
    linear = offset - centre
    variance = mean(linear * linear)
    skew = mean(linear * linear * linear) / variance
    quadratic = linear * (linear - skew) - variance
    fitted = (
        mean(y)
        - centre * mean(y * linear) / variance
        + (centre * (centre + skew) - variance) * mean(y * quadratic) / mean(quadratic * quadratic)
    )
    return np.asarray(fitted[:, 0])


def corners(x: Floats, span: float) -> Floats:
    """Give the places where the farthest neighbour changes, and so the curve has a corner."""
    x = np.sort(x)
    size = neighbours(len(x), span)
    return np.concatenate([(x[: len(x) - gap] + x[gap:]) / 2 for gap in (size - 1, size)])
