"""The words of each EQ-5D version, and what a file's words say about its own."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import Level, split_code
from hscore.scorers.engine.scoring.codes import value_labels
from hscore.scorers.engine.scoring.plan import Answers, Check, Field
from hscore.scorers.engine.telling.findings import Cells, Finding, warning

_REST = r"(?:[^,;|(]|, (?:sad|or)\b|\([^()]*\))*"
_TOPIC = rf"(?:problems?|pain|discomfort|anxious|depressed|anxiety|worried)\b{_REST}"


def _severity(words: str) -> str:
    return rf"(?:{words})|(?:i (?:have|am) |i'm )?(?:{words}) {_TOPIC}"


_NONE = rf"none|(?:i (?:have|am) |i'm )?(?:no|not) {_TOPIC}"
_UNABLE = r"unable|(?:i am |i'm )?unable to (?:walk|wash|dress|do|perform)\b[^;|]*"
_WORDS = {
    "3L": (
        _NONE,
        _severity("some|moderate|moderately"),
        f"{_severity('extreme|extremely|severe|severely')}|{_UNABLE}|(?:i am )?confined to bed",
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
_KEY_WORDS = {
    "none": r"(?<![a-z])(?:none|no|not)(?![a-z])(?! (?:able|possible))",
    "slight": r"slight|(?<![a-z])mild",
    "some": r"(?<![a-z])some(?![a-z])",
    "moderate": "moderate",
    "severe": "severe",
    "extreme": "extreme|unable",
    "confined": "confined",
    "a bit": r"a bit(?![a-z])",
    "a lot": r"a lot(?![a-z])|(?<![a-z])very (?!slight|mild|severe)",
}
_GRADES = {
    "3L": ("none", "slight", "some|moderate|a bit", "severe|extreme|confined|a lot"),
    "5L": ("none", "slight|a bit", "some", "moderate", "severe|a lot", "extreme|confined"),
}
_LEVELS = {
    version: Level(
        1,
        len(words),
        words=tuple((pattern, number) for number, pattern in enumerate(words, 1)),
        grades=tuple(
            "|".join(_KEY_WORDS[word] for word in grade.split("|"))
            for grade in _GRADES[version.removeprefix("Y")]
        ),
    )
    for version, words in _WORDS.items()
}
_MANY_MODERATE = 10


def level(version: str) -> Level:
    return _LEVELS[version]


@dataclass(frozen=True)
class Version:
    """The version that a run takes the answers for."""

    name: str
    assumed: bool  # --answers was not given
    others: Collection[str] = ()  # those that --answers could name with the same model

    def advice(self, other: str) -> tuple[str, list[str]]:
        """Say how to score answers of another version, as the end of a sentence."""
        if other in self.others:
            return f"add --answers {other}", ["--answers", other]
        return f"they need `hscore eq5d` with a {other} value set", []


class _Word(NamedTuple):
    role: str
    key: str
    code: float | None
    text: str
    cells: int


class _Words:
    """The answers that some version can read, with the key word of each."""

    def __init__(self, cells: Mapping[str, Mapping[tuple[float | None, str], int]]) -> None:
        self.all = [
            _Word(role, key, code, text, count)
            for role, own in cells.items()
            for (code, text), count in own.items()
            if any(kind.named(text) for kind in _LEVELS.values())
            for key, pattern in _KEY_WORDS.items()
            if re.search(pattern, text)
        ]

    def of(self, *keys: str) -> list[_Word]:
        return [word for word in self.all if word.key in keys]

    def five_levels(self) -> list[_Word]:
        """Give the words that only a scale of five levels has."""
        ends_at_three = any(word.code == 3 for word in self.of("severe", "extreme", "confined"))
        found = [word for word in self.of("slight") if not (word.code and ends_at_three)]
        found += [
            word
            for word in self.of("moderate", "severe", "extreme")
            if word.code == _LEVELS["5L"].named(word.text) and not self._codes_skip_two()
        ]
        for word in self.of("severe"):
            beside = {other.key for other in self.all if other.role == word.role}
            if {"some", "moderate"} <= beside or ("extreme" in beside and not self.of("some")):
                found.append(word)
        return found

    def three_levels(self) -> list[_Word]:
        if self.five_levels():
            return []
        at_three = [word for word in self.of("severe", "extreme") if word.code == 3]
        return [*self.of("some", "confined", "a bit", "a lot"), *at_three]

    def youth(self) -> list[_Word]:
        return [word for word in self.all if word.key == "a bit" or "worried" in word.text]

    def _codes_skip_two(self) -> bool:
        """Three levels may be coded 1, 4 and 5."""
        return any((word.code or 0) > 3 for word in self.of("some"))


class OtherVersion(Check):
    """Judges value labels as it is made, and the cells' own words at the end."""

    def __init__(self, survey: Survey, fields: Sequence[Field], version: Version) -> None:
        self._fields, self._version = fields, version
        self._given = {key for labels in survey.options.labels.values() for key in labels}
        self._spellings: Mapping[str, Counter[str]] = {}
        labels = {field.role: value_labels(survey, field) for field in fields}
        words = _Words({role: dict.fromkeys(own, 1) for role, own in labels.items()})
        self._findings = self._judge(words, "value labels", decisive=True)
        codes = [{code for code, _ in own} & {1, 2, 3, 4, 5} for own in labels.values()]
        self.labelled_levels = min(map(len, codes)) if all(c == codes[0] for c in codes) else 0
        self.has_five_levels = self.labelled_levels == 5

    def observe(self, answers: Answers) -> None:
        self._spellings = answers.spellings

    def conclude(self, answered_rows: int) -> list[Finding]:
        cells = {
            field.role: {
                split_code(text): count
                for text, count in self._spellings.get(field.role, {}).items()
                # The user's own values stand, unless they hide 3L answers from a 5L model.
                if text not in self._given or (self._version.name == "5L" and self._version.assumed)
            }
            for field in self._fields
        }
        words = _Words(cells)
        self.has_five_levels |= bool(words.five_levels())
        usual = 2 * sum(word.cells for word in words.all) >= answered_rows * len(self._fields)
        decisive = usual and not any(word.text in self._given for word in words.all)
        return self._findings + (
            self._judge(words, "words", decisive) if usual or self._is_three else []
        )

    @property
    def _is_three(self) -> bool:
        return self._version.name != "5L"

    def _judge(self, words: _Words, what: str, decisive: bool) -> list[Finding]:
        version = self._version
        if not self._is_three:
            return self._judge_as_five(words, what, decisive)
        if five := words.five_levels():
            # A bare "slight" is invalid, and is counted with the 4s and 5s.
            scored = words.of("severe") or [word for word in five if word.code]
            return self._other(five[0], what, "5L", decisive) if scored else []
        severe = [word for word in words.of("severe") if word.code is None]
        if severe and version.name == "3L" and version.assumed and not words.of("some"):
            return _say(
                decisive,
                f"The {what} do not show their version",
                severe[0],
                "It is level 3 of three, or level 4 of five. Say which the questionnaire had, "
                "with --answers 3L or --answers 5L.",
            )
        if version.name == "3L" and (youth := words.youth()):
            return self._other(youth[0], what, "Y3L", decisive=False)
        if version.name == "Y3L" and (adult := words.of("moderate", "confined")):
            return self._other(adult[0], what, "3L", decisive=False)
        return []

    def _judge_as_five(self, words: _Words, what: str, decisive: bool) -> list[Finding]:
        if three := words.three_levels():
            return self._other(three[0], what, "Y3L" if words.youth() else "3L", decisive)
        some = [word for word in words.of("some", "confined") if word.code is None]
        if some and words.of("slight") and some[0].text not in self._given:
            mixed = "If some rows had the 3L questionnaire, score those apart with --answers 3L."
            return _say(False, f"The {what} are of both 5L and 3L", some[0], mixed)
        moderate = words.of("moderate")
        if sum(word.cells for word in moderate) >= _MANY_MODERATE and not (
            words.five_levels() or words.of("severe")
        ):
            return self._other(moderate[0], f'{what}, never "slight" or "severe",', "3L", False)
        return []

    def _other(self, word: _Word, what: str, other: str, decisive: bool) -> list[Finding]:
        fix, flags = self._version.advice(other)
        taken = f"those of {other} answers, not {self._version.name}"
        if decisive:
            return _say(True, f"The {what} are {taken}", word, f"To score them, {fix}.", flags)
        return _say(False, f"The {what} may be {taken}", word, f"If so, {fix}.", flags)


def _say(
    refuse: bool, fault: str, word: _Word, fix: str, flags: Sequence[str] = ()
) -> list[Finding]:
    found = warning(fault, Cells(f": {word.role} has {quoted(word.text)}"), f". {fix}", flags=flags)
    if refuse:
        raise InputError(str(found), flags)
    return [found]
