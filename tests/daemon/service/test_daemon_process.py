"""The real process, against an event service and a mail server on loopback."""

import json
import os
import shutil
import signal
import socket
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import httpx
import psutil
import pytest

from daemon.service.health.status_file import read_status
from daemon.times import iso
from tests.support.deployment import DUTY, OPERATOR, PASSWORD_ENV, Deployment, shock, until
from tests.support.smtp_server import PASSWORD, free_port

HANG = """
import time, daemon.service.issuing as issuing, daemon.service.process as process
process.EXIT_WHEN_HUNG_S = 6
issuing.compute_bulletin = lambda *arguments: time.sleep(9999)
"""
# SIGUSR1 sets back the clock that APScheduler reads, as a step of the host's clock would.
STEPPING_SCHEDULER = """
import datetime, signal, apscheduler.schedulers.base as base, daemon.service.process as process
class Stepped(datetime.datetime):
    now = staticmethod(lambda zone: datetime.datetime.now(zone) - datetime.timedelta(hours=1))
def step(*_):
    base.datetime = process.datetime = Stepped
    print("stepped", flush=True)
signal.signal(signal.SIGUSR1, step)
"""


@pytest.fixture
def site(tmp_path):
    with Deployment(tmp_path, register=None) as made:
        yield made


@pytest.fixture
def manager():
    """Stands where systemd would. Calling it gives the notifications since the last call."""
    with (
        tempfile.TemporaryDirectory() as folder,  # a socket's path must be short
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel,
    ):
        channel.bind(address := str(Path(folder) / "notify"))
        channel.setblocking(False)

        def heard():
            notifications = []
            while True:
                try:
                    notifications.append(channel.recv(999).decode())
                except BlockingIOError:
                    return notifications

        heard.address = address
        yield heard


def wait_until_healthy(site):
    site.wait_for(lambda: read_status(site.state).status == "healthy")


def test_an_m6_arrives_by_mail_and_its_backup_verifies(tmp_path, manager):
    with Deployment(tmp_path) as site:
        site.environment["NOTIFY_SOCKET"] = manager.address
        site.configure(health={"port": (port := free_port())})
        site.launch()
        site.wait_for(lambda: "READY=1" in manager())
        site.wait_for(lambda: site.logged("kernels are warm"))
        site.fdsn.events.append(shock("main", time.time(), 6.0))
        (received,) = site.wait_for(site.smtp.bulletins)

        parts = [part.get_content_type() for part in received.message.walk()]
        assert {"text/plain", "text/html", "text/csv"} <= set(parts)
        assert (received.recipients, "Town hall" in received.text) == ((DUTY,), True)
        site.wait_for(lambda: site.logged("Bulletin published"))
        assert (site.state / "site/bulletins" / received.bulletin_id / "bulletin.html").is_file()
        wait_until_healthy(site)
        assert site.command("status", site.path).returncode == 0
        metrics = httpx.get(f"http://127.0.0.1:{port}/metrics", trust_env=False).text
        assert "aftertag_bulletins_total 1.0" in metrics

        second = site.forked_command("run", site.path)
        assert (second.returncode, "another `aftertag run`" in second.stderr) == (2, True)
        copy = tmp_path / "copy"
        assert site.forked_command("backup", site.path, "--out", copy).returncode == 0
        assert "never overwritten" in site.forked_command("backup", site.path, "--out", copy).stderr

        site.process.send_signal(signal.SIGTERM)
        assert site.process.wait(30) == 0
        assert site.forked_command("status", site.path).returncode == 2
        assert all("time" in json.loads(line) for line in site.log_path.read_text().splitlines())
        written = [site.log_path, *filter(Path.is_file, site.state.rglob("*"))]
        assert not any(PASSWORD.encode() in path.read_bytes() for path in written)

        shutil.rmtree(site.state)
        shutil.copytree(copy, site.state)
        site.start()
        site.wait_for((site.state / "site/index.html").is_file)
        verified = site.forked_command("verify", site.state)
        assert verified.returncode == 0, verified.stdout
        assert f"{received.bulletin_id}  reproduced" in verified.stdout


