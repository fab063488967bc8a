import json
import shutil

import pytest

from daemon.config.file import load_config
from daemon.store.database import Store
from daemon.store.plans import known_plans
from tests.daemon.cli.test_inspection_files import stored
from tests.support.project import aftertag, replayed
from tests.support.villages import SEEN, rows_in, write_rows, write_villages

pytestmark = pytest.mark.usefixtures("remembering")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    config = write_villages(tmp_path_factory.mktemp("planned"))
    assert aftertag("plan", config, "--count", 30, "--teams", 3) == 0
    return config


@pytest.fixture
def config(original, tmp_path):
    return shutil.copytree(original.parent, tmp_path / "copy") / original.name


@pytest.fixture
def sheet(config):
    return config.parent / "plans" / "plan-1.csv"


def ids(path):
    return [row["id"] for row in rows_in(path)]


def fill(sheet, count, **cells):
    rows = rows_in(sheet)
    for row in rows[:count]:
        row.update({"time": SEEN, "author": row["team"], "damage_grade": "1"} | cells)
    write_rows(sheet, rows)
    return [row["id"] for row in rows]


def test_the_sheet_and_the_map_list_the_same_buildings_and_no_tag(sheet):
    rows, features = (
        rows_in(sheet),
        json.loads(sheet.with_suffix(".geojson").read_text())["features"],
    )
    assert len(set(ids(sheet))) == 30
    assert [f["properties"]["id"] for f in features] == ids(sheet)
    assert features[0]["geometry"]["coordinates"][0] == float(rows[0]["longitude"])
    assert [row["team"] for row in rows] == [f"Team {n}" for n in (1, 2, 3) for _ in range(10)]
    assert not any(word in sheet.read_text() for word in ("tag", "green", "yellow", "red"))


def test_requested_findings_have_no_part_in_the_draw(sheet, tmp_path):
    other = write_villages(tmp_path / "other")
    for key, grade in zip(ids(sheet), (5, 0, 4), strict=False):
        flags = ["--id", key, "--grade", grade, "--author", "Desk", "--time", SEEN]
        assert aftertag("inspect", other, *flags) == 0
    out = tmp_path / "again.csv"
    assert aftertag("plan", other, "--count", 30, "--teams", 3, "--out", out) == 0
    assert out.read_bytes() == sheet.read_bytes()
    assert {finding.selection for finding in stored(other)} == {"requested"}


def test_a_half_filled_sheet_is_random_and_names_the_rest(config, sheet, capsys):
    planned = fill(sheet, 12)
    assert aftertag("inspect", config, "--file", sheet) == 0
    assert f"not visited: 18 ({', '.join(planned[12:])})" in capsys.readouterr().out
    assert {f.structure_id: f.selection for f in stored(config)} == dict.fromkeys(
        planned[:12], "random"
    )


def test_a_ruin_that_is_only_noted_does_not_pass_for_unvisited(config, sheet, capsys):
    fill(sheet, 1, damage_grade="", note="No access, collapsed")
    assert aftertag("inspect", config, "--file", sheet) == 2
    assert "line 2: it reports nothing" in capsys.readouterr().err


def test_a_substitute_and_a_stated_request_are_not_random(config, sheet):
    planned = ids(sheet)
    substitute = next(key for key in ids(config.parent / "structures.csv") if key not in planned)
    fill(sheet, 1, id=substitute, name="")
    assert aftertag("inspect", config, "--file", sheet) == 0
    flags = ["--grade", 0, "--author", "Desk", "--time", SEEN, "--selection", "requested"]
    assert aftertag("inspect", config, "--id", planned[1], *flags) == 0
    assert [finding.selection for finding in stored(config)] == ["requested"] * 2


@pytest.mark.usefixtures("afresh")
def test_the_same_request_repeats_the_plan_but_spares_a_filled_sheet(config, sheet, capsys):
    request, blank = ("plan", config, "--count", 30, "--teams", 3), sheet.read_bytes()
    sheet.unlink()
    assert (aftertag(*request), sheet.read_bytes()) == (0, blank)
    fill(sheet, 3)
    assert aftertag(*request) == 2
    assert rows_in(sheet)[0]["damage_grade"] == "1"
    assert aftertag(*request, "--more") == 0
    assert "Plan 1 still stands, with buildings to visit: 30" in capsys.readouterr().out
    assert not set(ids(sheet)) & set(ids(sheet.with_name("plan-2.csv")))


def test_a_withdrawn_plan_makes_nothing_random_and_stays_in_the_audit_trail(config, sheet, capsys):
    assert [aftertag("plan", config, "--withdraw", n) for n in (1, 1, 7)] == [0, 2, 2]
    first = fill(sheet, 1)[0]
    assert aftertag("inspect", config, "--file", sheet) == 0
    assert stored(config)[0].selection == "requested"
    capsys.readouterr()
    aftertag("inspect", config, "--list")
    drawn, withdrawn, _ = capsys.readouterr().out.splitlines()
    assert first in drawn
    assert 'plan 1  {"withdrawn": true}' in withdrawn


def test_a_plan_follows_its_buildings_when_they_are_renumbered(config, sheet, capsys):
    register = config.parent / "structures.csv"
    rows, first = rows_in(register), fill(sheet, 1)[0]
    shifted = dict(zip(ids(register), [*ids(register)[1:], rows[0]["id"]], strict=True))
    write_rows(register, [row | {"id": shifted[row["id"]]} for row in rows])
    assert aftertag("inspect", config, "--file", sheet) == 2
    assert f"It is {shifted[first]} now" in capsys.readouterr().err
    fill(sheet, 1, id=shifted[first])
    assert aftertag("inspect", config, "--file", sheet) == 0
    assert [(f.structure_id, f.selection) for f in stored(config)] == [(shifted[first], "random")]


def test_a_replay_has_the_plan_from_its_first_finding_and_a_broken_file_stops_no_plan(
    config, sheet, capsys
):
    fill(sheet, 5)
    aftertag("inspect", config, "--file", sheet)
    replayed(config, 1, "2020-03-02")
    with Store(config.parent / "out") as store:
        assert [plan.known_s for plan in known_plans(store)] == [stored(config)[0].time_s]
        store.set_note("service.configuration", load_config(config).model_dump(mode="json"))
    shutil.rmtree(config.parent / "state")
    (config.parent / "out").rename(config.parent / "state")
    config.write_text(config.read_text() + "[oops\n")
    (config.parent / "catalog.csv").unlink()
    assert aftertag("plan", config, "--count", 500) == 0
    said = "".join(capsys.readouterr())
    assert "last good configuration" in said
    assert "Only 60 class buildings were left" in said


def test_rows_of_several_buildings_are_not_drawn(tmp_path):
    config = write_villages(tmp_path, houses=4)
    mapped = 'source = "structures.csv"\ncolumns = { buildings = "how many" }'
    config.write_text(config.read_text().replace('source = "structures.csv"', mapped))
    rows = rows_in(tmp_path / "structures.csv")
    counted = [row | {"how many": 1 if row["area"] == "Alto" else 9} for row in rows]
    write_rows(tmp_path / "structures.csv", counted)
    assert aftertag("plan", config, "--count", 12) == 0
    assert sorted(ids(tmp_path / "plans" / "plan-1.csv")) == ["A-00", "A-01", "A-02", "A-03"]
