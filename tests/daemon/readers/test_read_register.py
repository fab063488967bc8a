import json
import unicodedata

import pytest

from daemon import text_files
from daemon.config.fields import TableFormat
from daemon.readers import headed_cells, register
from forecasting.geometry import Region
from structures.models.structure import ClassMember, Oscillator, Structure
from tests.support.saving import WAYS, as_workbook, refusal, rows_of

REGION = Region(13.15, 13.65, 42.1, 42.7)
CLASSES = ("URML:pre", "URMM:pre", "URML:low", "URMM:low")
HEADER = "id,latitude,longitude,class"
COLUMNS = HEADER.split(",")
OSCILLATOR = "period_s,yield_g,hysteresis,ductility_dl,ductility_sd,ductility_nc"


@pytest.fixture
def read(tmp_path):
    def read(content, region=REGION, **format):
        path = tmp_path / "register.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return register.read_register(path, TableFormat(**format), CLASSES, region)

    return read


def test_the_reference_register_gives_its_rows(data, read):
    reading = read((data / "laquila-2009/structures.csv").read_bytes())
    assert (len(reading.structures), reading.notices) == (9, ())
    pier = Oscillator(0.8, 0.12, "bilinear", (1, 3, 4.5))
    name = rows_of(data / "laquila-2009/structures.csv")[6][1]
    assert reading.structures[5] == Structure(
        "gsa-pier", 42.42069, 13.51936, pier, name, 492, "GSA"
    )


def test_the_survey_is_read_whole(data, read):
    path = data / "laquila-2009/survey/buildings.csv"
    found = [
        [s.id, s.latitude, s.longitude, s.vs30, s.model.name, s.area, s.extra["survey_class"]]
        for s in read(path.read_bytes()).structures
    ]
    assert found == [[row[0], *map(float, row[1:4]), *row[4:]] for row in rows_of(path)[1:]]


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_the_reference_register_reads_the_same(data, read, way):
    path = data / "laquila-2009/structures.csv"
    assert read(WAYS[way](rows_of(path))) == read(path.read_bytes())


def test_the_reference_register_reads_the_same_as_geojson(data, read):
    path = data / "laquila-2009/structures.csv"
    header, *rows = rows_of(path)
    features = []
    for row in rows:
        values = dict(zip(header, row, strict=True))
        place = [float(values.pop("longitude")), float(values.pop("latitude"))]
        values |= {"vs30": int(values["vs30"]), "station": values["station"] or None}
        geometry = {"type": "Point", "coordinates": place}
        features.append({"id": values.pop("id"), "geometry": geometry, "properties": values})
    assert read(json.dumps({"features": features})) == read(path.read_bytes())


def test_a_footprint_stands_at_its_middle_and_a_wrong_projection_is_refused(read):
    ring = [[13.0, 42.0], [13.5, 42.0], [13.5, 42.5], [13.0, 42.5], [13.0, 42.0]]
    geometry = {"type": "MultiPolygon", "coordinates": [[ring]]}
    layer = {"features": [{"geometry": geometry, "properties": {"id": 7.0, "class": "URML:pre"}}]}
    (structure,) = read(json.dumps(layer)).structures
    assert (structure.id, structure.latitude, structure.longitude) == ("7", 42.25, 13.25)
    layer["crs"] = {"properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}
    assert "no structure is near the region" in refusal(read, json.dumps(layer))


def test_ids_and_other_columns_stay_text(read):
    ids = ["007", "7", "1e5", "NA", "#12", "=1+1"]
    rows = "".join(f"{each},42.3,13.4,urml:PRE,0{each}\n" for each in ids)
    structures = read(f"{HEADER},Owner\n{rows}").structures
    assert [(s.id, s.extra) for s in structures] == [(i, {"Owner": f"0{i}"}) for i in ids]
    assert {s.model for s in structures} == {ClassMember("URML:pre")}


def test_a_sheet_keeps_the_leading_zeros_that_it_shows(read):
    content = as_workbook([COLUMNS, [42, 42.342, 13.381, "URML:pre"]], styles={"A2": "00000"})
    (structure,) = read(content, decimal=",").structures
    assert (structure.id, structure.latitude) == ("00042", 42.342)


def test_the_sheet_must_be_chosen_when_two_hold_a_register(read):
    content = as_workbook(*([COLUMNS, [name, 42.3, 13.4, "URML:pre"]] for name in "ab"))
    assert 'sheet = "Foglio1"' in refusal(read, content)
    assert read(content, sheet="foglio2").structures[0].id == "b"
    assert "Foglio1, Foglio2" in refusal(read, content, sheet="Other")


def test_a_formula_with_no_result_is_not_read_as_empty(read):
    content = as_workbook([[*COLUMNS, "vs30"], ["a", 42.3, 13.4, "URML:pre", "=100+80"]])
    assert "formula in cell E2" in refusal(read, content)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Città", "cp1252"), ("Школа", "cp1251"), ("市民医院", "gbk")]
)
def test_a_code_page_is_never_guessed_in_silence(read, name, encoding):
    content = f"{HEADER},name\na,42.3,13.4,URML:pre,{name}\n".encode(encoding)
    told = read(content, encoding=encoding)
    assert (told.structures[0].name, told.notices) == (name, ())
    if encoding == "cp1252":
        assert read(content).structures == told.structures
        assert name in str(read(content).notices[0])
    else:
        assert "in [structures], such as encoding" in refusal(read, content)


