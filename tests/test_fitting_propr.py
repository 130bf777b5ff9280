"""`propr-fit`. The small study is worked out by hand; the synthetic one by SciPy and R."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from hscore import coefficients
from hscore.scorers import HscoreWarning, propr, propr_fit
from hscore.scorers.propr_fit.estimation import interaction_constant
from support import DOMAINS, SAMPLES, shared, table

HEAD = "person,anchor,kind,domain,theta,utility\n"
STUDY = HEAD + (
    "1,all_worst,level,pain,0,0.7\n"
    "1,all_worst,level,pain,1,0.8\n"
    "1,all_worst,level,pain,2,0.2\n"
    "1,all_worst,corner,pain,,0.4\n"
    "1,all_worst,corner,sleep,,0.3\n"
    "1,all_worst,dead,,,0.3\n"
    "2,dead,level,pain,0,0.5\n"
    "2,dead,level,sleep,0,1.05\n"
    "2,dead,corner,pain,,0.7\n"
    "2,dead,all_worst,,,0.9\n"
    "3,all_worst,corner,pain,,0.4\n"
    "3,all_worst,dead,,,0.8\n"
)
pytestmark = pytest.mark.filterwarnings("ignore:The domains are not PROPr's seven")


def constants(text, **options):
    return dict(propr_fit.fit(table(text), **options).constants.rows())


def test_a_small_study():
    fitted = propr_fit.fit(table(STUDY))
    pain = fitted.knots.filter(domain="pain")
    assert pain["theta"].to_list() == [-0.773, 0, 1, 2, 2.725]
    # 0.4 from two people and then 0.2 from one are out of order, and pool to 1/3.
    assert pain["disutility"].to_list() == pytest.approx([0, 1 / 3, 1 / 3, 0.8, 1])
    segment = fitted.segments.filter(domain="pain", theta_from=1).row(0)
    assert segment[2:] == pytest.approx((2, 1 / 3 - 7 / 15, 7 / 15))
    # All-worst is capped at 0.5, which makes person 2's corner 0.4 and dead -1.
    assert dict(fitted.constants.rows()) == pytest.approx(
        {
            "c_pain": 0.6,
            "c_sleep": 0.7,
            "C": -0.3 / 0.42,
            "to_dead": 30 / 29,
            "all_worst_on_dead_scale": 0.5,
            "dead_on_all_worst_scale": (0.3 + 0.8 - 1) / 3,
        }
    )


def test_the_synthetic_reference(hscore):
    folder = shared("reference/propr-fit")
    line = f"propr-fit {folder}/synthetic_valuations.csv -q --tables out"
    for ends in (f"--ends {folder}/domain_ends.csv", ""):
        outcome = hscore(f"{line} {ends}")
        assert (outcome.err, outcome.out) == ("", Path("out/knots.csv").read_text())
        for name in ("knots", "segments", "constants"):
            ours, theirs = (
                pl.read_csv(f"out/{name}.csv"),
                pl.read_csv(folder / f"synthetic_{name}.csv"),
            )
            assert_frame_equal(
                ours, theirs, check_row_order=name != "constants", rel_tol=0, abs_tol=1e-9
            )


# By SciPy's brentq and R's uniroot.
@pytest.mark.parametrize(
    ("corners", "root"),
    [
        (
            [0.635045, 0.6661641, 0.6386135, 0.652968, 0.6883584, 0.5629657, 0.6112686],
            -0.999182757017,
        ),
        ([0.635, 0.666, 0.638, 0.653, 0.688, 0.562, 0.611], -0.999177578408),
        ([0.1, 0.2, 0.3], 3.10909988555),
        ([0.2, 0.3, 0.5], 0),
        ([0.6, 0.7], -0.714285714286),
        ([0.2, 0.3, 0.501], -0.00322161670582),
        ([1, 0.3, 0.4], -1),
    ],
)
def test_the_interaction_constant(corners, root):
    rows = [f"1,all_worst,corner,{d},,{1 - c}\n" for d, c in zip(DOMAINS, corners, strict=False)]
    with pytest.warns(HscoreWarning, match="straight line"):
        fitted = constants(HEAD + "".join(rows) + "1,all_worst,dead,,,0\n")
    assert fitted["C"] == pytest.approx(root, abs=1e-11) and (fitted["C"] == 0) == (root == 0)


def test_the_published_corners_give_the_published_constant():
    published = coefficients.load("propr-constants").constants()
    root = interaction_constant([published[f"c_{domain}"] for domain in DOMAINS])
    assert round(root, 8) == -0.99918276 and round(root, 7) == published["C"]


@given(st.lists(st.floats(0.001, 1), min_size=2, max_size=9))
def test_the_all_worst_state_has_the_disutility_1(corners):
    root, combined = interaction_constant(corners), 0
    for corner in corners:
        combined += corner + root * corner * combined
    assert combined == pytest.approx(1, abs=1e-9) and root >= -1


@pytest.mark.parametrize(
    ("people", "options", "kept", "mean"),
    [
        (19, {}, 19, (17 * 0.5 + 1 + 0.4) / 19),
        (20, {}, 18, 0.5),
        (20, {"trim": 0}, 20, (18 * 0.5 + 1 + 0.4) / 20),
        (20, {"out_of_range": "drop"}, 19, (18 * 0.5 + 0.4) / 19),
    ],
)
def test_trimming_drops_whole_values_from_each_end(people, options, kept, mean):
    utilities = [1.05, 0.4, *[0.5] * (people - 2)]
    rows = "".join(f"p{at},dead,level,sleep,1,{u}\n" for at, u in enumerate(utilities))
    knots = propr_fit.fit(table(STUDY.replace("1.05", "1") + rows), **options).knots
    knot = knots.filter(domain="sleep", theta=1)["kept", "trimmed_mean"].row(0)
    assert knot == pytest.approx((kept, 1 - mean))


def test_a_corner_from_those_who_valued_another_domain():
    study = STUDY.replace("3,all_worst,corner,pain,,0.4", "3,all_worst,corner,pain,,0.1")
    assert constants(study)["c_pain"] == pytest.approx(0.7)
    assert constants(study, corners="others")["c_pain"] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("utilities", "minutes", "understanding", "options", "counts"),
    [
        ([0.9, 0.5], 14, 6, {}, False),
        ([0.9, 0.5], 15, 1, {}, True),
        ([0.9, 0.5], 14, 6, {"min_minutes": 0}, True),
        ([0.9, 0.5], 20, 6, {"min_minutes": 25}, False),
        ([0.9, 0.5], 20, 1, {"selective": True}, False),
        ([0.9, 0.85], 20, 2, {"selective": True}, False),
        ([0.9, 0.8], 20, 2, {"selective": True}, True),
        ([0.3, 0.45, 0.6, 0.75], 20, 6, {"selective": True}, False),
        ([0.3, 0.45, 0.7, 0.8], 20, 6, {"selective": True}, True),
    ],
)
@pytest.mark.filterwarnings("ignore:Worse levels")
def test_who_is_left_out(utilities, minutes, understanding, options, counts):
    # Physical function worsens as theta falls.
    rows = "".join(f"x,dead,level,physical,{-at / 2},{u}\n" for at, u in enumerate(utilities))
    rows += "1,all_worst,corner,physical,,0.5\n1,all_worst,level,physical,-2,0.1\n"
    is_x = pl.col("person") == "x"
    frame = table(STUDY + rows).with_columns(
        minutes=pl.when(is_x).then(minutes), understanding=pl.when(is_x).then(understanding)
    )
    knots = propr_fit.fit(frame, **options).knots
    assert (0.0 in knots.filter(domain="physical")["theta"]) == counts


def test_spellings_order_and_pandas_change_nothing():
    frame = pl.read_csv(SAMPLES / "valuations.csv")
    other = frame.reverse().with_columns(
        pl.col("domain").replace({"physical": "Physical Function", "pain": "pain_interference"}),
        pl.col("anchor", "kind").replace({"all_worst": "All-worst", "dead": "Dead"}),
    )
    ours, theirs = propr_fit.fit(frame), propr_fit.fit(other)
    for name in ours:
        assert_frame_equal(ours[name], theirs[name])
    from_pandas = propr_fit.fit(pd.read_csv(SAMPLES / "valuations.csv")).constants
    assert from_pandas["value"].to_list() == ours.constants["value"].to_list()


def without(word):
    return "".join(line for line in STUDY.splitlines(keepends=True) if word not in line)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (STUDY + "4,alive,dead,,,0.3\n", ["Row 13", "dead, all_worst"]),
        (STUDY + "4,dead,other,,,0.3\n", ["Row 13", "level, corner"]),
        (STUDY + "4,dead,dead,,,0\n", ["Row 13", "both dead"]),
        (STUDY + "3,dead,corner,sleep,,0.3\n", ["Row 13", "anchor differs"]),
        (STUDY + "3,all_worst,corner,pain,,0.3\n", ["Row 13", "already valued"]),
        (STUDY + "4,dead,corner,,,0.3\n", ["needs a domain"]),
        (STUDY + "4,dead,level,pain,,0.3\n", ["needs a theta"]),
        (STUDY + "4,dead,level,pain,55,0.3\n", ["T-score"]),
        (STUDY + "4,dead,level,pain,3,0.3\n", ["outside the ends", "2.725"]),
        (STUDY + "4,dead,level,slep,0,0.3\n", ['Near names: "sleep"', "--ends"]),
        (STUDY + "4,dead,level,pain,0,70\n", ["from 0 to 1"]),
        (STUDY + "4,dead,level,pain,0,-9\n", ["--na"]),
        (without("sleep"), ["two domains"]),
        (without("corner,sleep"), ['corner state of "sleep"']),
        (without("dead,all_worst"), ["cannot be rescaled"]),
        (without("dead"), ["Nothing ties the scale to dead"]),
        (STUDY.replace("sleep,,0.3", "sleep,,1"), ["disutility 0.000"]),
    ],
)
def test_bad_valuations_are_refused(hscore, data, words):
    hscore("propr-fit", data).refused(*words)


@pytest.mark.parametrize(
    ("ends", "word"),
    [
        ("pain,3,-1\nsleep,-1,2\n", "wrong way round"),
        ("pain,-1,3\nPain,-1,2\n", "repeated"),
        ("pain,1,1\n", "are the same"),
        ("pain,-1,3\n", '"sleep" are unknown'),
    ],
)
def test_bad_ends_are_refused(hscore, ends, word):
    Path("ends.csv").write_text("domain,theta_best,theta_worst\n" + ends)
    hscore("propr-fit --ends ends.csv", STUDY).refused(word)


def test_options_that_cannot_work(hscore):
    hscore("propr-fit --trim 5", STUDY).refused("0.05", status=2)
    hscore("propr-fit --corners some", STUDY).refused("all, others", status=2)
    hscore("propr-fit --min-minutes 10", STUDY).refused("minutes column")
    hscore("propr-fit --set minutes=3", STUDY).refused("under 15 minutes")


def test_rows_that_cannot_count_are_counted(hscore):
    more = "4,dead,level,pain,0,-9\n4,dead,level,pain,2.725,0.1\n"
    outcome = hscore("propr-fit --na=-9", STUDY + more)
    assert "are fixed: 1." in outcome.said and "utility is empty: 1." in outcome.said
    assert outcome.out == hscore("propr-fit", STUDY).out


def test_disutilities_and_seconds_draw_warnings():
    frame = pl.read_csv(SAMPLES / "valuations.csv")
    with pytest.warns(HscoreWarning, match="valued higher in 7 domains"):
        level = pl.when(pl.col("kind") == "level").then(1 - pl.col("utility"))
        propr_fit.fit(frame.with_columns(utility=level.otherwise("utility")))
    with pytest.warns(HscoreWarning, match="like seconds"):
        propr_fit.fit(frame.with_columns(pl.col("minutes") * 60))


def test_the_report_draws_each_curve_beside_the_published_one(hscore):
    outcome = hscore(f"propr-fit {SAMPLES}/valuations.csv --report r.html")
    page = Path("r.html").read_text()
    assert page.count("<svg") == page.count(">published</text>") == 7
    assert "--corners others" in page and "p001" not in page and "warning" not in outcome.err


@pytest.mark.parametrize("corner", [None, 1 / 7, 0.1], ids=["sample", "additive", "C above 0"])
def test_propr_scores_with_what_was_fitted(hscore, corner):
    valuations = pl.read_csv(SAMPLES / "valuations.csv")
    if corner:
        utility = pl.when(pl.col("kind") == "corner").then(1 - corner).otherwise("utility")
        valuations = valuations.filter(anchor="all_worst").with_columns(utility=utility)
    assert hscore("propr-fit --tables own", valuations.write_csv()).status == 0
    knots, fitted = pl.read_csv("own/knots.csv"), dict(pl.read_csv("own/constants.csv").rows())
    assert np.sign(fitted["C"]) == {None: -1, 1 / 7: 0, 0.1: 1}[corner]
    thetas = pl.DataFrame(np.random.default_rng(1).normal(0, 1.3, (50, 7)).clip(-4, 4), DOMAINS)
    combined = 0
    for domain in DOMAINS:
        own = knots.filter(domain=domain)
        loss = fitted[f"c_{domain}"] * np.interp(thetas[domain], own["theta"], own["disutility"])
        combined += loss + fitted["C"] * loss * combined
    expected = pytest.approx(list(1 - fitted["to_dead"] * combined), abs=1e-11)
    outcome = hscore("propr --function own --decimals 12", thetas.write_csv())
    assert outcome.numbers("propr") == expected and "--function gives" not in outcome.err
    assert propr.score(thetas, function=propr.fit(valuations))["propr"].to_list() == expected
