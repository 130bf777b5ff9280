"""Parquet, a batch at a time, with its column types kept."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import polars as pl

from hscore.cli.reading.source import InputFile
from hscore.cli.reading.table import (
    NO_ROWS,
    Batch,
    InputTable,
    ReadOptions,
    batch_rows,
    by_position,
    damage_reported,
    with_progress,
)
from hscore.scorers import InputError

_KIND = "a Parquet file"


def read_parquet(source: InputFile, options: ReadOptions, cleanup: ExitStack) -> InputTable:
    options.allow_only(_KIND)
    path = source.path("", cleanup)
    with damage_reported(_KIND):
        return _ParquetTable(pl.scan_parquet(path, glob=False, hive_partitioning=False))


class _ParquetTable(InputTable):
    def __init__(self, scan: pl.LazyFrame) -> None:
        super().__init__(scan.collect_schema().names())
        self._scan = scan
        self._rows: int = scan.select(pl.len()).collect().item()
        if not self._rows:
            raise InputError(NO_ROWS)

    def batches(self, positions: Sequence[int], line_delimiter: str | None) -> Iterator[Batch]:
        return with_progress(map(by_position, self._frames(self._scan)), self._rows)

    def select(self, positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        return self._frames(self._scan.select(pl.nth(at).alias(str(at)) for at in positions))

    def _frames(self, scan: pl.LazyFrame) -> Iterator[pl.DataFrame]:
        with damage_reported(_KIND):
            yield from scan.collect_batches(chunk_size=batch_rows(self.header))
