"""Expected indexes are those of R's eq5d, and PROPr scores those of the official code."""

import json
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hscore.scorers import HscoreWarning, InputError, comorbidity, csbase, eq5d, eq5d_dw, propr
from support import DIMENSIONS, DOMAINS, ROOT, SAMPLES, shared

INPUTS = ROOT / "tests" / "columns"
ENGLAND, UK = "eq5d --value-set 5L-ENGLAND", "eq5d --value-set 3L-UK-TTO"
WORDS = ["mobility", "selfcare", "activity", "pain", "anxiety"]
# 21231 and 11121 under the English 5L set.
FIRST, SECOND = 0.808, 0.937
ITEMS = [0.719, 0.472, 0.485]


def answers(*patterns, words=WORDS, states=("21231", "11121", "11111"), **others):
    """Give a set of columns for each pattern. The first holds 21231, and the second 11121."""
    columns = {
        pattern.format(word, n=n): [int(digit)]
        for pattern, state in zip(patterns, states, strict=False)
        for n, (word, digit) in enumerate(zip(words, state, strict=True), 1)
    }
    return pl.DataFrame({"id": [1], **columns, **{name: [v] for name, v in others.items()}})


def indexes(result):
    names = [name for name in result.records[0] if name.endswith("eq5d_index")]
    return {name.removesuffix("eq5d_index"): round(result.numbers(name)[0], 3) for name in names}


@pytest.mark.parametrize(
    ("name", "line", "expected", "pasted"),
    [
        ("both_versions", ENGLAND, {"eq5d_index": [0.526, 0.108, 0.937]}, ""),
        ("stray_anxiety", ENGLAND, {"eq5d_index": [0.523, 1, 0.246]}, ""),
        (
            "mixed_visits",
            ENGLAND
            + "".join(f" --map {r}={w}_6m" for r, w in zip(DIMENSIONS, WORDS[:4], strict=False)),
            {"eq5d_index": [0.950, 0.879]},
            "",
        ),
        ("mixed_visits", f"{ENGLAND} --visit 6m", {"eq5d_index": [0.950, 0.879]}, ""),
        ("mixed_visits", f"{ENGLAND} --visit all", {"6m_eq5d_index": [0.950, 0.879]}, ""),
        ("mixed_visits", f"{ENGLAND} --columns mobility_6m", {"eq5d_index": [0.950, 0.879]}, ""),
        ("other_instrument", ENGLAND, {"eq5d_index": [0.937, 0.238]}, ""),
        ("redcap_3l", "eq5d --value-set 5L-ES", {"eq5d_index": [0.545, -0.305]}, "--answers 3L"),
        ("suffix_5l", UK, {"eq5d_index": [0.710, 0.725]}, "--answers 5L"),
        ("suffix_5l", f"{UK} --columns MO5L..AD5L", {"eq5d_index": [0.710, 0.725]}, "--answers 5L"),
        ("redcap_module", ENGLAND, {"eq5d_index": [0.808, 1]}, ""),
        ("numbered", ENGLAND, {"eq5d_index": [0.808]}, ""),
        ("two_visits", UK, {"pre_eq5d_index": [0.055, 0.620], "post_eq5d_index": [0.796, 1]}, ""),
        ("two_visits", f"{UK} --visit post-op", {"eq5d_index": [0.796, 1]}, ""),
        ("two_languages", ENGLAND, {"eq5d_index": [0.808, 0.937]}, ""),
        ("sdtm", ENGLAND, {"eq5d_index": [0.808]}, ""),
        ("propr_numbered_items", "propr", {"propr": ITEMS}, ""),
        ("propr_items_visit_suffix", "propr", {"propr": ITEMS}, ""),
        ("propr_long_instr", "propr", {"propr": [0.414]}, ""),
        ("propr_other_pain_scale", "propr", {"propr": [0.5, 0.716, 0.28, 0.935, 0.45, 0.28]}, ""),
        ("propr_scale_t_takes_theta", "propr --scale t", {"propr": [0.5, 0.749]}, ""),
        ("propr_scale_t_takes_theta", "propr", {"propr": [0.5, 0.749]}, ""),
    ],
)
def test_files_shaped_like_public_ones(advised, name, line, expected, pasted):
    result = advised(f"{line} {INPUTS / name}.csv --decimals 3 -q")
    assert {column: result.numbers(column) for column in expected} == expected
    assert (result.pasted, result.err) == (pasted, "")


