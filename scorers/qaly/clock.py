"""Turn the times of visits and deaths into years, whether they are numbers, labels or dates."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import counted, quoted
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import code_key
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.qaly.settings import QalySettings
from hscore.scorers.studies.cells import AnyNumber, Codes, Floats, categories, numbers_in
from hscore.scorers.studies.dates import days_in, holds_dates
from hscore.scorers.studies.visits import LATEST, PER_YEAR, Elapsed, elapsed, unit_named

_TIME = AnyNumber(-LATEST, LATEST, "a time: a number, a date or a label such as month 6")
_DEATH = AnyNumber(-LATEST, LATEST, "the time of death, in the unit of the visits")
_MOST_LABELS = 500


def ticks(years: Floats) -> Codes:
    """Give times as whole numbers, a few seconds apart, so that equal times compare equal."""
    return np.rint(years * 1e7).astype(np.int64)


def labelled_times(text: pl.Series) -> dict[str, Elapsed] | None:
    """Give each label's time, if the labels are ones such as `baseline` and `month 6`."""
    labels = text.drop_nulls().unique()
    if len(labels) > _MOST_LABELS:
        return None
    times = {label: time for label in labels if (time := elapsed(label))}
    in_words = any(isinstance(code_key(label), str) for label in times)
    return times if in_words and len(times) == len(labels) else None


@dataclass
class Clock:
    survey: Survey
    settings: QalySettings
    dated: bool = False
    unit: str = "year"  # of bare numbers, and for showing times
    findings: list[Finding] = field(default_factory=list)
    _named_unit: str | None = None
    _dates: dict[Source, pl.Series] = field(default_factory=dict)

    def of_moments(self, times: list[Elapsed], where: str) -> list[float]:
        """Read times that may each carry a unit, and settle the unit of the others."""
        units = {time.unit for time in times if time.unit}
        own = units.pop() if len(units) == 1 else None
        if any(time.number and not time.unit for time in times):
            self._settle_unit(self._named_unit or own, where)
        else:
            self.unit = own or "month"
        return [self.years(time) for time in times]

    def of_columns(self, columns: dict[Source, pl.Series]) -> list[Floats] | None:
        """Read columns of times. Dates wait for `of_dates`, as deaths may tell their order."""
        first, text = next(iter(columns.items()))
        self.dated = holds_dates(text)
        if self.dated:
            self._dates = columns
            return None
        self._named_unit = unit_named(first.name)
        return [self._of_column(source, text) for source, text in columns.items()]

    def of_dates(self, death: Source | None, text: pl.Series | None) -> list[Floats]:
        """Give the visits' dates in years, and then the deaths' if there are any."""
        if self.settings.schedule:
            raise UsageError("--schedule is for times that people share, not dates. Drop it.")
        columns = {**self._dates, **({death: text} if death and text is not None else {})}
        cells = {s.name: categories(self.survey, s, own) for s, own in columns.items()}
        days = days_in(cells, self.settings.date_order)
        return [own / PER_YEAR["day"] for own in days]

    def of_deaths(self, source: Source, text: pl.Series, last: float) -> Floats:
        if holds_dates(text):
            raise InputError(
                f"{quoted(source.name)} holds dates, but the visits do not. Give the time of death "
                f"in {self.unit}s from baseline, or the visits' dates with --map time=COLUMN."
            )
        named = unit_named(source.name)
        unit = named if named and named != self._named_unit else self.unit
        if unit != self.unit:
            self.findings.append(notice(f"The time of death was read in {unit}s, as it is named."))
        for code in map(code_key, self.survey.options.na):
            if isinstance(code, float) and 0 <= code <= last * PER_YEAR[unit]:
                self._warn_of_lost_deaths(text, code)
        times = numbers_in(self.survey, source, categories(self.survey, source, text), _DEATH)
        return times / PER_YEAR[unit]

    def years(self, time: Elapsed) -> float:
        return time.number / PER_YEAR[time.unit or self.unit]

    def number(self, years: float) -> str:
        return f"{round(years * PER_YEAR[self.unit], 6):.10g}"

    def _of_column(self, source: Source, text: pl.Series) -> Floats:
        if times := labelled_times(text):
            years = self.of_moments(list(times.values()), quoted(source.name))
            return text.replace_strict(list(times), years, return_dtype=pl.Float64).to_numpy()
        words = text.str.contains(r"\p{L}").fill_null(False)
        if words.any() and (not text.filter(~words).count() or 2 * words.sum() > text.count()):
            labels = text.drop_nulls().unique(maintain_order=True)
            odd = next((label for label in labels if not elapsed(label)), labels[0])
            raise InputError(
                f"{quoted(source.name)} does not say when {quoted(odd)} was. Name a column of "
                "times or dates with --map time=COLUMN, or write the visits as in baseline and "
                "month 6."
            )
        numbers = numbers_in(self.survey, source, text, _TIME)
        self._settle_unit(self._named_unit, quoted(source.name))
        return numbers / PER_YEAR[self.unit]

    def _settle_unit(self, named: str | None, where: str) -> None:
        unit = self.settings.time_unit or named
        if unit is None:
            raise InputError(
                f"The times in {where} have no unit. Add --time-unit day, week, month or year."
            )
        if named and named != unit != self.unit:
            self.findings.append(
                warning(f"The times in {where} are named as {named}s, but were read as {unit}s.")
            )
        self.unit = unit

    def _warn_of_lost_deaths(self, text: pl.Series, code: float) -> None:
        if rows := int((text.cast(pl.Float64, strict=False) == code).sum()):
            self.findings.append(
                warning(
                    f"--na {code:g} also blanks the time of death in {counted(rows, 'row')}, so "
                    f"those people count as alive. Drop it if they died at {code:g}."
                )
            )
