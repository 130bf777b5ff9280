"""Find numbered items whose stem names the instrument or a domain: `eq5d1`, `promis_pf_1`."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from hscore.scorers.engine.matching.family import ColumnSet, Family, Member
from hscore.scorers.engine.matching.named import Placed
from hscore.scorers.engine.matching.vocabulary import LOOSE, Hit, common, common_pattern, spaced

_COUNT = re.compile(r"[0-9]{1,6}|(?<![a-z])[a-l](?![a-z])")
_ITEM_WORD = re.compile(r"(?<![a-z0-9])(?:q|qn|qu|sq|i|it|item|question|d|dim|no|nr) ?$")
_FURTHER_ITEMS = 2  # a VAS may follow the five dimensions of EQ-5D, and a bolt-on that

# Says whether these columns hold single answers, not scores.
HoldsAnswers = Callable[[Sequence[int]], bool]


class _Series(NamedTuple):
    before: str
    after: str
    positions: dict[int, list[int]]  # by number


def numbered_forms(names: Mapping[int, str], family: Family) -> list[ColumnSet]:
    """Find whole forms, numbered from 1 in their official order."""
    words, stems = family.vocabulary, {}
    for position, name in names.items() if family.numbered else ():
        if words.stem.search(text := spaced(name)):
            stems[position] = text
    sets: list[ColumnSet] = []
    for free_text in (False, True):
        taken = {position for one in sets for position in one.positions}
        left = {position: text for position, text in stems.items() if position not in taken}
        found = [
            (series, form)
            for series in _series(left, family, free_text)
            if (form := _form_of(series, family, free_text))
        ]
        for series, form in _unambiguous(found):
            rest = f"{_ITEM_WORD.sub('', series.before)} {series.after}"
            members = {role: [Member(series.positions[n][0])] for n, role in enumerate(form, 1)}
            if not words.rules_out(rest):
                sets.append(ColumnSet(" ".join(rest.split()), members, "numbers"))
    return sets


def numbered_blocks(hits: Sequence[Placed], family: Family, holds: HoldsAnswers) -> list[Placed]:
    """Give hits for the items that a domain's name leads, in place of those columns' own."""
    groups: dict[tuple[str, str, str], dict[int, list[int]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for position, hit in hits:
        if hit.role in family.blocks and hit.whole:
            counted = re.fullmatch(
                r"((?:[a-z]+ |[0-9]+[ab] )*?[a-z]*)0?([0-9]{1,2})\b ?(.*)", hit.after
            )
            if counted and not _counts_occasions(counted[1]):
                after = f"{_ITEM_WORD.sub('', counted[1])} {counted[3]}".strip()
                groups[hit.role, hit.before, after][int(counted[2])].append(position)
    items: list[Placed] = []
    of_items: set[int] = set()
    for (domain, before, after), by_number in groups.items():
        positions = [position for own in by_number.values() for position in own]
        if len(by_number) < 2 or 1 not in by_number or not holds(positions):
            continue
        of_items.update(positions)
        roles = family.blocks[domain]
        if sorted(by_number) == list(range(1, len(roles) + 1)):
            items += [
                (position, Hit(role, LOOSE, "", before, after, True))
                for number, role in enumerate(roles, 1)
                for position in by_number[number]
            ]
    return [*items, *(p for p in hits if p[0] not in of_items or p[1].role not in family.blocks)]


def _series(stems: Mapping[int, str], family: Family, free_text: bool) -> Iterator[_Series]:
    groups: dict[tuple[str, str], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, text in stems.items():
        # The digits of `eq5d` and `5l` count nothing.
        masked = family.vocabulary.neutral.sub(lambda match: "#" * len(match[0]), text)
        for count in _COUNT.finditer(masked):
            before, after = text[: count.start()], text[count.end() :]
            if not _counts_occasions(before) and not _is_a_time(count[0], after):
                number = int(count[0]) if count[0].isdigit() else ord(count[0]) - ord("a") + 1
                if not free_text or (after[:1] == " " and "#" in masked[: count.start()]):
                    groups[before, "" if free_text else after][number].append(position)
    return (_Series(*key, by_number) for key, by_number in groups.items())


def _form_of(series: _Series, family: Family, free_text: bool) -> Sequence[str] | None:
    numbers = sorted(series.positions)
    if numbers[0] != 1 or any(len(own) > 1 for own in series.positions.values()):
        return None
    if free_text and family.settle:
        return None
    for form in sorted(family.numbered, key=len, reverse=True):
        further = _FURTHER_ITEMS * (len(family.numbered) == 1)
        if numbers[: len(form)] == list(range(1, len(form) + 1)) and (
            numbers[-1] <= len(form) + further
        ):
            return form
    return None


def _unambiguous(
    found: Sequence[tuple[_Series, Sequence[str]]],
) -> Iterator[tuple[_Series, Sequence[str]]]:
    """In `eq5d_2_3`, either number could be the item's, unless a word such as `q` says which."""

    def positions(series: _Series) -> list[int]:
        return [own[0] for own in series.positions.values()]

    labelled = {
        p for series, _ in found if _ITEM_WORD.search(series.before) for p in positions(series)
    }
    found = [
        (series, form)
        for series, form in found
        if _ITEM_WORD.search(series.before) or labelled.isdisjoint(positions(series))
    ]
    claims = Counter(position for series, _ in found for position in positions(series))
    return (pair for pair in found if all(claims[p] == 1 for p in positions(pair[0])))


def _counts_occasions(before: str) -> bool:
    last = re.findall(r"(?<![0-9a-z])([a-z]+) ?$", before)
    is_joined = not before.endswith(" ")
    return bool(last) and (
        last[0] in common()["counters"] or (is_joined and last[0] in common()["short_counters"])
    )


def _is_a_time(count: str, after: str) -> bool:
    return after[:1].isalpha() and bool(common_pattern("occasions").match(count + after))
