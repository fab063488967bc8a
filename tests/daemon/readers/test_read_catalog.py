import functools
import json
from datetime import datetime

import pytest

from daemon.config.fields import TableFormat
from daemon.errors import UserError
from daemon.feeds.files import is_closed
from daemon.readers.catalog import parse_catalog, read_catalog
from forecasting.geometry import Region
from tests.support.saving import WAYS, as_text, refusal, rows_of, utc

HEADER = "time,latitude,longitude,depth,mag,id,type\n"
FDSN = (
    "#EventID|Time|Latitude|Longitude|Depth/Km|Author|Catalog|Contributor|ContributorID|"
    "MagType|Magnitude|MagAuthor|EventLocationName|EventType\n"
)
LARGE = "1|2009-04-06T01:32:40.4|42.342|13.38|8.3|A||||Mw|6.1|--|L'Aquila|earthquake\n"
SMALL = "2|2009-04-06T01:36:29|42.352|13.346|9.7|A||||ML|4.7|--|Pizzoli|earthquake\n"

# The number of events in each file, and one of them, copied from the file's text.
AGENCY_FILES = """
HORUS_Ita_Catalog_sample.txt      2 2020-09-22T11:01:04.29 41.615 14.0108 6.1 1.06 Mw -
afad_export.csv                  59 2025-05-12T23:30:12 36.7292 25.7561 7 4.9 MW 661069
comcat_bom.csv                   59 2024-05-16T06:31:36.891 -3.8229 151.5088 10 5.4 mww us6000mywx
comcat_summary_northridge.geojson 1 1994-01-17T12:30:55.39 34.213 -118.537 18.202 6.7 mw ci3144585
csep_ridgecrest.csv             829 2019-07-06T03:22:48.3 35.891 -117.7365 9.1 4.64 - -
ingv_laquila_mainshock.geojson    1 2009-04-06T01:32:40.4 42.342 13.38 8.3 6.1 Mw 1895389
iris.txt                          4 2011-01-08T00:01:31 31.09 131.31 32 1.1 - 4258218
isc_2004.qml                     23 2004-12-26T00:58:53.08 3.3148 95.9829 26.4518 8.69 MS 7453151
ncedc_ehp.csv                    59 1989-01-01T01:49:37.32 38.8305 -122.77934 1.331 2.05 d 129453
obspy_zmap_events.txt             2 2012-04-04T14:21:42 41.822 79.684 1 5.1 - -
retyped_emsc.txt                  1 2026-06-04T06:07:17 -21.46 -71.83 10 3.3 m 20260604_0000095
retyped_geonet.txt                2 2026-07-11T20:13:06 -41.416 174.427 21.3 1.5 MLv 2026p518493
retyped_ingv.txt                  2 2026-04-06T09:42:57 41.2542 19.546 10 3.0 ML 45520882
retyped_usgs.txt                  2 2014-01-01T16:03:29 -13.8633 167.249 187 6.5 mww usc000lvb5
sed.txt                          21 2013-12-27T07:08:28.3498 47.057708 9.49569 6.2 3.7 MLh -
""".strip().splitlines()


def parsed(text, format=None, **keywords):
    return parse_catalog(text.encode(), "events", format or TableFormat(), **keywords)


@functools.cache
def clean(path):
    return read_catalog(path)


@pytest.mark.parametrize("line", AGENCY_FILES, ids=lambda line: line.split()[0])
def test_each_agency_format_gives_the_values_in_its_file(data, line):
    name, count, time, *figures, scale, identifier = line.split()
    reading = read_catalog(data / "formats/catalogs" / name)
    assert (len(reading.events), reading.notices) == (int(count), ())
    (event,) = (
        event
        for event in reading.events
        if [event.latitude, event.longitude, event.depth_km, event.magnitude]
        == [float(figure) for figure in figures]
    )
    assert event.time_s == pytest.approx(datetime.fromisoformat(f"{time}Z").timestamp(), abs=1e-5)
    assert event.magnitude_type == scale.strip("-")
    assert identifier in ("-", event.id)


@pytest.mark.parametrize("name", ["ingv_2017_list.xml", "sed_seiscomp_query.xml"])
def test_quakeml_agrees_with_obspy(data, name):
    import obspy

    path = data / "formats/catalogs" / name
    expected = [
        (origin.time.timestamp, origin.latitude, origin.longitude, origin.depth / 1000, size.mag)
        for event in obspy.read_events(path)
        if (origin := event.preferred_origin()) and (size := event.preferred_magnitude())
    ]
    events = read_catalog(path).events
    assert len(events) >= 3
    for event, values in zip(events, sorted(expected), strict=True):
        found = (event.time_s, event.latitude, event.longitude, event.depth_km, event.magnitude)
        assert found == pytest.approx(values, abs=1e-5, rel=0)


