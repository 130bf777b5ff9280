"""The one way of every file: open it, run the task, write the outputs."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from hscore.cli.messages import display_name, progress, say
from hscore.cli.options import Shared
from hscore.cli.reading import InputFile, ReadOptions, open_source, open_table
from hscore.cli.running.jobs import Job, input_names
from hscore.cli.running.outputs import Outputs, SideTable
from hscore.cli.running.receipts import Receipts
from hscore.cli.running.tasks import Task
from hscore.cli.telling.results import FileResult
from hscore.cli.writing import Destination, WriteOptions
from hscore.cli.writing.destination import InMemory
from hscore.scorers import HscoreError, InputError
from hscore.scorers.engine import Account, Finding

if TYPE_CHECKING:
    from hscore.cli.running.helpers import Helpers, Prepared

FAULTS = (Exception, pl.exceptions.PanicException)
_OTHER_FAILED = "Not analysed, as another survey failed: the combined rows need all."


class _Read(NamedTuple):
    result: FileResult  # so far: failed, skipped, or waiting for its account
    findings: list[Finding] | None = None  # of the reading, if the file was read
    part: Any = None


@dataclass(frozen=True)
class Worker:
    task: Task
    shared: Shared
    reading: ReadOptions
    side_tables: Sequence[SideTable]
    receipts: Receipts | None
    checksummed: bool
    helpers: "Helpers | None" = None

    def carry_out(self, job: Job, writing: WriteOptions) -> tuple[list[FileResult], Account | None]:
        """Give what became of each input, and what they give together. A failure stops no other."""
        with ExitStack() as cleanup:
            outputs = cache(
                lambda: Outputs(Destination(job.output), writing, self.side_tables, cleanup)
            )
            reads = [self._read(path, job, outputs) for path in job.inputs]
            results = [read.result for read in reads]
            if any(read.findings is None for read in reads):
                stopped = InputError(_OTHER_FAILED)
                return [
                    r.result if r.findings is None else r.result.failed(stopped) for r in reads
                ], None
            try:
                return self._conclude(job, reads, outputs())
            except FAULTS as fault:
                return [result.failed(as_error(fault)) for result in results], None

    def prepare(self, job: Job, writing: WriteOptions) -> "Prepared | None":
        """Score one file into memory, for another process to finish. Faults are left to it."""
        from hscore.cli.running.helpers import Prepared

        with suppress(*FAULTS), ExitStack() as cleanup:
            outputs = Outputs(InMemory(job.output), writing, (), cleanup)
            result, findings, made = self._read(job.inputs[0], job, lambda: outputs)
            if result.sha256 and findings is not None and not made.refusal:
                outputs.main.file.seek(0)
                output = outputs.main.file.read()
                return Prepared(result.sha256, output, made, findings, outputs.findings)
        return None

    def _read(self, path: str, job: Job, outputs: Callable[[], Outputs]) -> _Read:
        result = FileResult(path)
        try:
            with open_source(path) as source:
                result = FileResult(path, source.sha256() if self.checksummed else None)
                if (
                    self.receipts
                    and self.shared.update
                    and (earlier := self.receipts.recall(result, job.output))
                ):
                    return _Read(earlier)
                opened = outputs()
                if self.helpers and (prepared := self.helpers.take(job, result.sha256)):
                    opened.main.write(prepared.output)
                    opened.main.start_flushing()
                    opened.findings += prepared.of_writing
                    return _Read(result, prepared.of_reading, prepared.result)
                return self._run_task(result, source, opened)
        except FAULTS as fault:
            return _Read(result.failed(as_error(fault)))

    def _run_task(self, result: FileResult, source: InputFile, outputs: Outputs) -> _Read:
        with (
            open_table(source, replace(self.reading, output_format=outputs.format)) as table,
            progress(display_name(result.input), self.shared.quiet) as advance,
        ):
            table.advance = advance
            part = self.task.read(table, outputs, advance)
            return _Read(result, table.findings(), part)

    def _conclude(
        self, job: Job, reads: Sequence[_Read], outputs: Outputs
    ) -> tuple[list[FileResult], Account | None]:
        parts = dict(zip(input_names(job.inputs), (read.part for read in reads), strict=True))
        with progress("Estimating", self.shared.quiet) as advance:
            made = self.task.conclude(parts, outputs, advance)
        of_writing = outputs.findings
        if self.receipts and not made.refusal:
            of_writing = of_writing + self.receipts.overwriting(reads[0].result, made, job.output)
        results = [
            replace(read.result, account=_with_files(account, read.findings or [], of_writing))
            for read, account in zip(reads, made.accounts, strict=True)
        ]
        if made.refusal:
            return [result.failed(made.refusal) for result in results], None
        results = [replace(result, status="scored", output=job.output) for result in results]
        if self.receipts:
            self.receipts.keep(results[0], job.output, outputs.main)
        try:
            outputs.commit()
        except BrokenPipeError:  # some rows did get through
            for result in results:
                for warning in result.account.warnings:
                    say(str(warning), "warning", result.input)
            raise
        return results, made.together


def _with_files(account: Account, read: list[Finding], of_writing: list[Finding]) -> Account:
    of_reading = Account(findings=read)
    findings = [*of_reading.notices, *account.findings, *of_writing, *of_reading.warnings]
    return replace(account, findings=findings)


def as_error(fault: BaseException) -> HscoreError:
    if isinstance(fault, HscoreError):
        return fault
    if isinstance(fault, OSError) and not isinstance(fault, BrokenPipeError):
        return InputError(f"It cannot be read: {fault.strerror or fault}.")
    if isinstance(fault, BrokenPipeError) or os.environ.get("HSCORE_DEBUG"):
        raise fault
    # The exception's own text may quote patient data.
    return InputError(
        f"hscore itself failed ({type(fault).__name__}). "
        "Please report it; HSCORE_DEBUG=1 shows where."
    )
