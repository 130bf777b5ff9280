"""Flags, weights and people that mislead `combine` and `severity`. Values are by arithmetic."""

import shutil
from pathlib import Path

import polars as pl
import pytest

from hscore.scorers import HscoreWarning, InputError, comorbidity
from hscore.scorers.comorbidity import flags
from hscore.scorers.comorbidity.combining.checks import families
from hscore.scorers.engine.matching.rows import FrameRows
from hscore.scorers.engine.matching.survey import ColumnOptions, Source, Survey
from support import ROOT, SAMPLES, shared, table

SEVERITY = "comorbidity severity --draws 0"
PANEL = pl.read_csv(SAMPLES / "severity.csv").drop_nulls()
WEIGHTS = {"a": 0.2, "b": 0.5}


@pytest.fixture(autouse=True)
def _beside_the_inputs(_in_empty_folder):
    shutil.copytree(ROOT / "tests" / "faults" / "flags", ".", dirs_exist_ok=True)


def analyse(frame, conditions="has_*", **options):
    return comorbidity.severity(frame, conditions, draws=0, **options)


def test_flags_are_no_weights(hscore):
    maps = "--map asthma=has_asthma --map diabetes=has_diabetes"
    hscore(f"comorbidity combine_flags_as_weights.csv {maps}").refused("has_asthma", "--weights")
    hscore("comorbidity", "a_dw,b_dw\n1,\n,1\n").refused("--weights")
    assert '"b_dw"' in hscore("comorbidity -q", "a_dw,b_dw\n0.2,1\n0.1,0\n,1\n").err
    assert hscore("comorbidity -q", "a_dw,b_dw\n0.2,1\n0.1,0\n").err == ""
    with pytest.raises(InputError, match="0 or 1"):
        analyse(PANEL.drop("pcs", "mcs").with_columns(dw=pl.col("visit") - 1))


def test_blanks_that_mean_no(hscore):
    line = "comorbidity combine_blank_is_no.csv --weights combine_blank_is_no.weights.csv -q"
    assert "add --yes 1 --no ''." in hscore(line).err
    obeyed = hscore(f"{line} --yes 1 --no ''")
    assert (obeyed.numbers("comorbidity_dw"), obeyed.err) == ([0.036, 0.049, 0.083236, 0], "")


def test_blanks_that_mean_no_in_one_column_or_in_severity():
    frame = pl.DataFrame({"a": [1, 0, 0, 1, 0, 0], "b": [1, *[None] * 5]})
    with pytest.warns(HscoreWarning) as caught:
        comorbidity.score(frame, weights=WEIGHTS)
    assert "no to b:" in str(caught[0].message) and "--no 0 --no ''" in str(caught[0].message)
    blanked = PANEL.with_columns(pl.col("^has_.*$").replace(0, None))
    with pytest.raises(InputError) as refusal:
        analyse(blanked)
    assert refusal.value.flags == ("--yes", "1", "--no", "")
    assert analyse(blanked, yes=1, no="").effects.equals(analyse(PANEL).effects)


def test_obeying_the_wrong_advice_for_one_and_two_is_caught():
    frame = pl.DataFrame({"a": [1] * 18 + [2] * 2, "b": [2] * 2 + [1] * 18})
    with pytest.raises(InputError, match=r"--yes 1 --no 2.*--yes 2 --no 1"):
        comorbidity.score(frame, weights=WEIGHTS)
    with pytest.warns(HscoreWarning, match="90% of the flags are yes.*--yes 2 --no 1"):
        comorbidity.score(frame, weights=WEIGHTS, yes=1, no=2)
    with pytest.warns(HscoreWarning, match="give it to --no instead"):
        comorbidity.score(frame, weights=WEIGHTS, na=2)
    assert comorbidity.score(frame, weights=WEIGHTS, yes=2, no=1)["comorbidity_dw"][0] == 0.5


@pytest.mark.parametrize(
    ("second", "coding"),
    [({"1": "1 NO", "2": "2 YES"}, ["--yes", "2", "--no", "1"]), ({"1": "Yes", "2": "No"}, [])],
)
def test_value_labels_give_the_coding_if_all_agree(second, coding):
    rows = FrameRows(pl.DataFrame({"a": [1], "b": [2]}))
    rows.value_labels = {"a": {"1.0": "No", "2.0": "Yes", "9.0": "Unknown"}, "b": second}
    survey = Survey(rows, [], ColumnOptions())
    assert flags.labelled_coding(survey, [Source("a", 0), Source("b", 1)]) == coding