def test_what_is_left_out_of_quakeml_is_announced(data):
    blasts = read_catalog(data / "formats/catalogs/usgs_event.xml")
    assert blasts.events == ()
    assert "2 (quarry, quarry_blast)" in str(blasts.notices[0])
    swiss = read_catalog(data / "formats/catalogs/sed_seiscomp_query.xml")
    assert [e.id for e in swiss.unsized_origins] == ["smi:ch.ethz.sed/sc20a/Event/2021zhdzar"]
    assert "magnitude: 1 (2021-12-24" in str(swiss.notices[0])


def test_every_sequence_is_read_whole(data):
    patterns = ("catalogs/*.csv", "*/catalog*.csv", "ridgecrest-2019/as-known/*.csv")
    paths = [path for pattern in patterns for path in data.glob(pattern)]
    assert len(paths) == 21
    for path in paths:
        _, *rows = rows_of(path)
        expected = [(datetime.fromisoformat(r[0]).timestamp(), *map(float, r[1:5])) for r in rows]
        events = read_catalog(path).events
        found = [(e.time_s, e.latitude, e.longitude, e.depth_km, e.magnitude) for e in events]
        assert sorted(found) == sorted(expected), path


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_the_reference_catalog_reads_the_same(data, way):
    path = data / "laquila-2009/catalog.csv"
    saved = parse_catalog(WAYS[way](rows_of(path)), "saved")
    assert (saved.events, saved.notices) == (clean(path).events, ())


def test_a_made_id_depends_on_its_own_row_alone(data):
    path = data / "laquila-2009/catalog.csv"
    header, *rows = rows_of(path)
    few = parse_catalog(as_text([header, *rows[:100:-700]]), "few").events
    assert len(few) == 4
    assert set(few) < set(clean(path).events)


@pytest.mark.parametrize(
    "kind", ["", "unknown", "\x19", "\x00", "induced or triggered event", "uk"]
)
def test_an_event_of_doubtful_type_is_kept(kind):
    (event,) = parsed(f"{HEADER}1989-10-18T00:04:15Z,37.04,-121.88,17,6.9,1,{kind}\n").events
    assert event.magnitude == 6.9


@pytest.mark.parametrize("kind", ["qb", "quarry blast", "Explosion", "not existing", "sonic_boom"])
def test_a_known_non_earthquake_is_left_out_with_a_notice(kind):
    reading = parsed(f"{HEADER}1989-10-18T00:04:15Z,37.04,-121.88,0,2.9,1,{kind}\n")
    assert reading.events == ()
    assert kind in str(reading.notices[0])


def test_all_bad_rows_are_listed_at_once():
    message = refusal(
        parsed,
        HEADER + "2009-04-06T01:32:40Z,142.3,13.4,8,6.1,a,\n"
        "2009-04-06T01:33:40Z,42.3,13.4,8,4.1,b,\n\n"
        "2009-04-31T01:32:40Z,42.3,13.4,8000,3.1,c,\n"
        "2009-04-06,42.3,13.4,8,61,d,\n"
        "2009-04-06T01:34:40Z,42.3,13.4,8000,3.1,e,\n"
        "2009-04-06T01:35:40Z,42.3,13.4,8,4.1,b,\n"
        "2009-04-06T01:36:40Z,42.3,13.4,5.5,7\n",
    )
    for fragment in (
        "line 2: latitude '142.3'",
        "line 5: time '2009-04-31T01:32:40Z' is no day",
        "line 6: time has a date but no time of day",
        "line 6: magnitude '61'",
        "line 7: depth_km '8000'",
        "line 8: the id 'b' is a duplicate of line 3",
        "line 9: 5 cells under 7 headings",
    ):
        assert fragment in message


def test_one_bad_row_in_a_reply_hides_no_other_event():
    reply = FDSN + SMALL.replace("42.352", "?") + LARGE.replace("|8.3|", "|8300|")
    reading = parsed(reply, keep_good_rows=True)
    assert [(event.magnitude, event.depth_km) for event in reading.events] == [(6.1, None)]
    assert [problem[:14] for problem in reading.problems] == ["events, line 2", "events, line 3"]


def test_a_reply_cut_within_any_row_is_never_taken_as_whole():
    whole = FDSN + LARGE + SMALL
    assert is_closed(whole.encode())
    for length in range(len(FDSN + LARGE) + 1, len(whole)):
        reading = parsed(whole[:length], keep_good_rows=True)
        assert reading.events[0].magnitude == 6.1
        assert not is_closed(whole[:length].encode())
        assert reading.problems or reading.events[1].magnitude == 4.7


