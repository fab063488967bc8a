"""`aftertag restore`. layout_1.zip is a second folder of format 1: never regenerate it.

After its full copy, the school got a grade 4 and the depot a red override.
"""

import shutil
import zipfile
from pathlib import Path

import pytest

from daemon.config.file import load_config
from daemon.service.health.status_file import sole_daemon
from daemon.store.database import Store
from daemon.store.entries import known_findings, known_overrides
from daemon.store.holds import is_held, is_untold
from tests.support.copies import Host, command, contents, keys_in, spoil
from tests.support.desk import Served, picture
from tests.support.town import BUILDINGS, Town

pytestmark = pytest.mark.usefixtures("remembering")

RELEASE = ("--release", "--author", "Operator", "--reason", "Checked")
KEEP = ("--keep-files",)


@pytest.fixture
def new(tmp_path):
    return tmp_path / "new/state"


def test_all_that_happened_since_the_full_copy_comes_back_and_no_tag_eases(tmp_path):
    (tmp_path / "second").mkdir()
    with Town(tmp_path / "town", ("school", "depot", "mill")) as town:
        town.configure(backup={"folder": str(tmp_path / "second")})
        town.do("backup", "--prepare")
        town.open().override("mill", "green")
        town.quake("second", 5.6)
        town.run(200, step_s=20)
        town.relist(**BUILDINGS, annex=BUILDINGS["depot"].replace("Depot,42.69", "Annex,42.68"))
        with Served(town.path, lambda: town.true_s) as desk:
            desk.find("annex", key="mine", damage_grade=4)
            desk.call("POST", "/api/photos?key=mine", "inspector", content=picture())
            town.run(30)
            town.do("user", "--revoke", "Mayor")
        town.inspect("school", "--grade", 5)
        told = {key: town.tag(key)[0] for key in ("mill", "annex", "school", "depot")}
        assert told == {"mill": "red", "annex": "red", "school": "red", "depot": "green"}
        town.kill()
        before = contents(town.state, without=["notes"])
        assert all(before[table] for table in ("photos", "answers", "tokens", "standings"))
        shutil.rmtree(town.state)
        (town.folder / "structures.csv").unlink()

        town.do("restore")
        assert contents(town.state, without=["notes"]) == before
        assert "No bulletin has told" in town.do("hold", *RELEASE, status=2)
        town.start()
        town.run(60)
        assert "[RESTORED]" in town.mail.subject and town.tag("depot") == ("grey", "restored")
        town.do("hold", *RELEASE)
        assert {key: town.tag(key)[0] for key in told} == told
        assert town.status() == "healthy"
        town.kill()
        first = min((tmp_path / "second").glob("*/full/*"))
        assert "bulletins which the copy LACKS" in town.do("restore", "--from", first, *KEEP)


def test_a_damaged_full_copy_is_passed_over_and_nothing_is_lost(host, restore, new):
    host.enter("a").run(3600).enter("b")
    spoil(host.series.full_copies()[0] / "aftertag.db")
    (host.series.folder / "head.json").write_text("{")
    status, said = restore()
    assert (status, keys_in(new)) == (0, ["a", "b"]) and "DAMAGED: the full copy" in said


@pytest.mark.parametrize(("number", "left"), [(2, ["a", "c"]), (3, ["a", "b"])])
def test_a_lost_change_is_named_by_its_times_and_the_others_are_kept(
    host, restore, new, number, left
):
    host.enter("a").enter("b").enter("c")
    spoil(host.series.change(2)) if number == 2 else host.series.change(3).unlink()
    status, said = restore()
    assert (status, keys_in(new)) == (1, left)
    assert f"between 2020-03-02T00:0{number}:00Z and" in said and "LOST" in said


def test_no_record_comes_back_without_its_samples(host, restore, new):
    with Store(host.state) as store:
        digest = store.put_blob(b"samples")
        host.run()
        store.revise("record", {"r": f'{{"components": [{{"digest": "{digest}"}}]}}'}, 0)
    host.enter("a").series.change(1).unlink()
    assert (restore()[0], keys_in(new)) == (1, ["a"])
    assert "record" not in {row[1] for row in contents(new)["revisions"]}


