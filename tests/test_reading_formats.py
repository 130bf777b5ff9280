import datetime
import gzip
import io
import sys
from decimal import Decimal
from pathlib import Path

import polars as pl
import pyreadstat
import pytest
import xlsxwriter
from polars.testing import assert_frame_equal

from support import DIMENSIONS, THREE_STATES, THREE_WEIGHTS, states

FRAME = states("11111", "11121", "33333")
ROWS = [["id", *DIMENSIONS], *([f"00{n}", *row] for n, row in enumerate(FRAME.rows()))]


def workbook(edit=None, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
            if edit:
                edit(sheet)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "dtype",
    [
        pl.Int8,
        pl.UInt64,
        pl.Int128,
        pl.Float32,
        pl.Float64,
        pl.String,
        pl.Decimal(5, 2),
        pl.Categorical,
        pl.Enum(["3", "2", "1"]),
    ],
)
def test_parquet_of_any_sensible_type(hscore, dtype):
    frame = FRAME.cast(pl.String).cast(dtype)
    frame.write_parquet("in.bin")
    assert hscore("eq5d-dw in.bin").numbers("dw_a") == THREE_WEIGHTS
    assert hscore("eq5d-dw in.bin -o out.parquet").status == 0
    assert_frame_equal(pl.read_parquet("out.parquet").select(DIMENSIONS), frame)


def test_parquet_keeps_other_columns(hscore):
    moment = datetime.datetime(2026, 1, 2, 3, 4, tzinfo=datetime.UTC)
    others = {
        "^a.*$": [[1, None]], "s": [{"x": "y"}], "b": [b"\xff"], "t": [moment],
        "d": [datetime.timedelta(1)], "n": [None], "big": [2**60 + 1],
        "money": [Decimal("1.10")], "day": [moment.date()],
    }  # fmt: skip
    frame = pl.DataFrame(others).hstack(FRAME.head(1))
    frame.write_parquet("in.parquet")
    assert hscore("eq5d-dw in.parquet -o out.parquet").status == 0
    assert pl.read_parquet("out.parquet").row(0)[:9] == frame.row(0)[:9]
    expected = [
        "[1,null]",
        '{"x":"y"}',
        "ff",
        "2026-01-02T03:04:00.000000+0000",
        "P1D",
        "",
        str(2**60 + 1),
        "1.10",
        "2026-01-02",
    ]
    assert hscore("eq5d-dw in.parquet").records[1][:9] == expected
    assert hscore("eq5d-dw in.parquet -o out.xlsx").status == 0
    assert hscore("eq5d-dw out.xlsx --prefix x").records[1][6:9] == expected[6:]


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ([1, 2.7], "invalid: mo=2.7"),
        ([1, float("nan")], "missing: mo"),
        ([1, 257], "invalid: mo=257"),
    ],
)
def test_typed_cells_are_checked_as_text_is(hscore, values, note):
    FRAME.head(2).with_columns(mo=pl.Series(values, strict=False)).write_parquet("in.parquet")
    assert hscore("eq5d-dw in.parquet").column("dw_note") == ["", note]


def test_parquet_that_cannot_be_scored(hscore):
    def saved(frame):
        frame.write_parquet(buffer := io.BytesIO())
        return buffer.getvalue()

    assert hscore("eq5d-dw", gzip.compress(saved(FRAME))).numbers("dw_a") == THREE_WEIGHTS
    hscore("eq5d-dw", saved(FRAME)[:-20]).refused("cut short")
    hscore("eq5d-dw", saved(FRAME.clear())).refused("no rows")
    hscore("eq5d-dw", saved(FRAME.with_columns(mo=pl.lit([1])))).refused('"mo" has the type List')
    hscore("eq5d-dw", saved(FRAME.with_columns(mo=True))).refused("No row could be scored")


def test_excel_finds_the_sheet_and_the_header(hscore):
    data = workbook(
        notes=[["Read me"], ["mobility", "first item"]],
        empty=[],
        data=[["Title"], [], *ROWS[:2], [], *ROWS[2:]],
    )
    result = hscore("eq5d-dw", data)
    assert result.numbers("dw_a") == THREE_WEIGHTS
    assert result.records[1][:6] == ["000", "1", "1", "1", "1", "1"]
    assert 'sheet "data"' in result.said
    assert hscore("eq5d-dw --sheet data --header-row 3", data).out == result.out


