import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.special import ndtr

from hscore import coefficients
from hscore.scorers import HscoreWarning, InputError, UsageError, propr
from hscore.scorers.propr.uncertainty import normal_curves
from support import DOMAINS, REFERENCE, SAMPLES, table

CASES = pl.read_csv(REFERENCE / "propr_se.csv")
THETAS = CASES.drop("case", "propr", "sd_exact")
ON_T_SCALE = THETAS.select(
    *((pl.col(f"{d}_theta") * 10 + 50).alias(f"{d}_t") for d in DOMAINS), pl.col("^.*_se$") * 10
)
EXACT = pytest.approx(list(CASES["sd_exact"]), abs=1e-8)
SEGMENTS, CONSTANTS = (
    table(coefficients.load(f"propr-{n}").csv) for n in ("segments", "constants")
)
SAMPLE = pl.read_csv(SAMPLES / "propr.csv")


@pytest.mark.parametrize("frame", [THETAS, ON_T_SCALE, ON_T_SCALE.lazy(), ON_T_SCALE.to_dict()])
def test_the_reference_cases(frame):
    if isinstance(frame, dict):
        frame = pytest.importorskip("pandas").DataFrame({n: list(c) for n, c in frame.items()})
    scored = propr.score(frame, se=True)
    scored = scored.collect() if isinstance(scored, pl.LazyFrame) else scored
    assert len(CASES) == 20 and list(scored["propr_se"]) == EXACT
    # By way of T, a theta on a knot can land across that knot's small jump.
    assert list(scored["propr"]) == pytest.approx(list(CASES["propr"]), abs=1e-5)


def test_the_normal_distribution_is_scipys():
    z = np.linspace(-40, 40, 20_001)
    assert abs(normal_curves(z)[0] - ndtr(z)).max() < 1e-15


def test_a_name_gives_an_errors_scale():
    names = {
        "sleep_se": "promis_sf_v10_sleep_disturbance_4a_std_error",
        "physical_se": "SE pf",
        "pain_se": "pain_tscore_se",
        "fatigue_se": "fatigue_theta_se",
    }
    frame = ON_T_SCALE.with_columns(pl.col("fatigue_se") / 10).rename(names)
    assert list(propr.score(frame, se=True)["propr_se"]) == EXACT


def test_sums_take_their_tables_errors():
    best = {f"{d}_raw": [20 if d in ("physical", "social") else 4] for d in DOMAINS[1:]}
    scored = propr.score(pl.DataFrame({"cognition_raw": [10], **best}), se=True)
    expected = CASES.filter(case="short_form_best")["sd_exact"].item()
    assert scored["propr_se"].item() == pytest.approx(expected, abs=1e-8)


def test_an_own_table_brings_its_errors():
    case = ON_T_SCALE[5].drop("sleep_t", "sleep_se").with_columns(sleep_raw=21)
    own = table("domain,raw_sum,t_score,se\nsleep,21,41.2,3\nsleep,22,45,2\n")
    scored = propr.score(case, t_table=own, se=True)
    assert scored["propr_se"].item() == pytest.approx(CASES["sd_exact"][5], abs=1e-8)
    with pytest.raises(InputError, match="a column se in --t-table"):
        propr.score(case, t_table=own.drop("se"), se=True)


def test_a_pattern_brings_its_error():
    case = ON_T_SCALE[5].drop("depression_t", "depression_se")
    parameters = pl.read_csv(REFERENCE / "promis_parameters.csv")
    answered = case.with_columns(EDDEP04=5, EDDEP29=3)
    given = case.with_columns(depression_theta=1.5730937791, depression_se=0.4247139016)
    assert propr.score(answered, item_parameters=parameters, se=True)["propr_se"].item() == (
        pytest.approx(propr.score(given, se=True)["propr_se"].item(), abs=1e-9)
    )


def test_a_gap_in_an_error_leaves_the_score(hscore):
    data = ON_T_SCALE[[6, 6, 6]].with_columns(sleep_se=pl.Series([3, None, -3])).write_csv()
    result = hscore("propr --se", data)
    assert result.numbers("propr") == [0.518] * 3
    assert result.numbers("propr_se") == [0.042, None, None]
    assert result.column("propr_note") == ["", *["no standard error: sleep"] * 2]
    assert "3 scored" in result.said and 'row 3, sleep_se="-3"' in result.said
    hscore("propr --se --strict", data).refused("--strict")


def test_errors_must_be_there_and_on_the_right_scale(hscore):
    hscore("propr --se", SAMPLE.write_csv()).refused("cognition_se", "social_se")
    with pytest.raises(InputError, match="on the T scale"):
        propr.score(THETAS.with_columns(pl.col("^.*_se$") * 10), se=True)
    with pytest.warns(HscoreWarning, match="too small"):
        propr.score(ON_T_SCALE.with_columns(pl.col("pain_se") / 10), se=True)


def test_a_predicted_cognition_has_no_error():
    items = pl.read_csv(SAMPLES / "promis_items.csv").drop_nulls().head(2)
    one_gap = items.with_columns(PC6r=pl.Series([None, 4]))
    scored = propr.score(one_gap, predict_cognition=True, se=True)
    assert list(scored["propr_se"].is_null()) == [True, False] and not scored["propr"].has_nulls()
    with pytest.raises(InputError, match="Drop --se"):
        propr.score(items.drop("PC6r", "PC27r"), predict_cognition=True, se=True)


