"""`combine --long`. Values are by arithmetic."""

import datetime
import json
import math
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hscore.scorers import HscoreWarning, InputError, UsageError, comorbidity
from support import ROOT, SAMPLES, table

LONG = "comorbidity --long --weights w.csv"
# The layouts of Synthea's conditions and disability weights, with invented rows.
WEIGHTS = """SYSTEM,CODE,DISPLAY,LOW,MED,HIGH
SNOMED-CT,007,Asthma,0.1,0.2,0.3
SNOMED-CT,7,Stroke,0.4,0.5,0.6
SNOMED-CT,124171000119105,Migraine (disorder),0.05,0.1,0.2
"""
RECORDS = """START,STOP,PATIENT,ENCOUNTER,CODE,DESCRIPTION
5/1/55,,b,e1,007,Asthma
8/9/11,8/16/11,a,e2,7,Stroke
1/2/12,,b,e3,7,Stroke
1/2/13,,b,e4,007,Asthma (disorder)
1/2/10,,c,e5,59621000,Hypertension
8/16/11,,a,e6,124171000119105,Migraine (disorder)
"""


@pytest.fixture(autouse=True)
def _weights(_in_empty_folder):
    Path("w.csv").write_text(WEIGHTS)


def weights_on(day, start, stop=None, **options):
    frame = pl.DataFrame({"start": start, "stop": stop or [None] * len(start)})
    frame = frame.with_row_index("person").with_columns(condition=pl.lit("a"), dw=0.5)
    return comorbidity.score(frame, long=True, on=day, **options)


def test_a_list_is_noticed_and_the_advice_works(hscore):
    line = f"comorbidity {ROOT / 'tests/faults/flags/combine_long_diagnoses.csv'} -q"
    assert "add --long" in hscore(line).err
    result = hscore(f"{line} --long")
    assert result.numbers("comorbidity_dw") == [0.349516, 0.083236, 0.036] and result.err == ""
    hscore("comorbidity --weights w.csv", RECORDS).refused("Try: --long")
    visits = "id,diagnosis,asthma_dw\n1,asthma,0.1\n1,asthma,0.2\n"
    assert hscore("comorbidity -q", visits).err == ""


@pytest.mark.parametrize("block", [64, 1 << 20])
def test_codes_stay_text_and_repeats_count_once(hscore, small_blocks, block):
    small_blocks(block)
    result = hscore(LONG, RECORDS)
    assert result.records == [
        ["PATIENT", "comorbidity_dw", "comorbidity_count", "comorbidity_note"],
        ["b", "0.600000", "2", ""],
        ["a", "0.550000", "2", ""],
        ["c", "0.000000", "0", ""],
    ]
    assert "not in --weights, left out: 1." in result.said and "once: 1." in result.said
    assert "warning" not in result.err


@pytest.mark.parametrize(
    "weights",
    [
        "condition,weight\nasthma,0.2\nSTROKE,0.5\n",
        "code,weight\n007,0.2\n7,0.5\n",
        "code,name,weight\n007,,0.2\n7,Stroke,0.5\n",
        "condition,weight\n007,0.2\nStroke,0.5\n",
    ],
)
def test_weights_by_name_or_code(hscore, weights):
    Path("w.csv").write_text(weights)
    assert hscore(LONG, RECORDS).numbers("comorbidity_dw") == [0.6, 0.5, 0]


@pytest.mark.parametrize(
    ("day", "expected"),
    [("2011-08-08", [0.2, 0, 0]), ("2011-08-16", [0.2, 0.55, 0]), ("2012-01-02", [0.6, 0.1, 0])],
)
def test_both_ends_of_a_diagnosis_are_active(hscore, day, expected):
    result = hscore(f"{LONG} --on {day} -q", RECORDS)
    assert (result.numbers("comorbidity_dw"), result.err) == (expected, "")


@pytest.mark.parametrize(
    "dates",
    [
        ["2011-03-02T23:59:00Z", "2011-03-13 08:00"],
        ["20110302", "20110313"],
        ["3/2/11", "3/13/2011 9:00 AM"],
        ["02.03.2011", "13.03.2011"],
        ["02MAR2011:10:00:00", "13-Mar-11"],
        ["March 2, 2011", "13 March 2011"],
        [datetime.date(2011, 3, 2), datetime.date(2011, 3, 13)],
        [datetime.datetime(2011, 3, 2, 12), datetime.datetime(2011, 3, 13)],
    ],
)
def test_spellings_of_dates(dates):
    scored = weights_on(datetime.date(2011, 3, 2), dates, dates)
    assert scored.select("person", "comorbidity_dw").rows() == [(0, 0.5), (1, 0)]


