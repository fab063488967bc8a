"""Findings that must not turn their neighbours green, and those that need a second look."""

from dataclasses import replace

import numpy as np
import pytest

from daemon.cycle.cautions import class_cautions
from structures.evidence.findings import Finding
from structures.evidence.lessons import lessons_of
from structures.evidence.weighing import weigh
from tests.daemon.cycle.test_learning import (
    HOUSES,
    INSPECTED,
    MOSTLY_SOUND,
    REST,
    VILLAGE,
    assessed,
    by_two_teams,
    chances,
    found,
    greens,
)
from validation.two_shocks import FIRST

pytestmark = pytest.mark.usefixtures("remembering")

HERE, UNSEEN_HERE = INSPECTED[VILLAGE[INSPECTED] == 0], REST[VILLAGE[REST] == 0]
ELSEWHERE = INSPECTED[VILLAGE[INSPECTED] > 0]


@pytest.fixture(scope="module")
def unseen():
    return assessed()


@pytest.mark.parametrize(
    "findings",
    [
        found(INSPECTED[:100], [2] + [0] * 99),
        found(INSPECTED, MOSTLY_SOUND),
        found(ELSEWHERE, 0) | found(HERE[:8], 0, author="distant"),
        found(INSPECTED, [5] * 6 + [0] * 144),
    ],
    ids=["one grade 2", "three damaged", "a team elsewhere agrees", "only the ruins"],
)
def test_one_teams_far_too_mild_sheet_eases_nobody(unseen, findings):
    risk = assessed(findings)
    assert "office" in risk.learning.doubted_authors
    assert (chances(risk)[REST] >= chances(unseen)[REST] - 1e-9).all()


def test_a_team_whose_members_each_sign_a_few_findings_is_judged_as_one(unseen):
    findings = {}
    for member, rows in enumerate(INSPECTED.reshape(-1, 3)):
        findings |= found(rows, 0, author=f"member {member}")
    np.testing.assert_array_equal(chances(assessed(findings))[REST], chances(unseen)[REST])


def test_stray_signatures_do_not_vouch_for_a_team():
    findings = found(INSPECTED[:90], 0)
    for member, rows in enumerate(INSPECTED[90:].reshape(-1, 3)):
        findings |= found(rows, 0, author=f"member {member}")
    assert "office" in assessed(findings).learning.doubted_authors


def test_a_plausible_sample_under_one_name_may_ease(unseen):
    rng, shares = np.random.default_rng(2), unseen.assessment.grade_probability
    grades = [max(rng.choice(5, p=shares[row]) - (row % 3 == 0), 0) for row in INSPECTED]
    learning = assessed(found(INSPECTED, grades)).learning
    assert learning.may_ease.all() and learning.shift_ln.mean() > 0


@pytest.mark.parametrize(
    ("visits", "taught"),
    [
        ([(0, "random"), (0, "requested")], [(10, 0, "random"), (20, 0, "requested")]),
        ([(0, "random"), (2, "requested")], [(10, 0, "random"), (20, 2, "requested")]),
        ([(2, "requested"), (2, "random")], [(20, 2, "random")]),
        ([(5, "requested"), (2, "random")], [(20, 4, "random")]),
    ],
)
def test_each_visit_of_one_author_keeps_its_time_and_selection(visits, taught):
    findings = [
        Finding("a", time_s, "team", grade, selection=selection)
        for time_s, (grade, selection) in zip((10, 20), visits, strict=True)
    ]
    lessons = lessons_of(weigh(findings, [0, 15]).visits, 0)
    assert [(each.finding.time_s, each.grade, each.finding.selection) for each in lessons] == taught


def test_ruins_elsewhere_do_not_clear_a_ruined_village():
    sample = by_two_teams(INSPECTED[:100], MOSTLY_SOUND)
    eased, later = assessed(sample), INSPECTED[100:]
    village = max(range(10), key=lambda n: greens(eased, REST[VILLAGE[REST] == n]))
    own = REST[VILLAGE[REST] == village]
    ruins = found([own[0], *later[VILLAGE[later] == village]], 5, "requested", "desk")
    others = found(later[:20], 5, "requested", "desk")
    assert greens(eased, own[1:]) > 10
    assert greens(assessed(sample | ruins | others), own[1:]) == 0


@pytest.mark.parametrize("change", [{"magnitude": 4.4}, {"magnitude": 2.0}, {"latitude": 47.0}])
def test_ruins_that_no_shock_explains_worsen_their_neighbours_and_are_told(change):
    events = (replace(FIRST, **change),)
    risk = assessed(found(HERE, 5), events=events)
    assert not risk.failures and len(risk.learning.second_looks) == len(HERE)
    assert (risk.learning.shift_ln[UNSEEN_HERE] < -1).all() and not risk.learning.may_ease.any()
    told = class_cautions(risk.learning, np.zeros(len(HOUSES), dtype=bool))
    assert any("no known shock explains" in str(notice) for notice in told)


@pytest.mark.parametrize("selection", ["requested", "random"])
@pytest.mark.parametrize(("odd", "usual"), [([5], [0, 1] * 8), ([0] * 5, [5] * 15)])
def test_grades_at_odds_with_their_village_are_listed(odd, usual, selection):
    rows = np.flatnonzero(VILLAGE == 0)[: len(odd + usual)]
    looks = assessed(found(rows, odd + usual, selection)).learning.second_looks
    assert {look.finding.structure_id for look in looks} == {HOUSES[n].id for n in rows[: len(odd)]}
