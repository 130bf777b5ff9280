"""Column names from public studies, filled with synthetic answers whose scores are known."""

import csv
from collections import defaultdict

import numpy as np
import polars as pl
import pytest

from hscore.scorers import eq5d, propr, sf12_dw
from hscore.scorers.propr import forms
from support import DIMENSIONS, DOMAINS, REFERENCE, ROOT

ROWS = 12
CONVENTIONS = defaultdict(list)
with open(REFERENCE / "conventions.csv", encoding="utf-8") as file:
    for entry in csv.DictReader(file):
        CONVENTIONS[entry["convention"]].append(entry)
VALUE_SETS = {"3L": "3L-UK-TTO", "5L": "5L-ENGLAND", "Y3L": "Y3L-DE"}
BY_ANSWER = {
    "eq5d_proton_nl2": ("Patient", "Vraag", "Antwoord", "--long"),
    "eq5d_sdtm_cd": ("USUBJID", "QSTESTCD", "QSSTRESC", ""),
    "eq5d_sdtm_name": ("USUBJID", "QSTEST", "QSSTRESC", ""),
}
NAMELESS = ("eq5d_pilot1", "eq5d_qualtrics", "promis_blocks", "promis_concept_ids")
# These need one flag, which the refusal gives: PROMIS-29 has no cognition.
ADVISED = {"promis_numbered": "--predict-cognition", "promis_sums_and_t": "--predict-cognition"}
# The studies list only some domains. The others are added in the same style.
COMPLETED = {
    "promis_choir": {d: f"PROMIS_{d.upper()}" for d in ("fatigue", "social", "cognition")},
    "promis_items_and_sums": {"PC6r": "p29_pc6r", "PC27r": "p29_pc27r"},
    "promis_tscores": {"physical": "physical_function_tscore", "cognition": "cognitive_tscore"},
    "promis_secutrial": {
        item.item: f"pro_29_{item.item.lower()}"
        for item in forms.items()
        if item.domain in ("depression", "pain", "cognition")
    },
}
# What these lack must not be taken from a look-alike.
LACKING = {
    "promis_look_alikes": ["social"],
    "promis_choir_versions": ["physical", "social"],
    "promis_redcap_visits": ["1_screening", "2_ibdsdtzoo", "3_last_ibds", "physical", "cognition"],
    "sf12_look_alikes": ["mcs"],
}
BY_INSTRUMENT = ("promis_scoring_service", "promis_assessment_center")
ITEMS = {item.item: item for item in forms.items()}


def named(start):
    return [name for name in CONVENTIONS if name.startswith(start)]


def cells(entry, random, health):
    role = entry["role"]
    if entry["convention"].startswith("eq5d"):
        top = 5 if entry["version"] == "5L" else 3
        levels = random.choice(
            np.arange(1, top + 1), (ROWS, 5), p=np.arange(top, 0, -1) * 2 / (top * top + top)
        )
        return levels @ 10 ** np.arange(5) if role == "state" else levels[:, 0]
    if role in ITEMS:
        steps = np.clip(health + random.integers(0, 2, ROWS), 1, 5)
        return steps if ITEMS[role].higher_is == "better" else 6 - steps
    if role.endswith("(raw)"):
        return random.integers(4, 21, ROWS)
    return (
        random.integers(0, 11, ROWS)
        if role == "pain_intensity"
        else random.uniform(35, 60, ROWS).round(1)
    )


def study(name):
    """Give the file, and each visit's columns by role."""
    random = np.random.default_rng(len(name))
    health = random.integers(1, 5, ROWS)
    entries = CONVENTIONS[name] + [
        CONVENTIONS[name][0] | {"role": role, "column": column}
        for role, column in COMPLETED.get(name, {}).items()
    ]
    frame = pl.DataFrame(
        {"id": range(ROWS)} | {e["column"]: cells(e, random, health) for e in entries}
    )
    visits = defaultdict(dict)
    for entry in entries:
        visits[entry["version"], entry["visit"]][entry["role"]] = entry["column"]
    return frame, visits


def by_role(frame, columns, roles):
    return frame.select(pl.col(columns[role]).alias(role) for role in roles if role in columns)


def scores(result, name):
    """Give each visit's scores, in the order of the output."""
    return [result.numbers(column) for column in result.records[0] if column.endswith(name)]


def close_to(expected):
    return [pytest.approx(own.to_list(), abs=1e-6) for own in expected]


