import os
from concurrent import futures

import pytest

from daemon.intake import inspection_file
from daemon.store.database import Store
from daemon.store.entries import put_findings
from daemon.store.journal import Jotting, folder_read_s, jot, mark_read, note_folder_read
from daemon.times import iso
from structures.evidence.findings import Finding
from tests.support.desk import HOUSES, Village
from tests.support.town import Town

pytestmark = pytest.mark.usefixtures("remembering")

HEADER = "id,time,author,damage_grade\n"


def row(key, grade):
    return f"{key},2009-04-20T10:00Z,Team 9,{grade}"


def stored(village):
    return sorted((f.structure_id, f.damage_grade) for f in village.findings())


@pytest.fixture
def watching(tmp_path):
    (tmp_path / "inbox").mkdir()
    with Village(tmp_path, 'folder = "inbox"') as village:
        village.sheet = tmp_path / "inbox/sheet.csv"
        yield village


def wait(village, seconds=6):
    village.desk.watch()
    village.now_s += seconds
    village.desk.watch()


def test_a_file_is_read_only_once_it_stands_still_under_its_final_name(watching):
    for name in ("sheet.csv.part", ".sheet.csv", "~$sheet.xlsx", "Thumbs.db"):
        watching.sheet.with_name(name).write_text(HEADER + row("B3", 0) + "\n")
    for last in ("", row("B1", 4) + "\n"):
        watching.sheet.write_text(HEADER + row("B1", 0) + "\n" + last)
        wait(watching, 4)
        assert not stored(watching)
    wait(watching)
    assert stored(watching) == [("B1", 0), ("B1", 4)]
    assert {f.author for f in watching.findings()} == {"Team 9"}


def test_wherever_a_writer_stalls_no_grade_is_read_as_milder_than_it_is(watching):
    whole = HEADER + row("B1", "D1-D2") + "\n" + row("B2", "D2-D3") + "\n"
    for size in range(len(whole) - 50, len(whole)):
        watching.sheet.write_text(whole[:size])
        wait(watching)
        assert set(stored(watching)) <= {("B1", 2), ("B2", 3)}, whole[:size]
    assert stored(watching) == [("B1", 2), ("B2", 3)]


def test_a_last_row_with_no_line_break_is_taken_if_only_its_note_can_be_cut(watching):
    watching.sheet.write_text(HEADER + row("B1", 0))
    watching.sheet.with_name("noted.csv").write_text(f"{HEADER.strip()},note\n{row('B2', 0)},")
    wait(watching)
    assert stored(watching) == [("B2", 0)]
    (told,) = watching.get("overview")["unread"]
    assert told["remarks"][0].startswith("sheet.csv, line 2: it may be cut short")


def test_a_growing_sheet_adds_only_what_is_new_and_its_bad_rows_are_told_once(watching):
    watching.sheet.write_text(f"{HEADER}{row('B1', 0)}\n")
    wait(watching)
    watching.post("withdrawals", finding=watching.findings()[0].key, note="Slip", status=204)
    with watching.sheet.open("a") as sheet:
        sheet.write(f"{row('B2', 0)}\n{row('B2', 'ruin')}\n{row('B3', 5)}\n")
    wait(watching)
    watching.stop()
    watching.start()
    wait(watching)
    assert stored(watching) == [("B3", 5)]
    (told,) = watching.get("overview")["unread"]
    assert "line 4: damage_grade 'ruin'" in told["remarks"][0] and "Held back" in told["remarks"][1]


def test_a_folder_or_a_file_that_cannot_be_read_is_named(watching):
    (watching.sheet.parent / "day 2").mkdir()
    (watching.sheet.parent / "day 2" / os.fsdecode(b"scan\xe8.pdf")).write_bytes(b"%PDF-1.4")
    wait(watching)
    assert "day 2/scan?.pdf: this is a PDF" in watching.get("overview")["unread"][0]["remarks"][0]
    watching.sheet.parent.rename(watching.state / "gone")
    wait(watching)
    assert watching.get("overview")["health"]["problems"][-1]["name"] == "folder"


def test_an_upload_is_only_a_preview_until_it_is_recorded(village):
    sheet = (
        "id;data;Danno EMS-98;esito foto;rischio danni\nB1;20/04/2009;D4;;alto\nB9;20/04/2009;1;;\n"
    )

    def upload(**params):
        given = {"params": params | {"name": "città.csv"}, "content": sheet.encode("utf-16")}
        return village.call("POST", "/api/uploads", "officer", **given).json()

    refused = " ".join(upload(record=True)["problems"])
    assert "'rischio danni' is not read" in refused and "--" not in refused
    preview = upload(ignore="rischio danni")
    assert preview["new"] == 1 and preview["problems"][0].startswith("città.csv, line 3: the id")
    assert any(
        "B1 at 2009-04-19T22:00:00Z, by Duty officer: grade D4" in s for s in preview["said"]
    )
    assert not village.findings()
    village.now_s += 1
    assert [upload(ignore="rischio danni", record=True)["new"] for _ in range(2)] == [1, 0]
    last = village.get("audit")["acts"][0]
    assert (last["kind"], last["facts"]["author"]) == ("upload", "Duty officer")


