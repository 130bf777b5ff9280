import json
import math
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pytest import approx

from hscore.scorers import HscoreWarning, InputError, qaly
from support import REFERENCE, SAMPLES, shared

VISITS = pl.read_csv(REFERENCE / "qaly_visits.csv", infer_schema=False)
SCENARIOS = pl.read_csv(REFERENCE / "qaly_people.csv", infer_schema=False).rows(named=True)
MONTHS = ["0", "6", "12", "24"]
HEAD = "id,month,utility\n"
# a has 0.25 + 0.35 over a year, and b has 1.
TWO = HEAD + "a,0,0.4\na,6,0.6\na,12,0.8\nb,0,1\nb,6,1\nb,12,1\n"

quietly = pytest.mark.filterwarnings("ignore::hscore.scorers.HscoreWarning")


def run(hscore, options, data):
    return hscore(f"qaly --decimals 12 {options}", data)


@quietly
@pytest.mark.parametrize("layout", ["long", "wide"])
@pytest.mark.parametrize("case", SCENARIOS, ids=lambda case: case["scenario"])
def test_every_scenario_equals_r(case, layout):
    frame, where = VISITS, {"columns": {"time": case["time"]}}
    if layout == "wide":
        people = ["id", "arm", "death_month", "death_date"]
        frame = VISITS.pivot("month", index=people, values=["utility", "date"])
        times = {m: f"date_{m}" if case["time"] == "date" else m for m in MONTHS}
        where = {"at": {times[m]: f"utility_{m}" for m in MONTHS}, "time_unit": "month"}
    found = qaly.analyse(
        frame,
        horizon=float(case["horizon_years"]),
        missing=case["missing"],
        death=case["death"],
        discount=case["rate"],
        discounting=case["discount"].replace("none", "annual"),
        **where,
    )
    assert len(found.people) == 12
    for person, value, note in found.people.select("person", "qaly", "qaly_note").rows():
        if "_" in case[person]:
            assert (value, note) == (None, case[person].replace("_", " "))
        else:
            assert (value, note) == (approx(float(case[person]), abs=1e-9), None)
    expected = pl.read_csv(REFERENCE / "qaly_arms.csv").filter(scenario=case["scenario"])
    expected = expected.drop("scenario").rename({"n_control": "n_reference", "n_treated": "n"})
    assert_frame_equal(found.arms.select(expected.columns), expected, abs_tol=1e-9, rel_tol=0)


def test_a_real_trial_needs_no_flags(hscore):
    outcome = hscore(f"qaly {shared('real/pbs_trial.csv')} --tables out")
    arms = pl.read_csv("out/arms.csv").filter(model="baseline_adjusted")
    assert arms.select("difference", "lower", "upper").row(0) == (0.075948, 0.022091, 0.129805)
    assert outcome.column("qaly").count("") == 40 and "warning" not in outcome.err


@pytest.mark.parametrize("missing", ["complete", "interpolate", "carry"])
def test_the_simulated_trial_of_ben_et_al(missing):
    found = qaly.analyse(
        pl.read_csv(shared("reference/qaly/simulated_visits.csv")), missing=missing
    )
    expected = pl.read_csv(shared("reference/qaly/simulated_people.csv"))[f"qaly_{missing}"]
    assert found.people["qaly"].to_list() == approx(expected.to_list(), abs=1e-9)


def trials(utility):
    person = st.lists(utility, min_size=4, max_size=4)
    return st.lists(person, min_size=1, max_size=6).map(
        lambda people: pl.DataFrame(
            [
                (f"p{at}", "ab"[at % 2], month, value)
                for at, own in enumerate([[0.5] * 4, *people])
                for month, value in zip((0, 5, 14, 30), own, strict=True)
            ],
            {"id": str, "arm": str, "month": int, "utility": float},
            orient="row",
        )
    )


RULES = st.sampled_from(["complete", "interpolate", "carry"])
WAYS = st.sampled_from(["annual", "continuous"])


@quietly
@given(trials(st.none() | st.floats(-0.5, 1)), RULES, st.integers(0, 99))
def test_row_order_changes_nothing(frame, missing, seed):
    shuffled = frame.sample(fraction=1, shuffle=True, seed=seed)
    first, second = (qaly.analyse(own, missing=missing) for own in (frame, shuffled))
    for name in first:
        assert_frame_equal(first[name], second[name], check_exact=True)


