import json
import os
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.special import expit

from hscore.scorers import HscoreWarning, InputError, UsageError, comorbidity
from hscore.scorers.comorbidity.severity_model import cross_products
from hscore.scorers.comorbidity.severity_model.binning import Binning
from hscore.scorers.comorbidity.severity_model.mixed_model import Fit, Likelihood
from hscore.scorers.comorbidity.severity_model.refitting import by_steps, refit
from support import HSCORE, REFERENCE, SAMPLES, shared, table

SAMPLE = pl.read_csv(SAMPLES / "severity.csv", schema_overrides={"person": pl.String})
# As in reference/compute.R.
PANEL = (
    SAMPLE.drop_nulls()
    .filter(pl.int_range(pl.len()) % 7 != 2)
    .with_columns(dw=1 / (1 + (3 - (100 - pl.col("pcs") - pl.col("mcs")) / 10).exp()))
    .drop("pcs", "mcs")
)
MEPS_FLAGS = "--conditions '*DX,CHBRON31' --yes 1 --no 2 --na=-1,-7,-8,-9"


def analyse(frame=PANEL, **options):
    return comorbidity.severity(frame, "has_*", **({"draws": 0} | options))


def by_method(frame, fit):
    return (frame.drop("person"), "ml") if fit == "ols" else (frame, fit)


@pytest.mark.parametrize("fit", ["ml", "reml", "ols"])
def test_agrees_with_lme4_on_the_sample(fit):
    frame, method = by_method(PANEL, fit)
    expected = pl.read_csv(REFERENCE / "lme4.csv").filter(fit=fit).drop("fit")
    assert_frame_equal(
        analyse(frame, fit=method).effects.select(expected.columns),
        expected,
        abs_tol=1e-6,
        rel_tol=0,
    )


@pytest.mark.parametrize("fit", ["ml", "reml", "ols"])
@pytest.mark.parametrize(
    ("prefix", "name", "binned"),
    [("synthetic", "synthetic_panel", "anxiety"), ("meps", "meps_input", "ASTHDX")],
)
def test_agrees_with_lme4_on_the_reference_inputs(prefix, name, binned, fit):
    def reference(kind):
        path = shared(f"reference/severity/{prefix}_{kind}.csv")
        return pl.read_csv(path, infer_schema_length=None).filter(method=fit.upper())

    panel = pl.read_csv(shared(f"reference/severity/{name}.csv")).sample(
        fraction=1, shuffle=True, seed=1
    )
    frame, method = by_method(panel, fit)
    states = pl.DataFrame(
        {"condition": binned, "state": ["a", "b", "c"], "weight": [0.030, 0.133, 0.523]}
    )
    result = comorbidity.severity(frame, panel.columns[3:], states=states, fit=method, draws=0)
    fixed, effects = reference("fixed"), result.effects
    assert effects["condition"].to_list() == fixed["term"][1:].to_list()
    for ours, theirs in (
        ("coefficient", fixed["estimate"][1:]),
        ("se", fixed["se"][1:]),
        ("condition_dw", reference("eq3")["eq3_mean"]),
    ):
        assert effects[ours].to_list() == pytest.approx(theirs.to_list(), abs=1e-5)
    bins = reference("bins")
    assert result.distribution.filter(condition=binned)["n"].to_list() == bins["count"].to_list()
    assert effects.filter(condition=binned)["severity_weighted_dw"][0] == pytest.approx(
        bins["severity_weighted_dw"][0]
    )
    assert result.model["log_likelihood"][0] == pytest.approx(
        reference("variance")["loglik"][0], abs=1e-4
    )


@pytest.mark.parametrize(
    ("clip", "shares"), [(1e-6, [26.2, 27.8, 20.9, 25.1]), (1e-3, [39.7, 18.3, 18.2, 23.7])]
)
def test_asthma_in_the_real_meps_file(hscore, clip, shares):
    path = shared("real/meps_2014_2015_panel19.csv")
    result = hscore(
        f"comorbidity severity {path} {MEPS_FLAGS} --cause ASTHDX=Asthma --draws 0 --clip {clip}"
    )
    asthma = table(result.out).filter(condition="ASTHDX")
    assert (asthma["share"].cast(float) * 100).round(1).to_list() == shares
    assert "20,071 used" in result.err


