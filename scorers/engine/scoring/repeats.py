"""Match a header once, however many tables in a row have it."""

from collections.abc import Iterator, Sequence
from functools import cache

import polars as pl

from hscore.scorers.engine.matching.choosing import Visit, choose_visits
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.rows import Rows
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.telling.findings import Finding


class LastChoice:
    """The columns chosen for the last table. One of these serves one instrument and its options.

    A choice for which any cell was read is never kept, and neither is a plan: its checks hold
    what they have seen.
    """

    def __init__(self) -> None:
        self._made_from: object = None
        self._visits: list[Visit] = []
        self._findings: list[Finding] = []

    def visits(self, survey: Survey, family: Family) -> tuple[list[Visit], list[Finding]]:
        rows = survey.rows
        known = rows.header, rows.has_names, rows.descriptions, rows.value_labels
        if known != self._made_from:
            watched = survey.rows = _Watched(rows)
            try:
                visits, self._findings = choose_visits(survey, family)
            finally:
                survey.rows = rows
            self._visits = [visit._replace(survey=_remembering(visit.survey)) for visit in visits]
            self._made_from = None if watched.was_read else known
        visits = [visit._replace(survey=_of(rows, visit.survey)) for visit in self._visits]
        return visits, list(self._findings)


class _Watched:
    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self.header, self.has_names = rows.header, rows.has_names
        self.descriptions, self.value_labels = rows.descriptions, rows.value_labels
        self.was_read = False

    def select(self, positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        self.was_read = True
        return self._rows.select(positions)


def _remembering(survey: Survey) -> Survey:
    return survey.within(cache(survey.candidates), survey.is_numbered)


def _of(rows: Rows, survey: Survey) -> Survey:
    """Give the same view of other rows."""
    view = survey.within(survey.candidates, survey.is_numbered)
    view.rows = rows
    return view
