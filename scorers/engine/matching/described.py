"""Find sets by what columns are said to hold: variable labels, or the text of their questions."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from hscore.scorers.engine.matching.family import ColumnSet, Family, Member, Members
from hscore.scorers.engine.matching.named import hits_in, named_sets
from hscore.scorers.engine.matching.roles import shared_ends, shared_start
from hscore.scorers.engine.matching.vocabulary import LOOSE, spaced

_WORDS_OF_A_SENTENCE = 5


def described_sets(
    names: Mapping[int, str], descriptions: Mapping[int, str], family: Family
) -> list[ColumnSet]:
    def rest_of_names(members: Members) -> str:
        return shared_words([names[member.position] for own in members.values() for member in own])

    sets = []
    for one in named_sets(hits_in(descriptions, family), family):
        parts = [one.members] if family.settle else _by_turn(one.members)
        rests = list(map(rest_of_names, parts))
        if family.progress(one.members) == 1 and len(set(rests)) == len(rests):
            sets += [
                ColumnSet(
                    one.rest if len(parts) == 1 else f"{one.rest} {rest}", part, "descriptions"
                )
                for part, rest in zip(parts, rests, strict=True)
                if not family.vocabulary.rules_out(rest)
            ]
    taken = {position for one in sets for position in one.positions}
    texts = {at: text for at, text in {**names, **descriptions}.items() if at not in taken}
    if family.vocabulary.keywords:
        runs = _item_runs(texts, family)
    else:
        runs = _topic_runs(texts, descriptions, family)
    for run in runs:
        rest = shared_words([names[position] for position in run.values()])
        said = shared_words([texts[position] for position in run.values()])
        if not any(map(family.vocabulary.rules_out, (rest, said))):
            members = {role: [Member(position)] for role, position in run.items()}
            sets.append(ColumnSet(rest, members, "descriptions"))
    return sets


def topic_of(text: str, family: Family) -> str | None:
    """Give the one role that a label or a question is plainly about."""
    weights: dict[str, int] = {}
    for word in dict.fromkeys(spaced(text).split()):
        for hit in family.vocabulary.hits(word):
            if hit.word == word and len(word) > 3 and hit.role != "state":
                weights[hit.role] = weights.get(hit.role, 0) + 1 + (hit.rank >= LOOSE)
    ranked = sorted(weights.values(), reverse=True)
    if not ranked or (len(ranked) > 1 and ranked[0] == ranked[1]):
        return None
    return max(weights, key=weights.__getitem__)


def shared_words(names: Sequence[str]) -> str:
    """Give the words with which all these names begin, and those with which they end."""
    words = [spaced(name).split() for name in names]
    first, last = shared_ends(words)
    if first or last:
        return " ".join([*words[0][:first], *words[0][len(words[0]) - last :]])
    texts = list(map(spaced, names))
    return re.sub(r"(?<=[0-9])[a-z]$", "", texts[0][: shared_start(texts)])


def _by_turn(members: Members) -> list[Members]:
    """Visits with the same labels show as rivals. The second of each role is the second visit's."""
    if len({len(own) for own in members.values()}) > 1:
        return []
    turns = zip(*members.values(), strict=True)
    return [{role: [member] for role, member in zip(members, turn, strict=True)} for turn in turns]


def _topic_runs(
    texts: Mapping[int, str], descriptions: Mapping[int, str], family: Family
) -> list[dict[str, int]]:
    """Find the roles' questions one after another, in their official order."""
    form = family.needs[0][0]
    if len(form) < 3:  # two topics in a row prove little
        return []
    topics = {
        at: topic_of(text, family)
        for at, text in texts.items()
        if at in descriptions or text.count(" ") >= _WORDS_OF_A_SENTENCE - 1
    }
    return _runs(form, sorted(topics), lambda role, at: topics.get(at) == role)


def _item_runs(texts: Mapping[int, str], family: Family) -> list[dict[str, int]]:
    """Find each domain's questions in a row. The second run of each is the second visit's."""
    keywords = family.vocabulary.keywords
    patterns = {r: re.compile(rf"\b(?:{'|'.join(words)})") for r, words in keywords.items()}

    def asks(role: str, at: int) -> bool:
        return at in texts and bool(patterns[role].search(spaced(texts[at])))

    by_domain = [_runs(items, sorted(texts), asks) for items in family.blocks.values()]
    by_domain = [runs for runs in by_domain if runs]
    if len({len(runs) for runs in by_domain}) != 1:
        return []
    visits = [
        {r: at for run in runs for r, at in run.items()} for runs in zip(*by_domain, strict=True)
    ]
    if any(max(a.values()) > min(b.values()) for a, b in pairwise(visits)):
        return []  # interleaved, so nothing says which runs go together
    for visit in visits if len(visits) == 1 else ():
        for role in set(family.vocabulary.roles) - {*family.vocabulary.codes, *family.blocks}:
            own = [at for at, text in texts.items() if _is_about(role, text, family)]
            visit |= {role: own[0]} if len(own) == 1 else {}
    return visits


def _is_about(role: str, text: str, family: Family) -> bool:
    return any(hit.role == role and hit.whole for hit in family.vocabulary.hits(text))


def _runs(
    roles: Sequence[str], starts: Sequence[int], fits: Callable[[str, int], bool]
) -> list[dict[str, int]]:
    return [
        {role: start + at for at, role in enumerate(roles)}
        for start in starts
        if all(fits(role, start + at) for at, role in enumerate(roles))
    ]
