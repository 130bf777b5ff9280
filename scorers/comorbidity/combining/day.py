"""The day that `--on` names."""

import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass

from hscore.scorers._errors import UsageError, require_choice
from hscore.scorers._wording import quoted
from hscore.scorers.dates import ORDERS, TIME_OF_DAY, is_either_way, possible_orders, read_date


@dataclass(frozen=True)
class Day:
    """The day on which diagnoses must be active."""

    date: datetime.date
    order: str | None  # of the file's dates, if the user has said

    @classmethod
    def chosen(cls, on: str | datetime.date | None, order: str | None) -> "Day | None":
        require_choice("--date-order", order, ORDERS)
        if on is None:
            if order:
                raise UsageError("--date-order has no effect without --on. Drop it.")
            return None
        text = re.sub(TIME_OF_DAY, "", str(on).strip().upper()).lower()
        date = None if is_either_way(text) else read_date(text, ORDERS[0])
        if date is None:
            raise UsageError(f"--on takes a date such as 2020-12-31, not {quoted(str(on))}.")
        return cls(date, order)

    def orders(self, spellings: Collection[str]) -> list[str]:
        """Give the orders of day and month that the file's dates allow."""
        return [self.order] if self.order else possible_orders(spellings)
