"""The share of time that a dimension is affected, in percent or as a fraction."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing
from hscore.scorers.engine.reading.kinds import Number, to_number
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding

WHOLE_TIME = {"percent": 100, "fraction": 1}


@dataclass(frozen=True)
class TimeShare(Number):
    """From 0 to `high`, which is all the time. `50%` is a percentage in either unit."""

    def read(self, text: str, decimal: str | None) -> float | None:
        if not text.endswith("%"):
            return to_number(text, decimal)
        percent = to_number(text[:-1].strip(), decimal)
        return None if percent is None else percent / (100 / self.high)


def time_checks(roles: Sequence[str], unit: str | None) -> list[Check]:
    if unit == "fraction":
        return [_PercentForFractions(roles)]
    return [] if unit else [_FractionsForPercent(roles)]


class _PercentForFractions(Telltale):
    def __init__(self, roles: Sequence[str]) -> None:
        super().__init__(roles, NUMBER.is_between(1, 100), "times in percent", "")
        self._times = roles
        self._has_fractions = False

    def observe(self, answers: Answers) -> None:
        super().observe(answers)
        self._has_fractions = self._has_fractions or any(
            answers.values[role].is_between(0, 1, "none").any() for role in self._times
        )

    def advice(self) -> tuple[str, Sequence[str]]:
        limit = "--time-unit fraction takes times from 0 to 1"
        if self._has_fractions:  # which --time-unit percent would shrink a hundredfold
            return (
                f"{limit}, as others here are. Correct these, or name missing codes with --na.",
                (),
            )
        return f"{limit}: use --time-unit percent.", ["--time-unit", "percent"]


class _FractionsForPercent(Check):
    def __init__(self, roles: Sequence[str]) -> None:
        self._roles = roles
        self._up_to_one = 0
        self._above_one = 0

    def observe(self, answers: Answers) -> None:
        for role in self._roles:
            times, cells = answers.values[role], answers.cells[role]
            small = (times > 0) & (times <= 1)
            if cells.dtype == pl.String and small.any():
                times = times.filter(~cells.str.contains("[%\uff05]"))
                small = (times > 0) & (times <= 1)
            self._above_one += int((times > 1).sum())
            self._up_to_one += int(small.sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        # A stray 50 or a code such as 99 must not pass a file of fractions as percentages.
        if self._up_to_one > 9 * self._above_one:
            every = "Nearly every" if self._above_one else "Every"
            raise InputError(
                f"{every} time in {listing(self._roles)} is at most 1, which is ambiguous: 0.5 "
                "may be half the time or half a percent. "
                "Add --time-unit fraction if it is half the time, or else --time-unit percent."
            )
        return []
