"""People, findings and costs, from a user's files to the bulletin."""

import json
from dataclasses import replace

import numpy as np
import pytest

from daemon.config.file import load_config
from daemon.config.impact import ImpactSection
from daemon.config.section import validated
from daemon.cycle import consequences, table
from daemon.cycle.assess import assess
from daemon.cycle.previous import since
from daemon.cycle.snapshot import take_snapshot
from daemon.cycle.values import values_of
from daemon.cycle.workers import Workers
from daemon.errors import UserError
from daemon.publish.exports.tables import json_pieces
from daemon.replay import stepping
from daemon.service import schedule
from daemon.store.bulletins import save_bulletin
from daemon.store.configuration import put_configuration
from daemon.store.database import Store
from daemon.times import from_iso
from structures.models.structure import ClassMember, Structure
from tests.support.project import aftertag, write_project

pytestmark = pytest.mark.usefixtures("remembering")

SETTINGS = """\
[seismicity]
model = "omori"
[impact]
casualties = true
[impact.rates."*"]
repair = [0, 0.1, 0.5, 1]
deaths = [0, 0, 0, 0.02]
[impact.rates.nonesuch]
collapse = 0.5
"""
REGISTER = """\
id,area,use,latitude,longitude,vs30,class,occupants,Value
far,Plain,,42.0,13.9,800,URML:pre,1000,"2,000,000"
lost,Plain,,45.0,13.9,800,URML:pre,7,500000
near,Town,home,42.36,13.41,400,URML:pre,40,€ 300000
ruin,Town,,42.36,13.42,400,URML:pre,5,ask
school,Town,School,42.35,13.42,400,URML:pre,200,
shed,Town,,42.35,13.43,400,URML:pre,,1000
"""
FINDINGS = """\
id,time,author,grade,verdict
ruin,2020-03-01T03:00Z,Team 1,4,E
ruin,2020-03-01T05:00Z,Team 2,1,
shed,2020-02-20T05:00Z,Team 3,0,A
"""


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    folder, day_s = tmp_path_factory.mktemp("impact"), from_iso("2020-03-01")
    path = write_project(folder, more=SETTINGS)
    (folder / "structures.csv").write_text(REGISTER, "utf-8")
    (folder / "findings.csv").write_text(FINDINGS)
    assert aftertag("inspect", path, "--file", folder / "findings.csv") == 0
    config = load_config(path)
    stepping.prepare_from_files(config, folder / "out", day_s, 1)
    occasion = schedule.daily_occasion(config, day_s, "replay")
    with Store(folder / "out") as store:
        return take_snapshot(store, occasion, store.as_of(occasion.start_s))


@pytest.fixture(scope="module")
def bulletin(snapshot):
    return assess(snapshot, Workers())


@pytest.fixture(scope="module")
def told(bulletin):
    whole = json.loads("".join(json_pieces(bulletin)))
    return whole | {"structures": {row["id"]: row for row in whole["structures"]}}


def test_the_totals_follow_from_the_published_chances(told):
    def chances(key):
        states = told["structures"][key]["limit_states"].values()
        passed, week = np.array([(state["exceeded"], state["week"]) for state in states]).T
        return passed, (1 - passed) * week

    values, people = {"far": 2e6, "near": 3e5, "shed": 1e3}, {"far": 1000, "near": 40}
    people |= {"ruin": 5, "school": 200}
    cost, loss = sum(value * np.dot(chances(key), (0.1, 0.4, 0.5)) for key, value in values.items())
    deaths = {key: 0.02 * count * chances(key)[1][-1] for key, count in people.items()}
    whole = told["consequences"]["whole"]
    names = ("repair_cost", "week_loss", "deaths_indoors", "deaths_obeyed")
    by_hand = (cost, loss, sum(deaths.values()), deaths["far"])
    assert [whole[name]["expected"] for name in names] == pytest.approx(by_hand, rel=0.01)
    assert (whole["value"], whole["without_value"], whole["left_out"]) == (2_301_000, 2, 1)
    assert "leave them out: ruin." in " ".join(told["warnings"])
    assert "not used: nonesuch." in " ".join(told["warnings"])


def test_only_those_who_live_there_cannot_go_home(told):
    tags = {key: row["tag"] for key, row in told["structures"].items()}
    assert (tags["far"], tags["lost"], tags["ruin"]) == ("green", "grey", "red")
    assert "green" not in (tags["near"], tags["school"])
    assert told["people"]["displaced"] == {"now": 45, "week": 45, "month": 45, "unassessed": 7}
    assert [(a["inspected"], a["without_occupants"]) for a in told["areas"]] == [(0, 0), (2, 1)]


