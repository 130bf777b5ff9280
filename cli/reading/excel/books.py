"""The rows of .xlsx and .xls sheets, as Python values. An error cell is its text."""

import datetime
import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any, Protocol

from hscore.cli.reading.excel import markup

Row = list[Any]  # an empty cell is ""

_LAST_SERIAL = 2_957_003  # the end of the year 9999, in either date system


class Book(Protocol):
    @property
    def names(self) -> Sequence[str]: ...

    def rows(self, sheet: str) -> Iterator[Row]:
        """Yield the rows from the first on, each from the first column in use to the last."""

    def negative_numbers(
        self, sheet: str, positions: Sequence[int]
    ) -> Mapping[int, Mapping[int, float]]:
        """Give those that `rows` may have misread, by position and row."""


class XlsxBook:
    def __init__(self, file: IO[bytes], archive: zipfile.ZipFile) -> None:
        from python_calamine import CalamineWorkbook

        markup.check_unpacked_size(archive)
        file.seek(0)
        self._book, self._archive = CalamineWorkbook.from_filelike(file), archive
        self._first_columns: dict[str, int] = {}
        self.names = self._book.sheet_names

    def rows(self, sheet: str) -> Iterator[Row]:
        if not markup.is_worksheet(self._archive, sheet):
            return
        hidden = markup.inspect_sheet(self._archive, sheet)
        cells = self._book.get_sheet_by_name(sheet)
        if not cells.start or not cells.end:
            return
        ends = [cells.start[1], cells.end[1], *(at for row in hidden.values() for at in row)]
        first = self._first_columns[sheet] = min(ends)
        before, after = [""] * (cells.start[1] - first), [""] * (max(ends) - cells.end[1])
        rows: Iterator[Row] = cells.iter_rows()
        for number in range(max([cells.end[0], *hidden]) + 1):
            row = next(rows, None) or [""] * cells.width
            row = before + row + after if before or after else row
            if number in hidden:
                for at, text in hidden[number].items():
                    row[at - first] = text
            yield row

    def negative_numbers(
        self, sheet: str, positions: Sequence[int]
    ) -> Mapping[int, Mapping[int, float]]:
        first = self._first_columns[sheet]
        found = markup.negative_numbers(self._archive, sheet, [at + first for at in positions])
        return {column - first: numbers for column, numbers in found.items()}


class XlsBook:
    """calamine reads this format too, but cannot tell its error cells from empty ones."""

    def __init__(self, file: IO[bytes], encoding: str | None) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=file.read(),
            logfile=io.StringIO(),  # or it would print among the scores
            encoding_override=encoding,  # for Excel 95 and older
            on_demand=True,
            formatting_info=True,
            ignore_workbook_corruption=True,  # what some export libraries write, and Excel opens
        )
        self.names = self._book.sheet_names()

    def rows(self, sheet: str) -> Iterator[Row]:
        rows = [list(map(self._value, row)) for row in self._book.sheet_by_name(sheet).get_rows()]
        self._book.unload_sheet(sheet)
        used = [at for at, cells in enumerate(zip(*rows, strict=True)) if set(cells) != {""}]
        while rows and set(rows[-1]) <= {""}:
            rows.pop()
        return (row[used[0] : used[-1] + 1] for row in rows)

    def negative_numbers(
        self, sheet: str, positions: Sequence[int]
    ) -> Mapping[int, Mapping[int, float]]:
        return {}

    def _value(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#GETTING_DATA")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        shown = self._book.format_map[self._book.xf_list[cell.xf_index].format_key].format_str
        if (shown or "").lower().startswith(("[h", "[m", "[s")):
            return datetime.timedelta(milliseconds=round(cell.value * 86_400_000))
        if not 0 <= cell.value <= _LAST_SERIAL:
            return cell.value
        moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.value < 1:
            return moment.time()
        return moment.date() if moment.time() == datetime.time() else moment
