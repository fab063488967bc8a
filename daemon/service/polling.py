"""The two jobs that read the feeds, and know when their data is out of date."""

import math
from abc import abstractmethod

from daemon.config.file import Config
from daemon.feeds.catalog import CatalogFeed
from daemon.feeds.failure import FeedError, PartlyRead, RowsUnread
from daemon.feeds.reconcile import standing_doubts
from daemon.feeds.service_watch import is_filling
from daemon.feeds.waveforms import WaveformFeed
from daemon.service.catalog_gaps import CatalogGaps
from daemon.service.job import Job
from daemon.service.shared_state import Fault, SharedState
from daemon.store.database import Store
from daemon.times import iso

SECOND_POLL_S = 5.0
# How long a bulletin waits for a back-fill at start, and for a shock's second poll afterwards.
LONGEST_BACK_FILL_S = 180.0
LONGEST_DOUBT_S = 15.0
# At start only: records that are to hand should not be left out of the first bulletin.
LONGEST_RECORDS_WAIT_S = 20.0
FAILURES_BEFORE_GOING_ON = 2


class FeedJob(Job):
    """`feed_name` is the one that the bulletin's banner uses."""

    feed_name: str

    def __init__(self, shared: SharedState, store: Store) -> None:
        super().__init__(shared)
        self.error: str | None = None
        self.missed_polls = 0
        self._note = f"service.{self.feed_name}_read_s"
        self.read_s: float | None = store.note(self._note)
        age_s = 0.0 if self.read_s is None else abs(shared.clock.now_s() - self.read_s)
        self._started_s = self.beat_s
        self._fresh_s = self.beat_s - age_s
        self._polled = False
        self._config: Config | None = None

    @abstractmethod
    def poll(self, store: Store, changed: bool) -> bool:
        """Whether the store is now complete. `changed` says that the configuration is new."""

    @property
    def in_use(self) -> bool:
        return True

    @property
    def stale(self) -> bool:
        return self.down

    @property
    def down(self) -> bool:
        catalog = self.shared.config.catalog
        limit_s = max(60 * catalog.stale_after_minutes, 2 * catalog.poll_seconds + 5)
        never_read = self.read_s is None and (self.missed_polls > 0 or self.failures > 0)
        too_old = self.shared.clock.elapsed_s() - self._fresh_s > limit_s
        return self.in_use and (never_read or too_old)

    def tick(self) -> None:
        if self.shared.config is not self._config and not self.failures:
            self.due_s = -math.inf
        super().tick()
        self._polled = True

    def step(self, store: Store) -> float:
        config, clock = self.shared.config, self.shared.clock
        changed, self._config = config is not self._config, config
        began_s = clock.elapsed_s()
        try:
            complete = self.poll(store, changed)
        except FeedError as error:
            self.error, self.missed_polls = str(error), self.missed_polls + 1
            self.shared.count("failures")
        else:
            self.error, self.missed_polls = None, 0
            if complete:
                store.set_note(self._note, read_s := clock.now_s())
                self.read_s, self._fresh_s = read_s, clock.elapsed_s()
        return max(config.catalog.poll_seconds - (clock.elapsed_s() - began_s), 0)

    def stamp_s(self) -> float:
        self.beat()
        return self.shared.clock.now_s()

    def judge(self) -> None:
        """From another thread, since a poll that hangs cannot report itself."""
        name, what = f"{self.feed_name}_feed", f"The {self.feed_name} feed"
        if not self._polled:
            return
        if self.down and (self.error or self._overdue):
            since = f"since {iso(self.read_s)}" if self.read_s else "yet"
            message = f"{what} has not been read {since}, so no tag can improve. {self.error or ''}"
            subject = f"the {self.feed_name} feed is down"
            self.shared.set_fault(name, Fault("degraded", message.strip(), subject))
        elif self.error:
            self.shared.set_fault(name, Fault("degraded", f"{what} failed: {self.error}"))
        elif not self.down:
            self.shared.set_fault(name, None)

    @property
    def _overdue(self) -> bool:
        """After downtime the data is stale for a moment, through no fault of the feed."""
        return self.shared.clock.elapsed_s() - self._started_s > LONGEST_BACK_FILL_S


