"""The tuned steps of two and three storeys against the plain ones, which take any number."""

import numba
import numpy as np
import pytest

from forecasting.arrays import random_stream
from structures.dynamics.integrator import STOREY, _coast, _coast_few


@numba.njit
def both(plain, tuned, recurrence, ground_g):
    end = len(ground_g)
    return (
        _coast(plain, recurrence, 1, ground_g, 1.3, 2, end),
        _coast_few(tuned, recurrence, 1, ground_g, 1.3, 2, end),
    )


@pytest.mark.parametrize("count", [2, 3])
def test_few_storeys_coast_as_many_do(count):
    rng, stops = random_stream("few", count), set()
    for _ in range(200):
        plain = np.zeros(count, STOREY)
        plain["sense"], plain["until_m"] = rng.choice([-1, 1], count), rng.uniform(2, 30, count)
        plain["move_m"] = plain["sense"] * rng.uniform(0.5, 1, count)
        for name in ("at_m", "slope_kn_m", "offset_kn"):
            plain[name] = rng.normal(size=count)
        recurrence = rng.normal(0, 0.01, (2, count, 2 * count + 1)) + np.eye(count, 2 * count + 1)
        tuned = plain.copy()
        plain_step, tuned_step = both(plain, tuned, recurrence, rng.normal(size=14))
        assert tuned_step == plain_step
        np.testing.assert_array_equal(tuned[["at_m", "move_m"]], plain[["at_m", "move_m"]])
        stops.add(plain_step)
    assert {5, 10, 14} <= stops  # early events, late ones, and none
