import csv
import gzip
import io
import os
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import DIMENSIONS, EQ5D, ROOT, THREE_STATES, THREE_WEIGHTS

EXPORTS = sorted((ROOT / "tests" / "inputs").iterdir())
ROW = "a,1,1,1,2,1\n"


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("path", EXPORTS, ids=lambda path: path.name)
@pytest.mark.parametrize("block", [16, 1 << 20])
def test_an_ordinary_export_needs_no_flags(hscore, small_blocks, path, block):
    small_blocks(block)
    result = hscore(f"eq5d-dw -q {path}")
    assert (result.numbers("dw_a"), result.err) == (THREE_WEIGHTS, "")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("qualtrics_utf16.tsv", ["Delimiter: tab", "UTF-16", "Qualtrics"]),
        ("excel_europe.csv", ["semicolon", "Windows-1252", "1 blank row", "Decimal commas"]),
        ("title_rows.csv", ["header is row 4", "4 blank rows"]),
        ("surveymonkey.csv", ["SurveyMonkey"]),
    ],
)
def test_the_summary_says_what_was_detected(hscore, name, words):
    said = hscore(f"eq5d-dw {ROOT / 'tests' / 'inputs' / name}").said
    assert [word for word in words if word not in said] == []


def test_cells_and_headers_pass_through(hscore):
    header = ["", "x", "x", "^a.*$", "*", "", *DIMENSIONS]
    row = ["007", " 1e3 ", "=1+1", "NA", "\ufeffx^", "TRUE", "1.0", " 1", "1", "2", "1"]
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL):
        text = io.StringIO()
        csv.writer(text, quoting=quoting).writerows([header, row])
        assert hscore("eq5d-dw", text.getvalue()).records == [
            [*header, "dw_a", "dw_note"],
            [*row, "0.204000", ""],
        ]


@pytest.mark.parametrize("first", ["x^", "\ufeffa", "x\u0680"])
def test_a_cell_is_never_taken_for_a_files_signature(hscore, first):
    assert hscore("eq5d-dw", f"{EQ5D}{first},1,1,1,1,1\n").column("id") == [first]


CELLS = st.lists(st.sampled_from([*"ab1 ,;\t|\"\n'é€=", "\r\n"]), max_size=6).map("".join)


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(CELLS, CELLS, st.sampled_from(range(3))), min_size=1, max_size=12),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "A title", "sep="]),
    packed=st.booleans(),
    last_ending=st.booleans(),
    block=st.sampled_from([16, 50, 1 << 20]),
)
def test_random_tables_in_random_dialects(
    hscore,
    small_blocks,
    rows,
    delimiter,
    ending,
    quoting,
    encoding,
    title,
    packed,
    last_ending,
    block,
):
    small_blocks(block)
    codes = ["11111", "11121", "33333"]
    records = [["a", *DIMENSIONS, "b"], *([a, *codes[n], b] for a, b, n in rows)]
    lines = [title + delimiter * (title == "sep=")] if title else []
    for record in records:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter, quoting=quoting).writerow(record)
        lines.append(line.getvalue().removesuffix("\r\n"))
    data = (ending.join(lines) + ending * last_ending).encode(encoding)
    result = hscore("eq5d-dw -q", gzip.compress(data) if packed else data)
    assert [record[:-2] for record in result.records] == records
    assert result.numbers("dw_a") == [THREE_WEIGHTS[n] for _, _, n in rows]


def test_a_clean_file_stays_on_the_fast_path(hscore, small_blocks, monkeypatch):
    small_blocks(1000)
    monkeypatch.delattr("hscore.cli.reading.blocks.Cutter._record_by_record")
    for row in ("é,1,1,1,2,1\n", "a,1,1,1,2,1\r\n", '"a, ""b""\nc",1,1,1,2,1\n'):
        assert hscore("eq5d-dw", EQ5D + row * 500).numbers("dw_a") == [0.204] * 500


