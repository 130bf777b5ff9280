"""One disability weight for each person, from the weights of their conditions."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add, mul
from typing import Unpack

import polars as pl

from hscore.coefficients import Table
from hscore.scorers._errors import InputError, UsageError, require_choice
from hscore.scorers._wording import listing, quoted
from hscore.scorers.comorbidity import gbd
from hscore.scorers.comorbidity.flags import check_condition_count, flag_checks
from hscore.scorers.engine.frames import Code, Frame, Options, codes, score_frame
from hscore.scorers.engine.matching.roles import Role, as_role_name, normalise
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Flag, Number, Text, fold, to_number
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale
from hscore.scorers.engine.scoring.plan import Check, Field, Instrument, Plan, Score
from hscore.scorers.engine.tables.records import Column, side_table

MOST_CONDITIONS = 2000
WEIGHT_COLUMNS = (
    Column(Role("condition"), Text()),
    Column(Role("weight", ("dw",)), Text("a weight or a GBD name")),
)

_RULES = {
    "multiplicative": "1 minus the product of their complements",
    "additive": "their sum",
    "maximum": "their maximum",
}
_ABSENT = -1.0
_WEIGHT = Number(0, 1, "a weight", blank=_ABSENT)
_WEIGHT_NAME = re.compile(r"\s*(.*?\S)[\s_.-]+dw\s*", re.IGNORECASE | re.DOTALL)
_WEIGHT_COLUMN = Role("<condition>_dw", matches=lambda name: _condition_in(name) is not None)


def score(
    frame: Frame,
    *,
    weights: AnyFrame | Mapping[str, Code] | None = None,
    rule: str = "multiplicative",
    attribute: bool = False,
    yes: Code | Iterable[Code] = (),
    no: Code | Iterable[Code] = (),
    **options: Unpack[Options],
) -> Frame:
    """Add `comorbidity_dw`, `comorbidity_count` and `comorbidity_note`, as `combine` does.

    Without `weights`, each `<condition>_dw` column holds a weight. With it, each condition is a
    flag column, and its weight a number or the name of a GBD health state or cause.
    """
    return score_frame(instrument(weights, rule, attribute, yes, no), frame, options)


def instrument(
    weights: AnyFrame | Mapping[str, Code] | None = None,
    rule: str = "multiplicative",
    attribute: bool = False,
    yes: Code | Iterable[Code] = (),
    no: Code | Iterable[Code] = (),
) -> Instrument:
    require_choice("--rule", rule, list(_RULES))
    flag = Flag.coded(codes(yes), codes(no))
    if weights is None:
        if flag.codes:
            raise UsageError("--yes and --no describe flag columns, which need --weights FILE.")
        combiner = _Combiner(rule, attribute, flag, None, [])
        return Instrument([_WEIGHT_COLUMN], combiner.plan, open_ended=True)
    by_condition, tables = _read_weights(weights)
    combiner = _Combiner(rule, attribute, flag, by_condition, tables)
    return Instrument([Role(condition) for condition in by_condition], combiner.plan)


def _condition_in(column: str) -> str | None:
    match = _WEIGHT_NAME.fullmatch(column) if len(column) < 500 else None
    if match is None or normalise(match[1]).endswith(("sf12", "comorbidity")):
        return None
    return as_role_name(match[1])


def _read_weights(weights: AnyFrame | Mapping[str, Code]) -> tuple[dict[str, float], list[Table]]:
    if isinstance(weights, Mapping):
        weights = pl.DataFrame(
            {"condition": list(weights), "weight": list(map(str, weights.values()))}
        )
    by_condition, seen, tables = {}, set(), []
    with side_table("--weights", weights, WEIGHT_COLUMNS) as records:
        check_condition_count(len(records), MOST_CONDITIONS)
        for row, condition, text in records.rows():
            try:
                if normalise(condition) in seen:
                    raise InputError(f"{quoted(condition)} is listed twice. Keep one.")
                seen.add(normalise(condition))
                weight = to_number(fold(text))
                if weight is None:
                    weight, table = gbd.weight_of(text)
                    tables.append(table)
                if not _WEIGHT.accepts(weight):
                    raise InputError(
                        f"{quoted(condition)} has {text}; expected {_WEIGHT.expected}."
                    )
            except InputError as error:
                raise InputError(f"Row {row:,}: {error}") from None
            by_condition[as_role_name(condition)] = weight
    return by_condition, list(dict.fromkeys(tables))


@dataclass(frozen=True)
class _Combiner:
    rule: str
    attribute: bool
    flag: Flag
    weights: dict[str, float] | None  # None when the columns hold the weights themselves
    tables: list[Table]

    def plan(self, survey: Survey) -> Plan:
        checks: list[Check]
        if self.weights is None:
            fields = [
                Field(role, source, _WEIGHT) for role, source in _weight_columns(survey).items()
            ]
            conditions = [field.role for field in fields]
            percent = NUMBER.is_between(1, 100) & (NUMBER != 9) & (NUMBER != 99)
            fix = (
                "Weights run from 0 to 1: divide percentages by 100; for flags use --weights FILE."
            )
            checks = [Telltale(conditions, percent, "percentages or codes, not weights", fix)]
            notice = "An empty weight (also NA or .) means that the condition is absent."
        else:
            sources = survey.require(self.weights)
            fields = [Field(role, source, self.flag) for role, source in sources.items()]
            conditions = list(sources)
            checks = flag_checks(survey, sources, self.flag)
            notice = f"Weights: {listing(f'{name} {w:.4g}' for name, w in self.weights.items())}."
        attributed = [_attributed(condition) for condition in conditions] if self.attribute else []
        return Plan(
            fields=fields,
            compute=self._compute,
            scores=[
                Score("comorbidity_dw", 0, 1),
                Score("comorbidity_count", 0, len(conditions), whole=True),
                *(Score(name, 0, 1) for name in attributed),
            ],
            note="comorbidity_note",
            main="comorbidity_dw",
            tables=self.tables,
            method=f"The disability weights of each person's conditions ({len(conditions)} in all) "
            f"were combined by the {self.rule} rule, as {_RULES[self.rule]}."
            + (" The result was split in proportion to the weights." if self.attribute else ""),
            checks=checks,
            notices=[f"Rule: {self.rule}. {notice}"],
            counts={"comorbidity_dw above 1 (kept)": pl.col("comorbidity_dw") > 1 + 1e-9},
        )

    def _compute(self, values: pl.DataFrame) -> pl.DataFrame:
        # By name, so that the order of the file's columns cannot move the last digit.
        columns = sorted(values, key=lambda column: column.name)
        if self.weights is None:
            present = [(column != _ABSENT).cast(pl.Int16) for column in columns]
            weights = [column.clip(0) for column in columns]
        else:
            present = columns
            weights = [column * self.weights[column.name] for column in columns]
        count = reduce(add, present)
        if self.rule == "multiplicative":
            combined = 1 - reduce(mul, (1 - weight for weight in weights))
        elif self.rule == "additive":
            combined = reduce(add, weights)
        else:
            combined = pl.DataFrame(weights).max_horizontal() + count * 0  # unknown if any is
        added = [combined.alias("comorbidity_dw"), count.alias("comorbidity_count")]
        if self.attribute:
            scale = (combined / reduce(add, weights)).fill_nan(0)
            added += [(weight * scale).alias(_attributed(weight.name)) for weight in weights]
        return values.hstack(added)


def _attributed(condition: str) -> str:
    return f"{condition.rstrip()}_attributed"


def _weight_columns(survey: Survey) -> dict[str, Source]:
    found: dict[str, list[Source]] = {}
    for source in survey.candidates(_WEIGHT_COLUMN):
        found.setdefault(normalise(_condition_in(source.name) or ""), []).append(source)
    given = set(map(normalise, survey.given))
    columns = {}
    for key, sources in found.items():
        condition = _condition_in(sources[0].name) or ""
        if key not in given and (only := survey.only(condition, sources)):
            columns[condition] = only
    columns |= survey.given
    if not columns:
        raise InputError(
            "No column is named <condition>_dw. Name each weight with --map CONDITION=COLUMN, "
            f"or give --weights FILE if the columns are flags. {survey.describe()}"
        )
    check_condition_count(len(columns), MOST_CONDITIONS)
    return columns
