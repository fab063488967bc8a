"""What is asked of the service, how often, and how its replies are read."""

import itertools
from dataclasses import replace

import pytest

from daemon.bulletin.as_of import AsOf
from daemon.feeds import service_watch
from daemon.feeds.catalog import CatalogFeed
from daemon.feeds.failure import FeedError
from daemon.feeds.history import load_history
from daemon.feeds.transport import Limits
from daemon.store.events import known_events
from daemon.times import from_iso
from forecasting.units import DAY_S
from tests.support import fdsn_server as faults
from tests.support.event_service import SMALL, plainly
from tests.support.fdsn_dialects import INGV
from tests.support.feed_setup import NOW_S, Polls, magnitudes, quake


def test_it_starts_while_the_service_is_down_and_asks_for_no_discovery(server, poll):
    server.faults.append(faults.status(503))
    with pytest.raises(FeedError, match="status 503"):
        poll()
    assert len(poll()) == 5
    assert {request.service for request in server.requests} == {"event"}


def test_no_content_is_an_empty_successful_reply(server, poll):
    server.events = []
    assert poll() == {}
    assert not poll.feed.wants_poll_soon


def test_a_start_in_mid_sequence_back_fills_the_history_and_the_margin(server, poll):
    server.events = [
        quake("main", 200 * DAY_S, 6.3),
        quake("too old", 400 * DAY_S),
        quake("margin", 900, latitude=43.0),
        quake("too far", 800, latitude=43.5),
    ]
    assert poll() == {"margin": 3.5}
    assert poll.feed.wants_poll_soon
    assert poll() == {"main": 6.3, "margin": 3.5}
    assert not poll.feed.wants_poll_soon


def test_a_distant_strong_shock_is_stored_and_can_be_withdrawn(server, poll):
    server.events += [
        quake("great", 900, 7.7, latitude=44.5),
        quake("small", 800, 4.5, latitude=44.5),
        quake("giant", 750, 9.0, latitude=51.0),
        quake("abroad", 700, 7.7, latitude=58.0),
    ]
    assert set(poll(2)) == {"great", "giant", *(event.id for event in SMALL)}
    server.events = list(SMALL)
    assert "great" not in poll(2)


@plainly
def test_rows_are_stamped_by_the_clock_and_depth_comes_in_kilometres(store, poll):
    poll.feed.poll(store, NOW_S, lambda: NOW_S + 7)
    assert {revision.known_s for revision in store.revisions()} == {NOW_S + 7}
    assert known_events(store) == SMALL


@plainly
def test_the_store_does_not_grow_when_nothing_changed(store, poll):
    poll(2)
    size = store.db.execute("PRAGMA page_count").fetchone()
    poll(30, step_s=7200)
    assert len(store.revisions()) == 6  # five events, and the span of time that was read
    assert store.db.execute("PRAGMA page_count").fetchone() == size


@pytest.mark.parametrize(
    "fault",
    [faults.html_page, faults.truncated, faults.dropped, faults.status(200), faults.status(404)],
)
@plainly
def test_a_spoilt_reply_is_a_failure_and_deletes_nothing(server, store, poll, fault):
    poll()
    server.outage = fault
    for _ in range(3):
        with pytest.raises(FeedError):
            poll(step_s=600)
    assert len(store.revisions("event")) == 5


def test_one_unreadable_event_neither_shuts_the_feed_nor_is_deleted(server, poll):
    poll()
    server.events = [replace(SMALL[0], magnitude=99.0), *SMALL[1:], quake("new", 5)]
    assert poll(3) == dict.fromkeys(["s1", "s2", "s3", "s4", "s5"], 3.2) | {"new": 3.5}


@plainly
def test_an_event_that_has_lost_its_magnitude_is_not_deleted(server, poll):
    poll()
    reply = faults.quakeml(SMALL).replace(b"<mag><value>3.2</value></mag>", b"", 1)
    server.outage = faults.status(200, reply)
    assert len(poll(3)) == 5


