"""Read a table of prevalences, and check each row by itself."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.comorbidity.inputs import WEIGHT
from hscore.scorers.engine.matching.roles import Role, normalise
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Amount, Kind, Text, Whole, to_number
from hscore.scorers.engine.tables.records import Column, read_records, refuse_rows, roles_of
from hscore.scorers.engine.telling.findings import Finding, notice, warning

_UNIT = r"(?:in)?(?:percent(?:age)?|pct|per(10+)(k?))"
_AGE = Whole(0, 999, "a whole number of years")
_TOTAL = r"(?i)^(all([ _-]causes?)?|(grand |sub)?totals?|sum)\W*$"


@dataclass(frozen=True)
class _Figure(Amount):
    """An amount whose `132.000` or `132,000` is read by the decimal mark of the prevalences."""

    mark: str | None = None

    def cast(self, cells: pl.Series) -> pl.Series:
        if self.mark == "," and cells.dtype == pl.String:
            return cells.cast(pl.Int64, strict=False).cast(pl.Float64)
        return super().cast(cells)

    def read_either_way(self, text: str, mark: str, decimal: str | None) -> float | None:
        return super().read_either_way(text, mark, decimal or self.mark)


def _decimal_mark(survey: Survey) -> str | None:
    (cells,) = survey.peek([survey.require(["cause", "prevalence"])["prevalence"]])
    marks = [
        mark
        for mark in ".,"
        if cells.str.contains(rf"^0[{mark}]|[{mark}](\d\d?|\d{{4,}}) ?%?$").any()
    ]
    return marks[0] if len(marks) == 1 else None


@dataclass(frozen=True)
class _Prevalence(_Figure):
    per: int = 1

    @property
    def expected(self) -> str:
        if self.per >= 1000:
            return super().expected
        return f"a {'proportion' if self.per == 1 else 'number'} from 0 to {self.per}"

    def read(self, text: str, decimal: str | None) -> float | None:
        if text.endswith("%"):
            percentage = to_number(text[:-1].strip(), decimal)
            return None if percentage is None else percentage * self.per / 100
        return super().read(text, decimal) if self.per >= 1000 else to_number(text, decimal)


def _names_a_unit(name: str) -> bool:
    return bool(re.fullmatch(rf"prev(?:alence)?(?:rate)?{_UNIT}", normalise(name)))


def _limits(stems: Sequence[str], side: str) -> Role:
    words = {"lower": ("lower", "low", "lo", "lcl"), "upper": ("upper", "high", "hi", "ucl")}[side]
    return Role(f"{stems[0]}_{side}", tuple(f"{stem}_{word}" for stem in stems for word in words))


def _bare_limit(side: str, short: str) -> Role:
    names = (f"{side}_limit", f"{side}_ci", f"ci_{side}", f"{side}_95", f"{side}_bound", short)
    return Role(side, names)


def _columns(per: int = 1, mark: str | None = None) -> list[Column]:
    prevalence, sides = _Prevalence(mark=mark, per=per), ("lower", "upper")
    optional: list[tuple[Role, Kind]] = [
        (Role("state", ("health_state", "sequela"), fallbacks=("severity",)), Text()),
        (Role("weight", ("weights", "dw", "disability_weight"), ("dw_mean", "mean_dw")), WEIGHT),
        (Role("population", ("pop", "population_size", "person_years")), _Figure(mark=mark)),
        (Role("age_from", ("age_start", "age_min", "age_lower", "age_low")), _AGE),
        (Role("age_to", ("age_end", "age_max", "age_upper", "age_high")), _AGE),
        (Role("age_group", ("age_band", "age_name", "age_range"), fallbacks=("age",)), Text()),
        (Role("sex", ("sex_name",), fallbacks=("gender",)), Text()),
        *((_limits(("prevalence", "prev"), side), prevalence) for side in sides),
        *((_limits(("weight", "dw"), side), WEIGHT) for side in sides),
        (_bare_limit("lower", "lcl"), prevalence),
        (_bare_limit("upper", "ucl"), prevalence),
    ]
    return [
        Column(Role("cause", ("cause_name",), fallbacks=("condition", "disease")), Text()),
        Column(Role("prevalence", ("prev", "prevalence_rate"), matches=_names_a_unit), prevalence),
        *(Column(role, kind, optional=True) for role, kind in optional),
    ]


ROLES = roles_of(_columns())


def read_prevalences(
    survey: Survey, per: int | None, by: Sequence[Source], tell: Callable[[Finding], None]
) -> pl.DataFrame:
    """Give the rows by role, with prevalences as proportions."""
    columns = _columns(per or 1, _decimal_mark(survey))
    unused = {"age_group"} if survey.find("age_from") else set()
    if any(source in by for source in survey.candidates(survey.roles["state"])):
        unused.add("state")  # it is a place
    records = read_records(survey, [c for c in columns if c.role.name not in unused])
    records = records.with_columns(pl.lit(None, pl.String).alias(name) for name in unused)
    refuse_rows(
        records,
        pl.col("cause").str.contains(_TOTAL),
        '"{cause}" looks like a row of totals, which would count every cause twice. Delete it.',
    )
    records = _with_bare_limits_placed(records, tell)
    _check_unit(records, per, survey.columns_found["prevalence"], tell)
    for figure in ("prevalence", "weight"):
        check_enclosed(records, figure, "cause")
    fault = f'the upper limit of "{{cause}}", {{prevalence_upper:g}}, is above {per or 1}.'
    refuse_rows(records, pl.col("prevalence_upper") > (per or 1), f"{fault} Correct it.")
    return records.with_columns(
        pl.col("prevalence", "prevalence_lower", "prevalence_upper") / (per or 1)
    )


def check_enclosed(records: pl.DataFrame, figure: str, name: str) -> None:
    """Check a figure's limits, naming the row by its column `name`. A limit may be 0 or 1."""
    value, lower, upper = (pl.col(f"{figure}{end}") for end in ("", "_lower", "_upper"))
    subject = f'the {figure} of "{{{name}}}"'
    refuse_rows(
        records,
        lower.is_null() != upper.is_null(),
        f"{subject} has only one limit. Give both {figure}_lower and {figure}_upper, or neither.",
    )
    refuse_rows(
        records,
        value.is_null() & lower.is_not_null(),
        f"{subject} is empty, but has limits. Fill it in, or empty them.",
    )
    refuse_rows(
        records,
        (lower > value) | (upper < value),
        f"{subject}, {{{figure}:g}}, is outside its limits, {{{figure}_lower:g}} to "
        f"{{{figure}_upper:g}}. Correct one of the three.",
    )


