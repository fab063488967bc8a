"""What is entered, revised or renamed between bulletins, in the order in which it became known."""

from dataclasses import replace

import pytest

from daemon.config.file import load_config
from daemon.config.operations import MailGroup
from daemon.mail.message import compose
from daemon.replay import stepping
from daemon.store import entries, register
from daemon.store.bulletins import load_bulletin
from daemon.store.database import Store
from daemon.store.events import delete_events, known_events, put_events
from daemon.times import from_iso
from forecasting.catalog import Event
from structures.evidence.findings import Finding
from structures.evidence.places import Place
from structures.tags.override import Override
from tests.support.project import HOUSE, write_project

pytestmark = pytest.mark.usefixtures("remembering")

MORNING_S, DAY = from_iso("2020-03-01T06:00:00Z"), 86_400
RUIN = "ruin,,42.36,13.41,500,,,,,0.3,0.03,elastoplastic,1,2,3\n"
SAFE = HOUSE.replace("house,House,42.36,13.41", "007,,42.0,14.0")


class Town:
    """A first bulletin, in which the ruin is red and 007 is green; then a clock that moves on."""

    def __init__(self, folder):
        more = '[seismicity]\nmodel = "omori"\n'
        self.config = load_config(write_project(folder, [RUIN, SAFE], more=more))
        stepping.prepare_from_files(self.config, folder / "out", MORNING_S, 1)
        self.store, self.now_s = Store(folder / "out"), MORNING_S - 1000
        self.mainshock = max(known_events(self.store), key=lambda event: event.magnitude)
        self.last = None
        assert self.cycle()
        assert (self.row("ruin")["tag"], self.row("007")["tag"]) == ("red", "green")

    def tick(self, seconds=1):
        self.now_s += seconds
        return self.now_s

    def cycle(self, seconds=1000):
        page = stepping.step(self.store, self.config, self.tick(seconds), "replay")
        self.last = load_bulletin(self.store, page.parent.name) if page else self.last
        return page is not None

    def row(self, structure_id):
        return self.last.structures.set_index("id").loc[structure_id]

    def mail(self):
        return compose(self.last, self.config, MailGroup(name="duty", to="duty@example.org"))

    def find(self, structure_id, grade, time_s=None):
        finding = Finding(
            structure_id, time_s or self.now_s, "Team 1", grade, place=self.place(structure_id)
        )
        return entries.put_findings(self.store, [finding], self.tick())[0]

    def override(self, structure_id, tag):
        decided = Override(
            structure_id,
            tag,
            self.tick(),
            self.now_s + 7 * DAY,
            "Mayor",
            "Why",
            self.place(structure_id),
        )
        entries.put_override(self.store, decided, self.now_s)

    def place(self, structure_id):
        return Place.of(
            next(s for s in register.known_structures(self.store) if s.id == structure_id)
        )

    def model(self, structure_id):
        return next(s.model for s in register.known_structures(self.store) if s.id == structure_id)

    def relist(self, structure_id, **changes):
        listed = register.known_structures(self.store)
        rows = [replace(s, **changes) if s.id == structure_id else s for s in listed]
        register.put_register(self.store, rows, self.tick())


@pytest.fixture
def town(tmp_path):
    made = Town(tmp_path)
    with made.store:
        yield made


def test_heavy_damage_seen_before_a_green_override_but_entered_after_it_outdates_it(town):
    town.override("ruin", "green")
    assert town.cycle() and town.row("ruin")["tag"] == "green"
    town.find("ruin", 5, MORNING_S - 3600)
    assert town.cycle() and town.row("ruin")["tag"] == "red"


def test_an_override_that_follows_a_finding_holds(town):
    town.find("007", 4)
    town.override("007", "yellow")
    assert town.cycle(20)
    assert (town.row("007")["tag"], town.row("007")["computed_tag"]) == ("yellow", "red")


def test_an_override_that_is_outdated_at_once_is_reported_and_can_be_entered_again(town):
    town.override("ruin", "yellow")
    town.find("ruin", 5)
    assert town.cycle() and town.row("ruin")["tag"] == "red"
    town.override("ruin", "yellow")
    assert town.cycle() and town.row("ruin")["tag"] == "yellow"


