"""Leaves a failing service alone, without ever sleeping in a poll."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

from daemon.feeds.address import Service
from daemon.feeds.failure import Busy, FeedError
from daemon.store.database import Store
from daemon.times import iso

# A mainshock may be waiting behind the outage, so the pause stays short.
LONGEST_PAUSE_POLLS = 5


@contextmanager
def backing_off(
    store: Store, feed: str, service: Service, now_s: float, poll_s: float
) -> Iterator[None]:
    """Fails at once during a pause, and lengthens the pause after each failure inside.

    The pause is in the store, so that a restart does not earn a ban.
    """
    key = f"{feed}.pause"
    pause = store.note(key)
    if pause and pause["service"] != service.root:
        pause = None
    # A clock that has stepped back must not prolong the pause.
    if pause and pause["since_s"] <= now_s < pause["until_s"]:
        raise FeedError(f"{pause['reason']} (Next try after {iso(pause['until_s'])}.)")
    try:
        yield
    except FeedError as error:
        failures = pause["failures"] + 1 if pause else 1
        polls = min(2 ** min(failures - 1, 10) - 1, LONGEST_PAUSE_POLLS)
        wait_s = polls * poll_s * random.uniform(0.5, 1.0)
        if isinstance(error, Busy):
            wait_s = max(wait_s, error.retry_after_s * random.uniform(1.0, 1.1))
        store.set_note(
            key,
            {
                "service": service.root,
                "failures": failures,
                "since_s": now_s,
                "until_s": now_s + wait_s,
                "reason": str(error),
            },
        )
        raise
    if pause:
        store.set_note(key, None)
