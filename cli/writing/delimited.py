"""CSV and TSV."""

import csv
import io
from collections.abc import Sequence
from typing import IO, Literal, cast

import polars as pl

from hscore.cli.codebook import numbers_as_text, without_codes
from hscore.cli.writing.writer import WriteOptions, Writer, as_flat, in_last_digits, side_by_side

_FEW_CELLS = 3000  # Python has joined these before a query has started
_MANY_ROWS = 20_000
_MOST_SPELLINGS = 1 << 17
_FORMULA = r"^(?:\s*[=+\-@]|[\t\r])"
_NUMBER = r"^\s*[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?\s*$"


class DelimitedWriter(Writer):
    def __init__(self, file: IO[bytes], header: Sequence[str], options: WriteOptions) -> None:
        super().__init__(file, header, options)
        if not options.escape_formulas and options.delimiter != options.decimal:
            self.line_delimiter = options.delimiter
        self._spellings: dict[int, pl.Series] = {}
        names, line = self._cells(pl.Series(header, dtype=pl.String)), io.StringIO()
        csv.writer(line, delimiter=options.delimiter).writerow(names.to_list())
        self._put(("\ufeff" * options.bom + line.getvalue().removesuffix("\r\n") + "\n").encode())

    def write(self, rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        scores = self._scores(added)
        if isinstance(rows, pl.Series):
            cells = (
                self._quoted(cell) if column.dtype == pl.String else cell
                for column, cell in zip(added, scores, strict=True)
            )
            self._write_lines([rows, *cells])
        else:
            self._emit(side_by_side([*map(self._cells, rows), *scores]), "necessary")

    def _write_lines(self, columns: Sequence[pl.Series]) -> None:
        """Write cells that are quoted already."""
        if len(columns[0]) * len(columns) >= _FEW_CELLS or any(c.dtype.is_float() for c in columns):
            self._emit(side_by_side(columns), "never")
            return
        texts = ([cell or "" for cell in own.cast(pl.String).to_list()] for own in columns)
        lines = map(self.options.delimiter.join, zip(*texts, strict=True))
        self._put("\n".join([*lines, ""]).encode())

    def _emit(self, frame: pl.DataFrame, quoting: Literal["never", "necessary"]) -> None:
        target = io.BytesIO() if self.options.gzip else self.file
        frame.write_csv(
            target, include_header=False, separator=self.options.delimiter, quote_style=quoting
        )
        if target is not self.file:
            self._put(cast(io.BytesIO, target).getvalue())
        self.file.flush()

    def _put(self, text: bytes) -> None:
        if self.options.gzip:
            import gzip

            text = gzip.compress(text, compresslevel=4, mtime=0)
        self.file.write(text)
        self.file.flush()

    def _scores(self, added: pl.DataFrame) -> list[pl.Series]:
        floats = [column for column in added if column.dtype == pl.Float64]
        if not floats or len(floats) * len(added) >= _MANY_ROWS:
            return list(map(self._score, added))
        # polars charges by the call, so short columns are rounded as one.
        rounded, height = self._score(pl.concat(floats, rechunk=True)), len(added)
        done = {own.name: rounded.slice(at * height, height) for at, own in enumerate(floats)}
        return [done[own.name] if own.name in done else self._score(own) for own in added]

    def _score(self, column: pl.Series) -> pl.Series:
        decimals = self.options.decimals
        if decimals is None or not column.dtype.is_float():
            return self._cells(column)
        units = in_last_digits(column, decimals)
        low, high = cast(tuple[float, float], (units.min() or 0, units.max() or 0))
        if len(units) < _MANY_ROWS or max(-low, high) >= _MOST_SPELLINGS:
            return self._spelled(units, decimals)
        # Few spellings serve many rows, and copying one is quicker than formatting a number.
        reach = 1 << int(max(-low, high)).bit_length()
        if reach not in self._spellings:
            every = pl.int_range(-reach, reach, eager=True).cast(pl.Float64)
            self._spellings[reach] = self._spelled(every, decimals).cast(pl.String)
        return self._spellings[reach][(units + reach).cast(pl.UInt32, wrap_numerical=True)]

    def _spelled(self, units: pl.Series, decimals: int) -> pl.Series:
        return self._with_mark((units / 10.0**decimals).cast(pl.Decimal(38, decimals)))

    def _cells(self, column: pl.Series) -> pl.Series:
        column, codes = without_codes(column)
        if codes is not None:
            is_moment = column.dtype == pl.Datetime
            text = column.dt.to_string("iso:strict") if is_moment else self._cells(column)
            return text.cast(pl.String).fill_null(codes)
        dtype = column.dtype
        if dtype.is_float() and self.options.untyped_numbers:
            return self._with_mark(numbers_as_text(column))
        if dtype.is_float() or dtype.is_decimal():
            return self._with_mark(column)
        if dtype != pl.String:
            column = as_flat(column)
        if self.options.escape_formulas and column.dtype == pl.String:
            runs = column.str.contains(_FORMULA)
            if runs.any():
                return ("'" + column).zip_with(runs & ~column.str.contains(_NUMBER), column)
        return column

    def _with_mark(self, numbers: pl.Series) -> pl.Series:
        if self.options.decimal == ".":
            return numbers
        return numbers.cast(pl.String).str.replace(".", self.options.decimal, literal=True)

    def _quoted(self, text: pl.Series) -> pl.Series:
        """Quote the cells that need it, for a line that is written as it stands."""
        special = rf'["\r\n\x{ord(self.options.delimiter):02x}]'
        if text.null_count() == len(text):
            return text
        needs_quotes = text.str.contains(special)
        if not needs_quotes.any():
            return text
        rows = needs_quotes.arg_true()
        quoted = '"' + text[rows].str.replace_all('"', '""', literal=True) + '"'
        return text.clone().scatter(rows, quoted)
