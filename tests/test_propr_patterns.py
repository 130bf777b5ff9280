"""--item-parameters and --form."""

import json
import math
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from hscore import coefficients
from hscore.scorers import HscoreWarning, InputError, UsageError, propr
from hscore.scorers.propr import patterns
from support import DOMAINS, REFERENCE, ROOT, SAMPLES, table

FAULTS = ROOT / "tests" / "faults"
PARAMETER_FILE = REFERENCE / "promis_parameters.csv"
PARAMETERS = pl.read_csv(PARAMETER_FILE)
PATTERNS = pl.read_csv(REFERENCE / "promis_patterns.csv", schema_overrides={"answers": pl.String})
SAMPLE = pl.read_csv(SAMPLES / "promis_items.csv")
FOUR = ["EDDEP04", "EDDEP06", "EDDEP29", "EDDEP41"]
EIGHT = [*FOUR, "EDDEP22", "EDDEP36", "EDDEP05", "EDDEP09"]
GRID = np.linspace(-4.5, 4.5, 91)


def beside_t_scores(answers, domain="depression"):
    return answers.with_columns(**{f"{d}_t": pl.lit(50.0) for d in DOMAINS if d != domain})


def chances(item, thetas):
    """The graded response model, written out plainly: a row for each answer."""
    slope, *thresholds = PARAMETERS.filter(item_id=item).row(0)[2:]
    above = [1 / (1 + np.exp(-slope * (thetas - b))) for b in thresholds]
    return -np.diff([np.ones_like(thetas), *above, np.zeros_like(thetas)], axis=0)


def simulated(items, rows):
    random = np.random.default_rng(1)
    thetas = random.normal(0.5, 1, rows)
    answers = {i: 1 + (random.random(rows) > chances(i, thetas).cumsum(0)).sum(0) for i in items}
    return beside_t_scores(pl.DataFrame(answers)).with_columns(
        fatigue_t=50 + 7 * pl.Series(thetas), physical_t=50 - 7 * pl.Series(thetas)
    )


@pytest.mark.filterwarnings("ignore::hscore.scorers.HscoreWarning")  # no one answers like these
@pytest.mark.parametrize("domain", ["depression", "anxiety"])
def test_the_reference_patterns(domain):
    expected = PATTERNS.filter(domain=domain)
    rows = [
        {
            item: int(answer)
            for item, answer in zip(items.split(), own, strict=True)
            if answer != "x"
        }
        for items, own in expected.select("items", "answers").rows()
    ]
    answers = beside_t_scores(pl.DataFrame(rows, infer_schema_length=None), domain)
    scored = propr.score(answers, item_parameters=PARAMETERS)
    assert len(PATTERNS) == 229
    assert list((scored[f"{domain}_t"] - 50) / 10) == pytest.approx(
        list(expected["theta"]), abs=1e-6
    )
    assert list(scored[f"{domain}_se"] / 10) == pytest.approx(list(expected["se"]), abs=1e-6)


@pytest.mark.parametrize(
    ("domain", "form"),
    [("depression", form) for form in ("4a", "8a", "8b")] + [("anxiety", "4a"), ("anxiety", "8a")],
)
def test_the_parameters_give_the_built_in_tables(domain, form):
    by_sum = np.exp(-(GRID**2) / 2)[None]
    for item in propr.forms.item_lists(domain)[form]:  # Lord and Wingersky's recursion
        own = enumerate(chances(item, GRID))
        by_sum = sum(np.pad(by_sum * chance, ((step, 4 - step), (0, 0))) for step, chance in own)
    by_sum /= by_sum.sum(axis=1, keepdims=True)
    mean = by_sum @ GRID
    built_in = propr.forms.built_in_table(domain, form)
    assert list(built_in.t_scores) == list((50 + 10 * mean).round(1))
    assert list(built_in.errors) == list((10 * np.sqrt(by_sum @ GRID**2 - mean**2)).round(1))


def test_the_disputed_error_at_the_top_of_depression():
    errors = table(coefficients.load("promis29-standard-errors").csv)
    assert errors.filter(domain="depression", raw_sum="20")["se"].item() == "3.6"


