"""Carry out --reverse."""

from collections.abc import Mapping, Sequence

import polars as pl

from hscore.scorers._errors import UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.scoring.plan import Field
from hscore.scorers.propr.conversions import Conversion


def find_flipped(
    survey: Survey, conversions: Mapping[str, Conversion], names: Sequence[str]
) -> list[str]:
    """Give the roles that are named by item, domain or column, or as in `post_PFA11`."""
    if not names:
        return []
    here: dict[str, set[str]] = {}
    elsewhere = set(map(normalise, survey.header if survey.visits else ()))
    for domain, conversion in conversions.items():
        for role, source in conversion.sources.items() if conversion.is_coded else ():
            spellings = (domain, role, source.name, survey.visit + domain, survey.visit + role)
            here[role] = set(map(normalise, spellings))
            elsewhere |= {normalise(v + name) for v in survey.visits for name in (domain, role)}
    known = elsewhere.union(*here.values())
    for name in names:
        if normalise(name) not in known:
            reads = f"It reads {listing(here, 30)}."
            raise UsageError(
                f"--reverse: this run reads no item or sum called {quoted(name)}. "
                + (reads if here else "Thetas and T-scores cannot be reversed.")
            )
    flipped = (role for name in names for role, own in here.items() if normalise(name) in own)
    return list(dict.fromkeys(flipped))


def flip(values: pl.DataFrame, fields: Sequence[Field]) -> pl.DataFrame:
    if not fields:
        return values
    return values.with_columns(-pl.col(f.role) + int(f.kind.low + f.kind.high) for f in fields)
