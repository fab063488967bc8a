import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm, poisson

from forecasting.geometry import Grid, Region, distance_km
from forecasting.ground_motion.settings import MODELS
from forecasting.ground_motion.sites import Sites
from forecasting.hazard import LEVELS_G, any_exceedance, site_hazard
from forecasting.seismicity.outlook import CountDistribution, Sources
from tests.support.shaking import ground_motion, place, recorded, ring, shock, site

GRID = Grid(Region(12.8, 13.2, -0.2, 0.2), 8, 8)
EVENTS = [shock(0, 5.5), shock(1, 4.5, 3, 3)]
RECORDS = [recorded(event, at, 0.4) for event in EVENTS for at in ring(6)]
UPDATED = {name: ground_motion(EVENTS, RECORDS, name).at(0.5) for name in MODELS}

models = st.sampled_from(sorted(MODELS)).map(UPDATED.get)
sites = st.builds(
    site, st.floats(-60, 60), st.floats(-60, 60), st.floats(120, 2000), st.sampled_from(["", "S2"])
)


def sources(b_value=1.0):
    cells, magnitudes = np.random.default_rng(0).random(64) ** 4, np.arange(3.0, 7.5, 0.2)
    cells[::5] = 0
    shares = 10 ** (-b_value * magnitudes)
    return Sources(
        GRID, tuple(cells / cells.sum()), tuple(magnitudes), tuple(shares / shares.sum())
    )


@given(models, sites)
def test_the_hazard_is_the_plain_sum_over_cells_and_magnitudes(model, at):
    given_sources = sources()
    apart_km = distance_km(*GRID.centres(), at.latitude, at.longitude)
    mean, sigma = model.future_shaking(np.array(given_sources.magnitudes)[:, None], apart_km, at)
    weights = np.outer(given_sources.magnitude_probabilities, given_sources.cell_probabilities)
    expected = np.tensordot(weights, norm.sf(np.log(LEVELS_G), mean[..., None], sigma[..., None]))
    ours, matters = site_hazard(model, at, given_sources).exceedance[0], expected > 1e-8
    assert ours[matters] == pytest.approx(expected[matters], rel=0.02)


@given(models, sites)
def test_the_hazard_falls_with_the_level(model, at):
    exceedance = site_hazard(model, at, sources()).exceedance[0]
    assert 0 < exceedance[-1] < exceedance[0] <= 1
    assert (np.diff(exceedance) < 0).all()


@given(models, sites)
def test_the_hazard_grows_with_the_share_of_large_shocks(model, at):
    fewer, more = (site_hazard(model, at, sources(b)).exceedance for b in (1.1, 0.9))
    assert (more > fewer).all()


@given(models, st.floats(30, 200))
def test_the_hazard_falls_away_from_the_sources(model, east_km):
    near, far = (site_hazard(model, site(km, 0), sources()) for km in (east_km, 1.5 * east_km))
    assert (far.exceedance[0, :60] < near.exceedance[0, :60]).all()


def test_a_site_beyond_the_tables_has_a_small_finite_hazard():
    exceedance = site_hazard(UPDATED["BSSA14"], site(5000, 0), sources()).exceedance
    assert 0 <= exceedance.min() <= exceedance.max() < 1e-3


@pytest.mark.parametrize("name", MODELS)
def test_a_sites_hazard_does_not_depend_on_the_other_sites(name):
    rng = np.random.default_rng(1)
    codes = tuple(rng.choice(["", "", "S1", "S4"], 20).tolist())
    many = Sites(*place(*rng.uniform(-90, 90, (2, 20))), rng.uniform(100, 1800, 20), codes)
    together = site_hazard(UPDATED[name], many, sources())
    for n in range(20):
        alone = site_hazard(UPDATED[name], many.part(slice(n, n + 1)), sources())
        assert together.exceedance[n] == pytest.approx(alone.exceedance[0], rel=1e-10, abs=0)
        assert together.epistemic_ln[n] == pytest.approx(alone.epistemic_ln[0], rel=1e-10)


def test_records_reduce_the_doubt_about_the_median_most_at_their_station():
    def doubt_ln(model, code):
        return site_hazard(model, site(5, 1, code=code), sources()).epistemic_ln[0]

    prior = ground_motion([]).at(0.5)
    assert 0.1 < doubt_ln(UPDATED["ITA10"], "S0") < doubt_ln(UPDATED["ITA10"], "")
    assert doubt_ln(UPDATED["ITA10"], "") < doubt_ln(prior, "") < 0.6


@given(st.floats(0, 1), st.floats(0.01, 40))
def test_poisson_counts_give_the_closed_form(per_event, mean):
    count = CountDistribution(tuple(range(200)), tuple(poisson.pmf(range(200), mean)))
    expected = -np.expm1(-mean * per_event)
    assert any_exceedance(np.array([per_event]), count)[0] == pytest.approx(
        expected, rel=1e-9, abs=1e-300
    )


@given(st.floats(1e-12, 0.5), st.integers(0, 20), st.integers(1, 20))
def test_more_shocks_make_an_exceedance_likelier(per_event, fewer, extra):
    low, high = (
        any_exceedance(np.array([per_event]), CountDistribution((n, n + 3), (0.5, 0.5)))
        for n in (fewer, fewer + extra)
    )
    assert low < high <= 1


def test_a_rare_runaway_count_is_not_spread_over_every_day():
    count = CountDistribution((0, 10_000), (0.99, 0.01))
    result = any_exceedance(np.array([[0.0, 0.05, 1.0]]), count)
    assert result == pytest.approx(np.array([[0.0, 0.01, 0.01]]))
