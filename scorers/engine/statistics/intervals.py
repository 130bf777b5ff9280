"""Critical values for 95% intervals. scipy has them, but takes longer to import than a run."""

import math
from functools import cache

NORMAL = 1.959963984540054
_SERIES_FROM = 300


@cache
def student(freedom: int) -> float:
    """Give the 97.5th percentile of Student's t."""
    z = NORMAL
    if freedom >= _SERIES_FROM:  # Abramowitz and Stegun 26.7.5
        terms = (
            (z**3 + z) / 4,
            (5 * z**5 + 16 * z**3 + 3 * z) / 96,
            (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        )
        return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
    scale = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2))
    t, step = z, 1.0
    while step > 1e-11:  # Newton's method, which approaches from below
        density = (
            scale / math.sqrt(freedom * math.pi) * (1 + t * t / freedom) ** (-(freedom + 1) / 2)
        )
        step = (0.95 - _within(t, freedom)) / (2 * density)
        t += step
    return t


def _within(t: float, freedom: int) -> float:
    """Give P(|T| < t), by Abramowitz and Stegun 26.7.3 and 26.7.4."""
    angle, odd = math.atan(t / math.sqrt(freedom)), freedom % 2
    total, term = 0.0, math.cos(angle) ** odd
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return (angle + math.sin(angle) * total) * 2 / math.pi if odd else math.sin(angle) * total
