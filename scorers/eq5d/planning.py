"""Plan the indexes of one table of EQ-5D answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from hscore.scorers._errors import UsageError, require_choice
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.scoring.direction import reversal_notices, with_reversed
from hscore.scorers.engine.scoring.plan import Field, Instrument, Plan, Score
from hscore.scorers.engine.scoring.states import column_fields, find_state, state_fields
from hscore.scorers.eq5d import dimensions, names, people, profiles, routes, wording
from hscore.scorers.eq5d.checks import VAS, level_checks
from hscore.scorers.eq5d.dimensions import DIMENSIONS, LEVEL_COUNTS
from hscore.scorers.eq5d.mapping import IndexMap
from hscore.scorers.eq5d.value_sets import ValueSet


def instrument(
    sets: Sequence[ValueSet],
    answers: str | None = None,
    *,
    reverse: Sequence[str] = (),
    level_frequency: bool = False,
    mapping: IndexMap | None = None,
    male: Sequence[str] = (),
    female: Sequence[str] = (),
) -> Instrument:
    answers = _version_named(answers)
    if mapping and sets:
        raise UsageError("--mapping stands in place of --value-set. Keep one.")
    if (male or female) and not mapping:
        raise UsageError("--male and --female are for --mapping. Drop them.")
    way = routes.by_mapping(mapping, answers) if mapping else routes.by_value_sets(sets, answers)
    sex = people.Sex.coded(male, female) if mapping else None
    return _Planner(*way, reverse, level_frequency, sex).instrument()


def describing(answers: str, reverse: Sequence[str] = ()) -> Instrument:
    """Give an instrument that reads and tabulates answers, and values none."""
    version = wording.Version(_version_named(answers) or "", False, list(LEVEL_COUNTS))
    return _Planner(version, [], reverse).instrument()


def _version_named(answers: str | None) -> str | None:
    answers = answers and answers.upper()
    require_choice("--answers", answers, list(LEVEL_COUNTS))
    return answers


@dataclass(frozen=True)
class _Planner:
    version: wording.Version
    routes: Sequence[routes.Route]
    reverse: Sequence[str]
    level_frequency: bool = False
    sex: people.Sex | None = None  # set if the route needs age and sex

    def instrument(self) -> Instrument:
        roles = [*map(names.role, (*DIMENSIONS, "state")), VAS, *(people.ROLES if self.sex else ())]
        tabulate = partial(profiles.tabulate, LEVEL_COUNTS[self.version.name])
        family = names.family(self.version.name, not self.version.assumed)
        return Instrument(roles, self.plan, family=family, tables=profiles.NAMES, tabulate=tabulate)

    def plan(self, survey: Survey) -> Plan:
        levels, fields = LEVEL_COUNTS[self.version.name], self._level_fields(survey)
        about, checks, notices = (
            people.person_fields(survey, self.sex) if self.sex else ([], [], [])
        )
        sums = dimensions.all_states(levels).sum_horizontal().cast(pl.Int32)
        texts = {}
        if self.level_frequency:
            texts["eq5d_level_frequency"] = profiles.level_frequencies(levels)

        def compute(values: pl.DataFrame) -> pl.DataFrame:
            state = dimensions.state_position(values, levels)
            return values.with_columns(
                **{route.score.name: route.values(state, values) for route in self.routes},
                **{name: each.gather(state) for name, each in texts.items()},
                eq5d_level_sum=sums.gather(state),
            )

        scores = [route.score for route in self.routes]
        scores.append(Score("eq5d_level_sum", sums[0], sums[-1], whole=True))
        return Plan(
            fields=[*fields, *about],
            compute=compute,
            scores=scores,
            note="eq5d_note",
            main=scores[0].name,
            tables=[table for route in self.routes for table in route.tables],
            method=" ".join(route.description for route in self.routes),
            checks=[*level_checks(survey, fields, self.version, self.reverse), *checks],
            notices=[
                *(f"{route.description} {route.caveat}".strip() for route in self.routes),
                *reversal_notices(fields),
                *notices,
            ],
            profile=DIMENSIONS,
            clues=[VAS.name],
            texts=list(texts),
            tabulated=DIMENSIONS,
        )

    def _level_fields(self, survey: Survey) -> list[Field]:
        level = wording.level(self.version.name)
        state = find_state(survey, DIMENSIONS)
        fields = (
            state_fields(state, DIMENSIONS, level)
            if state
            else column_fields(survey, DIMENSIONS, level)
        )
        return with_reversed(survey, fields, self.reverse)
