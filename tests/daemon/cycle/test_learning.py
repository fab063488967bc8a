"""Findings on some class buildings, and the tags of the others."""

from dataclasses import fields, replace

import numpy as np
import pytest

from daemon.cycle import region_learning
from daemon.cycle.register_risk import assess_register
from daemon.cycle.workers import Workers
from forecasting.seismicity.outlook import CountDistribution
from structures.evidence.findings import Finding
from structures.models.classes import hazus_classes
from structures.models.structure import ClassMember
from structures.tags.policy import GREEN
from tests.support.structural import pool
from validation.surveys import weekly_tags
from validation.two_shocks import FIRST, SECOND, inputs_after, villages

pytestmark = pytest.mark.usefixtures("remembering")

WEAK, STRONG = "URML:pre", "W1:high"
HOUSES = [
    replace(house, model=ClassMember(WEAK)) for house in villages(np.random.default_rng(0), 10, 300)
]
INSPECTED, REST = np.arange(150), np.arange(150, 300)
VILLAGE = np.arange(300) % 10
MOSTLY_SOUND = [2, 1, 1] + [0] * 147


def by_two_teams(rows, grades):
    half = len(rows) // 2
    return found(rows[:half], grades, author="a") | found(rows[half:], 0, author="b")


def assessed(findings=None, houses=HOUSES, events=(FIRST,), classes=None, visits=None):
    inputs = inputs_after(list(events), pool())
    seldom = replace(inputs.outlook.week, count=CountDistribution((0, 1), (0.98, 0.02)))
    inputs = replace(inputs, outlook=replace(inputs.outlook, day=seldom, week=seldom))
    classes = classes or hazus_classes()
    return assess_register(inputs, houses, findings or {}, classes, Workers(), visits)


def found(rows, grades, selection="random", author="office", time_s=3600.0):
    return {
        HOUSES[row].id: [Finding(HOUSES[row].id, time_s, author, int(grade), selection=selection)]
        for row, grade in zip(rows, np.resize(grades, len(rows)), strict=True)
    }


def chances(risk):
    return risk.assessment.probability


def greens(risk, rows=REST):
    return (weekly_tags(chances(risk))[rows] == GREEN).sum()


@pytest.fixture(scope="module")
def unseen():
    return assessed()


def test_a_sound_random_sample_by_interleaved_teams_eases_the_others(unseen):
    risk = assessed(by_two_teams(INSPECTED, MOSTLY_SOUND))
    assert greens(risk) > greens(unseen) + 50
    assert risk.learning.may_ease.all() and not risk.learning.unchecked_abroad.any()
    assert (risk.learning.doubt_ln < 0.8 * unseen.learning.doubt_ln).all()
    np.testing.assert_allclose(risk.unlearnt.probability[REST], chances(unseen)[REST])
    expected = unseen.assessment.grade_probability[INSPECTED]
    np.testing.assert_allclose(risk.learning.expected_grades[INSPECTED], expected, atol=0.03)


@pytest.mark.parametrize(
    "findings",
    [
        found(INSPECTED, 0, "requested"),
        found(INSPECTED[:15], MOSTLY_SOUND[::-1]),
        found(INSPECTED, 0),
        found(INSPECTED[:75], 0) | found(INSPECTED[75:], 0, "requested", "desk"),
        found(INSPECTED, 4, time_s=-60.0),
    ],
    ids=["requested", "too few", "one team finds nothing", "and a desk too", "before the shock"],
)
def test_findings_that_leave_the_others_exactly_as_they_were(unseen, findings):
    np.testing.assert_array_equal(chances(assessed(findings))[REST], chances(unseen)[REST])


def test_several_teams_that_all_find_nothing_are_believed(unseen):
    findings = found(INSPECTED[:75], 0, author="a") | found(INSPECTED[75:], 0, author="b")
    assert greens(assessed(findings)) > greens(unseen) + 50


@pytest.mark.parametrize(
    ("damage", "believed"),
    [([2] * 4, False), ([2] * 3 + [1] * 4, False), ([2] * 4 + [1] * 4, True)],
)
def test_a_lone_mild_team_is_believed_once_it_shows_that_it_looks(unseen, damage, believed):
    risk = assessed(found(INSPECTED, damage + [0] * (150 - len(damage))))
    assert (greens(risk) > greens(unseen)) == believed
    assert risk.learning.doubted_authors == (() if believed else ("office",))


def test_a_careless_team_changes_nothing_in_its_village(unseen):
    rng, shares = np.random.default_rng(1), unseen.assessment.grade_probability
    village = VILLAGE[np.abs(shares[:, 4] - 0.04).argmin()] == VILLAGE
    others = INSPECTED[~village[INSPECTED]]
    honest = found(others, [rng.choice(5, p=shares[row]) for row in others])
    careless = found(INSPECTED[village[INSPECTED]], 0, author="Hasty")
    risk = assessed(honest | careless)
    assert risk.learning.doubted_authors == ("Hasty",)
    np.testing.assert_allclose(chances(risk)[REST], chances(assessed(honest))[REST])