def test_rows_and_validation_follow_the_equations():
    result = analyse(rows=True, causes={"has_asthma": "Asthma"})
    effects, intercept = result.effects, result.model["intercept"][0]
    flags = PANEL.select(effects["condition"].to_list()).to_numpy()
    linear, has = intercept + flags @ effects["coefficient"].to_numpy(), flags[:, 0] == 1
    without = expit(linear - effects["coefficient"][0])[has]
    own = 1 - (1 - PANEL["dw"].to_numpy()[has]) / (1 - without)
    rows = result.rows.filter(condition="has_asthma")
    assert rows["counterfactual"].to_numpy() == pytest.approx(without)
    assert rows["health_state_dw"].to_numpy() == pytest.approx(own)
    assert effects["condition_dw"][0] == pytest.approx(
        np.mean(1 - (1 - expit(linear[has])) / (1 - without))
    )
    counts = np.histogram(own, [-np.inf, 0, (0.015 + 0.036) / 2, (0.036 + 0.133) / 2, 1])[0]
    assert result.distribution.filter(condition="has_asthma")["n"].to_list() == counts.tolist()
    forties = PANEL["age"].is_between(40, 44).to_numpy()
    predicted = 1 - (1 - expit(intercept)) * np.prod(
        1 - flags * effects["condition_dw"].to_numpy(), axis=1
    )
    expected = (forties.sum(), PANEL["dw"].to_numpy()[forties].mean(), predicted[forties].mean())
    assert result.validation.filter(age_group="40 to 44").row(0)[1:] == pytest.approx(expected)


@pytest.mark.parametrize("unit", ["people", "stored people", "rows", "stored rows"])
def test_a_resample_by_weights_equals_a_fit_to_the_copied_rows(unit):
    random = np.random.default_rng(3)
    person = np.sort(np.append(np.arange(80), random.integers(80, size=150)))
    flags = random.random((len(person), 3)) < 0.3
    y = flags @ [1, 0.5, 0] + random.normal(size=80)[person] + random.normal(size=len(person))
    columns = np.column_stack([np.ones(len(y)), flags, y])
    design = cross_products.Design(sparse.csr_array(columns), person)
    if unit.endswith("rows"):
        if unit == "stored rows":
            design.store_pairs()
        rows = np.sort(random.integers(len(y), size=len(y)))
        weighted, owners = design.of_rows(np.bincount(rows, minlength=len(y)) * 1.0), person[rows]
    else:
        if unit == "stored people":
            design.store_products()
        chosen = random.integers(80, size=80)
        (weighted,) = design.of_people(np.bincount(chosen, minlength=80)[:, None] * 1.0)
        rows = np.concatenate([np.flatnonzero(person == one) for one in chosen])
        owners = np.repeat(np.arange(80), np.bincount(person)[chosen])
    copied = cross_products.Design(
        sparse.csr_array(columns[rows]), np.unique(owners, return_inverse=True)[1]
    )
    expected = Likelihood(copied.of_rows(np.ones(len(rows))), "reml").maximise()
    assert Likelihood(weighted, "reml").maximise().coefficients == pytest.approx(
        expected.coefficients
    )


def generalised_least_squares(columns, person):
    """Maximise the likelihood with the whole covariance matrix, as a textbook has it."""
    x, y, together = columns[:, :-1], columns[:, -1], person[:, None] == person

    def fit(ratio):
        covariance = np.eye(len(y)) + ratio * together
        inverse = np.linalg.inv(covariance)
        beta = np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        left = y - x @ beta
        return len(y) * np.log(left @ inverse @ left) + np.linalg.slogdet(covariance)[1], beta

    best = minimize_scalar(lambda ratio: fit(ratio)[0], bounds=(0, 50), options={"xatol": 1e-9})
    return best.x, fit(best.x)[1]


def small_panel(seed):
    random = np.random.default_rng(seed)
    person = np.sort(np.append(np.arange(60), random.integers(60, size=90)))
    flags = random.random((len(person), 4)) < 0.3
    y = flags @ [1, 0.5, 0, 0.2] + random.normal(size=60)[person] + random.normal(size=len(person))
    return np.column_stack([np.ones(len(y)), flags, y]), person