def test_a_pain_scale_is_not_the_physical_summary(hscore):
    result = hscore(f"sf12-dw {INPUTS / 'sf12_catastrophizing.csv'}")
    assert result.numbers("sf12_dw")[0] == 0.018646 and "pcs=sf36_pcs" in result.said


def test_other_banks_are_passed_over(hscore):
    hscore(f"propr {INPUTS / 'propr_long_neuroqol.csv'}").refused("passed over", "Neuro-QoL")
    hscore(
        "propr", ",".join(f"neuroqol_{d}_t" for d in DOMAINS) + "\n" + "50," * 6 + "50\n"
    ).refused()


def test_one_refusal_names_each_visits_gaps(hscore):
    result = hscore(f"propr {INPUTS / 'propr_visits_mixed.csv'}")
    result.refused("Visit 1 has no column for physical.", "Visit 3 has no column for cognition.")
    assert "Try:" not in result.err


def test_the_nhs_file_gives_its_own_indexes(hscore):
    path = shared("real/nhs_proms_hip_provider_1819.csv.zip")
    result = hscore(f"{UK} {path} --na 9 -q -o out.csv --summary run.json")
    assert (result.status, result.err) == (0, "")
    scored = pl.read_csv("out.csv", infer_schema_length=None)
    visits = json.loads(Path("run.json").read_text())["files"][0]["visits"]
    for visit, name, rows in zip(visits, ("pre", "post"), (38_740, 39_646), strict=True):
        gap = scored[f"{name}_eq5d_index"] - scored[f"{name.title()}-Op Q EQ5D Index"]
        assert (visit["name"], visit["scored"], (gap.abs() < 1e-6).sum()) == (name, rows, rows)


@pytest.mark.parametrize(
    ("patterns", "prefixes"),
    [
        (("t0_{}", "t1_{}"), ("t0_", "t1_")),
        (("{}.1", "{}.2"), ("1_", "2_")),
        (("{}BL", "{}FU"), ("bl_", "fu_")),
        (("pre{}", "post{}"), ("pre_", "post_")),
        (("{}_6mo", "{}_12mo"), ("6mo_", "12mo_")),
        (("{}_time1", "{}_time2"), ("time1_", "time2_")),
        (("pain clinic {}", "home {}"), ("pain_clinic_", "home_")),
        (("intake/eq5d/{}", "exit/eq5d/{}"), ("intake_", "exit_")),
        (("Week 0 - {}", "Week 12 - {}"), ("0_", "12_")),
        (("bl_q{n}_{}", "fu_q{n}_{}"), ("bl_", "fu_")),
        (("eq5d_{n}_v1", "eq5d_{n}_v2"), ("v1_", "v2_")),
        (("EQ5D5L_BL_Q{n}", "EQ5D5L_M3_Q{n}"), ("bl_", "m3_")),
        (("eq5d_1_{n}", "eq5d_2_{n}"), ("1_", "2_")),
        (("EQ5Dpre[SQ00{n}]", "EQ5Dpost[SQ00{n}]"), ("pre_", "post_")),
    ],
)
def test_visits_are_named_by_what_tells_them_apart(hscore, patterns, prefixes):
    result = hscore(f"{ENGLAND} -q", answers(*patterns).write_csv())
    assert (indexes(result), result.err) == (dict(zip(prefixes, (FIRST, SECOND), strict=True)), "")


@pytest.mark.parametrize(
    "words",
    [
        "eqmob eqself equsual eqpain eqanx",
        "eq5dmo eq5dsc eq5dua eq5dpd eq5dax",
        "EQ_walking EQ_washing EQ_daily EQ_pain EQ_Depressed",
        "eq5d_a eq5d_b eq5d_c eq5d_d eq5d_e",
        "eq1 eq2 eq3 eq4 eq5",
        "eq5d01 eq5d02 eq5d03 eq5d04 eq5d05",
        "Q11_Mobility Q12_Self_Care Q13_Usual_Activities Q14_Pain Q15_Anxiety_Depression",
        "Beweglichkeit Selbstversorgung Alltägliche_Tätigkeiten Schmerzen Angst",
        "movilidad cuidado_personal actividades dolor ansiedad",
    ],
)
def test_other_words_for_the_roles(hscore, words):
    result = hscore(f"{ENGLAND} -q", answers("{}", words=words.split()).write_csv())
    assert (indexes(result), result.err) == ({"": FIRST}, "")


