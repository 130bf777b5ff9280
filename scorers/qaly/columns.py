"""Decide which columns hold a trial's people, times, utilities, deaths and arms."""

import re
from dataclasses import dataclass

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted, shell_words
from hscore.scorers.engine.matching.roles import tokens
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.qaly.settings import QalySettings
from hscore.scorers.score_columns import is_weight, score_columns
from hscore.scorers.studies import roles
from hscore.scorers.studies.families import Family, family_named, own_families
from hscore.scorers.studies.roles import ARM, PERSON, Ranked
from hscore.scorers.studies.visits import Elapsed, elapsed, unit_named

_TIMES = Ranked("time", ("time", roles.ELAPSED, roles.DATES, roles.YEARS))
_VISITS = Ranked("visit", roles.NAMED_VISITS)
_UTILITY = Ranked(
    "utility",
    (
        "utility utilities health_utility utility_score",
        "util eq5d_utility eq5d hui2 hui3 sf6d index u",
    ),
)
ROLES = (PERSON.role, _TIMES.role, _UTILITY.role, Ranked("death", ()).role, ARM.role)

_DEATH_WORDS = {"death", "died", "dead", "deceased", "dod", "deathdate", "dthdt", "dthdtc"}
_DATE_WORDS = {"date", "dt", "dod", "deathdate", "dthdt", "dthdtc"}
_OTHER_WORDS = {"cause", "reason", "place", "age", "flag", "status", "yn", "event"}


@dataclass(frozen=True)
class TrialColumns:
    person: Source | None  # a wide file needs none
    visits: list[tuple[Source | Elapsed, Source]]  # a time and a utility; a long file has one pair
    arm: Source | None
    deaths: list[Source]  # all that are named as a time of death
    labels: Source | None = None  # a long file's names of visits, beside its times

    @property
    def is_wide(self) -> bool:
        return len(self.visits) > 1

    def described(self, death: Source | None) -> dict[str, str]:
        times = [time.name for time, _ in self.visits if isinstance(time, Source)]
        named = {
            "person": self.person and self.person.name,
            "time": ", ".join(times),
            "utility": ", ".join(utility.name for _, utility in self.visits),
            "death": death and death.name,
            "arm": self.arm and self.arm.name,
        }
        return {role: name for role, name in named.items() if name}


def locate(survey: Survey, settings: QalySettings) -> TrialColumns:
    visits = _named_visits(survey, settings) or _wide_visits(survey) or _long_visits(survey)
    for _, utility in visits:
        if utility.position is None:
            raise UsageError("--set utility would give every row the same one. Drop it.")
        if is_weight(utility.name):
            raise _not_a_utility(utility.name)
    is_wide, person = len(visits) > 1, PERSON.find(survey)
    if not (person or is_wide):
        raise survey.lacking(["person"])
    labels = None if is_wide else _VISITS.sole(survey)
    return TrialColumns(person, visits, ARM.find(survey), _deaths(survey), labels)


def death_column(survey: Survey, found: list[Source], dated: bool) -> Source | None:
    """Choose between a date of death and a time to death by what the visits have."""
    alike = [source for source in found if bool(_DATE_WORDS & _words(source.name)) == dated]
    timed = [source for source in alike if _words(source.name) - _DEATH_WORDS]
    return survey.only("death", timed or alike or found)


def is_calendar(source: Source) -> bool:
    """Say whether a column is named for a place in the calendar, not for time gone by."""
    return bool(_words(source.name) & {"year", "qsdtc", *_DATE_WORDS})


def unread_deaths(survey: Survey) -> list[str]:
    """Give the columns that say something of death."""
    return [name for name in survey.header if len(name) < 40 and _words(name) & _DEATH_WORDS]


