"""How SPSS, Stata and SAS store dates, times and periods: as numbers, with a display format."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import polars as pl

_DAY = 86_400
_FIRST_SECOND, _LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 to 9999, from 1970
_LONGEST_SPAN = 9e9  # seconds; as nanoseconds, more would overflow
_STATA_EPOCH_YEAR = 1960


class _Calendar(NamedTuple):
    epoch: int  # in seconds from 1970
    ticks_a_second: int  # of a moment, a time or a span
    seconds_a_date: int  # the length of a date's unit
    unit: Literal["ms", "us"]  # the finest that a stored moment holds


_CALENDARS = {
    "SPSS": _Calendar(-12_219_379_200, 1, 1, "ms"),  # 14 October 1582
    "Stata": _Calendar(-315_619_200, 1000, _DAY, "ms"),  # 1 January 1960
    "SAS": _Calendar(-315_619_200, 1, _DAY, "us"),
}
# The first match gives a format's meaning. A `time` beyond one day is a span, and a `clock` beyond
# one day is a moment whose date is merely not shown.
_MEANINGS = {
    "SPSS": {
        "moment": r"(DATETIME|YMDHMS)[\d.]*",
        "date": r"([AEJS]?DATE|QYR|MOYR|WKYR)[\d.]*",
        "time": r"M?TIME[\d.]*",
        "span": r"DTIME[\d.]*",
    },
    "Stata": {
        "clock": r"%-?t[cC][HhMSsAaPpm:._ ]+",
        "moment": r"%-?t[cC].*",
        "date": r"%-?t?d.*",
        "week": r"%-?tw.*",
        "month": r"%-?tm.*",
        "quarter": r"%-?tq.*",
        "half": r"%-?th.*",
        "business": r"%-?tb.*",
    },
    "SAS": {
        "moment": r"(DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|[A-Z]{3}DFDT"
        r"|([BE]|IS|ND)8601(D[NTXZ]|LX))[\d.]*",
        "clock": r"(TOD|TIMEAMPM|NLTIMAP)[\d.]*",
        "time": r"(TIME|HHMM|HOUR|MMSS|NLTIME|([BE]|IS|ND)8601(T[MXZ]|LZ))[\d.]*",
        "date": r"(DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|JULDAY|JULIAN"
        r"|PDJUL[GI]|MONNAME|MONTH|MONYY|QTRR?|WEEK(DATE|DATX|DAY|[UVW])|YYWEEK[UVW]|WORDDAT[EX]"
        r"|YEAR|YYMON|MINGUO|NENGO|HDATE|HEBDATE|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
        r"|([BE]|IS|ND)8601DA)[\d.]*",
    },
}
_PERIODS = {"week": (52, "w"), "month": (12, "-"), "quarter": (4, "Q"), "half": (2, "H")}

Convert = Callable[[pl.Series], pl.Series]


def meaning(program: str, display_format: str) -> str | None:
    """Say what kind of time a format shows. Stata's %ty is none: it stores the year itself."""
    spelled = display_format if program == "Stata" else display_format.upper()
    patterns = _MEANINGS.get(program, {})
    return next((kind for kind, shape in patterns.items() if re.fullmatch(shape, spelled)), None)


