"""Choose the sets to score, by the user's options, the version asked for and the file's names."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching import rivals, versions
from hscore.scorers.engine.matching.described import shared_words
from hscore.scorers.engine.matching.family import PLAIN, ColumnSet, Family, Member
from hscore.scorers.engine.matching.finding import find_sets, holds_states, with_names
from hscore.scorers.engine.matching.gaps import (
    clashes,
    describe_gaps,
    is_a_visit,
    is_an_occasion,
    refusal,
)
from hscore.scorers.engine.matching.listed import listed_columns
from hscore.scorers.engine.matching.named import hits_in, rest_of
from hscore.scorers.engine.matching.narrowing import narrowed
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.matching.vocabulary import CLEAR, LOOSE, spaced
from hscore.scorers.engine.telling.findings import Finding, notice, warning


class Visit(NamedTuple):
    name: str  # "" for a lone set
    prefix: str  # what leads its added columns
    survey: Survey  # narrowed to its columns


def choose_visits(survey: Survey, family: Family) -> tuple[list[Visit], list[Finding]]:
    """Give the visits to score, in file order, and what there is to say of the choice."""
    return _Chooser(survey, family).visits()


def one_visit(survey: Survey, family: Family) -> Survey:
    """Narrow a survey to one set, for an analysis that reads a row for each observation."""
    is_asked_for = survey.options.listed or survey.options.visits
    if family.instead and not is_asked_for:
        exact = [role for role in family.needed_roles if survey.candidates(survey.roles[role])]
        has_other = survey.candidates(survey.roles[family.instead]) and family.gaps(exact)
        if family.instead in survey.given or (has_other and not survey.given.keys() & exact):
            return survey
        if not find_sets(survey, family):
            return survey  # the analysis words its own refusal
    visits, findings = choose_visits(survey, replace(family, takes_all=False))
    if len(visits) > 1:
        raise InputError(
            f"It has {family.vocabulary.title} columns for several visits. Choose with --visit and "
            f"one of: {listing(visit.name for visit in visits)}."
        )
    visits[0].survey.findings = findings
    return visits[0].survey


class _Chooser:
    def __init__(self, survey: Survey, family: Family) -> None:
        listed = listed_columns(survey, family) if survey.options.listed else []
        self._survey = survey.with_given(listed[0]) if len(listed) == 1 else survey
        self._family = family
        self._findings: list[Finding] = []
        self._mapped = {
            role: source.position
            for role, source in self._survey.given.items()
            if role in family.needed_roles and source.position is not None
        }
        self._found = find_sets(survey, family)
        if len(listed) > 1:
            self._found = [
                ColumnSet(
                    shared_words([source.name for source in own.values()]),
                    {role: [Member(source.position or 0)] for role, source in own.items()},
                    "options",
                )
                for own in listed
            ]
        self._exact = self._by_exact_names() if len(listed) < 2 else ColumnSet("", {})
        self._is_usual = False  # the choice is the one that exact names or --map make alone

    def visits(self) -> tuple[list[Visit], list[Finding]]:
        suited, about_versions = versions.suiting(self._found, self._survey, self._family)
        named = with_names(suited, self._family)
        if self._mapped:
            chosen = [self._by_map(named)]
        else:
            self._findings += about_versions
            chosen = self._asked_for(named) if self._survey.options.visits else self._unasked(named)
        chosen = [self._settled(one) for one in chosen]
        if faulty := [one for one in chosen if self._gaps(one) or clashes(one, self._family)]:
            raise refusal(faulty, self._survey, self._family, alone=len(faulty) == len(chosen))
        self._check_one_visit_options(chosen)
        for one in chosen:
            self._findings += versions.check(one, self._survey, self._family, self._is_usual)
            self._findings += self._about_basis(one)
        visits = [
            Visit(
                one.name,
                f"{one.name}_" if len(chosen) > 1 and one.name != PLAIN else "",
                narrowed(self._survey, self._family, one, named, self._is_usual),
            )
            for one in chosen
        ]
        return visits, list(dict.fromkeys(self._findings))

    def _gaps(self, one: ColumnSet) -> list[str]:
        return self._family.gaps([*one.members, *self._survey.given])

    def _by_exact_names(self) -> ColumnSet:
        """Give the columns whose whole names are the roles' own, whatever sets they are in."""
        survey, members = self._survey, {}
        for role in self._family.needed_roles:
            if role in survey.roles and role not in survey.given:
                known = survey.roles[role]
                is_vague = not survey.by_name(replace(known, fallbacks=()))
                if sources := survey.by_name(known):
                    rank = LOOSE if is_vague else CLEAR
                    members[role] = [Member(s.position or 0, rank, s.name) for s in sources]
        if "state" in members:
            state = members.pop("state")
            has_set = any(not self._gaps(one) for one in self._found if "state" not in one.members)
            if self._gaps(ColumnSet("", members)) and (
                holds_states(survey, self._family, [state[0].position])[0]
                or not (has_set or self._mapped or len(members) > 1 or self._found)
            ):
                members = {"state": state}
        return ColumnSet("", members)

    def _usual(self, named: Sequence[ColumnSet]) -> ColumnSet | None:
        """Give the one set that exact names single out, if they do: it keeps the plain names."""
        exact = self._exact
        if self._gaps(exact):
            return None
        touched = [one for one in self._found if one.positions & exact.positions]
        whole = [one for one in touched if not self._gaps(one)]
        if not whole:
            return None if self._joins_visits(exact, touched) else exact
        covered = [
            role
            for role, own in whole[0].members.items()
            if any(member.position in exact.positions for member in own)
        ]
        if len(whole) > 1 or self._family.gaps([*covered, *self._survey.given]):
            return None
        return next((one for one in named if one.positions == whole[0].positions), None)

    def _joins_visits(self, exact: ColumnSet, touched: Sequence[ColumnSet]) -> bool:
        occasion = self._family.vocabulary.occasion
        names = {at: self._survey.header[at] for at in exact.positions}
        rests: dict[int, list[str]] = defaultdict(list)
        for at, hit in hits_in(names, self._family):
            if hit.whole and at in {m.position for m in exact.members.get(hit.role, ())}:
                rests[at].append(" ".join(occasion(rest_of(hit))))
        shortest = {min(own, key=len) for own in rests.values()}
        visits = [" ".join(occasion(one.rest)) for one in touched]
        return any(is_an_occasion(v, rest) for v in visits for rest in shortest if rest)

    def _unasked(self, named: Sequence[ColumnSet]) -> list[ColumnSet]:
        whole = [one for one in named if not self._gaps(one)]
        usual = self._usual(named)
        if usual is None and not whole:
            best = max([*named, self._exact], key=lambda one: self._family.progress(one.members))
            return [one for one in named if is_a_visit(one, self._family)] or [
                replace(best, name="")
            ]
        self._is_usual = usual is not None
        self._warn_of_parts(
            [one for one in named if not usual or not one.positions & usual.positions]
        )
        if usual is None:
            return whole
        if others := [one.name or " ".join(one.rest.split()) for one in whole if one != usual]:
            flags = ["--visit", "all"] if self._family.takes_all else []
            how = "--visit all to score each" if flags else "--visit NAME for one of them"
            self._findings.append(
                warning(
                    f"Only the plainly named columns were read, and there are other sets: "
                    f"{listing(others)}. Add {how}, or --visit {PLAIN} to keep to these.",
                    flags=flags,
                )
            )
        if usual is self._exact:
            self._findings += self._about_outsiders()
        return [replace(usual, name="") if len(whole) < 2 else usual]

    def _warn_of_parts(self, named: Sequence[ColumnSet]) -> None:
        parts = [one for one in named if self._gaps(one) and is_a_visit(one, self._family)]
        if parts:
            gaps = " ".join(
                describe_gaps(one, self._family, self._survey.given) for one in parts[:12]
            )
            self._findings.append(
                warning(f"Not every visit was scored. {gaps} --visit NAME chooses among the rest.")
            )

    def _about_outsiders(self) -> Iterator[Finding]:
        """Warn where one column of exact names lacks the instrument's name that the others bear."""
        header, instrument = self._survey.header, self._family.vocabulary.instrument
        firsts = {role: header[own[0].position] for role, own in self._exact.members.items()}
        bare = [role for role, name in firsts.items() if not instrument.search(spaced(name))]
        if len(bare) == 1 and len(firsts) > 1 and self._exact.members[bare[0]][0].rank < CLEAR:
            name = firsts[bare[0]]
            yield warning(
                f"{quoted(name)} was taken for {bare[0]}, but is not named like the other columns. "
                f"Check that it is the {self._family.vocabulary.title} answer, and name the right "
                f"column with --map {bare[0]}=COLUMN."
            )

    def _asked_for(self, named: Sequence[ColumnSet]) -> list[ColumnSet]:
        usual = self._usual(named)
        if usual is self._exact:
            named = with_names(
                [usual, *(o for o in named if not o.positions & usual.positions)], self._family
            )
        asked = [normalise(name) for name in self._survey.options.visits]
        chosen = [one for one in named if "all" in asked and not self._gaps(one)]
        if chosen:
            self._warn_of_parts(named)
        for text in (text for text in self._survey.options.visits if normalise(text) != "all"):
            chosen += [self._visit_called(text, named, usual)]
        chosen = [one for one in named if one in chosen]
        self._is_usual = (
            len(chosen) == 1 and usual is not None and chosen[0].members == usual.members
        )
        return chosen or self._unasked(named)

    def _visit_called(
        self, text: str, named: Sequence[ColumnSet], usual: ColumnSet | None
    ) -> ColumnSet:
        words = set(spaced(text).split())
        for fitting in (
            [one for one in named if normalise(one.name) == normalise(text) and one.name],
            [one for one in named if words and words <= set(one.rest.split())],
            [one for one in named if text == PLAIN and usual and one.members == usual.members],
        ):
            if len(fitting) == 1:
                return fitting[0]
        names = listing((one.name for one in named if one.name), 40)
        known = f"The visits are: {names}." if names else "No set of columns is named for one."
        raise InputError(f"--visit: there is no visit {quoted(text)}. {known}")

    def _by_map(self, named: Sequence[ColumnSet]) -> ColumnSet:
        """Give the set from which the roles that --map leaves open are taken."""
        self._is_usual = True
        sets = [replace(one, translations=()) for o in self._found for one in (o, *o.translations)]
        homes = Counter(
            number
            for number, one in enumerate(sets)
            for role, position in self._mapped.items()
            if position in {member.position for member in one.members.get(role, ())}
        ).most_common()
        is_open = bool(self._gaps(ColumnSet("", {})))
        if self._survey.options.visits:
            home, *more = self._asked_for(named)
            if more:
                raise UsageError("--map and --columns name one visit's columns. Give one --visit.")
        elif homes and not (is_open and len(homes) > 1 and homes[0][1] == homes[1][1]):
            home = sets[homes[0][0]]
        else:
            home = self._home_of_strangers(named) if is_open and not homes else ColumnSet("", {})
        self._findings += self._about_crossing(home, sets)
        if not is_open:
            needed = self._family.needed_roles
            kept = {r: own for r, own in home.members.items() if r not in needed}
            return replace(home, members=kept, basis="options", name="")
        elsewhere = {p for one in sets if one.members != home.members for p in one.positions}
        loners = {
            role: own
            for role, own in self._exact.members.items()
            if elsewhere.isdisjoint(member.position for member in own) and self._gaps(home)
        }
        return replace(home, members={**loners, **home.members}, name="")

    def _home_of_strangers(self, named: Sequence[ColumnSet]) -> ColumnSet:
        """Choose a set for mapped columns that belong to none."""
        whole = [one for one in named if not self._gaps(one)]
        words = {w for at in self._mapped.values() for w in spaced(self._survey.header[at]).split()}
        kin = [one for one in whole if one.name and set(one.name.split("_")) <= words]
        usual = kin[0] if len(kin) == 1 else self._usual(named)
        if usual is None and len(whole) > 1:
            names = listing(one.name for one in whole)
            raise InputError(
                f"--map does not say which visit it is for. Add --visit with one of: {names}."
            )
        return usual or next(iter(whole), self._exact)

    def _about_crossing(self, home: ColumnSet, sets: Sequence[ColumnSet]) -> Iterator[Finding]:
        header, mapped = self._survey.header, self._mapped
        others = [one for one in sets if one.members != home.members]
        elsewhere = {position for one in others for position in one.positions} - home.positions
        outside = [role for role, at in mapped.items() if at not in home.positions]
        taken = [
            role
            for role in home.members
            if role in self._family.needed_roles and role not in self._survey.given
        ]
        is_open = bool(self._gaps(ColumnSet("", {})))
        crossing = [
            role
            for role in outside
            if (home.members or len(others) > 1)
            and (
                mapped[role] in elsewhere
                or (role in home.members and self._is_of_another_time(mapped[role], home))
                or (is_open and role in home.members and len(outside) > len(taken))
            )
        ]
        if crossing and (len(crossing) < len(mapped) or is_open):
            columns = listing(f"{role}={quoted(header[mapped[role]])}" for role in crossing)
            yield warning(
                f"As asked, {columns} and the other roles come from different sets of columns. "
                "If those are different visits or versions, the scores are wrong."
            )

    def _is_of_another_time(self, position: int, home: ColumnSet) -> bool:
        rests = [
            rest_of(hit)
            for hit in self._family.vocabulary.hits(self._survey.header[position])
            if hit.whole
        ]
        occasion = self._family.vocabulary.occasion
        return bool(rests) and all(is_an_occasion(" ".join(occasion(r)), home.rest) for r in rests)

    def _settled(self, one: ColumnSet) -> ColumnSet:
        family, header, given = self._family, self._survey.header, self._survey.given
        taken = {source.position for source in given.values()}
        members = {
            role: free
            for role, own in one.members.items()
            if role not in given and (free := [m for m in own if m.position not in taken])
        }
        if family.settle:
            settled, said = family.settle(members, header)
            self._findings += map(notice, said)
            return replace(one, members=settled)
        for role in [role for role, own in members.items() if len(own) > 1]:
            likeliest, is_sure = rivals.settle(role, members, family.layouts[0], header)
            if likeliest and is_sure:
                losers = listing(
                    quoted(header[m.position]) for m in members[role] if m != likeliest
                )
                chosen = f"{quoted(header[likeliest.position])} was taken for {role}"
                if likeliest.rank < max(member.rank for member in members[role]):
                    self._findings.append(
                        notice(f"{chosen}, not {losers}, by its style and place.")
                    )
                members[role] = [likeliest]
        return replace(one, members=members)

    def _check_one_visit_options(self, chosen: Sequence[ColumnSet]) -> None:
        shared = self._family.shared
        for role, source in self._survey.given.items() if len(chosen) > 1 else ():
            if source.position is not None and shared is not None and role not in shared:
                raise UsageError(
                    f"--map {role} names one visit's column, and there are several visits. "
                    f"Add --visit with one of: {listing(one.name for one in chosen)}."
                )

    def _about_basis(self, one: ColumnSet) -> Iterator[Finding]:
        if one.basis == "numbers":
            if self._family.unordered:
                raise InputError(self._family.unordered)
            yield notice("The numbered columns were assumed to be in the official order.")
        if one.basis == "descriptions":
            yield notice("The columns were told by key words in their labels or questions.")
        if one.translations:
            count = len(one.translations) + 1
            yield notice(f"The questions are there in {count} languages: each row gave its own.")
