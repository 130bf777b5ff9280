"""Codes that are not levels, and words of another version.

Indexes are those of R's eq5d, under the English 5L set (Devlin et al. 2018) unless a test says
otherwise.
"""

import re
import shutil
import warnings
from itertools import product
from pathlib import Path

import polars as pl
import pyreadstat
import pytest

from hscore.scorers import HscoreWarning, InputError, csbase, eq5d, eq5d_dw
from support import DIMENSIONS, ROOT, SAMPLES, shared, states

ENGLAND = "eq5d --value-set 5L-ENGLAND --decimals 3 -q"
UK = "eq5d --value-set 3L-UK-TTO --decimals 3 -q"
HEADER = "mo,sc,ua,pd,ad\n"
FIVE = ["no problems", "slight problems", "moderate problems", "severe problems", "unable"]
SAMPLE = pl.read_csv(SAMPLES / "eq5d.csv")
COLUMNS = SAMPLE.columns[4:]


@pytest.fixture(autouse=True)
def _beside_the_inputs(_in_empty_folder):
    shutil.copytree(ROOT / "tests" / "faults", ".", dirs_exist_ok=True)


def tried(hscore, line, data=None):
    """Run a refused command again with its `Try:` line."""
    first = hscore(line, data)
    first.refused("\nTry: ")
    return hscore(f"{line} {first.err.rpartition('Try: ')[2]}", data)


def with_advised_labels(hscore, line, data=None):
    first = hscore(line, data)
    first.refused("--labels")
    Path("l.csv").write_text("\n".join(re.findall(r'"(label,value|\d+,\d)"', first.err)))
    return hscore(f"{line} --labels l.csv", data)


def labelled(labels, *codes):
    frame = states(*codes).cast(pl.Float64)
    pyreadstat.write_sav(frame, "in.sav", variable_value_labels=dict.fromkeys(DIMENSIONS, labels))
    return "in.sav"


def flipped(frame, top, *columns):
    return frame.with_columns(-pl.col(columns) + top + 1)


def test_a_vas_shows_reversed_codes(hscore):
    assert "--reverse all" in hscore(f"{ENGLAND} reversed.csv").err
    right = hscore(f"{ENGLAND} reversed.csv --reverse all")
    assert (right.numbers("eq5d_index"), right.err) == ([1, 0.937, 1, 0.808, 0.922, 1], "")
    assert hscore(f"{ENGLAND} reversed.csv --reverse none").err == ""


@pytest.mark.parametrize(
    ("score", "name", "top", "columns"),
    [
        (lambda f, **o: eq5d.score(f, "5L-US", **o), "eq5d", 5, slice(4, None)),
        (eq5d_dw.score, "eq5d_dw", 3, slice(4, 10)),
        (csbase.score, "csbase", 4, slice(4, None)),
    ],
)
def test_the_commonest_state_shows_reversed_codes(score, name, top, columns):
    sound = pl.read_csv(SAMPLES / f"{name}.csv")
    backwards = flipped(sound, top, *sound.columns[columns])
    with pytest.warns(HscoreWarning, match="worst state is the commonest.*--reverse all"):
        score(backwards)
    added = slice(sound.width, None)
    assert score(backwards, reverse="all")[:, added].equals(score(sound)[:, added])


@pytest.mark.parametrize("roles", ["ua", "pd,ad"])
def test_reversed_dimensions_are_named(hscore, roles):
    columns = [COLUMNS[DIMENSIONS.index(role)] for role in roles.split(",")]
    data = flipped(SAMPLE, 5, *columns).write_csv()
    assert f"add --reverse {roles};" in hscore(ENGLAND, data).err
    expected = hscore(ENGLAND, SAMPLE.write_csv()).column("eq5d_index")
    for names in (roles, ",".join(columns)):
        right = hscore(f"{ENGLAND} --reverse {names}", data)
        assert (right.column("eq5d_index"), right.err) == (expected, "")


def test_one_visit_can_be_reversed_alone(hscore):
    sound = SAMPLE.select(COLUMNS)
    visits = {"pre": sound, "post": flipped(sound, 5, *COLUMNS)}
    data = pl.DataFrame(
        column.alias(f"{visit}_{column.name}") for visit, own in visits.items() for column in own
    ).write_csv()
    (said,) = hscore(ENGLAND, data).err.splitlines()
    assert "add --reverse post;" in said
    for names in ("post", ",".join(f"post_{role}" for role in DIMENSIONS)):
        right = hscore(f"{ENGLAND} --reverse {names}", data)
        assert (right.column("post_eq5d_index"), right.err) == (right.column("pre_eq5d_index"), "")
    hscore(f"{ENGLAND} --reverse later", data).refused("pre, post", status=2)


