"""The stored events as the catalog that the models see."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.bulletin.as_of import AsOf
from daemon.config.extent import FURTHEST_AHEAD_S, relevant
from daemon.store.configuration import known_configuration
from daemon.store.database import Store
from daemon.store.events import known_events
from daemon.store.register import known_coordinates
from forecasting.catalog import Catalog, Event


def known_catalog(store: Store, as_of: AsOf, supposed: Sequence[Event] = ()) -> Catalog:
    """The events that matter, with the configured conversion of magnitudes applied.

    The `supposed` events are taken as if they had been stored.
    """
    config = known_configuration(store, as_of)

    def converted(event: Event) -> Event:
        if config is None or not config.catalog.magnitude_conversion:
            return event
        magnitude = config.catalog.moment_magnitude(event.magnitude, event.magnitude_type)
        return replace(event, magnitude=magnitude)

    by_id = {event.id: event for event in (*known_events(store, as_of), *supposed)}
    events = [converted(event) for event in by_id.values()]
    if config:
        events = relevant(config, events, lambda: known_coordinates(store, as_of))
    # An origin time a little ahead of this host's clock is still a shock that has happened.
    latest_s = as_of.time_s - 1e-3
    return Catalog.of(
        event if event.time_s <= latest_s else replace(event, time_s=latest_s)
        for event in events
        if event.time_s < as_of.time_s + FURTHEST_AHEAD_S
    )
