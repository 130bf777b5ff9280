"""Quartiles and histograms, in memory that does not grow with the file."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import polars as pl

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.telling.account import Histogram

Quartiles = Sequence[float]  # empty if there are no values

_QUARTERS = (0.25, 0.5, 0.75)
_STEPS = 10_000  # across a score's range
_BARS = 20


class Steps(NamedTuple):
    """A score's range, cut so finely that one value can stand for all those in a step."""

    start: float
    size: float
    number: int

    @classmethod
    def across(cls, score: Score) -> "Steps":
        span = abs(score.best - score.worst) or 1
        size = 1 if score.whole else span / _STEPS
        return cls(min(score.best, score.worst) - size / 2, size, round(span / size) + 1)


class Ascending:
    """Values in order, each with a weight or a count, or else counting once."""

    def __init__(self, values: Sequence[float], weights: Iterable[float] | None = None) -> None:
        self._values = values
        self._reached = range(1, len(values) + 1) if weights is None else list(accumulate(weights))

    def quartiles(self, weighted: bool = False) -> Quartiles:
        values, reached = self._values, self._reached
        if not values:
            return ()
        if values[0] == values[-1]:
            return [values[0]] * len(_QUARTERS)
        if weighted:  # the rule of svyquantile in R's survey package
            return [values[bisect_left(reached, reached[-1] * p * (1 - 1e-12))] for p in _QUARTERS]
        found = []
        for p in _QUARTERS:
            rank = (reached[-1] - 1) * p + 1
            below = values[bisect_left(reached, math.floor(rank))]
            above = values[bisect_left(reached, math.ceil(rank))]
            found.append(below + (above - below) * (rank % 1))
        return found

    def histogram(self, score: Score) -> Histogram | None:
        values = self._values
        if not values:
            return None
        low = min(score.best, score.worst, values[0])
        high = max(score.best, score.worst, values[-1])
        if score.whole:
            high = min(high, max(values[-1], low + _BARS))
            edges = [edge - 0.5 for edge in range(int(low), int(high) + 2)]
        else:
            edges = [low + (high - low) * bar / _BARS for bar in range(_BARS + 1)]
        places = [0, *(bisect_left(values, edge - 1e-12) for edge in edges[1:-1]), len(values)]
        below = [self._reached[place - 1] if place else 0 for place in places]
        return {"edges": edges, "shares": [(b - a) / below[-1] for a, b in pairwise(below)]}


class Spread:
    """Keeps every value up to `room`, and from then on a count for each small step.

    A step stands for a value that was seen in it, so a score with few values stays exact.
    """

    def __init__(self, score: Score, room: int) -> None:
        self._steps = Steps.across(score)
        self._room = room
        self._every: list[pl.Series] = []
        self._standing: pl.Series | None = None  # a value for each step, once there is no room
        self._counts: pl.Series | int = 0  # by step
        self._strays: list[pl.DataFrame] = []  # `value` and `n` of the steps beyond the range

    def add(self, values: pl.Series) -> None:
        if self._standing is not None:
            self._count(values)
            return
        self._every.append(values)
        if sum(map(len, self._every)) > self._room:
            every = pl.concat(self._every, rechunk=True)
            self._every.clear()
            start, size, number = self._steps
            seen = self._count(every).drop_nulls().reverse()
            steps = ((seen - start) / size).cast(pl.Int64).clip(0, number - 1)
            middles = (pl.int_range(number, eager=True) + 0.5) * size + start
            self._standing = middles.scatter(steps, seen)

    def ascending(self) -> Ascending:
        if self._standing is None:
            values = pl.concat(self._every).sort()
            return Ascending(values.to_list()[values.null_count() :])
        kept = pl.concat(
            [pl.DataFrame({"value": self._standing, "n": self._counts}), *self._strays]
        )
        kept = kept.filter(kept["n"] > 0).sort("value")
        return Ascending(kept["value"].to_list(), kept["n"].to_list())

    def _count(self, values: pl.Series) -> pl.Series:
        """Give the values within the range, which a histogram counts quicker than groups would."""
        start, size, number = self._steps
        # polars is quick only with bins that it spreads itself, so the ends join the values.
        ends = [start, start + number * size]
        pinned = pl.Series(ends).append(values)
        if [pinned.min(), pinned.max()] != ends:
            is_within = values.is_between(ends[0], ends[1])
            self._count_strays(values.filter(~is_within))
            values = values.filter(is_within)
            pinned = pl.Series(ends).append(values)
        bins = pinned.hist(bin_count=number, include_category=False, include_breakpoint=False)
        counts = bins.to_series().cast(pl.Int64)
        pins = [0, number - 1]
        self._counts = counts.scatter(pins, counts[pins] - 1) + self._counts
        return values

    def _count_strays(self, values: pl.Series) -> None:
        rows = values.to_frame("value").with_columns(n=pl.lit(1, pl.Int64))
        step = ((pl.col("value") - self._steps.start) / self._steps.size).floor()
        by_step = pl.concat([*self._strays, rows]).group_by(step=step)
        self._strays = [by_step.agg(pl.col("value").first(), pl.col("n").sum()).drop("step")]
