"""Count each person's time from baseline, and settle the schedule and the horizon."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.qaly.clock import Clock, ticks
from hscore.scorers.qaly.settings import LONGEST_HORIZON, QalySettings
from hscore.scorers.qaly.trial import Trial
from hscore.scorers.studies.cells import Codes, Floats, Marks
from hscore.scorers.studies.visits import PER_YEAR, elapsed

_RARE = 0.2  # a time that a smaller share of people have is off the schedule
_MOSTLY = 0.8  # with this share of later visits at common times, there is a schedule
_NEVER = 1e9


@dataclass(frozen=True)
class Timeline:
    """The visits from baseline until death, sorted by person and time, in years from baseline."""

    person: Codes
    time: Floats
    utility: Floats
    row: Codes
    death: Floats  # by person; far off for the living
    undated: Marks
    schedule: Floats | None
    horizon: float
    findings: list[Finding]

    @property
    def dies(self) -> Marks:
        return self.death < _NEVER


class _Start(NamedTuple):
    origin: Floats  # by person; NaN if it is unknown
    schedule: Floats | None  # on the file's own scale


def timeline_of(trial: Trial, settings: QalySettings) -> Timeline:
    findings: list[Finding] = []
    origin, schedule = _start(trial, settings, findings)
    time = trial.time - origin[trial.person]
    death = np.nan_to_num(trial.death - origin, nan=_NEVER)
    _check_deaths(trial, death)
    is_placed = ~np.isnan(time)
    when, end = ticks(np.where(is_placed, time, -1)), ticks(death)[trial.person]
    # On the day of death, only a living answer counts.
    alive = (when < end) | (when == 0) | ((when == end) & (np.nan_to_num(trial.utility) != 0))
    if early := int((is_placed & (when < 0)).sum()):
        findings.append(notice(f"Left out as before baseline: {counted(early, 'row')}."))
    kept = alive & (when >= 0)
    schedule = None if schedule is None else schedule - schedule[0]
    horizon = _horizon(trial, settings, schedule, float(time[kept].max(initial=0)), findings)
    visits = trial.person[kept], time[kept], trial.utility[kept], trial.row[kept]
    return Timeline(*visits, death, trial.undated, schedule, horizon, findings)


def _start(trial: Trial, settings: QalySettings, findings: list[Finding]) -> _Start:
    clock, people = trial.clock, len(trial.ids)
    if clock.dated:
        return _Start(_own_first_visits(trial, findings), None)
    if settings.schedule:
        schedule = np.unique([clock.years(t) for t in map(elapsed, settings.schedule) if t])
        findings += _off_schedule(trial, schedule)
        return _Start(np.full(people, schedule[0]), schedule)
    times, counts = np.unique(trial.time, return_counts=True)
    attending = len(np.unique(trial.person))
    if times[0] < 0:
        raise InputError(
            f"Row {trial.row[trial.time.argmin()] + 1:,}: the time is {clock.number(times[0])}, "
            "which is before baseline. Remove such rows, or name the visits that count, as in "
            "--schedule 0,6,12."
        )
    if times[0] > 0 and 2 * counts[0] <= attending:
        return _Start(_own_first_visits(trial, findings), None)
    shared = times if trial.has_fixed_times else _shared(trial, times, counts / attending, findings)
    if times[0] > 0:
        findings.append(_late_start(clock, times[0], None if trial.has_fixed_times else shared))
    return _Start(np.full(people, times[0]), shared)


def _own_first_visits(trial: Trial, findings: list[Finding]) -> Floats:
    origin = np.full(len(trial.ids), np.nan)
    if trial.is_first is None:
        findings.append(
            notice("Each person's earliest row is their baseline, so an absent one goes unseen.")
        )
    firsts = np.diff(trial.person, prepend=-1) > 0 if trial.is_first is None else trial.is_first
    np.fmin.at(origin, trial.person[firsts], trial.time[firsts])
    return origin


def _shared(trial: Trial, times: Floats, shares: Floats, findings: list[Finding]) -> Floats | None:
    """Give the file's own schedule, if its people keep to one."""
    common = shares >= _RARE
    common[0] = True
    has_all = np.bincount(trial.person, common[np.searchsorted(times, trial.time)]) == common.sum()
    is_kept_to = has_all.any() or shares[common].min() > 0.5
    if not is_kept_to or shares[common][1:].sum() < _MOSTLY * shares[1:].sum():
        return None
    schedule = times[common]
    horizon = trial.clock.settings.horizon
    needed = schedule[ticks(schedule - schedule[0]) >= ticks(np.array(horizon or _NEVER))]
    strays = times[~common & (times < needed.min(initial=np.inf))]
    if len(strays):
        numbers = ",".join(map(trial.clock.number, schedule))
        findings.append(
            warning(
                f"Few people have a visit at {listing(map(trial.clock.number, strays), 6)}, so the "
                f"schedule was taken to be {numbers}. Confirm or change it with --schedule.",
                flags=["--schedule", numbers],
            )
        )
    return schedule