def test_accents_are_composed(read):
    content = unicodedata.normalize("NFD", f"{HEADER},area\na,42.3,13.4,URML:pre,Città\n")
    assert read(content).structures[0].area == "Citt\u00e0"


@pytest.mark.parametrize(
    ("row", "vs30", "occupants"),
    [
        ("42,30;13,40;URML:pre;1.264;1.200", 1264, 1200),
        ("42.30;13.40;URML:pre;1,264;1,200", 1264, 1200),
        ("42,30;13,40;URML:pre;1\xa0264,5 m/s;1'200", 1264.5, 1200),
        ("42°18'N;13° 24′ 0″ E;URML:pre;n/a;1,5E2", None, 150),
    ],
)
def test_numbers_are_read_by_the_tables_own_decimal_mark(read, row, vs30, occupants):
    (found,) = read(f"id;lat;lon;class;Vs30 (m/s);occupants\na;{row}\n").structures
    assert (found.latitude, found.longitude) == pytest.approx((42.3, 13.4))
    assert (found.vs30, found.occupants) == (vs30, occupants)


def test_a_number_with_two_plausible_readings_asks_for_the_key(read):
    content = "id;lat;lon;class;occupants\na;42,342;13,381;URML:pre;1,200\n"
    assert 'decimal = "." or "," in [structures]' in refusal(read, content)
    assert read(content, decimal=",").structures[0].occupants == 1.2


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,42.3,13.4,URML:pre", "the id 'a' is a duplicate of line 2"),
        (",42.3,13.4,URML:pre", "id is empty"),
        ("b,13.4,42.3,URML:pre", "swapped"),
        ("b,13.4E,42.3N,URML:pre", "swapped"),
        ("b,42.3,-13.4,URML:pre", "wrong sign"),
        ("b,0,0,URML:pre", "both 0"),
        ("b,4688000,368000,URML:pre", "projected"),
        ("b,nan,13.4,URML:pre", "latitude is 'nan'"),
        ("b,42.3,13.4,URML-pre", "Did you mean URML:pre?"),
        ("b,42.3,13.4,", "not described"),
        ("b,42.3,13.4,URML:pre,0.5", "more than one way"),
        ("b,42.3,13.4,,0.5,,degrading,1,4,6", "yield_g is empty"),
        ("b,42.3,13.4,,6,0.2,degrading,1,4,6", "period_s '6' is outside 0.05 to 5"),
        ("b,42.3,13.4,,500 ms,0.2,degrading,1,4,6", "unknown unit"),
        ("b,42.3,13.4,,0.5,25,degrading,1,4,6", "yield_g '25' is outside"),
        ("b,42.3,13.4,,0.5,0.2,takeda,1,4,6", "hysteresis is 'takeda'"),
        ("b,42.3,13.4,,0.5,0.2,degrading,1,6,4", "must rise"),
        ("b,42.3,13.4,URML:pre,,,,,,,0.4", "vs30 '0.4' is outside"),
        ("b,42,3,13,4,,0,5,0,2,degrading,1,4,6", "14 cells under 11 headings"),
        ('"b,42.3,13.4,URML:pre', "never closed"),
    ],
)
def test_a_bad_row_is_named_with_its_line_and_hides_no_later_one(read, row, cause):
    content = f"{HEADER},{OSCILLATOR},vs30\na,42.3,13.4,URML:pre\n{row}\nz,42.3,x,URML:pre\n"
    first, *_, last = refusal(read, content).splitlines()
    assert "register.csv, line 3: " in first
    assert cause in first
    assert "line 4: longitude 'x'" in last