@pytest.mark.parametrize("status", [400, 413])
@plainly
def test_too_many_events_halve_the_window_without_paging(server, poll, status):
    server.events = [quake(f"e{n}", 9 * DAY_S * n + 100) for n in range(30)]
    server.most_events, server.too_many = 4, status
    assert len(poll()) == 30
    assert not any("offset" in query or "limit" in query for query in server.asked("event"))


@plainly
def test_another_bad_request_is_not_halved(server, poll):
    server.outage = faults.status(400, b"Unknown parameter")
    with pytest.raises(FeedError, match="400: Unknown parameter"):
        poll()
    assert [query["minmagnitude"] for query in server.asked("event")] == ["2.5", "4.9"]


@plainly
def test_a_reply_that_stops_at_a_round_thousand_is_not_taken_as_complete(server, poll):
    server.events = [quake(f"e{n}", 300 * n + 100) for n in range(1010)]
    server.faults.append(faults.status(200, faults.quakeml(server.events[:1000])))
    assert len(poll()) == 1010


def test_an_oversized_back_fill_is_finished_in_smaller_parts(server, store):
    server.events = [quake(f"e{n}", 9 * DAY_S * n + 100) for n in range(30)]
    poll = Polls(server, store, Limits(reply_bytes=8000))
    assert len(poll()) == 30


def test_a_back_fill_that_outlasts_a_poll_goes_on_after_a_restart(server, store, poll, monkeypatch):
    server.events.append(quake("old", 100 * DAY_S))
    with monkeypatch.context() as patch:
        patch.setattr(service_watch, "POLL_BUDGET_S", 0.0)
        assert "old" not in poll()
    assert poll.feed.wants_poll_soon
    poll.feed = CatalogFeed(poll.config)
    assert "old" in poll()


@pytest.mark.parametrize("server", [INGV], indirect=True, ids=["INGV"])
def test_requests_are_paced_under_ten_a_second(server, store):
    server.events, server.most_events = list(SMALL), 1
    assert len(Polls(server, store, history_days=1)()) == 5
    times_s = [request.monotonic_s for request in server.requests]
    assert len(times_s) > 10
    assert min(later - earlier for earlier, later in itertools.pairwise(times_s)) > 0.1


@plainly
def test_retry_after_is_honoured_even_across_a_restart(server, poll):
    server.faults.append(faults.status(429, headers={"Retry-After": 600}))
    for _ in range(10):
        with pytest.raises(FeedError, match="busy"):
            poll()
        poll.feed = CatalogFeed(poll.config)
    assert len(server.requests) == 1
    assert len(poll(step_s=125)) == 5


@plainly
def test_failures_back_off_with_jitter_but_never_for_long(server, poll):
    server.outage, asked_s = faults.status(503), []
    for _ in range(400):
        with pytest.raises(FeedError):
            poll(step_s=10)
        if len(server.requests) > 2 * len(asked_s):
            asked_s.append(poll.now_s)
    gaps = [later - earlier for earlier, later in itertools.pairwise(asked_s)]
    assert gaps[0] == 10
    assert all(150 <= gap <= 310 for gap in gaps[3:])
    assert len(set(gaps[3:])) > 1


@plainly
def test_a_clock_that_steps_back_does_not_prolong_a_pause(server, poll):
    server.faults.append(faults.status(429, headers={"Retry-After": 600}))
    with pytest.raises(FeedError):
        poll()
    assert len(poll(step_s=-1000)) == 5


def test_recent_days_are_reread_at_once_and_the_whole_history_daily(server, store, poll):
    server.events.append(quake("old", 90 * DAY_S, 4.0))
    poll()
    server.events[-1:] = [quake("old", 90 * DAY_S, 4.2), quake("late", 2 * DAY_S)]
    assert poll()["late"] == 3.5
    assert poll()["old"] == 4.0
    assert poll(step_s=DAY_S)["old"] == 4.2
    assert magnitudes(store, AsOf(NOW_S + 300))["old"] == 4.0


@plainly
def test_a_dense_week_is_reread_every_half_hour(server, poll):
    server.events = [quake(f"e{n}", 500 * n + 100) for n in range(400)]
    poll()
    server.events.append(quake("late", 5 * DAY_S))
    assert "late" not in poll()
    assert "late" in poll(step_s=1800)


