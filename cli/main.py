"""The entry point: the one place where errors and signals become messages and exit codes."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

_SIGNAL_BASE = 128
_CLOSED_PIPE = 141


class _Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


def main() -> NoReturn:
    gc.disable()  # until the work starts: importing makes many objects and no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # they are never used, and slow to start
    bytes(24 << 20)  # once glibc has freed this much, it reuses the memory of blocks of text
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    try:
        status = run(sys.argv[1:])
    except _Stopped as stopped:
        status = _SIGNAL_BASE + stopped.number
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    os._exit(status)  # every file is closed, and unloading polars would take a tenth of a small run


def run(arguments: Sequence[str]) -> int:
    """Run a command line and give its exit status."""
    from typer import TyperException

    from hscore.cli.app import invoke
    from hscore.cli.messages import is_closed_pipe, say, say_error
    from hscore.coefficients import CoefficientError
    from hscore.scorers import HscoreError, UsageError

    try:
        return invoke(arguments)
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        return _CLOSED_PIPE
    except TyperException as error:
        context = getattr(error, "ctx", None)
        see = f" See {context.command_path} --help." if context else ""
        message = error.format_message()
        say(message + ("" if message.endswith((".", "?", ")")) else ".") + see, "error")
        return error.exit_code
    except CoefficientError as error:
        say(str(error), "error")
        return 1
    except HscoreError as error:
        say_error(error)
        return 2 if isinstance(error, UsageError) else 1


def _stop(number: int, _frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)  # a second one ends the process at once
    raise _Stopped(number)
