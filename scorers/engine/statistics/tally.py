"""Gather a file's summary as its batches go by."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import polars as pl

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.statistics import moments, spread
from hscore.scorers.engine.statistics.grouping import Grouping, Key
from hscore.scorers.engine.statistics.moments import Moments
from hscore.scorers.engine.statistics.spread import Spread
from hscore.scorers.engine.telling.account import Group, Statistics, Summary

STATISTICS = [
    "n",
    "mean",
    "sd",
    "lower",
    "upper",
    "min",
    "q1",
    "median",
    "q3",
    "max",
    "at_best",
    "at_worst",
]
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
        self._spreads = {score: Spread(score, room) for score in scores}
        self._moments: dict[Score, dict[int, Moments]] = {
            score: defaultdict(Moments) for score in scores
        }
        self._levels = {
            role: Counter(dict.fromkeys(range(1, top + 1), 0)) for role, top in levels.items()
        }

    def add(
        self, computed: pl.DataFrame, groups: pl.Series | None, weights: pl.Series | None
    ) -> None:
        context = {n: c for n, c in (("group", groups), ("w", weights)) if c is not None}
        for score in self._scores:
            rows = pl.DataFrame({"value": computed[score.name].cast(pl.Float64), **context})
            if weights is not None:
                rows = rows.filter(weights > 0)
            self._spreads[score].add(rows)
            if context:
                defaults = {n: pl.lit(v) for n, v in (("group", 0), ("w", 1.0)) if n not in context}
                parts = moments.by_group(score, rows.with_columns(**defaults))
            else:
                parts = {0: Moments.of(score, rows.to_series())}
            for group, part in parts.items():
                self._moments[score][group].add(part)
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
        for score, by_group in self._moments.items():
            name, values, whole = prefix + score.name, self._spreads[score].values(), Moments()
            for part in by_group.values():
                whole.add(part)
            scores[name] = self._statistics(score, whole, values)
            if whole.n:
                histograms[name] = spread.histogram(values, score)
            own = values.partition_by("group", as_dict=True) if groups else {}
            for number, group in groups.items():
                kept = own.get((number,), values.clear())
                group["scores"][name] = self._statistics(score, by_group[number], kept)
        return Summary(
            main=prefix + main,
            scores=scores,
            groups=list(groups.values()) if names else None,
            weight=grouping.weight.name if grouping.weight else None,
            levels={role: list(counts.values()) for role, counts in self._levels.items()},
            histograms=histograms,
            best_is_highest={prefix + s.name: s.best > s.worst for s in self._scores},
        )

    def _statistics(self, score: Score, sums: Moments, values: pl.DataFrame) -> Statistics:
        weighted = self._grouping.weight is not None
        found = sums.statistics(score, self._grouping.weighted_rows if weighted else None)
        if sums.n:
            found |= spread.quartiles(values, weighted)
        return {name: found.get(name) for name in STATISTICS}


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