def test_one_line_of_advice_covers_every_visits_labels(hscore):
    names = [f"{visit}_{role}" for visit in ("pre", "post") for role in DIMENSIONS]
    labels = {name: dict(zip([5, 4, 3, 2, 1], FIVE, strict=True)) for name in names}
    frame = states("5554555555", names=names).cast(pl.Float64)
    pyreadstat.write_sav(frame, "in.sav", variable_value_labels=labels)
    right = tried(hscore, f"{ENGLAND} in.sav")
    assert (right.numbers("pre_eq5d_index"), right.numbers("post_eq5d_index")) == ([0.937], [1])


def test_a_needless_reversal_is_caught(hscore):
    assert "drop --reverse" in hscore(f"{ENGLAND} --reverse all", SAMPLE.write_csv()).err
    hscore(f"{ENGLAND} --reverse id", SAMPLE.write_csv()).refused("mo, sc", status=2)
    hscore(f"{ENGLAND} --reverse none,mo", SAMPLE.write_csv()).refused("none", status=2)


def test_reversing_spares_words_constants_and_missing_codes(hscore):
    data = HEADER + "5,no problems,5 - No problems,4,5\n5,5,9,5,5\n"
    assert hscore(f"{ENGLAND} --reverse all --na 9", data).numbers("eq5d_index") == [0.937, None]
    assert hscore(f"{ENGLAND} --reverse all", "state\n55545\n").numbers("eq5d_index") == [0.937]
    assert hscore("eq5d-dw --reverse all --set cog=1", "state\n33333\n").numbers("dw_d") == [0]


def test_a_low_vas_vouches_for_very_ill_people():
    ill = states(*["55555"] * 12, "55545", "54555", "45444", "44433")
    with pytest.warns(HscoreWarning, match="--reverse all"):
        eq5d.score(ill, "5L-US")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        eq5d.score(ill.with_columns(eq_vas=pl.int_range(16) * 2 + 5), "5L-US")


@pytest.mark.parametrize(
    "extra",
    [
        {"vas": pl.lit("high")},
        {"vas": 999, "VAS": 50},
        {"eq_vas": [1, 2]},
        {"pain_vas": 95, "vas_12m": 95},
        {"vas": None},
    ],
)
def test_an_unusable_vas_changes_nothing(extra):
    frame = states("55555", "55555", "55555", "11111")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scored = eq5d.score(frame.with_columns(**extra), "5L-ENGLAND", strict=True)
    assert scored["eq5d_index"].round(3).to_list() == [-0.285] * 3 + [1]
    assert scored["eq5d_note"].count() == 0


def test_a_vas_is_found_by_its_visit_or_named(hscore):
    rows = Path("reversed.csv").read_text().splitlines()[1:]
    data = "\n".join([",".join(f"w2_{n}" for n in [*DIMENSIONS, "eq_vas"]), *rows])
    maps = " ".join(f"--map {name}=w2_{name}" for name in DIMENSIONS)
    assert "w2_eq_vas" in hscore(f"{ENGLAND} {maps}", data).err
    module = [f"eq5d_{name}_5l_uk_eng" for name in ("mb", *DIMENSIONS[1:])] + ["eq5d5l_vas2_uk_eng"]
    assert "eq5d5l_vas2_uk_eng" in hscore(ENGLAND, "\n".join([",".join(module), *rows])).err
    data = "\n".join([HEADER.strip() + ",Q9", *rows])
    assert '"Q9"' in hscore(f"{ENGLAND} --map vas=Q9", data).err


def test_a_vas_does_not_turn_a_blank_line_into_a_person(hscore):
    assert len(hscore(ENGLAND, "mo,sc,ua,pd,ad,vas\n1,1,1,1,1,90\n,,,,,\n").records) == 2


def test_choice_ids_are_refused_with_their_recoding(hscore):
    right = with_advised_labels(hscore, f"{ENGLAND} choice_ids.csv")
    assert right.numbers("eq5d_index") == [0.937, 0.808, 0.922, 0.457, 0.887, 0.445]
    assert right.err == ""


@pytest.mark.parametrize(
    "codes", [[1, 4, 5, 6, 7], [2, 3, 4, 5, 6], [1, 2, 4, 5, 6], [4, 5, 6, 7, 8], [1, 6, 7, 8, 9]]
)
def test_other_choice_ids(hscore, small_blocks, codes):
    small_blocks(512)
    data = SAMPLE.with_columns(pl.col(COLUMNS).replace([1, 2, 3, 4, 5], codes)).write_csv()
    expected = hscore(ENGLAND, SAMPLE.write_csv()).column("eq5d_index")
    assert with_advised_labels(hscore, ENGLAND, data).column("eq5d_index") == expected


