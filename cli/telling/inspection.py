"""What `inspect` found, for people and for programs."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hscore.cli.messages import display_name, printable
from hscore.scorers.engine import NO_HEADER, Finding, counted, listing, shell_words
from hscore.scorers.inspection.trying import Sighting

_WIDTH = 100
_NONE_FOUND = (
    "No instrument was recognised by its columns' names or labels. If one is there, name its "
    "columns, as in: hscore eq5d FILE --value-set 5L-US --columns FIRST..LAST"
)


@dataclass(frozen=True)
class Inspection:
    path: str
    format: str
    rows: int
    columns: int
    findings: Sequence[Finding]  # of reading
    sightings: Sequence[Sighting]
    reading: Sequence[str]  # the arguments with which it was read
    has_names: bool

    def as_json(self) -> str:
        instruments = [
            {
                "command": one.command,
                "visits": list(one.visits),
                "arguments": [*one.arguments, *self.reading],
                "title": one.title,
                "columns": one.visits,
                "scored": one.scored,
                "outside_range": one.outside,
                "notices": one.about,
                "warnings": one.warnings,
            }
            for one in self.sightings
            if not one.refusal
        ]
        refused = [
            {"command": one.command, "title": one.title, "error": one.refusal}
            for one in self.sightings
            if one.refusal
        ]
        about = {"format": self.format, "rows": self.rows, "columns": self.columns}
        return (
            json.dumps({"instruments": instruments, "refused": refused, **about}, indent=2) + "\n"
        )

    def as_text(self) -> str:
        size = f"{counted(self.rows, 'row')}, {counted(self.columns, 'column')}"
        lines = [printable(f"{display_name(self.path)}: {self.format}, {size}")]
        lines += map(_wrapped, map(str, self.findings))
        for one in self.sightings:
            lines += ["", one.title, *self._described(one)]
        return "\n".join(
            [
                *lines,
                *([] if self.sightings else ["", _NONE_FOUND if self.has_names else NO_HEADER]),
                "",
            ]
        )

    def _described(self, one: Sighting) -> Iterator[str]:
        for name, columns in one.visits.items():
            scored = "" if one.refusal else f" ({counted(one.scored[name], 'row')} with a score)"
            yield _wrapped(f"{f'Visit {name}' if name else 'Columns'}{scored}: {_listed(columns)}")
        yield from map(_wrapped, one.about)
        if one.outside:
            codes = listing(
                (f"{code} ({counted(n, 'cell')})" for code, n in one.outside.items()), 20
            )
            yield _wrapped(f"Outside its range: {codes}.")
        yield from (_wrapped(f"Warning: {text}") for text in one.warnings)
        if one.refusal:
            yield _wrapped(f"hscore {one.command} would refuse it. {one.refusal}")
            return
        path = f"./{self.path}" if self.path.startswith("-") and self.path != "-" else self.path
        words = ["hscore", one.command, path, *one.arguments, *self.reading]
        if one.command == "eq5d":
            yield _wrapped("Put your country's set for ID: hscore coefficients eq5d-value-sets")
            words += ["--value-set", "ID"]
        yield printable(f"  {shell_words(words)}")


def _listed(columns: Mapping[str, str]) -> str:
    return listing(
        (role if role == name else f"{role}={name}" for role, name in columns.items()), 40
    )


def _wrapped(text: str) -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent="  ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )
