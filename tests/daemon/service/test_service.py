"""The daemon's jobs through days of simulated time."""

import sqlite3
from dataclasses import replace
from unittest import mock

import pytest

from daemon.config.file import load_config
from daemon.cycle.compute import compute_bulletin
from daemon.errors import UserError
from daemon.mail.message import compose
from daemon.store import outbox
from daemon.store.bulletins import load_bulletin
from daemon.store.database import Store
from daemon.store.entries import put_override
from daemon.store.events import put_events
from daemon.store.register import known_structures
from daemon.times import from_iso
from structures.tags.override import Override
from tests.support.deployment import DUTY, MAYOR, OPERATOR, REGISTER, shock
from tests.support.fdsn_server import html_page, status
from tests.support.simulation import Simulation

pytestmark = pytest.mark.usefixtures("remembering")

HOUR, DAY = 3600, 86_400
TWO_GROUPS = [
    {"name": "centre", "to": [DUTY], "areas": ["centre"]},
    {"name": "hills", "to": [MAYOR], "areas": ["Hills"]},
]


@pytest.fixture
def no_site():
    """Most of these tests would only wait for the pages."""
    with mock.patch("daemon.service.publishing.SiteJob.step", return_value=0):
        yield


@pytest.fixture
def world(tmp_path, no_site):
    with Simulation(tmp_path, register=None) as made:
        yield made


@pytest.fixture
def town(tmp_path, no_site):
    with Simulation(tmp_path) as made:
        yield made


def mainshock(world, magnitude=6.0):
    world.start()
    world.run(20)
    world.quake("main", magnitude)
    world.run(100)


def subjects(world):
    return [received.subject.partition("Test: ")[2] for received in world.smtp.notices()]


def test_quiet_times_bring_only_a_weekly_sign_of_life(world):
    world.configure(catalog={"poll_seconds": 6 * HOUR})
    world.start()
    world.run(15 * DAY, 6 * HOUR)
    told = [r.recipients for r in world.smtp.notices("Still watching")]
    assert (told, len(world.smtp.received)) == ([(DUTY,), (OPERATOR,)] * 2, 4)


def test_a_start_in_mid_sequence_fills_the_catalog_and_then_issues_one_bulletin(world):
    for number, days_ago in enumerate((12, 9, 3, 0.5)):
        world.quake(f"old{number}", 5.6, days_ago * DAY)
    world.start()
    world.run(600)
    (head,) = world.heads()
    with Store(world.state) as store:
        assert len(load_bulletin(store, head.id).body.strong_shocks) == 4
    assert (head.occasion.stale, len(world.smtp.received)) == ((), 1)


def test_a_shock_that_vanishes_before_its_second_poll_alerts_nobody(world):
    world.start()
    world.run(20)
    world.quake("phantom", 9.0)
    polls = len(world.fdsn.requests)
    while len(world.fdsn.requests) == polls:
        world.run(1, 1)
    world.fdsn.events.pop()
    world.run(300)
    assert world.smtp.received == []


def test_a_withdrawn_shock_is_corrected_and_its_sequence_closed(world):
    mainshock(world)
    world.fdsn.events.pop()
    world.run(900, 30)
    assert [head.occasion.kind for head in world.heads()] == ["event", "correction"]
    assert (len(world.smtp.bulletins()), len(world.smtp.notices("Sequence closed"))) == (2, 0)
    world.run(3 * DAY, 1800)
    assert (len(world.smtp.bulletins()), len(world.smtp.notices("Sequence closed"))) == (4, 2)


def test_a_feed_outage_gives_one_alert_a_banner_and_one_all_clear_across_a_restart(world):
    mainshock(world)
    world.fdsn.outage = html_page
    world.run(300, 60)
    assert (world.status(), subjects(world)) == ("degraded", [])
    world.run(HOUR, 600)
    world.start()
    world.run(18 * HOUR, 1800)
    assert [head.occasion.stale for head in world.heads()] == [(), ("catalog",)]
    world.fdsn.outage = None
    world.run(HOUR, 600)
    assert subjects(world) == [
        f"{word}: the catalog feed is down" for word in ("ALERT", "RESOLVED")
    ]
    assert {received.recipients for received in world.smtp.notices()} == {(OPERATOR,)}
    assert world.status() == "healthy"


def test_a_dead_waveform_service_holds_back_no_bulletin(world):
    world.configure(records={"source": f"{world.fdsn.url}/elsewhere"})
    mainshock(world)
    assert [head.occasion.stale for head in world.heads()] == [("records",)]
    assert len(world.smtp.bulletins()) == 1


def test_after_a_mail_outage_only_the_current_bulletin_goes_and_says_what_was_missed(world):
    world.smtp.stop()
    mainshock(world)
    world.run(19 * HOUR, HOUR)
    assert world.problems()["mail_server"].level == "failing"
    world.smtp.start()
    world.run(120)
    (received,) = world.smtp.received
    assert [head.id for head in world.heads()][1:] == [received.bulletin_id]
    assert "did not reach you" in received.text
    assert "did not reach you" in received.message.get_body(("html",)).get_content()
    assert world.status() == "healthy"


