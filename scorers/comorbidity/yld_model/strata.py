"""Divide the rows into strata by age, sex and the user's own columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from hscore.scorers import sexes
from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.comorbidity.yld_model.ages import NO_END, band_name, with_ages
from hscore.scorers.comorbidity.yld_model.columns import respelt
from hscore.scorers.engine.matching.roles import tokens
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import as_text
from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.engine.tables.records import refuse_rows
from hscore.scorers.engine.telling.findings import Cells, Finding, warning

_EVERYONE = r"^(all|both|total|overall|persons)( sexes)?$"
_STRATUM_WORDS = {"year", "period", "wave", "scenario", "arm", "group", "race", "ethnicity"} | {
    *("location", "place", "country", "region", "province", "county", "district", "area"),
    *("city", "site"),
}
_OUTPUT_NAMES = (
    r"cause|state|prevalence|weight|age_from|age_to|sex|rate_unadjusted"
    r"|(yld|(crude_|standardised_)?rate)(_lower|_upper)?"
)


@dataclass(frozen=True)
class Strata:
    """A row for each stratum, in the order of the file."""

    facts: pl.DataFrame  # row, group, name, age_from, age_to, sex and population
    labels: Mapping[str, pl.Series]  # the columns that the tables show
    group_columns: Sequence[str]  # those of the labels that --by named

    def labelled(self, table: pl.DataFrame, only_groups: bool = False) -> pl.DataFrame:
        """Put the labels in place of a table's column `stratum`."""
        names = self.group_columns if only_groups else self.labels
        # A name such as `^a$` is a pattern to polars, so it is set last.
        labels = [self.labels[name].gather(table["stratum"]).alias(name) for name in names]
        return pl.DataFrame([*labels, *table.drop("stratum")])


def stratify(
    survey: Survey, records: pl.DataFrame, by: Sequence[Source], tell: Callable[[Finding], None]
) -> tuple[pl.DataFrame, Strata]:
    """Number each row's `stratum`, and refuse strata that repeat a cause or share people."""
    records, groups = _with_groups(survey, records, by, tell)
    if records["sex"].count():
        refuse_rows(records, pl.col("sex").is_null(), "sex is empty. Fill it in on every row.")
    records = respelt(records, "sex", _sex_key)
    own = [key for key in groups.values() if key.startswith("by_")]
    records = with_ages(records, [*own, "sex_key"], tell)
    records = records.with_columns(
        stratum=_numbered([*own, "sex_key", "age_from", "age_to"]),
        group=_numbered(list(groups.values())),
        place=_numbered(own),
    )
    _refuse_repeats(survey, records, by)
    records = _with_populations(records, tell)
    firsts = records.filter(pl.col("stratum").is_first_distinct())
    _refuse_overlaps(firsts)
    return records, _strata(firsts, groups)


def _sex_key(label: str) -> str:
    words = " ".join(tokens(fold(label))) if label[0].isalpha() else label
    return sexes.spelt_out(words)


def _numbered(keys: Sequence[str]) -> pl.Expr:
    first_row = pl.col("row").min().over(keys) if keys else pl.col("row") * 0
    return first_row.rank("dense").cast(pl.Int64) - 1


def _strata(firsts: pl.DataFrame, groups: dict[str, str]) -> Strata:
    shown = {name: key for name, key in groups.items() if key.startswith("by_")}
    shown |= {key: key for key in ("age_from", "age_to", "sex") if firsts[key].count()}
    open_ended = firsts.with_columns(pl.col("age_to").replace(NO_END, None))
    labels = {name: open_ended[key] for name, key in shown.items()}
    own = [firsts[key].to_list() for key in groups.values() if key.startswith("by_")]
    names = [
        ", ".join(filter(None, [*values, sex, None if first is None else band_name(first, last)]))
        for (first, last, sex), *values in zip(
            firsts["age_from", "age_to", "sex"].rows(), *own, strict=True
        )
    ]
    facts = firsts.select("row", "group", "age_from", "age_to", "sex", "population")
    return Strata(facts.with_columns(name=pl.Series(names)), labels, list(groups))


def _text(survey: Survey, records: pl.DataFrame, sources: Sequence[Source]) -> list[pl.Series]:
    if not sources:
        return []
    cells = pl.concat(survey.rows.select(positions_of(sources)))
    return [as_text(source.cells(cells)).gather(records["row"] - 1) for source in sources]


def _with_groups(
    survey: Survey, records: pl.DataFrame, by: Sequence[Source], tell: Callable[[Finding], None]
) -> tuple[pl.DataFrame, dict[str, str]]:
    """Add the --by columns, and give their names in the records by their names in the tables."""
    roles = {column: role for role, column in survey.columns_found.items()}
    groups = {}
    for at, (source, values) in enumerate(zip(by, _text(survey, records, by), strict=True)):
        role = roles.get(source.name)
        if role == "sex":
            groups["sex"] = "sex_key"
        elif role in ("age_from", "age_to", "age_group"):
            groups |= {"age_from": "age_from", "age_to": "age_to"}
        elif role:
            raise InputError(f"--by: {quoted(source.name)} is the {role}, not a stratum. Drop it.")
        else:
            _check_group(records, source, values, tell)
            records = respelt(records.with_columns(values.alias(f"by_{at}")), f"by_{at}", fold)
            is_taken = re.fullmatch(_OUTPUT_NAMES, source.name)
            groups[f"by_{source.name}" if is_taken else source.name] = f"by_{at}"
    return records, groups