def test_two_likely_sheets_need_a_choice(hscore):
    data = workbook(wave1=ROWS[:2], wave2=ROWS)
    hscore("eq5d-dw", data).refused("wave1", "wave2", "--sheet")
    hscore("eq5d-dw --sheet x", data).refused("wave1", "wave2")
    assert hscore("eq5d-dw --sheet 2", data).numbers("dw_a") == THREE_WEIGHTS


def test_excel_cells_keep_their_meaning(hscore):
    rows = [["day", "x", "x", "a_dw"]] + [
        [datetime.date(2026, 1, 2), 0.123456789012, 7, 0.2]
    ] * 1500
    rows += [[None, 2, "None", "stray"], [None, 2, True, "=1/0"], [None, 2, 7, "=NA()"]]

    def errors(sheet):
        sheet.write_formula(1502, 4, "=1/0", None, "#DIV/0!")
        sheet.write_formula(1503, 4, "=NA()", None, "#N/A")

    result = hscore("comorbidity", workbook(errors, data=rows))
    assert result.records[:2] == [
        ["day", "x", "x", "a_dw", "comorbidity_dw", "comorbidity_count", "comorbidity_note"],
        ["2026-01-02", "0.123456789012", "7", "0.2", "0.200000", "1", ""],
    ]
    assert result.records[-3][1:4] == ["2", "None", "stray"]
    assert result.column("comorbidity_note")[-3:] == [
        "invalid: a=stray",
        "invalid: a=#DIV/0!",
        "missing: a",
    ]


def test_workbooks_past_the_limits(hscore, monkeypatch):
    hscore("eq5d-dw", workbook(lambda sheet: sheet.write(1_000_000, 16_000, 1), data=ROWS)).refused(
        "stray cells"
    )
    hscore("eq5d-dw", workbook(data=ROWS[:1])).refused("no rows")
    hscore("eq5d-dw", workbook(data=ROWS)[:-100]).refused("cut short")
    monkeypatch.setattr("hscore.cli.reading.excel.markup.LARGEST_UNPACKED", 1000)
    hscore("eq5d-dw", workbook(data=ROWS)).refused("unpacks to")


@pytest.mark.parametrize("extension", ["sav", "dta", "xpt", "sas7bdat"])
def test_statistical_formats(hscore, extension):
    frame = (
        pl.concat([FRAME] * 200).cast(pl.Float64).with_columns(n=pl.int_range(600).cast(pl.Float64))
    )
    write = getattr(pyreadstat, f"write_{'xport' if extension == 'xpt' else extension}")
    write(frame, f"in.{extension}")
    result = hscore(f"eq5d-dw in.{extension}")
    assert result.numbers("dw_a") == THREE_WEIGHTS * 200
    assert [row[5] for row in result.records[1:]] == [str(n) for n in range(600)]
    data = Path(f"in.{extension}").read_bytes()
    assert hscore("eq5d-dw", data).out == result.out
    hscore("eq5d-dw", data[: len(data) // 2 + 3]).refused("again")


def test_user_missing_values_are_unknown_not_absent(hscore):
    frame = pl.DataFrame({"id": [1.0, 2.0, 3.0], "a_dw": [0.2, 0.9, None]})
    pyreadstat.write_sav(frame, "in.sav", missing_ranges={"a_dw": [0.9]})
    result = hscore("comorbidity in.sav")
    assert result.numbers("comorbidity_dw") == [0.2, None, 0]
    assert result.column("comorbidity_note")[1] == "missing: a"


def test_value_labels_that_contradict_the_codes_are_refused(hscore):
    labels = {"mo": {1: "Extreme problems", 2: "Some problems", 3: "No problems"}}
    pyreadstat.write_sav(FRAME, "in.sav", variable_value_labels=labels)
    hscore("eq5d-dw in.sav").refused('"mo" labels its code', "--labels")
    Path("l.csv").write_text("label,value,role\n1,3,mo\n3,1,mo\n")
    assert hscore("eq5d-dw in.sav --labels l.csv").numbers("dw_a")[0] == pytest.approx(
        0.081 + 0.269 + 0.314
    )


def test_an_absent_extra_is_named(hscore, monkeypatch):
    pyreadstat.write_dta(FRAME, "in.dta")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    hscore("eq5d-dw in.dta").refused("pip install pyreadstat")
    hscore("eq5d-dw -o a.sav", THREE_STATES).refused("pip install pyreadstat", status=2)
    hscore("eq5d-dw --report r.html", THREE_STATES).refused(
        "pip install jinja2 matplotlib", status=2
    )
