"""Read a survey into the arrays that the model needs, leaving out incomplete rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse

from hscore.scorers import sf12_dw
from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import counted, quoted, shell_words
from hscore.scorers.comorbidity.flag_gaps import GapCheck, SkipPattern
from hscore.scorers.comorbidity.flags import check_condition_count, flag_checks
from hscore.scorers.comorbidity.inputs import WEIGHT
from hscore.scorers.comorbidity.sampling import Floats, Integers
from hscore.scorers.engine.matching.roles import as_role_name
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Flag, Number, Text, Whole
from hscore.scorers.engine.scoring.batches import Scoring
from hscore.scorers.engine.scoring.plan import Answers, Check, Field, Plan, Score
from hscore.scorers.engine.telling.account import Account, cited
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.sf12_dw.curve import Curve, curve
from hscore.scorers.sf12_dw.names import ROLES as SF12_ROLES

MOST_CONDITIONS = 1000
_SKIPPED_SHARE = 0.2
_AGE = Number(0, 120, "an age")


@dataclass(frozen=True)
class Panel:
    """The complete rows, in an order that does not depend on the file's."""

    conditions: list[str]
    flags: sparse.csr_array  # rows by conditions
    dw: Floats
    person: Integers | None  # numbered from 0, ascending
    rows: pl.DataFrame  # row (in the file, from 1), person (as written), age
    gaps: Sequence[Finding] = ()  # the warnings about rows that were left out

    def people_with(self) -> Integers:
        """Count the people who have each condition in any row."""
        rows = np.arange(len(self.dw))
        own = sparse.csr_array(
            (np.ones(len(rows)), (rows if self.person is None else self.person, rows))
        )
        return np.asarray(((own @ self.flags) > 0).sum(axis=0))


def blame_gaps(gaps: Sequence[Finding], error: InputError) -> InputError:
    """Where gaps took most rows away, advice about the rest would treat only the symptom."""
    if not gaps:
        return error
    return InputError(f"Too little is left to fit the model. {gaps[0]}", gaps[0].flags)


def read_panel(
    survey: Survey, conditions: Sequence[Source], flag: Flag, own_curve: Curve | None
) -> tuple[Panel, Account]:
    check_condition_count(len(conditions), MOST_CONDITIONS)
    names = [as_role_name(source.name.strip()) for source in conditions]
    for source, name in zip(conditions, names, strict=True):
        if name in survey.roles or names.count(name) > 1:
            raise InputError(f"The condition {quoted(source.name)} shares its name. Rename it.")
    person = survey.find("person")
    if person and person.position is None:
        raise UsageError("--set person would make every row one person. Drop it.")
    plan = _plan(survey, dict(zip(names, conditions, strict=True)), flag, own_curve, person)
    scoring = Scoring(survey, plan)
    kept, pairs = [], []
    for batch in survey.rows.select(scoring.positions):
        first_row, ids = scoring.quality.rows + 1, None
        if person:
            # The pipeline reads numbers, so it is told only whether each row has an ID.
            column = str(person.position)
            ids = survey.reader(Text()).read(person.cells(batch)).values
            batch = batch.with_columns(
                (ids.is_not_null().cast(pl.Int8).replace(0, None)).alias(column)
            )
        added, computed, _ = scoring.score(batch)
        complete = added[plan.note].is_null()
        rows = pl.DataFrame({"dw": computed[plan.main]}).with_columns(
            person=pl.lit(ids, pl.String),
            age=pl.lit(computed.get_column("age", default=None), pl.Float64),
        )
        rows = rows.with_row_index("row", first_row)
        kept.append(rows.filter(complete))
        having = [(computed[name] == 1).arg_true() for name in names]
        row, condition = pl.concat(having), np.arange(len(names)).repeat(list(map(len, having)))
        has = pl.DataFrame({"row": rows["row"][row], "condition": condition})
        pairs.append(has.filter(complete[row]))
    account = Account(
        counts=scoring.counts(),
        columns=scoring.columns,
        findings=[*survey.findings, *map(notice, scoring.notices), *scoring.conclude()],
        method=plan.method,
        coefficients=cited(plan.tables),
    )
    answered = scoring.quality.rows - scoring.quality.not_given
    gaps = [gap for c in plan.checks if isinstance(c, GapCheck) for gap in c.conclude(answered)]
    if not scoring.quality.scored:
        raise blame_gaps(gaps, InputError(f"No row is complete. {scoring.why_unscored()}"))
    panel = _arrange(names, pl.concat(kept), pl.concat(pairs), person is not None)
    return replace(panel, gaps=gaps), account


