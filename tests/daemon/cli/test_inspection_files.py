import pytest

from daemon.config.file import load_config
from daemon.store.database import STORE_NAME, Store
from daemon.store.entries import known_findings
from tests.support.project import HOUSE, aftertag, replayed, structure, write_project
from tests.support.saving import as_text, as_workbook, rows_of, utc

pytestmark = pytest.mark.usefixtures("remembering")

SEEN = "2020-03-05T10:00Z"
HEADER = ["id", "time", "author", "grade", "repaired", "note"]
# So far from the shocks that only a finding can restrict it.
DISTANT = HOUSE.replace("42.36,13.41", "42.0,14.0")


def row(structure_id, grade="", repaired="", note="", time=SEEN):
    return [structure_id, time, "Team 1", grade, repaired, note]


@pytest.fixture
def config(tmp_path):
    school = DISTANT.replace("house", "school").replace("42.0,14.0", "42.01,14.0")
    return write_project(tmp_path, [DISTANT, school])


@pytest.fixture
def send(config, tmp_path, capsys):
    def send(content, *flags):
        path = tmp_path / "form"
        path.write_bytes(content if isinstance(content, bytes) else as_text(content))
        capsys.readouterr()
        code = aftertag("inspect", config, "--file", path, *flags)
        return code, "".join(capsys.readouterr())

    return send


def stored(config):
    folder = load_config(config).state_folder
    if not (folder / STORE_NAME).is_file():
        return []
    with Store(folder) as store:
        return sorted(known_findings(store), key=lambda f: (f.structure_id, f.time_s))


def grades(config):
    return [(finding.structure_id, finding.damage_grade) for finding in stored(config)]


def tags(config):
    bulletin = replayed(config, 2, "2020-03-05")[-1]
    return [structure(bulletin, name)["tag"] for name in ("house", "school")]


@pytest.mark.parametrize("heading", ["EMS-98 grade", "damage", "Danno EMS-98"])
def test_a_d4_beside_a_drift_of_zero_is_read_under_a_familiar_heading(config, send, heading):
    header = ["id", "time", "author", "residual_drift_percent", heading, "phone"]
    code, said = send([header, ["house", SEEN, "Team 1", "0", "D4", "0862 1234"]])
    assert code == 0
    assert "columns not read: 'phone'" in said
    assert tags(config) == ["red", "yellow"]  # the ruin next door counts against the school


def test_a_d4_under_an_unknown_heading_is_refused(config, send):
    header = ["id", "time", "author", "verdict", "Hasar"]
    form = [header, ["house", SEEN, "Team 1", "A", "D4"]]
    code, said = send(form)
    assert (code, stored(config)) == (2, [])
    assert "'Hasar' is not read" in said
    assert send(form, "--ignore-column", "hasar")[0] == 0


@pytest.mark.parametrize("esito", ["E", "F"])
def test_a_verdict_of_unusable_restricts_a_building_of_grade_0(config, send, esito):
    rows = [["house", SEEN, "Team 1", "0", esito], ["school", SEEN, "Team 1", "0", "A"]]
    assert send([["id", "time", "author", "grade", "esito"], *rows])[0] == 0
    assert tags(config) == ["red", "green"]


def test_a_second_teams_sheet_headed_building_is_read(config, send):
    other = [["building", *HEADER[1:]], row("house", "D5")]
    assert send(as_workbook([HEADER, row("school", "D0")], other))[0] == 0
    assert tags(config) == ["red", "green"]


def test_a_sheet_with_an_unknown_heading_for_id_is_named_and_nothing_is_recorded(
    config, send, tmp_path
):
    book = as_workbook([HEADER, row("house", "D0")], [["bina", *HEADER[1:]], row("house", "D5")])
    for flags in ((), ("--rejects", tmp_path / "rejects.csv")):
        code, said = send(book, *flags)
        assert (code, stored(config)) == (2, [])
        assert "sheet 'Foglio2': not read, but row 2 may hold findings" in said
    assert send(book, "--ignore-sheet", "Foglio2")[0] == 0


def test_a_verdict_can_be_given_alone_on_the_command_line(config):
    flags = ("inspect", config, "--id", "house", "--author", "Team 1")
    assert aftertag(*flags, "--verdict", "perhaps") == 2
    assert aftertag(*flags, "--verdict", "E", "--repaired") == 2
    assert aftertag(*flags, "--verdict", "E", "--dry-run") == 0
    assert stored(config) == []
    assert [aftertag(*flags, "--verdict", "B/F") for _ in range(2)] == [0, 0]
    assert sorted(finding.verdict for finding in stored(config)) == ["B", "F"]


