"""Turn a row for each diagnosis into a row, and a weight, for each person."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.comorbidity.combining import names, people
from hscore.scorers.comorbidity.combining.day import Day
from hscore.scorers.comorbidity.combining.lookup import Lookup
from hscore.scorers.comorbidity.combining.records import (
    FAULTS,
    KEPT,
    active_on,
    read_list,
    spellings,
    translated,
)
from hscore.scorers.comorbidity.combining.rules import Rule
from hscore.scorers.comorbidity.combining.weights import ABSENT, Weights
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.engine.scoring.checks import Foreknown
from hscore.scorers.engine.scoring.plan import Instrument, Reshaped
from hscore.scorers.engine.telling.findings import Finding, warning


def instrument(rule: Rule, weights: Weights | None, day: Day | None) -> Instrument:
    def reshape(survey: Survey, keep: Sequence[str]) -> Reshaped:
        return _Gathering(survey, weights, day).gather(rule, keep)

    def never(survey: Survey) -> NoReturn:
        raise AssertionError("A list of diagnoses is always reshaped")

    return Instrument(names.LONG_ROLES, never, reshape=reshape)


@dataclass
class _Gathering:
    """One file's way from diagnoses to people, with what there is to say of it."""

    survey: Survey
    weights: Weights | None
    day: Day | None
    notices: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    faults: list[pl.DataFrame] = field(default_factory=list)

    def gather(self, rule: Rule, keep: Sequence[str]) -> Reshaped:
        kept = {self.survey.column(name, "--by or --weight"): None for name in keep}
        sources = self._sources(list(kept))
        carried = {f"{KEPT} {s.position}": s for s in kept if s != sources["person"]}
        listed = read_list(self.survey, sources | carried)
        self.faults.append(listed.faults)
        self.findings += listed.findings
        rows, frame = people.numbered(listed.rows, {"person": sources["person"], **carried})
        frame = pl.DataFrame(list(map(listed.retyped, frame)))
        del listed
        self._describe(len(rows), len(frame), sources["person"])
        dates = [
            text for role in ("start", "stop") if role in rows for text in spellings(rows[role])
        ]
        weighed, gbd_names = self._weigh(rows, sources)
        counting = self._active(weighed, dates) if self.day else weighed
        faults = pl.concat(self.faults).join(rows.select("row", "person"), "row")
        del rows, weighed
        burden = people.PersonWeights.of(rule, counting, gbd_names, faults, len(frame))
        self.notices += burden.notices
        plan = burden.plan(frame.to_series())
        plan = replace(
            plan,
            tables=self.weights.tables if self.weights else [],
            checks=[Foreknown([*self.findings, *burden.findings])],
            method=f"{plan.method} {self._method()}",
        )
        used = {role: source.name for role, source in sources.items()}
        return Reshaped(frame, Instrument([], lambda survey: plan), used, self.notices)

    def _sources(self, kept: Sequence[Source]) -> dict[str, Source]:
        survey = self.survey
        if survey.options.constants:
            raise UsageError("--set cannot be used with --long. Add the column instead.")
        sources = survey.require(["person", *(["start"] if self.day else [])])
        named = [role for role in ("code", "condition") if role in survey.given]
        for role in named or ("code", "condition"):
            for number, source in enumerate(survey.candidates(survey.roles[role]), 1):
                sources[f"{role} {number}" if number > 1 else role] = source
        if not sources.keys() & {"code", "condition"}:
            raise survey.lacking(["condition"], "If each row is a person, drop --long.")
        if not self.weights:
            sources["weight"] = self._weight_column(kept)
        if self.day and (stop := survey.find("stop")):
            sources["stop"] = stop
        if stray := [role for role in survey.given if role not in sources]:
            raise UsageError(
                f"--map {listing(stray)} would have no effect: start and stop go with --on, "
                "and weight is not read beside --weights. Drop it."
            )
        return sources

    def _weight_column(self, kept: Sequence[Source]) -> Source:
        found = self.survey.candidates(names.WEIGHT)
        if "weight" not in self.survey.given:
            # A plain `weight` beside a `dw` is a sampling weight, or the body's.
            found = [source for source in found if source not in kept]
            found = [source for source in found if normalise(source.name) != "weight"] or found
        fix = "; but if each is a condition, drop --long"
        if source := self.survey.only("weight", found, fix):
            return source
        raise InputError(
            "No column holds the diagnoses' disability weights. Give them with --weights FILE, "
            f"or name the column with --map weight=COLUMN. {self.survey.describe()}"
        )

    def _describe(self, rows: int, count: int, person: Source) -> None:
        self.notices.append(
            f"{counted(rows, 'diagnosis row')} became {count:,}, one for each person. "
            "Anybody with no row in the file is not among them."
        )
        if count == rows > 1 and "person" not in self.survey.given:
            guessed = normalise(person.name) in map(normalise, names.PERSON.fallbacks)
            fault = (
                f"No two rows share their {quoted(person.name)}, so nothing was combined. If it "
                "numbers the rows, name the person's column with --map person=COLUMN."
            )
            self.findings += [warning(fault)] * guessed
        has_stop = self.survey.candidates(names.STOP)
        if has_stop and not self.day:
            self.notices.append("Diagnoses that have ended count too; --on DATE keeps the active.")
        if self.day and not has_stop:
            fault = (
                "No column says when a diagnosis ended, so each lasts for ever. Name it with "
                "--map stop=COLUMN, or add an empty one called stop."
            )
            self.findings.append(warning(fault))

    def _weigh(
        self, rows: pl.DataFrame, sources: Mapping[str, Source]
    ) -> tuple[pl.DataFrame, dict[str, str]]:
        """Keep the rows that have a weight. `condition` becomes a place among the names given."""
        columns = {r: s.name for r, s in sources.items() if r.startswith(("code", "condition"))}
        named = rows.select(pl.any_horizontal(pl.col(*columns).is_not_null())).to_series()
        if self.weights:
            weighed, gbd_names = self._looked_up(rows, columns, self.weights)
        else:
            weighed, gbd_names = self._as_written(rows, list(columns))
        has_weight = weighed["weight"].ne_missing(ABSENT)
        if not has_weight.any():
            name = quoted(sources["weight"].name)
            raise InputError(f"{name} is empty. Fill it in, or give --weights FILE.")
        if left_out := int((named & ~has_weight).sum()):
            why = "are not in --weights" if self.weights else "have an empty weight"
            self.notices.append(f"Diagnoses that {why}, left out: {left_out:,}.")
        return weighed.filter(has_weight), gbd_names

    def _looked_up(
        self, rows: pl.DataFrame, columns: Mapping[str, str], weights: Weights
    ) -> tuple[pl.DataFrame, dict[str, str]]:
        lookup = Lookup(weights)
        codes = [column for column in columns if column.startswith("code")]
        found = lookup.find(rows, codes, [column for column in columns if column not in codes])
        if found.null_count() == len(found):
            raise lookup.nothing_found(rows, columns)
        self.findings += lookup.near_misses(rows.select(list(columns)).filter(found.is_null()))
        self.notices += weights.notices
        # Several codes under one name are one condition.
        first = {fold(row.condition): row for row in reversed(weights.rows)}
        first = dict(reversed(first.items()))
        places = {key: place for place, key in enumerate(first)}
        place = pl.Series([places[fold(row.condition)] for row in weights.rows], dtype=pl.UInt32)
        weight = pl.Series([row.weight for row in weights.rows], dtype=pl.Float64)
        weighed = rows.drop(columns).with_columns(
            condition=place.gather(found), weight=weight.gather(found).fill_null(ABSENT)
        )
        return weighed, {row.condition: row.gbd_name for row in first.values()}

    def _as_written(
        self, rows: pl.DataFrame, columns: Sequence[str]
    ) -> tuple[pl.DataFrame, dict[str, str]]:
        texts = sorted({text for column in columns for text in spellings(rows[column])})
        written = {fold(text): text for text in reversed(texts)}
        places = {key: place for place, key in enumerate(sorted(written))}
        each = (translated(rows[c], lambda text: places[fold(text)], pl.UInt32) for c in columns)
        rows = rows.drop(columns).with_columns(condition=pl.coalesce(each))
        unnamed = rows.filter(pl.col("condition").is_null() & (pl.col("weight") != ABSENT))
        faults = unnamed.select("row", role=pl.lit("condition"))
        self.faults.append(faults.match_to_schema(FAULTS, missing_columns="insert"))
        return rows, {written[key]: "" for key in places}

    def _active(self, rows: pl.DataFrame, dates: Sequence[str]) -> pl.DataFrame:
        assert self.day
        active, faults = active_on(self.day, rows, dates, self.survey.options.na)
        inactive = ~active.fill_null(True)
        # An unknown weight does not matter on a day when its diagnosis is not active.
        over = rows.select("row").filter(inactive)
        self.faults = [*(known.join(over, "row", "anti") for known in self.faults), faults]
        self.notices.append(f"Diagnoses not active on {self.day.date}, left out: {len(over):,}.")
        if len(over) == len(rows) > 0:
            fault = f"No diagnosis is active on {self.day.date}, so every weight is 0. Check --on."
            self.findings.append(warning(fault))
        return rows.filter(active)

    def _method(self) -> str:
        when = f"Only diagnoses active on {self.day.date} were used. " if self.day else ""
        return f"{when}A repeated diagnosis counted once, and one with no weight was left out."
