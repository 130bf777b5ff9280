"""Combine each person's diagnoses, and hand the results to the engine to write and summarise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.comorbidity.combining.checks import counted_twice, families
from hscore.scorers.comorbidity.combining.rules import COUNT, DW, MOST_CONDITIONS, Rule, attributed
from hscore.scorers.engine.matching.survey import Source
from hscore.scorers.engine.reading.kinds import Number
from hscore.scorers.engine.scoring.plan import Field, Plan
from hscore.scorers.engine.telling.findings import Finding, warning

_DATE = "a date such as 2020-12-31"
_EXPECTED = {
    "condition": "a code or a name",
    "weight": "a weight from 0 to 1",
    "start": _DATE,
    "stop": f"{_DATE}, not before the start",
}
_ROWS_AT_ONCE = 1_000_000


def numbered(rows: pl.DataFrame, own: Mapping[str, Source]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Number the people in the order of the file, and give a row of each one's `own` columns."""
    ids = rows["person"].filter(rows["person"].to_physical().is_first_distinct())
    numbers = pl.int_range(len(ids), dtype=pl.UInt32, eager=True)
    by_category = pl.zeros(int(ids.to_physical().sort()[-1]) + 1, pl.UInt32, eager=True)
    by_category.scatter(ids.to_physical(), numbers)
    rows = rows.with_columns(person=by_category.gather(rows["person"].to_physical()))
    columns = {own["person"].name: ids.cast(pl.String)}
    for name, source in list(own.items())[1:]:
        # Any one of a person's rows will do, if all the others agree with it.
        filled = rows[name].is_not_null().arg_true()
        a_row = numbers.clear(len(ids)).scatter(rows["person"].gather(filled), filled)
        value = rows[name].gather(a_row)
        if (value.to_physical().gather(rows["person"]) != rows[name].to_physical()).any():
            raise InputError(
                f"{quoted(source.name)} varies within a person, so it cannot group or weight "
                "people. Choose another column."
            )
        columns[source.name] = value.cast(pl.String)
    return rows.drop(list(own)[1:]), pl.DataFrame(columns)


@dataclass(frozen=True)
class _PersonNumber(Source):
    """Reads an ID as its place among the people."""

    ids: pl.Series = field(default_factory=pl.Series, compare=False)

    def cells(self, batch: pl.DataFrame) -> pl.Series:
        # A batch is a run of people, so only its first needs finding.
        first = self.ids.index_of(super().cells(batch)[0]) or 0
        return pl.int_range(first, first + len(batch), eager=True)


@dataclass(frozen=True)
class _Soundness(Number):
    """Holds 0 for a person whose diagnoses were all read, or else the cell that was not."""

    @property
    def expected(self) -> str:
        return self.noun