def test_downtime_is_back_filled(server, poll):
    poll()
    server.events.append(quake("missed", -10 * DAY_S))
    assert "missed" in poll(step_s=30 * DAY_S)


def test_blasts_are_left_out_and_events_of_unknown_type_kept(server, poll):
    poll()
    server.event_types = {"s1": "quarry blast", "s2": "unknown", "s3": "", "s4": "\x19"}
    assert set(poll(2)) == {"s2", "s3", "s4", "s5"}


@plainly
def test_a_service_that_answers_in_text_is_read_unless_cut_in_mid_row(server, store, poll):
    text = (
        b"#EventID | Time | Latitude | Longitude | Depth/Km | MagType | Magnitude | Place\n"
        b"b | 2009-04-06T11:00:60Z | 42.3 | 13.4 | 9 | ML | 3.4 | Here\n"
        b"a | 2009-04-05T24:00:00 | 42.3 | 13.4 | 9 | ML | 4.6 | There\n"
    )
    server.outage = faults.status(200, text[:-11])
    with pytest.raises(FeedError, match="cut short"):
        poll()
    server.outage = faults.status(200, text)
    assert poll() == {"a": 4.6, "b": 3.4}
    assert [event.time_s for event in known_events(store)] == [
        from_iso("2009-04-06T00:00:00"),
        from_iso("2009-04-06T11:01:00"),
    ]


def test_a_region_across_the_180th_meridian_is_asked_for_in_two_parts(server, store):
    poll = Polls(server, store, region={"west": 179, "east": -179, "south": -31, "north": -29})
    server.events = [quake("w", 50, 4, -30, 179.5), quake("e", 150, 4, -30, -179.5)]
    assert set(poll()) == {"w", "e"}


def test_check_asks_the_service_and_stores_nothing(server, store, poll):
    assert "answers" in poll.feed.check()
    assert [request.query["minmagnitude"] for request in server.requests] == ["2.5", "4.9"]
    assert store.revisions() == []


@plainly
def test_a_replay_from_a_service_knows_each_event_at_its_origin(server, store, poll):
    server.most_events = 2
    load_history(store, poll.config, NOW_S - DAY_S, NOW_S - 4000)
    assert {r.key: r.known_s for r in store.revisions()} == {e.id: e.time_s for e in SMALL[1:]}


NO_DATA = [(404, b""), (404, b"Not Found"), (200, b""), (400, b"Error 400: no events found")]


@plainly
@pytest.mark.parametrize("no_data", NO_DATA)
def test_other_ways_of_saying_no_data_are_understood(server, store, poll, no_data):
    server.no_data = no_data
    server.events.append(quake("far", 900, 7.0, latitude=44.5))
    assert len(poll(2)) == 6
    server.events.pop()
    assert len(poll(2)) == 5
    assert len(poll(step_s=20 * DAY_S)) == 5  # every query is empty
    assert not poll.feed.wants_poll_soon


@plainly
@pytest.mark.parametrize("no_data", NO_DATA)
def test_they_are_believed_only_of_a_service_that_shows_some_event(server, poll, no_data):
    server.no_data, server.events = no_data, []
    with pytest.raises(FeedError, match=f"status {no_data[0]}"):
        poll()
    server.events = [quake("abroad", 3 * DAY_S, 2.0, latitude=10.0)]
    assert poll() == {}


@plainly
@pytest.mark.parametrize("failing", ["2.5", "4.9"])
@pytest.mark.parametrize("code", [400, 403, 503])
def test_one_querys_failure_costs_neither_the_others_reply_nor_a_pause(
    server, store, poll, failing, code
):
    def spoil(handler, due):
        spoilt = f"minmagnitude={failing}" in handler.path
        handler.reply(*((code, b"Refused") if spoilt else (200 if due else 204, due)))

    server.events.append(quake("far", 900, 7.0, latitude=44.5))
    before = poll(2)
    server.outage = spoil
    for number in range(8):
        if number == 6:
            server.events.append(quake("main", -400, 6.5))
        with pytest.raises(FeedError, match=f"status {code}"):
            poll()
    assert magnitudes(store) == before | {"main": 6.5}
