"""What to compare, and in which order the visits come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hscore.scorers._errors import InputError, UsageError, require_choice
from hscore.scorers._wording import listing, quoted
from hscore.scorers.dates import ORDERS
from hscore.scorers.engine.matching.family import PLAIN
from hscore.scorers.engine.matching.roles import tokens
from hscore.scorers.engine.reading.kinds import code_key
from hscore.scorers.studies.visits import in_order, visit_name


@dataclass(frozen=True)
class ChangeSettings:
    scores: Sequence[str] = ()
    by: Sequence[str] = ()
    before: str | None = None
    after: Sequence[str] = ()
    order: Sequence[str] = ()
    important: float | None = None
    lower_is_better: Sequence[str] = ()
    date_order: str | None = None

    def __post_init__(self) -> None:
        require_choice("--date-order", self.date_order, ORDERS)
        if (self.before is None) == bool(self.after):
            raise UsageError("--before and --after go together. Give both.")
        if self.after and self.order:
            raise UsageError("--before and --after give the order already. Drop --order.")
        if len(self.order) == 1:
            raise UsageError("--order takes all the visits, first to last, as in pre,mid,post.")
        if self.important is not None and not 0 < self.important < math.inf:
            raise UsageError(f"--important takes a size above 0, not {self.important:g}.")
        if self.lower_is_better and self.important is None:
            raise UsageError("--lower-is-better has no effect without --important. Drop it.")

    @property
    def chosen(self) -> list[str]:
        """Give what --before and --after name."""
        return [] if self.before is None else [self.before, *self.after]

    def arrange(self, visits: Sequence[str], are_sorted: bool = False) -> list[str]:
        """Give the visits to compare, the first leading."""
        if not (self.order or self.chosen):
            ordered = visits if are_sorted else in_order(visits)
            if ordered is None:
                raise InputError(
                    f"The order of the visits is unknown: {_listed(sorted(visits))}. "
                    "List them all from first to last with --order A,B,C, or pick two with "
                    "--before and --after."
                )
            return list(ordered)
        option = "--order" if self.order else "--before and --after"
        found = [_named(text, visits, option) for text in self.order or self.chosen]
        if len(set(found)) < len(found):
            raise UsageError(f"{option}: a visit is named twice. Name each once.")
        if self.order and (unnamed := [visit for visit in visits if visit not in found]):
            raise InputError(
                f"--order leaves out {_listed(unnamed)}. Name every visit, or pick "
                "some with --before and --after."
            )
        return found


def visit_key(label: str) -> float | str:
    """Give `Month 6` and `month_6` one key, and likewise `6` and `6.0`."""
    key = code_key(visit_name(label))
    if isinstance(key, float):
        return key
    is_negative = any(
        word[:1] == "-" and word[1:2].isdigit() for word in key.replace("_", " ").split()
    )
    return " ".join(tokens(key)) + "-" * is_negative + "+" * key.count("+")


def _named(text: str, visits: Sequence[str], option: str) -> str:
    for visit in visits:
        if visit_key(text) in (visit_key(visit), visit_key(visit or PLAIN)):
            return visit
    raise InputError(
        f"{option}: there is no visit {quoted(text)} with a score. "
        f"The visits are {_listed(visits)}."
    )


def _listed(visits: Sequence[str]) -> str:
    return listing(quoted(visit or PLAIN) for visit in visits)
