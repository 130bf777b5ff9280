"""The names that EQ-5D columns go by, and what a name says about its version."""

import re
from collections.abc import Sequence

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.roles import Role, normalise
from hscore.scorers.engine.matching.survey import Source
from hscore.scorers.engine.scoring.plan import Field
from hscore.scorers.eq5d.dimensions import LEVEL_COUNTS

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
_PREFIXES = ("eq", "eq5d", "eq5d3l", "eq5d5l", "eq5dy", "eq5dy3l")


def role(name: str) -> Role:
    """Make the role of a dimension or of `state`. A bare `pain` yields to a clearer name."""
    clear = [alias for alias in NAMES[name] if alias not in _VAGUE]
    prefixed = [prefix + alias for prefix in _PREFIXES for alias in NAMES[name]]
    return Role(name, (*clear, *prefixed), tuple(a for a in NAMES[name] if a in _VAGUE))


def check_named_version(fields: Sequence[Field], version: str) -> None:
    """Refuse to assume a version that the column names contradict."""
    for field in fields:
        if isinstance(field.source, Source):
            named = re.search(r"eq5d([35])l", normalise(field.source.name))
            if named and int(named[1]) != LEVEL_COUNTS[version]:
                raise InputError(
                    f"Column {quoted(field.source.name)} is named for {named[1]}L answers, and "
                    f"the model is for {version}. Add --answers {named[1]}L for the crosswalk, "
                    f"or --answers {version} if the name is wrong."
                )
