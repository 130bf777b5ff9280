import math
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hscore.scorers import InputError, comorbidity

RULES = {
    "multiplicative": lambda ws: 1 - math.prod(1 - w for w in ws),
    "additive": sum,
    "maximum": max,
}


@pytest.fixture
def weights():
    Path("w.csv").write_text("condition,weight\nasthma,0.2\nstroke,0.5\n")


@pytest.mark.parametrize(
    ("rule", "both"), [("multiplicative", 0.6), ("additive", 0.7), ("maximum", 0.5)]
)
def test_the_three_rules(hscore, rule, both):
    data = "id,a_dw,b_dw,sf12_dw\n1,0.2,0.5,0.9\n2,,0.5,0.9\n3,,,0.9\n4,1.5,0.5,0.9\n5,-9,0.5,0.9\n"
    result = hscore(f"comorbidity --rule {rule} --na -9", data)
    assert result.numbers("comorbidity_dw") == [both, 0.5, 0, None, None]
    assert result.column("comorbidity_count") == ["2", "1", "0", "", ""]
    assert result.column("comorbidity_note") == ["", "", "", "invalid: a=1.5", "missing: a"]


@given(
    st.lists(st.floats(0, 1, allow_subnormal=False), min_size=1, max_size=6),
    st.sampled_from(list(RULES)),
)
def test_parts_sum_to_the_whole(given_weights, rule):
    frame = pl.DataFrame({f"c{n}_dw": [weight] for n, weight in enumerate(given_weights)})
    scored = comorbidity.score(frame, rule=rule, attribute=True)
    whole, parts = scored["comorbidity_dw"][0], scored.select("^.*_attributed$").row(0)
    assert whole == pytest.approx(RULES[rule](given_weights), abs=1e-12)
    assert sum(parts) == pytest.approx(whole)
    assert [part * sum(given_weights) for part in parts] == pytest.approx(
        [w * whole for w in given_weights]
    )


@pytest.mark.parametrize(
    ("yes", "no", "options"),
    [
        ("1", "0", ""),
        ("Yes", "no", ""),
        ("TRUE", "false", ""),
        ("Checked", "Unchecked", ""),
        ("1", "2", "--yes 1 --no 2"),
        ("ja", "nee", "--yes ja --no nee"),
    ],
)
def test_flags(hscore, weights, yes, no, options):
    data = f"id,asthma,stroke\n1,{yes},{yes}\n2,{no},{yes}\n3,{yes},\n"
    result = hscore(f"comorbidity combine --weights w.csv {options}", data)
    assert result.numbers("comorbidity_dw") == [0.6, 0.5, None]
    assert result.column("comorbidity_note")[2] == "missing: stroke"


def test_flags_coded_one_and_two_are_refused(hscore, weights):
    hscore("comorbidity --weights w.csv", "asthma,stroke\n1,1\n1,2\n2,2\n").refused(
        "--yes 1 --no 2"
    )


def test_percentages_are_refused(hscore):
    hscore("comorbidity", "a_dw,b_dw\n20,1\n0,50\n1,1\n").refused("divide percentages")


def test_unticked_redcap_boxes_draw_a_warning(hscore, weights):
    result = hscore("comorbidity --weights w.csv -q", "dx___asthma,dx___stroke\n1,0\n0,0\n")
    assert result.numbers("comorbidity_dw") == [0.2, 0]
    assert "No box is ticked in 1 " in result.err


def test_weights_by_gbd_name():
    flags = pl.DataFrame({"a": [1, 0], "b": [0, 1]})
    scored = comorbidity.score(flags, weights={"a": "asthma, uncontrolled", "b": "Asthma"})
    by_hand = 0.232 * 0.015 + 0.215 * 0.036 + 0.194 * 0.133  # the paper's Table 2
    assert scored["comorbidity_dw"].to_list() == pytest.approx([0.133, by_hand])
    with pytest.raises(InputError, match=r"Row 1.*Near names.*Asthma"):
        comorbidity.score(flags, weights={"a": "Astma"})


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("asthma,1.2\n", "Row 1"),
        ("asthma,0.2\nAsthma,0.3\n", "twice"),
        ("asthma,\n", "empty"),
        ("asthma,0.2,x\nb,1\n", "Line 2"),
        ("", "no rows"),
    ],
)
def test_faults_in_the_weights_file_are_located(hscore, rows, words):
    Path("w.csv").write_text("condition,weight\n" + rows)
    hscore("comorbidity --weights w.csv", "asthma\n1\n").refused("--weights w.csv", words)


def test_odd_column_names_are_literal(hscore):
    result = hscore("comorbidity --attribute --map '^a.*$=x'", "x,*_dw,ab_dw\n0.2,0.5,\n")
    assert result.numbers("comorbidity_dw") == [0.6]


def test_too_many_conditions():
    with pytest.raises(InputError, match="limit is 2,000"):
        comorbidity.score(pl.DataFrame({f"c{n}_dw": [0.1] for n in range(2001)}))
