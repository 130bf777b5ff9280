"""What became of one input, and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from hscore.scorers import HscoreError, UsageError
from hscore.scorers.engine import (
    Account,
    Cells,
    Counts,
    Finding,
    Summary,
    VisitAccount,
    exhibits,
    notice,
    warning,
)

_Part = TypeVar("_Part", Counts, Summary)


@dataclass(frozen=True)
class FileResult:
    input: str
    sha256: str | None = None
    output: str | None = None
    status: str = "failed"
    error: HscoreError | None = None
    account: Account = field(default_factory=Account)

    @property
    def exit_status(self) -> int:
        return 2 if isinstance(self.error, UsageError) else 1 if self.error else 0

    def failed(self, error: HscoreError) -> "FileResult":
        return replace(self, status="failed", output=None, error=error)

    def flat(self) -> dict[str, Any]:
        """Give the fields from which the summary JSON and a receipt both take theirs."""
        account = self.account
        return {
            "input": self.input,
            "sha256": self.sha256,
            "output": self.output,
            "status": self.status,
            "error": self.error and str(self.error),
            **vars(account.counts),
            **vars(account.summary),
            "columns": account.columns,
            "visits": [
                {"name": v.name, "prefix": v.prefix, "columns": v.columns, **vars(v.counts)}
                for v in account.visits
            ],
            "notices": list(map(str, account.notices)),
            "warnings": list(map(str, account.warnings)),
            "method": account.method,
            "coefficients": account.coefficients,
            "tables": account.results,
        }

    def stored(self) -> dict[str, Any]:
        return self.flat() | {
            "findings": [vars(finding) for finding in self.account.findings],
            "visit_summaries": [vars(visit.summary) for visit in self.account.visits],
            "brief": exhibits.stored(self.account.brief),
            "sections": exhibits.stored(self.account.sections),
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "FileResult":
        account = Account(
            counts=_part(Counts, stored),
            columns=stored["columns"],
            findings=_findings(stored),
            method=stored["method"],
            coefficients=stored["coefficients"],
            summary=_part(Summary, stored),
            visits=[
                VisitAccount(v["name"], v["prefix"], v["columns"], _part(Counts, v), Summary(**own))
                for v, own in zip(
                    stored.get("visits", ()), stored.get("visit_summaries", ()), strict=True
                )
            ],
            results=stored["tables"],
            brief=exhibits.restored(stored.get("brief", [])),
            sections=exhibits.restored(stored.get("sections", [])),
        )
        about = {name: stored[name] for name in ("input", "sha256", "output", "status")}
        return cls(**about, account=account.shown_plainly())


def _part(kind: type[_Part], stored: Mapping[str, Any]) -> _Part:
    return kind(**{f.name: stored[f.name] for f in fields(kind) if f.name in stored})


def _findings(stored: Mapping[str, Any]) -> list[Finding]:
    if "findings" in stored:
        return [
            Finding(one["level"], one["text"], tuple(one["flags"]), tuple(map(tuple, one["cells"])))
            for one in stored["findings"]
        ]
    # 1.0.0 stored plain text, any part of which may be a cell.
    return [*map(notice, stored["notices"]), *(warning(Cells(t)) for t in stored["warnings"])]
