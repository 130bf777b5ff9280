"""Means, intervals and extremes, from sums that add up across batches and groups."""

import math
from dataclasses import dataclass, fields

import polars as pl

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.statistics import intervals
from hscore.scorers.engine.statistics.spread import Quartiles
from hscore.scorers.engine.telling.account import Statistics

STATISTICS = [
    *("n", "mean", "sd", "lower", "upper"),
    *("min", "q1", "median", "q3", "max"),
    *("at_best", "at_worst"),
]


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
        """Sum unweighted values."""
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

    def statistics(
        self, score: Score, quartiles: Quartiles, sampled_rows: int | None = None
    ) -> Statistics:
        """With weights, `sampled_rows` counts the whole file's rows that have one."""
        if not self.n:
            return dict.fromkeys(STATISTICS) | {"n": 0}
        n, shift, varies = int(self.n), self.wd / self.w, self.min < self.max
        mean = score.best + shift if varies else self.min
        sd = lower = upper = None
        if n > 1:
            sd = math.sqrt(max(self.wdd / self.w - shift**2, 0) * n / (n - 1)) * varies
            if sampled_rows is None:
                margin = intervals.student(n - 1) * sd / math.sqrt(n)
            else:
                # The linearised variance of a domain mean, as in R's survey package.
                squares = max(self.wwdd - 2 * shift * self.wwd + shift**2 * self.ww, 0) * varies
                variance = squares * sampled_rows / (sampled_rows - 1)
                margin = intervals.NORMAL * math.sqrt(variance) / self.w
            lower, upper = mean - margin, mean + margin
        ends = self.at_best / self.w, self.at_worst / self.w
        figures = (n, mean, sd, lower, upper, self.min, *quartiles, self.max, *ends)
        return dict(zip(STATISTICS, figures, strict=True))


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
