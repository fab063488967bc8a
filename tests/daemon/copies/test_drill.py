"""The loss of the host, with real processes on the real clock."""

import shutil
import time

from daemon.service.health.status_file import read_status
from daemon.store.database import Store
from daemon.store.entries import known_findings
from daemon.times import from_iso
from tests.support.copies import command
from tests.support.deployment import DUTY, Deployment, shock
from tests.support.town import BUILDINGS, register, row_of

TOLD = {"school": "red", "mill": "red", "depot": "yellow", "shed": "green"}
SHED = BUILDINGS["depot"].replace("Depot,42.69", "Shed,42.68")


def tags(site):
    mails = site.smtp.bulletins(DUTY)
    return mails and {key: row_of(mails[-1], key)["tag"] for key in TOLD}


def test_the_host_is_lost_and_another_carries_on_from_the_second_folder(tmp_path):
    second, who = tmp_path / "second", ("--author", "Team 1")
    second.mkdir()
    with Deployment(tmp_path / "old", register(**BUILDINGS, shed=SHED)) as site:
        site.configure(backup={"folder": str(second)}, compute={"workers": 1})
        assert command("backup", site.path, "--prepare")[0] == 0
        site.start()
        site.wait_for(lambda: read_status(site.state).last_copy)
        site.fdsn.events.append(shock("main", time.time() - 60, 5.5))
        site.wait_for(site.smtp.bulletins)
        command("inspect", site.path, "--id", "school", "--grade", 4, "--time", "now", *who)
        restriction = ("--tag", "yellow", "--expires", "7d", "--reason", "Wall")
        command("override", site.path, "--id", "depot", *restriction, *who)
        entered_s = time.time()
        site.wait_for(lambda: tags(site) == TOLD)
        site.wait_for(lambda: from_iso(read_status(site.state).last_copy) > entered_s)
        assert command("restore", site.path)[0] == 2
        site.kill()
        shutil.rmtree(site.folder)

        site.path, site.state = tmp_path / "new/aftertag.toml", tmp_path / "elsewhere"
        site.log_path = tmp_path / "new.log"
        restored = site.forked_command(
            "restore", site.path, "--from", second, "--state", site.state
        )
        assert restored.returncode == 0, restored.stderr
        with Store(site.state) as store:
            assert [f.structure_id for f in known_findings(store)] == ["school"]
        site.smtp.received.clear()
        site.start()
        first = site.wait_for(lambda: site.smtp.bulletins(DUTY))[0]
        assert "[RESTORED]" in first.subject
        assert [row_of(first, key)["tag"] for key in ("school", "mill", "shed")] == [
            *("red", "red", "grey")
        ]
        assert row_of(first, "depot")["tag"] != "green"
        assert command("hold", site.path, "--release", "--reason", "Checked", *who)[0] == 0
        site.wait_for(lambda: "[RESTORED]" not in site.smtp.bulletins(DUTY)[-1].subject)
        assert tags(site) == TOLD
        site.wait_for(lambda: len(list(second.glob("*/full/0*"))) == 2)
