"""What a ShakeMap does to the shaking and to the bulletins."""

import json
import shutil
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from daemon.bulletin.as_of import LATEST
from daemon.cycle.shakemaps import matched_shakemaps
from daemon.cycle.shaking import known_shaking, records_by_event
from daemon.store import records as stored
from daemon.store.database import Store
from daemon.store.shakemaps import put_shakemaps
from daemon.times import from_iso
from forecasting.accelerograms.record import Observation, Record, Station
from forecasting.catalog import Catalog, Event
from forecasting.ground_motion.settings import GroundMotionSettings
from forecasting.ground_motion.shakemap import ShakeMap
from forecasting.ground_motion.updating import GroundMotion
from tests.support import made_up_network
from tests.support.feed_setup import quake
from tests.support.project import HOUSE, aftertag, nc, replayed, write_project
from tests.support.shakemaps import files_of, station, write
from tests.support.shaking import past, place, shock, site
from tests.support.simulation import Simulation

pytestmark = pytest.mark.usefixtures("remembering")

MAIN, SMALL = quake("main", 0, 6.1), quake("small", -8, 4.6)


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        (quake("us", -2, 6.4, latitude=42.5), "main"),
        (quake("us", -5, 6.2), "main"),
        (quake("us", -4, 4.8), "small"),
        (quake("us", 10, 5.4), None),
        (quake("us", 0, 6.1, latitude=43.5), None),
        (quake("us", 40, 6.1), None),
    ],
)
def test_a_shakemap_is_matched_by_time_place_and_size_or_not_at_all(origin, expected):
    catalog = Catalog.of([MAIN, SMALL])
    matched, strays = matched_shakemaps(catalog, [ShakeMap(origin)])
    assert [catalog.ids[index] for index in matched] == ([expected] if expected else [])
    assert strays == ([] if expected else [origin])


def test_a_station_that_another_source_has_or_that_was_rejected_does_not_count_again(tmp_path):
    near = made_up_network.NEAR
    mapped = [
        replace(near, latitude=near.latitude + 0.02),
        replace(near, code="ALIAS"),
        Station("ROW", 42.3, 13.3),
        Station("CLIP", 42.2, 13.3),
        Station("NEW", 42.1, 13.3),
        replace(near, latitude=42.7),
    ]
    trace = made_up_network.shaking(near, [(MAIN, 0.2)], MAIN.time_s, MAIN.time_s + 20)
    catalog = Catalog.of([MAIN])
    with Store(tmp_path, in_memory=True) as store:
        seen = tuple(Observation(at, MAIN.time_s, (0.0,), (0.9,)) for at in mapped)
        put_shakemaps(store, {"main": ShakeMap(MAIN, seen)}, 0)
        stored.put_record(store, Record(near, MAIN.time_s, (trace, trace)), 0)
        stored.put_observation(store, replace(seen[2], sa_g=(0.1,)), 0)
        stored.put_rejection(store, stored.Rejection("CLIP", MAIN.time_s, "clipped"), 0)
        records = records_by_event(catalog, stored.known_records(store))
        counted = known_shaking(store, LATEST, catalog, records, ()).observations["main"]
    assert [(o.station.code, o.station.latitude, round(o.sa_g[0], 1)) for o in counted] == [
        ("NEAR", 42.4, 0.2),
        ("NEAR", 42.7, 0.9),
        ("NEW", 42.1, 0.9),
        ("ROW", 42.3, 0.1),
    ]


def _seen(latitude, g, period_s=0.0):
    return Observation(Station("STA", latitude, 13.3), MAIN.time_s, (period_s,), (g,))


STRONG, WEAK, NAMESAKE = _seen(42.3, 0.6), _seen(42.3, 0.05), _seen(43.5, 0.02)


