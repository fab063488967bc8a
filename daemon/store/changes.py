"""The rows that a store has gained or changed, as a small database that can be added to a copy.

Every table is followed, not only the entries: a tag also rests on shocks, records, the register,
and what earlier bulletins said.
"""

import hashlib
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from daemon.store.database import BUSY_SECONDS, STORE_NAME, Store

# Rewritten at every poll, and under a new row number each time. They wait for other changes.
_NOTES = "notes"
_ENTRIES = "FROM main.revisions WHERE kind IN ('finding', 'override')"
_GUARDED = "SELECT tbl_name FROM main.sqlite_master WHERE name LIKE '%no_update'"
# After a lost change, a row may refer to a blob that was in it.
_WHOLE_ROWS = {
    "revisions": "NOT EXISTS (SELECT 1 FROM json_tree(coalesce(payload, '0')) AS part WHERE "
    "part.key = 'digest' AND part.value NOT IN (SELECT digest FROM main.blobs))",
    "standings": "places IN (SELECT digest FROM main.blobs)",
    _NOTES: "0",  # so that the feeds ask again for what they had brought
}


@dataclass(frozen=True)
class Position:
    """How far a store had come. `ends` has the number and digest of each growing table's last row.

    `entry` is the kind, key and time of the last of its `entries`.
    """

    schema: str
    ends: dict[str, tuple[int, str]]
    bulletin: str | None
    entry: tuple[str, str, float] | None
    entries: int


def lacks(store: Store, position: Position) -> bool:
    """Whether the store at that position had a bulletin or an entry that this one has not."""
    asked = {
        "FROM bulletins WHERE id = ?": position.bulletin and [position.bulletin],
        "FROM revisions WHERE kind = ? AND key = ? AND known_s = ?": position.entry,
    }
    return any(
        values and not store.db.execute(f"SELECT 1 {rows}", values).fetchone()
        for rows, values in asked.items()
    )


def entries_in(folder: Path) -> set[tuple[str, float]]:
    """The key and time of each. The store is not migrated."""
    with closing(_connect(folder)) as db:
        return set(db.execute(f"SELECT key, known_s {_ENTRIES}"))


def bulletins_in(folder: Path) -> set[str]:
    """Their ids. The store is not migrated."""
    with closing(_connect(folder)) as db:
        return {key for (key,) in db.execute("SELECT id FROM bulletins")}


def _connect(folder: Path) -> sqlite3.Connection:
    """It never makes a store."""
    address = f"{(folder / STORE_NAME).absolute().as_uri()}?mode=rw"
    return sqlite3.connect(address, BUSY_SECONDS, isolation_level=None, uri=True)


