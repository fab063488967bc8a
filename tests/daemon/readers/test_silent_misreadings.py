"""Exports that were once read without complaint, and wrongly."""

import pytest

from daemon.config.fields import TableFormat
from daemon.errors import UserError
from daemon.readers.catalog import parse_catalog
from daemon.readers.station_list import measured_in
from daemon.times import iso

AT = "2009-04-06T01:32:40Z"


def event(text, **format):
    (only,) = parse_catalog(f"{text}\n".encode(), "a.csv", TableFormat(**format)).events
    return only


@pytest.mark.parametrize(
    ("headings", "cells", "magnitude"),
    [
        ("ML,Mww", "0,6.3", 6.3),
        ("ML,Mw (GCMT)", ",6.3", 6.3),
        ("ML,mbLg", ",4.1", 4.1),
        ("mb,Mww", "5.8,7.1", 7.1),
        ("mag,Mw", "5.3,6.5", 6.5),
        ("ML,Ms", "5.9,7.4", 7.4),
        ("mag,Mw", "5.9,6.1", 5.9),
        ("Mw,Ms", "6.5,7.4", 6.5),
        ("mag,ML", "-1,6.1", 6.1),
        ("mag,Mw", "3.1,9.9", 3.1),
        ("mag,MwErr,msec", "3.1,7.0,7.0", 3.1),
    ],
)
def test_no_column_of_magnitudes_loses_or_shrinks_a_shock(headings, cells, magnitude):
    assert event(f"time,lat,lon,{headings}\n{AT},42.3,13.4,{cells}").magnitude == magnitude


@pytest.mark.parametrize(("heading", "km"), [("Z (m)", 0.65), ("z_m", 0.65), ("Z [km]", 650)])
def test_a_heading_that_the_user_names_keeps_its_unit(heading, km):
    text = f"time,lat,lon,mag,{heading}\n{AT},42.3,13.4,6.1,650"
    assert event(text, columns={"depth": heading}).depth_km == pytest.approx(km)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"time,lat,lon,mag\n{AT},43.05 N,0.70 O,6.1", "Write W or E"),
        (f"time,lat,Longitud (O),mag\n{AT},43.05,0.70,6.1", "longitude"),
        (f"time,lat,lon,EW,mag\n{AT},43.05,0.70,W,6.1", "complete the longitude"),
        ("date,time,AM/PM,lat,lon,mag\n2009-04-06,09:32:40,PM,42,13,6.1", "complete the time"),
        ("date,time,x,lat,lon,mag\n2009-04-06,09:32:40,p. m.,42,13,6.1", "complete the time"),
        ("yr,mo,day,Hora,Hora UTC,lat,lon,mag\n2009,4,5,20:32:40,01:32:40,18,-98,7", "timezone"),
        ("time,timezone,lat,lon,mag\n2009-04-06 03:32:40,CEST,42,13,6.1", "catalog.timezone"),
        ("Fecha,Hora,Hora UTC,lat,lon,mag\n2009-04-05,20:32:40,01:32:40,18,-98,7", "timezone"),
    ],
)
def test_what_cannot_be_settled_is_refused(text, words):
    with pytest.raises(UserError, match=words):
        event(text)


def test_a_local_date_goes_with_the_local_time_beside_it():
    text = "Fecha,Hora local,Hora UTC,lat,lon,mag\n2017-09-07,23:49:17,04:49:17,18.3,-98.6,7.1"
    assert iso(event(text, timezone="America/Mexico_City").time_s) == "2017-09-08T04:49:17Z"


def test_an_ordinal_sign_still_stands_for_degrees():
    assert event(f"time,Lat (º),Lon º,mag\n{AT},42.3º,13.4 º,6.1").longitude == 13.4


@pytest.mark.parametrize(
    ("stronger", "weaker", "pga_g"),
    [("HNE", 0.3, 0.6), ("HNE", 15, 0.3), ("HHE", 0.3, 0.6), ("HHE", 15, 0.15)],
)
def test_a_dead_channel_of_a_shakemap_is_not_averaged_in(stronger, weaker, pga_g):
    channels = [
        {"name": name, "amplitudes": [{"name": "pga", "value": value, "units": "%g"}]}
        for name, value in ((stronger, 60), ("HNN", weaker))
    ]
    station = {
        "geometry": {"coordinates": [13, 42]},
        "properties": {"code": "A", "channels": channels},
    }
    (seen,) = measured_in({"features": [station]}, "stationlist.json", 0.0).observations
    assert seen.sa_g == pytest.approx((pga_g,))


