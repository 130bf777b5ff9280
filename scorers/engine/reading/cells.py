"""Turn a column of cells into numbers, telling missing answers from invalid ones."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import polars as pl

from hscore.scorers.engine.reading.kinds import Kind, Number, Text, code_key, fold

Labels = Mapping[float | str, float | None]

_BLANK = ("", "na", ".")  # an empty cell, as spreadsheets, R and Stata write it
_MISSING = re.compile(r"|na|#?n/a|[+-]?nan|\.[a-z_]?|#null!|missing \(.*\)")
_MANY_SPELLINGS = 500
_MOST_REMEMBERED = 20_000

REJECTED = pl.Schema({"row": pl.UInt32, "text": pl.String, "number": pl.Float64})


class Reading(NamedTuple):
    values: pl.Series  # null where the cell is missing or invalid
    rejected: pl.DataFrame | None  # the invalid cells, in the schema REJECTED


class _Meaning(NamedTuple):
    value: float | None = None
    invalid: bool = False
    number: float | None = None  # an invalid cell's number, for the whole-file checks


def as_text(cells: pl.Series) -> pl.Series:
    """Give cells as trimmed text, with whole floats as integers and blanks as null."""
    text = cells.cast(pl.String).str.strip_chars()
    if cells.dtype.is_float():
        text = text.str.strip_suffix(".0").replace("NaN", None)
    return text.replace("", None)


class CellReader:
    """Reads one column, batch after batch.

    A cast takes the plain cells. Each distinct spelling among the rest is interpreted once.
    """

    def __init__(
        self,
        kind: Kind,
        na: Iterable[object] = (),
        labels: Labels | None = None,
        decimal: str | None = None,
    ) -> None:
        self._kind = kind
        self._decimal = decimal
        self._labels: Labels = {**(labels or {}), **dict.fromkeys(map(code_key, na))}
        self._meanings: dict[str, _Meaning] = {}
        self.met_decimal_commas = False

    def read(self, cells: pl.Series) -> Reading:
        kind = self._kind
        if isinstance(kind, Text):
            text = as_text(cells)
            return Reading(text.replace(["NA", "."], None), None)
        if not (cells.dtype.is_integer() or cells.dtype in (pl.String, pl.Float64)):
            # By way of text, the 32-bit 56.1 stays 56.1 and `true` is no level.
            cells = cells.cast(pl.String)
        values = kind.cast(cells).rechunk()  # or a query on a mix of layouts copies every column
        rejected = None
        odd_rows = self._odd_rows(kind, cells, values)
        if odd_rows is not None:
            odd = self._interpret_all(kind, cells.gather(odd_rows).cast(pl.String), odd_rows)
            values = values.clone().scatter(odd_rows, odd["value"].cast(kind.dtype))
            if odd["invalid"].any():
                rejected = odd.filter("invalid").select(REJECTED.names())
        if kind.blank is not None and cells.has_nulls():
            values = _filled(values, cells, kind.blank)
        return Reading(values, rejected)

    def _odd_rows(self, kind: Number, cells: pl.Series, values: pl.Series) -> pl.Series | None:
        odd = ~self._plain(kind, values)
        if values.null_count() > cells.null_count() or self._decimal == ",":
            unread = values.is_null()
            if self._decimal == "," and cells.dtype == pl.String:
                unread |= cells.str.contains(".", literal=True)
            odd |= unread & cells.is_not_null()
        return odd.arg_true() if odd.any() else None

    def _plain(self, kind: Number, values: pl.Series) -> pl.Series:
        low, high = kind.low, kind.high
        if values.dtype.is_integer():
            low, high = int(low), int(high)
        plain = (values >= low) & (values <= high)
        for key in self._labels:
            if isinstance(key, float) and kind.accepts(key):
                plain &= values != key
        return plain

    def _interpret_all(self, kind: Number, text: pl.Series, rows: pl.Series) -> pl.DataFrame:
        spellings = text.unique().alias("text")
        known = []
        if len(spellings) > _MANY_SPELLINGS and kind.dtype == pl.Float64:
            tidy, spellings = self._tidy_decimals(kind, spellings)
            known.append(tidy)
        meanings = pl.DataFrame(
            [(spelling, *self._meaning(kind, spelling)) for spelling in spellings],
            schema={"text": pl.String, "value": pl.Float64, "invalid": bool, "number": pl.Float64},
            orient="row",
        )
        meanings = pl.concat([meanings, *known], how="diagonal") if known else meanings
        if not self.met_decimal_commas:
            read = meanings["text"].filter(meanings["value"].is_not_null())
            self.met_decimal_commas = read.str.contains(r"^[^.]*\d,\d+\s*$").any()
        at = text.replace_strict(meanings["text"], pl.int_range(len(meanings), eager=True))
        return meanings[at].insert_column(0, rows.alias("row"))

    def _tidy_decimals(self, kind: Number, spellings: pl.Series) -> tuple[pl.DataFrame, pl.Series]:
        """Settle padded numbers and decimal commas at once, as nearly every one is distinct."""
        text = spellings.str.strip_chars().str.replace("\u2212", "-", literal=True)
        marks = {".": r"\.", ",": ",", None: "[.,]"}[self._decimal]
        simple = text.str.contains(rf"^-?[0-9]+(?:{marks}[0-9]+)?$")
        if kind.high >= 1000:
            simple &= ~text.str.contains(r"^[1-9][0-9]{0,2}[.,][0-9]{3}$")
        values = kind.cast(text.str.replace(",", ".", literal=True))
        settled = (simple & self._plain(kind, values)).fill_null(False)
        tidy = pl.DataFrame({"text": spellings, "value": values}).with_columns(invalid=False)
        return tidy.filter(settled), spellings.filter(~settled)

    def _meaning(self, kind: Number, spelling: str) -> _Meaning:
        if spelling not in self._meanings:
            if len(self._meanings) >= _MOST_REMEMBERED:
                self._meanings.clear()
            self._meanings[spelling] = self._interpret(kind, fold(spelling))
        return self._meanings[spelling]

    def _interpret(self, kind: Number, text: str) -> _Meaning:
        key = code_key(text)
        if key in self._labels:
            number = self._labels[key]
            if number is None:
                return _Meaning()
        elif _MISSING.fullmatch(text):
            return _Meaning(kind.blank if text in _BLANK else None)
        else:
            number = kind.read(text, self._decimal)
            if number is None:
                return _Meaning(None, True, key if isinstance(key, float) else None)
            if number != key and kind.is_code(text) and number in self._labels:
                number = self._labels[number]
                if number is None:
                    return _Meaning()
        return _Meaning(number) if kind.accepts(number) else _Meaning(None, True, number)


def _filled(values: pl.Series, cells: pl.Series, blank: float) -> pl.Series:
    """Give empty cells their value, and leave those that hold a missing code or are invalid."""
    if values.null_count() == cells.null_count():
        return values.fill_null(pl.lit(blank, values.dtype))
    return values.clone().scatter(cells.is_null().arg_true(), blank)
