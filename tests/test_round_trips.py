"""Random tables through every pair of formats, written and read by libraries other than ours."""

import csv
import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlwt
from hypothesis import example, given, settings
from hypothesis import strategies as st

TYPES = {
    "state": pa.int64(),
    "whole": pa.int64(),
    "real": pa.float64(),
    "words": pa.string(),
    "day": pa.date32(),
    "moment": pa.timestamp("ms"),
}
# Text starts and ends with a letter: it must stay text, and SPSS and SAS drop closing spaces.
WORDS = st.text("aZ09 ,;\t\"'\n=<&éß€Ж中😀", max_size=8).map(lambda inside: f"x{inside}y")
ROW = st.tuples(
    st.sampled_from([11111, 11121, 22222]),
    st.none() | st.integers(-(10**15) + 1, 10**15 - 1),
    st.none() | st.floats(-1e14, 1e14).map(lambda x: float(f"{x:.15g}") if abs(x) > 1e-30 else 0.0),
    st.none() | WORDS,
    st.none() | st.dates(datetime.date(1900, 3, 1), datetime.date(2200, 1, 1)),
    st.none()
    | st.datetimes(datetime.datetime(1900, 3, 1), datetime.datetime(2200, 1, 1)).map(
        lambda moment: moment.replace(microsecond=0)
    ),
)
LEAP_DAY = datetime.datetime(2024, 2, 29, 23, 59, 59)
FULL = (11111, 2**40, 0.1, "x" + "é" * 1500, datetime.date(1959, 12, 31), LEAP_DAY)
WEIGHTS = {11111: 0, 11121: 0.204, 22222: 0.484}  # 1 less the UK index (Dolan 1997)


def arrow(rows):
    return pa.table(dict(zip(TYPES, zip(*rows, strict=True), strict=True)), pa.schema(TYPES))


def write_csv(rows, path):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter="\t" if path.endswith("tsv") else ",").writerows([TYPES, *rows])


def write_xlsx(rows, path):
    book = openpyxl.Workbook()
    for row in [list(TYPES), *rows]:
        book.active.append(row)
    book.save(path)


def write_xls(rows, path):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    for number, row in enumerate([TYPES, *rows]):
        for at, cell in enumerate(row):
            sheet.write(number, at, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(path)


def through_readstat(write):
    def written(rows, path):
        frame = pl.from_arrow(arrow(rows))
        write(frame.with_columns(pl.col("whole").cast(float), pl.col("words").fill_null("")), path)

    return written


def write_dta(rows, path):
    frame = arrow(rows).to_pandas(date_as_object=False).fillna({"words": ""})
    frame = frame.astype({"whole": float, "state": "int32"})
    frame.to_stata(path, write_index=False, version=118, convert_dates={"day": "td"})


WRITERS = {
    "csv": write_csv,
    "tsv": write_csv,
    "parquet": lambda rows, path: pq.write_table(arrow(rows), path),
    "xlsx": write_xlsx,
    "xls": write_xls,
    "sav": through_readstat(pyreadstat.write_sav),
    "dta": write_dta,
    "sas7bdat": through_readstat(pyreadstat.write_sas7bdat),
    "xpt": through_readstat(pyreadstat.write_xport),
}


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.endswith("tsv") else ","))


def read_xlsx(path):
    header, *rows = openpyxl.load_workbook(path).active.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def read_sav(path):
    return pytest.importorskip("polars_readstat").scan_readstat(path).collect().to_dicts()


READERS = {
    "csv": read_csv,
    "tsv": read_csv,
    "parquet": lambda path: pq.read_table(path).to_pylist(),
    "xlsx": read_xlsx,
    "sav": read_sav,
    "dta": lambda path: pd.read_stata(path).to_dict("records"),
}


def meaning(name, cell, is_text):
    if cell is None or cell == "" or pd.isna(cell):
        return None
    if name == "words":
        return cell
    assert isinstance(cell, str) == is_text, name
    return pd.Timestamp(cell) if name in ("day", "moment") else float(cell)


@pytest.mark.parametrize("target", READERS)
@pytest.mark.parametrize("source", WRITERS)
@settings(max_examples=5)
@given(rows=st.lists(ROW, min_size=2, max_size=8))
@example(rows=[FULL, (22222, *[None] * 5)])
def test_every_cell_comes_back(hscore, source, target, rows):
    WRITERS[source](rows, f"in.{source}")
    result = hscore(f"eq5d-dw -q in.{source} -o out.{target} --types infer")
    assert (result.status, result.err) == (0, "")
    back, is_text = READERS[target](f"out.{target}"), target in ("csv", "tsv")
    for at, name in enumerate(TYPES):
        expected = [meaning(name, row[at], False) for row in rows]
        assert [meaning(name, row[name], is_text) for row in back] == expected, name
    assert [float(row["dw_a"]) for row in back] == [WEIGHTS[row[0]] for row in rows]


LOOKALIKES = (
    "7 -7 0 007 -0 +1 1.5 1.50 1.0 .5 1,5 1,500 0,500 1e5 1e+05 1234567890123456 NA nan inf ٣ "
    "0.1234567890123456789 2024-02-29 2023-02-29 2024-2-9 10:00:00 24:00:00"
)


@settings(max_examples=60)
@given(cells=st.lists(st.sampled_from(LOOKALIKES.split()), min_size=1, max_size=3))
def test_inferring_never_merges_or_empties_cells(hscore, cells):
    Path("in.tsv").write_text("x\tstate\n" + "".join(f"{cell}\t11111\n" for cell in cells), "utf-8")
    assert hscore("eq5d-dw in.tsv -o out.parquet --types infer").status == 0
    back = pq.read_table("out.parquet")["x"].to_pylist()
    assert None not in back and len(set(back)) == len(set(cells))
    for cell, value in zip(cells, back, strict=True):
        is_number = isinstance(value, int | float)
        assert float(cell.replace(",", ".")) == value if is_number else str(value) == cell
