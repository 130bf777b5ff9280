import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from hscore.scorers import HscoreWarning, InputError, comorbidity, eq5d, eq5d_dw, propr, summarise
from support import DIMENSIONS, DOMAINS, REFERENCE, SAMPLES, THREE_WEIGHTS, states

THREE = ("11111", "11121", "33333")


@pytest.mark.parametrize(
    "dtype", ["int8", "Int64", "float32", "Float64", "category", "object", "string", "str"]
)
def test_a_pandas_frame_keeps_its_index_columns_and_types(dtype):
    frame = pd.DataFrame(states(*THREE).to_dict(as_series=False), index=["x", "x", "a"])
    frame = frame.astype(dtype).assign(seen=pd.Timestamp("2024-03-04", tz="Asia/Kolkata"))
    frame[7] = [[1], None, {"a": 2}]
    before = frame.copy()
    scored = eq5d_dw.score(frame)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(scored.iloc[:, :7], before)
    assert scored["dw_a"].tolist() == pytest.approx(THREE_WEIGHTS)


def test_gaps_and_mixed_cells_in_pandas():
    frame = pd.DataFrame({d: [1, 1, 1, 1] for d in DIMENSIONS})
    frame["mo"] = [1, "Some problems", None, np.nan]
    frame["sc"] = pd.array([1, 1, 1, pd.NA], "Int8")
    frame["ua"] = pd.Categorical([1, 1, None, 1])
    scored = eq5d.score(frame, "3L-UK-TTO")
    assert scored["eq5d_index"][:2].tolist() == pytest.approx([1, 1 - 0.081 - 0.069])
    assert scored["eq5d_note"][2:].tolist() == ["missing: mo, ua", "missing: mo, sc"]
    assert scored["eq5d_level_sum"].tolist() == [5, 6, pd.NA, pd.NA]


def test_analyses_and_side_tables_take_pandas():
    result = comorbidity.outcomes(pd.read_csv(SAMPLES / "outcomes.csv"), draws=0)
    assert isinstance(result["estimates"], pd.DataFrame) and list(result)[1] == "contributions"
    assert result.estimates["estimate"].round(4).tolist() == [0.1927, 0.1791]
    survey = pd.read_csv(SAMPLES / "severity.csv")
    shares = comorbidity.severity({"a": survey, "b": survey}, "has_*", draws=0).distribution
    assert shares["survey"].unique().tolist() == ["a", "b", "combined"]
    weights = pd.DataFrame({"condition": ["a", "b"], "weight": [0.5, 0.2]})
    scored = comorbidity.score(pd.DataFrame({"a": [True], "b": [1]}), weights=weights)
    assert scored["comorbidity_dw"].item() == pytest.approx(1 - 0.5 * 0.8)


def test_neither_pandas_nor_pyarrow_is_needed():
    code = (
        "import sys\n"
        "class NoArrow:\n"
        "    def find_spec(name, *_):\n"
        "        if name == 'pyarrow': raise ModuleNotFoundError(name)\n"
        "sys.meta_path.insert(0, NoArrow); import polars as pl\n"
        "from hscore.scorers import sf12_dw\n"
        "sf12_dw.score(pl.DataFrame({'pcs': [50], 'mcs': [50]}))\n"
        "assert 'pandas' not in sys.modules; import pandas as pd\n"
        "print(sf12_dw.score(pd.DataFrame({'pcs': [60], 'mcs': [60]})).sf12_dw[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "0.0\n"


@pytest.mark.parametrize("dtype", [pl.Float32, pl.Decimal(10, 2)])
def test_narrow_and_decimal_numbers_are_read_as_written(dtype):
    text = pl.DataFrame({f"{d}_t": ["56.1", "48.7", "99"] for d in DOMAINS})
    expected = propr.score(text, na=99)["propr"]
    assert propr.score(text.cast(dtype), na=99)["propr"].equals(expected)
    assert propr.score(text.cast(dtype).rename(lambda n: n[:-2]), na=99)["propr"].equals(expected)
    for frame in (states(*THREE), pl.DataFrame({"state": list(map(Decimal, THREE))})):
        assert eq5d_dw.score(frame.cast(dtype))["dw_a"].to_list() == pytest.approx(THREE_WEIGHTS)


def test_arguments_are_spelt_as_in_the_command():
    frame = pl.DataFrame({d: ["1", "9", "99", "No, thanks"] for d in DIMENSIONS})
    with pytest.warns(HscoreWarning, match="5 invalid cells in 1 row"):
        scored = eq5d.score(frame, "3L-UK-TTO", na="9,99", answers="5l")
    assert scored["eq5d_note"].str.head(7).to_list() == [None, "missing", "missing", "invalid"]
    assert (
        eq5d_dw.score(frame[[0, 3]], na="No, thanks", answers="3l")["dw_note"][1][:7] == "missing"
    )


def test_summarise_agrees_with_scipy():
    values = np.random.default_rng(2).random(40)
    frame = pd.DataFrame({"g": np.arange(40) % 2, "propr": values, "propr_note": None, "x": 1})
    for row, own in zip(
        summarise(frame, by="g").itertuples(), (values[::2], values[1::2]), strict=True
    ):
        limits = stats.t.interval(0.95, 19, own.mean(), stats.sem(own))
        assert (row.score, row.n) == ("propr", 20)
        assert (row.lower, row.upper, row.q1) == pytest.approx((*limits, np.quantile(own, 0.25)))


def test_summarise_with_weights_agrees_with_rs_survey_package():
    scored = eq5d.score(pl.read_csv(SAMPLES / "eq5d.csv"), "5L-US")
    ours = summarise(scored, by=["site"], weight="survey_weight").filter(score="eq5d_level_sum")
    for expected in (
        pl.read_csv(REFERENCE / "survey.csv").filter(pl.col("site") != "all").to_dicts()
    ):
        found = ours.filter(site=expected.pop("site")).row(0, named=True)
        shown = expected.keys() & found.keys()
        assert {"mean", "lower"} <= shown
        assert [found[k] for k in shown] == pytest.approx([expected[k] for k in shown], abs=1e-9)


def test_summarise_refuses_what_is_no_score():
    with pytest.raises(InputError, match="name them"):
        summarise(pl.DataFrame({"x": [1]}))
    with pytest.raises(InputError, match='Row 2: x is "b"'):
        summarise(pl.DataFrame({"x": ["1", "b"]}), "x")
    assert summarise(pl.DataFrame({"x": [None]}).lazy(), "x").collect()["n"].to_list() == [0]