class CatalogJob(FeedJob):
    name, feed_name, doing = "catalog", "catalog", "reading the catalog"

    def __init__(self, shared: SharedState, store: Store) -> None:
        super().__init__(shared, store)
        self._feed = CatalogFeed(shared.config)
        self._filled = self._shock_unconfirmed = self._rows_unread = False
        self._doubt_since_s: float | None = None
        self._gaps = CatalogGaps(shared)

    @property
    def stale(self) -> bool:
        # However recent the last good poll, the store may lack the shock that matters.
        doubtful = self._shock_unconfirmed or self._rows_unread or self._gaps.silent
        return self.down or not self._filled or doubtful

    def poll(self, store: Store, changed: bool) -> bool:
        if changed:
            self._feed = CatalogFeed(self.shared.config)
        try:
            self._feed.poll(store, self.stamp_s(), self.stamp_s)
        except RowsUnread:
            self._rows_unread = True
            raise
        self._rows_unread = False
        pending = self._feed.wants_poll_soon
        self._gaps.judge(store, settled=not pending)
        self._filled = not (pending and (not self._filled or is_filling(store)))
        return self._filled

    def step(self, store: Store) -> float:
        rest_s = super().step(store)
        self._shock_unconfirmed = bool(self.error and standing_doubts(store).shocks)
        doubtful = self._feed.wants_poll_soon or self._shock_unconfirmed
        if doubtful != (self._doubt_since_s is not None):
            self._doubt_since_s = self.shared.clock.elapsed_s() if doubtful else None
            self.shared.hurry.set()
        starting = self.shared.watching_since_s is None and not self._filled
        return min(rest_s, SECOND_POLL_S) if doubtful or starting else rest_s

    def judge(self) -> None:
        super().judge()
        shared, since_s = self.shared, self._doubt_since_s
        shared.catalog_unsettled = (
            since_s is not None and shared.clock.elapsed_s() - since_s < LONGEST_DOUBT_S
        )
        given_up = self.missed_polls + self.failures >= FAILURES_BEFORE_GOING_ON or self._overdue
        if shared.watching_since_s is None and (self._filled or given_up):
            shared.watching_since_s = shared.clock.now_s()


class RecordsJob(FeedJob):
    name, feed_name, doing = "records", "records", "reading the records"
    level_when_broken = "degraded"

    def __init__(self, shared: SharedState, store: Store) -> None:
        super().__init__(shared, store)
        self._feed = WaveformFeed(shared.config)
        self._caught_up = False
        self._awaited_since_s = math.inf
        self._unread_since_s = math.inf

    @property
    def in_use(self) -> bool:
        records = self.shared.config.records
        return bool(records.source or records.flatfile or records.shakemaps or records.pool)

    def poll(self, store: Store, changed: bool) -> bool:
        if changed:
            self._feed = WaveformFeed(self.shared.config)
        try:
            self._feed.poll(store, self.stamp_s(), self.stamp_s)
        except PartlyRead as error:
            self._report_unread(error)
        else:
            self._unread_since_s = math.inf
            self.shared.set_fault("records_unread", None)
        return True

    def _report_unread(self, error: PartlyRead) -> None:
        """A file that is still being copied is worth no mail."""
        elapsed_s = self.shared.clock.elapsed_s()
        self._unread_since_s = min(self._unread_since_s, elapsed_s)
        patience_s = 60 * self.shared.config.catalog.stale_after_minutes
        lasting = elapsed_s - self._unread_since_s >= patience_s
        message = f"Some files cannot be read, so the shaking in them is estimated. {error}"
        subject = "some records cannot be read" if lasting else ""
        self.shared.set_fault("records_unread", Fault("degraded", message, subject))

    def step(self, store: Store) -> float:
        rest_s = super().step(store)
        return min(rest_s, SECOND_POLL_S) if self._feed.wants_poll_soon else rest_s

    def tick(self) -> None:
        # Records are asked for by event, so the poll that counts is the one after the back-fill.
        catching_up = self.shared.watching_since_s is not None and not self._caught_up
        if catching_up:
            self.due_s = -math.inf
        super().tick()
        self._caught_up |= catching_up

    def judge(self) -> None:
        super().judge()
        shared, elapsed_s = self.shared, self.shared.clock.elapsed_s()
        if shared.watching_since_s is not None:
            self._awaited_since_s = min(self._awaited_since_s, elapsed_s)
        patient = elapsed_s - self._awaited_since_s < LONGEST_RECORDS_WAIT_S
        shared.records_awaited = self.in_use and patient and not self._caught_up