@pytest.mark.parametrize(
    ("first", "then", "row", "doubted"),
    [
        (ShakeMap(MAIN, (STRONG, NAMESAKE)), None, None, True),
        (ShakeMap(MAIN, (STRONG, NAMESAKE)), ShakeMap(MAIN, (NAMESAKE,)), None, True),
        (ShakeMap(MAIN, (WEAK,), unused=(STRONG,)), None, None, True),
        (ShakeMap(MAIN, (STRONG,)), None, NAMESAKE, True),
        (ShakeMap(MAIN, (STRONG,)), None, _seen(42.3, 0.01, 3.0), True),
        (ShakeMap(MAIN, (STRONG,)), None, WEAK, False),
        (ShakeMap(MAIN, (STRONG,)), ShakeMap(MAIN, (WEAK,)), None, False),
    ],
)
def test_a_strong_peak_is_forgotten_only_when_that_very_station_is_corrected(
    tmp_path, first, then, row, doubted
):
    with Store(tmp_path, in_memory=True) as store:
        for known_s, version in enumerate((first, then)):
            put_shakemaps(store, {"main": version}, known_s)
        if row:
            stored.put_observation(store, row, 2)
        peaks = known_shaking(store, LATEST, Catalog.of([MAIN]), {}, ()).peaks
    assert [peak.pga_g for peak in peaks] == [0.6] * doubted


def test_a_published_rupture_replaces_the_one_placed_by_aftershocks():
    catalog = Catalog.of([shock(0, 7.0), *(shock(n, 3.5, east_km=1.6 * n) for n in range(1, 26))])
    northward = [(place(-1, 0), place(1, 0), place(1, 40), place(-1, 40))]

    def east_over_north(ruptures):
        model = GroundMotion(GroundMotionSettings("BSSA14", "unknown"), catalog, {}, ruptures).at(0)
        return np.exp(past(model, 0, site(35, 0))[0] - past(model, 0, site(0, 35))[0])

    assert east_over_north({}) > 3
    assert east_over_north({"e0": northward}) < 1 / 3


def test_in_a_replay_it_conditions_as_a_flatfile_does_and_a_stray_is_named(tmp_path):
    origin = Event("us1", from_iso("2020-03-01T02:00:01"), 42.35, 13.4, 9, 6.1)
    stray = replace(origin, id="us2", time_s=origin.time_s - 3000)
    mapped = write_project(tmp_path / "a", [HOUSE], more='[records]\nshakemaps = "maps"\n')
    write(tmp_path / "a/maps/us1", files_of(origin, [station("AAA", 42.36, 13.41, 0.9)]))
    write(tmp_path / "a/maps/us2", files_of(stray, [station("AAA", 42.36, 13.41, 0.01)]))
    listed = write_project(tmp_path / "b", [HOUSE], more='[records]\nflatfile = "rows.csv"\n')
    (tmp_path / "b/rows.csv").write_text(
        "event_time,station,latitude,longitude,pga,sa_0.3,sa_1\n"
        "2020-03-01T02:00:00Z,AAA,42.36,13.41,0.9,1.8,0.45\n"
    )
    (one,), (other,) = replayed(mapped), replayed(listed)
    (without,) = replayed(write_project(tmp_path / "c", [HOUSE]))
    assert nc(one, "house") == nc(other, "house") > nc(without, "house")
    assert "are not used: M6.1 2020-03-01T01:10:01" in json.dumps(one)


def test_live_it_prompts_a_correction_and_every_bulletin_verifies_after_its_withdrawal(tmp_path):
    register = "id,latitude,longitude,class\na,42.6,13.4,URML:pre\n"
    with (
        mock.patch("daemon.service.publishing.SiteJob.step", return_value=0),
        Simulation(tmp_path, register=register) as town,
    ):
        (tmp_path / "maps").mkdir()
        town.configure(records={"shakemaps": "maps"})
        town.start()
        town.quake("main", 5.6)
        town.run(120, 20)
        files = files_of(town.fdsn.events[-1], [station("AAA", 42.6, 13.4, 0.6)])
        write(tmp_path / "maps/main", files)
        town.run(420, 60)
        heads = town.heads()
        assert [(h.occasion.kind, h.tag_counts["red"]) for h in heads] == [
            ("event", 0),
            ("correction", 1),
        ]
        shutil.rmtree(tmp_path / "maps/main")
        town.run(120, 60)
        assert [aftertag("verify", town.state, head.id) for head in heads] == [0, 0]
