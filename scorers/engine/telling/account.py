"""The immutable result of a run: its tables, and an account of each input."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

import polars as pl

from hscore.coefficients import Table
from hscore.scorers._errors import HscoreError
from hscore.scorers.engine.telling.exhibits import Brief, Grid, Section
from hscore.scorers.engine.telling.findings import Finding

Statistics = dict[str, float | None]
Records = Sequence[Mapping[str, Any]]


class Group(TypedDict):
    key: dict[str, str | None]
    label: str  # for people: the values' labels, where the file has them
    scores: dict[str, Statistics]


class Histogram(TypedDict):
    edges: list[float]
    shares: list[float]


@dataclass(frozen=True)
class Counts:
    rows: int = 0
    scored: int = 0
    missing: int = 0
    invalid: int = 0
    not_given: int = 0  # rows among `missing` with no answer at all
    reasons: Mapping[str, int] = field(default_factory=dict)  # may quote cells: not for a page
    gaps: Mapping[str, Sequence[int]] = field(default_factory=dict)  # by role: missing, invalid


@dataclass(frozen=True)
class Summary:
    """The distribution of a row scorer's scores."""

    main: str = ""
    scores: Mapping[str, Statistics] = field(default_factory=dict)
    groups: Sequence[Group] | None = None
    weight: str | None = None
    levels: Mapping[str, Sequence[int]] = field(default_factory=dict)  # rows at level 1, 2, ...
    histograms: Mapping[str, Histogram] = field(default_factory=dict)
    best_is_highest: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True)
class VisitAccount:
    name: str  # "" for a lone set of columns
    prefix: str  # what leads its added columns
    columns: Mapping[str, str]
    counts: Counts
    summary: Summary = Summary()  # only among several


@dataclass(frozen=True)
class Account:
    """What there is to say of one input. It is plain data, so that it can be stored as JSON."""

    counts: Counts = Counts()
    columns: Mapping[str, str] = field(default_factory=dict)  # by role
    findings: Sequence[Finding] = ()
    method: str = ""  # a sentence or two for a paper
    coefficients: Sequence[Mapping[str, str]] = ()  # see `cited`
    summary: Summary = Summary()
    visits: Sequence[VisitAccount] = ()
    results: Mapping[str, Records] = field(default_factory=dict)  # an analysis's, for the JSON
    brief: Brief = ()  # for the terminal
    sections: Sequence[Section] = ()  # for the page

    @property
    def notices(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.level == "notice"]

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.level == "warning"]

    def shown_plainly(self) -> "Account":
        """Show the results as they are, wherever no exhibits were given."""
        if not self.results or (self.brief and self.sections):
            return self
        grids = {name: Grid.of(records) for name, records in self.results.items()}
        plain = [Section(name.capitalize(), [grid]) for name, grid in grids.items()]
        return replace(
            self, brief=self.brief or list(grids.values())[:1], sections=self.sections or plain
        )


@dataclass(frozen=True)
class Result:
    tables: Mapping[str, pl.DataFrame]
    accounts: Sequence[Account]  # one for each input
    together: Account | None = None  # the exhibits of several inputs combined
    lacking: Mapping[str, str] = field(default_factory=dict)  # why a table was not made, by name
    refusal: HscoreError | None = None  # for an input that was counted, and then failed a check


def cited(tables: Iterable[Table]) -> list[dict[str, str]]:
    return [
        {"name": table.name, "citation": table.citation, "checksum": table.checksum}
        for table in dict.fromkeys(tables)
    ]
