"""Decide which column names can play a role."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

_TOKEN = re.compile(r"[^\W_]+")
_DECORATIONS = (
    re.compile(r"(?:[\w-]+/)+([\w-]+)"),  # Kobo: group/question
    re.compile(r".*\[([^\[\]]+)\]\s*", re.DOTALL),  # LimeSurvey: question[sub-question]
    re.compile(r"(\w+)\. .+", re.DOTALL),  # LimeSurvey: code. Question text
    re.compile(r"\w+\. (.+)", re.DOTALL),
    re.compile(r".*\(choice=(.+)\)\s*", re.DOTALL),  # REDCap checkbox label
    re.compile(r"\w+___(\w+)"),  # REDCap checkbox
    re.compile(r"\w+#(.+)"),  # Castor checkbox
    re.compile(r"(.+?)\s*\(\s*(?:e\.?g|i\.?e)\b.*", re.DOTALL),  # Question (e.g. examples)
    re.compile(r".+ - (.+)", re.DOTALL),  # matrix question - row
)
_UNDECORATED = re.compile(r"[^\W_]++(?:[_ ][^\W_]++)*+")
_LONGEST_NAME = 500


def tokens(name: str) -> list[str]:
    if not name.isascii():
        decomposed = unicodedata.normalize("NFKD", name)
        name = "".join(char for char in decomposed if not unicodedata.combining(char))
    return _TOKEN.findall(name.casefold())


@lru_cache(maxsize=1 << 12)
def normalise(name: str) -> str:
    """Drop case, accents, spaces and punctuation."""
    return "".join(tokens(name))


def normalise_keeping_numbers(name: str) -> str:
    """Keep a gap between digits too: `Q1_1` is another question than `Q11`."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(tokens(name)))


def as_role_name(name: str) -> str:
    """Pad a user's name that polars would take for a pattern, as it does `*` and `^a.*$`."""
    return f"{name} " if name == "*" or (name.startswith("^") and name.endswith("$")) else name


@dataclass(frozen=True)
class Role:
    """A part that a column plays, and the names that it goes by."""

    name: str
    aliases: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()  # vaguer names, tried when no alias is there
    any_prefix: bool = False  # `promis_pfa11` is `pfa11`
    matches: Callable[[str], bool] | None = None  # for names that no list can cover
    never: str = ""  # a word that rules a column out


class NameIndex:
    """A header, indexed by every spelling of each name so that wide files stay quick."""

    def __init__(self, header: Sequence[str]) -> None:
        self._header = header
        self._whole: dict[str, list[int]] = defaultdict(list)
        self._inner: dict[str, list[int]] = defaultdict(list)
        self._endings: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(header):
            whole, inner, endings = _spellings(name[:_LONGEST_NAME])
            self._whole[whole].append(position)
            for spelling in inner:
                self._inner[spelling].append(position)
            for spelling in endings:
                self._endings[spelling].append(position)

    def named(self, name: str) -> list[int]:
        """Find the columns with this very name, or else with the same letters and numbers."""
        key, alike = normalise_keeping_numbers(name), self._whole.get(normalise(name), [])
        alike = [at for at in alike if normalise_keeping_numbers(self._header[at]) == key]
        return [position for position in alike if self._header[position] == name] or alike

    def candidates(self, role: Role) -> list[int]:
        found = self._look_up(role, (role.name, *role.aliases))
        if role.matches:
            found |= {position for position, name in enumerate(self._header) if role.matches(name)}
        found = found or self._look_up(role, role.fallbacks)
        if role.never:
            found = {at for at in found if role.never not in self._header[at].casefold()}
        return sorted(found)

    def _look_up(self, role: Role, names: tuple[str, ...]) -> set[int]:
        indexes = [self._whole, self._inner, *([self._endings] if role.any_prefix else [])]
        keys = _normalised_all(names)
        return {at for index in indexes for key in _common(keys, index) for at in index[key]}


def count_recognised(roles: Sequence[Role], header: Sequence[str]) -> int:
    """Count the names that some role answers to: this tells a header from a title row."""
    index = NameIndex(header)
    return len({position for role in roles for position in index.candidates(role)})


@lru_cache(maxsize=1 << 14)
def _normalised_all(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(name if _is_normal(name) else normalise(name) for name in names) - {""}


def _common(keys: frozenset[str], index: Mapping[str, object]) -> Iterable[str]:
    return keys.intersection(index) if len(index) < len(keys) else filter(index.__contains__, keys)


def _is_normal(name: str) -> bool:
    return name.isascii() and name.isalnum() and name.islower()


@lru_cache(maxsize=1 << 17)
def _spellings(name: str) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    words = tokens(name)
    decorations = () if _UNDECORATED.fullmatch(name) else _DECORATIONS
    matches = (pattern.fullmatch(name) for pattern in decorations)
    inner = tuple(normalise(match[1]) for match in matches if match)
    endings = tuple("".join(words[-size:]) for size in range(1, min(len(words), 4)))
    return "".join(words), inner, endings


def shared_start(sequences: Sequence[Sequence[object]]) -> int:
    """Count the letters, or words, with which all of these begin."""
    alike = (len(set(column)) == 1 for column in zip(*sequences, strict=False))
    return sum(1 for _ in takewhile(bool, alike))


def shared_ends(sequences: Sequence[Sequence[object]]) -> tuple[int, int]:
    """Count those with which all begin, and then those with which all end."""
    first = shared_start(sequences)
    return first, shared_start([own[first:][::-1] for own in sequences])
