"""Warnings, errors and progress, all on standard error."""

import os
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from hscore.scorers import HscoreError

_COLOURS = {"error": "1;31", "warning": "1;33"}
_UNSAFE = ("Cc", "Cf", "Cs", "Zl", "Zp")
_SECONDS_BEFORE_PROGRESS = 0.5


def printable(text: str) -> str:
    """Spell out control characters, so that a cell cannot steer the terminal or forge a line."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSAFE else c for c in text)


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def say(text: str, kind: str = "", path: str | None = None) -> None:
    """Print one unwrapped line, so that logs can be searched."""
    label = f"{kind}: " if kind else ""
    if kind and _on_terminal() and not os.environ.get("NO_COLOR"):
        label = f"\x1b[{_COLOURS[kind]}m{label}\x1b[0m"
    place = "" if path is None else f"{display_name(path)}: "
    if sys.stderr:
        print(label + printable(place + text), file=sys.stderr)


def say_error(error: HscoreError, path: str | None = None) -> None:
    say(error.message, "error", path)
    if error.advice:
        say(error.advice)


@contextmanager
def progress(label: str, quiet: bool) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the share done. A bar appears once a run proves slow."""
    shown_from = time.monotonic() + _SECONDS_BEFORE_PROGRESS
    update: list[Callable[[float], None]] = []
    wanted = not quiet and _on_terminal()

    def advance(done: float) -> None:
        if wanted and not update and time.monotonic() > shown_from:
            update.append(_start_bar(label, cleanup))
        if update:
            update[0](done)

    with ExitStack() as cleanup:
        yield advance


def _start_bar(label: str, cleanup: ExitStack) -> Callable[[float], None]:
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeRemainingColumn,
    )

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(
        *columns,
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = cleanup.enter_context(bar).add_task(printable(label), total=1)
    return lambda done: bar.update(task, completed=done)


def _on_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())
