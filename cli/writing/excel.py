"""One Excel sheet, in which text stays text."""

import datetime
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import IO, Any

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from hscore.cli.writing.writer import WriteOptions, Writer, as_flat
from hscore.scorers import InputError

MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_LARGEST_EXACT = 10**15
_FIX = "Write CSV or Parquet instead."
_TIME_FORMATS = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss", pl.Time: "hh:mm:ss"}

_WriteCell = Callable[[int, int, Any], object]


class ExcelWriter(Writer):
    def __init__(self, file: IO[bytes], header: Sequence[str], options: WriteOptions) -> None:
        super().__init__(file, options)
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
        self._row = 1
        bold = self._book.add_format({"bold": True})
        for at, name in enumerate(header):
            self._sheet.set_column(at, at, min(max(len(name) + 2, 12), 40))
            self._write_text(0, at, name, bold)

    def write(self, rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        if self._row + len(added) > MOST_ROWS:
            raise InputError(f"An Excel sheet holds {MOST_ROWS - 1:,} rows at most. {_FIX}")
        columns = [_storable(column) for column in (*rows, *self.rounded(added))]
        writers = list(enumerate(map(self._cell_writer, columns)))
        for cells in zip(*(column.to_list() for column in columns), strict=True):
            for at, write in writers:
                if cells[at] is not None:
                    write(self._row, at, cells[at])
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

    def _cell_writer(self, column: pl.Series) -> _WriteCell:
        if column.dtype.base_type() in self._formats:
            shown = self._formats[column.dtype.base_type()]
            return partial(self._sheet.write_datetime, cell_format=shown)
        writers = {pl.String: self._write_text, pl.Boolean: self._sheet.write_boolean}
        write: _WriteCell = writers.get(column.dtype.base_type(), self._sheet.write_number)
        return write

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


def _storable(column: pl.Series) -> pl.Series:
    """Give as text whatever Excel would change: long numbers, NaN, time zones, early dates."""
    column = as_flat(column)
    dtype = column.dtype
    if dtype.is_numeric():
        changed = dtype.is_decimal() or not (column.cast(pl.Float64).abs() < _LARGEST_EXACT).all()
    elif dtype in (pl.Date, pl.Datetime):
        changed = bool(getattr(dtype, "time_zone", None)) or (column.dt.year() <= 1900).any()
    else:
        changed = False
    return column.cast(pl.String) if changed else column
