import json
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hscore.scorers import propr
from support import DOMAINS, REFERENCE, shared

THETAS = ",".join(f"{domain}_theta" for domain in DOMAINS) + "\n"
T_SCORES = ",".join(f"{domain}_t" for domain in DOMAINS) + "\n"
BARE = ",".join(DOMAINS) + "\n"
EXAMPLE = "56.1,41,33.7,41.6,57,41.2,51.8\n"  # the technical report's Table 14: 0.757
EXAMPLE_THETAS = "0.61,-0.9,-1.63,-0.84,0.7,-0.88,0.18\n"
OFFICIAL = {"propr": "propr"} | {f"{d}_utility": f"utility_{d}" for d in DOMAINS}


def valid_rows(path):
    return pl.read_csv(path, infer_schema_length=None).filter(
        pl.all_horizontal(pl.col("^theta.*$").abs() <= 5)
    )


@pytest.mark.parametrize("whole", [False, True])
def test_agrees_with_the_official_code(whole):
    oracle = valid_rows(
        shared("reference/propr/oracle_propr.csv") if whole else REFERENCE / "propr.csv"
    )
    scored = propr.score(oracle.select("^theta.*$"))
    assert len(oracle) == (2964 if whole else 112)
    for ours, theirs in OFFICIAL.items():
        assert scored[ours].to_list() == pytest.approx(
            oracle[f"{theirs}_unrounded"].to_list(), abs=1e-9
        )


def test_rounds_as_the_official_code_does(hscore):
    oracle = valid_rows(shared("reference/propr/oracle_propr.csv"))
    result = hscore("propr -q", oracle.select("^theta.*$").write_csv())
    for ours, theirs in OFFICIAL.items():
        assert result.numbers(ours) == oracle[theirs].to_list()
    assert "-0.000" not in result.column("pain_utility")


@pytest.mark.parametrize(
    ("data", "scale"),
    [
        (T_SCORES + EXAMPLE, "T-scores, going by their names"),
        (BARE + EXAMPLE, "T-scores, going by their values"),
        (BARE + EXAMPLE_THETAS, "thetas, going by their values"),
        (
            "tscore_cog,tscore_dep,tscore_fat,tscore_pain,tscore_phys,tscore_slp,tscore_sr\n"
            + EXAMPLE,
            "T-scores",
        ),
        (
            "Cognition T,DEPRESSION_TScore,fatigue-t,Pain Interference T,"
            "physical_t,sleep_t,social_t\n" + EXAMPLE,
            "T-scores",
        ),
        (
            "promis_sf_v20_cognitive_function_abilities_2a_tscore,promis_bank_v10_depression_tscore,"
            "promis_sf_v10fatigue_4a_tscore,promis_sf_v10_pain_interference_4a_tscore_bl,"
            "promis_sf_v20_physical_function_4a_tscore,promis_sf_v10_sleep_disturbance_4a_3c77_tscore,"
            "promis_sf_v20_ability_to_participate_social_4a_tscore,promis_v10_pain_intensity_1a_tscore,"
            "promis_bank_v10_depression_std_error\n" + EXAMPLE.strip() + ",70,3.1\n",
            "T-scores",
        ),
    ],
)
def test_worked_example_under_each_naming(hscore, data, scale):
    result = hscore("propr", data)
    assert result.column("propr") == ["0.757"]
    utilities = [result.numbers(f"{domain}_utility")[0] for domain in DOMAINS]
    assert utilities == [0.887, 0.971, 0.998, 1.0, 0.964, 0.919, 0.837]
    assert scale in result.said


def test_a_gap_empties_only_what_needs_it(hscore):
    result = hscore("propr", T_SCORES + EXAMPLE + EXAMPLE.replace("41.2", ""))
    assert result.column("propr") == ["0.757", ""]
    assert result.column("sleep_utility") == ["0.919", ""]
    assert result.column("social_utility") == ["0.837", "0.837"]
    assert result.column("propr_note") == ["", "missing: sleep"]
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("row", "note"),
    [
        (",,,,,,", "missing: " + ", ".join(DOMAINS)),
        ("nan,0,0,0,0,0,0", "missing: cognition"),
        ("inf,0,0,0,0,0,0", "invalid: cognition=inf"),
        ("0,0,0,0,0,5.01,", "missing: social; invalid: sleep=5.01"),
    ],
)
def test_no_score_where_other_tools_give_one(hscore, row, note):
    result = hscore("propr", THETAS + EXAMPLE_THETAS + row + "\n")
    assert result.column("propr") == ["0.757", ""]
    assert result.column("propr_note")[1] == note


