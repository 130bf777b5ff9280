import gzip
import os
import shlex
import signal
import stat
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

from support import EQ5D, HSCORE, THREE_STATES, THREE_WEIGHTS, table

resource = pytest.importorskip("resource", reason="these tests need a POSIX shell and signals")

COMMAND = shlex.join([*HSCORE, "eq5d-dw", "-q"])
FORMULAS = ["=1+1", "+A1", "-A1", "@x", " =1", "<r><t>x</t></r>", "-5", "007", "http://example.org"]
WITH_FORMULAS = EQ5D.replace("id", "=id") + "".join(f"{cell},1,1,1,2,1\n" for cell in FORMULAS)


def shell(line, **settings):
    return subprocess.run(["bash", "-c", line], capture_output=True, text=True, **settings)


@pytest.fixture
def large():
    Path("large.csv").write_text(EQ5D + "a,1,1,1,2,1\n" * 2_000_000)


def test_formats_and_csv_options(hscore):
    assert (
        hscore(
            "eq5d-dw --out-delimiter ';' --out-decimal , --decimals 2", THREE_STATES
        ).out.splitlines()[2]
        == "b;1;1;1;2;1;0,20;"
    )
    assert hscore("eq5d-dw --out-decimal , --decimals 2", THREE_STATES).records[2][6] == "0,20"
    assert hscore("eq5d-dw --decimals 0", THREE_STATES).column("dw_a") == ["0", "0", "2"]
    for output in ("a.tsv", "a.csv.gz", "a.bin --to parquet"):
        assert hscore(f"eq5d-dw -o {output}", THREE_STATES).out == ""
    assert Path("a.tsv").read_text().startswith("id\tmo\t")
    assert table(gzip.decompress(Path("a.csv.gz").read_bytes()).decode())["dw_a"][1] == "0.204000"
    assert pl.read_parquet("a.bin")["dw_a"].to_list() == THREE_WEIGHTS


def test_repeated_headers_in_parquet_are_reported(hscore):
    result = hscore("eq5d-dw -o a.parquet", "x,x,x_2,state\n1,2,3,11111\n")
    assert pl.read_parquet("a.parquet").columns[:3] == ["x", "x_3", "x_2"] and '"x_3"' in result.err


def test_formulas_pass_unchanged_unless_guarded(hscore):
    assert hscore("eq5d-dw", WITH_FORMULAS).column("=id") == FORMULAS
    guarded = hscore("eq5d-dw --escape-formulas", WITH_FORMULAS).column("'=id")
    assert guarded == [f"'{cell}" for cell in FORMULAS[:5]] + FORMULAS[5:]


