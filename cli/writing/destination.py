"""An output that appears whole or not at all."""

import errno
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Self

from hscore.cli.messages import is_closed_pipe, say
from hscore.cli.writing.permissions import give_permissions
from hscore.scorers import HscoreError

_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/(\d+)")
_STREAMS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}
_FIXES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EDQUOT: "Free some space, or choose another disk.",
    errno.EFBIG: "Raise the limit on file size, or choose another disk.",
    errno.EBUSY: "Close it there, or write to another name.",
}
_SHARING_VIOLATIONS = (32, 33)  # Windows's own error numbers


class OutputError(HscoreError):
    """An output could not be written."""


def descriptor_named(path: str) -> int | None:
    match = _DESCRIPTOR.fullmatch(path)
    return int(match[1]) if match else _STREAMS.get(path)


class Destination:
    """Bytes go to a private file until `commit`. Leaving the block without it discards them."""

    def __init__(self, path: str, private: bool = False) -> None:
        self.name = "standard output" if path == "-" else path
        self._private = private
        self._descriptor = descriptor_named(path)
        self._target = os.path.realpath(path)
        self._temporary: str | None = None
        self._flushing = 0  # bytes
        self._is_stream = self._descriptor is not None or (
            os.path.exists(path) and not os.path.isfile(path)
        )
        with self.faults_reported():
            if os.path.isdir(path) or path.endswith((os.sep, "/")):
                raise IsADirectoryError(errno.EISDIR, "it is a folder")
            self.file = self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # on a full disk, what is still buffered cannot be flushed
            self.file.close()
        try:
            if self._temporary:
                os.unlink(self._temporary)  # Windows deletes no file that is open
        except FileNotFoundError:
            pass
        except OSError as error:
            text = f"It holds rows, and cannot be deleted: {error.strerror}. Delete it yourself."
            say(text, "warning", self._temporary)

    @contextmanager
    def faults_reported(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, BrokenPipeError) or (self._is_stream and is_closed_pipe(error)):
                raise BrokenPipeError from None  # without its number, or typer would exit with 1
            # polars gives the number only in its text.
            quoted = re.search(r"os error (\d+)", str(error))
            number = error.errno or (int(quoted[1]) if quoted else 0)
            cause = error.strerror or (os.strerror(number) if number else str(error))
            fix = _FIXES.get(number, "Check the path and its permissions.")
            if self._is_stream and number in _FIXES:
                fix += " Rows wait in TMPDIR until the whole input has passed its checks."
            raise OutputError(f"Cannot write {self.name}: {cause}. {fix}") from None

    def write(self, content: bytes) -> None:
        with self.faults_reported():
            self.file.write(content)
            self.file.flush()

    def start_flushing(self) -> None:
        """Have the disk begin on what is written, so that `commit` waits only for the rest."""
        if sys.platform == "linux" and not self._is_stream:
            with suppress(OSError):  # it is only advice
                descriptor = self.file.fileno()
                os.posix_fadvise(descriptor, self._flushing, 0, os.POSIX_FADV_DONTNEED)
                self._flushing = os.fstat(descriptor).st_size

    def commit(self) -> None:
        with self.faults_reported():
            self.file.flush()
            if self._is_stream:
                self._pour()
            else:
                self._rename()

    def _open(self) -> IO[bytes]:
        if self._is_stream:
            import tempfile

            return tempfile.TemporaryFile()
        if os.path.exists(self._target):
            self._check_replaceable()
        if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
            # A file with no name leaves nothing behind, even after kill -9.
            with suppress(OSError):
                folder = os.path.dirname(self._target)
                return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o600), "w+b")
        flags = os.O_CREAT | os.O_EXCL | os.O_RDWR | getattr(os, "O_BINARY", 0)
        return open(os.open(self._name_temporary(), flags, 0o600), "w+b")

    def _check_replaceable(self) -> None:
        if not os.access(self._target, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        folder, name = os.path.split(self._target)
        # On Linux only a share can be locked, and a needless open would wake the folder's watchers.
        if sys.platform != "linux" or os.path.exists(os.path.join(folder, f"~${name}")):
            with _locks_reported():
                os.close(os.open(self._target, os.O_RDWR))

    def _name_temporary(self) -> str:
        name = f".hscore-{os.urandom(8).hex()}.tmp"
        self._temporary = os.path.join(os.path.dirname(self._target), name)
        return self._temporary

    def _rename(self) -> None:
        _flush_to_disk(self.file)
        temporary = self._temporary
        if temporary is None:
            temporary = self._name_temporary()
            own = os.open("/proc/self/fd", os.O_RDONLY)
            try:
                os.link(str(self.file.fileno()), temporary, src_dir_fd=own, follow_symlinks=True)
            finally:
                os.close(own)
        self.file.close()
        is_as_open = self._private or give_permissions(temporary, self._target)
        with _locks_reported():
            os.replace(temporary, self._target)
        self._temporary = None
        if not is_as_open:
            text = "The group or access list of the file that it replaced could not be kept."
            say(f"{text} Check who can open it.", "warning", self.name)

    def _pour(self) -> None:
        target = self._target if self._descriptor is None else self._descriptor
        self.file.seek(0)
        with open(target, "wb", closefd=self._descriptor is None) as stream:
            while chunk := self.file.read(1 << 20):
                stream.write(chunk)


class InMemory(Destination):
    """Holds an output that another process will write."""

    def _open(self) -> IO[bytes]:
        return io.BytesIO()


def _flush_to_disk(file: IO[bytes]) -> None:
    """Or a power cut after the rename could leave an empty file in place of the old one."""
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # the share cannot
            raise


@contextmanager
def _locks_reported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_locked = getattr(error, "winerror", None) in _SHARING_VIOLATIONS
        if is_locked or error.errno in (errno.EBUSY, errno.ETXTBSY):
            raise OSError(errno.EBUSY, "it is open in another program, such as Excel") from None
        platform: str = sys.platform
        if platform == "win32" and error.errno == errno.EACCES:  # which it gives for both causes
            cause = "it is open in another program, such as Excel, or you may not change it"
            raise OSError(errno.EBUSY, cause) from None
        raise
