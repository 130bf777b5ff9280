"""What a cell may hold: a number, a level, a flag, a state code, a count or text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from hscore.scorers._errors import UsageError

_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": "", "\u2060": "", "\ufeff": ""}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?")
_WORDS = r"(?P<words>[^\W\d]\D+?)"
_CODE = r"(?P<code>-?[0-9]+)"
_CODE_WITH_WORDS = (
    rf"{_CODE} ?[-\u2014.,:=)] ?{_WORDS}",
    rf"[(\[]{_CODE}[)\]][ :-]*{_WORDS}",
    rf"{_WORDS} ?[(\[]{_CODE}[)\]]",
)


def fold(text: str) -> str:
    """Drop the differences of case, spacing and typography that change no answer."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_PLAIN).casefold().split())


def to_number(text: str, decimal: str | None = None) -> float | None:
    """Read folded text as a number. Unless `decimal` says which, a point or a comma will do."""
    if decimal == "," and "." in text:
        return None
    if decimal != ".":
        text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


def split_code(text: str) -> tuple[float | None, str]:
    """Part folded text such as `2 - some problems` into its code, if it has one, and its words."""
    for pattern in _CODE_WITH_WORDS:
        if match := re.fullmatch(pattern, text):
            return float(match["code"]), match["words"]
    return None, text


def code_key(code: object) -> float | str:
    """Give `9`, `9.0` and ` 9` one key, and likewise `UNK` and `unk`."""
    text = fold(str(code))
    number = to_number(text)
    return text if number is None else number


@dataclass(frozen=True)
class Number:
    """A number in a range. Within these small ranges a comma can only be a decimal mark."""

    low: float
    high: float
    noun: str = "a number"
    blank: float | None = None  # what an empty cell stands for, if it is not a missing answer
    takes_labels: bool = False  # whether a --labels row without a role applies

    dtype: ClassVar[type[pl.DataType]] = pl.Float64

    @property
    def expected(self) -> str:
        return f"{self.noun} from {self.low:g} to {self.high:g}"

    def cast(self, cells: pl.Series) -> pl.Series:
        """Convert the plainly written cells at once. What comes back null goes to `read`."""
        return cells.cast(self.dtype, strict=False)

    def read(self, text: str, decimal: str | None) -> float | None:
        """Read one folded spelling, or give None if it is not understood."""
        return to_number(text, decimal)

    def accepts(self, number: float) -> bool:
        return self.low <= number <= self.high

    def is_code(self, text: str) -> bool:
        """Say whether `read` gave the file's own code, as from `9 - Unknown`, not a meaning."""
        return False


@dataclass(frozen=True)
class Whole(Number):
    noun: str = "a whole number"

    dtype: ClassVar[type[pl.DataType]] = pl.Int16

    def cast(self, cells: pl.Series) -> pl.Series:
        numbers = super().cast(cells)
        if cells.dtype.is_float():  # a cast would cut 2.7 to 2
            return pl.select(pl.when(numbers == cells).then(numbers)).to_series()
        return numbers

    def accepts(self, number: float) -> bool:
        return super().accepts(number) and number == int(number)


@dataclass(frozen=True)
class Level(Whole):
    """An answer: `2`, `2 - Some problems`, or words that one of `words` matches in full."""

    noun: str = "a level"
    takes_labels: bool = True
    words: tuple[tuple[str, int], ...] = ()
    grades: tuple[str, ...] = ()  # patterns, of which one answer holds one at most
    backwards: bool = False  # the file's codes run from `high` to `low`

    def read(self, text: str, decimal: str | None) -> float | None:
        number = to_number(text, decimal)
        if number is not None:
            return number
        code, words = split_code(text)
        if self.holds_two(words):
            return None
        named = self.named(words)
        named = named if named is None else self.turned(named)
        if code is None:
            return named
        # "3 - No problems" is some other coding, so neither half can be trusted.
        return None if self.accepts(code) and named not in (None, code) else code

    def is_code(self, text: str) -> bool:
        return split_code(text)[0] is not None

    def named(self, text: str) -> float | None:
        """Give the level that words stand for, whichever way the codes run."""
        text = text.rstrip(".")
        found = (level for pattern, level in self.words if re.fullmatch(pattern, text))
        level = next(found, None)
        agrees = {*re.findall("[0-9]+", text)} <= {str(level)}
        return level if agrees and not self.holds_two(text) else None

    def holds_two(self, text: str) -> bool:
        return sum(bool(re.search(grade, text)) for grade in self.grades) > 1

    def turned(self, code: float) -> float:
        """Give a code's level, or a level's code."""
        return self.low + self.high - code if self.backwards else code


