import json
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pytest import approx

from hscore.scorers import change, eq5d
from hscore.scorers.score_columns import score_columns
from hscore.scorers.studies.visits import in_order
from support import DIMENSIONS, SAMPLES, shared

# The changes are 0.1, 0.2 and 0.6: mean 0.3 and SD sqrt(0.07). t(0.975, 2) is 4.302653.
WIDE = "id,pre_propr,post_propr\na,0.2,0.3\nb,0.4,0.6\nc,0.3,0.9\nd,,0.5\ne,0.5,\n"
LONG = (
    "id,visit,propr\nd,post,0.5\nc,post,0.9\na,pre,0.2\nb,post,0.6\n"
    "e,pre,0.5\nb,pre,0.4\na,post,0.3\nc,pre,0.3\n"
)
# Twelve invented 5L people, whom R's eq5d 0.16.3.9000 classed.
BEFORE = "11111 21345 32451 11111 21111 55555 12345 21111 21911 22222 - 21111"
AFTER = "11111 21345 21341 11112 12111 11111 54321 11111 11111 - 33333 11111"
CLASSES = {"better": 4, "worse": 1, "mixed": 2, "no_change": 1, "no_problems": 1}
SUPERIORITY = [0.722222222222, 0.5, 0.611111111111, 0.666666666667, 0.555555555556]


def answers():
    rows = [
        (person, visit, *(None if state == "-" else state[at] for at in range(5)))
        for visit, states in (("post", AFTER), ("pre", BEFORE))
        for person, state in enumerate(states.split())
    ]
    return pl.DataFrame(rows, ["id", "visit", *DIMENSIONS], orient="row")


def scored():
    return eq5d.score(answers(), "5L-US", na=9)


def assert_the_twelve(found):
    assert dict(found.pareto.select("class", "n").rows()) == CLASSES
    assert found.pareto["share"].sum() == approx(1)
    assert found.superiority["superiority"].to_list() == approx(SUPERIORITY)
    # The person with a 9 for usual activities still counts on the other four.
    totals = found.transitions.group_by("dimension", maintain_order=True).agg(pl.sum("n"))
    assert totals["n"].to_list() == [10, 10, 9, 10, 10]
    moved = found.transitions.filter(dimension="mo", before_level=2, after_level=1)
    assert moved["n"].item() == 4


@pytest.mark.parametrize("data", [WIDE, LONG])
def test_paired_change_by_hand(hscore, data):
    outcome = hscore("change --tables out", data)
    header, row = outcome.records
    assert ",".join(header) == (
        "score,group,before,after,pairs,before_mean,before_sd,after_mean,after_sd,change,"
        "change_sd,lower,upper,response_mean,effect_size,rose,same,fell"
    )
    sd = 0.07**0.5
    margin = 4.302653 * sd / 3**0.5
    assert row[:4] == ["propr", "all", "pre", "post"] and "warning" not in outcome.err
    assert list(map(float, row[4:])) == approx(
        [3, 0.3, 0.1, 0.6, 0.3, 0.3, sd, 0.3 - margin, 0.3 + margin, 0.3 / sd, 3, 3, 0, 0], abs=1e-6
    )
    assert pl.read_csv("out/left_out.csv")["n"].to_list() == [1, 1, 0]


def test_hip_replacements_in_one_pipe(hscore):
    hip = shared("real/nhs_proms_hip_provider_1819.csv.zip")
    data = hscore(f"eq5d {hip} --value-set 3L-UK-TTO --na 9").out
    outcome = hscore("change --by 'Revision Flag' --tables out --decimals 12", data)
    assert "warning" not in outcome.err
    vas = hscore("change --by 'Revision Flag' --score 'EQ VAS' --na 999 --decimals 12", data)
    paired = pl.read_csv(shared("reference/change/hip_paired.csv"))
    theirs = {"change": "mean_change", "response_mean": "standardised_response_mean"}
    for name in ("pairs", *theirs, "lower", "upper", "effect_size", "rose", "same", "fell"):
        expected = paired[theirs.get(name, name)].to_list()
        assert outcome.numbers(name) + vas.numbers(name) == approx(expected, rel=1e-9)
    ours = {
        n: pl.read_csv(f"out/{n}.csv", infer_schema_length=None).filter(group="all")
        for n in ("pareto", "superiority", "transitions")
    }
    assert ours["pareto"]["n"].to_list() == [31805, 1395, 2223, 1756, 107]
    expected = pl.read_csv(shared("reference/change/hip_superiority.csv")).filter(basis="complete")
    assert_frame_equal(ours["superiority"].drop("group", "before", "after"), expected.drop("basis"))
    expected = pl.read_csv(shared("reference/change/hip_transitions.csv"))
    assert ours["transitions"]["n"].to_list() == expected["n_answered"].to_list()


def test_classes_of_change_in_a_long_file():
    assert_the_twelve(change.analyse(scored()))


def test_classes_of_change_from_states_scored_one_visit_at_a_time():
    frame = pl.DataFrame({"pre": BEFORE.split(), "post": AFTER.split()})
    for visit in ("pre", "post"):
        frame = eq5d.score(frame, "5L-US", columns={"state": visit}, prefix=f"{visit}_", na="9,-")
    assert_the_twelve(change.analyse(frame))
    assert_the_twelve(change.analyse(frame, before="pre", after="post"))