@pytest.mark.parametrize(
    "pattern",
    [
        *("Q20.{n}_1", "eq5d_week_{n}", "eq5d_t{n}", "eq5d_vas{n}", "eq5d_index_{n}", "eq5d_{n}m"),
        *("{}_change", "whodas_{}", "{}_time", "{}_bin", "sf12_{n}"),
    ],
)
def test_what_is_not_a_set_of_answers_is_never_scored(hscore, pattern):
    result = hscore(ENGLAND, answers(pattern).write_csv())
    result.refused("No column for")
    assert "Try:" not in result.err


def test_numbers_that_could_count_visits_or_items_are_not_guessed(hscore):
    square = pl.DataFrame({f"eq5d_{a}_{b}": [1] for a in range(1, 6) for b in range(1, 6)})
    hscore(ENGLAND, square.write_csv()).refused("No column for")
    labelled = square.rename(lambda name: f"{name[:-1]}q{name[-1]}")
    assert list(indexes(hscore(ENGLAND, labelled.write_csv()))) == [f"{n}_" for n in range(1, 6)]


def test_copies_and_derived_sets_are_not_visits(hscore):
    result = hscore(f"{ENGLAND} -q", answers("t0_{}", "t0_{}.factor", "t0_{}_change").write_csv())
    assert (indexes(result), result.err) == ({"": FIRST}, "")


def test_the_plain_set_keeps_its_output_and_the_others_are_named(hscore):
    data = answers("{}", "{}_6m").write_csv()
    result = hscore(f"{ENGLAND} -q", data)
    assert indexes(result) == {"": FIRST} and "6m. Add --visit all" in result.err
    assert indexes(hscore(f"{ENGLAND} --visit all", data)) == {"": FIRST, "6m_": SECOND}
    assert hscore(f"{ENGLAND} -q --visit plain", data).err == ""
    hscore(f"{ENGLAND} --visit 9m", data).refused('no visit "9m"', "plain, 6m")


def test_a_gap_is_never_filled_from_another_visit(hscore, advised):
    frame = answers("{}", "{}_6m").drop("anxiety_6m")
    hscore(f"{ENGLAND} --map mo=mobility_6m", frame.write_csv()).refused("No column for ad")
    hscore(f"{ENGLAND} --visit 6m", frame.write_csv()).refused("Visit 6m has no column for ad")
    assert "Visit 6m has no column for ad" in hscore(ENGLAND, frame.write_csv()).err
    lone = answers("t0_{}", anxiety=5).rename({"t0_anxiety": "t0_psyche"})
    result = advised(ENGLAND, lone.write_csv())
    assert (indexes(result), result.pasted) == ({"": FIRST}, "--map ad=t0_psyche")


def test_a_column_named_unlike_its_fellows_draws_a_warning(hscore):
    data = answers("eq5d_{}").rename({"eq5d_anxiety": "Anxiety"}).write_csv()
    assert '"Anxiety" was taken for ad' in hscore(f"{ENGLAND} -q", data).err
    assert hscore(f"{ENGLAND} -q --map ad=Anxiety", data).err == ""


def test_mapping_across_sets_is_obeyed_with_a_warning(hscore):
    data = answers("t0_{}", "t1_{}").write_csv()
    result = hscore(f"{ENGLAND} --map mo=t0_mobility --map sc=t0_selfcare --map pd=t1_pain", data)
    assert "different sets" in result.err and result.column("eq5d_level_sum") == ["8"]
    hscore(f"{ENGLAND} --map mo=id", data).refused("--visit")


@pytest.mark.parametrize(
    "option", ["--map mo=Q1_1", "--map mo=Q11 --by Q1_1", "--columns Q1_1,b,c,d,e"]
)
def test_a_named_column_is_not_one_with_other_numbers(hscore, option):
    hscore(f"eq5d-dw {option}", "Q11,sc,ua,pd,ad,b,c,d,e\n3,1,1,1,1,1,1,1,1\n").refused(
        '"Q1_1"', "Q11"
    )


def test_a_name_spelt_loosely_finds_the_column_with_its_numbers(hscore):
    data = "Q11,Q1_1,sc,ua,pd,ad\n3,1,1,1,1,1\n"
    assert hscore("eq5d-dw --map mo=q1.1", data).numbers("dw_a") == [0]


