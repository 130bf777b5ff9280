"""Read columns of dates as days, never guessing whether the day or the month comes first."""

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.dates import ORDERS, TIME_OF_DAY, possible_orders, read_date
from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.studies.cells import Floats

_YEARS = range(1900, 2200)  # some systems write a missing date as one in the year 2999


def holds_dates(text: pl.Series) -> bool:
    """Say whether most of a column's first cells are dates."""
    sample = text.drop_nulls().head(200).str.replace(TIME_OF_DAY, "")
    dates = sum(any(_day(cell, order) for order in ORDERS) for cell in sample)
    return 2 * dates > len(sample)


def days_in(columns: dict[str, pl.Series], order: str | None) -> list[Floats]:
    """Give each column's dates as days. The columns are taken to be written alike."""
    dates = {name: text.str.replace(TIME_OF_DAY, "").alias("") for name, text in columns.items()}
    spellings = pl.concat(text.unique() for text in dates.values()).drop_nulls().unique().sort()
    orders = [order] if order else possible_orders(set(map(fold, spellings)))
    readings = ([_day(spelling, way) for spelling in spellings] for way in orders)
    days, *other = (pl.Series(own, dtype=pl.Float64) for own in readings)
    if other and not days.equals(other[0]):
        raise InputError(
            f"The date {quoted(spellings.filter(days.ne_missing(other[0]))[0])} can be read in two "
            "ways. Add --date-order dmy if the day comes first, or --date-order mdy if the month."
        )
    found = []
    for name, text in dates.items():
        values = text.replace_strict(spellings, days, default=None, return_dtype=pl.Float64)
        unread = (values.is_null() & text.is_not_null()).arg_true()
        if len(unread):
            raise InputError(
                f"Row {unread[0] + 1:,}: {quoted(name)} is {quoted(text[unread[0]])}; expected a "
                "date such as 2024-03-31. Correct it or, if it means no date, name it with --na."
            )
        found.append(values.fill_null(np.nan).to_numpy())
    return found


def _day(text: str, order: str) -> int | None:
    date = read_date(fold(text), order)
    return date.toordinal() if date and date.year in _YEARS else None
