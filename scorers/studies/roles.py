"""The names that a study's people, visits and arms go by."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hscore.scorers._errors import UsageError
from hscore.scorers._wording import listing
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.survey import Source, Survey


@dataclass(frozen=True)
class Ranked:
    """A role whose names come in tiers: a column of one tier outranks any of the next."""

    name: str
    tiers: Sequence[str]  # each is names, with spaces between

    @property
    def role(self) -> Role:
        return Role(self.name, tuple(" ".join(self.tiers).split()))

    def candidates(self, survey: Survey) -> list[Source]:
        if self.name in survey.given:
            return [survey.given[self.name]]
        for tier in self.tiers:
            # Role's own name would count in every tier, so this one has a name that no column has.
            if found := survey.candidates(Role("", tuple(tier.split()))):
                return found
        return []

    def find(self, survey: Survey) -> Source | None:
        source = survey.only(self.name, self.candidates(survey))
        if source and source.position is None:
            raise UsageError(f"--set {self.name} would give every row the same one. Drop it.")
        return source

    def sole(self, survey: Survey) -> Source | None:
        """Give the column only if there is no doubt, for a role that is not needed."""
        return self.find(survey) if len(self.candidates(survey)) == 1 else None


def _each(patterns: str, words: str) -> str:
    return " ".join(p.format(word) for p in patterns.split() for word in words.split())


_PEOPLE = "participant patient subject respondent"
PERSON = Ranked(
    "person",
    (
        "person person_id usubjid dupersid pidp",
        _each("{}_id {}_no {}_number", _PEOPLE) + " subjid patid pat_id ptid pid pin",
        "id record_id study_id trial_id",
        _PEOPLE,
    ),
)
ARM = Ranked(
    "arm",
    (
        "arm trial_arm study_arm treatment_arm",
        "treatment_group allocation randomised_group randomized_group trt01p",
        "treatment trt group study_group",
    ),
)
DATES = "date visit_date assessment_date survey_date completion_date date_completed qsdtc"
NAMED_VISITS = (
    "visit visit_name avisit timepoint redcap_event_name event_name",
    "visit_number visit_no visitnum wave occasion assessment assmnt",
)
ELAPSED = _each(
    "{0} {0}s time_{0}s time_in_{0}s visit_{0} study_{0} fu_{0} fu_{0}s follow_up_{0}s "
    "{0}s_since_baseline {0}s_from_baseline",
    "day week month",
)
YEARS = "year years time_years time_in_years years_since_baseline years_from_baseline"
VISIT = Ranked(
    "visit", (*NAMED_VISITS, "time", ELAPSED, "event phase period follow_up", DATES, YEARS)
)


def refuse_unused(survey: Survey, used: Iterable[str]) -> None:
    """Refuse a --map or --set that would have no effect."""
    used = list(used)
    for role, source in survey.given.items():
        if role not in used:
            option = "--set" if source.position is None else "--map"
            raise UsageError(
                f"{option} {role} would have no effect: this run reads {listing(used)}. Drop it."
            )
