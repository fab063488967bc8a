import pickle
from dataclasses import replace

import numpy as np
import pytest

from forecasting.catalog import Catalog
from forecasting.geometry import distance_km
from forecasting.ground_motion.settings import GroundMotionSettings
from forecasting.ground_motion.sp96 import SP96
from forecasting.ground_motion.updating import GroundMotion
from tests.support.shaking import future, ground_motion, recorded, ring, shock, site, station
from validation.ground_motion_flatfile import Flatfile

PRIOR = ground_motion([]).at(0.5)
ANYWHERE = site(500, 500)


def sequence(magnitudes, stations, residual_ln, spread_km=8):
    """Records with ITA10's scatter about its median, moved by `residual_ln(event, station)`."""
    rng = np.random.default_rng(0)
    events = [shock(n, m, *rng.uniform(-spread_km, spread_km, 2)) for n, m in enumerate(magnitudes)]
    return events, [
        recorded(event, at, residual_ln(event, at) + term + rng.normal(0, 0.5))
        for event, term in zip(events, rng.normal(0, 0.45, len(events)), strict=True)
        for at in stations
    ]


def change_ln(model, magnitude, epicentral_km=15.0, at=ANYWHERE):
    before, after = (future(m, magnitude, epicentral_km, at)[0] for m in (PRIOR, model))
    return after - before


def test_the_default_update_meets_its_target_on_laquila(data):
    flatfile, settings = Flatfile.read(data), GroundMotionSettings("ITA10", "normal")
    updated = flatfile.day_ahead(settings, 0.5)
    assert len(updated.error_ln) > 250
    assert updated.log_score >= -1.0
    assert updated.log_score > flatfile.day_ahead(replace(settings, update="none"), 0.5).log_score


def test_an_offset_and_a_magnitude_slope_are_recovered():
    magnitudes = np.linspace(3, 5, 200)
    records = sequence(magnitudes, ring(30, 40), lambda e, _: 0.2 + 0.3 * (e.magnitude - 5))
    model = ground_motion(*records).at(0.5)
    assert [change_ln(model, m) for m in (3, 4, 5)] == pytest.approx([-0.4, -0.1, 0.2], abs=0.15)


def test_a_distance_slope_is_recovered():
    def steeper(event, at):
        apart_km = distance_km(event.latitude, event.longitude, at.latitude, at.longitude)
        return -0.4 * np.log(np.hypot(apart_km, 6) / 15)

    model = ground_motion(*sequence([4.0] * 80, ring(30, 30), steeper, spread_km=25)).at(0.5)
    expected = -0.4 * np.log(np.hypot(40, 6) / np.hypot(5, 6))
    assert change_ln(model, 4, 40) - change_ln(model, 4, 5) == pytest.approx(expected, abs=0.12)


def test_thousands_of_weak_small_records_barely_move_or_narrow_a_large_shock():
    records = sequence(np.linspace(3, 4, 300), ring(20), lambda *_: -1.0)
    model = ground_motion(*records).at(0.5)
    assert change_ln(model, 3.5) < -0.8
    assert change_ln(model, 6.5) > -0.25
    assert future(model, 6.5, 15, ANYWHERE)[1] > 0.99 * future(PRIOR, 6.5, 15, ANYWHERE)[1]


def test_one_shock_however_well_recorded_is_mostly_its_own_event_term():
    event = shock(0, 5.0)
    model = ground_motion([event], [recorded(event, at, -1.0) for at in ring(80, 50)]).at(0.5)
    assert -0.4 < change_ln(model, 5.0) < -0.05


def test_a_site_that_names_a_nearby_station_shares_its_term_and_is_surer():
    stations = [at for at in ring(15) if at.code != "S7"] + [station("S7", 10, 0)]
    records = sequence([4.5] * 60, stations, lambda _, at: 0.9 * (at.code == "S7"))
    model = ground_motion(*records).at(0.5)
    named, plain = (future(model, 5, 10, site(11.5, 0, code=code)) for code in ("S7", ""))
    assert named[0] - plain[0] == pytest.approx(0.9, abs=0.25)
    assert named[1] < plain[1] - 0.05
    assert future(model, 5, 10, site(11.5, 0, code="silent")) == plain
    assert future(model, 5, 10, site(13, 0, code="S7")) == future(model, 5, 10, site(13, 0))