def test_classes_of_change_in_a_wide_file():
    wide = answers().pivot("visit", index="id")
    assert_the_twelve(change.analyse(eq5d.score(wide, "5L-US", na=9)))


WORDS = ["No problems", "Slight problems", "Moderate problems", "Severe problems", "Unable"]


@pytest.mark.parametrize(
    ("columns", "codes"),
    [(DIMENSIONS, "01234"), (DIMENSIONS, "54321"), (["pd"], "54321"), (DIMENSIONS, WORDS)],
)
def test_levels_are_those_that_were_scored_whatever_the_cells_hold(columns, codes):
    recoded = scored().with_columns(pl.col(columns).replace(list("12345"), list(codes)))
    assert_the_twelve(change.analyse(recoded))


def test_levels_that_cannot_be_recovered_are_not_tabulated(hscore):
    data = scored().with_columns(pl.col(DIMENSIONS).replace(list("12345"), list("25314")))
    outcome = hscore("change --tables out", data.write_csv())
    assert outcome.column("pairs") == ["9"] and "do not add up" in outcome.err
    assert not Path("out/pareto.csv").exists()
    Path("labels.csv").write_text("label,value\n2,1\n5,2\n3,3\n1,4\n4,5\n")
    assert hscore("change --tables out --labels labels.csv in.csv").status == 0
    assert dict(pl.read_csv("out/pareto.csv").select("class", "n").rows()) == CLASSES


def test_reversed_levels_with_no_sum_to_check_them_are_not_tabulated(hscore):
    data = scored().drop("eq5d_level_sum", "eq5d_note")
    assert_the_twelve(change.analyse(data))
    data = data.with_columns(pl.col(DIMENSIONS).replace(list("12345"), list("54321")))
    assert "as if reversed" in hscore("change -q", data.write_csv()).err


@pytest.mark.filterwarnings("ignore::hscore.scorers.HscoreWarning")
@given(st.integers(0, 999))
def test_row_order_changes_nothing(seed):
    frame = scored().with_columns(arm=pl.col("id") % 2)
    shuffled = frame.sample(fraction=1, shuffle=True, seed=seed)
    first, second = (change.analyse(own, by="arm") for own in (frame, shuffled))
    for name in first:
        assert_frame_equal(first[name], second[name], check_exact=True)


@pytest.mark.parametrize(
    "names",
    [
        "pre|post",
        "Pre-Op Q|Post-Op Q",
        "before|after|follow-up",
        "baseline|6 weeks|3 months|1 year",
        "bl|fu1|fu2|fu10",
        "T0|T1|T10",
        "week 2|week 12",
        "visit_1_screening_arm_1|visit_2_x_arm_1|visit_3_last_arm_1",
        "baseline|mid|end",
        "month 0|post",
        "2019-12|2020-01",
        "day -7|day 1",
        "|follow_up",
    ],
)
def test_labels_that_give_their_order(names):
    assert in_order(sorted(names.split("|"), reverse=True)) == names.split("|")


@pytest.mark.parametrize(
    "names",
    [
        "spring|autumn",
        "screening|baseline|post",
        "mid|post",
        "pre|baseline|post",
        "12/2019|01/2020",
        "Feb 2019|Jan 2020",
        "baseline|recall",
        "day -7|baseline",
    ],
)
def test_labels_that_do_not(names):
    assert in_order(names.split("|")) is None


@pytest.mark.parametrize(
    ("visits", "options"),
    [
        (("2", "10"), ""),
        (("2019-12-31", "2020-06-01"), ""),
        (("31/12/2019", "01/06/2020"), ""),
        (("spring", "autumn"), "--order spring,autumn"),
        (("spring", "autumn"), "--before spring --after Autumn"),
    ],
)
def test_the_order_of_visits(hscore, visits, options):
    data = LONG.replace(",pre,", f",{visits[0]},").replace(",post,", f",{visits[1]},")
    assert hscore(f"change {options}", data).numbers("change") == [0.3]


def test_each_persons_own_dates_are_numbered(hscore):
    data = "id,date,propr\na,2020-03-01,0.5\nb,2020-04-01,0.1\na,2020-01-01,0.2\nb,2020-09-01,0.2\n"
    outcome = hscore("change", data)
    assert outcome.column("after") == ["visit 2"] and outcome.numbers("change") == [0.2]
    assert "too low a number" in hscore("change", data + "a,2021-01-01,1\n").err


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (LONG + "a,Pre,0.1\n", "", ["Rows 3 and 9", '"a"', "repeated"]),
        (WIDE + "a,0.1,0.1\n", "", ["Rows 1 and 6", "repeated"]),
        (LONG.replace("pre", "x").replace("post", "y"), "", ["order of the visits", "--order"]),
        (WIDE.replace("pre", "x").replace("post", "y"), "", ["order of the visits"]),
        (LONG + "a,mid,0.1\n", "--order pre,post", ['leaves out "mid"']),
        (LONG, "--order pre,pots", ['no visit "pots"']),
        (WIDE + "f,0.1,n.d\n", "", ["Row 6", "Try: --na n.d"]),
        ("id,visit,propr\n007,1,0.1\n7,2,0.3\n", "", ["Nobody has a score at both"]),
        ("id,visit,vas\na,1,2\n", "", ["--score"]),
        ("id,propr\na,1\n", "", ["visit", "--before"]),
        (WIDE, "--before pre_propr --after nothing", ['no column "nothing"']),
    ],
)
def test_refusals(hscore, data, options, words):
    hscore(f"change {options}", data).refused(*words)


