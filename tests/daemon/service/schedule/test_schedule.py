from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from daemon.bulletin.as_of import AsOf
from daemon.bulletin.head import Head
from daemon.config.file import Config
from daemon.service.schedule import (
    daily_occasion,
    is_news,
    mark_handled,
    next_occasion,
    replay_instants,
)
from daemon.service.schedule.sequence import open_sequence, put_decision
from daemon.store.bulletin_index import HEAD
from daemon.store.configuration import put_configuration
from daemon.store.database import Store
from daemon.store.entries import put_findings, put_override
from daemon.store.events import delete_events, known_events, put_events
from daemon.times import from_iso, iso
from structures.evidence.findings import Finding
from structures.tags.override import Override
from tests.support.deployment import shock

DAY = 86_400
NOON = from_iso("2030-03-01T12:00:00")
SIX = from_iso("2030-03-02T06:00:00")


class Desk:
    """Follows the schedule as the daemon does, with a bulletin's head in place of a cycle."""

    def __init__(self, folder, mode="live", catalog=None, **schedule):
        self.config = Config.model_validate(
            {
                "name": "Test",
                "preset": "italy",
                "region": {"west": 13.15, "east": 13.65, "south": 42.1, "north": 42.7},
                "catalog": {"source": "none", **(catalog or {})},
                "schedule": schedule,
            }
        )
        self.store, self.mode, self.issued, self.cycles = Store(folder), mode, [], 0
        self.store.db.execute("PRAGMA synchronous = OFF")
        put_configuration(self.store, self.config, 0)

    def quake(self, name, time_s, magnitude, known_s=None):
        put_events(self.store, [shock(name, time_s, magnitude)], known_s or time_s)

    def due(self, now_s, **options):
        return next_occasion(self.store, self.config, now_s, self.mode, **options)

    def work(self, now_s, tag_changes=False):
        """The occasion, if a bulletin was issued."""
        occasion = self.due(now_s)
        if occasion is None:
            return None
        self.cycles += 1
        as_of = self.store.as_of(occasion.start_s)
        head = Head(occasion, as_of, "Test", "0", 3.0, (0, 0, 0), (), (), {}, int(tag_changes))
        triggers = [e for e in known_events(self.store, as_of) if e.id in occasion.trigger_ids]
        table = pd.DataFrame({"tag": ["red"], "previous_tag": ["green" if tag_changes else "red"]})
        body = SimpleNamespace(triggers=triggers, relisted_areas=(), new_overrides=())
        news = is_news(self.store, SimpleNamespace(head=head, body=body, structures=table))
        if news:
            self.store.db.execute(
                "INSERT INTO bulletins VALUES (NULL, ?, ?, ?, '', '', '')",
                [head.id, occasion.start_s, HEAD.dump_json(head).decode()],
            )
            self.issued.append(occasion)
        mark_handled(self.store, occasion, as_of)
        return occasion if news else None


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture
def opened(desk):
    desk.quake("main", NOON - 60, 6.0)
    desk.work(NOON)
    return desk


def test_nothing_is_due_in_quiet_times(desk):
    desk.quake("small", NOON, 4.9)
    assert [desk.due(time_s) for time_s in (NOON + 60, SIX, SIX + 9 * DAY)] == [None] * 3


def test_a_strong_shock_brings_one_bulletin_valid_until_the_next_daily(opened):
    (occasion,) = opened.issued
    assert (occasion.kind, occasion.trigger_ids, occasion.late) == ("event", ("main",), False)
    assert (occasion.start_s, occasion.end_s) == (NOON, SIX)
    assert opened.due(NOON + 3600) is None


def test_the_trigger_applies_to_the_rounded_converted_magnitude(tmp_path):
    desk = Desk(tmp_path, catalog={"magnitude_conversion": {"mw": {"intercept": 0.3}}})
    desk.quake("under", NOON, 4.64)
    assert desk.due(NOON + 5) is None
    desk.quake("over", NOON + 10, 4.65)
    assert desk.due(NOON + 15).trigger_ids == ("over",)


