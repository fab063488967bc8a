"""Append-only revisions, each with the time it became known. Imports no numerical library."""

import hashlib
import json
import math
import sqlite3
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from sqlite_utils import Database

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.errors import UserError
from daemon.store.migrations import migrations
from daemon.store.turns import TurnTakingDatabase

STORE_NAME = "aftertag.db"
BUSY_SECONDS = 120
# In a replay, the register and the configuration are taken to have been known all along.
ALWAYS_KNOWN_S = -1e12
# What the other layers catch when the disk is full or the store is damaged.
WriteError, StoreError = sqlite3.OperationalError, sqlite3.DatabaseError

Value = TypeVar("Value")


class Revision(NamedTuple):
    """`payload` is JSON text, or None for a deletion."""

    number: int
    kind: str
    key: str
    known_s: float
    payload: str | None


class Store:
    """One connection, for one thread. Threads and processes each open their own."""

    def __init__(self, folder: Path, *, create: bool = True, in_memory: bool = False) -> None:
        """With `in_memory` it is a new, empty one, and nothing is written."""
        self.folder = folder
        # By name: which revisions a value was decoded from, and the value.
        self.decoded: dict[str, tuple[tuple[int, int], Any]] = {}
        path = folder / STORE_NAME
        if not create and not path.is_file():
            raise UserError(f"{path}: no such store. Run or replay into this folder first.")
        try:
            if not in_memory:
                folder.mkdir(parents=True, exist_ok=True)
            self.db = TurnTakingDatabase(None if in_memory else path, BUSY_SECONDS)
            self._migrate(path)
        except (OSError, sqlite3.DatabaseError) as error:
            raise UserError(
                f"{path}: cannot open the store: {error}. Check the folder's permissions and "
                "free space, or restore a backup."
            ) from None

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.db.close()

    def _migrate(self, path: Path) -> None:
        applied = {migration.name for migration in migrations.applied(self.db)}
        if applied - {migration.name for migration in migrations.pending(Database(memory=True))}:
            raise UserError(f"{path}: written by a newer Aftertag. Upgrade to open it.")
        if migrations.pending(self.db):
            with self.db.turn():
                self.db.enable_wal()
            with self.atomic():
                migrations.apply(self.db)

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """A transaction that takes the write lock first.

        One that reads and then writes would otherwise fail at once, without waiting, whenever
        another connection had written in between.
        """
        if self.db.conn.in_transaction:
            with self._savepoint():
                yield
            return
        with self.db.turn():
            self.db.conn.execute("BEGIN IMMEDIATE")
            try:
                yield
                self.db.conn.commit()
            except BaseException:
                self.db.conn.rollback()
                raise

    @contextmanager
    def _savepoint(self) -> Iterator[None]:
        """All have one name, which means the innermost, so that SQLite compiles this only once."""
        connection = self.db.conn
        connection.execute("SAVEPOINT part")
        try:
            yield
        except BaseException:
            if connection.in_transaction:  # a full disk may have ended it
                connection.execute("ROLLBACK TO part")
                connection.execute("RELEASE part")
            raise
        connection.execute("RELEASE part")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Reads that all see one moment. It keeps no writer waiting."""
        self.db.conn.execute("BEGIN")
        try:
            yield
        finally:
            self.db.conn.rollback()

    @property
    def in_transaction(self) -> bool:
        return self.db.conn.in_transaction

    def as_of(self, time_s: float) -> AsOf:
        last = self.db.execute("SELECT coalesce(max(number), 0) FROM revisions").fetchone()[0]
        return AsOf(time_s, last)

    def current(self, kind: str, as_of: AsOf = LATEST) -> dict[str, str]:
        """The newest payload of every key that is not deleted, in order of key."""
        rows = self.db.execute(
            "SELECT key, payload, max(number) FROM revisions "
            "WHERE kind = ? AND known_s <= ? AND number <= ? GROUP BY key ORDER BY key",
            [kind, as_of.time_s, as_of.last_revision],
        )
        return {key: payload for key, payload, _ in rows if payload is not None}

    def decoded_once(self, name: str, kind: str, as_of: AsOf, decode: Callable[[], Value]) -> Value:
        """What `decode` makes of that kind's revisions, kept until `as_of` sees other ones.

        The newest and the count say which it sees: up to one number, a later time only adds more.
        """
        query = (
            "SELECT max(number), count(*) FROM revisions "
            "WHERE kind = ? AND known_s <= ? AND number <= ?"
        )

        def seen() -> tuple[int, int]:
            return self.db.execute(query, [kind, as_of.time_s, as_of.last_revision]).fetchone()

        before = seen()
        if name in self.decoded and self.decoded[name][0] == before:
            return self.decoded[name][1]
        self.decoded.pop(name, None)
        value = decode()
        # After a rollback the numbers are used again, and another connection may have just written.
        if not self.in_transaction and seen() == before:
            self.decoded[name] = before, value
        return value

    def withdrawn(self, kind: str, as_of: AsOf = LATEST) -> dict[str, str]:
        """The last payload of every key that is deleted."""
        rows = self.db.execute(
            "SELECT key, payload, max(number) FROM revisions WHERE kind = :kind "
            "AND known_s <= :end_s AND number <= :end AND payload IS NOT NULL AND key IN ("
            "  SELECT key FROM (SELECT key, payload, max(number) FROM revisions WHERE kind = :kind"
            "  AND known_s <= :end_s AND number <= :end GROUP BY key) WHERE payload IS NULL"
            ") GROUP BY key ORDER BY key",
            {"kind": kind, "end_s": as_of.time_s, "end": as_of.last_revision},
        )
        return {key: payload for key, payload, _ in rows}

    def revisions(
        self, kind: str | None = None, *, since: AsOf | None = None, until: AsOf = LATEST
    ) -> list[Revision]:
        """The audit trail, oldest first: what `until` sees and `since` did not."""
        since = since or AsOf(-math.inf, 0)
        rows = self.db.execute(
            "SELECT number, kind, key, known_s, payload FROM revisions "
            f"WHERE {'kind = :kind' if kind else ':kind IS NULL'} "
            "AND known_s <= :end_s AND number <= :end AND (known_s > :start_s OR number > :start) "
            "ORDER BY number",
            {
                "kind": kind,
                "start_s": since.time_s,
                "start": since.last_revision,
                "end_s": until.time_s,
                "end": until.last_revision,
            },
        )
        return [Revision(*row) for row in rows]

    def revisions_of(
        self, kind: str, keys: Collection[str] | None, as_of: AsOf = LATEST
    ) -> list[Revision]:
        """Those of some keys, or of all, oldest first."""
        if keys is None:
            return self.revisions(kind, until=as_of)
        return sorted(revision for key in keys for revision in self.history(kind, key, as_of))

    def revisions_after(self, number: int, kind: str) -> list[Revision]:
        """Costs only as much as has been written since: the plus keeps SQLite off the index."""
        rows = self.db.execute(
            "SELECT number, kind, key, known_s, payload FROM revisions "
            "WHERE number > ? AND +kind = ? ORDER BY number",
            [number, kind],
        )
        return [Revision(*row) for row in rows]

    def newest_keys(self, kind: str, most: int) -> list[str]:
        """Those that were revised last, the newest first."""
        query = "SELECT key FROM revisions WHERE kind = ? GROUP BY key ORDER BY max(number) DESC"
        return [key for (key,) in self.db.execute(f"{query} LIMIT ?", [kind, most])]

    def kinds_after(self, number: int) -> tuple[set[str], int]:
        """The kinds that were revised since that revision, and the number of the last."""
        query = "SELECT +kind, max(number) FROM revisions WHERE number > ? GROUP BY 1"
        newest = dict(self.db.execute(query, [number]).fetchall())
        return set(newest), max(newest.values(), default=number)

    def history(self, kind: str, key: str, as_of: AsOf = LATEST) -> list[Revision]:
        """One key's revisions, oldest first."""
        rows = self.db.execute(
            "SELECT number, kind, key, known_s, payload FROM revisions "
            "WHERE kind = ? AND key = ? AND known_s <= ? AND number <= ? ORDER BY number",
            [kind, key, as_of.time_s, as_of.last_revision],
        )
        return [Revision(*row) for row in rows]

    def revise(
        self, kind: str, payloads: Mapping[str, str | None], known_s: float | Mapping[str, float]
    ) -> list[str]:
        """Appends each payload that differs from its key's newest, and returns those keys."""
        newest = (
            "SELECT payload FROM revisions WHERE kind = ? AND key = ? ORDER BY number DESC LIMIT 1"
        )
        with self.atomic():
            changed = [
                key
                for key, payload in payloads.items()
                if (self.db.conn.execute(newest, (kind, key)).fetchone() or [None])[0] != payload
            ]
            times = known_s if isinstance(known_s, Mapping) else dict.fromkeys(changed, known_s)
            self.db.conn.executemany(
                "INSERT INTO revisions (kind, key, known_s, payload) VALUES (?, ?, ?, ?)",
                ((kind, key, times[key], payloads[key]) for key in changed),
            )
        return changed

    def newest_number(self, kind: str) -> int | None:
        row = self.db.execute("SELECT max(number) FROM revisions WHERE kind = ?", [kind])
        return row.fetchone()[0]

    def known_times_s(self, kinds: Sequence[str]) -> list[float]:
        """Each time at which a revision of one of these kinds became known."""
        blanks = ", ".join("?" * len(kinds))
        query = f"SELECT DISTINCT known_s FROM revisions WHERE kind IN ({blanks})"
        return [known_s for (known_s,) in self.db.execute(query, kinds)]

    def newest_stamp_s(self) -> float:
        """The latest time that the store has seen. A clock that reads earlier has stepped back."""
        (newest_s,) = self.db.execute(
            "SELECT max(time_s) FROM (SELECT max(known_s) AS time_s FROM revisions "
            "UNION ALL SELECT max(start_s) FROM bulletins)"
        ).fetchone()
        return newest_s or 0.0

    def copy_inputs_from(self, other: "Store") -> None:
        """Into an empty store, keeping every revision's number and time."""
        with self.atomic():
            for table, blanks in (
                ("blobs", "?, ?"),
                ("revisions", "?, ?, ?, ?, ?"),
                ("entry_places", "?, ?, ?, ?"),
            ):
                rows = other.db.execute(f"SELECT * FROM {table}")
                self.db.conn.executemany(f"INSERT INTO {table} VALUES ({blanks})", rows)

    def put_blob(self, content: bytes) -> str:
        digest = hashlib.sha256(content).hexdigest()
        self.db.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", [digest, content])
        return digest

    def blob(self, digest: str) -> bytes:
        return self.db.execute("SELECT content FROM blobs WHERE digest = ?", [digest]).fetchone()[0]

    def note(self, key: str, default: Any = None) -> Any:
        row = self.db.execute("SELECT value FROM notes WHERE key = ?", [key]).fetchone()
        return default if row is None else json.loads(row[0])

    def note_keys(self, prefix: str) -> list[str]:
        rows = self.db.execute("SELECT key FROM notes WHERE key LIKE ?", [f"{prefix}%"])
        return [key for (key,) in rows]

    def set_note(self, key: str, value: Any) -> None:
        self.db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", [key, json.dumps(value)])
