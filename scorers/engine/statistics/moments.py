"""Means, intervals and extremes, from sums that add up across batches and groups."""

import math
from dataclasses import dataclass, fields

import polars as pl

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.statistics import intervals
from hscore.scorers.engine.telling.account import Statistics


@dataclass
class Moments:
    """With w a row's weight and d its distance from the best score, `wwd` is the sum of w w d."""

    n: float = 0
    w: float = 0
    wd: float = 0
    wdd: float = 0
    ww: float = 0
    wwd: float = 0
    wwdd: float = 0
    at_best: float = 0
    at_worst: float = 0
    min: float = math.inf
    max: float = -math.inf

    @classmethod
    def of(cls, score: Score, values: pl.Series) -> "Moments":
        """Sum unweighted values: the common case, and quicker than a query."""
        n = values.count()
        if not n:
            return cls()
        low, high, mean, variance = map(
            _number, (values.min(), values.max(), values.mean(), values.var(0))
        )
        at_best, at_worst = (
            _count_near(values, end, score, low, high) for end in (score.best, score.worst)
        )
        distance = mean - score.best
        wd, wdd = n * distance, n * (variance + distance**2)
        return cls(n, n, wd, wdd, n, wd, wdd, at_best, at_worst, low, high)

    def add(self, other: "Moments") -> None:
        for field in fields(self)[:-2]:
            setattr(self, field.name, getattr(self, field.name) + getattr(other, field.name))
        self.min, self.max = min(self.min, other.min), max(self.max, other.max)

    def statistics(self, score: Score, sampled_rows: int | None) -> Statistics:
        """With weights, `sampled_rows` counts the whole file's rows that have one."""
        if not self.n:
            return {"n": 0}
        shift, varies = self.wd / self.w, self.min < self.max
        mean = score.best + shift if varies else self.min
        result: Statistics = {"n": int(self.n), "mean": mean, "min": self.min, "max": self.max}
        result |= {"at_best": self.at_best / self.w, "at_worst": self.at_worst / self.w}
        if self.n < 2:
            return result
        sd = math.sqrt(max(self.wdd / self.w - shift**2, 0) * self.n / (self.n - 1)) * varies
        if sampled_rows is None:
            margin = intervals.student(int(self.n) - 1) * sd / math.sqrt(self.n)
        else:
            # The linearised variance of a domain mean, as in R's survey package.
            squares = max(self.wwdd - 2 * shift * self.wwd + shift**2 * self.ww, 0) * varies
            margin = (
                intervals.NORMAL * math.sqrt(squares * sampled_rows / (sampled_rows - 1)) / self.w
            )
        return result | {"sd": sd, "lower": mean - margin, "upper": mean + margin}


def by_group(score: Score, rows: pl.DataFrame) -> dict[int, Moments]:
    """Sum a frame with the columns `group`, `value` and `w`."""
    value, w = pl.col("value"), pl.col("w")
    d = value - score.best
    near = [(value - end).abs() <= score.tolerance for end in (score.best, score.worst)]
    terms = [w, w * d, w * d * d, w * w, w * w * d, w * w * d * d, w * near[0], w * near[1]]
    sums = (
        rows.lazy()
        .drop_nulls("value")
        .with_columns(term.alias(str(at)) for at, term in enumerate(terms))
        .group_by("group")
        .agg(pl.len(), pl.col(map(str, range(len(terms)))).sum(), min=value.min(), max=value.max())
        .collect(engine="in-memory")
    )
    return {group: Moments(*numbers) for group, *numbers in sums.rows()}


def _count_near(values: pl.Series, end: float, score: Score, low: float, high: float) -> float:
    lower, upper = end - score.tolerance, end + score.tolerance
    if high < lower or low > upper:
        return 0
    below = (values < lower).sum() if low < lower else 0
    above = (values > upper).sum() if high > upper else 0
    return values.count() - _number(below) - _number(above)


def _number(value: object) -> float:
    assert isinstance(value, int | float)
    return value