def test_a_distant_shock_triggers_nothing(desk):
    put_events(desk.store, [replace(shock("far", NOON, 7.0), latitude=38.0)], NOON)
    assert desk.due(NOON + 60) is None


@pytest.mark.parametrize(("delay_s", "late"), [(0, False), (590, False), (7200, True)])
def test_a_daily_starts_on_the_hour_unless_it_is_late(opened, delay_s, late):
    assert opened.due(SIX - 1) is None
    occasion = opened.work(SIX + delay_s)
    assert (occasion.kind, occasion.late) == ("daily", late)
    assert occasion.start_s == (SIX + delay_s if late else SIX)
    assert opened.due(SIX + delay_s + 1) is None


def test_a_daily_does_not_look_back_to_before_the_daemon_had_caught_up(opened):
    occasion = opened.due(SIX + 30, watching_since_s=SIX + 29)
    assert (occasion.start_s, occasion.late) == (SIX + 30, True)


def test_a_daily_never_omits_a_strong_shock_that_is_already_known(opened):
    opened.quake("second", SIX + 5, 6.2)
    occasion = opened.work(SIX + 20)
    assert (occasion.kind, occasion.start_s) == ("daily", SIX + 20)
    assert occasion.trigger_ids == ("second",)


def test_downtime_ends_in_one_late_bulletin_that_reports_what_was_missed(opened):
    back_s = SIX + 4 * DAY + 5000
    opened.quake("missed", SIX + DAY, 5.5, back_s)
    occasion = opened.work(back_s)
    assert (occasion.late, occasion.start_s, occasion.trigger_ids) == (True, back_s, ("missed",))
    assert opened.due(back_s + 4000) is None


def test_a_first_start_in_mid_sequence_issues_one_bulletin(desk):
    for day in (9, 7, 3):
        desk.quake(f"old{day}", NOON - day * DAY, 5.5, NOON)
    assert [bool(desk.work(NOON + wait_s)) for wait_s in (1, 2, 4000)] == [True, False, False]


def test_a_burst_that_changes_no_tag_is_assessed_promptly_and_reported_once(opened):
    for second in range(10, 3600, 10):
        if second in (100, 300, 500, 700):
            opened.quake(f"after{second}", NOON + second, 5.3)
        opened.work(NOON + second)
        if second == 120:
            assert opened.cycles == 2
    summary = opened.issued[-1]
    assert len(opened.issued) == 2
    assert (summary.start_s, len(summary.trigger_ids), summary.late) == (NOON + 1800, 4, False)


def test_a_shock_in_a_burst_that_changes_a_tag_waits_two_minutes_at_most(opened):
    opened.quake("after", NOON + 1, 5.3)
    assert opened.work(NOON + 120, tag_changes=True).trigger_ids == ("after",)


def test_a_shock_in_a_burst_is_assessed_only_once_while_the_clock_is_behind(opened):
    opened.quake("after", NOON - 200, 5.3)
    assert (opened.work(NOON - 190), opened.cycles) == (None, 2)
    assert opened.due(NOON - 180) is None
    assert opened.due(NOON - 180, stale=("clock",)).trigger_ids == ("after",)


def test_a_larger_shock_does_not_wait_at_all(opened):
    opened.quake("larger", NOON + 1, 6.4)
    assert opened.work(NOON + 2).trigger_ids == ("larger",)


@pytest.mark.parametrize(("magnitude", "kind"), [(7.7, "event"), (6.0, "correction")])
def test_a_distant_shock_is_a_trigger_only_if_it_reaches_the_region(opened, magnitude, kind):
    far = replace(shock("far", NOON + 3000, magnitude), latitude=44.0)
    put_events(opened.store, [far], NOON + 3100)
    assert opened.due(NOON + 3101).kind == kind


