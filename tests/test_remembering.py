"""The sharing of results among tests must never answer for a computation that differs."""

from unittest import mock

import numpy as np
import pytest

from daemon.replay import verification
from forecasting import geometry
from tests.support.remembering import Memory


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """Of the one remembered function, which `verify` is made to call."""
    counted = mock.Mock(side_effect=np.array)
    monkeypatch.setattr(geometry, "distance_km", lambda values: counted(values))
    monkeypatch.setattr(verification, "compute_bulletin", lambda: geometry.distance_km([1]))
    with Memory(tmp_path, ["forecasting.geometry.distance_km"]).in_use():
        geometry.distance_km([1])
        yield counted


def test_each_distinct_input_runs_once_and_each_caller_gets_a_copy(runs):
    geometry.distance_km([1])[0] = 9
    assert [geometry.distance_km([n])[0] for n in (1, 2, 2)] == [1, 2, 2]
    assert runs.call_count == 2


def test_nothing_is_given_or_kept_while_something_beneath_is_replaced(runs):
    with mock.patch.object(geometry.Region, "contains"):
        geometry.distance_km([1])
        geometry.distance_km([2])
    geometry.distance_km([2])
    assert runs.call_count == 4


def test_verify_recomputes(runs):
    verification.compute_bulletin()
    assert runs.call_count == 2
