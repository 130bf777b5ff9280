"""What happened to one input. It is plain data, so that it can be stored as JSON."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    from collections.abc import Iterable

    from hscore.coefficients import Table
    from hscore.scorers._engine.quality import Quality

Statistics = dict[str, float | None]
Records = list[dict[str, Any]]


class Group(TypedDict):
    key: dict[str, str | None]
    scores: dict[str, Statistics]


class Histogram(TypedDict):
    edges: list[float]
    shares: list[float]


@dataclass
class FileResult:
    input: str
    sha256: str | None = None
    output: str | None = None
    status: str = "failed"
    error: str | None = None
    rows: int = 0
    scored: int = 0
    missing: int = 0
    invalid: int = 0
    not_given: int = 0
    columns: dict[str, str] = field(default_factory=dict)
    scores: dict[str, Statistics] = field(default_factory=dict)
    groups: list[Group] | None = None
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    method: str = ""
    coefficients: list[dict[str, str]] = field(default_factory=list)
    # The rest is for the terminal and the report, and is not in the summary JSON.
    main: str = ""
    weight: str | None = None
    reasons: dict[str, int] = field(default_factory=dict)
    gaps: dict[str, list[int]] = field(default_factory=dict)  # by role: missing, invalid
    levels: dict[str, list[int]] = field(default_factory=dict)  # by role: rows at level 1, 2, ...
    histograms: dict[str, Histogram] = field(default_factory=dict)
    best_is_highest: dict[str, bool] = field(default_factory=dict)
    tables: dict[str, Records] = field(default_factory=dict)  # an analysis's results

    def count(self, quality: "Quality") -> None:
        self.rows, self.scored, self.not_given = quality.rows, quality.scored, quality.not_given
        self.missing, self.invalid = quality.missing, quality.invalid
        self.reasons = quality.reasons()
        roles = [*self.columns, *quality.missing_cells, *quality.invalid_cells]
        self.gaps = {r: [quality.missing_cells[r], quality.invalid_cells[r]] for r in roles}

    def cite(self, tables: "Iterable[Table]") -> None:
        self.coefficients = [
            {"name": table.name, "citation": table.citation, "checksum": table.checksum}
            for table in dict.fromkeys(tables)
        ]
