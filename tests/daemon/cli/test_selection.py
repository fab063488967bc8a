import pytest

from daemon.bulletin.as_of import AsOf
from daemon.config.file import load_config
from daemon.store.database import Store
from daemon.store.entries import known_findings
from tests.daemon.cli.test_inspection_files import SEEN, config, send, stored  # noqa: F401
from tests.support.project import aftertag

pytestmark = pytest.mark.usefixtures("remembering")

# ruff: noqa: F811
HEADER = ["id", "time", "author", "grade", "selezione"]


def form(*rows):
    return [HEADER, *([name, SEEN, "Team 1", grade, chosen] for name, grade, chosen in rows)]


def selections(config):
    return [finding.selection for finding in stored(config)]


@pytest.mark.parametrize(
    ("cell", "flags", "expected"),
    [
        ("", (), "requested"),
        ("Random", (), "random"),
        ("a campione", (), "random"),
        ("", ("--selection", "casuale"), "random"),
        ("Su richiesta", ("--selection", "random"), "requested"),
    ],
)
def test_the_row_decides_and_then_the_flag(config, send, cell, flags, expected):
    assert send(form(("house", "1", cell)), *flags)[0] == 0
    assert selections(config) == [expected]


@pytest.mark.parametrize("word", ["random?", "not random", "yes"])
def test_an_unknown_selection_is_refused(config, send, word):
    code, said = send(form(("house", "1", word)))
    assert (code, stored(config)) == (2, [])
    assert f"selection '{word}' is not known" in said
    assert send(form(("house", "1", "")), "--selection", word)[0] == 2


def test_one_finding_takes_the_flag(config):
    flags = ["--id", "house", "--grade", 0, "--author", "Team 1", "--selection", "random"]
    assert aftertag("inspect", config, *flags) == 0
    assert selections(config) == ["random"]


def test_another_selection_corrects_the_record_and_silence_does_not(config, send, capsys):
    send(form(("house", "1", "")))
    (first,) = stored(config)
    assert (
        "on record as requested, and now count as random: 1"
        in send(form(("house", "1", "random")))[1]
    )
    assert "now count" not in send(form(("house", "1", "")))[1]
    assert [(f.selection, f.known_s) for f in stored(config)] == [("random", first.known_s)]
    with Store(load_config(config).state_folder) as store:
        assert known_findings(store, AsOf(first.known_s)) == [first]
    aftertag("inspect", config, "--list")
    assert f"selection {first.key}" in capsys.readouterr().out
    send(form(("house", "1", "requested")))
    assert selections(config) == ["requested"]


@pytest.mark.parametrize("order", [1, -1])
def test_two_rows_that_disagree_are_requested(config, send, order):
    rows = [("house", "1", "random"), ("house", "1", "requested")][::order]
    for _ in range(2):
        assert "now count" not in send(form(*rows))[1]
        assert selections(config) == ["requested"]


@pytest.mark.parametrize("columns", [4, 5])
def test_a_mended_row_keeps_the_selection_of_its_import(config, send, tmp_path, columns):
    rejects = tmp_path / "rejects.csv"
    rows = [row[:columns] for row in form(("house", "D9", ""), ("school", "0", ""))]
    send(rows, "--selection", "random", "--rejects", rejects)
    assert send(rejects.read_bytes().replace(b",D9", b",D4"))[0] == 0
    assert selections(config) == ["random", "random"]
