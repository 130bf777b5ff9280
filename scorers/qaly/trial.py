"""Read a trial into arrays, a row for each visit, and refuse what cannot be true."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Kind, Number, fold
from hscore.scorers.engine.telling.findings import Finding, notice
from hscore.scorers.qaly import columns, mortality
from hscore.scorers.qaly.clock import Clock, labelled_times, ticks
from hscore.scorers.qaly.settings import QalySettings
from hscore.scorers.studies import cells
from hscore.scorers.studies.cells import TEXT, Codes, Floats, Labels, Marks
from hscore.scorers.studies.roles import refuse_unused
from hscore.scorers.studies.visits import Elapsed, in_order, visit_name

MOST_ARMS = 50
_UTILITY = Number(-2, 1 + 1e-6, "a utility")  # no value set goes below -2
_MOST_VISIT_NAMES = 200


@dataclass(frozen=True)
class Trial:
    """The visits that have a person and a time, sorted by both. Times are in years, as given."""

    person: Codes
    time: Floats
    utility: Floats  # NaN for a missed visit
    row: Codes  # in the file, from 0
    is_first: Marks | None  # whether it is named as the first visit, where times cannot say
    ids: pl.Series  # by person, like the rest
    arm: Labels
    death: Floats  # NaN if alive
    undated: Marks  # has a missed visit with no time
    rows: int
    clock: Clock
    has_fixed_times: bool  # they come from --at or from the columns' names
    columns: dict[str, str]
    findings: list[Finding]


def read_trial(survey: Survey, settings: QalySettings) -> Trial:
    found = columns.locate(survey, settings)
    table, clock = _read(survey, found), Clock(survey, settings)
    found = _with_scheduled_times(survey, found, table)
    times, died_in, deaths = _times(found, table, clock)
    described = found.described(died_in)
    refuse_unused(
        survey, [role for role in described if not (found.is_wide and role in ("time", "utility"))]
    )
    utilities = {u.name: table[_key(u, "u")].to_numpy() for _, u in found.visits}
    person, ids = _people(found, table)
    scored = ~np.all([np.isnan(values) for values in utilities.values()], axis=0)
    unplaced = np.any(
        [np.isnan(t) & ~np.isnan(u) for t, u in zip(times, utilities.values(), strict=True)], axis=0
    )
    findings = [
        *cells.stray_codes(utilities, are_utilities=True),
        *cells.rows_left_out(survey, scored & (person < 0), "person"),
        *cells.rows_left_out(survey, unplaced, "time"),
    ]
    arm = _arms(survey, found.arm, table, Labels(person, ids), findings)
    death = _by_person(deaths, Labels(person, ids), "time of death")
    if died_in:
        findings += mortality.doubts(died_in, death, clock)
    else:
        findings += mortality.absence(survey, settings)
    is_first = _first_visits(found, table, times)
    person, time = np.tile(person, len(times)), np.concatenate(times)
    utility = np.concatenate(list(utilities.values()))
    placed = np.where(np.isnan(time), -1, person)
    when = ticks(np.nan_to_num(time))
    kept = cells.sole_rows(Labels(placed, ids), when, np.isnan(utility), "time", len(table))
    undated = np.bincount(person[np.isnan(time) & (person >= 0)], minlength=len(ids)) > 0
    return Trial(
        *(person[kept], time[kept], utility[kept], kept % len(table)),
        is_first=None if is_first is None else is_first[kept],
        ids=ids,
        arm=arm,
        death=death,
        undated=undated,
        rows=len(table),
        clock=clock,
        has_fixed_times=isinstance(found.visits[0][0], Elapsed),
        columns=described,
        findings=findings,
    )


def _key(source: Source, kind: str = "text") -> str:
    return f"{kind} {source.position}"


def _read(survey: Survey, found: columns.TrialColumns) -> pl.DataFrame:
    times = [time for time, _ in found.visits if isinstance(time, Source)]
    texts = filter(None, [found.person, found.arm, found.labels, *times, *found.deaths])
    wanted: dict[str, tuple[Source, Kind]] = {_key(source): (source, TEXT) for source in texts}
    return cells.read_columns(
        survey, wanted | {_key(u, "u"): (u, _UTILITY) for _, u in found.visits}
    )


def _with_scheduled_times(
    survey: Survey, found: columns.TrialColumns, table: pl.DataFrame
) -> columns.TrialColumns:
    """Prefer visits named as in `month 6` to the dates or calendar years on which they fell."""
    time, utility = found.visits[0]
    if not found.labels or "time" in survey.given or not isinstance(time, Source):
        return found
    times = labelled_times(table[_key(found.labels)]) or {}
    is_timed = times and all(time.unit or not time.number for time in times.values())
    if is_timed and columns.is_calendar(time) and not any(map(columns.is_calendar, found.deaths)):
        return columns.TrialColumns(
            found.person, [(found.labels, utility)], found.arm, found.deaths
        )
    return found


def _times(
    found: columns.TrialColumns, table: pl.DataFrame, clock: Clock
) -> tuple[list[Floats], Source | None, Floats]:
    """Give each visit's times, the column of deaths, and those."""
    fixed = [time for time, _ in found.visits if isinstance(time, Elapsed)]
    times: list[Floats] | None
    if fixed:
        times = [np.full(len(table), years) for years in clock.of_moments(fixed, "--at")]
    else:
        times = clock.of_columns(
            {t: table[_key(t)] for t, _ in found.visits if isinstance(t, Source)}
        )
    source = columns.death_column(clock.survey, found.deaths, clock.dated)
    text = table[_key(source)] if source else None
    if source and text is not None:
        mortality.refuse_flags(source, text)
    alive = np.full(len(table), np.nan)
    if times is None:
        times = clock.of_dates(source, text)
        deaths = times.pop() if source else alive
    elif source and text is not None:
        deaths = clock.of_deaths(source, text, max(np.nan_to_num(own).max() for own in times))
    else:
        deaths = alive
    return times, source, deaths


