"""The single-precision kernels of the classes, against plain twins in double precision."""

import numpy as np
import pytest
from scipy import stats

from forecasting.seismicity.outlook import CountDistribution
from structures.damage import class_damage
from structures.damage.class_damage import CAPACITIES, CAPACITIES_LN, shake
from structures.damage.transitions import derive_transitions
from structures.dynamics.intensity import LEVELS_LN
from structures.models.classes import hazus_classes
from structures.models.severity import BAND_FLOORS, BANDS
from structures.risk.class_passing import passing
from tests.support.structural import lognormal_hazard, pool

MIDDLES_LN = (LEVELS_LN[:-1] + LEVELS_LN[1:]) / 2
CLOSE = {"rtol": 5e-6, "atol": 1e-13}


@pytest.fixture(scope="module")
def masonry():
    return derive_transitions(hazus_classes()["URML:pre"], pool())


def any_damage(rng, buildings):
    return rng.dirichlet(np.full(CAPACITIES * BANDS, 0.05), buildings).reshape(buildings, -1, BANDS)


def plain_passing(transitions, exceedance, count, distribution):
    """For one building: [band, limit]."""
    chances = -np.diff(exceedance, prepend=1.0, append=0.0)
    acts_ln_g = np.array([-np.inf, *MIDDLES_LN, LEVELS_LN[-1]])
    past = BAND_FLOORS[:, None] >= np.arange(1, 5)
    found = np.zeros(past.shape)
    for capacity_ln, by_band in zip(CAPACITIES_LN, distribution, strict=True):
        one = np.tensordot(chances, transitions.at(acts_ln_g - capacity_ln), 1)
        for shocks, chance in zip(count.counts, count.probabilities, strict=True):
            found += chance * by_band[:, None] * (np.linalg.matrix_power(one, shocks) @ past)
    return (found * ~past)[~past[:, -1]]


def test_limits_are_passed_as_the_powers_of_one_shocks_matrix_say(masonry):
    rng, buildings = np.random.default_rng(0), 70  # more than go side by side
    exceedance = np.array([lognormal_hazard(g, 1.1) for g in np.geomspace(1e-6, 1, buildings)])
    day = CountDistribution((0, 1, 8), (0.25, 0.25, 0.5))
    week = CountDistribution((0, 2, 64, 2**16), (0.1, 0.4, 0.3, 0.2))
    distribution, tilts = any_damage(rng, buildings), rng.random((2, buildings, CAPACITIES))
    found = passing(masonry, exceedance, 0.0, (day, week), distribution, tilts)
    for n in range(0, buildings, 3):
        for tilt, span, count in ((0, 1, week), (1, 0, day)):
            tilted = distribution[n] * tilts[tilt, n, :, None]
            expected = plain_passing(masonry, exceedance[n], count, tilted)
            np.testing.assert_allclose(found[tilt, n, ..., span], expected, **CLOSE)
    alone = passing(masonry, exceedance[-1:], 0.0, (day, week), distribution[-1:], tilts[:, -1:])
    np.testing.assert_array_equal(alone, found[:, -1:])


def plain_shock(transitions, mean_ln_g, sigma_ln):
    """[capacity, band before, band after]"""
    above = stats.norm.sf(MIDDLES_LN, (mean_ln_g - CAPACITIES_LN)[:, None], sigma_ln)
    return np.tensordot(-np.diff(above, prepend=1.0, append=0.0), transitions.by_level, 1)


def test_past_shocks_multiply_as_their_matrices_do(masonry):
    """The shaking rises, so no shock is minor, and lies on the table's grid of 0.05."""
    rng, events = np.random.default_rng(1), 200
    mean_ln_g = 0.05 * np.sort(rng.integers(-130, -50, (events, 3)), axis=0) + [-1.0, 0.0, 2.0]
    sigma_ln = 0.05 * rng.integers(5, 20, mean_ln_g.shape)
    start, end = np.array([0, 20, 0]), np.array([events, events, 150])
    found = any_damage(rng, 3)
    found[0] = class_damage.intact_distribution(np.geomspace(1e-60, 1, CAPACITIES))
    expected = found.copy()
    shake(found, masonry, mean_ln_g, sigma_ln, start, end)
    for n, own in enumerate(expected):
        for event in range(start[n], end[n]):
            one = plain_shock(masonry, mean_ln_g[event, n], sigma_ln[event, n])
            own[:] = np.einsum("cb,cba->ca", own, one)
    weights = expected.sum(axis=2, keepdims=True)
    # Negligible shocks are left out, at under one in 10 billion each.
    np.testing.assert_allclose(found / weights, expected / weights, rtol=5e-6, atol=1e-9)


def test_a_shock_between_the_tables_entries_is_their_weighted_mean(masonry):
    found = any_damage(np.random.default_rng(2), 1)
    one = sum(
        by_mean * by_sigma * plain_shock(masonry, mean_ln_g, sigma_ln)
        for mean_ln_g, by_mean in ((-1.0, 0.8), (-0.95, 0.2))
        for sigma_ln, by_sigma in ((0.5, 0.4), (0.55, 0.6))
    )
    expected = np.einsum("cb,cba->ca", found[0], one)
    shake(found, masonry, np.array([[-0.99]]), np.array([[0.53]]), np.array([0]), np.array([1]))
    np.testing.assert_allclose(found[0], expected, **CLOSE)


@pytest.mark.parametrize("shaking", [(np.nan, 0.5), (-1.0, np.nan), (np.inf, 0.5)])
def test_shaking_that_is_no_number_is_refused_and_not_taken_for_none(masonry, shaking):
    distribution = class_damage.intact_distribution(np.ones((1, CAPACITIES)))
    with pytest.raises(ValueError, match="finite"):
        shake(distribution, masonry, *np.reshape(shaking, (2, 1, 1)), np.array([0]), np.array([1]))
