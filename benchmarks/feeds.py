"""How soon a reply without bounds is refused, and what the feeds cost."""

import tempfile
import time
from pathlib import Path

from daemon.feeds.catalog import CatalogFeed
from daemon.feeds.failure import OverLimit
from daemon.feeds.transport import MEGABYTE, Limits
from daemon.readers.catalog import read_catalog
from daemon.store.database import Store
from daemon.store.events import known_events
from daemon.times import from_iso
from tests.support import fdsn_server
from tests.support.feed_setup import RIDGECREST, RIDGECREST_SHOCK, config_of
from validation.comparison import Comparison, Section

FLOODS = {
    "declares a terabyte": fdsn_server.oversized,
    "never ends": fdsn_server.endless,
    "inflates a thousandfold without end": fdsn_server.compressed_flood,
}


def run(data: Path) -> Section:
    limits, rows = Limits(), []
    now_s = from_iso("2019-07-09T07:00:00")
    with tempfile.TemporaryDirectory() as folder, fdsn_server.FdsnServer() as server:
        config = config_of(server.url, region=RIDGECREST)
        server.events = [RIDGECREST_SHOCK]
        faults = [(name, fault, 5.0) for name, fault in FLOODS.items()]
        faults.append(("drips a byte at a time", fdsn_server.dripping, limits.total_s + 1))
        for number, (name, fault, most_s) in enumerate(faults):
            server.outage, began_s, refused = fault, time.monotonic(), False
            with Store(Path(folder) / str(number)) as store:
                try:
                    CatalogFeed(config).poll(store, now_s)
                except OverLimit:
                    refused = True
            took_s = time.monotonic() - began_s
            rows.append(
                Comparison(
                    f"A catalog reply that {name}",
                    f"limits of {limits.reply_bytes // MEGABYTE} MB and {limits.total_s:g} s",
                    f"{'refused' if refused else 'not refused'} after {took_s:.2f} s",
                    f"refused within {most_s:g} s",
                    refused and took_s < most_s,
                )
            )

        server.outage = None
        server.events = list(read_catalog(data / "ridgecrest-2019/catalog.csv").events)
        with Store(Path(folder) / "sequence") as store:
            feed, spent_s = CatalogFeed(config), []
            for later_s in (0, 5, 65):
                began_s = time.thread_time()
                feed.poll(store, now_s + later_s)
                spent_s.append(time.thread_time() - began_s)
            rows.append(
                Comparison(
                    f"Ridgecrest on 9 July, {len(known_events(store))} events over FDSN",
                    "CPU time",
                    f"back-fill {sum(spent_s[:2]):.1f} s; a later poll {spent_s[2]:.2f} s",
                )
            )
    return Section("Feeds", tuple(rows), "Against a loopback server, with the default limits.")