def test_with_no_good_copy_nothing_is_touched(host):
    host.enter("a")
    spoil(host.series.full_copies()[0] / "aftertag.db")
    host.stop()
    status, said = command("restore", host.path)
    assert (status, keys_in(host.state)) == (2, ["a"]) and "Nothing was restored" in said


def test_it_refuses_beside_a_daemon_or_a_desk_and_keeps_all_that_it_replaces(host):
    host.enter("copied").stop()
    with sole_daemon(host.state):
        assert "Stop it first" in command("restore", host.path)[1]
    with Store(host.state) as store:
        store.revise("finding", {"late": "{}"}, 0)
        assert "has this store open" in command("restore", host.path)[1]
    register = host.folder / "structures.csv"
    copied = register.read_text()
    register.write_text("edited")
    status, said = command("restore", host.path)
    assert (status, keys_in(host.state)) == (2, ["copied", "late"])
    assert f"differ from their copies: {register}." in said
    assert "stays" in command("restore", host.path, "--keep-files")[1]
    assert register.read_text() == "edited"
    (aside,) = host.state.glob("store.before-restore-*")
    assert (keys_in(aside), keys_in(host.state)) == (["copied", "late"], ["copied"])
    assert command("restore", host.path, "--replace-files")[0] == 0
    (kept,) = host.folder.glob("structures.csv.before-restore-*")
    assert (kept.read_text(), register.read_text()) == ("edited", copied)


def test_the_configuration_is_made_to_name_another_state_folder(host, restore, tmp_path):
    host.enter("a")
    for name in ('an "other"', "third"):
        assert restore("--state", tmp_path / name)[0] == 0
        assert load_config(tmp_path / "new/aftertag.toml").state_folder == tmp_path / name
        assert keys_in(tmp_path / name) == ["a"]


def test_one_full_copy_or_a_backup_made_by_hand_comes_back_alone(host, restore, new, tmp_path):
    host.enter("a").run(3600).enter("b")
    command("backup", host.path, "--out", tmp_path / "by-hand")
    host.enter("c")
    assert "holds only a store" in restore(source=tmp_path / "by-hand")[1]
    assert (restore(source=host.series.full_copies()[0])[0], keys_in(new)) == (0, ["a"])
    assert (restore(source=tmp_path / "by-hand")[0], keys_in(new)) == (0, ["a", "b"])


def test_an_empty_daemon_that_started_by_itself_is_not_taken_for_the_newest(host, restore, new):
    real = host.enter("ruin").series
    host.stop()
    shutil.rmtree(host.state)
    host.start().stop()
    status, said = restore()
    assert status == 2 and "overrides: 1" in said and "overrides: 0" in said
    assert (restore(source=real.folder)[0], keys_in(new)) == (0, ["ruin"])


def test_a_second_loss_goes_on_from_the_restored_daemon_and_the_first_host_is_held(
    host, restore, new
):
    host.enter("a").stop()
    restore()
    heir = Host(new.parent, path=new.with_name("aftertag.toml"))
    heir.now_s = host.now_s
    heir.start().enter("b").lose()
    assert (restore()[0], keys_in(new)) == (0, ["a", "b"])
    with Store(host.start().state) as store:
        assert is_held(store)


def test_a_folder_of_format_1_is_restored_and_a_later_format_is_refused(tmp_path, restore, new):
    with zipfile.ZipFile(Path(__file__).with_name("layout_1.zip")) as archive:
        archive.extractall(tmp_path / "second")
    assert restore()[0] == 0
    with Store(new) as store:
        assert [(f.structure_id, f.damage_grade) for f in known_findings(store)] == [("school", 4)]
        assert [(o.structure_id, o.tag) for o in known_overrides(store)] == [("depot", "red")]
        assert is_untold(store)
    assert "School" in new.with_name("structures.csv").read_text()
    (tmp_path / "second/aftertag-copies.json").write_text('{"format": 2}')
    assert "newer Aftertag" in restore()[1]
