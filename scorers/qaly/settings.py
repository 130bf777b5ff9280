"""The choices that a QALY depends on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hscore.scorers._errors import UsageError, require_choice
from hscore.scorers._wording import quoted
from hscore.scorers.dates import ORDERS
from hscore.scorers.engine.reading.kinds import fold, to_number
from hscore.scorers.studies.visits import PER_YEAR, elapsed

LONGEST_HORIZON = 120


@dataclass(frozen=True)
class QalySettings:
    at: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    horizon: float | None = None
    schedule: Sequence[str] = ()
    missing: str = "complete"
    death: str = "linear"
    rate: float = 0
    discounting: str = "annual"
    reference: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        if self.time_unit:
            object.__setattr__(self, "time_unit", self.time_unit.lower().removesuffix("s"))
        require_choice("--time-unit", self.time_unit, list(PER_YEAR))
        require_choice("--missing", self.missing, ("complete", "interpolate", "carry"))
        require_choice("--death", self.death, ("linear", "hold"))
        require_choice("--discounting", self.discounting, ("annual", "continuous"))
        require_choice("--date-order", self.date_order, ORDERS)
        if self.horizon is not None and not 0 < self.horizon <= LONGEST_HORIZON:
            raise UsageError(
                f"--horizon takes years, above 0 and up to {LONGEST_HORIZON}, not {self.horizon:g}."
            )
        if len(self.at) == 1:
            raise UsageError("--at needs two times or more, as in --at 0=u0 --at 6=u6.")
        if len(self.schedule) == 1 or not all(map(elapsed, self.schedule)):
            raise UsageError(
                f"--schedule takes two times or more, as in 0,6,12, not "
                f"{quoted(','.join(self.schedule))}."
            )


def discount_rate(text: str) -> float:
    """Read `0.035` or `3.5%`."""
    is_percent = fold(text).endswith("%")
    number = to_number(fold(text).removesuffix("%").strip())
    if number is None or number < 0 or number > 100:
        raise UsageError(
            f"--discount takes a yearly rate such as 0.035 or 3.5%, not {quoted(text)}."
        )
    if number >= 1 and not is_percent:
        raise UsageError(
            f"--discount {number:g} would be {100 * number:g}% a year. "
            f"For {number:g}%, write {number:g}% or {number / 100:g}.",
            flags=["--discount", f"{number:g}%"],
        )
    return number / 100 if is_percent else number
