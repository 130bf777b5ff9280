"""The descriptive tables and the DSU mapping, against the R package eq5d."""

import json
from itertools import product
from pathlib import Path

import pandas as pd
import polars as pl
import pyreadstat
import pytest
from polars.testing import assert_frame_equal

from hscore.scorers import HscoreWarning, InputError, UsageError, eq5d
from support import SAMPLES, shared, states

# Eleven invented people, and what R's eq5d 0.16.3.9000 gives for them.
STATES = [
    "11111",
    "21345",
    "32451",
    "11111",
    "21111",
    "55555",
    "12345",
    "21111",
    "21911",
    "22222",
    "21111",
]
SHANNON_H = [
    1.685475297227,
    1.295461844238,
    1.960964047444,
    1.760964047444,
    1.295461844238,
    2.646439344671,
]
DSU = "eq5d --mapping dsu -q"
PEOPLE = "state,age,sex\n"


def test_the_tables_of_a_small_file():
    made = eq5d.tables(pl.DataFrame({"state": STATES}), answers="5L", na=9)
    assert list(made) == ["profile", "states", "diversity"]
    assert made.diversity["shannon_h"].to_list() == pytest.approx(SHANNON_H, abs=1e-9)
    assert made.diversity.row(-1)[1:] == pytest.approx(
        ("state", 10, SHANNON_H[-1], 0.227951877623, 0.771428571429)
    )
    assert made.states.drop("visit").with_columns(pl.col(pl.Float64).round(9)).rows()[:3] == [
        ("21111", 3, 0.3, 0.3),
        ("11111", 2, 0.2, 0.5),
        ("12345", 1, 0.1, 0.6),
    ]
    # The incomplete state counts in the dimensions that it has, and unused levels are shown.
    mobility = made.profile.filter(dimension="mo")
    assert mobility["n"].to_list() == [3, 6, 1, 0, 1] and mobility["share"][0] == 3 / 11


def test_the_command_and_the_function_agree(hscore):
    path = SAMPLES / "eq5d.csv"
    assert (
        hscore(f"eq5d {path} --value-set 5L-US --tables t --decimals 12 --report r.html").status
        == 0
    )
    ours = eq5d.tables(pl.scan_csv(path), "5L-US")
    for name in ours:
        written = pl.read_csv(f"t/{name}.csv", schema=ours[name].schema)
        assert_frame_equal(written, ours[name])
    assert "Commonest states" in Path("r.html").read_text()
    in_pandas = eq5d.tables(pd.read_csv(path), answers="5L")
    assert list(in_pandas.states["n"]) == ours.states["n"].to_list()


def test_tables_need_a_version_and_sound_answers():
    with pytest.raises(UsageError, match="version"):
        eq5d.tables(states("11111"))
    with pytest.raises(InputError, match="--answers 5L"):
        eq5d.tables(states("12345", "54321"), answers="3L")


def test_the_nhs_tables(hscore):
    path = shared("real/nhs_proms_hip_provider_1819.csv.zip")
    options = "--na 9 --tables t --decimals 12 --level-frequency -q -o out.parquet"
    assert hscore(f"eq5d {path} --value-set 3L-UK-TTO {options}").err == ""
    for name in ("profile", "states", "diversity"):
        ours = pl.read_csv(f"t/{name}.csv")
        theirs = pl.read_csv(shared(f"reference/change/hip_{name}.csv"))
        theirs = theirs.rename({"n_answered": "n", "share_answered": "share"}, strict=False)
        assert_frame_equal(ours, theirs.select(ours.columns), rel_tol=0, abs_tol=1e-9)
    theirs = pl.read_csv(shared("reference/change/hip_level_frequency.csv"), infer_schema=False)
    for visit in ("pre", "post"):
        ours = pl.read_parquet("out.parquet")[f"{visit}_eq5d_level_frequency"].drop_nulls()
        expected = theirs.filter(visit=visit).select("level_frequency", pl.col("n").cast(int))
        assert dict(ours.value_counts().rows()) == dict(expected.rows())


def test_each_visit_has_its_rows_though_nobody_came():
    frame = pl.DataFrame({"pre_state": ["11121", "11121"], "post_state": [None, "11911"]})
    made = eq5d.tables(frame, answers="3L", na=9)
    assert made.states.rows() == [("pre", "11121", 2, 1, 1)]
    assert made.diversity.filter(scope="state").rows() == [
        ("pre", "state", 2, 0, 0, 1),
        ("post", "state", 0, None, None, None),
    ]


def test_level_frequency_is_text(hscore):
    result = hscore(
        "eq5d --value-set 5L-US --level-frequency --na 9", "state\n55555\n32451\n21911\n"
    )
    assert result.records[0][-3:] == ["eq5d_level_sum", "eq5d_level_frequency", "eq5d_note"]
    assert result.column("eq5d_level_frequency") == ["00005", "11111", ""]
    scored = eq5d.score(states("12321", "33333"), "3L-UK-TTO", level_frequency=True)
    assert scored["eq5d_level_frequency"].to_list() == ["221", "005"]


