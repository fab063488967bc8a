import openpyxl
import pytest

from tests.support.project import FAR_FRAME, FRAME, HOUSE, aftertag, write_project

SEEN = "2020-03-05T10:00Z"


def test_a_verdict_that_is_merged_down_counts_for_every_row_beside_it(tmp_path, capsys):
    book = openpyxl.Workbook()
    book.active.append(["id", "time", "author", "grade", "verdict"])
    book.active.append(["house", SEEN, "Team 1", 1, "E"])
    book.active.append(["frame", SEEN, "Team 1", 1])
    book.active.merge_cells("E2:E3")
    book.save(tmp_path / "found.xlsx")
    config = write_project(tmp_path, [FRAME, HOUSE])
    assert aftertag("inspect", config, "--file", tmp_path / "found.xlsx", "--dry-run") == 0
    assert capsys.readouterr().out.count("grade D1, verdict E") == 2


def test_a_row_whose_name_is_another_structures_is_refused(tmp_path, capsys):
    config, sheet = write_project(tmp_path, [FRAME, HOUSE]), tmp_path / "found.csv"
    for name, status in (("Frame", 2), ("The old house", 0)):
        sheet.write_text(f"id,name,time,author,verdict\nhouse,{name},{SEEN},Team 1,E\n")
        assert aftertag("inspect", config, "--file", sheet) == status
    assert "which the register has as frame, not house" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("place", "status"),
    [
        ("42.0,14.0", 2),
        ('"42,0002","14,0"', 2),
        ("42.3601,13.41", 0),
        ("41,12", 0),
        ("?,", 0),
        ("42°00'01″N,14°0'E", 2),
        ("42°21.6'N,13°24.6'E", 0),
        ("14 E,42 N", 0),
    ],
)
def test_a_row_whose_coordinates_are_another_structures_is_refused(tmp_path, capsys, place, status):
    config, sheet = write_project(tmp_path, [FAR_FRAME, HOUSE]), tmp_path / "found.csv"
    sheet.write_text(f"id,Lat,Lon,time,author,grade\nhouse,{place},{SEEN},Team 1,5\n")
    assert aftertag("inspect", config, "--file", sheet) == status
    assert ("are those of far, not of house" in capsys.readouterr().err) == bool(status)


@pytest.mark.parametrize(
    ("seen", "first", "again", "returns"),
    [
        ("yes,", "2020-03-05T10:00:45Z", "2020-03-05T10:00Z", False),
        ("yes,", "2020-03-05T10:00Z", "2020-03-05T10:00-08:00", False),
        (",0", "2020-03-05", "2020-03-05T15:20Z", False),
        (",0", "2020-03-05T10:00Z", "2020-03-07T10:00Z", True),
        (",2", "2020-03-05T10:00Z", "2020-03-05T11:00Z", True),
    ],
)
def test_a_withdrawn_easing_does_not_return_for_a_change_of_its_time(
    tmp_path, capsys, seen, first, again, returns
):
    config, sheet = write_project(tmp_path, [HOUSE]), tmp_path / "found.csv"

    def imported(time):
        sheet.write_text(f"id,time,author,repaired,grade\nhouse,{time},Team 1,{seen}\n")
        assert aftertag("inspect", config, "--file", sheet) == 0
        return capsys.readouterr().out

    imported(first)
    aftertag("inspect", config, "--list")
    key = next(n for n in capsys.readouterr().out.splitlines() if "house" in n).split()[3]
    assert aftertag("inspect", config, "--withdraw", key, "--author", "A", "--note", "Slip") == 0
    said = imported(again)
    assert ("recorded: 1." in said, "taken for that withdrawn" in said) == (returns, not returns)


def test_a_struck_out_repair_is_refused(tmp_path, capsys):
    book = openpyxl.Workbook()
    book.active.append(["id", "time", "author", "repaired"])
    book.active.append(["house", SEEN, "Works office", "yes"])
    book.active["D2"].font = openpyxl.styles.Font(strike=True)
    book.save(tmp_path / "works.xlsx")
    config = write_project(tmp_path, [HOUSE])
    assert aftertag("inspect", config, "--file", tmp_path / "works.xlsx") == 2
    assert "struck out in rows 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("note", "words"), [("Wall down", "recorded: 1."), ("", "under another author")]
)
def test_a_second_teams_like_report_is_kept_or_named(tmp_path, capsys, note, words):
    config, sheet = write_project(tmp_path, [HOUSE]), tmp_path / "found.csv"
    for author, noted in (("Team 1", "Pink house"), ("Team 2", note)):
        capsys.readouterr()
        sheet.write_text(f"id,date,grade,note\nhouse,2020-03-05,4,{noted}\n")
        assert aftertag("inspect", config, "--file", sheet, "--author", author) == 0
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("note", ["Messa in sicurezza", "roof only", "CANCELLED", "propped"])
def test_a_repair_whose_note_says_less_gets_a_caution(tmp_path, capsys, note):
    config, who = write_project(tmp_path, [HOUSE]), ("--author", "Works", "--time", SEEN)
    assert aftertag("inspect", config, "--id", "house", "--repaired", "--note", note, *who) == 0
    assert "counts as a finished repair" in capsys.readouterr().out
