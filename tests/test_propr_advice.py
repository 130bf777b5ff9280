"""Files that could get a wrong PROPr, and what becomes of someone who obeys the advice."""

import re
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from hscore.scorers import HscoreWarning, InputError, propr
from support import DOMAINS, ROOT, SAMPLES, table

FAULTS = ROOT / "tests" / "faults"
ITEMS = pl.read_csv(SAMPLES / "promis_items.csv")
T_SCORES = pl.read_csv(SAMPLES / "propr.csv").drop_nulls()
RIGHT = propr.score(ITEMS)["propr"]
OFTEN = ["Never", "Rarely", "Sometimes", "Often", "Always"]


def items_of(*domains):
    return [item.item for domain in domains for item in propr.forms.items_of(domain)]


def backwards(items):
    return ITEMS.with_columns(-pl.col(items) + 6)


def worded(frame, items, words):
    return frame.with_columns(pl.col(items).replace_strict(dict(enumerate(words, 1))))


def warned(frame, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        propr.score(frame, **options)
    return " ".join(str(one.message) for one in caught)


def advised(text):
    return re.findall(r"--reverse (\w+)", " ".join(re.findall(r"if so, add ([^.]*)", text)))


def test_labels_that_run_backwards(hscore):
    line = f"propr -q {FAULTS / 'propr_labels_backwards.sav'}"
    result = hscore(line)
    assert result.numbers("propr") == [0.115, 0.206, 0.265] and result.err.count("warning") == 1
    mended = hscore(f"{line} {' '.join(f'--reverse {item}' for item in advised(result.said))}")
    assert (mended.numbers("propr"), mended.err) == ([0.719, 0.472, 0.485], "")
    too_much = hscore(f"{line} --reverse physical,social,Sleep109,Sleep116,pain")
    assert "drop --reverse PAININ9" in too_much.said


@pytest.mark.parametrize("rows", [3, 200])
def test_words_beside_codes_that_run_backwards(rows):
    social = items_of("social")
    stored = worded(backwards(social), social, [f"{n} - {w}" for n, w in enumerate(OFTEN, 1)])
    said = warned(stored.head(rows))
    assert advised(said) == social
    assert propr.score(stored.head(rows), reverse=social)["propr"].equals(RIGHT.head(rows))


def test_wrong_labels_over_right_codes_advise_no_flip():
    stored = worded(ITEMS, items_of("social"), [f"({n}) {w}" for n, w in enumerate(OFTEN, 1)])
    with pytest.warns(HscoreWarning, match="labels are probably wrong") as caught:
        assert propr.score(stored)["propr"].equals(RIGHT)
    assert len(caught) == 1 and "--reverse" not in str(caught[0].message)


def test_words_alone_take_the_official_codes_unless_labels_say_otherwise():
    stored = worded(worded(ITEMS, items_of("social"), OFTEN[::-1]), items_of("depression"), OFTEN)
    assert propr.score(stored)["propr"].equals(RIGHT)
    one_list_for_all = pl.DataFrame({"label": OFTEN, "value": range(1, 6)})
    assert advised(warned(stored.head(3), labels=one_list_for_all)) == items_of("social")


def test_labels_counted_from_zero_with_no_zero_in_sight():
    stored = ITEMS.head(2).with_columns(EDDEP04=pl.Series(["1 = Rarely", "3 = Often"]))
    assert "do not match PROMIS's codes" in warned(stored)


@pytest.mark.parametrize(
    "items",
    [
        [*items_of("physical", "social"), "Sleep109", "Sleep116"],  # all in printed order
        items_of("physical", "social", "cognition"),  # higher is worse throughout
        items_of("depression", "fatigue", "pain", "sleep"),  # higher is better throughout
        [*items_of("depression", "fatigue", "pain"), "Sleep20", "Sleep44"],
    ],
)
def test_the_right_side_is_never_the_one_advised(items):
    said = warned(backwards(items))
    assert "stored backwards" in said
    assert sorted(advised(said)) == sorted(items) or (not advised(said) and "one group" in said)


def test_one_domain_of_items_is_held_against_t_scores():
    scored = propr.score(ITEMS).select(f"{d}_t" for d in DOMAINS if d != "social")
    social = items_of("social")
    assert advised(warned(scored.hstack(backwards(social).select(social)))) == social


def test_a_mean_rating_is_not_pain_interference(hscore):
    line = f"propr {FAULTS / 'propr_other_pain_scale.csv'}"
    result = hscore(line)
    if result.status:
        result = hscore(f"{line} {result.err.split('Try: ')[1]}")
    assert result.numbers("propr") == [0.500, 0.716, 0.280, 0.935, 0.450, 0.280]


def test_scale_t_leaves_a_theta_as_it_is(hscore):
    result = hscore(f"propr --scale t {FAULTS / 'propr_scale_t_takes_theta.csv'}")
    assert result.numbers("propr") == [0.500, 0.749]


def test_scale_t_still_overrules_a_wrong_name():
    misnamed = T_SCORES.rename({"pain_t": "pain_theta"})
    assert propr.score(misnamed, scale="t")["propr"].equals(propr.score(T_SCORES)["propr"])


@pytest.mark.parametrize("rows", [3, 100])
@pytest.mark.parametrize(("low", "high"), [(1.8, 3.4), (0.2, 0.5), (0.1, 4.9)])
@pytest.mark.parametrize("scale", ["auto", "theta"])
def test_something_else_beside_t_scores(rows, low, high, scale):
    frame = T_SCORES.head(rows).drop("sleep_t").with_columns(sleep=np.linspace(low, high, rows))
    assert "never below 0" in warned(frame, scale=scale)
    assert not warned(frame.rename({"sleep": "sleep_theta"}))


def test_a_true_theta_beside_t_scores_is_scored():
    frame = T_SCORES.with_columns(sleep=(pl.col("sleep_t") - 50) / 10).drop("sleep_t")
    assert list(propr.score(frame)["propr"]) == pytest.approx(list(propr.score(T_SCORES)["propr"]))


def test_what_cannot_be_a_theta_is_refused():
    frame = T_SCORES.head(4).drop("pain_t")
    with pytest.raises(InputError, match="0-10 rating"):
        propr.score(frame.with_columns(pain=pl.Series([0.5, 2.25, 6.5, 7.75])))
    with pytest.raises(InputError, match="standard error"):
        propr.score(frame.with_columns(pain_se=2.5), columns={"pain": "pain_se"})


@pytest.mark.parametrize("ratings", [[0, 1, 2, 3, 2, 4], [4, 6, 7, 8, 6, 10]])
def test_a_rating_is_never_sent_to_another_scale(hscore, ratings):
    result = hscore(
        "propr", T_SCORES.head(6).drop("pain_t").with_columns(pain=pl.Series(ratings)).write_csv()
    )
    result.refused("intensity")
    assert "--scale" not in result.err


@pytest.mark.parametrize("scale", ["auto", "theta"])
def test_means_of_answers_are_not_thetas(scale):
    means = ITEMS.head(4).select(pl.mean_horizontal(items_of(d)).alias(d) + 0.0 for d in DOMAINS)
    try:
        assert "mean of answers" in warned(means, scale=scale)
    except InputError as error:
        assert "not thetas" in str(error)


def test_longer_sums_are_not_t_scores():
    sums = ITEMS.select(physical=2 * pl.sum_horizontal(items_of("physical"))).head(len(T_SCORES))
    assert "sums of a longer form" in warned(T_SCORES.drop("physical_t").hstack(sums))


def test_summing_another_forms_items_as_advised(hscore):
    own = table("domain,raw_sum,t_score\nsleep,21,41.2\nsleep,22,45\n")
    Path("t.csv").write_text(own.write_csv())
    hscore("propr --t-table t.csv", ITEMS.write_csv()).refused("sleep_raw", "--scale raw")
    result = hscore(
        "propr --t-table t.csv --scale raw", ITEMS.with_columns(sleep_raw=21).write_csv()
    )
    assert set(result.column("sleep_t")) == {"41.200"}


def test_advice_for_one_visit_spares_the_other():
    stored = backwards(["Sleep109"])[:, 4:].rename("{}_m6".format)
    wide = ITEMS[:, 4:].rename("{}_bl".format).hstack(stored)
    assert advised(warned(wide)) == ["m6_Sleep109"]
    for name in ("m6_Sleep109", "Sleep109_m6"):
        scored = propr.score(wide, reverse=name)
        assert scored["bl_propr"].equals(RIGHT) and scored["m6_propr"].equals(RIGHT)