def _with_bare_limits_placed(
    records: pl.DataFrame, tell: Callable[[Finding], None]
) -> pl.DataFrame:
    """Give plain `lower` and `upper` to the one figure that they can belong to."""
    limited = records.filter(pl.any_horizontal(pl.col("lower", "upper").is_not_null()))
    if limited.is_empty():
        return records
    figures = [
        figure
        for figure in ("prevalence", "weight")
        if not records[f"{figure}_lower"].count() and limited[figure].count() == len(limited)
    ]
    if len(figures) > 1:
        figures = [f for f in figures if limited[f].is_between(*limited["lower", "upper"]).all()]
    if len(figures) != 1:
        raise InputError(
            "It is not clear whose limits lower and upper are. Call them prevalence_lower and "
            "prevalence_upper, or weight_lower and weight_upper; or name them so with --map."
        )
    tell(notice(f"The lower and upper limits were taken for those of the {figures[0]}."))
    return records.with_columns(pl.col("lower", "upper").name.prefix(f"{figures[0]}_"))


def _check_unit(
    records: pl.DataFrame, per: int | None, column: str, tell: Callable[[Finding], None]
) -> None:
    named = _unit_named(column)
    over = records.filter(pl.col("prevalence") > (per or 1))
    if len(over):
        row, prevalence = over["row", "prevalence"].row(0)
        place = f"Row {row:,}: prevalence is {prevalence:g}"
        if per is not None:
            raise InputError(f"{place}, more than --per {per}. Correct one of the two.")
        # A lone value above 1 among many proportions is a slip, not another unit.
        is_slip = len(over) == 1 and len(records) > 5
        likely = named or (100 if (over["prevalence"] <= 100).all() and not is_slip else None)
        raise InputError(
            f"{place}, but a proportion is at most 1. For percentages give --per 100, and for "
            "cases per 100,000 give --per 100000. Divide counts of cases by the population.",
            ["--per", str(likely)] if likely else [],
        )
    if per is None and named:
        tell(
            warning(
                f"The column {quoted(column)} was read as proportions, but its name says per "
                f"{named:,}. If it is, give --per {named}; if not, --per 1.",
                flags=["--per", str(named)],
            )
        )


def _unit_named(column: str) -> int | None:
    match = re.search(rf"{_UNIT}$", normalise(column.replace("%", "pct")))
    return match and int(match[1] or 100) * (1000 if match[2] else 1)


def keyed(records: pl.DataFrame, name: str, key: Callable[[str], str]) -> pl.DataFrame:
    """Add `NAME_key`, which is the same for all spellings of a name."""
    names = records[name].drop_nulls().unique()
    keys = pl.col(name).replace_strict(names, list(map(key, names)), return_dtype=pl.String)
    return records.with_columns(keys.alias(f"{name}_key"))


def respelt(records: pl.DataFrame, name: str, key: Callable[[str], str]) -> pl.DataFrame:
    """Add `NAME_key`, and give each name its first spelling."""
    return keyed(records, name, key).with_columns(pl.col(name).first().over(f"{name}_key"))
