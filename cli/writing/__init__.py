"""Write tables as CSV, Parquet, Excel, SPSS or Stata."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hscore.cli.writing.destination import Destination
from hscore.cli.writing.writer import WriteOptions, Writer

__all__ = ["Destination", "WriteOptions", "Writer", "open_writer"]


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
        elif options.format in ("sav", "dta"):
            from hscore.cli.writing.statistical import StatisticalWriter

            writer = StatisticalWriter(destination.file, header, options)
        else:
            from hscore.cli.writing.delimited import DelimitedWriter

            writer = DelimitedWriter(destination.file, header, options)
        try:
            yield writer
            if not writer.abandoned:
                writer.finish()
        finally:
            writer.release()
