"""`comorbidity yld`: its inputs, totals, intervals and refusals. Figures are worked out by hand."""

import json
import shlex
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from scipy.special import expit, logit

from hscore.scorers import comorbidity
from support import SAMPLES, table

YLD = "comorbidity yld"
OWN = "cause,prevalence,weight\n"
AGES = "age_from,age_to,population,cause,prevalence,weight\n"
# Asthma in Table 2 of Burstein et al. 2015.
ASTHMA = 0.232 * 0.015 + 0.215 * 0.036 + 0.194 * 0.133
SHARES = "condition,state,weight,share\n"


def totals(hscore, flags, data, name="totals"):
    outcome = hscore(f"{YLD} --tables out --decimals 15 {flags}", data)
    assert outcome.status == 0, outcome.err
    return pl.read_csv(f"out/{name}.csv")


def test_two_causes(hscore):
    outcome = hscore(YLD, "cause,prevalence,weight,population\na,0.1,0.2,1000\nb,0.3,0.5,\n")
    # Three in a hundred have both, a weight of 0.6, which they divide as 2 to 5.
    a, b = 0.07 * 0.2 + 0.03 * 0.6 * 2 / 7, 0.27 * 0.5 + 0.03 * 0.6 * 5 / 7
    heads = "cause rate_unadjusted rate rate_lower rate_upper yld yld_lower yld_upper"
    assert outcome.records[0] == heads.split()
    assert outcome.column("rate") == [f"{a:.9f}", f"{b:.9f}"]
    assert outcome.numbers("yld") == pytest.approx([1000 * a, 1000 * b])
    assert outcome.column("rate_lower") == ["", ""] and "No figure has limits" in outcome.said


@pytest.mark.parametrize(
    ("data", "flags", "rate"),
    [
        ("cause,prevalence\nasthma,0.1\n", "", 0.1 * ASTHMA),
        ("Condition,Prev\nAsthma,10\n", "--per 100", 0.1 * ASTHMA),
        ("cause,prevalence\nAsthma,10%\n", "", 0.1 * ASTHMA),
        ("cause,prevalence\nAsthma,10 %\n", "--per 100", 0.1 * ASTHMA),
        ("cause;prevalence\nAsthma;12,345\n", "--per 100", 0.12345 * ASTHMA),
        ('cause,prevalence\nAsthma,"10,000.0"\n', "--per 100000", 0.1 * ASTHMA),
        (OWN + "Asthma,0.1,0.5\n", "", 0.05),
        (OWN + "Asthma,0.1,\n", "", 0.1 * ASTHMA),
        (OWN + "Dysthymia,0.1,0.145\n", "", 0.1 * 0.65 * 0.145),
        ("cause,state,prevalence,weight\nDysthymia,symptomatic,0.1,0.145\n", "", 0.0145),
        ("cause,state,prevalence\nNeck pain,mild,0.1\nNeck pain,severe,0.1\n", "", 0.0282),
        (
            'cause,state,prevalence\nMalaria,"Anemia, mild",0.5\nMalaria,asymptomatic,0.5\n',
            "",
            0.002,
        ),
        ('cause,prevalence\n"Anemia, severe",0.1\n', "", 0.0149),
        # The printed shares total 0.999.
        ("cause,prevalence\nDermatitis,1\n", "", (0.501 * 0.027 + 0.08 * 0.188) / 0.999),
    ],
)
def test_ways_to_give_a_cause(hscore, data, flags, rate):
    outcome = hscore(f"{YLD} {flags}", data)
    assert outcome.numbers("rate") == [pytest.approx(rate, abs=1e-9)]
    assert "warning" not in outcome.err


@pytest.mark.parametrize(
    ("flags", "cells"),
    [
        ("", "132.000;0,5"),
        ("", "132,000;0.5"),
        ("", "132 000;0,500"),
        ("--per 100", "132.000;50,0"),
        ("--per 100000", "132.000;50.000,00"),
        ("--decimal , --per 100", "132.000;50"),
    ],
)
def test_thousands_are_told_by_the_decimal_mark_of_the_prevalences(hscore, flags, cells):
    outcome = hscore(f"{YLD} {flags}", f"cause;weight;population;prevalence\na;1;{cells}\n")
    assert outcome.numbers("yld") == [66_000]


