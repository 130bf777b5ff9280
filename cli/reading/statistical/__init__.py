"""SPSS, Stata and SAS files, through the optional pyreadstat."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property

import polars as pl

from hscore.cli import calendars
from hscore.cli.codebook import PROGRAMS, numbers_as_text, with_codes
from hscore.cli.extras import require_extra
from hscore.cli.reading.source import InputFile
from hscore.cli.reading.statistical.stored import StoredColumn, StoredFile
from hscore.cli.reading.table import NO_ROWS, Batch, InputTable, ReadOptions, batch_rows
from hscore.scorers import InputError
from hscore.scorers.engine import Finding, counted, listing, notice, quoted, warning

_KINDS = {
    "sav": "an SPSS file",
    "zsav": "an SPSS file",
    "dta": "a Stata file",
    "sas7bdat": "a SAS file",
    "xpt": "a SAS transport file",
}
_XPT_RECORD = 80


def read_statistical(
    source: InputFile, extension: str, options: ReadOptions, cleanup: ExitStack
) -> InputTable:
    kind = _KINDS[extension]
    options.allow_only(kind, "encoding")
    require_extra("readstat", ["pyreadstat"], f"Reading {kind}", InputError)
    file = source.on_disk(cleanup)
    if extension == "xpt" and os.fstat(file.fileno()).st_size % _XPT_RECORD:
        # The format states no row count, so its length is the only sign of a cut.
        raise InputError(f"It is {kind} that is cut short. Copy it again.")
    table = _StatisticalTable(StoredFile(file, extension, kind, options.encoding, cleanup), options)
    table.notices.append(f"Read as {kind}: codes, not labels; user-missing values are missing.")
    return table


class _StatisticalTable(InputTable):
    untyped_numbers = True

    def __init__(self, stored: StoredFile, options: ReadOptions) -> None:
        super().__init__(stored.names)
        self._stored, self._options = stored, options
        self.codebook = book = stored.codebook
        self._time_kinds = {
            at: kind
            for at, variable in enumerate(map(book.variables.__getitem__, self.header))
            if not variable.is_text and (kind := calendars.meaning(book.program, variable.format))
        }
        self._times: dict[int, calendars.StoredTimes] = {}
        self._stays_in_program = PROGRAMS.get(options.output_format) == book.program
        self._unconverted: dict[str, None] = {}
        self._emptied: dict[str, int] = {}

    def count_rows(self) -> int:
        stated = self._stored.rows
        return (
            sum(len(chunk[0].values) for chunk in self._chunks([0])) if stated is None else stated
        )

    def batches(self, positions: Sequence[int], line_delimiter: str | None) -> Iterator[Batch]:
        every, self._emptied = range(len(self.header)), {}
        self._survey_times(positions if self._stays_in_program else every)
        for chunk in self._chunks(every):
            rows = pl.DataFrame({str(at): self._carried(at, chunk[at]) for at in every})
            cells = pl.DataFrame({str(at): self._cells(at, chunk[at]) for at in positions})
            yield Batch(cells, rows, self._stored.done)

    def _select(self, positions: Sequence[int]) -> Iterator[tuple[pl.DataFrame, float]]:
        self._survey_times(positions)
        for chunk in self._chunks(positions or [0]):
            cells = pl.DataFrame({str(at): self._cells(at, chunk[at]) for at in positions})
            yield cells, self._stored.done

    def findings(self) -> list[Finding]:
        found = [*super().findings(), *self._stored.text.findings()]
        if self._emptied:
            each = listing((f"{quoted(name)} ({n:,})" for name, n in self._emptied.items()), 6)
            total = counted(sum(self._emptied.values()), "user-missing value")
            text = f"{total} written empty: {each}. --user-missing keep writes the codes."
            found.append(notice(text, flags=["--user-missing", "keep"]))
        if leaping := [self.header[at] for at in self._times if "tC" in self._format(at)[:4]]:
            text = "leap seconds (%tC) are not counted, so Stata shows times up to 27 s earlier"
            found.append(notice(f"{listing(map(quoted, leaping))}: {text}."))
        if self._unconverted:
            found.append(
                warning(
                    f"{listing(map(quoted, self._unconverted))}: the format is for dates or times, "
                    "but not every value is one that hscore can place in the years 1 to 9999. "
                    "The stored numbers were kept."
                )
            )
        return found

    def _format(self, at: int) -> str:
        return self.codebook.variables[self.header[at]].format

    def _chunks(self, positions: Sequence[int]) -> Iterator[dict[int, StoredColumn]]:
        seen, stated = 0, self._stored.rows or 0
        for chunk in self._stored.chunks(positions, batch_rows(positions)):
            seen += len(chunk[positions[0]].values)
            yield chunk
        if seen < stated:
            raise InputError(f"It ends after {seen:,} of its {stated:,} rows. Copy it again.")
        if not seen:
            raise InputError(NO_ROWS)

    def _survey_times(self, positions: Sequence[int]) -> None:
        """Read the date and time columns ahead, as one value can decide a column's type."""
        new = {
            at: calendars.StoredTimes(self.codebook.program, self._time_kinds[at])
            for at in positions
            if at in self._time_kinds and at not in self._times
        }
        for chunk in self._chunks(list(new)) if new else ():
            for at, times in new.items():
                times.observe(chunk[at].values)
        self._times |= new

    @cached_property
    def _coded(self) -> set[int]:
        """Find the columns that hold a user-missing code anywhere."""
        chunks = self._chunks(range(len(self.header)))
        return {at for chunk in chunks for at in chunk if chunk[at].codes is not None}

    def _converted(self, at: int, values: pl.Series, output_format: str) -> pl.Series:
        times = self._times.get(at)
        convert = times and times.converter(periods_as_dates=output_format == "sav")
        if not times or not convert:
            self._unconverted |= {self.header[at]: None} if times else {}
            return values
        values = convert(values)
        if values.dtype == pl.Duration and output_format == "xlsx":
            return pl.Series(values.to_list(), dtype=pl.Object)
        if values.dtype == pl.Duration and times.kind == "time" and output_format in ("csv", "tsv"):
            return calendars.spans_as_text(values)
        return values

    def _cells(self, at: int, column: StoredColumn) -> pl.Series:
        """Mark user-missing cells as unknown, since an empty weight means an absent condition."""
        values = self._converted(at, column.values, "csv")
        if column.codes is None:
            return values
        rows = column.codes.is_not_null().arg_true()
        if values.dtype.is_numeric():
            floats = values if values.dtype.is_float() else values.cast(pl.Float64)
            return floats.clone().scatter(rows, float("nan"))
        return values.clone().scatter(rows, "N/A") if values.dtype == pl.String else values

    def _carried(self, at: int, column: StoredColumn) -> pl.Series:
        """Give a column in the form that the output's format holds best."""
        output_format, keeps = self._options.output_format, self._options.keeps_user_missing
        values, codes = column
        if not self._stays_in_program:
            values = self._converted(at, values, output_format)
        if keeps and not self._stays_in_program and output_format != "sav":
            return self._showing_codes(at, values, codes)
        if codes is not None and output_format in PROGRAMS:
            return with_codes(values, codes)
        if codes is not None:
            name = self.header[at]
            self._emptied[name] = self._emptied.get(name, 0) + codes.count()
        return values

    def _showing_codes(self, at: int, values: pl.Series, codes: pl.Series | None) -> pl.Series:
        output_format = self._options.output_format
        if self.codebook.program == "SPSS" and at not in self._time_kinds:
            return values if codes is None else values.fill_null(codes.cast(values.dtype))
        if output_format == "parquet" and at in self._coded:  # a column has one type throughout
            spell = numbers_as_text if values.dtype.is_numeric() else _times_as_text
            return spell(values) if codes is None else spell(values).fill_null(codes)
        if codes is not None and output_format == "xlsx":
            pairs = zip(values, codes, strict=True)
            return pl.Series([code or value for value, code in pairs], dtype=pl.Object)
        return values if codes is None else with_codes(values, codes)


def _times_as_text(times: pl.Series) -> pl.Series:
    return calendars.spans_as_text(times) if times.dtype == pl.Duration else times.cast(pl.String)
