"""The job that computes what is due, and commits each bulletin together with its mail."""

import logging
from collections.abc import Callable

from daemon.bulletin.head import Occasion
from daemon.config.file import Config
from daemon.cycle.compute import compute_bulletin, warm_up
from daemon.mail.queueing import announce, queue_bulletin
from daemon.schedule import is_news, mark_handled, next_occasion
from daemon.service.board import Board, Fault
from daemon.service.job import Job
from daemon.service.memory import release_memory
from daemon.store.bulletins import save_bulletin
from daemon.store.database import Store
from daemon.store.heads import last_head
from daemon.times import iso

# With nothing new in the store, only time can make something due. Daily times are whole minutes.
RECHECK_S = 10
# Cycles begun and not finished. In the store, because one that kills the process cannot say so.
UNFINISHED_NOTE = "service.unfinished_cycles"
WARNED_NOTE = "service.readers_warned"
UNFINISHED_BEFORE_WARNING = 2

log = logging.getLogger(__name__)


class CycleJob(Job):
    name, doing = "cycle", "computing bulletins"

    def __init__(self, board: Board, store: Store, stale: Callable[[], tuple[str, ...]]) -> None:
        super().__init__(board)
        self._stale = stale
        self._idle_at: tuple[int, float] | None = None
        self._warm = False
        if head := last_head(store):
            board.last_bulletin, board.tags = head.id, head.tag_counts

    def step(self, store: Store) -> float:
        board = self.board
        waiting = board.records_awaited or (board.catalog_unsettled and not self.failures)
        if board.watching_since_s is None or waiting:
            return 0
        config, now_s = board.config, board.clock.now_s()
        state = (store.as_of(now_s).last_revision, now_s // RECHECK_S)
        if state == self._idle_at:
            return 0
        occasion = next_occasion(
            store, config, now_s, "live", self._stale(), board.watching_since_s
        )
        if occasion:
            self._run_cycle(store, config, occasion)
        board.up_to_date = True
        if occasion:
            release_memory()
        else:
            self._idle_at = state
            self._warm_up_once()
        return 0

    def failed(self, error: Exception) -> None:
        super().failed(error)
        self.board.up_to_date |= self.failures > 1  # the last bulletin is the best there is

    def _run_cycle(self, store: Store, config: Config, occasion: Occasion) -> None:
        board, began_s = self.board, self.board.clock.elapsed_s()
        self._begin(store, config, occasion)
        bulletin = compute_bulletin(store, config, occasion, self.beat)
        with store.atomic():
            news = is_news(store, bulletin)
            if news:
                board.just_computed = bulletin
                save_bulletin(store, bulletin)
                queue_bulletin(store, config, bulletin, board.clock.now_s())
                store.set_note(WARNED_NOTE, False)
            mark_handled(store, occasion, bulletin.head.as_of)
            store.set_note(UNFINISHED_NOTE, 0)
        seconds = board.clock.elapsed_s() - began_s
        board.count("cycles")
        board.count("cycle_seconds", seconds)
        facts = {"kind": occasion.kind, "seconds": round(seconds, 1)}
        if news:
            board.last_bulletin, board.tags = bulletin.id, bulletin.head.tag_counts
            board.count("bulletins")
            log.info("Bulletin issued.", extra={"bulletin": bulletin.id, **facts, **board.tags})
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
            self.board.set_fault(self.name, Fault("failing", message, f"failing at {self.doing}"))
        with store.atomic():
            store.set_note(UNFINISHED_NOTE, unfinished + 1)
            owed = occasion.kind != "correction" and not store.note(WARNED_NOTE)
            if unfinished >= UNFINISHED_BEFORE_WARNING and owed:
                announce(
                    store, config, "failed", self.board.clock.now_s(), due=iso(occasion.start_s)
                )
                store.set_note(WARNED_NOTE, True)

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
