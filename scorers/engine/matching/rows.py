"""Any table that the engine can read, and the frames that Python callers bring."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

import polars as pl

from hscore.scorers.engine.matching import pandas_frames

NO_HEADER = "The first row looks like data: add a header row, or give --header-row N."
NO_ROWS = "The table has a header but no rows. Add them below it."
_BATCH_ROWS = 100_000


class PandasFrame(Protocol):
    """A pandas DataFrame, told by its shape so that pandas stays optional."""

    @property
    def iloc(self) -> Any: ...


AnyFrame = pl.DataFrame | pl.LazyFrame | PandasFrame


class Rows(Protocol):
    """Any table that can be read, more than once, by column position."""

    @property
    def header(self) -> Sequence[str]: ...

    @property
    def has_names(self) -> bool:
        """Say whether the header is known to hold names, and so may be quoted."""

    @property
    def value_labels(self) -> Mapping[str, Mapping[str, str]]:
        """Give what the file itself says its codes mean, by column name."""

    @property
    def descriptions(self) -> Mapping[str, str]:
        """Give each column's variable label or question text, by column name."""

    def select(self, positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        """Yield batches of these columns, each named by its position."""


def is_frame(value: object) -> bool:
    return isinstance(value, pl.DataFrame | pl.LazyFrame) or pandas_frames.is_pandas(value)


class FrameRows:
    has_names = True

    def __init__(self, frame: AnyFrame, descriptions: Mapping[str, str] | None = None) -> None:
        if not is_frame(frame):
            raise TypeError(f"Expected a polars or pandas frame, not {type(frame).__name__}")
        self._frame = frame
        is_polars = isinstance(frame, pl.DataFrame | pl.LazyFrame)
        own: Any = frame
        self.header: list[str] = own.collect_schema().names() if is_polars else list(map(str, own))
        self.value_labels: Mapping[str, Mapping[str, str]] = {}
        self.descriptions = descriptions or {}

    def select(self, positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        frame = self._frame
        if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
            yield pl.DataFrame(
                {str(at): pandas_frames.to_polars(frame.iloc[:, at]) for at in positions}
            )
            return
        chosen = frame.select(pl.nth(at).alias(str(at)) for at in positions)
        if isinstance(chosen, pl.DataFrame):
            yield chosen
        else:
            yield from chosen.collect_batches(chunk_size=_BATCH_ROWS)
