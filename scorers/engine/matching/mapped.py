"""Take the roles that --map leaves open from the set that it points to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.family import ColumnSet
from hscore.scorers.engine.matching.gaps import (
    is_an_occasion,
)
from hscore.scorers.engine.matching.named import rest_of
from hscore.scorers.engine.matching.search import Search
from hscore.scorers.engine.matching.vocabulary import spaced
from hscore.scorers.engine.telling.findings import Finding, warning


def mapped_set(
    search: Search, named: Sequence[ColumnSet], asked_for: ColumnSet | None
) -> tuple[ColumnSet, list[Finding]]:
    """`asked_for` is the set that --visit names."""
    sets = [replace(one, translations=()) for o in search.found for one in (o, *o.translations)]
    home = asked_for or _home(search, sets, named)
    findings = list(_about_crossing(search, home, sets))
    if not search.gaps(ColumnSet("", {})):
        further = {r: own for r, own in home.members.items() if r not in search.family.needed_roles}
        return replace(home, members=further, basis="options", name=""), findings
    elsewhere = {p for one in sets if one.members != home.members for p in one.positions}
    loners = {
        role: own
        for role, own in search.exact.members.items()
        if search.gaps(home) and elsewhere.isdisjoint(member.position for member in own)
    }
    return replace(home, members={**loners, **home.members}, name=""), findings


def _home(search: Search, sets: Sequence[ColumnSet], named: Sequence[ColumnSet]) -> ColumnSet:
    """Give the set that holds most of the mapped columns. An empty one stands for a tie."""

    def claim(one: ColumnSet) -> tuple[int, bool]:
        held = sum(
            position in {member.position for member in one.members.get(role, ())}
            for role, position in search.mapped.items()
        )
        return held, bool(held and one.positions & search.exact.positions)

    best = max(map(claim, sets), default=(0, False))
    homes = [one for one in sets if best[0] and claim(one) == best]
    is_open = bool(search.gaps(ColumnSet("", {})))
    if not homes and is_open:
        return _home_of_strangers(search, named)
    return homes[0] if len(homes) == 1 or (homes and not is_open) else ColumnSet("", {})


def _home_of_strangers(search: Search, named: Sequence[ColumnSet]) -> ColumnSet:
    """Choose a set for mapped columns that belong to none."""
    whole = [one for one in named if not search.gaps(one)]
    words = {w for at in search.mapped.values() for w in spaced(search.survey.header[at]).split()}
    kin = [one for one in whole if one.name and set(one.name.split("_")) <= words]
    usual = kin[0] if len(kin) == 1 else search.usual(named)
    if usual is None and len(whole) > 1:
        names = listing(one.name for one in whole)
        raise InputError(
            f"--map does not say which visit it is for. Add --visit with one of: {names}."
        )
    return usual or next(iter(whole), search.exact)


def _about_crossing(
    search: Search, home: ColumnSet, sets: Sequence[ColumnSet]
) -> Iterator[Finding]:
    header, mapped = search.survey.header, search.mapped
    others = [one for one in sets if one.members != home.members]
    elsewhere = {position for one in others for position in one.positions} - home.positions
    outside = [role for role, at in mapped.items() if at not in home.positions]
    taken = [
        role
        for role in home.members
        if role in search.family.needed_roles and role not in search.survey.given
    ]
    is_open = bool(search.gaps(ColumnSet("", {})))
    crossing = [
        role
        for role in outside
        if (home.members or len(others) > 1)
        and (
            mapped[role] in elsewhere
            or (role in home.members and _is_of_another_time(search, mapped[role], home))
            or (is_open and role in home.members and len(outside) > len(taken))
        )
    ]
    if crossing and (len(crossing) < len(mapped) or is_open):
        columns = listing(f"{role}={quoted(header[mapped[role]])}" for role in crossing)
        yield warning(
            f"As asked, {columns} and the other roles come from different sets of columns. "
            "If those are different visits or versions, the scores are wrong."
        )


def _is_of_another_time(search: Search, position: int, home: ColumnSet) -> bool:
    rests = [
        rest_of(hit)
        for hit in search.family.vocabulary.hits(search.survey.header[position])
        if hit.whole
    ]
    occasion = search.family.vocabulary.occasion
    return bool(rests) and all(is_an_occasion(" ".join(occasion(r)), home.rest) for r in rests)
