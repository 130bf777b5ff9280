"""Find the EQ-5D answers of each visit that is compared."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from hscore.scorers._wording import quoted
from hscore.scorers.change import levels
from hscore.scorers.change.cohort import Cohort
from hscore.scorers.change.layout import Layout
from hscore.scorers.change.levels import NO_TABLES, LevelSet, ScoredVisit
from hscore.scorers.change.settings import visit_key
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import as_text
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.eq5d.dimensions import DIMENSIONS
from hscore.scorers.eq5d.names import level_sets
from hscore.scorers.score_columns import improves_by_falling
from hscore.scorers.studies.cells import Codes
from hscore.scorers.studies.families import own_families

_MOST_SEARCHED, _ROWS_SEARCHED = 2000, 5000
_BACKWARDS = 0.3  # a correlation between worse levels and better scores


def read_levels(survey: Survey, cohort: Cohort) -> dict[str, Codes]:
    """Give the levels by row, under each of a wide file's visits, or under "" for a long one."""
    found = {}
    for name, visit in _visits(survey, cohort.layout, cohort.findings).items():
        own = levels.checked_levels(survey, visit, cohort.findings)
        if own is None or (not visit.level_sum and _run_backwards(own, cohort, name)):
            return {}
        found[name] = own
    return found


def _visits(survey: Survey, layout: Layout, findings: list[Finding]) -> dict[str, ScoredVisit]:
    sums = own_families(survey, "detail").get("eq5d_level_sum", {})
    sets = {visit_key(name): own for name, own in _sets(survey).items()}
    if layout.visit:
        totals = {"": next(iter(sums.values()), None)} if len(sums) < 2 else {}
    else:
        by_key = {visit_key(name): total for name, total in sums.items()}
        known = (
            own for own in layout.scores.values() if set(map(visit_key, own)) <= {*(by_key or sets)}
        )
        totals = {visit: by_key.get(visit_key(visit)) for visit in next(known, {})}
    visits = {}
    for visit, total in totals.items():
        answers = sets.get(visit_key(visit))
        if total and not (answers and _agreeing(survey, total, [answers])):
            answers = _by_content(survey, total) or answers
        if not answers:
            if total:
                lack = f"The answers behind {quoted(total.name)} were not found, {NO_TABLES}."
                findings.append(notice(lack + " See --map mo=COLUMN." * bool(layout.visit)))
            return {}
        note = total and normalise(total.name).replace("levelsum", "note")
        notes = (
            Source(column, at)
            for at, column in enumerate(survey.header)
            if normalise(column) == note
        )
        visits[visit] = ScoredVisit(answers, total, next(notes, None))
    return visits


def _sets(survey: Survey, version: str | None = None) -> Mapping[str, LevelSet]:
    if "state" in survey.given:
        return {"": {"state": survey.given["state"]}}
    if survey.given.keys() & set(DIMENSIONS):
        return {"": survey.require(DIMENSIONS)}
    found = {}
    for name, own in level_sets(survey, version).items():
        if set(DIMENSIONS) <= own.keys():
            found[name] = {role: own[role] for role in DIMENSIONS}
        elif "state" in own:
            found[name] = {"state": own["state"]}
    return found


def _by_content(survey: Survey, total: Source) -> LevelSet | None:
    """Find the one set, or column of states, that adds up to this level sum, whatever its name."""
    everything = range(min(len(survey.header), _MOST_SEARCHED))
    batch = _first_rows(survey, everything)
    states = [
        {"state": Source(survey.header[at], at)}
        for at in everything
        if batch[str(at)].dtype == pl.String or batch[str(at)].dtype.is_numeric()
        if as_text(batch[str(at)]).str.contains("^[1-5]{5}$").any()
    ]
    sets = (own for version in ("3L", "5L") for own in _sets(survey, version).values())
    agreeing = _agreeing(survey, total, [*states, *sets])
    return agreeing[0] if len(agreeing) == 1 else None


def _agreeing(survey: Survey, total: Source, sets: Sequence[LevelSet]) -> list[LevelSet]:
    """Give the sets whose first rows add up to the level sum, counting copies as one."""
    batch = _first_rows(survey, positions_of([total, *(s for own in sets for s in own.values())]))
    sums, agreeing = levels.sums_in(total, batch), {}
    for answers in sets:
        codes = levels.codes_in(survey, answers, "5L", batch)[sums > 0]
        if levels.agrees(codes, sums[sums > 0]):
            agreeing[codes.tobytes()] = answers
    return list(agreeing.values())


def _first_rows(survey: Survey, positions: Sequence[int]) -> pl.DataFrame:
    return next(iter(survey.rows.select(positions))).head(_ROWS_SEARCHED)


def _run_backwards(own: Codes, cohort: Cohort, visit: str) -> bool:
    """With no level sum to go by, warn if worse levels go with better scores."""
    name, family = next(pair for pair in cohort.layout.scores.items() if visit in pair[1])
    health = cohort.values[family[visit]] * (-1 if improves_by_falling(name) else 1)
    rows = (own.min(axis=1) > 0) & ~np.isnan(health)
    both = pl.DataFrame({"sum": own[rows].sum(axis=1), "health": health[rows]})
    if not (both.select(pl.corr("sum", "health")).item() or 0) > _BACKWARDS:
        return False
    cohort.findings.append(
        warning(f"Higher EQ-5D levels go with a better {name}, as if reversed, {NO_TABLES}.")
    )
    return True