@pytest.mark.parametrize("name", named("eq5d"))
def test_eq5d(hscore, name):
    frame, visits = study(name)
    for version in {version for version, _ in visits}:
        line = f"eq5d --value-set {VALUE_SETS[version]} -q"
        sets = [columns for (own, _), columns in visits.items() if own == version]
        roles = [*DIMENSIONS, "state"]
        expected = [
            eq5d.score(by_role(frame, own, roles), VALUE_SETS[version])["eq5d_index"]
            for own in sets
        ]
        if name == "eq5d_redcap_uk_ch":
            spoken = [
                pl.when(pl.col("id") % 2 == at).then(pl.col(*own.values()))
                for at, own in enumerate(sets)
            ]
            frame, expected = (
                frame.with_columns(spoken),
                [expected[0].zip_with(frame["id"] % 2 == 0, expected[1])],
            )
        data = frame
        if name in BY_ANSWER:
            person, item, answer, flag = BY_ANSWER[name]
            data = frame.unpivot(index="id", variable_name=item, value_name=answer).rename(
                {"id": person}
            )
            line += f" {flag}"
        if name in NAMELESS:
            refused = hscore(line, data.write_csv())
            refused.refused("--columns")
            assert "Try:" not in refused.err
            line += "".join(f" --columns {own['mo']}..{own['ad']}" for own in sets)
        result = hscore(line, data.write_csv())
        assert (scores(result, "eq5d_index"), result.err) == (close_to(expected), "")


@pytest.mark.parametrize(
    "name", [name for name in named("promis") if name not in (*LACKING, *BY_INSTRUMENT)]
)
def test_promis(hscore, advised, name):
    frame, visits = study(name)
    columns = {
        role.removesuffix(" (t)"): column for role, column in next(iter(visits.values())).items()
    }
    predicting = not {"cognition", "PC6r"} & columns.keys()
    roles = [*DOMAINS, *ITEMS, "anxiety", "pain_intensity"]
    expected = propr.score(by_role(frame, columns, roles), predict_cognition=predicting)["propr"]
    line = "propr --decimals 7 -q"
    if name in NAMELESS:
        assert "Try:" not in hscore(line, frame.write_csv()).err
        listed = ",".join(columns[d] for d in DOMAINS) if "sleep" in columns else "P1_1..P9"
        line += f" --columns {listed}"
    result = advised(line, frame.write_csv())
    assert (scores(result, "propr"), result.err) == (close_to([expected]), "")
    assert name in NAMELESS or result.pasted == ADVISED.get(name, "")


@pytest.mark.parametrize("name", BY_INSTRUMENT)
def test_promis_by_instrument(hscore, name):
    columns = {entry["role"]: entry["column"] for entry in CONVENTIONS[name]}
    titles = ["Cognitive Function", "Depression/Sadness", "Fatigue", "Pain Interference"]
    titles += ["Physical Function", "Sleep Disturbance", "Ability to Participate Social"]
    # The worked example of the PROPr technical report.
    thetas = [0.61, -0.9, -1.63, -0.84, 0.7, -0.88, 0.18]
    frame = pl.DataFrame(
        {columns["instrument"]: [f"x - {t}" for t in titles], columns["theta"]: thetas}
    )
    frame = frame.with_columns(
        pl.lit(1).alias(c) for c in columns.values() if c not in frame.columns
    )
    assert hscore("propr", frame.write_csv()).numbers("propr") == [0.757]


@pytest.mark.parametrize("name", LACKING)
def test_no_look_alike_fills_a_gap(hscore, name):
    result = hscore("sf12-dw" if name.startswith("sf12") else "propr", study(name)[0].write_csv())
    result.refused()
    gaps = result.err.partition("The columns are")[0]
    assert [word for word in LACKING[name] if word not in gaps] == [] and "Try:" not in result.err


@pytest.mark.parametrize("name", [name for name in named("sf12") if name not in LACKING])
def test_sf12(hscore, name):
    frame, visits = study(name)
    sets = [own for own in visits.values() if "pcs" in own]
    expected = [sf12_dw.score(by_role(frame, own, ["pcs", "mcs"]))["sf12_dw"] for own in sets]
    result = hscore("sf12-dw -q", frame.write_csv())
    assert (scores(result, "sf12_dw"), result.err) == (close_to(expected), "")


def test_the_docs_give_the_count():
    unaided = set(CONVENTIONS) - {*NAMELESS, *ADVISED, *LACKING, "eq5d_proton_nl2"}
    telling = set(CONVENTIONS) - {*NAMELESS, *LACKING}
    assert len(unaided) >= 0.9 * len(telling)
    text = " ".join((ROOT / "docs" / "columns.md").read_text().split())
    assert f"{len(unaided)} of the {len(telling)}" in text
