"""Classes from the configuration and its files, through the real commands and the daemon."""

from unittest import mock

import pytest

from daemon.config.classes import classes_of
from daemon.config.file import load_config
from daemon.intake.register import read_structures
from daemon.store.configuration import known_configuration
from daemon.store.database import Store
from daemon.store.register import known_structures
from tests.support.deployment import REGISTER
from tests.support.nrml import document, function
from tests.support.project import aftertag, nc, replayed, write_project
from tests.support.saving import refusal
from tests.support.simulation import Simulation

pytestmark = pytest.mark.usefixtures("remembering")

TYPED = '[classes.typed]\nintensity = "PGA"\nmedians_g = [0.1, 0.2, 0.4, 0.6]\ndispersions = 0.6\n'
UNEVEN = (
    '[classes.uneven]\nintensity = "Sa(0.3)"\nmedians_g = [0.3, 0.6, 0.9]\n'
    "dispersions = [1.5, 0.5, 0.5]\n"
)
STRONG = "period_s = 0.3\nyield_g = 2\nductility_dl = 1\nductility_sd = 2\nductility_nc = 4\n"


def project(folder, cells, keys="", more=""):
    rows = [f"{n},,42.36,13.41,500,,,{cell},,,,,,,\n" for n, cell in enumerate(cells)]
    path = write_project(folder, rows, more=f'[seismicity]\nmodel = "omori"\n{more}')
    path.write_text(path.read_text().replace("[tagging]", f"{keys}\n[tagging]"))
    return path


def listed(capsys, *words):
    assert aftertag("classes", *words) == 0
    return [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]]


def test_the_search_takes_words_storeys_names_and_taxonomy_strings(capsys):
    assert listed(capsys, "stone", "2 storeys") == [
        "MUR-STDRE_LWAL-DNO_H2",
        "MUR-STRUB_LWAL-DNO_H2",
    ]
    assert listed(capsys, "hazus", "unreinforced masonry,", "3", "stories", "urm", "pre") == [
        "URMM:pre"
    ]
    assert listed(capsys, "ado_lwal") == [f"MUR-ADO_LWAL-DNO_H{n}" for n in (1, 2, 3)]
    assert listed(capsys, "W/LFM+DUL/HBET:1-2") == ["W_LFM-DUL_H1", "W_LFM-DUL_H2"]
    assert not any(name.startswith(("MUR", "URM")) for name in listed(capsys, "reinforced"))
    assert aftertag("classes", "igloo") == 2


def test_an_own_class_takes_the_place_of_a_stock_one_under_every_spelling(tmp_path, capsys):
    cells = ["MUR-STRUB_LWAL-DNO_H2", "MUR+STRUB/LWAL+DNO/H:2"]
    path = project(tmp_path, cells, more=f"[classes.mur-strub_lwal-dno_h2]\n{STRONG}")
    config = load_config(path)
    names = {s.model.name for s in read_structures(config).structures}
    assert names == {"mur-strub_lwal-dno_h2"}
    assert classes_of(config)[cells[0]].building.yield_g == 2
    assert listed(capsys, path, "strub_lwal-dno_h2") == ["mur-strub_lwal-dno_h2"]


def test_curves_in_a_file_give_the_same_bulletin_as_typed_ones_and_need_the_file_no_more(
    tmp_path, capsys
):
    unusable = function("other", "continuous", "0.5", imt="MMI")
    path = project(tmp_path, ["typed", "FILED", "uneven"], 'fragility = "f.xml"', TYPED + UNEVEN)
    (tmp_path / "f.xml").write_text(document(function("filed", "discrete", "0.5"), unusable))
    assert aftertag("check", path) == 0
    said = capsys.readouterr().out
    assert "moderate, extensive and complete stand for DL, SD and NC" in said
    assert "Bulletins will warn of uneven." in said
    assert aftertag("classes", path, "filed") == 0
    said = capsys.readouterr()
    assert "misfit 0.0" in said.out
    assert "Cannot be used" in said.err

    (bulletin,) = replayed(path)
    assert nc(bulletin, "0") == nc(bulletin, "1")
    assert "follow their fragility curves poorly: uneven." in str(bulletin)
    (tmp_path / "f.xml").unlink()
    assert aftertag("verify", tmp_path / "out") == 0


