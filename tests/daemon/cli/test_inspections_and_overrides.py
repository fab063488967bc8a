import time

import pytest

from daemon.config.file import load_config
from daemon.intake.register import take_in
from daemon.store.database import Store
from daemon.store.entries import known_findings
from daemon.store.events import put_events
from forecasting.catalog import Event
from tests.support.project import (
    FRAME,
    HOUSE,
    SHOCKS,
    aftertag,
    nc,
    replayed,
    structure,
    write_project,
)

pytestmark = pytest.mark.usefixtures("remembering")

ELASTIC = """\
kind = "building"
[[storeys]]
mass_t = 100
limits_m = [0.015, 0.06, 0.09]
springs.columns = { law = "elastic", stiffness_kn_m = 16000 }
"""
LATER_SHOCK = [*SHOCKS, ("2020-03-06T12:00:00Z", 6.2)]


def inspect(config, *flags, structure_id="house", time="2020-03-05T10:00:00Z"):
    return aftertag(
        "inspect", config, "--id", structure_id, "--author", "Team 1", "--time", time, *flags
    )


def override(config, *flags, time="2020-03-05T10:00:00Z"):
    who = ("--id", "house", "--author", "Team 1", "--reason", "Shored up")
    return aftertag("override", config, *who, "--time", time, *flags)


def test_a_clean_inspection_turns_it_green_and_a_later_shock_raises_the_risk(tmp_path):
    config = write_project(tmp_path, [FRAME, HOUSE], LATER_SHOCK)
    (uninspected,) = replayed(config, first="2020-03-05")
    for name in ("frame", "house"):
        assert inspect(config, "--grade", 0, structure_id=name) == 0
    before, after, shaken = replayed(config, 3, "2020-03-05")
    assert before == uninspected
    for name in ("frame", "house"):
        assert structure(before, name)["tag"] != "green"
        assert (structure(after, name)["tag"], structure(after, name)["change"]) == (
            "green",
            "inspection",
        )
        assert nc(after, name) < nc(before, name) / 100
        assert structure(shaken, name)["tag"] != "green"
        assert nc(shaken, name) > 100 * nc(after, name)


def test_heavy_damage_turns_it_red_until_it_is_repaired(tmp_path):
    config = write_project(tmp_path, [HOUSE.replace("42.36,13.41", "42.0,14.0")])
    (tmp_path / "found.csv").write_text(
        "id;time;author;damage_grade;repaired\n"
        "house;2020-03-05 10:00Z;Team 1;4;\nhouse;2020-03-06 18:00Z;Team 2;;yes\n"
    )
    assert aftertag("inspect", config, "--file", tmp_path / "found.csv") == 0
    rows = [structure(bulletin, "house") for bulletin in replayed(config, 3, "2020-03-05")]
    assert [(row["tag"], row["change"]) for row in rows[1:]] == [
        ("red", "inspection"),
        ("green", "repair"),
    ]


def test_the_crowded_building_is_inspected_first(tmp_path):
    crowded = HOUSE.replace("house", "school").replace(",4,", ",300,")
    (bulletin,) = replayed(write_project(tmp_path, [HOUSE, crowded]), first="2020-03-05")
    assert [structure(bulletin, name)["inspection_rank"] for name in ("school", "house")] == [1, 2]


def test_a_green_override_holds_until_a_strong_shock_outdates_it(tmp_path):
    config = write_project(tmp_path, [HOUSE], LATER_SHOCK)
    assert override(config, "--tag", "green", "--expires", "30d") == 0
    _, held, outdated = (structure(b, "house") for b in replayed(config, 3, "2020-03-05"))
    assert (held["tag"], held["override"]["outdated"]) == ("green", False)
    assert held["override"]["computed_tag"] != "green"
    assert outdated["tag"] == outdated["override"]["computed_tag"] != "green"
    assert outdated["override"]["outdated"]


