"""Read dates, whose order of day and month only a whole file can settle."""

import datetime
import re
from collections.abc import Collection

from hscore.scorers._errors import InputError

TIME_OF_DAY = r"(?:T|,? +|:)\d{1,2}:\d\d.*$"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?P<y>\d{4}|\d\d)"
_MONTH = rf"(?P<m>{'|'.join(_MONTHS)})[a-z]*"
_EITHER_WAY = re.compile(rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?{_YEAR}")
_ONE_WAY = (
    re.compile(r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)"),
    re.compile(r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"),
    re.compile(rf"(?P<d>\d\d?)[-/. ]*{_MONTH}[-/., ]*{_YEAR}"),
    re.compile(rf"{_MONTH}[-/. ]+(?P<d>\d\d?)[-/, ]+{_YEAR}"),
)
ORDERS = ("mdy", "dmy")


def is_either_way(text: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(text))


def possible_orders(spellings: Collection[str]) -> list[str]:
    """Give the orders of day and month that a file's dates allow."""
    doubtful = list(filter(is_either_way, spellings))
    unread = {order: {text for text in doubtful if not read_date(text, order)} for order in ORDERS}
    needed = [order for order in ORDERS if unread[order] < set().union(*unread.values())]
    if len(needed) > 1:
        raise InputError(
            "Some dates can only have the day first, and others the month. A spreadsheet may "
            "have swapped some: export them again, as YYYY-MM-DD. Only if a few are mistyped, "
            "say how the rest run with --date-order mdy or dmy."
        )
    return needed or list(ORDERS if doubtful else ORDERS[:1])


def read_date(text: str, order: str) -> datetime.date | None:
    """Read lower-case text. A year of two digits is the latest that is not in the future."""
    if match := _EITHER_WAY.fullmatch(text):
        month, day = match.group("a", "b") if order == "mdy" else match.group("b", "a")
    elif match := next(filter(None, (form.fullmatch(text) for form in _ONE_WAY)), None):
        month, day = match.group("m", "d")
    else:
        return None
    year = int(match["y"])
    if len(match["y"]) == 2:
        now = datetime.date.today().year
        year = now - (now - year) % 100
    try:
        number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
        return datetime.date(year, number, int(day))
    except ValueError:
        return None
