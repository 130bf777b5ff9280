"""Cells that a reader could change on their way through.

The right values for the files in `formats` were read with R haven, openpyxl, xlrd or pyarrow.
"""

import datetime
import json
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter
import xlwt

from hscore.cli.reading import ReadOptions, open_source, open_table
from support import ROOT

FORMATS = ROOT / "tests" / "formats"
MOMENTS = ["2024-03-04T10:11:12.000", "2024-11-05T16:30:00.000"]
ERRORS = ["#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"]
NEW_ERRORS = ["#SPILL!", "#CALC!", "#GETTING_DATA", "#FIELD!", "#BLOCKED!", "#PYTHON!"]


def with_states(**columns):
    return pl.DataFrame(columns, strict=False).with_columns(state=11111.0)


@pytest.mark.parametrize(
    ("name", "column", "cells"),
    [
        *(
            ("stata_datetime_format.dta", column, MOMENTS)
            for column in ("plain", "redcap", "excel", "iso", "clockfirst")
        ),
        ("stata_year_month.dta", "year", ["2023", "2024"]),
        ("stata_year_month.dta", "month", ["2023-01", "2024-03"]),
        ("stata_year_month.dta", "quarter", ["2023Q1", "2024Q1"]),
        ("stata13_accents.dta", "town", ["Köln", "Bonn", "Ulm", "Köln"]),
        ("stata13_accents.dta", "region", ["Région 1", "Région 2"] * 2),
        ("spss_time_over_24h.sav", "wait", ["01:30:00", "30:00:00", "-00:01:00"]),
        ("spss_id16.sav", "pid", ["2024030400000001", "17"]),
        ("excel_1904.xlsx", "visit", ["2024-03-04", "2024-11-05"]),
        ("excel_name_error.xlsx", "bmi", ["22.5", "#NAME?"]),
        ("writexls.xls", "eq5d_index", ["0.796000"]),
        ("pandas_period.parquet", "month", ["2024-01", "2024-02"]),
        ("offset_zone.parquet", "at", [f"2024-0{m}-04T10:00:00.000000+05:30" for m in (3, 7)]),
        ("first_id_empty.csv", "eq5d_index", ["0.796000", "0.516000"]),
    ],
)
def test_awkward_files(hscore, name, column, cells):
    command = f"eq5d --value-set 3L-UK-TTO -q {FORMATS / name}"
    result = hscore(command)
    assert (result.column(column), result.err) == (cells, "")
    for extension in ("parquet", "xlsx", "sav", "dta"):
        assert hscore(f"{command} -o out.{extension}").status == 0


# 4 March 2024 is 161,214 days after 14 October 1582, and 23,439 after 1 January 1960.
SPSS_DAY, STATA_DAY, CLOCK = 161_214 * 86_400, 23_439, 36_672
SAS_MOMENT = STATA_DAY * 86_400 + CLOCK


