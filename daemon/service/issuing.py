"""The job that computes what is due, and commits each bulletin together with its mail."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress

from daemon.bulletin.as_of import AsOf
from daemon.bulletin.head import Occasion
from daemon.config.extent import FURTHEST_AHEAD_S
from daemon.config.file import Config
from daemon.cycle.compute import compute_bulletin, rehearse, warm_up
from daemon.feeds.reconcile import standing_doubts
from daemon.mail.queueing import announce, queue_bulletin
from daemon.service.job import Job
from daemon.service.memory import release_memory
from daemon.service.polling import FeedJob
from daemon.service.schedule import is_news, mark_handled, next_occasion
from daemon.service.shared_state import Fault, SharedState
from daemon.store.bulletin_index import last_head
from daemon.store.bulletins import save_bulletin
from daemon.store.database import STORE_NAME, Store
from daemon.store.holds import hold_if_restored
from daemon.store.shocks import shocks_from
from daemon.times import iso
from forecasting.catalog import Event
from forecasting.units import DAY_S

# With nothing new in the store, only time can make something due. Daily times are whole minutes.
RECHECK_S = 10
# Cycles begun and not finished. In the store, because one that kills the process cannot say so.
UNFINISHED_NOTE = "service.unfinished_cycles"
WARNED_NOTE = "service.readers_warned"
UNFINISHED_BEFORE_WARNING = 2

log = logging.getLogger(__name__)


class _Overtaken(BaseException):
    """Not an Exception, so that none of the cycle's fallbacks takes it for a failure."""


class _Lookout:
    """Tags from before a strong shock must not go out once the shock is known.

    A cycle that reports a shock itself is let finish, or a burst could hold back every bulletin.
    """

    def __init__(self, store: Store, config: Config, occasion: Occasion) -> None:
        self._store, self._config, self._exempt = store, config, bool(occasion.trigger_ids)
        self._start_s = occasion.start_s
        self._seen = store.as_of(math.inf)
        self._known = self._strong_ids(self._seen)

    def check(self) -> None:
        latest = self._store.as_of(math.inf)
        if not self._exempt and latest != self._seen:
            self._seen = latest
            if self._strong_ids(latest) - self._known:
                raise _Overtaken

    def _strong_ids(self, as_of: AsOf) -> set[str]:
        trigger = self._config.schedule.trigger_magnitude
        shocks = shocks_from(self._store, self._config, trigger, as_of)
        return {s.id for s in shocks if -DAY_S < s.time_s - self._start_s < FURTHEST_AHEAD_S}


