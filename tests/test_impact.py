from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx
from scipy import stats

from hscore.scorers import HscoreWarning, impact
from support import SAMPLES, shared

SURVEY = pl.read_csv(SAMPLES / "impact.csv")
FLAGS = pl.col("^has_.*$")


def by_numpy(frame, score, condition):
    """Give n, the flag's coefficient and its limits, by the textbook's formulas."""
    rows = frame.select(score, condition, "age", pl.col("sex") == "male").drop_nulls().to_numpy()
    y, x = rows[:, 0], np.column_stack([rows[:, 1:], np.ones(len(rows))])
    beta, (squares,), *_ = np.linalg.lstsq(x, y, rcond=None)
    freedom = len(y) - x.shape[1]
    se = np.sqrt(squares / freedom * np.linalg.inv(x.T @ x)[0, 0])
    return len(y), x[:, 0].sum(), beta[0], se, *stats.t.interval(0.95, freedom, beta[0], se)


def test_each_model_uses_its_own_complete_rows():
    rarely_asked = pl.when(pl.int_range(pl.len()) < 200).then("has_arthritis")
    frame = SURVEY.with_columns(rarely_asked)
    found = impact.analyse(frame, "has_*")
    assert len(found.impact) == 10
    for score, condition, *figures in found.impact.rows():
        assert figures == approx(by_numpy(frame, score, condition), abs=1e-10)
    both = SURVEY.select("propr", "eq5d_index").drop_nulls()
    expected = len(both), stats.pearsonr(*both)[0], stats.spearmanr(*both)[0]
    assert found.correlations.row(0)[2:] == approx(expected)


def test_meps_equals_r(hscore):
    meps = pl.read_csv(shared("real/meps_2014_2015_panel19.csv")).filter(YEAR=2014)
    options = "--score PCS42 --score MCS42 --conditions '*DX' --yes 1 --no 2 --decimals 12"
    outcome = hscore(f"impact {options} --na -1,-7,-8,-9 --tables out -q", meps.write_csv())
    assert (outcome.status, outcome.err) == (0, "")
    for ours, theirs in (("impact", "meps_2014"), ("correlations", "meps_2014_correlations")):
        expected = pl.read_csv(shared(f"reference/impact/{theirs}.csv"))
        assert_frame_equal(pl.read_csv(f"out/{ours}.csv"), expected, abs_tol=1e-8, rel_tol=0)
    assert "may be codes for no answer" in hscore(f"impact {options} -q in.csv").err


@pytest.mark.parametrize(
    ("flag", "reason"),
    [
        (pl.lit(0), "nobody has it"),
        (pl.lit(1), "everybody has it"),
        ((pl.col("sex") == "female") * 1, "age and sex already tell"),
    ],
)
def test_a_condition_that_cannot_be_estimated_gets_an_empty_row_and_a_reason(hscore, flag, reason):
    data = SURVEY.with_columns(odd=flag).write_csv()
    outcome = hscore("impact --conditions odd,has_asthma --score propr -q", data)
    assert outcome.column("effect")[0] == "" != outcome.column("effect")[1]
    assert f"No estimate for odd: {reason}" in outcome.err


def test_the_coding_of_sex_and_flags_does_not_matter():
    sex = pl.when(pl.int_range(pl.len()) % 2 == 0).then(
        pl.col("sex").str.head(1).str.to_uppercase()
    )
    recoded = SURVEY.with_columns(-FLAGS + 2, sex.otherwise("sex")).reverse()
    found = impact.analyse(recoded, "has_*", yes=1, no=2)
    assert_frame_equal(found.impact, impact.analyse(SURVEY, "has_*").impact)


def test_a_constant_stands_in_for_an_absent_role(hscore):
    data = SURVEY.drop("sex", "age").write_csv()
    hscore("impact --conditions has_asthma", data).refused("No column for age, sex")
    outcome = hscore(
        "impact --conditions has_asthma --score propr --set sex=any --set age=50", data
    )
    means = dict(SURVEY.group_by("has_asthma").agg(pl.mean("propr")).rows())
    assert outcome.numbers("effect") == approx([means[1] - means[0]], abs=1e-6)
    assert "unadjusted" in outcome.err


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (-FLAGS + 1, "the other way round"),
        (pl.col("id") // 2, "repeats an earlier person"),
        (pl.when(pl.col("id") < 9).then(pl.lit("9")).otherwise("sex").alias("sex"), "3 values"),
        (pl.when(pl.col("id") < 9).then(-9).otherwise("propr").alias("propr"), "--na -9"),
        (pl.when(pl.col("id") < 9).then(999).otherwise("age").alias("age"), "--na 999"),
    ],
)
def test_warnings(changed, words):
    with pytest.warns(HscoreWarning, match=words):
        impact.analyse(SURVEY.with_columns(changed), "has_*")


def test_refusals(hscore):
    data = SURVEY.write_csv()
    hscore("impact", data).refused("--conditions", status=2)
    hscore("impact --conditions has_asma", data).refused('"has_asthma"')
    hscore("impact --conditions age", data).refused("also a score, the age")
    coded = SURVEY.with_columns(-FLAGS + 2).write_csv()
    hscore("impact --conditions 'has_*'", coded).refused("--yes 1 --no 2")


def test_the_page_has_a_forest_plot(hscore):
    outcome = hscore(f"impact {SAMPLES}/impact.csv --conditions 'has_*' -q --report r.html")
    assert (outcome.status, outcome.err) == (0, "")
    assert 'aria-label="Impact on propr"' in Path("r.html").read_text()
