"""An instrument's words for its columns, from a TOML file, and where a name holds them.

key         holds
title       the instrument's name, for messages
instrument  patterns that name it
numbered    further patterns that name it, but only before an item's number
marks       patterns that mark a column as its own, though they do not name it
neutral     other patterns that say nothing of the visit
derived     words that rule a column out, besides those of words.toml
language    a pattern for a translation's name
versions    patterns for each version
fillers     words that may stand within any role's name
roles       for each: a `title`; its `clear`, `loose` and `faint` words, in which `mob[ility]`
            may be cut short within the brackets; `fillers`; and a pattern that it `requires`
keywords    for each item, the beginnings of words that its question holds
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from hscore.scorers.engine.matching.roles import tokens

CLEAR, LOOSE, FAINT, _FILLER = 2, 1, 0, -1
_ANY_ROLE = ""
_LONGEST_NAME = 160
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z])")
_EXAMPLES = re.compile(r"\(\s*(?:e\.?g|i\.?e)\b[^)]*\)?", re.IGNORECASE)
_NO_DIGITS = str.maketrans("123456789", "0" * 9)


class Hit(NamedTuple):
    """A role's words within a name, and the rest of the name on each side."""

    role: str
    rank: int
    word: str
    before: str
    after: str
    whole: bool  # it is not part of a longer word


class _Piece(NamedTuple):
    start: int
    end: int
    role: str
    rank: int


@lru_cache(maxsize=1 << 17)
def spaced(name: str) -> str:
    """Give a name's words in lower case: `euro mobility365` for `euroMobility365`."""
    return " ".join(tokens(_CAMEL.sub(" ", _EXAMPLES.sub("", name[:500]))))


def any_word(patterns: Iterable[str]) -> re.Pattern[str]:
    return _any_of(rf"\b(?:{pattern})\b" for pattern in patterns)


def _any_of(patterns: Iterable[str]) -> re.Pattern[str]:
    return re.compile("|".join(patterns) or "(?!)")


@cache
def common() -> dict[str, Any]:
    return _load(Path(__file__).with_name("words.toml"))


@cache
def common_pattern(key: str) -> re.Pattern[str]:
    return any_word(common()[key])


