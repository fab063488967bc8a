import shutil
from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime

from daemon.errors import UserError
from daemon.feeds.failure import FeedError
from daemon.feeds.history import load_history
from daemon.feeds.waveforms import WaveformFeed
from daemon.store.events import put_events
from daemon.store.records import known_observations, known_pool, known_records, known_rejections
from daemon.times import from_iso, iso
from tests.support.feed_setup import NOW_S, RIDGECREST, RIDGECREST_SHOCK, config_of, quake
from tests.support.made_up_network import NEAR, STEP_S, counts_of, inventory_of, shaking
from validation import waveforms as validation

MAIN = quake("main", 300, 6.0)
SPAN = (NOW_S - 400, NOW_S - 100)


def pgas(store):
    return [record.observation.sa_g[0] for record in known_records(store)]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


@pytest.fixture
def feed(folder, store):
    put_events(store, [MAIN], NOW_S)
    return WaveformFeed(config_of(records={"source": folder}))


def drop_counts(folder, pga_g=0.3):
    counts_of(NEAR, [(MAIN, pga_g)], *SPAN).write(str(folder / "near [raw].mseed"), "MSEED")


def drop_metadata(folder):
    inventory_of(NEAR).write(str(folder / "near.xml"), "STATIONXML")


def describe(folder, names, units="g"):
    rows = [f"{name},NEAR,42.4,13.4,{iso(MAIN.time_s)},{c},{units}\n" for c, name in names.items()]
    header = "file,station,latitude,longitude,event_time,component,units\n"
    (folder / "records.csv").write_text(header + "".join(rows))


def drop_processed(folder, pga_g=0.3, seconds=60.0):
    for seed, name in enumerate(("e.csv", "n.csv")):
        shocks = [(MAIN, pga_g)] if pga_g else []
        part = shaking(NEAR, shocks, MAIN.time_s - 5, MAIN.time_s + 55, seed).acceleration_g
        rows = np.column_stack([np.arange(len(part)) * STEP_S, part])[: round(seconds / STEP_S)]
        np.savetxt(folder / name, rows, fmt="%.7g", delimiter=",")
    describe(folder, {"E": "e.csv", "N": "n.csv"})


def test_counts_wait_for_their_stationxml_and_are_never_guessed_at(folder, store, feed):
    drop_counts(folder)
    with pytest.raises(FeedError, match="StationXML"):
        feed.poll(store, NOW_S)
    assert pgas(store) == []
    drop_metadata(folder)
    feed.poll(store, NOW_S + 60)
    assert pgas(store) == [pytest.approx(0.3, rel=0.03)]


def test_counts_wait_for_an_event_that_the_catalog_gives_late(folder, store):
    drop_counts(folder)
    drop_metadata(folder)
    feed = WaveformFeed(config_of(records={"source": folder}))
    feed.poll(store, NOW_S)
    put_events(store, [MAIN, quake("uncovered", 9000, 5.0)], NOW_S + 30)
    feed.poll(store, NOW_S + 60)
    assert len(pgas(store)) == 1
    assert known_rejections(store) == []


def test_processed_miniseed_takes_its_units_from_the_manifest(folder, store, feed):
    for trace in counts_of(NEAR, [(MAIN, 0.3)], MAIN.time_s - 5, MAIN.time_s + 55):
        trace.data = (trace.data - 5000) / 4e3
        trace.write(str(folder / f"{trace.stats.channel}.mseed"), "MSEED")
    drop_metadata(folder)
    describe(folder, {"E": "HNE.mseed", "N": "HNN.mseed"}, "cm/s2")
    feed.poll(store, NOW_S)
    assert pgas(store) == [pytest.approx(0.3, rel=0.03)]


def test_a_half_written_record_is_rejected_and_then_taken_when_whole(folder, store, feed):
    drop_processed(folder, seconds=9.5)
    feed.poll(store, NOW_S)
    assert pgas(store) == []
    assert "cut short" in known_rejections(store)[0].reason
    drop_processed(folder)
    feed.poll(store, NOW_S + 60)
    assert pgas(store) == [pytest.approx(0.3, rel=0.03)]
    assert known_rejections(store) == []


def test_a_processed_record_of_noise_is_rejected(folder, store, feed):
    drop_processed(folder, pga_g=0)
    feed.poll(store, NOW_S)
    assert pgas(store) == []
    assert "only noise" in known_rejections(store)[0].reason


@pytest.mark.parametrize("cleared", [False, True])
def test_a_weak_record_is_withdrawn_when_its_event_proves_strong(folder, store, feed, cleared):
    put_events(store, [replace(MAIN, magnitude=4.0)], NOW_S)
    drop_processed(folder, pga_g=0.003)
    feed.poll(store, NOW_S)
    assert len(pgas(store)) == 1
    for path in folder.iterdir() if cleared else ():
        path.unlink()
    put_events(store, [MAIN], NOW_S + 30)
    feed.poll(store, NOW_S + 60)
    assert pgas(store) == []
    assert "implausibly weak" in known_rejections(store)[0].reason
    put_events(store, [replace(MAIN, magnitude=4.0)], NOW_S + 90)
    feed.poll(store, NOW_S + 120)
    assert len(pgas(store)) == (0 if cleared else 1)


