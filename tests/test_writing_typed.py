"""The formats with types: SPSS, Stata, Excel and Parquet. pandas reads .dta by its own code."""

import datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pyreadstat
import pytest

from hscore.scorers.engine.scoring.batches import Scoring
from support import EQ5D, ROOT, SAMPLES, THREE_STATES

FORMATS = ROOT / "tests" / "formats"
SEXES = {1: "male", 2: "female", 8: "unknown", 9: "refused"}


def stored(path):
    read = pyreadstat.read_sav if str(path).endswith("sav") else pyreadstat.read_dta
    return read(path, output_format="dict", user_missing=True, disable_datetime_conversion=True)


def sheet(path):
    return {
        cells[0]: list(cells[1:])
        for cells in openpyxl.load_workbook(path).active.iter_cols(values_only=True)
    }


def assert_kept(source, target):
    (cells, about), (new_cells, new) = stored(source), stored(target)
    assert {name: new_cells[name] for name in cells} == cells
    for field in (
        "column_names_to_labels",
        "variable_value_labels",
        "original_variable_types",
        "missing_ranges",
        "missing_user_values",
        "variable_measure",
    ):
        assert getattr(about, field).items() <= getattr(new, field).items(), field
    assert (new.file_label, new.notes) == (about.file_label, about.notes)


@pytest.mark.parametrize(
    "path", [*FORMATS.glob("*.sav"), *FORMATS.glob("*.dta")], ids=lambda path: path.name
)
def test_a_file_that_stays_in_its_program_keeps_everything(hscore, path):
    assert hscore(f"eq5d-dw -q {path} -o out{path.suffix}").err == ""
    assert_kept(path, f"out{path.suffix}")


def test_spss_keeps_ranges_text_codes_widths_and_notes(hscore):
    frame = pl.DataFrame(
        {"age": [-9.0, 40.5, 999.0], "ward": ["1".ljust(20), "NK", ""], "born": [0.0, 1e10, None]}
    ).with_columns(state=11111.0, essay=pl.lit("é" * 700))
    pyreadstat.write_sav(
        frame,
        "in.sav",
        file_label="A trial",
        note=["One", "Two"],
        column_labels={"age": "Âge " * 50 + "end"},
        variable_value_labels={"ward": {"1": "First", "NK": "Not known"}, "age": {40.5: "Odd"}},
        missing_ranges={"age": [{"lo": -99, "hi": -1}, 999], "ward": ["NK"], "born": [0]},
        variable_format={"born": "EDATE10", "age": "F5.1"},
        variable_measure={"age": "scale", "ward": "nominal"},
    )
    assert hscore("eq5d-dw -q in.sav -o out.sav").err == ""
    assert_kept("in.sav", "out.sav")
    kept = hscore("eq5d-dw in.sav --user-missing keep")
    assert (kept.column("ward"), kept.column("born")[0]) == (["1", "NK", ""], "0")
    result = hscore("eq5d-dw -q in.sav -o out.dta")
    assert '"age", "ward": Stata labels only whole numbers' in result.err
    cells, about = stored("out.dta")
    assert (cells["age"], cells["ward"]) == (["a", 40.5, "b"], ["1", "NK", ""])
    assert about.variable_value_labels["age"] == {"a": "-9", "b": "999"}


def test_spss_codes_become_statas_tags(hscore):
    command = f"eq5d-dw -q {FORMATS / 'spss_labels_missing.sav'} -o out.dta"
    assert hscore(command).err == ""
    back = pd.read_stata("out.dta", convert_missing=True, convert_categoricals=False)
    assert list(map(str, back["sex"][2:])) == [".a", ".b"]
    assert stored("out.dta")[1].variable_value_labels["sex"] == SEXES | {
        "a": "unknown",
        "b": "refused",
    }
    assert hscore(f"{command} --user-missing keep").status == 0
    assert list(pd.read_stata("out.dta")["sex"]) == list(SEXES.values())


def test_statas_tags_stay_or_become_spss_codes(hscore):
    frame = pl.DataFrame(
        {"x": pl.Series([1, "a", "c", -950, None], dtype=pl.Object), "month": [770.0] * 5}
    )
    pyreadstat.write_dta(
        frame.with_columns(state=11111),
        "in.dta",
        missing_user_values={"x": ["a", "c"]},
        variable_value_labels={"x": {1: "yes", "a": "refused"}},
        variable_format={"month": "%tm"},
    )
    assert (
        hscore("eq5d-dw -q in.dta -o out.dta").err
        == hscore("eq5d-dw -q in.dta -o out.sav").err
        == ""
    )
    assert_kept("in.dta", "out.dta")
    cells, about = stored("out.sav")
    assert cells["x"] == [1, -9001, -9003, -950, None]
    assert about.variable_value_labels["x"] == {1: "yes", -9001: "refused", -9003: ".c"}
    assert [ends["lo"] for ends in about.missing_ranges["x"]] == [-9001, -9003]
    first_of_march = (datetime.date(2024, 3, 1) - datetime.date(1582, 10, 14)).total_seconds()
    assert (cells["month"][0], about.original_variable_types["month"]) == (first_of_march, "MOYR8")


