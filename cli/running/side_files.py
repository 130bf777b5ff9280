"""The files that options name, such as --weights, read through the same door as any input."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from hscore.cli.messages import display_name, say
from hscore.cli.reading import open_source, open_table
from hscore.cli.running import settings
from hscore.scorers import InputError, UsageError
from hscore.scorers.engine import Column, SideTableError, roles_of


class SideFiles:
    def __init__(self, stdin_is_taken: bool) -> None:
        self.checksums: dict[str, str] = {}  # by path
        self._paths: dict[str, str] = {}  # the latest, by option
        self._frames: dict[tuple[str, str], pl.DataFrame] = {}  # a helper process asks again
        self._stdin_is_taken = stdin_is_taken

    def read(self, option: str, path: str | None, columns: Sequence[Column]) -> pl.DataFrame | None:
        if path is None:
            return None
        if (option, path) in self._frames:
            return self._frames[option, path]
        if path == "-" and self._stdin_is_taken:
            raise UsageError(f"{option}: standard input is already in use. Name a file.")
        self._stdin_is_taken |= path == "-"
        self._paths[option] = path
        options = settings.reading(roles_of(columns))
        try:
            with open_source(path) as source, open_table(source, options) as table:
                frame = pl.concat(table.select(range(len(table.header))), how="vertical_relaxed")
                self.checksums[path] = source.sha256()
        except InputError as error:
            raise SideTableError(option, str(error)) from None
        for finding in table.findings():
            if finding.level == "warning":
                say(str(finding), "warning", path)
        frame.columns = _padded_apart(table.header)
        self._frames[option, path] = frame
        return frame

    def located(self, error: SideTableError) -> InputError:
        path = self._paths.get(error.option, "")
        return InputError(f"{error.option} {display_name(path)}: {error.fault}")


def _padded_apart(header: Sequence[str]) -> list[str]:
    """A frame cannot repeat a name. Matching ignores spaces, so repeats still show as repeats."""
    seen: Counter[str] = Counter()
    names = []
    for name in map(str.strip, header):
        names.append(name + " " * seen[name])
        seen[name] += 1
    return names
