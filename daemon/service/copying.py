"""The two jobs that write to the second folder: each change at once, and full copies."""

import logging
import math
import secrets
import shutil
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from daemon.copies.checkup import trouble_with
from daemon.copies.full_copies import (
    SPARE_BYTES,
    add_full_copy,
    drop_damaged_files,
    is_restorable,
    manifest_of,
    prune_copies,
    prune_files,
)
from daemon.copies.layout import Series, require_mark
from daemon.copies.writer import SCRATCH_FOLDER, Writer, unknown_news
from daemon.errors import UserError
from daemon.service.shared_state import Fault, SharedState
from daemon.service.side_job import SideJob
from daemon.store.backup import moment_of
from daemon.store.database import STORE_NAME, Store
from daemon.store.holds import is_held, is_untold, put_hold

CHANGES_EVERY_S = 5.0
# An entry may wait for two steps and the rest between them, and is promised a minute.
LONGEST_STEP_S = 27.0
LAST_WAIT_S = 5.0
OTHERS_EVERY_S = 60.0
OTHER_GONE_AFTER_S = 600.0
LOOK_AT_COPIES_EVERY_S = 60.0
READ_COPIES_EVERY_S = 6 * 3600.0
OTHER_DAEMON = "other_daemon"

log = logging.getLogger(__name__)


class ChangesJob(SideJob):
    """`turn` is held while the series is written, and `writer` is None while it cannot be."""

    name, doing = "copies", "copying to the second folder"
    problems = (OTHER_DAEMON,)

    def __init__(self, shared: SharedState, config_path: Path) -> None:
        super().__init__(shared)
        self.turn = threading.Lock()
        self.writer: Writer | None = None
        # The series that has a full copy, without which its changes are of no use.
        self.based: Series | None = None
        self._config_path, self._run = config_path, secrets.token_hex(8)
        self._met: Path | None = None
        self._looked_s = self._other_s = self._covers_s = -math.inf

    @property
    def wanted(self) -> bool:
        return self.shared.config.backup.folder is not None

    def stalled(self, began_s: float) -> str | None:
        if self.shared.clock.elapsed_s() - began_s < LONGEST_STEP_S:
            return None
        return (
            f"The second folder, {self.shared.config.second_folder}, is slow or does not answer, "
            "so new findings would be lost with this host. Check the mount and its server. "
            "Bulletins and mail go on."
        )

    def step(self, store: Store) -> float:
        if (folder := self.shared.config.second_folder) is None:
            return 0
        try:
            with self.turn:
                require_mark(folder)
                writer, now_s = self._writer_for(store, folder), self.shared.clock.now_s()
                writer.catch_up(self.shared, now_s, self.beat)
            if writer.series == self.based:
                self.shared.copied_s = now_s
            self._covers_s = self.began_s or self.beat_s
            self._look_for_others(writer)
        except OSError as error:
            raise trouble_with(folder, error) from None
        return CHANGES_EVERY_S

    def finish(self) -> None:
        """From another thread, at a stop: waits a little for the last entries to be copied."""
        elapsed_s = self.shared.clock.elapsed_s
        asked_s = elapsed_s()
        while self.writer and self._covers_s < asked_s and elapsed_s() < asked_s + LAST_WAIT_S:
            self.due_s = -math.inf
            time.sleep(0.05)

    def close(self) -> None:
        super().close()
        self._drop_writer()

    def _drop_writer(self) -> None:
        writer, self.writer = self.writer, None
        if writer:
            writer.close()

    def _writer_for(self, store: Store, folder: Path) -> Writer:
        name, now_s = self.shared.config.name, self.shared.clock.now_s()
        if self.writer and self.writer.folder == folder:
            if self.writer.is_sole():
                return self.writer
            log.warning("Something else has changed %s.", self.writer.series.folder)
            self.writer.give_up_series()
        self._drop_writer()
        if self._met != folder:
            news = unknown_news(store, folder, name)
            if news and not (is_held(store) or is_untold(store)):
                reason = f"{folder / news[-1]} has bulletins or entries that this store lacks."
                put_hold(store, True, "Aftertag", reason, now_s)
                log.warning("%s", reason)
            self._met = folder
        self.writer = Writer(store, folder, self._config_path, name, self._run, now_s)
        return self.writer

    def _look_for_others(self, writer: Writer) -> None:
        if self.beat_s - self._looked_s < OTHERS_EVERY_S:
            return
        is_first, self._looked_s = self._looked_s == -math.inf, self.beat_s
        if (others := writer.others_at_work()) and not is_first:
            self._other_s = self.beat_s
            message = (
                f"Another daemon of this name writes to {writer.folder / others[-1]}. Readers may "
                "get tags from both, and each lacks the other's findings. Stop one of them."
            )
            self.shared.set_fault(OTHER_DAEMON, Fault("degraded", message, "two daemons run"))
        elif self.beat_s - self._other_s > OTHER_GONE_AFTER_S:
            self.shared.set_fault(OTHER_DAEMON, None)


