"""Age and sex, as the DSU mapping needs them."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace

import polars as pl

from hscore.scorers import sexes
from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Level, Number, code_key, split_code, to_number
from hscore.scorers.engine.scoring.codes import value_labels
from hscore.scorers.engine.scoring.plan import Answers, Check, Field
from hscore.scorers.engine.telling.findings import Finding
from hscore.scorers.eq5d.mapping import BAND_STARTS

ROLES = (
    Role(
        "age", ("age_years", "age_yrs", "age_in_years"), ("age_band", "age_group", "baseline_age")
    ),
    Role("sex", (), ("gender",)),
)
_MALE, _FEMALE = 1, 2
_SAY_WHICH = (
    "Codings differ, so see the codebook and say which is which: --male 1 --female 2, "
    "--male 1 --female 0, or whatever it has."
)


@dataclass(frozen=True)
class _Age(Number):
    """Years, or a range of them that lies within one band."""

    low: float = 16
    high: float = 120

    @property
    def expected(self) -> str:
        starts = ", ".join(map(str, BAND_STARTS))
        return f"an age from {self.low} to {self.high}, or a range that crosses none of {starts}"

    def read(self, text: str, decimal: str | None) -> float | None:
        text = re.sub(r" ?(?:years?|yrs?)\b", "", text)
        match = re.fullmatch(r"([0-9]{2})(?: ?(?:-|to) ?([0-9]{2,3})| ?\+| (?:and|or) over)", text)
        if not match:
            return to_number(text, decimal)
        first, last = int(match[1]), int(match[2] or self.high)
        in_one = bisect_right(BAND_STARTS, first) == bisect_right(BAND_STARTS, last)
        return first if in_one and first <= last else None


@dataclass(frozen=True)
class Sex(Level):
    """1 for male and 2 for female, from words or from the codes that are named."""

    low: float = _MALE
    high: float = _FEMALE
    takes_labels: bool = False
    words: tuple[tuple[str, int], ...] = (
        ("|".join(sexes.WORDS["male"]), _MALE),
        ("|".join(sexes.WORDS["female"]), _FEMALE),
    )
    codes: tuple[tuple[float | str, int], ...] = ()

    @classmethod
    def coded(cls, male: Iterable[object], female: Iterable[object]) -> "Sex":
        men, women = ({code_key(code) for code in codes} for codes in (male, female))
        if bool(men) != bool(women):
            raise UsageError("--male and --female go together. Give the code of each.")
        if men & women or "" in men | women:
            raise UsageError("--male and --female need different codes, and none can be empty.")
        return cls(codes=(*((key, _MALE) for key in men), *((key, _FEMALE) for key in women)))

    @property
    def expected(self) -> str:
        return "male, female, or a code given to --male or --female"

    def cast(self, cells: pl.Series) -> pl.Series:
        return pl.Series(dtype=self.dtype).clear(len(cells))

    def read(self, text: str, decimal: str | None) -> float | None:
        codes = dict(self.codes)
        if code_key(text) in codes:
            return codes[code_key(text)]
        code, words = split_code(text)
        found = {self.named(words), None if code is None else codes.get(code)} - {None}
        return found.pop() if len(found) == 1 else None


def person_fields(survey: Survey, sex: Sex) -> tuple[list[Field], list[Check], list[str]]:
    """Give the fields of age and sex, with their checks and notices."""
    sources = survey.require(["age", "sex"], "--mapping needs each person's age and sex.")
    source, notices = sources["sex"], []
    labels = value_labels(survey, Field("sex", source, sex))
    labelled = {code: int(named) for code, words in labels if (named := sex.named(words))}
    for code, meant in labelled.items():
        if dict(sex.codes).get(code, meant) != meant:
            word = "male" if meant == _MALE else "female"
            raise InputError(
                f"Column {quoted(source.name)} labels its code {code:g} as {word}. "
                "Drop --male and --female, and its labels will be used."
            )
    if labelled and not sex.codes:
        sex = replace(sex, codes=tuple(labelled.items()))
        notices.append(f"Sex was read by the value labels of {quoted(source.name)}.")
    fields = [Field("age", sources["age"], _Age()), Field("sex", source, sex)]
    return fields, [_UnnamedCodes(source, sex)], notices


class _UnnamedCodes(Check):
    def __init__(self, source: Source, sex: Sex) -> None:
        self._source, self._has_codes = source, bool(sex.codes)
        self._read = self._numbers = self._spanish = 0

    def observe(self, answers: Answers) -> None:
        self._read += answers.values["sex"].count()
        if answers.rejected is not None:
            unread = answers.rejected.filter(role="sex")
            self._numbers += int(unread["number"].is_between(0, 2).sum())
            self._spanish += int(unread["text"].str.contains(r"^\s*[Hh]\s*$").sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        column = f"Column {quoted(self._source.name)}"
        if self._numbers > self._read and not self._has_codes:
            raise InputError(f"{column} gives sex as numbers. {_SAY_WHICH}")
        if 10 * self._spanish > self._read and not self._has_codes:
            raise InputError(
                f"{column} has H for one sex, so that M may be female. Say which is which, as in "
                "--male H --female M, or --male H --female F."
            )
        return []