def moments_of(columns, person, stored):
    design = cross_products.Design(sparse.csr_array(columns), person)
    if stored:
        design.store_products()
    return next(design.of_people(np.ones((design.people, 1))))


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_refit_by_steps_finds_the_maximum(seed, stored):
    columns, person = small_panel(seed)
    ratio, coefficients = generalised_least_squares(columns, person)
    with_nobody = np.insert(columns, 2, 0, axis=1)
    fit = by_steps(moments_of(with_nobody, person, stored), ratio * 1.25, ratio_is_fixed=False)
    assert fit.ratio == pytest.approx(ratio, rel=1e-5)
    assert fit.coefficients == pytest.approx(np.insert(coefficients, 2, 0), abs=1e-6)
    assert fit.identified.tolist() == [True, True, False, True, True, True]


@pytest.mark.parametrize("start", [0, 0.001, 1, 1000])
def test_a_refit_is_right_from_any_start_and_knows_collinear_conditions(start):
    columns, person = small_panel(7)
    _, coefficients = generalised_least_squares(columns, person)
    whole = Fit(np.zeros(5), np.ones(5, bool), start)
    fit = refit(moments_of(columns, person, True), "ml", whole)
    assert fit.coefficients == pytest.approx(coefficients, abs=1e-6)
    twice = refit(moments_of(np.insert(columns, 1, columns[:, 1], 1), person, True), "ml", whole)
    assert twice.identified.tolist() == [True, False, False, True, True, True]
    assert twice.coefficients[3:] == pytest.approx(coefficients[2:], abs=1e-6)


@pytest.mark.parametrize("resample", ["people", "rows"])
def test_the_bootstrap_is_centred_and_ignores_row_order(resample):
    options = {"draws": 100, "resample": resample, "causes": {"has_asthma": "Asthma"}}
    result = analyse(**options)
    shares = result.distribution
    assert shares["share"].is_between(shares["share_lower"], shares["share_upper"]).all()
    assert (shares["share"] - shares["share_mean"]).abs().max() < 0.04
    assert (
        result.effects["condition_dw"]
        .is_between(result.effects["lower"], result.effects["upper"])
        .all()
    )
    assert_frame_equal(analyse(PANEL.reverse(), **options).distribution, shares)
    assert not analyse(seed=2, **options).distribution.equals(shares)


@pytest.mark.parametrize("reach", [0, 0.1, 1000])
def test_skipping_rows_far_from_a_cutoff_changes_no_count(reach):
    random = np.random.default_rng(4)
    flags, dw = random.random((400, 3)) < 0.4, random.beta(1, 5, 400)
    centre = np.array([-3, 0.5, 1, 0.2])
    drawn = centre[:, None] + random.uniform(-0.1, 0.1, (4, 6))
    weights = random.poisson(1, (400, 6)) * 1.0
    edges = np.array([[0], [0.1], [0.3]]) * random.uniform(0.8, 1.2, (3, 6))
    members = [np.flatnonzero(column) for column in flags.T]
    binning = Binning(
        sparse.csr_array(flags * 1.0), members, dw, [edges] * 3, centre, np.full(4, reach)
    )
    linear = drawn[0] + flags @ drawn[1:]
    for at, counts in enumerate(
        np.split(binning.reached(drawn, np.exp(linear), weights, range(6)), 3)
    ):
        own = 1 - (1 - dw[:, None]) / (1 - expit(linear - drawn[at + 1]))
        expected = [(weights * (own >= edge))[members[at]].sum(axis=0) for edge in edges]
        assert counts.tolist() == np.array(expected).tolist()


def test_the_page_charts_only_the_leading_conditions(hscore):
    random = np.random.default_rng(5)
    flags = {f"c{n}": (random.random(900) < 0.5 - n / 50) * 1 for n in range(20)}
    dw = expit(sum(flags.values()) / 4 + random.normal(-4, 1, 900))
    line = "comorbidity severity --conditions 'c*' --cause c19=Asthma --draws 0 --report r.html"
    assert hscore(line, pl.DataFrame({"dw": dw, **flags}).write_csv()).status == 0
    page = Path("r.html").read_text()
    assert page.count("<svg") == 1 + 2 * 12
    assert ">c19</h" in page and ">c0</h" in page and ">c18</h" not in page


