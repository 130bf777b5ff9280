"""The .sav format."""

import mmap
import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from typing import IO, Any, cast

import polars as pl
import pyreadstat

from hscore.cli import calendars
from hscore.cli.codebook import Code
from hscore.cli.writing.statistical.columns import OutputColumn, StatisticalFormat, as_number
from hscore.cli.writing.statistical.names import NameRules
from hscore.scorers import InputError

_LONGEST_TEXT = 32_767
_CREATED_AT = 92  # where the header holds its date and time
_CREATED = b"01 Jan 0000:00:00"
_END_OF_DICTIONARY = struct.pack("=ii", 999, 0)
_TAGS = "abcdefghijklmnopqrstuvwxyz_"
_PERIOD_FORMATS = {"month": "MOYR8", "quarter": "QYR8"}

_Ranges = Sequence[tuple[Code, Code]]


class SavFormat(StatisticalFormat):
    program = "SPSS"
    rules = NameRules(
        forbidden=r"[^\w.@#$]+|\.$",
        first=r"[^\W\d_]|@",
        reserved=r"(?i:all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with)",
        longest=64,
        counts_bytes=True,
        ignores_case=True,
    )

    def write(self, columns: Sequence[OutputColumn], path: str) -> None:
        stand_ins = _stand_ins(columns)
        ready = [self._ready(replace(c, name=stand_ins.get(c.name, c.name))) for c in columns]
        settings: dict[str, Any] = {
            "column_labels": [self.cut(c, c.label, 255) or None for c, _ in ready],
            "variable_value_labels": {c.name: self._value_labels(c) for c, _ in ready},
            "variable_format": {c.name: c.format for c, _ in ready if not c.is_text},
            "missing_ranges": {
                c.name: [{"lo": low, "hi": high} for low, high in missing] for c, missing in ready
            },
        }
        if self.codebook.program == self.program:
            settings |= {
                "variable_measure": {c.name: c.variable.measure for c, _ in ready},
                "variable_display_width": {c.name: c.variable.display_width for c, _ in ready},
            }
        notes = (line.encode() for note in self.codebook.notes for line in note.splitlines())
        pyreadstat.write_sav(
            pl.DataFrame({column.name: column.values for column, _ in ready}),
            path,
            file_label=self.codebook.title.encode()[:64].decode(errors="ignore"),
            note=[line[:80].decode(errors="ignore") for line in notes],
            row_compress=True,
            **settings,
        )

    def amend(self, file: IO[bytes], columns: Sequence[OutputColumn]) -> None:
        """Put back names that start with @. Fix the date, so that a rerun gives the same bytes."""
        with mmap.mmap(file.fileno(), 0) as data:
            data[_CREATED_AT : _CREATED_AT + len(_CREATED)] = _CREATED
            end = data.find(_END_OF_DICTIONARY)
            for stand_in in map(str.encode, _stand_ins(columns).values()):
                # It is in the list of long names, and with its length before a long text's labels.
                for before, after in ((b"=", b"\t"), (struct.pack("=i", len(stand_in)), b"")):
                    while (at := data.find(before + stand_in + after, 0, end)) >= 0:
                        data[at + len(before)] = ord("@")

    def time_format(self, column: OutputColumn) -> str:
        values = column.values
        if values.dtype == pl.Date:
            kind = calendars.meaning(self.codebook.program, column.variable.format)
            return _PERIOD_FORMATS.get(kind or "", "DATE11")
        is_whole = (calendars.microseconds(values) % 1_000_000 == 0).all()
        if values.dtype == pl.Datetime:
            return "DATETIME20" if is_whole else "DATETIME24.3"
        return "TIME11" if is_whole else "TIME15.3"

    def _ready(self, column: OutputColumn) -> tuple[OutputColumn, _Ranges]:
        is_native = self.is_native(column)
        missing = column.variable.missing if is_native else ()
        column = self.plain(column)
        if column.is_text:
            return self._text(column, missing), missing
        decimals = column.decimals_shown() if not column.format else 0
        column = replace(column, values=column.values.cast(pl.Float64))
        if self.codebook.program != self.program:
            column, missing = _tags_as_codes(column)
        elif column.codes is not None:
            column = replace(column, values=column.values.fill_null(column.codes.cast(pl.Float64)))
        width = max(8, *(len(f"{end:.{decimals}f}") for end in column.extremes()))
        return replace(column, format=column.format or f"F{min(width, 40)}.{decimals}"), missing

    def _text(self, column: OutputColumn, missing: _Ranges) -> OutputColumn:
        text = column.values if column.codes is None else column.values.fill_null(column.codes)
        text = text.fill_null("")
        if text.str.ends_with(" ").any():
            self.lose(column, "SPSS pads text with spaces, so those that end a cell were dropped")
        if (lengths := text.str.len_bytes() > _LONGEST_TEXT).any():
            raise InputError(
                f"Row {lengths.arg_true()[0] + 1:,}, column {column.position + 1}: an SPSS cell "
                f"holds {_LONGEST_TEXT:,} bytes at most. Write CSV, Parquet or Stata instead."
            )
        # pyreadstat takes the width from the longest cell, so one is padded to the width wanted.
        declared = re.fullmatch(r"A(\d+)", column.format)
        codes = [*column.value_labels, *(str(low) for low, _ in missing)]
        width = max([int(declared[1]) if declared else 0, *(len(code.encode()) for code in codes)])
        if len(text):
            first = cast(str, text[0])
            text = text.clone().scatter(0, first + " " * (width - len(first.encode())))
        return replace(column, values=text)

    def _value_labels(self, column: OutputColumn) -> dict[Code, str]:
        return {
            key: self.cut(column, label, 120)
            for code, label in column.value_labels.items()
            if (key := code if column.is_text else as_number(code)) is not None
        }


def _stand_ins(columns: Sequence[OutputColumn]) -> dict[str, str]:
    """SPSS puts @ before a name that starts with a digit, but pyreadstat wants a letter."""
    taken = {column.name.casefold() for column in columns}
    return {
        c.name: next(n for first in _TAGS if (n := first + c.name[1:]).casefold() not in taken)
        for c in columns
        if c.name.startswith("@")
    }


def _tags_as_codes(column: OutputColumn) -> tuple[OutputColumn, _Ranges]:
    """Give Stata's and SAS's .a, .b, ... the codes -901, -902, ..., or lower if those are used."""
    labels = dict(column.value_labels)
    tags = {code for code in (*column.distinct_codes(), *labels) if as_number(code) is None}
    if not tags:
        return column, ()
    lowest = min([column.extremes()[0], *(as_number(code) or 0 for code in labels)])
    base = -900.0
    while base >= lowest and base > -9e14:
        base *= 10
    codes = {tag: base - 1 - _TAGS.index(tag[1:].lower()) for tag in sorted(tags)}
    labels |= {str(code): labels.get(tag, tag) for tag, code in codes.items()}
    values = column.values
    if column.codes is not None:
        values = values.fill_null(column.codes.replace_strict(codes, return_dtype=pl.Float64))
    ranges = [(code, code) for code in codes.values()]
    ranges = ranges if len(ranges) <= 3 else [(min(codes.values()), max(codes.values()))]
    return replace(column, values=values, value_labels=labels), ranges