@pytest.mark.parametrize("sample", [{}, by_two_teams(INSPECTED[VILLAGE[:150] > 0], MOSTLY_SOUND)])
def test_ruins_found_on_request_worsen_their_village_most(sample):
    ruins = found(INSPECTED[VILLAGE[:150] == 0], 5, "requested", "desk")
    rise = (chances(assessed(sample | ruins)) / chances(assessed(sample)))[REST, 2]
    own = VILLAGE[REST] == 0
    assert rise[own].min() > 1.5 and rise.min() >= 1 - 1e-9
    assert np.median(rise[own, 0]) > np.median(rise[~own, 0])


def test_one_grossly_wrong_grade_is_listed_and_moves_its_neighbours_little():
    right = found(INSPECTED, [4, 4, 4, 4, 4, 4, 3])
    risk = assessed(right | found([0], 0))
    [look] = risk.learning.second_looks
    assert (look.finding.structure_id, look.suggested_grade) == (HOUSES[0].id, 4)
    np.testing.assert_allclose(
        chances(risk)[REST, 2, 0], chances(assessed(right))[REST, 2, 0], atol=0.1
    )


def test_a_buildings_own_finding_counts_once():
    risk = assessed(found([0], 3, "requested"))
    np.testing.assert_array_equal(chances(risk)[0], risk.unlearnt.probability[0])
    assert chances(risk)[10, 2, 0] > risk.unlearnt.probability[10, 2, 0]


def test_a_finding_speaks_of_its_own_time():
    early, late = (
        assessed(found(INSPECTED, [0, 1, 2], time_s=time_s), events=(FIRST, SECOND))
        for time_s in (SECOND.time_s - 1, SECOND.time_s + 1)
    )
    assert chances(early)[REST, 2, 0].mean() > 2 * chances(late)[REST, 2, 0].mean()


@pytest.mark.usefixtures("afresh")
def test_the_order_of_the_register_and_the_number_of_workers_change_nothing(monkeypatch):
    findings = found(INSPECTED[:100], [0, 1, 3]) | found(INSPECTED[100:], [4, 2], "requested", "b")
    forward = assessed(findings)
    monkeypatch.setattr(Workers, "cores", 1)
    backward = assessed(dict(reversed(findings.items())), HOUSES[::-1])
    for part in fields(forward.assessment):
        ours, theirs = (getattr(risk.assessment, part.name) for risk in (forward, backward))
        np.testing.assert_array_equal(ours, theirs[::-1])


def test_a_failed_fit_leaves_no_class_building_green(monkeypatch):
    monkeypatch.setattr(region_learning, "learn", lambda *_: 1 / 0)
    risk = assessed(found([0], 4))
    assert len(risk.failures) == len(HOUSES) and np.isnan(chances(risk)).all()


def test_hazus_is_doubted_more_abroad_and_the_doubt_is_in_the_tag_and_the_interval(unseen):
    at_home = {WEAK: replace(hazus_classes()[WEAK], origin="configured")}
    trusted = assessed(classes=at_home)
    unlikely = chances(trusted)[:, 2, 0] < 0.05
    assert (chances(unseen) / chances(trusted))[unlikely, 2, 0].min() > 1.5
    assert unseen.learning.unchecked_abroad.all() and not trusted.learning.unchecked_abroad.any()
    assert (unseen.assessment.high[:, 2, 0] > trusted.assessment.high[:, 2, 0]).all()
    assert (unseen.assessment.low[:, 2, 0] < trusted.assessment.low[:, 2, 0]).all()


def alone(weights, grade=None):
    house = replace(HOUSES[0], model=ClassMember.of(weights), latitude=42.2, longitude=13.25)
    return assessed({} if grade is None else found([0], grade), [house]).assessment


def test_a_mixture_is_the_weighted_mean_of_its_classes():
    mixed, weak, strong = alone({WEAK: 3, STRONG: 7}), alone({WEAK: 1}), alone({STRONG: 1})
    expected = 0.3 * weak.grade_probability + 0.7 * strong.grade_probability
    np.testing.assert_allclose(mixed.grade_probability, expected)


def test_a_finding_reweighs_a_mixtures_classes_by_bayes_rule():
    # The odds of reporting grade 0, by the true grade, each over its row's sum.
    report = np.array([1 / 1.21031, 0.2 / 1.4103, 0.01 / 1.42, 3e-4 / 1.4103, 1e-5 / 1.21031])
    odds = [alone({name: 1}).grade_probability[0] @ report for name in (WEAK, STRONG)]
    after = [alone({name: 1}, 0).grade_probability[0] for name in (WEAK, STRONG)]
    mixed = alone({WEAK: 1, STRONG: 1}, 0).grade_probability[0]
    assert mixed == pytest.approx(np.average(after, axis=0, weights=odds), rel=0.02)
    assert mixed != pytest.approx(np.mean(after, axis=0), rel=0.02)
