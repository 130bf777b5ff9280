"""SPSS and Stata files, through the optional pyreadstat.

Both formats declare each column's type and width ahead of the rows, so the table is gathered first.
"""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

import polars as pl
import pyreadstat

from hscore.cli.codebook import Variable, without_codes
from hscore.cli.writing.statistical.columns import OutputColumn
from hscore.cli.writing.statistical.names import allowed_names, label_for
from hscore.cli.writing.statistical.spss import SavFormat
from hscore.cli.writing.statistical.stata import DtaFormat
from hscore.cli.writing.writer import WriteOptions, Writer


class StatisticalWriter(Writer):
    def __init__(self, file: IO[bytes], header: Sequence[str], options: WriteOptions) -> None:
        super().__init__(file, header, options)
        self._batches: list[list[pl.Series]] = []
        self._carried = 0

    def write(self, rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        self._batches.append([*rows, *self.rounded(added)])
        self._carried = len(self.header) - added.width

    def finish(self) -> None:
        book = self.options.codebook
        form = (SavFormat if self.options.format == "sav" else DtaFormat)(book, self.note_loss)
        names = allowed_names(self.header, self._carried, form.rules)
        columns = [self._column(at, name) for at, name in enumerate(names)]
        self._batches.clear()
        self.note_renaming(f"{form.program} forbids some names", names)
        with _scratch_path() as path:
            try:
                form.write(columns, path)
            except pyreadstat.ReadstatError as error:
                if "Unable to write" not in str(error):
                    raise
                raise OSError(errno.ENOSPC, "its copy in TMPDIR cannot be written") from None
            with open(path, "r+b") as written:
                form.amend(written, columns)
                written.seek(0)
                shutil.copyfileobj(written, self.file)

    def _column(self, at: int, name: str) -> OutputColumn:
        book, old_name = self.options.codebook, self.header[at]
        parts = [without_codes(batch[at]) for batch in self._batches]
        values, codes = pl.concat(values for values, _ in parts), None
        if any(codes is not None for _, codes in parts):
            codes = pl.concat(
                pl.Series(dtype=pl.String).clear(len(values)) if codes is None else codes
                for values, codes in parts
            )
        if at >= self._carried:
            return OutputColumn(
                at, name, values, label_for(old_name), decimals=self.options.decimals
            )
        return OutputColumn(
            at,
            name,
            values,
            book.descriptions.get(old_name, "" if name == old_name else old_name),
            codes,
            book.value_labels.get(old_name, {}),
            book.variables.get(old_name, Variable()),
        )


@contextmanager
def _scratch_path() -> Iterator[str]:
    """Give pyreadstat a path. On Linux its file has no name, so that kill -9 leaves no rows."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with tempfile.TemporaryFile() as file:
            yield f"/proc/self/fd/{file.fileno()}"
    else:
        with tempfile.TemporaryDirectory(prefix="hscore-") as folder:
            yield os.path.join(folder, "output")