def _people(found: columns.TrialColumns, table: pl.DataFrame) -> Labels:
    if not found.person:
        numbers = pl.int_range(len(table), eager=True)
        return Labels(numbers.to_numpy(), (numbers + 1).cast(pl.String))
    people = cells.numbered(table[_key(found.person)])
    if people.names.is_empty():
        raise InputError(f"{quoted(found.person.name)} is empty. Use --map person=COLUMN.")
    return people


def _by_person(values: Floats, people: Labels, noun: str) -> Floats:
    own, several = cells.one_each(people.codes, values, len(people.names))
    if several.any():
        rows = np.flatnonzero((people.codes == several.argmax()) & ~np.isnan(values))
        other = rows[values[rows] != values[rows[0]]][0]
        raise InputError(
            f"Rows {rows[0] + 1:,} and {other + 1:,}: person "
            f"{quoted(people.names[int(several.argmax())])} has more than one {noun}. Correct it "
            "or, if these are two people, give each an ID of their own."
        )
    return own


def _arms(
    survey: Survey, source: Source | None, table: pl.DataFrame, people: Labels, said: list[Finding]
) -> Labels:
    if not source:
        return Labels(np.full(len(people.names), -1), pl.Series(dtype=pl.String))
    codes, names = cells.numbered(cells.categories(survey, source, table[_key(source)]))
    if len(names) > MOST_ARMS:
        raise InputError(
            f"{quoted(source.name)} has {len(names):,} arms; the limit is {MOST_ARMS}. "
            "Name the column of arms with --map arm=COLUMN."
        )
    _, firsts, same = np.unique(list(map(fold, names)), return_index=True, return_inverse=True)
    if len(firsts) < len(names):
        said.append(notice("Arms whose names differ only in case or spacing were taken as one."))
        kept = np.sort(firsts)
        codes = np.append(np.searchsorted(kept, firsts[same]), -1)[codes]
        names = names.gather(kept)
    own = _by_person(np.where(codes < 0, np.nan, codes), people, "arm")
    return Labels(np.nan_to_num(own, nan=-1).astype(np.int32), names)


def _first_visits(
    found: columns.TrialColumns, table: pl.DataFrame, times: list[Floats]
) -> Marks | None:
    """Mark the baseline visits, so that a missed one is seen even where it has no date."""
    if found.is_wide:
        typical = [np.nan_to_num(own - times[0]).mean() for own in times]
        return np.repeat(np.arange(len(times)) == np.argmin(typical), len(table))
    labels = table[_key(found.labels)] if found.labels else pl.Series(dtype=pl.String)
    names = {
        label: fold(visit_name(label))
        for label in labels.drop_nulls().unique().head(_MOST_VISIT_NAMES)
    }
    order = in_order(sorted(set(names.values()))) if 1 < len(names) < _MOST_VISIT_NAMES else None
    if not order:
        return None
    firsts = [label for label, name in names.items() if name == order[0]]
    return labels.is_in(firsts).fill_null(False).to_numpy()
