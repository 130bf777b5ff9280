"""Find sets by name: columns that share everything but the word for their role."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence

from hscore.scorers.engine.matching.family import ColumnSet, Family, Member
from hscore.scorers.engine.matching.vocabulary import CLEAR, Hit

Placed = tuple[int, Hit]  # with its column's position

_JOINT = re.compile(r"(?<![0-9]) | (?![0-9])")  # `1 1` and `11` must stay apart


def hits_in(names: Mapping[int, str], family: Family) -> list[Placed]:
    find = family.vocabulary.hits
    return [(position, hit) for position, name in names.items() for hit in find(name)]


def rest_of(hit: Hit) -> str:
    return f"{hit.before} {hit.after}".strip()


def named_sets(hits: Sequence[Placed], family: Family) -> list[ColumnSet]:
    """Give the sets, whole or not."""
    hits = [(position, hit) for position, hit in hits if hit.role != "state"]
    groups: dict[Hashable, list[Placed]] = defaultdict(list)
    for position, hit in hits:
        groups[_key(hit, family)].append((position, hit))
    sets = [_set_of(group, family) for group in groups.values() if len(group) > 1]
    sets = [one for one in sets if one.members and not family.vocabulary.rules_out(one.rest)]
    if family.settle is None:
        sets += _counting_sets(
            hits, {p for one in sets if _agree(one) for p in one.positions}, family
        )
    return [one for one in sets if _is_credible(one, family)]


def _key(hit: Hit, family: Family) -> Hashable:
    if family.settle:
        return _JOINT.sub("", " ".join(family.vocabulary.occasion(rest_of(hit))))
    return _JOINT.sub("", hit.before), _JOINT.sub("", hit.after)


def _set_of(group: Sequence[Placed], family: Family) -> ColumnSet:
    members: dict[str, dict[int, Member]] = defaultdict(dict)
    for position, hit in sorted(group, key=lambda placed: len(placed[1].word)):
        if hit.whole or len(hit.word) > 2 or not family.settle:
            members[hit.role][position] = Member(
                position, hit.rank, hit.word, rest_of(hit), hit.whole
            )
    found = {role: sorted(own.values()) for role, own in members.items()}
    if family.settle:
        found = _without_strays(found, family)
    rests = Counter(member.rest for own in found.values() for member in own)
    return ColumnSet(max(sorted(rests), key=rests.__getitem__, default=""), found)


def _without_strays(members: dict[str, list[Member]], family: Family) -> dict[str, list[Member]]:
    """Among `promis_sleep_t` and its like, a bare `depression` is some other measure."""
    words = family.vocabulary
    needed = set(family.needed_roles)

    def is_marked(role: str, member: Member) -> bool:
        is_code = role in words.codes and member.rank == CLEAR
        return is_code or role not in needed or bool(words.marks.search(member.rest))

    marked = {
        r: kept for r, own in members.items() if (kept := [m for m in own if is_marked(r, m)])
    }
    bare = {r for r, own in members.items() if len(own) > len(marked.get(r, ()))}
    return marked if family.progress(marked) >= family.progress(bare) else members


def _agree(one: ColumnSet) -> bool:
    return sum(any(m.whole for m in own) for own in one.members.values()) > 1


def _counting_sets(
    hits: Sequence[Placed], taken: Collection[int], family: Family
) -> Iterator[ColumnSet]:
    """Find sets whose names also count their items, as `q21_mobility`, `q22_self_care` do."""
    order = {role: at for at, role in enumerate(family.needs[0][0])}
    groups: dict[tuple[str, str, int], list[Placed]] = defaultdict(list)
    free = [(at, hit) for at, hit in hits if at not in taken and hit.whole and hit.role in order]
    for position, hit in free if len({hit.role for _, hit in free}) >= len(order) - 1 else ():
        rest = f"{hit.before}|{hit.after}"
        for count in re.finditer(r"[0-9]{1,6}|(?<![a-z])[a-l](?![a-z])", rest):
            number = int(count[0]) if count[0].isdigit() else ord(count[0])
            before, _, after = (rest[: count.start()] + rest[count.end() :]).partition("|")
            key = rest[: count.start()], rest[count.end() :], number - order[hit.role]
            groups[key].append((position, hit._replace(before=before, after=after)))
    for group in groups.values():
        one = _set_of(group, family)
        if len(one.members) > 2 and not family.vocabulary.rules_out(one.rest):
            yield ColumnSet(" ".join(one.rest.split()), one.members)


def _is_credible(one: ColumnSet, family: Family) -> bool:
    """Loose words alone could be any questionnaire's, unless the names say whose they are."""
    is_named = bool(family.vocabulary.instrument.search(one.rest))
    if family.progress(one.members) < 1 and not _agree(one):
        return False
    clear = sum(any(m.rank == CLEAR for m in own) for own in one.members.values())
    return len(one.members) > 1 and (is_named or clear >= 2)
