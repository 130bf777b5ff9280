import math
import shlex
import subprocess
from itertools import product

import polars as pl
import pytest

from hscore.scorers import InputError, eq5d, eq5d_dw
from support import DIMENSIONS, EQ5D, HSCORE, THREE_STATES, shared, states

SIX = [*DIMENSIONS, "cog"]
TIMED = "state,pd_time,ad_time\n"


def test_nhs_pre_op_piped_into_post_op():
    def command(when):
        items = ("Mobility", "Self-Care", "Activity", "Discomfort", "Anxiety")
        maps = [
            f"--map={role}={when}-Op Q {item}" for role, item in zip(DIMENSIONS, items, strict=True)
        ]
        return shlex.join([*HSCORE, "eq5d-dw", *maps, "--prefix", f"{when}_", "-q"])

    path = shared("real/nhs_proms_hip_provider_1819.csv.zip")
    subprocess.run(
        f"{command('Pre')} {path} | {command('Post')} -o out.csv", shell=True, check=True
    )
    scored = pl.read_csv("out.csv", infer_schema_length=None)
    for when, complete in (("Pre", 38_740), ("Post", 39_646)):
        weight, has_nine = (
            scored[f"{when}_dw_a"],
            scored[f"{when}-Op Q EQ5D Index Profile"].cast(str).str.contains("9"),
        )
        assert (len(weight), weight.count(), weight.filter(has_nine).count()) == (
            41_280,
            complete,
            0,
        )
        difference = weight - (1 - scored[f"{when}-Op Q EQ5D Index"])
        assert (difference.abs() < 1e-9).sum() == complete


@pytest.mark.parametrize(
    ("constant", "column"), [("unwell", "one_minus_uk_index"), ("always", "dw_a_as_printed")]
)
def test_every_state(constant, column):
    reference = pl.read_csv(shared("reference/eq5d/dw_additive.csv"))
    scored = eq5d_dw.score(reference, constant=constant)
    assert scored["dw_a"].to_list() == pytest.approx(reference[column].to_list(), abs=1e-12)


@pytest.mark.parametrize(
    ("options", "times"),
    [("", "50,25"), ("--time-unit fraction", "0.5,0.25"), ("--time-unit fraction", "50%,25 %")],
)
def test_time_adjusted_example(hscore, options, times):
    result = hscore(f"eq5d-dw {options}", f"{TIMED}111221,{times}\n111111,,\n")
    expected = {"dw_a": 0.275, "dw_b": 0.16025, "dw_c": 0.07925, "dw_d": 0.24874, "dw_e": 0.08231}
    for name, weight in expected.items():
        assert result.numbers(name) == pytest.approx([weight, 0], abs=6e-6)
    assert result.column("dw_note") == ["", ""]


def test_multiplicative_weights_by_arithmetic():
    expected = {
        "211111": 0.21886,
        "121111": 0.11711,
        "112111": 0,
        "111112": 0.17428,
        "222222": 0.57218,
        "333333": 0.95621,
    }
    scored = eq5d_dw.score(states(*expected, names=SIX))
    assert scored["dw_d"].to_list() == pytest.approx(list(expected.values()), abs=6e-6)


def test_disease_counts_only_in_full_health_and_n3_ignores_time():
    frame = states("111111", "111112", "111311", "111113", names=SIX)
    frame = frame.with_columns(
        disease=1, uncertain_prognosis=pl.Series([0, 1, 0, 0]), pd_time=0, cog_time=100
    )
    scored = eq5d_dw.score(frame)
    exponents = [-0.01, -0.1915 - 0.1228, 0, -0.5636]
    assert scored["dw_e"].to_list() == pytest.approx([1 - math.exp(x) for x in exponents])
    assert scored["dw_b"].to_list() == pytest.approx([0, 0, 0.081 + 0.269, 0])


def test_a_gap_empties_only_the_weights_that_need_it(hscore):
    result = hscore(
        "eq5d-dw", "mo,sc,ua,pd,ad,cog,pd_time\n1,1,1,2,1,1,\n1,1,1,2,1,,50\n,1,1,1,1,1,\n"
    )
    filled = [[bool(cell) for cell in row[7:12]] for row in result.records[1:]]
    assert filled == [[1, 0, 0, 1, 0], [1, 1, 1, 0, 0], [0, 0, 0, 0, 0]]
    assert result.column("dw_note") == ["missing: pd_time", "missing: cog", "missing: mo"]


def test_summary_names_what_was_left_out(hscore):
    result = hscore("eq5d-dw", THREE_STATES)
    assert result.records[0][6:] == ["dw_a", "dw_note"]
    assert "--set cog=1" in result.said and "dw_a above 1 (kept): 1" in result.said
    assert hscore("eq5d-dw --set cog=1", THREE_STATES).numbers("dw_d")[1] == pytest.approx(
        0.05597, abs=6e-6
    )


@pytest.mark.parametrize(
    ("levels", "note"),
    [
        ("1,1,1,2,-9", "ad=-9"),
        ("1,2.7,1,1,1", "sc=2.7"),
        ("1,1,1,1,11", "ad=11"),
        ("1,1,1,1,0", "ad=0"),
        ("1,1,1,1,65537", "ad=65537"),
    ],
)
def test_no_score_where_other_tools_give_one(hscore, levels, note):
    result = hscore("eq5d-dw", f"{THREE_STATES}d,{levels}\n")
    assert result.records[-1][-2:] == ["", f"invalid: {note}"]


@pytest.mark.parametrize(
    ("bad", "cause"), [("0,0,1,0,1", "counted from 0"), ("1,2,4,5,1", "--answers 5L")]
)
def test_refuses_another_coding_even_late(hscore, small_blocks, bad, cause):
    small_blocks(5000)
    hscore("eq5d-dw", EQ5D + "a,1,1,1,2,1\n" * 5000 + f"b,{bad}\n" * 12).refused(cause, "row 5,001")


def test_ambiguous_times_and_flags_are_refused(hscore):
    hscore("eq5d-dw", TIMED + "111221,0.5,1\n").refused("--time-unit")
    assert hscore("eq5d-dw --time-unit percent", TIMED + "111221,1,0\n").numbers("dw_c") == [
        0.00123
    ]
    assert hscore("eq5d-dw", TIMED + "111221,0,0\n").numbers("dw_b") == [0.081]
    with pytest.raises(InputError, match="1/2"):
        eq5d_dw.score(
            states(*["111111"] * 4, names=SIX).with_columns(disease=pl.Series([1, 2, 2, 1]))
        )


def test_a_sixth_digit_and_a_cog_column_need_a_choice(hscore):
    hscore("eq5d-dw", "state,cog\n111112,1\n").refused("sixth digit")
    assert hscore("eq5d-dw --map cog=cog", "state,cog\n111112,1\n").numbers("dw_d") == [0]


def test_5l_answers_go_through_the_crosswalk():
    every = states(*product("12345", repeat=5))
    index = eq5d.score(every, "3L-UK-TTO", answers="5L")["eq5d_index"]
    assert eq5d_dw.score(every, answers="5L")["dw_a"].to_list() == pytest.approx(
        (1 - index).to_list()
    )


def test_a_worse_answer_never_lowers_a_weight():
    scored = eq5d_dw.score(states(*product("123", repeat=6), names=SIX))
    assert scored["dw_d"].is_between(0, 1).all()
    for dimension in SIX:
        steps = scored.select(
            pl.col("dw_a", "dw_d").diff().over([d for d in SIX if d != dimension])
        )
        assert min(steps.min().row(0)) >= 0
