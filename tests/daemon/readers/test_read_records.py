import re
import shutil

import numpy as np
import obspy
import pytest

from daemon.readers.records import read_pool, read_records
from forecasting.accelerograms.record import Station
from tests.support.saving import refusal, rows_of, utc

GAL = 980.665
HEADER = "file,station,latitude,longitude,event_time,component,units\n"


def peaks(record):
    return [part and float(np.abs(part.acceleration_g).max()) for part in record.components]


def drop(folder, **files):
    """Each file is given as its peak and the rest of its row, from the component on."""
    rows = ""
    for name, (peak, rest) in files.items():
        (folder / f"{name}.csv").write_text(f"0,0\n0.01,{peak}\n0.02,0\n")
        rows += f"{name}.csv,{name[:3]},42.4,13.3,2009-04-06T01:32:40Z,{rest}\n"
    (folder / "records.csv").write_text(HEADER + rows)


def copy(data, pattern, folder):
    for path in data.glob(pattern):
        shutil.copyfile(path, folder / path.name)


def test_the_laquila_folder_pairs_every_file(data):
    folder = data / "laquila-2009/records"
    reading = read_records(folder)
    assert (len(reading.records), reading.unprocessed) == (11 + 24, ())
    mainshock = {
        r.station.code: r for r in reading.records if r.event_time_s == utc(2009, 4, 6, 1, 32, 40)
    }
    for path in folder.glob("*.ASC"):
        stated = float(re.search(r"PGA_CM/S\^2: (.*)", path.read_text())[1])
        found = peaks(mainshock[path.name.split(".")[1]])["HNN" in path.name]
        assert found * GAL == pytest.approx(abs(stated), rel=1e-6)
    assert mainshock["AQV"].station == Station("AQV", 42.377222, 13.343888, 474)

    (aftershock,) = (
        r
        for r in reading.records
        if (r.station.code, r.event_time_s) == ("AQA", utc(2009, 4, 9, 0, 52, 59, 690_000))
    )
    for part, name in zip(aftershock.components, ("h1", "h2"), strict=True):
        rows = rows_of(folder / f"AQA_20090409T005259_{name}.csv")
        assert (part.step_s, part.acceleration_g.tolist()) == (0.005, [float(r[1]) for r in rows])

    # These two have a ground type alone; Eurocode 8 puts B at 360 to 800 m/s, and A above.
    assert 360 < mainshock["CLN"].station.vs30 < 800 < mainshock["SUL"].station.vs30
    assert "CLN, SUL" in str(reading.notices[0])


def test_the_processed_version_counts_and_spectra_are_passed_over(data, tmp_path):
    copy(data, "laquila-2009/continuous/*", tmp_path)
    (raw,) = read_records(tmp_path).unprocessed
    assert raw.components[0].duration_s == pytest.approx(856)
    (tmp_path / "later").mkdir()
    copy(data, "laquila-2009/[rp]*/IT.AQK*", tmp_path / "later")
    reading = read_records(tmp_path)
    assert reading.unprocessed == ()
    assert [part.duration_s for part in reading.records[0].components] == [100, 100]
    assert "no horizontal acceleration at the surface: 2" in str(reading.notices[0])


def test_counts_are_converted_as_obspy_converts_them(data):
    folder = data / "ridgecrest-2019/raw"
    reading = read_records(folder)
    codes = sorted(record.station.code for record in reading.unprocessed)
    assert codes == ["CCC", "CLC", "MPM", "SLA", "TOW2", "TOW2", "WBM"]
    (record,) = (record for record in reading.unprocessed if record.station.code == "CCC")
    inventory = obspy.read_inventory(folder / "CI.CCC.xml")
    for part, channel in zip(record.components, ("HNE", "HNN"), strict=True):
        (trace,) = obspy.read(folder / f"CI.CCC..{channel}.mseed").detrend("demean")
        assert np.allclose(part.acceleration_g * 9.80665, trace.remove_sensitivity(inventory).data)
        assert part.start_s == trace.stats.starttime.timestamp
    assert "7 (CI.CCC..HNZ.mseed" in str(reading.notices[0])


def test_a_sensitivity_counts_in_its_own_units_and_must_be_there(data, tmp_path):
    copy(data, "ridgecrest-2019/raw/CI.CCC*", tmp_path)
    metadata = tmp_path / "CI.CCC.xml"
    text, (in_metres,) = metadata.read_text(), read_records(tmp_path).unprocessed
    metadata.write_text(re.sub(r"(?i)>m/s\*\*2<", ">cm/s**2<", text))
    (in_centimetres,) = read_records(tmp_path).unprocessed
    assert peaks(in_centimetres)[0] == pytest.approx(peaks(in_metres)[0] / 100)
    metadata.write_text(re.sub(r"(?i)>m/s\*\*2<", ">V<", text))
    assert "no sensitivity to acceleration" in refusal(read_records, tmp_path)
    metadata.unlink()
    assert "StationXML" in refusal(read_records, tmp_path)


