"""Bytes that can be read again from the start, whether they came from a file or a pipe."""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Protocol

from hscore.scorers import InputError, UsageError

STANDARD_STREAM = "-"


class Stream(Protocol):
    def read(self, size: int, /) -> bytes: ...


@dataclass(frozen=True)
class InputFile:
    name: str
    file: IO[bytes]  # what lies on disk
    unpack: Callable[[], Stream] | None = None  # if `file` is an archive around the bytes

    def open(self) -> Stream:
        """Start again from the first byte. Earlier streams become invalid."""
        if self.unpack:
            return self.unpack()
        self.file.seek(0)
        return self.file

    def done(self) -> float:
        return self.file.tell() / max(os.fstat(self.file.fileno()).st_size, 1)

    def on_disk(self, cleanup: ExitStack) -> IO[bytes]:
        """Give the bytes as a real file, for the formats that need to seek."""
        if self.unpack:
            return _private_copy(self.open(), cleanup)
        self.file.seek(0)
        return self.file

    def path(self, cleanup: ExitStack) -> str:
        """Give the bytes a path, for a library that streams only from one."""
        name = self.file.name
        if not self.unpack and isinstance(name, str):
            return os.path.abspath(name)
        import tempfile

        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="hscore-"))
        path = os.path.join(folder, "input")
        with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as copy:
            _copy(self.open(), copy)
        return path

    def sha256(self) -> str:
        return sha256(self.open())


def sha256(stream: Stream) -> str:
    """Give the checksum of what is left to read."""
    import hashlib

    digest = hashlib.sha256()
    while chunk := stream.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


@contextmanager
def open_source(name: str) -> Iterator[InputFile]:
    """Open a path or `-`. Leaving the block fails if the file changed meanwhile."""
    with ExitStack() as cleanup:
        file = _open(name, cleanup)
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode) or file.tell():
            yield InputFile(name, _private_copy(file, cleanup))
            return
        marks = _marks(name, file)
        try:
            yield InputFile(name, file)
        except InputError:
            _check_unchanged(name, file, marks)
            raise
        _check_unchanged(name, file, marks)


def _open(name: str, cleanup: ExitStack) -> IO[bytes]:
    if name == STANDARD_STREAM:
        if sys.stdin is None:
            raise UsageError("Standard input is closed. Name a file.")
        return cleanup.enter_context(open(sys.stdin.fileno(), "rb", closefd=False))
    try:
        return cleanup.enter_context(open(name, "rb"))
    except FileNotFoundError:
        raise InputError("There is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError("It is a folder. Name a file in it.") from None
    except PermissionError:
        raise InputError(
            "You have no permission to read it, or another program has locked it. "
            "Close it there, or ask its owner for access."
        ) from None
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}. Check the path.") from None


def _marks(name: str, file: IO[bytes]) -> list[tuple[int, int]]:
    """Give the size and time of the open file, and of the one that bears its name if there is one.

    A network drive may round the two differently, and may number a file anew at every look.
    """
    found = [os.fstat(file.fileno())]
    with suppress(OSError):
        found += [] if name == STANDARD_STREAM else [os.stat(name)]
    return [(one.st_size, one.st_mtime_ns) for one in found]


def _check_unchanged(name: str, file: IO[bytes], before: list[tuple[int, int]]) -> None:
    if any(old != new for old, new in zip(before, _marks(name, file), strict=False)):
        raise InputError("It changed while it was being read. Run again once it is complete.")


def _private_copy(stream: Stream, cleanup: ExitStack) -> IO[bytes]:
    import tempfile

    copy = cleanup.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    _copy(stream, copy)
    copy.seek(0)
    return copy


def _copy(stream: Stream, copy: IO[bytes]) -> None:
    while chunk := memoryview(stream.read(1 << 20)):
        try:
            while chunk:
                chunk = chunk[copy.write(chunk) :]
        except OSError as error:
            raise InputError(
                f"Its temporary copy cannot be written: {error.strerror}. "
                "Free some space, or set TMPDIR to a folder that has it."
            ) from None
