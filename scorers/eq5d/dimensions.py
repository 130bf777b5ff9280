"""EQ-5D answers: the five dimensions, their levels, and what goes wrong with them."""

import re
from collections.abc import Sequence

import polars as pl

from hscore.scorers._engine.checks import NUMBER, Telltale, counted_from_zero
from hscore.scorers._engine.kinds import Level
from hscore.scorers._engine.plan import Answers, Check, Field
from hscore.scorers._engine.roles import Role, normalise
from hscore.scorers._engine.survey import Source
from hscore.scorers._errors import InputError, quoted

DIMENSIONS = ("mo", "sc", "ua", "pd", "ad")
LEVEL_COUNTS = {"3L": 3, "5L": 5, "Y3L": 3}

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
_SIZEABLE = 100

_TOPIC = r"(?:problems?|pain|discomfort|anxious|depressed|anxiety|worried)\b[^,;]*"


def _severity(words: str) -> str:
    return rf"(?:{words})|(?:i (?:have|am) |i'm )?(?:{words}) {_TOPIC}"


_NONE = rf"none|(?:i (?:have|am) |i'm )?(?:no|not) {_TOPIC}"
_UNABLE = r"unable|(?:i am |i'm )?unable to (?:walk|wash|dress|do|perform)\b.*"
_WORDS = {
    "3L": (
        _NONE,
        _severity("some|moderate|moderately"),
        f"{_severity('extreme|extremely')}|{_UNABLE}|(?:i am )?confined to bed",
    ),
    "5L": (
        _NONE,
        _severity("slight|slightly"),
        _severity("moderate|moderately"),
        _severity("severe|severely"),
        f"{_severity('extreme|extremely')}|{_UNABLE}",
    ),
    "Y3L": (_NONE, _severity("some|a bit"), _severity("a lot|a lot of|very")),
}


def role(name: str) -> Role:
    """Make the role of a dimension or of `state`. A bare `pain` yields to a clearer name."""
    clear = [alias for alias in NAMES[name] if alias not in _VAGUE]
    prefixed = [prefix + alias for prefix in _PREFIXES for alias in NAMES[name]]
    return Role(name, (*clear, *prefixed), tuple(a for a in NAMES[name] if a in _VAGUE))


def level(version: str) -> Level:
    words = tuple((pattern, number) for number, pattern in enumerate(_WORDS[version], 1))
    return Level(1, LEVEL_COUNTS[version], words=words)


def state_position(values: pl.DataFrame, levels: int) -> pl.Series:
    """Give each row's place in `all_states`, or null if a level is absent."""
    position = values[DIMENSIONS[0]] - 1
    for dimension in DIMENSIONS[1:]:
        position = position * levels + (values[dimension] - 1)
    return position


def all_states(levels: int) -> pl.DataFrame:
    """List every state in ascending order: 11111, 11112 and so on."""
    position = pl.int_range(levels ** len(DIMENSIONS))
    return pl.select(
        (position // levels**power % levels + 1).alias(dimension)
        for dimension, power in zip(DIMENSIONS, reversed(range(len(DIMENSIONS))), strict=True)
    )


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


def level_checks(roles: Sequence[str], version: str) -> list[Check]:
    if version == "5L":
        return [counted_from_zero(roles), _TopLevelsUnused()]
    only_5l = NUMBER.is_in([4.0, 5.0]) | pl.col("text").str.contains(r"(?i)\b(slight|severe)")
    fix = (
        f"The model is for {version} answers. Add --answers 5L for the published crosswalk; "
        "if the answers are not 5L, name missing codes with --na or words with --labels."
    )
    return [counted_from_zero(roles), Telltale(roles, only_5l, "5L answers", fix)]


class _TopLevelsUnused(Check):
    def __init__(self) -> None:
        self._used = False

    def observe(self, answers: Answers) -> None:
        self._used = self._used or any((answers.values[d] > 3).any() for d in DIMENSIONS)

    def conclude(self, answered_rows: int) -> list[str]:
        if self._used or answered_rows < _SIZEABLE:
            return []
        return [
            f"None of {answered_rows:,} rows has a 4 or 5, yet they were scored as 5L answers. "
            "If they are 3L answers, the scores are wrong: use --answers 3L."
        ]