@quietly
@given(trials(st.just(1.0)), RULES, st.floats(0.01, 2.5))
def test_full_health_gives_the_horizon(frame, missing, horizon):
    people = qaly.analyse(frame, missing=missing, horizon=horizon).people
    assert people["qaly"].to_list()[1:] == approx([horizon] * (len(people) - 1), abs=1e-12)


@quietly
@given(trials(st.floats(0, 1)), WAYS, st.floats(0, 0.5))
def test_discounting_never_raises_a_qaly_of_positive_utilities(frame, way, rate):
    plain, discounted = (
        qaly.analyse(frame, discount=own, discounting=way).people["qaly"] for own in (0, rate)
    )
    assert ((discounted <= plain + 1e-12) & (discounted >= 0)).all()


def test_discounting_two_years_in_full_health(hscore):
    data = "id,year,utility\na,0,1\na,2,1\n"
    assert run(hscore, "--discount 3.5%", data).numbers("qaly") == approx([1 + 1 / 1.035])
    exact = (1 - 1.035**-2) / math.log(1.035)
    found = run(hscore, "--discount 0.035 --discounting continuous", data)
    assert found.numbers("qaly") == approx([exact], abs=1e-11)


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        ("id,week,utility\na,0,1\na,52,1\n", "", 364 / 365.25),
        ("id,time,utility\na,0,1\na,730.5,1\n", "--time-unit days", 2),
        ("id,visit,utility\na,Baseline,0\na,1 year,1\na,6 months,1\n", "", 0.75),
        ("record_id,redcap_event_name,utility\na,baseline_arm_1,0\na,6_month_arm_1,1\n", "", 0.25),
        ("id,visit,date,utility\na,baseline,2020-01-01,1\na,month 6,2020-08-01,1\n", "", 0.5),
        ("id,year,utility\na,2014,0\na,2016,1\n", "", 1),
        ("id,date,utility\na,31/12/2020,1\na,01/01/2023,1\n", "--horizon 2", 2),
        (
            "id,date,utility\na,01/02/2020,0\na,01/04/2020,0.6\n",
            "--horizon 0.1 --date-order dmy",
            0.0182625,
        ),
        ("id,date,utility\na,2020-01-01 08:30:00,1\na,05JAN2021,1\n", "--horizon 1", 1),
        ("baseline_eq5d_index,6m_eq5d_index\n0,1\n", "", 0.25),
        ("u0,u1\n0,1\n", "--at 0=u0 --at 18m=u1", 0.75),
        ("id;month;utility\na;0;1,000\na;12;0,500\n", "", 0.75),
        ("id,month,utility\na,-1,0\na,0,1\na,6,1\n", "--schedule 0,6", 0.5),
        ("id,month,utility\na,0,1\na,9,1\n", "--na 9", 0.75),
        ("id,month,utility\na,0,1\na,0,\na,6,1\n", "", 0.5),
        ("id,month,utility,days_to_death\na,0,1,365.25\na,24,,365.25\n", "", 0.5),
        ("id,month,utility,death\na,0,0.8,6\na,6,0,\na,12,0,\n", "--death hold", 0.4),
        ("id,month,utility,death\na,0,0.8,6\na,6,0.4,6\na,12,,6\n", "", 0.3),
    ],
)
def test_ways_of_writing_times(hscore, data, options, expected):
    outcome = run(hscore, options, data)
    assert outcome.numbers("qaly") == approx([expected]) and "warning" not in outcome.err


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (TWO + "a,6.0,0.5\n", "", ["Rows 2 and 7", '"a"', "repeated"]),
        (TWO.replace("month", "time"), "", ["no unit", "--time-unit"]),
        ("u0,u6\n1,1\n", "--at 0=u0 --at 6=u6", ["no unit"]),
        ("id,month,utility,death\na,0,1,3\na,6,0.5,3\n", "", ["Row 2", "after death"]),
        ("id,month,utility,death\na,0,1,0\na,6,1,0\nb,0,1,1\n", "", ["whether people died"]),
        ("id,month,utility,death\na,0,1,3\na,6,,4\n", "", ["more than one time of death"]),
        ("id,month,utility,death\na,0,1,-9\na,6,,-9\n", "", ["before their baseline", "--na"]),
        ("id,month,utility,death_date\na,0,1,2020-01-01\na,6,,\n", "", ["holds dates"]),
        ("id,arm,month,utility\na,x,0,1\na,y,6,1\n", "", ["more than one arm"]),
        ("id,month,dw_a\na,0,0\na,6,0\n", "", ["disability weight"]),
        ("id,month,sf12_dw\na,0,0\na,6,0\n", "--map utility=sf12_dw", ["disability weight"]),
        (HEAD + "a,0,80\na,6,75\n", "", ["Row 1", "a utility"]),
        (HEAD + "a,0,1\na,6,999\n", "", ["Try: --na 999"]),
        (HEAD + "a,0,1\na,1e9,1\n", "", ["Row 2", "expected a time"]),
        (HEAD + "a,-1,1\na,0,1\na,6,1\n", "", ["before baseline"]),
        ("id,visit,utility\na,pre,1\na,post,1\n", "", ['when "post"']),
        ("pre_eq5d_index,post_eq5d_index\n1,1\n", "", ["--at 0=pre_eq5d_index"]),
        ("id,date,utility\na,01/02/2020,1\na,01/04/2021,1\n", "--horizon 1", ["--date-order"]),
        (
            "id,date,utility\na,2020-01-01,1\na,2021-01-01,1\na,2999-01-01,1\n",
            "--horizon 1",
            ["Row 3"],
        ),
        ("id,month,utility,eq5d_index\na,0,1,1\n", "", ["More than one column could be utility"]),
        (TWO, "--horizon 2", ["Nobody has a QALY", "--missing carry"]),
        (TWO, "--reference x", ["no arm"]),
    ],
)
def test_refusals(hscore, data, options, words):
    run(hscore, options, data).refused(*words)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("--discount 3.5", "Try: --discount 3.5%"),
        ("--discount -1%", "yearly rate"),
        ("--horizon 0", "above 0"),
        ("--missing locf", "carry"),
        ("--schedule 0", "two times"),
        ("--set arm=x", "Drop it"),
    ],
)
def test_wrong_options(hscore, options, word):
    run(hscore, options, TWO).refused(word, status=2)


