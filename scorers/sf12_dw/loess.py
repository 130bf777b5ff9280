"""Local quadratic regression, as R's `loess(degree = 2, surface = "direct")`."""

import math

import polars as pl

_SINGULAR = 1e-15


def loess(x: pl.Series, y: pl.Series, span: float, at: pl.Series) -> pl.Series:
    """Fit a tricube-weighted parabola around each of `at`. Null is where none can be fitted."""
    ordered, size = x.sort().to_list(), _neighbours(len(x), span)
    here = pl.col("at")
    # The nearest neighbours are a run of the ordered points.
    runs = zip(ordered, ordered[size - 1 :], strict=False)
    reach = pl.min_horizontal(pl.max_horizontal(here - low, high - here) for low, high in runs)
    # Measuring from within the data keeps the sums accurate when `at` lies outside it.
    places = (
        pl.LazyFrame({"at": at})
        .with_row_index()
        .with_columns(reach=reach, origin=here.clip(ordered[0], ordered[-1]))
    )
    distance = ((pl.col("x") - here).abs() / pl.col("reach")).clip(0, 1)
    u, w = pl.col("u"), pl.col("w")
    powers = [w, w * u, w * u * u, w * u * u * u, w * u * u * u * u]
    sums = (
        places.join(pl.LazyFrame({"x": x, "y": y}), how="cross")
        .with_columns(
            u=(pl.col("x") - pl.col("origin")) / pl.col("reach"), w=(1 - distance**3) ** 3
        )
        .select(
            "index",
            *(
                t.alias(str(n))
                for n, t in enumerate([*powers, *(p * pl.col("y") for p in powers[:3])])
            ),
        )
        .group_by("index")
        .sum()
        .join(places, "index")
        .sort("index")
        .collect(engine="in-memory")
    )
    s0, s1, s2, s3, s4, t0, t1, t2 = (sums[str(n)] / sums["0"] for n in range(8))
    columns, right = [(s0, s1, s2), (s1, s2, s3), (s2, s3, s4)], (t0, t1, t2)
    level, slope, bend = (_determinant(*columns[:n], right, *columns[n + 1 :]) for n in range(3))
    along, whole = (sums["at"] - sums["origin"]) / sums["reach"], _determinant(*columns)
    fitted = ((bend * along + slope) * along + level) / whole
    return pl.select(pl.when(whole > _SINGULAR).then(fitted.fill_nan(None))).to_series()


def corners(x: pl.Series, span: float) -> pl.Series:
    """Give the places where the farthest neighbour changes, and so the curve has a corner."""
    x, size = x.sort(), _neighbours(len(x), span)
    return pl.concat((x.head(len(x) - gap) + x.slice(gap)) / 2 for gap in (size - 1, size))


def _neighbours(points: int, span: float) -> int:
    return min(points, math.floor(points * span + 1e-5))


def _determinant(*columns: tuple[pl.Series, ...]) -> pl.Series:
    (a, b, c), (d, e, f), (g, h, i) = columns
    return a * (e * i - f * h) - d * (b * i - c * h) + g * (b * f - c * e)
