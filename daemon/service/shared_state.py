"""What the jobs tell one another. It is in memory, so it still works when the disk does not."""

import logging
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from daemon.bulletin.bulletin import Bulletin
from daemon.config.file import Config
from daemon.service.clock import Clock
from daemon.service.health.report import Level

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fault:
    """With a `subject`, the operator is mailed: once when it begins, and once when it is over."""

    level: Level
    message: str
    subject: str = ""


@dataclass(eq=False)
class SharedState:
    """`faults` holds None for one known to be absent."""

    config: Config
    folder: Path
    clock: Clock
    # When the catalog was first complete, or given up on, in this run; and whether it is now
    # worth waiting a moment for.
    watching_since_s: float | None = None
    catalog_unsettled: bool = False
    records_awaited: bool = True
    # Whether the bulletins in the outbox are known not to have been overtaken during downtime.
    up_to_date: bool = False
    sequence_open: bool | None = None
    # The simulated catalogs are not stored, so their export needs the bulletin as computed.
    just_computed: Bulletin | None = None
    # Set when a shock is seen or confirmed, or a bulletin queued: an alert waits for no tick.
    hurry: threading.Event = field(default_factory=threading.Event)
    last_bulletin: str | None = None
    tags: dict[str, int] = field(default_factory=dict)
    mail_pending: int | None = None
    # The files as they were taken in. The lock keeps a copy from pairing them with another store.
    adopted: dict[Path, bytes] = field(default_factory=dict)
    adopting: threading.Lock = field(default_factory=threading.Lock)
    # When the second folder last held all that the store did.
    copied_s: float | None = None
    totals: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    _faults: dict[str, Fault | None] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def set_fault(self, name: str, fault: Fault | None) -> None:
        with self._lock:
            before, self._faults[name] = self._faults.get(name), fault
        if fault and fault != before:
            level = logging.ERROR if fault.level == "failing" else logging.WARNING
            log.log(level, "%s", fault.message, extra={"problem": name})
        elif before and not fault:
            log.info("The problem is over.", extra={"problem": name})

    def faults(self) -> dict[str, Fault | None]:
        with self._lock:
            return dict(self._faults)

    def count(self, name: str, amount: float = 1) -> None:
        with self._lock:
            self.totals[name] += amount
