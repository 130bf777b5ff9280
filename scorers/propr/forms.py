"""The PROMIS short forms: their items, and the tables that turn a sum into a T-score."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.scorers._errors import UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, Text, Whole
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table
from hscore.scorers.propr.names import SCALED_DOMAINS, domain_called

THETA = Number(-5, 5, "a theta")
T_SCORE = Number(10, 95, "a T-score")
THETA_ERROR = Number(0, 1.5, "a theta's standard error")
T_ERROR = Number(0, 15, "a T-score's standard error")
PROMIS_16 = "PROMIS-16"

T_TABLE_COLUMNS = (
    Column(Role("domain"), Text()),
    Column(Role("raw_sum", ("raw", "sum", "raw_score")), Whole(0, 1000)),
    Column(Role("t_score", ("t",)), T_SCORE),
)
_ERROR_COLUMN = Column(Role("se", ("std_error", "standard_error")), T_ERROR, optional=True)


class Item(NamedTuple):
    item: str
    domain: str
    lowest: int
    highest: int
    higher_is: str


class _Entry(NamedTuple):
    domain: str
    raw_sum: int
    t_score: float


class _EntryError(NamedTuple):
    domain: str
    se: float


class _LongerEntry(NamedTuple):
    domain: str
    form: str
    raw_sum: int
    t_score: float
    se: float


class _FormRow(NamedTuple):
    domain: str
    form: str
    items: str


class SumTable(NamedTuple):
    lowest: int
    t_scores: pl.Series  # for the sums from `lowest` up
    errors: pl.Series | None = None  # of those T-scores

    @property
    def highest(self) -> int:
        return self.lowest + len(self.t_scores) - 1


@cache
def items() -> list[Item]:
    """List the items of PROMIS-29+2, in form order."""
    return coefficients.load("promis29-items").rows(Item)


@cache
def items_of(domain: str) -> list[Item]:
    return [item for item in items() if item.domain == domain]


def higher_is_better(domain: str) -> bool:
    return items_of(domain)[0].higher_is == "better"


def usual_form(domain: str) -> str:
    """Name the form that PROMIS-29+2 has for a domain."""
    return f"{len(items_of(domain))}a"


@cache
def item_lists(domain: str) -> dict[str, list[str]]:
    """Give the item IDs of each known form, the usual one first."""
    rows = coefficients.load("promis-forms").rows(_FormRow)
    others = {row.form: row.items.split() for row in rows if row.domain == domain}
    return {usual_form(domain): [item.item for item in items_of(domain)], **others}


@cache
def known_items() -> dict[str, str]:
    """Give the domain of every item of a known form."""
    return {i: d for d in SCALED_DOMAINS for own in item_lists(d).values() for i in own}


@cache
def _entries() -> list[tuple[_Entry, _EntryError]]:
    scores = coefficients.load("promis29-t-scores").rows(_Entry)
    errors = coefficients.load("promis29-standard-errors").rows(_EntryError)
    return list(zip(scores, errors, strict=True))


@cache
def _longer_entries() -> list[_LongerEntry]:
    return coefficients.load("promis-8-item-t-scores").rows(_LongerEntry)


def longer_forms(domain: str) -> list[str]:
    """Name the forms, besides the usual one, that have a built-in table."""
    return list(dict.fromkeys(row.form for row in _longer_entries() if row.domain == domain))


def table_names(domain: str, form: str, with_errors: bool) -> list[str]:
    if form != usual_form(domain):
        return ["promis-8-item-t-scores"]
    return ["promis29-t-scores", *(["promis29-standard-errors"] if with_errors else [])]


@cache
def built_in_table(domain: str, form: str) -> SumTable:
    if form == usual_form(domain):
        own = [(e.raw_sum, e.t_score, error.se) for e, error in _entries() if e.domain == domain]
    else:
        own = [row[2:] for row in _longer_entries() if row[:2] == (domain, form)]
    sums, t_scores, errors = zip(*own, strict=True)
    lowest, highest = sum_range(domain, form)
    table = coefficients.load(table_names(domain, form, with_errors=False)[0])
    table.check(list(sums) == list(range(lowest, highest + 1)), "a sum is absent")
    return SumTable(lowest, pl.Series(t_scores), pl.Series(errors))


def sum_range(domain: str, form: str) -> tuple[int, int]:
    count, item = len(item_lists(domain)[form]), items_of(domain)[0]
    return count * item.lowest, count * item.highest


def chosen_forms(named: Mapping[str, str] | Sequence[str]) -> dict[str, str]:
    """Check what --form was given."""
    chosen: dict[str, str] = {}
    pairs = named.items() if isinstance(named, Mapping) else (t.partition("=")[::2] for t in named)
    for name, text in pairs:
        domain, form = domain_called(name), str(text).strip().casefold()
        if domain is None:
            raise UsageError(
                f"--form takes DOMAIN=FORM, as in depression=8a; {quoted(name)} is no domain. "
                f"Use {listing(SCALED_DOMAINS)}."
            )
        known = [usual_form(domain), *longer_forms(domain)]
        if form not in known:
            raise UsageError(
                f"--form: {domain} has built-in tables for {listing(known)}, not {quoted(form)}. "
                "For another form, give its sums with --t-table FILE, or its items with "
                "--item-parameters FILE."
            )
        if chosen.setdefault(domain, form) != form:
            raise UsageError(f"--form gives {domain} twice. Keep one.")
    return chosen


def own_tables(frame: AnyFrame, with_errors: bool = False) -> dict[str, SumTable]:
    columns = [*T_TABLE_COLUMNS, *([_ERROR_COLUMN] if with_errors else [])]
    with side_table("--t-table", frame, columns) as records:
        domains = pl.Series([domain_called(name) for name in records["domain"]], dtype=pl.String)
        records = records.with_columns(known=domains)
        refuse_rows(
            records,
            pl.col("known").is_null(),
            f'"{{domain}}" is no domain. Use {", ".join(SCALED_DOMAINS)}.',
        )
        records = records.sort("known", "raw_sum", "row")
        step, rise = (pl.col(name).diff().over("known") for name in ("raw_sum", "t_score"))
        refuse_rows(records, step == 0, "{domain} has the sum {raw_sum} twice. Keep one.")
        refuse_rows(records, step > 1, "{domain} lacks the sum before {raw_sum}. Add it.")
        refuse_rows(
            records, rise < 0, "the T-score of {domain} falls at the sum {raw_sum}. Correct it."
        )
    return {
        own["known"][0]: SumTable(
            own["raw_sum"][0],
            own["t_score"],
            own["se"] if with_errors and own["se"].count() else None,
        )
        for own in records.partition_by("known")
    }
