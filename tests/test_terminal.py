import pytest

from support import SAMPLES


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (f"propr {SAMPLES / 'promis_items.csv'} --by site", ["depression_utility", "ceiling"]),
        (f"eq5d {SAMPLES / 'trial_wide.csv'} --value-set 5L-UK --prefix x", ["xmonth3_eq5d_index"]),
        (f"csbase {SAMPLES / 'csbase.csv'}", ["independence", "(4.0%)"]),
    ],
)
def test_names_and_numbers_survive_fifty_columns(hscore, monkeypatch, line, names):
    wide = hscore(f"{line} -o out.csv").err.partition("\n\n")[2]
    monkeypatch.setenv("COLUMNS", "50")
    narrow = hscore(f"{line} -o out.csv").err.partition("\n\n")[2]
    assert max(map(len, narrow.splitlines())) <= 50 and set(names) <= set(narrow.split())
    assert {word for word in wide.split() if "█" not in word} <= set(narrow.split())


def test_help_groups_the_commands(hscore):
    shown = hscore("--help").out
    places = [
        shown.index(word) for word in ("Scoring", " eq5d-dw ", "Analysis", " qaly ", "Looking")
    ]
    assert places == sorted(places)