def test_a_sheet_from_before_a_renumbering_is_brought_to_the_officer(watching):
    seen = f"{iso(watching.now_s - 3600)},Team 9"
    watching.relist({"B1": HOUSES["B3"], "B3": HOUSES["B1"]})
    watching.sheet.write_text(f"{HEADER}B1,{seen},0\n")
    wait(watching)
    assert watching.findings()[0].other_place.name == "Mill"
    assert "can only restrict" in watching.get("overview")["unread"][0]["remarks"][-1]


def test_a_doubtful_column_is_passed_over_by_the_remedy_that_the_desk_gives(watching):
    sheet = f"{HEADER.strip()},rischio danni\n{row('B1', 4)},alto\n"
    watching.sheet.write_text(sheet)
    wait(watching)
    remedy = watching.get("overview")["unread"][0]["remarks"]
    assert 'begin its heading with "ignored: ".' in " ".join(remedy) and not stored(watching)
    watching.sheet.write_text(sheet.replace("rischio", "ignored: rischio"))
    wait(watching)
    assert stored(watching) == [("B1", 4)]


@pytest.mark.parametrize("way", ["folder", "upload"])
def test_a_sheet_is_not_taken_as_known_while_it_is_still_being_read(watching, monkeypatch, way):
    looked, read = [], inspection_file.read_inspection_file

    def slowly(*given, **options):
        watching.now_s += 30
        looked.append(watching.get("structures/B1"))
        watching.now_s += 30
        return read(*given, **options)

    monkeypatch.setattr(inspection_file, "read_inspection_file", slowly)
    sheet = f"{HEADER}{row('B1', 4)}\n"
    if way == "folder":
        watching.sheet.write_text(sheet)
        wait(watching)
    else:
        watching.call("POST", "/api/uploads?record=true", "officer", content=sheet)
    assert not looked[0]["findings"] and looked[0]["now"] < iso(watching.findings()[0].known_s)


def test_an_officer_is_shown_an_entry_that_is_being_stored(village):
    with futures.ThreadPoolExecutor() as pool, Store(village.state) as store:
        with store.atomic():
            put_findings(store, [Finding("B1", 0, "Team 9", 4)], village.now_s)
            village.now_s += 5
            looked = pool.submit(village.get, "structures/B1")
            futures.wait([looked], 0.3)
        assert looked.result()["findings"]


def test_a_sheet_that_never_stands_still_is_brought_to_the_officer_once(watching):
    watching.sheet.write_text(HEADER)
    for _ in range(50):
        with watching.sheet.open("a") as sheet:
            sheet.write(f"{row('B1', 5)}\n")
        watching.now_s += 3
        watching.desk.watch()
    (told,) = watching.get("overview")["unread"]
    assert told["remarks"][0].startswith("sheet.csv keeps changing")
    wait(watching)
    assert stored(watching) == [("B1", 5)]


def test_a_file_that_breaks_the_reader_is_named_and_holds_back_no_other(watching, monkeypatch):
    read = inspection_file.read_inspection_file

    def fragile(path, *given, **options):
        if "B1" in path.read_text():
            raise MemoryError
        return read(path, *given, **options)

    monkeypatch.setattr(inspection_file, "read_inspection_file", fragile)
    watching.sheet.with_name("a.csv").write_text(f"{HEADER}{row('B1', 5)}\n")
    watching.sheet.with_name("linked").symlink_to(watching.state)
    watching.sheet.write_text(f"{HEADER}{row('B2', 5)}\n")
    wait(watching)
    overview = watching.get("overview")
    assert stored(watching) == [("B2", 5)]
    assert overview["unread"][0]["remarks"][0].startswith("a.csv could not be read")
    assert "linked" in overview["health"]["problems"][-1]["message"]


def test_the_desk_notes_that_it_reads_the_folder_only_while_it_can(watching):
    wait(watching, 60)
    read_s = watching.now_s
    watching.sheet.parent.rmdir()
    wait(watching, 60)
    with Store(watching.desk.premises.folder) as store:
        assert folder_read_s(store) == read_s


def test_the_daemon_alerts_while_nobody_reads_the_folder_or_what_it_refused(tmp_path):
    with Town(tmp_path) as town:
        town.configure(desk={"folder": "inbox"})
        town.start()
        town.run(60)
        assert "findings_folder" not in town.problems()
        with Store(town.state) as store:
            jot(store, "a", Jotting("file", town.true_s - 530, "", "a.csv", ()), waiting=True)
        town.run(20)
        assert "findings_waiting" not in town.problems()
        town.run(100)
        assert "findings_waiting" in town.problems()
        assert "findings_folder" in town.problems()
        assert any("desk.folder" in alert.text for alert in town.smtp.notices("ALERT"))
        with Store(town.state) as store:
            note_folder_read(store, town.true_s)
            assert mark_read(store, 1, "Officer")
        town.run(20)
        assert not {"findings_folder", "findings_waiting"} & {*town.problems()}
