"""Load a data file: `# key: value` lines that cite it, then CSV."""

import csv
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar, get_args

_DATA = Path(__file__).parent / "data"

Row = TypeVar("Row", bound=tuple[object, ...])


class CoefficientError(Exception):
    """A built-in table is absent or damaged."""


class _Constant(NamedTuple):
    name: str
    value: float


@dataclass(frozen=True)
class Table:
    """A published table. `csv` is its text, without the citation lines."""

    name: str
    title: str
    citation: str
    csv: str

    @property
    def checksum(self) -> str:
        """The SHA-256 of `csv`."""
        import hashlib

        return hashlib.sha256(self.csv.encode()).hexdigest()

    def rows(self, row_type: type[Row]) -> list[Row]:
        """Check and convert each row by the annotations of a NamedTuple."""
        header, *records = csv.reader(self.csv.splitlines())
        fields = row_type.__annotations__
        absent = [name for name in fields if name not in header]
        self.check(not absent, f"it has no column {', '.join(absent)}")
        self.check(bool(records), "it has no rows")
        columns = [(header.index(name), kind) for name, kind in fields.items()]
        make: Callable[..., Row] = row_type
        rows = []
        for number, record in enumerate(records, 1):
            self.check(len(record) == len(header), f"row {number} has the wrong length")
            try:
                rows.append(make(*[_convert(record[at], kind) for at, kind in columns]))
            except ValueError as error:
                raise self._damaged(f"row {number}: {error}") from None
        return rows

    def constants(self) -> dict[str, float]:
        """Read a table with the columns `name` and `value`."""
        rows = self.rows(_Constant)
        constants = {row.name: row.value for row in rows}
        self.check(len(constants) == len(rows), "a name is repeated")
        return constants

    def check(self, holds: bool, fault: str) -> None:
        """Stop unless a property that the table must have holds."""
        if not holds:
            raise self._damaged(fault)

    def _damaged(self, fault: str) -> CoefficientError:
        return CoefficientError(
            f"The built-in table {self.name} is damaged: {fault}. Reinstall hscore."
        )


def names() -> list[str]:
    """List the built-in tables."""
    return sorted(path.stem for path in _DATA.glob("*.csv"))


@cache
def load(name: str) -> Table:
    """Read one built-in table."""
    if name not in names():
        raise CoefficientError(f"There is no built-in table {name!r}.")
    return parse(name, (_DATA / f"{name}.csv").read_text(encoding="utf-8"))


def parse(name: str, text: str) -> Table:
    about = {}
    while text.startswith("#"):
        line, _, text = text.partition("\n")
        key, _, value = line[1:].partition(":")
        about[key.strip()] = value.strip()
    table = Table(name, about.get("title", ""), about.get("citation", ""), text)
    table.check(bool(table.title and table.citation and text), "it lacks a title, citation or data")
    return table


def _convert(text: str, annotation: type) -> object:
    kind, *optional = get_args(annotation) or (annotation,)
    if not text:
        if optional:
            return None
        raise ValueError("a cell is empty")
    value = kind(text)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{text} is not a finite number")
    return value
