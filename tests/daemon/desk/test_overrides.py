"""Against a daemon on a simulated clock: what counts is the tag in its mail."""

import pytest

from daemon.times import iso
from tests.support.desk import HOUSES, Served, Village, place
from tests.support.project import aftertag
from tests.support.town import BUILDINGS, Town, register

pytestmark = pytest.mark.usefixtures("remembering")

DEPUTY = "deputy@example.org"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """The barn is as weak as the mill, and both are red."""
    with Town(tmp_path_factory.mktemp("town")) as made:
        barn = BUILDINGS["mill"].replace("Old mill,42.35", "Barn,42.34")
        listed = register(school=BUILDINGS["school"], mill=BUILDINGS["mill"], barn=barn)
        (made.folder / "structures.csv").write_text(listed)
        yield made.open()


@pytest.fixture
def desk(town):
    with Served(town.path, lambda: town.true_s) as served:
        yield served


def test_an_override_holds_unless_something_came_while_it_was_queued(town, desk):
    looked = desk.get("structures/mill")
    assert (looked["tag"], looked["valid"], looked["rule"]) == ("red", True, town.tag("mill")[1])
    decided_s, fast_s = town.true_s, 7200
    town.true_s += 60
    desk.find("mill", verdict="E")
    town.true_s += 60
    clock = {"entered": iso(decided_s + fast_s), "sent": iso(town.true_s + fast_s)}
    for key in ("mill", "barn"):
        desk.override(key, "green", key=key, clock=clock)
    town.run(20)
    assert (town.tag("mill")[0], town.tag("barn")) == ("red", ("green", "override"))
    listed = desk.get("overview")["overrides"]
    assert {each["id"]: each["outdated"] for each in listed} == {"mill": True, "barn": False}
    desk.post("lifts", key="lift", id="barn", reason="Over")
    assert desk.get("structures/barn")["tag"] == "grey"
    assert desk.override("barn", "green", key="barn", clock=clock)["status"] == "repeated"
    assert not desk.get("structures/barn")["overrides"]


def test_whatever_could_ease_a_tag_waits_for_a_second_officer(town, desk):
    town.configure(desk={"second_officer": True, "officers": DEPUTY})
    town.run(40)
    second = desk.add("Deputy", "officer")

    def settle(who=second, approve=True, status=200):
        town.true_s += 1
        (waiting,) = desk.get("overview")["proposals"]
        desk.post("approvals", who, status, proposal=waiting["proposal"], approve=approve)

    assert desk.override("school", "yellow")["status"] == "recorded"
    assert desk.override("school", "yellow", expires="1h")["status"] == "waiting"
    settle(approve=False)
    assert desk.post("lifts", key="end", id="school", reason="Over")["status"] == "waiting"
    settle(desk.add("duty-officer", "officer"), status=422)
    assert desk.get("structures/school")["overrides"]
    settle()
    assert "second officer must approve" in town.override("barn", "yellow", settle_s=0)
    assert not desk.get("structures/barn")["overrides"]
    town.run(30)
    (mail,) = town.smtp.notices("second officer is needed")
    assert mail.subject.endswith("A second officer is needed: barn") and "Mayor" in mail.text
    assert DEPUTY in mail.recipients
    settle()
    assert desk.override("mill", "green")["status"] == "waiting"
    town.true_s += 1
    desk.find("mill", damage_grade=4)
    settle()
    town.run(20)
    assert [town.tag(key)[0] for key in ("school", "barn", "mill")] == ["green", "yellow", "red"]
    acts = desk.get("audit")["acts"]
    assert [act["facts"].get("settled_by") for act in acts].count("Deputy") == 4


def test_a_proposal_lapses_after_a_day_or_when_its_building_changes_id(tmp_path):
    with Village(tmp_path, "second_officer = true") as village:
        second = village.add("Deputy", "officer")
        for key in ("B1", "B2"):
            village.override(key, "green")
        moved, kept = (each["proposal"] for each in village.get("overview")["proposals"])
        village.relist(HOUSES | {"B1": HOUSES["B3"], "B3": HOUSES["B1"]})
        village.post("approvals", second, 422, proposal=moved, approve=True)
        village.now_s += 86_400
        village.post("approvals", second, 422, proposal=kept, approve=True)
        assert not village.get("overview")["overrides"]


def test_a_late_override_follows_its_building_or_is_refused(village):
    decided = iso(village.now_s - 7200)
    village.relist({"B1": HOUSES["B3"], "B3": HOUSES["B1"]})
    assert village.override("B1", "red", time=decided, place=place("B1"))["id"] == "B3"
    for given, field in (
        ({"id": "B1", "tag": "green"}, "place"),
        ({"id": "B2", "tag": "green", "place": place("B2")}, "id"),
        ({"id": "B1", "tag": "red", "expires": "1h"}, "expires"),
        ({"id": "B1", "tag": "red", "expires": "soon"}, "expires"),
        ({"id": "B1", "tag": "blue"}, "tag"),
        ({"id": "B1", "tag": "red", "reason": " "}, "reason"),
    ):
        assert village.override(time=decided, status=422, **given)["detail"][0]["field"] == field
    assert len(village.get("overview")["overrides"]) == 1


