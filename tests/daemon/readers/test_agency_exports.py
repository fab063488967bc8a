"""Catalogs under their agencies' own headings, placeholders and clocks."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.config.fields import TableFormat
from daemon.readers.catalog import parse_catalog
from tests.support.saving import as_text, refusal, utc

WHEN = utc(2016, 8, 24, 23, 36, 32)
# Each holds one M6.0 at that time, at 42.7 N, 13.2 E and 8.1 km.
EXPORTS = {
    "Italian": "Tempo Origine (UTC);Latitudine;Longitudine;Profondità (km);Magnitudo\n"
    "2016-08-24 23:36:32;42.7;13.2;8.1;6.0--Mw",
    "Italian parts": "Anno;Mese;Giorno;Ora;Minuti;Secondi;Lat;Lon;Prof;Mw\n"
    "2016;8;24;23;36;32;42,7;13,2;8,1;6,0",
    "Spanish": "Evento;Fecha;Hora;Latitud;Longitud;Prof. (Km);Inten.;Mag.;Tipo Mag.\n"
    "es1;24/08/2016;23:36:32;42.7;13.2;8.1;VII;6.0;Mw",
    "Mexican": '"Catalogo de sismos"\nFecha,Hora,Magnitud,Latitud,Longitud,Profundidad,Referencia,'
    "Fecha UTC,Hora UTC,Estatus\n2016-08-25,01:36:32,6.0,42.7,13.2,8.1,x,2016-08-24,23:36:32,"
    'revisado\n"Fecha y hora local en tiempo del centro de Mexico."',
    "Chilean": "Fecha Local,Fecha UTC,Latitud,Longitud,Profundidad [Km],Magnitud\n"
    "2016/08/25 01:36:32,2016/08/24 23:36:32,42.7,13.2,8.1,6.0 Mw",
    "two times, one date": "Fecha;Hora UTC;Hora Local;Latitud;Longitud;Prof.;Magnitud\n"
    "24/08/2016;23:36:32;01:36:32;42.7;13.2;8.1;6.0",
    "French": "Date;Heure (TU);Heure locale;Latitude;Longitude;Profondeur (km);Magnitude (ML)\n"
    "24/08/2016;23:36:32;01:36:32;42,7;13,2;8,1;6,0",
    "Portuguese": "Data (TU);Lat.;Lon.;Profundidade;Mag.\n2016-08-24 23:36:32;42.7;13.2;8.1;6.0",
    "German": "Datum;Uhrzeit (UTC);Breite;Länge;Tiefe [km];Stärke\n"
    "24.08.2016;23:36:32;42,7;13,2;8,1;6,0",
    "Turkish": "No\tOluş tarihi\tOluş zamanı\tEnlem\tBoylam\tDer(km)\txM\tMD\tML\tMw\tTip\n"
    "1\t2016.08.24\t23:36:32.00\t42.7\t13.2\t008.1\t6.1\t0.0\t6.1\t6.0\tKe",
    "Turkish, local too": "Tarih(TS),Tarih(UTC),Enlem,Boylam,Derinlik,Tip,Büyüklük\n"
    "2016-08-25 02:36:32,2016-08-24 23:36:32,42.7,13.2,8.1,MW,6.0",
    "Greek": "Χρόνος Γένεσης(GMT);Γεωγρ. Πλάτος (°Β);Γεωγρ. Μήκος (°Α);Βάθος(χμ);Μέγ.\n"
    "24/08/2016 23:36:32;42.7;13.2;8.1;6.0",
    "date and parts": "Date,Hour,Min,Sec,Lat,Lon,Depth (m),Mag\n"
    "2016-08-24,23,36,32,42.7,13.2,8100,6",
    "parts and time": "Year,Month,Day,Time,Lat,Lon,Depth,Mag\n2016,8,24,23:36:32,42.7,13.2,8100,6",
    "MM twice": "YYYY MM DD HH MM SS Lat Lon Depth Mw\n2016 8 24 23 36 32 42.7 13.2 8.1 6.0",
    "printed": "Tarih      Saat      Enlem(N)  Boylam(E) Derinlik(km)  MD   ML   Mw    Yer\n"
    "---------- --------  --------  -------   ----------    ------------    ------\n"
    "2016.08.24 23:36:32  42.7000   13.2000        8.1      -.-  5.8  6.0   EGE DENIZI  İlksel",
    "hour as time": "Date,Hour,Lat,Lon,Depth,Mag\n2016-08-24,23:36:32,42.7,13.2,8.1,ML 6.0",
}
PLACED = "2009-04-06T01:32:40Z,42.3,13.4"


def parsed(text, saved_as="utf-8", **keys):
    return parse_catalog(f"{text}\n".encode(saved_as), "events", TableFormat(**keys))


def facts(reading):
    (e,) = reading.events
    return e.time_s, e.latitude, e.longitude, e.depth_km, e.magnitude


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_under_its_own_headings(name):
    assert facts(parsed(EXPORTS[name])) == (WHEN, 42.7, 13.2, 8.1, 6.0)


@pytest.mark.parametrize(("name", "page"), [("Turkish", "cp1254"), ("Greek", "cp1253")])
def test_headings_are_known_in_their_country_s_code_page(name, page):
    assert facts(parsed(EXPORTS[name], page)) == (WHEN, 42.7, 13.2, 8.1, 6.0)


def test_a_local_date_is_never_joined_to_a_time_in_utc():
    text = "Fecha local,Hora local,Hora UTC,Lat,Lon,Mag\n2016-08-25,01:36:32,23:36:32,42.7,13.2,6"
    assert "timezone" in refusal(parsed, text)
    assert facts(parsed(text, timezone="Europe/Rome"))[0] == WHEN
    assert "different clocks" in refusal(parsed, text.replace("Hora local", "x"))


def test_a_heading_with_an_offset_from_utc_is_local():
    text = "Time (UTC+2),Lat,Lon,Mag\n2016-08-25 01:36:32,42.7,13.2,6"
    named = {"time": "Time (UTC+2)"}
    assert "timezone" in refusal(parsed, text, columns=named)
    assert facts(parsed(text, columns=named, timezone="Europe/Rome"))[0] == WHEN


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Mw,ML,Md", "0,0.0,7.4", (7.4, "Md")),
        ("Mw,ML,Md", "-9.9,-.-,7.4", (7.4, "Md")),
        ("Mw,ML,Md", "-1,9.99,7.4", (7.4, "Md")),
        ("Mw,ML,Md", ",5.9,6.2", (5.9, "ML")),
        ("Mw,ML,Md", "0,-0.3,0", (-0.3, "ML")),
        ("xM,MD,ML,Ms", "7.4,6.7,0,7.4", (7.4, "Ms")),
        ("Mw,ML,Md", "6.1,junk,45", (6.1, "Mw")),
        ("mag,ML", "0,5.5", (5.5, "ML")),
        ("mag,ML", "5.4,junk", (5.4, "")),
        ("Magnitudo (Mw),ML", "6.1,5.9", (6.1, "Mw")),
    ],
)
def test_a_placeholder_gives_way_to_a_measured_magnitude(headings, cells, expected):
    (event,) = parsed(f"time,lat,lon,{headings}\n{PLACED},{cells}").events
    assert (event.magnitude, event.magnitude_type) == expected


def sized(*magnitudes):
    rows = [f"2009-04-06T01:3{n}:40Z,42.3,13.4,{size}" for n, size in enumerate(magnitudes)]
    return parsed("\n".join(["time,lat,lon,mag", *rows]))


def test_a_lone_zero_is_a_magnitude_only_among_small_ones():
    assert [e.magnitude for e in sized(0.3, 0, 1.2).events] == [0.3, 0, 1.2]
    reading = sized(3.3, 0, 4.2)
    assert [e.magnitude for e in reading.events] == [3.3, 4.2]
    assert (len(reading.unsized_origins), reading.doubts) == (1, ())


def test_what_is_implausible_as_a_whole_is_a_doubt():
    assert "2 of the 4 magnitudes are 0" in sized(3.3, 0, 4.2, 0).doubts[0]
    assert "5 of the 6 magnitudes are 8.6 or more" in sized(9, 10, 8.7, 9, 10, 5).doubts[0]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("status", "Rejected"), ("evaluationStatus", "rejected"), ("Estado", "rechazado"),
     ("type", "not locatable"), ("status", "deleted"), ("Typ", "Sprengung")],
)  # fmt: skip
def test_what_the_agency_has_taken_back_is_left_out_with_a_notice(heading, cell):
    reading = parsed(f"time,lat,lon,mag,{heading}\n{PLACED},6.1,{cell}")
    assert reading.events == ()
    assert cell in str(reading.notices[0])


def test_a_rejected_origin_gives_way_to_one_that_stands():
    def origin(name, latitude, status):
        values = {"time": "2009-04-06T01:32:40Z", "latitude": latitude, "longitude": 13.4}
        inner = "".join(f"<{key}><value>{value}</value></{key}>" for key, value in values.items())
        inner += f"<evaluationStatus>{status}</evaluationStatus>"
        return f'<origin publicID="{name}">{inner}</origin>'

    def event(*origins):
        return parsed(
            f"<quakeml><event><preferredOriginID>a</preferredOriginID>{''.join(origins)}"
            "<magnitude><mag><value>6.1</value></mag></magnitude></event></quakeml>"
        )

    assert event(origin("a", 41, "rejected")).events == ()
    assert facts(event(origin("a", 41, "rejected"), origin("b", 42, "final")))[1] == 42


def test_a_column_that_resembles_the_seconds_must_be_settled():
    text = "Year,Month,Day,Hour,Minute,Secnd,Lat,Lon,Mag\n2016,8,24,23,36,32,42.7,13.2,6"
    assert 'catalog.columns.second = "Secnd"' in refusal(parsed, text)
    assert facts(parsed(text, columns={"second": "Secnd"}))[0] == WHEN
    assert facts(parsed(text, columns={"second": ""}))[0] == WHEN - 32


def test_a_depth_s_stated_unit_is_never_overruled():
    text = f"time,lat,lon,mag,depth\n{PLACED},6,8300"
    assert "catalog.columns" in refusal(parsed, text.replace("depth", "Depth/km"))
    assert "outside" in refusal(parsed, text, columns={"depth": {"unit": "km"}})
    shallow = parsed(text.replace("8300", "450"), columns={"depth": {"unit": "m"}})
    assert facts(shallow)[3] == 0.45
    assert facts(parsed(text.replace("8300", "-999")))[3] is None


def test_rows_that_differ_only_in_depth_keep_their_ids_in_any_order():
    rows = [f"{PLACED},6,18", f"{PLACED},6,19"]
    one, other = (parsed("\n".join(["time,lat,lon,mag,depth", *r])) for r in (rows, rows[::-1]))
    assert one.events == other.events
    assert len({event.id for event in one.events}) == 2


@pytest.mark.parametrize(
    ("columns", "fragment"),
    [
        ({"magnitude": "Size"}, "no heading 'Size', which catalog.columns.magnitude names"),
        ({"magnitde": "mag"}, "Did you mean magnitude?"),
        ({"depth": {"unit": "g"}}, "Give one of m, km"),
        ({"time": {"unit": "s"}}, "takes no unit"),
        ({"lat": "lat", "latitude": "lon"}, "the same column"),
        ({"latitude": "lat", "longitude": "lat"}, "named twice"),
    ],
)
def test_a_mistake_under_columns_is_named(columns, fragment):
    assert fragment in refusal(parsed, f"time,lat,lon,mag\n{PLACED},6", columns=columns)


@given(
    st.permutations(["time", "lat", "lon", "mag", "depth", "id", "震级", "Ω 2"]),
    st.permutations(range(5)),
    st.sampled_from([("km", 8.1), ("m", 8100), ("ft", 26574.8)]),
)
def test_named_headings_outrank_whatever_they_would_otherwise_mean(headings, order, depth):
    names = ("time", "latitude", "longitude", "magnitude", "depth")
    cells = ("2016-08-24T23:36:32Z", 42.7, 13.2, 6.0, depth[1])
    columns = {name: {"heading": heading} for name, heading in zip(names, headings, strict=False)}
    columns["depth"]["unit"] = depth[0]
    text = as_text([[headings[at] for at in order], [cells[at] for at in order]]).decode()
    found = facts(parsed(text, columns=columns))
    assert found == pytest.approx((WHEN, 42.7, 13.2, 8.1, 6.0), rel=0, abs=1e-4)