def test_the_order_of_day_and_month_is_never_guessed():
    dates = ["3/2/11", "1/1/11"]
    with pytest.raises(InputError, match="--date-order mdy"):
        weights_on("2011-02-20", dates)
    for order, first in (("mdy", 0), ("dmy", 0.5)):
        assert weights_on("2011-02-20", dates, date_order=order)["comorbidity_dw"][0] == first
    assert weights_on("2012-01-01", dates)["comorbidity_dw"][0] == 0.5
    with pytest.raises(InputError, match="swapped"):
        weights_on("2012-01-01", ["13/2/11", "2/13/11"])
    with pytest.raises(UsageError, match="2020-12-31"):
        weights_on("1/2/2012", dates)


def test_a_faulty_date_costs_a_score_only_if_it_matters():
    start = [None, None, "2011-02-30", "2011-05-01", "2011-01-01", "2013-01-01", "2011-01-01"]
    stop = [None, "2011-01-01", None, "2011-04-01", "soon", "soon", "NULL"]
    with pytest.warns(HscoreWarning, match="3 invalid cells"):
        scored = weights_on("2012-01-01", start, stop)
    assert scored.select("comorbidity_dw", "comorbidity_note").rows() == [
        (None, "missing: start"),
        (0, None),
        (None, "invalid: start=2011-02-30 (input row 3)"),
        (None, "invalid: stop=2011-04-01 (input row 4)"),
        (None, "invalid: stop=soon (input row 5)"),
        (0, None),
        (0.5, None),
    ]


def test_faulty_weights(hscore):
    data = "person,dx,dw\na,x,0.2\nb,x,-9\nb,y,0.1\nc,x,big\nd,x,\ne,,\nf,,0.3\n"
    result = hscore("comorbidity --long --na -9", data)
    assert result.numbers("comorbidity_dw") == [0.2, None, None, 0, 0, None]
    notes = ["missing: weight", "invalid: weight=big (input row 4)", "missing: condition"]
    assert [note for note in result.column("comorbidity_note") if note] == notes
    hscore("comorbidity --long --strict", data).refused("input row 4")


@given(
    st.lists(st.tuples(st.integers(0, 4), st.sampled_from("abc")), min_size=1),
    st.sampled_from(["multiplicative", "additive", "maximum"]),
)
def test_a_list_scores_as_its_flags_do(rows, rule):
    weights = {"a": 0.2, "b": 0.5, "c": 0.7}
    frame = pl.DataFrame(rows, ["person", "condition"], orient="row")
    people = comorbidity.score(frame, weights=weights, long=True, rule=rule, attribute=True)
    assert people["person"].to_list() == list(dict.fromkeys(frame["person"]))
    for row in people.iter_rows(named=True):
        own = {name: weights[name] for person, name in rows if person == row["person"]}
        total = sum(own.values())
        whole = {"additive": total, "maximum": max(own.values())}.get(
            rule, 1 - math.prod(1 - w for w in own.values())
        )
        assert (row["comorbidity_dw"], row["comorbidity_count"]) == pytest.approx((whole, len(own)))
        for name in set(frame["condition"]):
            assert row[f"{name}_attributed"] == pytest.approx(whole * own.get(name, 0) / total)


def test_people_span_batches(hscore, monkeypatch):
    whole = hscore(f"{LONG} --attribute", RECORDS).out
    monkeypatch.setattr("hscore.cli.reading.table.batch_rows", lambda header: 2)
    monkeypatch.setattr("hscore.scorers.comorbidity.combining.people._ROWS_AT_ONCE", 2)
    assert hscore(f"{LONG} --attribute", RECORDS).out == whole


def test_codes_under_one_name_are_one_condition(hscore):
    Path("w.csv").write_text("code,condition,weight\nE11.9,Diabetes,0.1\nE11.4,Diabetes,0.3\n")
    with_codes = hscore(LONG, "patient,icd10\na,E11.9\na,e11.4\n")
    assert with_codes.numbers("comorbidity_dw") == [0.3] and "largest" in with_codes.err
    hscore(LONG, "patient,diagnosis\na,Diabetes\n").refused("several weights")


