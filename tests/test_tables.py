import os
from pathlib import Path

from support import SAMPLES

OUTCOMES = f"comorbidity outcomes {SAMPLES / 'outcomes.csv'} --draws 0"
SEVERITY = f"comorbidity severity {SAMPLES / 'severity.csv'} --conditions 'has_*' --draws 0"


def test_tables_holds_what_the_other_options_write(hscore):
    result = hscore(f"{OUTCOMES} --tables t --contributions c.csv")
    assert sorted(os.listdir("t")) == ["contributions.csv", "estimates.csv"]
    assert Path("t/estimates.csv").read_text() == result.out
    assert Path("t/contributions.csv").read_text() == Path("c.csv").read_text()


def test_the_table_of_people_is_made_only_when_asked_for(hscore):
    assert hscore(f"{SEVERITY} --tables t").status == 0
    made = ["distribution.csv", "effects.csv", "model.csv", "validation.csv"]
    assert sorted(os.listdir("t")) == made
    assert hscore(f"{SEVERITY} --tables t --rows r.csv").status == 0
    assert Path("t/rows.csv").read_text() == Path("r.csv").read_text()


def test_a_refused_input_leaves_no_table(hscore):
    hscore("comorbidity outcomes --tables t", "outcome,cases,weight\na,1,0.5\n").refused("--total")
    assert os.listdir("t") == []


def test_tables_is_for_one_input_and_spares_it(hscore):
    hscore(f"{OUTCOMES} --tables t --out-dir o").refused("--tables is for one input", status=2)
    Path("estimates.csv").write_bytes((SAMPLES / "outcomes.csv").read_bytes())
    hscore("comorbidity outcomes estimates.csv --tables .").refused("same file", status=2)
    hscore(f"csbase {SAMPLES / 'csbase.csv'} --tables t").refused("--tables", status=2)