@pytest.mark.parametrize("down_s", [2 * HOUR, 3 * DAY])
def test_after_downtime_one_late_bulletin_goes_and_no_overtaken_one(world, down_s):
    world.smtp.stop()
    mainshock(world)
    world.kill()
    world.true_s += down_s
    world.quake("missed", 5.5, HOUR)
    world.smtp.start()
    world.start()
    world.run(300)
    _, current = world.heads()
    assert (current.occasion.late, current.occasion.trigger_ids) == (True, ("missed",))
    assert [received.bulletin_id for received in world.smtp.received] == [current.id]


def test_a_delayed_sign_of_life_does_not_follow_an_alert(world):
    world.smtp.stop()
    world.start()
    world.run(20)
    world.run(8 * DAY, 4 * DAY)
    assert world.service.report().mail_pending == 2
    mainshock(world)
    world.smtp.start()
    world.run(120)
    assert (len(world.smtp.bulletins()), subjects(world)) == (1, [])


def test_a_restart_on_a_full_disk_runs_and_alerts(world):
    world.start()
    full = sqlite3.OperationalError("database or disk is full")
    with mock.patch.object(Store, "set_note", side_effect=full):
        world.start()
        world.run(30)
    assert "disk is full" in world.smtp.notices("ALERT")[0].text


def test_a_bulletin_and_its_mail_are_saved_together_or_not_at_all(world):
    full = sqlite3.OperationalError("database or disk is full")
    with mock.patch("daemon.service.issuing.queue_bulletin", side_effect=full):
        mainshock(world)
    assert world.heads() == []
    world.run(100)
    assert len(world.heads()) == len(world.smtp.bulletins()) == 1


def test_a_daily_that_a_strong_shock_overtakes_is_computed_again_with_it(world):
    def shaken_meanwhile(store, config, occasion, heartbeat):
        put_events(store, [second], occasion.start_s + 1)
        return compute_bulletin(store, config, occasion, heartbeat)

    mainshock(world)
    world.run(17.9 * HOUR, 6 * HOUR)
    second = shock("second", from_iso("2030-03-02T05:59:50"), 6.4)
    with mock.patch("daemon.service.issuing.compute_bulletin", shaken_meanwhile):
        world.run(from_iso("2030-03-02T06:00:00") - world.true_s, 6 * HOUR)
    world.fdsn.events.append(second)
    world.run(20)
    _, daily = world.heads()
    assert (daily.occasion.kind, daily.occasion.trigger_ids) == ("daily", ("second",))


def test_a_failing_cycle_backs_off_alerts_once_and_warns_the_readers(world):
    with mock.patch("daemon.service.issuing.compute_bulletin", side_effect=ValueError) as compute:
        mainshock(world)
        world.run(HOUR, 20)
        assert world.status() == "failing"
    assert compute.call_count < 20
    assert len(world.smtp.notices("ALERT")) == 1
    assert [r.recipients for r in world.smtp.notices("NO BULLETIN")] == [(DUTY,), (OPERATOR,)]
    world.run(320, 20)
    assert (len(world.smtp.bulletins()), len(world.smtp.notices("RESOLVED"))) == (1, 1)


def test_a_failed_page_holds_back_no_mail_and_is_published_at_the_next_start(tmp_path):
    with Simulation(tmp_path, register=None) as world:
        with mock.patch("daemon.service.publishing.publish", side_effect=OSError("no room")):
            mainshock(world)
        (received,) = world.smtp.bulletins()
        assert "no room" in world.problems()["pages"].message
        world.start()
        world.run(30)
        assert (world.state / "site/bulletins" / received.bulletin_id / "bulletin.html").is_file()


def test_a_broken_layout_still_delivers_each_group_its_own_tags(town):
    town.configure(mail={"groups": TWO_GROUPS})
    with mock.patch("daemon.mail.envelope.compose", side_effect=KeyError):
        mainshock(town, 6.5)
    (centre,), (hills,) = town.smtp.bulletins(DUTY), town.smtp.bulletins(MAYOR)
    assert "RED near Town hall" in centre.text
    assert ("Depot" in centre.text, "Depot" in hills.text) == (False, True)


def test_groups_get_only_their_areas_and_only_the_corrections_that_touch_them(town):
    town.configure(mail={"groups": TWO_GROUPS})
    mainshock(town)
    (centre,) = town.smtp.bulletins(DUTY)
    table = next(p for p in centre.message.iter_attachments() if p.get_content_type() == "text/csv")
    assert ("Town hall" in table.get_content(), "Depot" in table.get_content()) == (True, False)
    with Store(town.state) as store:
        closed = Override("far", "red", town.true_s, town.true_s + HOUR, "Engineer", "Landslide")
        put_override(store, closed, town.true_s)
    town.run(20)
    assert (len(town.smtp.bulletins(DUTY)), len(town.smtp.bulletins(MAYOR))) == (1, 2)