@dataclass(frozen=True)
class Flag(Level):
    """Yes as 1 and no as 0. With `codes`, no other number is read."""

    low: float = 0
    high: float = 1
    words: tuple[tuple[str, int], ...] = (("yes|y|true|checked", 1), ("no|n|false|unchecked", 0))
    codes: tuple[tuple[float | str, int], ...] = ()

    @classmethod
    def coded(cls, yes: Iterable[object], no: Iterable[object]) -> "Flag":
        yes_keys, no_keys = ({code_key(code) for code in codes} for codes in (yes, no))
        if bool(yes_keys) != bool(no_keys):
            raise UsageError("--yes and --no go together, as in --yes 1 --no 2.")
        if yes_keys & no_keys or "" in yes_keys:
            raise UsageError("--yes and --no need different codes, and --yes cannot be empty.")
        codes = (*((key, 1) for key in yes_keys), *((key, 0) for key in no_keys))
        return cls(codes=codes, blank=0 if "" in no_keys else None)

    @property
    def expected(self) -> str:
        if self.codes:
            return "a code given to --yes or --no"
        return "1/0, yes/no, true/false or checked/unchecked"

    def cast(self, cells: pl.Series) -> pl.Series:
        return pl.Series(dtype=self.dtype).clear(len(cells)) if self.codes else super().cast(cells)

    def read(self, text: str, decimal: str | None) -> float | None:
        if not self.codes:
            return super().read(text, decimal)
        codes = dict(self.codes)
        if code_key(text) in codes:
            return codes[code_key(text)]
        code = Level(0, 0).read(text, decimal)
        return self.named(text) if code is None else codes.get(code)

    def is_code(self, text: str) -> bool:
        return not self.codes and super().is_code(text)


@dataclass(frozen=True)
class StateCode(Whole):
    """One digit for each dimension. `1.11111E+11` has lost digits, so it is never expanded."""

    digits: int = 0

    dtype: ClassVar[type[pl.DataType]] = pl.Int64

    @classmethod
    def of(cls, digits: int) -> "StateCode":
        return cls(0, 10**digits - 1, digits=digits)

    @property
    def expected(self) -> str:
        return f"a state of {self.digits} digits"

    def cast(self, cells: pl.Series) -> pl.Series:
        numbers = super().cast(cells)
        plain = numbers >= 10 ** (self.digits - 1)
        if cells.dtype == pl.String:
            plain &= cells.str.len_bytes() == self.digits
        return pl.select(pl.when(plain).then(numbers)).to_series()

    def read(self, text: str, decimal: str | None) -> float | None:
        match = re.fullmatch(rf"([0-9]{{{self.digits}}})(?:[.,]0+)?", text)
        return float(match[1]) if match else None


@dataclass(frozen=True)
class Amount(Number):
    """A number that may reach the thousands, where `1,234` can be read in two ways."""

    low: float = 0
    high: float = 1e15

    @property
    def expected(self) -> str:
        return f"{self.noun} of 0 or more"

    def read(self, text: str, decimal: str | None) -> float | None:
        grouped = re.fullmatch(r"([1-9][0-9]{0,2}(?:([ ',.])[0-9]{3})+)([.,][0-9]+)?", text)
        if not grouped:
            return to_number(text, decimal)
        whole, mark, fraction = grouped[1], grouped[2], grouped[3] or ""
        if mark in ",." and not fraction and whole.count(mark) == 1:
            return self.read_either_way(whole, mark, decimal)
        if mark == decimal or fraction.startswith(mark):
            return None
        return to_number(whole.replace(mark, "") + fraction, decimal)

    def read_either_way(self, text: str, mark: str, decimal: str | None) -> float | None:
        if decimal is None:
            return float(text) if mark == "." else None
        return to_number(text if mark == decimal else text.replace(mark, ""), decimal)


@dataclass(frozen=True)
class Count(Amount):
    noun: str = "a whole number"

    def cast(self, cells: pl.Series) -> pl.Series:
        numbers = cells.cast(pl.Int64, strict=False).cast(pl.Float64)
        if cells.dtype.is_float():
            return pl.select(pl.when(numbers == cells).then(numbers)).to_series()
        return numbers

    def read_either_way(self, text: str, mark: str, decimal: str | None) -> float | None:
        if decimal is not None:
            return super().read_either_way(text, mark, decimal)
        # Only one reading of 1,425 is whole, but both readings of 1,000 are.
        return None if text.endswith("000") else float(text.replace(mark, ""))

    def accepts(self, number: float) -> bool:
        return super().accepts(number) and math.floor(number) == number


@dataclass(frozen=True)
class Text:
    """A name or an ID, trimmed."""

    expected: str = "a name"


Kind = Number | Text