def _check_group(
    records: pl.DataFrame, source: Source, values: pl.Series, tell: Callable[[Finding], None]
) -> None:
    if values.has_nulls():
        row = records["row"].filter(values.is_null())[0]
        raise InputError(f"Row {row:,}: {quoted(source.name)} is empty. Fill it in on every row.")
    everyone = values.filter(values.str.to_lowercase().str.contains(_EVERYONE))
    if 0 < len(everyone) < len(values):
        tell(
            warning(
                f"A value of {quoted(source.name)}",
                Cells(f", {quoted(everyone[0])},"),
                " seems to stand for everyone, so totals counts people twice. Use the table "
                "group_totals, or delete its rows.",
            )
        )


def _repeated(stratum: Sequence[str]) -> pl.Expr:
    cause, state = [*stratum, "cause_key"], pl.col("state_key")
    has_whole = state.is_null().any().over(cause)
    again = pl.col("row") > pl.col("row").min().over(cause)
    return (again & has_whole) | ~state.is_first_distinct().over(cause)


def _refuse_repeats(survey: Survey, records: pl.DataFrame, by: Sequence[Source]) -> None:
    repeats = records.filter(_repeated(["stratum"]))
    if repeats.is_empty():
        return
    row, cause, state = repeats["row", "cause", "state"].row(0)
    subject = f"the state {quoted(state)} of" if state else "the cause"
    flags = [word for name in _further_strata(survey, records, by) for word in ("--by", name)]
    raise InputError(
        f"Row {row:,}: {subject} {quoted(cause)} is repeated in its stratum. Name the column that "
        "tells the rows apart, such as a year or place, with --by. Or merge the rows, or give "
        "each its own state.",
        flags,
    )


def _further_strata(survey: Survey, records: pl.DataFrame, by: Sequence[Source]) -> list[str]:
    """Find the fewest columns that are named like strata, and under which nothing repeats."""
    taken = {*survey.columns_found.values(), *(source.name for source in by)}
    sources = [
        Source(name, at)
        for at, name in enumerate(survey.header)
        if name not in taken and _STRATUM_WORDS & set(tokens(name))
    ]
    values = dict(zip(sources, _text(survey, records, sources), strict=True))

    def settle(chosen: Sequence[Source]) -> bool:
        added = [values[source].alias(f"further_{at}") for at, source in enumerate(chosen)]
        repeated = _repeated(["stratum", *(column.name for column in added)])
        return records.with_columns(added).filter(repeated).is_empty()

    sources = [source for source in sources if not values[source].has_nulls()]
    if not settle(sources):
        return []
    for source in list(sources):
        if settle(rest := [other for other in sources if other != source]):
            sources = rest
    return [source.name for source in sources]


def _with_populations(records: pl.DataFrame, tell: Callable[[Finding], None]) -> pl.DataFrame:
    population = pl.col("population")
    if not records["population"].count():
        return records
    first = population.drop_nulls().first().over("stratum")
    refuse_rows(
        records,
        population != first,
        "the population, {population:,.10g}, is not that of an earlier row of its stratum. Give "
        "the stratum one population, or name the column that tells the rows apart with --by.",
    )
    records = records.with_columns(first)
    refuse_rows(records, population.is_null(), "its stratum has no population. Fill it in.")
    if records.select(((population < 1000) & (population % 1 > 0)).any()).item():
        tell(
            warning(
                "A population is a fraction below 1,000. YLD are in the population's unit, so "
                "give people, not thousands. If a point marks thousands, give --decimal ,."
            )
        )
    return records


def _refuse_overlaps(strata: pl.DataFrame) -> None:
    everyone = pl.col("sex_key").str.contains(_EVERYONE)
    earlier_end = pl.col("age_to").shift()
    by_age = strata.sort("age_from", "row").with_columns(
        reached=earlier_end.over("place", "sex_key"),
        earlier=pl.col("row").shift().over("place", "sex_key"),
        beside_other=(everyone != everyone.shift()).over("place")
        & (pl.col("age_from") <= earlier_end.over("place")).fill_null(True),
    )
    refuse_rows(
        by_age,
        pl.col("age_from") <= pl.col("reached"),
        "its ages, from {age_from}, overlap those of row {earlier}, so people would count twice. "
        "age_to is the last age inside a band, as in 20 to 44 and 45 to 64. Correct the bands, or "
        "delete any that total others.",
    )
    refuse_rows(
        by_age,
        pl.col("beside_other"),
        "there are rows for both sexes together and for one sex, so people would count twice. "
        "Keep one kind.",
    )
