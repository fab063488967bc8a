"""The register in the store."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, get_type_hints

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.database import Store
from forecasting.arrays import Floats
from structures.evidence.lineage import Lineage
from structures.evidence.places import Place, Places
from structures.models.structure import LEAST_GROUP, ClassMember, Structure

_STRUCTURE = TypeAdapter(Structure)
_MODEL = TypeAdapter(get_type_hints(Structure)["model"])
_SEEN = "kind = 'structure' AND known_s <= ? AND number <= ?"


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


@dataclass(frozen=True, eq=False)
class Register:
    """`structures` are in order of id. `groups` are the rows that stand for several buildings."""

    structures: tuple[Structure, ...]
    lineage: Lineage
    groups: frozenset[int]


def known_register(store: Store, as_of: AsOf) -> Register:
    """The same object for as long as the register stands, and so with all that it has indexed."""

    def decode() -> Register:
        rows = store.db.execute(
            f"SELECT known_s, key, payload FROM revisions WHERE {_SEEN} ORDER BY number",
            [as_of.time_s, as_of.last_revision],
        )
        decoded, newest, saved = _decoder(), {}, []
        for known_s, key, payload in rows:
            newest[key] = s = decoded(payload) if payload else None
            facts = (s.latitude, s.longitude, s.name, s.buildings) if s else (None,) * 4
            saved.append((known_s, s.id if s else key, *facts))
        structures = tuple(filter(None, map(newest.get, sorted(newest))))
        groups = frozenset(row for row, structure in enumerate(structures) if structure.is_group)
        return Register(structures, _lineage(Places.of(structures), saved), groups)

    return store.decoded_once("register", "structure", as_of, decode)


def known_structures(store: Store, as_of: AsOf = LATEST) -> list[Structure]:
    """In order of id."""
    return list(map(_decoder(), store.current("structure", as_of).values()))


def _decoder() -> Callable[[str], Structure]:
    """Rows that have the same model share it, which saves most of the time and much memory."""
    model_of = cache(_MODEL.validate_json)

    def decoded(payload: str) -> Structure:
        values = from_json(payload)
        values["model"] = model_of(to_json(values["model"]))
        return Structure(**values)

    return decoded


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
        f"json_extract(payload, '$.buildings') FROM revisions WHERE {_SEEN} ORDER BY number",
        [as_of.time_s, as_of.last_revision],
    )
    return _lineage(register, rows.fetchall())


def _lineage(register: Places, rows: list[tuple]) -> Lineage:
    """Each row is a change, and then how many buildings its structure stood for."""
    several_until_s: dict[Place, float] = {}
    next_s: dict[str, float] = {}
    for known_s, key, north, east, name, count in reversed(rows):
        if (count or 1) >= LEAST_GROUP:
            place, until_s = Place(north, east, name), next_s.get(key, math.inf)
            several_until_s[place] = max(several_until_s.get(place, until_s), until_s)
        next_s[key] = known_s
    return Lineage(register, [row[:-1] for row in rows], several_until_s)


def known_coordinates(store: Store, as_of: AsOf) -> tuple[Floats, Floats]:
    """The register's latitudes and longitudes, without decoding the rest of it."""

    def decode() -> tuple[Floats, Floats]:
        rows = store.db.execute(
            "SELECT json_extract(payload, '$.latitude'), json_extract(payload, '$.longitude') "
            "FROM revisions WHERE payload IS NOT NULL AND number IN (SELECT max(number) "
            f"FROM revisions WHERE {_SEEN} GROUP BY key)",
            [as_of.time_s, as_of.last_revision],
        )
        latitude, longitude = np.reshape(rows.fetchall(), (-1, 2)).T
        return latitude, longitude

    return store.decoded_once("coordinates", "structure", as_of, decode)
