"""The names that EQ-5D columns go by, alone and in sets."""

from pathlib import Path

from hscore.scorers._errors import InputError
from hscore.scorers.engine.matching.choosing import choose_visits
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.survey import ColumnOptions, Source, Survey
from hscore.scorers.engine.matching.vocabulary import Vocabulary
from hscore.scorers.eq5d.dimensions import DIMENSIONS

NAMES = {
    "mo": ("mo", "mob", "mobility"),
    "sc": ("sc", "self_care"),
    "ua": ("ua", "usual_activities", "usual_activity", "usual", "activities", "activity"),
    "pd": (
        "pd",
        "pain_discomfort",
        "pain_or_discomfort",
        "pain_and_discomfort",
        "pain",
        "discomfort",
    ),
    "ad": (
        "ad",
        "anxiety_depression",
        "anxiety_or_depression",
        "anxiety_and_depression",
        "anx_dep",
        "anxiety",
    ),
    "cog": ("cog", "cognition"),
    "state": ("state", "health_state", "profile"),
}
_VAGUE = ("usual", "activities", "activity", "pain", "discomfort", "anxiety")
VOCABULARY = Vocabulary(Path(__file__).with_suffix(".toml"))
_PREFIXES = ("eq", "eq5d", "eq5d3l", "eq5d5l", "eq5dy", "eq5dy3l")


def role(name: str) -> Role:
    """Make the role of a dimension or of `state`. A bare `pain` yields to a clearer name."""
    clear = [alias for alias in NAMES[name] if alias not in _VAGUE]
    prefixed = [prefix + alias for prefix in _PREFIXES for alias in NAMES[name]]
    return Role(name, (*clear, *prefixed), tuple(a for a in NAMES[name] if a in _VAGUE))


def family(version: str | None, is_given: bool = False, cognition: bool = False) -> Family:
    """`version` is that of the answers to be scored. With `is_given`, the user stated it."""
    return Family(
        VOCABULARY,
        needs=[[DIMENSIONS, ["state"]]],
        layouts=[DIMENSIONS, *([(*DIMENSIONS, "cog")] if cognition else []), ["state"]],
        numbered=[DIMENSIONS],
        state=r"^(?:[0-59]{5,6})(?:[.,]0+)?$",
        version=version,
        version_is_given=is_given,
        shared=("age", "sex", "disease", "uncertain_prognosis"),
    )


def level_sets(survey: Survey, version: str | None = None) -> dict[str, dict[str, Source]]:
    """Give each visit's answer columns by role, under the words that lead its scores, or ""."""
    roles = [role(name) for name in (*DIMENSIONS, "state")]
    try:
        every = Survey(survey.rows, roles, ColumnOptions(visits=["all"]))
        visits = choose_visits(every, family(version, is_given=True))[0]
    except InputError:
        return {}
    return {
        visit.prefix.removesuffix("_"): {
            own.name: sources[0] for own in roles if (sources := visit.survey.candidates(own))
        }
        for visit in visits
    }
