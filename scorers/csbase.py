"""CS-Base (Chateau-Sante Base) health-state values."""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, Unpack

import polars as pl

from hscore import coefficients
from hscore.scorers._errors import InputError, UsageError, require_choice
from hscore.scorers.engine.frames import Frame, Options, one_or_many, score_frame
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.matching.vocabulary import Vocabulary
from hscore.scorers.engine.reading.kinds import Level
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale
from hscore.scorers.engine.scoring.direction import levels_of, reversal_notices, with_reversed
from hscore.scorers.engine.scoring.plan import Field, Instrument, Plan, Score
from hscore.scorers.engine.scoring.states import (
    coding_checks,
    column_fields,
    find_state,
    state_fields,
)

__all__ = ["score"]

_GRADES = (r"\bno problem|\bnone\b", r"\bsome\b|slight", "moderate", "severe")
_LEVEL = Level(1, 4, words=(("none|no problems?", 1),), grades=_GRADES)
_VOCABULARY = Vocabulary(Path(__file__).with_suffix(".toml"))
_ORDERS = (
    "and two orders are in print. Add --item-order instrument (mobility, vision, hearing, ...) or "
    "--item-order table (mobility, pain, anxiety, ...)."
)
_ALIASES = {
    "social": ("social_function", "social_functioning"),
    "daily_activities": ("daily_activity",),
    "state": ("health_state", "profile"),
}


class _Item(NamedTuple):
    item: str
    table_position: int
    level_2: float
    level_3: float
    level_4: float


def score(
    frame: Frame,
    *,
    item_order: str | None = None,
    reverse: str | Sequence[str] = (),
    **options: Unpack[Options],
) -> Frame:
    """Add `csbase_raw`, `csbase` and `csbase_note`.

    A `state` column needs `item_order`: "instrument" or "table".
    `reverse` names the items whose codes run backwards, or is "all".
    """
    return score_frame(instrument(item_order, one_or_many(reverse or ())), frame, options)


def instrument(item_order: str | None = None, reverse: Sequence[str] = ()) -> Instrument:
    require_choice("--item-order", item_order, ("instrument", "table"))
    roles = [_role(name) for name in (*(item.item for item in _items()), "state")]
    return Instrument(roles, partial(_plan, item_order, reverse), family=_family(item_order))


def _family(item_order: str | None) -> Family:
    roles = _in_order(None)
    return Family(
        _VOCABULARY,
        needs=[[roles, ["state"]]],
        layouts=[roles, ["state"]],
        numbered=[_in_order(item_order)],
        unordered="" if item_order else f"A number does not say which item a column is, {_ORDERS}",
        state=r"^[0-49]{12}(?:[.,]0+)?$",
    )


def _in_order(item_order: str | None) -> list[str]:
    by_table = sorted(_items(), key=lambda item: item.table_position)
    return [item.item for item in (by_table if item_order == "table" else _items())]


def _role(name: str) -> Role:
    names = (name, *_ALIASES.get(name, ()))
    return Role(name, tuple(prefix + alias for prefix in ("", "csbase", "cs") for alias in names))


@cache
def _items() -> list[_Item]:
    table = coefficients.load("csbase")
    items = table.rows(_Item)
    table.check(sorted(i.table_position for i in items) == list(range(1, 13)), "an item is absent")
    table.check(all(0 > i.level_2 > i.level_3 > i.level_4 for i in items), "a level is not worse")
    return items


def _fields(item_order: str | None, survey: Survey) -> list[Field]:
    items = _items()
    state = find_state(survey, [item.item for item in items])
    if state is None:
        fields = column_fields(survey, [item.item for item in items], _LEVEL)
        if item_order and not survey.is_numbered:
            raise UsageError(
                "--item-order is for a state or numbered columns, and these name their items. "
                "Drop it, or add --map state=COLUMN."
            )
        return fields
    if item_order is None:
        raise InputError(f"A state code does not say which digit is which item, {_ORDERS}")
    return state_fields(state, _in_order(item_order), _LEVEL)


def _plan(item_order: str | None, reverse: Sequence[str], survey: Survey) -> Plan:
    fields = with_reversed(survey, _fields(item_order, survey), reverse)
    order = [f"The items were read in {item_order} order."] if item_order else []
    items = _items()
    roles = [item.item for item in items]
    by_level = [pl.Series([0.0, i.level_2, i.level_3, i.level_4]) for i in items]
    # Summed as each row is, so that the worst state is exactly 0.
    minimum = sum((levels.tail(1) for levels in by_level), pl.Series([0.0])).item()

    def compute(values: pl.DataFrame) -> pl.DataFrame:
        places = ((values[role] - 1).cast(pl.UInt32, wrap_numerical=True) for role in roles)
        parts = (terms[place] for place, terms in zip(places, by_level, strict=True))
        raw = sum(parts, pl.Series([0.0]))
        return values.with_columns(csbase_raw=raw, csbase=(raw - minimum) / -minimum + 0.0)

    return Plan(
        fields=fields,
        compute=compute,
        scores=[Score("csbase_raw", 0, minimum), Score("csbase", 1, 0)],
        note="csbase_note",
        main="csbase",
        tables=[coefficients.load("csbase")],
        method="CS-Base values were computed as the sum of the twelve item coefficients, rescaled "
        f"from {minimum:.2f} (the worst state) and 0 (full health) to 0 and 1. "
        "Zero is the worst state, not death.",
        checks=[
            *coding_checks(survey, levels_of(fields), reverse),
            Telltale(
                roles,
                NUMBER == 5,
                "answers on a scale of five levels",
                "CS-Base has four, and no other scale can be scored: check the columns. "
                "Only if the codebook has 5 for no answer, add --na 5.",
            ),
        ],
        notices=[*order, *reversal_notices(fields)],
        profile=roles,
    )
