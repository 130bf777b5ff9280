"""Read a scored survey's scores, ages, sexes and flags."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from hscore.scorers import sexes
from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.comorbidity import flags
from hscore.scorers.engine.matching.roles import Role, as_role_name
from hscore.scorers.engine.matching.rows import NO_ROWS
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.kinds import Flag, Number, code_key
from hscore.scorers.engine.scoring.batches import Scoring
from hscore.scorers.engine.scoring.plan import Field, Plan, Score
from hscore.scorers.engine.telling.account import Counts
from hscore.scorers.engine.telling.findings import Cells, Finding, notice, warning
from hscore.scorers.studies import cells
from hscore.scorers.studies.cells import TEXT, AnyNumber, Codes, Floats, Labels, Marks
from hscore.scorers.studies.families import family_named, own_scores
from hscore.scorers.studies.roles import PERSON, Ranked

MOST_CONDITIONS = 2000
AGE = Ranked("age", ("age age_years age_yrs", "baseline_age age_at_baseline agelast ridageyr"))
SEX = Ranked("sex", ("sex sex_at_birth", "gender riagendr", "female is_female male is_male"))
ROLES = (AGE.role, SEX.role, PERSON.role)

_AGE = Number(0, 120, "an age")
_MOST_SEXES = 10


class Holders(NamedTuple):
    """The rows that have a condition, and those that do not say. Most rows are in neither."""

    present: Codes
    unknown: Codes


@dataclass(frozen=True)
class Sample:
    scores: dict[str, Floats]
    age: Floats
    sex: Labels
    conditions: dict[str, Holders]
    invalid: Marks
    counts: Counts
    columns: dict[str, str]
    findings: list[Finding]


def read_sample(survey: Survey, names: Sequence[str], wanted: Sequence[str], flag: Flag) -> Sample:
    scores, (age, sex), person = _scores(survey, names), _covariates(survey), PERSON.sole(survey)
    conditions = _conditions(survey, wanted, [*scores.values(), age, sex])
    scoring = _scoring(survey, scores, age, conditions, flag)
    parts, found, rows = [], [], 0
    for batch in survey.rows.select(sorted({*scoring.positions, *positions_of([sex, person])})):
        added, values, _ = scoring.score(batch)
        texts = (survey.reader(TEXT).read(s.cells(batch)).values for s in (sex, person or sex))
        invalid = added["note"].str.contains("invalid: ", literal=True).fill_null(False)
        read = (*texts, invalid, *(values[name] for name in ("age", *scores)))
        parts.append(pl.DataFrame({str(at): column for at, column in enumerate(read)}))
        found.append([_holders(values[name], rows) for name in conditions])
        rows += len(batch)
    if not rows:
        raise InputError(NO_ROWS)
    findings = [*map(notice, scoring.notices), *scoring.conclude()]
    sexes, ids, invalid, ages, *numbers = pl.concat(parts)
    by_score = {s.name: own.to_numpy() for s, own in zip(scores.values(), numbers, strict=True)}
    findings += [*cells.stray_codes(by_score), *(_repeated(ids, person) if person else ())]
    holders = {
        source.name: Holders(*map(np.concatenate, zip(*own, strict=True)))
        for source, *own in zip(conditions.values(), *found, strict=True)
    }
    return Sample(
        *(by_score, ages.to_numpy(), _sexes(survey, sex, sexes, findings), holders),
        invalid=invalid.to_numpy(),
        counts=scoring.counts(),
        columns={"age": age.name, "sex": sex.name, **scoring.columns},
        findings=findings,
    )


def _scoring(
    survey: Survey, scores: dict[str, Source], age: Source, flagged: dict[str, Source], flag: Flag
) -> Scoring:
    fields = [Field(name, source, AnyNumber()) for name, source in scores.items()]
    fields += [Field("age", age, _AGE), *(Field(n, s, flag) for n, s in flagged.items())]
    plan = Plan(fields, lambda values: values, [Score("age", 0, 1)], "note", "age", [], "")
    # The pipeline reads only numbers, so it is not told of the roles that are text.
    numeric = Survey(survey.rows, [], replace(survey.options, columns={}, constants={}))
    return Scoring(numeric, replace(plan, checks=flags.flag_checks(survey, flagged, flag)))


def _holders(values: pl.Series, first: int) -> Holders:
    marks = (values == 1, values.is_null())
    return Holders(*((own.arg_true() + first).to_numpy() for own in marks))


def _scores(survey: Survey, names: Sequence[str]) -> dict[str, Source]:
    """Give each score's column. One that was measured at several visits has several."""
    sources = [] if names else own_scores(survey, "impact")
    for name in names:
        family = {} if name in survey.header else family_named(survey, name)
        sources += family.values() if len(family) > 1 else [survey.column(name, "--score")]
    if any(source.name == "age" for source in sources):
        raise InputError("--score: age is adjusted for, so it cannot be a score. Drop it.")
    return {as_role_name(source.name): source for source in sources}


def _covariates(survey: Survey) -> tuple[Source, Source]:
    age, sex = (survey.only(role.name, role.candidates(survey)) for role in (AGE, SEX))
    if not (age and sex):
        absent = [role for role, found in (("age", age), ("sex", sex)) if not found]
        constant = "--set age=50" if sex else "--set sex=any"
        raise survey.lacking(absent, f"To go without one, give all the same value: {constant}.")
    return age, sex


def _conditions(survey: Survey, wanted: Sequence[str], taken: list[Source]) -> dict[str, Source]:
    reserved = [*ROLES, *(Role(source.name) for source in taken)]
    conditions: dict[str, Source] = {}
    for text, sources in flags.find_conditions(survey, wanted, reserved).items():
        if not sources:
            lack = f"--conditions: no column matches {quoted(text)}."
            raise InputError(f"{lack}{survey.near(text)} {survey.describe()}")
        for source in sources:
            name = as_role_name(source.name)
            if source in taken or name == "age" or conditions.setdefault(name, source) != source:
                raise InputError(
                    f"--conditions: {quoted(source.name)} is also a score, the age, the sex or the "
                    "name of another column. Drop or rename it."
                )
    flags.check_condition_count(len(conditions), MOST_CONDITIONS)
    return conditions


def _sexes(survey: Survey, source: Source, text: pl.Series, findings: list[Finding]) -> Labels:
    """Take sex as a category, so that its coding does not matter."""
    text = cells.categories(survey, source, text)
    spellings = text.drop_nulls().unique().head(1000).to_list()
    keys = map(code_key, spellings)
    meant = [sexes.spelt_out(key) if isinstance(key, str) else f"{key:g}" for key in keys]
    sex = cells.numbered(text.replace(spellings, pl.Series(meant, dtype=pl.String)))
    if len(sex.names) > _MOST_SEXES:
        raise InputError(
            f"{quoted(source.name)} has {len(sex.names):,} different values, too many for sex. "
            "Name its column with --map sex=COLUMN."
        )
    if len(sex.names) > 2:
        findings.append(
            warning(
                f"{quoted(source.name)} has {len(sex.names)} values",
                Cells(f" ({listing(map(quoted, sex.names))})"),
                ", each adjusted for as its own sex. If one means no answer, name it with --na.",
            )
        )
    return sex


def _repeated(ids: pl.Series, person: Source) -> list[Finding]:
    repeats = ids.count() - ids.drop_nulls().n_unique()
    if not repeats:
        return []
    return [
        warning(
            f"{quoted(person.name)} repeats an earlier person in {counted(repeats, 'row')}. Rows "
            "count as independent, so the intervals are too narrow: keep one row for each person."
        )
    ]
