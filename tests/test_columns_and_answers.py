from pathlib import Path

import pytest

from support import EQ5D, THREE_STATES, THREE_WEIGHTS


def with_pain(*answers):
    return EQ5D + "ok,1,1,1,1,1\n" + "".join(f'a,1,1,1,"{answer}",1\n' for answer in answers)


def test_names_ignore_case_spaces_and_punctuation(hscore):
    header = "ID, Mobility ,SELF-CARE,Usual Activities,Pain/Discomfort,anxiety.depression\n"
    assert hscore("eq5d-dw", THREE_STATES.replace(EQ5D, header)).numbers("dw_a") == THREE_WEIGHTS


def test_a_missing_role_lists_the_columns_and_the_fix(hscore):
    data = THREE_STATES.replace("mo", "Q1 mobility")
    hscore("eq5d-dw", data).refused("--map 'mo=Q1 mobility'", '"id", "Q1 mobility", "sc"')
    assert hscore("eq5d-dw --map 'mo=Q1 mobility'", data).numbers("dw_a") == THREE_WEIGHTS


def test_two_candidates_are_never_guessed_between(hscore):
    hscore("eq5d-dw", THREE_STATES.replace("id", "mobility")).refused('"mobility"', '"mo"', "--map")
    hscore("eq5d-dw", THREE_STATES.replace("id", "mo")).refused("column 1", "column 2")


def test_an_added_column_never_replaces_one(hscore):
    scored = hscore("eq5d-dw", THREE_STATES).out
    hscore("eq5d-dw", scored).refused("dw_a", "--prefix")
    assert hscore("eq5d-dw --prefix new_", scored).records[0][-4:] == [
        "dw_a",
        "dw_note",
        "new_dw_a",
        "new_dw_note",
    ]


@pytest.mark.parametrize(
    ("options", "words", "status"),
    [
        ("--map mo=walk", 'no column "walk"', 1),
        ("--map foo=mo", 'no role "foo"', 2),
        ("--map mo", "NAME=VALUE", 2),
        ("--map mo=mo --map mo=sc", "twice", 2),
        ("--map mo=sc --map sc=sc", "both", 2),
        ("--map mo=mo --set mo=1", "both --map and --set", 2),
        ("--set cog=7", "cog=7", 2),
        ("--set disease=1", "no effect", 2),
        ("--decimals -1", "--decimals", 2),
        ("--delimiter ab", "--delimiter", 2),
        ("--encoding rot13", "--encoding", 2),
        ("--update", "--out-dir", 2),
        ("--no-such-flag", "--help", 2),
        ("-o out.xpt", ".parquet", 2),
        ("-o out.parquet --out-decimal ,", "--out-decimal", 2),
    ],
)
def test_an_option_takes_effect_or_is_refused(hscore, options, words, status):
    hscore(f"eq5d-dw {options}", THREE_STATES).refused(words, status=status)


def test_missing_codes(hscore):
    codes = [
        "",
        " ",
        "NA",
        "N/A",
        "NaN",
        ".",
        ".a",
        ".z",
        "#N/A",
        "#NULL!",
        "9",
        "9.0",
        "-99",
        "unk",
        "9 - Unknown",
    ]
    result = hscore("eq5d-dw --na 9,-99 --na UNK --strict", with_pain(*codes))
    assert result.column("dw_note")[1:] == ["missing: pd"] * len(codes)


def test_answers_as_words(hscore):
    words = [
        "2 - Some problems",
        "(2) anything",
        "2. Moderate",
        "Moderate (2)",
        "some",
        "MODERATE PAIN",
        "None",
        "Extreme",
    ]
    assert hscore("eq5d-dw", with_pain(*words)).numbers("dw_a")[1:] == [0.204] * 6 + [0, 0.736]


@pytest.mark.parametrize(
    "answer", ["3 - No problems", "1-2", "1 or 2", "no idea", "some or none", "2,5", "1e400"]
)
def test_an_uncertain_answer_is_invalid(hscore, answer):
    assert hscore("eq5d-dw", with_pain(answer)).records[-1][-2:] == ["", f"invalid: pd={answer}"]


def test_unknown_labels_are_listed_and_can_be_given(hscore):
    data = with_pain("Mäßig", "weiß nicht", "stark")
    assert 'Unknown labels: "Mäßig", "stark", "weiß nicht"' in hscore("eq5d-dw", data).err
    Path("l.csv").write_bytes(
        "Label;Value;Role\nmäßig;2;\nweiß nicht;;\nstark;2;mo\nstark;3;pd\n".encode("cp1252")
    )
    result = hscore("eq5d-dw -q --labels l.csv", data)
    assert (result.numbers("dw_a"), result.err) == ([0, 0.204, None, 0.736], "")


def test_labels_recode_levels_counted_from_zero(hscore):
    Path("l.csv").write_text("label,value\n0,1\n1,2\n2,3\n")
    for data in (EQ5D + "a,0,0,0,0,0\nb,0,0,0,1,0\nc,2,2,2,2,2\n", "state\n00000\n00010\n22222\n"):
        assert hscore("eq5d-dw --labels l.csv", data).numbers("dw_a") == THREE_WEIGHTS


def test_one_warning_with_the_count_the_first_rows_and_a_hint(hscore):
    result = hscore("eq5d-dw -q", with_pain(*["-99"] * 50))
    (warning,) = result.err.splitlines()
    assert "50 invalid cells" in warning and "row 2," in warning and "--na -99" in warning
    hscore("eq5d-dw --strict", with_pain("7")).refused("--strict", 'row 2, pd="7"')


def test_text_stays_text_on_the_terminal(hscore):
    data = (
        with_pain("[red]x[/]", "\x1b[2J\nerror: forged")
        .replace("id", "[b]id")
        .replace("ok", ":smile:")
    )
    result = hscore("eq5d-dw --by [b]id", data)
    assert "\x1b" not in result.err and "\nerror: forged" not in result.err
    for text in ("pd=[red]x[/]", r"\x1b[2J", "[b]id", ":smile:"):
        assert text in result.said
