"""One command line: what its options say, its jobs one by one, and the summaries at the end."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from hscore.cli.extras import require_extra
from hscore.cli.messages import say
from hscore.cli.options import Shared, pairs, split_commas
from hscore.cli.running import settings
from hscore.cli.running.jobs import check_distinct, plan_jobs
from hscore.cli.running.outputs import SideTable
from hscore.cli.running.receipts import Receipts
from hscore.cli.running.side_files import SideFiles
from hscore.cli.running.tasks import AnalysisTask, RowTask, Task
from hscore.cli.running.worker import Worker
from hscore.cli.telling import announce
from hscore.cli.telling.results import FileResult
from hscore.cli.writing import Destination
from hscore.cli.writing.destination import OutputError
from hscore.scorers import UsageError
from hscore.scorers.engine import (
    LABEL_COLUMNS,
    Account,
    Analysis,
    ColumnOptions,
    Instrument,
    counted,
    read_labels,
)


class Run:
    def __init__(
        self,
        command: str,
        shared: Shared,
        options: Mapping[str, object],
        call: Callable[["Run"], int | None],
    ) -> None:
        """`options` holds every option's value, for the record. `call` runs the command."""
        settings.check(shared)
        self.command = command
        self.call = call
        self.shared = shared
        self.side_files = SideFiles("-" in (shared.inputs or ["-"]))
        self._options = options
        self._is_recorded = bool(shared.summary or shared.report or shared.out_dir)
        self._results: list[FileResult] = []
        self._together: Account | None = None
        if shared.report:
            require_extra("report", ["jinja2", "matplotlib"], "--report", UsageError)

    def score_rows(self, instrument: Instrument) -> int:
        """Add an instrument's scores to every input, and give the exit status."""
        return self._run(self._row_task(instrument), {})

    def analyse(self, analysis: Analysis, **paths: str | None) -> int:
        """Analyse the inputs, and give the exit status. `paths` send tables to files by name."""
        named = {name: path for name, path in paths.items() if path}
        return self._run(AnalysisTask(analysis, self.column_options()), named)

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
            listed=shared.columns or (),
            visits=split_commas(shared.visit),
            long=shared.long,
        )

    def _row_task(self, instrument: Instrument) -> RowTask:
        summarised = self._is_recorded or not self.shared.quiet
        return RowTask(instrument, self.column_options(), self.shared, summarised)

    def _worker(self, task: Task, side_tables: Sequence[SideTable]) -> Worker:
        shared, side_files = self.shared, self.side_files.checksums
        reading = settings.reading(task.roles, shared, task.families)
        receipts = Receipts(self.command, self._options, side_files) if shared.out_dir else None
        if not gc.isenabled():  # as it is while the process starts
            gc.freeze()
            gc.set_threshold(10_000)
            gc.enable()
        return Worker(task, shared, reading, side_tables, receipts, self._is_recorded)

    def _run(self, task: Task, paths: Mapping[str, str]) -> int:
        shared, side_files = self.shared, self.side_files.checksums
        side_tables = self._side_tables(task.tables, paths)
        also_written = [side.path for side in side_tables]
        own_files = [*side_files, *also_written, *filter(None, [shared.output])]
        jobs = plan_jobs(shared, own_files, task.pools)
        worker = self._worker(task, side_tables)
        writing = {job: settings.writing(shared, job.output, is_main=True) for job in jobs}
        also_written += filter(None, [shared.summary, shared.report])
        check_distinct(
            [*(p for job in jobs for p in job.inputs), *side_files, *filter(None, [shared.config])],
            [*(job.output for job in jobs), *also_written],
        )
        for folder in filter(None, [shared.out_dir, shared.tables]):
            _make_folder(folder)
        with self._summaries(), ExitStack() as cleanup:
            if isinstance(task, RowTask) and len(jobs) > 1:
                from hscore.cli.running.helpers import Helpers

                helpers = Helpers(
                    jobs, self.side_files, self.command, shared, self._options, self.call
                )
                worker = replace(worker, helpers=cleanup.enter_context(helpers))
            for job in jobs:
                results, self._together = worker.carry_out(job, writing[job])
                self._results += results
                announce(self.command, results, self._together, shared.quiet)
            if shared.out_dir is not None and not shared.quiet:
                statuses = [result.status for result in self._results]
                each = (f"{statuses.count(s):,} {s}" for s in ("scored", "skipped", "failed"))
                say(f"{counted(len(jobs), 'file')}: {', '.join(each)}.")
        return max((result.exit_status for result in self._results), default=0)

    def _side_tables(self, names: Sequence[str], paths: Mapping[str, str]) -> list[SideTable]:
        shared = self.shared
        options = [*paths, *(["tables"] if shared.tables else [])]
        if options and shared.out_dir is not None:
            raise UsageError(f"--{options[0]} is for one input. With --out-dir, see --summary.")
        wanted = [(name, path, True) for name, path in paths.items()]
        if shared.tables:
            wanted += [(name, os.path.join(shared.tables, f"{name}.csv"), False) for name in names]
        return [
            SideTable(name, path, settings.writing(shared, path, is_main=False), required)
            for name, path, required in wanted
        ]

    @contextmanager
    def _summaries(self) -> Iterator[None]:
        """Open --summary and --report first, so that a bad path stops the run before its work."""
        with ExitStack() as cleanup:
            summary, report = (
                cleanup.enter_context(Destination(path)) if path else None
                for path in (self.shared.summary, self.shared.report)
            )
            yield
            if summary:
                from hscore.cli.telling import json_summary

                summary.write(
                    json_summary.render(
                        self.command, self._options, self.side_files.checksums, self._results
                    )
                )
                summary.commit()
            if report:
                from hscore.cli.telling import page

                report.write(
                    page.render(
                        self.command,
                        self._options,
                        self._results,
                        self._together,
                        self.shared.quiet,
                    )
                )
                report.commit()


def _make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"Cannot make the folder {path}: {error.strerror}. Check the path."
        ) from None
