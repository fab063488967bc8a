"""format_1_daemon.zip is the state of a daemon of release 0.1.0, with a backup that it made.

After an M5.5: the school has a grade 4, the barn a withdrawn grade 5, the depot a red override, and
the mill a green one. The tower's green override was outdated by a grade 4. The last mail is unsent.
"""

import zipfile
from pathlib import Path

import pytest

from daemon.times import from_iso
from tests.support.deployment import shock
from tests.support.project import aftertag
from tests.support.town import DAY, Town

pytestmark = pytest.mark.usefixtures("remembering")

STOPPED_S = from_iso("2030-03-01T12:03:40")
TAGS = dict.fromkeys(("barn", "depot", "school", "tower"), "red") | {
    "inn": "green",
    "mill": "green",
}
SCHOOL_KEY = "fefd831902d5"


def unpacked(folder):
    with zipfile.ZipFile(Path(__file__).with_name("format_1_daemon.zip")) as archive:
        archive.extractall(folder)
    return folder / "state"


@pytest.fixture
def town(tmp_path):
    with Town(tmp_path) as made:
        unpacked(tmp_path)
        made.fdsn.events.append(shock("main", made.true_s + 20, 5.5))
        made.true_s = STOPPED_S
        made.start()
        made.run(60)
        yield made


def tags(town):
    return {key: town.tag(key)[0] for key in TAGS}


def test_unsent_mail_goes_out_and_no_tag_eases_because_of_the_upgrade(town):
    assert town.mail.bulletin_id.startswith("20300301T1203") and tags(town) == TAGS
    assert town.status() == "healthy"
    town.override("inn", "yellow")
    assert tags(town) == TAGS | {"inn": "yellow"}
    assert [town.tag(key)[1] for key in ("barn", "tower")] == ["unconfirmed", "reported_damage"]
    town.wait(2 * DAY)
    assert (town.tag("barn")[0], town.tag("school")[0]) == ("green", "red")


def test_old_keys_work_and_old_entries_are_not_entered_again(town):
    sheet = town.folder / "found.csv"
    sheet.write_text(
        "id,time,author,grade\nschool,2030-03-01T12:02:00Z,Team 1,4\n"
        "barn,2030-03-01T12:02:01Z,Team 1,5\n"
    )
    said = town.do("inspect", "--file", sheet)
    assert "recorded: 0. Already on record: 1." in said and "stays withdrawn" in said
    town.do("inspect", "--withdraw", SCHOOL_KEY, "--author", "Team 1", "--note", "Slip")
    town.do("override", "--id", "depot", "--lift", "--author", "Mayor", "--reason", "Over")
    assert (town.tag("school"), town.tag("depot")[0]) == (("red", "unconfirmed"), "green")


def test_old_entries_stay_with_their_buildings(town):
    path = town.folder / "structures.csv"
    path.write_text(path.read_text().replace("school,", "x,").replace("inn,", "school,"))
    town.run(40)
    assert (town.tag("x"), town.tag("school")) == (("red", "reported_damage"), ("grey", "moved"))


def test_a_backup_by_the_first_release_is_known_for_one(town):
    town.restore(town.folder / "backup")
    assert (town.tag("inn"), town.tag("tower")[0]) == (("grey", "restored"), "red")


def test_verify_compares_another_releases_files_and_says_it_did_not_recompute(tmp_path, capsys):
    state = unpacked(tmp_path)
    assert aftertag("verify", state) == aftertag("verify", tmp_path / "backup") == 0
    said = capsys.readouterr().out
    assert "not recomputed, because Aftertag 0.1.0 issued it; its published files agree" in said
    assert "no published files are here" in said and "  reproduced" not in said


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("bulletin.json", '"id":"school","tag":"red"', '"id":"school","tag":"green"'),
        ("bulletin.json", '"id":"school","tag":"red",', '"id":"school",'),
        ("bulletin.json", '"reason":"Decided"', '"reason":"Other"'),
        ("structures.csv", "42.69", "42.68"),
    ],
)
def test_verify_fails_on_another_releases_altered_file(tmp_path, capsys, name, old, new):
    path = max(unpacked(tmp_path).glob(f"site/bulletins/*/{name}"))
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    assert aftertag("verify", tmp_path / "state") == 1
    assert f"the published {name} differs" in capsys.readouterr().out