def test_a_last_finding_that_could_mislead_says_why(told):
    ruin, shed = (told["structures"][key]["last_finding"] for key in ("ruin", "shed"))
    assert (ruin["grade"], ruin["author"], ruin["caveat"]) == (1, "Team 2", "worse_stands")
    assert (shed["grade"], shed["verdict"], shed["caveat"]) == (0, "A", "shaken_since")


def test_a_failure_of_the_estimate_costs_nothing_else(snapshot, bulletin, monkeypatch):
    monkeypatch.setattr(consequences, "estimate", lambda *_: 1 / 0)
    failed = assess(snapshot, Workers())
    assert failed.body.consequences is None
    assert "could not be estimated" in str(failed.body.notices[-1])
    assert failed.structures.equals(bulletin.structures)


def test_nor_does_one_in_counting_people(snapshot, bulletin, monkeypatch):
    monkeypatch.setattr(table, "homecoming", lambda *_: 1 / 0)
    failed = json.loads("".join(json_pieces(assess(snapshot, Workers()))))
    assert [row["tag"] for row in failed["structures"]] == bulletin.structures["tag"].tolist()
    assert failed["people"]["displaced"] is None
    assert "displaced are missing" in " ".join(failed["warnings"])


def test_an_edit_of_impact_alone_revises_no_structure(snapshot, bulletin, tmp_path):
    with Store(tmp_path) as store:
        put_configuration(store, snapshot.config, 0)
        save_bulletin(store, bulletin)
        head, revised = replace(bulletin.head, as_of=store.as_of(1)), []
        for now_s, edit in ((2, {"impact": ImpactSection()}), (3, {"seed": 1})):
            put_configuration(store, snapshot.config.model_copy(update=edit), now_s)
            known = store.as_of(now_s), snapshot.catalog, snapshot.structures
            revised.append(len(since(store, head, *known).revised))
    assert revised == [0, 6]


def test_casualties_are_not_estimated_unless_asked_for(snapshot):
    config = snapshot.config.model_copy(update={"impact": ImpactSection()})
    whole = assess(replace(snapshot, config=config), Workers()).body.consequences.whole
    assert whole.repair_cost.expected > 0
    assert (whole.deaths_indoors, whole.injuries_obeyed) == (None, None)


def valued(*cells, chosen=None):
    rows = [cell if isinstance(cell, dict) else {"value": cell} for cell in cells]
    structures = [Structure(str(n), 0, 0, ClassMember(""), extra=r) for n, r in enumerate(rows)]
    values = values_of(structures, chosen, None, "CHF")
    return np.nan_to_num(values.amount, nan=-1).tolist(), len(values.notices)


@pytest.mark.parametrize(
    ("cells", "amounts", "notices"),
    [
        (["250.000", "1.250.000,50 €", "CHF 1'000"], [25e4, 1250000.5, 1e3], 0),
        (["$3,000", "7"], [3e3, 7], 1),
        (["250.125", "17.5", "1e5", "0"], [250.125, 17.5, 1e5, 0], 0),
        (["", "n/a", "-9999", "5"], [-1, -1, -1, 5], 0),
        (["1.2M", "inf", "1e300", "5"], [-1, -1, -1, 5], 1),
        (["high", "low"], [-1, -1], 0),
        ([{"structural": "5", "nonstructural": "7", "contents": "9"}], [12], 0),
    ],
)
def test_values_are_read_as_people_write_them(cells, amounts, notices):
    assert valued(*cells) == (amounts, notices)


def test_a_column_that_is_named_and_absent_gives_no_partial_cost():
    assert valued({"walls": "5"}, chosen=("walls", "roof")) == ([-1], 1)
    assert valued("5", chosen=()) == ([-1], 0)


@pytest.mark.parametrize(
    ("shares", "remedy"),
    [([0.1, 1], "Give four"), ([2, 10, 40, 100], "from 0 to 1"), ([0, 0.5, 0.4, 1], "not fall")],
)
def test_rates_that_cannot_be_right_are_refused(shares, remedy):
    with pytest.raises(UserError, match=f"rates.URM.repair: .*{remedy}"):
        validated(ImpactSection, {"rates": {"URM": {"repair": shares}}}, "file")
