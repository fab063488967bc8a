"""The standing that each bulletin handed on."""

import zlib
from dataclasses import fields

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from daemon.store.database import Store
from structures.evidence.places import Places
from structures.tags.standing import Rows, Standing, Table, Watch

# The level of compression. Mail waits for it, and the usual level takes four times as long.
QUICKLY = 2

_WATCHES = TypeAdapter(dict[str, Watch])


def save_standing(store: Store, bulletin_id: str, standing: Standing) -> None:
    # The places seldom change, and equal blobs are stored once.
    places = store.put_blob(_packed(standing.places))
    watches = _WATCHES.dump_json(dict(standing.overrides)).decode()
    store.db.execute(
        "INSERT INTO standings VALUES (?, ?, ?, ?, ?)",
        [bulletin_id, standing.time_s, places, _packed(standing.rows), watches],
    )


def standing_at(store: Store, time_s: float) -> Standing | None:
    """That of the last bulletin up to this time. Of a format 1 store, only the last is kept."""
    row = store.db.execute(
        "SELECT time_s, places, rows, overrides FROM standings WHERE time_s <= ? "
        "ORDER BY time_s DESC LIMIT 1",
        [time_s],
    ).fetchone()
    if row is None:
        return None
    return Standing(
        row[0],
        _unpacked(store.blob(row[1]), Places.of(())),
        _unpacked(row[2], Rows.blank(0)),
        _WATCHES.validate_json(row[3]),
    )


def same_standing(first: Standing, second: Standing) -> bool:
    stored = [(_packed(s.places), _packed(s.rows), s.time_s, s.overrides) for s in (first, second)]
    return stored[0] == stored[1]


def _packed(table: Table) -> bytes:
    columns = {part.name: getattr(table, part.name).tolist() for part in fields(table)}
    return zlib.compress(to_json(columns), QUICKLY)


def _unpacked(content: bytes, empty: Table) -> Table:
    columns = from_json(zlib.decompress(content))
    names = [part.name for part in fields(empty)]
    return type(empty)(*(np.array(columns[n], getattr(empty, n).dtype) for n in names))
