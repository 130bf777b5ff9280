"""The PROMIS-29+2 items, and the tables that turn a short form's sum into a T-score."""

from functools import cache
from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, Text, Whole
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table
from hscore.scorers.propr.names import SCALED_DOMAINS, domain_called

THETA = Number(-5, 5, "a theta")
T_SCORE = Number(10, 95, "a T-score")

T_TABLE_COLUMNS = (
    Column(Role("domain"), Text()),
    Column(Role("raw_sum", ("raw", "sum", "raw_score")), Whole(0, 1000)),
    Column(Role("t_score", ("t",)), T_SCORE),
)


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


class SumTable(NamedTuple):
    lowest: int
    t_scores: pl.Series  # for the sums from `lowest` up

    @property
    def highest(self) -> int:
        return self.lowest + len(self.t_scores) - 1

    def look_up(self, sums: pl.Series) -> pl.Series:
        return self.t_scores.gather(sums - self.lowest)


@cache
def items() -> list[Item]:
    return coefficients.load("promis29-items").rows(Item)


def items_of(domain: str) -> list[Item]:
    return [item for item in items() if item.domain == domain]


def higher_is_better(domain: str) -> bool:
    return items_of(domain)[0].higher_is == "better"


@cache
def _entries() -> list[_Entry]:
    return coefficients.load("promis29-t-scores").rows(_Entry)


@cache
def built_in_table(domain: str) -> SumTable:
    table = coefficients.load("promis29-t-scores")
    own = [entry for entry in _entries() if entry.domain == domain]
    lowest, highest = sum_range(domain)
    table.check([e.raw_sum for e in own] == list(range(lowest, highest + 1)), "a sum is absent")
    return SumTable(lowest, pl.Series([entry.t_score for entry in own]))


def sum_range(domain: str) -> tuple[int, int]:
    own = items_of(domain)
    return sum(item.lowest for item in own), sum(item.highest for item in own)


def own_tables(frame: AnyFrame) -> dict[str, SumTable]:
    with side_table("--t-table", frame, T_TABLE_COLUMNS) as records:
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
        own["known"][0]: SumTable(own["raw_sum"][0], own["t_score"])
        for own in records.partition_by("known")
    }
