"""Show a scorer one set of columns, as if the table held no other."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import polars as pl

from hscore.scorers.engine.matching.family import PLAIN, ColumnSet, Family
from hscore.scorers.engine.matching.roles import NameIndex, Role
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.matching.vocabulary import spaced
from hscore.scorers.engine.reading.cells import CellReader, as_text
from hscore.scorers.engine.reading.kinds import Number

_TWO_LANGUAGES = "given in two languages"


@dataclass(frozen=True)
class Translated(Source):
    """A role with a column in each language. A row answers in the one whose set it filled."""

    own: tuple[int, ...] = ()  # this role's column in each language
    sets: tuple[tuple[int, ...], ...] = ()  # every role's, in each language
    na: tuple[object, ...] = ()

    @property
    def positions(self) -> Collection[int]:
        return [*self.own, *(position for columns in self.sets for position in columns)]

    def cells(self, batch: pl.DataFrame) -> pl.Series:
        filled = [
            reduce(add, (self._is_filled(batch[str(at)]).cast(pl.UInt8) for at in columns)) > 0
            for columns in self.sets
        ]
        answers = (
            pl.when(chosen).then(as_text(batch[str(at)]))
            for chosen, at in zip(filled, self.own, strict=True)
        )
        # Words in an answer's place make the row invalid, with a note that says why.
        cell = pl.when(pl.sum_horizontal(filled) > 1).then(pl.lit(_TWO_LANGUAGES))
        return pl.select(cell.otherwise(pl.coalesce(answers))).to_series()

    def _is_filled(self, cells: pl.Series) -> pl.Series:
        values, rejected = CellReader(Number(-1e9, 1e9), self.na).read(cells)
        filled = values.is_not_null()
        return filled if rejected is None else filled.scatter(rejected["row"], True)


def narrowed(
    survey: Survey, family: Family, one: ColumnSet, every: Sequence[ColumnSet], is_usual: bool
) -> Survey:
    """With `is_usual`, the set is the one that exact names or --map make, without any search."""
    others = [o for o in every if not o.positions & one.positions and o.rest != one.rest]
    return survey.within(
        _Lookup(survey, family, one, others, is_usual).candidates, one.basis == "numbers"
    )


@dataclass(frozen=True)
class _Lookup:
    survey: Survey
    family: Family
    chosen: ColumnSet
    others: Sequence[ColumnSet]
    is_usual: bool

    def candidates(self, role: Role) -> list[Source]:
        family = self.family
        if role.name not in self.survey.roles:  # a column that an option names
            return self.survey.by_name(role)
        if role.name in self.chosen.members or role.name in family.needed_roles:
            return self._members(role.name)
        if own := self._beside(role):
            return own
        is_shared = family.shared is None or role.name in family.shared
        is_lone = not self.others and (self.is_usual or role.name not in family.vocabulary.roles)
        if is_shared or is_lone or not self._visit_words:
            return [
                s for s in self.survey.by_name(role) if is_shared or not self._is_elsewhere(s.name)
            ]
        return []

    def _members(self, role: str) -> list[Source]:
        header, chosen = self.survey.header, self.chosen
        found = [Source(header[m.position], m.position) for m in chosen.members.get(role, ())]
        sets = [chosen, *chosen.translations]
        if len(sets) == 1 or len(found) != 1 or not all(role in one.members for one in sets):
            return found
        own = tuple(one.members[role][0].position for one in sets)
        columns = tuple(tuple(m[0].position for m in one.members.values()) for one in sets)
        name = " or ".join(header[at] for at in own)
        return [Translated(name, own[0], None, own, columns, tuple(self.survey.options.na))]

    def _words_of(self, one: ColumnSet) -> list[str]:
        if one.name and one.name != PLAIN and set(one.name.split("_")) <= set(one.rest.split()):
            return one.name.split("_")
        return [] if one.name == PLAIN else list(self.family.vocabulary.occasion(one.rest))

    @cached_property
    def _visit_words(self) -> list[str]:
        return self._words_of(self.chosen)

    def _is_elsewhere(self, name: str) -> bool:
        words = spaced(name).split()
        return any(_holds(words, own) for own in self._other_visits_words)

    @cached_property
    def _other_visits_words(self) -> list[list[str]]:
        theirs = map(self._words_of, self.others)
        return [own for own in theirs if not _holds(self._visit_words, own)]

    def _beside(self, role: Role) -> list[Source]:
        """Find a further role among the columns that bear this visit's words."""
        positions, indexes = self._this_visit
        found = next(filter(None, (index.candidates(role) for index in indexes)), [])
        return [Source(self.survey.header[positions[at]], positions[at]) for at in found]

    @cached_property
    def _this_visit(self) -> tuple[list[int], list[NameIndex]]:
        ours, header = self._visit_words, self.survey.header
        longest = max(ours, key=len, default=None)
        likely = [at for at, name in enumerate(header) if longest and longest in name.casefold()]
        words = {at: spaced(header[at]).split() for at in likely}
        positions = [
            at for at in likely if _holds(words[at], ours) and not self._is_elsewhere(header[at])
        ]
        return positions, [
            NameIndex([_without(words[at], dropped) for at in positions])
            for dropped in dict.fromkeys(
                (tuple(self._visit_words), tuple(self.chosen.rest.split()))
            )
        ]


def _holds(words: Sequence[str], wanted: Sequence[str]) -> bool:
    return all(words.count(word) >= wanted.count(word) for word in wanted)


def _without(words: Sequence[str], dropped: Sequence[str]) -> str:
    left = list(words)
    for word in dropped:
        if word in left:
            left.remove(word)
    return "_".join(left)
