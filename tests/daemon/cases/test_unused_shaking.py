"""Strong shaking that was measured must not vanish, however it drops out of the analysis."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime

from daemon.times import iso
from forecasting.accelerograms.record import Station
from tests.support import shakemaps
from tests.support.made_up_network import counts_of, inventory_of
from tests.support.town import Town

GREY, KNOWN = ("grey", "unused_shaking"), ("yellow", "probability")
HEADINGS = "event_time,station,latitude,longitude,vs30,pga,sa_0.3\n"
# The first is 8 km from the school, which 0.4 g there turns yellow.
NEAR, FAR = (42.47, 13.47), (42.15, 13.2)


@pytest.fixture
def town(tmp_path):
    with Town(tmp_path, ("school", "depot")) as made:
        made.open()
        made.main = next(event for event in made.fdsn.events if event.id == "main")
        yield made


def save_flatfile(town, *rows):
    lines = (f"{iso(at_s)},{code},{n},{e},500,{g},{2 * g}\n" for at_s, code, (n, e), g in rows)
    (town.folder / "flat.csv").write_text(HEADINGS + "".join(lines))


def watch(town, **records):
    town.configure(records=records)
    settle(town)


def settle(town):
    """An override brings a bulletin at once."""
    town.run(180, step_s=30)
    town.override("depot", "red", "0.005h", settle_s=60)


def test_a_strong_row_that_matches_no_shock_needs_a_grade_nearby(town):
    save_flatfile(town, (town.main.time_s - 900, "STA", NEAR, 0.4))
    watch(town, flatfile="flat.csv")
    assert town.tag("school") == GREY and town.tag("depot")[0] == "green"
    assert "STA measured 0.40 g" in town.first_screen
    save_flatfile(town, (town.main.time_s, "OTHER", FAR, 0.02))
    settle(town)
    assert town.tag("school") == GREY
    town.inspect("school", "--grade", 0)
    assert town.tag("school")[0] == "green"


def test_a_flatfile_saved_over_forgets_nothing_and_a_deleted_row_leaves_a_doubt(town):
    main_s = town.main.time_s
    town.quake("small", 3.6)
    save_flatfile(town, (main_s, "STA", NEAR, 0.4))
    watch(town, flatfile="flat.csv")
    assert town.tag("school") == KNOWN
    save_flatfile(town, (town.fdsn.events[-1].time_s, "STA", NEAR, 0.004))
    settle(town)
    assert town.tag("school") == KNOWN
    save_flatfile(town, (main_s, "OTHER", FAR, 0.02))
    settle(town)
    assert town.tag("school") == GREY


def test_a_shakemap_that_is_removed_or_matches_no_shock_leaves_a_doubt(town):
    folder, stations = town.folder / "maps", [shakemaps.station("STA", *NEAR, 0.4)]
    shakemaps.write(folder / "main", shakemaps.files_of(town.main, stations))
    watch(town, shakemaps="maps")
    assert town.tag("school") == KNOWN
    shutil.rmtree(folder / "main")
    settle(town)
    assert (town.tag("school"), town.tag("depot")[0]) == (GREY, "green")
    larger = replace(town.main, magnitude=6.8)
    shakemaps.write(folder / "main", shakemaps.files_of(larger, stations))
    settle(town)
    assert (town.tag("school"), town.tag("depot")) == (GREY, ("grey", "unseen_shock"))
    shakemaps.write(folder / "main", shakemaps.files_of(replace(larger, magnitude=6.3)))
    settle(town)
    assert town.tag("depot") == ("grey", "unseen_shock") and "much smaller" in town.first_screen


def test_a_station_that_a_shakemap_flags_or_drops_leaves_a_doubt_until_a_row_answers(town):
    def publish(*flags):
        stations = [shakemaps.station("STA", *NEAR, 0.4, flag) for flag in flags]
        stations.append(shakemaps.station("OTHER", *FAR, 0.02))
        shakemaps.write(town.folder / "maps/main", shakemaps.files_of(town.main, stations))
        watch(town, shakemaps="maps")
        return town.tag("school")

    assert [publish("T"), publish("0"), publish()] == [GREY, KNOWN, GREY]
    save_flatfile(town, (town.main.time_s, "STA", NEAR, 0.04))
    watch(town, flatfile="flat.csv")
    assert town.tag("school")[0] != "grey"


@pytest.mark.parametrize("fault", ["a dead channel", "clipping", "a wrong gain", "a spike"])
def test_a_faulty_record_hides_no_strong_shaking(town, fault):
    time_s, rng = np.arange(0, 40, 0.01), np.random.default_rng(1)
    waves = [np.convolve(rng.normal(size=4000), np.hanning(12), "same") for _ in range(2)]
    east, north = (0.6 * w / abs(w).max() * np.exp(-(((time_s - 12) / 5) ** 2)) for w in waves)
    parts = {
        "a dead channel": (east, north / 1000),
        "clipping": (east.clip(-0.3, 0.3), north.clip(-0.3, 0.3)),
        "a wrong gain": (east / 9.81, north / 9.81),
        "a spike": (east / 20 + (time_s == 30), north / 20),
    }[fault]
    (folder := town.folder / "records").mkdir()
    manifest = "file,station,latitude,longitude,event_time,component,units\n"
    for name, samples in zip("EN", parts, strict=True):
        np.savetxt(folder / f"{name}.csv", np.c_[time_s, samples], delimiter=",", fmt="%.7g")
        manifest += f"{name}.csv,STA,{NEAR[0]},{NEAR[1]},{iso(town.main.time_s)},{name},g\n"
    (folder / "records.csv").write_text(manifest)
    rows = [(town.main.time_s, "STA", NEAR, 0.5)] if fault == "a wrong gain" else []
    save_flatfile(town, (town.main.time_s, "OTHER", FAR, 0.02), *rows)
    watch(town, source="records", flatfile="flat.csv")
    assert town.tag("school") == (("green", "probability") if fault == "a spike" else GREY)


@pytest.mark.parametrize("fault", ["a gap", "no event"])
def test_counts_that_cannot_be_cut_hide_no_strong_shaking(town, fault):
    at = Station("STA", *NEAR)
    shock = town.main if fault == "a gap" else replace(town.main, time_s=town.main.time_s - 2000)
    counts = counts_of(at, [(shock, 0.6)], shock.time_s - 60, shock.time_s + 200)
    if fault == "a gap":
        counts.cutout(UTCDateTime(shock.time_s + 9), UTCDateTime(shock.time_s + 10))
    (folder := town.folder / "records").mkdir()
    inventory_of(at).write(str(folder / "STA.xml"), "STATIONXML")
    watch(town, source="records")
    counts.write(str(folder / "STA.mseed"), "MSEED")
    town.run(420, step_s=60)
    assert town.tag("school") == GREY
