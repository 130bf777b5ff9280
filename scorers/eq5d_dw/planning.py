"""Plan the weights that one table's columns allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import polars as pl

from hscore import coefficients
from hscore.scorers._errors import InputError, UsageError, require_choice
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Flag
from hscore.scorers.engine.scoring.checks import flags_coded_one_two
from hscore.scorers.engine.scoring.direction import reversal_notices, with_reversed
from hscore.scorers.engine.scoring.plan import Field, Instrument, Plan, Score
from hscore.scorers.engine.scoring.states import column_fields, find_state, state_fields
from hscore.scorers.eq5d import crosswalks, dimensions, names, wording
from hscore.scorers.eq5d.checks import VAS, level_checks
from hscore.scorers.eq5d.dimensions import DIMENSIONS, LEVEL_COUNTS
from hscore.scorers.eq5d_dw import models
from hscore.scorers.eq5d_dw.models import WITH_COGNITION
from hscore.scorers.eq5d_dw.times import WHOLE_TIME, TimeShare, time_checks

_FLAGS = ("disease", "uncertain_prognosis")
_MODELS = {
    "dw_a": "additive",
    "dw_b": "additive by time",
    "dw_c": "additive by time, less the constant",
    "dw_d": "multiplicative",
    "dw_e": "multiplicative by time",
}


def instrument(
    answers: str | None = None,
    constant: str = "unwell",
    time_unit: str | None = None,
    reverse: Sequence[str] = (),
) -> Instrument:
    answers = answers and answers.upper()
    require_choice("--answers", answers, ("3L", "5L"))
    require_choice("--constant", constant, ("unwell", "always"))
    require_choice("--time-unit", time_unit, list(WHOLE_TIME))
    if answers == "5L" and time_unit:
        raise UsageError("--answers 5L gives dw_a only, which uses no times. Drop --time-unit.")
    roles = [
        *(names.role(name) for name in (*WITH_COGNITION, "state")),
        *(_time_role(dimension) for dimension in WITH_COGNITION),
        *(Role(name) for name in _FLAGS),
        VAS,
    ]
    plan = _WeightPlanner(answers, constant == "always", time_unit, reverse).plan
    return Instrument(roles, plan, family=names.family(answers or "3L", bool(answers), True))


def _time_role(dimension: str) -> Role:
    forms = ("{}_time", "time_{}", "{}_time_pct", "eq5d_{}_time")
    aliases = (form.format(name) for name in names.NAMES[dimension] for form in forms)
    return Role(f"{dimension}_time", tuple(aliases))


@dataclass(frozen=True)
class _WeightPlanner:
    answers: str | None
    always_constant: bool
    time_unit: str | None
    reverse: Sequence[str]

    @property
    def _whole_time(self) -> int:
        return WHOLE_TIME[self.time_unit or "percent"]

    def plan(self, survey: Survey) -> Plan:
        version = self.answers or "3L"
        fields = with_reversed(survey, self._level_fields(survey, version), self.reverse)
        levels = [field.role for field in fields if field.role in WITH_COGNITION]
        others = ["3L"] if self.time_unit else ["3L", "5L"]
        taken = wording.Version(version, self.answers is None, others)
        checks = level_checks(survey, fields, taken, self.reverse)
        tables = [coefficients.load(models.ADDITIVE)]
        dw_a = models.additive_by_state(self.always_constant)
        if version == "5L":
            dw_a, crosswalk = crosswalks.for_5l_answers(dw_a)
            tables.append(crosswalk)
            route = f"5L answers went through the crosswalk of {crosswalk.citation}."
            notices = [route, "dw_b to dw_e were left out: they are defined for 3L answers only."]
        else:
            times = self._time_fields(survey, levels)
            flags = self._flag_fields(survey) if "cog" in levels else []
            fields += times + flags
            route, notices = "", _left_out(bool(times), "cog" in levels)
            checks += time_checks([field.role for field in times], self.time_unit)
            fix = (
                "Recode them as 1 for yes and 0 for no, or give both codes their values with "
                "--labels FILE and its role column."
            )
            checks.append(flags_coded_one_two(_FLAGS, fix))
            if "cog" in levels:
                tables.append(coefficients.load(models.MULTIPLICATIVE))

        def compute(values: pl.DataFrame) -> pl.DataFrame:
            position = dimensions.state_position(values, LEVEL_COUNTS[version])
            further = models.further_weights(
                values, position, self.always_constant, self._whole_time
            )
            return values.with_columns(dw_a=dw_a[position], **further)

        scores = [
            Score.spanning("dw_a", dw_a, higher_is_better=False),
            *self._ends(fields),
        ]
        return Plan(
            fields=fields,
            compute=compute,
            scores=scores,
            note="dw_note",
            main="dw_a",
            tables=tables,
            method=self._method([score.name for score in scores], route),
            checks=checks,
            notices=[*reversal_notices(fields), *notices],
            clues=[VAS.name],
            counts={
                f"{score.name} above 1 (kept)": pl.col(score.name) > 1 + score.tolerance
                for score in scores
                if score.worst > 1
            },
            profile=levels,
        )

    def _level_fields(self, survey: Survey, version: str) -> list[Field]:
        level = wording.level(version)
        state = find_state(survey, DIMENSIONS)
        cognition = survey.find("cog") if version == "3L" else None
        if state is None:
            fields = column_fields(survey, DIMENSIONS, level)
        else:
            (codes,) = survey.peek([state])
            lengths = codes.str.extract(r"^(\d+)").str.len_chars()
            six_digits = (lengths == 6).sum() > (lengths == 5).sum()
            fields = state_fields(state, WITH_COGNITION if six_digits else DIMENSIONS, level)
            if six_digits and "cog" not in survey.given and version == "3L":
                return fields if cognition is None else _refuse_two_cognitions(state, cognition)
            fields = [field for field in fields if field.role != "cog"]
        return [*fields, Field("cog", cognition, level)] if cognition else fields

    def _time_fields(self, survey: Survey, levels: list[str]) -> list[Field]:
        sources = {dimension: survey.find(f"{dimension}_time") for dimension in levels}
        if not any(sources.values()):
            if self.time_unit:
                raise survey.lacking([f"{d}_time" for d in levels], "Or drop --time-unit.")
            return []
        whole = self._whole_time
        kind = TimeShare(0, whole, f"a {'percentage' if whole == 100 else 'fraction'}")
        no_column = pl.repeat(None, pl.len(), dtype=pl.Float64)
        return [
            Field(f"{dimension}_time", source or no_column, kind, needed=pl.col(dimension) > 1)
            for dimension, source in sources.items()
        ]

    def _flag_fields(self, survey: Survey) -> list[Field]:
        needed = {"disease": models.no_problems()}
        return [
            Field(role, source, Flag(takes_labels=False), needed=needed.get(role))
            for role in _FLAGS
            if (source := survey.find(role))
        ]

    def _ends(self, fields: list[Field]) -> list[Score]:
        """Find each weight's ends by scoring the lowest and the highest answers."""
        extremes = pl.DataFrame(
            {f.role: pl.Series([f.kind.low, f.kind.high]).cast(f.kind.dtype) for f in fields}
        )
        state = dimensions.state_position(extremes, 3)
        weights = models.further_weights(extremes, state, self.always_constant, self._whole_time)
        return [Score(name, *ends) for name, ends in weights.items()]

    def _method(self, weights: list[str], route: str) -> str:
        used = "; ".join(f"{name}: {_MODELS[name]}" for name in weights)
        where = "every state" if self.always_constant else "every state but 11111"
        return (
            "Disability weights were computed from EQ-5D answers with the models of Brennan and "
            f"Spencer ({used}). The additive constant was applied to {where}. {route}"
        ).strip()


def _refuse_two_cognitions(state: Source, cognition: Source) -> NoReturn:
    raise InputError(
        f"Both {quoted(cognition.name)} and the sixth digit of {quoted(state.name)} could be cog. "
        "Choose the column with --map cog=COLUMN, or rename it to use the digit."
    )


def _left_out(times: bool, cognition: bool) -> list[str]:
    notices = []
    if not times:
        notices.append("dw_b, dw_c and dw_e were left out: they need times (mo_time to ad_time).")
    if not cognition:
        notices.append(
            "dw_d and dw_e were left out: they need a cog column, or --set cog=1 to assume "
            "no problem."
        )
    return notices