def test_tags_are_assessed_once_more_when_a_stale_feed_returns(opened):
    stale = replace(opened.issued[-1], start_s=NOON + 100, stale=("catalog",))
    mark_handled(opened.store, stale, opened.store.as_of(NOON + 100))
    assert opened.due(NOON + 200, stale=("catalog",)) is None
    assert opened.due(NOON + 300).kind == "correction"
    assert opened.work(NOON + 300) is None and opened.due(NOON + 400) is None


def test_a_narrow_margin_does_not_hide_a_strong_shock_beside_the_region(tmp_path):
    desk = Desk(tmp_path, catalog={"margin_km": 5})
    put_events(desk.store, [replace(shock("near", NOON - 60, 5.5), latitude=42.9)], NOON - 30)
    assert desk.due(NOON).kind == "event"


def test_a_withdrawn_shock_is_corrected_once_and_closes_its_sequence_two_mornings_on(opened):
    delete_events(opened.store, ["main"], NOON + 30)
    occasion = opened.work(NOON + 31)
    assert (occasion.kind, occasion.trigger_ids) == ("correction", ("main",))
    assert [opened.work(SIX + day * DAY).kind for day in (0, 1)] == ["daily", "daily"]
    assert opened.due(SIX + 2 * DAY) is None
    opened.quake("main", NOON - 60, 6.0, SIX + 2 * DAY + 100)
    assert opened.work(SIX + 2 * DAY + 101).trigger_ids == ("main",)


def test_small_revisions_of_a_reported_shock_are_news_once_they_add_up(opened):
    opened.quake("main", NOON - 60, 6.2, NOON + 600)
    assert (opened.work(NOON + 601), opened.cycles) == (None, 2)
    opened.quake("main", NOON - 60, 6.3, NOON + 1200)
    assert opened.work(NOON + 1201).kind == "correction"


def test_a_magnitude_that_wavers_about_the_trigger_alerts_once(desk):
    for hour, magnitude in enumerate((5.0, 4.9, 5.0, 4.9, 5.1)):
        desk.quake("edge", NOON, magnitude, NOON + 3600 * hour)
        desk.work(NOON + 3600 * hour + 1)
    assert len(desk.issued) == 1


CHANGES = {
    "finding": (lambda d: put_findings(d.store, [Finding("a", NOON, "x", 4)], NOON + 1), 10),
    "damaging shock": (lambda d: d.quake("new", NOON + 1, 4.6), 120),
    "late record": (lambda d: d.store.revise("record", {"key": "{}"}, NOON + 1), 300),
    "late small event": (lambda d: d.quake("late", NOON - 30, 3.2, NOON + 1), 900),
}


@pytest.mark.parametrize("change", CHANGES)
def test_each_change_is_considered_after_its_own_gap_and_only_once(opened, change):
    make, gap_s = CHANGES[change]
    make(opened)
    assert opened.due(NOON + gap_s - 1) is None
    assert opened.due(NOON + gap_s).kind == "correction"
    assert opened.work(NOON + gap_s) is None
    assert opened.due(NOON + 7200) is None


def test_a_small_shock_inside_the_window_costs_no_cycle(opened):
    opened.quake("expected", NOON + 100, 3.8)
    assert opened.due(NOON + 7200) is None


def test_an_override_is_considered_when_set_and_when_it_expires(opened):
    put_override(opened.store, Override("a", "green", NOON, NOON + 5000, "x", "y"), NOON + 100)
    assert opened.work(NOON + 100, tag_changes=True).kind == "correction"
    assert opened.due(NOON + 4999) is None
    assert opened.work(NOON + 5000, tag_changes=True).kind == "correction"


