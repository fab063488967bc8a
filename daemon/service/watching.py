"""The job that minds the sequence, the sign of life, the desk and the clock."""

import logging

from daemon.bulletin.as_of import AsOf
from daemon.mail.queueing import announce
from daemon.mail.requests import tell_of_requests
from daemon.service.job import Job
from daemon.service.polling import FeedJob
from daemon.service.schedule.sequence import open_sequence
from daemon.service.shared_state import Fault, SharedState
from daemon.store.database import Store
from daemon.store.holds import RESTORED, is_held
from daemon.store.journal import folder_read_s, waiting_since_s
from daemon.times import iso
from forecasting.units import DAY_S

OPEN_NOTE = "service.sequence_open"
QUIET_NOTE = "service.quiet_since_s"
SIGN_OF_LIFE_S = 7 * DAY_S
LOOK_EVERY_S = 5.0
CLOCK_BEHIND_S = 300
FOLDER_UNREAD_S = 120
UNREAD = Fault(
    "degraded",
    "Findings in desk.folder are not being read, so a building that was reported as damaged may "
    "still be green. Start `aftertag serve CONFIG`. If it runs, see the officer's page.",
    "the folder of findings is not read",
)
REMARK_UNREAD_S = 600
WAITING = Fault(
    "degraded",
    "Reports that were refused, or that drew a caution, have waited ten minutes on the officer's "
    "page. A damaged building may still be green. Mend each one there, and mark it as read.",
    "refused reports wait for an officer",
)
HELD = Fault(
    "degraded",
    "The store was restored or replaced, so every tag but red is grey. If the right state folder "
    "still exists, go back to it. If only its copies do, and you have not restored them yet, use "
    "`aftertag restore`. Then enter any lost findings and overrides again, and run "
    "`aftertag hold CONFIG --release`.",
    "the store was restored",
)

log = logging.getLogger(__name__)


class WatchJob(Job):
    name, doing = "watch", "following the sequence"
    level_when_broken = "degraded"

    def __init__(self, shared: SharedState, catalog: FeedJob) -> None:
        super().__init__(shared)
        self._catalog = catalog

    def step(self, store: Store) -> float:
        now_s, newest_s = self.shared.clock.now_s(), store.newest_stamp_s()
        self.shared.set_fault("clock", self._clock_fault(now_s, newest_s))
        self.shared.set_fault(RESTORED, HELD if is_held(store) else None)
        if self.shared.watching_since_s is None:
            return 0
        read_s = max(folder_read_s(store), self.shared.watching_since_s)
        is_unread = self.shared.config.desk.folder and now_s - read_s > FOLDER_UNREAD_S
        self.shared.set_fault("findings_folder", UNREAD if is_unread else None)
        is_waiting = now_s - waiting_since_s(store) > REMARK_UNREAD_S
        self.shared.set_fault("findings_waiting", WAITING if is_waiting else None)
        self._follow_sequence(store, now_s, max(now_s, newest_s))
        tell_of_requests(store, self.shared.config, now_s)
        return LOOK_EVERY_S

    def _follow_sequence(self, store: Store, now_s: float, latest_s: float) -> None:
        config = self.shared.config
        is_open = open_sequence(store, config, AsOf(latest_s)) is not None
        self.shared.sequence_open = is_open
        was_open, quiet_s = store.note(OPEN_NOTE, False), store.note(QUIET_NOTE)
        if self._catalog.stale and not is_open:
            return  # silence from a dead feed is no sign that the ground is quiet
        if is_open != was_open:
            with store.atomic():
                store.set_note(OPEN_NOTE, is_open)
                store.set_note(QUIET_NOTE, now_s)
                if was_open:
                    announce(store, config, "closed", now_s)
            log.info("The sequence is %s.", "open" if is_open else "closed")
        elif not is_open and (quiet_s is None or abs(now_s - quiet_s) >= SIGN_OF_LIFE_S):
            with store.atomic():
                store.set_note(QUIET_NOTE, now_s)
                if quiet_s is not None:
                    announce(store, config, "alive", now_s, read=iso(self._catalog.read_s or now_s))

    def _clock_fault(self, now_s: float, newest_s: float) -> Fault | None:
        if self.shared.clock.in_doubt:
            message = "The host's clock has leapt over a day ahead. Check it within ten minutes."
            return Fault("degraded", message, "the clock is wrong")
        if newest_s - now_s <= CLOCK_BEHIND_S:
            return None
        message = (
            f"The host's clock is behind the store, which reaches {iso(newest_s)}. No tag can "
            "improve until it catches up. Set the clock; if it is right, restore a backup."
        )
        return Fault(
            "failing" if newest_s - now_s > DAY_S else "degraded", message, "the clock is wrong"
        )
