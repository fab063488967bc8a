import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from forecasting.hazard import LEVELS_G
from forecasting.seismicity.outlook import CountDistribution
from structures.dynamics.intensity import stronger
from structures.risk.class_passing import count_ladder
from structures.risk.first_excursion import closed_form, first_excursion, per_shock
from structures.risk.fragility import Fragility, fit_fragility, fit_logistic
from tests.support.structural import lognormal_hazard, poisson

probabilities = st.floats(1e-9, 0.9)
means = st.floats(0.01, 300)


@given(probabilities, means)
def test_constant_fragility_with_poisson_counts_equals_the_closed_form(each, mean):
    total = first_excursion([1], np.array([each]), poisson(mean))
    assert total == pytest.approx(closed_form(each, mean), rel=1e-6)


def test_event_dependent_fragilities_combine_as_worked_by_hand():
    count = CountDistribution((0, 1, 2, 4), (0.4, 0.3, 0.2, 0.1))
    # Π is 0.1, then 0.2 by interpolation, then 0.3 and carried on.
    by_hand = 0.3 * 0.1 + 0.2 * (1 - 0.9 * 0.8) + 0.1 * (1 - 0.9 * 0.8 * 0.7 * 0.7)
    assert first_excursion([1, 3], np.array([0.1, 0.3]), count) == pytest.approx(by_hand)


@given(st.lists(probabilities, min_size=3, max_size=3), means, st.floats(1.01, 5))
def test_probability_grows_with_the_horizon(per_step, mean, longer):
    short, long = (
        first_excursion([1, 4, 9], np.array(per_step), poisson(m)) for m in (mean, mean * longer)
    )
    assert long >= short - 1e-12


@given(st.floats(0.1, 2), st.floats(0.05, 0.8), st.floats(0.01, 1))
def test_probability_grows_with_the_hazard(median_g, dispersion, shift):
    fragility = Fragility(-np.log(median_g), 1.0, dispersion, 1.0)
    hazard = lognormal_hazard(0.02, 1.0)
    assert per_shock(fragility, stronger(hazard, shift)) > per_shock(fragility, hazard)


@given(st.floats(0.1, 2), st.floats(0.02, 0.8))
def test_lognormal_fragility_and_hazard_integrate_to_their_normal_closed_form(median_g, beta):
    exact = stats.norm.cdf(np.log(0.02 / median_g) / np.hypot(1.0, beta))
    fragility = Fragility(-np.log(median_g), 1.0, beta, 1.0)
    assert per_shock(fragility, lognormal_hazard(0.02, 1.0)) == pytest.approx(exact, rel=0.01)


def test_the_regression_is_ordinary_least_squares_with_two_degrees_of_freedom_spent():
    rng = np.random.default_rng(1)
    sa_g = np.exp(rng.normal(size=40))
    ratio = 0.7 * sa_g**1.2 * np.exp(0.3 * rng.normal(size=40))
    fit = fit_fragility(sa_g, ratio, np.zeros(40, bool))
    line = stats.linregress(np.log(sa_g), np.log(ratio))
    residuals = np.log(ratio) - line.intercept - line.slope * np.log(sa_g)
    expected = (line.intercept, line.slope, np.sqrt((residuals**2).sum() / 38), line.rvalue**2)
    assert (fit.ln_a, fit.b, fit.dispersion, fit.r_squared) == pytest.approx(expected)


def test_the_logistic_fit_recovers_its_parameters():
    rng = np.random.default_rng(2)
    sa_g = np.exp(rng.normal(size=20_000))
    fit = fit_logistic(sa_g, rng.random(20_000) < 1 / (1 + np.exp(-1 - 3 * np.log(sa_g))))
    assert (fit.intercept, fit.slope) == pytest.approx((1, 3), abs=0.1)


def test_the_logistic_fit_survives_perfect_separation():
    sa_g = np.geomspace(0.1, 10, 50)
    low, middle, high = fit_logistic(sa_g, sa_g > 1)(np.array([0.3, 1.0, 3.0]))
    assert low < 0.001 and high > 0.999
    assert middle == pytest.approx(0.5, abs=0.05)


def test_collapse_cases_raise_the_fragility_and_stay_out_of_the_regression():
    sa_g = np.geomspace(0.1, 2, 60)
    ratio = np.where(sa_g > 1, 1e3, 0.2 * sa_g)
    fit = fit_fragility(sa_g, ratio, sa_g > 1)
    assert (fit.b, np.exp(fit.ln_a)) == pytest.approx((1, 0.2))
    assert fit(np.array([1.8]))[0] > 0.95


def test_a_cloud_at_one_intensity_gives_no_fragility():
    assert fit_fragility(np.full(9, 0.3), np.linspace(0.1, 1, 9), np.zeros(9, bool)) is None


@given(means)
def test_the_ladder_of_counts_keeps_the_mean(mean):
    assert count_ladder(poisson(mean), 11) @ 2.0 ** np.arange(11) == pytest.approx(mean, rel=1e-6)


def test_stronger_shaking_shifts_the_hazard_curve():
    shifted = stronger(lognormal_hazard(0.02, 1.0), np.log(2))
    inside = LEVELS_G > 0.01
    np.testing.assert_allclose(shifted[inside], lognormal_hazard(0.04, 1.0)[inside], rtol=0.005)