def test_choice_ids_in_one_column_of_three_levels_and_of_four():
    with pytest.raises(InputError, match=r"codes of pd are 1, 4, 5, 6, 7.*Limit each line to pd"):
        eq5d.score(
            SAMPLE.with_columns(pl.col(COLUMNS[3]).replace([2, 3, 4, 5], [4, 5, 6, 7])), "5L-US"
        )
    with pytest.raises(InputError, match='"4,2" "5,3"'):
        eq5d_dw.score(states(*product("145", repeat=5)))
    sound = pl.read_csv(SAMPLES / "csbase.csv")
    with pytest.raises(InputError, match='"4,2" "5,3" "6,4"'):
        csbase.score(sound.with_columns(pl.col(sound.columns[4:]).replace([2, 3, 4], [4, 5, 6])))


def test_choice_ids_that_stay_in_range_draw_a_warning():
    with pytest.warns(HscoreWarning, match="never 2 or 3"):
        eq5d.score(states(*product("1145", repeat=5)), "5L-US")


def test_a_few_states_repeated_prove_nothing(hscore):
    assert hscore(UK, "state\n" + "11111\n11131\n33313\n" * 100).err == ""


def test_blanking_zeros_does_not_hide_levels_counted_from_zero(hscore):
    data = SAMPLE.with_columns(pl.col(COLUMNS) - 1).write_csv()
    assert "drop --na 0" in hscore(f"{ENGLAND} --na 0", data).err
    ill = HEADER + "4,3,4,4,2\n" * 25 + "0,1,2,3,3\n"
    assert "drop --na 0" in hscore(f"{ENGLAND} --na 0 --reverse none", ill).err
    unanswered = HEADER + "0,0,0,0,0\n" * 9 + "1,1,1,2,1\n"
    assert hscore(f"{ENGLAND} --na 0", unanswered).err == ""


def test_labels_and_coded_words_show_the_coding(hscore):
    backwards = dict(zip([5, 4, 3, 2, 1], FIVE, strict=True))
    assert tried(hscore, f"{ENGLAND} {labelled(backwards, '55545')}").numbers("eq5d_index") == [
        0.937
    ]
    ids = dict(zip([1, 4, 5, 6, 7], FIVE, strict=True))
    right = with_advised_labels(hscore, f"{ENGLAND} {labelled(ids, '11141')}")
    assert right.numbers("eq5d_index") == [0.937]
    for labels, code, follow in ((backwards, "55545", tried), (ids, "11141", with_advised_labels)):
        row = ",".join(f"{digit} - {labels[int(digit)]}" for digit in code) + "\n"
        data = HEADER + row * 3 + ",".join([row.partition(",")[0]] * 5)
        assert follow(hscore, ENGLAND, data).numbers("eq5d_index") == [0.937] * 3 + [1]


def test_words_beside_codes_counted_from_zero(hscore):
    data = HEADER + "0 - none,0 - none,0 - none,1 - slight,0 - none\n" * 3
    assert with_advised_labels(hscore, ENGLAND, data).numbers("eq5d_index") == [0.937] * 3


def test_3l_words_and_labels_under_a_5l_set(hscore):
    right = tried(hscore, f"{ENGLAND} words_3l.csv")
    assert (right.numbers("eq5d_index"), right.err) == ([0.916, 0.668, 0.761, 0.396], "")
    assert tried(hscore, f"{ENGLAND} labels_3l.sav").numbers("eq5d_index")[0] == 0.916
    assert "--labels" not in hscore(f"{ENGLAND} labels_3l.sav").err
    Path("l.csv").write_text("label,value\nsome problems,2\n")
    assert "--answers 3L" in hscore(f"{ENGLAND} words_3l.csv --labels l.csv").err


def test_5l_labels_under_a_3l_set(hscore):
    file = labelled(dict(enumerate(FIVE, 1)), "11121")
    # The 2012 crosswalk's published value.
    assert tried(hscore, f"{UK} {file}").numbers("eq5d_index") == [0.837]


def test_labels_in_any_language_show_the_number_of_levels(hscore):
    three = labelled({1: "keine", 2: "einige", 3: "extrem", 9: "fehlt"}, "11121")
    assert "--answers 3L" in hscore(f"{ENGLAND} {three}").err and hscore(f"{UK} {three}").err == ""
    five = labelled(dict(enumerate(["keine", "leicht", "mäßig", "stark", "extrem"], 1)), "11121")
    assert "--answers 5L" in hscore(f"{UK} {five}").err and hscore(f"{ENGLAND} {five}").err == ""


