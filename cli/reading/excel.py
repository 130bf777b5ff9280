"""One sheet of an Excel workbook."""

import logging
import zipfile
from typing import IO, Any, NamedTuple

import fastexcel
import polars as pl

from hscore.cli.reading import excel_xml
from hscore.cli.reading.header import SAMPLE_ROWS, Header, find_header
from hscore.cli.reading.table import FrameTable, InputTable, ReadOptions, damage_reported
from hscore.scorers import InputError
from hscore.scorers.engine import counted, listing, quoted, warning

_KIND = "an Excel workbook"


class _Sheet(NamedTuple):
    name: str
    text: pl.DataFrame  # every cell from A1 on
    header: Header


def read_workbook(
    file: IO[bytes], archive: zipfile.ZipFile | None, options: ReadOptions
) -> InputTable:
    """`archive` is the workbook's zip; the old .xls format has none."""
    options.allow_only(_KIND, "sheet", "header_row")
    logging.getLogger("fastexcel").setLevel(logging.ERROR)
    with damage_reported(_KIND):
        if archive:
            excel_xml.check_unpacked_size(archive)
        file.seek(0)
        workbook = _Workbook(fastexcel.read_excel(file.read()), archive, options)
        sheet = workbook.choose()
        cells = workbook.typed(sheet)
    rows = cells
    if sheet.header.recognised < cells.width:
        rows = cells.filter(pl.any_horizontal(pl.all().is_not_null()))
    table = FrameTable(sheet.header.names, rows)
    table.untyped_numbers = True
    table.descriptions = sheet.header.descriptions
    table.notices += [f"Read the sheet {quoted(sheet.name)}.", *sheet.header.notices]
    if len(rows) < len(cells):
        table.notices.append(f"{counted(len(cells) - len(rows), 'blank row')} skipped.")
    if archive is None:
        table.warnings.append(
            warning(
                "In the old .xls format, error cells such as #DIV/0! are read as empty. "
                "Save it as .xlsx to have them reported."
            )
        )
    return table


class _Workbook:
    def __init__(
        self, reader: fastexcel.ExcelReader, archive: zipfile.ZipFile | None, options: ReadOptions
    ) -> None:
        self._reader = reader
        self._archive = archive
        self._options = options

    def choose(self) -> _Sheet:
        names, wanted = self._reader.sheet_names, self._options.sheet
        if wanted is not None:
            numbered = {str(number): name for number, name in enumerate(names, 1)}
            known = numbered | {name.casefold(): name for name in names}
            if wanted.casefold() not in known:
                listed = listing(map(quoted, names))
                raise InputError(f"There is no sheet {quoted(wanted)}. The sheets are: {listed}.")
            names = [known[wanted.casefold()]]
        best: list[_Sheet] = []
        for name in names:
            sheet = self._read(name, is_only=len(names) == 1)
            if sheet and (not best or sheet.header.recognised > best[0].header.recognised):
                best = [sheet]
            elif sheet and sheet.header.recognised == best[0].header.recognised:
                best.append(sheet._replace(text=sheet.text.clear()))
        if not best:
            raise InputError("Every sheet is empty. Export it again.")
        if len(best) > 1:
            listed = listing(quoted(sheet.name) for sheet in best)
            raise InputError(f"Several sheets could hold the data: {listed}. Add --sheet NAME.")
        return best[0]

    def typed(self, sheet: _Sheet) -> pl.DataFrame:
        """Give the rows below the header. A column of only numbers or dates keeps that type."""
        text = sheet.text.slice(sheet.header.first_data_row)
        if text.is_empty():
            return text
        typed = self._load(
            sheet.name, skip_rows=sheet.header.first_data_row, schema_sample_rows=None
        )
        return pl.DataFrame(
            [_best_type(cells, typed.get_column(cells.name, default=None)) for cells in text]
        )

    def _read(self, name: str, is_only: bool) -> _Sheet | None:
        if self._archive and not excel_xml.is_worksheet(self._archive, name):
            return None
        errors = excel_xml.inspect_sheet(self._archive, name) if self._archive else {}
        text = self._load(name, skip_rows=0, dtypes="string")
        for column, cells in errors.items():
            if str(column) in text:
                text = text.with_columns(
                    text[str(column)].scatter(list(cells), list(cells.values()))
                )
        sample = text.head((self._options.header_row or 0) + SAMPLE_ROWS).fill_null("").rows()
        try:
            return _Sheet(name, text, find_header(sample, self._options))
        except InputError:
            if is_only:
                raise
            return None

    def _load(self, name: str, **settings: Any) -> pl.DataFrame:
        """Give a sheet's cells, with each column named by its place in the sheet."""
        sheet = self._reader.load_sheet(name, header_row=None, **settings)
        frame: pl.DataFrame = sheet.to_polars()
        frame.columns = [str(column.absolute_index) for column in sheet.selected_columns]
        return frame


def _best_type(text: pl.Series, typed: pl.Series | None) -> pl.Series:
    # fastexcel drops text such as NA or None from a numeric column, and turns TRUE into 1.
    if typed is None or len(typed) != len(text) or typed.null_count() != text.null_count():
        return text
    if typed.dtype.is_float():
        if text.is_in(["true", "false"]).any():
            return text
        is_whole = ((typed == typed.floor()) & (typed.abs() < 2**53)).all()
        return typed.cast(pl.Int64) if is_whole else typed
    if typed.dtype == pl.Datetime and (typed == typed.dt.truncate("1d")).all():
        return typed.dt.date()
    if typed.dtype == pl.Datetime and (typed.dt.year() < 1900).all():
        return typed.dt.time()
    return text if typed.dtype == pl.Null else typed
