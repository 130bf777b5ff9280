"""Choose the sets to score, by the user's options, the version asked for and the file's names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching import rivals, versions
from hscore.scorers.engine.matching.family import PLAIN, ColumnSet, Family
from hscore.scorers.engine.matching.finding import find_sets, with_names
from hscore.scorers.engine.matching.gaps import (
    clashes,
    describe_gaps,
    is_a_visit,
    refusal,
)
from hscore.scorers.engine.matching.mapped import mapped_set
from hscore.scorers.engine.matching.narrowing import narrowed
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.search import Search
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.matching.vocabulary import spaced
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
        self._search = Search(survey, family)
        self._survey, self._family = self._search.survey, family
        self._findings: list[Finding] = []
        self._is_usual = False  # the choice is the one that exact names or --map make alone

    def visits(self) -> tuple[list[Visit], list[Finding]]:
        suited, about_versions = versions.suiting(self._search.found, self._survey, self._family)
        named = with_names(suited, self._family)
        if self._search.mapped:
            chosen = [self._by_map(named)]
        else:
            self._findings += about_versions
            chosen = self._asked_for(named) if self._survey.options.visits else self._unasked(named)
        chosen = [self._settled(one) for one in chosen]
        if faulty := [
            one for one in chosen if self._search.gaps(one) or clashes(one, self._family)
        ]:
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

    def _by_map(self, named: Sequence[ColumnSet]) -> ColumnSet:
        asked_for = self._asked_for(named) if self._survey.options.visits else []
        if len(asked_for) > 1:
            raise UsageError("--map and --columns name one visit's columns. Give one --visit.")
        chosen, findings = mapped_set(self._search, named, next(iter(asked_for), None))
        self._is_usual, self._findings = True, findings
        return chosen

    def _unasked(self, named: Sequence[ColumnSet]) -> list[ColumnSet]:
        whole = [one for one in named if not self._search.gaps(one)]
        usual = self._search.usual(named)
        if usual is None and not whole:
            best = max(
                [*named, self._search.exact], key=lambda one: self._family.progress(one.members)
            )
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
        if usual is self._search.exact:
            self._findings += self._search.about_outsiders()
        return [replace(usual, name="") if len(whole) < 2 else usual]

    def _warn_of_parts(self, named: Sequence[ColumnSet]) -> None:
        parts = [one for one in named if self._search.gaps(one) and is_a_visit(one, self._family)]
        if parts:
            gaps = " ".join(
                describe_gaps(one, self._family, self._survey.given) for one in parts[:12]
            )
            self._findings.append(
                warning(f"Not every visit was scored. {gaps} --visit NAME chooses among the rest.")
            )

    def _asked_for(self, named: Sequence[ColumnSet]) -> list[ColumnSet]:
        usual = self._search.usual(named)
        if usual is self._search.exact:
            named = with_names(
                [usual, *(o for o in named if not o.positions & usual.positions)], self._family
            )
        asked = [normalise(name) for name in self._survey.options.visits]
        chosen = [one for one in named if "all" in asked and not self._search.gaps(one)]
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
