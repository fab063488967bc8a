"""The daemon's own jobs through a simulated year of L'Aquila, with a feed that misbehaves."""

import os
import random
import statistics
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import psutil
from obspy import Stream

from daemon.readers.catalog import read_catalog
from daemon.service.disks import LOW_BYTES
from daemon.store.bulletins import load_bulletin
from daemon.store.database import STORE_NAME, Store
from daemon.store.records import known_records, known_rejections
from daemon.times import compact, from_iso, merged
from forecasting.accelerograms.extraction import hypocentral_km, rough_pga_g
from forecasting.accelerograms.record import Station
from forecasting.catalog import Catalog, Event
from forecasting.units import DAY_S
from tests.support import fdsn_server
from tests.support.copies import command, contents
from tests.support.deployment import DUTY
from tests.support.made_up_network import counts_of, inventory_of
from tests.support.simulation import Simulation
from validation.comparison import Comparison, Section

DAYS = 365
START_S = from_iso("2009-04-06")
DAILY_S = 6 * 3600
HOUR_S = 3600
POLL_S = 2 * HOUR_S
SERVED_MAGNITUDE = 2.5
# At each end of the year. Between them the forecast is Omori's, which costs less.
ETAS_DAYS = 45
# A shock that comes this close to a stronger one shares its record.
SHARED_RECORD_S = 30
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
STATIONS = (Station("NEAR", 42.36, 13.39), Station("FAR", 42.6, 13.55))
RECORDED_MAGNITUDE = 3.95
# What the operator adds to a disk, and only once it has run short.
DISK_STEP_BYTES = 60e6
LEAST_WARNING_DAYS = 3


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
    findings: int = 0
    uncounted_findings: int = 0
    records: int = 0
    missing_records: int = 0
    restored: bool = False
    disks: list["Disk"] = field(default_factory=list)
    memory_mb: list[float] = field(default_factory=list)
    open_files: list[int] = field(default_factory=list)


@dataclass
class Disk:
    """A small one, of which a folder's real files take their share. `subject` begins its alerts."""

    folder: Path
    subject: str
    size: float = LOW_BYTES + DISK_STEP_BYTES
    used: int = 0
    warned_day: int | None = None
    warnings: int = 0
    days_ahead: list[int] = field(default_factory=list)

    def end_day(self, day: int, world: Simulation) -> None:
        for mail in world.smtp.notices(f": {self.subject} is filling up"):
            self.warned_day = day if "ALERT" in mail.subject else None
            self.warnings += "ALERT" in mail.subject
        self.used = sum(
            os.lstat(f"{parent}/{name}").st_size
            for parent, _, names in os.walk(self.folder)
            for name in names
        )
        if self.size - self.used < LOW_BYTES + (world.state / STORE_NAME).stat().st_size:
            self.days_ahead.append(0 if self.warned_day is None else day - self.warned_day)
            self.size += DISK_STEP_BYTES


def run(data: Path) -> Section:
    with tempfile.TemporaryDirectory() as folder:
        result = soak(data, Path(folder), DAYS)
    early, late = (statistics.median(result.memory_mb[d - 15 : d]) for d in (30, DAYS))
    ahead = [days for disk in result.disks for days in disk.days_ahead]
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
                f"Resident memory, median of days {DAYS - 14}-{DAYS}",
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
            Comparison(
                "Findings that the last bulletin does not count",
                f"{result.findings} entered",
                str(result.uncounted_findings),
                "0",
                not result.uncounted_findings,
            ),
            Comparison(
                "Shocks of M4 or more with no record or rejection from the nearer station",
                f"{result.records} records stored",
                str(result.missing_records),
                "0",
                not result.missing_records and result.records > 0,
            ),
            Comparison(
                "Days from the warning until a disk runs short",
                f"{len(ahead)} times, after {sum(d.warnings for d in result.disks)} warnings",
                f"{min(ahead, default=0)} to {max(ahead, default=0)}",
                f"at least {LEAST_WARNING_DAYS}",
                min(ahead, default=0) >= LEAST_WARNING_DAYS,
            ),
            Comparison(
                "A restore from the second folder on the last day",
                "the daemon's store",
                "the same rows" if result.restored else "differs",
                "the same rows",
                result.restored,
            ),
        ),
        "The daemon's jobs run in turn in one process, on a simulated clock, with two buildings "
        "and real FDSN and SMTP servers on loopback. The forecast is the default one in the first "
        f"and the last {ETAS_DAYS} days, and Omori's in between, to keep the run short. The "
        f"service replays the L'Aquila catalog from 6 April 2009 and M{SERVED_MAGNITUDE}, and is "
        "polled every two hours. It "
        f"spoilt {result.spoilt} replies (503, 429, an HTML page, cut short, dropped, oversized). "
        "Once a week it is down for seven hours and the mail server for two, both across 06:00. "
        f"Of {result.bulletins} bulletins, {result.stale} carried the banner for stale data. The "
        f"store grew to {result.store_mb:.0f} MB, the whole state folder to "
        f"{result.disks[0].used / 1e6:.0f} MB, and the second folder, with its default settings, "
        f"to {result.disks[1].used / 1e6:.0f} MB.\n\n"
        "Two stations serve made-up waveforms of every shock of M4 or more. A shock counts as "
        f"recorded if a record's origin lies within {SHARED_RECORD_S} s of it, since close shocks "
        "share one. A finding is entered by the command each morning. The state folder and the "
        "second folder each lie on a "
        "simulated disk, which their real files fill. A disk runs short when it has no room for "
        f"{LOW_BYTES / 1e6:.0f} MB and a copy of the store. Only then does it get "
        f"{DISK_STEP_BYTES / 1e6:.0f} MB more.",
    )


