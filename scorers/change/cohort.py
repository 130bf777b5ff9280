"""Read a scored file, and find each person's row at each visit."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted, shorten
from hscore.scorers.change.layout import Layout
from hscore.scorers.change.occasions import visits_of
from hscore.scorers.change.settings import ChangeSettings
from hscore.scorers.engine.matching.family import PLAIN
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Kind, code_key
from hscore.scorers.engine.statistics.grouping import check_group_count
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.studies import cells
from hscore.scorers.studies.cells import NO_GROUP, TEXT, AnyNumber, Codes, Floats, Labels

ALL = "all"
_MOST_ARMS = 50


class Groups(NamedTuple):
    codes: Codes  # by person
    names: list[str]


@dataclass(frozen=True)
class Cohort:
    layout: Layout
    values: dict[Source, Floats]  # by row
    person: Codes  # by row
    people: int
    places: dict[str, Codes] | None  # in a long file: each visit's rows, the first visit leading
    findings: list[Finding]

    def visits(self, score: str) -> list[str]:
        return list(self.places or self.layout.scores[score])

    def spoken(self, visit: str) -> str:
        """Give `month 6` for a visit that the column `month` calls 6."""
        if self.layout.visit and isinstance(code_key(visit), float):
            return f"{shorten(self.layout.visit.name, 20)} {visit}"
        return visit or PLAIN

    def score(self, name: str, visit: str) -> Floats:
        source = self.layout.scores[name]["" if self.places else visit]
        return self.by_person(self.values[source], visit, np.nan)

    def by_person(self, by_row: NDArray[Any], visit: str, absent: float) -> NDArray[Any]:
        if not self.places:
            return by_row
        rows = self.places[visit]
        spread = np.full((self.people, *by_row.shape[1:]), absent, by_row.dtype)
        spread[self.person[rows]] = by_row[rows]
        return spread


def read_cohort(
    survey: Survey, layout: Layout, settings: ChangeSettings, by: list[Source]
) -> tuple[Cohort, Groups]:
    texts = filter(None, [layout.person, layout.visit, *by])
    wanted: dict[str, tuple[Source, Kind]] = {str(s.position): (s, TEXT) for s in texts}
    wanted |= {f"score {s.position}": (s, AnyNumber()) for s in layout.sources}
    table = cells.read_columns(survey, wanted)
    values = {s: table[f"score {s.position}"].to_numpy() for s in layout.sources}
    empty, rows = np.all([np.isnan(own) for own in values.values()], axis=0), len(table)
    findings = [*layout.findings, *cells.stray_codes({s.name: own for s, own in values.items()})]
    if empty.all():
        raise InputError(f"Every cell of {listing(quoted(s.name) for s in values)} is empty.")
    ids = cells.numbered(table[str(layout.person.position)]) if layout.person else None
    if ids and layout.visit:
        findings += cells.rows_left_out(survey, ~empty & (ids.codes < 0), "person")
        labels = table[str(layout.visit.position)]
        places = visits_of(survey, layout.visit, labels, ids, empty, settings, findings)
        cohort = Cohort(layout, values, ids.codes, len(ids.names), places, findings)
    else:
        if ids and len(ids.names):
            cells.sole_rows(ids, np.zeros(rows, int), empty, "visit", rows)
        cohort = Cohort(layout, values, np.arange(rows), rows, None, findings)
    columns = {source.name: table[str(source.position)] for source in by}
    if settings.by:
        return cohort, _groups(cohort, columns)
    # A column that only looks like the arm must draw neither a refusal nor a warning.
    arms = {name: text for name, text in columns.items() if text.n_unique() <= _MOST_ARMS}
    return cohort, _groups(replace(cohort, findings=[]), arms)


def _groups(cohort: Cohort, columns: dict[str, pl.Series]) -> Groups:
    group, names = np.zeros(cohort.people, np.int64), [""]
    for at, (name, text) in enumerate(columns.items()):
        own = cells.numbered(text)
        codes = _at_first_visit(cohort, own, name)
        codes = np.where(codes < 0, len(own.names), codes)
        present, group = np.unique(group * (len(own.names) + 1) + codes, return_inverse=True)
        check_group_count(len(present))
        labels = [*own.names, NO_GROUP]
        parts = (divmod(key, len(labels)) for key in present.tolist())
        names = [f"{names[old]}{', ' if at else ''}{labels[new]}" for old, new in parts]
    lone = next(iter(columns), "")
    return Groups(group, [f"{lone}={name}" if name == ALL else name or ALL for name in names])


def _at_first_visit(cohort: Cohort, labels: Labels, name: str) -> Codes:
    """Give each person one label: exports often fill it in at the first visit only."""
    if not cohort.places:
        return labels.codes
    codes = np.where(labels.codes < 0, np.nan, labels.codes)
    own, varies = cells.one_each(cohort.person, codes, cohort.people)
    if varies.any():
        for visit in reversed(cohort.places):
            then = cohort.by_person(codes, visit, np.nan)
            own = np.where(np.isnan(then), own, then)
        cohort.findings.append(
            warning(
                f"{quoted(name)} changes between the visits of {counted(int(varies.sum()), 'ID')}, "
                "and the earliest value was used. If an ID is shared, the wrong people are paired."
            )
        )
    return np.nan_to_num(own, nan=-1).astype(np.int64)