def test_labels_are_mapped_in_the_configuration(tmp_path):
    keys = '[structures.mapping]\n"n/a" = "urml:pre"\nB = { "W1:pre" = 75, "C1L:pre" = 25 }'
    structures = read_structures(load_config(project(tmp_path, ["N/A", "b"], keys))).structures
    assert [s.model.parts for s in structures] == [
        (("URML:pre", 1.0),),
        (("W1:pre", 0.75), ("C1L:pre", 0.25)),
    ]
    said = refusal(read_structures, load_config(project(tmp_path, ["b", "C"], keys)))
    assert "line 3: the class 'C' is unknown" in said


def test_a_taxonomy_column_is_the_class_only_where_nothing_else_describes_a_row(tmp_path):
    config = load_config(project(tmp_path, ["W1:pre"]))
    register = tmp_path / "structures.csv"
    register.write_text("id,lon,lat,taxonomy\na,13.4,42.3,MUR/LWAL+CDN/H:1\n")
    assert read_structures(config).structures[0].model.name == "MUR_LWAL-DNO_H1"
    register.write_text("id,lon,lat,taxonomy,class\na,13.4,42.3,Wood,W1:pre\n")
    assert read_structures(config).structures[0].extra == {"taxonomy": "Wood"}


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        ("", TYPED.replace("PGA", "PGV"), "classes.typed.intensity: curves in 'PGV'"),
        ("", TYPED.replace("0.1, 0.2, ", ""), "classes.typed: medians_g takes three"),
        ("", TYPED.replace("0.4", "0.04"), "must rise"),
        ("", TYPED.replace("= 0.6", "= [0.6]"), "for each median"),
        ("", TYPED.replace("medians_g", "medians"), "Did you mean medians_g?"),
        ("", f"{TYPED}yield_g = 0.2", "yield_g is worked out"),
        ("", "[classes.own]\nperiod_s = 0.3", "classes.own.yield_g is missing"),
        ("mapping = 3", "", "structures.mapping: Give the name of a file"),
        ('mapping = { A.1 = "W1:pre" }', "", "quotation marks"),
        ('limit_states = ["a", "b", "c"]', "", "Name it as fragility"),
    ],
)
def test_a_mistake_in_the_configuration_is_named(tmp_path, keys, more, message):
    assert message in refusal(load_config, project(tmp_path, ["W1:pre"], keys, more))


def test_the_daemon_takes_in_an_edited_mapping_or_fragility_file(tmp_path):
    def stored():
        town.run(30)
        with Store(town.state) as store:
            classes = known_configuration(store).classes
            return known_structures(store)[-1].model.name, {
                n: c.medians_g for n, c in classes.items()
            }

    with (
        mock.patch("daemon.service.publishing.SiteJob.step", return_value=0),
        Simulation(tmp_path, register=REGISTER.replace("URML:pre", "A")) as town,
    ):
        mapping, fragility = tmp_path / "labels.csv", tmp_path / "curves.xml"
        mapping.write_text("label,class\nA,W1:pre\n")
        fragility.write_text(document(function("stone", "continuous", "0.5")))
        town.configure(structures={"mapping": mapping.name, "fragility": fragility.name})
        town.start()
        assert stored() == ("W1:pre", {})
        mapping.write_text("label,class\nA,stone\n")
        assert stored() == ("stone", {"stone": (0.2, 0.4, 0.6)})
        fragility.write_text(document(function("stone", "continuous", "0.5", (0.1, 0.2, 0.3, 0.4))))
        assert stored() == ("stone", {"stone": (0.2, 0.3, 0.4)})
        fragility.write_text("<nrml")
        assert stored() == ("stone", {"stone": (0.2, 0.3, 0.4)})
        assert "curves.xml" in town.smtp.notices("ALERT")[0].text


def test_a_mixture_in_the_register_has_the_weighted_damage_of_its_parts(tmp_path):
    weak, strong = "MUR-ADO_LWAL-DNO_H2", "CR_LFINF-DUM_H3"
    (bulletin,) = replayed(project(tmp_path, [weak, strong, f"25% {weak} + 75% {strong}"]))
    expected = 0.25 * nc(bulletin, "0") + 0.75 * nc(bulletin, "1")
    assert nc(bulletin, "0") > 2 * nc(bulletin, "1")
    assert nc(bulletin, "2") == pytest.approx(expected, rel=0.02)
    assert aftertag("verify", tmp_path / "out") == 0
