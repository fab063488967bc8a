"""From an M6 appearing in the event service to its bulletin arriving by mail."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.inputs import repeated_register
from daemon.readers.catalog import read_catalog
from daemon.times import from_iso
from forecasting.catalog import Event
from tests.support.deployment import Deployment, shock
from validation.comparison import Comparison, Section

STRUCTURES = 100
TARGET_S = 180
TENTH_DAY_S = from_iso("2009-04-16")


def run(data: Path) -> Section:
    folder = data / "laquila-2009"
    shift_s = time.time() - TENTH_DAY_S
    sequence = [
        replace(event, id=str(number), time_s=event.time_s + shift_s)
        for number, event in enumerate(read_catalog(folder / "catalog.csv").events)
        if event.time_s < TENTH_DAY_S
    ]
    rows = []
    for setting, history in (("in quiet times", []), ("on day 10 of L'Aquila", sequence)):
        total_s, unseen_s = _delay_s(folder / "structures.csv", history)
        rows.append(
            Comparison(
                f"M6 {setting}, to mail received",
                f"{STRUCTURES} modelled structures",
                f"{total_s:.0f} s, of which {unseen_s:.0f} s until the next poll",
                f"under {TARGET_S} s",
                total_s < TARGET_S,
            )
        )
    return Section(
        "Alert delay",
        tuple(rows),
        "The daemon runs as a process, with default polling and models, against an FDSN service "
        "and an SMTP server with TLS on loopback. The shock appears just after a poll, which is "
        "the worst moment. No records are configured, so all shaking is estimated. The network's "
        "own time to locate a shock comes on top.",
    )


def _delay_s(register: Path, history: list[Event]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch)) as site:
        repeated_register(register, STRUCTURES, site.folder / "structures.csv")
        site.configure(seismicity=None, catalog={"poll_seconds": None, "history_days": None})
        site.fdsn.events = list(history)
        site.launch()
        site.wait_for(lambda: site.logged("kernels are warm"), 1800)
        polls = len(site.fdsn.requests)
        site.wait_for(lambda: len(site.fdsn.requests) > polls)
        time.sleep(0.5)  # for that poll's reply to be made
        earlier, polls = len(site.smtp.bulletins()), len(site.fdsn.requests)
        appeared_s = time.monotonic()
        site.fdsn.events.append(shock("new", time.time(), 6.0))

        def alert() -> list[float]:
            new = site.smtp.bulletins()[earlier:]
            told = {h.id for h in site.heads() if "new" in h.occasion.trigger_ids} if new else ()
            return [received.monotonic_s for received in new if received.bulletin_id in told]

        arrived_s = site.wait_for(alert, 1800)[0]
        return arrived_s - appeared_s, site.fdsn.requests[polls].monotonic_s - appeared_s
