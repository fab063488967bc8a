import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from daemon.cycle import register_risk, workers
from daemon.cycle.matching import match_event
from forecasting.catalog import Catalog, Event
from structures.dynamics.response import AnalysisError
from tests.support.project import (
    FAR_FRAME,
    FRAME,
    HOUSE,
    SHOCKS,
    nc,
    replayed,
    structure,
    write_project,
)

pytestmark = pytest.mark.usefixtures("remembering")

MODELS = Path(__file__).parents[3] / "examples" / "models"


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return replayed(write_project(tmp_path_factory.mktemp("usual")))[0]


def failing(monkeypatch, structure_id, window=""):
    real = register_risk.assess_building

    def assess(inputs, one, findings):
        if one.id == structure_id and inputs.window_id.startswith(window):
            raise AnalysisError("the springs gave way")
        return real(inputs, one, findings)

    monkeypatch.setattr(register_risk, "assess_building", assess)


def test_without_records_shaking_is_estimated_and_the_bulletin_says_so(usual):
    assert any("all shaking is estimated" in warning for warning in usual["warnings"])
    assert nc(usual, "frame") > 0.01 > nc(usual, "far")


def test_every_probability_lies_in_its_interval_and_they_are_in_order(usual):
    for row in usual["structures"]:
        states = row["limit_states"]
        assert states["DL"]["exceeded"] >= states["SD"]["exceeded"] >= states["NC"]["exceeded"]
        for state in states.values():
            assert state["day"] <= state["week"]
            for span, (low, high) in state["interval"].items():
                assert 0 <= low <= state[span] <= high <= 1
        low, high = states["NC"]["interval"]["week"]
        assert high > 1.5 * low


def test_without_structures_the_bulletin_holds_the_forecast_alone(tmp_path, usual):
    (alone,) = replayed(write_project(tmp_path, rows=()))
    assert alone["structures"] == []
    assert alone["seismicity"] == usual["seismicity"]


def test_before_any_shock_nothing_is_damaged(tmp_path):
    (quiet,) = replayed(write_project(tmp_path), first="2020-02-20")
    assert [(row["tag"], nc(quiet, row["id"])) for row in quiet["structures"]] == [("green", 0)] * 3


def test_a_failed_analysis_is_grey_with_its_cause_and_spares_the_rest(tmp_path, monkeypatch, usual):
    failing(monkeypatch, "far")
    (bulletin,) = replayed(write_project(tmp_path))
    assert structure(bulletin, "far")["tag"] == "grey"
    assert "the springs gave way" in structure(bulletin, "far")["reason"]
    for name in ("frame", "house"):
        assert structure(bulletin, name)["limit_states"] == structure(usual, name)["limit_states"]


def test_a_red_structure_whose_analysis_fails_stays_red(tmp_path, monkeypatch):
    failing(monkeypatch, "frame", "20200302")
    bulletins = replayed(write_project(tmp_path, rows=[FRAME.replace("0.2,", "0.05,")]), days=2)
    assert [structure(bulletin, "frame")["tag"] for bulletin in bulletins] == ["red", "red"]


