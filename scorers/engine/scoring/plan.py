"""What a scorer tells the pipeline: which cells to read, what to check and what to compute."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from hscore.coefficients import Table
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Level, Number, split_code
from hscore.scorers.engine.telling.exhibits import Section
from hscore.scorers.engine.telling.findings import Finding


@dataclass(frozen=True, eq=False)
class Field:
    """One role to read."""

    role: str
    source: Source | pl.Expr  # an expression draws on the fields before this one
    kind: Number
    needed: pl.Expr | None = None  # rows where a gap matters, over the computed frame; None is all
    missing_as: str = ""  # the name that a note gives a gap, if not the role
    takes_codes: bool = True  # whether --na and --labels apply
    marks_invalid: bool = False  # adds the Boolean column `invalid_mark(role)`
    impossible: pl.Expr | None = None  # rows where the other fields show this one to be invalid


def invalid_mark(role: str) -> str:
    return f"{role}:invalid"


@dataclass(frozen=True)
class Score:
    """An added column, with the ends of its scale."""

    name: str
    best: float
    worst: float
    tolerance: float = 1e-9  # how near an end counts as at it
    whole: bool = False

    @classmethod
    def spanning(cls, name: str, possible: pl.Series, higher_is_better: bool = True) -> "Score":
        """Take the ends from a list of the values that the score can have."""
        low, high = possible.sort().gather([0, -1])
        return cls(name, high, low) if higher_is_better else cls(name, low, high)


@dataclass(frozen=True)
class Answers:
    """One batch, read."""

    first_row: int  # rows before this batch
    cells: Mapping[str, pl.Series]
    values: pl.DataFrame  # a column for each role; null where missing or invalid
    rejected: pl.DataFrame | None  # invalid cells: row, text, number, role
    # By role, for all batches so far: the cells of a level that were not plain, folded.
    spellings: Mapping[str, Counter[str]] = field(default_factory=dict)
    batch: pl.DataFrame | None = None  # every column that was read, named by position

    def is_in_words(self, role: str, kind: Level) -> bool:
        """Say whether the role's answers so far came with words that name their level."""
        spellings = self.spellings.get(role, Counter())
        named = sum(n for text, n in spellings.items() if kind.named(split_code(text)[1]))
        return 2 * named > self.first_row + self.values[role].count() > 0


class Check:
    """Watches every batch for a mistake that spans the file."""

    positions: Sequence[int] = ()  # further columns that it wants in `Answers.batch`

    def observe(self, answers: Answers) -> None:
        raise NotImplementedError

    def conclude(self, answered_rows: int) -> list[Finding]:
        """Give warnings, or raise InputError to refuse the file."""
        raise NotImplementedError


@dataclass(frozen=True)
class Plan:
    """How to score one table."""

    fields: Sequence[Field]
    compute: Callable[[pl.DataFrame], pl.DataFrame]  # adds the scores to the roles' values
    scores: Sequence[Score]
    note: str  # the note column's name
    main: str  # the score that makes a row count as scoreable
    tables: Sequence[Table]
    method: str  # a sentence or two for a paper
    decimals: int = 6
    checks: Sequence[Check] = ()
    notices: Sequence[str] = ()  # what the summary should say about choices made
    remarks: Mapping[str, pl.Expr] = field(default_factory=dict)  # noted on the rows where true
    counts: Mapping[str, pl.Expr] = field(default_factory=dict)  # only counted, for the summary
    profile: Sequence[str] = ()  # roles whose levels the summary tabulates
    clues: Sequence[str] = ()  # roles that --map may name, though only a check reads them
    texts: Sequence[str] = ()  # added columns of text, which follow the scores
    tabulated: Sequence[str] = ()  # columns whose combinations are counted for `tabulate`


# Takes each visit's count `n` of every combination. Gives tables, and sections for the page.
Tabulate = Callable[
    [Mapping[str, pl.DataFrame]], tuple[Mapping[str, pl.DataFrame], Sequence[Section]]
]


@dataclass(frozen=True)
class Instrument:
    """A scorer with its options set."""

    roles: Sequence[Role]
    plan: Callable[[Survey], Plan]
    open_ended: bool = False  # see Survey
    # Turns a table of another shape into one row per response, keeping the named columns.
    reshape: Callable[[Survey, Sequence[str]], "Reshaped | None"] | None = None
    family: Family | None = None  # set if its columns come in sets
    tables: Sequence[str] = ()  # the names of those that `tabulate` makes
    tabulate: Tabulate | None = None  # called for --tables and --report only


@dataclass(frozen=True)
class Reshaped:
    frame: pl.DataFrame
    instrument: Instrument  # scores `frame`
    columns: Mapping[str, str]  # the roles that reshaping used up, with their columns
    notices: Sequence[str]