def test_a_skipped_item_is_left_out_but_an_invalid_one_is_not(hscore):
    answers = table(",".join(FOUR) + "\n5,,3,\n2,9,1,3\n,,,\n2,7,1,3\n7,,,\n")
    line = f"propr --item-parameters {PARAMETER_FILE} --na 9 --summary run.json"
    result = hscore(line, beside_t_scores(answers).write_csv())
    assert result.numbers("depression_t") == [65.731, 55.551, None, None, None]  # 5x3x and 2x13
    assert result.numbers("depression_se")[:2] == [4.247, 3.156]
    assert result.column("propr_note") == [
        "", "", "missing: depression", "invalid: EDDEP06=7", "invalid: EDDEP04=7"
    ]  # fmt: skip
    assert "items left out: 2." in result.said
    (entry,) = json.loads(Path("run.json").read_text())["files"]
    assert (entry["scored"], entry["missing"], entry["invalid"]) == (2, 1, 2)
    assert "response pattern" in entry["method"]


def test_other_domains_keep_their_tables_and_anxiety_is_not_needed():
    no_anxiety = SAMPLE.with_columns(pl.col("^EDANX.*$").shift(200))
    by_sum, scored = propr.score(SAMPLE), propr.score(no_anxiety, item_parameters=PARAMETERS)
    assert scored["sleep_t"].equals(by_sum["sleep_t"]) and "sleep_se" not in scored
    assert scored["depression_t"].null_count() == 0 < by_sum["depression_t"].null_count()
    assert scored["propr_note"].is_null().equals(scored["propr"].is_not_null())


def test_a_patterns_anxiety_predicts_cognition():
    frame = SAMPLE.drop("PC6r", "PC27r").drop_nulls()
    scored = propr.score(frame, item_parameters=PARAMETERS, predict_cognition=True)
    t_scores = scored.select("Global07", *(f"{d}_t" for d in [*DOMAINS[1:], "anxiety"]))
    assert list(propr.score(t_scores, predict_cognition=True)["propr"]) == pytest.approx(
        list(scored["propr"])
    )


@pytest.mark.filterwarnings("ignore::hscore.scorers.HscoreWarning")
def test_each_distinct_pattern_is_scored_once(hscore, small_blocks, monkeypatch):
    worked, original = [], patterns.PatternScorer._posterior

    def counting(self, codes):
        worked.append(len(codes))
        return original(self, codes)

    monkeypatch.setattr(patterns.PatternScorer, "_posterior", counting)
    small_blocks(2000)
    answers = pl.DataFrame([(1, 1), (1, 2), (2, 2), (4, 3), (5, 5)] * 200, FOUR[:2], orient="row")
    line = f"propr --item-parameters {PARAMETER_FILE}"
    t_scores = hscore(line, beside_t_scores(answers).write_csv()).column("depression_t")
    assert sum(worked) == 5 and t_scores == t_scores[:5] * 200


@pytest.mark.parametrize("room", [0, 40])
def test_a_full_memory_changes_no_score(hscore, small_blocks, monkeypatch, room):
    line, data = f"propr --item-parameters {PARAMETER_FILE}", simulated(EIGHT, 400).write_csv()
    whole = hscore(line, data).column("depression_t")
    monkeypatch.setattr("hscore.scorers.propr.remembering._MOST_ROWS", room)
    small_blocks(3000)
    assert hscore(line, data).column("depression_t") == whole


def test_a_whole_bank_with_steep_items_keeps_its_digits():
    ids = [f"bank{n}" for n in range(150)]
    bank = pl.DataFrame({"item": ids}).with_columns(
        domain=pl.lit("Depression"), a=9.0, cb1=-3.0, cb2=-1.0, cb3=1.0, cb4=3.0
    )
    answers = pl.DataFrame([[1, 5] * 75], ids, orient="row")
    scored = propr.score(beside_t_scores(answers), item_parameters=bank)
    # The answers are symmetrical, and equally unlikely for any theta between -3 and 3.
    assert scored["depression_t"].item() == pytest.approx(50)
    assert 9 < scored["depression_se"].item() < 10


