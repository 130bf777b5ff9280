"""Get from a table to a plan for each of its visits: reshape it if need be, and match columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import HscoreError, InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching import long_answers
from hscore.scorers.engine.matching.choosing import Visit
from hscore.scorers.engine.matching.rows import FrameRows, Rows
from hscore.scorers.engine.matching.survey import ColumnOptions, Survey
from hscore.scorers.engine.scoring.batches import Scoring
from hscore.scorers.engine.scoring.plan import Instrument
from hscore.scorers.engine.scoring.repeats import LastChoice
from hscore.scorers.engine.telling.findings import Finding, notice


class Start(NamedTuple):
    survey: Survey  # of the rows to score
    scorings: Mapping[str, Scoring]  # by visit
    prefixes: Mapping[str, str]  # by visit
    findings: Sequence[Finding]
    reshaped: pl.DataFrame | None = None  # the rows to score, if they are not the table's own
    used_up: Mapping[str, str] = {}  # the columns that reshaping took, by role


def start(
    instrument: Instrument,
    rows: Rows,
    options: ColumnOptions,
    keep: Sequence[str],
    last: LastChoice | None = None,
) -> Start:
    """Reshaping keeps the `keep` columns."""
    family = instrument.family
    if family is None and (options.listed or options.visits):
        raise UsageError("--columns and --visit are for instruments with a fixed set of columns.")
    has_own_layout = bool(instrument.reshape) and not (
        options.long and long_answers.has_long_roles(rows, options)
    )
    if family and ((options.long and not has_own_layout) or long_answers.is_cdisc(rows.header)):
        wide = long_answers.widen(rows, instrument.roles, options, family, keep)
        return _reshaped(_planned(instrument, wide.survey), wide.frame, wide.columns, wide.notices)
    survey = Survey(rows, instrument.roles, options, instrument.open_ended)
    if instrument.reshape and (own := instrument.reshape(survey, keep)):
        if options.listed or options.visits:
            raise UsageError("--columns and --visit do not apply to this long file. Drop them.")
        survey = Survey(FrameRows(own.frame), own.instrument.roles, replace(options, columns={}))
        return _reshaped(_planned(own.instrument, survey), own.frame, own.columns, own.notices)
    try:
        return _planned(instrument, survey, last)
    except InputError as error:
        if error.flags or not family or not _would_widen(instrument, rows, options):
            raise
        raise InputError("It seems to have a row for each answer.", ["--long"]) from None


def at_visit(name: str, error: HscoreError) -> HscoreError:
    is_plain = type(error) in (InputError, UsageError)
    return type(error)(f"Visit {name}: {error.message}", error.flags) if is_plain else error


def _would_widen(instrument: Instrument, rows: Rows, options: ColumnOptions) -> bool:
    assert instrument.family
    if options.columns or options.listed or not long_answers.has_long_roles(rows, options):
        return False
    try:
        long_answers.widen(rows, instrument.roles, options, instrument.family, ())
    except HscoreError:
        return False
    return True


def _reshaped(
    planned: Start, frame: pl.DataFrame, columns: Mapping[str, str], notices: Sequence[str]
) -> Start:
    findings = [*map(notice, notices), *planned.findings]
    return planned._replace(findings=findings, reshaped=frame, used_up=columns)


def _planned(instrument: Instrument, survey: Survey, last: LastChoice | None = None) -> Start:
    visits, findings = [Visit("", "", survey)], list[Finding]()
    if instrument.family:
        visits, findings = (last or LastChoice()).visits(survey, instrument.family)
    scorings, backwards = {}, []
    for name, prefix, own in visits:
        if len(visits) > 1:
            own.visit, own.visits = name, [visit.name for visit in visits]
        try:
            scorings[name] = Scoring(own, instrument.plan(own), prefix)
        except HscoreError as error:
            located = at_visit(name, error) if len(visits) > 1 else error
            if "--reverse" not in error.flags:
                raise located from None
            backwards.append(located)
    if backwards:  # one line of advice for all the visits
        raise InputError(backwards[0].message, [flag for e in backwards for flag in e.flags])
    _check_added_names([n for own in scorings.values() for n in own.added_schema], survey)
    return Start(survey, scorings, {visit.name: visit.prefix for visit in visits}, findings)


def _check_added_names(added: Sequence[str], survey: Survey) -> None:
    header = set(survey.header)
    if taken := [name for name in added if name in header]:
        prefixes = (f"new{number if number > 1 else ''}_" for number in range(1, len(header) + 2))
        free = next(p for p in prefixes if not any(name.startswith(p) for name in header))
        raise InputError(
            f"The input already has {listing(map(quoted, taken))}. Keep both with --prefix TEXT.",
            ["--prefix", free],
        )