def test_a_hung_cycle_starves_the_watchdog_alerts_and_ends_the_process(site, manager):
    site.environment["NOTIFY_SOCKET"] = manager.address
    site.configure(health={"hung_after_minutes": 0.08})
    site.start(HANG)
    site.wait_for(lambda: "WATCHDOG=1" in manager())
    site.fdsn.events.append(shock("main", time.time(), 6.0))
    site.wait_for(lambda: any("hung while computing" in r.text for r in site.smtp.notices()))
    assert read_status(site.state).status == "failing"
    manager()
    assert site.process.wait(30) == 1
    assert "WATCHDOG=1" not in manager()


@pytest.mark.skipif(sys.platform != "linux", reason="limits a running process")
def test_a_full_disk_is_reported_by_mail_and_loses_nothing(site):
    site.start()
    wait_until_healthy(site)
    # With no file allowed to grow or be rewritten, every write fails as on a full disk.
    process = psutil.Process(site.process.pid)
    before = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (0, before[1]))
    site.fdsn.events.append(shock("main", time.time(), 6.0))
    alert = site.wait_for(lambda: site.smtp.notices("ALERT"))[0]
    assert (alert.recipients, "disk" in alert.text) == ((OPERATOR,), True)
    process.rlimit(psutil.RLIMIT_FSIZE, before)
    site.wait_for(site.smtp.bulletins)
    wait_until_healthy(site)
    assert [head.occasion.trigger_ids for head in site.heads()] == [("main",)]


def test_a_host_far_from_utc_keeps_utc_and_a_taken_health_port_stops_nothing(site):
    site.environment["TZ"] = "NPT-05:45"
    daily_s = (time.time() // 60 - 30) * 60
    daily_at = f"{datetime.fromtimestamp(daily_s, UTC):%H:%M}"
    site.configure(schedule={"daily_at": daily_at}, health={"port": site.smtp.port})
    site.fdsn.events.append(shock("main", time.time(), 6.0))
    site.start()
    (received,) = site.wait_for(site.smtp.bulletins)
    issued = datetime.strptime(received.bulletin_id, "%Y%m%dT%H%M%S%z")
    assert 0 <= issued.timestamp() - site.fdsn.events[0].time_s < 900
    assert iso(site.heads()[0].occasion.end_s) == iso(daily_s + 86_400)
    status = site.forked_command("status", site.path)
    assert (status.returncode, "health.port" in status.stdout) == (1, True)


def test_the_ticks_go_on_after_the_clock_steps_back_and_an_operator_opens_a_sequence(site):
    site.start(STEPPING_SCHEDULER)
    wait_until_healthy(site)
    os.kill(site.process.pid, signal.SIGUSR1)
    until(lambda: site.logged("stepped"))
    assert site.forked_command("sequence", site.path, "--open").returncode == 2
    opened = site.forked_command(
        "sequence", site.path, "--open", "--author", "Duty", "--reason", "Swarm"
    )
    assert "until an operator closes it" in opened.stdout
    site.wait_for(site.smtp.bulletins, seconds=300)


def test_check_sends_nothing_and_stores_nothing_unless_asked_for_a_test(site):
    plain = site.command("check", site.path)
    assert (plain.returncode, site.smtp.logins, site.smtp.received) == (0, 1, []), plain.stderr
    assert site.forked_command("check", site.path, "--send-test").returncode == 0
    assert {to for received in site.smtp.received for to in received.recipients} == {DUTY, OPERATOR}
    assert not site.state.exists()


def test_check_names_every_problem_at_once(tmp_path):
    with Deployment(tmp_path) as site:
        groups = [{"name": "a", "to": [DUTY], "areas": ["Center"]}]
        site.configure(catalog={"source": "absent.csv"}, mail={"groups": groups})
        site.configure(bulletin={"templates": "."})
        (tmp_path / "mail.html").write_text("\n{% if %}")
        del site.environment[PASSWORD_ENV]
        result = site.forked_command("check", site.path)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    for named in ("absent.csv", "Centre?", "password_env", "mail.html, line 2"):
        assert named in result.stderr
