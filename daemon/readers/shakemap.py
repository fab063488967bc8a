"""A ShakeMap's files, held to one earthquake: published sets mix those of different ones."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daemon.errors import UserError
from daemon.readers.dates import written_time
from daemon.readers.json_values import json_object, list_at, number_at, place_of, text_at, value_at
from daemon.readers.problems import BadValue, quoted
from daemon.readers.station_list import measured_in
from daemon.text_files import read_bytes
from forecasting.catalog import Event
from forecasting.ground_motion.distances import in_space_km
from forecasting.ground_motion.outline import Outline, Ring
from forecasting.ground_motion.shakemap import ShakeMap

STATIONS, RUPTURE, INFO = "stationlist.json", "rupture.json", "info.json"
LARGEST_FILE_BYTES = 32 * 2**20
MOST_CORNERS = 2000
# A rupture in the wrong place would make its shock harmless where it really struck.
FURTHEST_EPICENTRE_KM = 50.0


class Document(NamedTuple):
    """`place` is its path or address, for messages."""

    place: str
    content: dict[str, Any]


class ShakeMapReading(NamedTuple):
    shakemap: ShakeMap
    remarks: tuple[str, ...]


def read_shakemap(name: str, files: Mapping[str, Path]) -> ShakeMapReading:
    """`files` are by their usual names. The first of stations, rupture and info names the event."""
    documents = {
        kind: _document(files[kind]) for kind in (STATIONS, RUPTURE, INFO) if kind in files
    }
    wanted = next(filter(None, map(_event_id, documents.values())), "")
    for kind in (RUPTURE, INFO):
        if kind in documents and _is_of(documents[kind], wanted):
            described = _description(documents[kind])
            if any(key in described for key in ("time", "origin_time")):
                origin = origin_of(wanted, described, documents[kind].place)
                break
    else:
        raise UserError(
            f"{next(iter(documents.values())).place}: no file beside it gives the time and place "
            f"of its earthquake. Add the {RUPTURE} or {INFO} of event {quoted(wanted)}."
        )
    shakemap, remarks = shakemap_of(origin, documents)
    return ShakeMapReading(replace(shakemap, origin=replace(origin, id=name)), remarks)


def shakemap_of(origin: Event, documents: Mapping[str, Document]) -> ShakeMapReading:
    """A file that names another event than the origin's id is left out, with a remark."""
    own = {kind: document for kind, document in documents.items() if _is_of(document, origin.id)}
    remarks = tuple(
        f"Its {kind} is of event {_event_id(document)}, not {origin.id}, and is not used."
        for kind, document in documents.items()
        if kind not in own
    )
    for document in own.values():
        refuse_scenario(_description(document), document.place)
    shakemap = ShakeMap(origin)
    if STATIONS in own:
        place, content = own[STATIONS]
        observations, unused = measured_in(content, place, origin.time_s)
        shakemap = replace(shakemap, observations=observations, unused=unused)
    if RUPTURE in own:
        shakemap = replace(shakemap, rupture=_rings(own[RUPTURE], origin))
    return ShakeMapReading(shakemap, remarks)


def origin_of(event_id: str, described: Any, place: str) -> Event:
    """The rupture, the info file and ComCat each have their own keys."""

    def first(*keys: str) -> str:
        return next((key for key in keys if value_at(described, key) is not None), "")

    keys = (first("lon", "longitude"), first("lat", "latitude"))
    epicentre = place_of([value_at(described, key) for key in keys])
    magnitude = number_at(described, first("mag", "magnitude"))
    try:
        written = written_time(text_at(described, first("time", "origin_time", "eventtime")))
    except BadValue:
        written = None
    if not (written and written.has_time_of_day and epicentre and 0 < magnitude < 10):
        raise UserError(
            f"{place}: the earthquake's time, place or magnitude is missing or damaged. "
            "Fetch it again."
        )
    return Event(event_id, written.in_zone(None), *epicentre, None, magnitude)


def refuse_scenario(described: Any, place: str) -> None:
    kind = text_at(described, "event_type") or text_at(described, "event-type")
    if kind.upper() in ("SCENARIO", "TEST") or text_at(described, "id").endswith("_se"):
        raise UserError(f"{place}: it is of a scenario, not of a real earthquake. Remove it.")


def _document(path: Path) -> Document:
    content = read_bytes(path, LARGEST_FILE_BYTES + 1)
    if len(content) > LARGEST_FILE_BYTES:
        raise UserError(
            f"{path}: larger than the limit of {LARGEST_FILE_BYTES // 2**20} MB. Remove the felt "
            "reports and the distant stations."
        )
    return Document(str(path), json_object(content, str(path)))


def _description(document: Document) -> dict[str, Any]:
    content = document.content
    found = value_at(content, "input", "event_information") or content.get("metadata")
    return found if isinstance(found, dict) else {}


def _event_id(document: Document) -> str:
    described = _description(document)
    return next(filter(None, (text_at(described, k) for k in ("eventid", "id", "event_id"))), "")


def _is_of(document: Document, event_id: str) -> bool:
    """An id is given with its network's letters before it, or without."""
    short, long = sorted((_event_id(document).casefold(), event_id.casefold()), key=len)
    return not short or short == long or (long.endswith(short) and long[: -len(short)].isalpha())


def _rings(document: Document, origin: Event) -> tuple[Ring, ...]:
    """Every ring is a piece of fault, down one edge and back along the other: none is a hole."""
    place, content = document
    damaged = UserError(f"{place}: it holds no usable point or polygons. Fetch it again.")
    rings: list[Any] = []
    for feature in list_at(content, "features") or [None]:
        kind, parts = (
            text_at(feature, "geometry", "type"),
            list_at(feature, "geometry", "coordinates"),
        )
        if kind not in ("Point", "Polygon", "MultiPolygon") or not parts:
            raise damaged
        for polygon in {"Polygon": [parts], "MultiPolygon": parts}.get(kind, []):
            rings += list_at(polygon) or [None]
    if sum(len(list_at(ring)) for ring in rings) > MOST_CORNERS:
        raise UserError(f"{place}: it has over {MOST_CORNERS} corners. Give a simpler outline.")
    found = tuple(tuple(filter(None, map(place_of, list_at(ring)))) for ring in rings)
    if any(len(own) < 4 or len(own) < len(ring) for own, ring in zip(found, rings, strict=True)):
        raise damaged
    if found:
        epicentre_km = in_space_km(np.array([origin.latitude]), np.array([origin.longitude]))
        apart_km = math.sqrt(Outline.of(found).squared_km2(epicentre_km)[0])
        if not apart_km <= FURTHEST_EPICENTRE_KM:
            raise UserError(
                f"{place}: the rupture lies {apart_km:.0f} km from its epicentre. Give its corners "
                "as longitude, latitude and depth, or remove the file."
            )
    return found
