"""The daemon's two clocks: one to date things, and one to time waits."""

import threading
import time
from collections.abc import Callable

# Bulletins never go back in time, so one dated far ahead by a passing fault in the host's clock
# would spoil all that follow. A leap this long is believed only once it has lasted.
LEAP_S = 86_400
LEAP_BELIEVED_AFTER_S = 600


class Clock:
    """`elapsed_s` never steps. A simulation passes its own two functions."""

    def __init__(
        self,
        wall_s: Callable[[], float] = time.time,
        elapsed_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.elapsed_s = elapsed_s
        self._wall_s = wall_s
        self._offset_s = wall_s() - elapsed_s()
        self._doubted_since_s: float | None = None
        self._lock = threading.Lock()

    def now_s(self) -> float:
        with self._lock:
            wall_s, elapsed_s = self._wall_s(), self.elapsed_s()
            if wall_s - elapsed_s - self._offset_s > LEAP_S:
                if self._doubted_since_s is None:
                    self._doubted_since_s = elapsed_s
                if elapsed_s - self._doubted_since_s < LEAP_BELIEVED_AFTER_S:
                    return elapsed_s + self._offset_s
            self._offset_s, self._doubted_since_s = wall_s - elapsed_s, None
            return wall_s

    @property
    def in_doubt(self) -> bool:
        self.now_s()
        return self._doubted_since_s is not None
