"""Find a value set: a built-in one by its ID, or the user's own table of terms."""

import re
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.coefficients import Table
from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, near_names, quoted
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, Text
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table
from hscore.scorers.eq5d.dimensions import DIMENSIONS, LEVEL_COUNTS
from hscore.scorers.eq5d.terms import evaluate, is_known

VALUE_SET_COLUMNS = (
    Column(Role("term"), Text()),
    Column(Role("coefficient"), Number(-10, 10)),
    Column(Role("value_set"), Text(), optional=True),
)


class Entry(NamedTuple):
    value_set: str
    version: str
    country: str
    method: str
    citation: str
    eq5dsuite: str
    note: str | None


class _Term(NamedTuple):
    value_set: str
    term: str
    coefficient: float


@dataclass(frozen=True)
class ValueSet:
    name: str
    version: str
    index: pl.Series  # of every state, in the order of `all_states`
    description: str
    table: Table | None = None  # None for the user's own
    caveat: str = ""

    @property
    def takes(self) -> set[str]:
        """Give the versions of answers that it can value, directly or through a crosswalk."""
        if self.version == "Y3L":
            return {"Y3L"}
        # Terms alone cannot show whether the user's three levels are for adults or for youths.
        return {"3L", "5L", "Y3L"} if self.version == "3L" and not self.table else {"3L", "5L"}


@cache
def catalogue() -> dict[str, Entry]:
    entries = coefficients.load("eq5d-value-sets").rows(Entry)
    return {entry.value_set.casefold(): entry for entry in entries}


def find(name: str) -> tuple[Entry, Table]:
    """Give a built-in set's catalogue entry and its own table of terms."""
    entries = catalogue()
    entry = entries.get(name.strip().casefold().replace("_", "-"))
    if entry is None:
        of_country = [
            e.value_set for e in entries.values() if e.country.casefold() == name.casefold()
        ]
        near = near_names(name, [entry.value_set for entry in entries.values()])
        raise UsageError(
            f"There is no value set, or file, called {quoted(name)}."
            f"{f' Sets for that country: {listing(of_country)}.' if of_country else near} "
            "`hscore coefficients eq5d-value-sets` lists them all."
        )
    header, *lines = coefficients.load("eq5d-coefficients").csv.splitlines(keepends=True)
    own = [line for line in lines if line.startswith(f"{entry.value_set},")]
    method = "" if entry.method == "unspecified" else f", {entry.method}"
    title = f"EQ-5D-{entry.version.replace('Y', 'Y-')}, {entry.country}{method}"
    return entry, Table(entry.value_set, title, entry.citation, header + "".join(own))


def built_in(name: str) -> ValueSet:
    entry, table = find(name)
    terms = {row.term: row.coefficient for row in table.rows(_Term)}
    table.check("START" in terms and all(map(is_known, terms)), "a term is absent or unknown")
    caveats = [entry.note] if entry.note else []
    if entry.eq5dsuite == "differs":
        caveats.append("Published implementations of this set differ; see docs/eq5d.md.")
    return ValueSet(
        entry.value_set,
        entry.version,
        evaluate(terms, LEVEL_COUNTS[entry.version]),
        f"{entry.value_set} ({table.title}; {entry.citation})",
        table,
        " ".join(caveats),
    )


def own(frame: AnyFrame, name: str = "own") -> ValueSet:
    with side_table("--value-set", frame, VALUE_SET_COLUMNS) as records:
        term = pl.col("term")
        records = records.with_columns(term.str.to_uppercase().str.replace_all(" ", ""))
        names = records["value_set"].drop_nulls().unique(maintain_order=True).to_list()
        if len(names) > 1:
            raise InputError(f"It holds several sets ({listing(names, 4)}). Keep one to a file.")
        unknown = [text for text in records["term"] if not is_known(text)]
        refuse_rows(records, term.is_in(unknown), '"{term}" is no term. docs/eq5d.md lists them.')
        refuse_rows(records, ~term.is_first_distinct(), "{term} is given twice. Keep one.")
        terms = dict(records.select("term", "coefficient").rows())
        name = names[0] if names else name
        version = _version(terms, name)
        index = evaluate(terms, LEVEL_COUNTS[version])
        if not index.is_finite().all() or index[-1] >= index[0]:
            raise InputError(
                "The worst state is not valued below the best. "
                "Write decrements as negative numbers."
            )
    kind = f"{LEVEL_COUNTS[version]}-level value set"
    return ValueSet(name, version, index, f"{name} (a {kind} supplied by the user)")


def _version(terms: dict[str, float], name: str) -> str:
    five = any(re.search("[45]", term) and term != "X5" for term in terms)
    top = "5" if five else "3"
    absent = [t for t in ("START", *(d.upper() + top for d in DIMENSIONS)) if t not in terms]
    if absent:
        raise InputError(f"It lacks {listing(absent)}. START is usually 1; write 0 for no effect.")
    return "5L" if five else "Y3L" if name.upper().startswith("Y3L") else "3L"
