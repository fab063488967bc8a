import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from daemon.config.file import load_config
from daemon.intake.register import read_structures
from daemon.store.database import Store
from daemon.store.tokens import ROLES, holder_of
from tests.support.project import aftertag, replayed, write_project

pytestmark = pytest.mark.usefixtures("remembering")

ROOT = Path(__file__).parents[3]


def test_the_demo_marks_every_page_and_says_where_the_bulletin_is(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("daemon.desk.server.serve", lambda desk, listener: listener.close())
    assert aftertag("demo", "--out", tmp_path, "--serve", "--port", 0) == 0
    printed = capsys.readouterr().out
    with Store(tmp_path) as store:
        links = re.findall(r"(\w+) +http://127.0.0.1:\d+/desk/#token=(\w+)", printed)
        assert {role: holder_of(store, token).role for role, token in links} == {
            r: r for r in ROLES
        }
    latest = sorted(tmp_path.glob("site/bulletins/*"))[-1]
    assert str(latest / "bulletin.html") in printed and "Rejected" not in printed
    for page in tmp_path.glob("site/**/*.html"):
        assert "EXERCISE" in page.read_text(), page
    bulletin = json.loads((latest / "bulletin.json").read_text())
    assert bulletin["mode"] == "exercise"
    assert {row["tag"] for row in bulletin["structures"]} == {"green", "yellow", "red"}
    assert "recorded" in {row["shaking"] for row in bulletin["structures"]}
    assert {"better", "worse"} <= {row.get("neighbours") for row in bulletin["structures"]}


def test_init_asks_for_a_policy_and_then_runs(tmp_path, capsys):
    assert aftertag("init", tmp_path / "new") == 0
    config = tmp_path / "new" / "aftertag.toml"
    text = config.read_text().replace('source = "INGV"', 'source = "../catalog.csv"', 1)
    config.write_text(text)
    write_project(tmp_path)
    assert aftertag("check", config) == 2
    assert "life-safety" in capsys.readouterr().err
    config.write_text(text.replace('# policy = "weekly"', 'policy = "weekly"'))
    assert len(replayed(config)[0]["structures"]) == 3


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "structures.csv").write_text("mine")
    assert aftertag("init", tmp_path) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_example_for_laquila_is_valid():
    config = load_config(ROOT / "examples" / "laquila" / "aftertag.toml")
    assert (config.catalog.source, len(read_structures(config).structures)) == ("INGV", 4)


def test_classes_are_listed_in_plain_words(capsys):
    assert aftertag("classes") == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 1 + 128 + 138
    assert "Unreinforced masonry, 1 or 2 storeys, no seismic design" in next(
        line for line in lines if line.startswith("URML:pre")
    )


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "daemon", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    imported = {line.rsplit("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "numba", "matplotlib", "obspy"}


def test_a_replay_replaces_an_earlier_one_only_once_its_inputs_are_read(tmp_path):
    config = write_project(tmp_path, rows=())
    replayed(config, days=2)
    assert len(replayed(config, days=1)) == 1
    (tmp_path / "catalog.csv").write_text("nonsense")
    assert (
        aftertag("replay", config, "--from", "2020-03-01", "--days", 1, "--out", tmp_path / "out")
        == 2
    )
    assert aftertag("verify", tmp_path / "out") == 0


def test_a_replay_never_touches_a_live_store(tmp_path, capsys):
    with Store(tmp_path / "state") as live:
        live.set_note("mine", 1)
    flags = ("--from", "2020-03-01", "--days", 1, "--out", tmp_path / "state")
    assert aftertag("replay", write_project(tmp_path), *flags) == 2
    assert "holds a live store" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "words"), [(("--from", "1/3/2020", "--days", 1), "2009-04-06"), ((), "--from DATE")]
)
def test_a_replay_needs_a_date_and_days(tmp_path, capsys, flags, words):
    assert aftertag("replay", write_project(tmp_path), "--out", tmp_path / "out", *flags) == 2
    assert words in capsys.readouterr().err
