import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import polars as pl
import pytest

from hscore.scorers.engine.scoring.batches import Scoring
from support import EQ5D, HSCORE, THREE_STATES, THREE_WEIGHTS

JOB = "eq5d-dw drops --out-dir scored --update -q --summary run.json"


@pytest.fixture(autouse=True)
def _drops(_in_empty_folder):
    os.mkdir("drops")


def statuses():
    return {
        Path(file["input"]).name: file["status"]
        for file in json.loads(Path("run.json").read_text())["files"]
    }


def drop(name, text=THREE_STATES):
    Path("drops", name).write_text(text)


def test_an_empty_folder_is_no_error(hscore):
    result = hscore(JOB)
    assert (result.status, result.out, result.err, statuses()) == (0, "", "", {})


def test_one_bad_file_stops_no_other(hscore):
    drop("a.csv"), drop("b.csv", EQ5D + "x,1\n"), drop("c.tsv", THREE_STATES.replace(",", "\t"))
    result = hscore(JOB)
    assert (result.status, statuses()) == (
        1,
        {"a.csv": "scored", "b.csv": "failed", "c.tsv": "scored"},
    )
    (message,) = result.err.splitlines()
    failed = json.loads(Path("run.json").read_text())["files"][1]
    assert (message, failed["output"]) == (f"error: drops/b.csv: {failed['error']}", None)
    assert sorted(os.listdir("scored")) == [".hscore", "a.scored.csv", "c.scored.tsv"]
    assert pl.read_csv("scored/c.scored.tsv", separator="\t")["dw_a"].to_list() == THREE_WEIGHTS


def test_a_skipped_file_is_silent_and_keeps_its_summary(hscore):
    drop("a.csv", THREE_STATES + "d,7,1,1,1,1\n")
    assert "invalid" in hscore(JOB).err
    (first,) = json.loads(Path("run.json").read_text())["files"]
    os.utime("drops/a.csv", (1, 1))
    assert hscore(JOB + " --report r.html").err == ""
    assert json.loads(Path("run.json").read_text())["files"] == [first | {"status": "skipped"}]
    assert "<svg" in Path("r.html").read_text()


def edit_keeping_time():
    before = os.stat("drops/a.csv")
    drop("a.csv", THREE_STATES.replace("a,1", "a,2"))
    os.utime("drops/a.csv", ns=(before.st_atime_ns, before.st_mtime_ns))


CHANGES = {
    "input": lambda _: edit_keeping_time(),
    "side file": lambda _: Path("l.csv").write_text("label,value\nx,2\n"),
    "config": lambda _: Path("c.toml").write_text("decimals = 2"),
    "version": lambda patch: patch.setattr("hscore.cli.running.receipts.__version__", "0"),
    "output deleted": lambda _: os.remove("scored/a.scored.csv"),
    "output edited": lambda _: Path("scored/a.scored.csv").write_text("x"),
    "receipts lost": lambda _: shutil.rmtree("scored/.hscore"),
    "receipt damaged": lambda _: Path("scored/.hscore/a.scored.csv.json").write_text("[1"),
    "receipt of another shape": lambda _: Path("scored/.hscore/a.scored.csv.json").write_text(
        '{"result": [1]}'
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_update_goes_by_content(hscore, monkeypatch, change):
    drop("a.csv")
    Path("l.csv").write_text("label,value\nx,1\n")
    Path("c.toml").write_text("")
    seen = []
    for step in range(4):
        if step == 2:
            CHANGES[change](monkeypatch)
        assert hscore(f"{JOB} --labels l.csv --config c.toml").status == 0
        seen.append(statuses()["a.csv"])
    assert seen == ["scored", "skipped", "scored", "skipped"]


def test_what_a_folder_scan_passes_over(hscore):
    for name in (".a.csv", "~$a.xlsx", "b.csv.part", "c.tmp", "d.tmp.csv", "notes.pdf", "a.csv"):
        drop(name)
    drop("labels.csv", "label,value\nx,1\n")
    os.mkdir("drops/old.csv")
    for expected in ("scored", "skipped"):
        assert hscore(JOB.replace("scored", "drops") + " --labels drops/labels.csv").status == 0
        assert statuses() == {"a.csv": expected}
    assert (
        hscore("eq5d-dw drops/a.csv drops/a.scored.csv --out-dir drops --summary run.json").status
        == 0
    )
    assert statuses() == {"a.csv": "scored"}


def test_a_shared_output_name_stops_everything(hscore):
    drop("0.csv"), drop("a.csv"), drop("a.txt")
    hscore(JOB).refused("a.csv", "a.txt", status=2)
    assert os.listdir() == ["drops"]
    hscore("eq5d-dw drops/0.csv drops/a.csv").refused("--out-dir", status=2)


def test_a_file_that_changes_is_taken_next_time(hscore, monkeypatch):
    drop("a.csv")
    conclude = Scoring.conclude
    with monkeypatch.context() as patch:
        patch.setattr(
            Scoring,
            "conclude",
            lambda self: drop("a.csv", THREE_STATES + "d,1,1,1,1,1\n") or conclude(self),
        )
        hscore(JOB).refused("changed while")
    assert os.listdir("scored") == []
    assert hscore(JOB).status == 0 and len(pl.read_csv("scored/a.scored.csv")) == 4


def test_a_bug_stops_no_other_file_and_quotes_no_data(hscore, monkeypatch):
    drop("a.csv"), drop("b.csv")
    monkeypatch.setattr(Scoring, "conclude", lambda self: int("PATIENT"))
    result = hscore(JOB)
    assert (result.status, result.err.count("ValueError"), "PATIENT" in result.err) == (1, 2, False)


def test_overlapping_runs_and_kills_corrupt_nothing(hscore):
    for number in range(30):
        drop(f"{number}.csv", EQ5D + "a,1,1,1,2,1\n" * 5000)

    def start(decimals):
        return subprocess.Popen([*HSCORE, *JOB.split(), f"--decimals={decimals}"])

    def endings():
        outputs = [path.read_text().splitlines()[1:] for path in Path("scored").glob("*.csv")]
        assert all(len(rows) == 5000 and len(set(rows)) == 1 for rows in outputs)
        return [rows[0].split(",")[-2] for rows in outputs]

    for made in (1, 8):
        runs = [start(1), start(2)]
        while len(list(Path("scored").glob("*.csv"))) < made and runs[0].poll() is None:
            time.sleep(0.001)
        for run in runs:
            run.kill(), run.wait()
        assert set(endings()) <= {"0.2", "0.20"}
    assert [run.wait() for run in [start(1), start(2)]] == [0, 0]
    assert hscore(JOB + " --decimals 2").status == 0
    assert endings() == ["0.20"] * 30
