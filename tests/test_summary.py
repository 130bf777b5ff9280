import hashlib
import json
import os
import pty
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.statistics.intervals import student
from hscore.scorers.engine.statistics.spread import Spread
from support import EQ5D, HSCORE, REFERENCE, SAMPLES, THREE_STATES

EQ5D_SAMPLE = f"eq5d {SAMPLES / 'eq5d.csv'} --value-set 5L-US"


@pytest.fixture
def summarise(hscore):
    def call(line, data=None):
        result = hscore(f"{line} --summary run.json", data)
        assert result.status == 0, result.err
        return json.loads(Path("run.json").read_text(), parse_constant=pytest.fail)["files"][0]

    return call


def described(values):
    lower, upper = stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))
    quantiles = dict(
        zip(
            ("min", "q1", "median", "q3", "max"),
            np.quantile(values, [0, 0.25, 0.5, 0.75, 1]),
            strict=True,
        )
    )
    moments = {
        "n": len(values),
        "mean": values.mean(),
        "sd": values.std(ddof=1),
        "lower": lower,
        "upper": upper,
    }
    return moments | quantiles | {"at_best": (values == 0).mean(), "at_worst": (values == 1).mean()}


@pytest.mark.parametrize(("exact_rows", "tolerance"), [(100_000, 1e-12), (50, 1e-4)])
def test_statistics_agree_with_numpy(summarise, small_blocks, monkeypatch, exact_rows, tolerance):
    small_blocks(20_000)
    monkeypatch.setattr("hscore.scorers.engine.statistics.tally.EXACT_ROWS", exact_rows)
    values = np.random.default_rng(1).normal(0.4, 0.35, 6000).clip(0, 1)
    data = pl.DataFrame({"g": np.where(np.arange(6000) < 2000, 10, 2), "a_dw": values}).write_csv()
    grouped = summarise("comorbidity --by g", data)
    assert [group["key"] for group in grouped["groups"]] == [{"g": "2"}, {"g": "10"}]
    parts = [summarise("comorbidity", data), grouped, *grouped["groups"]]
    for part, own in zip(parts, (values, values, values[2000:], values[:2000]), strict=True):
        found, expected = part["scores"]["comorbidity_dw"], described(own)
        assert found == pytest.approx(expected, abs=tolerance)
        assert [found[k] for k in ("mean", "sd", "lower")] == pytest.approx(
            [expected[k] for k in ("mean", "sd", "lower")], abs=1e-10
        )


@pytest.mark.parametrize(("exact_rows", "tolerance"), [(100_000, 1e-12), (50, 1e-4)])
def test_many_weighted_groups_that_come_and_go(
    summarise, small_blocks, monkeypatch, exact_rows, tolerance
):
    small_blocks(5000)
    monkeypatch.setattr("hscore.scorers.engine.statistics.tally.EXACT_ROWS", exact_rows)
    random = np.random.default_rng(2)
    group, value = np.arange(4000) // 20 + random.integers(9, size=4000), random.random(4000)
    weight = random.integers(4, size=4000) * 10.0 ** (group % 9 - 4)
    padded = [f"{number}{' ' * (at % 2)}" for at, number in enumerate(group)]
    data = pl.DataFrame({"g": padded, "w": weight, "a_dw": value}).write_csv()
    groups = summarise("comorbidity --by g --weight w", data)["groups"]
    assert [int(one["key"]["g"]) for one in groups] == sorted(set(group))
    for one in groups:
        own = (group == int(one["key"]["g"])) & (weight > 0)
        found = one["scores"]["comorbidity_dw"]
        assert found["n"] == own.sum()
        if own.any():
            # The weights are multiples of one number, so rows can be repeated in their place.
            repeated = value[own].repeat(
                (weight / 10.0 ** (group % 9 - 4))[own].round().astype(int)
            )
            expected = np.quantile(repeated, [0, 0.25, 0.5, 0.75, 1], method="inverted_cdf")
            names = ("min", "q1", "median", "q3", "max")
            assert [found[name] for name in names] == pytest.approx(expected, abs=tolerance)
            assert found["mean"] == pytest.approx(repeated.mean(), abs=1e-12)


