import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecasting.geometry import distance_km
from forecasting.ground_motion.correction import correction_for
from forecasting.ground_motion.ita10 import ITA10
from forecasting.ground_motion.settings import MODELS
from forecasting.ground_motion.sites import Sites
from tests.support.shaking import (
    future,
    ground_motion,
    past,
    place,
    point_source_ln_g,
    recorded,
    ring,
    shock,
    site,
    station,
)

EVENT, AAA = shock(0, 5.5), station("AAA", 10, 0)
SEEN = recorded(EVENT, AAA, 1.0)


def test_past_shaking_equals_conditioning_one_dense_gaussian():
    """The model written out over every record and target, with nothing integrated out."""
    rng, stations = np.random.default_rng(2), ring(7, 70)
    events = [shock(n, m, *rng.uniform(-5, 5, 2)) for n, m in enumerate((3.0, 3.3, 2.8, 3.1))]
    given_pairs = [(e, s) for e in events[:3] for s in stations if rng.random() < 0.75]
    targets = [stations[1], station("", -14, 12), station("", 3, -60)]
    pairs = given_pairs + [(e, s) for e in events for s in targets]
    residual = rng.normal(0.3, 0.6, len(given_pairs))

    magnitude = np.array([e.magnitude for e, _ in pairs])
    places = np.array([(s.latitude, s.longitude) for _, s in pairs]).T
    epicentral_km = distance_km(*np.array([(e.latitude, e.longitude) for e, _ in pairs]).T, *places)
    correction = correction_for("default", ITA10(0.5))
    x = correction.design(magnitude, np.log(np.hypot(epicentral_km, 6))) * correction.prior_sd
    apart_km = distance_km(*places[:, :, None], *places[:, None, :])
    near, same_place = np.exp(-3 * apart_km / 17.1), apart_km == 0
    same_event = magnitude[:, None] == magnitude
    tau, phi = 0.203 * math.log(10), 0.283 * math.log(10)
    covariance = x @ x.T + 0.36 * phi**2 * (0.75 * near + 0.25 * same_place)
    covariance += same_event * (tau**2 + 0.64 * phi**2 * (0.9 * near + 0.1 * same_place))
    n = len(given_pairs)
    weights = np.linalg.solve(covariance[:n, :n] + 0.02**2 * np.eye(n), covariance[:n, n:])
    published = ground_motion([], update="none").at(0.5)
    median_ln_g, _ = published.future_shaking(magnitude, epicentral_km, site(0, 0))
    observed_ln_g = [point_source_ln_g(*pair) for pair in given_pairs] + residual
    expected_ln_g = median_ln_g[n:] + (observed_ln_g - median_ln_g[:n]) @ weights
    expected_sigma = np.sqrt(np.diag(covariance[n:, n:] - covariance[n:, :n] @ weights))

    records = [recorded(*pair, r) for pair, r in zip(given_pairs, residual, strict=True)]
    sites = Sites(*places[:, -3:], np.full(3, 500.0), ("", "", ""))
    mean_ln_g, sigma_ln = ground_motion(events, records).at(0.5).past_shaking(np.arange(4), sites)
    assert mean_ln_g.ravel() == pytest.approx(expected_ln_g, abs=0.001)
    assert sigma_ln.ravel() == pytest.approx(expected_sigma, abs=0.002)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("update", ["default", "paper", "none"])
@pytest.mark.parametrize(("code", "station_vs30"), [("AAA", 500.0), ("", 500.0), ("AAA", None)])
def test_a_site_at_a_station_gets_what_it_recorded(name, update, code, station_vs30):
    seen = replace(SEEN, station=replace(AAA, vs30=station_vs30))
    others = [recorded(EVENT, at, -0.5) for at in ring(5)]
    model = ground_motion([EVENT], [seen, *others], name, update).at(0.5)
    mean_ln_g, sigma_ln = past(model, 0, site(10.01, 0, 200.0, code))
    assert math.exp(mean_ln_g) == pytest.approx(SEEN.sa_g[2], rel=0.01)
    assert sigma_ln < 0.03


def test_a_record_of_one_component_leaves_the_scatter_between_components():
    model = ground_motion([EVENT], [replace(SEEN, components=1)]).at(0.5)
    mean_ln_g, sigma_ln = past(model, 0, site(10, 0))
    assert mean_ln_g == pytest.approx(math.log(SEEN.sa_g[2]), abs=0.07)
    assert sigma_ln == pytest.approx(0.2, abs=0.01)


