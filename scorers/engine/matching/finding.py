"""Find every set that a table holds, by the strongest evidence there is, and name each."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from hscore.scorers.engine.matching.described import described_sets, topic_of
from hscore.scorers.engine.matching.family import PLAIN, ColumnSet, Family, Member
from hscore.scorers.engine.matching.named import Placed, hits_in, named_sets, rest_of
from hscore.scorers.engine.matching.numbered import numbered_blocks, numbered_forms
from hscore.scorers.engine.matching.roles import shared_ends
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.matching.vocabulary import common_pattern

SUBSTANTIAL = 0.5  # a set that meets fewer of the needs is some other questionnaire's, or chance
_MOST_PEEKED = 2000


def find_sets(survey: Survey, family: Family) -> list[ColumnSet]:
    """Give the whole sets and the substantial parts of sets, in file order and not yet named."""
    names = dict(enumerate(survey.header))
    labels = survey.rows.descriptions
    descriptions = {at: labels[name] for at, name in names.items() if labels.get(name)}
    hits = hits_in(names, family)
    if family.blocks:
        hits = numbered_blocks(hits, family, _Samples(survey, hits, family).hold_answers)
    found = [_with_basis(one) for one in named_sets(hits, family)]
    sets = _without_shared_columns([one for one in found if family.progress(one.members) == 1])
    finders: list[Callable[[Mapping[int, str]], Sequence[ColumnSet]]] = [
        lambda left: [
            one
            for one in numbered_forms(left, family)
            if not _is_contradicted(one, [names, descriptions], family)
        ],
        lambda left: (
            described_sets(
                left, {at: text for at, text in descriptions.items() if at in left}, family
            )
            if descriptions or not sets
            else []
        ),
        lambda left: [] if sets else list(_state_sets(survey, hits, family)),
        lambda left: [one for one in found if one.positions <= left.keys()],
    ]
    for finder in finders:
        taken = {position for one in sets for position in one.positions}
        more = finder({at: name for at, name in names.items() if at not in taken})
        sets += [one for one in more if family.progress(one.members) >= SUBSTANTIAL]
    sets = _with_languages_joined(_without_copies(sets, family), family)
    return sorted(sets, key=lambda one: min(one.positions))


def count_in_sets(family: Family, header: Sequence[str]) -> int:
    """Count the names that belong to a set: this tells a header from a title row."""
    names = dict(enumerate(header))
    sets = [one for one in named_sets(hits_in(names, family), family) if len(one.members) > 1]
    whole = [one for one in sets if family.progress(one.members) == 1]
    return len({p for one in whole or numbered_forms(names, family) for p in one.positions})


def with_names(sets: Sequence[ColumnSet], family: Family) -> list[ColumnSet]:
    """Name each set by the words that tell it from the others. A lone set has no name."""
    if len(sets) < 2:
        return list(sets)
    for words in (
        [list(family.vocabulary.occasion(one.rest)) for one in sets],
        [one.rest.split() for one in sets],
    ):
        names = ["_".join(own) or PLAIN for own in _distinguishing(words)]
        if len(set(names)) == len(names):
            return [replace(one, name=name) for one, name in zip(sets, names, strict=True)]
    return [replace(one, name=f"set{number}") for number, one in enumerate(sets, 1)]


def _distinguishing(words: Sequence[list[str]]) -> list[list[str]]:
    first, last = shared_ends(words)
    middles = [own[first : len(own) - last] for own in words]
    common = set.intersection(*map(set, middles))
    return [[word for word in own if word not in common or word.isdigit()] for own in middles]


def _with_basis(one: ColumnSet) -> ColumnSet:
    is_numbered = any(not member.word for own in one.members.values() for member in own)
    return replace(one, basis="numbers") if is_numbered else one


def _without_shared_columns(sets: Sequence[ColumnSet]) -> list[ColumnSet]:
    """A name can be split in several ways. The set with the fullest words for its roles is real."""

    def fullness(one: ColumnSet) -> tuple[int, int]:
        best = [max((m.whole, len(m.word)) for m in own) for own in one.members.values()]
        return sum(whole for whole, _ in best), sum(size for _, size in best)

    kept: list[ColumnSet] = []
    sole: set[int] = set()  # the columns without which a kept set would not be whole
    for one in sorted(sets, key=fullness, reverse=True):
        if sole.isdisjoint(own[0].position for own in one.members.values() if len(own) == 1):
            kept.append(one)
            sole.update(own[0].position for own in one.members.values() if len(own) == 1)

    def unclaimed(rivals: Sequence[Member]) -> Sequence[Member]:
        return [m for m in rivals if len(rivals) == 1 or m.position not in sole] or rivals

    return [replace(o, members={r: unclaimed(m) for r, m in o.members.items()}) for o in kept]


def _is_contradicted(one: ColumnSet, texts: Sequence[Mapping[int, str]], family: Family) -> bool:
    """Say whether the columns' own words give them another order than their numbers do."""
    return not family.settle and any(
        topic_of(own.get(member.position, ""), family) not in (None, role)
        for own in texts
        for role, (member,) in one.members.items()
    )


