"""An output that appears whole or not at all."""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Self

from hscore.scorers import HscoreError

_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/(\d+)")
_STREAMS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}
_FIXES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EDQUOT: "Free some space, or choose another disk.",
    errno.EFBIG: "Raise the limit on file size, or choose another disk.",
}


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
        self._is_stream = self._descriptor is not None or (
            os.path.exists(path) and not os.path.isfile(path)
        )
        with self.faults_reported():
            if os.path.isdir(path) or path.endswith(os.sep):
                raise IsADirectoryError(errno.EISDIR, "it is a folder")
            self.file = self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._temporary:
            with suppress(FileNotFoundError):
                os.unlink(self._temporary)
        with suppress(OSError):  # on a full disk, what is still buffered cannot be flushed
            self.file.close()

    @contextmanager
    def faults_reported(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise BrokenPipeError from None  # without its number, or typer would exit with 1
        except OSError as error:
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
        if os.path.exists(self._target) and not os.access(self._target, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
            # A file with no name leaves nothing behind, even after kill -9.
            with suppress(OSError):
                folder = os.path.dirname(self._target)
                return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o600), "w+b")
        flags = os.O_CREAT | os.O_EXCL | os.O_RDWR | getattr(os, "O_BINARY", 0)
        return open(os.open(self._name_temporary(), flags, 0o600), "w+b")

    def _name_temporary(self) -> str:
        name = f".hscore-{os.urandom(8).hex()}.tmp"
        self._temporary = os.path.join(os.path.dirname(self._target), name)
        return self._temporary

    def _rename(self) -> None:
        temporary = self._temporary
        if temporary is None:
            temporary = self._name_temporary()
            own = os.open("/proc/self/fd", os.O_RDONLY)
            try:
                os.link(str(self.file.fileno()), temporary, src_dir_fd=own, follow_symlinks=True)
            finally:
                os.close(own)
        self.file.close()
        if not self._private:
            self._give_permissions(temporary)
        os.replace(temporary, self._target)
        self._temporary = None

    def _give_permissions(self, temporary: str) -> None:
        try:
            old = os.stat(self._target)
        except FileNotFoundError:
            umask = os.umask(0o077)
            os.umask(umask)
            mode = 0o666 & ~umask
        else:
            mode = stat.S_IMODE(old.st_mode)
            for owner in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
                with suppress(OSError):
                    os.chown(temporary, *owner)
        with suppress(PermissionError):  # some network shares have no permissions to set
            os.chmod(temporary, mode)

    def _pour(self) -> None:
        target = self._target if self._descriptor is None else self._descriptor
        self.file.seek(0)
        with open(target, "wb", closefd=self._descriptor is None) as stream:
            while chunk := self.file.read(1 << 20):
                stream.write(chunk)
