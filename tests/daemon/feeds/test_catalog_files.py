import csv
import itertools

import pytest

from daemon.bulletin.as_of import AsOf
from daemon.errors import UserError
from daemon.feeds.catalog import CatalogFeed
from daemon.feeds.failure import FeedError
from daemon.feeds.history import load_history
from daemon.store.database import Store
from daemon.store.events import known_events
from daemon.times import compact, from_iso
from tests.support.feed_setup import NOW_S, RIDGECREST, catalog_text, config_of, magnitudes, quake

EVENTS = [quake(f"e{n:02}", 30_000 - 400 * n, 3.0 + n % 7 / 4) for n in range(60)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "catalog.csv"


@pytest.fixture
def watch(path, store):
    feed = CatalogFeed(config_of(path))

    times_s = itertools.count(NOW_S, 60)

    def write_and_poll(text, polls=6):
        path.write_text(text)
        for _ in range(polls):
            feed.poll(store, next(times_s))
        return magnitudes(store)

    return write_and_poll


def test_a_watched_file_brings_additions_revisions_and_deletions(watch):
    assert watch(catalog_text([quake("a", 900), quake("b", 800)])) == {"a": 3.5, "b": 3.5}
    later = [quake("a", 900, 3.9), quake("m6", 60, 6.0)]
    assert watch(catalog_text(later), polls=1) == {"a": 3.9, "b": 3.5}
    assert watch(catalog_text(later), polls=1) == {"a": 3.9, "m6": 6.0}
    assert watch(catalog_text(later[:1])) == {"a": 3.9}


@pytest.mark.parametrize("order", [1, -1])
def test_a_half_written_file_deletes_nothing_wherever_it_stalls(watch, store, order):
    text = catalog_text(EVENTS[::order])
    watch(text)
    line_ends = [index + 1 for index, character in enumerate(text) if character == "\n"]
    for size in [*range(0, len(text), 97), *line_ends[:-4:5]]:
        try:
            watch(text[:size])
        except FeedError as error:
            assert "catalog" in str(error)
        assert len(magnitudes(store)) == 60


def test_a_file_in_no_order_that_stalls_for_two_minutes_deletes_nothing(watch, store):
    by_size = sorted(EVENTS, key=lambda event: event.magnitude)
    watch(catalog_text(by_size))
    watch(catalog_text(by_size[:-2]), polls=3)
    watch(catalog_text(by_size))
    assert len(store.revisions("event")) == 60


def test_a_last_cell_that_may_be_cut_does_not_lower_a_magnitude(watch):
    text = catalog_text([quake("a", 900), quake("main", 60, 6.3)])
    watch(text)
    assert watch(text[:-3])["main"] == 6.3
    assert watch(text[:-2] + "5")["main"] == 6.5


def test_a_rolling_export_does_not_delete_what_has_rolled_off(watch):
    watch(catalog_text(EVENTS[:40]))
    assert len(watch(catalog_text(EVENTS[35:]))) == 60


def test_a_bad_row_is_reported_while_the_good_ones_still_arrive(watch, store):
    watch(catalog_text(EVENTS[:5]))
    text = catalog_text([*EVENTS[:5], quake("new", 5)]).replace("42.35", "north", 2)
    for _ in range(3):
        with pytest.raises(FeedError, match="line 2"):
            watch(text)
    assert len(magnitudes(store)) == 6


def test_a_missing_file_is_a_feed_failure_and_a_mistake_for_check(path, store):
    feed = CatalogFeed(config_of(path))
    with pytest.raises(FeedError, match="does not exist"):
        feed.poll(store, NOW_S)
    with pytest.raises(UserError, match=r"catalog\.source"):
        feed.check()
    path.write_text(catalog_text(EVENTS))
    assert "60 events" in feed.check()


def test_events_without_ids_are_revised_in_place(watch, store):
    watch("time,latitude,longitude,mag\n2009-04-06T01:32:40Z,42.34,13.38,5.8\n")
    (key,) = magnitudes(store)
    assert watch("time,latitude,longitude,mag\n2009-04-06T01:32:39Z,42.33,13.33,6.3\n") == {
        key: 6.3
    }


def test_a_shock_without_an_id_that_loses_its_magnitude_is_not_withdrawn(watch):
    text = "time,latitude,longitude,mag\n2009-04-06T01:00Z,42.3,13.3,3.1\n"
    text += "2009-04-06T01:32:40Z,42.34,13.38,{}\n2009-04-06T02:00Z,42.3,13.3,3.2\n"
    before = watch(text.format(6.2))
    assert watch(text.format("")) == before and 6.2 in before.values()


def test_a_snapshot_is_used_from_its_time_and_missed_ones_are_caught_up(tmp_path, store):
    folder = tmp_path / "snapshots"
    folder.mkdir()
    for offset_s, events in [(-200, EVENTS[:20]), (-100, EVENTS[20:40]), (100, EVENTS[40:])]:
        (folder / f"{compact(NOW_S + offset_s)}.csv").write_text(catalog_text(events))
    (folder / f"{compact(NOW_S - 50)}.csv.part").write_text("id,ti")
    feed = CatalogFeed(config_of(folder))
    feed.poll(store, NOW_S)
    assert len(magnitudes(store)) == 40
    feed.poll(store, NOW_S + 100)
    assert len(magnitudes(store)) == 60
    (folder / "latest.csv").write_text("")
    with pytest.raises(FeedError, match=r"latest\.csv: a snapshot is named by the UTC time"):
        feed.poll(store, NOW_S + 200)


def test_ridgecrest_snapshots_are_followed_alike_live_and_in_replay(data, tmp_path, store):
    folder = data / "ridgecrest-2019/as-known"
    config = config_of(folder, region=RIDGECREST)
    feed, snapshots = CatalogFeed(config), sorted(folder.iterdir())
    with Store(tmp_path / "replay") as replayed:
        load_history(replayed, config, from_iso("2019-07-06"), from_iso("2019-09-01"))
        for path in snapshots:
            known_s = from_iso(path.stem)
            feed.poll(store, known_s)
            feed.poll(store, known_s + 5)
            with path.open() as file:
                expected = sorted(
                    (round(from_iso(row["time"]), 3), float(row["latitude"]), float(row["mag"]))
                    for row in csv.DictReader(file)
                    if row["type"] == "eq"
                )
            live = known_events(store)
            assert sorted((round(e.time_s, 3), e.latitude, e.magnitude) for e in live) == expected
            assert known_events(replayed, AsOf(known_s)) == live
    assert sum(revision.payload is None for revision in store.revisions()) > 20


def test_a_replay_knows_each_datum_when_it_would_have(data, store):
    source = data / "laquila-2009"
    records = {"source": source / "records", "flatfile": source / "flatfile.csv"}
    origin_s = from_iso("2009-04-06T01:32:40.4")
    load_history(
        store, config_of(source / "catalog.csv", records=records), origin_s, origin_s + 600
    )
    assert max(magnitudes(store, AsOf(origin_s - 1)).values()) < 5
    assert max(magnitudes(store, AsOf(origin_s)).values()) == 6.29
    assert store.current("record", AsOf(origin_s + 119)) == {}
    assert len(store.current("record", AsOf(origin_s + 121))) == 11
    assert store.current("observation", AsOf(origin_s + 121))
    assert max(revision.known_s for revision in store.revisions()) <= origin_s + 600


def test_a_replay_with_a_mistake_stores_nothing(path, store, tmp_path):
    path.write_text(catalog_text(EVENTS))
    with pytest.raises(UserError, match="absent"):
        load_history(store, config_of(path, records={"flatfile": tmp_path / "absent"}), 0, NOW_S)
    assert store.revisions() == []