def test_few_distinct_scores_keep_exact_quartiles_in_a_large_file(summarise, monkeypatch):
    monkeypatch.setattr("hscore.scorers.engine.statistics.tally.EXACT_ROWS", 2)
    found = summarise("eq5d-dw", THREE_STATES)["scores"]["dw_a"]
    assert (found["q1"], found["median"], found["q3"]) == pytest.approx(
        (0.102, 0.204, 0.899), abs=1e-12
    )


@pytest.mark.parametrize("freedom", [1, 2, 3, 10, 51, 299, 300, 10**7])
def test_students_t(freedom):
    assert student(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), abs=1e-8)


def test_weighted_groups_agree_with_rs_survey_package(summarise, small_blocks):
    small_blocks(1000)
    file = summarise(f"{EQ5D_SAMPLE} --by site --weight survey_weight")
    found = {"all": file} | {group["key"]["site"]: group for group in file["groups"]}
    for expected in pl.read_csv(REFERENCE / "survey.csv").to_dicts():
        ours = found[expected.pop("site")]["scores"]["eq5d_level_sum"]
        assert {name: ours[name] for name in expected} == pytest.approx(expected, abs=1e-9)


def test_unusable_weights_are_reported(summarise, hscore):
    data = "w,a_dw\n9,0.1\n3,0.5\n-1,0.9\n,0.9\nx,0.9\n0,0.9\n"
    file = summarise("comorbidity --weight w --na 9", data)
    found = file["scores"]["comorbidity_dw"]
    assert (file["scored"], found["n"], found["mean"]) == (6, 2, pytest.approx(0.2))
    assert re.search(
        r"negative in 1 row \(first row 3\).*row 5.*missing.*row 4", file["warnings"][0]
    )
    hscore("comorbidity --weight w", "w,a_dw\n0,0.1\n").refused("no scored row has a weight")


def test_groups_of_one_or_none_have_no_interval(summarise):
    file = summarise("eq5d-dw --by id --by pd", THREE_STATES + ",,1,1,1,1\n")
    first, *_, last = file["groups"]
    assert (first["key"], last["key"]) == ({"id": "a", "pd": "1"}, {"id": None, "pd": "1"})
    assert [(g["scores"]["dw_a"]["n"], g["scores"]["dw_a"]["lower"]) for g in (first, last)] == [
        (1, None),
        (0, None),
    ]


def test_too_many_groups(hscore):
    hscore("eq5d-dw --by id", EQ5D + "".join(f"{n},1,1,1,1,1\n" for n in range(2001))).refused(
        "2,000 groups"
    )


def test_the_json_has_the_promised_fields(hscore, summarise):
    Path("l.csv").write_text("label,value\nx,1\n")
    file = summarise(
        "eq5d-dw --labels l.csv -o out.csv --prefix p_", THREE_STATES + "d,,1,1,1,1\ne,7,,1,1,1\n"
    )
    summary = json.loads(Path("run.json").read_text())
    assert (summary["format_version"], summary["command"], summary["options"]["prefix"]) == (
        1,
        "eq5d-dw",
        "p_",
    )
    assert hscore("--version").out == f"hscore {summary['hscore_version']}\n"
    (used,) = summary["coefficients"]
    assert (
        used["checksum"]
        == hashlib.sha256(hscore(f"coefficients {used['name']}").out.encode()).hexdigest()
    )
    assert "10.1186/1478-7954-2-7" in used["citation"]
    for entry, path in ((file, "in.csv"), (summary["side_files"][0], "l.csv")):
        assert entry["sha256"] == hashlib.sha256(Path(path).read_bytes()).hexdigest()
    counts = {
        "input": "in.csv",
        "output": "out.csv",
        "status": "scored",
        "error": None,
        "rows": 5,
        "scored": 3,
        "missing": 1,
        "invalid": 1,
    }
    assert counts.items() <= file.items() and file["columns"]["mo"] == "mo" and "groups" not in file
    assert file["scores"]["p_dw_a"]["at_worst"] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    "line", [EQ5D_SAMPLE + " --by site", f"propr {SAMPLES / 'promis_items.csv'}"]
)
def test_the_summary_suits_a_log(hscore, line):
    result = hscore(line + " -o out.csv")
    assert max(map(len, result.err.splitlines())) <= 80 and "Rows     200" in result.err
    assert "\x1b" not in result.err and "…" not in result.err and " \n" not in result.err


