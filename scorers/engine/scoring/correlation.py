"""How two columns go together, for the checks that look for reversed codes."""

import math

import polars as pl


def correlation(x: pl.Series, y: pl.Series, fewest_rows: int, most: float) -> tuple[float, float]:
    """Give Pearson's r, kept within `most` of 0, and Fisher's z in standard errors."""
    pairs = pl.DataFrame({"x": x, "y": y}).drop_nulls()
    if len(pairs) < fewest_rows or any(column.min() == column.max() for column in pairs):
        return 0, 0
    r = pairs.select(pl.corr("x", "y").fill_nan(0).clip(-most, most)).item()
    return r, math.atanh(r) * math.sqrt(len(pairs) - 3)