def test_an_empty_visit_is_missing(hscore):
    frame = answers("t0_{}", "t1_{}").with_columns(pl.col("^t1_.*$").replace({1: None, 2: None}))
    result = hscore(f"{ENGLAND} -q --summary run.json", frame.write_csv())
    assert (result.column("t1_eq5d_note"), result.err) == (["missing: mo, sc, ua, pd, ad"], "")
    (file,) = json.loads(Path("run.json").read_text())["files"]
    assert [(v["scored"], v["missing"], v["columns"]["mo"]) for v in file["visits"]] == [
        (1, 0, "t0_mobility"),
        (0, 1, "t1_mobility"),
    ]
    assert (file["rows"], file["scored"], file["missing"], file["not_given"]) == (1, 0, 1, 0)
    first_empty = hscore(ENGLAND, frame.select(reversed(frame.columns)).write_csv())
    assert first_empty.column("t0_eq5d_level_sum") == ["9"]  # the note's commas are quoted


def test_visits_are_shown_side_by_side(hscore):
    line = f"{UK} {INPUTS / 'two_visits.csv'} --by id --report r.html --out-dir out"
    for flag in ("", "--update"):
        assert hscore(f"{line} {flag}").status == 0
        page = Path("r.html").read_text()
        assert all(text in page for text in ("Visits", "self-care, post", "1, pre", "0.898"))
        assert "mean post_eq5d_index" in page
    said = hscore(line).said
    assert "pre 2 0 0 0.338" in said and "post 2 0 0 0.898" in said and "score pre post" in said


def test_groups_are_named_by_their_value_labels(hscore):
    labels = {"sex": {1.0: "male", 2.0: "female"}}
    pyreadstat.write_sav(answers("{}", sex=2), "in.sav", variable_value_labels=labels)
    result = hscore(f"{ENGLAND} in.sav --by sex --summary run.json --report r.html")
    (group,) = json.loads(Path("run.json").read_text())["files"][0]["groups"]
    assert (group["key"], group["label"]) == ({"sex": "2"}, "female")
    assert "female 1" in result.said and ">female<" in Path("r.html").read_text()


def test_rivals_are_settled_by_style_and_place_or_refused(hscore, advised):
    flagged = answers("{}", AD=0)
    assert indexes(hscore(ENGLAND, flagged.write_csv())) == {"": FIRST}
    coded = answers("{}", words=["MO", "SC", "UA", "PD", "AD"], anxiety=5)
    assert indexes(hscore(ENGLAND, coded.write_csv())) == {"": FIRST}
    apart = flagged.select("AD", "pain", "mobility", "id", "anxiety", "activity", "selfcare")
    hscore(ENGLAND, apart.write_csv()).refused("More than one column could be ad")
    result = advised(ENGLAND, answers("{}", words=DIMENSIONS, mobility=5).write_csv())
    assert (indexes(result), result.pasted) == ({"": FIRST}, "--map mo=mo")


def test_a_row_that_fills_two_languages_is_invalid(hscore):
    data = (INPUTS / "two_languages.csv").read_text() + "3,1,1,1,,,,,,1,1\n4,9,9,9,9,9,1,1,1,2,1\n"
    result = hscore(f"{ENGLAND} --na 9 --decimals 3", data)
    assert result.numbers("eq5d_index") == [FIRST, SECOND, None, SECOND]
    assert result.column("eq5d_note")[2].startswith("invalid: mo=given in two languages")


def test_a_named_version_binds(hscore):
    youth = answers("eq5dy_{}").write_csv()
    hscore(UK, youth).refused("named for Y3L")
    hscore(f"{ENGLAND} --answers 5L", answers("{}_3l").write_csv()).refused("Try: --answers 3L")
    result = hscore(ENGLAND, answers("pre_{}_5l", "post_{}_3l").write_csv())
    assert indexes(result) == {"": FIRST} and "post_mobility_3l" in result.err


def test_further_roles_follow_their_visit():
    frame = answers("{}_pre", "{}_post", cog_pre=2, cognition=3, disease=0)
    scored = eq5d_dw.score(frame)
    assert "pre_dw_d" in scored and "post_dw_d" not in scored
    plain = eq5d_dw.score(answers("{}", cog=2, disease=0))
    assert scored["pre_dw_d"].item() == plain["dw_d"].item()
    times = {f"{role}_time_pre": 50 for role in DIMENSIONS}
    scored = eq5d_dw.score(answers("{}_pre", "{}_post", **times))
    assert scored["pre_dw_c"].item() == pytest.approx((0.069 + 0.036 + 0.386) / 2 + 0.269)
    assert "post_dw_c" not in scored