def test_two_stray_quotation_marks_do_not_swallow_the_rows_between(read):
    rows = 'a,42.3,13.4,URML:pre,"Old\nb,42.3,13.4,URML:pre,Mill"\n'
    assert "line 2: a quotation mark" in refusal(read, f"{HEADER},name\n{rows}")
    (structure,) = read(f'{HEADER},name\na,42.3,13.4,URML:pre,"Old,\nMill"\n').structures
    assert structure.name == "Old,\nMill"


def test_a_row_sorted_above_the_header_is_not_taken_for_a_title(read):
    content = f"a,42.3,13.4,URML:pre\n{HEADER}\nz,42.3,13.4,URML:pre\n"
    assert "line 1: this row of data is above the header" in refusal(read, content)


def test_hundreds_of_bad_rows_are_all_listed(read):
    rows = "".join(f"{n},42.3,13.4,{'URML:pre' if n == 300 else 'hut'}\n" for n in range(2, 501))
    assert refusal(read, f"{HEADER}\n{rows}").endswith("in lines 202-299, 301-500.")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{HEADER}\n", "lists no structures"),
        ("id,latitude,longitude\na,42.3,13.4\n", "no column describes"),
        ("id,lattitude,longitude,class\n", "Is 'lattitude' latitude?"),
        (f"{HEADER},Class\n", "columns 4 and 5 are both class"),
        (f"{HEADER},vs30\na,42.3,13.4,URML:pre,200\nb,42.3,13.4,URML:pre", "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
    ],
)
def test_a_file_that_is_no_register_is_refused(read, content, cause):
    assert cause in refusal(read, content)


def test_a_far_structure_and_a_column_in_other_units_are_notices(read):
    reading = read(f"{HEADER},Vs30 (ft/s)\nmilan,45.46,9.19,URML:pre,900\n")
    assert reading.structures[0].vs30 is None
    unread, far = map(str, reading.notices)
    assert "Vs30 (ft/s)" in unread
    assert "1 (milan)" in far


def test_a_unit_in_a_heading_must_be_the_columns_own(read):
    heights = [
        read(f"{HEADER},{heading}\na,42.3,13.4,URML:pre,900\n").structures[0].height_m
        for heading in ("Height [m]", "height_m (m)", "height_mm", "Height (ft)")
    ]
    assert heights == [900, 900, None, None]


def test_a_region_across_the_date_line_holds_its_structures(read):
    fiji = Region(178, -178, -19, -16)
    assert read(f"{HEADER}\na,-17,179.5,URML:pre\nb,-17,180.5,URML:pre\n", fiji).notices == ()


def test_a_model_file_is_relative_to_the_register_and_read_once(read, tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/pier.toml").write_text(
        'kind = "gamma"\nperiod_s = 0.5\nyield_g = 0.2\nshape = 0.2\nrate = 0.8\n'
        "capacities = [0.1, 0.4, 0.7]\n"
    )
    header = "id,latitude,longitude,model\n"
    first, second = read(
        f"{header}a,42.3,13.4,models/pier.toml\nb,42.3,13.4,models\\pier.toml\n"
    ).structures
    assert first.model.rate == 0.8
    assert first.model is second.model
    assert "line 2: model: " in refusal(read, f"{header}a,42.3,13.4,absent.toml\n")


def test_the_size_limits_are_named(read, monkeypatch):
    content = f"{HEADER}\na,42.3,13.4,URML:pre\nb,42.3,13.4,URML:pre\n"
    monkeypatch.setattr(headed_cells, "MAX_ROWS", 1)
    assert "more than 1 rows" in refusal(read, content)
    monkeypatch.setattr(text_files, "MAX_FILE_BYTES", 10)
    assert "larger than the limit" in refusal(read, content)
