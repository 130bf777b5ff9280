from itertools import product
from pathlib import Path

import polars as pl
import pytest

from hscore.scorers import HscoreWarning, InputError, UsageError, eq5d
from support import EQ5D, REFERENCE, shared, states

# Where the published 2012 tables are not the crosswalk of the published 3L set: see docs/eq5d.md.
EXCEPTIONS = {"3L-US-TTO": 0.0011, "3L-RU-TTO": 0.0019, "3L-JO-TTO": 0.0124, "3L-ZW-TTO": 0.1001}
ANSWERS = {"direct": None, "crosswalk_2012": "5L", "reverse_2021": "3L"}


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("route", "sets"), [("direct", 106), ("crosswalk_2012", 13), ("reverse_2021", 49)]
)
def test_agrees_with_the_r_package(whole, route, sets):
    if whole:
        reference = pl.read_parquet(shared("reference/eq5d/eq5d_scores.parquet"))
    else:
        reference = pl.read_csv(REFERENCE / "eq5d.csv")
    by_set = reference.filter(route=route).partition_by("value_set", as_dict=True)
    assert len(by_set) == sets
    for (name,), expected in by_set.items():
        scored = eq5d.score(expected.select("state"), name, answers=ANSWERS[route])["eq5d_index"]
        tolerance = EXCEPTIONS.get(name, 0.0006) if route == "crosswalk_2012" else 1e-9
        assert scored.count() == len(expected)
        assert (scored - expected["index"]).abs().max() < tolerance, name


def test_names_the_set_and_route(hscore):
    result = hscore(
        "eq5d --value-set 5L-DK --value-set 3l-dk-tto --answers 5L", EQ5D + "a,4,5,5,4,1\n"
    )
    assert result.numbers("eq5d_index_5l_dk") == pytest.approx([0.079], abs=5e-4)
    assert result.numbers("eq5d_index_3l_dk_tto") == pytest.approx([0.276], abs=5e-4)
    assert result.column("eq5d_level_sum") == ["19"]
    for words in (
        "Denmark",
        "directly",
        "crosswalk of van Hout",
        "mobility 0 (0.0%) 0 (0.0%) 0 (0.0%) 1 (100.0%)",
    ):
        assert words in result.said


def test_reproduces_the_nhs_index(hscore):
    path = shared("real/nhs_proms_hip_provider_1819.csv.zip")
    result = hscore(
        f"eq5d {path} --value-set 3L-UK-TTO --map 'state=Pre-Op Q EQ5D Index Profile' --na 9"
    )
    assert result.numbers("eq5d_index") == pytest.approx(result.numbers("Pre-Op Q EQ5D Index"))


@pytest.mark.parametrize("name", ["eq5d3l_example.xlsx", "eq5d3l_five_digit_example.csv"])
def test_reads_the_r_packages_examples(hscore, name):
    result = hscore(f"eq5d {shared('real/' + name)} --value-set 3L-UK-TTO")
    assert result.numbers("eq5d_index")[:2] == [0.76, 0.796]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--value-set is required"),
        ("--value-set 3L-UK", "3L-UK-VAS"),
        ("--value-set Denmark", "5L-DK"),
        ("--value-set 3L-SI-TTO", "no value set"),
        ("--value-set Y3L-DE --answers 5L", "No crosswalk"),
        ("--value-set 5L-US --value-set 3L-UK-TTO", "--answers"),
    ],
)
def test_a_set_must_be_named_exactly(hscore, options, words):
    hscore(f"eq5d {options}", EQ5D + "a,1,1,1,1,1\n").refused(words, status=2)


def test_a_printed_set_can_be_edited_and_used(hscore):
    terms = hscore("coefficients 3L-UK-TTO").out
    Path("mine.csv").write_text(terms.replace("-0.081", "-0.181"))
    data = EQ5D + "a,1,1,1,2,1\nb,1,1,1,1,1\n"
    assert hscore("eq5d --value-set mine.csv", data).numbers("eq5d_index") == [0.696, 1]
    Path("mine.csv").write_text(terms.replace("N3", "N33"))
    hscore("eq5d --value-set mine.csv", data).refused("mine.csv", "N33")


def test_3l_answers_under_a_5l_set_draw_a_warning():
    every_3l_state = states(*product("123", repeat=5))
    with pytest.warns(HscoreWarning, match="--answers 3L"):
        eq5d.score(every_3l_state, "5L-US")


def test_5l_answers_under_a_3l_set_are_refused():
    with pytest.raises(InputError, match="--answers 5L"):
        eq5d.score(states(*product("12345", repeat=5)), "3L-UK-TTO")
    with pytest.raises(InputError, match="named for 5L"):
        eq5d.score(states("11111").rename(lambda name: f"eq5d5l_{name}"), "3L-UK-TTO")
    with pytest.raises(UsageError, match="--answers"):
        eq5d.score(states("11111"), "3L-UK-TTO", answers="4L")