def test_the_manifest_supplies_what_each_header_lacks(data, tmp_path):
    copy(data, "formats/records/*", tmp_path)
    assert len(refusal(read_records, tmp_path).splitlines()) == 4
    (tmp_path / "records.csv").write_text(
        HEADER + "20190706031952.CJ.T001230.HNE.sac,,,,2019-07-06T03:19:53Z,,g\n"
        "ielc180.at2,ELC,32.794,-115.549,1940-05-19T04:36:41Z,,\n"
        "RSN8883_14383980_13849360.AT2,ANA,33.85,-117.82,2008-07-29T18:42:15Z,,\n"
        "IV.MODE..HNE.IT-2012-0008.ACC.MP.mseed,,44.63,10.95,2012-05-20T02:03:50Z,,cm/s2\n"
    )
    reading = read_records(tmp_path)
    present = [(r.station.code, [p is not None for p in r.components]) for r in reading.records]
    assert present == [
        ("ELC", [False, True]),
        ("ANA", [False, True]),
        ("MODE", [True, False]),
        ("MRN", [True, False]),
    ]
    knet, sac = reading.unprocessed
    assert knet.event_time_s == utc(2018, 1, 24, 10, 51)  # 19:51 in Japan
    assert peaks(knet)[0] * GAL == pytest.approx(4.078, abs=5e-4)
    assert sac.station == Station("T001230", 34.063694, -118.336334)


@pytest.mark.parametrize(
    ("first", "second"), [("E", "N"), ("h1", "H2"), ("HN2", "HN3"), ("135", "45"), ("E-W", "north")]
)
def test_components_take_their_places(tmp_path, first, second):
    drop(tmp_path, aqv_a=(0.2, f"{second},g"), aqv_b=(0.1, f"{first},g"), aqv_c=(0.3, "Z,g"))
    (record,) = read_records(tmp_path).records
    assert (record.station.code, peaks(record)) == ("AQV", [0.1, 0.2])


def test_a_bad_file_in_a_live_folder_costs_only_itself(tmp_path):
    drop(tmp_path, aqv_e=(0.1, "E,g"), aqv_n=(644, "N,g"), aqk_e=(0.3, "E,furlongs"))
    (tmp_path / "stray.csv").write_text("0,0\n0.01,0.1\n")
    (tmp_path / "upload.csv.part").write_text("0,")
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    assert len(refusal(read_records, tmp_path).splitlines()) == 3
    reading = read_records(tmp_path, skip_bad_files=True)
    assert [peaks(record) for record in reading.records] == [[0.1, None]]
    causes = [notice.values["cause"] for notice in reading.notices]
    assert [cause.split(":")[0] for cause in causes] == [
        "records.csv, line 4",
        "stray.csv",
        "aqv_n.csv",
    ]


def test_a_subset_brings_its_partners_and_no_other_files_trouble(tmp_path):
    drop(tmp_path, aqv_e=(0.1, "E,g"), aqv_n=(0.2, "N,g"), aqk_e=(644, "E,g"))
    reading = read_records(tmp_path, only=[tmp_path / "aqv_n.csv"])
    assert [peaks(record) for record in reading.records] == [[0.1, 0.2]]
    assert "aqk_e.csv" in refusal(read_records, tmp_path, only=[tmp_path / "records.csv"])


def test_of_two_records_in_one_direction_the_stronger_counts(tmp_path):
    drop(tmp_path, aqv_a=(0.1, "E,g"), aqv_b=(0.2, "h1,g"))
    reading = read_records(tmp_path)
    assert peaks(reading.records[0]) == [0.2, None]
    assert "aqv_a.csv" in str(reading.notices[0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("aqv_n.csv", "lost.csv", "line 3: the file 'lost.csv' is not in the folder"),
        ("aqv_n.csv", "aqv_e.csv", "line 3: the file is a duplicate of line 2"),
        (",N,", ",E,", "line 3: station, event and component are a duplicate"),
        (",N,", ",sideways,", "line 3: component is 'sideways'"),
        (",N,g", ",N,", "does not state its units"),
        ("n.csv,aqv,42.4", "n.csv,aqv,43.4", "different places"),
    ],
)
def test_a_mistake_in_the_manifest_is_named(tmp_path, old, new, cause):
    drop(tmp_path, aqv_e=(0.1, "E,g"), aqv_n=(0.2, "N,g"))
    manifest = tmp_path / "records.csv"
    manifest.write_text(manifest.read_text().replace(old, new))
    assert cause in refusal(read_records, tmp_path)


def test_a_missing_folder_is_not_an_empty_one(tmp_path):
    assert read_records(tmp_path).records == ()
    assert "No such file" in refusal(read_records, tmp_path / "absent", skip_bad_files=True)
    assert "no horizontal records" in refusal(read_pool, tmp_path)


def test_the_pool_gives_each_file_with_its_row(data):
    folder = data / "record-pool"
    pool = read_pool(folder)
    found = [[entry.name, entry.magnitude, entry.distance_km, entry.vs30] for entry in pool]
    assert found == [[r[0], *map(float, r[1:4])] for r in rows_of(folder / "records.csv")[1:]]
    (only,) = pool[0].components
    assert only.acceleration_g.tolist() == [float(row[1]) for row in rows_of(folder / "01.csv")]


def test_pool_files_pair_by_their_headers_or_by_the_manifest(data, tmp_path):
    copy(data, "laquila-2009/records/IT.AQV*", tmp_path)
    text = (data / "formats/records/IELC180.AT2").read_text()
    (tmp_path / "a.AT2").write_text(text)
    (tmp_path / "b.AT2").write_text(text.replace("#9, 180", "#9, 270"))
    for name in "xyz":
        (tmp_path / name).write_text("0\n0.1\n0\n")
    (tmp_path / "records.csv").write_text(
        "file,record,units,step_s\nx,one,g,0.01\ny,one,g,0.01\nz,,g,0.02\n"
    )
    esm, *others = read_pool(tmp_path)
    assert (len(esm.components), esm.magnitude, esm.distance_km, esm.vs30) == (2, 6.1, 4.9, 474)
    sizes = [(entry.name, len(entry.components), entry.components[0].step_s) for entry in others]
    assert sizes == [("b.AT2", 2, 0.01), ("x", 2, 0.01), ("z", 1, 0.02)]
