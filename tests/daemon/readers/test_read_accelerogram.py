import numpy as np
import obspy
import pytest

from daemon.readers.accelerogram import read_accelerogram
from tests.support.saving import WAYS, refusal, utc

GAL = 980.665
ESM = "IT.MRN..HNE.D.20120529.070002.C.ACC.ASC"
MSEED = "IV.MODE..HNE.IT-2012-0008.ACC.MP.mseed"
SAC = "20190706031952.CJ.T001230.HNE.sac"
ROWS = [["time", "acceleration"], *([f"{n / 200}", f"{(-1) ** n * n / 1000}"] for n in range(9))]


@pytest.fixture
def formats(data):
    return data / "formats/records"


# The peaks are those that the files' headers state; the miniSEED's is ObsPy's reading.
@pytest.mark.parametrize(
    ("name", "units", "count", "step_s", "peak_g", "start"),
    [
        (ESM, None, 13713, 0.005, 218.643309 / GAL, (2012, 5, 29, 6, 59, 48)),
        (ESM.replace(".C.", ".X."), "gal", 30713, 0.005, 219.753082 / GAL, (2012, 5, 29, 7, 0, 3)),
        ("AOM0011801241951.EW", None, 10200, 0.01, 4.078 / GAL, (2018, 1, 24, 10, 51, 28)),
        (SAC, "g", 15001, 0.02, 0.043384, (2019, 7, 6, 3, 19, 52)),
        (MSEED, "cm/s²", 40000, 0.005, 26.94341 / GAL, (2012, 5, 20, 2, 3, 23)),
    ],
)
def test_each_format_gives_its_stated_peak(formats, name, units, count, step_s, peak_g, start):
    found = read_accelerogram(formats / name, units)
    assert (len(found.acceleration_g), found.step_s, found.start_s) == (count, step_s, utc(*start))
    assert np.abs(found.acceleration_g).max() == pytest.approx(peak_g, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "count", "step_s", "ends"),
    [
        ("IELC180.AT2", 4000, 0.01, [-0.6403182e-2, 0.9459335e-4]),
        ("RSN8883_14383980_13849360.AT2", 16396, 0.005, [-4.2537755e-7, -5.8646429e-4]),
    ],
)
def test_peer_files_old_and_new_give_every_sample(formats, name, count, step_s, ends):
    found = read_accelerogram(formats / name)
    assert (len(found.acceleration_g), found.step_s) == (count, step_s)
    assert found.acceleration_g[[0, -1]].tolist() == ends


@pytest.mark.parametrize(
    ("name", "units", "cause"),
    [
        (SAC, None, "units are unknown"),
        (MSEED, None, "units are unknown"),
        (MSEED, "cm/s", "'cm/s' are unknown"),
        (MSEED, "g", "26.9 g"),
        (ESM, "g", "its header gives the units"),
        (ESM.replace("ACC", "SA"), None, "response spectrum"),
    ],
)
def test_units_are_never_guessed(formats, name, units, cause):
    assert cause in refusal(read_accelerogram, formats / name, units)


@pytest.mark.parametrize(
    ("name", "units"),
    [(ESM, None), ("AOM0011801241951.NS", None), ("IELC180.AT2", None), (SAC, "g"), (MSEED, "gal")],
)
def test_a_file_cut_short_is_refused(formats, tmp_path, name, units):
    content = (formats / name).read_bytes()
    (tmp_path / name).write_bytes(content[: content.index(b"\n", 40_000) + 1])
    assert "cut short" in refusal(read_accelerogram, tmp_path / name, units)


def test_a_gap_in_miniseed_is_not_filled(formats, tmp_path):
    (trace,) = obspy.read(formats / MSEED)
    start = trace.stats.starttime
    pieces = obspy.Stream([trace.slice(start, start + 30), trace.slice(start + 31)])
    pieces.write(tmp_path / "gap.mseed", format="MSEED")
    assert "gaps" in refusal(read_accelerogram, tmp_path / "gap.mseed", "gal")


def test_an_esm_file_survives_notepad(formats, tmp_path):
    (tmp_path / "saved.txt").write_text((formats / ESM).read_text(), "utf-16", newline="\r\n")
    saved, original = read_accelerogram(tmp_path / "saved.txt"), read_accelerogram(formats / ESM)
    assert np.array_equal(saved.acceleration_g, original.acceleration_g)


@pytest.mark.parametrize("way", [way for way in WAYS if way != "workbook"])
def test_each_way_of_saving_two_columns_reads_the_same(tmp_path, way):
    (tmp_path / "motion").write_bytes(WAYS[way](ROWS))
    found = read_accelerogram(tmp_path / "motion", "m/s^2")
    assert found.step_s == 0.005
    assert found.acceleration_g * 9.80665 == pytest.approx([float(row[1]) for row in ROWS[1:]])


def test_a_heading_may_state_the_units(tmp_path):
    (tmp_path / "motion").write_text("t (s),a (cm/s2)\n0,0\n0.01,98.0665\n0.02,0\n")
    assert read_accelerogram(tmp_path / "motion").acceleration_g[1] == pytest.approx(0.1)
    assert "its header gives the units" in refusal(read_accelerogram, tmp_path / "motion", "g")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0,0\n0.01,0.1\n0.02,0\n0.04,0.1\n0.05,0\n", "line 4: the time goes from 0.02 to 0.04"),
        ("0,0\n0.01,nan\n0.02,0\n", "line 2: 'nan' is no number"),
        ("0,x\n0.01,0.1\n0.02,0\n", "line 1: 'x' is no number"),
        ("0,0\n0.01\n0.02,0.1\n", "line 2: 1 values"),
        ("0,0\n0.01,0\n0.02,0\n", "not the same as no shaking"),
        ("0,0\n10,0.1\n20,0\n", "time step is 10"),
        ("0\n0.1\n0\n", "time step is unknown"),
        ("0,0,0\n0.01,0.1,0.2\n", "one component in a file"),
        ("".join(f"{n / 100},1.2e-03\n" for n in range(200))[:-5], "cut short"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_columns_are_refused(tmp_path, content, cause):
    (tmp_path / "motion").write_text(content)
    assert cause in refusal(read_accelerogram, tmp_path / "motion", "g")
