"""The mistakes a user can make."""

from collections.abc import Iterable, Sequence

from hscore.scorers._wording import listing, quoted, shell_words


class HscoreError(ValueError):
    """A user's mistake. The message names the place, the cause and the fix.

    `flags` are arguments that put it right when they are added to the same command.
    """

    def __init__(self, message: str = "", flags: Iterable[str] = ()) -> None:
        self.message, self.flags = message, tuple(flags)
        self.advice = f"Try: {shell_words(self.flags)}" if self.flags else ""
        super().__init__(f"{message}\n{self.advice}" if self.flags else message)


class InputError(HscoreError):
    """The data cannot be scored safely."""


class UsageError(HscoreError):
    """The options are wrong, whatever the data."""


class SideTableError(InputError):
    """A fault in the table that an option such as `--weights` supplies."""

    def __init__(self, option: str, fault: str) -> None:
        super().__init__(f"{option}: {fault}")
        self.option = option
        self.fault = fault


class HscoreWarning(UserWarning):
    """The data were scored, but something in them needs a look."""


def require_choice(option: str, value: str | None, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise UsageError(f"{option} takes {listing(choices)}, not {quoted(str(value))}.")


def require_range(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise UsageError(f"{option} takes a number from {low:,} to {high:,}, not {value:,}.")