def test_quakeml_that_breaks_off_gives_its_first_events_and_a_problem(data):
    content = (data / "formats/catalogs/ingv_2017_list.xml").read_bytes()
    cut = content[: content.index(b"</event>") + 200]
    assert "cut short" in refusal(parse_catalog, cut, "reply")
    reading = parse_catalog(cut, "reply", keep_good_rows=True)
    assert [(event.id, event.depth_km) for event in reading.events] == [("12321571", 5.0)]
    assert reading.problems


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("<!DOCTYPE html><html><title>Maintenance</title></html>", "HTML"),
        ('{"type": "FeatureCollection", "features": [{"ty', "cut short"),
        ('{"error": "busy"}', "no GeoJSON"),
        ("Error 500: Internal Server Error\n", "no column for latitude"),
        ("\n", "nothing in it"),
        ('<!DOCTYPE q [<!ENTITY a "b">]><quakeml>&a;</quakeml>', "entities"),
    ],
)
def test_what_is_no_catalog_is_refused_even_leniently(body, cause):
    with pytest.raises(UserError, match=cause):
        parsed(body, keep_good_rows=True)


@pytest.mark.parametrize(
    "body",
    [FDSN, "<quakeml><eventParameters/></quakeml>", '{"type":"FeatureCollection","features":[]}'],
)
def test_a_catalog_may_have_no_events(body):
    reading = parsed(body)
    assert (reading.events, reading.problems) == ((), ())


def test_a_quotation_mark_in_fdsn_text_is_only_a_character():
    assert len(parsed(FDSN + LARGE.replace("L'Aq", '"L Aq') + SMALL).events) == 2


def test_a_repeated_row_counts_once():
    reading = parsed(FDSN + LARGE + FDSN + LARGE + SMALL)
    assert [event.id for event in reading.events] == ["1", "2"]
    assert "counted once: 1" in str(reading.notices[0])


def test_the_time_zone_applies_only_to_times_that_have_none():
    rome = TableFormat(timezone="Europe/Rome")
    local = "Data;Ora;Lat;Lon;Mw\n06.04.2009;03:32:40;42,342;13,38;6,1\n"
    assert parsed(local, rome).events[0].time_s == utc(2009, 4, 6, 1, 32, 40)
    assert parsed(local.replace("Ora", "Ora (UTC)"), rome).events[0].time_s == utc(
        2009, 4, 6, 3, 32, 40
    )
    assert parsed(FDSN + SMALL, rome).events[0].time_s == utc(2009, 4, 6, 1, 36, 29)
    assert "timezone" in refusal(parsed, local.replace("Ora", "Time (local)"))


def test_day_against_month_is_settled_by_the_file_or_by_the_key():
    doubtful = f"{HEADER}06/04/2009 01:32:40,42.3,13.4,8,6.1,a,\n"
    assert 'date_order = "dmy" or "mdy" in [catalog]' in refusal(parsed, doubtful)
    by_key = parsed(doubtful, TableFormat(date_order="mdy"))
    assert by_key.events[0].time_s == utc(2009, 6, 4, 1, 32, 40)
    proven = doubtful + "13/04/2009 21:14:24,42.5,13.4,9,5.0,b,\n"
    assert parsed(proven).events[0].time_s == utc(2009, 4, 6, 1, 32, 40)
    assert "no one order" in refusal(parsed, proven + "04/14/2009 20:17:27,42.5,13.3,9,3.8,c,\n")


def test_swapped_coordinates_are_named_when_the_region_is_known():
    text = f"{HEADER}2009-04-06T01:32:40Z,13.38,42.342,8,6.1,a,\n"
    assert "swapped" in refusal(parsed, text, region=Region(13.15, 13.65, 42.1, 42.7))


def test_geojson_depth_comes_from_the_property_where_the_geometry_gives_height():
    feature = {
        "id": "x",
        "geometry": {"type": "Point", "coordinates": [200.5, 42.3, -10]},
        "properties": {"time": "2009-04-06T01:32:40Z", "depth": 10, "mag": 6.1, "unid": "007"},
    }
    (event,) = parsed(json.dumps({"features": [feature]})).events
    assert (event.id, event.depth_km, event.longitude) == ("007", 10, -159.5)


def test_a_zmap_year_rounded_into_january_stays_in_december():
    text = "13.4 42.3 2008.500 7 2 3.0 8 0 0 0\n13.4 42.3 2009.000 12 31 3.0 8 23 50 0\n"
    assert parsed(text).events[1].time_s == utc(2008, 12, 31, 23, 50)
    whole_years = text.replace("2008.500", "2008.000")
    assert parsed(whole_years).events[1].time_s == utc(2009, 12, 31, 23, 50)
