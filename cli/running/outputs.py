"""One job's outputs, all of which are written before any is shown."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from hscore.cli.reading import InputTable
from hscore.cli.writing import Destination, WriteOptions, Writer, open_writer
from hscore.scorers import InputError
from hscore.scorers.engine import Finding, Result


class SideTable(NamedTuple):
    name: str
    path: str
    options: WriteOptions
    required: bool  # the user asked for it by name, so it is an error if it cannot be made


class Outputs:
    """Every file is opened at once, so that a bad path stops the job before its work."""

    def __init__(
        self,
        main: Destination,
        options: WriteOptions,
        side_tables: Sequence[SideTable],
        cleanup: ExitStack,
    ) -> None:
        self.main = cleanup.enter_context(main)
        self._options = options
        self._side = [(side, cleanup.enter_context(Destination(side.path))) for side in side_tables]
        self._written: list[Destination] = []
        self.format = options.format
        self.findings: list[Finding] = []  # what the formats could not hold

    @contextmanager
    def rows(self, header: Sequence[str], table: InputTable, decimals: int) -> Iterator[Writer]:
        """Give a writer for the rows of `table` and their added columns."""
        options = replace(
            _rounding(self._options, decimals),
            untyped_numbers=table.untyped_numbers,
            has_names=table.has_names,
            codebook=table.codebook,
        )
        with open_writer(self.main, header, options) as writer:
            yield writer
        self.findings += writer.findings()

    def write_main(self, frame: pl.DataFrame, decimals: int | None) -> None:
        self._write_frame(self.main, frame, _rounding(self._options, decimals))

    def write_side_tables(
        self, result: Result, decimals: int, unrounded: Collection[str] = ()
    ) -> None:
        for side, destination in () if result.refusal else self._side:
            if side.name in result.tables:
                options = _rounding(side.options, None if side.name in unrounded else decimals)
                self._write_frame(destination, result.tables[side.name], options)
                self._written.append(destination)
            elif side.required:
                raise InputError(result.lacking[side.name])

    def commit(self) -> None:
        # The main one goes last, so that `| head` cannot cut the others off.
        for destination in (*self._written, self.main):
            destination.commit()

    def _write_frame(
        self, destination: Destination, frame: pl.DataFrame, options: WriteOptions
    ) -> None:
        """Write a table of results, rounding every float."""
        with open_writer(destination, frame.columns, options) as writer:
            writer.check_rows(frame.__len__)
            writer.write(pl.DataFrame(), frame)
        self.findings += writer.findings()


def _rounding(options: WriteOptions, usual: int | None) -> WriteOptions:
    return replace(options, decimals=usual) if options.decimals is None else options