def test_states_hold_every_case(hscore):
    states = totals(hscore, "", "cause,prevalence\nAsthma,0.1\n", "states")
    assert states.columns[:5] == ["cause", "state", "prevalence", "weight", "rate_unadjusted"]
    assert states["prevalence"].to_list() == pytest.approx([0.0359, 0.0232, 0.0215, 0.0194])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (OWN + "a,12,0.1\n", ["Row 1", "at most 1", "Try: --per 100"]),
        (OWN + "a,-0.1,0.1\n", ["Row 1", "proportion from 0 to 1"]),
        (OWN + "a,,0.1\n", ["Row 1: prevalence is empty"]),
        (OWN + "a,0.1,20\n", ["a weight from 0 to 1"]),
        (OWN + "a,0.1,0.1\nA ,0.2,0.1\n", ["Row 2", "repeated in its stratum"]),
        (OWN + "a,0.1,0.1\nAll causes,0.2,0.1\n", ["Row 2", "row of totals"]),
        ("cause,prevalence\nAstma,0.1\n", ["Row 1", "not built in", 'Near names: "Asthma"']),
        ("cause,prevalence\nDysthymia,0.1\n", ["no weight is printed", "weight column"]),
        ("cause,state,prevalence\nAsthma,bad,0.1\n", ['"bad" has no weight']),
        ("cause,state,prevalence,weight\na,x,0.6,0.1\na,y,0.5,0.2\n", ["total 1.1"]),
        ("cause,state,prevalence,weight\na,x,0.1,0.1\na,X,0.1,0.2\n", ["Row 2", "repeated"]),
        ("cause,state,prevalence,weight\na,x,0.1,0.1\na,,0.3,0.2\n", ["Row 2", "repeated"]),
        (AGES + "0,9,50,a,0.1,0.1\n0,9,60,b,0.1,0.1\n", ["Row 2", "one population"]),
        (AGES + "0,9,50,a,0.1,0.1\n10,19,,a,0.1,0.1\n", ["Row 2", "no population"]),
        (AGES + "0,10,50,a,0.1,0.1\n10,20,60,a,0.1,0.1\n", ["Row 2", "overlap those of row 1"]),
        (AGES + "0,,50,a,0.1,0.1\n10,20,60,b,0.1,0.1\n", ["Row 2", "overlap"]),
        (AGES + "9,0,50,a,0.1,0.1\n", ["below age_from"]),
        (AGES + "0,9,50,a,0.1,0.1\n,,60,a,0.1,0.1\n", ["Row 2: age_from is empty"]),
        ("age," + OWN + "young,a,0.1,0.1\n", ['"young" is not understood']),
        ("age," + OWN + "All ages,a,0.1,0.1\n5-9,a,0.1,0.1\n", ["overlap"]),
        ("sex," + OWN + "Male,a,0.1,0.1\nBoth,a,0.1,0.1\n", ["both sexes together"]),
        ("sex," + OWN + "Male,a,0.1,0.1\n,b,0.1,0.1\n", ["Row 2: sex is empty"]),
        ("sex," + OWN + "Male,a,0.1,0.1\nM.,a,0.1,0.1\n", ["repeated"]),
        ("weight_lower," + OWN + "0.05,a,0.1,0.1\n", ["only one limit"]),
        ("weight_lower,weight_upper," + OWN + "0.2,0.3,a,0.1,0.1\n", ["outside its limits"]),
        ("weight_lower,weight_upper," + OWN + "0.2,0.3,Asthma,0.1,\n", ["empty, but has limits"]),
        ("prev_lower,prev_upper," + OWN + "0.05,15,a,0.1,0.1\n", ["is above 1"]),
        ("lower,upper," + OWN + "0.05,0.3,a,0.1,0.2\n", ["whose limits"]),
    ],
)
def test_bad_input_is_refused_with_its_cause(hscore, data, words):
    hscore(YLD, data).refused(*words)