def test_an_item_may_have_fewer_answers():
    two = table("item_id,domain,slope,b1,b2,b3,b4\nsad,depression,2,0,,,\n")
    with pytest.warns(HscoreWarning, match="from 1 to 2"):
        scored = propr.score(beside_t_scores(pl.DataFrame({"sad": [2, 3]})), item_parameters=two)
    posterior = np.exp(-(GRID**2) / 2) / (1 + np.exp(-2 * GRID))
    expected = 50 + 10 * math.fsum(posterior * GRID) / math.fsum(posterior)
    assert list(scored["depression_t"]) == pytest.approx([expected, None])


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("x1,depression,2,0,2,1,3", "out of order"),
        ("x1,depression,2,0,1,1,3", "out of order"),
        ("x1,depression,0,0,1,2,3", "must be positive"),
        ("x1,depression,-2,0,1,2,3", "must be positive"),
        ("x1,depression,2,0,,2,3", "skips a threshold"),
        ("x1,depression,2,50,60,70,80", "theta scale"),
        ("x1,anger,2,0,1,2,3", "no domain"),
        ("eddep04,depression,2,0,1,2,3", "twice"),
        ("EDDEP06,depression,2,0,1,2,", "four thresholds"),
        ("HI7,depression,2,0,1,2,3", "measures fatigue"),
        ("sleep_t,depression,2,0,1,2,3", "another role"),
    ],
)
def test_faulty_parameters_are_refused(hscore, row, fault):
    Path("p.csv").write_text(f"item_id,domain,slope,b1,b2,b3,b4\nEDDEP04,dep,4,0,1,2,3\n{row}\n")
    hscore("propr --item-parameters p.csv", SAMPLE.write_csv()).refused("p.csv", "Row 2", fault)


def test_parameters_that_fit_no_column_are_refused():
    with pytest.raises(InputError, match="No item of --item-parameters"):
        propr.score(pl.read_csv(SAMPLES / "propr.csv"), item_parameters=PARAMETERS)


@pytest.mark.parametrize("skipped", [0, 0.4])
@pytest.mark.parametrize("items", [EIGHT[5:6], EIGHT[4:], EIGHT[:3], EIGHT])
def test_items_stored_backwards_are_still_found(items, skipped):
    gaps = np.random.default_rng(2).random((8, 300)) < skipped
    right = simulated(EIGHT, 300)
    right = right.with_columns(
        right[i].set(pl.Series(g), None) for i, g in zip(EIGHT, gaps, strict=True)
    )
    stored = right.with_columns(-pl.col(items) + 6)
    with pytest.warns(HscoreWarning) as caught:
        propr.score(stored, item_parameters=PARAMETERS)
    (warning,) = caught
    assert str(warning.message).split(" add ")[1][:-1].split()[1::2] == sorted(items)
    mended = propr.score(stored, item_parameters=PARAMETERS, reverse=items)
    assert mended["propr"].equals(propr.score(right, item_parameters=PARAMETERS)["propr"])


def test_answers_from_zero_are_not_hidden_by_na():
    from_zero = simulated(FOUR, 60).with_columns(pl.col(FOUR) - 1)
    with pytest.warns(HscoreWarning, match="coded 0 to 4"):
        propr.score(from_zero, item_parameters=PARAMETERS, na=0)


def test_sums_name_the_form_assumed(hscore):
    path = FAULTS / "propr_8_item_sums.csv"
    assert "the 4-item 4a for depression" in hscore(f"propr {path}").said
    result = hscore(f"propr {path} --form depression=8a")
    assert result.numbers("propr") == [0.568, 0.518, 0.480] and "warning" not in result.err
    bare = pl.read_csv(path).rename({"depression_raw": "depression"})
    for form in ("dep=8B", ["depression=8b"], {"depression": "8b"}):
        assert list(propr.score(bare, form=form)["depression_t"]) == [37.1, 49.8, 56.2]


def test_a_longer_forms_items_are_named(hscore):
    line = f"propr {FAULTS / 'propr_8_items.csv'}"
    result = hscore(f"{line} -q")
    assert result.numbers("propr") == [0.557]
    assert "EDDEP41 (form 4a)" in result.said and "add --form depression=8a" in result.said
    for form, score in (("8a", 0.468), ("4a", 0.557)):
        result = hscore(f"{line} -q --form depression={form}")
        assert (result.numbers("propr"), result.err) == ([score], "")
    hscore(f"{line} --form depression=8b").refused("EDDEP17", "--form depression=8a")


def test_more_items_without_a_table_draw_only_a_notice(hscore):
    result = hscore("propr", SAMPLE.with_columns(painin12=1, painin36=1).write_csv())
    assert "not from PAININ12, PAININ36" in result.said and "warning" not in result.err


def test_sums_that_pile_up_at_eight():
    sums = beside_t_scores(pl.DataFrame({"depression_raw": [8] * 9 + list(range(9, 20))}))
    with pytest.warns(HscoreWarning, match="lowest that 8 items can give"):
        propr.score(sums)
    assert propr.score(sums, form="depression=4a")["depression_t"][0] == 55.7


