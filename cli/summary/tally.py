"""Gather a file's summary as its batches go by."""

import re
from collections import Counter, defaultdict

import polars as pl

from hscore.cli.summary import moments, spread
from hscore.cli.summary.grouping import Grouping, Key
from hscore.cli.summary.moments import Moments
from hscore.cli.summary.results import FileResult, Group, Statistics
from hscore.cli.summary.spread import Spread
from hscore.scorers._engine.plan import Plan, Score
from hscore.scorers._errors import InputError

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
    def __init__(self, plan: Plan, grouping: Grouping) -> None:
        self._plan = plan
        self._grouping = grouping
        room = min(EXACT_ROWS, _VALUES_KEPT // len(plan.scores))
        self._spreads = {score: Spread(score, room) for score in plan.scores}
        self._moments: dict[Score, dict[int, Moments]] = {
            score: defaultdict(Moments) for score in plan.scores
        }
        highest = {field.role: int(field.kind.high) for field in plan.fields}
        self._levels = {
            role: Counter(dict.fromkeys(range(1, highest[role] + 1), 0)) for role in plan.profile
        }

    def add(self, computed: pl.DataFrame, cells: pl.DataFrame) -> None:
        groups, weights = self._grouping.groups(cells), self._grouping.weights(cells)
        context = {n: c for n, c in (("group", groups), ("w", weights)) if c is not None}
        for score in self._plan.scores:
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

    def conclude(self, result: FileResult, prefix: str) -> None:
        grouping = self._grouping
        keys = sorted(grouping.keys, key=_natural_order)
        names = [source.name for source in grouping.by]
        groups = {
            grouping.keys[key]: Group(key=dict(zip(names, key, strict=True)), scores={})
            for key in keys
        }
        for score, by_group in self._moments.items():
            name, values, whole = prefix + score.name, self._spreads[score].values(), Moments()
            for part in by_group.values():
                whole.add(part)
            result.scores[name] = self._statistics(score, whole, values)
            result.best_is_highest[name] = score.best > score.worst
            if whole.n:
                result.histograms[name] = spread.histogram(values, score)
            own = values.partition_by("group", as_dict=True) if groups else {}
            for number, group in groups.items():
                kept = own.get((number,), values.clear())
                group["scores"][name] = self._statistics(score, by_group[number], kept)
        result.main = prefix + self._plan.main
        result.groups = list(groups.values()) if names else None
        result.levels = {role: list(counts.values()) for role, counts in self._levels.items()}
        result.warnings += grouping.warnings()
        if grouping.weight:
            result.weight = grouping.weight.name
            if not result.scores[result.main]["n"]:
                raise InputError("--weight: no scored row has a weight above 0. Check the column.")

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
