import os
from pathlib import Path

import pytest

from support import SAMPLES, THREE_STATES, THREE_WEIGHTS

DATA = THREE_STATES.replace("mo", "walk") + "d,9,1,1,1,1\n"
CONFIG = """
na = [9, -99]
decimals = 1
strict = true
[map]
mo = "walk"
[eq5d-dw]
set = { cog = 1 }
[propr]
scale = "t"
"""


def test_a_studys_options(hscore):
    Path("c.toml").write_text("\ufeff" + CONFIG)
    result = hscore("eq5d-dw --config c.toml", DATA)
    assert (result.column("dw_a"), result.column("dw_d")[0]) == (["0.0", "0.2", "1.6", ""], "0.0")


def test_the_command_line_wins(hscore):
    Path("c.toml").write_text(CONFIG)
    line = "eq5d-dw --config c.toml --decimals 3"
    assert hscore(f"{line} --map sc=sc", DATA).numbers("dw_a") == [*THREE_WEIGHTS, None]
    assert hscore(f"{line} --set mo=1", DATA).numbers("dw_a")[3] == 0
    hscore(f"{line} --na 8", DATA).refused("--strict")
    assert hscore(f"{line} --na 8 --no-strict", DATA).column("dw_note")[3] == "invalid: mo=9"


def test_paths_are_relative_to_the_file(hscore):
    os.mkdir("study")
    Path("study/w.csv").write_text("condition,weight\na,0.2\n")
    Path("study/x.csv").write_text("a\n1\n")
    Path("study/c.toml").write_text(
        'inputs = "x.csv"\nout-dir = "out"\n[comorbidity.combine]\nweights = "w.csv"'
    )
    assert hscore("comorbidity --config study/c.toml").status == 0
    assert "0.200000" in Path("study/out/x.scored.csv").read_text()
    assert hscore("comorbidity --config study/c.toml -o -").numbers("comorbidity_dw") == [0.2]


def test_numbers_lists_and_tables_for_an_analysis(hscore):
    Path("c.toml").write_text(
        'conditions = ["has_asthma"]\ndraws = 0\nclip = 0.001\n[cause]\nhas_asthma = "Asthma"'
    )
    result = hscore(f"comorbidity severity {SAMPLES / 'severity.csv'} --config c.toml")
    assert result.column("share_mean") == [""] * 4 and "--clip 0.001" in result.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("decimls = 1", 'Near names: "decimals"'),
        ('scale = "t"', "no option of eq5d-dw"),
        ("[eq5d-wd]\nna = 9", "no option"),
        ('decimals = "one"', "whole number"),
        ('strict = "no"', "true or false"),
        ("prefix = [1]", "prefix takes"),
        ("na = ", "not valid TOML"),
        ('config = "c.toml"', "no option"),
    ],
)
def test_a_fault_is_an_error(hscore, text, words):
    Path("c.toml").write_text(text)
    hscore("eq5d-dw --config c.toml", THREE_STATES).refused("c.toml", words, status=2)


def test_a_toml_date_is_its_iso_text(hscore):
    Path("c.toml").write_text("prefix = 2020-06-30")
    assert hscore("eq5d-dw --config c.toml", "state\n11121\n").numbers("2020-06-30dw_a") == [0.204]