@pytest.mark.parametrize(
    ("units", "keys", "time", "km"),
    [
        ("UTC,deg,deg,m,Mw", {"timezone": "Europe/Rome"}, "03:32:40", 0.45),
        (",degrees_north,degrees_east,[m],", {}, "03:32:40", 0.45),
        ("local,N,E,km,", {"timezone": "Europe/Rome"}, "01:32:40", 450),
        (",,,m,", {"columns": {"depth": {"heading": "depth", "unit": "m"}}}, "03:32:40", 0.45),
    ],
)
def test_a_row_of_units_counts(units, keys, time, km):
    read = event(
        f"time,lat,lon,depth,mag,rms\n{units},s\n2009-04-06 03:32:40,42,13,450,6.1,1", **keys
    )
    assert (iso(read.time_s), read.depth_km, read.magnitude) == (f"2009-04-06T{time}Z", km, 6.1)


@pytest.mark.parametrize(
    ("units", "words"),
    [("local,deg,deg,km,", "are local"), (",N,W,km,", "'W'"), (",deg,deg,ft,", "'ft'")],
)
def test_a_unit_that_would_be_misread_refuses_the_good_rows_too(units, words):
    text = f"time,lat,lon,depth,mag\n{units}\n2009-04-06 03:32:40,42,13,450,6.1\n"
    with pytest.raises(UserError, match=words):
        parse_catalog(text.encode(), "a.csv", keep_good_rows=True)


def test_a_blank_among_aligned_columns_moves_no_cell():
    text = (
        "date time lat lon depth mag nst rms\n"
        "2009-04-05 20:48:54  42.33  13.37   8.4  3.9  12  0.1\n"
        "2009-04-06 01:32:40  42.34  13.38        6.1   4  0.2\n"
        "2009-04-06 02:37:04  42.36  13.33  10.7  5.1      0.3\n"
    )
    events = parse_catalog(text.encode(), "a.txt").events
    assert [(e.depth_km, e.magnitude) for e in events] == [(8.4, 3.9), (None, 6.1), (10.7, 5.1)]


def test_one_odd_cell_does_not_cost_a_column_of_magnitudes():
    text = f"time,lat,lon,mb,Mww\n{AT},42,13,5.8,7.1\n2009-04-07T00:00Z,42,13,4.0,?\n"
    assert [e.magnitude for e in parse_catalog(text.encode(), "a.csv").events] == [7.1, 4.0]


@pytest.mark.parametrize("seconds", ["second,ms", "S,note"])
def test_seconds_are_read_and_milliseconds_are_no_magnitude(seconds):
    read = event(f"year,month,day,hour,min,{seconds},lat,lon,mag\n2009,4,6,1,32,40,7,42,13,2.1")
    assert (iso(read.time_s), read.magnitude) == (AT, 2.1)


@pytest.mark.parametrize("word", ["en revision", "En revisión", "Superficial"])
def test_a_word_for_a_depth_is_no_depth(word):
    assert event(f"time,lat,lon,Profundidad,mag\n{AT},14.8,-94.1,{word},8.2").depth_km is None


def test_the_list_of_the_observatory_of_athens():
    read = event(
        "      DATE         TIME     LAT.   LONG.  DEPTH    MAGNITUDE\n"
        "                   (GMT)    (N)    (E)    (km)       (Local)\n"
        " 2021 MAR  3   10 16  8.3 39.7591 22.2102    8         6.0",
        timezone="Europe/Athens",
    )
    assert iso(read.time_s) == "2021-03-03T10:16:08Z"
    assert (read.latitude, read.longitude, read.depth_km) == (39.7591, 22.2102, 8)
    assert (read.magnitude, read.magnitude_type) == (6.0, "ML")


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        (["1530", "11530", "234053"], ["00:15:30", "01:15:30", "23:40:53"]),
        (["1530", "2340"], ["15:30:00", "23:40:00"]),
    ],
)
def test_a_time_of_day_that_has_lost_its_leading_zeros(cells, times):
    rows = "".join(f"20070815,{cell},-13.7,-76.8,5.0\n" for cell in cells)
    text = f"FECHA_UTC,HORA_UTC,LATITUD,LONGITUD,MAGNITUD\n{rows}"
    assert [iso(e.time_s)[11:19] for e in parse_catalog(text.encode(), "a.csv").events] == times


@pytest.mark.parametrize("time", ["1238981560000", "2009-04-06 03:32:40 CEST"])
def test_a_column_of_zones_is_no_fault_beside_times_that_need_none(time):
    assert iso(event(f"time,tz,lat,lon,mag\n{time},120,42,13,6.1").time_s) == AT