@pytest.mark.parametrize(("grade", "code"), [("D4-D5", 0), ("D9", 2)])
def test_a_dry_run_says_what_a_real_one_does_and_writes_nothing(
    config, send, tmp_path, grade, code
):
    form, rejects = [HEADER, row("school", "2/3"), row("house", grade)], tmp_path / "rejects.csv"
    rehearsed = send(form, "--rejects", rejects, "--dry-run")
    assert (stored(config), rejects.exists()) == ([], False)
    assert "line 2: school at 2020-03-05T10:00:00Z, by Team 1: grade D3" in rehearsed[1]
    real = send(form, "--rejects", rejects)
    assert rehearsed[0] == real[0] == code
    assert set(real[1].splitlines()) <= set(rehearsed[1].replace("would be", "are").splitlines())
    assert rejects.exists() == bool(code)


def test_one_bad_row_stops_the_whole_file(config, send):
    code, said = send([HEADER, row("school", "D1"), row("house", "D1", time="2099-01-01T10:00Z")])
    assert (code, stored(config)) == (2, [])
    assert "line 3: house: 2099-01-01T10:00:00Z is in the future" in said


@pytest.mark.parametrize(
    "bad",
    [
        row("house", "D55"),
        row("house", "D5", time="2099-01-01T10:00Z"),
        row("huose", "D5"),
        row("HOUSE ", "D5"),
        row("", "D5"),
        ["17", *row("house", "D5", note="Roof down")],
    ],
)
def test_what_could_ease_a_structure_waits_for_its_bad_row(config, send, tmp_path, bad):
    later = "2020-04-01T10:00Z"
    mild = [row("house", repaired="yes", time=later), row("house", "D0")]
    form = [HEADER, row("school", "D1"), row("house", "D3"), *mild, bad]
    code, said = send(form, "--rejects", tmp_path / "rejects.csv")
    assert (code, grades(config)) == (2, [("house", 3), ("school", 1)])
    assert "Findings recorded: 2." in said
    assert "Rows not recorded: 3 of 5." in said
    assert [cells[2:] for cells in rows_of(tmp_path / "rejects.csv")][:3] == [HEADER, *mild]


def test_the_rejected_rows_are_safe_to_open_and_can_be_imported_once_mended(config, send, tmp_path):
    first = [
        ["edificio", "data", "danno", "note", "foto danno", "danno tetto"],
        ["school", "13/03/2020", "D1"],
        ["house", "06/03/2020", "1", "@SUM(A1)", "", "x"],
    ]
    second = [["grade", "id", "time"], ["D55", "house", "2020-03-07T10:00Z"]]
    rejects = tmp_path / "rejects.csv"
    flags = ("--author", "Team 9", "--ignore-column", "danno tetto", "--rejects", rejects)
    assert send(as_workbook(first, second), *flags)[0] == 2
    written = rejects.read_text("utf-8-sig")
    assert ",'@SUM(A1)," in written
    assert "sheet 'Foglio2', row 2\",\"damage_grade 'D55' is no EMS-98 grade" in written
    assert send(written.replace(",D55,", ",D5,").encode())[0] == 0
    mild, ruin, _ = stored(config)
    assert (mild.damage_grade, mild.author, mild.note) == (1, "Team 9", "@SUM(A1)")
    assert utc(2020, 3, 5, 22) <= mild.time_s <= utc(2020, 3, 6)
    assert (ruin.damage_grade, ruin.time_s) == (5, utc(2020, 3, 7, 10))


def test_a_withdrawn_finding_does_not_come_back_by_way_of_the_rejects(config, send, tmp_path):
    form = [["id", "time", "grade"], ["house", SEEN, "D0"]]
    assert send(form, "--author", "Monday's clerk")[0] == 0
    why = ("--author", "Team 1", "--note", "Wrong building")
    assert aftertag("inspect", config, "--withdraw", stored(config)[0].key, *why) == 0
    rejects = tmp_path / "rejects.csv"
    send([*form, ["house", SEEN, "D22"]], "--author", "Tuesday's clerk", "--rejects", rejects)
    code, said = send(rejects.read_bytes().replace(b",D22", b",D2"))
    assert (code, grades(config)) == (0, [("house", 2)])
    assert "stays withdrawn" in said


@pytest.mark.parametrize("name", ["form", "earlier.csv", "no/such/folder.csv"])
def test_the_rejects_overwrite_nothing(config, send, tmp_path, name):
    (tmp_path / "earlier.csv").write_text("yet to be mended")
    form = [HEADER, row("school", "D1"), row("house", "D9")]
    assert (send(form, "--rejects", tmp_path / name)[0], stored(config)) == (2, [])
    assert (tmp_path / "earlier.csv").read_text() == "yet to be mended"
    assert rows_of(tmp_path / "form") == form