@pytest.mark.parametrize(
    ("flags", "data", "word", "status"),
    [
        ("--per 100", OWN + "a,120,0.1\n", "more than --per 100", 1),
        ("--standard who", OWN + "a,0.1,0.1\n", "needs ages", 1),
        (
            "--standard who",
            "age,sex," + OWN + "0-9,f,a,0.1,0.1\n0-9,m,a,0.1,0.1\n",
            "population",
            1,
        ),
        ("--by cause", OWN + "a,0.1,0.1\n", "not a stratum", 1),
        ("--by year", "year," + OWN + "2020,a,0.1,0.1\n,b,0.1,0.1\n", "Row 2", 1),
        ("--standard mars", OWN, "who, europe", 2),
        ("--sequelae some", OWN, "exclusive, independent", 2),
        ("--per 0", OWN, "--per", 2),
    ],
)
def test_options_that_cannot_work(hscore, flags, data, word, status):
    hscore(f"{YLD} {flags}", data).refused(word, status=status)


@pytest.mark.parametrize(
    ("data", "rates"),
    [
        ("cause,prevalence_per_1000,weight\na,50,0.2\n", [0.01]),
        ("cause,Prevalence (%),weight\na,50,0.2\n", [0.1]),
        ("id,Survey year,country," + OWN + "1,2020,X,a,0.5,0.2\n2,2021,X,a,0.1,0.2\n", [0.1, 0.02]),
    ],
)
def test_advice_works_when_pasted(hscore, data, rates):
    advice = hscore(YLD, data).err.partition("Try: ")[2]
    assert len(shlex.split(advice)) == 2
    assert hscore(f"{YLD} {advice}", data).numbers("rate") == rates


@pytest.mark.parametrize(
    "data",
    [
        OWN + "a,450,0.1\n",
        OWN + "".join(f"c{at},0.1,0.1\n" for at in range(6)) + "slip,12,0.1\n",
        "id," + OWN + "1,a,0.1,0.1\n2,a,0.1,0.1\n",
    ],
)
def test_no_guess_is_offered_without_a_likely_answer(hscore, data):
    outcome = hscore(YLD, data)
    assert outcome.status == 1 and "Try:" not in outcome.err


@pytest.mark.parametrize(
    ("flags", "data", "word"),
    [
        ("", "cause,prevalence_pct,weight\na,0.5,0.2\n", "--per 100"),
        ("", "population," + OWN + "26.235,a,0.5,0.2\n", "not thousands"),
        ("", "state," + OWN + "Ohio,a,0.1,0.2\nUtah,a,0.1,0.2\n", "holds places"),
        ("--by area", "area," + OWN + "N,a,0.1,0.2\nTotal,a,0.1,0.2\n", "people twice"),
        (
            "--by area --standard who",
            f"area,{AGES}N,0,9,5,a,0.1,0.2\nN,10,19,5,a,0.1,0.2\nS,0,9,5,a,0.1,0.2\n",
            "different ages",
        ),
        (
            "--standard who",
            f"sex,{AGES}f,0,9,5,a,0.1,0.2\nf,10,19,5,a,0.1,0.2\nm,0,19,5,a,0.1,0.2\n",
            "different age bands",
        ),
    ],
)
def test_doubts_draw_a_warning(hscore, flags, data, word):
    outcome = hscore(f"{YLD} -q {flags}", data)
    assert outcome.status == 0 and outcome.err.startswith("warning") and word in outcome.said


def test_a_state_can_be_a_place(hscore):
    outcome = hscore(f"{YLD} --by state", "state,cause,prevalence\nOhio,Asthma,1\nUtah,Asthma,1\n")
    assert outcome.column("by_state") == ["Ohio", "Utah"]
    assert outcome.numbers("rate") == pytest.approx([ASTHMA] * 2)


