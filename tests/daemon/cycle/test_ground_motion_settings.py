import pytest

from daemon.config.file import load_config
from daemon.cycle.ground_motion import ground_motion_settings
from daemon.errors import UserError
from tests.support.project import HOUSE, replayed, structure, write_project

pytestmark = pytest.mark.usefixtures("remembering")


def settings(folder, preset, section=""):
    path = folder / "aftertag.toml"
    path.write_text(
        f'name = "x"\npreset = "{preset}"\n'
        "region = { west = 13, east = 14, south = 42, north = 43 }\n"
        f'[catalog]\nsource = "catalog.csv"\n[ground_motion]\n{section}\n'
    )
    chosen = ground_motion_settings(load_config(path))
    return chosen.model, chosen.faulting, chosen.update, chosen.setting


@pytest.mark.parametrize(
    ("preset", "model", "faulting"),
    [
        ("italy", "ITA10", "normal"),
        ("california", "BSSA14", "strike-slip"),
        ("global", "BSSA14", "unknown"),
        ("stable", "AB06", "unknown"),
        ("europe", "ASB14", "unknown"),
    ],
)
def test_a_preset_chooses_the_model_and_the_faulting(tmp_path, preset, model, faulting):
    assert settings(tmp_path, preset) == (model, faulting, "default", "crust")


def test_an_override_leaves_the_rest_of_the_preset(tmp_path):
    chosen = settings(tmp_path, "italy", 'model = "SP96"\nupdate = "paper"')
    assert chosen == ("SP96", "normal", "paper", "crust")


def test_subduction_is_a_preset_and_a_setting_for_any_other(tmp_path):
    assert settings(tmp_path, "subduction") == ("BSSA14", "unknown", "default", "subduction")
    assert settings(tmp_path, "europe", 'setting = "subduction"')[::3] == ("ASB14", "subduction")


def test_an_unknown_model_is_refused_with_the_choices(tmp_path):
    with pytest.raises(UserError, match=r"ground_motion\.model.*ITA10"):
        settings(tmp_path, "italy", 'model = "ITA18"')


@pytest.mark.parametrize("preset", ["subduction", "stable", "europe"])
def test_under_each_preset_a_shock_beneath_weak_masonry_closes_it(tmp_path, preset):
    config = write_project(tmp_path, [HOUSE], more='[seismicity]\nmodel = "omori"\n')
    config.write_text(config.read_text().replace("italy", preset))
    assert structure(replayed(config)[0], "house")["tag"] == "red"
