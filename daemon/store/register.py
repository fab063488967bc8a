"""The register in the store."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.database import Store
from forecasting.arrays import Floats
from structures.evidence.lineage import Lineage
from structures.evidence.places import Place, Places
from structures.models.structure import LEAST_GROUP, ClassMember, Structure

_STRUCTURE = TypeAdapter(Structure)


def put_register(store: Store, structures: Iterable[Structure], known_s: float) -> list[str]:
    """Replaces the register, and returns the ids that were added, changed or removed."""
    given = {s.id: _payload(s) for s in structures}
    with store.atomic():
        payloads = dict.fromkeys(store.current("structure")) | given
        return store.revise("structure", dict(sorted(payloads.items())), known_s)


def _payload(structure: Structure) -> str:
    """Keys that 0.1.0 lacked are written only when used, or an upgrade would revise every row."""
    plain = isinstance(structure.model, ClassMember) and not structure.model.mixture
    unused: dict[str, Any] = {"model": {"mixture"}} if plain else {}
    if structure.buildings == 1:
        unused["buildings"] = True
    return _STRUCTURE.dump_json(structure, exclude=unused).decode()


def known_structures(store: Store, as_of: AsOf = LATEST) -> list[Structure]:
    """In order of id."""
    return [_STRUCTURE.validate_json(p) for p in store.current("structure", as_of).values()]


def known_areas(store: Store) -> set[str]:
    rows = store.db.execute(
        "SELECT DISTINCT json_extract(payload, '$.area') FROM revisions WHERE number IN "
        "(SELECT max(number) FROM revisions WHERE kind = 'structure' GROUP BY key)"
    )
    return {area for (area,) in rows if area}


def known_lineage(store: Store, as_of: AsOf, register: Places) -> Lineage:
    rows = store.db.execute(
        "SELECT known_s, key, json_extract(payload, '$.latitude'), "
        "json_extract(payload, '$.longitude'), json_extract(payload, '$.name'), "
        "json_extract(payload, '$.buildings') "
        "FROM revisions WHERE kind = 'structure' AND known_s <= ? AND number <= ? "
        "ORDER BY number",
        [as_of.time_s, as_of.last_revision],
    ).fetchall()
    several_until_s: dict[Place, float] = {}
    next_s: dict[str, float] = {}
    for known_s, key, *at, count in reversed(rows):
        if (count or 1) >= LEAST_GROUP:
            place, until_s = Place(*at), next_s.get(key, math.inf)
            several_until_s[place] = max(several_until_s.get(place, until_s), until_s)
        next_s[key] = known_s
    return Lineage(register, [row[:-1] for row in rows], several_until_s)


def known_coordinates(store: Store, as_of: AsOf) -> tuple[Floats, Floats]:
    """The register's latitudes and longitudes, without decoding the rest of it."""

    def decode() -> tuple[Floats, Floats]:
        rows = store.db.execute(
            "SELECT json_extract(payload, '$.latitude'), json_extract(payload, '$.longitude') "
            "FROM revisions WHERE payload IS NOT NULL AND number IN (SELECT max(number) "
            "FROM revisions WHERE kind = 'structure' AND known_s <= ? AND number <= ? "
            "GROUP BY key)",
            [as_of.time_s, as_of.last_revision],
        )
        latitude, longitude = np.reshape(rows.fetchall(), (-1, 2)).T
        return latitude, longitude

    return store.decoded_once("coordinates", "structure", as_of, decode)