@pytest.mark.parametrize(
    ("header", "good", "bad", "cause"),
    [
        (THETAS, EXAMPLE_THETAS, EXAMPLE, "T-scores in a theta column"),
        (T_SCORES, EXAMPLE, EXAMPLE_THETAS, "thetas in a column of T-scores"),
        (T_SCORES, EXAMPLE, "8,4,12,11,20,10,16\n", "raw sums"),
        (T_SCORES, EXAMPLE, "10,11,12,11,20,10,16\n", "raw sums"),
    ],
)
@pytest.mark.parametrize("good_rows", [0, 3000])
def test_refuses_a_wrong_scale_even_late(hscore, small_blocks, header, good, bad, cause, good_rows):
    small_blocks(20_000)
    hscore("propr", header + good * good_rows + bad * 20).refused(cause, "--scale")


def test_one_stray_cell_does_not_refuse(hscore):
    result = hscore("propr", THETAS + EXAMPLE_THETAS * 3 + EXAMPLE_THETAS.replace("0.61", "56.1"))
    assert result.numbers("propr") == [0.757] * 3 + [None]


def test_pain_intensity_is_never_interference(hscore):
    hscore("propr", T_SCORES.replace("pain_t", "pain_intensity_t") + EXAMPLE).refused(
        "No column for pain", "--map pain="
    )
    ratings = "".join(EXAMPLE.replace("41.6", str(rating)) for rating in (0, 3, 5, 2, 1))
    hscore("propr", BARE + ratings).refused("pain")


def test_two_candidates_are_named(hscore):
    data = T_SCORES.strip() + ",theta_slp\n" + EXAMPLE.strip() + ",1\n"
    hscore("propr", data).refused("sleep_t", "theta_slp")
    assert hscore("propr --scale t", data).numbers("propr") == [0.757]


def test_long_file_from_the_scoring_service(hscore):
    titles = [
        "Cognitive Function", "Depression/Sadness", "Fatigue", "Pain Interference",
        "Physical Function", "Sleep Disturbance",
        "Ability to Participate in Social Roles/Activities",
    ]  # fmt: skip
    thetas = EXAMPLE_THETAS.strip().split(",")
    lines = [
        f"{pin},{visit},PROMIS-29+2 - {title},{theta},{50 + 10 * float(theta):.1f}"
        for title, theta in zip(titles, thetas, strict=True)
        for pin, visit in (("007", 1), ("007", 2), ("8", 1))
    ]
    lines += ["007,2,PROMIS Bank - Fatigue,1,60", "8,1,PROMIS - Anxiety/Fear,2,70"]
    data = (
        "Scoring Service\nReport generated: today\n\n\nPIN,Assmnt,Inst,Theta,TScore\n"
        + "\n".join(lines)
    )
    result = hscore("propr --summary run.json --by Assmnt", data)
    assert (result.column("PIN"), result.column("Assmnt")) == (["007", "007", "8"], ["1", "2", "1"])
    assert result.numbers("propr") == [0.757, None, 0.757]
    assert result.column("propr_note")[1] == "invalid: fatigue=given twice"
    groups = json.loads(Path("run.json").read_text())["files"][0]["groups"]
    assert [group["scores"]["propr"]["n"] for group in groups] == [2, 0]
    assert hscore("propr --long --scale t", data).numbers("propr") == [0.757, None, 0.757]


@given(
    st.lists(st.floats(-5, 5), min_size=7, max_size=7), st.sampled_from(DOMAINS), st.floats(-5, 5)
)
def test_bounded_and_monotone(thetas, domain, other):
    row = dict(zip(DOMAINS, thetas, strict=True))
    pair = sorted([row[domain], other], reverse=domain not in ("cognition", "physical", "social"))
    worse, better = propr.score(pl.DataFrame([row | {domain: x} for x in pair]), scale="theta")[
        "propr"
    ]
    # The published coefficients are rounded, which leaves jumps of up to 0.000166 at the knots.
    assert -0.0222 < worse <= better + 2e-4 < 1.0005