def test_a_station_of_unknown_vs30_does_not_count_its_soil_twice():
    events, records = sequence([4.5] * 60, [*ring(8), station("X", 3, 3, 250.0)], lambda *_: 0)
    blank = [replace(r, station=replace(r.station, vs30=None)) for r in records[8::9]]
    others = [seen for seen in records if seen.station.code != "X"]
    known, unknown = (ground_motion(events, r).at(0.5) for r in (records, others + blank))
    at = site(3, 3, 250.0, "X")
    assert future(unknown, 5, 10, at) == pytest.approx(future(known, 5, 10, at), abs=0.03)


def test_parameter_uncertainty_widens_the_published_sigma():
    published = ground_motion([], update="none").at(0.5)
    assert future(PRIOR, 6, 10, ANYWHERE)[0] == future(published, 6, 10, ANYWHERE)[0]
    assert future(PRIOR, 6, 10, ANYWHERE)[1] > future(published, 6, 10, ANYWHERE)[1] + 0.02


def test_the_papers_update_tends_to_the_least_squares_c1_c2_and_sigma():
    events, records = sequence(np.linspace(3.5, 6, 100), ring(20), lambda *_: 0)
    model = ground_motion(events, records, "SP96", "paper").at(0.5)
    magnitude = np.repeat([event.magnitude for event in events], 20)
    epicentres = np.repeat([(event.latitude, event.longitude) for event in events], 20, axis=0)
    places = np.array([(seen.station.latitude, seen.station.longitude) for seen in records])
    spreading = np.log(np.hypot(distance_km(*epicentres.T, *places.T), SP96(0.5).coefficients.h))
    source_ln = np.log([seen.sa_g[2] for seen in records]) + spreading
    line = np.polynomial.Polynomial.fit(magnitude, source_ln, 1)
    sigma_ln = (source_ln - line(magnitude)).std()
    for m in (4.0, 6.5):
        expected = (line(m) - np.log(np.hypot(12, 5)), sigma_ln)
        assert future(model, m, 12, ANYWHERE) == pytest.approx(expected, abs=0.01)


def test_without_an_update_records_leave_the_future_alone():
    records = sequence([5.0] * 10, ring(5), lambda *_: 1.0)
    at = site(60, 0, code="S1")
    with_records, without = (ground_motion(*r, update="none").at(0.5) for r in (records, ([], [])))
    assert future(with_records, 5, 10, at) == future(without, 5, 10, at)


def test_the_order_of_records_and_pickling_change_nothing():
    events, records = sequence([4.0, 5.0, 4.5], ring(6), lambda *_: 0.3)
    first, at = ground_motion(events, records), site(1, 1, code="S2")
    expected = future(first.at(0.4), 5, 10, at)
    assert future(ground_motion(events[::-1], records[::-1]).at(0.4), 5, 10, at) == expected
    assert future(pickle.loads(pickle.dumps(first)).at(0.4), 5, 10, at) == expected


def test_recent_periods_are_kept_and_old_ones_let_go():
    motion = ground_motion([])
    first = motion.at(0.5)
    assert motion.at(0.5) is first
    for period_s in np.linspace(1, 2, 12):
        motion.at(period_s)
    assert motion.at(0.5) is not first


def test_what_is_extrapolated_is_said():
    def said(largest):
        catalog = Catalog.of([shock(0, 2.0), shock(1, largest)])
        return GroundMotion(GroundMotionSettings("ITA10"), catalog, {})

    assert "4.0 to 6.9" in str(said(7.0).notices[0])
    inside = said(5.0)
    assert not inside.notices
    assert not inside.notices_for([0.05, 4.0], site(190, 0))
    period, distance = map(str, inside.notices_for([0.5, 5.0], site(210, 0)))
    assert "period of 4 s" in period
    assert "200 km" in distance


def test_triggered_stations_are_recognised_and_complete_ones_are_not():
    events, records = sequence(np.linspace(3.5, 5, 80), ring(12, 40), lambda *_: 0)
    strong = [seen for seen in records if seen.sa_g[0] > 0.02]

    def warns(observations):
        return any("only when" in str(n) for n in ground_motion(events, observations).notices)

    assert warns(strong)
    assert not warns(records)
