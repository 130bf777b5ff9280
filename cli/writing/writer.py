"""What the output formats share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

import polars as pl


@dataclass(frozen=True)
class WriteOptions:
    format: str
    decimals: int
    delimiter: str = ","
    decimal: str = "."
    escape_formulas: bool = False
    gzip: bool = False
    untyped_numbers: bool = False  # see Table


class Writer:
    line_delimiter: str | None = None  # rows may be given as lines of text with this delimiter

    def __init__(self, file: IO[bytes], header: Sequence[str], options: WriteOptions) -> None:
        self.file = file
        self.header = header
        self.options = options
        self.warnings: list[str] = []

    def write(self, rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        """Write the input's rows as they are, then the added columns, rounded."""
        raise NotImplementedError

    def finish(self) -> None:
        """Complete the file."""

    def release(self) -> None:
        """Free what the writer holds, finished or not."""

    def rounded(self, added: pl.DataFrame) -> list[pl.Series]:
        decimals = self.options.decimals
        return [
            rounded(column, decimals) if column.dtype.is_float() else column for column in added
        ]


def side_by_side(columns: Sequence[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame({str(at): column for at, column in enumerate(columns)})


def rounded(values: pl.Series, decimals: int) -> pl.Series:
    """Round as Python's `round` does, which the official PROPr values follow, and drop -0.0."""
    scaled = values * 10.0**decimals
    whole = scaled.round()
    result = (whole / 10.0**decimals).round(decimals) + 0.0
    # Scaling can turn a value just off a half into an exact one.
    halves = (scaled - whole).abs() == 0.5
    if halves.any():
        doubtful = values.filter(halves)
        exact = {value: round(value, decimals) + 0.0 for value in doubtful.unique()}
        result.scatter(halves.arg_true(), doubtful.replace_strict(exact))
    return result


def as_flat(column: pl.Series) -> pl.Series:
    """Turn the Parquet types that a cell cannot hold into text."""
    if column.dtype.is_nested():
        cell = pl.first()
        as_json = pl.struct(v=cell).struct.json_encode().str.strip_prefix('{"v":').str.head(-1)
        return column.to_frame().select(pl.when(cell.is_not_null()).then(as_json)).to_series()
    if column.dtype == pl.Binary:
        return column.bin.encode("hex")
    if column.dtype == pl.Duration:
        return column.dt.to_string("iso")
    return column.cast(pl.String) if column.dtype in (pl.Categorical, pl.Enum, pl.Null) else column