QUESTIONS = [
    "Today, how hard is walking?",
    "And washing or getting dressed, today?",
    "Your usual activities, such as work?",
    "Any pain or other discomfort today?",
    "Are you anxious, or feeling low?",
]


def test_labels_and_question_text(hscore):
    frame = answers("Q7.{n}_1", "Q7.{n}_2")
    pyreadstat.write_sav(frame, "in.sav", column_labels=["Person", *QUESTIONS * 2])
    assert indexes(hscore(f"{ENGLAND} in.sav")) == {"1_": FIRST, "2_": SECOND}
    assert indexes(hscore(ENGLAND, answers("{}", words=QUESTIONS).write_csv())) == {"": FIRST}
    backwards = answers("eq5d{n}", states=["13212"])
    labels = ["Person", *(f"EQ-5D {word}" for word in reversed(WORDS))]
    pyreadstat.write_sav(backwards, "in.sav", column_labels=labels)
    assert indexes(hscore(f"{ENGLAND} in.sav")) == {"": FIRST}


def test_labelled_visits_may_be_interleaved_and_derived_ones_are_passed_over(hscore):
    frame = answers("v{n}_pre", "v{n}_post", "v{n}_change")
    frame = frame.select(sorted(frame.columns))
    labels = ["Person", *(word for word in WORDS for _ in range(3))]
    pyreadstat.write_sav(frame, "in.sav", column_labels=labels)
    assert indexes(hscore(f"{ENGLAND} in.sav")) == {"pre_": FIRST, "post_": SECOND}


def test_columns_by_list_and_by_range(hscore):
    frame = answers("a{n}_x", "a{n}_y")
    woven = frame.select(sorted(frame.columns)).write_csv()
    assert indexes(hscore(f"{ENGLAND} --columns a1_y..a5_y", woven)) == {"": SECOND}
    assert indexes(hscore(f"{ENGLAND} --columns a1_x,a2_x,a3_x..a3_x,a4_x,a5_x", woven)) == {
        "": FIRST
    }
    hscore(f"{ENGLAND} --columns a1_x,a2_x", woven).refused("gives 2 columns", "mo, sc, ua")
    hscore(f"{ENGLAND} --columns a5_x..a1_x", woven).refused("comes before")
    hscore(f"{ENGLAND} --columns a1_x..a5_x --map mo=id", woven).refused("Drop", status=2)
    scored = eq5d.score(frame.lazy(), "5L-ENGLAND", columns=[f"a{n}_y" for n in range(1, 6)])
    assert scored.collect()["eq5d_index"].round(3).item() == SECOND


def test_numbered_csbase_items_need_their_order(hscore):
    frame = pl.DataFrame({f"csbase_{n}": [4 if n == 2 else 1] for n in range(1, 13)})
    hscore("csbase", frame.write_csv()).refused("--item-order")
    for order, item in (("instrument", "vision"), ("table", "pain")):
        named = pl.read_csv(SAMPLES / "csbase.csv")[:1, 4:].select(pl.all() * 0 + 1).fill_null(1)
        expected = csbase.score(named.with_columns(pl.lit(4).alias(item)))["csbase"]
        assert csbase.score(frame, item_order=order)["csbase"].equals(expected)


def test_promis_scores_at_numbered_visits_are_not_items():
    example = [56.1, 41, 33.7, 41.6, 57, 41.2, 51.8]  # the technical report's, which gives 0.757
    frame = pl.DataFrame(
        {f"promis_{d}_{n}": [t] for n in range(1, 5) for d, t in zip(DOMAINS, example, strict=True)}
    )
    scored = propr.score(frame)
    assert [round(scored[f"{n}_propr"].item(), 3) for n in range(1, 5)] == [0.757] * 4


