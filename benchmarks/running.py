"""The daemon as a process, with its own event service and mail server, on day 10 of L'Aquila."""

import math
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from daemon.readers.catalog import read_catalog
from daemon.times import from_iso, iso
from tests.support.deployment import Deployment, shock
from validation.first_release.source import TODAY

TENTH_DAY_S = from_iso("2009-04-16")
# Time enough for the bulletin with which the daemon starts.
FIRST_BULLETIN_S = 70
# Longer than the pause that the daemon keeps between two cycles.
REST_S = 12
FINDINGS = 100


def alert_delay_s(data: Path, register: Path, source: Path, *, quiet: bool = False) -> float:
    """From the poll that first sees an M6 to its mail."""
    with _started(data, register, source, time.time() - 3600, quiet=quiet) as site:
        polls = len(site.fdsn.requests)
        site.wait_for(lambda: len(site.fdsn.requests) > polls)
        time.sleep(0.5)  # for that poll's reply to be made
        earlier, polls = len(site.smtp.bulletins()), len(site.fdsn.requests)
        site.fdsn.events.append(shock("new", time.time(), 6.0))
        mail = site.wait_for(lambda: site.smtp.bulletins()[earlier:], 1800)[0]
        if "M6.0" not in mail.subject.replace(" ", ""):
            raise RuntimeError(f"The mail is not about the new shock: {mail.subject}")
        return mail.monotonic_s - site.fdsn.requests[polls].monotonic_s


def window_and_correction_s(data: Path, source: Path) -> tuple[float, float]:
    """For the surveyed buildings. Each ends when both the mail and the site are out."""
    survey = data / "laquila-2009" / "survey"
    due_s = 60 * math.ceil((time.time() + FIRST_BULLETIN_S) / 60)
    with _started(data, survey / "buildings.csv", source, due_s) as site:
        if time.time() > due_s:
            raise RuntimeError("The first bulletin was not out before the next was due.")
        window_s = _bulletin_out_s(site, 2) - due_s
        time.sleep(REST_S)
        sheet = pd.read_csv(survey / "observed-damage.csv", usecols=["id", "damage_grade"])
        sheet = sheet.sample(FINDINGS, random_state=0).assign(time=iso(due_s), selection="random")
        sheet["author"] = [f"Team {number % 4}" for number in range(FINDINGS)]
        if source != TODAY:  # 0.1.0 knows of no selection
            del sheet["selection"]
        sheet.to_csv(site.folder / "found.csv", index=False)
        site.command("inspect", site.path, "--file", site.folder / "found.csv").check_returncode()
        entered_s = time.time()
        return window_s, _bulletin_out_s(site, 3) - entered_s


@contextmanager
def _started(
    data: Path, register: Path, source: Path, daily_s: float, *, quiet: bool = False
) -> Iterator[Deployment]:
    shift_s = time.time() - TENTH_DAY_S
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch)) as site:
        shutil.copy(register, site.folder / "structures.csv")
        site.source = source
        site.configure(
            seismicity=None,
            catalog={"poll_seconds": 15, "history_days": None},
            schedule={"daily_at": f"{datetime.fromtimestamp(daily_s, UTC):%H:%M}"},
        )
        site.fdsn.events = [
            replace(event, id=str(number), time_s=event.time_s + shift_s)
            for number, event in enumerate(read_catalog(data / "laquila-2009/catalog.csv").events)
            if event.time_s < TENTH_DAY_S and not quiet
        ]
        site.launch()
        site.wait_for(lambda: site.logged("kernels are warm"), 1800)
        if not quiet:
            _bulletin_out_s(site, 1)
        yield site


def _bulletin_out_s(site: Deployment, count: int) -> float:
    def is_out() -> bool:
        return min(len(site.smtp.bulletins()), site.logged("Bulletin published")) >= count

    site.wait_for(is_out, 1800)
    return time.time()
