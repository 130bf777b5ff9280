"""Parquet. polars writes it only from a query, so batches are fed to one through a queue."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Full, Queue
from typing import IO

import polars as pl
from polars.io.plugins import register_io_source

from hscore.cli.writing.writer import WriteOptions, Writer, side_by_side

_CELLS_IN_A_GROUP = 3_000_000


class ParquetWriter(Writer):
    def __init__(self, file: IO[bytes], header: Sequence[str], options: WriteOptions) -> None:
        super().__init__(file, header, options)
        self._names = _distinct(header)
        self._queue: Queue[pl.DataFrame | None] = Queue(maxsize=1)
        self._thread = ThreadPoolExecutor(1)
        self._sink: Future[None] | None = None
        self.note_renaming("Parquet cannot repeat a name", self._names)

    def write(self, rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        frame = side_by_side([*rows, *self.rounded(added)])
        frame.columns = self._names
        if self._sink is None:
            self._sink = self._thread.submit(self._run_query, frame.schema)
        self._put(frame)
        if self._sink.done():
            self._sink.result()

    def finish(self) -> None:
        self._put(None)
        if self._sink:
            self._sink.result()

    def release(self) -> None:
        self._put(None)
        self._thread.shutdown()

    def _put(self, frame: pl.DataFrame | None) -> None:
        while self._sink and not self._sink.done():
            with suppress(Full):
                return self._queue.put(frame, timeout=0.05)
        return None

    def _run_query(self, schema: pl.Schema) -> None:
        def frames(*_: object) -> Iterator[pl.DataFrame]:
            while (frame := self._queue.get()) is not None:
                yield frame

        rows = min(max(_CELLS_IN_A_GROUP // len(schema), 500), 250_000)
        try:
            register_io_source(frames, schema=schema).sink_parquet(self.file, row_group_size=rows)
        except pl.exceptions.ComputeError as error:
            raise OSError(str(error)) if "os error" in str(error) else error from None


def _distinct(header: Sequence[str]) -> list[str]:
    taken, names = set(header), []
    repeats: dict[str, int] = {}
    for name in header:
        unique = name
        if name in repeats:
            while unique in taken:
                repeats[name] += 1
                unique = f"{name}_{repeats[name]}"
            taken.add(unique)
        repeats.setdefault(name, 1)
        names.append(unique)
    return names
