"""What a state folder remembers of the second folder."""

from dataclasses import dataclass, field
from pathlib import Path

from daemon.copies.layout import read, write
from daemon.store.database import STORE_NAME

RECORD_NAME = "copies.json"


@dataclass(frozen=True)
class OwnRecord:
    """`series` is its own only while the store is the file that `store` names.

    `replaces` are the series that this store took over from, and `seen` all that it has met.
    Each has the time of its head then.
    """

    series: str = ""
    store: str = ""
    replaces: dict[str, float] = field(default_factory=dict)
    seen: dict[str, float] = field(default_factory=dict)


def own_record(state: Path) -> OwnRecord:
    return read(OwnRecord, state / RECORD_NAME) or OwnRecord()


def keep_record(state: Path, record: OwnRecord) -> None:
    if record != own_record(state):
        write(state / RECORD_NAME, record)


def store_identity(state: Path) -> str:
    """A duplicate of the state folder has another."""
    return f"{(state / STORE_NAME).stat().st_ino} {state.resolve()}"
