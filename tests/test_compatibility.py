"""The promises to users of earlier releases: their programs keep working, and their files open.

This is the one place where hscore's own output is the expected value. Each folder in `releases`
was written by `releases/record.py` with that release installed, and is never edited.
"""

import json
import shutil
from pathlib import Path

import pytest

from releases import record
from support import ROOT, SAMPLES

RELEASE = ROOT / "tests" / "releases" / "1.0.0"
RELEASED = json.loads((RELEASE / "interface.json").read_text())
WORDING = ("hscore_version", "notices", "warnings", "method")  # documented as free to change


@pytest.fixture(autouse=True)
def _beside_the_samples(_in_empty_folder):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)


def assert_holds(new, old, place=""):
    """Everything that was there is there still, with the same value. More may have come."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{place}/{key}"
            if key not in WORDING:
                assert_holds(new[key], old[key], f"{place}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for at, (ours, theirs) in enumerate(zip(new, old, strict=True)):
            assert_holds(ours, theirs, f"{place}/{at}")
    else:
        assert new == (pytest.approx(old, abs=1e-7) if isinstance(old, float) else old), place


def test_every_flag_keeps_its_kind_and_default():
    assert_holds(record.flags(), RELEASED["flags"])


def test_every_python_call_still_binds():
    now = record.python_names()
    for name, old in RELEASED["python"].items():
        # One that was required ends in a space, and may have gained a default since.
        ours = [next((o for o in old if o[-1] == " " and p.startswith(o)), p) for p in now[name]]
        assert set(old) <= set(ours), name
        by_position = [parameter for parameter in old if "POSITIONAL" in parameter]
        assert ours[: len(by_position)] == by_position, name
        required = [parameter for parameter in now[name] if parameter.endswith(" ")]
        assert set(required) <= set(old), name


@pytest.mark.parametrize("line", RELEASED["runs"])
def test_outputs_and_exit_codes(hscore, line):
    result = hscore(line)
    assert [result.status, record.digest(result.out.encode())] == RELEASED["runs"][line]


@pytest.mark.parametrize("name", record.SUMMARISED)
def test_the_summary_json_keeps_every_field(hscore, name):
    assert hscore(f"{record.SUMMARISED[name]} --summary run.json").status == 0
    old = json.loads((RELEASE / f"summary.{name}.json").read_text())
    assert_holds(json.loads(Path("run.json").read_text()), old)


@pytest.mark.parametrize("name", record.DROPS)
def test_a_receipt_opens_whole(hscore, name):
    line, receipt = record.DROPS[name], Path(f"stored/.hscore/{name}.scored.csv.json")
    assert hscore(line).status == 0
    ours = json.loads(receipt.read_text())
    old = json.loads((RELEASE / f"receipt.{name}.json").read_text())
    # As if the version were the same, since another version's outputs are always made again.
    old |= {key: ours[key] for key in ("recipe", "output_sha256")}
    receipt.write_text(json.dumps(old))
    assert hscore(f"{line} --update --summary run.json --report run.html").status == 0
    (entry,) = json.loads(Path("run.json").read_text())["files"]
    stored = old["result"] | {"status": "skipped"}
    assert entry.get("results", {}).items() <= stored["tables"].items()
    assert bool(entry.get("results")) == bool(stored["tables"])
    for field in ("status", "rows", "columns", "scores", "notices", "warnings", "method"):
        assert entry[field] == stored[field]
    assert entry.get("groups") == stored["groups"] and "<table" in Path("run.html").read_text()


def test_a_receipt_of_another_version_costs_a_rerun(hscore):
    assert hscore(record.DROPS["propr"]).status == 0
    old = json.loads((RELEASE / "receipt.propr.json").read_text()) | {"recipe": "older"}
    Path("stored/.hscore/propr.scored.csv.json").write_text(json.dumps(old))
    result = hscore(f"{record.DROPS['propr']} --update")
    assert result.status == 0 and "1 scored" in result.err and "warning" not in result.err


@pytest.mark.parametrize(
    ("command", "typed"),
    [
        ("propr", "propr.csv --scale t --decimals 5"),
        ("comorbidity outcomes", "outcomes.csv --draws 0 --decimals 4"),
    ],
)
def test_a_config_file_means_the_same(hscore, command, typed):
    shutil.copy(RELEASE / "study.toml", ".")
    result = hscore(f"{command} --config study.toml")
    assert (result.status, result.err) == (0, "")
    (output,) = Path("scored").glob("*.csv")
    assert output.read_text() == hscore(f"{command} {typed}").out
    assert json.loads(Path("run.json").read_text())["options"]["na"] == ["-99", "999"]