def test_conditions_that_seem_to_heal(hscore):
    line = f"{SEVERITY} severity_flags_backwards.csv --conditions '*EV'"
    hscore(line).refused("--yes 1 --no 2", "--yes 2 --no 1")
    assert "use --yes 2 --no 1 instead" in hscore(f"{line} --yes 1 --no 2 -q").err
    assert "healthier" not in hscore(f"{line} --yes 2 --no 1 -q").err
    with pytest.warns(HscoreWarning, match="Most people have has_anxiety, and.*recode"):
        analyse(PANEL.with_columns(has_anxiety=1 - pl.col("has_anxiety")))
    utility = PANEL.with_columns(dw=(pl.col("pcs") + pl.col("mcs")) / 140).drop("pcs", "mcs")
    with pytest.warns(HscoreWarning, match="which way the score runs"):
        analyse(utility)


@pytest.mark.parametrize("freedom", [3, 10, 1000])
def test_t_is_turned_into_z(freedom):
    from scipy import stats

    harm = flags.Harm("a", 0.5, stats.t.ppf(0.002, freedom), freedom)
    assert harm.z == pytest.approx(stats.norm.ppf(0.002), abs=0.08)


def test_a_labelled_file_is_told_its_coding(hscore):
    pyreadstat = pytest.importorskip("pyreadstat")
    frame = pl.DataFrame({"a": [1.0, 2, 2], "b": [2.0, 1, 2]})
    labels = {name: {1: "No", 2: "Yes"} for name in "ab"}
    pyreadstat.write_sav(frame, "in.sav", variable_value_labels=labels)
    Path("w.csv").write_text("condition,weight\na,0.2\nb,0.5\n")
    hscore("comorbidity in.sav --weights w.csv").refused("Try: --yes 2 --no 1")
    hscore("comorbidity in.sav --weights w.csv --yes 1 --no 2").refused("Use --yes 2 --no 1")
    obeyed = hscore("comorbidity in.sav --weights w.csv --yes 2 --no 1 -q")
    assert (obeyed.numbers("comorbidity_dw"), obeyed.err) == ([0.5, 0.2, 0.6], "")


def test_severity_keeps_the_checks_of_sf12():
    subscale_means = PANEL.with_columns((pl.col("pcs", "mcs") * 1.8).clip(0, 100))
    with pytest.raises(InputError, match="subscale"):
        analyse(subscale_means)


def test_a_skipped_question_is_named(hscore):
    line = f"{SEVERITY} severity_skip_pattern.csv --conditions '*dx' --yes 1 --no 2"
    for result in (hscore(line), hscore(f"{line} --na=-1")):
        result.refused("bpmldx (7)")
        assert "hibpdx" not in result.err
    asked = pl.when(pl.col("age") > 50).then("has_asthma")
    left_out = f"has_asthma \\({(PANEL['age'] <= 50).sum()}\\)"
    with pytest.warns(HscoreWarning, match=left_out):
        analyse(PANEL.with_columns(asked))
    with pytest.warns(HscoreWarning, match=left_out):
        comorbidity.score(
            PANEL.with_columns(asked), weights={"has_asthma": 0.1, "has_anxiety": 0.2}
        )


def test_a_handful_of_people_are_counted_as_people():
    nine = PANEL["person"].unique(maintain_order=True)[:9].implode()
    with pytest.warns(HscoreWarning, match=r"Fewer than 10 people have has_x \(9\)"):
        analyse(PANEL.with_columns(has_x=pl.col("person").is_in(nine)))


def test_a_number_within_the_household_is_no_person(hscore):
    result = hscore(f"{SEVERITY} severity_pid.csv --conditions asthdx --report r.html")
    assert "of 2 people" in result.said and "from 49 to 71" in result.said
    assert "49 to 71" not in Path("r.html").read_text()
    with pytest.warns(HscoreWarning) as caught:
        analyse(PANEL.drop("age").with_columns(pl.col("person") % 3))
    assert any("may not tell people apart" in str(one.message) for one in caught)


def test_a_long_study_is_no_shared_id():
    long_study = PANEL.with_columns(pl.col("age") + 15 * (pl.col("visit") - 1))
    assert analyse(long_study.sample(fraction=1, shuffle=True, seed=1)).model["people"][0] == 600


