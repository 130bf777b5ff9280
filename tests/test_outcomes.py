from pathlib import Path

import pytest
from scipy import stats

from hscore.scorers import comorbidity
from support import SAMPLES, table

HEADER = "outcome,cases,weight,lower,upper\n"


def test_paragonimiasis(hscore):
    line = f"comorbidity outcomes {SAMPLES / 'outcomes.csv'} --contributions parts.csv"
    result = hscore(line)
    assert result.numbers("estimate") == [0.192717, 0.179103]
    assert result.numbers("lower") == pytest.approx([0.1630, 0.1528], abs=0.003)
    assert result.numbers("upper") == pytest.approx([0.2366, 0.2173], abs=0.003)
    parts = table(Path("parts.csv").read_text()).filter(approach="additive")
    change = dict(zip(parts["outcome"], parts["percent_change"].cast(float), strict=True))
    assert (change["lung"], change["headache"]) == pytest.approx((38.9, 26.5), abs=0.05)
    assert hscore(line).out == result.out != hscore(line + " --seed 2").out


def test_groups_and_contributions_by_hand():
    frame = table(
        "group,outcome,cases,total,weight\nx,a,50,100,0.4\nx,b,10,100,0.5\ny,a,0,7,0.4\ny,b,7,7,0.5\n"
    )
    result = comorbidity.outcomes(frame)
    assert result.estimates["estimate"].to_list() == pytest.approx([0.25, 0.24, 0.5, 0.5])
    assert result.estimates.select("lower", "upper").row(2) == (0.5, 0.5)  # p is held at 0 and 1
    product = result.contributions.filter(group="x", approach="multiplicative")
    assert product["dw_without"].to_list() == pytest.approx([0.05, 0.2])
    assert product["percent_change"].to_list() == pytest.approx(
        [100 * 0.19 / 0.24, 100 * 0.04 / 0.24]
    )


def test_without_limits_only_p_varies(hscore):
    result = hscore("comorbidity outcomes --total 100 --draws 200000", HEADER + "a,30,0.5,,\n")
    limits = result.numbers("lower")[0], result.numbers("upper")[0]
    assert limits == pytest.approx(tuple(0.5 * stats.beta.ppf([0.025, 0.975], 30, 70)), abs=5e-4)
    assert "only p varies" in result.said


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("b,101,0.2,,", "more than the total"),
        ("b,1,0.2,0.3,0.4", "do not enclose"),
        ("A,1,0.2,,", "repeated"),
        ("b,1,0.2,0.1,", "only one limit"),
        ("Total,1,0.2,,", "row of totals"),
        ("b,1.5,0.2,,", "cases"),
        ("b,1,,,", "weight is empty"),
    ],
)
def test_faults_are_located(hscore, row, words):
    result = hscore(
        "comorbidity outcomes --total 100 --contributions c.csv", f"{HEADER}a,1,0.2,,\n{row}\n"
    )
    result.refused("Row 2", words)
    assert not Path("c.csv").exists()


@pytest.mark.parametrize(
    "options", ["--by group", "--weight cases", "--prefix x", "--draws 1000001", "--seed -1"]
)
def test_options_without_meaning_are_refused(hscore, options):
    hscore(f"comorbidity outcomes --total 9 {options}", HEADER + "a,1,0.2,,\n").refused(
        options.split()[0], status=2
    )


def test_the_total_is_never_invented(hscore):
    hscore("comorbidity outcomes", HEADER + "a,1,0.2,,\n").refused("--total")