def test_a_renewed_override_does_not_excuse_a_later_rise(town):
    town.override("007", "green")
    town.find("007", 1)
    town.cycle()
    town.find("007", 1)
    town.override("007", "green")
    town.cycle(20)
    town.relist("007", model=town.model("ruin"), latitude=42.36, longitude=13.41)
    assert town.cycle(20) and town.row("007")["tag"] != "green"


def test_a_renewed_override_that_eases_a_tag_is_reported(town):
    for _ in range(2):
        town.override("ruin", "yellow")
        assert town.cycle() and town.row("ruin")["override_time_s"] == town.now_s - 1000


def test_a_ruin_stays_red_through_a_restored_id_and_an_expired_override(town):
    town.find("007", 0)
    town.relist("007", id="7")
    town.find("7", 5)
    assert town.cycle() and town.row("7")["tag"] == "red"
    town.relist("7", id="007")
    town.override("007", "red")
    assert town.cycle() and town.row("007")["tag"] == "red"
    assert town.cycle(8 * DAY) and town.row("007")["rule"] == "reported_damage"


def test_a_finding_that_replaces_a_mistaken_one_eases_the_tag(town):
    mistaken = town.find("007", 4, MORNING_S)
    assert town.cycle() and town.row("007")["tag"] == "red"
    entries.withdraw_finding(town.store, mistaken, "Team 1", "Slip", town.tick())
    assert not town.cycle()
    town.find("007", 0, MORNING_S)
    assert town.cycle() and town.row("007")["tag"] == "green"


def test_a_restricted_structure_whose_id_loses_its_zeros_stays_restricted(town):
    town.override("007", "red")
    town.relist("007", id="7")
    assert town.cycle() and town.row("7")["tag"] == "red"
    assert "007 → 7" in town.mail().text
    town.find("7", 0)
    assert not town.cycle()


def test_a_structure_that_changes_area_or_a_red_one_that_leaves_the_register_is_news(town):
    town.relist("007", area="South")
    assert town.cycle() and "under the old one: 007" in town.mail().text
    town.relist("ruin", area="North")
    assert town.cycle() and "North" in town.last.body.relisted_areas
    register.put_register(town.store, register.known_structures(town.store)[:1], town.tick())
    assert town.cycle() and "does not make them safe: ruin" in town.mail().text


def test_a_revised_or_withdrawn_shock_is_not_announced_as_a_new_one(town):
    put_events(town.store, [replace(town.mainshock, magnitude=6.4)], town.tick())
    assert town.cycle()
    assert "The M6.0 shock of 1 Mar, 03:00 CET (02:00 UTC) has been revised to M6.4" in (
        town.mail().text
    )
    assert (
        "shock revised to M6.4;" in town.mail().subject and "M6.4 shock" not in town.mail().subject
    )
    delete_events(town.store, [town.mainshock.id], town.tick())
    assert town.cycle()
    assert "The M6.4 shock of 1 Mar, 03:00 CET (02:00 UTC) has been withdrawn" in town.mail().text


def test_a_tag_eases_on_the_day_that_a_correction_promises(town):
    town.relist("ruin", latitude=42.0, longitude=14.1, model=town.model("007"), area="East")
    assert town.cycle() and town.row("ruin")["ease_days"] == 2
    assert town.cycle(DAY) and town.row("ruin")["tag"] == "red"
    assert town.cycle(DAY) and town.row("ruin")["tag"] == "green"


def test_a_shock_reported_after_the_last_bulletin_is_named_as_the_cause(town):
    weak = replace(town.model("ruin"), yield_g=0.25)
    town.relist("007", model=weak)
    town.relist("ruin", area="North")
    assert town.cycle() and town.row("007")["tag"] == "green"
    put_events(town.store, [Event("late", town.now_s - 60, 42.0, 14.0, 5, 4.9, "Mw")], town.tick())
    assert town.cycle() and town.row("007")["change"] == "new_damage"
    assert "M4.9 shock" in town.mail().subject