@pytest.mark.parametrize("code", ["E119", "J45.9", "10", "1.24171E+14"])
def test_a_code_that_nearly_matches_draws_a_warning(hscore, code):
    Path("w.csv").write_text("code,weight\nE11.9,0.1\nJ45,0.2\n0010,0.3\n")
    result = hscore(f"{LONG} -q", f"patient,code\na,J45\na,{code}\na,I10\n")
    assert result.numbers("comorbidity_dw") == [0.2] and f'1 row ("{code}")' in result.err


def test_codes_of_another_system(hscore):
    data = "patient,code,description\na,J45,Asthma\na,I63,Stroke\n"
    hscore(LONG, data).refused("Try: --map condition=description")
    assert hscore(f"{LONG} --map condition=description", data).numbers("comorbidity_dw") == [0.6]


@pytest.mark.parametrize(
    ("options", "data", "words"),
    [
        ("", "patient,dx,dw\na,x,0.1\n,y,0.2\n", "Row 2 names no person"),
        ("", "patient,dx,dw\na,x,20\na,y,50\n", "percentages"),
        ("", "patient,dx,dw\na,x,1\na,y,1\n", "--weights"),
        ("", "patient,dx\na,x\n", "--weights FILE"),
        ("", "patient,dx,dw\n", "no rows"),
        ("", "patient,dx,dw\na,x,\n", "is empty"),
        ("--by site", "patient,dx,dw,site\na,x,0.1,n\na,y,0.1,s\n", "varies within a person"),
        ("--on 2020-01-01", "patient,dx,dw\na,x,0.1\n", "start"),
    ],
)
def test_refusals(hscore, options, data, words):
    hscore(f"comorbidity --long {options}", data).refused(words)


@pytest.mark.parametrize(
    ("options", "data", "words"),
    [
        ("", "id,dx,dw\n1,x,0.1\n2,y,0.2\n", "nothing was combined"),
        ("", "id,dx,dw\n1,mild COPD,0.1\n1,severe COPD,0.2\n", "two severities"),
        ("--on 2020-01-01", "patient,dx,dw,start\n1,x,0.1,2019-01-01\n", "lasts for ever"),
        ("--on 2002-01-01", "patient,dx,dw,start,end\n1,x,0.1,2019-01-01,\n", "Check --on"),
    ],
)
def test_warnings(hscore, options, data, words):
    result = hscore(f"comorbidity --long -q {options}", data)
    assert result.status == 0 and words in result.err


def test_the_summary_is_of_people(hscore):
    data = "patient,dx,dw,weight,site\na,x,0.2,3,n\na,y,0.5,3,\nb,x,0.2,1,s\n"
    result = hscore("comorbidity --long --by site --weight weight --summary s.json", data)
    assert result.column("site") == ["n", "s"]
    (file,) = json.loads(Path("s.json").read_text())["files"]
    assert file["rows"] == 2
    assert file["scores"]["comorbidity_dw"]["mean"] == pytest.approx((3 * 0.6 + 0.2) / 4)


def test_every_kind_of_frame():
    frame = table((SAMPLES / "diagnoses.csv").read_text())
    options = {"weights": table((SAMPLES / "diagnosis_weights.csv").read_text()), "long": True}
    people = comorbidity.score(frame, **options)
    assert comorbidity.score(frame.lazy(), **options).collect().equals(people)
    pandas = pytest.importorskip("pandas")
    from_pandas = comorbidity.score(pandas.DataFrame(frame.to_dict(as_series=False)), **options)
    assert list(from_pandas["comorbidity_dw"]) == people["comorbidity_dw"].to_list()


@pytest.mark.parametrize("write", ["write_parquet", "write_excel"])
def test_a_typed_sampling_weight_is_not_read_again(hscore, write):
    name = "in.xlsx" if write == "write_excel" else "in.parquet"
    frame = pl.DataFrame({"patient": [1, 2], "dx": "x", "dw": [0.2, 0.6], "w": [1.125, 1.0]})
    getattr(frame, write)(name)
    assert hscore(f"comorbidity {name} --long --weight w --decimal , --summary s.json").status == 0
    (file,) = json.loads(Path("s.json").read_text())["files"]
    assert file["scores"]["comorbidity_dw"]["mean"] == pytest.approx((0.225 + 0.6) / 2.125)
