"""Join each person's utilities by straight lines, and measure the area beneath."""

import math
from typing import NamedTuple

import numpy as np

from hscore.scorers.qaly.clock import ticks
from hscore.scorers.qaly.settings import QalySettings
from hscore.scorers.qaly.timeline import Timeline
from hscore.scorers.studies.cells import Codes, Floats, Marks

REASONS = ("no baseline", "missed visit", "ends early")


class Lines(NamedTuple):
    """Straight pieces of people's curves. Where a person has none, they are dead."""

    person: Codes
    start: Floats
    end: Floats
    first: Floats  # the utility at the start
    slope: Floats

    def where(self, chosen: Marks) -> "Lines":
        return Lines(*(part[chosen] for part in self))

    def utility_at(self, time: float, horizon: float, people: int) -> Floats:
        moment = time + 1e-9 if time < horizon else time - 1e-9
        own = self.where((self.start <= moment) & (moment < self.end))
        return own.totals(own.first + own.slope * (time - own.start), people)

    def totals(self, values: Floats, people: int) -> Floats:
        """Sum a value of each line by person."""
        return np.bincount(self.person, values, people).astype(np.float64)


class Areas(NamedTuple):
    baseline: Floats  # by person
    qaly: Floats  # NaN for those left out
    reason: Codes  # 0, or a place in REASONS counted from 1
    lines: Lines  # of those who have a QALY


def areas(timeline: Timeline, settings: QalySettings) -> Areas:
    people, seen = len(timeline.death), ~np.isnan(timeline.utility)
    person, time, utility = timeline.person[seen], timeline.time[seen], timeline.utility[seen]
    baseline, at_start = np.full(people, np.nan), ticks(time) == 0
    baseline[person[at_start]] = utility[at_start]
    lines = _joined(person, time, utility, timeline, settings)
    reach = np.zeros(people)
    np.maximum.at(reach, person, lines.end)
    ends_early = ~timeline.dies & (ticks(reach) < ticks(np.array(timeline.horizon)))
    missed = _missed(timeline) if settings.missing == "complete" else np.zeros(people, bool)
    reason = np.select([np.isnan(baseline), missed, ends_early], [1, 2, 3], 0)
    lines = lines._replace(end=np.minimum(lines.end, timeline.horizon))
    lines = lines.where((reason[person] == 0) & (lines.start < lines.end))
    if settings.rate and settings.discounting == "continuous":
        qaly = lines.totals(_continuous(lines, math.log1p(settings.rate)), people)
    else:
        qaly = _annual(lines, settings.rate, people)
    return Areas(baseline, np.where(reason == 0, qaly, np.nan), reason, lines)


def _joined(
    person: Codes, time: Floats, utility: Floats, timeline: Timeline, settings: QalySettings
) -> Lines:
    """Give a line from each utility to the next, or else to death or as far as it is carried."""
    end, following = np.roll(time, -1), np.roll(utility, -1)
    last = np.flatnonzero(np.diff(person, append=-1))
    dies = timeline.dies[person[last]]
    carried = np.maximum(time[last], timeline.horizon if settings.missing == "carry" else 0)
    end[last] = np.where(dies, timeline.death[person[last]], carried)
    following[last] = np.where(dies & (settings.death == "linear"), 0, utility[last])
    slope = (following - utility) / np.where(end > time, end - time, np.inf)
    return Lines(person, time, end, utility, slope)


def _missed(timeline: Timeline) -> Marks:
    """Mark the people who lack a visit, up to the first at or past the horizon, while alive."""
    person, when, death = timeline.person, ticks(timeline.time), ticks(timeline.death)
    horizon, people, empty = (
        ticks(np.array(timeline.horizon)),
        len(death),
        np.isnan(timeline.utility),
    )
    if timeline.schedule is None:
        is_needed = np.roll(when, 1) < horizon
        lacking = np.bincount(person[empty & is_needed], minlength=people) > 0
        return lacking | (timeline.undated & (death > horizon))
    schedule = ticks(timeline.schedule)
    schedule = schedule[: np.searchsorted(schedule, horizon) + 1]
    attended = ~empty & np.isin(when, schedule) & (when < death[person])
    return np.bincount(person[attended], minlength=people) < np.searchsorted(schedule, death)


def _annual(lines: Lines, rate: float, people: int) -> Floats:
    """Sum trapezia, cut at each anniversary if the years are weighted differently."""
    total = np.zeros(people)
    while len(lines.person):
        year = np.floor(lines.start)
        end = np.minimum(lines.end, year + 1) if rate else lines.end
        last = lines.first + lines.slope * (end - lines.start)
        area = (end - lines.start) * (lines.first + last) / 2
        total += lines.totals(area * (1 + rate) ** -year if rate else area, people)
        lines = lines._replace(start=end, first=last).where(end < lines.end)
    return total


def _continuous(lines: Lines, force: float) -> Floats:
    """Integrate each line times exp(-force t) exactly."""
    span = lines.end - lines.start
    x = force * span
    level = -np.expm1(-x) / x
    # The closed form loses its digits when x is small.
    ramp = np.where(x < 1e-3, 1 / 2 - x / 3 + x**2 / 8 - x**3 / 30, (level - np.exp(-x)) / x)
    area: Floats = (
        np.exp(-force * lines.start) * span * (lines.first * level + lines.slope * span * ramp)
    )
    return area
