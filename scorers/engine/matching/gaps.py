"""The one refusal over columns: every gap and clash, and flags that settle them if any are sure."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching import rivals
from hscore.scorers.engine.matching.family import ColumnSet, Family, Member
from hscore.scorers.engine.matching.finding import looks_like_answers
from hscore.scorers.engine.matching.named import rest_of
from hscore.scorers.engine.matching.narrowing import narrowed
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.matching.vocabulary import common, common_pattern, spaced

_MOST_SETS = 12
_NEARLY_WHOLE = 0.8


@dataclass
class _Faults:
    sentences: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    is_settled: bool = True  # whether `flags` put everything right


def refusal(sets: Sequence[ColumnSet], survey: Survey, family: Family, alone: bool) -> InputError:
    """Word what is wrong with each of these sets. With `alone`, no sound set lies beside them."""
    faults = [_faults(one, survey, family) for one in sets[:_MOST_SETS]]
    sentences = [sentence for own in faults for sentence in own.sentences]
    if sets[_MOST_SETS:]:
        sentences.append(f"So for {len(sets[_MOST_SETS:]):,} more visits.")
    sentences += dict.fromkeys(advice for own in faults for advice in own.advice)
    if any(family.gaps([*one.members, *survey.given]) for one in sets):
        sentences.append(survey.describe())
    flags = faults[0].flags
    is_for_all = (alone and len(sets) == 1) or all(
        o.flags == flags and "--map" not in flags for o in faults
    )
    is_sure = is_for_all and all(own.is_settled for own in faults)
    return InputError(" ".join(sentences), flags if is_sure else ())


def describe_gaps(one: ColumnSet, family: Family, given: Collection[str]) -> str:
    where = f"Visit {one.name} has no" if one.name else "No"
    return f"{where} column for {listing(family.gaps([*one.members, *given]), 31)}."


def clashes(one: ColumnSet, family: Family) -> list[str]:
    return [role for role in family.needed_roles if len(one.members.get(role, ())) > 1]


def _faults(one: ColumnSet, survey: Survey, family: Family) -> _Faults:
    faults = _Faults()
    if gaps := family.gaps([*one.members, *survey.given]):
        faults.sentences.append(describe_gaps(one, family, survey.given))
        advice, flags = (
            family.advise(narrowed(survey, family, one, (), True), gaps)
            if family.advise
            else ("", ())
        )
        guesses = [] if flags else [_guess(role, one, survey, family) for role in gaps]
        faults.is_settled = all(guesses)
        faults.flags += flags or [
            word
            for role, name in zip(gaps, guesses, strict=True)
            for word in ("--map", f"{role}={name}")
        ]
        faults.advice += filter(None, [advice, "" if flags else _how_to_name(gaps[0], family)])
    for role in clashes(one, family):
        _add_clash(faults, role, one, survey, family)
    return faults


def _add_clash(faults: _Faults, role: str, one: ColumnSet, survey: Survey, family: Family) -> None:
    header, own = survey.header, one.members[role]
    both = listing(f"{quoted(header[m.position])} (column {m.position + 1})" for m in own)
    where = f" at visit {one.name}" if one.name else ""
    faults.sentences.append(f"More than one column could be {role}{where}: {both}.")
    is_repeated = len({header[member.position] for member in own}) == 1
    faults.advice.append(
        "Rename all but one." if is_repeated else f"Choose with --map {role}=COLUMN."
    )
    likeliest = rivals.settle(role, one.members, family.layouts[0], header)[0]
    faults.is_settled &= likeliest is not None
    faults.flags += ["--map", f"{role}={header[likeliest.position]}"] if likeliest else []


def _how_to_name(role: str, family: Family) -> str:
    state = " A column of state codes will do too: --map state=COLUMN." if family.state else ""
    return (
        f"Name one as in --map {role}=COLUMN, or all with --columns A,B,... or FIRST..LAST, "
        f"in the order {listing(family.layouts[0])}.{state}"
    )


def _guess(role: str, one: ColumnSet, survey: Survey, family: Family) -> str | None:
    """Give the column that stands in the role's place in the set, if it could well be its own."""
    members = {
        **one.members,
        **{r: [Member(s.position)] for r, s in survey.given.items() if s.position is not None},
    }
    place = rivals.place_of(role, members, family.layouts[0])
    if place is None or not 0 <= place < len(survey.header) or family.settle:
        return None
    name, words = survey.header[place], family.vocabulary
    named = [rest_of(hit) for hit in words.hits(name) if hit.role == role and hit.whole]
    if named:
        is_kin = not any(words.rules_out(r) or is_an_occasion(r, one.rest) for r in named)
    else:
        shares_words = bool(one.rest) and all(word in spaced(name) for word in one.rest.split())
        is_kin = shares_words and len(members) >= len(family.layouts[0]) - 2 > 0
        is_kin = is_kin and not words.rules_out(spaced(name))
    is_unique = survey.header.count(name) == 1
    fits = is_kin and is_unique and looks_like_answers(survey.peek([Source(name, place)]))
    return name if fits else None


def is_a_visit(part: ColumnSet, family: Family) -> bool:
    """Tell a visit that lacks some columns from another questionnaire with a few like ours."""
    return (
        family.progress(part.members) >= _NEARLY_WHOLE
        or bool(family.vocabulary.instrument.search(part.rest))
        or is_an_occasion(part.rest)
    )


def is_an_occasion(rest: str, other: str = "") -> bool:
    """Say whether the words that `rest` has, and `other` has not, speak of a visit."""
    own = " ".join(word for word in rest.split() if word not in other.split())
    counters = "|".join([*common()["counters"], *common()["short_counters"]])
    return bool(
        common_pattern("occasions").search(own)
        or re.search(rf"\b(?:(?:{counters}) ?)?[0-9]+\b", own)
    )
