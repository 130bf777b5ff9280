"""What the output formats share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO

import polars as pl

from hscore.cli.codebook import NO_CODEBOOK, Codebook
from hscore.scorers.engine import Finding, Urgency, listing, quoted, warning

FINER_THAN_MILLISECONDS = "this format keeps times to the millisecond, and some were finer"


@dataclass(frozen=True)
class WriteOptions:
    format: str
    decimals: int | None  # None writes every digit
    delimiter: str = ","
    decimal: str = "."
    escape_formulas: bool = False
    gzip: bool = False
    bom: bool = False
    untyped_numbers: bool = False  # these three are the input's: see InputTable
    has_names: bool = True
    codebook: Codebook = NO_CODEBOOK


class Writer:
    line_delimiter: str | None = None  # rows may be given as lines of text with this delimiter

    def __init__(self, file: IO[bytes], header: Sequence[str], options: WriteOptions) -> None:
        self.file = file
        self.header = header
        self.options = options
        self.abandoned = False
        self._renaming: list[Finding] = []
        self._losses: dict[tuple[Urgency, str], dict[int, None]] = {}

    def check_rows(self, count: Callable[[], int]) -> None:
        """Refuse a table that will prove too long, before any work is spent on it."""

    def write(self, rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        """Write the input's rows as they are, then the added columns, rounded."""
        raise NotImplementedError

    def finish(self) -> None:
        """Complete the file."""

    def abandon(self) -> None:
        """Spare the work of finishing a file that will not be shown."""
        self.abandoned = True

    def release(self) -> None:
        """Free what the writer holds, finished or not."""

    def findings(self) -> list[Finding]:
        """Give what the format could not hold."""
        return self._renaming + [
            Finding(urgency, f"{listing(map(self._called, sorted(positions)))}: {what}.")
            for (urgency, what), positions in self._losses.items()
        ]

    def note_loss(self, position: int, what: str, urgency: Urgency = "warning") -> None:
        self._losses.setdefault((urgency, what), {})[position] = None

    def note_renaming(self, reason: str, names: Sequence[str]) -> None:
        changes = [
            self._called(at) + (f" is {quoted(name)}" if self.options.has_names else "")
            for at, name in enumerate(names)
            if name != self.header[at]
        ]
        if changes:
            self._renaming.append(warning(f"{reason}, so these were changed: {listing(changes)}."))

    def _called(self, position: int) -> str:
        name = self.header[position]
        return quoted(name) if name and self.options.has_names else f"column {position + 1}"

    def rounded(self, added: pl.DataFrame) -> list[pl.Series]:
        decimals = self.options.decimals
        if decimals is None:
            return added.get_columns()
        return [
            rounded(column, decimals) if column.dtype.is_float() else column for column in added
        ]


def side_by_side(columns: Sequence[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame({str(at): column for at, column in enumerate(columns)})


def in_last_digits(values: pl.Series, decimals: int) -> pl.Series:
    """Give 757.0 for 0.7569 at 3 decimals, rounding as Python and the official PROPr code do."""
    shifted = values * 10.0**decimals + 0.5
    units = shifted.floor()
    # Scaling can turn a value just off a half into an exact one.
    halves = units == shifted
    if halves.any():
        from fractions import Fraction

        rows = halves.arg_true()
        doubtful = values[rows]
        distinct = doubtful.unique().sort()
        exact = pl.Series([float(round(Fraction(value) * 10**decimals)) for value in distinct])
        units.scatter(rows, exact[distinct.search_sorted(doubtful)])
    return units


def rounded(values: pl.Series, decimals: int) -> pl.Series:
    # polars would multiply by the reciprocal of a lone number, and give 0.7570000000000001.
    scale = pl.Series([10.0**decimals]).new_from_index(0, len(values))
    return in_last_digits(values, decimals) / scale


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