def test_windows_1252_that_shows_deep_in_the_file(hscore, small_blocks):
    small_blocks(1 << 16)
    data = (EQ5D + ROW * 60_000 + "Zoë €,1,1,1,1,1\n").encode("cp1252")
    result = hscore("eq5d-dw", data)
    assert result.column("id")[-1] == "Zoë €" and "Windows-1252" in result.said


def test_another_code_page_is_flagged_and_can_be_named(hscore):
    data = (EQ5D + "Москва,1,1,1,1,1\n").encode("cp1251")
    assert "--encoding" in hscore("eq5d-dw -q", data).err
    assert hscore("eq5d-dw --encoding cp1251", data).column("id") == ["Москва"]


def test_typographic_numbers(hscore):
    header = "theta_cog;theta_dep;theta_fat;theta_pain;theta_phys;theta_slp;theta_sr\n"
    data = header + "0,61;\u22120,9;-1.63;\u2013,84;+0,7\u00a0;-8,8E-1;0.18\n" * 2
    assert hscore("propr", data).numbers("propr") == [0.757] * 2
    hscore("propr --decimal .", data).refused("No row could be scored")


def test_many_distinct_decimal_commas(hscore):
    result = hscore("comorbidity", "a_dw\n" + "".join(f"0,{n:03}\n" for n in range(1000)))
    assert result.numbers("comorbidity_dw") == [n / 1000 for n in range(1000)]


def test_a_blank_line_in_a_single_column_is_a_missing_answer(hscore):
    assert hscore("eq5d-dw", "state\n11111\n\n11121\n\n").numbers("dw_a") == [0, None, 0.204]


def test_rows_without_the_instrument_are_counted_apart(hscore):
    assert (
        "2 missing (1 not given at all)"
        in hscore("eq5d-dw", THREE_STATES + "d,,,,,\ne,1,,1,1,1\n").said
    )


def test_overrides(hscore):
    data = "mo:sc:ua:pd:ad\nid:mo:sc:ua:pd:ad\na:1:1:1:2:1\n"
    assert hscore("eq5d-dw --delimiter : --header-row 2", data).numbers("dw_a") == [0.204]
    hscore("eq5d-dw --sheet 1", THREE_STATES).refused("--sheet does not apply")


def test_archives(hscore):
    one = zipped(**{"d/a.csv": THREE_STATES, "__MACOSX/d/._a.csv": "x", "README.txt": "x"})
    two = zipped(**{"a.csv": EQ5D + ROW, "b.csv": THREE_STATES})
    members = gzip.compress(THREE_STATES[:25].encode()) + gzip.compress(THREE_STATES[25:].encode())
    for data, options in (
        (one, ""),
        (two, "--sheet b.csv"),
        (members, ""),
        (gzip.compress(one), ""),
    ):
        assert hscore(f"eq5d-dw {options}", data).numbers("dw_a") == THREE_WEIGHTS
    hscore("eq5d-dw", two).refused("a.csv", "b.csv", "--sheet")


def test_a_path_is_literal(hscore):
    Path("d1.csv").write_text(EQ5D + ROW)
    Path("d[1].csv").write_text(THREE_STATES)
    assert hscore("eq5d-dw 'd[1].csv' -o 'd[2].parquet'").status == 0
    assert hscore("eq5d-dw 'd[2].parquet' --prefix x").numbers("xdw_a") == THREE_WEIGHTS