def straight_lines(corner, interaction, to_dead=1.0):
    """Each disutility runs from 0 to 1 between the thetas -2 and 2."""
    rows = []
    for domain in DOMAINS:
        low = float(domain in ("cognition", "physical", "social"))
        rows += [
            (domain, None, -2, low, 0),
            (domain, -2, 2, 0.5, 0.25 - low / 2),
            (domain, 2, None, 1 - low, 0),
        ]
    constants = {f"c_{d}": corner for d in DOMAINS} | {"C": interaction, "to_dead": to_dead}
    return {
        "segments": pl.DataFrame(rows, SEGMENTS.columns, orient="row"),
        "constants": pl.DataFrame(list(constants.items()), CONSTANTS.columns, orient="row"),
    }


@pytest.mark.parametrize(
    ("interaction", "corner", "score", "error"),
    [
        (0.0, 1 / 7, 0.5, 0.025 / 7**0.5),
        # Each factor is 1 + c d, with d of mean 0.5 and SD 0.025.
        (1.0, c := 2 ** (1 / 7) - 1, 2 - (1 + c / 2) ** 7,
         (((1 + c / 2) ** 2 + (c * 0.025) ** 2) ** 7 - (1 + c / 2) ** 14) ** 0.5),
    ],
)  # fmt: skip
def test_an_additive_and_a_complementary_function(interaction, corner, score, error):
    frame = THETAS[6].with_columns(**{f"{d}_se": 0.1 for d in DOMAINS})
    scored = propr.score(frame, se=True, function=straight_lines(corner, interaction))
    assert scored.select("propr", "propr_se").row(0) == pytest.approx((score, error), abs=1e-12)


def test_what_fit_returns_is_scored_with():
    fitted = propr.fit(pl.read_csv(SAMPLES / "valuations.csv"))
    thetas = THETAS.select("^.*_theta$")
    constants, product = dict(fitted.constants.rows()), 1
    for domain in DOMAINS:
        knots = fitted.knots.filter(domain=domain).sort("theta")
        disutility = np.interp(thetas[f"{domain}_theta"], knots["theta"], knots["disutility"])
        product *= 1 + constants["C"] * constants[f"c_{domain}"] * disutility
    expected = 1 - constants["to_dead"] * (product - 1) / constants["C"]
    assert list(propr.score(thetas, function=fitted)["propr"]) == pytest.approx(list(expected))


def write_function(segments=SEGMENTS, constants=CONSTANTS):
    Path("f").mkdir(exist_ok=True)
    segments.write_csv("f/segments.csv")
    constants.write_csv("f/constants.csv")


def test_scores_from_an_own_function_say_so(hscore):
    write_function(SEGMENTS.reverse())
    line, data = "propr --function f --summary run.json --report run.html", SAMPLE.write_csv()
    result = hscore(line, data)
    assert result.out == hscore("propr", data).out and "warning" not in result.err
    summary = json.loads(Path("run.json").read_text())
    for text in (result.said, summary["files"][0]["method"], Path("run.html").read_text()):
        assert "not published PROPr scores" in text
    assert [t["name"] for t in summary["coefficients"]] == [
        "own-function-segments", "own-function-constants"
    ]  # fmt: skip


def test_update_notices_a_changed_function(hscore):
    line = f"propr {SAMPLES / 'propr.csv'} --function f --out-dir out --update"
    write_function()
    assert "1 scored" in hscore(line).said and "1 skipped" in hscore(line).said
    write_function(**straight_lines(1 / 7, 0.0))
    assert "1 scored" in hscore(line).said


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("segments", "cognition,-1.565,-1.239,0.2375,-0.1745\n", "", "gap or overlap"),
        ("segments", "cognition,1.124,,0,0\n", "", "gap or overlap"),
        ("segments", "cognition,,-2.052,1,0", "cognition,,-2.052,1,1", "must be flat"),
        ("segments", "0.2375", "2.375", "outside 0 to 1"),
        ("segments", "sleep", "anxiety", "no domain of PROPr"),
        ("segments", "sleep", "pain", "no segment for sleep"),
        ("constants", "to_dead", "dead", "lacks to_dead"),
        ("constants", "t_sd", "C", "twice"),
        ("constants", "0.6350450", "63.5", "from 0 to 1"),
        ("constants", "-0.9991828", "-1.5", "-1 or more"),
    ],
)
def test_a_faulty_function_is_refused(hscore, name, old, new, fault):
    write_function()
    path = Path(f"f/{name}.csv")
    path.write_text(path.read_text().replace(old, new))
    hscore("propr --function f", SAMPLE.write_csv()).refused(f"{name}.csv", fault)


def test_files_from_two_fits_draw_a_warning():
    with pytest.warns(HscoreWarning, match="one fit"):
        propr.score(SAMPLE, function=straight_lines(0.3, 0.0))


def test_a_function_must_be_both_tables(hscore):
    hscore("propr --function nowhere", SAMPLE.write_csv()).refused("not a folder", status=2)
    for function in (SEGMENTS, {"segments": SEGMENTS}, "f"):
        with pytest.raises(UsageError, match="segments and constants"):
            propr.score(SAMPLE, function=function)
