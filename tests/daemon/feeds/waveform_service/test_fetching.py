"""Which records are asked for, when, and from where."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from obspy import UTCDateTime

from daemon.feeds import dataselect, waveforms
from daemon.feeds.failure import FeedError
from daemon.feeds.history import load_history
from daemon.feeds.waveforms import WaveformFeed
from daemon.store.events import delete_events, put_events
from daemon.store.records import known_records, known_rejections, load_component
from daemon.store.register import put_register
from daemon.times import from_iso
from forecasting.accelerograms.record import Station
from structures.models.structure import ClassMember, Structure
from tests.support import fdsn_server as faults
from tests.support.fdsn_dialects import GEONET, USGS
from tests.support.feed_setup import NOW_S, config_of, quake
from tests.support.made_up_network import NEAR, counts_of, inventory_of
from tests.support.waveform_service import MAIN, OTHER, SPAN, at_each_agency, peaks


def spans(queries):
    return sorted((from_iso(query["starttime"]), from_iso(query["endtime"])) for query in queries)


def overlap(ordered):
    return any(one[1] > other[0] + 1e-6 for one, other in itertools.pairwise(ordered))


@at_each_agency
def test_a_record_is_fetched_once_and_never_again(server, store, feed):
    feed.poll(store, NOW_S)
    assert peaks(store) == {("NEAR", 0): pytest.approx(0.3, rel=0.02)}
    revisions = store.revisions()
    for hours in range(1, 4):
        WaveformFeed(config_of(records={"source": server.url})).poll(store, NOW_S + 3600 * hours)
    assert len(server.asked("dataselect")) == 1
    assert store.revisions() == revisions


def test_nothing_is_asked_for_before_the_shaking_is_over(server, store, feed):
    feed.poll(store, MAIN.time_s + 15)
    assert server.asked("dataselect") == []


def test_waveform_requests_are_paced_under_four_a_second(server, store, feed):
    feed.poll(store, NOW_S)
    times_s = [request.monotonic_s for request in server.requests]
    assert len(times_s) == 3
    assert min(later - earlier for earlier, later in itertools.pairwise(times_s)) > 0.25


@pytest.mark.parametrize("refusal", [204, 403])
def test_late_or_restricted_data_is_asked_for_on_a_widening_schedule(server, store, feed, refusal):
    def only_metadata(handler, due):
        handler.reply(*((refusal, b"") if "dataselect" in handler.path else (200, due)))

    server.outage, asked = only_metadata, []
    for minute in range(150):
        feed.poll(store, NOW_S + 60 * minute)
        if len(server.asked("dataselect")) > len(asked):
            asked.append(minute)
    waits = np.diff(asked)
    assert len(asked) < 12 and waits[0] <= 3 and (np.diff(waits) > 0).all()
    assert known_rejections(store) == [] and peaks(store) == {}
    server.outage = None
    feed.poll(store, NOW_S + 5 * 3600)
    assert list(peaks(store)) == [("NEAR", 0)]


def test_asking_stops_after_a_month(server, store, feed):
    server.stream = None
    for days in (31, 40, 90):
        feed.poll(store, NOW_S + 86_400 * days)
    assert len(server.asked("dataselect")) == 1


@at_each_agency
def test_a_record_cut_short_is_rejected_until_its_rest_arrives(server, store, feed):
    whole = server.stream
    server.stream = whole.slice(None, UTCDateTime(MAIN.time_s + 4))
    feed.poll(store, NOW_S)
    assert peaks(store) == {}
    assert "cut short" in known_rejections(store)[0].reason
    server.stream = whole
    feed.poll(store, NOW_S + 600)
    assert peaks(store) == {("NEAR", 0): pytest.approx(0.3, rel=0.02)}
    assert known_rejections(store) == []
    assert from_iso(server.asked("dataselect")[1]["starttime"]) >= MAIN.time_s + 3


def test_a_missing_component_is_left_empty_and_asked_for_alone(server, store, feed):
    whole = server.stream
    server.stream = whole.select(channel="HNN")
    feed.poll(store, NOW_S)
    assert [part is not None for part in known_records(store)[0].components] == [False, True]
    server.stream = whole
    feed.poll(store, NOW_S + 600)
    assert all(known_records(store)[0].components)
    assert server.asked("dataselect")[1]["channel"] == "HNE"


def test_the_strongest_and_then_the_newest_events_go_first(server, store, feed, monkeypatch):
    monkeypatch.setattr(waveforms, "POLL_BUDGET_S", 0.0)
    others = [quake("old", 9000, 4.2), quake("new", 5000, 4.1), quake("big", 20_000, 6.8)]
    put_events(store, [*others, quake("small", 7000, 3.4)], NOW_S)
    for _ in range(3):
        feed.poll(store, NOW_S)
        assert feed.wants_poll_soon
    feed.poll(store, NOW_S)
    assert not feed.wants_poll_soon
    ages_s = [NOW_S - from_iso(query["starttime"]) for query in server.asked("dataselect")]
    assert ages_s == pytest.approx([20_000, 300, 5000, 9000], abs=10)


def test_a_revised_origin_moves_the_record_and_fetches_only_new_seconds(server, store, feed):
    feed.poll(store, NOW_S)
    put_events(store, [replace(MAIN, time_s=MAIN.time_s + 2, magnitude=6.4)], NOW_S + 30)
    feed.poll(store, NOW_S + 60)
    assert peaks(store) == {("NEAR", 2): pytest.approx(0.3, rel=0.02)}
    assert not overlap(spans(server.asked("dataselect")))


def test_a_late_event_takes_its_shaking_out_of_its_neighbours_record(server, store, feed):
    second = quake("second", 300.3 - 22, 5.8)
    server.stream = counts_of(NEAR, [(MAIN, 0.2), (second, 0.4)], *SPAN)
    feed.poll(store, NOW_S)
    put_events(store, [second], NOW_S + 30)
    feed.poll(store, NOW_S + 60)
    assert peaks(store) == pytest.approx({("NEAR", 0): 0.2, ("NEAR", 22): 0.4}, rel=0.03)
    parts = [load_component(store, record.components[0]) for record in known_records(store)]
    assert not overlap([(part.start_s, part.start_s + part.duration_s) for part in parts])
    assert not overlap(spans(server.asked("dataselect")))


def test_a_foreshocks_record_cannot_pass_for_a_mainshock_that_replaces_it(server, store, feed):
    feed.poll(store, NOW_S)
    delete_events(store, ["main"], NOW_S + 30)
    put_events(store, [quake("great", 300.3 - 12, 7.0)], NOW_S + 30)
    server.outage = faults.status(503)
    with pytest.raises(FeedError):
        feed.poll(store, NOW_S + 60)
    assert peaks(store) == {}


def test_an_origin_on_the_whole_minute_is_not_stored_as_a_rounded_time(server, store, feed):
    exact = replace(MAIN, time_s=from_iso("2009-04-06T11:55:00"))
    server.stream = counts_of(NEAR, [(exact, 0.3)], *SPAN)
    put_events(store, [exact], NOW_S)
    feed.poll(store, NOW_S)
    assert 0 < known_records(store)[0].observation.event_time_s - exact.time_s < 0.01


@at_each_agency
def test_named_stations_are_followed_however_far_and_others_by_nearness(server, store, feed):
    far, remote = Station("FAR", 44.0, 13.4), Station("REMOTE", 44.1, 13.4)
    edge = Station("EDGE", 42.69, 13.2)
    server.inventory = inventory_of(NEAR, OTHER, far, remote, edge)
    server.inventory += inventory_of(Station("SPEED", 42.4, 13.4), azimuths={"HHE": 90, "HHN": 0})
    house = Structure("house", 42.69, 13.21, ClassMember("URML:pre"), station="FAR")
    put_register(store, [house], NOW_S)
    WaveformFeed(config_of(records={"source": server.url, "max_stations": 2})).poll(store, NOW_S)
    assert [query["station"] for query in server.asked("dataselect")] == ["FAR", "NEAR", "EDGE"]


def test_one_stations_bad_reply_does_not_hold_up_the_others(server, store, feed):
    def garbage_for_near(handler, due):
        spoilt = "dataselect" in handler.path and "NEAR" in handler.path
        handler.reply(200, b"not miniSEED" * 99 if spoilt else due)

    server.inventory = inventory_of(NEAR, OTHER)
    server.stream += counts_of(OTHER, [(MAIN, 0.1)], *SPAN)
    server.outage = garbage_for_near
    feed.poll(store, NOW_S)
    assert list(peaks(store)) == [("OTHER", 0)]


@pytest.mark.parametrize("fault", [faults.html_page, faults.truncated, faults.endless])
def test_a_failing_service_is_reported_and_recovers(server, store, feed, fault):
    server.outage = fault
    with pytest.raises(FeedError):
        feed.poll(store, NOW_S)
    server.outage = None
    feed.poll(store, NOW_S + 60)
    assert list(peaks(store)) == [("NEAR", 0)]


@at_each_agency
def test_check_tries_both_services_and_stores_nothing(server, feed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path / "state")
    assert "accelerometers followed: 1. Dataselect has no data from NEAR" in feed.check()
    assert not list(tmp_path.rglob("downloads"))


@at_each_agency
def test_a_replay_from_a_service_knows_a_record_two_minutes_after_its_event(server, store, feed):
    server.events = [MAIN]
    load_history(store, config_of(server.url, records={"source": server.url}), NOW_S - 999, NOW_S)
    assert [revision.known_s for revision in store.revisions("record")] == [MAIN.time_s + 120]


@pytest.mark.parametrize("server", [USGS], indirect=True, ids=["USGS"])
def test_an_agency_without_a_station_service_is_a_failure(feed):
    with pytest.raises(FeedError, match="station/1/query answered with status 404"):
        feed.check()


@pytest.mark.parametrize("no_data", [(404, b""), (200, b""), (400, b"No data found")])
def test_other_ways_of_saying_no_data_cost_no_other_station(server, store, feed, no_data):
    server.no_data = no_data
    others = [Station(f"MUTE{n}", 42.4, 13.4) for n in range(4)]
    server.inventory = inventory_of(*others, NEAR)
    house = Structure("house", 42.4, 13.4, ClassMember("URML:pre"), station="GONE")
    put_register(store, [house], NOW_S)
    feed.poll(store, NOW_S)
    assert list(peaks(store)) == [("NEAR", 0)]


@pytest.mark.parametrize("server", [GEONET], indirect=True, ids=["GeoNet"])
@pytest.mark.parametrize(("days", "asked"), [(0, (0, 1)), (7.5, (1, 0)), (9, (1, 0))])
def test_a_window_comes_from_the_service_that_holds_it(
    server, store, feed, monkeypatch, days, asked
):
    now_s = NOW_S + days * 86_400
    clock = SimpleNamespace(time=lambda: now_s)
    monkeypatch.setattr(dataselect, "time", clock)
    server.clock = lambda: now_s - 7 * 86_400
    with faults.FdsnServer(stream=server.stream if days < 8 else None, dialect=GEONET) as recent:
        config = config_of(records={"source": server.url, "recent_source": recent.url})
        WaveformFeed(config).poll(store, now_s)
    assert list(peaks(store)) == [("NEAR", 0)]
    assert (len(server.asked("dataselect")), len(recent.asked("dataselect"))) == asked
