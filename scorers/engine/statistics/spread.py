"""Quartiles and histograms, in memory that does not grow with the file."""

import math
from itertools import pairwise

import polars as pl

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.telling.account import Histogram, Statistics

_QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
_STEPS = 10_000  # across a score's range
_BARS = 20


class Spread:
    """Keeps every value up to `room`, and from then on a count for each small step.

    A step stands for a value that was seen in it, so a score with few values stays exact.
    """

    def __init__(self, score: Score, room: int) -> None:
        span = abs(score.best - score.worst) or 1
        self._step = 1 if score.whole else span / _STEPS
        self._start = min(score.best, score.worst) - self._step / 2
        self._steps = round(span / self._step) + 1
        self._room = room
        self._parts: list[pl.DataFrame] = []
        self._held = 0
        self._exact = True
        self._counts: pl.Series | None = None  # by step, beyond those in `_parts`
        self._pins = 0

    def add(self, rows: pl.DataFrame) -> None:
        """Take the column `value`, and `group` and `w` if there are any."""
        if not self._exact and rows.width == 1 and self._counted(rows.to_series()):
            return
        self._parts.append(rows if self._exact else self._thinned(rows))
        self._held += len(self._parts[-1])
        if self._held > self._room:
            self._parts, self._exact = [self._thinned(pl.concat(self._parts))], False
            self._held = len(self._parts[0])
            self._room = max(self._room, 2 * self._held)

    def values(self) -> pl.DataFrame:
        """Give what was kept, in ascending order."""
        kept = pl.concat(self._parts).drop_nulls("value")
        if self._counts is not None:
            step = pl.int_range(self._steps, eager=True)
            counts = self._counts - step.is_in([0, self._steps - 1]).cast(pl.Int64) * self._pins
            middles = (step + 0.5) * self._step + self._start
            counted = pl.DataFrame({"value": middles, "w": counts}).filter(counts > 0)
            kept = self._thinned(pl.concat([kept, counted]))
        return kept.sort("value")

    def _counted(self, values: pl.Series) -> bool:
        """Count plain values by a histogram, which is four times as quick as thinning."""
        # polars is quick only with bins that it spreads itself, so the ends join the values.
        ends = [self._start, self._start + self._steps * self._step]
        pinned = pl.Series(ends).append(values)
        if [pinned.min(), pinned.max()] != ends:
            return False
        counts = pinned.hist(
            bin_count=self._steps, include_category=False, include_breakpoint=False
        )
        if self._counts is None:
            self._counts = pl.zeros(self._steps, eager=True)
        self._counts += counts.to_series()
        self._pins += 1
        return True

    def _thinned(self, rows: pl.DataFrame) -> pl.DataFrame:
        step = ((pl.col("value") - self._start) / self._step).floor().cast(pl.Int32).alias("step")
        keys = ["group"] if "group" in rows else []
        weight = pl.col("w").sum() if "w" in rows else pl.len().cast(pl.Float64).alias("w")
        kept = rows.group_by(step, *keys).agg(pl.col("value").first(), weight)
        return kept.select(*keys, "value", "w")


def quartiles(ascending: pl.DataFrame, weighted: bool) -> Statistics:
    values = ascending["value"]
    if "w" not in ascending:
        return {name: values.quantile(p, "linear") for name, p in _QUARTILES.items()}
    reached = ascending["w"].cum_sum()

    def first_reaching(weight: float) -> float:
        return float(values[min(reached.search_sorted(weight), len(values) - 1)])

    found: Statistics = {}
    for name, p in _QUARTILES.items():
        if weighted:  # the rule of svyquantile in R's survey package
            found[name] = first_reaching(reached[-1] * p * (1 - 1e-12))
        else:
            rank = (reached[-1] - 1) * p + 1
            below, above = first_reaching(math.floor(rank)), first_reaching(math.ceil(rank))
            found[name] = below + (above - below) * (rank % 1)
    return found


def histogram(ascending: pl.DataFrame, score: Score) -> Histogram:
    values = ascending["value"]
    low, high = min(score.best, score.worst, values[0]), max(score.best, score.worst, values[-1])
    if score.whole:
        high = min(high, max(values[-1], low + _BARS))
        edges = [edge - 0.5 for edge in range(int(low), int(high) + 2)]
    else:
        edges = [low + (high - low) * bar / _BARS for bar in range(_BARS + 1)]
    inner = pl.Series([edge - 1e-12 for edge in edges[1:-1]], dtype=pl.Float64)
    reached = [0, *values.search_sorted(inner), len(values)]
    if "w" in ascending:
        reached = pl.Series([0.0]).append(ascending["w"].cum_sum()).gather(reached).to_list()
    return {"edges": edges, "shares": [(b - a) / reached[-1] for a, b in pairwise(reached)]}
