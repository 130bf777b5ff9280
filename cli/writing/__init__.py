"""Write tables as CSV, Parquet or Excel."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl

from hscore.cli.writing.destination import Destination
from hscore.cli.writing.writer import WriteOptions, Writer

__all__ = ["Destination", "WriteOptions", "Writer", "open_writer", "write_frame"]


@contextmanager
def open_writer(
    destination: Destination, header: Sequence[str], options: WriteOptions
) -> Iterator[Writer]:
    """Finish the table if the block succeeds. Only the destination's `commit` shows it."""
    writer: Writer
    with destination.faults_reported():
        if options.format == "parquet":
            from hscore.cli.writing.parquet import ParquetWriter

            writer = ParquetWriter(destination.file, header, options)
        elif options.format == "xlsx":
            from hscore.cli.writing.excel import ExcelWriter

            writer = ExcelWriter(destination.file, header, options)
        else:
            from hscore.cli.writing.delimited import DelimitedWriter

            writer = DelimitedWriter(destination.file, header, options)
        try:
            yield writer
            if not writer.abandoned:
                writer.finish()
        finally:
            writer.release()


def write_frame(destination: Destination, frame: pl.DataFrame, options: WriteOptions) -> None:
    """Write a table of results, rounding every float."""
    with open_writer(destination, frame.columns, options) as writer:
        writer.write(pl.DataFrame(), frame)
