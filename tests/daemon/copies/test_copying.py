"""What reaches the second folder, and what happens when that folder misbehaves."""

import errno
import shutil
import threading
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

from daemon.config.file import load_config
from daemon.copies import layout, transfer
from daemon.errors import UserError
from daemon.store.database import Store
from daemon.store.holds import is_held
from tests.support.copies import Host, command, contents, keys_in, spoil
from tests.support.deployment import OPERATOR
from tests.support.project import CONFIG
from tests.support.town import Town

pytestmark = pytest.mark.usefixtures("remembering")

EXAMPLES = Path(__file__).parents[3] / "examples/models"


def held(host):
    with Store(host.state) as store:
        return is_held(store)


def test_old_copies_are_pruned_with_their_changes_and_a_restart_makes_no_new_one(host, restore):
    for hour in range(4):
        host.enter(f"f{hour}").run(3600)
    copies = host.series.full_copies()
    assert (len(copies), host.series.changes()) == (2, [4])
    host.start().enter("f4")
    assert host.series.full_copies() == copies and len(layout.series_in(host.second)) == 1
    assert restore()[0] == 0
    assert contents(host.second.with_name("new") / "state") == contents(host.state)


def test_an_empty_mount_point_gets_nothing_and_the_copies_catch_up_afterwards(host, restore):
    away = host.second.rename(host.second.with_name("away"))
    host.second.mkdir()
    host.enter("meanwhile").run(3600)
    assert "not mounted" in host.problems["copies"].message and host.problems["copies"].subject
    assert "not mounted" in command("check", host.path)[1] and not list(host.second.iterdir())
    away.replace(host.second)
    assert not host.run().problems
    assert "Findings and overrides in it: 1." in restore()[1]


def test_a_full_folder_gives_up_old_copies_but_never_the_last_good_one(host):
    host.enter("a").run(3600)
    newest, older = host.series.full_copies()
    spoil(newest / "aftertag.db")
    real = shutil.disk_usage

    def usage(path):
        return SimpleNamespace(free=1000) if host.second in path.parents else real(path)

    with mock.patch("shutil.disk_usage", usage):
        host.run(3600).enter("b")
    assert host.series.full_copies() == [older]
    assert "no room" in host.problems["full_copy"].message and "copies" not in host.problems


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), "garbled"])
def test_a_write_that_fails_or_reads_back_wrong_is_reported_and_made_again(host, restore, fault):
    def fsync(descriptor):
        if fault != "garbled":
            raise fault
        for path in host.second.rglob(".partial-*"):
            spoil(path)

    with mock.patch("os.fsync", fsync):
        host.enter("a").run()
    assert host.problems["copies"].subject and not list(host.second.rglob(".partial-*"))
    assert not host.run().problems
    assert "Findings and overrides in it: 1." in restore()[1]


def test_damage_in_the_second_folder_is_found_and_mended(host, restore):
    host.enter("a").enter("b")
    host.series.change(1).unlink()
    spoil(next((host.series.folder / "files").iterdir()))
    host.start().run()
    assert restore()[0] == 0 and keys_in(host.second.with_name("new") / "state") == ["a", "b"]


def test_a_mount_that_hangs_is_reported_and_holds_up_no_bulletin(tmp_path):
    (tmp_path / "second").mkdir()
    with Town(tmp_path) as town:
        town.configure(backup={"folder": "second"})
        town.start()
        changes, entered, freed = town.service.changes, threading.Event(), threading.Event()
        town.service.jobs = tuple(job for job in town.service.jobs if job is not changes)

        def hang(_folder):
            entered.set()
            freed.wait()
            raise OSError(errno.ESTALE, "Stale file handle")

        with mock.patch("daemon.service.copying.require_mark", hang):
            thread = threading.Thread(target=changes.tick)
            thread.start()
            entered.wait()
            try:
                town.run(1200, step_s=600)
                town.quake("main", 5.5)
                town.run(100)
                assert town.service.supervise() == 0 and town.status() == "degraded"
            finally:
                freed.set()
                thread.join()
        assert town.tag("school")[0] == "green"
        (alert,) = town.smtp.notices("ALERT: failing at copying")
        assert alert.recipients == (OPERATOR,) and "does not answer" in alert.text


def test_the_watch_on_files_never_looks_into_the_second_folder(host):
    for name in ("models", "nas"):
        (host.folder / name).mkdir()
        (host.folder / name / "a.toml").touch()
    host.path.write_text(CONFIG + '[backup]\nfolder = "nas/copies"')
    assert load_config(host.path).below(host.folder, "*.toml") == [host.folder / "models/a.toml"]


def test_a_duplicate_of_the_state_folder_leaves_the_others_copies_alone(host, tmp_path):
    shutil.copytree(host.folder, tmp_path / "twin")
    twin = Host(tmp_path / "twin", path=tmp_path / "twin/aftertag.toml").start()
    before = {path: path.read_bytes() for path in host.series.folder.rglob("*.db")}
    for hour in range(3):
        twin.enter(f"t{hour}").run(3600)
        host.run()
    twin.stop()
    assert {path: path.read_bytes() for path in host.series.folder.rglob("*.db")} == before
    assert host.problems["other_daemon"].subject and not held(host)
    assert not host.run(700).problems


def test_a_daemon_whose_series_is_taken_over_begins_another(host):
    first = host.series
    rival = Host(host.folder, path=host.path).start()
    host.run()
    rival.stop()
    assert rival.jobs[0].writer is None and host.series != first and first.full_copies()


def test_a_store_that_lacks_what_the_copies_have_is_held(host):
    host.stop()
    earlier = (host.state / "aftertag.db").read_bytes()
    host.start().enter("ruin").stop()
    assert not held(host.start())
    host.stop()
    (host.state / "aftertag.db").write_bytes(earlier)
    assert held(host.start())
    host.stop()
    shutil.rmtree(host.state)
    assert held(host.start()) and len(layout.series_in(host.second)) == 3


def test_a_new_host_gets_every_file_that_it_needs_and_no_secret(tmp_path, restore):
    more = (
        '[bulletin]\nlogo = "logo.svg"\ntemplates = "."\n[records]\nshakemaps = "maps"\n'
        '[mail]\nca_file = "both.pem"\n[desk]\ntls_certificate = "c.pem"\ntls_key = "k.pem"\n'
        '[health]\nping_url = "https://monitor.example.org/ping/s3cret"\n'
    )
    row = "frame,Frame,42.36,13.41,500,,,,models/deep/pushover.toml,,,,,,\n"
    host = Host(tmp_path / "old", more=more, rows=[row])
    needed = {"logo.svg": "<svg/>", "mail.txt": "{% include 'own/end.txt' %}", "own/end.txt": "."}
    needed |= {f"models/deep/{p.name}": p.read_text() for p in EXAMPLES.glob("pushover.*")}
    needed |= {"maps/main/rupture.json": "{}"}
    secret = dict.fromkeys(("k.pem", "both.pem"), "-----BEGIN PRIVATE KEY-----")
    for name, text in (needed | secret | {"environment": "A=b", "passwords.txt": "b"}).items():
        (host.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (host.folder / name).write_text(text)
    host.path.chmod(0o600)
    host.start().stop()
    assert b"s3cret" not in (host.state / "aftertag.db").read_bytes()
    assert not any(p.stat().st_mode & 0o077 for p in host.second.glob("2*/**/*"))
    host.lose()
    status, said = restore()
    new = tmp_path / "new"
    found = {str(p.relative_to(new)) for p in new.rglob("*.*") if "state" not in p.parts}
    assert (status, found) == (0, {*needed, "aftertag.toml", "structures.csv"})
    assert (new / "aftertag.toml").stat().st_mode & 0o777 == 0o600
    assert "desk.tls_key names" in said and "catalog.source names" in said


def test_findings_do_not_wait_while_a_large_register_is_being_read(host, restore):
    with host.shared.adopting:
        host.enter("a").run(3600)
    assert "Findings and overrides in it: 1." in restore()[1]


def test_an_edit_that_was_refused_is_not_what_comes_back(host, restore, tmp_path):
    register = host.folder / "structures.csv"
    good = register.read_text()
    register.write_text("half a")
    host.enter("a").run(3600)
    assert restore()[0] == 0 and (tmp_path / "new/structures.csv").read_text() == good


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("keep = 2", "folder is missing"),
        ('folder = "smb://nas/copies"', "Mount the share"),
        ('folder = "state/copies"', "lies in the state folder"),
    ],
)
def test_a_mistaken_table_is_explained(tmp_path, table, words):
    (tmp_path / "a.toml").write_text(f"{CONFIG}[backup]\n{table}")
    with pytest.raises(UserError, match=words):
        load_config(tmp_path / "a.toml")


def test_a_share_that_goes_away_in_mid_write_leaves_nothing_on_the_mount_point(tmp_path):
    with pytest.raises(FileNotFoundError):
        transfer.put(tmp_path / "series/changes/1.gz", [b"rows"])
    assert not list(tmp_path.iterdir())
