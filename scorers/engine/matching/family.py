"""What an instrument says of its columns, and the sets of them that a file holds."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.matching.vocabulary import CLEAR, Vocabulary

PLAIN = "plain"  # among several sets, the name of one that has no word of its own


class Member(NamedTuple):
    position: int
    rank: int = CLEAR
    word: str = ""  # what stands for the role in its name
    rest: str = ""  # the other words of its name
    whole: bool = True


Members = Mapping[str, Sequence[Member]]  # by role; several are rivals


@dataclass(frozen=True)
class ColumnSet:
    rest: str  # the words that its names share
    members: Members
    basis: Literal["names", "numbers", "descriptions", "options"] = "names"
    name: str = ""
    translations: Sequence["ColumnSet"] = ()  # the same questions in other languages

    @property
    def positions(self) -> set[int]:
        own = {member.position for rivals in self.members.values() for member in rivals}
        return own.union(*(other.positions for other in self.translations))


@dataclass(frozen=True)
class Family:
    vocabulary: Vocabulary
    # Each need is met in any one of its ways, and a way is some roles: five levels, or one state.
    needs: Sequence[Sequence[Sequence[str]]]
    layouts: Sequence[Sequence[str]]  # what --columns may list, told apart by length
    numbered: Sequence[Sequence[str]] = ()  # the forms that `eq5d1`, `eq5d2`, ... may spell out
    unordered: str = ""  # the refusal for such columns, while their order has not been given
    # A role whose name may lead numbered items, as in `promis_pf_1`, with those items.
    blocks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    state: str = ""  # the pattern of a `state` cell
    version: str | None = None  # the one to be scored
    version_is_given: bool = False
    shared: Collection[str] | None = ()  # roles that serve every visit; None is all the others
    instead: str = ""  # a role that an analysis can read in place of the whole set
    takes_all: bool = True  # whether several visits can be read at once
    # Set if one visit may hold the needs in several styles. Chooses among a set's columns, given
    # the header, and says what it chose.
    settle: Callable[[Members, Sequence[str]], tuple[Members, Sequence[str]]] | None = None
    # Gives advice for a set with these gaps, and flags if they would do.
    advise: Callable[[Survey, Sequence[str]], tuple[str, Sequence[str]]] | None = None

    @property
    def needed_roles(self) -> list[str]:
        return list(dict.fromkeys(role for ways in self.needs for way in ways for role in way))

    def progress(self, roles: Iterable[str]) -> float:
        """Give the share of the needs that these roles meet."""
        present = set(roles)
        met = (max(len(present & set(way)) / len(way) for way in ways) for ways in self.needs)
        return sum(met) / len(self.needs)

    def gaps(self, roles: Iterable[str]) -> list[str]:
        """Give the roles that are lacking, each need in the way that is nearest to whole."""
        present = set(roles)
        nearest = (max(ways, key=lambda w: len(present & set(w)) / len(w)) for ways in self.needs)
        return [role for way in nearest for role in way if role not in present]
