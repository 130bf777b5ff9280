"""Compare each later visit with the first, table by table."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from hscore.scorers._wording import quoted
from hscore.scorers.change import paired, profiles
from hscore.scorers.change.cohort import Cohort, Groups
from hscore.scorers.change.settings import ChangeSettings
from hscore.scorers.engine.matching.family import PLAIN
from hscore.scorers.engine.telling.findings import Finding
from hscore.scorers.studies.cells import Codes, Marks
from hscore.scorers.studies.groups import left_out_table, uneven_loss

_MOST_GRIDS = 4


@dataclass
class Comparison:
    cohort: Cohort
    groups: Groups  # without --by, these serve only to count who is left out
    settings: ChangeSettings
    uneven: list[Finding] = field(default_factory=list)
    level_counts: dict[str, Codes] = field(default_factory=dict)  # by visit
    grids: dict[str, pl.DataFrame] = field(default_factory=dict)  # by later visit
    _parts: dict[str, list[pl.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    _paired: dict[str, Marks] = field(default_factory=dict)  # by visit: who is in some pair

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {name: pl.concat(parts) for name, parts in self._parts.items()}

    @property
    def rows_used(self) -> int:
        people = list(self._paired.values())
        return int(np.sum(people if self.cohort.places else np.any(people, axis=0)))

    @property
    def index(self) -> str | None:
        """Give the score by which EQ-5D states are ranked."""
        return next(
            (name for name in self.cohort.layout.scores if "eq5d_index" in name.lower()), None
        )

    def add_score(self, score: str, falls: bool) -> None:
        cohort, names = self.cohort, self.groups.names
        first, *later = cohort.visits(score)
        before = cohort.score(score, first)
        for visit in later:
            after = cohort.score(score, visit)
            for own in self._groupings():
                rows = paired.change_rows(before, after, own, self.settings.important, falls)
                self._add("change", rows, first, visit, score)
            counts = paired.count_left_out(before, after, self.groups)
            lost = left_out_table("group", names, paired.REASONS, counts)
            self._add("left_out", lost, first, visit, score)
            self.uneven += uneven_loss(names, counts, f"{score} at {quoted(cohort.spoken(visit))}")
            for end in (first, visit):
                self._paired[end] = ~np.isnan(before + after) | self._paired.get(end, False)

    def add_levels(self, by_row: dict[str, Codes]) -> None:
        cohort = self.cohort
        first, *later = cohort.places or by_row
        top = 5 if max(own.max() for own in by_row.values()) > 3 else 3
        before = cohort.by_person(by_row["" if cohort.places else first], first, 0)
        self.level_counts[cohort.spoken(first)] = profiles.level_counts(before, top)
        for visit in later:
            after = cohort.by_person(by_row["" if cohort.places else visit], visit, 0)
            self.level_counts[cohort.spoken(visit)] = profiles.level_counts(after, top)
            for own in self._groupings():
                for name, table in profiles.tables(before, after, own, top).items():
                    self._add(name, table, first, visit)
            if visit in later[-_MOST_GRIDS:]:
                self.grids[cohort.spoken(visit)] = self._grid({first: before, visit: after})

    def _grid(self, levels: dict[str, Codes]) -> pl.DataFrame:
        index = self.index
        if index and levels.keys() <= set(self.cohort.visits(index)):
            values = [self.cohort.score(index, visit) for visit in levels]
        else:
            values = [-own.sum(axis=1, dtype=float) for own in levels.values()]
        return profiles.profile_grid(list(levels.values()), values)

    def _groupings(self) -> list[Groups]:
        return paired.with_all(self.groups if self.settings.by else None, self.cohort.people)

    def _add(
        self, name: str, table: pl.DataFrame, before: str, after: str, score: str = ""
    ) -> None:
        lead = [pl.lit(score).alias("score")] if score else []
        visits = pl.lit(before or PLAIN).alias("before"), pl.lit(after or PLAIN).alias("after")
        self._parts[name].append(table.select(*lead, "group", *visits, pl.exclude("group")))
