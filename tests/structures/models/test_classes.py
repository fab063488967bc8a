import csv

import numpy as np
import pytest
from scipy import stats

from forecasting.seismicity.outlook import CountDistribution
from structures.damage.class_damage import capacity_weights, carry, intact_distribution
from structures.damage.transitions import derive_transitions
from structures.dynamics.shake_table import ShakeTable, States
from structures.models import gamma
from structures.models.classes import hazus_classes
from structures.models.severity import BAND_PASSED, passed
from structures.risk.gamma_risk import _Lattice
from tests.support.structural import poisson, pool

MASONRY = hazus_classes()["URML:pre"]


def test_every_hazus_class_passes_through_its_published_points(data):
    with (data / "reference" / "hazus-classes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(hazus_classes()) == 128
    for row in rows:
        building = hazus_classes()[f"{row.pop('type')}:{row.pop('design_level')}"].building
        given = {key: float(value) for key, value in row.items()}
        for inches, g in (("dy_in", "ay_g"), ("du_in", "au_g")):
            force_kn = building.storeys[0].shear_kn(0.0254 * given[inches])
            assert force_kn / 9.80665 == pytest.approx(given[g], rel=0.002)
        height_m = given["alpha2"] * given["roof_height_ft"] * 0.3048
        drifts = [given[f"drift_{state}"] for state in ("moderate", "extensive", "complete")]
        assert building.limits_m[:, 0] / height_m == pytest.approx(drifts, rel=0.002)


def test_transitions_conserve_probability_and_never_heal():
    by_level = derive_transitions(MASONRY, pool()).by_level
    np.testing.assert_allclose(by_level.sum(axis=2), 1)
    assert by_level.min() >= 0
    assert not np.tril(by_level, -1).any()


def test_the_shared_transitions_agree_with_running_each_building():
    shocks, size = [(0.5, 0.5), (0.3, 0.7), (0.4, 0.6)], 4000
    shaker, rng = ShakeTable(MASONRY.building, pool()), np.random.default_rng(1)
    states, strength = States.intact(shaker.building, size), np.exp(0.5 * rng.normal(size=size))
    for median_g, sigma in shocks:
        sa_g = median_g * np.exp(sigma * rng.normal(size=size)) / strength
        states = shaker.shake(states, rng.integers(32, size=size), sa_g).states
    median_g, sigma_ln = np.array(shocks).T[:, :, None]
    transitions = derive_transitions(MASONRY, pool())
    weights = capacity_weights(np.zeros((1, 1)), np.full((1, 1), 0.5))
    shaking = [(np.log(median_g), sigma_ln)]
    after = intact_distribution(weights)
    carry(after, weights, [transitions], np.arange(3.0), shaking, {}, {})
    expected = passed(states.severity(shaker.building)).mean(axis=0)
    assert after[0, 0].sum(axis=0) @ BAND_PASSED == pytest.approx(expected, rel=0.2)


def test_a_gamma_structure_in_the_cycle_follows_the_papers_equations():
    law = (0.2361, 0.8187, 0.7)
    lattice = _Lattice(gamma.GammaModel(0.5, 0.2, *law[:2], (0.1, 0.4, law[2])))
    once = lattice.after_shock(lattice.intact(), 1.0)
    twice = lattice.after_shock(once, 1.0)
    assert twice[-1] == pytest.approx(stats.gamma.sf(0.7, 2 * law[0], scale=1 / law[1]), rel=0.005)
    one_more = lattice.passing(1.0, CountDistribution((1,), (1.0,)))[:-1, 2]
    assert np.average(one_more, weights=once[:-1]) == pytest.approx(
        gamma.failure_given_survival(*law, 1, 1), rel=0.01
    )
    assert lattice.passing(0.25, poisson(6))[0, 2] == pytest.approx(
        gamma.exact_failure_probability(*law, 1.5), rel=1e-6
    )