def test_uncertain_state_weights_widen_the_intervals():
    def width(limits):
        states = table(
            f"condition,state,weight,lower,upper\nhas_asthma,a,0.02,,\nhas_asthma,b,0.1,{limits}\n"
        )
        row = analyse(states=states, draws=100).distribution.row(2, named=True)
        return row["share_upper"] - row["share_lower"]

    assert width("0.02,0.4") > 1.5 * width(",")


def test_threads_change_nothing():
    line = [
        *HSCORE,
        "comorbidity",
        "severity",
        SAMPLES / "severity.csv",
        "--conditions=has_*",
        "--draws=40",
        "--decimals=15",
        "-q",
    ]
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS")
    outputs = {
        subprocess.run(
            line, env=os.environ | dict.fromkeys(names, threads), capture_output=True, check=True
        ).stdout
        for threads in ("1", "3")
    }
    assert len(outputs) == 1


def test_surveys_are_averaged(hscore):
    PANEL.head(300).write_csv("a.csv")
    PANEL.slice(300).write_parquet("b.parquet")
    result = hscore(
        "comorbidity severity a.csv b.parquet --conditions 'has_*' --draws 30 --effects e.xlsx "
        "--summary s.json"
    )
    shares = pl.read_csv(result.out.encode()).partition_by("survey")
    assert [part["survey"][0] for part in shares] == ["a", "b", "combined"]
    for column in ("share", "share_mean"):
        assert shares[2][column].to_list() == pytest.approx(
            ((shares[0][column] + shares[1][column]) / 2).to_list(), abs=2e-6
        )
    assert pl.read_excel("e.xlsx")["survey"].to_list() == ["a"] * 5 + ["b"] * 5
    assert [file["rows"] for file in json.loads(Path("s.json").read_text())["files"]] == [
        300,
        len(PANEL) - 300,
    ]


def test_one_bad_survey_stops_the_combination(hscore):
    PANEL.write_csv("a.csv")
    hscore("comorbidity severity a.csv absent.csv --conditions 'has_*'").refused("absent.csv")


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (pl.lit(1), "Everybody has has_x"),
        (pl.col("has_asthma"), "has_asthma, has_x are duplicates"),
        (1 - pl.col("has_asthma"), "has_asthma, has_x are collinear"),
        (pl.col("has_asthma") + 1, "1/2"),
    ],
)
def test_a_condition_that_cannot_be_estimated_is_named(column, words):
    with pytest.raises(InputError, match=words):
        analyse(PANEL.with_columns(has_x=column))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"has_x": pl.lit(0)}, "Nobody has has_x"),
        ({"has_x": pl.int_range(pl.len()) == 5}, r"lack a condition.*has_x \(\d+\)"),
        ({"person": pl.int_range(pl.len())}, "Every person has one row"),
        ({"dw": 0.5 + (pl.col("visit") - 1.5) * pl.col("age") / 200}, "person variance is zero"),
        ({"age": pl.when(pl.int_range(pl.len()) > 0).then("age").otherwise(-1)}, "age"),
    ],
)
def test_a_doubtful_model_draws_a_warning_and_no_nan(change, words):
    with pytest.warns(HscoreWarning, match=words):
        result = analyse(PANEL.with_columns(**change), draws=30)
    assert np.isfinite(result.distribution.select("^share.*$").to_numpy()).all()


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"causes": {"has_asthma": "Astma"}}, UsageError, "Near names.*Asthma"),
        ({"causes": {"has_astma": "Asthma"}}, InputError, "not among --conditions"),
        ({"draws": 10_001}, UsageError, "--draws"),
        ({"clip": 0}, UsageError, "--clip"),
        (
            {"states": table("condition,state,weight\nhas_asthma,a,0.1\nhas_asthma,b,0.1\n")},
            InputError,
            "Row 2",
        ),
    ],
)
def test_wrong_options(options, error, words):
    with pytest.raises(error, match=words):
        analyse(**options)


def test_validation_needs_ages(hscore):
    hscore(
        "comorbidity severity --conditions 'has_*' --validation v.csv",
        PANEL.drop("age").write_csv(),
    ).refused("--map age")
    assert os.listdir() == ["in.csv"]
