"""The seven laws of docs/tags.md under random steps. `make validate` runs many more."""

from collections import Counter

import pytest

from tests.support.machine.faults import first_breach
from tests.support.machine.running import run, shrunk


def test_random_steps_break_no_law():
    met = Counter()
    if breach := next(run(range(20), met), None):
        pytest.fail(f"Episode {breach.episode}:\n{shrunk(breach).story}")
    for law in "1234567":
        assert sum(count for check, count in met.items() if check.startswith(law)) >= 50


def test_episodes_that_once_broke_a_law_break_none():
    episodes = (71_459, 80_480, 80_924, 81_192, 90_264, 100_280, 100_327, 110_117, 120_623)
    assert [breach.episode for breach in run(episodes, Counter())] == []


@pytest.mark.parametrize(
    ("fault", "laws"),
    [
        ("Entries stay with the id when ids shift", "2346"),
        ("A withdrawn finding returns with its sheet", "2"),
        ("An entry waits two minutes", "7"),
        ("A verdict is ignored", "13"),
        ("A structure far outside the region is green", "5"),
        ("A restore goes unnoticed", "56"),
        ("Nothing is sent before the first strong shock", "7"),
    ],
)
def test_an_old_fault_that_is_put_back_is_found(fault, laws):
    assert first_breach(fault, range(30)).law[0] in laws
