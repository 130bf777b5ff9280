"""How the terminal and the report write numbers and labels."""

from collections.abc import Iterable, Mapping
from typing import Any

ABSENT = "-"


def count(value: float | None) -> str:
    return ABSENT if value is None else f"{value:,.0f}"


def number(value: float | None, decimals: int = 3) -> str:
    return ABSENT if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def percent(share: float | None) -> str:
    return ABSENT if share is None else f"{number(100 * share, 1)}%"


def share_of(part: int, whole: int) -> str:
    return f"{part:,} ({percent(part / whole)})" if whole else count(part)


def interval(lower: float | None, upper: float | None, decimals: int = 3) -> str:
    return ABSENT if lower is None else f"{number(lower, decimals)} to {number(upper, decimals)}"


def percent_interval(lower: float | None, upper: float | None) -> str:
    return ABSENT if lower is None else f"{number(100 * lower, 1)} to {percent(upper)}"


def decimals_for(statistics: Mapping[str, float | None]) -> int:
    """Give utilities three decimals, and T-scores and sums one."""
    return 1 if max(abs(statistics["min"] or 0), abs(statistics["max"] or 0)) >= 5 else 3


def group_label(group: Mapping[str, Any]) -> str:
    return str(group.get("label") or key_label(group["key"].values()))


def key_label(values: Iterable[str | None]) -> str:
    return ", ".join("(empty)" if value is None else value for value in values)


def cell(value: object) -> str:
    """Write a value of any type."""
    if value is None or isinstance(value, float):
        return number(value)
    return count(value) if type(value) is int else str(value)