@pytest.mark.parametrize(
    ("extension", "formats", "stored", "shown"),
    [
        ("sav", "DATE11 ADATE10 EDATE10 JDATE7 SDATE10 QYR8 MOYR8 WKYR10", SPSS_DAY, "2024-03-04"),
        ("sav", "DATETIME20 YMDHMS19 DATE11", SPSS_DAY + CLOCK, MOMENTS[0]),
        ("sav", "DATETIME23.2", SPSS_DAY + CLOCK + 0.25, "2024-03-04T10:11:12.250"),
        ("sav", "TIME8 MTIME8", CLOCK, "10:11:12.000000000"),
        ("sav", "TIME11.2 MTIME8", -108_000.5, "-30:00:00.5"),
        ("sav", "DTIME11", 108_000, "P1DT6H"),
        ("sav", "WKDAY3 MONTH3 N3 DOLLAR8", 3, "3"),
        ("sav", "F20.0", 12_345_678_901_234_568, "12345678901234568"),
        ("dta", "%td %d %-tdD_m_Y %dCY-N-D %tdnn/dd/CCYY", STATA_DAY, "2024-03-04"),
        ("dta", "%tc %tC %-tc %tcHH:MM", SAS_MOMENT * 1000, MOMENTS[0]),
        ("dta", "%tcHH:MM:SS %tchh:MM_am", CLOCK * 1000, "10:11:12.000000000"),
        ("dta", "%tw", 64 * 52 + 9, "2024w10"),
        ("dta", "%tm %tmMon_CCYY", -1, "1959-12"),
        ("dta", "%tq", -1, "1959Q4"),
        ("dta", "%th", 129, "2024H2"),
        ("dta", "%ty %tg %9.0g", 2024, "2024"),
        ("xpt", "DATE9. YYMMDDN8. MONYY7. E8601DA10. IS8601DA. YYQ6.", STATA_DAY, "2024-03-04"),
        ("sas7bdat", "DATETIME20. E8601DT19. DTDATE9.", SAS_MOMENT, MOMENTS[0] + "000"),
        ("sas7bdat", "TIME8. HHMM5. E8601TM8. MMSS5.", 108_000, "30:00:00"),
    ],
)  # fmt: skip
def test_every_format_of_date_and_time(hscore, extension, formats, stored, shown):
    formats = {f"v{n}": one for n, one in enumerate(formats.split())}
    write = getattr(pyreadstat, f"write_{'xport' if extension == 'xpt' else extension}")
    frame = with_states(**{name: [float(stored), None] for name in formats})
    write(frame, "in.bin", variable_format=formats)
    result = hscore("eq5d-dw -q in.bin")
    assert [result.column(name) for name in formats] == [[shown, ""]] * len(formats)
    assert result.err == ""


@pytest.mark.parametrize("shown", ["%td", "%tm", "%tbsimple"])
def test_a_number_that_is_no_date_is_kept_with_a_warning(hscore, shown):
    pyreadstat.write_dta(
        with_states(seen=[1.0, 99999999.0]), "in.dta", variable_format={"seen": shown}
    )
    result = hscore("eq5d-dw -q in.dta")
    assert result.column("seen") == ["1", "99999999"] and '"seen"' in result.err


@pytest.mark.parametrize("extension", ["sav", "zsav", "dta", "xpt", "sas7bdat"])
def test_a_late_value_decides_a_columns_type(hscore, monkeypatch, extension):
    monkeypatch.setattr("hscore.cli.reading.table._BATCH_ROWS", 200)
    shown = {"sav": "TIME8", "zsav": "TIME8", "dta": "%tcHH:MM"}.get(extension, "TIME8.")
    name = {"xpt": "xport", "zsav": "sav"}.get(extension, extension)
    frame = with_states(wait=[0.0] * 599 + [1e8], n=list(map(float, range(600))))
    settings = {"compress": True} if extension == "zsav" else {}
    getattr(pyreadstat, f"write_{name}")(
        frame, "in.bin", variable_format={"wait": shown}, **settings
    )
    assert hscore("eq5d-dw in.bin -o out.parquet").status == 0
    back = pl.read_parquet("out.parquet")
    assert back["wait"].dtype == (pl.Datetime if extension == "dta" else pl.Duration)
    assert back["n"].to_list() == list(range(600))


@pytest.mark.parametrize("version", [114, 117, 118])
@pytest.mark.parametrize(
    ("word", "encoding", "flags"),
    [
        ("Köln café", "cp1252", ""),
        ("Köln €", "utf-8", ""),
        ("Москва", "cp1251", "--encoding cp1251"),
    ],
)
def test_stata_text_in_any_encoding(hscore, version, word, encoding, flags):
    stored = word.encode(encoding)
    stand_in = "q" * len(stored)
    frame = pd.DataFrame({"town": [stand_in], "strl": [stand_in], "state": [11111]})
    long = {"convert_strl": ["strl"]} if version > 114 else {}
    labels = {"variable_labels": {"town": stand_in}, "value_labels": {"state": {1: stand_in}}}
    frame.to_stata("in.dta", version=version, **long, **labels)
    Path("in.dta").write_bytes(Path("in.dta").read_bytes().replace(stand_in.encode(), stored))
    result = hscore(f"eq5d-dw -q in.dta {flags}")
    assert (result.records[1][1:3], result.err) == ([word, word], "")
    assert hscore(f"eq5d-dw in.dta {flags} -o out.dta").status == 0
    with pd.read_stata("out.dta", iterator=True) as back:
        assert (back.variable_labels()["town"], back.value_labels()) == (
            word,
            {"state": {1: word}},
        )
    if flags:
        assert "--encoding" in hscore("eq5d-dw -q in.dta").err