def _load(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


class Vocabulary:
    def __init__(self, path: Path, codes: Mapping[str, Sequence[str]] | None = None) -> None:
        """`codes` are further clear words, by role: items' IDs."""
        self._path = path
        self.codes = codes or {}
        self.hits = lru_cache(maxsize=1 << 16)(self._hits)
        self.occasion = lru_cache(maxsize=1 << 16)(self._occasion)
        self._pieces = lru_cache(maxsize=1 << 16)(self._find_pieces)
        self._may_hold = lru_cache(maxsize=1 << 16)(lambda shape: bool(self._stems.search(shape)))

    @cached_property
    def _data(self) -> dict[str, Any]:
        return _load(self._path)

    @property
    def title(self) -> str:
        return str(self._data["title"])

    @property
    def roles(self) -> list[str]:
        return list({**self._data["roles"], **self.codes})

    @property
    def keywords(self) -> Mapping[str, Sequence[str]]:
        return dict(self._data.get("keywords", {}))

    def title_of(self, role: str) -> str:
        return str(self._data["roles"].get(role, {}).get("title", role))

    @cached_property
    def instrument(self) -> re.Pattern[str]:
        return _any_of(self._data["instrument"])

    @cached_property
    def stem(self) -> re.Pattern[str]:
        return _any_of([*self._data["instrument"], *self._data.get("numbered", ())])

    @cached_property
    def marks(self) -> re.Pattern[str]:
        return _any_of([*self._data["instrument"], *self._data.get("marks", ())])

    @cached_property
    def language(self) -> re.Pattern[str]:
        return re.compile(self._data.get("language", "(?!)"))

    @cached_property
    def neutral(self) -> re.Pattern[str]:
        return _any_of([self.marks.pattern, *self._data.get("neutral", ())])

    @cached_property
    def _derived(self) -> re.Pattern[str]:
        return any_word([*common()["derived"], *self._data.get("derived", ())])

    def version(self, text: str) -> str | None:
        stated = self._data.get("versions", {}).items()
        return next((name for name, own in stated if _any_of(own).search(text)), None)

    def rules_out(self, rest: str) -> bool:
        """Say whether the rest of a name shows that it holds something other than our answers."""
        other = " ".join(self.occasion(rest))
        if not other:
            return False
        is_foreign = common_pattern("instruments").search(other) and not self.instrument.search(
            rest
        )
        return bool(is_foreign or self._derived.search(other))

    def _occasion(self, rest: str) -> tuple[str, ...]:
        """Give those words of the rest of a name that could tell one visit from another."""
        return tuple(self.neutral.sub(" ", self.language.sub(" ", rest)).split())

    @cached_property
    def _lexicon(self) -> dict[str, list[tuple[str, int]]]:
        lexicon = defaultdict(list)
        ranks = {"clear": CLEAR, "loose": LOOSE, "faint": FAINT, "fillers": _FILLER}
        entries = [*self._data["roles"].items(), (_ANY_ROLE, self._data)]
        entries += [(role, {"clear": words}) for role, words in self.codes.items()]
        for role, entry in entries:
            for key, rank in ranks.items():
                for written in entry.get(key, ()):
                    stem, _, ending = written.rstrip("]").partition("[")
                    for size in range(len(ending) + 1):
                        lexicon[stem + ending[:size]].append((role, rank))
        return dict(lexicon)

    @cached_property
    def _stems(self) -> re.Pattern[str]:
        naming = (w for w, uses in self._lexicon.items() if max(r for _, r in uses) > _FILLER)
        return _any_of(sorted({word.translate(_NO_DIGITS)[:3] for word in naming}))

    def _hits(self, name: str) -> tuple[Hit, ...]:
        # Most of a wide header is passed over at the first test, which its numbers do not change.
        if name.isascii() and not self._may_hold(name[:500].lower().translate(_NO_DIGITS)):
            return ()
        text = spaced(name)
        if len(text) > _LONGEST_NAME:
            return ()
        starting: dict[int, list[_Piece]] = defaultdict(list)
        for word in re.finditer(r"\S+", text):
            for start, end, role, rank in self._pieces(word[0]):
                at = word.start()
                starting[at + start].append(_Piece(at + start, at + end, role, rank))
        found: dict[tuple[str, int, int], Hit] = {}
        for first in (piece for pieces in list(starting.values()) for piece in pieces):
            for run in _runs(text, [first], starting) if first.role else ():
                hit = self._hit(text, run)
                key = first.role, first.start, run[-1].end
                if hit and (key not in found or hit.rank > found[key].rank):
                    found[key] = hit
        # An item's ID is not also its domain's name and a visit's number.
        items = [h for h in found.values() if h.whole and h.word in self.codes.get(h.role, ())]
        return tuple(h for h in found.values() if not items or h.role in {i.role for i in items})

    def _hit(self, text: str, run: Sequence[_Piece]) -> Hit | None:
        role, start, end = run[0].role, run[0].start, run[-1].end
        ranks = sorted((piece.rank for piece in run if piece.rank > _FILLER), reverse=True)
        required = self._data["roles"].get(role, {}).get("requires", "")
        if not ranks or not run[-1].role or not re.search(required, text[start:end]):
            return None
        # Two words that agree, as in `pain discomfort`, leave no doubt.
        rank = CLEAR if ranks[0] == LOOSE and len(ranks) > 1 else ranks[0]
        whole = _is_edge(text, start) and _is_edge(text, end)
        return Hit(role, rank, text[start:end], text[:start].strip(), text[end:].strip(), whole)

    def _find_pieces(self, word: str) -> list[_Piece]:
        pieces = []
        for start in range(len(word)):
            for end in range(start + 1, min(len(word), start + 24) + 1):
                uses = self._lexicon.get(word[start:end])
                if not uses or (end < len(word) and word[end - 1 : end + 1].isdigit()):
                    continue
                edges = _is_edge(word, start) + _is_edge(word, end)
                if edges + end - start > 2:  # a short word needs an edge to stand on
                    pieces += [_Piece(start, end, role, rank) for role, rank in uses]
        return pieces


def _runs(
    text: str, run: list[_Piece], starting: Mapping[int, Sequence[_Piece]]
) -> Iterator[list[_Piece]]:
    """Give a run of one role's words, and each way to go on from it without repeating one."""
    yield run
    end = run[-1].end
    used = {text[piece.start : piece.end] for piece in run if piece.role}
    for piece in starting.get(end + (text[end : end + 1] == " "), ()) if len(run) < 10 else ():
        if piece.role in (run[0].role, _ANY_ROLE) and text[piece.start : piece.end] not in used:
            yield from _runs(text, [*run, piece], starting)


def _is_edge(text: str, at: int) -> bool:
    pair = text[max(at - 1, 0) : at + 1]
    return len(pair) < 2 or not (pair.isalpha() or pair.isdigit())
