"""Run the two analyses, which write tables of results where a row scorer adds columns."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import polars as pl

from hscore.cli import suffixes
from hscore.cli.messages import progress
from hscore.cli.reading import Table, open_source, open_table
from hscore.cli.running import settings
from hscore.cli.running.jobs import expand, named_inputs
from hscore.cli.running.run import Run
from hscore.cli.summary.results import FileResult
from hscore.cli.writing import Destination, WriteOptions, write_frame
from hscore.scorers._engine.roles import Role
from hscore.scorers._errors import HscoreError, InputError, UsageError
from hscore.scorers.comorbidity.inputs import OUTCOME_ROLES, SEVERITY_ROLES
from hscore.scorers.comorbidity.results import Findings

if TYPE_CHECKING:
    from hscore.scorers.comorbidity.distributions import Analysis, SeveritySettings
    from hscore.scorers.comorbidity.outcome_model import OutcomeSettings


def run_outcomes(run: Run, chosen: "OutcomeSettings", contributions: str | None) -> int:
    from hscore.scorers.comorbidity.outcome_model import analyse

    options = run.column_options()
    if contributions and run.shared.out_dir is not None:
        raise UsageError("--contributions is for one input. With --out-dir, see --summary.")
    paths = {"contributions": contributions} if contributions else {}

    with ExitStack() as cleanup:
        extra = _Tables(run, paths, cleanup)

        def task(
            table: Table,
            destination: Destination,
            writing: WriteOptions,
            result: FileResult,
            advance: Callable[[float], None],
        ) -> None:
            tables, findings = analyse(table, options, chosen)
            findings.charts |= vars(tables)
            _record(result, findings, table)
            write_frame(destination, tables.estimates, writing)
            extra.write(vars(tables))

        if run.each_input(OUTCOME_ROLES, task, list(paths.values())) == 0:
            extra.commit()
    return run.status


def run_severity(run: Run, chosen: "SeveritySettings", paths: Mapping[str, str | None]) -> int:
    from hscore.scorers.comorbidity.distributions import Analysis

    analysis = Analysis(chosen, run.column_options())
    output = run.shared.output or "-"
    wanted = {"distribution": output} | {kind: path for kind, path in paths.items() if path}
    inputs = expand(named_inputs(run.shared), [*run.side_files.checksums, *wanted.values()])
    if not inputs:
        raise InputError("The folder holds no table. Name the survey's file.")
    run.check_paths(inputs, list(wanted.values()))
    reading = run.reading([*SEVERITY_ROLES, *map(Role, chosen.conditions)])
    with ExitStack() as cleanup, run.summaries():
        outputs, tables = _Tables(run, wanted, cleanup), []
        for path, name in zip(inputs, _survey_names(inputs), strict=True):
            with (
                run.attempt(path) as result,
                open_source(path) as source,
                open_table(source, reading) as table,
            ):
                result.sha256 = source.sha256() if run.is_recorded else None
                analysis.add(name, table)
                tables.append(table)
        try:
            if not run.status:
                _finish_severity(run, analysis, chosen.draws * len(inputs), tables, outputs)
        except HscoreError as error:
            for result in run.results:
                run.fail(result, error)
        for result in run.results:
            if result.status == "failed" and not result.error:
                result.error = "Not analysed, as another survey failed: the combined rows need all."
            run.announce(result)
        if run.combined and not run.shared.quiet:
            from hscore.cli.summary import terminal

            terminal.show_distribution("All surveys combined", run.combined)
    return run.status


def _finish_severity(
    run: Run, analysis: "Analysis", draws: int, tables: Sequence[Table], outputs: "_Tables"
) -> None:
    from hscore.scorers.comorbidity.distributions import COMBINED

    if "validation" in outputs.paths and not analysis.has_ages:
        raise InputError("--validation needs ages. Name their column with --map age=COLUMN.")
    with progress("Bootstrap", run.shared.quiet) as advance:
        done = 0

        def count(more: int) -> None:
            nonlocal done
            done += more
            advance(done / draws)

        severity, findings = analysis.run(count)
    outputs.write(vars(severity))
    outputs.commit()
    for result, found, table in zip(run.results, findings, tables, strict=True):
        _record(result, found, table)
        result.status, result.output = "scored", outputs.paths["distribution"]
    if len(tables) > 1:
        run.combined = severity.distribution.filter(survey=COMBINED).to_dicts()


def _survey_names(paths: Sequence[str]) -> list[str]:
    stems = ["stdin" if path == "-" else suffixes.split(path)[0] for path in paths]
    if len({*stems, "combined"}) == len(paths) + 1:
        return stems
    return [os.path.join(".", path) if path == "combined" else path for path in paths]


def _record(result: FileResult, findings: Findings, table: Table) -> None:
    result.columns, result.method = findings.columns, findings.method
    result.rows = result.scored = findings.rows
    if findings.quality:
        result.count(findings.quality)
    result.notices = [*table.notices, *findings.notices]
    result.warnings = [*findings.warnings, *table.warnings]
    result.tables = {name: chart.to_dicts() for name, chart in findings.charts.items()}
    result.cite(findings.tables)


class _Tables:
    """Several outputs, all written before any is shown."""

    def __init__(self, run: Run, paths: Mapping[str, str], cleanup: ExitStack) -> None:
        self.paths = paths
        self._outputs = {
            kind: (
                settings.writing(run.shared, path, kind == "distribution"),
                cleanup.enter_context(Destination(path)),
            )
            for kind, path in paths.items()
        }

    def write(self, frames: Mapping[str, pl.DataFrame]) -> None:
        for kind, (writing, destination) in self._outputs.items():
            write_frame(destination, frames[kind], writing)

    def commit(self) -> None:
        # The main table goes last, so that `| head` cannot cut the others off.
        for _, destination in reversed(self._outputs.values()):
            destination.commit()
