"""One command line: its inputs one by one, and the summaries at the end."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

import polars as pl

from hscore.cli.extras import require_extra
from hscore.cli.messages import display_name, progress, say
from hscore.cli.options import Shared, pairs, split_commas
from hscore.cli.reading import ReadOptions, Table, open_source, open_table
from hscore.cli.running import settings
from hscore.cli.running.jobs import Job, check_distinct, plan_jobs
from hscore.cli.running.pipeline import Pipeline
from hscore.cli.running.side_files import SideFiles
from hscore.cli.summary.results import FileResult, Records
from hscore.cli.writing import Destination, WriteOptions
from hscore.cli.writing.destination import OutputError
from hscore.scorers._engine.labels import LABEL_COLUMNS, read_labels
from hscore.scorers._engine.plan import Instrument
from hscore.scorers._engine.roles import Role
from hscore.scorers._engine.survey import ColumnOptions
from hscore.scorers._errors import HscoreError, InputError, UsageError, counted

if TYPE_CHECKING:
    from hscore.cli.running.receipts import Receipts

# Writes one table's output and fills in its result, or raises HscoreError.
Task = Callable[[Table, Destination, WriteOptions, FileResult, Callable[[float], None]], None]


class Run:
    def __init__(self, command: str, shared: Shared, options: Mapping[str, object]) -> None:
        """`options` holds every option's value, for the record."""
        settings.check(shared)
        self.command = command
        self.shared = shared
        self.results: list[FileResult] = []
        self.combined: Records = []  # what several surveys give together
        self.status = 0
        self.side_files = SideFiles("-" in (shared.inputs or ["-"]))
        self._options = options
        self.is_recorded = bool(shared.summary or shared.report or shared.out_dir)
        if shared.report:
            require_extra("report", ["jinja2", "matplotlib"], "--report", UsageError)

    def column_options(self) -> ColumnOptions:
        shared = self.shared
        return ColumnOptions(
            columns=pairs("--map", shared.map),
            constants=pairs("--set", shared.set),
            na=split_commas(shared.na),
            labels=read_labels(self.side_files.read("--labels", shared.labels, LABEL_COLUMNS)),
            decimal=shared.decimal,
            prefix=shared.prefix or "",
            strict=shared.strict,
        )

    def reading(self, roles: Sequence[Role]) -> ReadOptions:
        mapped = pairs("--map", self.shared.map).values()
        return settings.reading([*roles, *map(Role, mapped)], self.shared)

    def score_rows(self, instrument: Instrument) -> int:
        """Add an instrument's scores to every input, and give the exit status."""
        summarised = self.is_recorded or not self.shared.quiet
        pipeline = Pipeline(instrument, self.column_options(), self.shared, summarised)
        return self.each_input(instrument.roles, pipeline)

    def each_input(
        self, roles: Sequence[Role], task: Task, also_written: Sequence[str] = ()
    ) -> int:
        shared = self.shared
        jobs = plan_jobs(shared, self.side_files.checksums)
        reading = self.reading(roles)
        writing = {job: settings.writing(shared, job.output) for job in jobs}
        receipts = None
        self.check_paths(
            [job.input for job in jobs], [*(job.output for job in jobs), *also_written]
        )
        if shared.out_dir is not None:
            from hscore.cli.running.receipts import Receipts

            receipts = Receipts(self.command, self._options, self.side_files.checksums)
            _make_folder(shared.out_dir)
        with self.summaries():
            for job in jobs:
                with self.attempt(job.input):
                    self._do(job, task, reading, writing[job], receipts)
                self.announce(self.results[-1])
            if shared.out_dir is not None and not shared.quiet:
                statuses = [result.status for result in self.results]
                each = (f"{statuses.count(s):,} {s}" for s in ("scored", "skipped", "failed"))
                say(f"{counted(len(jobs), 'file')}: {', '.join(each)}.")
        return self.status

    def check_paths(self, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        shared = self.shared
        check_distinct(
            [*inputs, *self.side_files.checksums, *filter(None, [shared.config])],
            [*outputs, *filter(None, [shared.summary, shared.report])],
        )

    @contextmanager
    def attempt(self, path: str) -> Iterator[FileResult]:
        """Record what becomes of one input. Its failure stops no other."""
        self.results.append(FileResult(path))
        try:
            yield self.results[-1]
        except HscoreError as error:
            self.fail(self.results[-1], error)
        except BrokenPipeError:
            for warning in self.results[-1].warnings:  # some rows did get through
                say(warning, "warning", path)
            raise
        except OSError as error:
            self.fail(
                self.results[-1], InputError(f"It cannot be read: {error.strerror or error}.")
            )
        except (Exception, pl.exceptions.PanicException) as error:
            if os.environ.get("HSCORE_DEBUG"):
                raise
            # The exception's own text may quote patient data.
            fault = f"hscore itself failed ({type(error).__name__}). "
            fault += "Please report it; HSCORE_DEBUG=1 shows where."
            self.fail(self.results[-1], InputError(fault))

    def fail(self, result: FileResult, error: HscoreError) -> None:
        result.status, result.output, result.error = "failed", None, str(error)
        self.status = max(self.status, 2 if isinstance(error, UsageError) else 1)

    def announce(self, result: FileResult) -> None:
        if result.status == "skipped":
            return
        if result.status == "scored" and not self.shared.quiet:
            from hscore.cli.summary import terminal

            terminal.show(self.command, result)
        for warning in result.warnings:
            say(warning, "warning", result.input)
        if result.error:
            say(result.error, "error", result.input)

    @contextmanager
    def summaries(self) -> Iterator[None]:
        """Open --summary and --report first, so that a bad path stops the run before its work."""
        with ExitStack() as cleanup:
            summary, report = (
                cleanup.enter_context(Destination(path)) if path else None
                for path in (self.shared.summary, self.shared.report)
            )
            yield
            if summary:
                from hscore.cli.summary import json_summary

                summary.write(
                    json_summary.render(
                        self.command, self._options, self.side_files.checksums, self.results
                    )
                )
                summary.commit()
            if report:
                from hscore.cli.report import render

                report.write(render(self.command, self._options, self.results, self.combined))
                report.commit()

    def _do(
        self,
        job: Job,
        task: Task,
        reading: ReadOptions,
        writing: WriteOptions,
        receipts: "Receipts | None",
    ) -> None:
        result = self.results[-1]
        with ExitStack() as cleanup:
            with open_source(job.input) as source:
                result.sha256 = source.sha256() if self.is_recorded else None
                if (
                    receipts
                    and self.shared.update
                    and (earlier := receipts.recall(result, job.output))
                ):
                    self.results[-1] = earlier
                    return
                destination = cleanup.enter_context(Destination(job.output))
                label = display_name(job.input)
                with (
                    open_table(source, reading) as table,
                    progress(label, self.shared.quiet) as advance,
                ):
                    task(table, destination, writing, result, advance)
            result.status, result.output = "scored", job.output
            if receipts:
                receipts.keep(result, job.output, destination)
            destination.commit()


def _make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"Cannot make the folder {path}: {error.strerror}. Check the path."
        ) from None