def test_user_missing_codes_are_counted_or_kept(hscore):
    command = f"eq5d-dw {FORMATS / 'spss_labels_missing.sav'}"
    result = hscore(command)
    assert result.column("sex") == ["1", "2", "", ""] and "3 user-missing values" in result.said
    result = hscore(f"{command} --user-missing keep")
    assert (result.column("sex"), result.column("mo")[2]) == (["1", "2", "8", "9"], "9")
    assert result.column("dw_note")[2] == "missing: mo" and "written empty" not in result.said


def test_statas_tags_are_kept_in_every_format(hscore, monkeypatch):
    monkeypatch.setattr("hscore.cli.reading.table._BATCH_ROWS", 200)
    frame = with_states(x=pl.Series([1.5] * 300 + ["b"], dtype=pl.Object))
    pyreadstat.write_dta(frame, "in.dta", missing_user_values={"x": ["b"]})
    command = "eq5d-dw in.dta --user-missing keep"
    assert hscore("eq5d-dw in.dta").column("x")[-2:] == ["1.5", ""]
    assert hscore(f"{command} --out-decimal ,").column("x")[-2:] == ["1,5", ".b"]
    assert hscore(f"{command} -o a.parquet").status == hscore(f"{command} -o a.xlsx").status == 0
    assert pq.read_table("a.parquet")["x"].to_pylist()[-2:] == ["1.5", ".b"]
    assert [cell.value for cell in openpyxl.load_workbook("a.xlsx").active["A"]][-2:] == [1.5, ".b"]


def test_a_special_missing_value_of_sas_is_unknown_not_absent(hscore):
    pyreadstat.write_xport(pl.DataFrame({"a_dw": [0.5, None], "id": [1.0, 2.0]}), "in.xpt")
    data = Path("in.xpt").read_bytes().replace(b"." + bytes(7), b"R" + bytes(7))
    result = hscore("comorbidity --user-missing keep", data)
    assert (result.column("a_dw"), result.numbers("comorbidity_dw")) == (["0.5", ".R"], [0.5, None])


def test_labels_and_questions_describe_the_columns():
    def opened(path):
        with open_source(str(path)) as source, open_table(source, ReadOptions(len)) as table:
            return table

    table = opened(FORMATS / "spss_labels_missing.sav")
    assert (table.descriptions["sex"], table.value_labels["sex"]["2"]) == ("Sex", "female")
    assert opened(ROOT / "tests/inputs/qualtrics.csv").descriptions["MO"] == "First question"


def test_every_excel_error_keeps_its_text(hscore):
    book = openpyxl.Workbook()
    book.active.append(["state", "x"])
    for number, error in enumerate(ERRORS + NEW_ERRORS, 2):
        book.active.append([11111, error])
        book.active.cell(number, 2).data_type = "e"
    book.active.append([11111, "=1+1"])  # never calculated
    book.save("in.xlsx")
    assert hscore("eq5d-dw in.xlsx").column("x") == [*ERRORS, *NEW_ERRORS, "=1+1"]