def on_terminal(**environment):
    code = (
        "from hscore.cli import main, messages; messages._SECONDS_BEFORE_PROGRESS = 0; main.main()"
    )
    Path("in.csv").write_text(THREE_STATES + "d,7,1,1,1,1\n")
    reader, terminal = pty.openpty()
    line = [sys.executable, "-c", code, "eq5d-dw", "in.csv", "-o", "out.csv"]
    subprocess.run(
        line,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment,
        check=True,
    )
    os.set_blocking(reader, False)
    shown = os.read(reader, 1 << 16).decode()
    os.close(reader), os.close(terminal)
    return shown


def test_progress_and_colour_on_a_terminal():
    colour = re.compile(r"\x1b\[[\d;]*3\dm")
    shown = on_terminal()
    assert "100%" in shown and colour.search(shown)
    assert not colour.search(on_terminal(NO_COLOR="1"))


def test_an_ascii_terminal():
    line = [*HSCORE, "propr", SAMPLES / "propr.csv", "-o", "out.csv"]
    shown = subprocess.run(
        line, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    ).stderr
    assert b"####" in shown and b"\\u" not in shown


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path("r.html").read_text())
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [
            value
            for name, value in attributes
            if name.endswith(("href", "src")) and value[0] != "#"
        ]

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.mark.parametrize(
    ("line", "charts", "words"),
    [
        (
            f"{EQ5D_SAMPLE} --by site --weight survey_weight",
            5,
            ["8.3 to 9.3", "strata and clusters", "--value-set 5L-US", "Pickard", "level 5"],
        ),
        (f"propr {SAMPLES / 'propr.csv'}", 9, ["Dewitt", "Profile", "sleep_t"]),
        (f"comorbidity outcomes {SAMPLES / 'outcomes.csv'}", 2, ["0.1927", "38.9", "Feng"]),
        (f"comorbidity outcomes {SAMPLES / 'outcomes.csv'} --draws 0", 1, ["no intervals"]),
        (
            f"comorbidity severity {SAMPLES / 'severity.csv'} --conditions has_asthma --cause "
            "has_asthma=Asthma --draws 20",
            3,
            ["Uncontrolled asthma", "Validation by age", "Burstein"],
        ),
    ],
)
def test_reports(hscore, line, charts, words):
    result = hscore(f"{line} -q -o out.csv --report r.html")
    assert (result.status, result.err) == (0, "")
    page = Page()
    assert (page.tags.count("svg"), page.links) == (charts, [])
    assert [word for word in words if word not in page.text] == []


def test_a_report_holds_no_cells_and_runs_no_text(hscore):
    label = "<script>$\\x{</script>北"
    data = (
        f"name,{EQ5D}" + f"PATIENT,{label},1,1,1,2,1\n" * 9 + "PATIENT,b,severe PATIENT,1,1,1,1\n"
    )
    assert hscore("eq5d-dw --by id --prefix '<script>' --report r.html", data).status == 0
    page = Page()
    assert "script" not in page.tags and label in page.text
    assert "PATIENT" not in page.text and "Possibly 5L answers" in page.text


def test_a_report_on_several_files(hscore):
    sample = SAMPLES / "severity.csv"
    Path("b.csv").write_bytes(sample.read_bytes())
    assert (
        hscore(
            f"comorbidity severity {sample} b.csv --conditions has_asthma --draws 0 --report r.html"
        ).status
        == 0
    )
    assert "All surveys combined" in Page().text
    assert hscore("sf12-dw b.csv absent.csv --out-dir out --report r.html").status == 1
    assert "absent.csv failed" in Page().text


@pytest.mark.parametrize("seed", range(3))
def test_quartiles_of_a_score_that_passes_its_ends_are_within_a_step(seed):
    values = np.random.default_rng(seed).normal(0.7, 0.8, 3000)
    spread = Spread(Score("score", best=1, worst=0), room=500)
    for batch in np.split(values, 10):
        spread.add(pl.Series([*batch, None], dtype=pl.Float64))
    expected = np.quantile(values, [0.25, 0.5, 0.75])
    assert expected[2] > 1
    assert spread.ascending().quartiles() == pytest.approx(expected, abs=1e-4)
