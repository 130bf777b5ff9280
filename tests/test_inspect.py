import json
import shlex
from pathlib import Path

import polars as pl
import pytest

from support import ROOT, SAMPLES, shared

INPUTS = ROOT / "tests" / "columns"


def inspected(hscore, path, options=""):
    """Give what is found, after running each command that it gives."""
    result = hscore(f"inspect {path} --json {options}")
    found = json.loads(result.out)["instruments"]
    assert result.status == (not found)
    for one in found:
        value_set = " --value-set 3L-UK-TTO" * (one["command"] == "eq5d")
        ran = hscore(f"{one['command']} {path} {shlex.join(one['arguments'])}{value_set} -q")
        assert (ran.status, ran.err) == (0, "")
    return [(one["command"], one["visits"], " ".join(one["arguments"])) for one in found]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (SAMPLES / "eq5d.csv", [("eq5d", [""], "--answers 5L")]),
        (SAMPLES / "eq5d_dw.csv", [("eq5d", [""], ""), ("eq5d-dw", [""], "")]),
        (SAMPLES / "promis_items.csv", [("propr", [""], "")]),
        (SAMPLES / "csbase.csv", [("csbase", [""], "")]),
        (SAMPLES / "severity.csv", [("sf12-dw", [""], "")]),
        (SAMPLES / "comorbidity.csv", [("comorbidity", [""], "")]),
        (SAMPLES / "outcomes.csv", []),
        (INPUTS / "two_visits.csv", [("eq5d", ["pre", "post"], "")]),
        (INPUTS / "mixed_visits.csv", [("eq5d", ["plain", "6m"], "--answers 5L --visit all")]),
        (INPUTS / "both_versions.csv", [("eq5d", [""], f"--answers {v}") for v in ("5L", "3L")]),
        (INPUTS / "redcap_3l.csv", [("eq5d", [""], "--answers 3L")]),
        (INPUTS / "sdtm.csv", [("eq5d", [""], "--answers 5L")]),
        (INPUTS / "propr_long_instr.csv", [("propr", [""], "")]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_every_command_that_it_gives_runs(hscore, path, expected):
    assert inspected(hscore, path) == expected


def test_a_wide_export_with_several_instruments(hscore):
    promis = pl.read_csv(SAMPLES / "promis_items.csv").drop("PC6r", "PC27r")
    levels = pl.read_csv(SAMPLES / "eq5d.csv")[:, 4:].fill_null(-99)
    visits = [levels.rename(lambda name, at=at: f"{name}_m{at}") for at in (0, 6)]
    filler = pl.DataFrame({f"q{n}": [n % 5] * 200 for n in range(750)})
    text = pl.concat([promis, filler, *visits], how="horizontal").write_csv(separator=";")
    Path("my export.csv").write_text(f"Study export\n{text}")
    assert inspected(hscore, "'my export.csv'", "--header-row 2") == [
        ("eq5d", ["m0", "m6"], "--answers 5L --na -99 --header-row 2"),
        ("propr", [""], "--predict-cognition --header-row 2"),
    ]
    said = hscore("inspect 'my export.csv'").out
    gaps = 2 * (levels == -99).sum_horizontal().sum()
    for part in ("200 rows, 793 columns", f"-99 ({gaps} cells)", "mo=mobility_m6", "item answers"):
        assert part in said
    assert "\n  hscore propr 'my export.csv' --predict-cognition\n" in said


def test_what_cannot_be_scored_is_explained(hscore):
    result = hscore(f"inspect {INPUTS / 'propr_visits_mixed.csv'}")
    assert result.status == 1 and "Visit 1 has no column for physical" in result.out
    nothing = hscore("inspect", "a,b\nPATIENT,2\n")
    assert nothing.status == 1 and "--columns" in nothing.out and "PATIENT" not in nothing.out
    hscore("inspect absent.csv").refused("absent.csv")


def test_the_nhs_file(hscore):
    path = shared("real/nhs_proms_hip_provider_1819.csv.zip")
    assert inspected(hscore, path) == [("eq5d", ["pre", "post"], "--answers 3L --na 9")]


def test_a_first_row_of_data_is_not_quoted(hscore):
    result = hscore("inspect", "Smith,1961-03-04,AB1 2CD,1,2\nJones,1970-01-02,EF3 4GH,2,1\n")
    assert result.status == 1 and "looks like data" in result.out and "Smith" not in result.out