class CycleJob(Job):
    name, doing = "cycle", "computing bulletins"

    def __init__(
        self,
        shared: SharedState,
        store: Store,
        stale: Callable[[], tuple[str, ...]],
        catalog: FeedJob,
    ) -> None:
        super().__init__(shared)
        self._stale, self._catalog = stale, catalog
        self._idle_at: tuple[int, float] | None = None
        self._rehearsed: list[Event] = []
        self._warm = self._checked_for_restore = False
        if head := last_head(store):
            shared.last_bulletin, shared.tags = head.id, head.tag_counts

    def step(self, store: Store) -> float:
        shared = self.shared
        if not self._checked_for_restore:
            parents = {shared.folder.parent, shared.config.path(".")}
            beside = [
                found.parent for each in parents for found in shared.config.below(each, STORE_NAME)
            ]
            hold_if_restored(store, shared.clock.now_s(), beside)
            self._checked_for_restore = True
        if shared.watching_since_s is None or shared.records_awaited:
            return 0
        if shared.catalog_unsettled and not self.failures:
            self._rehearse_once(store)
            if shared.catalog_unsettled:
                return 0
        config, now_s = shared.config, shared.clock.now_s()
        state = (store.as_of(now_s).last_revision, now_s // RECHECK_S)
        if state == self._idle_at:
            return 0
        read_s = self._catalog.read_s or -math.inf
        occasion = next_occasion(
            store, config, now_s, "live", self._stale(), shared.watching_since_s, read_s
        )
        if occasion:
            self._run_cycle(store, config, occasion)
        shared.up_to_date = True
        if occasion:
            shared.hurry.set()
            release_memory()
        else:
            self._idle_at = state
            self._warm_up_once()
        return 0

    def failed(self, error: Exception) -> None:
        super().failed(error)
        self.shared.up_to_date |= self.failures > 1  # the last bulletin is the best there is

    def _run_cycle(self, store: Store, config: Config, occasion: Occasion) -> None:
        shared, began_s = self.shared, self.shared.clock.elapsed_s()
        lookout = _Lookout(store, config, occasion)
        self._begin(store, config, occasion)

        def heartbeat() -> None:
            self.beat()
            lookout.check()

        try:
            bulletin = compute_bulletin(store, config, occasion, heartbeat)
            heartbeat()
        except _Overtaken:
            store.set_note(UNFINISHED_NOTE, 0)
            log.info("A strong shock has overtaken the cycle, which starts again.")
            return
        with store.atomic():
            news = is_news(store, bulletin)
            if news:
                shared.just_computed = bulletin
                save_bulletin(store, bulletin)
                queue_bulletin(store, config, bulletin, shared.clock.now_s())
                store.set_note(WARNED_NOTE, False)
            mark_handled(store, occasion, bulletin.head.as_of)
            store.set_note(UNFINISHED_NOTE, 0)
        seconds = shared.clock.elapsed_s() - began_s
        shared.count("cycles")
        shared.count("cycle_seconds", seconds)
        facts = {"kind": occasion.kind, "seconds": round(seconds, 1)}
        if news:
            shared.last_bulletin, shared.tags = bulletin.id, bulletin.head.tag_counts
            shared.count("bulletins")
            log.info("Bulletin issued.", extra={"bulletin": bulletin.id, **facts, **shared.tags})
        else:
            log.info("Recomputed: no tag changes.", extra=facts)

    def _begin(self, store: Store, config: Config, occasion: Occasion) -> None:
        """Readers who hold green tags must hear when a bulletin that is due does not come."""
        unfinished = store.note(UNFINISHED_NOTE, 0)
        if unfinished >= UNFINISHED_BEFORE_WARNING and not self.failures:
            message = (
                f"The daemon has stopped {unfinished} times in a row while computing a bulletin. "
                "It may be short of memory."
            )
            self.shared.set_fault(self.name, Fault("failing", message, f"failing at {self.doing}"))
        with store.atomic():
            store.set_note(UNFINISHED_NOTE, unfinished + 1)
            owed = occasion.kind != "correction" and not store.note(WARNED_NOTE)
            if unfinished >= UNFINISHED_BEFORE_WARNING and owed:
                announce(
                    store, config, "failed", self.shared.clock.now_s(), due=iso(occasion.start_s)
                )
                store.set_note(WARNED_NOTE, True)

    def _rehearse_once(self, store: Store) -> None:
        """Uses the wait for a shock's second poll, and gives way as soon as that is over."""
        shared, shocks = self.shared, list(standing_doubts(store).shocks.values())
        if not shocks or shocks == self._rehearsed:
            return
        self._rehearsed = shocks

        def heartbeat() -> None:
            self.beat()
            if not shared.catalog_unsettled:
                raise _Overtaken

        try:
            with suppress(_Overtaken):
                rehearse(store, shared.config, shocks, shared.clock.now_s(), heartbeat)
        except Exception:  # the cycle itself will report whatever matters
            log.debug("Nothing could be done ahead of the shock's confirmation.", exc_info=True)

    def _warm_up_once(self) -> None:
        """Only when nothing is due: a real cycle compiles what it needs just as fast."""
        if self._warm:
            return
        self._warm = True
        try:
            warm_up()
        except Exception:  # a real cycle may well not meet the same fault
            log.exception("The kernels could not be warmed up.")
        else:
            log.info("The kernels are warm.")
