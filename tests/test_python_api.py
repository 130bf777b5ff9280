import subprocess
import sys
from functools import partial
from typing import NamedTuple

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from hscore import coefficients
from hscore.coefficients._loader import parse
from hscore.scorers import (
    HscoreWarning,
    InputError,
    comorbidity,
    csbase,
    eq5d,
    eq5d_dw,
    propr,
    sf12_dw,
)
from support import SAMPLES, THREE_STATES, THREE_WEIGHTS, states, table

SCORERS = {
    "propr": ("propr", propr.score),
    "promis_items": ("propr", propr.score),
    "eq5d": ("eq5d --value-set 5L-US", partial(eq5d.score, value_set="5L-US")),
    "eq5d_dw": ("eq5d-dw", eq5d_dw.score),
    "csbase": ("csbase", csbase.score),
    "sf12": ("sf12-dw", sf12_dw.score),
    "comorbidity": ("comorbidity", comorbidity.score),
}


@pytest.mark.parametrize("sample", SCORERS)
def test_every_door_gives_the_same_scores(hscore, small_blocks, sample):
    command, score = SCORERS[sample]
    frame = pl.read_csv(SAMPLES / f"{sample}.csv")
    eager, lazy = score(frame), score(frame.lazy())
    assert isinstance(lazy, pl.LazyFrame)
    assert_frame_equal(lazy.collect(), eager)
    added = eager.drop(frame.columns)
    assert_frame_equal(score(frame.select(reversed(frame.columns))).select(added.columns), added)
    frame.write_parquet("in.parquet")
    small_blocks(2000)
    for source in (SAMPLES / f"{sample}.csv", "in.parquet"):
        assert hscore(f"{command} {source} -o out.csv --decimals 9").status == 0
        assert hscore(f"{command} {source} -o out.parquet --decimals 9").status == 0
        text = pl.read_csv("out.csv", schema_overrides=added.schema).select(added.columns)
        assert_frame_equal(
            pl.read_parquet("out.parquet").select(added.columns), text, check_exact=True
        )
        assert_frame_equal(text, added, abs_tol=1e-9, rel_tol=0)


@given(st.lists(st.sampled_from(["11111", "11121", "33333", "", "x"]), min_size=1, max_size=30))
def test_rows_keep_their_order_and_number(hscore, small_blocks, codes):
    small_blocks(40)
    expected = dict(zip(["11111", "11121", "33333"], THREE_WEIGHTS, strict=True))
    codes = ["11111", *codes]
    result = hscore(
        "eq5d-dw -q", "id,state\n" + "".join(f"{n},{code}\n" for n, code in enumerate(codes))
    )
    assert result.numbers("id") == list(range(len(codes)))
    assert result.numbers("dw_a") == [expected.get(code) for code in codes]


def test_options_and_messages_are_the_commands():
    frame = table(THREE_STATES.replace("mo", "walk") + "d,9,1,1,1,1\ne,7,1,1,1,1\n")
    options = {"columns": {"mo": "walk"}, "na": 9, "prefix": "x_"}
    with pytest.warns(HscoreWarning, match='row 5, mo="7"'):
        notes = eq5d_dw.score(frame, **options)["x_dw_note"]
    assert notes.to_list() == [None, None, None, "missing: mo", "invalid: mo=7"]
    with pytest.raises(InputError, match="--strict"):
        eq5d_dw.score(frame.lazy(), strict=True, **options)
    with pytest.raises(TypeError, match="prefx"):
        eq5d_dw.score(frame, prefx="x_")


def test_an_empty_frame_gets_the_columns():
    for frame in (states("11111").clear(), states("11111").clear().lazy()):
        assert eq5d_dw.score(frame).lazy().collect().shape == (0, 7)


def test_a_lazy_result_can_be_queried():
    scored = eq5d_dw.score(table(THREE_STATES).lazy())
    assert scored.filter(pl.col("dw_a") > 0.1).select("id").head(1).collect().item() == "b"
    assert scored.select("dw_a").collect()["dw_a"].to_list() == pytest.approx(THREE_WEIGHTS)


def test_scorers_import_nothing_of_the_command_line():
    code = (
        "import sys; from hscore.scorers import comorbidity, csbase, eq5d, eq5d_dw, propr, sf12_dw;"
        "print([m for m in ('typer', 'rich', 'hscore.cli', 'scipy', 'numpy') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_every_table_is_listed_with_its_citation(hscore):
    listed = " ".join(hscore("coefficients").out.split())
    for name in coefficients.names():
        assert f"{name} " in listed and coefficients.load(name).citation in listed
    assert ["mobility", "1", "-3.22", "-8.95", "-15.40"] in hscore("coefficients csbase").records
    hscore("coefficients csbas").refused('"csbase"', status=2)


class Pair(NamedTuple):
    name: str
    value: float


@pytest.mark.parametrize(
    "text",
    ["# title: t\nname,value\na,1\n"]
    + [
        f"# title: t\n# citation: c\n{rows}"
        for rows in ("name\na\n", "name,value\na,nan\n", "name,value\na,\n", "name,value\na,1,2\n")
    ],
)
def test_a_damaged_table_is_refused(text):
    with pytest.raises(coefficients.CoefficientError):
        parse("t", text).rows(Pair)
