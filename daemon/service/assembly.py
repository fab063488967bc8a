"""The jobs, put together. Threads and a real clock drive them, or a simulation does."""

from pathlib import Path

from daemon.service.clock import Clock
from daemon.service.copying import ChangesJob, FullCopyJob
from daemon.service.disks import disk_jobs
from daemon.service.health.report import Problem, Report, worst
from daemon.service.issuing import CycleJob
from daemon.service.job import Job
from daemon.service.pinging import PingJob
from daemon.service.polling import CatalogJob, RecordsJob
from daemon.service.publishing import SiteJob
from daemon.service.reloading import NAME, FilesJob, starting_point
from daemon.service.sending import MailJob
from daemon.service.shared_state import Fault, SharedState
from daemon.service.side_job import SideJob
from daemon.service.watching import WatchJob
from daemon.store.database import Store
from daemon.times import iso


class Service:
    def __init__(self, config_path: Path, folder: Path, clock: Clock) -> None:
        with Store(folder) as store:
            config, adopted, marks, refusal = starting_point(store, config_path, clock.now_s())
            self.shared = shared = SharedState(config, folder, clock, adopted=adopted)
            shared.set_fault(NAME, refusal)
            self.feeds = (CatalogJob(shared, store), RecordsJob(shared, store))
            self._vital: tuple[Job, ...] = (
                FilesJob(shared, config_path, marks),
                *self.feeds,
                WatchJob(shared, self.feeds[0]),
                CycleJob(shared, store, self.stale, self.feeds[0]),
                SiteJob(shared),
                MailJob(shared, store),
            )
        self.changes = changes = ChangesJob(shared, config_path)
        self._aside: tuple[SideJob, ...] = (
            changes,
            FullCopyJob(shared, changes),
            *disk_jobs(shared),
            PingJob(shared, self.report),
        )
        self.jobs = (*self._vital, *self._aside)

    def stale(self) -> tuple[str, ...]:
        clock = ("clock",) if self.shared.faults().get("clock") else ()
        return (*(feed.feed_name for feed in self.feeds if feed.stale), *clock)

    def supervise(self) -> float:
        """Judges the jobs from outside. Returns for how long one has counted as hung, or 0."""
        for feed in self.feeds:
            feed.judge()
        for job in self._aside:
            job.judge()
        minutes = self.shared.config.health.hung_after_minutes
        silent = min(self._vital, key=lambda job: job.beat_s)
        hung_s = max(self.shared.clock.elapsed_s() - silent.beat_s - 60 * minutes, 0)
        message = f"Aftertag has hung while {silent.doing}, and will exit to be restarted."
        self.shared.set_fault("hung", Fault("failing", message, "hung") if hung_s else None)
        return hung_s

    def report(self) -> Report:
        shared = self.shared
        problems = tuple(
            Problem(name, fault.level, fault.message)
            for name, fault in sorted(shared.faults().items())
            if fault
        )
        if shared.watching_since_s is None:
            problems += (Problem("starting", "degraded", "The catalog is still being read."),)
        return Report(
            worst(problems),
            problems,
            iso(shared.clock.now_s()),
            shared.sequence_open,
            shared.last_bulletin,
            shared.tags,
            {f.feed_name: iso(f.read_s) if f.read_s else None for f in self.feeds if f.in_use},
            shared.mail_pending,
            iso(shared.copied_s) if shared.copied_s else None,
        )
