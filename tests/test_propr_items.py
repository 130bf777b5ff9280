from pathlib import Path

import polars as pl
import pytest

from hscore.scorers import HscoreWarning, InputError, propr
from support import DOMAINS, SAMPLES

ITEMS = {
    "cognition": ["PC6r", "PC27r"],
    "depression": ["EDDEP04", "EDDEP06", "EDDEP29", "EDDEP41"],
    "fatigue": ["HI7", "AN3", "FATEXP41", "FATEXP40"],
    "pain": ["PAININ9", "PAININ22", "PAININ31", "PAININ34"],
    "physical": ["PFA11", "PFA21", "PFA23", "PFA53"],
    "sleep": ["Sleep109", "Sleep116", "Sleep20", "Sleep44"],
    "social": ["SRPPER11_CaPS", "SRPPER18_CaPS", "SRPPER23_CaPS", "SRPPER46_CaPS"],
}
BEST_AND_WORST = pl.DataFrame(
    {
        item: [5, 1] if domain in ("cognition", "physical", "social") else [1, 5]
        for domain, items in ITEMS.items()
        for item in items
    }
)
ENDS = pytest.approx([0.9540073, -0.0217149], abs=1e-7)  # the official R code
SAMPLE = pl.read_csv(SAMPLES / "promis_items.csv")


def backwards(frame, items):
    return frame.with_columns((6 - pl.col(item)).alias(item) for item in items)


@pytest.mark.parametrize("name", ["{}", "promis_{}", "pro_29_{}"])
def test_best_and_worst_answers(name):
    scored = propr.score(BEST_AND_WORST.rename(lambda item: name.format(item.lower())))
    assert scored["propr"].to_list() == ENDS
    assert scored.select(f"{domain}_t" for domain in DOMAINS).rows() == [
        (61.2, 41.0, 33.7, 41.6, 57.0, 32.0, 64.2),
        (29.5, 79.4, 75.8, 75.6, 22.5, 73.3, 27.5),
    ]


def test_sums_give_what_items_give():
    sums = BEST_AND_WORST.select(pl.sum_horizontal(own).alias(d) for d, own in ITEMS.items())
    assert propr.score(sums, scale="raw")["propr"].to_list() == ENDS
    with pytest.raises(InputError, match="--scale raw"):
        propr.score(sums)


def test_a_skipped_item_leaves_its_domain_missing():
    scored = propr.score(BEST_AND_WORST.with_columns(Sleep20=pl.Series([None, 5])))
    assert scored.select("propr", "sleep_t", "pain_t", "propr_note").row(0) == (
        None,
        None,
        41.6,
        "missing: sleep",
    )


def test_own_table_for_another_form(hscore):
    Path("t.csv").write_text("domain;raw_sum;t_score\nsleep;21;41,2\nsleep;22;45\n")
    header = "cognition_t,depression_t,fatigue_t,pain_t,physical_t,sleep_raw,social_t\n"
    data = header + "56.1,41,33.7,41.6,57,21,51.8\n"
    assert hscore("propr --t-table t.csv", data).numbers("propr") == [0.757]
    Path("t.csv").write_text("domain,raw_sum,t_score\nsleep,21,41.2\nsleep,23,45\n")
    hscore("propr --t-table t.csv", data).refused("t.csv", "Row 2", "lacks the sum")


@pytest.mark.parametrize(
    "items",
    [["Sleep109"], ["Sleep20", "Sleep44"], ["Sleep109", "Sleep116"], ["PC6r"], ITEMS["social"]],
)
def test_items_stored_backwards_are_named_and_can_be_reversed(items):
    stored = backwards(SAMPLE, items)
    with pytest.warns(HscoreWarning) as caught:
        propr.score(stored)
    (warning,) = caught
    assert str(warning.message).endswith(" ".join(f"--reverse {item}" for item in items) + ".")
    assert propr.score(stored, reverse=items)["propr"].equals(propr.score(SAMPLE)["propr"])


def test_a_needless_reverse_is_caught(hscore):
    assert "drop --reverse HI7" in hscore("propr --reverse hi7", SAMPLE.write_csv()).err
    hscore("propr --reverse nonsense", SAMPLE.write_csv()).refused("nonsense", status=2)


@pytest.mark.parametrize("rows", [3, 10, 20, 50, 200])
def test_clean_answers_raise_no_alarm(hscore, rows):
    result = hscore("propr -q", SAMPLE.head(rows).write_csv())
    assert (result.status, result.err) == (0, "")


def test_answers_counted_from_zero_are_refused():
    with pytest.raises(InputError, match="counted from 0"):
        propr.score(SAMPLE.with_columns(pl.col(ITEMS["pain"]) - 1))


def test_predicted_cognition_fills_only_gaps():
    others = {
        "depression": 1.0,
        "fatigue": 0.3,
        "pain": 0.2,
        "physical": -1.0,
        "sleep": 0.5,
        "social": -0.5,
    }
    frame = pl.DataFrame({"cognition": [-2.0, None, 99.0, None], "anxiety": [2.0, 2.0, 2.0, None]})
    frame = frame.with_columns(**others, pain_intensity=4)
    by_hand = 0.009 - 0.037 * 1 + 0.118 * -1 - 0.223 * 0.5 + 0.051 * -0.5 - 0.168 * 2 - 0.006 * 4
    measured = pl.DataFrame({"cognition": [-2.0, by_hand]}).with_columns(**others)
    expected = propr.score(measured, scale="theta")["propr"].to_list()
    with pytest.warns(HscoreWarning, match="99"):
        scored = propr.score(frame, scale="theta", predict_cognition=True)
    assert scored["propr"].to_list() == pytest.approx([*expected, None, None])
    notes = [None, "predicted: cognition", "invalid: cognition=99.0", "missing: cognition, anxiety"]
    assert scored["propr_note"].to_list() == notes


def test_plain_promis_29_needs_the_flag(hscore):
    data = SAMPLE.drop(ITEMS["cognition"]).drop_nulls().write_csv()
    hscore("propr", data).refused("--predict-cognition")
    assert set(hscore("propr --predict-cognition", data).column("propr_note")) == {
        "predicted: cognition"
    }