@pytest.mark.parametrize("lifted", [False, True])
def test_an_override_ends_at_its_expiry_or_when_lifted(tmp_path, lifted, capsys):
    config = write_project(tmp_path, [HOUSE.replace("42.36,13.41", "42.0,14.0")])
    assert override(config, "--tag", "red", "--expires", "30d" if lifted else "24h") == 0
    if lifted:
        assert override(config, "--lift", time="2020-03-06T09:00:00Z") == 0
    rows = [structure(bulletin, "house") for bulletin in replayed(config, 3, "2020-03-05")]
    assert [(r["tag"], r["change"]) for r in rows[1:]] == [
        ("red", "override"),
        ("green", "override_ended"),
    ]
    capsys.readouterr()
    assert aftertag("inspect", config, "--list") == 0
    assert capsys.readouterr().out.count("Shored up") == 1 + lifted


def test_the_same_finding_entered_twice_counts_once(tmp_path, capsys):
    config = write_project(tmp_path, [HOUSE])
    assert [inspect(config, "--grade", 1) for _ in range(2)] == [0, 0]
    assert "Findings recorded: 0. Already on record: 1." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (lambda c: inspect(c, "--grade", 1, structure_id="huose"), "Did you mean house?"),
        (lambda c: inspect(c, "--grade", 1, time="2090-01-01T00:00Z"), "in the future"),
        (lambda c: inspect(c, "--grade", 1, "--repaired"), "or else --repaired"),
        (lambda c: inspect(c), "Give --grade"),
        (lambda c: override(c, "--tag", "red"), "Give --tag and --expires"),
        (lambda c: override(c, "--tag", "green", "--expires", "2020-03-01"), "Give a later time"),
        (lambda c: override(c, "--lift"), "no override in force"),
    ],
)
def test_a_mistake_exits_2_with_its_remedy(tmp_path, capsys, command, words):
    assert command(write_project(tmp_path, [HOUSE])) == 2
    assert words in capsys.readouterr().err


SOUND = [FRAME.replace("42.36,13.41", "42.0,14.0"), HOUSE.replace("42.36,13.41", "42.0,14.0")]


@pytest.mark.parametrize(
    ("reports", "tag"),
    [
        ([("05", "--grade", 5, "--drift-percent", 0)], "red"),
        ([("05", "--grade", 0, "--drift-percent", 2)], "red"),
        ([("03", "--grade", 5), ("05", "--grade", 0)], "red"),
        ([("05", "--grade", 4), ("05", "--grade", 0)], "red"),
        ([("04", "--grade", 4), ("05", "--repaired")], "red"),
        ([("02", "--grade", 3), ("03", "--grade", 3), ("04", "--grade", 3)], "yellow"),
    ],
)
def test_no_other_report_talks_heavy_damage_away(tmp_path, reports, tag):
    config = write_project(tmp_path, SOUND)
    for day, *flags in reports:
        for name in ("frame", "house"):
            assert inspect(config, *flags, structure_id=name, time=f"2020-03-{day}T10:00Z") == 0
    (bulletin,) = replayed(config, first="2020-03-25")
    assert {row["tag"] for row in bulletin["structures"]} <= {tag, "red"}


def test_a_gamma_model_seen_standing_still_believes_an_inspector_and_later_shocks(tmp_path):
    config = write_project(tmp_path, ["house,,42.36,13.41,500,,,,gamma.toml,,,,,,\n"], LATER_SHOCK)
    (tmp_path / "gamma.toml").write_text(
        'kind = "gamma"\nperiod_s = 0.5\nyield_g = 0.2\nshape = 0.24\nrate = 0.8\n'
        "capacities = [0.1, 0.6, 1.0]\nstanding_at = 2020-03-08T00:00:00Z\n"
    )
    assert nc(replayed(config, first="2020-03-09")[0], "house") == 0
    model = tmp_path / "gamma.toml"
    model.write_text(model.read_text().replace("03-08", "03-04"))
    assert nc(replayed(config, first="2020-03-09")[0], "house") > 0.03
    assert inspect(config, "--grade", 5) == 0
    assert nc(replayed(config, first="2020-03-09")[0], "house") > 0.5


def test_a_mistaken_finding_can_be_withdrawn_and_stays_in_the_trail(tmp_path, capsys):
    config = write_project(tmp_path, SOUND[1:])
    assert inspect(config, "--grade", 5) == aftertag("inspect", config, "--list") == 0
    key = capsys.readouterr().out.split("finding ")[-1].split()[0]
    assert (
        aftertag("inspect", config, "--withdraw", key, "--author", "Team 2", "--note", "Typo") == 0
    )
    assert structure(replayed(config, first="2020-03-09")[0], "house")["tag"] == "green"
    assert aftertag("inspect", config, "--list") == 0
    assert "Typo" in capsys.readouterr().out


