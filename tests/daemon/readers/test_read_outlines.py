import json

import numpy as np
import pytest

from daemon.config.fields import MapFormat
from daemon.errors import UserError
from daemon.readers.outlines import read_boundaries, read_footprints
from forecasting.geometry import distance_km
from tests.support import layers

SQUARE = [[13.0, 42.0], [13.2, 42.0], [13.2, 42.2], [13.0, 42.2], [13.0, 42.0]]
WKT = '"POLYGON ((13 42, 13.2 42, 13.2 42.2, 13 42.2, 13 42))"'


def collection(path, *features):
    listed = [{"type": "Feature", "properties": p, "geometry": g} for p, g in features]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


@pytest.mark.parametrize("name", ["town.shp", "town.gpkg"])
def test_a_projected_layers_footprints_stand_where_the_register_puts_them(
    tmp_path, monkeypatch, name
):
    layers.in_this_process(monkeypatch)
    path = layers.write_layer(tmp_path / name, "EPSG:32633", half_side=10)
    footprints = read_footprints(path, MapFormat())
    places = [(each.latitude, each.longitude) for each in layers.register(path).structures]
    assert [footprint[:2] for footprint in footprints] == places
    for latitude, longitude, (ring,) in footprints:
        apart_m = 1000 * distance_km(latitude, longitude, ring[:, 1], ring[:, 0])
        assert apart_m == pytest.approx([200**0.5] * 5, rel=0.01)
    assert read_boundaries(path, ["coppito", "Paganica"]).keys() == {"coppito"}


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (f"id,wkt\na,POINT (13 42)\nb,{WKT}\n", (42.1, 13.1)),
        (f"id,lat,lon,wkt\na,42,13,\nb,42.05,13.05,{WKT}\n", (42.05, 13.05)),
    ],
)
def test_a_column_of_wkt_gives_footprints_and_a_point_gives_none(tmp_path, text, place):
    (tmp_path / "town.csv").write_text(text)
    ((*found, (ring,)),) = read_footprints(tmp_path / "town.csv", MapFormat())
    assert tuple(found) == place and ring.tolist() == SQUARE


def test_boundaries_are_matched_by_the_column_that_names_most_areas(tmp_path):
    whole = {"type": "MultiPolygon", "coordinates": [[SQUARE], [SQUARE]]}
    path = collection(
        tmp_path / "areas.json",
        ({"region": 66049, "code": "066049"}, whole),
        ({"region": 66049, "code": "066100"}, {"type": "Polygon", "coordinates": [SQUARE]}),
        ({"region": 66049, "code": "066999"}, whole),
        ({"code": "066001"}, {"type": "Polygon", "coordinates": [[["x"]]]}),
    )
    found = read_boundaries(path, ["66049", "66100", "66001", ""])
    assert {area: len(shape) for area, shape in found.items()} == {"66049": 2, "66100": 1}


@pytest.mark.parametrize(
    ("name", "geometry", "words"),
    [
        ("Onna", {"type": "Point", "coordinates": SQUARE[0]}, "no polygons"),
        ("Elsewhere", {"type": "Polygon", "coordinates": [SQUARE]}, "no column names.*Onna"),
        ("Onna", {"type": "Polygon", "coordinates": [(1e5 * np.array(SQUARE)).tolist()]}, "4326"),
    ],
)
def test_boundaries_that_cannot_be_used_are_explained(tmp_path, name, geometry, words):
    with pytest.raises(UserError, match=f"areas.json: .*{words}"):
        read_boundaries(collection(tmp_path / "areas.json", ({"name": name}, geometry)), ["Onna"])


@pytest.mark.parametrize(("heading", "found"), [("wkt", 1), ("note", 0)])
def test_a_footprint_in_the_last_row_of_a_long_table_is_found(tmp_path, heading, found):
    rows = "".join(f"building {n:020},42,13,\n" for n in range(4000))
    (tmp_path / "town.csv").write_text(f"id,lat,lon,{heading}\n{rows}last,42.05,13.05,{WKT}\n")
    assert len(read_footprints(tmp_path / "town.csv", MapFormat())) == found
