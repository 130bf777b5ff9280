"""The domains: their names, their best and worst thetas, and their published curves."""

import re
from functools import cache
from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.scorers.engine.matching.roles import Role, normalise
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, Text
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table

THETA = Number(-10, 10, "a theta, which is (T-score - 50) / 10,")
END_COLUMNS = (
    Column(Role("domain"), Text()),
    Column(Role("theta_best", ("best", "best_theta")), THETA),
    Column(Role("theta_worst", ("worst", "worst_theta")), THETA),
)
_SPELLINGS = {
    "cognition": "cog|cognitive(function(ing)?)?(abilities)?",
    "depression": "dep",
    "pain": "paininterference",
    "physical": "phys|physicalfunction(ing)?",
    "sleep": "sleepdisturbance",
    "social": "(abilitytoparticipatein)?socialroles(andactivities)?",
}


class Ends(NamedTuple):
    best: float
    worst: float


class _PublishedSegment(NamedTuple):
    domain: str
    theta_from: float | None
    intercept: float
    slope: float


@cache
def published_curves() -> dict[str, list[tuple[float, float]]]:
    """Give each domain's knots as theta and disutility, from the lowest theta up."""
    curves: dict[str, list[tuple[float, float]]] = {}
    for domain, theta, intercept, slope in coefficients.load("propr-segments").rows(
        _PublishedSegment
    ):
        if theta is not None:
            curves.setdefault(domain, []).append((theta, intercept + slope * theta))
    return curves


def published_ends() -> dict[str, Ends]:
    by_disutility = {
        domain: sorted((knots[0], knots[-1]), key=lambda knot: knot[1])
        for domain, knots in published_curves().items()
    }
    return {domain: Ends(best[0], worst[0]) for domain, (best, worst) in by_disutility.items()}


def with_domains_named(records: pl.DataFrame) -> pl.DataFrame:
    """Give PROPr's domains the names that `propr` knows them by."""
    names = records["domain"].drop_nulls().unique()
    return records.with_columns(pl.col("domain").replace({name: _known(name) for name in names}))


def _known(name: str) -> str:
    for domain in published_curves():
        if re.fullmatch(f"{domain}|{_SPELLINGS.get(domain, domain)}", normalise(name)):
            return domain
    return name.lower()


def read_ends(table: AnyFrame) -> dict[str, Ends]:
    with side_table("--ends", table, END_COLUMNS) as records:
        records = with_domains_named(records)
        domain, best, worst = pl.col("domain"), pl.col("theta_best"), pl.col("theta_worst")
        refuse_rows(records, ~domain.is_first_distinct(), '"{domain}" is repeated. Keep one.')
        refuse_rows(records, best == worst, 'the ends of "{domain}" are the same. Correct one.')
        rises = {name: ends.best > ends.worst for name, ends in published_ends().items()}
        refuse_rows(
            records,
            (best > worst) != domain.replace_strict(rises, default=None),
            'the ends of "{domain}" are the wrong way round: a higher theta is more of what a '
            "PROMIS domain is named for. Swap them.",
        )
    return {name: Ends(best, worst) for _, name, best, worst in records.rows()}
