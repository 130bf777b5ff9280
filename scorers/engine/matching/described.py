"""Find sets by what columns are said to hold: variable labels, or the text of their questions."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from hscore.scorers.engine.matching.family import ColumnSet, Family, Member
from hscore.scorers.engine.matching.named import hits_in, named_sets
from hscore.scorers.engine.matching.roles import shared_ends, shared_start
from hscore.scorers.engine.matching.vocabulary import LOOSE, common_pattern, spaced

_WORDS_OF_A_SENTENCE = 5


def described_sets(
    names: Mapping[int, str], descriptions: Mapping[int, str], family: Family
) -> list[ColumnSet]:
    alike = named_sets(hits_in(descriptions, family), family)
    sets = [
        replace(one, basis="descriptions") for one in alike if family.progress(one.members) == 1
    ]
    # Visits whose labels are the same show as rivals; their order tells them apart.
    sets = [one for one in sets if family.settle or all(len(m) == 1 for m in one.members.values())]
    taken = {position for one in sets for position in one.positions}
    texts = {at: text for at, text in {**names, **descriptions}.items() if at not in taken}
    if family.vocabulary.keywords:
        runs = _item_runs(texts, family)
    else:
        runs = _topic_runs(texts, descriptions, family)
    for run in runs:
        rest = shared_words([names[position] for position in run.values()])
        said = shared_words([texts[position] for position in run.values()])
        if not family.vocabulary.rules_out(rest) and not _is_foreign(said, family):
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


def _is_foreign(said: str, family: Family) -> bool:
    from_name = family.vocabulary.instrument.search(said)
    return not from_name and bool(common_pattern("instruments").search(said))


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