def test_dates_need_a_horizon(hscore):
    run(hscore, "", "id,date,utility\na,2020-01-01,1\na,2021-01-01,1\n").refused(
        "--horizon", status=2
    )


def test_ids_stay_text_and_an_absent_row_is_a_missed_visit(hscore):
    outcome = run(
        hscore, "", TWO.replace("a,", "007,").replace("b,", "7,") + "8,0,1\n8,12,1\n9,6,1\n"
    )
    assert outcome.column("person") == ["007", "7", "8", "9"]
    assert outcome.column("qaly_note") == ["", "", "missed visit", "no baseline"]


def test_a_stray_time_does_not_become_everyones_visit(hscore):
    data = HEAD + "".join(f"{p},{m},1\n" for p in range(10) for m in (0, 6, 12)) + "0,7,1\n"
    outcome = run(hscore, "", data)
    assert outcome.numbers("qaly") == approx([1] * 10) and "schedule was taken" in outcome.err
    assert "warning" not in run(hscore, "--schedule 0,6,12", data).err


def test_a_named_visit_shows_that_a_dated_baseline_is_absent(hscore):
    rows = "a,1,2020-01-01,1\na,2,2021-02-01,1\nb,2,2020-01-01,1\nb,3,2021-02-01,1\n"
    outcome = run(hscore, "--horizon 1", "id,visit,date,utility\n" + rows)
    assert outcome.column("qaly_note") == ["", "no baseline"]


