"""A table as a scorer sees it while planning: its columns by role, and a look at their values."""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from hscore.scorers._errors import InputError, UsageError, require_choice
from hscore.scorers._wording import listing, near_names, quoted, shell_words
from hscore.scorers.engine.matching.roles import NameIndex, Role, as_role_name, normalise
from hscore.scorers.engine.matching.rows import NO_HEADER, Rows
from hscore.scorers.engine.reading.cells import CellReader, Labels, as_text, mark_typed
from hscore.scorers.engine.reading.kinds import Kind, Number, code_key, fold, to_number
from hscore.scorers.engine.telling.findings import Finding

_PEEK_VALUES = 1000


@dataclass(frozen=True)
class ColumnOptions:
    """The user's word on columns and cells, the same for every command."""

    columns: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, object] = field(default_factory=dict)
    na: Sequence[object] = ()
    labels: Mapping[str, Labels] = field(default_factory=dict)  # by normalised role; "" is all
    decimal: str | None = None
    prefix: str = ""
    strict: bool = False
    listed: Sequence[str] = ()  # --columns
    visits: Sequence[str] = ()
    long: bool = False

    def __post_init__(self) -> None:
        require_choice("--decimal", self.decimal, (".", ","))
        both = set(map(normalise, self.columns)) & set(map(normalise, self.constants))
        if both:
            raise UsageError(f"{listing(sorted(both))} has both --map and --set. Drop one.")


@dataclass(frozen=True)
class Source:
    """Where a role's cells come from: a column, or one value for all rows."""

    name: str
    position: int | None = None
    constant: str | None = None

    @property
    def positions(self) -> Collection[int]:
        """Give the columns that `cells` reads."""
        return () if self.position is None else (self.position,)

    def cells(self, batch: pl.DataFrame) -> pl.Series:
        """Give the cells for a batch whose columns are named by position."""
        if self.position is None:
            return pl.repeat(self.constant, len(batch), dtype=pl.String, eager=True)
        cells = batch[str(self.position)]
        dtype = cells.dtype.base_type()
        if dtype.is_nested() or dtype in (pl.Binary, pl.Object, pl.Duration):
            raise InputError(
                f"Column {quoted(self.name)} has the type {dtype}, which holds no "
                "answers. Store it as numbers or text, or name another column with --map."
            )
        return cells


def positions_of(sources: Iterable[Source | None]) -> list[int]:
    """Give the columns that must be read for these sources."""
    return sorted({position for source in sources if source for position in source.positions})


def _spelt(value: object) -> str:
    return mark_typed(pl.Series([str(value)]))[0] if isinstance(value, float) else str(value)