@pytest.mark.parametrize(
    ("column", "labels"),
    [
        ("age_group", ["<5", "5-14 years", "15+"]),
        ("Age", ["under 5", "5 to 14", "15 and over"]),
        ("age_name", ["0\u20134", "Ages 5-14", "15 plus"]),
        ("age_from", ["0", "5", "15"]),
    ],
)
def test_ages_as_people_write_them(hscore, column, labels):
    outcome = hscore(YLD, f"{column},{OWN}" + "".join(f"{age},a,0.1,0.1\n" for age in labels))
    assert [row[:2] for row in outcome.records[1:]] == [["0", "4"], ["5", "14"], ["15", ""]]


# The European standard has 5,000 aged 0 to 4, 5,500 each to 19, 6,000 to 24, and 1,000 from 90.
@pytest.mark.parametrize(
    ("bands", "expected"),
    [
        (["0,4,10", "5,14,30"], (0.1 * 5000 + 0.2 * 11000) / 16000),
        (["0,0,10", "1,4,30", "5,9,7"], (0.175 * 5000 + 0.3 * 5500) / 10500),
        (["18,19,10", "20,24,30"], (0.1 * 2200 + 0.2 * 6000) / 8200),
        (["0,4,10", "90,94,30", "95,,10"], (0.1 * 5000 + 0.225 * 1000) / 6000),
        (["0,4,", "90,99,"], (0.1 * 5000 + 0.2 * 1000) / 6000),
    ],
)
def test_standardising_merges_splits_and_renormalises(hscore, bands, expected):
    data = AGES + "".join(f"{band},a,0.{at},1\n" for at, band in enumerate(bands, 1))
    result = totals(hscore, "--standard europe", data)
    assert result["standardised_rate"].to_list() == pytest.approx([expected] * 2)


def test_totals_pool_groups_and_an_absent_cause_counts_as_none(hscore):
    data = f"area,{AGES}N,0,4,100,a,0.1,1\nS,0,4,300,a,0.2,1\nN,5,9,50,b,0.4,1\nS,5,9,50,b,0.6,1\n"
    whole = totals(hscore, "--by area --standard europe", data)
    assert whole["cause"].to_list() == ["a", "b", "all"]
    assert whole["yld"].to_list() == pytest.approx([70, 50, 120])
    assert whole["crude_rate"].to_list() == pytest.approx([0.14, 0.1, 0.24])
    assert whole["standardised_rate"][2] == pytest.approx((0.175 * 50 + 0.5 * 55) / 105)
    groups = pl.read_csv("out/group_totals.csv").filter(cause="all")
    assert groups["area", "yld"].rows() == [("N", pytest.approx(30)), ("S", pytest.approx(90))]
    assert groups["standardised_rate"][0] == pytest.approx((0.1 * 50 + 0.4 * 55) / 105)


@pytest.mark.parametrize("name", ["sex", "^a.*$", "stratum"])
def test_groups_are_standardised_without_populations(hscore, name):
    data = f"{name},age,{OWN}f,0-4,a,0.1,1\nf,5-9,a,0.2,1\nm,0-4,a,0.3,1\nm,5-9,a,0.3,1\n"
    assert hscore(f"{YLD} --by '{name}' --standard europe --tables out", data).status == 0
    rows = [line.split(",") for line in Path("out/group_totals.csv").read_text().splitlines()]
    assert [(row[0], row[8]) for row in rows[::2]] == [
        (name, "standardised_rate"),
        ("f", f"{(0.1 * 50 + 0.2 * 55) / 105:.9f}"),
        ("m", "0.300000000"),
    ]


def test_strata_without_populations_are_not_totalled(hscore):
    whole = totals(hscore, "--report r.html", "sex," + OWN + "f,a,0.1,1\nm,a,0.2,1\n")
    assert whole.drop("cause").count().sum_horizontal().item() == 0
    assert "Causes, ranked: m" in Path("r.html").read_text()


