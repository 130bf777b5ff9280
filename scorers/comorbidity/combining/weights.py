"""Read --weights: a number or a GBD name for each condition."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.coefficients import Table
from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.comorbidity import gbd
from hscore.scorers.comorbidity.combining.names import CODE, CODE_NAMES, CONDITION_NAMES
from hscore.scorers.comorbidity.combining.rules import MOST_CONDITIONS
from hscore.scorers.comorbidity.flags import check_condition_count, condition_key
from hscore.scorers.engine.frames import Code
from hscore.scorers.engine.matching.roles import Role, count_recognised
from hscore.scorers.engine.matching.rows import AnyFrame, FrameRows
from hscore.scorers.engine.reading.kinds import Number, Text, fold, to_number
from hscore.scorers.engine.tables.records import Column, side_table

ABSENT = -1.0
WEIGHT_OR_ABSENT = Number(0, 1, "a weight", blank=ABSENT)

_NAME = Role("condition", fallbacks=(*CONDITION_NAMES, "name"))
_WEIGHT = Column(
    Role("weight", ("dw",), fallbacks=("disability_weight", "med", "median", "mean")),
    Text("a weight or a GBD name"),
)
WEIGHT_COLUMNS = (Column(_NAME, Text()), _WEIGHT, Column(CODE, Text(), optional=True))


class Weighed(NamedTuple):
    condition: str  # its name, or else its code
    code: str | None
    weight: float
    gbd_name: str  # empty for a number


@dataclass(frozen=True)
class Weights:
    rows: Sequence[Weighed]
    tables: Sequence[Table]
    notices: Sequence[str]


def read_weights(weights: AnyFrame | Mapping[str, Code], long: bool) -> Weights:
    if isinstance(weights, Mapping):
        weights = pl.DataFrame(
            {"condition": list(map(str, weights)), "weight": list(map(str, weights.values()))}
        )
    rows, seen, tables, weigh = [], set(), [], cache(_weigh)
    with side_table("--weights", weights, _columns(FrameRows(weights).header, long)) as records:
        if not long:
            check_condition_count(len(records), MOST_CONDITIONS)
        for record in records.iter_rows(named=True):
            code, text = record.get("code"), record["weight"]
            condition = record["condition"] or code or ""
            key = code or (fold(condition) if long else condition_key(condition))
            try:
                if not condition:
                    raise InputError("there is no code or name. Fill one in, or delete the row.")
                if key in seen:
                    raise InputError(f"{quoted(code or condition)} is listed twice. Keep one.")
                seen.add(key)
                weight, sources = weigh(text)
                if weight is None:
                    expected = WEIGHT_OR_ABSENT.expected
                    raise InputError(f"{quoted(condition)} has {text}; expected {expected}.")
            except InputError as error:
                raise InputError(f"Row {record['row']:,}: {error}") from None
            rows.append(Weighed(condition, code, weight, text if sources else ""))
            tables += sources
    return Weights(rows, list(dict.fromkeys(tables)), _taken_as_given(rows))


def _columns(header: Sequence[str], long: bool) -> Sequence[Column]:
    if not count_recognised([_NAME], header):
        return Column(Role("condition", fallbacks=("code", *CODE_NAMES)), Text()), _WEIGHT
    if long and count_recognised([CODE], header):
        return Column(_NAME, Text(), may_be_empty=True), *WEIGHT_COLUMNS[1:]
    return WEIGHT_COLUMNS[:2]


def _weigh(text: str) -> tuple[float | None, list[Table]]:
    """Give a cell's weight, or None if that is out of range, and the tables that it came from."""
    number = to_number(fold(text))
    if number is not None:
        return (number if WEIGHT_OR_ABSENT.accepts(number) else None), []
    cause, *own = re.split(r"\s*[:=]\s*", text, maxsplit=1)
    share = gbd.symptomatic_share(cause)
    if share is None:
        weight, table = gbd.weight_of(text)
        return weight, [table]
    if not any(own):
        raise InputError(
            f"No weight is printed for the cause {quoted(cause)}. Add that of its symptomatic "
            f'cases after a colon, as in "{cause}: 0.1", and it is multiplied by their share.'
        )
    symptomatic, tables = _weigh(own[0])
    return symptomatic and symptomatic * share, [coefficients.load("gbd-severity"), *tables]


def _taken_as_given(rows: Sequence[Weighed]) -> list[str]:
    """A bare number may already be an average over all cases, so it is never scaled."""
    cells = {
        f'"{row.condition}: {row.weight:g}" ({share:.1%})'
        for row in rows
        if not row.gbd_name and (share := gbd.symptomatic_share(row.condition))
    }
    if not cells:
        return []
    return [
        "A number in --weights is used as it is. To apply it only to the share of cases with "
        f"symptoms, write the weight as {listing(sorted(cells))}."
    ]
