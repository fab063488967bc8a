"""Stations whose data is restricted."""

import pytest

from daemon.errors import UserError
from daemon.feeds.failure import FeedError
from daemon.feeds.waveforms import WaveformFeed
from tests.support.fdsn_dialects import GEONET
from tests.support.feed_setup import NOW_S, config_of
from tests.support.made_up_network import NEAR, counts_of, inventory_of
from tests.support.waveform_service import MAIN, OTHER, SPAN, at_each_agency, peaks


@pytest.fixture
def two_stations(server, feed):
    """NEAR, the nearer, is closed."""
    server.inventory = inventory_of(NEAR) + inventory_of(OTHER)
    server.stream += counts_of(OTHER, [(MAIN, 0.1)], *SPAN)
    server.closed, server.login = {"NEAR"}, ("staff", "però-7d1c")
    return {"source": server.url, "max_stations": 1}


@at_each_agency
@pytest.mark.parametrize("depth", [1, 2, 3], ids=["network", "station", "channels"])
def test_closed_stations_take_no_place_and_check_names_them(server, store, two_stations, depth):
    network = server.inventory[0]
    for node in ([network], network.stations, network[0].channels)[depth - 1]:
        node.restricted_status = "closed"
    feed = WaveformFeed(config_of(records=two_stations))
    feed.poll(store, NOW_S)
    assert [query["station"] for query in server.asked("dataselect")] == ["OTHER"]
    assert "left out unless records.username logs in: NEAR." in feed.check()


def test_a_station_that_is_refused_is_named_so_and_gives_up_its_place(store, two_stations):
    feed = WaveformFeed(config_of(records=two_stations))
    assert "Dataselect refuses restricted data (" in feed.check()
    feed.poll(store, NOW_S)
    feed.poll(store, NOW_S + 60)
    assert list(peaks(store)) == [("OTHER", 0)]


@pytest.fixture
def staff(two_stations, monkeypatch):
    monkeypatch.setenv("FDSN_PASSWORD", "però-7d1c")
    login = {"username": "staff", "password_env": "FDSN_PASSWORD"}
    return WaveformFeed(config_of(records=two_stations | login))


def test_a_networks_own_staff_log_in_by_queryauth(server, store, staff):
    server.inventory[0].restricted_status = "closed"
    staff.poll(store, NOW_S)
    assert peaks(store) == {("NEAR", 0): pytest.approx(0.3, rel=0.02)}


def test_a_wrong_or_missing_password_is_named_but_not_shown(server, staff, monkeypatch):
    server.login = ("staff", "another")
    with pytest.raises(FeedError, match=r"refused the login\. Check records\.username") as caught:
        staff.check()
    assert "7d1c" not in str(caught.value)
    monkeypatch.delenv("FDSN_PASSWORD")
    with pytest.raises(UserError, match=r"records\.password_env"):
        staff.check()


@pytest.mark.parametrize("server", [GEONET], indirect=True, ids=["GeoNet"])
def test_a_login_where_there_is_none_is_not_taken_for_no_data(staff):
    with pytest.raises(FeedError, match=r"remove records\.username"):
        staff.check()