def holds_states(survey: Survey, family: Family, positions: Sequence[int]) -> list[bool]:
    samples = survey.peek([Source(survey.header[at], at) for at in positions])
    return [own.str.contains(family.state).sum() > 0.6 * len(own) for own in samples]


def _state_sets(survey: Survey, hits: Sequence[Placed], family: Family) -> Iterator[ColumnSet]:
    """A column called `state` is often a place, so its cells must look like states too."""
    longest = sorted(hits, key=lambda placed: (placed[1].rank, len(placed[1].word)))
    named = {at: hit for at, hit in longest if hit.role == "state" and hit.whole and family.state}
    positions = list(named)[:_MOST_PEEKED]
    for position, fits in zip(positions, holds_states(survey, family, positions), strict=True):
        if fits:
            hit = named[position]
            rest = rest_of(hit) if hit.rank > 1 else f"{hit.before} {hit.word} {hit.after}".strip()
            yield ColumnSet(rest, {"state": [Member(position, hit.rank, hit.word, rest)]})


def _without_copies(sets: Sequence[ColumnSet], family: Family) -> list[ColumnSet]:
    def occasion(text: str) -> tuple[str, ...]:
        return family.vocabulary.occasion(" ".join(text.split()))

    whole = {occasion(one.rest) for one in sets if family.progress(one.members) == 1}

    def is_copy(one: ColumnSet) -> bool:
        original = occasion(common_pattern("copies").sub("", one.rest))
        # A lone letter may as well be a wave, among others.
        letters = sum(len(own) == 1 and len(own[0]) == 1 for own in whole)
        is_wave = letters > 1 and len("".join(occasion(one.rest))) == 1
        return original != occasion(one.rest) and original in whole and not is_wave

    return [one for one in sets if not is_copy(one)]


def _with_languages_joined(sets: Sequence[ColumnSet], family: Family) -> list[ColumnSet]:
    language = family.vocabulary.language
    alike: dict[object, list[ColumnSet]] = defaultdict(list)
    for number, one in enumerate(sets):
        joins = language.search(one.rest) and family.progress(one.members) == 1
        alike[tuple(language.sub("", one.rest).split()) if joins else number].append(one)
    return [replace(first, translations=others) for first, *others in alike.values()]


class _Samples:
    """The first values of columns that a domain's name and a number lead, read once if at all."""

    def __init__(self, survey: Survey, hits: Sequence[Placed], family: Family) -> None:
        self._survey = survey
        counted = (at for at, hit in hits if hit.role in family.blocks and hit.whole)
        self._positions = list(Counter(counted))[:_MOST_PEEKED]
        self._samples: dict[int, pl.Series] = {}

    def hold_answers(self, positions: Sequence[int]) -> bool:
        if not self._samples:
            sources = [Source(self._survey.header[at], at) for at in self._positions]
            self._samples = dict(zip(self._positions, self._survey.peek(sources), strict=True))
        return looks_like_answers([self._samples[at] for at in positions if at in self._samples])


def looks_like_answers(samples: Sequence[pl.Series]) -> bool:
    """Say whether cells are levels, words or missing codes, and not scores."""
    cells = pl.concat([pl.Series(dtype=pl.String), *samples])
    is_answer = cells.str.contains(r"^(?:[0-5]|-[0-9]+|9+)(?:[.,]0+)?$|^[^a-zA-Z]{0,4}[a-zA-Z]")
    return is_answer.sum() >= 0.9 * len(cells)
