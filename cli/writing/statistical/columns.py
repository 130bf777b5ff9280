"""A column on its way into a statistical file, which holds only numbers and text."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import cast

import polars as pl

from hscore.cli import calendars
from hscore.cli.codebook import Codebook, Variable
from hscore.cli.writing.statistical.names import NameRules
from hscore.cli.writing.writer import FINER_THAN_MILLISECONDS, as_flat
from hscore.scorers.engine import Urgency

_LARGEST_EXACT = 2**53
_LARGEST_NUMBER = 8.988465674311579e307  # beyond it lie the codes of missing values
_MOST_DIGITS = 15

NoteLoss = Callable[[int, str, Urgency], None]


@dataclass(frozen=True)
class OutputColumn:
    position: int
    name: str
    values: pl.Series
    label: str
    codes: pl.Series | None = None  # see `with_codes`
    value_labels: Mapping[str, str] = field(default_factory=dict)
    variable: Variable = field(default_factory=Variable)  # as the input declared it
    decimals: int | None = None
    format: str = ""

    @property
    def is_text(self) -> bool:
        return self.values.dtype == pl.String

    def distinct_codes(self) -> list[str]:
        return [] if self.codes is None else self.codes.drop_nulls().unique().sort().to_list()

    def extremes(self) -> tuple[float, float]:
        return cast(tuple[float, float], (self.values.min() or 0, self.values.max() or 0))

    def decimals_shown(self) -> int:
        """Count the decimals that show every number, up to six."""
        if self.values.dtype.is_integer() or self.decimals is not None:
            return 0 if self.values.dtype.is_integer() else min(self.decimals or 0, 16)
        numbers = self.values.drop_nulls().unique()
        return next((n for n in range(6) if (numbers.round(n) == numbers).all()), 6)


class StatisticalFormat:
    """What SPSS's and Stata's formats share."""

    program: str
    rules: NameRules

    def __init__(self, codebook: Codebook, note_loss: NoteLoss) -> None:
        self.codebook = codebook  # of the input
        self._note_loss = note_loss

    def lose(self, column: OutputColumn, what: str, urgency: Urgency = "warning") -> None:
        self._note_loss(column.position, what, urgency)

    def time_format(self, column: OutputColumn) -> str | None:
        """Give the display format of dates or times, or None if they can only be text."""
        raise NotImplementedError

    def is_native(self, column: OutputColumn) -> bool:
        """Say whether the input's declaration of a column still holds."""
        declared = column.variable
        fits = column.is_text if declared.is_text else column.values.dtype.is_numeric()
        return self.codebook.program == self.program and bool(declared.format) and fits

    def plain(self, column: OutputColumn) -> OutputColumn:
        """Turn any column into numbers or text."""
        values = column.values
        if self.is_native(column):
            return replace(column, format=column.variable.format)
        if values.dtype.is_temporal() and not getattr(values.dtype, "time_zone", None):
            return self._from_times(column)
        if values.dtype == pl.Boolean:
            labels = {"0": "false", "1": "true"}
            return replace(column, values=values.cast(pl.Int8), value_labels=labels)
        values = _numbers_or_text(values)
        if values.dtype.is_float() and (odd := ~(values.abs() <= _LARGEST_NUMBER)).any():
            self.lose(column, f"{self.program} has no NaN or infinity, so they became missing")
            values = values.set(odd, None)
        return replace(column, values=self._without_zero_bytes(column, values))

    def cut(
        self, column: OutputColumn, label: str, most_bytes: int, most_characters: int = 255
    ) -> str:
        short = label[:most_characters].encode()[:most_bytes].decode(errors="ignore")
        if short != label:
            self.lose(column, f"labels were cut to the length that {self.program} holds", "notice")
        return short

    def _from_times(self, column: OutputColumn) -> OutputColumn:
        display_format = self.time_format(column)
        if display_format is None:
            return replace(column, values=calendars.spans_as_text(column.values))
        if calendars.is_finer_than_milliseconds(column.values):
            self.lose(column, FINER_THAN_MILLISECONDS)
        # The labels of other dates go by numbers that count from another day.
        labels = {
            c: column.value_labels[c] for c in column.distinct_codes() if c in column.value_labels
        }
        stored = calendars.as_stored(self.program, column.values)
        return replace(column, values=stored, format=display_format, value_labels=labels)

    def _without_zero_bytes(self, column: OutputColumn, values: pl.Series) -> pl.Series:
        if values.dtype != pl.String or not values.str.contains("\0", literal=True).any():
            return values
        self.lose(column, f"{self.program} ends a text at a zero byte, so those became \ufffd")
        return values.str.replace_all("\0", "\ufffd", literal=True)


def _numbers_or_text(values: pl.Series) -> pl.Series:
    """Give as text whatever a float would change."""
    dtype = values.dtype
    if dtype.is_float():
        return values.cast(pl.Float64)
    if dtype.is_integer() and (values.cast(pl.Float64).abs() < _LARGEST_EXACT).all():
        return values.cast(pl.Int64)
    text = as_flat(values).cast(pl.String)
    if dtype.is_decimal():
        digits = text.str.replace_all("[-.]", "").str.strip_chars_start("0").str.len_bytes()
        return text.cast(pl.Float64) if (digits <= _MOST_DIGITS).all() else text
    return text


def as_number(code: str) -> float | None:
    try:
        return float(code)
    except ValueError:
        return None
