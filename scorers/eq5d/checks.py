"""What goes wrong with EQ-5D answers: another version, other codes, the other direction."""

import re
from collections.abc import Sequence

import polars as pl

from hscore.scorers._errors import UsageError
from hscore.scorers.engine.matching.roles import Role, normalise, tokens
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale
from hscore.scorers.engine.scoring.direction import Rating, levels_of
from hscore.scorers.engine.scoring.plan import Answers, Check, Field
from hscore.scorers.engine.scoring.states import coding_checks
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.eq5d.dimensions import DIMENSIONS
from hscore.scorers.eq5d.wording import OtherVersion, Version

# Only --map gives this role: a clue must not change which row is the header, or which are blank.
VAS = Role("vas", never="vas")

_SIZEABLE = 100
_RATING = re.compile(r"vas(?![a-z])|vas(?:score|scale)|health ?today|thermometer")
_MAY_RATE = re.compile("vas|today|thermom")
_OF_HEALTH = re.compile(r"(?<![a-z])eq|euro|health")
_PLAIN_WORDS = re.compile(
    r"(?:[35]l vas2|0 100"  # as in EuroQol's REDCap module, and the scale's ends
    r"|eq|euroqol|euro|5d|[35]l|vas|score|scale|your|health|today|thermometer)+"
)


def level_checks(
    survey: Survey, fields: Sequence[Field], version: Version, reverse: Sequence[str]
) -> list[Check]:
    """The first refusal is the one shown, so the surest signs come first."""
    levels = levels_of(fields)
    if not levels:
        return []
    words = OtherVersion(
        survey, [field for field in levels if field.role != "cog"] or levels, version
    )
    roles = [field.role for field in levels]
    rare_and_pain = ("sc", "pd") if {"sc", "pd"} <= set(roles) else None
    coding = coding_checks(survey, levels, reverse, _find_vas(survey, fields), rare_and_pain)
    if version.name == "5L":
        return [words, *coding, _TopLevelsUnused(version, words)]
    return [words, *coding, _FiveLevels(roles, version, words)]


def _find_vas(survey: Survey, fields: Sequence[Field]) -> Rating | None:
    """Give the one column that is named like a VAS, and otherwise only like the answers."""
    if given := survey.given.get("vas"):
        if given.position is None:
            raise UsageError("--set vas would have no effect: it only checks the answers. Drop it.")
        return Rating(given, is_certain=True)
    columns = [
        f.source for f in fields if isinstance(f.source, Source) and f.source.position is not None
    ]
    answers = [
        f.source.name
        for f in fields
        if f.role in (*DIMENSIONS, "state") and isinstance(f.source, Source) and f.source in columns
    ]
    if not answers:
        return None
    shared = set.intersection(*(_words(name) for name in answers))
    found = [
        (len(own), Source(name, position))
        for position, name in enumerate(survey.header)
        if _MAY_RATE.search(name.casefold())  # a quick test first, as every visit asks
        and _RATING.search(" ".join(tokens(name)))
        and (own := _words(name)) <= shared
    ]
    closest = [source for size, source in found if size == max(size for size, _ in found)]
    certain = [source for source in closest if _OF_HEALTH.search(source.name.casefold())]
    best = certain or closest
    return Rating(best[0], bool(certain)) if len(best) == 1 else None


def _words(name: str) -> set[str]:
    """Give what a name says besides the instrument and the VAS, such as its visit."""
    spaced = _PLAIN_WORDS.sub(" ", " ".join(map(normalise, tokens(name))))
    return set(re.findall(r"[^\W\d]+|\d+", spaced))


class _FiveLevels(Telltale):
    def __init__(self, roles: Sequence[str], version: Version, words: OtherVersion) -> None:
        sign = NUMBER.is_in([4.0, 5.0]) | pl.col("text").str.contains(r"(?i)\b(slight|severe)")
        super().__init__(roles, sign, "5L answers", "")
        self._version, self._words = version, words

    def advice(self) -> tuple[str, Sequence[str]]:
        fix, flags = self._version.advice("5L")
        text = f"The model is for {self._version.name} answers. If there were five levels, {fix}."
        if self._words.has_five_levels or {4, 5} <= self.numbers:
            return text, flags
        # A lone 4 may as well be "don't know", which the crosswalk would score as severe.
        return f"{text} Only if the codebook has 4 or 5 for no answer, name it with --na.", ()

    def conclude(self, answered_rows: int) -> list[Finding]:
        found = super().conclude(answered_rows)
        if found or self._words.labelled_levels != 5 or not self._version.assumed:
            return found
        fix, flags = self._version.advice("5L")
        fault = "The value labels have five levels, yet the answers were scored as three."
        return [warning(f"{fault} If they are 5L answers, {fix}.", flags=flags)]


class _TopLevelsUnused(Check):
    def __init__(self, version: Version, words: OtherVersion) -> None:
        self._version, self._words = version, words
        self._used = False

    def observe(self, answers: Answers) -> None:
        self._used = self._used or any((answers.values[d] > 3).any() for d in DIMENSIONS)

    def conclude(self, answered_rows: int) -> list[Finding]:
        three_labels = self._words.labelled_levels == 3
        if self._used or self._words.has_five_levels:
            return []
        if answered_rows < _SIZEABLE and not three_labels:
            return []
        fix, flags = self._version.advice("3L")
        sign = (
            "The value labels have three levels"
            if three_labels
            else f"None of {answered_rows:,} rows has a 4 or 5"
        )
        return [
            warning(
                f"{sign}, yet they were scored as 5L answers. "
                f"If the questionnaire had three levels, the scores are wrong: {fix}.",
                flags=flags,
            )
        ]