@pytest.mark.parametrize("waits", [False, True])
def test_a_bulletin_that_was_still_being_computed_is_not_taken_as_read(tmp_path, waits):
    with Village(tmp_path, f"second_officer = {str(waits).lower()}") as village:
        village.issue()
        village.now_s += 600
        looked, begun_s = village.get("structures/B1"), village.now_s - 20
        if waits:
            village.override("B1", "green")
        village.now_s = begun_s - 1
        village.issue(B1="red")
        village.now_s += 60
        if waits:
            key = village.get("overview")["proposals"][0]["proposal"]
            village.post("approvals", village.add("Deputy", "officer"), proposal=key, approve=True)
        else:
            village.override("B1", "green", time=looked["now"], bulletin=looked["bulletin"]["id"])
        assert village.get("overview")["overrides"][0]["time"] == iso(begun_s - 1)


def test_what_is_said_of_an_override_is_translated_and_names_no_flag(village):
    def italian(path, **body):
        given = {"key": f"{path}{village.now_s}", "id": "B1", "reason": "Ordinanza"} | body
        village.now_s += 1
        answer = village.call(
            "POST", f"/api/{path}", "officer", {"Accept-Language": "it"}, json=given
        )
        told = answer.json()
        return " ".join(told.get("remarks") or [fault["message"] for fault in told["detail"]])

    assert italian("lifts") == "B1 non ha alcuna assegnazione manuale in vigore."
    assert "--" not in italian("lifts", id="B9")
    village.find("B1", damage_grade=4)
    said = italian("overrides", tag="green", expires="7d")
    assert said.startswith("B1 è verde fino a") and "Se non lo sapevi" in said
    assert "--" not in said + str(village.get("overview")["unread"])
    assert "il cartellino verde assegnato da Duty officer" in italian("lifts")


def test_bad_news_is_not_withdrawn_nor_good_news_reinstated_by_one_officer(tmp_path, capsys):
    with Village(tmp_path, "second_officer = true") as village:
        second = village.add("Deputy", "officer")
        (ruin,) = village.find("B1", damage_grade=4)["findings"]
        (repair,) = village.find("B2", repaired=True)["findings"]

        def standing():
            return {finding.key for finding in village.findings()}

        def approve(who, status=200):
            (waiting,) = village.get("overview")["proposals"]
            village.post("approvals", who, status, proposal=waiting["proposal"], approve=True)

        village.post("withdrawals", status=204, finding=repair, note="Not finished")
        village.post("withdrawals", status=202, finding=ruin, note="Wrong house")
        flags = ("--withdraw", ruin, "--author", "Deputy", "--note", "Slip")
        assert aftertag("inspect", village.path, *flags) == 0
        assert "second officer must approve" in capsys.readouterr().out
        approve("officer", 422)
        assert standing() == {ruin}
        approve(second)
        village.post("reinstatements", status=202, finding=repair, note="Finished")
        assert not standing()
        village.post("reinstatements", status=204, finding=ruin, note="Right house")
        approve(second)
        assert standing() == {ruin, repair}
        acts = village.get("audit?id=B1")["acts"]
        assert [act["facts"].get("settled_by") for act in acts].count("Deputy") == 1


def test_a_request_that_is_sent_again_is_told_what_became_of_it(tmp_path):
    with Village(tmp_path, "second_officer = true") as village:
        second, decided = village.add("Deputy", "officer"), iso(village.now_s)

        def statuses():
            return [
                village.override(key, "green", key=key, time=decided)["status"] for key in HOUSES
            ]

        assert statuses() == ["waiting"] * 3
        for waiting, approve in zip(
            village.get("overview")["proposals"], (True, False), strict=False
        ):
            village.post("approvals", second, proposal=waiting["proposal"], approve=approve)
        assert statuses() == ["repeated", "withdrawn", "waiting"]
        village.override("B2", "green", time=decided, status=422)
        village.now_s += 86_400
        assert statuses() == ["repeated", "withdrawn", "withdrawn"]


def test_a_building_that_no_bulletin_has_tagged_still_names_the_one_that_was_read(village):
    village.issue()
    read = village.get("structures/B1")["bulletin"]["id"]
    village.relist(HOUSES | {"B4": ("Barn", 42.45)})
    looked = village.get("structures/B4")
    assert (looked["doubt"], looked["bulletin"]["id"]) == ("untagged", read)
