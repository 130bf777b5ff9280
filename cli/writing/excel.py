"""One Excel sheet, in which text stays text."""

import datetime
import math
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from hscore.cli.calendars import is_finer_than_milliseconds, spans_as_text
from hscore.cli.codebook import numbers_as_text
from hscore.cli.writing.writer import (
    FINER_THAN_MILLISECONDS,
    WriteOptions,
    Writer,
    as_flat,
)
from hscore.scorers import InputError

MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_LARGEST_EXACT = 10**15
_FIX = "Write CSV or Parquet instead."
_TIME_FORMATS = {
    datetime.date: "yyyy-mm-dd",
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}

_WriteCell = Callable[[int, int, Any], object]


class _AllDigits(float):
    """xlsxwriter writes 16 digits, and some floats need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper().removesuffix(".0")


class ExcelWriter(Writer):
    def __init__(self, file: IO[bytes], header: Sequence[str], options: WriteOptions) -> None:
        super().__init__(file, header, options)
        if len(header) > _MOST_COLUMNS:
            raise InputError(f"An Excel sheet holds {_MOST_COLUMNS:,} columns at most. {_FIX}")
        self._scratch = tempfile.TemporaryDirectory(prefix="hscore-")
        settings = {"constant_memory": True, "tmpdir": self._scratch.name, "use_zip64": True}
        self._book = xlsxwriter.Workbook(file, settings)
        # A fixed date, so that a rerun gives the same bytes.
        self._book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        self._sheet = self._book.add_worksheet("scores")
        self._sheet.freeze_panes(1, 0)
        self._formats = {
            k: self._book.add_format({"num_format": f}) for k, f in _TIME_FORMATS.items()
        }
        self._cell_writers: dict[type, _WriteCell] = {
            str: self._write_text,
            bool: self._sheet.write_boolean,
            int: self._write_whole,
            float: self._write_float,
            **dict.fromkeys(_TIME_FORMATS, self._write_time),
        }
        self._plain = self._book.add_format({"num_format": "0"})
        self._row = 1
        bold = self._book.add_format({"bold": True})
        for at, name in enumerate(header):
            self._sheet.set_column(at, at, min(max(len(name) + 2, 12), 40))
            self._write_text(0, at, name, bold)

    def check_rows(self, count: Callable[[], int]) -> None:
        if (rows := count()) >= MOST_ROWS:
            raise InputError(
                f"It has {rows:,} rows, and an Excel sheet holds {MOST_ROWS - 1:,} rows at most. "
                f"{_FIX}"
            )

    def write(self, rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        columns = [self._storable(*each) for each in enumerate((*rows, *self.rounded(added)))]
        writers = self._cell_writers
        for cells in zip(*(column.to_list() for column in columns), strict=True):
            for at, cell in enumerate(cells):
                if cell is not None:
                    writers[type(cell)](self._row, at, cell)
            self._row += 1

    def finish(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def release(self) -> None:
        with suppress(OSError):
            self._sheet.row_data_fh.close()
        self._scratch.cleanup()

    def _storable(self, position: int, column: pl.Series) -> pl.Series:
        """Give as text a column that Excel would change: long numbers, decimals, zoned times."""
        column = column if column.dtype == pl.Object else as_flat(column)
        dtype = column.dtype
        if dtype.is_decimal() or getattr(dtype, "time_zone", None):
            return column.cast(pl.String)
        if dtype.is_numeric():
            sizes = column.cast(pl.Float64).abs()
            if (sizes.is_finite() & (sizes >= _LARGEST_EXACT)).any():
                return numbers_as_text(column)
            # By way of text, the 32-bit 56.1 stays 56.1.
            return column.cast(pl.String).cast(pl.Float64) if dtype == pl.Float32 else column
        if dtype in (pl.Date, pl.Datetime) and not column.dt.year().is_between(1, 9999).all():
            return column.cast(pl.String)
        if is_finer_than_milliseconds(column):
            self.note_loss(position, FINER_THAN_MILLISECONDS)
        return column

    def _write_whole(self, row: int, column: int, number: int) -> None:
        # Excel would show a long ID as 1.23E+11, and save it so in CSV.
        self._sheet.write_number(row, column, number, self._plain if abs(number) >= 1e11 else None)

    def _write_float(self, row: int, column: int, number: float) -> None:
        if math.isfinite(number):
            self._sheet.write_number(row, column, _AllDigits(number))
        else:
            self._write_text(row, column, "NaN" if math.isnan(number) else str(number))

    def _write_time(self, row: int, column: int, time: Any) -> None:
        """Excel shows no span below zero, and no date before March 1900 rightly."""
        if isinstance(time, datetime.timedelta) and time.days < 0:
            self._write_text(row, column, spans_as_text(pl.Series([time]))[0])
        elif isinstance(time, datetime.timedelta):
            days = time / datetime.timedelta(days=1)
            self._sheet.write_number(row, column, days, self._formats[type(time)])
        elif isinstance(time, datetime.date) and (time.year, time.month) < (1900, 3):
            self._write_text(row, column, str(time))
        else:
            self._sheet.write_datetime(row, column, time, self._formats[type(time)])

    def _write_text(self, row: int, column: int, text: str, style: object = None) -> None:
        if len(text) > _LONGEST_TEXT:
            raise InputError(
                f"Row {row:,}, column {column + 1}: an Excel cell holds {_LONGEST_TEXT:,} "
                f"characters at most. {_FIX}"
            )
        if text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter would copy this into the sheet as markup; in pieces it is escaped.
            self._sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            self._sheet.write_string(row, column, text, style)
