"""Combine a file that has a row for each person, and a column for each condition."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce
from operator import add

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted, shell_words
from hscore.scorers.comorbidity import flags
from hscore.scorers.comorbidity.combining import checks, names
from hscore.scorers.comorbidity.combining.rules import COUNT, DW, MOST_CONDITIONS, Rule, attributed
from hscore.scorers.comorbidity.combining.weights import ABSENT, WEIGHT_OR_ABSENT, Weights
from hscore.scorers.comorbidity.flag_gaps import SkipPattern
from hscore.scorers.engine.matching.roles import Role, as_role_name, normalise
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import as_text
from hscore.scorers.engine.reading.kinds import Flag
from hscore.scorers.engine.scoring.checks import Foreknown
from hscore.scorers.engine.scoring.plan import Check, Field, Instrument, Plan
from hscore.scorers.engine.telling.findings import Finding, warning

_WEIGHT_COLUMN = Role("<condition>_dw", matches=lambda name: bool(names.condition_in(name)))
_LIKE_OUR_OWN = Role(
    "<prefix>comorbidity_dw",
    matches=lambda name: bool(names.stem_of(name) and not names.condition_in(name)),
)
# In a survey of all ages, up to a third of the rows are children, who are asked less.
_SKIPPED_SHARE = 1 / 3
_A_LIST = "The rows look like diagnoses, several to a person"


def of_weights(rule: Rule) -> Instrument:
    return Instrument([_WEIGHT_COLUMN], partial(_plan_weights, rule), open_ended=True)


def of_flags(rule: Rule, weights: Weights, flag: Flag) -> Instrument:
    roles = [Role(as_role_name(row.condition)) for row in weights.rows]
    return Instrument(roles, partial(_plan_flags, rule, weights, flag))


def _plan_weights(rule: Rule, survey: Survey) -> Plan:
    sources = _weight_columns(survey)
    fields = [Field(role, source, WEIGHT_OR_ABSENT) for role, source in sources.items()]
    found = list(_passed_over(survey))
    if len(sources) == 1 and _lists_diagnoses(survey):
        fault = f"{_A_LIST}, so each got its own weight back. For a row a person, add --long."
        found.append(warning(fault, flags=["--long"]))
    return replace(
        rule.plan(list(sources), fields, partial(_compute, rule, None), len(sources)),
        checks=[
            *checks.weight_checks(sources),
            Foreknown(found),
            checks.TotalColumn(sources),
            checks.TwoSeverities(dict.fromkeys(sources, "")),
        ],
        notices=[
            f"Rule: {rule.name}. An empty weight (also NA or .) means that the condition is absent."
        ],
    )


def _plan_flags(rule: Rule, weights: Weights, flag: Flag, survey: Survey) -> Plan:
    rows = {as_role_name(row.condition): row for row in weights.rows}
    sources = _flag_columns(survey, list(rows))
    by_role = {role: row.weight for role, row in rows.items()}
    fields = [Field(role, source, flag) for role, source in sources.items()]
    columns = [role for role, source in sources.items() if source.position is not None]
    watching: list[Check] = [
        *flags.flag_checks(survey, sources, flag),
        SkipPattern(columns, _SKIPPED_SHARE, "Leave that condition out of --weights"),
        checks.TwoSeverities({role: row.gbd_name for role, row in rows.items()}),
    ]
    numbered = any(isinstance(code, float) and code > 1 for code, _ in flag.codes)
    if numbered and flag.blank is None and not flags.labelled_coding(survey, sources.values()):
        watching.append(checks.MostlyYes(columns, flags.swapped(flag)))
    shown = listing(f"{name} {weight:.4g}" for name, weight in by_role.items())
    return replace(
        rule.plan(list(sources), fields, partial(_compute, rule, by_role), len(sources)),
        tables=weights.tables,
        checks=watching,
        notices=[f"Rule: {rule.name}. Weights: {shown}.", *weights.notices],
    )


def _compute(rule: Rule, by_role: Mapping[str, float] | None, values: pl.DataFrame) -> pl.DataFrame:
    # By name, so that the order of the file's columns cannot move the last digit.
    columns = sorted(values, key=lambda column: column.name)
    if by_role is None:
        present = [(column != ABSENT).cast(pl.Int16) for column in columns]
        weights = [column.clip(0) for column in columns]
    else:
        present = columns
        weights = [column * by_role[column.name] for column in columns]
    combined = rule.across(weights)
    added = [combined.alias(DW), reduce(add, present).alias(COUNT)]
    if rule.attribute:
        scale = (combined / reduce(add, weights)).fill_nan(0)
        added += [(weight * scale).alias(attributed(weight.name)) for weight in weights]
    return values.hstack(added)


def _weight_columns(survey: Survey) -> dict[str, Source]:
    found: dict[str, list[Source]] = {}
    for source in survey.candidates(_WEIGHT_COLUMN):
        key = flags.condition_key(names.condition_in(source.name) or "")
        found.setdefault(key, []).append(source)
    given = set(map(flags.condition_key, survey.given))
    columns = {}
    for key, sources in found.items():
        condition = names.condition_in(sources[0].name) or ""
        fix = ", which leaves the rest out; if they are different conditions, rename them"
        if key not in given and (only := survey.only(condition, sources, fix)):
            columns[condition] = only
    columns |= survey.given
    if not columns:
        if _lists_diagnoses(survey):
            weighed = [s for s in survey.candidates(names.WEIGHT) if normalise(s.name) != "weight"]
            fix = "Add --long, and unless a column holds their weights, --weights FILE."
            raise InputError(f"{_A_LIST}. {fix}", ["--long"] if weighed else [])
        raise InputError(
            "No column is named <condition>_dw. If the columns are flags, give --weights FILE. "
            f"If they are weights, name each with --map CONDITION=COLUMN. {survey.describe()}"
        )
    flags.check_condition_count(len(columns), MOST_CONDITIONS)
    return columns


def _flag_columns(survey: Survey, conditions: list[str]) -> dict[str, Source]:
    found = {name: survey.only(name, flags.columns_for(survey, name)) for name in conditions}
    if not any(found.values()) and _lists_diagnoses(survey):
        raise InputError(f"{_A_LIST}, and no column is a condition of --weights.", ["--long"])
    if absent := [name for name, source in found.items() if source is None]:
        raise survey.lacking(absent)
    return {name: source for name, source in found.items() if source}


def _passed_over(survey: Survey) -> Iterator[Finding]:
    """hscore writes a note beside its own score, so one without may be a condition."""
    header = set(survey.header)
    for source in survey.candidates(_LIKE_OUR_OWN):
        stem = names.stem_of(source.name) or ""
        if normalise(stem) != "comorbidity" and not {f"{stem}_note", f"{stem}_count"} & header:
            advice = ["--map", f"{stem}={source.name}"]
            yield warning(
                f"{quoted(source.name)} is left out, as it is named like a combined weight. "
                f"If it is a condition of its own, add {shell_words(advice)}.",
                flags=advice,
            )


def _lists_diagnoses(survey: Survey) -> bool:
    """Say whether somebody in the first rows has several, with different conditions."""
    people = survey.candidates(names.PERSON)
    conditions = [*survey.candidates(names.CODE), *survey.candidates(names.CONDITION)]
    conditions += [
        source
        for source in survey.candidates(_WEIGHT_COLUMN)
        if normalise(names.stem_of(source.name) or "") in ("condition", *names.CONDITION_NAMES)
    ]
    sources = [source for source in people[:1] + conditions[:1] if source.position is not None]
    if len(sources) < 2:
        return False
    for batch in survey.rows.select(positions_of(sources)):
        pairs = pl.DataFrame([as_text(source.cells(batch)) for source in sources])
        return bool(pairs.drop_nulls().unique().to_series().is_duplicated().any())
    return False
