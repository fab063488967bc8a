"""The daemon's own jobs through 90 simulated days of L'Aquila, with a feed that misbehaves."""

import random
import statistics
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import psutil

from daemon.readers.catalog import read_catalog
from daemon.store.database import STORE_NAME
from daemon.times import compact, from_iso
from forecasting.units import DAY_S
from tests.support import fdsn_server
from tests.support.deployment import DUTY
from tests.support.simulation import Simulation
from validation.comparison import Comparison, Section

DAYS = 90
START_S = from_iso("2009-04-06")
DAILY_S = 6 * 3600
POLL_S = 3600
SPOILT_SHARE = 0.2
FAULTS = (
    fdsn_server.status(503),
    fdsn_server.status(429, headers={"Retry-After": 120}),
    fdsn_server.html_page,
    fdsn_server.truncated,
    fdsn_server.dropped,
    fdsn_server.oversized,
)
# Hours of the second day of each week.
FEED_DOWN, MAIL_DOWN = range(1, 8), range(5, 7)
MOST_GROWTH = 0.05


@dataclass
class Soak:
    """Each list has a value for the end of each day."""

    missed: list[str] = field(default_factory=list)
    bulletins: int = 0
    stale: int = 0
    unreported: int = 0
    alerts: int = 0
    all_clears: int = 0
    spoilt: int = 0
    status: str = ""
    store_mb: float = 0.0
    memory_mb: list[float] = field(default_factory=list)
    open_files: list[int] = field(default_factory=list)


def run(data: Path) -> Section:
    with tempfile.TemporaryDirectory() as folder:
        result = soak(data, Path(folder), DAYS)
    early, late = (statistics.median(result.memory_mb[d - 15 : d]) for d in (30, DAYS))
    files = [int(statistics.median(result.open_files[d - 15 : d])) for d in (30, DAYS)]
    return Section(
        "Soak",
        (
            Comparison(
                "Daily windows not issued at 06:00, published and mailed",
                f"{DAYS} days",
                str(len(result.missed)),
                "0",
                not result.missed,
            ),
            Comparison(
                "Shocks of M5 or more never reported",
                "the catalog",
                str(result.unreported),
                "0",
                not result.unreported,
            ),
            Comparison(
                "Resident memory, median of days 76-90",
                f"{early:.0f} MB on days 16-30",
                f"{late:.0f} MB; the highest day's was {max(result.memory_mb):.0f} MB",
                f"within {MOST_GROWTH:.0%}",
                late <= early * (1 + MOST_GROWTH),
            ),
            Comparison("Open files, likewise", str(files[0]), str(files[1])),
            Comparison(
                "Feed alerts without an all-clear",
                f"{result.alerts} alerts",
                str(result.alerts - result.all_clears),
                "0",
                result.alerts == result.all_clears > 0,
            ),
        ),
        "The daemon's jobs run in turn in one process, on a simulated clock, with the default "
        "models, two buildings, and real FDSN and SMTP servers on loopback. The service replays "
        "the L'Aquila catalog from 6 April 2009 and is polled hourly. It "
        f"spoilt {result.spoilt} replies (503, 429, an HTML page, cut short, dropped, oversized). "
        "Once a week it is down for seven hours and the mail server for two, both across 06:00. "
        f"Of {result.bulletins} bulletins, {result.stale} carried the banner for stale data. The "
        f"store grew to {result.store_mb:.0f} MB. No waveforms are served.",
    )


def soak(data: Path, folder: Path, days: int, model: str = "etas") -> Soak:
    rng, result, mailed, process = random.Random(90), Soak(), set(), psutil.Process()
    events = read_catalog(data / "laquila-2009" / "catalog.csv").events
    with Simulation(folder, START_S) as world:
        world.fdsn.events = [replace(event, id=str(n)) for n, event in enumerate(events)]
        world.configure(
            catalog={"poll_seconds": POLL_S - 60, "history_days": None},
            records={"source": world.fdsn.url},
            seismicity={"model": model},
            schedule={"quiet_days": days},
        )
        world.start()
        for day in range(days):
            for hour in range(24):
                outage = day % 7 == 1
                world.fdsn.outage = fdsn_server.html_page if outage and hour in FEED_DOWN else None
                if outage and hour == MAIL_DOWN.start:
                    world.smtp.stop()
                if outage and hour == MAIL_DOWN.stop:
                    world.smtp.start()
                calm = day == days - 1 and hour >= 16  # so that the last alert can clear
                if not calm and rng.random() < SPOILT_SHARE:
                    world.fdsn.faults.append(rng.choice(FAULTS))
                    result.spoilt += 1
                world.run(POLL_S - world.true_s % POLL_S, POLL_S)
                while world.is_confirming():
                    world.run(5, 5)
            mailed |= {received.bulletin_id for received in world.smtp.bulletins(DUTY)}
            result.alerts += len(world.smtp.notices("ALERT: the catalog feed"))
            result.all_clears += len(world.smtp.notices("RESOLVED: the catalog feed"))
            # The servers share this process, and their logs are not the daemon's memory.
            world.smtp.received.clear()
            world.fdsn.requests.clear()
            result.memory_mb.append(process.memory_info().rss / 1e6)
            result.open_files.append(process.num_fds())
        _account(world, result, days, mailed)
    return result


def _account(world: Simulation, result: Soak, days: int, mailed: set[str]) -> None:
    occasions = [head.occasion for head in world.heads()]
    dailies = {occasion.id for occasion in occasions if occasion.kind == "daily"}
    for day in range(days):
        due = compact(START_S + day * DAY_S + DAILY_S)
        page = world.state / "site" / "bulletins" / due / "bulletin.html"
        if not (due in dailies and due in mailed and page.is_file()):
            result.missed.append(due)
    strong = {
        event.id
        for event in world.fdsn.events
        if event.magnitude >= 4.95 and START_S <= event.time_s < world.true_s - 2 * POLL_S
    }
    result.unreported = len(strong - {key for o in occasions for key in o.trigger_ids})
    result.bulletins = len(occasions)
    result.stale = sum(bool(occasion.stale) for occasion in occasions)
    result.status = world.status()
    result.store_mb = (world.state / STORE_NAME).stat().st_size / 1e6