class Survey:
    def __init__(
        self, rows: Rows, roles: Iterable[Role], options: ColumnOptions, open_ended: bool = False
    ) -> None:
        """With `open_ended`, --map and --set may bring roles of their own."""
        self.rows = rows
        self.header = rows.header
        self.options = options
        self.roles = {role.name: role for role in roles}
        self._index = NameIndex(self.header)
        self._open_ended = open_ended
        self._found: dict[str, str] = {}
        self.given = {
            self._role_called("--map", role): self.column(name, f"--map {role}")
            for role, name in options.columns.items()
        } | {
            self._role_called("--set", role): Source(f"(set to {value})", constant=_spelt(value))
            for role, value in options.constants.items()
        }
        self._mapped = self._check_given()
        self._look_up: Callable[[Role], list[Source]] | None = None
        self.visit = ""  # this view's, when several are scored
        self.visits: Sequence[str] = ()  # all of those
        self.is_numbered = False  # its columns were told by their numbers
        self.findings: Sequence[
            Finding
        ] = ()  # what an analysis should say of the choice of columns

    def with_given(self, given: Mapping[str, Source]) -> "Survey":
        """Add roles that the user named in another way than --map."""
        if both := given.keys() & self.given.keys():
            raise UsageError(
                f"--columns names {listing(sorted(both))} too. Drop its --map or --set."
            )
        other = copy.copy(self)
        other.given = {**given, **self.given}
        other._mapped = other._check_given()
        return other

    def within(self, look_up: Callable[[Role], list[Source]], is_numbered: bool) -> "Survey":
        """Give a view in which `look_up` finds the roles' columns."""
        other = copy.copy(self)
        other._look_up, other._found, other.is_numbered = look_up, {}, is_numbered
        return other

    def _check_given(self) -> dict[int, str]:
        mapped: dict[int, str] = {}
        for role, source in self.given.items():
            if source.position is not None and mapped.setdefault(source.position, role) != role:
                raise UsageError(
                    f"--map gives {quoted(source.name)} to both {mapped[source.position]} "
                    f"and {role}. Give each role its own column."
                )
        return mapped

    def column(self, name: str, option: str) -> Source:
        """Find the column that the user named in an option."""
        positions = self._index.named(name)
        if not positions:
            raise InputError(
                f"{option}: there is no column {quoted(name)}.{self.near(name)} {self.describe()}"
            )
        if len(positions) > 1:
            numbers = listing(str(position + 1) for position in positions)
            raise InputError(
                f"{option}: columns {numbers} are all called {quoted(name)}. Rename all but one."
            )
        return Source(self.header[positions[0]], positions[0])

    def candidates(self, role: Role) -> list[Source]:
        if role.name in self.given:
            return [self.given[role.name]]
        sources = (self._look_up or self.by_name)(role)
        return [source for source in sources if source.position not in self._mapped]

    def by_name(self, role: Role) -> list[Source]:
        """Give the columns that bear one of a role's own names, whatever set they are in."""
        positions = self._index.candidates(role)
        return [Source(self.header[at], at) for at in positions if at not in self._mapped]

    def find(self, role: str) -> Source | None:
        source = self.only(role, self.candidates(self.roles[role]))
        if source:
            self._found[role] = source.name
        return source

    @property
    def columns_found(self) -> dict[str, str]:
        """Give the column of each role that `find` has found so far."""
        return {role: self._found[role] for role in self.roles if role in self._found}

    def only(self, role: str, sources: Sequence[Source], fix: str = "") -> Source | None:
        if len(sources) < 2:
            return sources[0] if sources else None
        both = listing(f"{quoted(s.name)} (column {(s.position or 0) + 1})" for s in sources)
        if len({source.name for source in sources}) == 1:
            fix = "Rename all but one."
        else:
            fix = f"Choose with --map {shell_words([f'{role}=COLUMN'])}{fix}."
        raise InputError(f"More than one column could be {role}: {both}. {fix}")

    def require(self, roles: Iterable[str], otherwise: str = "") -> dict[str, Source]:
        found = {role: self.find(role) for role in roles}
        absent = [role for role, source in found.items() if source is None]
        if absent:
            raise self.lacking(absent, otherwise)
        return {role: source for role, source in found.items() if source}

    def lacking(self, roles: Sequence[str], otherwise: str = "") -> InputError:
        return InputError(
            f"No column for {listing(roles)}. Name each with --map ROLE=COLUMN. "
            f"{otherwise + ' ' if otherwise else ''}{self.describe()}"
        )

    def near(self, name: str) -> str:
        return near_names(name, self.header) if self._has_names() else ""

    def describe(self) -> str:
        if not self._has_names():
            # Listing these names would put someone's answers in a log.
            return NO_HEADER
        return f"The columns are: {listing(map(quoted, self.header), 100)}."

    def reader(self, kind: Kind, *names: str) -> CellReader:
        """Make a reader with the user's codes, and the labels for any of these role names."""
        general = self.options.labels.get("", {})
        takes_all = isinstance(kind, Number) and kind.takes_labels
        labels = {key: value for key, value in general.items() if takes_all or value is None}
        for name in filter(None, map(normalise, names)):
            labels.update(self.options.labels.get(name, {}))
        return CellReader(kind, self.options.na, labels, self.options.decimal)

    def peek(self, sources: Sequence[Source]) -> list[pl.Series]:
        """Give the first thousand filled cells of each source, as text, without missing codes."""
        seen = [
            pl.Series([s.constant] if s.position is None else [], dtype=pl.String) for s in sources
        ]
        columns = {i: s for i, s in enumerate(sources) if s.position is not None}
        codes = {code_key(code) for code in self.options.na}
        for batch in self.rows.select(positions_of(sources)) if columns else ():
            for i, source in columns.items():
                cells = source.cells(batch)
                text = as_text(cells.drop_nulls()).drop_nulls()
                text = text.filter(text.str.contains(r"\d"))
                text = text.filter(
                    ~text.cast(pl.Float64, strict=False)
                    .is_in([code for code in codes if isinstance(code, float)])
                    .fill_null(False)
                )
                text = mark_typed(text) if cells.dtype.is_numeric() else text
                seen[i] = pl.concat([seen[i], text.alias("")]).head(_PEEK_VALUES)
            if all(len(seen[i]) == _PEEK_VALUES for i in columns):
                break
        return seen

    def _role_called(self, option: str, name: str) -> str:
        key = normalise(name)
        by_alias = {normalise(a): role.name for role in self.roles.values() for a in role.aliases}
        known = by_alias | {normalise(role): role for role in self.roles}
        if key in known:
            return known[key]
        if self._open_ended and key:
            return as_role_name(name)
        raise UsageError(
            f"{option}: there is no role {quoted(name)}. The roles are {listing(self.roles, 60)}."
        )

    def _has_names(self) -> bool:
        numbers = sum(to_number(fold(name)) is not None for name in self.header[:200])
        return numbers * 4 < len(self.header[:200]) and numbers < 5 and self.rows.has_names