def width(text, **options):
    row = comorbidity.yld(table(text), draws=4000, **options).totals.row(-1, named=True)
    return (row["crude_rate_upper"] - row["crude_rate_lower"]) / row["crude_rate"]


def test_a_shared_health_state_shares_its_draw():
    head = "cause,state,prevalence,weight,weight_lower,weight_upper\n"
    made_up, published = "1e-6,0.2,0.15,0.26\n", "1e-6,0.145,0.099,0.209\n"
    alone = width(f"{head}a,x,{made_up}")
    assert width(f"{head}a,x,{made_up}b,x,{made_up}") == pytest.approx(alone, rel=1e-4)
    assert width(f"{head}a,x,{made_up}b,y,{made_up}") == pytest.approx(alone / 2**0.5, rel=0.1)
    alone = width(f"{head}a,x,{published}")
    assert width(f"{head}a,x,{published}b,y,{published}") == pytest.approx(alone, rel=1e-4)


def test_strata_share_the_draw_of_a_weight_but_not_of_a_prevalence():
    for figure, ratio in (("weight", 1), ("prevalence", 0.5)):
        head = f"age_from,population,cause,prevalence,weight,{figure}_lower,{figure}_upper\n"
        rows = [f"{age},10,a,0.2,0.2,0.15,0.26\n" for age in (0, 10, 20, 30)]
        assert width(head + "".join(rows)) == pytest.approx(ratio * width(head + rows[0]), rel=0.1)


@pytest.mark.parametrize(
    ("lower", "spread"), [(0.1, (logit(0.4) - logit(0.1)) / 2), (0, logit(0.4) - logit(0.2))]
)
def test_prevalences_are_logit_normal(lower, spread):
    frame = table(f"cause,prevalence,lower,upper,weight\na,20,{100 * lower},40,1\n")
    frame = frame.rename({"lower": "prev_lower", "upper": "prev_upper"}) if not lower else frame
    limits = comorbidity.yld(frame, per=100, draws=40_000).causes["rate_lower", "rate_upper"].row(0)
    assert limits == pytest.approx(expit([logit(0.2) - spread, logit(0.2) + spread]), rel=0.02)


def test_an_interval_that_misses_its_estimate_draws_a_warning(hscore):
    rows = "".join(f"{age},100,a,0.01,0.002,0.05,0.2\n" for age in range(100))
    data = "age_from,population,cause,prevalence,prev_lower,prev_upper,weight\n" + rows
    assert "outside its interval in 2 totals" in hscore(f"{YLD} -q", data).said


def test_drawn_states_never_total_more_than_everybody():
    head = "cause,state,prevalence,prevalence_lower,prevalence_upper,weight\n"
    causes = comorbidity.yld(table(f"{head}a,x,0.5,0.2,0.8,1\na,y,0.5,0.2,0.8,0.9\n")).causes
    assert 0.95 < causes["rate_upper"][0] < 1


def test_a_certain_cause_is_inside_its_own_limits():
    causes = comorbidity.yld(table("sex," + OWN + "f,a,0.1,0.2\nm,Asthma,0.1,\n")).causes
    assert len(set(causes["rate", "rate_lower", "rate_upper"].row(0))) == 1


def test_the_seed_moves_only_the_limits():
    frame = pd.read_csv(SAMPLES / "prevalence.csv")
    one, again, other = (comorbidity.yld(frame, draws=50, seed=s).totals for s in (1, 1, 2))
    assert one.equals(again) and one["yld"].equals(other["yld"])
    assert (one["yld_lower"] != other["yld_lower"]).all()