def _off_schedule(trial: Trial, schedule: Floats) -> list[Finding]:
    is_within = (trial.time > schedule[0]) & (trial.time < schedule[-1]) & ~np.isnan(trial.utility)
    strays = int((is_within & ~np.isin(ticks(trial.time), ticks(schedule))).sum())
    if not strays:
        return []
    return [
        notice(
            f"Off the schedule: {counted(strays, 'visit')}. Such a visit adds a point to the "
            "curve, but stands in for no scheduled one."
        )
    ]


def _late_start(clock: Clock, first: float, schedule: Floats | None) -> Finding:
    text = f"The first time, {clock.unit} {clock.number(first)}, was taken as the baseline"
    number = first * PER_YEAR[clock.unit]
    if (clock.unit == "day" and round(number, 6) == 1) or (clock.unit == "year" and number > 1900):
        return notice(f"{text}.")
    doubt = f"{text}, though it is not 0. If these number the visits, give their times instead."
    if schedule is None:
        return warning(doubt)
    flags = ["--schedule", ",".join(map(clock.number, schedule))]
    return warning(f"{doubt} If it is right, add {' '.join(flags)}.", flags=flags)


def _check_deaths(trial: Trial, death: Floats) -> None:
    end = ticks(np.nan_to_num(trial.death, nan=_NEVER))[trial.person]
    risen = np.flatnonzero((ticks(trial.time) > end) & (np.nan_to_num(trial.utility) != 0))
    early = np.flatnonzero(ticks(death) < 0)
    if len(early):
        raise InputError(
            f"Person {quoted(trial.ids[int(early[0])])} has a time of death before their baseline. "
            "Correct it or, if it is a code for the living, name it with --na."
        )
    if len(risen):
        at = risen[trial.row[risen].argmin()]
        raise InputError(
            f"Row {trial.row[at] + 1:,}: person {quoted(trial.ids[int(trial.person[at])])} has a "
            f"utility after death, {trial.utility[at]:g}. Empty it or make it 0, or correct the "
            f"time of death in {quoted(trial.columns['death'])}, which is empty for the living."
        )


def _horizon(
    trial: Trial, settings: QalySettings, schedule: Floats | None, last: float, said: list[Finding]
) -> float:
    horizon = settings.horizon
    if schedule is not None and len(schedule) < 2 and horizon is None:
        raise InputError("Every row has the same time, and QALYs need two. Check the time column.")
    if horizon is None and schedule is None:
        why = "The times are dates" if trial.clock.dated else "People do not share their times"
        raise UsageError(
            f"{why}, so there is no last scheduled visit. Add --horizon YEARS: everyone needs the "
            f"same one, or longer follow-up looks like better health. The longest is {last:.3g}."
        )
    if horizon is None:
        assert schedule is not None
        if schedule[-1] > LONGEST_HORIZON:
            raise InputError(
                f"The last visit is {schedule[-1]:,.0f} years after baseline. Check --time-unit."
            )
        return float(schedule[-1])
    if settings.missing == "carry" and horizon > 2 * last:
        said.append(
            warning(
                f"--horizon is in years, and no visit is later than {last:.3g}: most of the "
                "period is carried forward."
            )
        )
    if schedule is None and settings.missing == "complete":
        said.append(
            notice("There is no schedule, so only a row with no utility is a missed visit.")
        )
    return horizon
