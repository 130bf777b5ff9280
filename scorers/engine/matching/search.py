"""What one table offers: its sets, and the columns that exact names or --map point to."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.described import shared_words
from hscore.scorers.engine.matching.family import ColumnSet, Family, Member
from hscore.scorers.engine.matching.finding import find_sets, holds_states
from hscore.scorers.engine.matching.gaps import (
    is_an_occasion,
)
from hscore.scorers.engine.matching.listed import listed_columns
from hscore.scorers.engine.matching.named import hits_in, rest_of
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.matching.vocabulary import CLEAR, LOOSE, spaced
from hscore.scorers.engine.telling.findings import Finding, warning


class Search:
    def __init__(self, survey: Survey, family: Family) -> None:
        listed = listed_columns(survey, family) if survey.options.listed else []
        self.survey = survey.with_given(listed[0]) if len(listed) == 1 else survey
        self.family = family
        self.mapped = {
            role: source.position
            for role, source in self.survey.given.items()
            if role in family.needed_roles and source.position is not None
        }
        is_listed = len(listed) > 1
        self.found = list(map(_listed_set, listed)) if is_listed else find_sets(survey, family)
        self.exact = ColumnSet("", {}) if is_listed else self._by_exact_names()

    def gaps(self, one: ColumnSet) -> list[str]:
        return self.family.gaps([*one.members, *self.survey.given])

    def usual(self, named: Sequence[ColumnSet]) -> ColumnSet | None:
        """Give the one set that exact names single out, if they do: it keeps the plain names."""
        exact = self.exact
        if self.gaps(exact):
            return None
        touched = [one for one in self.found if one.positions & exact.positions]
        whole = [one for one in touched if not self.gaps(one)]
        if not whole:
            return None if self._joins_visits(exact, touched) else exact
        covered = [
            role
            for role, own in whole[0].members.items()
            if any(member.position in exact.positions for member in own)
        ]
        if len(whole) > 1 or self.family.gaps([*covered, *self.survey.given]):
            return None
        return next((one for one in named if one.positions == whole[0].positions), None)

    def about_outsiders(self) -> Iterator[Finding]:
        """Warn where one column of exact names lacks the instrument's name that the others bear."""
        header, instrument = self.survey.header, self.family.vocabulary.instrument
        firsts = {role: header[own[0].position] for role, own in self.exact.members.items()}
        bare = [role for role, name in firsts.items() if not instrument.search(spaced(name))]
        if len(bare) == 1 and len(firsts) > 1:
            name = firsts[bare[0]]
            yield warning(
                f"{quoted(name)} was taken for {bare[0]}, but is not named like the other columns. "
                f"Check that it is the {self.family.vocabulary.title} answer, and name the right "
                f"column with --map {bare[0]}=COLUMN."
            )

    def _by_exact_names(self) -> ColumnSet:
        """Give the columns whose whole names are the roles' own, whatever sets they are in."""
        survey, members = self.survey, {}
        for role in self.family.needed_roles:
            if role in survey.roles and role not in survey.given:
                known = survey.roles[role]
                is_vague = not survey.by_name(replace(known, fallbacks=()))
                if sources := survey.by_name(known):
                    rank = LOOSE if is_vague else CLEAR
                    members[role] = [Member(s.position or 0, rank, s.name) for s in sources]
        if "state" in members:
            state = members.pop("state")
            has_set = any(not self.gaps(one) for one in self.found if "state" not in one.members)
            if self.gaps(ColumnSet("", members)) and (
                holds_states(survey, self.family, [state[0].position])[0]
                or not (has_set or self.mapped or len(members) > 1 or self.found)
            ):
                members = {"state": state}
        return ColumnSet("", members)

    def _joins_visits(self, exact: ColumnSet, touched: Sequence[ColumnSet]) -> bool:
        occasion = self.family.vocabulary.occasion
        names = {at: self.survey.header[at] for at in exact.positions}
        rests: dict[int, list[str]] = defaultdict(list)
        for at, hit in hits_in(names, self.family):
            if hit.whole and at in {m.position for m in exact.members.get(hit.role, ())}:
                rests[at].append(" ".join(occasion(rest_of(hit))))
        shortest = {min(own, key=len) for own in rests.values()}
        visits = [" ".join(occasion(one.rest)) for one in touched]
        return any(is_an_occasion(v, rest) for v in visits for rest in shortest if rest)


def _listed_set(sources: Mapping[str, Source]) -> ColumnSet:
    rest = shared_words([source.name for source in sources.values()])
    return ColumnSet(rest, {r: [Member(s.position or 0)] for r, s in sources.items()}, "options")
