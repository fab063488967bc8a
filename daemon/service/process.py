"""The daemon as a process: a thread for each job, signals, the health port and the watchdog."""

import logging
import math
import signal
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from daemon.service.assembly import Service
from daemon.service.health.routes import HealthServer
from daemon.service.health.status_file import write_status
from daemon.service.health.systemd import notify
from daemon.service.shared_state import Fault

TICK_S = 0.5
REPORT_EVERY_S = 5.0
PORT_RETRY_S = 30.0
# Time for the alert to leave. Not every supervisor has a watchdog, but all restart on an exit.
EXIT_WHEN_HUNG_S = 60.0
STOP_PATIENCE_S = 10.0

log = logging.getLogger(__name__)


def serve(service: Service) -> int:
    """Runs until told to stop, and returns the exit code. A job may still be at work then."""
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _frame: signals.append(received))
    if hasattr(signal, "SIGHUP"):  # files are reread as they change, so it has nothing to ask for
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    scheduler, port, status = _scheduler(service), _HealthPort(service), _StatusFile(service)
    scheduler.start()
    port.keep_open()
    status.refresh()
    notify("READY=1")
    log.info("Watching.", extra={"state": str(service.shared.folder)})
    hung_s = 0.0
    while not signals and hung_s < EXIT_WHEN_HUNG_S:
        if hurried := service.shared.hurry.wait(TICK_S / 2):
            service.shared.hurry.clear()
        hung_s = service.supervise()
        if not hung_s:
            notify("WATCHDOG=1")
        _bring_forward(scheduler, ("cycle", "mail") if hurried else ())
        port.keep_open()
        status.refresh()
    notify("STOPPING=1")
    log.info("Stopping.")
    # A message in flight gets time to finish. A cycle need not: it is simply run again.
    stopping = threading.Thread(target=_stop, args=(service, scheduler), daemon=True)
    stopping.start()
    stopping.join(STOP_PATIENCE_S)
    return 0 if signals else 1


def _scheduler(service: Service) -> BackgroundScheduler:
    """It only ticks. What is due is each job's own decision, so a missed tick loses nothing."""
    scheduler = BackgroundScheduler(
        timezone=UTC,
        executors={job.name: ThreadPoolExecutor(1) for job in service.jobs},
        job_defaults={"coalesce": True, "max_instances": 1, "misfire_grace_time": None},
    )
    for job in service.jobs:
        every_tick = IntervalTrigger(seconds=TICK_S, timezone=UTC)
        scheduler.add_job(job.tick, every_tick, id=job.name, executor=job.name)
    return scheduler


def _bring_forward(scheduler: BackgroundScheduler, hurried: tuple[str, ...]) -> None:
    """APScheduler keeps wall time: after a step back it would sleep until the clock caught up."""
    now = datetime.now(UTC)
    for job in scheduler.get_jobs():
        if job.id in hurried or job.next_run_time > now + timedelta(seconds=4 * TICK_S):
            job.modify(next_run_time=now)


def _stop(service: Service, scheduler: BackgroundScheduler) -> None:
    for job in scheduler.get_jobs():
        if job.id != service.changes.name:
            job.remove()
    scheduler.remove_executor("mail")  # waits for its thread
    service.changes.finish()


class _StatusFile:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._written: tuple[object, float] = (None, -math.inf)

    def refresh(self) -> None:
        report = self._service.report()
        essence = (report.problems, report.last_bulletin, report.sequence_open, report.mail_pending)
        last_essence, last_s = self._written
        if essence == last_essence and time.monotonic() - last_s < REPORT_EVERY_S:
            return
        self._written = (essence, time.monotonic())
        notify(f"STATUS={' '.join([report.status, *(p.name for p in report.problems)])}")
        with suppress(OSError):  # `status` reports a file that has stopped changing
            write_status(self._service.shared.folder, report)


class _HealthPort:
    """Follows the configuration. A port that cannot be had is a fault, and no reason to stop."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._server: HealthServer | None = None
        self._address: tuple[str, int] | None = None
        self._retry_s = math.inf

    def keep_open(self) -> None:
        shared = self._service.shared
        host, port = shared.config.health.host, shared.config.health.port
        if (host, port) == self._address and time.monotonic() < self._retry_s:
            return
        if self._server:
            self._server.close()
        self._server, self._address, self._retry_s = None, (host, port), math.inf
        try:
            if port:
                self._server = HealthServer(host, port, self._service.report, shared.totals)
        except (OSError, UnicodeError, TypeError) as error:
            self._retry_s = time.monotonic() + PORT_RETRY_S
            message = (
                f"Cannot listen on {host}:{port}: {error}. Change health.port, or set it to 0."
            )
            shared.set_fault("health_port", Fault("degraded", message))
        else:
            shared.set_fault("health_port", None)
