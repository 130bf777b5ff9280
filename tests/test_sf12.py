from pathlib import Path

import numpy as np
import polars as pl
import pytest

from hscore import coefficients
from hscore.scorers import InputError, comorbidity, sf12_dw
from hscore.scorers.sf12_dw.loess import loess
from support import REFERENCE, ROOT, SAMPLES, shared, table

FAULTS = ROOT / "tests" / "faults"


def weights(sums, **options):
    halves = pl.Series(sums, dtype=pl.Float64) / 2
    return sf12_dw.score(pl.DataFrame({"pcs": halves, "mcs": halves}), **options)[
        "sf12_dw"
    ].to_numpy()


@pytest.mark.parametrize("whole", [False, True])
def test_built_in_map_agrees_with_r(whole):
    path = (
        shared("reference/severity/sf12_map_predictions.csv")
        if whole
        else REFERENCE / "sf12_map.csv"
    )
    expected = pl.read_csv(path, infer_schema_length=None)
    assert weights(expected["sf12"]) == pytest.approx(expected["dw"].to_numpy(), abs=1e-8)


def test_loess_agrees_with_r():
    points = pl.read_csv(shared("reference/severity/loess_synthetic_table.csv"))
    expected = pl.read_csv(
        shared("reference/severity/loess_predictions.csv"), infer_schema_length=None
    )
    fitted = loess(points["sf"], points["dw"], 0.88, expected["sf"]).to_numpy()
    assert fitted == pytest.approx(expected["direct"].to_numpy(), abs=1e-8)
    inside = expected.filter(pl.col("sf").is_between(43, 116.34))
    own = points.select("dw", sf12="sf", state_id="state")
    assert weights(inside["sf"], sf12_map=own) == pytest.approx(
        inside["direct"].clip(0, 1).to_numpy(), abs=1e-8
    )


def test_the_quick_curve_is_the_loess_everywhere():
    points = table(coefficients.load("sf12-states").csv).select("sf12", "dw").cast(pl.Float64)
    sums = np.random.default_rng(1).uniform(43, 116.34, 20_000)
    exact = loess(points["sf12"], points["dw"], 0.88, pl.Series(sums)).to_numpy()
    assert np.abs(weights(sums) - exact).max() < 1e-8
    assert (np.diff(weights(np.linspace(25, 140, 5000))) <= 0).all()


def test_trimming_the_responses_gives_the_built_in_map():
    responses = pl.read_csv(shared("real/sf12_dw_responses.csv"))
    sums = np.linspace(44, 116, 50)
    # The built-in means are rounded to four decimals.
    assert weights(sums, sf12_map=responses) == pytest.approx(weights(sums), abs=1e-5)


def test_own_map_is_trimmed_and_fitted():
    # On a straight line a loess is exact; the response 60 away is past 2 MAD.
    rows = [(n, 50 + 8 * n + offset, 0.7 - 0.08 * n) for n in range(9) for offset in (-1, 0, 1, 60)]
    own = pl.DataFrame(rows, ["state_id", "sf12", "dw"], orient="row")
    assert weights([42.9, 60, 100, 116.4], sf12_map=own) == pytest.approx([1, 0.6, 0.2, 0])


def test_a_survey_code_is_never_a_score(hscore):
    result = hscore("sf12-dw", "PCS42,MCS42\n60,60\n-1,50\n")
    assert result.column("sf12_dw") == ["0.000000", ""]
    assert "--na -1" in result.err and "reconstruction" in result.said


@pytest.mark.parametrize("sums", [[60, 70, 80], [70] * 90 + list(range(100, 108))])
def test_a_map_that_fixes_no_curve_is_refused(sums):
    own = pl.DataFrame({"sf12": sums}).with_columns(dw=pl.int_range(pl.len()) / 100)
    with pytest.raises(InputError, match="--sf12-map"):
        weights([80], sf12_map=own)


def test_subscale_means_are_refused(hscore):
    hscore(f"sf12-dw {FAULTS / 'sf12_0to100.csv'}").refused("0-100 subscale means")
    panel = pl.read_csv(SAMPLES / "severity.csv").with_columns(
        (pl.col("pcs", "mcs") * 1.5).clip(0, 100)
    )
    with pytest.raises(InputError, match="0-100 subscale means"):
        comorbidity.severity(panel, "has_*", draws=0)


def test_a_pair_of_codes_is_invalid(hscore):
    line = f"sf12-dw -q {FAULTS / 'sf12_zero_codes.csv'}"
    result = hscore(line)
    assert [weight is None for weight in result.numbers("sf12_dw")] == [0, 1, 0, 1, 1, 0]
    assert result.column("sf12_note")[1] == "invalid: pcs=0, mcs=0" and "--na 0,99" in result.err
    obeyed = hscore(f"{line} --na 0,99")
    assert (obeyed.column("sf12_dw"), obeyed.err) == (result.column("sf12_dw"), "")


def test_a_score_near_zero_may_be_real(hscore):
    result = hscore("sf12-dw -q", "pcs,mcs\n39.98,0.05\n72.21,20\n20,78.32\n")
    assert None not in result.numbers("sf12_dw") and result.err == ""
    assert "--na 0" in hscore("sf12-dw -q", "pcs,mcs\n" + "50,0\n50,50\n" * 2).err


def test_raw_sums_draw_a_warning(hscore):
    data = "pcs,mcs\n" + "".join(f"{n},{n + 5}\n" for n in range(12, 21))
    assert "raw sums" in hscore("sf12-dw -q", data).err


def test_a_population_survey_draws_no_warning(hscore):
    path = shared("real/meps_2014_2015_panel19.csv")
    result = hscore(f"sf12-dw -q {path} --na=-1,-9 -o out.csv")
    assert (result.status, result.err) == (0, "")


def test_the_page_draws_the_curve(hscore):
    assert hscore(f"sf12-dw {SAMPLES / 'sf12.csv'} --report r.html").status == 0
    page = Path("r.html").read_text()
    assert 'aria-label="The curve"' in page and "Below 55.3" in page
