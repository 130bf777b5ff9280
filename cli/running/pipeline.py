"""The way of every row: read, match columns, check, score, write."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

from hscore.cli.options import Shared
from hscore.cli.reading import Batch, Table
from hscore.cli.reading.table import FrameTable
from hscore.cli.running.overlap import Behind, ahead
from hscore.cli.summary.grouping import Grouping
from hscore.cli.summary.results import FileResult
from hscore.cli.summary.tally import Tally
from hscore.cli.writing import Destination, WriteOptions, Writer, open_writer
from hscore.scorers._engine.plan import Instrument
from hscore.scorers._engine.scoring import Scoring
from hscore.scorers._engine.survey import ColumnOptions
from hscore.scorers._errors import InputError


class Pipeline:
    def __init__(
        self, instrument: Instrument, options: ColumnOptions, shared: Shared, summarised: bool
    ) -> None:
        self._instrument = instrument
        self._options = options
        self._shared = shared
        self._summarised = summarised

    def __call__(
        self,
        table: Table,
        destination: Destination,
        writing: WriteOptions,
        result: FileResult,
        advance: Callable[[float], None],
    ) -> None:
        by, weight = self._shared.by or [], self._shared.weight
        scoring = Scoring.start(
            self._instrument, table, self._options, [*by, *filter(None, [weight])]
        )
        plan, rows = scoring.plan, table
        if scoring.reshaped:
            rows = FrameTable(scoring.reshaped.frame.columns, scoring.reshaped.frame)
        grouping = Grouping(scoring.survey, by, weight)
        tally = Tally(plan, grouping) if self._summarised or grouping.positions else None
        if self._shared.decimals is None:
            writing = replace(writing, decimals=plan.decimals)
        writing = replace(writing, untyped_numbers=table.untyped_numbers)
        positions = sorted({*scoring.positions, *grouping.positions})

        with open_writer(destination, [*rows.header, *scoring.added_schema], writing) as writer:
            _pass(rows.batches(positions, writer.line_delimiter), scoring, tally, writer, advance)
            result.columns = scoring.columns
            result.count(scoring.quality)
            result.warnings = [*scoring.conclude(), *table.warnings, *writer.warnings]
            if why := scoring.nothing_scoreable():
                raise InputError(why)
            if tally:
                tally.conclude(result, self._options.prefix)
        counts = [f"{text}: {count:,}." for text, count in scoring.counts.items() if count]
        result.notices = [*table.notices, *scoring.notices, *counts]
        result.method = plan.method
        result.cite(plan.tables)


def _pass(
    batches: Iterator[Batch],
    scoring: Scoring,
    tally: Tally | None,
    writer: Writer,
    advance: Callable[[float], None],
) -> None:
    """Score each batch while the next is read and the last is written and tallied."""
    with closing(ahead(batches)) as incoming, Behind() as writing, Behind() as tallying:
        for batch in incoming:
            added, computed = scoring.score(batch.cells)
            writing.run(writer.write, batch.rows, added)
            if tally:
                tallying.run(tally.add, computed, batch.cells)
            advance(batch.done)
