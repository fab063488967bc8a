"""ShakeMaps in the store. Each new version is a revision, and so is a withdrawal."""

import functools
import json
from collections.abc import Mapping
from dataclasses import asdict

from pydantic import TypeAdapter

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.database import Store
from daemon.store.records import record_key
from forecasting.accelerograms.record import Observation
from forecasting.ground_motion.shakemap import ShakeMap

KIND = "shakemap"
_SHAKEMAP = TypeAdapter(ShakeMap)


def put_shakemaps(store: Store, changes: Mapping[str, ShakeMap | None], known_s: float) -> None:
    """By name; None withdraws one. Like a record's, a key begins with the origin's time."""
    with store.atomic():
        payloads: dict[str, str | None] = {
            key: None for key in store.current(KIND) if key.partition(" ")[2] in changes
        }
        for name, shakemap in changes.items():
            if shakemap:
                payload = json.dumps(asdict(shakemap), allow_nan=False)
                payloads[record_key(name, shakemap.origin.time_s)] = payload
        store.revise(KIND, payloads, known_s)


def known_shakemaps(store: Store, as_of: AsOf = LATEST) -> list[ShakeMap]:
    return [_decoded(payload) for payload in store.current(KIND, as_of).values()]


def dropped_observations(store: Store, as_of: AsOf) -> list[Observation]:
    """What each station last gave, if its ShakeMap is withdrawn or no longer uses it."""
    last: dict[tuple[str, str], Observation] = {}
    used: dict[str, set[str]] = {}
    for revision in store.revisions(KIND, until=as_of):
        if revision.payload:
            name, version = revision.key.partition(" ")[2], _decoded(revision.payload)
            last |= {(name, o.station.code): o for o in (*version.unused, *version.observations)}
    for key, payload in store.current(KIND, as_of).items():
        used[key.partition(" ")[2]] = {o.station.code for o in _decoded(payload).observations}
    return [seen for (name, code), seen in last.items() if code not in used.get(name, ())]


@functools.lru_cache(maxsize=256)
def _decoded(payload: str) -> ShakeMap:
    return _SHAKEMAP.validate_json(payload)