def test_a_providers_record_replaces_the_one_cut_from_counts(folder, store, feed):
    drop_counts(folder)
    drop_metadata(folder)
    feed.poll(store, NOW_S)
    drop_processed(folder, pga_g=0.4)
    for polling in (feed, feed, WaveformFeed(config_of(records={"source": folder}))):
        polling.poll(store, NOW_S + 60)
        assert pgas(store) == [pytest.approx(0.4, rel=0.03)]
    assert len(store.revisions("record")) == 2


def test_a_bad_file_is_reported_until_removed_and_hides_no_other(folder, store, feed):
    drop_processed(folder)
    (folder / "junk.dat").write_text("no record\n")
    for _ in range(2):
        with pytest.raises(FeedError, match=r"junk\.dat"):
            feed.poll(store, NOW_S)
    with pytest.raises(UserError, match=r"junk\.dat"):
        feed.check()
    for path in folder.iterdir():
        path.unlink()
    feed.poll(store, NOW_S + 60)
    assert len(pgas(store)) == 1


def test_an_sds_archive_is_read_across_midnight_with_metadata_elsewhere(folder, store, tmp_path):
    midnight_s = from_iso("2009-04-06")
    shock = replace(MAIN, time_s=midnight_s - 4)
    put_events(store, [shock], midnight_s)
    drop_metadata(tmp_path)
    feed = WaveformFeed(config_of(records={"source": folder, "stations": tmp_path / "near.xml"}))
    feed.poll(store, midnight_s + 100)
    midnight = UTCDateTime(midnight_s)
    for trace in counts_of(NEAR, [(shock, 0.3)], midnight_s - 100, midnight_s + 100):
        days = folder / f"2009/XX/NEAR/{trace.stats.channel}.D"
        days.mkdir(parents=True)
        for day, part in [(95, trace.slice(None, midnight - STEP_S)), (96, trace.slice(midnight))]:
            part.write(str(days / f"{trace.id}.D.2009.{day:03}"), "MSEED")
    feed.poll(store, midnight_s + 160)
    assert pgas(store) == [pytest.approx(0.3, rel=0.03)]
    with pytest.raises(UserError, match=r"holds no StationXML.*records\.stations"):
        WaveformFeed(config_of(records={"source": folder})).check()


def test_the_flatfile_is_followed_even_while_the_source_fails(tmp_path, store):
    path = tmp_path / "flatfile.csv"
    header = "event_time,station,latitude,longitude,pga,sa_0.5,sa_1\n"
    rows = [f"{iso(MAIN.time_s)},{code},42.4,13.4,0.2,0.3,0.1\n" for code in ("AAA", "BBB")]
    feed = WaveformFeed(config_of(records={"source": tmp_path / "absent", "flatfile": path}))

    def stations_after(text):
        path.write_text(text)
        for _ in range(2):
            with pytest.raises(FeedError, match="absent"):
                feed.poll(store, NOW_S)
        return [row.station.code for row in known_observations(store)]

    assert stations_after(header + rows[0] + rows[1]) == ["AAA", "BBB"]
    assert stations_after(header + rows[0] + rows[1][:30]) == ["AAA", "BBB"]
    assert stations_after(header + rows[1]) == ["BBB"]
    assert len(store.revisions("observation")) == 3


def test_the_pool_follows_its_folder_and_the_configuration(folder, store):
    drop_processed(folder)
    feed = WaveformFeed(config_of(records={"pool": folder}))
    feed.poll(store, NOW_S)
    feed.poll(store, NOW_S + 60)
    assert [len(entry.components) for entry in known_pool(store)] == [2]
    assert len(store.revisions("pool")) == 1
    WaveformFeed(config_of()).poll(store, NOW_S + 120)
    assert known_pool(store) == []


def test_ridgecrest_counts_in_a_folder_give_four_records_and_reject_mpm(data, store):
    put_events(store, [RIDGECREST_SHOCK], RIDGECREST_SHOCK.time_s)
    config = config_of(region=RIDGECREST, records={"source": data / "ridgecrest-2019/raw"})
    WaveformFeed(config).poll(store, RIDGECREST_SHOCK.time_s + 600)
    stations = [record.observation.station.code for record in known_records(store)]
    assert stations == ["CCC", "CLC", "SLA", "WBM"]
    assert [rejection.station for rejection in known_rejections(store)] == ["MPM"]


def test_knet_times_in_japanese_time_meet_their_event_in_utc(data, folder, store, tmp_path):
    for path in (data / "formats/records").glob("AOM*"):
        shutil.copy(path, folder)
    catalog = tmp_path / "catalog.csv"
    catalog.write_text(
        "time,latitude,longitude,depth,mag\n2018-01-24T10:51:19Z,41.0,142.5,30,6.2\n"
    )
    region = {"west": 140, "east": 143, "south": 40, "north": 42}
    config = config_of(catalog, region=region, records={"source": folder})
    load_history(store, config, from_iso("2018-01-24"), from_iso("2018-01-25"))
    # The headers give peaks of 4.078 and 4.954 gal.
    assert pgas(store) == [pytest.approx(np.sqrt(4.078 * 4.954) / 980.665, rel=0.1)]


@pytest.mark.parametrize("part", [validation.over_dataselect, validation.from_continuous_data])
def test_real_recordings_meet_their_references(data, tmp_path, part):
    comparisons = part(data, tmp_path).comparisons
    assert [c.met for c in comparisons] == [True, True], comparisons
