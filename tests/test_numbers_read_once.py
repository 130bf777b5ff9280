"""Typed numbers are never parsed again, and a column's own cells settle its decimal mark."""

import json
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from hscore.scorers import InputError, comorbidity, sf12_dw, summarise
from support import ROOT

FAULTS = ROOT / "tests" / "faults"


def outcomes(cases, **options):
    frame = pl.DataFrame({"outcome": ["a", "b"], "cases": cases, "weight": [0.2, 0.05]})
    return comorbidity.outcomes(frame, total=10_000, draws=0, **options).estimates["estimate"]


def weighted_mean(hscore, weights, flags=""):
    """The first row's weight is 1, and the others' 0, so the mean is the first's share."""
    rows = [f"{20 if at == 0 else 60};{20 if at == 0 else 60};{w}" for at, w in enumerate(weights)]
    result = hscore(
        f"sf12-dw -q --weight w --summary s.json {flags}", "\n".join(["pcs;mcs;w", *rows])
    )
    (entry,) = json.loads(Path("s.json").read_text())["files"]
    return entry["scores"]["sf12_dw"]["mean"], result.err


@pytest.mark.parametrize("flags", ["", "--decimal ,", "--decimal ."])
def test_a_fraction_in_a_workbook_is_no_count(hscore, flags):
    result = hscore(f"comorbidity outcomes {FAULTS / 'fractional_cases.xlsx'} {flags}")
    result.refused('Row 1: cases is "2.125"')
    assert "--decimal" not in result.err


@pytest.mark.parametrize("decimal", [None, ","])
@pytest.mark.parametrize("dtype", [pl.Float64, pl.Float32, pl.Decimal(9, 3)])
def test_typed_counts_in_a_frame(dtype, decimal):
    with pytest.raises(InputError, match=r"2\.125"):
        outcomes(pl.Series([2.125, 10]).cast(dtype), decimal=decimal)
    whole = outcomes(pl.Series([2.0, 10]).cast(dtype), decimal=decimal)
    assert whole.to_list() == outcomes([2, 10]).to_list()


@pytest.mark.parametrize(
    ("cases", "weight", "flags", "read"),
    [
        ("1.425", "0,2", "", 1425),
        ("1,425", "0.2", "", 1425),
        ("9,000", "0.2", "--na 9", 9000),
        ("2.125", "0.2", "", None),
        ("2,125", "0,2", "", None),
    ],
)
def test_a_count_goes_by_its_tables_decimal_mark(hscore, cases, weight, flags, read):
    line = f"comorbidity outcomes --total 10000 --draws 0 {flags}"
    result = hscore(line, f"outcome;cases;weight\na;{cases};{weight}\n")
    if read is None:
        result.refused(cases, "--decimal")
    else:
        assert result.numbers("estimate")[0] == pytest.approx(0.2 * read / 10_000)


def test_a_telling_weight_settles_the_others(hscore):
    hscore(f"sf12-dw --weight w --summary s.json {FAULTS / 'comma_weights.csv'}")
    (entry,) = json.loads(Path("s.json").read_text())["files"]
    assert entry["scores"]["sf12_dw"]["mean"] == pytest.approx(0.076283, abs=1e-6)
    assert entry["warnings"] == []


@pytest.mark.parametrize(
    ("first", "last", "read", "other"),
    [
        ("1,488", "0,5", 1.488, 0.5),
        ("1,488", "850.5", 1488, 850.5),
        ("1.488", "850,5", 1488, 850.5),
        ("1.488", "0.5", 1.488, 0.5),
        ("1.488", "1.000.000", 1488, 1e6),
        ("1,488", "1,234.5", 1488, 1234.5),
        ("1,488", "1.234,5", 1.488, 1234.5),
        ("1.488", "2.000", 1.488, 2),
    ],
)
def test_a_cell_in_a_later_batch_settles_the_mark(hscore, small_blocks, first, last, read, other):
    small_blocks()
    mean, said = weighted_mean(hscore, [first, *["1"] * 40, last])
    assert (mean, said) == (pytest.approx(read / (read + 40 + other)), "")


def test_a_column_with_both_marks_has_only_decimals(hscore, small_blocks):
    mean, said = weighted_mean(hscore, ["1,488", "0.5", "0,5", "1.012"])
    assert (mean, said) == (pytest.approx(1.488 / 3.5), "")
    small_blocks()
    assert "both decimal" in weighted_mean(hscore, ["1,488", "0.5", *["1"] * 40, "0,5"])[1]


def test_unsettled_weights_draw_a_warning_with_both_readings(hscore):
    assert "--decimal , if it is a little over one" in weighted_mean(hscore, ["1,488", "2"])[1]
    assert weighted_mean(hscore, ["1,488", "2"], "--decimal ,") == (
        pytest.approx(1.488 / 3.488),
        "",
    )
    assert "--decimal , if they are thousands" in weighted_mean(hscore, ["1.500", "500"])[1]
    assert weighted_mean(hscore, ["1.500", "500"], "--decimal ,") == (pytest.approx(0.75), "")


def test_many_distinct_weights():
    weights = [1 + at / 1000 for at in range(1, 900)] + [0.5]
    frame = pl.DataFrame({"x": range(900), "w": [f"{w:.3f}".replace(".", ",") for w in weights]})
    expected = sum(x * w for x, w in enumerate(weights)) / sum(weights)
    assert summarise(frame, "x", weight="w")["mean"][0] == pytest.approx(expected)


@pytest.mark.parametrize("dtype", [pl.Float64, pl.Float32, pl.Decimal(9, 3)])
def test_typed_scores_and_weights_ignore_the_decimal_option(hscore, dtype):
    frame = pl.DataFrame({"pcs": [20.5, 60.5], "mcs": [20.5, 60.5], "w": [1.5, 4.5]}).cast(dtype)
    frame.write_parquet("in.parquet")
    result = hscore("sf12-dw in.parquet --decimal , --weight w --summary s.json -q")
    assert (result.numbers("sf12_dw"), result.err) == ([1, 0], "")
    (entry,) = json.loads(Path("s.json").read_text())["files"]
    assert entry["scores"]["sf12_dw"]["mean"] == pytest.approx(0.25)


def test_typed_numbers_among_text_in_a_workbook(hscore):
    with xlsxwriter.Workbook("in.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for at, row in enumerate([("pcs", "mcs"), (20.125, 20), ("60,5", 60)]):
            sheet.write_row(at, 0, row)
    result = hscore("sf12-dw in.xlsx --decimal , -q")
    assert (result.numbers("sf12_dw"), result.err) == ([1, 0], "")
    assert result.column("pcs") == ["20.125", "60,5"]


def test_typed_numbers_among_text_in_pandas():
    frame = pd.DataFrame({"pcs": [20.125, Decimal("20.5"), "60,5"], "mcs": [20, 20, 60]})
    assert list(sf12_dw.score(frame, decimal=",")["sf12_dw"]) == [1, 1, 0]