SECRET = "PATIENT,1,1,1,1,1\n"
BROKEN = {
    "short row": (
        EQ5D + '"a\nb",1,1,1,1,1\n' + SECRET * 40 + "c,1,1,1\n" + SECRET,
        "Line 44 has 4 cells",
    ),
    "long row": (EQ5D + SECRET * 40 + "c,1,1,1,1,1,1\n" + SECRET, "Line 42 has 7 cells"),
    "one trailing delimiter": (EQ5D + SECRET * 40 + "c,1,1,1,1,1,\n", "Line 42 has 7 cells"),
    "short and long": (
        EQ5D + SECRET + "c,1,1,1,1\nd,1,1,1,1,1,1\n" + SECRET * 9,
        "Line 3 has 5 cells",
    ),
    "short row among trailing delimiters": (
        EQ5D + "a,1,1,1,1,1,\n" * 200 + "b,1,1,1,1,\n",
        "Line 202 has 5",
    ),
    "every row long": (EQ5D + "a,1,1,1,1,1,2\n" * 3, "Line 2 has 7 cells"),
    "unclosed quote": (EQ5D + SECRET * 40 + '"c,1,1,1,1,1\n' + SECRET * 9, "Line 42: the quote"),
    "quote closed rows later": (
        EQ5D + '"a,1,1,1,1,1\n' + SECRET + '"c",1,1,1,1,1\n',
        "Line 2: the quote",
    ),
    "unclosed quote in the header": ('"' + EQ5D + SECRET, "Line 1"),
    "zero bytes": (EQ5D + SECRET * 40 + "\0" * 30, "Line 42"),
    "mixed encodings": (
        (EQ5D + "é,1,1,1,1,1\n" + SECRET).encode() + b"\xe9,1,1,1,1,1\n",
        "Line 4: it mixes",
    ),
    "mixed the other way": (
        EQ5D.encode() + b"\xe9,1,1,1,1,1\n" + "é,1,1,1,1,1\n".encode(),
        "Line 3: it mixes",
    ),
    "cut UTF-16": ((EQ5D + SECRET).encode("utf-16")[:-1], "Line 2"),
    "cut gzip": (gzip.compress((EQ5D + SECRET * 999).encode())[:-12], "cut short"),
    "cut zip": (zipped(a=EQ5D + SECRET)[:-30], "cut short"),
    "empty": ("", "empty"),
    "only blank lines": ("\ufeff\n \n", "empty"),
    "header alone": (EQ5D, "no rows"),
    "no header": (SECRET * 3, "looks like data"),
    "not a table": (b"%PDF-1.4 PATIENT", "PDF"),
    "nothing scoreable": (EQ5D + "PATIENT,9,1,1,1,1\n", "--na 9"),
}


@pytest.mark.parametrize("case", BROKEN)
@pytest.mark.parametrize("block", [64, 1 << 20])
def test_a_broken_file_is_located_and_harms_nothing(hscore, small_blocks, case, block):
    small_blocks(block)
    data, words = BROKEN[case]
    Path("out.csv").write_text("old")
    for output in ("", "-o out.csv", "-o new.parquet", "-o new.xlsx"):
        result = hscore(f"eq5d-dw {output}", data)
        result.refused("in.csv", words)
        assert "PATIENT" not in result.err
    assert (sorted(os.listdir()), Path("out.csv").read_text()) == (["in.csv", "out.csv"], "old")


def test_rows_swallowed_between_stray_quotes_draw_a_warning(hscore):
    result = hscore("eq5d-dw -q", EQ5D + '",1,1,1,1,1\n",3,3,3,3,3\n')
    assert "Line 2: a quoted cell runs over" in result.err


def test_limits(hscore, monkeypatch):
    def wide(columns):
        return (
            EQ5D.strip()
            + "".join(f",c{n}" for n in range(columns))
            + "\n"
            + (ROW.strip() + ",1" * columns + "\n") * 2
        )

    assert hscore("eq5d-dw -q", wide(30_000)).numbers("dw_a") == [0.204] * 2
    hscore("eq5d-dw", wide(100_000)).refused("limit is 100,000")
    for start in ("", THREE_STATES * 9, THREE_STATES + '"'):
        hscore("eq5d-dw", gzip.compress(start.encode() + b"x" * (40 << 20), 1)).refused("16 MiB")
