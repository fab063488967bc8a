"""ShakeMaps in the store. Each new version is a revision, and so is a withdrawal."""

import functools
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict

from pydantic import TypeAdapter

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.database import Store
from daemon.store.records import record_key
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


def shakemap_histories(store: Store, as_of: AsOf) -> list[tuple[list[ShakeMap], ShakeMap | None]]:
    """For each name, every version with the oldest first, and the one that stands."""
    versions = defaultdict(list)
    for revision in store.revisions(KIND, until=as_of):
        if revision.payload:
            versions[revision.key.partition(" ")[2]].append(_decoded(revision.payload))
    standing = {key.partition(" ")[2] for key in store.current(KIND, as_of)}
    return [(own, own[-1] if name in standing else None) for name, own in versions.items()]


@functools.lru_cache(maxsize=256)
def _decoded(payload: str) -> ShakeMap:
    return _SHAKEMAP.validate_json(payload)
