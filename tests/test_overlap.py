from contextlib import closing

import pytest

from hscore.cli.running.overlap import Behind, ahead


@pytest.mark.parametrize("threaded", [True, False])
@pytest.mark.parametrize("failing", [0, 3, 5])
def test_a_fault_behind_is_passed_on_whichever_batch_it_is_in(threaded, failing):
    done = []

    def write(number):
        if number == failing:
            raise OSError(number)
        done.append(number)

    with pytest.raises(OSError, match=str(failing)), Behind(threaded) as behind:
        for number in range(6):
            behind.run(write, number)
    assert done[:failing] == list(range(failing))


@pytest.mark.parametrize("threaded", [True, False])
def test_a_fault_ahead_comes_after_the_items_before_it(threaded):
    def items():
        yield from range(5)
        raise ValueError("line 6")

    seen = []
    with pytest.raises(ValueError, match="line 6"), closing(ahead(items(), threaded)) as incoming:
        seen.extend(incoming)
    assert seen == [0, 1, 2, 3, 4]
