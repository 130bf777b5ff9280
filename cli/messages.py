"""Warnings, errors and progress, all on standard error."""

import errno
import os
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from hscore.scorers import HscoreError

_COLOURS = {"error": "bold red", "warning": "bold yellow"}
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
        from rich.console import Console  # which knows the consoles that take no colour codes

        Console(stderr=True, highlight=False).print(label, style=_COLOURS[kind], end="")
        label = ""
    place = "" if path is None else f"{display_name(path)}: "
    if sys.stderr:
        print(label + printable(place + text), file=sys.stderr)


def is_closed_pipe(error: OSError) -> bool:
    platform: str = sys.platform
    is_so_on_windows = platform == "win32" and error.errno == errno.EINVAL
    return is_so_on_windows or isinstance(error, BrokenPipeError)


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
