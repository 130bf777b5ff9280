"""The methods, a module for each, with their errors and `summarise`."""

from typing import TYPE_CHECKING

from hscore.scorers._errors import HscoreError, HscoreWarning, InputError, UsageError

if TYPE_CHECKING:
    from hscore.scorers.summarising import summarise
else:

    def __getattr__(name):
        # On use, so that the errors can be imported without polars.
        if name != "summarise":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from hscore.scorers.summarising import summarise

        return summarise


__all__ = ["HscoreError", "HscoreWarning", "InputError", "UsageError", "summarise"]
