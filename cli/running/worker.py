"""The one way of every file: open it, run the task, write the outputs."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import polars as pl

from hscore.cli.messages import display_name, progress, say
from hscore.cli.options import Shared
from hscore.cli.reading import InputTable, ReadOptions, open_source, open_table
from hscore.cli.running.jobs import Job, input_names
from hscore.cli.running.outputs import Outputs, SideTable
from hscore.cli.running.receipts import Receipts
from hscore.cli.running.tasks import Task
from hscore.cli.telling.results import FileResult
from hscore.cli.writing import WriteOptions
from hscore.scorers import HscoreError, InputError
from hscore.scorers.engine import Account, Finding

FAULTS = (Exception, pl.exceptions.PanicException)
_OTHER_FAILED = "Not analysed, as another survey failed: the combined rows need all."


class _Read(NamedTuple):
    result: FileResult  # so far: failed, skipped, or waiting for its account
    table: InputTable | None = None
    part: Any = None


@dataclass(frozen=True)
class Worker:
    task: Task
    shared: Shared
    reading: ReadOptions
    side_tables: Sequence[SideTable]
    receipts: Receipts | None
    checksummed: bool

    def carry_out(self, job: Job, writing: WriteOptions) -> tuple[list[FileResult], Account | None]:
        """Give what became of each input, and what they give together. A failure stops no other."""
        with ExitStack() as cleanup:
            outputs = cache(lambda: Outputs(job.output, writing, self.side_tables, cleanup))
            reads = [self._read(path, job, outputs) for path in job.inputs]
            results = [read.result for read in reads]
            if any(read.table is None for read in reads):
                stopped = InputError(_OTHER_FAILED)
                return [r.result.failed(stopped) if r.table else r.result for r in reads], None
            try:
                return self._conclude(job, reads, outputs())
            except FAULTS as fault:
                return [result.failed(as_error(fault)) for result in results], None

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
                reading = replace(self.reading, output_format=opened.format)
                with (
                    open_table(source, reading) as table,
                    progress(display_name(path), self.shared.quiet) as advance,
                ):
                    table.advance = advance
                    return _Read(result, table, self.task.read(table, opened, advance))
        except FAULTS as fault:
            return _Read(result.failed(as_error(fault)))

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
            replace(read.result, account=_with_files(account, read.table, of_writing))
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


def _with_files(account: Account, table: InputTable | None, of_writing: list[Finding]) -> Account:
    assert table
    of_reading = Account(findings=table.findings())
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