def test_a_message_too_large_for_the_server_goes_without_its_attachments(town):
    def bulky(*arguments):
        made = compose(*arguments)
        return replace(made, attachments=(replace(made.attachments[0], content=b"x" * 10**6),))

    town.smtp.stop()
    town.smtp.most_bytes = 500_000
    town.smtp.start()
    with mock.patch("daemon.mail.envelope.compose", bulky):
        mainshock(town)
    (received,) = town.smtp.bulletins()
    assert ("too large" in received.text, list(received.message.iter_attachments())) == (True, [])


def test_a_refused_recipient_is_reported_to_the_operator(world):
    world.configure(mail={"groups": [{"name": "all", "to": [DUTY, MAYOR]}]})
    world.smtp.refused[MAYOR] = "550 No such user"
    mainshock(world)
    (alert,) = world.smtp.notices("ALERT")
    assert f"{MAYOR}: 550 No such user" in alert.text
    assert [received.recipients for received in world.smtp.bulletins()] == [(DUTY,)]
    world.configure(mail={"groups": [{"name": "all", "to": [DUTY]}]})
    world.run(40)
    with Store(world.state) as store:
        assert (outbox.pending(store), world.problems()) == ([], {})


def test_an_edited_register_is_taken_in_and_a_bad_edit_keeps_the_last_good_one(town):
    def registered():
        town.run(30)
        with Store(town.state) as store:
            return [structure.id for structure in known_structures(store)]

    town.start()
    register = town.folder / "structures.csv"
    register.write_text(f"{REGISTER}new,School,42.4,13.4,400,Centre,C1L:low\n")
    assert registered() == ["far", "near", "new"]
    register.write_text(REGISTER.replace("42.35", "north"))
    assert registered() == ["far", "near", "new"]
    assert "structures.csv" in town.smtp.notices("ALERT")[0].text
    register.write_text(REGISTER)
    assert registered() == ["far", "near"]
    assert subjects(town) == ["ALERT: an edit was refused", "RESOLVED: an edit was refused"]


def test_a_restart_on_a_broken_configuration_keeps_watching_with_the_last_good_one(world):
    good = load_config(world.path)
    world.path.write_text("name = ")
    with pytest.raises(UserError, match="not valid TOML"):
        world.start()
    world.configure()
    world.start()
    world.path.write_text("name = ")
    mainshock(world)
    assert world.service.shared.config.mail == good.mail
    assert (len(world.smtp.bulletins()), subjects(world)) == (1, ["ALERT: an edit was refused"])


def test_a_lowered_trigger_takes_effect_without_a_restart(world):
    mainshock(world, 4.6)
    assert world.smtp.received == []
    world.configure(schedule={"trigger_magnitude": 4.5})
    world.run(100)
    assert len(world.smtp.bulletins()) == 1


def test_a_misspelt_area_is_reported(town):
    town.configure(mail={"groups": [{"name": "a", "to": [DUTY], "areas": ["Center"]}]})
    town.start()
    town.run(30)
    assert "Did you mean Centre?" in town.problems()["areas"].message


def test_a_clock_that_steps_back_repeats_no_daily_and_misses_no_shock(world):
    mainshock(world)
    world.run(18.5 * HOUR, 1800)
    world.clock_error_s = -2400
    world.run(60)
    world.quake("second", 6.3)
    world.run(120)
    assert world.heads()[-1].occasion.stale == ("clock",)
    world.run(2 * HOUR, 600)
    assert [head.occasion.kind for head in world.heads()] == ["event", "daily", "event"]
    assert world.service.shared.totals["cycles"] == 4  # one more when the clock has caught up
    assert subjects(world) == ["ALERT: the clock is wrong", "RESOLVED: the clock is wrong"]


def test_a_clock_that_steps_over_the_daily_time_loses_no_window(world):
    mainshock(world)
    world.clock_error_s = 20 * HOUR
    world.run(120)
    assert [(h.occasion.kind, h.occasion.late) for h in world.heads()[1:]] == [("daily", True)]


def test_a_passing_leap_of_years_dates_nothing(world):
    mainshock(world)
    world.clock_error_s = 3000 * DAY
    world.run(120)
    world.clock_error_s = 0
    world.run(18 * HOUR, HOUR)
    assert [head.id for head in world.heads()][1:] == ["20300302T060000Z"]


def test_a_daemon_starts_while_the_service_is_down_and_catches_up(world):
    world.fdsn.outage = status(503)
    mainshock(world)
    assert (world.heads(), subjects(world)) == ([], ["ALERT: the catalog feed is down"])
    world.fdsn.outage = None
    world.run(600, 20)
    assert [head.occasion.stale for head in world.heads()] == [()]