@dataclass(frozen=True)
class PersonWeights:
    rule: Rule
    held: pl.DataFrame  # person, condition, weight; each pair once, in that order
    conditions: Sequence[str]
    faults: pl.DataFrame
    people: int
    notices: Sequence[str]
    findings: Sequence[Finding]

    @classmethod
    def of(
        cls,
        rule: Rule,
        rows: pl.DataFrame,
        gbd_names: Mapping[str, str],
        faults: pl.DataFrame,
        people: int,
    ) -> "PersonWeights":
        rows = rows.select("person", "condition", "weight").drop_nulls()
        # A share of the people at a time, as grouping takes many times the room of its rows.
        step = people // (len(rows) // _ROWS_AT_ONCE + 1) + 1
        held = pl.concat(
            rows.filter(pl.col("person").is_between(first, first + step, "left"))
            .group_by("person", "condition")
            .agg(pl.col("weight").max(), varies=pl.col("weight").min() < pl.col("weight").max())
            .sort("person", "condition")
            for first in range(0, people, step)
        )
        notices = [f"Rule: {rule.name}. Repeats, counted once: {len(rows) - len(held):,}."]
        findings = _two_severities(held, gbd_names)
        if varying := int(held["varies"].sum()):
            fault = f"A person's repeated diagnosis has different weights ({varying:,} in all)"
            findings.append(warning(f"{fault}, and the largest counts. Keep the one that applies."))
        return cls(rule, held.drop("varies"), list(gbd_names), faults, people, notices, findings)

    def plan(self, ids: pl.Series) -> Plan:
        """Plan for a table whose first column is `ids`."""
        occurring = {at: self.conditions[at] for at in self.held["condition"].unique().sort()}
        if self.rule.attribute and len(occurring) > MOST_CONDITIONS:
            raise InputError(
                f"--attribute would add {len(occurring):,} columns; the limit is "
                f"{MOST_CONDITIONS:,}. Drop it, or give like codes one name in --weights."
            )
        number = Number(0, self.people)
        fields = [Field("person", _PersonNumber(ids.name, 0, ids=ids), number, takes_codes=False)]
        fields += [self._fault_field(role) for role in _EXPECTED if role in self.faults["role"]]
        # Among thousands of codes, a scale up to all of them would make one bar of everybody.
        most = max(self.held["person"].rle().struct["len"].top_k(1), default=0) + 1
        names, compute = list(occurring.values()), partial(self._compute, occurring)
        return self.rule.plan(names, fields, compute, min(most, len(names)) or 1)

    def _fault_field(self, role: str) -> Field:
        faults = self.faults.filter(role=role).sort(pl.col("text").is_null(), "row")
        first = faults.unique("person", keep="first").sort("person")
        cells = pl.repeat("0", self.people, eager=True).scatter(
            first["person"],
            first.select(pl.format("{} (input row {})", pl.col("text").str.head(40), "row"))[
                "text"
            ],
        )
        own = pl.lit(cells).gather(pl.col("person").cast(pl.UInt32))
        return Field(role, own, _Soundness(0, 0, _EXPECTED[role]), takes_codes=False)

    def _compute(self, occurring: Mapping[int, str], values: pl.DataFrame) -> pl.DataFrame:
        first, weight = int(values["person"][0]), pl.col("weight")
        start, end = (self.held["person"].search_sorted(at) for at in (first, first + len(values)))
        held = self.held[start:end].with_columns(pl.col("person") - first)
        known = pl.zeros(len(values), eager=True)
        for column in values.drop("person"):
            known += column  # 0, or null for a person with a fault

        def spread(own: pl.DataFrame, name: str) -> pl.Series:
            zeros = pl.zeros(len(values), eager=True)
            return (zeros.scatter(own["person"], own[name].cast(pl.Float64)) + known).alias(name)

        totals = held.group_by("person", maintain_order=True).agg(
            self.rule.down(weight).alias(DW), pl.len().alias(COUNT), total=weight.sum()
        )
        added = [spread(totals, DW), spread(totals, COUNT).cast(pl.Int32)]
        if self.rule.attribute:
            scale = (added[0] / spread(totals, "total")).fill_nan(0)
            parts = held.partition_by("condition", as_dict=True)
            added += [
                (spread(parts.get((at,), held.clear()), "weight") * scale).alias(attributed(name))
                for at, name in occurring.items()
            ]
        return values.hstack(added)


def _two_severities(held: pl.DataFrame, gbd_names: Mapping[str, str]) -> list[Finding]:
    places = {name: at for at, name in enumerate(gbd_names)}
    groups = families(gbd_names)
    members = [(number, places[name]) for number, group in enumerate(groups) for name in group]
    schema = {"family": pl.UInt32, "condition": pl.UInt32}
    kin = pl.DataFrame(members, schema, orient="row")
    pairs = held.filter(pl.col("condition").is_in(kin["condition"].implode()), pl.col("weight") > 0)
    several = (
        pairs.join(kin, "condition").group_by("family", "person").len().filter(pl.col("len") > 1)
    )
    counts = several["family"].value_counts().sort("family").rows()
    return counted_twice({tuple(groups[number]): count for number, count in counts})