def test_each_band_includes_its_lower_edge(hscore):
    ages = (16, 34.9, 35, 44, 45, 55, 64.9, 65, 120)
    result = hscore(DSU, PEOPLE + "".join(f"12345,{age},Male\n" for age in ages) + "12345,70,f\n")
    men = [0.083478] * 2 + [0.065209] * 2 + [0.037254] + [0.021924] * 2 + [0.031397] * 2
    assert (result.numbers("eq5d_index"), result.err) == ([*men, 0.022337], "")


def test_full_health_is_the_ceiling_at_every_age(hscore):
    hscore(f"{DSU} --summary s.json", PEOPLE + "11111,20,f\n11111,70,m\n11112,70,m\n21111,20,m\n")
    (entry,) = json.loads(Path("s.json").read_text())["files"]
    assert entry["scores"]["eq5d_index"]["at_best"] == 0.5


def test_every_value_of_the_mapping():
    table = pl.read_csv(shared("tables/eq5d/dsu_5l_to_3l_uk.csv")).unpivot(index="state")
    people = table.sample(fraction=1, shuffle=True, seed=1).with_columns(
        sex=pl.col("variable").str.extract("^([a-z]+)"),
        age=pl.col("variable").str.replace("under35", "20").str.extract(r"(\d\d)"),
    )
    scored = eq5d.score(people, mapping="dsu")
    assert scored["eq5d_index"].equals(scored["value"])


def test_no_value_without_a_sure_age_and_sex(hscore):
    rows = ["15,m", "999,m", "3,m", "60 to 69,m", ",m", "50,other", "50,", "70-79,m", "65+,m"]
    result = hscore(DSU, PEOPLE + "".join(f"11111,{row}\n" for row in rows))
    assert result.numbers("eq5d_index") == [None] * 7 + [0.988529] * 2
    assert result.column("eq5d_note")[3:7] == [
        "invalid: age=60 to 69",
        "missing: age",
        "invalid: sex=other",
        "missing: sex",
    ]
    assert "--labels" not in result.err


def test_codes_for_sex_are_never_guessed(hscore):
    data = PEOPLE + "11111,20,1\n11111,20,2\n"
    result = hscore(DSU, data)
    result.refused("--male", "codebook")
    assert "Try:" not in result.err
    assert hscore(f"{DSU} --male 2 --female 1", data).numbers("eq5d_index") == [0.984507, 0.986652]
    assert 'sex="2"' in hscore(f"{DSU} --male 1 --female 0", data).err
    hscore(DSU, PEOPLE + "11111,20,H\n11111,20,M\n").refused("--male H --female M")
    frame = pl.DataFrame({"state": [11111], "age": [20], "gender": [0.0]})
    assert eq5d.score(frame, mapping="dsu", male=1, female=0)["eq5d_index"][0] == 0.984507


def test_value_labels_say_which_sex_is_which(hscore):
    frame = pl.DataFrame({"state": [11111.0] * 2, "age": [20.0] * 2, "sex": [1.0, 2.0]})
    pyreadstat.write_sav(frame, "in.sav", variable_value_labels={"sex": {1: "Female", 2: "Male"}})
    for flags in ("", "--male 2 --female 1"):
        assert hscore(f"{DSU} in.sav {flags}").numbers("eq5d_index") == [0.984507, 0.986652]
    hscore(f"{DSU} in.sav --male 1 --female 2").refused("labels its code 1 as female")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--mapping dsu --value-set 5L-UK", "Keep one"),
        ("--mapping dsu --answers 3L", "2026"),
        ("--mapping nice", "no file"),
        ("--mapping dsu --male 1", "go together"),
        ("--mapping dsu --male 1 --female 1.0", "different"),
        ("--value-set 5L-UK --male 1 --female 2", "for --mapping"),
    ],
)
def test_options_that_cannot_work(hscore, options, words):
    hscore(f"eq5d {options}", PEOPLE + "11111,20,m\n").refused(words, status=2)


def test_an_own_table_runs_either_way(hscore):
    built_in = hscore("coefficients eq5d-dsu-5l-to-3l").out
    Path("same.csv").write_text(built_in)
    assert hscore("eq5d --mapping same.csv", PEOPLE + "12345,50,m\n").numbers("eq5d_index") == [
        0.037254
    ]
    header = built_in.partition("\n")[0]
    # State n, counted from 0, has 1 - n / 1000 - g / 100 in the table's column g.
    rows = [
        ",".join(["".join(state), *(f"{1 - n / 1000 - g / 100:.3f}" for g in range(10))])
        for n, state in enumerate(product("123", repeat=5))
    ]
    Path("up.csv").write_text("\n".join([header, *reversed(rows)]))
    result = hscore("eq5d --mapping up.csv", PEOPLE + "11121,50,f\n")
    assert result.numbers("eq5d_index") == [0.947] and "mapped to 5L values" in result.said
    Path("up.csv").write_text("\n".join([header, *rows[:-1]]))
    hscore("eq5d --mapping up.csv", PEOPLE + "11121,50,f\n").refused("up.csv", "33333")


def test_3l_answers_are_not_sent_to_a_table_that_is_not_there():
    people = states(*product("123", repeat=5)).with_columns(age=50, sex=pl.lit("f"))
    with pytest.warns(HscoreWarning, match="a 3L value set"):
        eq5d.score(people, mapping="dsu")
