"""One sheet of an Excel workbook."""

import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, NamedTuple

import polars as pl

from hscore.cli.reading.excel import cells
from hscore.cli.reading.excel.books import Book, Row, XlsBook, XlsxBook
from hscore.cli.reading.header import SAMPLE_ROWS, Header, find_header
from hscore.cli.reading.table import NO_ROWS, FrameTable, InputTable, ReadOptions, damage_reported
from hscore.scorers import InputError
from hscore.scorers.engine import counted, listing, quoted, warning

_KIND = "an Excel workbook"


class _Sheet(NamedTuple):
    name: str
    header: Header
    rows: Iterator[Row]  # those below the header


def read_workbook(
    file: IO[bytes], archive: zipfile.ZipFile | None, options: ReadOptions
) -> InputTable:
    """`archive` is the workbook's zip; the old .xls format has none."""
    options.allow_only(_KIND, "sheet", "header_row", *(() if archive else ["encoding"]))
    with damage_reported(_KIND):
        book = XlsxBook(file, archive) if archive else XlsBook(file, options.encoding)
        name, header, rows = _choose(book, options)
        columns = cells.columns_of(rows, len(header.names))
        if not columns:
            raise InputError(NO_ROWS)
        unshowable = _restore_negative_times(book, name, header, columns)
    whole = pl.DataFrame({str(at): column for at, column in enumerate(columns)})
    filled = whole
    if header.recognised < whole.width:
        filled = whole.filter(pl.any_horizontal(pl.all().is_not_null()))
    carried = [cells.to_carry(column, options.output_format) for column in filled]
    scored = [cells.to_score(column) for column in filled]
    table = FrameTable(header.names, pl.DataFrame(scored), pl.DataFrame(carried))
    table.untyped_numbers = True
    table.notices.append(f"Read the sheet {quoted(name)}.")
    header.describe(table)
    if len(filled) < len(whole):
        table.notices.append(f"{counted(len(whole) - len(filled), 'blank row')} skipped.")
    if unshowable:
        names = listing(
            quoted(header.names[at]) if header.has_names else str(at + 1) for at in unshowable
        )
        text = f"{names}: some dates or times are below zero. Their stored numbers were kept."
        table.warnings.append(warning(text))
    return table


def _choose(book: Book, options: ReadOptions) -> _Sheet:
    names, wanted = book.names, options.sheet
    if wanted is not None:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        known = numbered | {name.casefold(): name for name in names}
        if wanted.casefold() not in known:
            listed = listing(map(quoted, names))
            raise InputError(f"There is no sheet {quoted(wanted)}. The sheets are: {listed}.")
        names = [known[wanted.casefold()]]
    best: list[_Sheet] = []
    for name in names:
        sheet = _open(book, name, options, is_only=len(names) == 1)
        if sheet and (not best or sheet.header.recognised > best[0].header.recognised):
            best = [sheet]
        elif sheet and sheet.header.recognised == best[0].header.recognised:
            best.append(sheet._replace(rows=iter(())))
    if not best:
        raise InputError("Every sheet is empty. Export it again.")
    if len(best) > 1:
        listed = listing(quoted(sheet.name) for sheet in best)
        raise InputError(f"Several sheets could hold the data: {listed}. Add --sheet NAME.")
    return best[0]


def _open(book: Book, name: str, options: ReadOptions, is_only: bool) -> _Sheet | None:
    rows = book.rows(name)
    sample = list(islice(rows, (options.header_row or 0) + SAMPLE_ROWS))
    try:
        header = find_header([list(map(cells.spelled, row)) for row in sample], options)
    except InputError:
        if is_only:
            raise
        return None
    return _Sheet(name, header, chain(sample[header.first_data_row :], rows))


def _restore_negative_times(
    book: Book, sheet: str, header: Header, columns: list[pl.Series]
) -> list[int]:
    """Put back the numbers that the library took for times of day. Give their columns."""
    suspects = [at for at, column in enumerate(columns) if cells.holds_times(column)]
    restored = []
    for at, numbers in book.negative_numbers(sheet, suspects).items():
        old = columns[at].to_list()
        new = [
            numbers.get(row, cell) if cells.is_time(cell) else cell
            for row, cell in enumerate(old, header.first_data_row)
        ]
        if new != old:
            columns[at] = pl.Series(new, dtype=pl.Object)
            restored.append(at)
    return restored
