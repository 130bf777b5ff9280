"""A statistical file's values just as it stores them, some rows at a time."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import count
from typing import IO, Any, NamedTuple

import polars as pl
import pyreadstat
from pyreadstat._readstat_parser import parser_entry_point

from hscore.cli.codebook import PROGRAMS, Code, Codebook, Variable, numbers_as_text
from hscore.cli.reading.statistical.text import BYTES, TextDecoder, with_long_strings_as_bytes
from hscore.cli.reading.table import damage_reported

_PARSERS = {"sav": "sav/zsav", "zsav": "sav/zsav", "xpt": "xport"}
_TYPES = {
    "int8": pl.Int8,
    "int16": pl.Int16,
    "int32": pl.Int32,
    "float": pl.Float32,
    "double": pl.Float64,
}
_UNICODE_STATA = (b"<stata_dta><header><release>118", b"<stata_dta><header><release>119")


class StoredColumn(NamedTuple):
    values: pl.Series  # null where the cell is missing in any way
    codes: pl.Series | None  # the user-missing codes as text, if these rows hold any


class StoredFile:
    def __init__(
        self, file: IO[bytes], extension: str, kind: str, encoding: str | None, cleanup: ExitStack
    ) -> None:
        self._file, self._extension, self._kind, self._cleanup = file, extension, kind, cleanup
        self.text = TextDecoder(encoding)
        self.done = 0.0  # the share that the latest chunk reached
        self._as_bytes = False  # whether the library leaves the decoding to `text`
        is_old_stata = extension == "dta" and not file.read(64).startswith(_UNICODE_STATA)
        with damage_reported(kind):
            if encoding or is_old_stata or extension == "xpt":  # those two name no encoding
                self._take_as_bytes()
            about = self._about = self._read(None, metadataonly=True)[1]
            self.rows: int | None = about.number_rows
            self.names = [self._decoded(name, "the names") for name in about.column_names]
            self._types = [
                _TYPES.get(about.readstat_variable_types[name], pl.String)
                for name in about.column_names
            ]
            self.codebook = self._codebook()

    def chunks(self, positions: Sequence[int], size: int) -> Iterator[dict[int, StoredColumn]]:
        positions = sorted(set(positions))
        for start in count(0, size):
            if self.rows is not None and start >= self.rows:
                return
            with damage_reported(self._kind):
                cells, about = self._read(positions, row_offset=start, row_limit=size)
                chunk = {
                    at: self._column(at, cells.pop(name), name in about.missing_user_values)
                    for at, name in zip(positions, list(cells), strict=True)
                }
            rows = len(chunk[positions[0]].values)
            self.done = self._file.tell() / os.fstat(self._file.fileno()).st_size
            self.done = (start + rows) / self.rows if self.rows else self.done
            if rows:
                yield chunk
            if rows < size:
                return

    def _read(self, positions: Sequence[int] | None, **settings: Any) -> tuple[Any, Any]:
        try:
            return self._parse(positions, **settings)
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            if self._as_bytes:
                raise
        # Its text may not be in the encoding that it names, as after an upgrade of Stata.
        self._take_as_bytes()
        self._about = self._parse(None, metadataonly=True)[1]
        return self._parse(positions, **settings)

    def _parse(self, positions: Sequence[int] | None, **settings: Any) -> tuple[Any, Any]:
        if positions is not None and len(positions) < len(self.names):
            settings["usecols"] = [self._about.column_names[at] for at in positions]
        self._file.seek(0)
        # This is behind every read_* function, and read_xport hides its user_missing.
        parsed: tuple[Any, Any] = parser_entry_point(
            self._file,
            parser_format=_PARSERS.get(self._extension, self._extension),
            encoding=BYTES if self._as_bytes else None,
            user_missing=True,
            disable_datetime_conversion=True,  # it wraps times at 24 hours, and skips formats
            output_format="dict",
            **settings,
        )
        return parsed

    def _take_as_bytes(self) -> None:
        self._as_bytes = True
        if self._extension == "dta":
            self._file = with_long_strings_as_bytes(self._file, self._cleanup)

    def _decoded(self, text: str, place: str) -> str:
        return self.text.decoded(text, place) if self._as_bytes else text

    def _column(self, at: int, cells: list[Any], is_tagged: bool) -> StoredColumn:
        name, dtype = self.names[at], self._types[at]
        if is_tagged:  # Stata's .a to .z and SAS's .A to .Z come as letters among the numbers
            tags = [f".{cell}" if type(cell) is str else None for cell in cells]
            numbers = [None if type(cell) is str else cell for cell in cells]
            return StoredColumn(pl.Series(numbers, dtype=dtype), pl.Series(tags, dtype=pl.String))
        values = pl.Series(cells, dtype=dtype)
        if dtype == pl.String and self._as_bytes:
            values = self.text.decoded_column(values, name)
        codes = None
        if ranges := self.codebook.variables[name].missing:
            within = (pl.lit(values).is_between(pl.lit(low), pl.lit(high)) for low, high in ranges)
            is_code = pl.select(pl.any_horizontal(within).fill_null(False)).to_series()
            if is_code.any():
                codes = values.set(~is_code, None)
                codes = codes if dtype == pl.String else numbers_as_text(codes)
                values = values.set(is_code, None)
        return StoredColumn(values.replace("", None) if dtype == pl.String else values, codes)

    def _codebook(self) -> Codebook:
        about, variables, descriptions, value_labels = self._about, {}, {}, {}
        for stored, name, dtype in zip(about.column_names, self.names, self._types, strict=True):
            variable = variables[name] = self._variable(stored, name, dtype == pl.String)
            if description := about.column_names_to_labels.get(stored):
                descriptions[name] = self._decoded(description, name)
            if labels := about.variable_value_labels.get(stored):
                value_labels[name] = {
                    self._spelled(code, name, variable.is_text): self._decoded(label, name)
                    for code, label in labels.items()
                }
        return Codebook(
            PROGRAMS[self._extension],
            self._decoded(about.file_label or "", "the title"),
            [self._decoded(note, "the notes") for note in about.notes],
            variables,
            descriptions,
            value_labels,
        )

    def _variable(self, stored: str, name: str, is_text: bool) -> Variable:
        def end(code: Code, unbounded: float) -> Code:
            if isinstance(code, str):
                return self._decoded(code, name)
            return code if code == code else unbounded  # SPSS's LOWEST and HIGHEST may come as NaN

        about, endless = self._about, float("inf")
        return Variable(
            about.original_variable_types[stored] or "",
            is_text,
            [
                (end(ends["lo"], -endless), end(ends["hi"], endless))
                for ends in about.missing_ranges.get(stored, ())
            ],
            about.variable_measure.get(stored),
            about.variable_display_width.get(stored),
        )

    def _spelled(self, code: Code, name: str, is_text: bool) -> str:
        if isinstance(code, str):
            return self._decoded(code, name).strip() if is_text else f".{code}"
        return str(code).removesuffix(".0")
