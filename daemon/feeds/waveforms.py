"""The live feed of shaking: records.source, and the flatfile, ShakeMaps and pool."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

from daemon.config.file import Config
from daemon.cycle.matching import sure_event
from daemon.errors import UserError
from daemon.feeds.address import Service, locate
from daemon.feeds.archive import Archive, is_archive
from daemon.feeds.backoff import backing_off
from daemon.feeds.cutting import Cutter
from daemon.feeds.dataselect import LIMITS, Dataselect
from daemon.feeds.drop_folder import DropFolder
from daemon.feeds.failure import FeedError, PartlyRead
from daemon.feeds.files import Mark, is_closed, mark_of, read_whole_table
from daemon.feeds.latest import Latest
from daemon.feeds.precut_records import PrecutRecords
from daemon.feeds.shakemaps import ShakeMapFeed, check_shakemaps
from daemon.feeds.transport import Limits
from daemon.feeds.uncut import GRACE_S, reject_uncut
from daemon.intake.register import read_structures
from daemon.readers.flatfile import read_flatfile
from daemon.readers.folder import record_files
from daemon.readers.problems import some_of
from daemon.readers.records import read_pool
from daemon.store.coverage import put_unread_files
from daemon.store.database import Store
from daemon.store.records import known_observations, put_observation, put_pool, record_key
from forecasting.accelerograms.extraction import Window
from forecasting.accelerograms.record import Observation
from forecasting.units import DAY_S

log = logging.getLogger(__name__)

POLL_BUDGET_S = 30.0
MOST_PROBLEMS_SHOWN = 3
Clock = Callable[[], float]
AnySource = Dataselect | Archive | DropFolder


def open_source(config: Config, text: str, state_folder: Path, limits: Limits) -> AnySource:
    place = locate(config, "records.source", text)
    if isinstance(place, Service):
        return Dataselect(config, place, state_folder, limits)
    if not place.is_dir():
        raise UserError(f"records.source: {place} is a file. Give the folder that holds it.")
    return Archive(config, place) if is_archive(place) else DropFolder(config, place)


class WaveformFeed:
    """`wants_poll_soon` is true when the last poll ran out of time with work left."""

    def __init__(self, config: Config, limits: Limits = LIMITS) -> None:
        self.wants_poll_soon = False
        self._config = config
        self._limits = limits
        self._latest = Latest(config)
        self._provided = PrecutRecords()
        self._shakemaps = ShakeMapFeed(config)
        self._open: tuple[AnySource, Cutter] | None = None
        self._pool_marks: list[Mark] | None = None
        self._flatfile_mark: Mark | None = None
        self._dropped_rows: set[str] = set()

    def poll(self, store: Store, now_s: float, clock: Clock | None = None) -> None:
        """A failure of one of the four does not keep the others from being read.

        Raises PartlyRead if nothing is wrong but some files of the source.
        """
        self.wants_poll_soon = False
        failures = []
        for read in (self._poll_flatfile, self._poll_pool, self._shakemaps.poll, self._poll_source):
            try:
                read(store, now_s, clock or (lambda: now_s))
            except (FeedError, UserError) as error:
                failures.append(error)
        self.wants_poll_soon |= self._shakemaps.unfinished
        if failures:
            partly = all(isinstance(failure, PartlyRead) for failure in failures)
            raise (PartlyRead if partly else FeedError)(" ".join(map(str, failures)))

    def check(self) -> str:
        """Raises UserError for a mistake in a file or key, and FeedError for a failing service."""
        config, section = self._config, self._config.records
        parts = [self._check_source(section.source)] if section.source else []
        if section.flatfile:
            rows = read_flatfile(config.path(section.flatfile), config.flatfile)
            parts.append(f"Flatfile rows: {len(rows)}.")
        if section.shakemaps:
            parts.append(check_shakemaps(config, section.shakemaps))
        if section.pool:
            parts.append(f"Records in the pool: {len(read_pool(config.path(section.pool)))}.")
        return " ".join(parts) or "None are configured, so all shaking is estimated."

    def _check_source(self, text: str) -> str:
        source = open_source(self._config, text, self._config.state_folder, self._limits)
        if isinstance(source, DropFolder):
            reading = source.refresh()
            if source.problems:
                raise UserError("\n".join(source.problems))
            raw = source.unprocessed_count + len(reading.unprocessed)
            summary = f"{source.folder}: {len(reading.records)} processed, {raw} unprocessed."
            return " ".join([summary, *map(str, reading.notices)])
        structures, now_s = read_structures(self._config).structures, time.time()
        sites = source.sites(structures, now_s - self._config.catalog.history_days * DAY_S, now_s)
        summary = f"{text}: accelerometers followed: {len(sites)}."
        if missing := {s.station for s in structures if s.station} - {
            s.station.bare.code for s in sites
        }:
            summary += f" Named in the register but not found: {', '.join(sorted(missing))}."
        if isinstance(source, Dataselect):
            start_s = now_s - 3600
            window = Window(start_s, 0.0, 0.0, start_s, start_s + 10, start_s + 10)
            if running := [site for site in sites if site.sensors_in(window)]:
                does = source.probe(running[0], window)
                summary += f" Dataselect {does} from {running[0].station.code} an hour ago."
            if source.closed:
                summary += (
                    f" Restricted, and left out unless records.username logs in: "
                    f"{some_of(sorted(source.closed))}."
                )
        return summary

    def _poll_source(self, store: Store, now_s: float, clock: Clock) -> None:
        config, text = self._config, self._config.records.source
        if not text:
            put_unread_files(store, (), clock())
            return
        # An archive that was still empty at the start looked like a drop folder.
        if not self._open or (
            isinstance(self._open[0], DropFolder) and is_archive(self._open[0].folder)
        ):
            opened = open_source(config, text, store.folder, self._limits)
            self._open = opened, Cutter(config, opened, self._latest)
        source, cutter = self._open
        try:
            if isinstance(source, Dataselect):
                put_unread_files(store, (), clock())
                source.transport.begin_poll(now_s)
                with backing_off(
                    store, "records", source.service, now_s, config.catalog.poll_seconds
                ):
                    self.wants_poll_soon = cutter.run(
                        store, now_s, lambda _: clock(), POLL_BUDGET_S
                    )
                return
            if isinstance(source, DropFolder):
                self._take_provided(store, source, clock)
                cutter.provided = self._provided.event_times(self._latest.catalog(store))
            self.wants_poll_soon = cutter.run(store, now_s, lambda _: clock(), POLL_BUDGET_S)
            if isinstance(source, DropFolder) and not self.wants_poll_soon:
                peaks = source.peaks(self._latest.structures(store))
                due = (peak for peak in peaks if peak.time_s + GRACE_S <= now_s)
                reject_uncut(store, due, cutter, lambda _: clock())
        finally:
            cutter.take_back(store, lambda _: clock())
        put_unread_files(store, source.unread, clock())
        if problems := source.problems:
            more = len(problems) - MOST_PROBLEMS_SHOWN
            rest = [f"({more} more: run aftertag check.)"] if more > 0 else []
            unusable = isinstance(source, DropFolder) and source.unusable
            raise (FeedError if unusable else PartlyRead)(
                " ".join([*problems[:MOST_PROBLEMS_SHOWN], *rest])
            )

    def _take_provided(self, store: Store, folder: DropFolder, clock: Clock) -> None:
        catalog = self._latest.catalog(store)
        if review := self._provided.need_review(catalog):
            folder.forget()
        reading = folder.refresh()
        try:
            self._provided.take(store, reading, catalog, lambda _: clock())
        except BaseException:
            folder.forget()  # or a full disk would lose these files for good
            raise
        if review:
            self._provided.review(store, catalog, lambda _: clock())
        for notice in reading.notices:
            log.info("%s", notice)

    def _poll_flatfile(self, store: Store, now_s: float, clock: Clock) -> None:
        """A row that has gone is withdrawn once a second poll finds the file unchanged."""
        if not self._config.records.flatfile:
            return
        path = self._config.path(self._config.records.flatfile)
        mark = mark_of(path)
        if mark == self._flatfile_mark:
            if self._dropped_rows:
                store.revise("observation", dict.fromkeys(sorted(self._dropped_rows)), clock())
            self._dropped_rows = set()
            return
        closed = is_closed(read_whole_table(path))
        rows = read_flatfile(path, self._config.flatfile)
        with store.atomic():
            known_s = clock()
            for row in rows:
                put_observation(store, row, known_s)
        self._dropped_rows = self._dropped(store, rows) if closed and rows else set()
        self._flatfile_mark = mark

    def _dropped(self, store: Store, rows: Sequence[Observation]) -> set[str]:
        """A file that has moved on to other shocks takes back nothing about earlier ones."""
        event_at = cache(partial(sure_event, self._latest.catalog(store)))

        def shock_of(row: Observation) -> tuple[int, float]:
            """One that the catalog lacks is known by its time."""
            event = event_at(row.event_time_s)
            return event, row.event_time_s if event < 0 else 0.0

        covered, measured = set(map(shock_of, rows)), {(r.station.code, r.sa_g) for r in rows}
        held = (
            row
            for row in known_observations(store)
            if shock_of(row) in covered
            # Its time has been corrected.
            or (event_at(row.event_time_s) < 0 and (row.station.code, row.sa_g) in measured)
        )
        was, listed = ({record_key(r.station, r.event_time_s) for r in own} for own in (held, rows))
        return was - listed

    def _poll_pool(self, store: Store, now_s: float, clock: Clock) -> None:
        pool = self._config.records.pool
        folder = self._config.path(pool) if pool else None
        marks = [mark_of(path) for path in record_files(folder)] if folder else []
        if marks != self._pool_marks:
            records = read_pool(folder) if folder else ()
            put_pool(store, records, clock())
            self._pool_marks = marks
