"""The desk's journal: files that were taken in, and entries that an officer should look at."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import TypeAdapter

from daemon.store.answers import Remark
from daemon.store.database import Store

Kind = Literal["refusal", "caution", "file", "upload"]
_REMARKS = TypeAdapter(tuple[Remark, ...])
_SELECT = "SELECT number, kind, time_s, author, subject, remarks, read_by FROM journal"

FOLDER_NOTE = "desk.folder_read_s"


@dataclass(frozen=True)
class Jotting:
    """`subject` is a structure's id or a file's name."""

    kind: Kind
    time_s: float
    author: str
    subject: str
    remarks: tuple[Remark, ...]
    read_by: str | None = None
    number: int = 0


def jot(store: Store, key: str, jotting: Jotting, *, waiting: bool) -> None:
    """Once for each key. One that is `waiting` is listed until an officer has read it."""
    remarks = _REMARKS.dump_json(jotting.remarks).decode()
    store.db.execute(
        "INSERT OR IGNORE INTO journal (kind, key, time_s, author, subject, remarks, waiting) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        [jotting.kind, key, jotting.time_s, jotting.author, jotting.subject, remarks, waiting],
    )


def is_jotted(store: Store, kind: Kind, key: str) -> bool:
    query = "SELECT 1 FROM journal WHERE kind = ? AND key = ?"
    return store.db.execute(query, [kind, key]).fetchone() is not None


def mark_read(store: Store, number: int, author: str) -> bool:
    """False if it was not waiting."""
    query = "UPDATE journal SET waiting = 0, read_by = ? WHERE number = ? AND waiting"
    return store.db.execute(query, [author, number]).rowcount > 0


def unread(store: Store, most: int) -> tuple[list[Jotting], int]:
    """What was not recorded comes before any caution, and then the newest. With their count."""
    (count,) = store.db.execute("SELECT count(*) FROM journal WHERE waiting").fetchone()
    order = "ORDER BY kind = 'caution', number DESC LIMIT ?"
    return _jottings(store, f"WHERE waiting {order}", [most]), count


def waiting_since_s(store: Store) -> float:
    """The time of the oldest that no officer has read; infinity if there is none."""
    (oldest_s,) = store.db.execute("SELECT min(time_s) FROM journal WHERE waiting").fetchone()
    return math.inf if oldest_s is None else oldest_s


def jottings(store: Store) -> list[Jotting]:
    return _jottings(store, "ORDER BY number", [])


def _jottings(store: Store, clauses: str, values: Sequence[object]) -> list[Jotting]:
    return [
        Jotting(kind, time_s, author, subject, _REMARKS.validate_json(remarks), read_by, number)
        for number, kind, time_s, author, subject, remarks, read_by in store.db.execute(
            f"{_SELECT} {clauses}", values
        )
    ]


def note_folder_read(store: Store, time_s: float) -> None:
    store.set_note(FOLDER_NOTE, time_s)


def folder_read_s(store: Store) -> float:
    """When the desk last said that it reads the watched folder."""
    return store.note(FOLDER_NOTE, 0.0)
