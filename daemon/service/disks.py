"""The jobs that warn of a disk that is nearly full, or will be within days."""

import bisect
import math
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from daemon.copies.layout import is_marked
from daemon.copies.writer import SCRATCH_FOLDER
from daemon.errors import UserError
from daemon.service.shared_state import Fault, SharedState
from daemon.service.side_job import SideJob
from daemon.store.database import STORE_NAME, Store, StoreError
from forecasting.units import DAY_S

LOW_BYTES = 200e6
WARN_DAYS = 7
LOOK_EVERY_S = 30.0
SAMPLE_EVERY_S = 1800.0
# A flood, the daily round, and weekly copies.
SPANS_S = (3600.0, 6 * 3600.0, DAY_S, 7 * DAY_S)

Sample = tuple[float, float]


def loss_per_day(samples: Sequence[Sample]) -> float:
    """From times and free bytes, in order. The fastest loss that has lasted two spans in a row.

    So one large file, or a copy that is pruned again, is no trend.
    """
    times_s, fastest = [time_s for time_s, _ in samples], 0.0
    for span_s in SPANS_S:
        middle = bisect.bisect_right(times_s, times_s[-1] - span_s) - 1
        first = bisect.bisect_right(times_s, times_s[middle] - span_s) - 1
        if middle >= 0 and first >= 0:
            halves = ((samples[first], samples[middle]), (samples[middle], samples[-1]))
            fastest = max(fastest, min((a[1] - b[1]) / (b[0] - a[0]) for a, b in halves))
    return fastest * DAY_S


class DiskJob(SideJob):
    """It follows the free space, so it sees whatever else fills the disk too."""

    def __init__(
        self, shared: SharedState, disk: str, folder: Callable[[], Path | None], copies: bool
    ) -> None:
        """`folder` gives None while there is none to watch. With `copies`, one needs room here."""
        super().__init__(shared)
        self.name, self.doing = f"{disk}_watch", f"watching the {disk.replace('_', ' ')}"
        self.problems = (disk, f"{disk}_filling")
        self._folder, self._copies, self._note = folder, copies, f"service.{disk}_free"

    def step(self, store: Store) -> float:
        if (folder := self._folder()) is None:
            return LOOK_EVERY_S
        usage, (low, filling) = shutil.disk_usage(folder), self.problems
        free, faults = usage.free + self._staged_bytes(folder), self.shared.faults()
        # Twice as much to clear either, or a disk at the limit would send mail all day.
        is_low = free < LOW_BYTES * (2 if faults.get(low) else 1)
        message = f"The disk that holds {folder} is nearly full. Free some space."
        what = f"the {low.replace('_', ' ')}"
        self.shared.set_fault(
            low, Fault("degraded", message, f"{what} is nearly full") if is_low else None
        )
        loss = loss_per_day(self._samples(store, f"{folder} {usage.total}", free))
        days = max(free - LOW_BYTES - self._copy_bytes(), 0) / loss if loss else math.inf
        if days > WARN_DAYS * (2 if faults.get(filling) else 1):
            self.shared.set_fault(filling, None)
        else:
            loss_mb = float(f"{loss / 1e6:.2g}")
            when = f"in about {days:.0f} days" if days >= 1.5 else "within a day or so"
            message = (
                f"The disk that holds {folder} loses about {loss_mb:,g} MB a day, "
                f"and will run short {when}. Free some space, or make it larger."
            )
            self.shared.set_fault(filling, Fault("degraded", message, f"{what} is filling up"))
        return LOOK_EVERY_S

    def _samples(self, store: Store, disk: str, free: float) -> list[Sample]:
        """In the store, so that a restart forgets nothing. Another disk starts afresh."""
        now_s, (noted, kept) = self.shared.clock.now_s(), store.note(self._note, (disk, []))
        samples = [(t, f) for t, f in kept if noted == disk and 0 < now_s - t < 3 * SPANS_S[-1]]
        if not samples or now_s - samples[-1][0] >= SAMPLE_EVERY_S:
            # Of the older ones, the first in every six hours is enough.
            thinned = {
                t if now_s - t < 2 * SPANS_S[1] else t // SPANS_S[1]: (t, f)
                for t, f in reversed(samples)
            }
            with suppress(StoreError):  # the disk may be full already
                store.set_note(self._note, (disk, [*sorted(thinned.values()), (now_s, free)]))
        return [*samples, (now_s, free)]

    def _copy_bytes(self) -> int:
        is_copied = self._copies and self.shared.config.backup.folder
        return (self.shared.folder / STORE_NAME).stat().st_size if is_copied else 0

    def _staged_bytes(self, folder: Path) -> int:
        with suppress(OSError):
            return (folder / SCRATCH_FOLDER / "full" / STORE_NAME).stat().st_size
        return 0


class _SecondDiskJob(DiskJob):
    @property
    def wanted(self) -> bool:
        return self.shared.config.backup.folder is not None

    def stalled(self, began_s: float) -> None:
        """The job that copies says so."""


def disk_jobs(shared: SharedState) -> tuple[DiskJob, ...]:
    def site() -> Path | None:
        folder = shared.folder / "site"
        is_apart = folder.exists() and folder.stat().st_dev != shared.folder.stat().st_dev
        return folder if is_apart else None

    def second() -> Path | None:
        folder = shared.config.second_folder
        with suppress(OSError, UserError):  # the job that copies says so
            return folder if folder and is_marked(folder) else None
        return None

    return (
        DiskJob(shared, "disk", lambda: shared.folder, copies=True),
        DiskJob(shared, "site_disk", site, copies=False),
        _SecondDiskJob(shared, "second_disk", second, copies=True),
    )
