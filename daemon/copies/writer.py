"""Keeps one series up to date with the store."""

import secrets
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from daemon.config.file import Config
from daemon.copies.layout import Head, Listing, Series, read, series_in, write
from daemon.copies.named_files import Adopted, FileCopier
from daemon.copies.own_record import keep_record, own_record, store_identity
from daemon.copies.transfer import Progress, pieces_of, put
from daemon.store.changes import Tracker, lacks
from daemon.store.database import Store
from daemon.times import compact

SCRATCH_FOLDER = "copying"
# With nothing new, the head is still written this often. That finds a share that is full.
IDLE_HEAD_S = 30.0


class Running(Protocol):
    """What a writer needs of the daemon."""

    @property
    def config(self) -> Config: ...
    @property
    def adopted(self) -> Adopted: ...
    @property
    def adopting(self) -> AbstractContextManager[object]: ...


def heads_of(folder: Path, name: str) -> dict[str, Head]:
    """By series, those of the daemons with this name."""
    heads = {}
    for series in series_in(folder):
        with suppress(PermissionError):  # another user's
            if (head := series.head()) and head.name == name:
                heads[series.id] = head
    return heads


def unknown_news(store: Store, folder: Path, name: str) -> list[str]:
    """The series that have gained a bulletin or an entry, unseen, which this store lacks."""
    seen = own_record(store.folder).seen
    return [
        key
        for key, head in heads_of(folder, name).items()
        if seen.get(key) != head.time_s and lacks(store, head.position)
    ]


class Writer:
    """After any error, close it and make a new one: that goes on from what the series holds."""

    def __init__(
        self, store: Store, folder: Path, config_path: Path, name: str, run: str, now_s: float
    ) -> None:
        """`run` names this run of the daemon."""
        self.folder, self._state, self._config_path = folder, store.folder, config_path
        (store.folder / SCRATCH_FOLDER).mkdir(0o700, exist_ok=True)
        self._scratch = store.folder / SCRATCH_FOLDER / "change.db"
        self._tracker = Tracker(store.folder, self._scratch)
        try:
            self.series, self.head = self._resumed(run) or self._begun(store, name, run, now_s)
            self.series.make()
            self.series.write_head(self.head)
            numbers = self.series.listings()
            self.listing = read(Listing, self.series.listing(numbers[-1])) if numbers else None
        except BaseException:
            self.close()
            raise
        self.adopted: Adopted | None = None
        self.copy_files_again()

    def close(self) -> None:
        self._tracker.close()

    def copy_files_again(self) -> None:
        self._files = FileCopier(self.series, self._config_path)

    def _resumed(self, run: str) -> tuple[Series, Head] | None:
        record = own_record(self._state)
        series = Series(self.folder / record.series)
        head = series.head() if record.store == store_identity(self._state) else None
        if head and self._tracker.resume(head.position):
            return series, replace(head, writer=run)
        return None

    def _begun(self, store: Store, name: str, run: str, now_s: float) -> tuple[Series, Head]:
        record, others = own_record(self._state), heads_of(self.folder, name)
        series = Series(self.folder / f"{compact(now_s)}-{secrets.token_hex(3)}")
        replaces = record.replaces | {
            key: head.time_s for key, head in others.items() if not lacks(store, head.position)
        }
        identity = store_identity(self._state)
        keep_record(
            self._state, replace(record, series=series.id, store=identity, replaces=replaces)
        )
        return series, Head(name, run, now_s, 0, self._tracker.position, replaces)

    def is_sole(self) -> bool:
        """False once another daemon has written the head, or the series has been tampered with."""
        return self.series.head() == self.head

    def give_up_series(self) -> None:
        keep_record(self._state, replace(own_record(self._state), store=""))

    def others_at_work(self) -> list[str]:
        """The series of this name that have been written since the last look."""
        record, heads = own_record(self._state), heads_of(self.folder, self.head.name)
        now = {key: head.time_s for key, head in heads.items() if key != self.series.id}
        keep_record(self._state, replace(record, seen=record.seen | now))
        return [key for key, time_s in now.items() if record.seen.get(key, time_s) != time_s]

    def catch_up(self, daemon: Running, now_s: float, progress: Progress) -> None:
        """The head comes last, so it never speaks of something that is not there."""
        before = self._tracker.position
        changed = self._tracker.cut(now_s)
        # A register that the store has must not go out with the file from before the edit.
        with daemon.adopting if self._tracker.has_edits_since(before) else nullcontext():
            config, adopted = daemon.config, daemon.adopted
        listing, number = (
            self._files.copy(config, adopted, self.listing),
            self.head.number + changed,
        )
        if listing != self.listing:
            write(self.series.listing(number), listing)
            self.listing = listing
        if changed:
            put(self.series.change(number), _zipped(self._scratch, progress), progress=progress)
        self._scratch.unlink(missing_ok=True)
        if changed or abs(now_s - self.head.time_s) >= IDLE_HEAD_S:
            head = replace(self.head, name=config.name, time_s=now_s, number=number)
            self.head = replace(head, position=self._tracker.position)
            self.series.write_head(self.head)
        self.adopted = adopted


def _zipped(path: Path, progress: Progress) -> Iterator[bytes]:
    """As gzip, whose checksum shows any later damage."""
    packer = zlib.compressobj(1, wbits=31)
    yield from map(packer.compress, pieces_of(path, progress))
    yield packer.flush()