def test_a_weight_improves_by_falling(hscore):
    data = "pre_dw_a,post_dw_a,pain_0,pain_6\n0.3,0.2,5,1\n0.3,0.25,5,1\n0.1,0.5,5,9\n0.9,0.1,5,5\n"
    outcome = hscore("change --important 0.1", data)
    assert (outcome.column("improved"), outcome.column("worsened")) == (["2"], ["1"])
    outcome = hscore("change --score pain --important 2 --lower-is-better pain", data)
    assert (outcome.column("improved"), outcome.column("worsened")) == (["2"], ["1"])


def test_ratios_are_empty_without_spread(hscore):
    data = "site,a,b\nall,0.1,0.2\nall,0.2,0.3\n,0.7,0.8\n"
    outcome = hscore("change --before a --after b --by site", data)
    assert outcome.column("group") == ["all", "site=all", "(empty)"]
    assert outcome.column("response_mean") == ["", "", ""]
    assert outcome.numbers("lower") == [0.1, 0.1, None]


@pytest.mark.parametrize("cells", ["1.000,2.500", '"1,000","2,500"'])
def test_three_decimals_are_not_thousands(hscore, cells):
    assert hscore("change", f"pre_propr,post_propr\n{cells}\n").numbers("change") == [1.5]


def test_a_missing_code_in_a_score_of_ones_own_draws_a_warning(hscore):
    data = "vas_pre,vas_post\n50,60\n99,999\n10,100\n"
    assert "--na 999" in hscore("change --score vas -q", data).err
    outcome = hscore("change --score vas -q --na 999", data)
    assert (outcome.numbers("change"), outcome.err) == ([50], "")


def test_a_files_own_index_is_not_mixed_with_ours():
    header = ["old_eq5d_index", "eq5d_index_2019", "eq5d_index", "eq5d_level_sum", "eq5d_note"]
    assert [found.column for found in score_columns(header)] == header[2:4]


def test_an_arm_filled_in_once_and_empty_rows_of_other_forms():
    frame = pd.DataFrame(
        {
            "record_id": ["1", "1", "1", "2", "2"],
            "redcap_event_name": [
                "baseline_arm_1",
                *["month_6_arm_1"] * 2,
                "baseline_arm_2",
                "month_6_arm_2",
            ],
            "arm": ["x", None, None, "y", None],
            "csbase": [0.5, None, 0.75, 0.5, 0.25],
        }
    )
    found = change.analyse(frame, by="arm")
    assert list(found.change["change"]) == [0, 0.25, -0.25] and found.pareto is None


def test_uneven_loss_is_seen_without_by(hscore):
    rows = "".join(f"{'ab'[p % 2]},0.5,{'' if p in (0, 2, 4, 6) else 0.6}\n" for p in range(20))
    assert '40.0% of "a"' in hscore("change -q", "arm,pre_propr,post_propr\n" + rows).err


def test_the_page_has_the_pictures_and_is_headed_by_the_files_name(hscore):
    outcome = hscore(
        f"change {SAMPLES}/trial_wide.csv --by arm -q --report r.html --summary s.json"
    )
    page = Path("r.html").read_text()
    assert (outcome.status, outcome.err) == (0, "") and "<h2>trial_wide.csv</h2>" in page
    for title in ("Change in eq5d_index", "Levels by dimension and visit", "Health profile grid"):
        assert f'aria-label="{title}' in page
    assert len(json.loads(Path("s.json").read_text())["files"][0]["results"]["change"]) == 9


def test_a_first_visit_that_may_not_be_the_baseline_draws_a_warning(hscore):
    data = "id,month,propr\na,-1,0.1\na,0,0.2\na,6,0.5\n"
    assert "which is negative" in hscore("change -q", data).err
    outcome = hscore("change -q --before 0 --after 6", data)
    assert (outcome.numbers("change"), outcome.err) == ([0.3], "")


def test_a_treatment_that_changes_matters_only_if_it_is_asked_for(hscore):
    data = "id,visit,treatment,propr\na,1,x,0.1\na,2,y,0.3\n"
    assert hscore("change -q", data).err == ""
    assert "changes between the visits" in hscore("change -q --by treatment", data).err


def test_names_that_were_padded_and_put_in_capitals():
    found = change.analyse(scored().rename(lambda name: f" {name.upper()}"))
    assert_the_twelve(found)
    assert found.change["score"].to_list() == ["EQ5D_INDEX"]
    assert [own.column for own in score_columns(["PROPR", "propr", "propr_note"])] == ["propr"]
