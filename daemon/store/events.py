"""Catalog events in the store, keyed by their id."""

import json
from collections.abc import Iterable

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.database import Store
from forecasting.catalog import Event

KIND = "event"


def put_events(store: Store, events: Iterable[Event], known_s: float | None) -> list[str]:
    """Returns the ids that are new or revised. With no `known_s`, each is known at its origin."""
    by_id = {event.id: event for event in events}
    payloads = {key: json.dumps(vars(event)) for key, event in by_id.items()}
    origins = {key: event.time_s for key, event in by_id.items()}
    return store.revise(KIND, payloads, origins if known_s is None else known_s)


def delete_events(store: Store, ids: Iterable[str], known_s: float) -> list[str]:
    return store.revise(KIND, dict.fromkeys(ids), known_s)


def decode_event(payload: str) -> Event:
    return Event(**json.loads(payload))


def known_events(store: Store, as_of: AsOf = LATEST) -> list[Event]:
    """As the source gave them: before any magnitude conversion."""

    def decode() -> list[Event]:
        together = ",".join(store.current(KIND, as_of).values())
        return [Event(**values) for values in json.loads(f"[{together}]")]

    return list(store.decoded_once("events", KIND, as_of, decode))