@dataclass
class StoredTimes:
    """Sees all of a column's numbers, and then chooses a type that holds every one."""

    program: str
    kind: str
    low: float = float("inf")
    high: float = float("-inf")
    whole: bool = True  # in days, or in periods

    def observe(self, numbers: pl.Series) -> None:
        numbers = numbers.drop_nulls().cast(pl.Float64)
        if len(numbers):
            low, high = numbers.sort().gather([0, -1])
            self.low, self.high = min(self.low, low), max(self.high, high)
            step = _DAY // self._calendar.seconds_a_date
            self.whole &= (numbers % step == 0).all()

    def converter(self, periods_as_dates: bool = False) -> Convert | None:
        """Give None if some number is no date or time at all."""
        if self.kind in _PERIODS:
            parts, mark = _PERIODS[self.kind]
            if not self.whole or not self._within(-1959 * parts, 8040 * parts - 1):
                return None
            as_dates = periods_as_dates and self.kind in ("month", "quarter")
            return partial(_first_days, parts) if as_dates else partial(_periods, parts, mark)
        ticks = self._calendar.ticks_a_second
        if self.kind in ("time", "clock") and self._within(0, (_DAY - 1e-6) * ticks):
            return lambda numbers: (self._microseconds(numbers) * 1000).cast(pl.Time)
        if self.kind in ("time", "span"):
            fits = self._within(-_LONGEST_SPAN * ticks, _LONGEST_SPAN * ticks)
            return (lambda n: self._microseconds(n).cast(pl.Duration("us"))) if fits else None
        ends = (
            (end - self._calendar.epoch) / self._seconds for end in (_FIRST_SECOND, _LAST_SECOND)
        )
        return self._moments if self.kind != "business" and self._within(*ends) else None

    @property
    def _calendar(self) -> _Calendar:
        return _CALENDARS[self.program]

    @property
    def _seconds(self) -> float:
        """Give the length of the stored unit."""
        calendar = self._calendar
        return calendar.seconds_a_date if self.kind == "date" else 1 / calendar.ticks_a_second

    def _within(self, low: float, high: float) -> bool:
        return low <= self.low and self.high <= high

    def _microseconds(self, numbers: pl.Series) -> pl.Series:
        return (numbers.cast(pl.Float64) * (self._seconds * 1e6)).round().cast(pl.Int64)

    def _moments(self, numbers: pl.Series) -> pl.Series:
        unit = self._calendar.unit
        a_second = 1000 if unit == "ms" else 1_000_000
        ticks = (numbers.cast(pl.Float64) * (self._seconds * a_second)).round().cast(pl.Int64)
        moments = (ticks + self._calendar.epoch * a_second).cast(pl.Datetime(unit))
        return moments.dt.date() if self.kind == "date" and self.whole else moments


def _periods(parts: int, mark: str, numbers: pl.Series) -> pl.Series:
    count = numbers.cast(pl.Int64)
    year = (count // parts + _STATA_EPOCH_YEAR).cast(pl.String).str.zfill(4)
    return year + mark + (count % parts + 1).cast(pl.String).str.zfill(len(str(parts)))


def _first_days(parts: int, numbers: pl.Series) -> pl.Series:
    months = pl.lit(numbers).cast(pl.Int64) * (12 // parts)
    return pl.select(pl.date(months // 12 + _STATA_EPOCH_YEAR, months % 12 + 1, 1)).to_series()


def as_stored(program: str, times: pl.Series) -> pl.Series:
    """Give the numbers by which a program stores dates, moments, times or spans."""
    calendar = _CALENDARS[program]
    if times.dtype == pl.Date:
        days = times.cast(pl.Int64) - calendar.epoch // _DAY
        return (days * (_DAY // calendar.seconds_a_date)).cast(pl.Float64)
    count = microseconds(times) - (calendar.epoch * 1_000_000 if times.dtype == pl.Datetime else 0)
    tick = 1_000_000 // calendar.ticks_a_second
    return (count // tick).cast(pl.Float64) + (count % tick) / tick


def microseconds(times: pl.Series) -> pl.Series:
    """Count from 1970 for moments, and from midnight for times."""
    if times.dtype == pl.Datetime:
        return times.dt.epoch("us")
    return times.cast(pl.Int64) // 1000 if times.dtype == pl.Time else times.dt.total_microseconds()


def is_finer_than_milliseconds(column: pl.Series) -> bool:
    if column.dtype not in (pl.Datetime, pl.Time, pl.Duration):
        return False
    is_fine = (microseconds(column) % 1000 != 0).any()
    in_nanoseconds = getattr(column.dtype, "time_unit", "ns") == "ns"
    return is_fine or (in_nanoseconds and (column.to_physical() % 1000 != 0).any())


def spans_as_text(spans: pl.Series) -> pl.Series:
    """Spell spans as a clock does, but past 24 hours and below zero: 30:00:00, -00:01:00."""
    count = pl.lit(microseconds(spans))
    seconds, fraction = count.abs() // 1_000_000, count.abs() % 1_000_000
    parts = (seconds // 3600, seconds // 60 % 60, seconds % 60)
    return pl.select(
        pl.concat_str(
            pl.when(count < 0).then(pl.lit("-")).otherwise(pl.lit("")),
            pl.concat_str([part.cast(pl.String).str.zfill(2) for part in parts], separator=":"),
            ("." + fraction.cast(pl.String).str.zfill(6)).str.replace(r"\.?0*$", ""),
        )
    ).to_series()