def test_excel_output_keeps_text_as_text(hscore):
    assert hscore("eq5d-dw -o a.xlsx", WITH_FORMULAS).status == 0
    with zipfile.ZipFile("a.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet and b"hyperlink" not in sheet
    written = pd.read_excel("a.xlsx", engine="openpyxl", dtype={"=id": str})
    assert (written["=id"].to_list(), written["dw_a"].to_list()) == (
        FORMULAS,
        [0.204] * len(FORMULAS),
    )


def test_excels_limits_are_errors_not_cuts(hscore, monkeypatch):
    hscore("eq5d-dw -o a.xlsx", EQ5D + "x" * 40_000 + ",1,1,1,1,1\n").refused("Row 1, column 1")
    monkeypatch.setattr("hscore.cli.writing.excel.MOST_ROWS", 3)
    hscore("eq5d-dw -o a.xlsx", THREE_STATES).refused("rows at most")
    assert os.listdir() == ["in.csv"]


@pytest.mark.parametrize("nameless", [True, False])
def test_permissions_and_links_are_kept(hscore, monkeypatch, nameless):
    if not nameless:
        monkeypatch.setattr(sys, "platform", "other")
    Path("real.csv").write_text("old")
    os.chmod("real.csv", 0o640)
    os.symlink("real.csv", "link.csv")
    hscore("eq5d-dw -o link.csv", EQ5D).refused()
    assert (
        hscore("eq5d-dw -o link.csv", THREE_STATES).status
        == hscore("eq5d-dw in.csv -o new.csv").status
        == 0
    )
    assert (
        Path("link.csv").is_symlink()
        and Path("real.csv").read_text() == Path("new.csv").read_text()
    )
    assert stat.S_IMODE(os.stat("real.csv").st_mode) == 0o640
    assert os.stat("new.csv").st_mode == os.stat("in.csv").st_mode
    assert sorted(os.listdir()) == ["in.csv", "link.csv", "new.csv", "real.csv"]


def test_no_output_may_be_an_input_or_another_output(hscore):
    Path("in.csv").write_text(THREE_STATES)
    os.link("in.csv", "same.csv")
    for options in (
        "-o ./in.csv",
        "-o same.csv",
        "--summary in.csv",
        "-o a.csv --report a.csv",
        "--summary -",
    ):
        hscore(f"eq5d-dw in.csv {options}").refused(status=2)
    assert (
        shell(f"{COMMAND} in.csv >> in.csv").returncode
        == shell(f"{COMMAND} -o in.csv < in.csv").returncode
        == 2
    )
    assert Path("in.csv").read_text() == THREE_STATES


def test_paths_that_cannot_be_used(hscore, monkeypatch):
    hscore("eq5d-dw absent.csv").refused("absent.csv", "no such file")
    hscore("eq5d-dw .").refused("folder", "--out-dir", status=2)
    hscore("eq5d-dw -o absent/a.csv", THREE_STATES).refused("Cannot write absent/a.csv")
    hscore("eq5d-dw -o .", THREE_STATES).refused("folder")
    hscore("eq5d-dw --summary absent/a.json", THREE_STATES).refused("Cannot write")

    def denied(*_):
        raise PermissionError  # a real mode of 000 does not stop root

    monkeypatch.setattr("hscore.cli.reading.source.open", denied, raising=False)
    hscore("eq5d-dw in.csv").refused("no permission")


def test_pipes_and_devices():
    Path("in.csv").write_text(THREE_STATES)
    table(THREE_STATES).write_parquet("in.parquet")
    expected = shell(f"{COMMAND} in.csv").stdout
    assert table(expected)["dw_a"].cast(float).to_list() == THREE_WEIGHTS
    lines = (
        f"cat in.parquet | {COMMAND} -",
        f"gzip -c in.csv | {COMMAND}",
        f"{COMMAND} <(cat in.csv) -o >(cat)",
        f"mkfifo f; cat f & {COMMAND} in.csv -o f; wait",
    )
    assert [shell(line).stdout for line in lines] == [expected] * len(lines)
    shell(f"echo kept > log; {COMMAND} in.csv -o /dev/stdout >> log; {COMMAND} < in.csv >> log")
    assert Path("log").read_text() == "kept\n" + expected * 2


def test_a_closed_pipe_ends_quietly(large):
    result = shell(f"{COMMAND} large.csv | head -1; exit ${{PIPESTATUS[0]}}")
    assert (result.returncode, result.stderr) == (141, "")


@pytest.mark.parametrize("output", ["out.csv", "out.parquet", "out.xlsx", "-"])
def test_a_full_disk(output):
    def cap_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    Path("in.csv").write_text(EQ5D + "".join(f"{hash(str(n))},1,1,1,2,1\n" for n in range(20_000)))
    Path(output).write_text("old")
    os.mkdir("tmp")
    result = shell(f"TMPDIR=tmp {COMMAND} in.csv -o {output}", preexec_fn=cap_file_size)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1), (
        result.stderr
    )
    assert "Cannot write" in result.stderr and Path(output).read_text() == "old"
    assert (len(os.listdir()), os.listdir("tmp")) == (3, [])


@pytest.mark.skipif(sys.platform != "linux", reason="watches the process through /proc")
@pytest.mark.parametrize(
    ("stop", "output"),
    [
        (signal.SIGINT, "out.csv"),
        (signal.SIGTERM, "out.csv"),
        (signal.SIGKILL, "out.csv"),
        (signal.SIGTERM, "out.parquet"),
    ],
)
def test_a_signal_mid_write_leaves_nothing(large, stop, output):
    Path(output).write_text("old")
    process = subprocess.Popen(
        [*HSCORE, "eq5d-dw", "large.csv", "-o", output],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    modes = []
    while not modes and process.poll() is None:
        time.sleep(0.002)
        try:
            files = [
                fd.stat()
                for fd in Path(f"/proc/{process.pid}/fd").iterdir()
                if os.readlink(fd).startswith(os.getcwd())
            ]
        except OSError:
            continue
        modes = [stat.S_IMODE(file.st_mode) for file in files if file.st_nlink == 0]
    process.send_signal(stop)
    assert process.communicate()[1] == b""
    assert ({*modes}, process.returncode) == (
        {0o600},
        -stop if stop == signal.SIGKILL else 128 + stop,
    )
    assert (sorted(os.listdir()), Path(output).read_text()) == (["large.csv", output], "old")
