"""From counts to acceleration, or to a reason for rejecting them."""

import numpy as np
import pytest
from obspy import UTCDateTime

from daemon.store.records import known_records, known_rejections, load_component
from tests.support.feed_setup import NOW_S
from tests.support.made_up_network import NEAR, counts_of, inventory_of
from tests.support.waveform_service import MAIN, SPAN, peaks


@pytest.mark.parametrize(
    ("units", "gain"),
    [("CM/S**2", 4e3), ("cm/sec**2", 4e3), ("nm/s^2", 4e-4), ("g", 4e5 * 9.80665), ("m/s/s", 4e5)],
)
def test_a_sensitivity_in_other_units_gives_the_same_motion(server, store, feed, units, gain):
    server.inventory = inventory_of(NEAR, units=units, gain=gain)
    feed.poll(store, NOW_S)
    assert peaks(store) == {("NEAR", 0): pytest.approx(0.3, rel=0.02)}


def test_turned_sensors_are_rotated_to_east_and_north(server, store, feed):
    east, north = server.stream
    north.data = (north.data - 5000) // 3
    one, two = east.copy(), north.copy()
    angle = np.radians(30)
    one.data = np.round(east.data * np.sin(angle) + north.data * np.cos(angle)).astype(np.int32)
    two.data = np.round(east.data * np.cos(angle) - north.data * np.sin(angle)).astype(np.int32)
    one.stats.channel, two.stats.channel = "HN1", "HN2"
    server.inventory, server.stream = (
        inventory_of(NEAR, azimuths={"HN1": 30, "HN2": 120}),
        [one, two],
    )
    feed.poll(store, NOW_S)
    parts = [load_component(store, part) for part in known_records(store)[0].components]
    assert [np.abs(p.acceleration_g).max() for p in parts] == pytest.approx([0.3, 0.1], rel=0.02)


def test_exact_duplicates_are_harmless(server, store, feed):
    server.stream += server.stream.slice(UTCDateTime(MAIN.time_s + 3), UTCDateTime(MAIN.time_s + 9))
    feed.poll(store, NOW_S)
    assert peaks(store) == {("NEAR", 0): pytest.approx(0.3, rel=0.02)}


def gap(server):
    server.stream.cutout(UTCDateTime(MAIN.time_s + 4), UTCDateTime(MAIN.time_s + 6))


def filled_gap(server):
    gap(server)
    server.stream.merge(fill_value=0)


def disagreeing_duplicate(server):
    twin = server.stream[0].slice(UTCDateTime(MAIN.time_s), UTCDateTime(MAIN.time_s + 9)).copy()
    twin.data //= 2
    server.stream += twin


def clipping(server):
    server.stream[0].data = np.clip(server.stream[0].data, -600_000, 600_000)


def dead_sensor(server):
    server.stream = counts_of(NEAR, [], *SPAN)


def already_processed(server):
    for trace in server.stream:
        trace.data = trace.data / 4e5


def no_response(server):
    server.inventory[0][0][0].response = None


def overlapping_epochs(server):
    server.inventory += inventory_of(NEAR, gain=2e5)


def inconsistent_stages(server):
    server.inventory[0][0][0].response.response_stages[0].stage_gain *= 2


def metadata(**keys):
    return lambda server: setattr(server, "inventory", inventory_of(NEAR, **keys))


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (gap, "a gap of 2 s"),
        (filled_gap, "a filled gap"),
        (disagreeing_duplicate, "duplicated traces"),
        (clipping, "clipped at 0.15 g"),
        (dead_sensor, "only noise"),
        (already_processed, "not whole counts"),
        (no_response, "no instrument response"),
        (overlapping_epochs, "overlapping epochs"),
        (inconsistent_stages, "but a sensitivity of"),
        (metadata(units="M/S"), "per M/S, which is no acceleration"),
        (metadata(gain=1e-5), "implausible peak of 1.2e+10 g"),
        (metadata(units="CM/S**2"), "implausibly weak"),
    ],
)
def test_a_spoilt_record_is_rejected_with_a_stored_reason(server, store, feed, spoil, reason):
    spoil(server)
    feed.poll(store, NOW_S)
    feed.poll(store, NOW_S + 600)
    (rejection,) = known_rejections(store)
    assert (rejection.station, rejection.event_time_s) == ("NEAR", MAIN.time_s)
    assert reason in rejection.reason
    assert peaks(store) == {}
    assert len(store.revisions("rejection")) == 1


def test_corrected_metadata_redeems_a_record_without_a_second_download(server, store, feed):
    no_response(server)
    feed.poll(store, NOW_S)
    server.inventory = inventory_of(NEAR)
    feed.poll(store, NOW_S + 7200)
    assert list(peaks(store)) == [("NEAR", 0)]
    assert len(server.asked("dataselect")) == 1