def _plan(
    survey: Survey,
    conditions: dict[str, Source],
    flag: Flag,
    own_curve: Curve | None,
    person: Source | None,
) -> Plan:
    has_scores = all(survey.candidates(role) for role in SF12_ROLES)
    wants_scores = own_curve or {"pcs", "mcs"} & set(survey.given)
    dw = None if wants_scores else survey.find("dw")
    if dw and has_scores and "dw" not in survey.given and "sf12" not in dw.name.casefold():
        pcs = survey.candidates(SF12_ROLES[0])[0]
        raise InputError(
            f"There are both SF-12 scores and {quoted(dw.name)}. For the scores, add "
            f"{shell_words(['--map', f'pcs={pcs.name}'])}. If that column holds disability "
            f"weights, not sampling weights, {shell_words(['--map', f'dw={dw.name}'])} uses it."
        )
    if dw and ("dw" in survey.given or not has_scores):
        plan = Plan(
            [Field("dw", dw, WEIGHT)],
            lambda values: values,
            [Score("dw", 0, 1)],
            "note",
            "dw",
            [],
            "",
        )
    else:
        otherwise = "Disability weights, with 0 for full health, will do too: --map dw=COLUMN."
        survey.require(["pcs", "mcs"], otherwise)
        plan = sf12_dw.plan(own_curve or curve(None), survey)
    fields = [*plan.fields, *(Field(name, source, flag) for name, source in conditions.items())]
    if person:
        fields.append(Field("person", person, Whole(1, 1), takes_codes=False))
    if age := survey.find("age"):
        fields.append(Field("age", age, _AGE, needed=pl.repeat(False, pl.len())))
    outcome = [field.role for field in plan.fields]
    skips = SkipPattern(list(conditions), _SKIPPED_SHARE, "Leave it out of --conditions", outcome)
    checks = [*plan.checks, *flag_checks(survey, conditions, flag), skips, _InvalidAges()]
    return replace(plan, fields=fields, checks=checks)


class _InvalidAges(Check):
    """A row needs no age to enter the model, so the usual warning does not cover these."""

    def __init__(self) -> None:
        self._rows = 0

    def observe(self, answers: Answers) -> None:
        if answers.rejected is not None:
            self._rows += len(answers.rejected.filter(role="age"))

    def conclude(self, answered_rows: int) -> list[Finding]:
        if not self._rows:
            return []
        return [
            warning(
                f"The age is not from 0 to {_AGE.high} in {counted(self._rows, 'row')}, left out "
                "of the validation only. Name missing codes with --na."
            )
        ]


def _arrange(names: list[str], rows: pl.DataFrame, pairs: pl.DataFrame, people: bool) -> Panel:
    place = rows["row"].search_sorted(pairs["row"]).to_numpy()
    flags = sparse.csr_array(
        (np.ones(len(pairs)), (place, pairs["condition"].to_numpy())), shape=(len(rows), len(names))
    )
    # Sorting by content gives the same resamples whatever the order of the file's rows.
    pattern = flags @ np.sqrt(np.argsort(np.argsort(names)) + np.pi)
    order = rows.select(
        pl.arg_sort_by("person", "dw", pl.Series(pattern).round(9), "age", maintain_order=True)
    ).to_series()
    rows = rows[order]
    person = rows["person"].rle_id().cast(pl.Int64).to_numpy() if people else None
    names = [name.strip() for name in names]
    return Panel(names, flags[order.to_numpy()], rows["dw"].to_numpy(), person, rows.drop("dw"))
