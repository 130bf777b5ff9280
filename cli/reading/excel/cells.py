"""A sheet's cells as columns. One that mixes kinds of cell holds Python objects."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import polars as pl

from hscore.cli.reading.excel.books import Row
from hscore.cli.reading.table import batch_rows
from hscore.scorers.engine import mark_typed

_TYPES: dict[frozenset[type], pl.DataType] = {
    frozenset(): pl.Null(),
    frozenset([str]): pl.String(),
    frozenset([bool]): pl.Boolean(),
    frozenset([int]): pl.Float64(),
    frozenset([float]): pl.Float64(),
    frozenset([int, float]): pl.Float64(),
    frozenset([datetime.date]): pl.Date(),
    frozenset([datetime.datetime]): pl.Datetime("ms"),
    frozenset([datetime.date, datetime.datetime]): pl.Datetime("ms"),
    frozenset([datetime.time]): pl.Time(),
    frozenset([datetime.timedelta]): pl.Duration("ms"),
}


def columns_of(rows: Iterator[Row], width: int) -> list[pl.Series]:
    chunks = []
    while chunk := list(islice(rows, batch_rows(range(width)) // 4)):
        chunks.append([_typed(cells) for cells in zip(*chunk, strict=True)])
    return [_joined(parts) for parts in zip(*chunks, strict=True)]


def _typed(cells: Sequence[Any]) -> pl.Series:
    values = [None if cell == "" else cell for cell in cells]
    dtype = _TYPES.get(frozenset(map(type, values)) - {type(None)}, pl.Object())
    if dtype == pl.Datetime:
        values = list(map(_at_midnight, values))
    return pl.Series(values, dtype=dtype)


def _joined(parts: Sequence[pl.Series]) -> pl.Series:
    dtypes = {part.dtype for part in parts} - {pl.Null()}
    if dtypes == {pl.Date(), pl.Datetime("ms")}:
        dtypes = {pl.Datetime("ms")}
    if len(dtypes) > 1 or pl.Object() in dtypes:
        return pl.Series([cell for part in parts for cell in part.to_list()], dtype=pl.Object)
    dtype = next(iter(dtypes), pl.String())
    column = pl.concat(part.cast(dtype) for part in parts)
    if dtype == pl.Float64 and ((column == column.floor()) & (column.abs() < 2**53)).all():
        return column.cast(pl.Int64)
    return column


def _at_midnight(cell: Any) -> Any:
    is_day = type(cell) is datetime.date
    return datetime.datetime.combine(cell, datetime.time()) if is_day else cell


def spelled(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        from decimal import Decimal

        text = repr(cell)
        return (format(Decimal(text), "f") if "e" in text else text).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        hours, rest = divmod(abs(cell), datetime.timedelta(hours=1))
        return f"{'-' if cell.days < 0 else ''}{hours:02}{str(rest)[1:]}"
    return str(_at_midnight(cell))


def to_carry(column: pl.Series, output_format: str) -> pl.Series:
    """Another sheet takes each cell as it is. Any other format needs one type for a column."""
    if output_format == "xlsx" and column.dtype == pl.Duration:
        return pl.Series(column.name, column.to_list(), pl.Object)
    if output_format == "xlsx" or column.dtype != pl.Object:
        return column
    cells = [None if cell is None else spelled(cell) for cell in column.to_list()]
    return pl.Series(column.name, cells, pl.String)


def to_score(column: pl.Series) -> pl.Series:
    """Give a mixed column as text in which the numbers cannot be read in a second way."""
    if column.dtype != pl.Object:
        return column
    is_number = pl.Series([isinstance(cell, float) for cell in column.to_list()], dtype=pl.Boolean)
    return mark_typed(to_carry(column, "csv"), is_number).alias(column.name)


def is_time(cell: Any) -> bool:
    return isinstance(cell, datetime.time)


def holds_times(column: pl.Series) -> bool:
    is_mixed = column.dtype == pl.Object
    return any(map(is_time, column.to_list())) if is_mixed else column.dtype == pl.Time
