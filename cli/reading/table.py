"""What every format looks like once it is open."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from hscore.cli.codebook import NO_CODEBOOK
from hscore.scorers import InputError
from hscore.scorers.engine import Finding, notice

MOST_COLUMNS = 100_000
NO_ROWS = "It has a header but no rows. Export it again, or check that the upload finished."

_BATCH_ROWS = 100_000
_BATCH_CELLS = 3_000_000


@dataclass(frozen=True)
class ReadOptions:
    recognise: Callable[[Sequence[str]], int]  # counts the names that the command knows
    delimiter: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    output_format: str = "csv"  # the rows of a batch come in the form that it holds best
    keeps_user_missing: bool = False

    def allow_only(self, kind: str, *allowed: str) -> None:
        """Refuse the options that a format has no use for."""
        for name in ("delimiter", "encoding", "header_row", "sheet"):
            if name not in allowed and getattr(self, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} does not apply to {kind}. Drop it.")


class Batch(NamedTuple):
    """Some rows. Columns are named by position, as a header may repeat or lack a name."""

    cells: pl.DataFrame  # at least the columns to be scored
    rows: pl.DataFrame | pl.Series  # every column, or each row as a line of text
    done: float  # the share of the input read so far


class InputTable:
    """A table that can be read many times over."""

    format = ""  # its name, for people
    untyped_numbers = False  # the format stores whole numbers as floats
    has_names: bool = True  # if not, the header may be someone's answers, and must not be quoted

    def __init__(self, header: Sequence[str]) -> None:
        check_width(len(header))
        self.header = header
        self.codebook = NO_CODEBOOK
        self.advance: Callable[[float], None] = lambda done: None  # hears how far `select` is
        self.notices: list[str] = []
        self.warnings: list[Finding] = []

    @property
    def value_labels(self) -> Mapping[str, Mapping[str, str]]:
        return self.codebook.value_labels

    @property
    def descriptions(self) -> Mapping[str, str]:
        return self.codebook.descriptions

    def findings(self) -> list[Finding]:
        """Give what there is to say of the rows that have been read."""
        return [*map(notice, self.notices), *self.warnings]

    def count_rows(self) -> int:
        raise NotImplementedError

    def batches(self, positions: Sequence[int], line_delimiter: str | None) -> Iterator[Batch]:
        """Yield every row. Lines may stand in for cells if they have `line_delimiter`."""
        raise NotImplementedError

    def select(self, positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        for cells, done in self._select(positions):
            yield cells
            self.advance(done)

    def _select(self, positions: Sequence[int]) -> Iterator[tuple[pl.DataFrame, float]]:
        """Yield these columns, and the share of the input read so far."""
        for batch in self.batches(positions, None):
            yield batch.cells.select(map(str, positions)), batch.done


class FrameTable(InputTable):
    """A table that is already in memory."""

    def __init__(
        self, header: Sequence[str], frame: pl.DataFrame, carried: pl.DataFrame | None = None
    ) -> None:
        """`carried` holds the same cells for the output, if it takes them in another form."""
        super().__init__(header)
        self._frame = by_position(frame)
        self._carried = self._frame if carried is None else by_position(carried)

    def count_rows(self) -> int:
        return len(self._frame)

    def batches(self, positions: Sequence[int], line_delimiter: str | None) -> Iterator[Batch]:
        if self._frame.is_empty():
            raise InputError(NO_ROWS)
        size, total = batch_rows(self.header), len(self._frame)
        for start in range(0, total, size):
            cells, rows = self._frame.slice(start, size), self._carried.slice(start, size)
            yield Batch(cells, rows, (start + len(cells)) / total)


def by_position(frame: pl.DataFrame) -> pl.DataFrame:
    frame = frame.clone()
    frame.columns = list(map(str, range(frame.width)))
    return frame


def batch_rows(columns: Sized) -> int:
    return max(min(_BATCH_ROWS, _BATCH_CELLS // len(columns)), 200)


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"It has {columns:,} columns; the limit is {MOST_COLUMNS:,}. Export fewer, "
            "or check that each row ends in a line break."
        )


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Word a library's failure to read a binary file. Its own text may quote cells."""
    try:
        yield
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        raise InputError(
            f"It is {kind} that is damaged, cut short or locked by a password "
            f"({type(error).__name__}). Export or copy it again."
        ) from None
