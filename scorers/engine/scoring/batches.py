"""Carry out a plan, batch by batch: read cells, check, score, note."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from operator import and_
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import Reading, as_text
from hscore.scorers.engine.reading.kinds import code_key
from hscore.scorers.engine.scoring.codes import check_worded, label_names, reader_for, value_labels
from hscore.scorers.engine.scoring.plan import (
    Answers,
    Field,
    Plan,
    invalid_mark,
)
from hscore.scorers.engine.scoring.quality import Quality
from hscore.scorers.engine.telling.account import Counts
from hscore.scorers.engine.telling.findings import Finding, warning

Casts = Mapping[str, tuple[pl.Series, pl.Series | None]]  # by role: cells, and their cast if text


class Scored(NamedTuple):
    added: pl.DataFrame  # the scores and the note, named as in the output
    computed: pl.DataFrame  # each role's values and the scores, by their own names
    blank: pl.Series  # marks the rows with no answer at all


class Scoring:
    """One pass over one table."""

    def __init__(self, survey: Survey, plan: Plan, visit_prefix: str = "") -> None:
        self.survey = survey
        self.plan = plan
        self.prefix = survey.options.prefix + visit_prefix
        self.quality = Quality(plan.fields)
        self._counted: Counter[str] = Counter()
        self.scoreable = 0
        self._sources = {f.role: f.source for f in plan.fields if isinstance(f.source, Source)}
        self._readers = {f.role: reader_for(survey, f) for f in plan.fields}
        self._answer_roles = [r for r, s in self._sources.items() if s.position is not None]
        clues = {position for check in plan.checks for position in check.positions}
        self.positions = sorted({*positions_of(self._sources.values()), *clues})
        self._check_given()
        check_worded(survey, plan.fields, {f.role: value_labels(survey, f) for f in plan.fields})

    def unchecked(self) -> "Scoring":
        """Give a fresh pass that only scores, for a table that has passed its checks."""
        other = Scoring(self.survey, replace(self.plan, checks=()))
        other.prefix = self.prefix
        return other

    @property
    def added_schema(self) -> dict[str, pl.DataType]:
        prefix = self.prefix
        scores = {
            prefix + score.name: pl.Int32() if score.whole else pl.Float64()
            for score in self.plan.scores
        }
        texts = {prefix + name: pl.String() for name in (*self.plan.texts, self.plan.note)}
        return {**scores, **texts}

    @property
    def columns(self) -> dict[str, str]:
        """Give the column that plays each role."""
        return {role: source.name for role, source in self._sources.items()}

    @property
    def notices(self) -> list[str]:
        notices = list(self.plan.notices)
        if any(reader.met_decimal_commas for reader in self._readers.values()):
            notices.append("Decimal commas were read as points.")
        for code in map(code_key, self.survey.options.na):
            if isinstance(code, float):
                roles = [f.role for f in self.plan.fields if _is_valid(code, f)]
                if roles:
                    notices.append(
                        f"--na {code:g} also blanks a valid answer to {listing(roles, 6)}."
                    )
        return notices + [f"{text}: {count:,}." for text, count in self._counted.items() if count]

    def cast(self, batch: pl.DataFrame) -> Casts:
        """Do the part of reading that depends on no other batch, and so can run on any thread."""
        kinds = {field.role: field.kind for field in self.plan.fields}
        columns = {role: self._sources[role].cells(batch) for role in self._answer_roles}
        return {
            role: (cells, kinds[role].cast(cells).rechunk() if cells.dtype == pl.String else None)
            for role, cells in columns.items()
        }

    def score(self, batch: pl.DataFrame, casts: Casts | None = None) -> Scored:
        """Score a batch that holds the columns at `positions`, each named by its position."""
        answers, rejected = self._read(batch, casts or {})
        for check in self.plan.checks:
            check.observe(answers)
        computed = self.plan.compute(answers.values)
        notes, blank = self._notes(answers.values, computed, rejected)
        for text, rows in self.plan.counts.items():
            self._counted[text] += computed.select(rows.sum()).item()
        self.scoreable += computed[self.plan.main].count()
        names = [*(score.name for score in self.plan.scores), *self.plan.texts]
        columns = [*(computed[name] for name in names), notes]
        added = zip(self.added_schema.items(), columns, strict=True)
        return Scored(
            pl.DataFrame({name: c.cast(dtype) for (name, dtype), c in added}), computed, blank
        )

    def counts(self) -> Counts:
        return self.quality.counts(self.columns)

    def conclude(self) -> list[Finding]:
        """Give the warnings, or raise InputError if the table must be refused."""
        answered = self.quality.rows - self.quality.not_given
        warnings = [text for check in self.plan.checks for text in check.conclude(answered)]
        if self.quality.invalid:
            message = self.quality.invalid_warning()
            if self.survey.options.strict:
                raise InputError(f"--strict: {message}")
            warnings.insert(0, message)
        known = {normalise(name) for f in self.plan.fields for name in label_names(f)}
        unused = sorted(set(self.survey.options.labels) - known - {""})
        if unused:
            warnings.append(warning(f"--labels names roles that were not read: {listing(unused)}."))
        return warnings

    def nothing_scoreable(self) -> str | None:
        """Say why, if the table has rows and none of them got a score."""
        if self.scoreable or not self.quality.rows:
            return None
        return f"No row could be scored. {self.why_unscored()}"

    def why_unscored(self) -> str:
        reasons = [f"{text} ({count:,})" for text, count in self.quality.reasons().items()]
        why = f"Commonest reasons: {'; '.join(reasons)}" if reasons else "No row holds an answer"
        columns = listing(f"{role}={quoted(name)}" for role, name in self.columns.items())
        return f"{why}. Check these columns, or --map others: {columns}."

    def _check_given(self) -> None:
        for role, source in self.survey.given.items():
            option = "--set" if source.position is None else "--map"
            if role in self.plan.clues:
                continue
            if role not in self._sources:
                raise UsageError(
                    f"{option} {role} would have no effect: this run reads "
                    f"{listing(self._sources)}. Drop it, or see --help for when {role} is used."
                )
            if source.constant is not None:
                reading = self._readers[role].read(pl.Series([source.constant]))
                if reading.values.has_nulls():
                    kind = next(field.kind for field in self.plan.fields if field.role == role)
                    raise UsageError(f"--set {role}={source.constant}: expected {kind.expected}.")
        if not self._answer_roles:
            raise UsageError("--set leaves no role for the input's columns. Drop at least one.")

    def _read(self, batch: pl.DataFrame, casts: Casts) -> tuple[Answers, dict[int, pl.DataFrame]]:
        cells: dict[str, pl.Series] = {}
        values: dict[str, pl.Series] = {}
        invalid: dict[str, pl.DataFrame | None] = {}
        for field in self.plan.fields:
            role, source = field.role, field.source
            if isinstance(source, pl.Expr):
                cells[role], cast = pl.DataFrame(values).select(source).to_series(), None
            else:
                cells[role], cast = casts.get(role) or (source.cells(batch), None)
            values[role], invalid[role] = self._readers[role].read(cells[role], cast)
            if field.marks_invalid:
                values[invalid_mark(role)] = _mark(invalid[role], len(batch))
        read, rejected = pl.DataFrame(values), {}
        for number, field in enumerate(self.plan.fields):
            role, own = field.role, invalid[field.role]
            if field.impossible is not None:
                rows = read.select(field.impossible.arg_true()).to_series()
                values[role], own = _struck_out(Reading(values[role], own), cells[role], rows)
            if own is not None:
                rejected[number] = own.with_columns(role=pl.lit(role))
        stacked = pl.concat(rejected.values()) if rejected else None
        spellings = {role: reader.spellings for role, reader in self._readers.items()}
        answers = Answers(self.quality.rows, cells, pl.DataFrame(values), stacked, spellings, batch)
        return answers, rejected

    def _notes(
        self, values: pl.DataFrame, computed: pl.DataFrame, rejected: dict[int, pl.DataFrame]
    ) -> tuple[pl.Series, pl.Series]:
        gaps, invalid = {}, {}
        blank = _mark(None, len(values))
        columns = (values[field.role] for field in self.plan.fields)
        empty = {column.name: column.is_null() for column in columns if column.has_nulls()}
        if all(role in empty for role in self._answer_roles):
            blank = reduce(and_, (empty[role] for role in self._answer_roles))
        for number, field in enumerate(self.plan.fields):
            if (gap := empty.get(field.role)) is None:
                continue
            if field.needed is not None:
                gap &= computed.select(field.needed).to_series().fill_null(False)
            if number in rejected:
                is_invalid = _mark(rejected[number], len(values))
                blank &= ~is_invalid
                matter = rejected[number].filter(gap.gather(rejected[number]["row"]))
                if not matter.is_empty():
                    invalid[number] = matter
                gap &= ~is_invalid
            if gap.any():
                gaps[number] = gap.arg_true()
        notes = self.quality.note(gaps, invalid, blank)
        for text, applies in self.plan.remarks.items():
            rows = computed.select(applies.arg_true()).to_series()
            notes.scatter(rows, (notes.gather(rows) + "; ").fill_null("") + text)
            self._counted[text] += len(rows)
        return notes, blank


def _mark(cells: pl.DataFrame | None, height: int) -> pl.Series:
    marks = pl.Series([False]).new_from_index(0, height)
    return marks if cells is None else marks.scatter(cells["row"], True)


def _struck_out(reading: Reading, cells: pl.Series, rows: pl.Series) -> Reading:
    """Make the values in these rows invalid."""
    values, rejected = reading
    rows = rows.filter(values.gather(rows).is_not_null())
    if rows.is_empty():
        return reading
    struck = pl.DataFrame(
        {"row": rows, "text": as_text(cells[rows]), "number": values[rows].cast(pl.Float64)}
    )
    struck = struck if rejected is None else pl.concat([rejected, struck]).sort("row")
    return Reading(values.clone().scatter(rows, None), struck)


def _is_valid(code: float, field: Field) -> bool:
    kind = field.kind
    return field.takes_codes and kind.read(f"{code:g}", None) == code and kind.accepts(code)
