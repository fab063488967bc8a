import pytest

from daemon.readers.curve import read_curve
from daemon.readers.flatfile import read_flatfile
from forecasting.accelerograms.record import Station
from tests.support.saving import WAYS, refusal, rows_of, utc

HEADER = "event_time,station,latitude,longitude"
ROW = "2009-04-06T01:32:40Z,AQV,42.4,13.3"
CURVE = ("displacement_m", "base_shear_kn")


def test_the_flatfile_gives_every_value_and_skips_its_gaps(data):
    path = data / "laquila-2009/flatfile.csv"
    header, *rows = rows_of(path)
    observations = read_flatfile(path)
    assert observations[0].station == Station("ANT", 42.41811, 13.0786, 905)
    assert observations[0].event_time_s == utc(2009, 4, 6, 1, 32, 40, 400_000)
    periods_s = [0, *(float(name[3:]) for name in header[7:])]
    for observation, row in zip(observations, rows, strict=True):
        given = [(p, float(cell)) for p, cell in zip(periods_s, row[6:], strict=True) if cell]
        assert list(zip(observation.periods_s, observation.sa_g, strict=True)) == given
        assert observation.rjb_km == float(row[5])


@pytest.mark.parametrize(
    "way", ["italian excel", "headings as words", "columns reversed", "workbook"]
)
def test_a_flatfile_saved_another_way_reads_the_same(data, tmp_path, way):
    path = data / "laquila-2009/flatfile.csv"
    (tmp_path / "saved").write_bytes(WAYS[way](rows_of(path)))
    assert read_flatfile(tmp_path / "saved") == read_flatfile(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{HEADER},pga\n{ROW},644\n", "line 2: pga '644' is outside"),
        (f"{HEADER},sa_1\n{ROW},0\n", "line 2: sa_1 '0' is outside"),
        (f"{HEADER},pga,sa_1\n{ROW},0.3\n", "line 2: 5 cells under 6 headings"),
        (f"{HEADER},pga\n{ROW},\n", "no acceleration"),
        (f"{HEADER},pga\n{ROW},0.6\n{ROW},0.5\n", "duplicate of line 2"),
        (f"{HEADER},sa_1 (cm/s2)\n{ROW},4\n", "unit"),
        (f"{HEADER},sa_1,SA(1.0)\n", "two columns have the period 1 s"),
        (f"{HEADER}\n{ROW}\n", "no accelerations"),
    ],
)
def test_a_bad_flatfile_is_refused(tmp_path, content, cause):
    (tmp_path / "flat.csv").write_text(content)
    assert cause in refusal(read_flatfile, tmp_path / "flat.csv")


@pytest.mark.parametrize(
    "content",
    [
        "0,0\n0.01,850.5\n",
        "  0.0  0.0\n  1e-2  850.5\n",
        "0;0\n0,01;850,5\n",
        "Pushover\n\nBase shear (kN);Step;Displacement (m)\nkN;;m\n0;1;0\n850,5;2;0,01\n",
    ],
)
def test_a_curve_is_read_by_heading_or_in_order(tmp_path, content):
    (tmp_path / "curve.csv").write_text(content)
    across, up = read_curve(tmp_path / "curve.csv", CURVE)
    assert (across.tolist(), up.tolist()) == ([0, 0.01], [0, 850.5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("displacement_mm,base_shear_kn\n0,0\n10,850\n", "no column for displacement_m"),
        ("0,0\n#N/A,850\n0.02,900\n", "line 2: '#N/A' is no number"),
        ("1,0,0\n2,0.01,850\n", "add a header"),
        ("0,0\n", "two points"),
    ],
)
def test_a_doubtful_curve_is_refused(tmp_path, content, cause):
    (tmp_path / "curve.csv").write_text(content)
    assert cause in refusal(read_curve, tmp_path / "curve.csv", CURVE)
