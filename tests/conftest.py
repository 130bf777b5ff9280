import shlex
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from hscore.cli.main import run

pytest.register_assert_rewrite("support")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("FORCE_COLOR", "GITHUB_ACTIONS", "HSCORE_DEBUG"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def hscore(capfdbinary):
    """Run a command line in this process. `data` is written to in.csv, which is the input."""

    from support import Outcome  # after its asserts are registered for rewriting

    def call(line, data=None):
        arguments = shlex.split(line)
        if data is not None:
            Path("in.csv").write_bytes(data.encode() if isinstance(data, str) else data)
            arguments.append("in.csv")
        status = run(arguments)
        out, err = capfdbinary.readouterr()
        return Outcome(status, out.decode(), err.decode())

    return call


@pytest.fixture
def small_blocks(monkeypatch):
    """Make a small file span many blocks, as a large one does."""

    def set_size(size=64):
        monkeypatch.setattr("hscore.cli.reading.delimited.BLOCK_BYTES", size)
        monkeypatch.setattr("hscore.cli.reading.delimited._BYTES_A_COLUMN", 0)
        if size < 1 << 20:  # and go through polars, not the short cuts for a few cells
            monkeypatch.setattr("hscore.cli.reading.delimited._FEW_LINES", 0)
            monkeypatch.setattr("hscore.cli.reading.delimited._FEW_CELLS", 0)
            monkeypatch.setattr("hscore.cli.writing.delimited._FEW_CELLS", 0)

    return set_size


@pytest.fixture
def advised(hscore):
    """Run a command line, and if it is refused with a `Try:` line, paste that and run it again."""

    def call(line, data=None):
        result = hscore(line, data)
        last = result.err.rstrip("\n").rpartition("\n")[2]
        if not (result.status and last.startswith("Try: ")):
            return result
        result = hscore(f"{line} {last.removeprefix('Try: ')}", data)
        assert result.status == 0, f"{last} did not work: {result.err}"
        result.pasted = last.removeprefix("Try: ")
        return result

    return call