@pytest.mark.parametrize("surveys", [1, 2])
@pytest.mark.parametrize("name", ["Asthma", "wheeze"])
def test_a_survey_and_prevalences_give_yld_in_two_commands(hscore, surveys, name):
    survey = pl.read_csv(SAMPLES / "severity.csv").rename({"has_asthma": "wheeze"})
    survey.write_csv("0.csv")
    survey.head(len(survey) // 2).write_csv("1.csv")
    inputs = " ".join(f"{at}.csv" for at in range(surveys))
    flags = "--conditions 'has_*,wheeze' --cause wheeze=Asthma --draws 20 -o shares.csv"
    assert hscore(f"comorbidity severity {inputs} {flags}").status == 0
    shares = pl.read_csv("shares.csv")
    shares = shares.filter(survey="combined") if surveys > 1 else shares
    asthma = shares.filter(condition="wheeze")
    symptomatic = shares.filter(condition="has_back_pain", state="symptomatic")["share"].item()
    data = OWN + f"{name},0.1,\nback pain,0.2,0.3\n"
    outcome = hscore(f"{YLD} --severity shares.csv", data)
    expected = [0.1 * asthma["share"].dot(asthma["weight"]), 0.06 * symptomatic]
    assert outcome.numbers("rate_unadjusted") == pytest.approx(expected, rel=1e-5)
    # Only the user's own weight lacks limits: the built-in states brought theirs.
    assert 'Some weights of 1 cause ("back pain")' in outcome.said and "warning" not in outcome.err


def test_python_takes_the_result_of_severity():
    survey = pl.read_csv(SAMPLES / "severity.csv")
    fitted = comorbidity.severity(survey, "has_*", causes={"has_asthma": "Asthma"}, draws=0)
    result = comorbidity.yld(table("cause,prevalence\nAsthma,1\n"), severity=fitted)
    shares = fitted.distribution.filter(condition="has_asthma")["share"]
    assert result.states["prevalence"].to_list() == pytest.approx(shares.to_list())
    assert list(result) == ["causes", "states", "totals"]


@pytest.mark.parametrize(
    ("shares", "word"),
    [
        (SHARES + "Asthma,mild,0.1,0.5\n", "total 0.500"),
        (SHARES + "Asthma,mild,0.1,0.5\nAsthma,Mild,0.2,0.5\n", "repeated"),
        (SHARES + "Asthma,mild,0.1,0.5\nAsthma,bad,,0.5\n", "has no weight"),
        (SHARES + "Asthma,asymptomatic,0,0.5\nAsthma,symptomatic,,0.5\n", "weight column"),
        (SHARES + "gout,mild,0.1,1\n", "splits no cause"),
        ("survey," + SHARES + "a,Asthma,mild,0.1,1\nb,Asthma,mild,0.1,1\n", "no combined rows"),
    ],
)
def test_a_bad_severity_file(hscore, shares, word):
    Path("shares.csv").write_text(shares)
    hscore(f"{YLD} --severity shares.csv", "cause,prevalence\nAsthma,0.1\n").refused(word)


def test_a_condition_that_may_be_a_built_in_cause_draws_a_warning(hscore):
    Path("shares.csv").write_text(SHARES + "gout,mild,0.1,1\nASTHDX,mild,0.1,1\n")
    outcome = hscore(f"{YLD} --severity shares.csv -q", "cause,prevalence\nAsthma,1\ngout,0\n")
    assert "ASTHDX" in outcome.err and outcome.numbers("rate")[0] == pytest.approx(ASTHMA)


def test_the_summary_and_report(hscore):
    data = AGES + "0,9,1000,<b>{x},0.1,0.2\n10,,1000,<b>{x},0.1,0.2\n10,,1000,$ big $,0,0.9\n"
    outcome = hscore(f"{YLD} --standard who --summary s.json --report r.html", data)
    assert "<b>{x} 40.0 2,000 2,000" in outcome.said
    page = Path("r.html").read_text()
    assert page.count("<svg") == 2 and "<b>{x}" not in page and "Ahmad" in page
    (summary,) = json.loads(Path("s.json").read_text())["files"]
    assert summary["results"]["totals"][-1]["yld"] == pytest.approx(40)


def test_no_burden_at_all(hscore):
    outcome = hscore(f"{YLD} --report r.html", "population,cause,prevalence\n0,Asthma,0\n")
    assert outcome.numbers("rate") == outcome.numbers("yld_upper") == [0]