@pytest.mark.parametrize(
    ("data", "options", "word"),
    [
        (TWO.replace("0.6", "-1"), "", "--na -1"),
        (HEAD + "a,1,1\na,2,1\n", "", "though it is not 0"),
        (TWO + ",6,0.5\n", "", "no person in 1 row"),
        ("id,month,utility,died\na,0,1,no\na,6,1,no\n", "", "No time of death"),
        ("id,month,utility,death\na,0,1,9\na,12,,9\nb,0,1,\nb,12,1,\n", "--na 9", "count as alive"),
        ("id,month,utility,death\na,0,1,999\na,6,1,999\n", "", "--na 999"),
        ("id,month,utility,death\na,0,1,1\nb,0,1,1\nc,0,1,\nc,6,1,\n", "", "If 1 means yes"),
        ("u0,u6,death\n" + "1,1,6\n" * 10, "--at 0=u0 --at 6m=u6", "Everybody has a time"),
        (TWO, "--horizon 12 --missing carry", "is in years"),
        (TWO, "--time-unit week", "named as months"),
    ],
)
def test_warnings(hscore, data, options, word):
    outcome = run(hscore, f"-q {options}", data)
    assert outcome.status == 0 and word in outcome.err


def test_those_left_out_are_counted_by_arm_and_no_person_is_in_a_summary(hscore):
    rows = (
        f"secret{p},{('treated', 'control')[p % 2]},{month},"
        f"{'' if month and p in (1, 3, 5, 7) else p / 20}\n"
        for p in range(20)
        for month in (0, 12)
    )
    outcome = run(
        hscore, "--summary s.json --report r.html", "id,arm,month,utility\n" + "".join(rows)
    )
    assert '40.0% of "control", but 0.0% of "treated"' in outcome.err
    results = json.loads(Path("s.json").read_text())["files"][0]["results"]
    assert [row for row in results["left_out"] if row["n"]] == [
        {"arm": "control", "people": 10, "reason": "missed visit", "n": 4}
    ]
    page = Path("r.html").read_text()
    assert "secret" not in page + Path("s.json").read_text()
    assert "Mean utility over time" in page and "were not discounted" in page


def test_three_arms_share_one_model():
    # Means 0.2, 0.5 and 0.8, each from two values 0.1 either side: the pooled variance is 0.02.
    values = [0.1, 0.3, 0.4, 0.6, 0.7, 0.9]
    frame = pd.DataFrame({"arm": list("aabbcc"), "u0": 0.5, "u1": [2 * v - 0.5 for v in values]})
    frame["u1"] -= 0.4  # the same for all, to stay below 1
    arms = qaly.analyse(frame, at={0: "u0", 1: "u1"}, time_unit="year", reference="b").arms
    assert list(arms["arm"]) == ["a", "c", "a", "c"] and list(arms["df"]) == [3] * 4
    assert list(arms["difference"]) == approx([-0.3, 0.3] * 2)
    assert list(arms["se"]) == approx([math.sqrt(0.02)] * 4)


def test_an_empty_reference_arm_gives_no_difference():
    frame = pl.DataFrame(
        {"arm": list("abbcc"), "u0": [1, 0.2, 0.3, 0.5, 0.4], "u1": [None, 1, 0, 1, 0.5]},
        strict=False,
    )
    with pytest.warns(HscoreWarning, match="too few people"):
        arms = qaly.analyse(frame, at={"0": "u0", "1y": "u1"}).arms
    assert arms["difference"].null_count() == 4


def test_the_area_under_an_arms_curve_is_its_mean_qaly():
    found = qaly.analyse(
        pl.read_csv(SAMPLES / "trial_wide.csv").filter(pl.col("death_month").is_null())
    )
    for own, mean in zip(found.curves.partition_by("arm"), found.means["qaly"], strict=True):
        area = own["years"].diff() * (own["utility"] + own["utility"].shift()) / 2
        assert area.sum() == approx(mean)


def test_an_empty_frame_is_refused():
    with pytest.raises(InputError, match="no rows"):
        qaly.analyse(VISITS.clear())


def test_an_arm_spelt_in_two_cases_is_one_arm(hscore):
    data = "arm,u0,u1\nb,1,1\nControl,1,0\ncontrol,0,0\nB,0,1\nb,0,0\n"
    outcome = run(hscore, "--at 0=u0 --at 1y=u1 --tables out", data)
    assert outcome.column("arm") == ["B", "Control", "Control", "B", "B"]
    assert pl.read_csv("out/arms.csv").row(0)[1:6] == ("B", "Control", 3, 2, 0.25)
