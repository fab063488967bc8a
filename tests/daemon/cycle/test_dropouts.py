"""A random sample that has lost its damaged buildings eases nothing."""

import time

import pytest

from daemon.store.database import Store
from daemon.store.plans import Plan, Stop, put_plan
from structures.evidence.dropouts import dropouts, skipped
from structures.evidence.findings import Finding
from structures.evidence.places import Place
from tests.support.project import aftertag, replayed
from tests.support.villages import SEEN, rows_in, write_rows, write_villages

pytestmark = pytest.mark.usefixtures("remembering")


def visit(key, author="team", selection="random", **seen):
    return Finding(key, 0.0, author, selection=selection, key=key, **seen)


@pytest.mark.parametrize(
    ("ungraded", "graded", "missing"),
    [
        (visit("x", verdict="E"), 48, ("x",)),
        (visit("x", verdict="E"), 49, ()),
        (visit("x", "another", verdict="restricted"), 50, ("x",)),
        (visit("x", residual_drift=0.02), 0, ("x",)),
        (visit("x", verdict="A"), 0, ()),
        (visit("x", verdict="F"), 0, ()),
        (visit("x", selection="requested", verdict="E"), 0, ()),
    ],
)
def test_an_author_may_leave_one_visit_in_fifty_damaged_and_ungraded(ungraded, graded, missing):
    others = [visit(str(n), damage_grade=3) for n in range(graded)]
    assert dropouts([ungraded, *others], {each.key for each in others}) == missing


@pytest.mark.parametrize("ruins", ["none", "ungraded", "removed"])
def test_a_sample_without_its_ruins_eases_nothing_and_says_so(tmp_path, ruins):
    config = write_villages(tmp_path)
    houses = rows_in(tmp_path / "structures.csv")
    sheet = [
        {"id": house["id"], "time": SEEN, "author": f"Team {n % 2}", "grade": 0, "verdict": "A"}
        for n, house in enumerate(houses[::2])
    ]
    bad = sheet[::9] * (ruins != "none")
    for row in bad:
        row.update(grade=4 if ruins == "removed" else "", verdict="E")
    write_rows(tmp_path / "sheet.csv", [row | {"selection": "random"} for row in sheet])
    assert aftertag("inspect", config, "--file", tmp_path / "sheet.csv") == 0
    gone = {row["id"] for row in bad if ruins == "removed"}
    write_rows(tmp_path / "structures.csv", [h for h in houses if h["id"] not in gone])

    [bulletin] = replayed(config, 1, "2020-03-03")
    eased = any(s.get("neighbours") in ("better", "pending") for s in bulletin["structures"])
    told = any("missing from it: A-00" in line for line in bulletin["warnings"])
    assert (eased, told) == (not bad, bool(bad))


@pytest.mark.parametrize(
    ("graded", "redrawn_s", "lost"), [(48, 2, ["x"]), (49, 2, []), (9, 1, []), (0, 2, [])]
)
def test_a_begun_plan_may_lack_one_damaged_building_in_fifty_so_far(graded, redrawn_s, lost):
    drawn = {str(n): [visit(str(n), damage_grade=0, known_s=1)] * (n < graded) for n in range(500)}
    drawn["x"] = [visit("x", selection="requested", damage_grade=5)]
    assert skipped(drawn, 0, dict.fromkeys(drawn, redrawn_s)) == lost


@pytest.mark.parametrize("then", ["nothing", "withdrawn", "removed", "made random"])
def test_a_plan_that_passes_by_its_known_ruins_eases_nothing_and_says_so(tmp_path, then):
    config = write_villages(tmp_path)
    houses, sheet = rows_in(tmp_path / "structures.csv"), tmp_path / "sheet.csv"
    drawn = houses[::2]
    ruins = [house["id"] for house in drawn[::9]]

    def enter(ids, grade, *flags):
        rows = [
            {"id": key, "time": SEEN, "author": f"Team {n % 2}", "grade": grade}
            for n, key in enumerate(ids)
        ]
        write_rows(sheet, rows)
        assert aftertag("inspect", config, "--file", sheet, *flags) == 0

    enter(ruins, 5)
    places = (Place(float(h["latitude"]), float(h["longitude"]), h.get("name", "")) for h in drawn)
    stops = tuple(Stop(h["id"], place, 1, 1) for h, place in zip(drawn, places, strict=True))
    with Store(tmp_path / "state") as store:
        put_plan(store, Plan(1, "", stops), time.time())
    enter([house["id"] for house in drawn if house["id"] not in ruins], 0)
    if then == "withdrawn":
        assert aftertag("plan", config, "--withdraw", 1) == 0
    if then == "removed":
        write_rows(tmp_path / "structures.csv", [h for h in houses if h["id"] not in ruins])
    if then == "made random":
        enter(ruins, 5, "--selection", "random")

    [bulletin] = replayed(config, 1, "2020-03-03")
    told = any("missing from it: A-00" in line for line in bulletin["warnings"])
    assert told == (then != "made random")
    eased = any(s.get("neighbours") in ("better", "pending") for s in bulletin["structures"])
    assert not (told and eased)