def _waveforms(events: Sequence[Event]) -> Stream:
    """Some minutes around each larger shock. The peaks are rough, and plausible."""
    stream = Stream()
    strong_s = [event.time_s for event in events if event.magnitude >= RECORDED_MAGNITUDE]
    for first_s, last_s in merged([(time_s - 120, time_s + 240) for time_s in strong_s]):
        within = [event for event in events if first_s <= event.time_s < last_s]
        for station in STATIONS:
            shocks = [(event, _peak_g(event, station)) for event in within]
            stream += counts_of(station, shocks, first_s, last_s)
    return stream


def _peak_g(event: Event, station: Station) -> float:
    shock = Catalog.of([event])
    return float(rough_pga_g(shock.magnitude, hypocentral_km(shock, station))[0])


def _enter_finding(world: Simulation, day: int) -> None:
    building, grade = ("near", 3) if day % 2 else ("far", 0)
    report = ("--id", building, "--grade", grade, "--time", "now", "--author", f"Team {day % 5}")
    with mock.patch("daemon.cli.inspect.time") as clock:
        clock.time.return_value = world.true_s
        status, said = command("inspect", world.path, *report)
    if status:
        raise RuntimeError(said)


def soak(data: Path, folder: Path, days: int, model: str = "etas") -> Soak:
    rng, result, mailed, process = random.Random(90), Soak(), set(), psutil.Process()
    listed = read_catalog(data / "laquila-2009" / "catalog.csv").events
    events = [event for event in listed if event.magnitude >= SERVED_MAGNITUDE]
    state, second = Disk(folder / "state", "the disk"), Disk(folder / "second", "the second disk")
    result.disks = [state, second]

    def usage(path: Path) -> SimpleNamespace:
        disk = second if path.is_relative_to(second.folder) else state
        return SimpleNamespace(total=disk.size, free=disk.size - disk.used)

    with Simulation(folder, START_S) as world, mock.patch("shutil.disk_usage", usage):
        world.fdsn.events = [replace(event, id=str(n)) for n, event in enumerate(events)]
        world.configure(
            catalog={"poll_seconds": POLL_S - 60, "history_days": None},
            records={"source": world.fdsn.url},
            seismicity={"model": model},
            schedule={"quiet_days": days},
            backup={"folder": "second"},
            compute={"workers": 1},
        )
        world.fdsn.inventory, world.fdsn.stream = inventory_of(*STATIONS), _waveforms(events)
        second.folder.mkdir()
        command("backup", world.path, "--prepare")
        world.start()
        for day in range(days):
            if day in (ETAS_DAYS, days - ETAS_DAYS):
                world.configure(seismicity={"model": "omori" if day == ETAS_DAYS else model})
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
                if (hour + 1) * HOUR_S == DAILY_S:
                    _enter_finding(world, day)
                    result.findings += 1
                world.run(HOUR_S - world.true_s % HOUR_S, HOUR_S)
                while world.is_confirming():
                    world.run(5, 5)
            mailed |= {received.bulletin_id for received in world.smtp.bulletins(DUTY)}
            result.alerts += len(world.smtp.notices("ALERT: the catalog feed"))
            result.all_clears += len(world.smtp.notices("RESOLVED: the catalog feed"))
            for disk in result.disks:
                disk.end_day(day, world)
            # The servers share this process, and their logs are not the daemon's memory.
            world.smtp.received.clear()
            world.fdsn.requests.clear()
            result.memory_mb.append(process.memory_info().rss / 1e6)
            result.open_files.append(process.num_fds())
        _account(world, result, days, mailed)
        _account_for_the_store(world, result)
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


def _account_for_the_store(world: Simulation, result: Soak) -> None:
    with Store(world.state) as store:
        counted = load_bulletin(store, world.heads()[-1].id).structures["findings"].sum()
        records = [record.observation for record in known_records(store)]
        cut_s = [r.event_time_s for r in records if r.station.code.endswith(STATIONS[0].code)]
        rejections = known_rejections(store)
        cut_s += [r.event_time_s for r in rejections if r.station.endswith(STATIONS[0].code)]
    result.uncounted_findings, result.records = result.findings - int(counted), len(records)
    result.missing_records = sum(
        not any(abs(time_s - event.time_s) < SHARED_RECORD_S for time_s in cut_s)
        for event in world.fdsn.events
        if event.magnitude >= 4 and START_S <= event.time_s < world.true_s - 2 * POLL_S
    )
    new = world.folder / "new"
    status, _ = command("restore", new / "aftertag.toml", "--from", world.folder / "second")
    live, restored = (contents(folder, ["notes"]) for folder in (world.state, new / "state"))
    result.restored = status == 0 and live == restored
