"""A job: a step that is repeated, on its own connection, and whose failure stays its own."""

import logging
import math
from abc import ABC, abstractmethod

from daemon.errors import OUT_OF_MEMORY, UserError
from daemon.service.health.report import Level
from daemon.service.shared_state import Fault, SharedState
from daemon.store.database import Store

FIRST_RETRY_S = 5.0
LONGEST_RETRY_S = 300.0

log = logging.getLogger(__name__)


def retry_wait_s(failures: int, longest_s: float = LONGEST_RETRY_S) -> float:
    return min(FIRST_RETRY_S * 2 ** min(failures - 1, 16), longest_s)


class Job(ABC):
    """`doing` ends a sentence that begins "Aftertag is failing at"."""

    name: str
    doing: str
    level_when_broken: Level = "failing"
    longest_retry_s = LONGEST_RETRY_S

    def __init__(self, shared: SharedState) -> None:
        self.shared = shared
        self.failures = 0
        self.due_s = -math.inf
        self._store: Store | None = None
        self.beat()

    @abstractmethod
    def step(self, store: Store) -> float:
        """Does what is due, and returns how long to rest."""

    def failed(self, error: Exception) -> None:
        """One failure may be a passing one. The second in a row is worth a message."""
        known = isinstance(error, UserError)
        cause = str(error) if known else f"{type(error).__name__}: {error}"
        if isinstance(error, MemoryError):
            cause = OUT_OF_MEMORY
        if self.failures == 1:
            log.error("Failed at %s.", self.doing, exc_info=error)
        message = f"Aftertag is failing at {self.doing}, and keeps trying. {cause}"
        lasting = Fault(self.level_when_broken, message, f"failing at {self.doing}")
        self.shared.set_fault(
            self.name, lasting if self.failures > 1 else Fault("degraded", message)
        )

    def beat(self) -> None:
        self.beat_s = self.shared.clock.elapsed_s()

    def tick(self) -> None:
        """Always from the same thread, which owns the connection."""
        self.beat()
        if self.beat_s < self.due_s:
            return
        try:
            self._store = self._store or Store(self.shared.folder)
            rest_s = self.step(self._store)
        except Exception as error:  # noqa: BLE001 - logged and reported by failed()
            self.failures += 1
            self.shared.count("failures")
            self.failed(error)
            self.close()  # a failed write can leave a transaction open, and with it the lock
            rest_s = retry_wait_s(self.failures, self.longest_retry_s)
        else:
            self.failures = 0
            self.shared.set_fault(self.name, None)
        self.beat()
        self.due_s = self.beat_s + rest_s

    def close(self) -> None:
        store, self._store = self._store, None
        if store:
            store.close()