@pytest.mark.parametrize("is_1904", [False, True])
def test_old_workbooks_have_errors_and_both_date_systems(hscore, is_1904):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    sheet = book.add_sheet("data")
    for at, name in enumerate(["state", "x", "day", "wait"], 1):
        sheet.write(0, at, name)
    for number, code in enumerate([0x00, 0x07, 0x0F, 0x17, 0x1D, 0x24, 0x2A], 1):
        sheet.write(number, 1, 11111)
        sheet.row(number).set_cell_error(2, code)
        sheet.write(number, 3, 45355 - 1462 * is_1904, xlwt.easyxf(num_format_str="d/m/yy"))
        sheet.write(number, 4, 1.25, xlwt.easyxf(num_format_str="[h]:mm"))
    book.save("in.xls")
    result = hscore("eq5d-dw -q in.xls")
    assert (result.column("x"), result.err) == (ERRORS, "")
    assert result.records[1][2:4] == ["2024-03-04", "P1DT6H"]


def test_a_mixed_column_keeps_each_cells_kind(hscore):
    cells = [0.1 + 0.2, "007", True, datetime.datetime(2024, 3, 4), datetime.time(6), 1e-7, 7]
    book = openpyxl.Workbook()
    for row in [["x", "state"], *([cell, 11111] for cell in cells)]:
        book.active.append(row)
    book.active["A2"].value, book.active["A2"].data_type = repr(cells[0]), "n"  # all 17 digits
    book.save("in.xlsx")
    text = [repr(cells[0]), "007", "true", "2024-03-04 00:00:00", "06:00:00", "0.0000001", "7"]
    assert hscore("eq5d-dw in.xlsx").column("x") == text
    assert hscore("eq5d-dw in.xlsx -o out.xlsx").status == 0
    assert [cell.value for cell in openpyxl.load_workbook("out.xlsx").active["A"]][1:] == cells


def test_a_typed_number_among_text_is_not_read_again(hscore):
    book = openpyxl.Workbook()
    for row in [["a_dw"], [0.25], ["0,5"], ["NA"]]:
        book.active.append(row)
    book.save("in.xlsx")
    result = hscore("comorbidity in.xlsx --decimal ,")
    assert result.numbers("comorbidity_dw") == [0.25, 0.5, 0]
    assert result.column("a_dw") == ["0.25", "0,5", "NA"]


def test_a_time_below_zero_is_not_taken_for_midnight(hscore):
    with xlsxwriter.Workbook("in.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 1, ["state", 11111, 11111])
        sheet.write_column(0, 2, ["late", 0.25, -0.25], book.add_format({"num_format": "h:mm"}))
    result = hscore("eq5d-dw -q in.xlsx")
    assert result.column("late") == ["06:00:00", "-0.25"] and '"late"' in result.err


def test_periods_are_spelled_as_pandas_spells_them(hscore):
    lengths = ["Y", "Y-JUN", "Q", "Q-MAR", "M", "W", "W-WED", "D", "h", "min", "s"]
    days = pd.to_datetime(["2024-03-04 10:11:12", "1969-12-30 00:00:00", None])
    frame = pd.DataFrame({length: days.to_period(length) for length in lengths})
    frame.assign(state=11111).to_parquet("in.parquet")
    result = hscore("eq5d-dw in.parquet --by M --summary run.json")
    for length in lengths:
        assert result.column(length) == [*map(str, frame[length][:2]), ""]
    assert {"M": "2024-03"} in [
        g["key"] for g in json.loads(Path("run.json").read_text())["files"][0]["groups"]
    ]
    assert hscore("eq5d-dw in.parquet -o out.parquet").status == 0
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet")[lengths], frame)


def test_zones_that_are_bare_offsets(hscore):
    zoned = pa.timestamp("ms", "-03:30")
    columns = {
        "at": pa.array([0], zoned),
        "inside": pa.array([[0]], pa.list_(zoned)),
        "state": [11111],
    }
    pq.write_table(pa.table(columns), "in.parquet")
    at, inside = hscore("eq5d-dw in.parquet").records[1][:2]
    assert at == "1969-12-31T20:30:00.000-03:30" and "1970-01-01" in inside
    assert hscore("eq5d-dw in.parquet -o out.parquet").status == 0
    assert pq.read_table("out.parquet")["at"] == pa.chunked_array([columns["at"]])