def test_severity_takes_one_visits_scores():
    survey = pl.read_csv(SAMPLES / "severity.csv")
    expected = comorbidity.severity(survey, "has_*", draws=0).effects
    waves = survey.rename({"pcs": "i_sf12pcs_dv", "mcs": "i_sf12mcs_dv"})
    assert comorbidity.severity(waves, "has_*", draws=0).effects.equals(expected)
    waves = waves.with_columns(j_sf12pcs_dv=50, j_sf12mcs_dv=50)
    with pytest.raises(InputError, match="--visit and one of: i, j"):
        comorbidity.severity(waves, "has_*", draws=0)
    assert comorbidity.severity(waves, "has_*", draws=0, visit="i").effects.equals(expected)


def by_answer(rows="007,0,21231 007,6,11121 8,0,1112"):
    lines = [
        f"{person},{visit},{word},{digit},arm{len(person)}\n"
        for person, visit, state in (row.split(",") for row in rows.split())
        for word, digit in zip(WORDS, state, strict=False)
    ]
    return "id,visit,item,answer,arm\n" + "".join(reversed(lines)) + "9,0,weight,70,arm1\n"


def test_a_row_for_each_answer(advised):
    result = advised(f"{ENGLAND} --decimals 3 --by arm", by_answer())
    assert result.pasted == "--long" and "1 other item passed over" in result.said
    assert [row[:3] + row[-3::2] for row in result.records[1:]] == [
        ["8", "0", "arm1", "", "missing: ad"],
        ["007", "6", "arm3", "0.937", ""],
        ["007", "0", "arm3", "0.808", ""],
    ]


def test_repeated_answers_in_a_long_file(hscore, monkeypatch):
    twice = hscore(f"{ENGLAND} --long", by_answer() + "007,6,pain,5,arm3\n")
    assert twice.column("eq5d_note")[1] == "invalid: pd=given twice"
    unnamed = by_answer("1,0,21231 1,6,11121").replace("visit", "when")
    hscore(f"{ENGLAND} --long", unnamed).refused("--map visit=")
    assert len(hscore(f"{ENGLAND} --long --map visit=when", unnamed).records) == 3
    hscore(f"{ENGLAND} --long", by_answer().replace("anxiety", "x")).refused("ad", "The items are")
    monkeypatch.setattr("hscore.scorers.engine.matching.long_answers.MOST_ANSWERS", 13)
    hscore(f"{ENGLAND} --long", by_answer()).refused("limit is 13")


def test_promis_items_in_a_long_file():
    wide = pl.read_csv(INPUTS / "propr_items_visit_suffix.csv").rename(lambda name: name[:-3])
    long = wide.with_row_index("id").unpivot(index="id", variable_name="item")
    assert propr.score(long, long=True)["propr"].round(3).to_list() == ITEMS


AFFIXES = ["t0_{}", "{}_6m", "euro{}365", "Pre-Op Q {}", "{}.BL", "eq5d_{}_5l_v2", "w3{}", "x {} y"]
STRANGERS = [
    *(
        "braden_mobility",
        "Anxiety",
        "AD",
        "Depression",
        "pain",
        "hads_anxiety",
        "sf36_pain",
        "state",
    ),
    *("mobility_aid", "t0_pain_nrs", "Hip Pre-Op Q Pain", "pd_6m_date", "activity_minutes", "mood"),
    *("t0_depression", "anxiety_6m_gad7", "whodas_selfcare", "whodas_mobility", "SC", "care_home"),
]


@given(
    st.lists(st.sampled_from(AFFIXES), min_size=1, max_size=3, unique=True),
    st.sampled_from([WORDS, DIMENSIONS, ["Mob", "SelfCare", "Usual", "PainDiscomfort", "AnxDep"]]),
    st.lists(st.sampled_from(STRANGERS), max_size=8, unique=True),
    st.integers(0, 1000),
)
def test_no_shuffle_renaming_or_stranger_changes_a_score_in_silence(affixes, words, others, seed):
    frame = answers(*affixes, words=words, **dict.fromkeys(others, 5))
    frame = frame.select(np.random.default_rng(seed).permutation(frame.columns).tolist())
    with warnings.catch_warnings():
        warnings.simplefilter("error", HscoreWarning)
        try:
            scored = eq5d.score(frame, "5L-ENGLAND")
        except (InputError, HscoreWarning):
            assert "t0_depression" in others and "t0_{}" in affixes  # a rival within the set
            return
    found = scored.select(pl.col("^.*eq5d_index$").round(3)).row(0)
    assert sorted(found) == [FIRST, SECOND, 1][: len(affixes)]
