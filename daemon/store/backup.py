"""A consistent copy of the store, taken while the daemon writes to it."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from daemon.errors import UserError
from daemon.store.database import BUSY_SECONDS, STORE_NAME
from daemon.store.migrations import COPY_NOTE


def back_up(folder: Path, out: Path) -> int:
    """Writes the store of `folder` into `out`, whole or not at all. Counts its bulletins."""
    source, target = folder / STORE_NAME, out / STORE_NAME
    if not source.is_file():
        raise UserError(f"{source}: no such store. It is made by `aftertag run`.")
    if target.exists():
        raise UserError(f"{target}: already exists, and is never overwritten. Name a new folder.")
    partial = target.with_suffix(".partial")
    try:
        out.mkdir(parents=True, exist_ok=True)
        partial.unlink(missing_ok=True)
        try:
            with moment_of(folder) as write:
                bulletins = write(partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, sqlite3.DatabaseError) as error:
        raise UserError(
            f"{source}: cannot be backed up to {out}: {error}. Check that folder's permissions "
            "and free space; if the store is damaged, restore an earlier backup."
        ) from None
    return bulletins


@contextmanager
def moment_of(folder: Path) -> Iterator[Callable[[Path], int]]:
    """Fixes a moment. The function writes the store as it was then, and counts its bulletins."""
    with closing(sqlite3.connect(folder / STORE_NAME, timeout=BUSY_SECONDS)) as live:
        live.execute("BEGIN")  # with WAL it blocks no writer
        live.execute("SELECT 1 FROM notes LIMIT 1").fetchall()

        def write(target: Path) -> int:
            with closing(sqlite3.connect(target)) as copy:
                live.backup(copy)
            live.rollback()
            return seal(target)

        yield write


def seal(path: Path) -> int:
    """Checks a copy, and marks it so that a daemon will hold it. Counts its bulletins."""
    with closing(sqlite3.connect(path)) as copy:
        (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(verdict)
        with copy:
            copy.execute("INSERT OR REPLACE INTO notes VALUES (?, 'true')", [COPY_NOTE])
        return copy.execute("SELECT count(*) FROM bulletins").fetchone()[0]


def is_open_elsewhere(folder: Path) -> bool:
    """Whether a desk or a command has this store open. With WAL, even an idle one has a lock."""
    if not (folder / STORE_NAME).is_file():
        return False
    try:
        with closing(sqlite3.connect(folder / STORE_NAME, timeout=1)) as store:
            store.execute("PRAGMA locking_mode = EXCLUSIVE")
            store.execute("BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False