def test_a_later_report_of_heavy_damage_outdates_a_green_override(tmp_path):
    config = write_project(tmp_path, [HOUSE])
    assert override(config, "--tag", "green", "--expires", "30d") == 0
    assert inspect(config, "--grade", 5, time="2020-03-06T10:00Z") == 0
    tags = [structure(bulletin, "house")["tag"] for bulletin in replayed(config, 3, "2020-03-06")]
    assert tags == ["green", "red", "red"]


def test_a_lesser_shock_that_raises_the_risk_outdates_a_green_override_for_good(tmp_path):
    shocks = [*SHOCKS, ("2020-03-07T05:00:00Z", 6.3)]
    config = write_project(tmp_path, [HOUSE], shocks, "[schedule]\ntrigger_magnitude = 6.5\n")
    assert override(config, "--tag", "green", "--expires", "30d") == 0
    rows = [structure(bulletin, "house") for bulletin in replayed(config, 3, "2020-03-06")]
    assert [row["override"]["outdated"] for row in rows] == [False, True, True]


def test_damage_on_record_for_an_id_that_left_the_register_is_pointed_out(tmp_path):
    assert inspect(write_project(tmp_path, [HOUSE]), "--grade", 4) == 0
    (bulletin,) = replayed(write_project(tmp_path, SOUND[:1]), first="2020-03-09")
    assert any("no longer in the register: house" in warning for warning in bulletin["warnings"])


def test_after_a_recent_shock_a_finding_needs_its_time(tmp_path, capsys):
    config = write_project(tmp_path, [HOUSE])
    with Store(tmp_path / "state") as store:
        put_events(store, [Event("a", time.time() - 600, 42.3, 13.4, 9, 5.2)], None)
    flags = ("inspect", config, "--id", "house", "--grade", 0, "--author", "Team 1")
    assert aftertag(*flags) == 2
    assert "Give --time" in capsys.readouterr().err
    assert aftertag(*flags, "--time", "now") == 0


def test_a_finding_with_no_time_cannot_clear_a_shock_not_yet_reported(tmp_path):
    config, shock_s = write_project(tmp_path, [HOUSE]), time.time() - 600
    assert aftertag("inspect", config, "--id", "house", "--grade", 0, "--author", "A") == 0
    with Store(tmp_path / "state") as store:
        (finding,) = known_findings(store)
    assert finding.time_s < shock_s


@pytest.mark.parametrize(("percent", "tag"), [(0.1, "green"), (0.6, "yellow"), (5, "red")])
def test_a_heavy_drift_restricts_even_a_model_that_cannot_lean(tmp_path, percent, tag):
    config = write_project(tmp_path, ["house,,42.0,14.0,800,,,,elastic.toml,,,,,,\n"])
    (tmp_path / "elastic.toml").write_text(ELASTIC)
    assert inspect(config, "--drift-percent", percent) == 0
    assert structure(replayed(config, first="2020-03-06")[0], "house")["tag"] == tag


def test_a_bad_row_in_the_register_does_not_block_an_override(tmp_path, capsys):
    config = write_project(tmp_path, [HOUSE])
    with Store(tmp_path / "state") as store:
        take_in(store, load_config(config), 0)
    write_project(tmp_path, [HOUSE, "new,,42.3,13.4\n"])
    assert override(config, "--tag", "red", "--expires", "2d") == 0
    assert "last good register" in capsys.readouterr().err


def test_whoever_eases_a_tag_is_told_of_a_report_of_heavy_damage(tmp_path, capsys):
    config = write_project(tmp_path, [HOUSE])
    assert override(config, "--tag", "green", "--expires", "2d") == 0
    assert "heavy damage" not in capsys.readouterr().out
    assert (
        inspect(config, "--grade", 4) == override(config, "--tag", "green", "--expires", "3d") == 0
    )
    assert "heavy damage" in capsys.readouterr().out
