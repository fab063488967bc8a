import pytest

from tests.support.project import HOUSE, nc, replayed, structure, write_project

pytestmark = pytest.mark.usefixtures("remembering")

SMALL = [("2020-02-20T00:00:00Z", 3.1)]
# The region ends at 42.5 N, and its margin at 42.95 N.
FAR_HOUSE = HOUSE.replace("42.36", "43.6")


def with_shock(folder, row, latitude, magnitude, depth_km=9, more=""):
    config = write_project(folder, [row], SMALL, more)
    with (folder / "catalog.csv").open("a") as catalog:
        catalog.write(f"2020-03-01T02:00:00Z,{latitude},13.4,{depth_km},{magnitude},Mw\n")
    return replayed(config)[0]


def test_a_great_shock_beyond_the_margin_damages_the_region(tmp_path):
    bulletin = with_shock(tmp_path, HOUSE, 43.05, 7.8)
    assert nc(bulletin, "house") > 1e-3
    assert any("M7.8" in warning for warning in bulletin["warnings"])


def test_no_green_is_given_within_reach_of_a_shock_whose_aftershocks_are_not_forecast(tmp_path):
    house = structure(
        with_shock(tmp_path, HOUSE.replace("URML:pre", "W1:high"), 44.0, 7.5), "house"
    )
    assert house["tag"] == "grey"
    assert "outside the forecast region" in house["reason"]


@pytest.mark.parametrize(
    ("latitude", "magnitude", "depth_km"),
    [(49.5, 9.0, 25), (45.0, 7.0, 120)],
    ids=["great", "slab"],
)
def test_a_great_or_a_slab_shock_reaches_much_farther(tmp_path, latitude, magnitude, depth_km):
    timber = HOUSE.replace("URML:pre", "W1:high")
    bulletin = with_shock(tmp_path, timber, latitude, magnitude, depth_km)
    assert structure(bulletin, "house")["tag"] == "grey"
    assert any("shook for much longer" in text for text in bulletin["warnings"]) == (magnitude == 9)


def test_a_shock_in_a_stable_continent_counts_from_farther_away(tmp_path):
    stable = '[ground_motion]\nmodel = "AB06"\n'
    assert any("M6.0" in w for w in with_shock(tmp_path, HOUSE, 43.5, 6.0, more=stable)["warnings"])


def test_a_shock_beneath_a_structure_beyond_the_margin_damages_it(tmp_path):
    bulletin = with_shock(tmp_path, FAR_HOUSE, 43.6, 6.3)
    assert structure(bulletin, "house")["tag"] in ("yellow", "red")
    assert any("Far outside the region" in text for text in bulletin["warnings"])


def test_a_shock_that_reaches_nothing_changes_nothing(tmp_path):
    (without,) = replayed(write_project(tmp_path / "without", [HOUSE], SMALL))
    assert with_shock(tmp_path / "with", HOUSE, 45.0, 6.0) == without


def test_a_replay_past_the_end_of_its_catalog_says_so(tmp_path, capsys):
    replayed(write_project(tmp_path, [], SMALL))
    assert "no event after 2020-02-20" in capsys.readouterr().err
