"""One replay, in which a ruined village and a spared one teach their uninspected houses."""

import json
from collections import Counter

import pytest

from daemon.config.file import load_config
from daemon.config.operations import MailGroup
from daemon.mail.message import compose
from daemon.store.bulletins import load_bulletin
from daemon.store.database import Store
from tests.support.project import aftertag, replayed
from tests.support.villages import SEEN, write_rows, write_villages

pytestmark = pytest.mark.usefixtures("remembering")

GRADES = {"Alto": [0, 1, 0, 0], "Basso": [0, 0, 1, 0], "Colle": [4, 5, 3, 4]}
# Each of three teams grades five houses of a village. A fourth finds five of the ruins sound.
FINDINGS = [
    (f"{area[0]}-{n:02d}", f"Team {n % 3 + 1}", grades[n // 2 % 4])
    for area, grades in GRADES.items()
    for n in range(0, 30, 2)
] + [(f"C-{n:02d}", "Team <9>", 0) for n in range(1, 10, 2)]
# And a collapse is reported far from the shock, outside the plan.
FINDINGS += [("far", "Team 1", 5)]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    config = write_villages(tmp_path_factory.mktemp("taught"))
    assert aftertag("plan", config, "--count", 90) == 0
    with (config.parent / "structures.csv").open("a") as register:
        register.write("far,Farm,Piano,42.0,13.9,800,URML:pre\n")
    sheet = config.parent / "findings.csv"
    rows = [{"id": key, "time": SEEN, "author": by, "grade": grade} for key, by, grade in FINDINGS]
    write_rows(sheet, rows)
    assert aftertag("inspect", config, "--file", sheet) == 0
    return config


@pytest.fixture(scope="module")
def bulletins(config):
    return replayed(config, 3)


def uninspected(bulletin, area):
    seen = {key for key, _, _ in FINDINGS}
    return [s for s in bulletin["structures"] if s["area"] == area and s["id"] not in seen]


def test_each_area_has_what_was_found_and_what_was_expected(bulletins):
    assert bulletins[0]["inspections"]["by_area"] == []
    _, basso, colle, _ = bulletins[1]["inspections"]["by_area"]
    assert (colle["inspected"], colle["random"], colle["planned"], colle["planned_done"]) == (
        20,
        20,
        30,
        20,
    )
    assert (colle["found"], basso["found"]) == ([5, 0, 0, 4, 11], [11, 4, 0, 0, 0])
    # The morning before, and so with no findings, the bulletin gave each house its own chance.
    before = {s["id"]: s["limit_states"]["NC"]["exceeded"] for s in bulletins[0]["structures"]}
    heavy = sum(before[key] for key, _, _ in FINDINGS if key[0] == "C")
    assert colle["expected"][4] == pytest.approx(heavy, rel=0.15)
    assert sum(colle["expected"]) == pytest.approx(20, abs=0.05)


def test_the_tags_said_to_have_moved_are_those_that_differ_without_findings(bulletins, tmp_path):
    without = {
        s["id"]: s["tag"]
        for s in replayed(write_villages(tmp_path), 1, "2020-03-03")[0]["structures"]
    }
    rank, effects = ["green", "yellow", "red"].index, Counter()
    for house in (s for area in GRADES for s in uninspected(bulletins[2], area)):
        moved = rank(house["tag"]) - rank(without[house["id"]])
        effect = "worse" if moved > 0 else "better" if moved < 0 else None
        assert house.get("neighbours") == effect
        assert (f"the tag would be {without[house['id']]}" in house["reason"]) == bool(effect)
        effects[effect] += 1
    assert effects["better"] and effects["worse"]


def test_a_tag_worsens_for_its_neighbours_at_once_and_eases_on_the_second_morning(bulletins):
    moved = [s for s in uninspected(bulletins[1], "Colle") if s["tag"] != s["previous_tag"]]
    assert {(s["tag"], s["change"]) for s in moved} == {("red", "neighbours")}
    waiting = {s["id"] for s in bulletins[1]["structures"] if s.get("neighbours") == "pending"}
    assert waiting
    assert {s["change"] for s in bulletins[2]["structures"] if s["id"] in waiting} == {"neighbours"}


def test_a_careless_team_and_a_plan_half_done_are_named(bulletins):
    told = bulletins[2]["inspections"]
    assert told["doubted_authors"] == ["Team <9>"]
    assert ("far", 5) in [(look["id"], look["grade"]) for look in told["second_looks"]]
    assert any("plan 1 is only partly done: 50 of 90" in line for line in bulletins[2]["warnings"])


def test_the_page_escapes_an_author_and_narrowed_mail_keeps_to_its_areas(config, bulletins):
    out, last = config.parent / "out", bulletins[2]["id"]
    page = (out / "site" / "bulletins" / last / "bulletin.html").read_text("utf-8")
    assert "Team &lt;9&gt;" in page and "Team <9>" not in page
    with Store(out) as store:
        bulletin = load_bulletin(store, last)
    piano, basso = (
        compose(
            bulletin, load_config(config), MailGroup(name="g", to=["a@example.org"], areas=[area])
        )
        for area in ("piano", "basso")
    )
    assert "far (Farm): Team 1 reported grade 5" in piano.text
    assert "Structures inspected: 15, of which 15 at random." in basso.text
    assert not any(
        word in basso.text + basso.html for word in ("Farm", "Colle", "Team <9>", "Team &lt;9")
    )


def test_the_first_visits_are_not_all_in_one_village(bulletins):
    first = [s["area"] for s in bulletins[0]["structures"] if s.get("inspection_rank", 99) <= 10]
    assert len(first) == 10
    assert all(1 <= first.count(area) <= 5 for area in GRADES)


def test_score_sets_the_findings_against_the_morning_before(config, bulletins, capsys):
    capsys.readouterr()
    assert aftertag("score", config.parent / "out", "--json") == 0
    scores = json.loads(capsys.readouterr().out)["tags"]
    before = {s["id"]: s for s in bulletins[0]["structures"]}
    chance = {key: before[key]["limit_states"]["NC"]["exceeded"] for key, _, _ in FINDINGS[:-1]}
    heavy = {key for key, _, grade in FINDINGS[:-1] if grade >= 4}
    wins = [
        (chance[a] > chance[b]) + (chance[a] == chance[b]) / 2
        for a in heavy
        for b in chance.keys() - heavy
    ]
    random = scores["random"]
    assert (random["findings"], scores["requested"]["findings"]) == (50, 1)
    assert Counter(random["heavy"]) == Counter(before[key]["tag"] for key in heavy)
    assert random["predicted_over_observed"] == pytest.approx(sum(chance.values()) / 11)
    assert random["auc"] == pytest.approx(sum(wins) / len(wins))
