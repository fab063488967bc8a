import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.publish.wording.rules import RULE_NAMES as WORDED
from forecasting.catalog import Catalog, Event
from structures.tags.decide import RULE_NAMES
from structures.tags.evidence import Shocks
from structures.tags.override import Override
from structures.tags.policy import GREEN, TAGS
from tests.support.deciding import Building

RANKS = ["green", "yellow", "red"]


def last(*bulletins):
    building = Building()
    return [building.bulletin(*each) for each in bulletins][-1]


def shown(chance):
    building = Building()
    building.bulletin(chance)
    return building


def test_the_docs_and_the_wording_have_every_rule_in_its_order():
    page = (Path(__file__).parents[3] / "docs" / "tags.md").read_text("utf-8")
    assert tuple(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == RULE_NAMES == tuple(WORDED)


def test_a_tag_worsens_at_once_even_on_stale_data():
    assert last(("green", "daily"), ("red", "catalog")) == ("red", "probability")


def test_a_tag_improves_on_the_second_daily_bulletin_that_supports_it():
    assert last(("red", "daily"), ("green", "daily")) == ("red", "unconfirmed")
    assert last(("red", "daily"), ("green", "daily"), ("green", "daily"))[0] == "green"


def test_a_tag_improves_only_as_far_as_both_bulletins_agree():
    assert last(("red", "daily"), ("yellow", "daily"), ("green", "daily"))[0] == "yellow"


def test_event_bulletins_do_not_count_toward_improvement():
    assert last(("red", "daily"), ("green",), ("green",), ("green", "daily"))[0] == "red"


@pytest.mark.parametrize(
    "between", [("red",), ("green", "records"), ("grey",), ("green", "daily catalog")]
)
def test_a_shock_stale_data_or_a_failure_restarts_the_count(between):
    assert last(("red", "daily"), ("green", "daily"), between, ("green", "daily"))[0] == "red"


def test_an_inspection_on_stale_data_eases_the_tag_as_soon_as_it_is_fresh():
    building = shown("red")
    building.find(0)
    assert building.bulletin("green", "records") == ("red", "stale")
    assert building.bulletin("green") == ("green", "probability")


def test_an_inspection_eases_once_and_saying_it_again_does_not():
    building = shown("red")
    building.find(0)
    building.bulletin("green")
    building.bulletin("yellow")
    building.find(0, "a ")
    assert building.bulletin("green") == ("yellow", "unconfirmed")


def test_an_inspection_before_the_last_shock_eases_nothing():
    building = shown("red")
    building.find(0)
    building.shock(5.5)
    assert building.bulletin("green")[0] == "red"


def test_a_usable_verdict_eases_nothing():
    building = shown("red")
    building.find(verdict="A")
    assert building.bulletin("green")[0] == "red"


def test_a_failure_is_grey_but_leaves_red_red():
    assert last(("yellow",), ("grey",)) == ("grey", "not_assessed")
    assert last(("red",), ("grey",)) == ("red", "analysis_failed")


def test_neither_a_first_tag_nor_a_grey_one_turns_green_on_stale_data():
    assert last(("green", "catalog")) == ("grey", "no_fresh_data")
    assert last(("green",), ("grey",), ("green", "records")) == ("grey", "no_fresh_data")
    assert last(("green", "catalog"), ("green",))[0] == "green"


def test_probable_significant_damage_is_yellow_though_collapse_is_remote():
    assert Building().bulletin("green", sd=0.1)[0] == "green"
    assert Building().bulletin("green", sd=0.11) == ("yellow", "significant_damage")


def test_a_shock_that_may_have_gone_unseen_needs_a_later_grade():
    building = Building()
    building.find(0)
    assert building.bulletin("green", unseen_until_s=10.0) == ("grey", "unseen_shock")
    assert Building().bulletin("yellow", unseen_until_s=10.0)[0] == "grey"
    building.find(0, "B")
    assert building.bulletin("green", unseen_until_s=10.0)[0] == "green"


def test_a_false_shock_returns_the_tag_no_further_than_the_evidence_allows():
    assert shown("red").bulletin("yellow", before_false_shock=GREEN)[0] == "yellow"
    assert shown("red").bulletin("green", before_false_shock=TAGS.index("yellow"))[0] == "yellow"


@pytest.mark.parametrize(
    ("seen", "then", "holds"),
    [
        (0.7, [0.75], True),
        (0.7, [0.8], False),  # the odds go from 2.3 to 4
        (0.2, [0.24, 0.28], False),  # small rises add up
        (0.4, [0.2, 0.3], False),
        ("yellow", ["red"], False),
        ("grey", ["red"], False),
        ("grey", ["grey"], True),
        ("green", ["grey"], False),
        (0.7, [0.8, 0.2], False),  # and it stays outdated
    ],
)
def test_an_easing_lasts_while_the_risk_is_no_worse_than_its_author_saw(seen, then, holds):
    building = shown(seen)
    building.override("green")
    assert ([building.bulletin(chance)[0] for chance in then][-1] == "green") == holds


@pytest.mark.parametrize(
    ("magnitude", "latitude", "holds"), [(6, 42.0, False), (4.6, 42.0, False), (4.6, 41.0, True)]
)
def test_an_earlier_shock_that_is_reported_later_outdates_an_easing(magnitude, latitude, holds):
    building = shown(1.0)
    building.override("green")
    building.shock(magnitude, ago_s=60, latitude=latitude)
    assert (building.bulletin(1.0)[0] == "green") == holds


def test_an_easing_from_before_any_tag_gives_way_unless_its_author_had_the_report():
    building = Building()
    building.override("green")
    assert building.bulletin("red")[0] == "red"
    building = Building()
    building.find(5)
    building.override("green")
    assert [building.bulletin("red")[0] for _ in range(2)] == ["green", "green"]


def test_after_a_restore_only_red_is_given():
    building = shown("yellow")
    building.override("green")
    assert building.bulletin("yellow", "restored") == ("grey", "restored")
    assert building.bulletin("yellow")[0] == "yellow"
    assert last(("red",), ("green", "restored"))[0] == "red"


@given(st.lists(st.tuples(st.sampled_from(RANKS), st.booleans(), st.booleans(), st.booleans())))
def test_no_history_gives_a_tag_better_than_its_probability_or_improves_on_stale_data(history):
    building, before = shown("green"), 0
    for number, (supported, daily, stale, inspected) in enumerate(history):
        if inspected:
            building.find(0, str(number))
        tag = RANKS.index(building.bulletin(supported, "daily " * daily + "records" * stale)[0])
        assert tag >= RANKS.index(supported) and not (stale and tag < before)
        before = tag


def test_a_restriction_that_was_set_aside_resumes_after_a_lesser_shock_in_reach():
    building = Building()
    building.bulletin("green")
    building.override("red")
    building.overrides[0] = replace(building.overrides[0], author="Prefect")
    building.override("green")
    assert building.bulletin("green") == ("green", "override")
    building.shock(4.7)
    assert building.bulletin("green") == ("red", "override")


@pytest.mark.parametrize("grade", [0, 3])
def test_a_milder_report_eases_a_held_tag_no_later_than_a_worse_one(grade):
    building = Building()
    building.find(3)
    building.bulletin("red")
    assert building.bulletin("yellow") == ("red", "unconfirmed")
    building.find(grade, author="B")
    assert building.bulletin("yellow") == ("yellow", "reported_damage")


def test_a_shock_that_turns_up_between_two_like_reports_ends_no_hold():
    building = Building()
    building.find(0)
    building.bulletin("red")
    building.find(0)
    assert building.bulletin("green") == ("red", "unconfirmed")
    building.shock(5.0, ago_s=31 * 3600)
    assert building.bulletin("green") == ("red", "unconfirmed")


def test_nothing_eases_while_a_withdrawn_shock_may_yet_be_put_back():
    building = shown("red")
    building.find(0)
    assert building.bulletin("green", "unsettled") == ("red", "unconfirmed")
    assert building.bulletin("green")[0] == "green"
    assert last(("grey",), ("green", "unsettled"))[0] == "grey"
    assert last(("green", "unsettled"))[0] == "grey"
    assert last(("green", "unsettled"), ("green",))[0] == "green"


@pytest.mark.parametrize(
    ("chance", "watched", "wanted", "tag"),
    [
        ("green", True, "green", "green"),
        ("yellow", True, "yellow", "yellow"),
        ("yellow", True, "green", "grey"),
        ("green", False, "green", "grey"),
    ],
)
def test_an_override_on_grey_eases_nothing_that_the_grey_hid(chance, watched, wanted, tag):
    building, doubts = Building(), {"unseen_until_s": 0.0, "watched": watched}
    assert building.bulletin(chance, **doubts) == ("grey", "unseen_shock")
    building.override(wanted)
    assert building.bulletin(chance, **doubts)[0] == tag


@pytest.mark.parametrize("doubt", ["unseen_until_s", "unused_until_s"])
@pytest.mark.parametrize(("was", "before", "late_s"), [("red", np.nan, -9), ("grey", 0.0, 9)])
def test_an_override_does_not_outlive_a_sign_of_unknown_shaking(doubt, was, before, late_s):
    building, chance = Building(), "red" if was == "red" else "green"
    assert building.bulletin(chance, **{doubt: before})[0] == was
    building.override("green")
    until_s = building.now_s + late_s
    assert building.bulletin(chance, **{doubt: before})[0] == "green"
    assert building.bulletin(chance, **{doubt: until_s})[0] == was


@pytest.mark.parametrize(
    ("grade", "chance", "sd", "tag"),
    [(1, 0.007, 0.0, "green"), (2, 0.001, 0.0, "red"), (1, 0.007, 0.13, "red")],
)
def test_an_override_of_a_verdict_does_not_outlive_damage_beneath_it(grade, chance, sd, tag):
    building = Building()
    building.find(verdict="F")
    assert building.bulletin(0.001)[0] == "red"
    building.override("green")
    building.find(grade)
    assert building.bulletin(chance, sd=sd)[0] == tag


def test_a_backdated_red_override_is_in_force_over_a_later_and_longer_yellow():
    building = shown("green")
    building.override("yellow")
    building.overrides.append(Override("a", "red", 5.0, 3e5, "Mayor", "Why", key="red"))
    assert [building.bulletin("green")[0] for _ in range(2)] == ["red", "yellow"]


def test_an_easing_of_a_row_that_no_bulletin_has_shown_since_a_strong_shock_gives_way():
    building = Building()
    building.shock(6.0)
    building.find(4)
    building.override("green")
    assert building.bulletin("red")[0] == "red"


@pytest.mark.parametrize(
    ("depth_km", "stable", "felt"), [(9, 0, False), (9, 1, True), (60, 0, True)]
)
def test_a_lesser_shock_is_felt_farther_from_a_slab_or_in_a_stable_continent(
    depth_km, stable, felt
):
    catalog, no = Catalog.of([Event("e", 0.0, 42.25, 13.0, depth_km, 4.8)]), np.array([False])
    assert Shocks(catalog, catalog.time_s, no, no, stable).felt_at(42.0, 13.0) == felt  # 28 km


def test_a_backdated_green_does_not_pass_a_later_red_that_was_set_aside_meanwhile():
    building = shown("green")
    building.override("red")
    now_s = building.now_s
    for tag, from_s, to_s in (("green", now_s + 1, now_s + 2), ("green", now_s - 0.5, 1e9)):
        building.overrides.append(Override("a", tag, from_s, to_s, "Clerk", "Why", key=str(to_s)))
    assert building.bulletin("green")[0] == "red"


def test_an_override_does_not_end_in_green_on_stale_data():
    building = shown("green")
    building.overrides.append(Override("a", "red", 5.0, 3e5, "Mayor", "Why", key="red"))
    assert building.bulletin("green", "catalog")[0] == "red"
    assert building.bulletin("green", "catalog") == ("grey", "no_fresh_data")
    assert building.bulletin("green")[0] == "green"
