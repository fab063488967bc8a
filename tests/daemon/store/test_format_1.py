"""format_1.sql was written by the first release. Never regenerate it: migrate it."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from daemon.bulletin.as_of import AsOf
from daemon.publish.site import publish
from daemon.replay import stepping
from daemon.service.schedule.sequence import open_sequence
from daemon.store import entries, outbox, records, register
from daemon.store.bulletins import load_bulletin
from daemon.store.configuration import known_configuration
from daemon.store.database import STORE_NAME, Store
from daemon.store.events import known_events
from daemon.times import from_iso

pytestmark = pytest.mark.usefixtures("remembering")

MAINSHOCK_S = from_iso("2020-03-01T02:00:00Z")
TAGS = {"frame": "red", "gamma": "red", "house": "yellow", "infilled": "green"}


@pytest.fixture
def store(tmp_path):
    with closing(sqlite3.connect(tmp_path / STORE_NAME)) as connection:
        connection.executescript(Path(__file__).with_name("format_1.sql").read_text("utf-8"))
    with Store(tmp_path, create=False) as opened:
        yield opened


def test_the_catalog_keeps_its_events_and_their_history(store):
    assert len(known_events(store)) == 15
    assert max(event.magnitude for event in known_events(store)) == 6.0
    assert "false" in {event.id for event in known_events(store, AsOf(MAINSHOCK_S + 9200))}


def test_records_keep_their_samples(store):
    (record,), (pooled,) = records.known_records(store), records.known_pool(store)
    wave = np.sin(np.arange(100) * np.pi / 10)
    for component, peak_g in ((record.components[0], 0.2), (pooled.components[0], 0.1)):
        samples_g = records.load_component(store, component).acceleration_g
        assert samples_g == pytest.approx(peak_g * wave, abs=1e-7)
    assert [row.sa_g for row in records.known_observations(store)] == [(0.05, 0.1, 0.04)]
    assert [rejection.reason for rejection in records.known_rejections(store)] == ["clipped"]


def test_reading_the_same_register_again_revises_no_row(store):
    structures = register.known_structures(store)
    house = structures[2]
    assert house.model.parts == (("URML:pre", 1.0),)
    assert house.id not in register.put_register(store, structures, MAINSHOCK_S + 1e7)


def test_the_register_and_what_people_entered_are_whole(store):
    frame, gamma, house, infilled = register.known_structures(store)
    assert (frame.model.period_s, gamma.model.shape) == (0.5, 0.2361)
    assert (house.model.name, house.occupants) == ("URML:pre", 4)
    assert (infilled.name, len(infilled.model.storeys)) == ("Scuola «Città»", 3)
    assert [(f.damage_grade, f.note) for f in entries.known_findings(store)] == [(2, "Cracks")]
    assert len(entries.known_findings(store, AsOf(MAINSHOCK_S + 8500))) == 2
    assert [(o.structure_id, o.tag) for o in entries.known_overrides(store)] == [("gamma", "red")]
    assert open_sequence(store, known_configuration(store), AsOf()).held
    assert [delivery.recipient for delivery in outbox.pending(store)] == ["desk@example.org"]


def test_the_bulletin_is_published_again_and_the_next_one_follows_it(store):
    config = known_configuration(store)
    page = publish(store, load_bulletin(store, "20200301T060000Z"), config)
    rows = json.loads(page.with_suffix(".json").read_text("utf-8"))["structures"]
    assert {row["id"]: row["tag"] for row in rows} == TAGS
    following = stepping.step(store, config, from_iso("2020-03-02"), "replay", daily_only=True)
    rows = json.loads(following.with_suffix(".json").read_text("utf-8"))["structures"]
    assert {row["id"]: row["tag"] for row in rows}["gamma"] == "red"
    assert "grey" not in {row["tag"] for row in rows}
