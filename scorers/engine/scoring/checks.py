"""Refuse a file whose invalid cells show that its valid-looking ones are wrong too."""

from collections.abc import Iterable, Sequence

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Cells, Finding, warning

NUMBER = pl.col("number")

# So many telltale rows within so many rows: a batch coded another way, wherever it lies.
_BURSTS = ((5, 10), (10, 200))
_SHARE_OF_ROWS = 0.01
_NUMBERS_KEPT = 20


class Foreknown(Check):
    """Gives the warnings that were known before any row was read."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        self._findings = findings

    def observe(self, answers: Answers) -> None:
        """They need no row."""

    def conclude(self, answered_rows: int) -> list[Finding]:
        return list(self._findings)


class Telltale(Check):
    """Looks for invalid values that point to one mistake, such as a 5 among 3L answers.

    A few scattered ones are strays and draw a warning. Many, or a run of them, refuse the file.
    """

    def __init__(self, roles: Iterable[str], sign: pl.Expr, cause: str, fix: str) -> None:
        self._watched = list(roles)
        self._sign = sign
        self._cause = cause
        self._fix = fix
        self._cells = 0
        self._rows = 0
        self._latest_rows: list[pl.Series] = []
        self._roles: dict[str, None] = {}
        self._first = ""
        self._burst = False
        self.numbers: set[float] = set()  # some of the telltale ones

    def advice(self) -> tuple[str, Sequence[str]]:
        """Give the fix, and any flags that are sure to be right if the file is refused."""
        return self._fix, ()

    def spot(self, answers: Answers) -> pl.DataFrame | None:
        """Give the telltale cells of a batch: row, role and text."""
        if answers.rejected is None:
            return None
        return answers.rejected.filter(pl.col("role").is_in(self._watched) & self._sign)

    def observe(self, answers: Answers) -> None:
        found = self.spot(answers)
        if found is None or found.is_empty():
            return
        rows = found["row"].unique().sort().cast(pl.Int64) + answers.first_row
        if not self._first:
            first = found.sort("row", maintain_order=True).row(0, named=True)
            self._first = f"row {rows[0] + 1:,}, {first['role']}={quoted(first['text'])}"
        self._cells += len(found)
        if "number" in found and len(self.numbers) < _NUMBERS_KEPT:
            self.numbers.update(found["number"].drop_nulls().unique().head(_NUMBERS_KEPT))
        self._rows += len(rows)
        self._roles.update(dict.fromkeys(found["role"].unique(maintain_order=True)))
        rows = pl.concat([*self._latest_rows, rows])
        self._burst |= any((rows.diff(count - 1) < span).any() for count, span in _BURSTS)
        self._latest_rows = [rows.tail(max(count for count, _ in _BURSTS))]

    def conclude(self, answered_rows: int) -> list[Finding]:
        if not self._rows:
            return []
        where = f"{counted(self._rows, 'row')} ({listing(self._roles)}"
        first = Cells(f"; first {self._first}")
        share = self._rows / max(answered_rows, 1)
        widespread = share >= 0.5 or (self._cells >= 3 and share >= _SHARE_OF_ROWS)
        fix, flags = self.advice()
        if self._burst or (self._rows >= 2 and widespread):
            raise InputError(
                f"The file looks like it holds {self._cause}: see {where}{first}). {fix}", flags
            )
        return [warning(f"Possibly {self._cause}: see {where}", first, f"). {fix}")]


def counted_from_zero(roles: Iterable[str]) -> Telltale:
    return Telltale(
        roles,
        NUMBER == 0,
        "levels counted from 0",
        "Levels start at 1: add 1 to every answer, or recode them with --labels FILE, whose lines "
        'are "label,value" "0,1" "1,2" and so on. Only if the codebook has 0 for no answer, '
        "add --na 0.",
    )


def flags_coded_one_two(roles: Iterable[str], fix: str = "") -> Telltale:
    return Telltale(
        roles,
        NUMBER == 2,
        "flags coded 1/2",
        fix
        or "Both codings are in use, so see the codebook: --yes 1 --no 2, or --yes 2 --no 1. "
        "If 0 means no and 2 unknown, add --na 2.",
    )
