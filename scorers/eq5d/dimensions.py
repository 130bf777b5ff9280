"""EQ-5D answers: the five dimensions, their levels, and what goes wrong with them."""

from collections.abc import Sequence

import polars as pl

from hscore.scorers.engine.reading.kinds import Level
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale, counted_from_zero
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning

DIMENSIONS = ("mo", "sc", "ua", "pd", "ad")
LEVEL_COUNTS = {"3L": 3, "5L": 5, "Y3L": 3}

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

    def conclude(self, answered_rows: int) -> list[Finding]:
        if self._used or answered_rows < _SIZEABLE:
            return []
        return [
            warning(
                f"None of {answered_rows:,} rows has a 4 or 5, yet they were scored as 5L answers. "
                "If they are 3L answers, the scores are wrong: use --answers 3L.",
                flags=["--answers", "3L"],
            )
        ]
