"""For replay: fills the store with each datum at the time it would have become known."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from daemon.config.extent import FURTHEST_AHEAD_S
from daemon.config.file import Config
from daemon.errors import UserError
from daemon.feeds.address import Service, locate
from daemon.feeds.catalog import settle
from daemon.feeds.catalog_files import read_listing, snapshots
from daemon.feeds.cutting import LATENCY_S, Cutter
from daemon.feeds.dataselect import LIMITS
from daemon.feeds.drop_folder import DropFolder
from daemon.feeds.event_service import EventService
from daemon.feeds.failure import FeedError
from daemon.feeds.identity import keyed
from daemon.feeds.latest import Latest
from daemon.feeds.precut_records import PrecutRecords
from daemon.feeds.shakemaps import load_shakemaps
from daemon.feeds.transport import Limits
from daemon.feeds.uncut import GRACE_S, reject_uncut
from daemon.feeds.waveforms import open_source
from daemon.readers.flatfile import read_flatfile
from daemon.readers.records import RecordsReading, read_pool
from daemon.store.database import Store
from daemon.store.events import put_events
from daemon.store.records import known_rejections, put_observation, put_pool
from daemon.times import iso
from forecasting.notice import Notice
from forecasting.units import DAY_S

RECORD_DELAY_S = 120.0
MOST_REJECTIONS_SHOWN = 20
# Before any time that a replay can ask about.
FROM_THE_START_S = -1e12


def load_history(store: Store, config: Config, first_s: float, last_s: float) -> tuple[Notice, ...]:
    """All or, on a mistake in a file or a failing service, nothing."""
    try:
        with store.atomic():
            return (
                *_catalog(store, config, first_s, last_s),
                *_shaking(store, config, first_s, last_s),
            )
    except FeedError as error:
        raise UserError(f"{error} Try again later, or replay from files.") from None


def _catalog(store: Store, config: Config, first_s: float, last_s: float) -> Iterator[Notice]:
    source = locate(config, "catalog.source", config.catalog.source)
    if isinstance(source, Service):
        span = (first_s - config.catalog.history_days * DAY_S, last_s)
        events = EventService(config, source, Limits()).read_all(span)
    elif source.is_dir():
        yield from _snapshots(store, config, source, first_s, last_s)
        return
    else:
        listing = read_listing(source, config, strict=True)
        events = list(listing.events)
        yield from listing.notices
        newest_s = max((event.time_s for event in events), default=last_s)
        if newest_s < last_s - DAY_S:
            yield Notice(
                "The catalog file has no event after {time}, so the days that follow are replayed "
                "as quiet. If the file just ends there, their forecasts and risks are too low.",
                {"time": iso(newest_s)},
            )
    distinct, _ = keyed((event for event in events if event.time_s <= last_s), {}, {})
    put_events(store, sorted(distinct.values(), key=lambda e: (e.time_s, e.id)), None)


def _snapshots(
    store: Store, config: Config, folder: Path, first_s: float, last_s: float
) -> Iterator[Notice]:
    found = snapshots(folder)
    if found[0][0] > first_s:
        yield Notice(
            "The first catalog snapshot is from {time}: no earthquake is known before then.",
            {"time": iso(found[0][0])},
        )
    notices: tuple[Notice, ...] = ()
    for known_s, path in found:
        if known_s > last_s:
            break
        listing = read_listing(path, config, strict=True)
        notices = listing.notices
        if not settle(store, config, listing, known_s + FURTHEST_AHEAD_S, partial(float, known_s)):
            yield Notice(
                "The catalog snapshot {name} lacks too many earlier events, and they were kept.",
                {"name": path.name},
            )
    yield from notices


def _shaking(store: Store, config: Config, first_s: float, last_s: float) -> Iterator[Notice]:
    section = config.records
    if section.pool:
        put_pool(store, read_pool(config.path(section.pool)), FROM_THE_START_S)
    for row in (
        read_flatfile(config.path(section.flatfile), config.flatfile) if section.flatfile else ()
    ):
        if row.event_time_s + RECORD_DELAY_S <= last_s:
            put_observation(store, row, row.event_time_s + RECORD_DELAY_S)
    if section.shakemaps:
        yield from load_shakemaps(store, config, section.shakemaps, (first_s, last_s))
    if section.source:
        yield from _records(store, config, section.source, last_s)


def _records(store: Store, config: Config, text: str, last_s: float) -> Iterator[Notice]:
    source, latest = open_source(config, text, store.folder, LIMITS), Latest(config)
    cutter = Cutter(config, source, latest)
    if isinstance(source, DropFolder):
        reading = source.refresh()
        if source.problems:
            raise UserError("\n".join(source.problems))
        records, unprocessed = (
            tuple(record for record in kind if record.event_time_s + RECORD_DELAY_S <= last_s)
            for kind in (reading.records, reading.unprocessed)
        )
        provided, catalog = PrecutRecords(), latest.catalog(store)
        provided.take(
            store, RecordsReading(records, unprocessed), catalog, lambda at_s: at_s + RECORD_DELAY_S
        )
        cutter.provided = provided.event_times(catalog)
        yield from reading.notices
    # Choosing stations decodes the whole register, which provided records have no need of.
    to_cut = not isinstance(source, DropFolder) or source.unprocessed_count
    if to_cut:
        cutter.run(store, last_s, lambda w: max(w.origin_s + RECORD_DELAY_S, w.end_s + LATENCY_S))
    if to_cut and isinstance(source, DropFolder):
        due = (p for p in source.peaks(latest.structures(store)) if p.time_s + GRACE_S <= last_s)
        reject_uncut(store, due, cutter, lambda at_s: at_s + GRACE_S)
    for rejection in known_rejections(store)[:MOST_REJECTIONS_SHOWN]:
        yield Notice(
            "The record at {station} of {time} was rejected: {reason}.",
            {
                "station": rejection.station,
                "time": iso(rejection.event_time_s),
                "reason": rejection.reason,
            },
        )