def test_a_records_pull_fades_with_distance_down_to_the_event_term():
    with_record, without = (ground_motion([EVENT], r).at(0.5) for r in ([SEEN], []))
    sites = [site(10, north_km) for north_km in (0.5, 2, 6, 40)]
    after, before = (np.array([past(m, 0, at) for at in sites]) for m in (with_record, without))
    pull = after[:, 0] - before[:, 0]
    assert (np.diff(pull) < 0).all()
    assert 0.2 < pull[-1] < 0.5
    assert (np.diff(after[:, 1]) > 0).all()
    assert (after[:, 1] < before[:, 1]).all()


def test_a_shock_that_the_station_missed_still_shook_it():
    model = ground_motion([EVENT, shock(1, 5.5)], [SEEN]).at(0.5)
    at = site(10, 0, code="AAA")
    assert past(model, 1, at) == pytest.approx(future(model, 5.5, 10, at), abs=1e-4)
    assert past(model, 1, at)[0] > point_source_ln_g(EVENT, AAA)
    assert past(model, 1, at)[1] > 0.6


@pytest.mark.parametrize("periods_s", [(0.0,), (0.0, 2.0)])
def test_a_record_without_the_period_helps_but_leaves_doubt(periods_s):
    model = ground_motion([EVENT], [recorded(EVENT, AAA, 1.0, periods_s)]).at(0.5)
    mean_ln_g, sigma_ln = past(model, 0, site(10, 0))
    assert 0.5 < mean_ln_g - point_source_ln_g(EVENT, AAA) < 1.1
    assert 0.3 < sigma_ln < 0.6


def test_blank_values_and_repeated_records_do_no_harm():
    holed = replace(SEEN, sa_g=(math.nan, 0.0, *SEEN.sa_g[2:]))
    empty = replace(SEEN, station=station("BBB", 5, 5), sa_g=(0.0,) * 4)
    model = ground_motion([EVENT], [holed, holed, empty]).at(0.5)
    assert past(model, 0, site(10, 0))[0] == pytest.approx(math.log(SEEN.sa_g[2]), abs=0.01)


def test_two_stations_with_one_code_stay_apart():
    twin = recorded(EVENT, station("AAA", -30, 0), -0.5)
    model = ground_motion([EVENT], [SEEN, twin]).at(0.5)
    for seen, east_km in ((SEEN, 10), (twin, -30)):
        mean_ln_g, _ = past(model, 0, site(east_km, 0, code="AAA"))
        assert mean_ln_g == pytest.approx(math.log(seen.sa_g[2]), abs=0.01)


@pytest.mark.parametrize("factor", [981, 100, 1 / 100, 1 / 981])
@pytest.mark.parametrize("witnesses", [0, 6])
def test_a_record_in_the_wrong_unit_is_set_aside_and_named(factor, witnesses):
    good = [recorded(EVENT, at) for at in ring(witnesses)]
    motion = ground_motion([EVENT], [*good, recorded(EVENT, AAA, math.log(factor))])
    assert motion.set_aside == {("e0", "AAA")}
    assert "AAA (M 5.5, 1970-01-01 00:00 UTC)" in str(motion.notices[-1])
    at = site(10, 0, 250.0, "AAA")
    expected = past(ground_motion([EVENT], good).at(0.5), 0, at)
    assert past(motion.at(0.5), 0, at) == pytest.approx(expected)


@pytest.mark.parametrize("stations", [2, 5])
def test_stations_that_agree_on_strong_shaking_outweigh_a_low_magnitude(stations):
    records = [recorded(shock(0, 6.5), at) for at in ring(stations)]
    assert not ground_motion([shock(0, 3.0)], records).set_aside


@given(st.sampled_from(sorted(MODELS)), st.integers(0, 4999))
def test_a_sites_shaking_does_not_depend_on_the_other_sites(name, which):
    rng = np.random.default_rng(3)
    codes = tuple(rng.choice(["", "AAA"], 5000).tolist())
    sites = Sites(*place(*rng.uniform(-30, 30, (2, 5000))), rng.uniform(150, 1200, 5000), codes)
    model = ground_motion([EVENT, shock(1, 4.0, 5, 5)], [SEEN], name).at(0.5)
    together = np.array(model.past_shaking(np.array([1, 0]), sites))[..., which]
    alone = np.array(model.past_shaking(np.array([1, 0]), sites.part(slice(which, which + 1))))
    assert together == pytest.approx(alone[..., 0], abs=1e-10)


def test_no_events_give_an_empty_table():
    mean_ln_g, _ = ground_motion([]).at(0.5).past_shaking(np.array([], dtype=int), site(0, 0))
    assert mean_ln_g.shape == (0, 1)


@pytest.mark.parametrize("vs30", [0.0, math.nan])
def test_a_site_needs_a_real_vs30(vs30):
    with pytest.raises(ValueError, match="vs30"):
        site(0, 0, vs30)