def test_each_stata_column_has_its_own_labels(hscore):
    names = ["q11", *(f"v{n}" for n in range(9)), "q1", "x" * 32]
    labels = {name: {1: f"of {name}"} for name in names}
    frame = pl.DataFrame({name: [1.0] for name in names}).with_columns(state=11111.0)
    pyreadstat.write_sav(frame, "in.sav", variable_value_labels=labels)
    assert hscore("eq5d-dw in.sav -o out.dta").status == 0
    with pd.read_stata("out.dta", iterator=True) as back:
        assert back.value_labels() == labels


@pytest.mark.parametrize(
    ("extension", "expected"),
    [
        ("sav", ["Pre_Op_Q", "v_1st", "v3", "x", "X_2", "x_3", "v_by", "in", "a.b", "é" * 32]),
        ("dta", ["Pre_Op_Q", "v_1st", "v3", "x", "X", "x_2", "by", "v_in", "a_b", "é" * 32]),
    ],
)  # fmt: skip
def test_forbidden_names_are_changed_with_a_warning(hscore, extension, expected):
    names = ["Pre-Op Q?", "1st", "", "x", "X", "x", "by", "in", "a.b", "é" * 40, "DW_A"]
    data = ",".join(names) + ",state\n" + "1," * len(names) + "11121\n"
    result = hscore(f"eq5d-dw -q -o out.{extension}", data)
    cells, about = stored(f"out.{extension}")
    assert list(cells) == [
        *expected,
        {"sav": "DW_A_2", "dta": "DW_A"}[extension],
        "state",
        "dw_a",
        "dw_note",
    ] and cells["dw_a"] == [0.204]
    assert '"Pre-Op Q?" is "Pre_Op_Q"' in result.err and about.column_labels[0] == "Pre-Op Q?"


def test_spss_keeps_names_that_start_with_an_at_sign(hscore):
    assert hscore("eq5d-dw -q -o a.sav", "@1.Age,a1.Age,state\n1,2,11111\n").err == ""
    assert list(stored("a.sav")[0].items())[:2] == [("@1.Age", [1]), ("a1.Age", [2])]


@pytest.mark.parametrize("extension", ["sav", "dta"])
def test_added_columns_and_tables_are_labelled(hscore, extension):
    output = f"-o out.{extension}"
    assert hscore(f"eq5d --value-set 3L-UK-TTO --prefix pre_ {output}", THREE_STATES).status == 0
    first = Path(f"out.{extension}").read_bytes()
    cells, about = stored(f"out.{extension}")
    assert about.column_names_to_labels["pre_eq5d_index"] == "EQ-5D index (pre)"
    assert (cells["mo"], cells["pre_eq5d_index"]) == ([1, 1, 3], [1, 0.796, -0.594])
    assert b"01 Jan" in first[:300]  # and not today, so that a rerun gives the same bytes
    assert hscore(f"eq5d-dw --types text {output}", THREE_STATES).status == 0
    assert stored(f"out.{extension}")[0]["mo"] == ["1", "1", "3"]
    command = f"comorbidity outcomes {SAMPLES / 'outcomes.csv'} --draws 0"
    assert hscore(f"{command} {output}").status == 0
    cells, about = stored(f"out.{extension}")
    assert list(cells) == hscore(command).records[0] and all(about.column_labels)
    assert hscore(f"eq5d-dw {ROOT / 'tests/inputs/qualtrics.csv'} {output}").status == 0
    assert stored(f"out.{extension}")[1].column_names_to_labels["MO"] == "First question"


@pytest.mark.parametrize("extension", ["sav", "dta"])
def test_what_a_format_cannot_hold_is_text_or_is_named(hscore, extension):
    columns = {
        "long_id": [2**60 + 1, 1],
        "money": [Decimal("1.10"), None],
        "yes": [True, False],
        "items": [[1], None],
        "essay": ["é" * 3000, None],
        "ratio": [float("inf"), 0.5],
        "fine": [datetime.datetime(2024, 1, 1, microsecond=5), None],
        "zero": ["a\0b", "c"],
    }
    pl.DataFrame(columns).with_columns(state=11111).write_parquet("in.parquet")
    result = hscore(f"eq5d-dw -q in.parquet -o out.{extension}")
    cells = list(stored(f"out.{extension}")[0].values())
    assert cells[:5] == [[str(2**60 + 1), "1"], [1.1, None], [1, 0], ["[1]", ""], ["é" * 3000, ""]]
    assert [name for name in columns if f'"{name}"' in result.err] == ["ratio", "fine", "zero"]


