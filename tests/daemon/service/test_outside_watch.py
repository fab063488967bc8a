"""The ping, and the warning of a disk that fills."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from unittest import mock

import pytest

from daemon.config.file import load_config
from daemon.errors import UserError
from daemon.service.disks import loss_per_day
from daemon.service.pinging import checked_ping
from daemon.service.shared_state import Fault
from tests.support.simulation import Simulation

pytestmark = pytest.mark.usefixtures("remembering")

HOUR, DAY, GB = 3600, 86_400, 1e9


class Monitor(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        status, body = self.server.answer
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def monitor():
    with HTTPServer(("127.0.0.1", 0), Monitor) as server:
        server.paths, server.answer = [], (200, b"OK")
        server.url = f"http://127.0.0.1:{server.server_port}/s3cret?status=up"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def world(tmp_path):
    with Simulation(tmp_path, register=None) as made:
        yield made


def test_the_monitor_is_called_only_while_all_is_well(world, monitor):
    def calls_in_two_minutes(level=None):
        world.service.shared.set_fault("any", level and Fault(level, "Trouble."))
        monitor.paths.clear()
        world.run(120, step_s=30)
        return len(monitor.paths)

    world.configure(health={"ping_url": monitor.url})
    world.start()
    world.run(60, step_s=30)
    assert calls_in_two_minutes() == 2 and monitor.paths[0] == "/s3cret?status=up"
    assert (calls_in_two_minutes("degraded"), calls_in_two_minutes("failing")) == (0, 0)
    world.configure(health={"ping_while_degraded": True})
    world.start()
    world.path.write_text(world.path.read_text().replace("preset", "presett"))
    world.start()  # on the last good configuration, in which the address is not stored
    assert (calls_in_two_minutes("degraded"), calls_in_two_minutes("failing")) == (2, 0)


def test_an_ignored_ping_is_reported_without_the_secret_and_tried_again(world, monitor, caplog):
    monitor.answer = (200, b"OK (not found)")
    world.configure(health={"ping_url": monitor.url})
    world.start()
    world.run(480, step_s=60)
    (alert,) = world.smtp.notices("ALERT")
    assert "no such check" in alert.text and "s3cret" not in alert.text + caplog.text
    monitor.answer = (200, b"OK")
    world.run(120, step_s=60)
    assert world.status() == "healthy" and world.smtp.notices("RESOLVED")


def test_check_pings_only_when_asked_and_no_error_shows_the_address(world, monitor):
    world.configure(health={"ping_url": monitor.url})
    config = load_config(world.path)
    checked_ping(config, send_test=False)
    assert not monitor.paths and "s3cret" not in repr(config)
    monitor.answer = (302, b"")
    with pytest.raises(UserError, match="answered with status 302"):
        checked_ping(config, send_test=True)
    for wrong in ("example.org/s3cret", ["https://example.org/s3cret"], "https://a:b/s3cret"):
        world.configure(health={"ping_url": wrong})
        with pytest.raises(UserError, match="whole address") as refusal:
            load_config(world.path)
        assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("used", "per_day"),
    [
        (lambda t: 2 * GB * t / DAY, 2 * GB),
        (lambda t: 3 * GB * (t // DAY), 3 * GB),
        (lambda t: 50 * GB * (t > 19.99 * DAY), 0),
        (lambda t: -t, 0),
        (lambda t: GB * max(t - 20 * DAY + 2 * HOUR, 0) / HOUR, 24 * GB),
    ],
    ids=["steady", "daily steps", "one large file", "freed", "a flood"],
)
def test_the_rate_is_that_of_a_lasting_loss(used, per_day):
    samples = [(t, 500 * GB - used(t)) for t in range(0, 20 * DAY + 1, HOUR // 2)]
    assert loss_per_day(samples) == pytest.approx(per_day)


def test_a_disk_that_fills_is_announced_a_week_ahead_across_restarts(world):
    start_s, extra = world.true_s, 0

    def usage(_folder):
        free = 10.2 * GB - (world.true_s - start_s) / DAY * GB + extra
        return SimpleNamespace(total=100 * GB, free=free)

    with mock.patch("shutil.disk_usage", usage):
        for _ in range(7):
            assert not world.smtp.notices("disk")
            world.start()
            world.run(DAY / 2 - 60, step_s=DAY)
        world.run(1, step_s=1)
        (alert,) = world.smtp.notices("ALERT: the disk is filling up")
        assert "1,000 MB a day" in alert.text and "in about 7 days" in alert.text
        extra = 50 * GB
        world.run(60, step_s=30)
        assert world.smtp.notices("RESOLVED: the disk is filling up")
        extra = -6.6 * GB
        world.run(60, step_s=30)
        assert world.smtp.notices("ALERT: the disk is nearly full")