class Tracker:
    """Follows one store, on a connection of its own. After any error, make a new one."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self._scratch, self._version, self._notes_end = scratch, None, 0
        self._is_resumed = False
        self._db = db = _connect(folder)
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'table' ORDER BY name"
        tables = dict(db.execute(query).fetchall())
        self._schema = _digest(tables)
        self._growing = sorted({"photos", *(table for (table,) in db.execute(_GUARDED))})
        self._edited = sorted(n for n in tables.keys() - {*self._growing, _NOTES} if n[0] != "_")
        for name in self._edited:
            # What was last handed out. SQLite compares with it, and keeps no thread waiting.
            db.execute(f"CREATE TEMP TABLE sent_{name} {tables[name][tables[name].index('(') :]}")
        self.position = self._now()

    def close(self) -> None:
        self._db.close()

    def resume(self, position: Position) -> bool:
        """Goes on from there, unless this store has never been at that position."""
        if position.schema != self._schema:
            return False
        if any(self._row(table, end[0]) != end for table, end in position.ends.items()):
            return False
        self.position, self._is_resumed = position, True
        return True

    def has_edits_since(self, position: Position) -> bool:
        """Of the configuration or the register."""
        kinds = "+kind IN ('configuration', 'structure')"
        query = f"SELECT 1 FROM revisions WHERE number > ? AND {kinds} LIMIT 1"
        return bool(self._db.execute(query, [position.ends["revisions"][0]]).fetchall())

    def _begin(self) -> None:
        """Fixes the moment that the change will describe."""
        self._scratch.unlink(missing_ok=True)
        self._db.execute("ATTACH ? AS change", [str(self._scratch)])
        self._db.execute("PRAGMA change.journal_mode = OFF")
        self._db.execute("PRAGMA change.synchronous = OFF")
        self._db.execute("BEGIN")
        self._db.execute("SELECT 1 FROM main.notes LIMIT 1").fetchall()

    def cut(self, time_s: float) -> bool:
        """Whether there is a change. It is then in the scratch file."""
        self._begin()
        db = self._db
        version, self._version = self._version, db.execute("PRAGMA data_version").fetchone()[0]
        # The last run may have left half of a change, which this one must take the place of.
        changed, self._is_resumed = self._is_resumed, False
        if version != self._version:
            for name in self._growing:
                changed |= self._take(name, f"WHERE rowid > {self.position.ends[name][0]}")
            for name in self._edited:
                changed |= self._take(name, f"EXCEPT SELECT * FROM sent_{name}")
                db.execute(f"INSERT OR REPLACE INTO sent_{name} SELECT * FROM change.{name}")
        if changed:
            self._take(_NOTES, f"WHERE rowid > {self._notes_end}")
            db.execute("CREATE TABLE change._cut AS SELECT ? AS time_s", [time_s])
            self._notes_end, self.position = self._last(_NOTES), self._now()
        db.execute("COMMIT")
        db.execute("DETACH change")
        return changed

    def _take(self, table: str, clause: str) -> bool:
        self._db.execute(f"CREATE TABLE change.{table} AS SELECT * FROM main.{table} {clause}")
        return bool(self._db.execute(f"SELECT 1 FROM change.{table} LIMIT 1").fetchall())

    def _now(self) -> Position:
        db = self._db
        (bulletin,) = db.execute("SELECT max(id) FROM main.bulletins").fetchone()
        entries, last = db.execute(f"SELECT count(*), max(number) {_ENTRIES}").fetchone()
        query = "SELECT kind, key, known_s FROM main.revisions WHERE number = ?"
        ends = {name: self._row(name, self._last(name)) for name in self._growing}
        return Position(self._schema, ends, bulletin, db.execute(query, [last]).fetchone(), entries)

    def _last(self, table: str) -> int:
        return self._db.execute(f"SELECT coalesce(max(rowid), 0) FROM main.{table}").fetchone()[0]

    def _row(self, table: str, number: int) -> tuple[int, str]:
        described = self._db.execute(f"PRAGMA main.table_info({table})").fetchall()
        small = ", ".join(name for _, name, kind, *_ in described if kind != "BLOB")
        rows = self._db.execute(f"SELECT {small} FROM main.{table} WHERE rowid = ?", [number])
        return number, _digest(rows.fetchall())


def add_change(folder: Path, change: Path, *, after_a_gap: bool) -> float:
    """To a copy that nothing else has open, in the format that it has. Returns the change's time.

    The copy may hold some of the rows already.
    """
    with closing(sqlite3.connect(folder / STORE_NAME)) as db:
        db.execute("PRAGMA synchronous = OFF")  # a restore that is cut short starts again
        db.execute("ATTACH ? AS change", [str(change)])
        query = "SELECT name FROM change.sqlite_master WHERE name != '_cut' ORDER BY name"
        guarded = {table for (table,) in db.execute(_GUARDED)}
        with db:
            for (table,) in db.execute(query).fetchall():  # "blobs" before those that name one
                verb = "IGNORE" if table in guarded else "REPLACE"
                wanted = _WHOLE_ROWS.get(table, "1") if after_a_gap else "1"
                rows = f"SELECT * FROM change.{table} WHERE {wanted}"
                db.execute(f"INSERT OR {verb} INTO main.{table} {rows}")
        return db.execute("SELECT time_s FROM change._cut").fetchone()[0]


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