def test_like_names_stay_apart(hscore):
    line = f"{SEVERITY} severity_wave1.csv severity_wave2.csv"
    combined = table(hscore(f"{line} --conditions 'dx_*'").out).filter(
        survey="combined", state="symptomatic"
    )
    assert combined.select("condition", "share").rows() == [
        ("dx_1_1", "1.000000"),
        ("dx_11", "0.700000"),
    ]
    states = table(hscore(f"{line} --conditions dx_1_1,dx_11 --cause dx_11=Asthma").out)
    assert states.filter(state="Controlled asthma")["condition"].to_list() == ["dx_11"] * 3
    both = pl.DataFrame({"dx_1_1": [1], "dx_11": [0]})
    scored = comorbidity.score(both, weights={"dx_11": 0.2, "dx_1_1": 0.5})
    assert scored["comorbidity_dw"][0] == 0.5
    assert hscore("comorbidity", "er+_dw,dx_1_1_dw,dx_11_dw\n,0.2,0.5\n").numbers(
        "comorbidity_dw"
    ) == [0.6]


def test_a_condition_named_like_the_output(hscore):
    advice = "--map psychiatric_comorbidity=psychiatric_comorbidity_dw"
    assert advice in hscore("comorbidity combine_own_suffix.csv -q").err
    obeyed = hscore(f"comorbidity combine_own_suffix.csv -q {advice}")
    assert (obeyed.numbers("comorbidity_dw"), obeyed.err) == ([0.55, 0.4], "")
    again = hscore("comorbidity -q", hscore("comorbidity --prefix old_", "a_dw\n0.2\n").out)
    assert (again.numbers("comorbidity_dw"), again.err) == ([0.2], "")


def test_a_total_among_the_conditions(hscore):
    assert '"total_dw" equals the other' in hscore("comorbidity combine_total_column.csv -q").err
    sample = pl.read_csv(SAMPLES / "comorbidity.csv")
    for rule in ("multiplicative", "additive", "maximum"):
        total = comorbidity.score(sample, rule=rule)["comorbidity_dw"].clip(0, 1).round(2)
        with pytest.warns(HscoreWarning, match='"burden_dw" equals'):
            comorbidity.score(sample.with_columns(burden_dw=total))


def test_two_severities_of_one_cause(hscore):
    line = "comorbidity combine_two_severities.csv --weights combine_two_severities.weights.csv -q"
    assert "anx_mild, anx_severe (1 row)" in hscore(line).err
    assert hscore("comorbidity -q", "copd_mild_dw,copd_severe_dw\n0.1,\n,0.4\n").err == ""


@pytest.mark.parametrize(
    ("names", "are_one"),
    [
        ({"q1": "Anxiety disorders, mild", "q2": "Anxiety disorders"}, True),
        ({"q1": "Low back pain, mild", "q2": "Back pain, severe, with leg pain"}, True),
        ({"CKD stage 3": "", "CKD stage IV": ""}, True),
        ({"asthmaControlled": "", "asthmaUncontrolled": ""}, True),
        (
            {
                "hip": "Musculoskeletal problems, lower limbs, mild",
                "knee": "Musculoskeletal problems, lower limbs, severe",
            },
            False,
        ),
        ({"mild_asthma": "", "mild_anxiety": ""}, False),
        ({"dx_1": "", "dx_2": ""}, False),
    ],
)
def test_which_conditions_are_one_cause(names, are_one):
    assert families(names) == [list(names)] * are_one


def test_the_real_meps_file_draws_no_warning(hscore):
    path = shared("real/meps_2014_2015_panel19.csv")
    codes = "--yes 1 --no 2 --na=-1,-7,-8,-9 -q"
    result = hscore(f"{SEVERITY} {path} --conditions '*DX,*31' {codes}")
    assert (result.status, result.err) == (0, "")
    Path("w.csv").write_text("condition,weight\nASTHDX,Asthma\nDIABDX,0.049\nCHBRON31,0.019\n")
    result = hscore(f"comorbidity {path} --weights w.csv {codes}")
    assert (result.status, result.err) == (0, "")


def test_a_cause_with_no_printed_weight_takes_the_users(hscore):
    def weight(condition, cell):
        Path("w.csv").write_text(f'condition,weight\n{condition},"{cell}"\n')
        return hscore("comorbidity --weights w.csv", f"{condition}\n1\n0\n")

    # Burstein et al. 2015, Table 2: 35.0% and 41.5% are asymptomatic. The state's weight is 0.067.
    assert weight("dx", "Dysthymia: 0.145").numbers("comorbidity_dw") == [0.09425, 0]
    state = "Benign prostatic hyperplasia: Benign prostatic hypertrophy, symptomatic cases"
    assert weight("dx", state).numbers("comorbidity_dw") == [0.039195, 0]
    weight("dx", "Dysthymia").refused("Dysthymia: 0.1")
    weight("dx", "Dysthymia: 14.5").refused("Row 1", "from 0 to 1")
    bare = weight("dysthymia", "0.145")
    assert bare.numbers("comorbidity_dw") == [0.145, 0] and "dysthymia: 0.145" in bare.said
