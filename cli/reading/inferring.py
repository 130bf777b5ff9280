"""--types infer: find the text columns that lose nothing by becoming numbers or dates."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import polars as pl

from hscore.cli.reading.table import Batch, InputTable

_MOST_DIGITS = 15  # that a float, and so Excel, SPSS and Stata, keep for certain
_WHOLE = f"(?:0|[1-9][0-9]{{0,{_MOST_DIGITS - 1}}})"
_DATE, _CLOCK = "[0-9]{4}-[0-9]{2}-[0-9]{2}", "(?:[01][0-9]|2[0-3]):[0-5][0-9]"
_SECONDS = r":[0-5][0-9](?:\.[0-9]{1,3}0{0,6})?"

Convert = Callable[[pl.Series], pl.Series]


class _Type(NamedTuple):
    shape: str  # of every cell
    convert: Convert  # gives null for a cell that it would change
    needs: str = ""  # of some cell, to rule out another reading


def _dates(dtype: type[pl.Date | pl.Time] | pl.Datetime, layout: str, text: pl.Series) -> pl.Series:
    values = text.str.replace("T", " ", literal=True).str.strptime(dtype, layout, strict=False)
    return values if dtype == pl.Time else values.set(text.str.starts_with("0000"), None)


def _floats(text: pl.Series) -> pl.Series:
    text = text.str.replace(",", ".", literal=True)
    numbers = text.cast(pl.Float64, strict=False)
    digits = text.str.replace_all(r"e.*|[-.]", "").str.strip_chars("0").str.len_bytes()
    is_kept = (digits <= _MOST_DIGITS) | (numbers.cast(pl.String) == text)
    return numbers.set(~is_kept | (text == "-0"), None)


def _types(first: str, decimal: str | None) -> list[_Type]:
    """List what a column that starts with this cell could be, the likeliest first."""
    types = [_Type(f"0|-?[1-9][0-9]{{0,{_MOST_DIGITS - 1}}}", lambda text: text.cast(pl.Int64))]
    for mark in decimal or ".,":
        point = f"[{mark}]"
        power = f"[1-9](?:{point}[0-9]+)?e(?:-[0-9]{{1,2}}|[+](?:0[0-9]|1[0-4]))"  # as R writes
        # One spelling for a whole column, so that 250 and 250.0, or 1.1 and 1.10, stay apart.
        spellings = (
            f"{_WHOLE}|{_WHOLE}?{point}[0-9]*[1-9]|{power}",
            f"{_WHOLE}{point}(?:0|[0-9]*[1-9])|{power}",
            f"{_WHOLE}?{point}[0-9]{{{min(len(first.partition(mark)[2]), 30) or 1}}}",
        )
        not_thousands = r"^-?0?,|[0-9]{4},|,(?:[0-9]{1,2}|[0-9]{4,})$"
        needs = not_thousands if mark == "," and not decimal else ""
        types += [_Type(f"-?(?:{spelling})", _floats, needs) for spelling in spellings]
    moment = pl.Datetime("ms")
    return [
        *types,
        _Type(_DATE, partial(_dates, pl.Date, "%F")),
        _Type(f"{_DATE}[ T]{_CLOCK}", partial(_dates, moment, "%F %R")),
        _Type(f"{_DATE}[ T]{_CLOCK}{_SECONDS}", partial(_dates, moment, "%F %T%.f")),
        _Type(f"{_CLOCK}{_SECONDS}", partial(_dates, pl.Time, "%T%.f")),
    ]


def infer_types(table: InputTable, decimal: str | None) -> dict[str, Convert]:
    """Read the whole table. Give a conversion for each such column, by its name in a batch."""
    book = table.codebook
    labelled = {
        str(at)
        for at, name in enumerate(table.header)
        if name in book.value_labels or (name in book.variables and book.variables[name].missing)
    }
    possible: dict[str, list[_Type]] = {name: [] for name in labelled}
    for batch in table.batches([], None):
        for column in batch.rows:
            if column.dtype != pl.String or possible.get(column.name) == []:
                continue
            cells = column.drop_nulls().unique(maintain_order=True)
            if len(cells := cells.filter(cells != "")):
                types = possible.get(column.name) or _types(cells[0], decimal)
                possible[column.name] = list(filter(None, (_fitted(t, cells) for t in types)))
    settled = {name: [t for t in types if not t.needs] for name, types in possible.items()}
    return {name: types[0].convert for name, types in settled.items() if types}


def _fitted(kind: _Type, cells: pl.Series) -> _Type | None:
    if not re.fullmatch(kind.shape, cells[0]):  # spares most calls of polars
        return None
    if not cells.str.contains(f"^(?:{kind.shape})$").all():
        return None
    is_whole = kind.convert is _floats and not cells.str.contains("[.,e]|-0").any()
    if not is_whole and kind.convert(cells).has_nulls():
        return None
    return kind._replace(needs="") if kind.needs and cells.str.contains(kind.needs).any() else kind


def with_types(batches: Iterator[Batch], types: dict[str, Convert]) -> Iterator[Batch]:
    """Convert the rows that are carried. The cells to score stay as they were read."""
    for batch in batches:
        columns = [
            types[c.name](c.replace("", None)).alias(c.name) if c.name in types else c
            for c in batch.rows
        ]
        yield batch._replace(rows=pl.DataFrame(columns))
