"""Warnings about what lies beside the score."""

from collections.abc import Sequence

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, quoted
from hscore.scorers.engine.scoring.plan import Answers, Check, Field
from hscore.scorers.engine.telling.findings import Cells, Finding, warning


class InvalidBeside(Check):
    """Reports invalid cells that empty another column but leave `propr`, and so get no note."""

    def __init__(self, fields: Sequence[Field], strict: bool) -> None:
        self._expected = {field.role: field.kind.expected for field in fields}
        self._strict = strict
        self._cells = 0
        self._first = ""

    def observe(self, answers: Answers) -> None:
        if not self._expected or answers.rejected is None:
            return
        found = answers.rejected.filter(pl.col("role").is_in(list(self._expected)))
        self._cells += len(found)
        if len(found) and not self._first:
            row, text, role = found.sort("row").select("row", "text", "role").row(0)
            self._first = (
                f": first row {answers.first_row + row + 1:,}, {role}={quoted(text)} "
                f"(expected {self._expected[role]})"
            )

    def conclude(self, answered_rows: int) -> list[Finding]:
        if not self._cells:
            return []
        fault = f"{counted(self._cells, 'invalid cell')} left propr_se or anxiety_t empty"
        found = warning(fault, Cells(self._first), ". Give codes for no answer to --na.")
        if self._strict:
            raise InputError(f"--strict: {found}")
        return [found]
