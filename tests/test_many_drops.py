"""Many small files: what is done once for all of them, or in helper processes, changes nothing."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hscore.cli.running import helpers
from support import EQ5D, HSCORE, SAMPLES, THREE_STATES

JOB = "drops --out-dir scored --summary run.json"


@pytest.fixture(autouse=True)
def _drops(_in_empty_folder):
    os.mkdir("drops")


@pytest.fixture
def taken(monkeypatch):
    """Start helpers for a few files too, and list the inputs whose work came from one."""
    monkeypatch.setattr(helpers, "_FEWEST_FILES", 1)
    monkeypatch.setattr(helpers, "_OWN_FILES", 1)
    monkeypatch.setattr(helpers.pl, "thread_pool_size", lambda: 3)
    names, take = [], helpers.Helpers.take

    def watched(self, job, sha256):
        prepared = take(self, job, sha256)
        names.extend([Path(job.inputs[0]).stem] if prepared else [])
        return prepared

    monkeypatch.setattr(helpers.Helpers, "take", watched)
    return names


def drop(texts):
    for name, text in zip("abcdefghij", texts, strict=False):
        Path("drops", f"{name}.csv").write_text(text)


def all_that_comes_of(hscore, line):
    result = hscore(line)
    files = [Path("run.json"), *filter(Path.is_file, Path("scored").rglob("*"))]
    written = {path: path.read_bytes() for path in files}
    shutil.rmtree("scored")
    return result.status, result.err, written


@pytest.mark.parametrize("options", ["", "--by id --labels labels.csv --report r.html", "--to tsv"])
def test_helpers_change_no_output_and_no_message(hscore, taken, monkeypatch, options):
    Path("labels.csv").write_text("label,value\nfine,1\n")
    odd = [THREE_STATES + "d,fine,1,1,7,1\n", EQ5D + "x,1\n", EQ5D + "x,5,5,4,4,1\n" * 9]
    drop([THREE_STATES] * 3 + [*odd, THREE_STATES.replace(",", ";"), EQ5D + "z,3,3,3,3,3\n"])
    helped = all_that_comes_of(hscore, f"eq5d-dw {JOB} {options}")
    assert taken == ["d", "g", "h"]
    monkeypatch.setattr(helpers, "_FEWEST_FILES", 100)
    assert helped == all_that_comes_of(hscore, f"eq5d-dw {JOB} {options}")
    assert (helped[0], helped[1].count("error: ")) == (1, 2)


@pytest.mark.parametrize(
    ("command", "sample"),
    [("propr --to parquet", "propr"), ("eq5d --value-set 5L-US", "eq5d"), ("comorbidity",) * 2],
)
def test_each_kind_of_command_is_helped(hscore, taken, command, sample):
    drop([(SAMPLES / f"{sample}.csv").read_text()] * 4)
    assert (hscore(f"{command} {JOB} -q").status, taken) == (0, ["d"])
    assert len({path.read_bytes() for path in Path("scored").glob("*.scored.*")}) == 1


@pytest.mark.parametrize("code", ["pass", "print('cannot start\\nhere')"])
def test_a_helper_that_dies_loses_nothing(hscore, taken, monkeypatch, code):
    monkeypatch.setattr(helpers, "_HELPER", [sys.executable, "-c", code])
    drop([THREE_STATES] * 6)
    assert (hscore(f"eq5d-dw {JOB} -q").status, taken) == (0, [])
    assert len(list(Path("scored").glob("*.csv"))) == 6


def test_work_on_other_bytes_is_not_used(hscore, taken, monkeypatch):
    monkeypatch.setattr("hscore.cli.reading.source.InputFile.sha256", lambda self: "changed since")
    drop([THREE_STATES] * 5)
    assert (hscore(f"eq5d-dw {JOB} -q").status, taken) == (0, [])


def test_ctrl_c_leaves_no_output_that_was_not_told_of():
    for number in range(400):
        Path(f"drops/{number:03}.csv").write_text(THREE_STATES + "d,7,1,1,1,1\n")
    with open("log", "wb") as log:
        run = subprocess.Popen([*HSCORE, "eq5d-dw", *JOB.split(), "-q"], stderr=log)
    while not Path("scored/040.scored.csv").exists() and run.poll() is None:
        time.sleep(0.001)
    run.send_signal(signal.SIGINT)
    assert run.wait() == 130
    told = Path("log").read_text().splitlines()
    assert all(line.startswith(f"warning: drops/{at:03}.csv") for at, line in enumerate(told))
    assert len(list(Path("scored").glob("*.csv"))) - len(told) in (0, 1)  # the one in hand


def test_a_choice_that_read_cells_is_made_again_for_each_file(hscore):
    drop(["id,state,eq5d_profile\n1,11121,Ohio\n", "id,state,eq5d_profile\n1,Ohio,11121\n"])
    assert hscore(f"eq5d-dw {JOB}").status == 0
    files = json.loads(Path("run.json").read_text())["files"]
    assert [set(file["columns"].values()) for file in files] == [{"state"}, {"eq5d_profile"}]


def test_files_with_one_header_keep_their_own_scales_and_verdicts(hscore):
    header = "cognition,depression,fatigue,pain,physical,sleep,social\n"
    rows = {"t": "45.5", "sums": "12", "theta": "-0.45"}
    drop(header + (",".join([cell] * 7) + "\n") * 9 for cell in rows.values())
    hscore(f"propr {JOB}")
    t, sums, theta = json.loads(Path("run.json").read_text())["files"]
    assert ("raw sums" in sums["error"], t["warnings"], theta["warnings"]) == (True, [], [])
    assert t["scores"]["propr"] == pytest.approx(theta["scores"]["propr"])


@pytest.mark.parametrize("rows", [1, 3000])
@pytest.mark.parametrize("cell", ["x^", "\ufeffa", "(a", "a\x0b\x1c\x85\u2028b"])
def test_short_and_long_files_keep_their_lines_alike(hscore, rows, cell):
    out = hscore("eq5d-dw -q --decimals 3", EQ5D + f"{cell},1,1,1,2,1\r\n" * rows).out
    assert out.split("\n")[1:] == [f"{cell},1,1,1,2,1,0.204,"] * rows + [""]


def test_the_summary_is_laid_out_as_json_would(hscore):
    drop([THREE_STATES + '"é, ""[{",1,1,1,1,1\n', EQ5D])
    hscore(f"eq5d-dw {JOB} --by id")
    text = Path("run.json").read_text()
    assert text == json.dumps(json.loads(text), indent=2) + "\n"
