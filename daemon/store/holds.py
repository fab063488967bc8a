"""The hold on easing that follows a restore, until an operator releases it."""

import json
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.bulletin_index import last_issued
from daemon.store.configuration import LAST_GOOD_NOTE
from daemon.store.database import STORE_NAME, Store
from daemon.store.migrations import COPY_NOTE
from daemon.store.outbox import supersede_bulletins

KIND = "hold"
# As an occasion names it among what is out of date.
RESTORED = "restored"
_SITE_NOTE = "restore.newest_on_site"


def is_held(store: Store, as_of: AsOf = LATEST) -> bool:
    return json.loads(store.current(KIND, as_of).get(KIND, "{}")).get("held", False)


def last_held_s(store: Store) -> float | None:
    """When the store was last found to be restored, though that hold may be released."""
    holds = (r.known_s for r in store.revisions(KIND) if json.loads(r.payload or "{}").get("held"))
    return max(holds, default=None)


def put_hold(store: Store, held: bool, author: str, reason: str, known_s: float) -> None:
    decision = {"held": held, "time_s": known_s, "author": author, "reason": reason}
    with store.atomic():
        store.revise(KIND, {KIND: json.dumps(decision)}, known_s)
        if held:  # what waited when the copy was made may have been overtaken since
            supersede_bulletins(store, known_s)


def hold_if_restored(store: Store, now_s: float, beside: Iterable[Path] = ()) -> None:
    """A store is behind what readers were told if it is a backup, or if its site is ahead of it.

    So is a new one, if a folder `beside` it has the entries of a daemon of the same name.
    """
    last = last_issued(store)
    on_site = max((p.name for p in store.folder.glob("site/bulletins/*T*Z")), default="")
    behind = on_site > (last.occasion.id if last else "") and on_site != store.note(_SITE_NOTE)
    if last is None and not store.newest_number(KIND):
        name = store.note(LAST_GOOD_NOTE, {}).get("name")
        behind |= any(_has_entries_of(name, folder) for folder in beside if folder != store.folder)
    if behind or store.note(COPY_NOTE):
        with store.atomic():
            put_hold(store, True, "Aftertag", "The store lacks what readers were told.", now_s)
            store.set_note(COPY_NOTE, False)
            store.set_note(_SITE_NOTE, on_site)


def is_untold(store: Store) -> bool:
    """Whether the store has been restored, and no bulletin has said so yet."""
    if not (store.note(COPY_NOTE) or is_held(store)):
        return False
    last = last_issued(store)
    if store.note(COPY_NOTE) or last is None or RESTORED not in last.occasion.stale:
        return True
    # A backup that was made during a hold knows nothing of what followed that one's release.
    return (store.newest_number(KIND) or 0) > last.as_of.last_revision


def _has_entries_of(name: str | None, folder: Path) -> bool:
    """Opened only to read, so that it is neither migrated nor locked."""
    address = f"{(folder / STORE_NAME).absolute().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True)) as other:
            found = other.execute(
                "SELECT 1 FROM notes WHERE key = ? AND json_extract(value, '$.name') = ? AND "
                "EXISTS (SELECT 1 FROM revisions WHERE kind IN ('finding', 'override'))",
                [LAST_GOOD_NOTE, name],
            )
            return found.fetchone() is not None
    except sqlite3.Error:
        return False