def test_a_name_that_states_a_form_binds(hscore):
    data = beside_t_scores(pl.DataFrame({"dep_8a_raw": [8]})).write_csv()
    line = "propr --map depression=dep_8a_raw"
    hscore(line, data).refused("Try: --form depression=8a")
    assert hscore(f"{line} --form depression=8a", data).numbers("propr") == [0.568]


@pytest.mark.parametrize("form", ["depression", "sleep=8b", "mood=8a", "dep=8a,depression=8b"])
def test_a_form_without_a_table_is_refused(form):
    with pytest.raises(UsageError, match="--form"):
        propr.score(SAMPLE, form=form)


def test_a_form_for_t_scores_is_refused():
    with pytest.raises(UsageError, match="reads none for depression"):
        propr.score(pl.read_csv(SAMPLES / "propr.csv"), form="depression=8a")


def test_promis_16_is_recognised_and_can_be_scored(hscore):
    pairs = {d: propr.forms.item_lists(d)["PROMIS-16"] for d in DOMAINS}
    data = pl.DataFrame({item.lower(): [3] for own in pairs.values() for item in own}).write_csv()
    hscore("propr", data).refused("PROMIS-16", "--item-parameters", "T-scores")
    hscore(f"propr --item-parameters {PARAMETER_FILE}", data).refused("PROMIS-16", "not cover")
    lines = (f"{item},{d},2,-2,-1,1,2\n" for d, own in pairs.items() for item in own)
    Path("p.csv").write_text("item_id,domain,slope,b1,b2,b3,b4\n" + "".join(lines))
    # Middle answers to symmetrical items give thetas of 0, for which the official code has 0.518.
    assert hscore("propr --item-parameters p.csv", data).numbers("propr") == [0.518]


@pytest.mark.parametrize("name", ["{item}_bl", "promis16_{number}"])
def test_promis_16_is_recognised_under_other_names(name):
    items = (item for d in DOMAINS for item in propr.forms.item_lists(d)["PROMIS-16"])
    frame = pl.DataFrame({name.format(item=i, number=n): [3] for n, i in enumerate(items, 1)})
    with pytest.raises(InputError, match=r"PROMIS-16.*--item-parameters"):
        propr.score(frame)


@pytest.mark.parametrize(("length", "profile"), [(2, "16"), (6, "43"), (8, "57")])
def test_numbered_items_of_another_profile_are_explained(hscore, length, profile):
    names = [f"promis_{d}_{number}" for d in DOMAINS[1:] for number in range(1, length + 1)]
    data = pl.DataFrame({name: [3, 2] for name in names}).write_csv()
    hscore("propr", data).refused(f"PROMIS-{profile}", "--item-parameters")
    assert f"PROMIS-{profile}" in hscore("inspect --json", data).out
    lines = (f"{name},{name.split('_')[1]},2,-2,-1,1,2\n" for name in names)
    Path("p.csv").write_text("item_id,domain,slope,b1,b2,b3,b4\n" + "".join(lines))
    advised = hscore("propr --item-parameters p.csv --set cognition=50", data)
    assert advised.numbers("propr")[0] == 0.518


def test_long_on_a_wide_file_names_both_layouts(hscore):
    hscore("propr --long", SAMPLE.write_csv()).refused("tscore", "item, answer", "drop --long")


def test_no_try_line_where_form_would_mend_one_domain_only(hscore):
    result = hscore("propr", pl.DataFrame({f"promis57_{d}_raw": [8] for d in DOMAINS}).write_csv())
    result.refused("fatigue, pain, physical, sleep, social with --t-table", "depression=8a")
    assert "Try:" not in result.err


def test_a_form_chooses_the_sums_over_a_t_score():
    both = pl.read_csv(FAULTS / "propr_8_item_sums.csv").with_columns(depression_tscore=70)
    assert propr.score(both, form="depression=8a")["depression_t"][0] == 38.2


def test_every_visit_gets_its_own_patterns_and_errors():
    first, second = SAMPLE[:100, 4:], SAMPLE[100:, 4:]
    wide = first.rename("{}_bl".format).hstack(second.rename("{}_m6".format))
    scored = propr.score(wide, item_parameters=PARAMETERS, se=True)
    alone = propr.score(second, item_parameters=PARAMETERS, se=True)
    for name in ("propr", "propr_se", "depression_se"):
        assert list(scored[f"m6_{name}"]) == pytest.approx(list(alone[name]))
