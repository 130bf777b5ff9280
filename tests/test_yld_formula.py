"""The correction for comorbidity, against enumeration and its own invariants."""

from itertools import product
from math import prod

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from hscore import coefficients
from hscore.scorers.comorbidity import yld
from hscore.scorers.comorbidity.yld_model import estimation, formula
from support import REFERENCE, SAMPLES, shared

ENUMERATED = pl.read_csv(REFERENCE / "yld_enumerated.csv")
GIVEN = ["cause", "state", "prevalence", "weight"]
# Made-up states may well share a weight, which in a real table would suggest places.
pytestmark = pytest.mark.filterwarnings("ignore:The states of each cause all have one weight")


def close(expected, rel=1e-9):
    return pytest.approx(list(expected), rel=rel, abs=1e-300)


@pytest.mark.parametrize("case", ENUMERATED["case"].unique(maintain_order=True))
def test_cases_enumerated_in_rational_arithmetic(case):
    own = ENUMERATED.filter(case=case)
    states = yld(own[GIVEN]).states
    assert states["rate"].to_list() == close(own["yld_enumerated"], 1e-12)
    assert states["rate_unadjusted"].to_list() == close(own["yld_unadjusted"])


def test_strata_with_different_causes_and_weights_do_not_mix():
    states = yld(ENUMERATED["case", *GIVEN], by="case").states
    assert states["case", "cause", "state"].equals(ENUMERATED["case", "cause", "state"])
    assert states["rate"].to_list() == close(ENUMERATED["yld_enumerated"])


def test_independent_states_are_so_many_causes():
    states = yld(ENUMERATED.filter(case="exclusive")[GIVEN], sequelae="independent").states
    expected = ENUMERATED.filter(case="same_as_independent")["yld_enumerated"]
    assert states["rate"].to_list() == close(expected)


@pytest.mark.parametrize("sequelae", ["exclusive", "independent"])
def test_the_large_case(sequelae):
    case = pl.read_csv(shared("reference/yld/large_case.csv"))
    rates = yld(case[GIVEN], sequelae=sequelae).states["rate"]
    assert rates.to_list() == close(case[f"{sequelae}_exact"])
    assert ((rates - case[f"{sequelae}_simulated"]).abs() < 4 * case[f"{sequelae}_se"]).all()


@pytest.mark.parametrize(
    ("standard", "column"), [("who", "rate_who_2000_2025"), ("europe", "rate_european_2013")]
)
def test_the_meps_prevalences(standard, column):
    given, causes, totals = (
        pl.read_csv(shared(f"reference/yld/meps_{name}.csv"))
        for name in ("prevalence", "yld", "totals")
    )
    result = yld(given, standard=standard, draws=0)
    ours = result.causes.sort("age_from", "sex", "cause")
    for name in ("rate_unadjusted", "rate", "yld"):
        assert ours[name].to_list() == close(causes[name])
    ours = result.totals.sort("cause")
    assert round(ours["yld"][-1]) == 5_284_651
    for name, theirs in (("yld",) * 2, ("crude_rate",) * 2, ("standardised_rate", column)):
        assert ours[name].to_list() == close(totals[theirs])


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("limits", ["given", "built in"])
def test_intervals_match_100_000_independent_draws(seed, limits):
    case = ENUMERATED.filter(case="gbd_five_causes")[GIVEN]
    if limits == "given":
        published = pl.read_csv(coefficients.load("gbd-severity").csv.encode())
        case = case.join(published["cause", "state", "lower", "upper"], ["cause", "state"])
        case = case.rename({"lower": "weight_lower", "upper": "weight_upper"})
    else:
        case = case.drop("weight")
    expected = pl.read_csv(REFERENCE / "yld_intervals.csv")
    both = yld(case, seed=seed).totals.join(expected, "cause")
    assert len(both) == 6
    for end in ("lower", "upper"):
        gap = (both[f"crude_rate_{end}"] - both[end]).abs()
        assert (gap < 4 * both[f"sd_of_{end}_at_1000_draws"]).all()


@st.composite
def stratum(draw, most_causes=6):
    figure = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(1e-6, 1))
    rows = []
    for cause in range(draw(st.integers(1, most_causes))):
        states = draw(st.lists(st.tuples(figure, figure), min_size=1, max_size=3))
        scale = max(sum(p for p, _ in states), 1)
        rows += [(f"c{cause}", f"s{at}", p / scale, w) for at, (p, w) in enumerate(states)]
    return pl.DataFrame(rows, GIVEN, orient="row")


@given(stratum(), st.sampled_from(["exclusive", "independent"]))
def test_rates_sum_to_the_combined_weight_and_none_grows(table, sequelae):
    states = yld(table, sequelae=sequelae).states
    units = ["cause"] if sequelae == "exclusive" else ["cause", "state"]
    burdens = table.group_by(units).agg(pl.col("prevalence").dot("weight"))["prevalence"]
    assert states["rate"].sum() == pytest.approx(1 - prod(1 - burdens), abs=1e-12)
    assert states["rate"].is_between(0, table["prevalence"] * table["weight"]).all()


@given(stratum(most_causes=1))
def test_a_lone_cause_is_not_corrected(table):
    assert yld(table).states["rate"].to_list() == close(table["prevalence"] * table["weight"])


@given(stratum(most_causes=4))
def test_any_small_case_matches_its_enumeration(table):
    choices = [
        [*own.rows(), (None, None, 1 - own["prevalence"].sum(), 0)]
        for own in table.partition_by("cause")
    ]
    expected = dict.fromkeys(table["cause", "state"].rows(), 0)
    for person in product(*choices):
        chance, total = prod(row[2] for row in person), sum(row[3] for row in person)
        combined = 1 - prod(1 - row[3] for row in person)
        for cause, state, _, weight in person:
            if weight:
                expected[cause, state] += chance * combined * weight / total
    assert yld(table).states["rate"].to_list() == close(expected.values())


@given(st.integers(0, 10**6), st.integers(1, 120), st.floats(0.01, 1), st.floats(1, 10))
def test_the_draws_need_fewer_nodes(seed, causes, most_prevalent, skew):
    random = np.random.default_rng(seed)
    p = random.dirichlet([1, 1, 1], (1, causes, 2)) * most_prevalent
    w = random.random((1, causes, 3)) ** skew
    w[w < 1e-7] = 0
    exact, coarse = (formula.corrected_rates(p, w, q) for q in (formula.EXACT, formula.FOR_DRAWS))
    assert np.allclose(coarse, exact, rtol=formula.DRAW_ERROR, atol=0)


def test_neither_the_order_of_rows_nor_the_size_of_blocks_matters(monkeypatch):
    table, keys = pl.read_csv(SAMPLES / "prevalence.csv"), ["age_from", "sex", "cause"]
    whole = yld(table, by="sex", standard="who", draws=200)
    monkeypatch.setattr(estimation, "_VALUES_A_BLOCK", 15_000)
    monkeypatch.setattr(estimation, "_VALUES_A_PASS", 20_000)
    pieces = yld(
        table.sample(fraction=1, shuffle=True, seed=1), by="sex", standard="who", draws=200
    )
    for name in whole:
        order = [key for key in (*keys, "state") if key in whole[name].columns]
        assert_frame_equal(whole[name].sort(order), pieces[name].sort(order), rel_tol=1e-5)