def test_types_are_inferred_on_request(hscore):
    command = f"eq5d-dw {FORMATS / 'numbers.csv'}"
    assert hscore(f"{command} -o text.xlsx").status == 0
    assert sheet("text.xlsx")["age"] == ["79", "30"]
    assert hscore(f"{command} -o a.xlsx --types infer").status == 0
    first = [cells[0] for cells in sheet("a.xlsx").values()]
    assert first[:4] == ["007", 79, 70.5, datetime.datetime(2024, 3, 4)]


@pytest.mark.parametrize(
    ("cells", "flags", "expected"),
    [
        ("70|70.5|-.25|1e-04", "", [70, 70.5, -0.25, 0.0001]),
        ("0.204000|1.000000|", "", [0.204, 1, None]),
        ("70.0|70.25|0.30000000000000004", "", [70, 70.25, 0.1 + 0.2]),
        ("70,5|1,234", "", [70.5, 1.234]),
        ("1,234|5", "--decimal ,", [1.234, 5]),
        ("2024-03-04 10:11", "", [datetime.datetime(2024, 3, 4, 10, 11)]),
        ("999999999999999", "", [999999999999999]),
        *(
            (cells, "", cells.split("|"))
            for cells in ("1,234|5", "1.1|1.10", "250|250.0", "1" * 16, "1|NA", "03/04/2024")
        ),
        ("1.234", "--decimal ,", ["1.234"]),
        ("1|" * 200 + "007", "", ["1"] * 200 + ["007"]),
    ],
)  # fmt: skip
def test_a_column_changes_type_only_if_no_cell_loses(hscore, small_blocks, cells, flags, expected):
    small_blocks()
    data = "x;state\n" + "".join(f"{cell};11111\n" for cell in cells.split("|"))
    assert hscore(f"eq5d-dw --types infer -o a.parquet {flags}", data).status == 0
    assert pq.read_table("a.parquet")["x"].to_pylist() == expected


def test_one_odd_cell_turns_no_other_into_text_in_a_workbook(hscore):
    columns = {
        "x": [0.1 + 0.2, float("nan"), float("-inf")],
        "born": [datetime.date(1899, 12, 31), datetime.date(1950, 1, 2), None],
        "single": pl.Series([56.1, 1, 2], dtype=pl.Float32),
    }
    pl.DataFrame(columns).with_columns(state=11111).write_parquet("in.parquet")
    assert hscore("eq5d-dw in.parquet -o a.xlsx").status == 0
    assert list(sheet("a.xlsx").values())[:3] == [
        [0.1 + 0.2, "NaN", "-inf"],
        ["1899-12-31", datetime.datetime(1950, 1, 2), None],
        [56.1, 1, 2],
    ]
    assert hscore(f"eq5d-dw {FORMATS / 'spss_id16.sav'} -o a.xlsx").status == 0
    assert sheet("a.xlsx")["pid"][0] == "2024030400000001"
    assert hscore(f"eq5d-dw {FORMATS / 'spss_time_over_24h.sav'} -o a.xlsx").status == 0
    assert sheet("a.xlsx")["wait"][1:] == [datetime.timedelta(hours=30), "-00:01:00"]


@pytest.mark.parametrize("extension", ["csv", "parquet", "sav", "xlsx"])
def test_too_many_rows_for_a_sheet_are_refused_before_any_is_scored(hscore, monkeypatch, extension):
    assert hscore(f"eq5d-dw --prefix x -o a.{extension}", THREE_STATES).status == 0
    monkeypatch.setattr("hscore.cli.writing.excel.MOST_ROWS", 3)
    monkeypatch.delattr(Scoring, "score")
    hscore(f"eq5d-dw a.{extension} -o b.xlsx").refused("It has 3 rows", "2 rows at most")


def test_a_byte_order_mark(hscore):
    assert hscore(f"eq5d-dw {FORMATS / 'excel_utf8_bom.csv'} --bom -o a.csv").status == 0
    assert Path("a.csv").read_bytes().startswith(b"\xef\xbb\xbfid,name,")
    assert "José Müller" in Path("a.csv").read_text("utf-8-sig")
    hscore("eq5d-dw --bom -o a.parquet", EQ5D).refused("--bom is for CSV", status=2)


def test_a_folder_of_spss_files_gives_csv_unless_told(hscore):
    for flags, name in (("", "csv"), ("--to sav", "sav")):
        assert hscore(f"eq5d-dw {FORMATS / 'spss_id16.sav'} --out-dir out {flags}").status == 0
        assert Path(f"out/spss_id16.scored.{name}").exists()
