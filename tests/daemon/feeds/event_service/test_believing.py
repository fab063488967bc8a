"""Which deletions, renamings, duplicates and strong shocks are believed, and when."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.feeds.catalog import CatalogFeed
from daemon.feeds.failure import FeedError
from daemon.feeds.history import load_history
from daemon.feeds.identity import keyed
from daemon.store.events import known_events, put_events
from forecasting.units import DAY_S
from tests.support import fdsn_server as faults
from tests.support.event_service import SMALL, plainly
from tests.support.fdsn_dialects import GEONET, SEISCOMP
from tests.support.feed_setup import NOW_S, Polls, config_of, magnitudes, quake


@pytest.mark.parametrize("ago_s", [500, 90 * DAY_S])
def test_a_deletion_takes_two_complete_replies(server, poll, ago_s):
    server.events.append(quake("false", ago_s))
    poll()
    server.events.pop()
    assert "false" in poll(step_s=DAY_S)
    assert "false" not in poll()
    assert not any({"updatedafter", "includedeleted"} & set(q) for q in server.asked("event"))


def test_an_event_that_one_reply_misses_is_kept(server, store, poll):
    poll()
    server.faults.append(faults.status(200, server.quakeml(SMALL[1:])))
    poll(3)
    assert len(store.revisions("event")) == 5


def test_events_outside_the_window_or_filter_are_never_deleted(store, poll):
    outside = [
        quake("older", 500 * DAY_S),
        quake("smaller", 700, 1.5),
        quake("farther", 800, latitude=45.0),
    ]
    put_events(store, outside, NOW_S - 100)
    assert len(poll(4, step_s=DAY_S)) == 8


def test_a_reply_that_empties_the_catalog_is_distrusted_for_good(server, store, poll):
    poll()
    server.events = []
    for _ in range(4):
        with pytest.raises(FeedError, match="lacked 5 of the stored events"):
            poll(step_s=DAY_S)
    server.events = list(SMALL)
    poll()
    assert len(store.revisions("event")) == 5


def test_an_empty_week_is_believed_only_if_an_older_event_is_still_listed(server, store, poll):
    old = quake("old", 90 * DAY_S)
    server.events = [old, quake("main", 500, 6.3)]
    poll(2)
    server.events = []
    poll()
    for _ in range(3):
        with pytest.raises(FeedError, match="looks like a fault"):
            poll()
    assert set(magnitudes(store)) == {"old", "main"}
    server.events = [old]
    assert set(poll()) == {"old"}


def test_a_mass_loss_is_believed_only_after_a_day(server, store, poll):
    server.events = [quake(f"e{n}", 500 * n + 100) for n in range(40)]
    poll()
    del server.events[10:]
    for _ in range(3):
        with pytest.raises(FeedError, match="looks like a fault"):
            poll(step_s=3600)
    assert len(magnitudes(store)) == 40
    assert len(poll(step_s=DAY_S)) == 10


def test_a_replaced_id_keeps_its_key_through_later_revisions(server, store, poll):
    server.events.append(quake("ci38457511", 100, 6.9))
    poll(2)
    server.events[-1] = quake("us70004bn0", 98, 7.1, latitude=42.4)
    assert poll(2)["ci38457511"] == 7.1
    poll.feed = CatalogFeed(poll.config)
    server.events[-1] = quake("us70004bn0", 70, 5.9, latitude=42.4)
    assert poll(3) == dict.fromkeys(["s1", "s2", "s3", "s4", "s5"], 3.2) | {"ci38457511": 5.9}
    assert all(revision.payload for revision in store.revisions("event"))


@plainly
def test_two_networks_solutions_in_one_reply_count_once(server, poll):
    server.events = [quake("ci38457511", 100, 7.1), quake("us70004bn0", 99, 7.0)]
    assert poll(3) == {"ci38457511": 7.1}


def test_one_networks_doublet_counts_twice(server, poll):
    server.events = [quake("ci38457511", 100, 4.1), quake("ci38457519", 99, 4.0)]
    assert len(poll(2)) == 2


def test_a_false_m9_that_the_second_poll_does_not_confirm_never_enters(server, store, poll):
    server.events.append(quake("typo", 30, 9.0))
    poll()
    server.events[-1] = quake("typo", 30, 0.9)
    assert "typo" not in poll(2)
    assert not poll.feed.wants_poll_soon
    assert len(store.revisions("event")) == 5


def test_a_false_m9_that_was_confirmed_is_withdrawn(server, poll):
    server.events.append(quake("typo", 30, 9.0))
    assert poll(2)["typo"] == 9.0
    server.events[-1] = quake("typo", 30, 0.9)
    assert "typo" not in poll(2)


def test_a_shock_refined_at_every_poll_is_still_confirmed(server, poll):
    server.events.append(quake("main", 30, 5.8))
    poll()
    server.events[-1] = quake("main", 31, 6.1)
    assert poll()["main"] == 6.1


def test_a_strong_shock_is_not_revised_down_on_one_reply(server, poll):
    server.events.append(quake("main", 30, 6.3))
    poll(2)
    server.events[-1] = quake("main", 30, 3.6)
    assert poll()["main"] == 6.3
    assert poll()["main"] == 3.6


def test_confirmation_goes_by_the_converted_magnitude_but_events_are_stored_as_given(server, store):
    poll = Polls(server, store, magnitude_conversion={"ML": {"intercept": 0.3}})
    server.events = [quake("local", 30, 4.8, kind="ML"), quake("huge", 900, 8.2)]
    assert poll() == {}
    assert poll() == {"local": 4.8, "huge": 8.2}
    assert {event.magnitude_type for event in known_events(store)} == {"ML", "Mw"}


@pytest.mark.parametrize("server", [GEONET, SEISCOMP], indirect=True, ids=["GeoNet", "SeisComP"])
class TestOtherEvents:
    def test_a_shock_marked_as_a_duplicate_is_withdrawn_and_its_twin_stays(self, server, poll):
        server.events = [quake("real", 500, 6.2), quake("phantom", 496, 6.1, latitude=42.5)]
        assert len(poll(2)) == 2
        server.event_types["phantom"] = "duplicate"
        assert poll(2) == {"real": 6.2}

    def test_a_shock_whose_origin_is_rejected_later_is_withdrawn(self, server, poll):
        server.events.append(quake("false", 500, 6.1))
        assert "false" in poll(2)
        server.rejected.add("false")
        assert "false" not in poll(2)

    def test_a_real_shock_outside_the_network_stays(self, server, poll):
        server.events = [quake("far", 500, 7.4, 44.5), quake("near", 499, 6.6)]
        server.event_types["far"] = "outside of network interest"
        assert poll(2) == {"far": 7.4, "near": 6.6}

    def test_of_two_such_twins_the_larger_stays(self, server, poll):
        server.events = [quake("a", 500, 7.1, 44.5), quake("b", 497, 7.4, 44.6)]
        server.event_types = dict.fromkeys("ab", "other event")
        assert poll(2) == {"b": 7.4}

    def test_a_duplicate_does_not_replace_a_twin_that_the_poll_did_not_read(self, server, poll):
        server.events = [quake(f"e{n}", 500 * n + 100) for n in range(310)]
        server.events += [quake("real", 3 * DAY_S, 4.6), quake("phantom", 3 * DAY_S + 2, 5.0)]
        server.event_types["phantom"] = "duplicate"
        assert {name: size for name, size in poll(3).items() if size > 4} == {"real": 4.6}

    def test_a_replay_and_a_saved_reply_leave_it_out_too(self, server, store, poll, tmp_path):
        server.events = [quake("real", 500, 6.2), quake("phantom", 496, 6.1)]
        server.event_types["phantom"] = "duplicate"
        load_history(store, poll.config, NOW_S - DAY_S, NOW_S)
        assert magnitudes(store) == {"real": 6.2}
        (path := tmp_path / "saved.xml").write_bytes(server.quakeml(server.events))
        summary = CatalogFeed(config_of(path)).check()
        assert "1 events" in summary and "counted once: 1" in summary


@given(st.lists(st.integers(0, 120), min_size=1, max_size=12, unique=True), st.randoms())
def test_renaming_every_event_changes_no_key(seconds, random):
    known = {f"a{n}": quake(f"a{n}", float(n)) for n in seconds}
    renamed = [replace(event, id=f"b{999 - n}") for n, event in enumerate(known.values())]
    random.shuffle(renamed)
    assert keyed(renamed, known, {})[0] == known