def test_a_sequence_closes_after_the_quiet_days_and_moderate_shocks_prolong_it(opened):
    sustaining, too_small, too_late = (20, 4.0), (45, 3.9), (51, 4.4)
    magnitudes = dict((sustaining, too_small, too_late))
    for day in range(60):
        if day in magnitudes:
            opened.quake(str(day), NOON + day * DAY, magnitudes[day])
        opened.work(SIX + day * DAY)
    assert [o.start_s for o in opened.issued[1:]] == [SIX + day * DAY for day in range(50)]


def test_an_operator_closes_a_sequence_until_the_next_strong_shock(opened):
    put_decision(opened.store, False, "x", "y", NOON + 600)
    opened.quake("main", NOON - 60, 6.1, NOON + 700)
    opened.work(NOON + 800)
    assert opened.due(SIX) is None
    opened.quake("again", SIX + 5000, 5.0)
    assert opened.work(SIX + 5001).kind == "event"
    assert opened.work(SIX + DAY).kind == "daily"


def test_an_operator_opens_a_sequence_at_once_and_for_good(desk):
    put_decision(desk.store, True, "x", "swarm", NOON)
    occasion = desk.work(NOON + 1)
    assert (occasion.kind, occasion.start_s, occasion.late) == ("daily", NOON + 1, False)
    assert open_sequence(desk.store, desk.config, AsOf(NOON + 400 * DAY)).held


def test_the_daily_time_is_configurable_and_in_utc(tmp_path):
    config = Desk(tmp_path, daily_at="23:30").config
    assert iso(daily_occasion(config, NOON, "replay").start_s) == "2030-03-01T23:30:00Z"


@given(st.lists(st.tuples(st.integers(-2 * DAY, 2 * DAY), st.booleans()), max_size=10))
def test_whatever_the_clock_does_starts_rise_and_every_larger_shock_is_reported(
    tmp_path_factory, steps
):
    desk, now_s = Desk(tmp_path_factory.mktemp("clock")), NOON
    desk.quake("main", NOON, 5.0)
    desk.work(NOON)
    for number, (step_s, quake) in enumerate(steps, 1):
        now_s += step_s + 0.4
        if quake:
            desk.quake(str(number), now_s, 5 + number / 10, now_s)
        occasion = desk.work(now_s)
        assert not quake or str(number) in occasion.trigger_ids
        assert desk.due(now_s) is None
    starts = [occasion.start_s for occasion in desk.issued]
    assert starts == sorted(set(starts))
    assert all(o.start_s % 1 == 0 and o.start_s < o.end_s for o in desk.issued)


@given(st.lists(st.tuples(st.integers(-300, 4000), st.sampled_from([4.6, 5.2, 6.0])), max_size=6))
@example(shocks=[(0, 5.2), (-1, 5.2), (1920, 5.2)])
def test_a_replay_issues_every_daily_and_reports_every_strong_shock_once(tmp_path_factory, shocks):
    desk = Desk(tmp_path_factory.mktemp("replay"), "replay")
    for number, (after_s, magnitude) in enumerate(shocks):
        desk.quake(str(number), SIX + after_s + 0.5, magnitude)
    for time_s in replay_instants(desk.store, desk.config, NOON, SIX + DAY + 1):
        desk.work(time_s)
    assert [o.start_s for o in desk.issued if o.kind == "daily"] == [SIX, SIX + DAY]
    reported = [key for o in desk.issued if o.start_s < SIX + DAY for key in o.trigger_ids]
    assert sorted(reported) == [str(n) for n, (_, size) in enumerate(shocks) if size >= 5]
    assert not any(occasion.late for occasion in desk.issued)


def test_a_replay_alerts_two_minutes_after_the_origin_and_asks_no_more_than_it_must(tmp_path):
    desk = Desk(tmp_path, "replay")
    desk.quake("main", NOON + 0.4, 6.0)
    desk.quake("small", NOON + 900, 4.0)
    assert replay_instants(desk.store, desk.config, NOON, SIX + 1) == [NOON + 121, SIX]
    assert desk.due(NOON + 60) is None
    assert desk.work(NOON + 121).kind == "event"