def test_some_and_severe_without_slight_are_three_levels(hscore):
    data = HEADER + "none,none,none,some,none\nnone,none,none,severe,none\n"
    result = hscore(UK, data)
    assert (result.numbers("eq5d_index"), result.err) == ([0.796, 0.264], "")
    assert tried(hscore, ENGLAND, data).numbers("eq5d_index")[0] == 0.916
    hscore(UK, data.replace("some", "slight")).refused("Try: --answers 5L")
    unsure = data.replace("some", "moderate")
    hscore(UK, unsure).refused("--answers 3L or --answers 5L")
    assert hscore(f"{UK} --answers 3L", unsure).numbers("eq5d_index") == [0.796, 0.264]


def test_home_made_words_of_five_levels_are_not_taken_for_three(hscore):
    data = HEADER + "".join(
        f"none,none,none,{word},none\n" for word in ("some", "moderate", "severe", "extreme")
    )
    assert 'Unknown labels: "some"' in hscore(ENGLAND, data).err
    hscore(UK, data).refused("--answers 5L")


def test_a_lone_code_past_three_is_not_sent_to_the_crosswalk(hscore):
    result = hscore(UK, HEADER + "1,2,3,4,1\n4,1,2,3,2\n")
    result.refused("--answers 5L", "--na")
    assert "Try:" not in result.err
    youth = hscore("eq5d --value-set Y3L-DE", HEADER + "1,2,3,4,5\n" * 2)
    youth.refused("a 5L value set")
    assert "--answers" not in youth.err


def test_youth_words(hscore):
    right = hscore("eq5d --value-set Y3L-DE --decimals 3 -q youth_comma.csv")
    assert (right.numbers("eq5d_index"), right.err) == ([1, 0.717], "")
    hscore(f"{ENGLAND} youth_comma.csv").refused("a Y3L value set")
    assert "a Y3L value set" in hscore(f"{UK} youth_comma.csv").err
    terms = hscore("coefficients Y3L-DE").out
    Path("mine.csv").write_text(terms.replace("Y3L-DE", "mine"))
    own = "eq5d --value-set mine.csv --decimals 3 -q youth_comma.csv"
    assert "add --answers Y3L" in hscore(own).err
    assert hscore(f"{own} --answers Y3L").numbers("eq5d_index") == [1, 0.717]


@pytest.mark.parametrize(
    "joint", ["|", " / ", "/", " or ", " to ", ", ", ";", " ", "\n", "_", "+", ""]
)
@pytest.mark.parametrize(
    "pair",
    [
        ("slight problems walking", "moderate problems walking"),
        ("I am unable to walk about", "I have severe problems"),
        ("2 - slight problems", "moderate problems"),
        ("no pain", "3"),
        ("moderate pain", "extreme"),
    ],
)
def test_two_answers_are_invalid_whatever_joins_them(joint, pair):
    frame = states("11111", "11111").with_columns(mo=pl.Series(["1", joint.join(pair)]))
    with pytest.warns(HscoreWarning, match="1 invalid cell"):
        assert eq5d.score(frame, "5L-US")["eq5d_index"].to_list() == [1, None]


def test_two_answers_are_not_offered_a_label(hscore):
    result = hscore(f"{ENGLAND} two_answers.csv")
    result.refused("4 invalid cells")
    assert "--labels" not in result.err


@pytest.mark.parametrize(
    "answer",
    [
        "moderate pain or moderate discomfort",
        "2 - Some/moderate problems",
        "some problems with usual activities (e.g. work, study)",
        "some pain 2",
    ],
)
def test_one_answer_said_twice_stands(hscore, answer):
    assert hscore(UK, HEADER + f'1,1,1,"{answer}",1\n').numbers("eq5d_index") == [0.796]


@pytest.mark.parametrize("visit", ["Pre", "Post"])
def test_the_nhs_file_draws_a_warning_only_when_reversed(hscore, visit):
    path = shared("real/nhs_proms_hip_provider_1819.csv.zip")
    line = f"{UK} {path} --map 'state={visit}-Op Q EQ5D Index Profile' --na 9 -o out.csv"
    assert hscore(line).err == ""
    assert f'"{visit}-Op Q EQ VAS"' in hscore(f"{line} --reverse all").err


def test_percent_is_advised_only_for_a_file_without_fractions(hscore):
    data = "state,pd_time\n11121,50\n11121,100\n"
    line = "eq5d-dw -q --time-unit fraction"
    assert tried(hscore, line, data).numbers("dw_c") == [0.0615, 0.123]
    mixed = hscore(line, "state,pd_time\n11121,0.5\n11121,99\n11121,99\n")
    mixed.refused("--na")
    assert "--time-unit percent" not in mixed.err
