"""A whole file's counts and summary, from those of its visits."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import TypeVar

import polars as pl

from hscore.scorers.engine.scoring.batches import Scored
from hscore.scorers.engine.telling.account import Counts, Group, Summary, VisitAccount

_Value = TypeVar("_Value")


class RowCounts:
    """Counts a row by its worst visit: invalid if any is, else missing if any is."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def add(self, visits: Iterable[Scored]) -> None:
        visits = list(visits)
        notes = pl.DataFrame({str(at): visit.added[:, -1] for at, visit in enumerate(visits)})
        invalid, missing = (
            pl.any_horizontal(pl.all().str.contains(f"(?:^|; ){fault}: ").fill_null(False))
            for fault in ("invalid", "missing")
        )
        blank = pl.all_horizontal(pl.lit(visit.blank) for visit in visits)
        sums = notes.select(
            invalid=invalid.sum(), missing=(missing & ~invalid).sum(), not_given=blank.sum()
        )
        self._counts.update(sums.row(0, named=True), rows=len(notes))

    def counts(self, visits: Sequence[VisitAccount]) -> Counts:
        rows, missing, invalid = (self._counts[name] for name in ("rows", "missing", "invalid"))
        reasons = {f"{v.name} {text}": n for v in visits for text, n in v.counts.reasons.items()}
        return Counts(
            *(rows, rows - missing - invalid, missing, invalid, self._counts["not_given"]),
            reasons=dict(Counter(reasons).most_common(5)),
            gaps={v.prefix + role: own for v in visits for role, own in v.counts.gaps.items()},
        )


def merged_summary(visits: Sequence[VisitAccount]) -> Summary:
    """Put each score's visits next to one another."""
    parts = [visit.summary for visit in visits]
    groups = [
        Group(key=own[0]["key"], label=own[0]["label"], scores=_woven([g["scores"] for g in own]))
        for own in zip(*(part.groups or () for part in parts), strict=True)
    ]
    levels = [
        {f"{item}, {visit.name}": own for item, own in visit.summary.levels.items()}
        for visit in visits
    ]
    return Summary(
        main=parts[0].main,
        scores=_woven([part.scores for part in parts]),
        groups=None if parts[0].groups is None else groups,
        weight=parts[0].weight,
        levels=_woven(levels),
        histograms=_woven([part.histograms for part in parts]),
        best_is_highest=_woven([part.best_is_highest for part in parts]),
    )


def _woven(parts: Sequence[Mapping[str, _Value]]) -> dict[str, _Value]:
    rounds = zip_longest(*(part.items() for part in parts))
    return dict(pair for pairs in rounds for pair in pairs if pair)
