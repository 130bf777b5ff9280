"""Render what became of each input: on a terminal, as JSON or as a page."""

from collections.abc import Sequence

from hscore.cli.messages import say, say_error
from hscore.cli.telling.results import FileResult
from hscore.scorers.engine import Account


def announce(
    command: str, results: Sequence[FileResult], together: Account | None, quiet: bool
) -> None:
    """Tell of one job on standard error. A skipped file repeats nothing."""
    if not quiet:
        from hscore.cli.telling import terminal

    for result in results:
        if result.status == "scored" and not quiet:
            terminal.show(command, result)
        for warning in () if result.status == "skipped" else result.account.warnings:
            say(str(warning), "warning", result.input)
        if result.error:
            say_error(result.error, result.input)
    if together and not quiet:
        terminal.show_together(together)