def test_names_stay_text_in_the_page_and_the_table(tmp_path):
    rows = [FRAME.replace("Frame", "<script>alert(1)</script>"), HOUSE.replace("House", "=1+1")]
    replayed(write_project(tmp_path, rows))
    (folder,) = tmp_path.glob("out/site/bulletins/*")
    page = (folder / "bulletin.html").read_text()
    assert "<script>alert" not in page and "&lt;script&gt;alert(1)" in page
    with (folder / "structures.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)][1] == "'=1+1"


@pytest.mark.usefixtures("afresh")
def test_a_structure_does_not_depend_on_the_others_or_on_the_workers(tmp_path, monkeypatch, usual):
    monkeypatch.setattr(workers, "LEAST_ITEMS_FOR_PROCESSES", 2)
    monkeypatch.setattr(workers, "MANY_CORES", 2)
    rows = [HOUSE, FRAME.replace("frame", "another"), FAR_FRAME, FRAME]
    (bulletin,) = replayed(write_project(tmp_path, rows, more="[compute]\nworkers = 2\n"))
    for row in usual["structures"]:
        assert structure(bulletin, row["id"])["limit_states"] == row["limit_states"]


def test_a_use_has_its_own_thresholds(tmp_path, usual):
    strict = '[tagging.uses.Hospital]\npolicy = { horizon = "week", green = 1e-9, yellow = 0.5 }\n'
    (bulletin,) = replayed(
        write_project(tmp_path, [FAR_FRAME.replace("800,", "800,hospital")], more=strict)
    )
    assert [structure(b, "far")["tag"] for b in (usual, bulletin)] == ["green", "yellow"]


@pytest.mark.parametrize(("converted", "warned"), [("ML", False), ("mb", True)])
def test_a_strong_shock_in_an_unconverted_scale_is_warned_of(tmp_path, converted, warned):
    more = f"[catalog.magnitude_conversion]\n{converted} = {{ intercept = 0.2 }}\n"
    config, catalog = write_project(tmp_path, [], more=more), tmp_path / "catalog.csv"
    catalog.write_text(catalog.read_text().replace(",Mw", ",ML"))
    assert any("type ML are used" in text for text in replayed(config)[0]["warnings"]) == warned


def test_converted_magnitudes_raise_the_damage_and_are_declared(tmp_path, usual):
    more = "[catalog.magnitude_conversion]\nmw = { intercept = 0.3 }\n"
    (bulletin,) = replayed(write_project(tmp_path, [HOUSE], more=more))
    assert nc(bulletin, "house") > 1.3 * nc(usual, "house")
    assert any("converted" in warning for warning in bulletin["warnings"])


def test_a_strong_shock_just_outside_the_region_still_does_damage(tmp_path):
    config = write_project(tmp_path, [FAR_FRAME])
    with (tmp_path / "catalog.csv").open("a") as catalog:
        catalog.write("2020-03-01T05:50:00Z,42.02,13.98,9,6.8,Mw\n")
    (bulletin,) = replayed(config)
    assert nc(bulletin, "far") > 0.01
    assert any("outside the forecast region" in warning for warning in bulletin["warnings"])


def test_a_second_strong_shock_brings_an_event_bulletin_that_names_new_damage(tmp_path):
    shocks = [("2020-03-01T02:00:00Z", 4.5), *SHOCKS[1:], ("2020-03-01T12:00:00Z", 6.7)]
    daily, event = replayed(write_project(tmp_path, [FRAME], shocks), daily_only=False)
    assert (daily["kind"], event["kind"], event["id"]) == ("daily", "event", "20200301T120200Z")
    assert (structure(event, "frame")["tag"], structure(event, "frame")["change"]) == (
        "red",
        "new_damage",
    )


def test_a_class_of_the_configuration_with_little_spread_acts_as_its_oscillator(tmp_path, usual):
    more = (
        "[classes.frames]\nperiod_s = 0.5\nyield_g = 0.2\ncapacity_spread = 0.05\n"
        "ductility_dl = 1\nductility_sd = 4\nductility_nc = 6\n"
    )
    (bulletin,) = replayed(
        write_project(tmp_path, [HOUSE.replace("URML:pre", "frames")], more=more)
    )
    for span in ("exceeded", "day", "week"):
        assert nc(bulletin, "house", span) == pytest.approx(nc(usual, "frame", span), rel=0.3)


def test_every_kind_of_model_file_is_assessed(tmp_path):
    shutil.copytree(MODELS, tmp_path / "models")
    names = ("gamma", "infilled-frame", "pushover")
    rows = [f"{name},,42.36,13.41,500,,,,models/{name}.toml,,,,,,\n" for name in names]
    (bulletin,) = replayed(write_project(tmp_path, rows))
    for name in names:
        assert 0 < nc(bulletin, name, "day") < nc(bulletin, name, "week") < 1


def test_the_closed_forms_are_chosen_by_name(tmp_path):
    # An elastoplastic frame keeps its lean, so earlier damage clearly weakens it.
    def week(option=""):
        config = write_project(tmp_path, [FRAME.replace("degrading", "elastoplastic")])
        config.write_text(config.read_text().replace("[tagging]", f"{option}\n[tagging]"))
        return nc(replayed(config)[0], "frame", "week")

    intact, damaged, plus_one = (
        week(f'closed_form = "{form}"')
        for form in ("intact", "mainshock-damaged", "mainshock-plus-one")
    )
    assert 1.05 * intact < min(damaged, plus_one) and damaged != plus_one
    assert damaged == pytest.approx(week(), rel=0.3)


def test_the_damaged_period_is_chosen_by_name(tmp_path, usual):
    config = write_project(tmp_path, [FRAME])
    option = 'intensity_period = "damaged"\n[tagging]'
    config.write_text(config.read_text().replace("[tagging]", option))
    ratio = nc(replayed(config)[0], "frame", "week") / nc(usual, "frame", "week")
    assert ratio != 1 and abs(np.log(ratio)) < np.log(2)


def test_permutation_without_own_records_falls_back_and_says_so(tmp_path):
    config = write_project(tmp_path, [FRAME])
    config.write_text(config.read_text().replace("[tagging]", 'sequences = "cloning"\n[tagging]'))
    assert any("fewer than three records" in warning for warning in replayed(config)[0]["warnings"])


@pytest.mark.parametrize(
    ("time_s", "expected"),
    [(130.2, 0), (136.1, 1), (140.0, 0), (120.0, 0), (200.0, -1), (240.0, 2)],
)
def test_a_record_goes_to_the_event_at_its_time_or_else_the_largest_nearby(time_s, expected):
    shocks = [(130.0, 6.0), (136.0, 4.0), (290.0, 5.0)]
    catalog = Catalog.of(Event(str(t), t, 0, 0, None, m) for t, m in shocks)
    assert match_event(catalog, time_s) == expected


def test_greens_that_rest_on_hazus_abroad_are_counted_on_the_first_screen(tmp_path):
    timber = HOUSE.replace("house", "timber", 1).replace("URML:pre", "W1:high")
    (bulletin,) = replayed(write_project(tmp_path, [HOUSE, timber.replace("42.36", "42.69")]))
    assert structure(bulletin, "timber")["tag"] == "green" != structure(bulletin, "house")["tag"]
    page = next(tmp_path.glob("out/site/bulletins/*/bulletin.html")).read_text()
    assert page.index("rest on them alone: 1.") < page.index("<table")
