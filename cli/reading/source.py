"""Bytes that can be read again from the start, whether they came from a file or a pipe."""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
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

    def path(self, extension: str, cleanup: ExitStack) -> str:
        """Give the bytes a path with this extension, for a library that opens only paths."""
        name = self.file.name
        if not self.unpack and isinstance(name, str) and name.endswith(extension):
            return os.path.abspath(name)
        import tempfile

        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="hscore-"))
        path = os.path.join(folder, f"input{extension}")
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
        before = os.fstat(file.fileno())
        if not stat.S_ISREG(before.st_mode) or file.tell():
            yield InputFile(name, _private_copy(file, cleanup))
            return
        try:
            yield InputFile(name, file)
        except InputError:
            _check_unchanged(name, file, before)
            raise
        _check_unchanged(name, file, before)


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
        raise InputError("You have no permission to read it. Ask its owner for access.") from None
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}. Check the path.") from None


def _check_unchanged(name: str, file: IO[bytes], before: os.stat_result) -> None:
    by_name = name != STANDARD_STREAM and os.path.exists(name)
    after = os.stat(name) if by_name else os.fstat(file.fileno())
    marks = ("st_ino", "st_size", "st_mtime_ns")
    if any(getattr(before, mark) != getattr(after, mark) for mark in marks):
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
