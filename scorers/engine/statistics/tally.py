"""Gather a file's summary as its batches go by."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import polars as pl

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.statistics.grouping import Grouping, Key
from hscore.scorers.engine.statistics.moments import Moments
from hscore.scorers.engine.statistics.spread import Spread
from hscore.scorers.engine.telling.account import Group, Histogram, Statistics, Summary

if TYPE_CHECKING:
    from hscore.scorers.engine.statistics.grouped import GroupedScores

EXACT_ROWS = 100_000
_VALUES_KEPT = 4_000_000


class Tally:
    def __init__(
        self,
        scores: Sequence[Score],
        levels: Mapping[str, int],
        grouping: Grouping,
        exact_rows: int | None = None,
    ) -> None:
        """`levels` gives the highest level of each role whose answers are counted."""
        self._scores = scores
        self._grouping = grouping
        room = exact_rows or min(EXACT_ROWS, _VALUES_KEPT // len(scores))
        self._gathered: _PlainScores | GroupedScores
        if grouping.positions:
            from hscore.scorers.engine.statistics import grouped

            self._gathered = grouped.GroupedScores(scores, room, grouping)
        else:
            self._gathered = _PlainScores(scores, room)
        self._levels = {
            role: Counter(dict.fromkeys(range(1, top + 1), 0)) for role, top in levels.items()
        }

    def add(
        self, computed: pl.DataFrame, groups: pl.Series | None, weights: pl.Series | None
    ) -> None:
        self._gathered.add(computed, groups, weights)
        for role, counts in self._levels.items():
            for level in counts:
                counts[level] += int((computed[role] == level).sum())

    def conclude(self, main: str, prefix: str = "") -> Summary:
        grouping = self._grouping
        keys = sorted(grouping.keys, key=_natural_order)
        names = [source.name for source in grouping.by]
        groups = {
            grouping.keys[key]: Group(
                key=dict(zip(names, key, strict=True)), label=grouping.label(key), scores={}
            )
            for key in keys
        }
        scores, histograms = {}, {}
        for score in self._scores:
            name = prefix + score.name
            scores[name], histogram = self._gathered.whole(score)
            if histogram:
                histograms[name] = histogram
            for number, found in enumerate(self._gathered.by_group(score)):
                groups[number]["scores"][name] = found
        return Summary(
            main=prefix + main,
            scores=scores,
            groups=list(groups.values()) if names else None,
            weight=grouping.weight.name if grouping.weight else None,
            levels={role: list(counts.values()) for role, counts in self._levels.items()},
            histograms=histograms,
            best_is_highest={prefix + s.name: s.best > s.worst for s in self._scores},
        )


class _PlainScores:
    """With no groups and no weights. It does without numpy, whose import would slow a small run."""

    def __init__(self, scores: Sequence[Score], room: int) -> None:
        self._gathered = {score: (Moments(), Spread(score, room)) for score in scores}

    def add(self, computed: pl.DataFrame, *_: pl.Series | None) -> None:
        for score, (moments, spread) in self._gathered.items():
            values = computed[score.name].cast(pl.Float64)
            moments.add(Moments.of(score, values))
            spread.add(values)

    def whole(self, score: Score) -> tuple[Statistics, Histogram | None]:
        moments, spread = self._gathered[score]
        values = spread.ascending()
        return moments.statistics(score, values.quartiles()), values.histogram(score)

    def by_group(self, score: Score) -> list[Statistics]:
        return []


def _natural_order(key: Key) -> list[tuple[bool, list[str]]]:
    """Put 2 before 10, and an empty value last."""
    return [
        (
            text is None,
            [
                part.zfill(20) if part.isdigit() else part
                for part in re.split(r"(\d+)", (text or "").casefold())
            ],
        )
        for text in key
    ]
