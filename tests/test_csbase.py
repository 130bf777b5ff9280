import pytest
from hypothesis import given
from hypothesis import strategies as st

from hscore.scorers import csbase
from support import states

ITEMS = [
    "mobility", "vision", "hearing", "cognition", "mood", "anxiety", "pain", "fatigue", "social",
    "daily_activities", "self_esteem", "independence",
]  # fmt: skip


def test_uniform_states():
    scored = csbase.score(states(*(level * 12 for level in "1234"), names=ITEMS))
    assert scored["csbase_raw"].to_list() == pytest.approx([0, -40.80, -95.46, -158.78])
    assert scored["csbase"].gather([0, 3]).to_list() == [1, 0]


@pytest.mark.parametrize(
    ("order", "values"), [("instrument", [0.9084, 0.5496]), ("table", [0.9172, 0.5505])]
)
def test_the_order_of_a_states_digits(hscore, order, values):
    result = hscore(
        f"csbase --item-order {order}", "state\n141111111111\n123412341234\n1.11111E+11\n"
    )
    assert result.numbers("csbase") == pytest.approx([*values, None], abs=1.5e-4)
    assert result.column("csbase_note")[2] == "invalid: state=1.11111E+11"


def test_a_state_needs_its_order(hscore):
    hscore("csbase", "state\n141111111111\n").refused("--item-order")


@given(st.text("123", min_size=12, max_size=12), st.integers(0, 11))
def test_a_worse_answer_lowers_the_value(state, item):
    worse = f"{state[:item]}{int(state[item]) + 1}{state[item + 1 :]}"
    before, after = csbase.score(states(state, worse, names=ITEMS))["csbase"]
    assert 1 >= before > after >= 0