class FullCopyJob(SideJob):
    """Apart from the changes, so that no finding waits behind a large store."""

    name, doing = "full_copy", "making a full copy"
    longest_retry_s = 900.0

    def __init__(self, shared: SharedState, changes: ChangesJob) -> None:
        super().__init__(shared)
        self._changes, self._read_s = changes, -math.inf

    @property
    def wanted(self) -> bool:
        return self._changes.wanted

    def tick(self) -> None:
        writer = self._changes.writer
        if writer and writer.series != self._changes.based and not self.failures:
            self.due_s = -math.inf
        if writer or not self.wanted:  # the other job reports a folder that cannot be reached
            super().tick()

    def step(self, store: Store) -> float:
        if (writer := self._changes.writer) is None:
            return 0
        try:
            if self._is_due(writer) and not self._copy(writer):
                return 0
        except OSError as error:
            raise trouble_with(writer.folder, error) from None
        self._changes.based = writer.series
        return LOOK_AT_COPIES_EVERY_S

    def _is_due(self, writer: Writer) -> bool:
        with self._changes.turn:
            series, number = writer.series, writer.head.number
        if not (copies := series.full_copies()):
            return True
        reading = self.beat if self.beat_s - self._read_s > READ_COPIES_EVERY_S else None
        if reading and writer.listing:
            drop_damaged_files(series, writer.listing, self.beat)
            writer.copy_files_again()
        if not is_restorable(series, copies[0], number, reading):
            log.warning("%s or a later change is damaged. A new full copy is made.", copies[0])
            self._changes.based = None
            return True
        self._changes.based = series
        if reading:
            self._read_s = self.beat_s
        manifest = manifest_of(copies[0])
        age_s = self.shared.clock.now_s() - manifest.time_s if manifest else math.inf
        return abs(age_s) >= 3600 * self.shared.config.backup.every_hours

    def _copy(self, writer: Writer) -> bool:
        """False if it must wait for the other job."""
        shared, turn = self.shared, self._changes.turn
        scratch = shared.folder / SCRATCH_FOLDER / "full"
        shutil.rmtree(scratch, ignore_errors=True)
        size = (shared.folder / STORE_NAME).stat().st_size
        if shutil.disk_usage(shared.folder).free < size + SPARE_BYTES:
            raise UserError(
                f"The disk that holds {shared.folder} has no room to prepare a copy of "
                f"{size / 1e6:.0f} MB. Free some space."
            )
        with ExitStack() as stack:
            # Between two changes, and with the files that go with the store already copied.
            with turn:
                head, now_s = writer.head, shared.clock.now_s()
                write = stack.enter_context(moment_of(shared.folder))
                is_edited = shared.adopting.locked() or writer.adopted is not shared.adopted
                if is_edited or writer is not self._changes.writer:
                    return False
            scratch.mkdir()
            stack.callback(shutil.rmtree, scratch, ignore_errors=True)
            write(scratch / STORE_NAME)
            copy = add_full_copy(writer.series, scratch / STORE_NAME, head, now_s, self.beat)
        log.info("A full copy is made.", extra={"copy": str(copy)})
        with turn:
            if writer is not self._changes.writer or not writer.is_sole():
                return False
        oldest = prune_copies(writer.series, copy, shared.config.backup.keep, self.beat)
        with turn:
            prune_files(writer.series, oldest)
            writer.copy_files_again()
        return True
