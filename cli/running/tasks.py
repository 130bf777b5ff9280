"""The two kinds of work on an open table: stream it through a row scorer, or analyse it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Protocol

import polars as pl

from hscore.cli.options import Shared
from hscore.cli.reading import Batch, InputTable
from hscore.cli.reading.table import FrameTable
from hscore.cli.running.outputs import Outputs
from hscore.cli.running.overlap import Behind, ahead
from hscore.cli.writing import Destination, Writer
from hscore.scorers.engine import (
    Advance,
    Analysis,
    ColumnOptions,
    Family,
    Instrument,
    LastChoice,
    Result,
    Role,
    RowPass,
)

_FEW_ROWS = 2000  # for a table of these, threads cost more than they save


class Task(Protocol):
    @property
    def roles(self) -> Sequence[Role]:
        """Give the names by which a header is told from other rows."""

    @property
    def families(self) -> Sequence[Family]: ...

    @property
    def tables(self) -> Sequence[str]: ...

    @property
    def pools(self) -> bool:
        """Say whether all the inputs are one job."""

    def read(self, table: InputTable, outputs: Outputs, advance: Advance) -> Any:
        """Do the work that needs the input open, and give what `conclude` needs."""

    def conclude(self, parts: Mapping[str, Any], outputs: Outputs, advance: Advance) -> Result:
        """Finish the work, and write what is not written yet."""


@dataclass(frozen=True)
class RowTask:
    instrument: Instrument
    options: ColumnOptions
    shared: Shared
    summarised: bool
    last_choice: LastChoice = field(default_factory=LastChoice)
    pools = False

    @property
    def roles(self) -> Sequence[Role]:
        return self.instrument.roles

    @property
    def families(self) -> Sequence[Family]:
        return list(filter(None, [self.instrument.family]))

    @property
    def tables(self) -> Sequence[str]:
        return self.instrument.tables

    def read(self, table: InputTable, outputs: Outputs, advance: Advance) -> Result:
        shared = self.shared
        scoring = RowPass(
            self.instrument,
            table,
            self.options,
            shared.by or (),
            shared.weight,
            self.summarised,
            tabulated=bool(shared.tables or shared.report),
            last=self.last_choice,
        )
        if scoring.reshaped is not None:
            rows: InputTable = FrameTable(scoring.reshaped.columns, scoring.reshaped)
        else:
            rows = table
        header = [*rows.header, *scoring.added_schema]
        with outputs.rows(header, table, scoring.decimals) as writer:
            writer.check_rows(rows.count_rows)
            batches = rows.batches(scoring.positions, writer.line_delimiter)
            if self._infers_types(table, outputs.format):
                from hscore.cli.reading.inferring import infer_types, with_types

                batches = with_types(batches, infer_types(rows, shared.decimal))
            result = _stream(batches, scoring, writer, outputs.main, advance)
            if result.refusal:
                writer.abandon()
        return result

    def _infers_types(self, table: InputTable, output_format: str) -> bool:
        if self.shared.types is None:  # a statistical file has declared its types
            return output_format in ("sav", "dta") and not table.codebook.program
        return self.shared.types == "infer" and output_format not in ("csv", "tsv")

    def conclude(self, parts: Mapping[str, Result], outputs: Outputs, advance: Advance) -> Result:
        (result,) = parts.values()
        outputs.write_side_tables(result, decimals=6)
        return result


@dataclass(frozen=True)
class AnalysisTask:
    analysis: Analysis
    options: ColumnOptions

    @property
    def roles(self) -> Sequence[Role]:
        return [*self.analysis.roles, *map(Role, self.analysis.other_names)]

    @property
    def families(self) -> Sequence[Family]:
        return list(filter(None, [self.analysis.family]))

    @property
    def tables(self) -> Sequence[str]:
        return self.analysis.tables

    @property
    def pools(self) -> bool:
        return self.analysis.pool is not None

    def read(self, table: InputTable, outputs: Outputs, advance: Advance) -> Any:
        return self.analysis.read(table, self.options, advance)

    def conclude(self, parts: Mapping[str, Any], outputs: Outputs, advance: Advance) -> Result:
        analysis = self.analysis
        result = analysis.conclude(parts, advance)
        outputs.write_side_tables(result, analysis.decimals, analysis.unrounded)
        main = analysis.tables[0]
        decimals = None if main in analysis.unrounded else analysis.decimals
        outputs.write_main(result.tables[main], decimals)
        return result


def _stream(
    batches: Iterator[Batch],
    scoring: RowPass,
    writer: Writer,
    output: Destination,
    advance: Advance,
) -> Result:
    """Score each batch while the next is read and the last is written and tallied."""
    first = next(batches)
    threads = first.done < 1 or len(first.cells) > _FEW_ROWS
    incoming = ahead(((b, scoring.cast(b.cells)) for b in chain([first], batches)), threads)

    def write(rows: pl.DataFrame | pl.Series, added: pl.DataFrame) -> None:
        writer.write(rows, added)
        if threads:
            output.start_flushing()

    with Behind(threads) as writing:
        with closing(incoming), Behind(threads) as tallying:
            for batch, casts in incoming:
                scored = scoring.score(batch.cells, casts)
                writing.run(write, batch.rows, scored.added)
                tallying.run(scoring.tally, scored, batch.cells)
                advance(batch.done)
        return scoring.conclude()
