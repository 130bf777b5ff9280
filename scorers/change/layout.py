"""Decide whether a scored file is wide or long, and which columns to compare."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.change.settings import ChangeSettings, visit_key
from hscore.scorers.engine.matching.family import PLAIN
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.score_columns import score_columns
from hscore.scorers.studies import families
from hscore.scorers.studies.families import Family, family_named
from hscore.scorers.studies.roles import PERSON, VISIT

_WIDE_HINT = "For a file with a column for each visit, name them with --before and --after."


@dataclass(frozen=True)
class Layout:
    scores: dict[str, Family]  # wide: the visits in order; long: one column, under ""
    person: Source | None
    visit: Source | None = None  # set if the file is long
    findings: list[Finding] = field(default_factory=list)

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys(s for family in self.scores.values() for s in family.values()))


def locate(survey: Survey, settings: ChangeSettings) -> Layout:
    found = _families(survey, settings)
    wide = {name: family for name, family in found.items() if len(family) > 1}
    if _names_columns(survey, settings, wide):
        return _of_columns(survey, settings)
    if not wide or _is_long(survey):
        return _long(survey, settings)
    lone = [name for name in found if name not in wide]
    if lone and settings.scores:
        raise InputError(f"--score {lone[0]}: it needs a column for each visit. {_WIDE_HINT}")
    scores = {name: {v: own[v] for v in settings.arrange(list(own))} for name, own in wide.items()}
    findings = [notice(f"Measured only once, so not compared: {listing(lone)}.")] if lone else []
    return Layout(scores, PERSON.sole(survey), findings=findings)


def _families(survey: Survey, settings: ChangeSettings) -> dict[str, Family]:
    if settings.scores:
        return {name: family_named(survey, name) for name in settings.scores}
    own = families.own_families(survey, "utility", "weight")
    if any(found.noted for found in score_columns(survey.header)):
        return own
    # Reshaping a scored file gives names such as `eq5d_index_pre`.
    reshaped = {name: family_named(survey, name) for name in families.MAIN_SCORES}
    return {name: family for name, family in reshaped.items() if len(family) > 1} or own


def _names_columns(survey: Survey, settings: ChangeSettings, wide: dict[str, Family]) -> bool:
    """Say whether --before and --after name columns, not visits."""
    visits = {visit_key(visit or PLAIN) for family in wide.values() for visit in family}
    keys = list(map(visit_key, settings.chosen))
    if "visit" in survey.given or visits.issuperset(keys):
        return False
    has_visits = wide or (PERSON.candidates(survey) and VISIT.candidates(survey))
    return not has_visits or not set(map(visit_key, survey.header)).isdisjoint(keys)


def _is_long(survey: Survey) -> bool:
    """Where the names allow both layouts, a long file is one whose people come again."""
    people = PERSON.candidates(survey)
    if "visit" in survey.given or not (people and VISIT.candidates(survey)):
        return "visit" in survey.given
    ids = pl.concat(map(people[0].cells, survey.rows.select(positions_of(people[:1])))).drop_nulls()
    return 4 * ids.n_unique() < 3 * len(ids)


def _of_columns(survey: Survey, settings: ChangeSettings) -> Layout:
    options = ["--before", *["--after"] * len(settings.after)]
    sources = list(map(survey.column, settings.chosen, options))
    if len(set(sources)) < len(sources):
        raise UsageError("--before and --after name one column twice. Name each once.")
    if len(settings.scores) > 1:
        raise UsageError("--before and --after name the columns of one score. Drop --score.")
    own = {found.position: found for found in score_columns(survey.header)}
    ours = [own[source.position] for source in sources if source.position in own]
    kinds, findings = sorted({found.score for found in ours}), []
    if len(kinds) > 1:
        findings.append(warning(f"--before and --after name different scores: {listing(kinds)}."))
    if len({found.visit for found in ours}) == len(sources) and len(kinds) == 1:
        name, visits = kinds[0], [found.visit for found in ours]
    else:
        visits = [source.name for source in sources]
        name = _shared_words(visits) or "score"
    scores = {next(iter(settings.scores), name): dict(zip(visits, sources, strict=True))}
    return Layout(scores, PERSON.sole(survey), findings=findings)


def _shared_words(names: list[str]) -> str:
    """Give `vas` for `pre_vas` and `post_vas`, or for `vas_0` and `vas_6`."""
    words = [re.split(r"([\s_.]+)", name) for name in names]
    start, end = (
        [same[0] for same in takewhile(lambda same: len(set(same)) == 1, zip(*own, strict=False))]
        for own in (words, [each[::-1] for each in words])
    )
    return max("".join(reversed(end)).strip(" _."), "".join(start).strip(" _."), key=len)


def _long(survey: Survey, settings: ChangeSettings) -> Layout:
    named = [survey.column(name, "--score") for name in settings.scores]
    sources = named or families.own_scores(survey, "change")
    person, visit = PERSON.find(survey), VISIT.find(survey)
    if not (person and visit):
        absent = [role for role, found in (("person", person), ("visit", visit)) if not found]
        only = f"There is one column of {quoted(sources[0].name)}, so the file was taken as long."
        raise survey.lacking(absent, f"{only} {_WIDE_HINT}")
    return Layout({source.name.strip(): {"": source} for source in sources}, person, visit)
