"""Settle which of two columns in a set plays a role, by their words, style and position."""

from collections import Counter
from collections.abc import Sequence

from hscore.scorers.engine.matching.family import Member, Members

_NEAR = 2  # columns from its place


def style_of(member: Member, header: Sequence[str]) -> tuple[bool, bool, bool]:
    name = header[member.position]
    return len(member.word) <= 2, name.isupper(), name.islower()


def place_of(role: str, members: Members, form: Sequence[str]) -> int | None:
    """Give where a role's column belongs, if the others stand in a row in their official order."""
    starts = {
        own[0].position - form.index(other)
        for other, own in members.items()
        if other != role and other in form and len(own) == 1
    }
    return starts.pop() + form.index(role) if len(starts) == 1 and role in form else None


def settle(
    role: str, members: Members, form: Sequence[str], header: Sequence[str]
) -> tuple[Member | None, bool]:
    """Give the likeliest rival, if there is one, and whether it is certain enough to take.

    Position alone never decides, so that moving a column cannot change a score.
    """
    rivals = members[role]
    styles = [style_of(own[0], header) for own in members.values() if len(own) == 1]
    usual = [Counter(traits).most_common(1)[0][0] for traits in zip(*styles, strict=True)]
    likeness = {
        m: sum(a == b for a, b in zip(style_of(m, header), usual, strict=False)) for m in rivals
    }
    in_style = [m for m in rivals if likeness[m] == max(likeness.values())]
    clearest = [m for m in rivals if m.rank == max(other.rank for other in rivals)]
    place = place_of(role, members, form)
    in_place = [m for m in rivals if m.position == place]
    if len({header[m.position] for m in rivals}) < len(rivals):
        return None, False
    if len(clearest) == 1 and clearest[0] in in_style:
        displaced = bool(in_place) and abs(clearest[0].position - in_place[0].position) > _NEAR
        return (None, False) if displaced else (clearest[0], True)
    if len(in_style) == 1 and in_style == in_place:
        return in_style[0], len(clearest) == 1
    if len(clearest) == 1 and clearest == in_place:
        return clearest[0], len(clearest[0].word) > 2
    return (in_place[0], False) if in_place and in_place[0] in in_style else (None, False)
