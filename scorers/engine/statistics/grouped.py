"""Scores by group or with weights. numpy sums all of a score's groups at once."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.statistics.grouping import Grouping
from hscore.scorers.engine.statistics.moments import Moments
from hscore.scorers.engine.statistics.spread import Ascending, Steps
from hscore.scorers.engine.telling.account import Histogram, Statistics

Array = NDArray[Any]

_NO_SUMS = np.array([astuple(Moments())])
_STEPS_A_VALUE = 8  # with more steps than this, listing those in use beats counting into all


class _Values(NamedTuple):
    group: Array
    value: Array
    weight: Array

    def at(self, rows: Array) -> "_Values":
        return _Values(self.group[rows], self.value[rows], self.weight[rows])


class GroupedScores:
    def __init__(self, scores: Sequence[Score], room: int, grouping: Grouping) -> None:
        self._grouping = grouping
        self._sums = dict.fromkeys(scores, _NO_SUMS)  # a row of `Moments` for each group
        self._kept = {score: _Kept(score, room) for score in scores}

    def add(
        self, computed: pl.DataFrame, groups: pl.Series | None, weights: pl.Series | None
    ) -> None:
        group = np.zeros(len(computed)) if groups is None else groups.to_numpy()
        group = group.astype(np.int16)  # which sorts in linear time
        weight = np.ones(len(computed)) if weights is None else weights.to_numpy()
        order = np.argsort(group, kind="stable")
        order = order[weight[order] > 0]
        group, weight = group[order], weight[order]
        for score, kept in self._kept.items():
            column = computed[score.name].cast(pl.Float64)
            rows = _Values(group, column.to_numpy()[order], weight)
            if column.has_nulls():
                rows = rows.at(~np.isnan(rows.value))
            self._add_sums(score, rows)
            kept.add(rows)

    def whole(self, score: Score) -> tuple[Statistics, Histogram | None]:
        sums, kept = self._sums[score], self._kept[score].ascending()
        total = np.append(sums[:, :-2].sum(axis=0), (sums[:, -2].min(), sums[:, -1].max()))
        values = Ascending(_view(kept.value), _view(kept.weight))
        return self._statistics(score, total.tolist(), values), values.histogram(score)

    def by_group(self, score: Score) -> Iterator[Statistics]:
        """Give each group's statistics, in the order of their numbers."""
        groups, kept = len(self._grouping.keys), self._kept[score].ascending()
        kept = kept.at(np.argsort(kept.group, kind="stable"))
        values, weights = _view(kept.value), _view(kept.weight)
        bounds = pairwise(np.searchsorted(kept.group, np.arange(groups + 1)).tolist())
        for sums, (start, end) in zip(self._sums[score][:groups].tolist(), bounds, strict=True):
            yield self._statistics(score, sums, Ascending(values[start:end], weights[start:end]))

    def _statistics(self, score: Score, sums: Sequence[float], values: Ascending) -> Statistics:
        sampled_rows = self._grouping.weighted_rows if self._grouping.weight else None
        quartiles = values.quartiles(weighted=sampled_rows is not None)
        return Moments(*sums).statistics(score, quartiles, sampled_rows)

    def _add_sums(self, score: Score, rows: _Values) -> None:
        """Take rows that are in order of group."""
        sums, groups = self._sums[score], max(len(self._grouping.keys), 1)
        sums = self._sums[score] = np.vstack([sums, _NO_SUMS.repeat(groups - len(sums), axis=0)])
        bounds = np.searchsorted(rows.group, np.arange(groups + 1, dtype=rows.group.dtype))
        (present,) = np.diff(bounds).nonzero()
        starts = bounds[present]
        sums[present, 0] += np.diff(bounds)[present]
        for at, term in enumerate(_terms(score, rows), 1):
            sums[present, at] += np.add.reduceat(term, starts)
        for at, extreme in ((-2, np.minimum), (-1, np.maximum)):
            sums[present, at] = extreme(sums[present, at], extreme.reduceat(rows.value, starts))


def _terms(score: Score, rows: _Values) -> Iterator[Array]:
    """Give what `Moments` sums, from `w` to `at_worst`."""
    distance = rows.value - score.best
    for term in (rows.weight, rows.weight**2):
        yield term
        yield (term := term * distance)
        yield term * distance
    for end in (score.best, score.worst):
        is_near = (rows.value >= end - score.tolerance) & (rows.value <= end + score.tolerance)
        yield rows.weight * is_near


class _Kept:
    """Like `Spread`, it keeps every value up to `room`, and then one for each step and group."""

    def __init__(self, score: Score, room: int) -> None:
        self._steps = Steps.across(score)
        self._room = room
        self._parts: list[_Values] = []
        self._exact = True

    def add(self, rows: _Values) -> None:
        self._parts.append(rows)
        if sum(len(part.value) for part in self._parts) > self._room:
            self._parts, self._exact = [self._thinned(self._joined())], False
            self._room = max(self._room, 2 * len(self._parts[0].value))

    def ascending(self) -> _Values:
        if not self._exact and len(self._parts) > 1:
            self._parts = [self._thinned(self._joined())]
        kept = self._joined()
        return kept.at(np.argsort(kept.value))

    def _joined(self) -> _Values:
        return _Values(*map(np.concatenate, zip(*self._parts, strict=True)))

    def _thinned(self, rows: _Values) -> _Values:
        step = np.floor((rows.value - self._steps.start) / self._steps.size).astype(np.intp)
        place = (step - step.min()) * (int(rows.group.max()) + 1) + rows.group
        if place.max() > _STEPS_A_VALUE * len(place):
            place = np.unique(place, return_inverse=True)[1]
        weights = np.bincount(place, rows.weight)
        first = np.full(len(weights), len(place))
        np.minimum.at(first, place, np.arange(len(place)))
        (used,) = weights.nonzero()
        return rows.at(first[used])._replace(weight=weights[used])


def _view(numbers: Array) -> Sequence[float]:
    """Give Python's own floats, without making a list of them all."""
    return cast(Sequence[float], numbers.data)