def _words(name: str) -> set[str]:
    return set(tokens(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def _deaths(survey: Survey) -> list[Source]:
    if "death" in survey.given:
        if survey.given["death"].position is None:
            raise UsageError("--set death would give every row the same one. Drop it.")
        return [survey.given["death"]]

    def is_time(name: str) -> bool:
        words = _words(name)
        says_when = words == {"death"} or words & {"time", *_DATE_WORDS} or unit_named(name)
        return bool(says_when and not words & _OTHER_WORDS)

    names = set(filter(is_time, unread_deaths(survey)))
    return [Source(name, at) for at, name in enumerate(survey.header) if name in names]


def _named_visits(survey: Survey, settings: QalySettings) -> list[tuple[Source | Elapsed, Source]]:
    visits: list[tuple[Source | Elapsed, Source]] = []
    for text, name in settings.at.items():
        utility = survey.column(name, f"--at {text}")
        if any(utility == other for _, other in visits):
            raise UsageError(f"--at gives {quoted(name)} two times. Keep one.")
        time = elapsed(text)
        is_column = text in survey.header and text != utility.name and not text.isdigit()
        if is_column or time is None:
            visits.append((survey.column(text, "--at takes a time or a column of times"), utility))
        else:
            visits.append((_with_unit(time, utility.name, settings), utility))
    if len({isinstance(time, Source) for time, _ in visits}) > 1:
        raise UsageError("--at mixes times with columns of times. Use one or the other.")
    if visits and settings.schedule:
        raise UsageError("--at gives the schedule already. Drop --schedule.")
    return visits


def _with_unit(time: Elapsed, column: str, settings: QalySettings) -> Elapsed:
    """Take the unit from a name such as `utility_month6`, if that is the same time."""
    if time.unit or settings.time_unit:
        return time
    named = elapsed(re.sub(r"(?i)eq[\W_]?5d([\W_]?[35]l)?|sf[\W_]?6d|hui[23]", " ", column))
    return named if named and named.number == time.number else time


def _wide_visits(survey: Survey) -> list[tuple[Source | Elapsed, Source]]:
    """Read the times from the visits' names, as in `baseline_eq5d_index` and `m6_eq5d_index`."""
    if {"time", "utility"} & survey.given.keys():
        return []
    families = [own for own in own_families(survey, "utility").values() if len(own) > 1]
    is_long = bool(_TIMES.candidates(survey) or _VISITS.candidates(survey))
    if not (families or is_long):
        others = (family_named(survey, name) for name in ("utility", "eq5d_index", "eq5d", "u"))
        families = [family for family in others if len(family) > 1][:1]
    if not families:
        return []
    times = {visit: elapsed(visit) for visit in families[0]}
    if "" in times and all(time.number for time in times.values() if time):
        times[""] = Elapsed(0, None)
    if len(families) == 1 and all(t and (t.unit or not t.number) for t in times.values()):
        return [(time, families[0][visit]) for visit, time in times.items() if time]
    if is_long and not any(time and time.unit for time in times.values()):
        return []
    raise _needs_times(families[0])


def _needs_times(family: Family) -> InputError:
    example = (f"{6 * at}={source.name}" for at, source in enumerate(list(family.values())[:2]))
    flags = shell_words(word for pair in example for word in ("--at", pair))
    names = listing(quoted(source.name) for source in family.values())
    return InputError(
        f"The file has a utility column for each visit: {names}. "
        f"Say when each one was, as in {flags} --time-unit month."
    )


def _long_visits(survey: Survey) -> list[tuple[Source | Elapsed, Source]]:
    utility = _utility(survey)
    time = _TIMES.find(survey) or _VISITS.find(survey)
    if not (time and utility):
        absent = [role for role, found in (("time", time), ("utility", utility)) if not found]
        raise survey.lacking(
            absent, "For a file with a column for each visit, use --at TIME=COLUMN."
        )
    return [(time, utility)]


def _utility(survey: Survey) -> Source | None:
    if "utility" in survey.given:
        return survey.given["utility"]
    own = score_columns(survey.header)
    ours = [Source(found.column, found.position) for found in own if found.kind == "utility"]
    named = _UTILITY.candidates(survey)
    plainly = [source for source in named if "utility" in source.name.casefold()]
    utility = survey.only("utility", [*ours, *plainly] if ours else named)
    weights = [name for name in survey.header if is_weight(name) and not name.endswith("note")]
    if weights and not utility:
        raise _not_a_utility(weights[0])
    return utility


def _not_a_utility(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} is a disability weight, in which 0 is full health. QALYs need a utility, "
        "in which 1 is: score the answers with hscore eq5d, propr or csbase."
    )
