"""A table as a scorer sees it while planning: its columns by role, and a look at their values."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from hscore.scorers._errors import InputError, UsageError, require_choice
from hscore.scorers._wording import listing, near_names, quoted
from hscore.scorers.engine.matching.roles import NameIndex, Role, as_role_name, normalise, tokens
from hscore.scorers.engine.matching.rows import Rows
from hscore.scorers.engine.reading.cells import CellReader, Labels, as_text
from hscore.scorers.engine.reading.kinds import Kind, Number, code_key, fold, to_number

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
    return sorted({s.position for s in sources if s and s.position is not None})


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
            self._role_called("--set", role): Source(f"(set to {value})", constant=str(value))
            for role, value in options.constants.items()
        }
        self._mapped: dict[int, str] = {}
        for role, source in self.given.items():
            if (
                source.position is not None
                and self._mapped.setdefault(source.position, role) != role
            ):
                raise UsageError(
                    f"--map gives {quoted(source.name)} to both {self._mapped[source.position]} "
                    f"and {role}. Give each role its own column."
                )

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
            fix = f"Choose with --map {shlex.quote(f'{role}={sources[0].name}')}{fix}."
        raise InputError(f"More than one column could be {role}: {both}. {fix}")

    def require(self, roles: Iterable[str], otherwise: str = "") -> dict[str, Source]:
        found = {role: self.find(role) for role in roles}
        absent = [role for role, source in found.items() if source is None]
        if absent:
            raise self.lacking(absent, otherwise)
        return {role: source for role, source in found.items() if source}

    def lacking(self, roles: Sequence[str], otherwise: str = "") -> InputError:
        flags = " ".join(f"--map {shlex.quote(f'{r}={self._guess(r)}')}" for r in roles[:12])
        return InputError(
            f"No column for {listing(roles)}. Name each one: {flags}. "
            f"{otherwise + ' ' if otherwise else ''}{self.describe()}"
        )

    def near(self, name: str) -> str:
        return near_names(name, self.header) if self._has_names() else ""

    def describe(self) -> str:
        if not self._has_names():
            # Listing these names would put someone's answers in a log.
            return "The first row looks like data: add a header row, or give --header-row N."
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
                text = as_text(source.cells(batch).drop_nulls()).drop_nulls()
                text = text.filter(text.str.contains(r"\d"))
                text = text.filter(
                    ~text.cast(pl.Float64, strict=False)
                    .is_in([code for code in codes if isinstance(code, float)])
                    .fill_null(False)
                )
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
        is_wordy = numbers * 4 < len(self.header[:200]) and numbers < 5
        return is_wordy and getattr(self.rows, "has_names", True)

    def _guess(self, name: str) -> str:
        role = self.roles[name]
        wanted = {normalise(alias) for alias in (role.name, *role.aliases)}
        for column in self.header if self._has_names() else ():
            words = tokens(column)
            endings = {"".join(words[-size:]) for size in (1, 2)}
            if endings & wanted and not (role.never and role.never in words):
                return column
        return "COLUMN"
