"""Read the graded-response parameters that a user brings."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from hscore.scorers._wording import listing
from hscore.scorers.engine.matching.roles import Role, as_role_name, normalise
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, Text
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table
from hscore.scorers.propr import forms
from hscore.scorers.propr.names import SCALED_DOMAINS, domain_called, domain_in_title


class _Slope(Number):
    """One below 0 is read, so that its refusal can say what to do."""

    @property
    def expected(self) -> str:
        return f"a positive number up to {self.high:g}"


_THRESHOLDS = [f"b{number}" for number in range(1, 6)]
_THRESHOLD = Number(-15, 15, "a threshold on the theta scale,")
PARAMETER_COLUMNS = (
    Column(Role("item_id", fallbacks=("item", "id")), Text()),
    Column(Role("domain"), Text()),
    Column(Role("slope", ("a", "a1", "discrimination")), _Slope(-50, 50)),
    *(
        Column(Role(b, (f"c{b}",)), _THRESHOLD, optional=b == "b5", may_be_empty=b != "b1")
        for b in _THRESHOLDS
    ),
)


class CalibratedItem(NamedTuple):
    role: str
    slope: float
    thresholds: Sequence[float]

    @property
    def highest(self) -> int:
        return len(self.thresholds) + 1

    def as_role(self) -> Role:
        # A short ID such as q1 is the ending of too many other names.
        is_distinctive = bool(re.match(r"[a-z]{3,}\d", normalise(self.role)))
        return Role(self.role, any_prefix=is_distinctive)


Calibration = Mapping[str, Sequence[CalibratedItem]]  # by domain


def read_parameters(frame: AnyFrame, other_roles: Sequence[Role]) -> Calibration:
    """Give each domain's items. One that hscore knows keeps the spelling of its role."""
    known = {normalise(item): item for item in forms.known_items()}
    taken = {normalise(name) for role in other_roles for name in (role.name, *role.aliases)}
    with side_table("--item-parameters", frame, PARAMETER_COLUMNS) as records:
        ids, names = records["item_id"], records["domain"]
        roles = [known.get(normalise(item), as_role_name(item)) for item in ids]
        records = records.with_columns(
            role=pl.Series(roles),
            key=pl.Series([normalise(item) for item in ids]),
            named=pl.Series(
                [domain_called(n) or domain_in_title(n) for n in names], dtype=pl.String
            ),
            usual=pl.Series([forms.known_items().get(role) for role in roles], dtype=pl.String),
        )
        _check_names(records, taken - known.keys())
        _check_figures(records)
    calibration: dict[str, list[CalibratedItem]] = {}
    for domain, role, slope, *given in records.select(
        "named", "role", "slope", *_THRESHOLDS
    ).rows():
        thresholds = [threshold for threshold in given if threshold is not None]
        calibration.setdefault(domain, []).append(CalibratedItem(role, slope, thresholds))
    return calibration


def _check_names(records: pl.DataFrame, taken: set[str]) -> None:
    named, key = pl.col("named"), pl.col("key")
    refuse_rows(
        records,
        ~named.is_in(SCALED_DOMAINS).fill_null(False),
        f'"{{domain}}" is no domain. Use {listing(SCALED_DOMAINS)}, or delete the row.',
    )
    refuse_rows(records, ~key.is_first_distinct(), "{item_id} is listed twice. Keep one.")
    refuse_rows(
        records, named != pl.col("usual"), "{item_id} measures {usual}, not {domain}. Correct it."
    )
    refuse_rows(
        records,
        key.is_in([*taken, ""]),
        '"{item_id}" has another role. Rename the item, here and in the survey.',
    )


def _check_figures(records: pl.DataFrame) -> None:
    refuse_rows(
        records,
        pl.col("slope") <= 0,
        "the slope of {item_id} is {slope:g}, but must be positive. Give the parameters for "
        "the official coding; --reverse flips answers that are stored backwards.",
    )
    steps = [(pl.col(lower), pl.col(upper)) for lower, upper in pairwise(_THRESHOLDS)]
    refuse_rows(
        records,
        pl.any_horizontal(lower.is_null() & upper.is_not_null() for lower, upper in steps),
        "{item_id} skips a threshold. Fill it in.",
    )
    refuse_rows(
        records,
        pl.any_horizontal(upper <= lower for lower, upper in steps),
        "the thresholds of {item_id} are out of order: each must be above the last. Correct them. "
        "If they are intercepts d, give -d / slope.",
    )
    refuse_rows(
        records,
        pl.col("usual").is_not_null() & (pl.col("b4").is_null() | pl.col("b5").is_not_null()),
        "{item_id} has five answers, so it needs the four thresholds b1 to b4. Correct it.",
    )
