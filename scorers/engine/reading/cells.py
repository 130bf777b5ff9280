"""Turn a column of cells into numbers, telling missing answers from invalid ones."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import polars as pl

from hscore.scorers.engine.reading.kinds import (
    Kind,
    Level,
    Number,
    Text,
    code_key,
    fold,
    split_code,
)
from hscore.scorers.engine.reading.marks import EITHER_WAY, DecimalMarks

Labels = Mapping[float | str, float | None]

_BLANK = ("", "na", ".")  # an empty cell, as spreadsheets, R and Stata write it
_MISSING = re.compile(r"|na|#?n/a|[+-]?nan|\.[a-z_]?|#null!|missing \(.*\)")
_MANY_SPELLINGS = 500
_MOST_REMEMBERED = 20_000
_TYPED = "\u2060"  # an invisible ending

REJECTED = pl.Schema({"row": pl.UInt32, "text": pl.String, "number": pl.Float64})


class Reading(NamedTuple):
    values: pl.Series  # null where the cell is missing or invalid
    rejected: pl.DataFrame | None  # the invalid cells, in the schema REJECTED


class _Meaning(NamedTuple):
    value: float | None = None
    invalid: bool = False
    number: float | None = None  # an invalid cell's number, for the whole-file checks


def mark_typed(text: pl.Series, typed: pl.Series | None = None) -> pl.Series:
    """Mark the cells of a text column that were stored as numbers, so that none is read twice."""
    fractions = text.str.contains(r"^-?[0-9]+\.[0-9]+(?:e[+-]?[0-9]+)?$")
    marked = fractions if typed is None else fractions & typed
    return (text + _TYPED).zip_with(marked.fill_null(False), text)


def as_text(cells: pl.Series) -> pl.Series:
    """Give cells as trimmed text, with whole floats as integers and blanks as null."""
    text = cells.cast(pl.String).str.strip_chars().str.strip_suffix(_TYPED)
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
        self._marks_matter = decimal is None and _reaches_thousands(kind)
        self.marks = DecimalMarks()
        self.met_decimal_commas = False
        self.spellings: Counter[str] = Counter()  # of a level's cells that a cast could not take

    def settle(self, column: Iterable[pl.Series]) -> None:
        """Look through a column's batches, ahead of reading, until one shows its decimal mark."""
        for cells in column if self._marks_matter else ():
            if cells.dtype.is_numeric() or self.marks.learn(cells.cast(pl.String)):
                return

    def read(self, cells: pl.Series, cast: pl.Series | None = None) -> Reading:
        """`cast` is the kind's cast of these cells, if they are text and it was made ahead."""
        kind = self._kind
        if isinstance(kind, Text):
            text = as_text(cells)
            return Reading(text.replace(["NA", "."], None), None)
        typed = cells.dtype.is_numeric()
        if not (cells.dtype.is_integer() or cells.dtype in (pl.String, pl.Float64)):
            # By way of text, the 32-bit 56.1 stays 56.1 and `true` is no level.
            cells = cells.cast(pl.String)
        # Without rechunking, a query on a mix of layouts copies every column.
        values = (kind.cast(cells) if cast is None else cast).rechunk()
        rejected = None
        odd_rows = self._odd_rows(kind, cells, values, typed)
        if odd_rows is not None:
            text = cells.gather(odd_rows).cast(pl.String)
            odd = self._interpret_all(kind, text + _TYPED if typed else text, odd_rows)
            values = values.clone().scatter(odd_rows, odd["value"].cast(kind.dtype))
            if odd["invalid"].any():
                rejected = odd.filter("invalid").select(REJECTED.names())
                rejected = rejected.with_columns(rejected["text"].str.strip_suffix(_TYPED))
        if kind.blank is not None and cells.has_nulls():
            values = _filled(values, cells, kind.blank)
        if isinstance(kind, Level) and kind.backwards:
            values = int(kind.low + kind.high) - values
        return Reading(values, rejected)

    def _odd_rows(
        self, kind: Number, cells: pl.Series, values: pl.Series, typed: bool
    ) -> pl.Series | None:
        odd = ~self._plain(kind, values)
        any_unread = values.null_count() > cells.null_count()
        learning = self._marks_matter and not typed and (any_unread or self.marks.shown == {","})
        if learning and self.marks.learn(cells):
            self._meanings.clear()
        commas_only = not typed and (self._decimal == "," or self.marks.shown == {","})
        if any_unread or commas_only:
            unread = values.is_null()
            if commas_only:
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
        if isinstance(kind, Level):
            self._count(text)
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
            commas = read.str.contains(r"^[^.]*\d,\d+\s*$").any()
            self.met_decimal_commas = commas and "," not in self.marks.thousands
        at = text.replace_strict(meanings["text"], pl.int_range(len(meanings), eager=True))
        return meanings[at].insert_column(0, rows.alias("row"))

    def _count(self, text: pl.Series) -> None:
        commonest = text.alias("text").value_counts(sort=True).head(_MANY_SPELLINGS)
        for spelling, count in commonest.rows():
            if (key := fold(spelling)) in self.spellings or len(self.spellings) < _MANY_SPELLINGS:
                self.spellings[key] += count

    def _tidy_decimals(self, kind: Number, spellings: pl.Series) -> tuple[pl.DataFrame, pl.Series]:
        """Settle padded numbers and decimal commas at once, as nearly every one is distinct."""
        text = spellings.str.strip_chars().str.replace("\u2212", "-", literal=True)
        simple = text.str.contains(rf"^-?[0-9]+(?:[{self._decimal or '.,'}][0-9]+)?$")
        unsure = {".", ","} - self.marks.shown - {self._decimal}
        if unsure and _reaches_thousands(kind):
            simple &= ~text.str.contains(rf"^[1-9][0-9]{{0,2}}[{''.join(unsure)}][0-9]{{3}}$")
        simple |= text.str.ends_with(_TYPED)
        values = kind.cast(text.str.strip_suffix(_TYPED).str.replace(",", ".", literal=True))
        settled = (simple & self._plain(kind, values)).fill_null(False)
        tidy = pl.DataFrame({"text": spellings, "value": values}).with_columns(invalid=False)
        return tidy.filter(settled), spellings.filter(~settled)

    def _meaning(self, kind: Number, spelling: str) -> _Meaning:
        if spelling not in self._meanings:
            if len(self._meanings) >= _MOST_REMEMBERED:
                self._meanings.clear()
            text = fold(spelling)
            decimal = "." if spelling.endswith(_TYPED) else self._decimal
            if self._marks_matter and not decimal and (match := EITHER_WAY.fullmatch(text)):
                decimal = self.marks.decimal_for(match[1])
            self._meanings[spelling] = self._interpret(kind, text, decimal)
        return self._meanings[spelling]

    def _interpret(self, kind: Number, text: str, decimal: str | None) -> _Meaning:
        key = code_key(text)
        if _reaches_thousands(kind) and EITHER_WAY.fullmatch(text):
            key = kind.read(text, decimal) or text  # --na 9 is not 9,000
        if key in self._labels:
            number = self._labels[key]
            if number is None:
                return _Meaning()
        elif _MISSING.fullmatch(text):
            return _Meaning(kind.blank if text in _BLANK else None)
        elif isinstance(kind, Level) and kind.is_code(text) and split_code(text)[0] in self._labels:
            return self._recoded(kind, *split_code(text))
        else:
            number = kind.read(text, decimal)
            if number is None:
                return _Meaning(None, True, key if isinstance(key, float) else None)
        return _judged(kind, number)

    def _recoded(self, kind: Level, code: float | None, words: str) -> _Meaning:
        """Read `6 - Severe` where the user gave 6 a value, which the words must not contradict."""
        number = self._labels[code or 0.0]
        if number is None:
            return _Meaning()
        if kind.holds_two(words) or kind.named(words) not in (None, kind.turned(number)):
            return _Meaning(None, True)
        return _judged(kind, number)


def _judged(kind: Number, number: float) -> _Meaning:
    return _Meaning(number) if kind.accepts(number) else _Meaning(None, True, number)


def _reaches_thousands(kind: Kind) -> bool:
    return isinstance(kind, Number) and kind.dtype == pl.Float64 and kind.high > 1000


def _filled(values: pl.Series, cells: pl.Series, blank: float) -> pl.Series:
    """Give empty cells their value, and leave those that hold a missing code or are invalid."""
    if values.null_count() == cells.null_count():
        return values.fill_null(pl.lit(blank, values.dtype))
    return values.clone().scatter(cells.is_null().arg_true(), blank)
