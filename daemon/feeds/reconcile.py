"""Brings the store's events into line with a listing, live and in replay alike."""

import logging
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, replace

from daemon.config.file import Config
from daemon.feeds.identity import keyed, mismatch, same_origins
from daemon.feeds.listing import Listing, highest_magnitude
from daemon.store.coverage import put_unsized
from daemon.store.database import Store
from daemon.store.events import delete_events, known_events, put_events
from forecasting.catalog import Event, lower_edge
from forecasting.units import DAY_S
from structures.damage.reach import NOTABLE_MAGNITUDE

log = logging.getLogger(__name__)

DOUBTS = "catalog.doubts"
ALIASES = "catalog.aliases"
INHERITED = "catalog.inherited"
CONFIRMED_WITHIN_MAGNITUDE = 0.5
MASS_LOSS_COUNT = 10
MASS_LOSS_SHARE = 0.2
MASS_LOSS_PATIENCE_S = DAY_S


@dataclass(frozen=True)
class Doubts:
    """What one poll showed and another has yet to confirm.

    `shocks` are new or revised strong events; `absent` has, for each stored event that a listing
    lacked, its origin time; `loss_since_s` is when listings began to lack implausibly many.
    """

    shocks: Mapping[str, Event]
    absent: Mapping[str, float]
    loss_since_s: float | None = None

    @property
    def need_a_poll(self) -> bool:
        return bool(self.shocks or (self.absent and self.loss_since_s is None))


def standing_doubts(store: Store) -> Doubts:
    shocks, absent, loss_since_s = store.note(DOUBTS, [[], {}, None])
    return Doubts({shock["id"]: Event(**shock) for shock in shocks}, absent, loss_since_s)


def reconcile(store: Store, config: Config, listing: Listing, stamp: Callable[[], float]) -> Doubts:
    """Stores small events at once; strong ones and deletions when a second listing agrees."""
    with store.atomic():
        now_s = stamp()
        stored = {event.id: event for event in known_events(store)}
        before, aliases = standing_doubts(store), store.note(ALIASES, {})
        listed, found = keyed(listing.events, {**stored, **before.shocks}, aliases)

        trigger = lower_edge(config.schedule.trigger_magnitude)
        shocks = {
            key: event
            for key, event in before.shocks.items()
            if key not in listed and not _spanned(listing, event)
        }
        accepted = []
        for key, event in listed.items():
            old = stored.get(key)
            if event == old or (listing.open_ended and old and _lost_digits(event, old)):
                continue
            strong = any(highest_magnitude(config, e) >= trigger for e in (event, old) if e)
            if strong and not _confirms(event, before.shocks.get(key)):
                shocks[key] = event
            else:
                accepted.append(event)

        unsized = [event.id for event in listing.unsized]
        present = {*listed, *unsized, *(aliases.get(name) for name in unsized)}
        present |= same_origins(listing.unsized, [e for k, e in stored.items() if k not in present])
        recent = (event for event in listing.unsized if event.time_s > now_s - DAY_S)
        near = [e.time_s for e in recent if listing.region.contains(e.latitude, e.longitude)]
        put_unsized(store, near, now_s, are_all=bool(listing.spans) and not listing.partial)
        present |= _never_listed_here(store, config, stored, present)
        missing = {k: e.time_s for k, e in stored.items() if k not in present and listing.covers(e)}
        deleted = set(missing) & set(before.absent)
        absent = missing | {
            key: time_s
            for key, time_s in before.absent.items()
            if key in stored and key not in present and not _spanned(listing, stored[key])
        }
        # One empty reply may be a quiet week whose only event was false; the next poll then asks
        # for an older event too.
        emptied = not listed and bool(deleted or len(absent) == len(stored))
        covered = len(absent) + sum(key in stored for key in listed)
        loss_since_s = None
        if absent and (emptied or len(absent) > max(MASS_LOSS_COUNT, MASS_LOSS_SHARE * covered)):
            since_s = before.loss_since_s
            loss_since_s = now_s if since_s is None else min(since_s, now_s)
            if emptied or now_s - loss_since_s < MASS_LOSS_PATIENCE_S:
                deleted = set()
        absent = {key: time_s for key, time_s in absent.items() if key not in deleted}

        put_events(store, accepted, now_s)
        delete_events(store, sorted(deleted), now_s)
        after = Doubts(shocks, absent, loss_since_s if absent else None)
        if after != before:
            store.set_note(DOUBTS, [[vars(e) for e in shocks.values()], absent, after.loss_since_s])
        if found.items() - aliases.items():
            store.set_note(ALIASES, aliases | found)
    if accepted or deleted:
        log.info("Catalog: %d new or revised, %d deleted.", len(accepted), len(deleted))
    return after


def _never_listed_here(
    store: Store, config: Config, stored: Mapping[str, Event], present: Set[str | None]
) -> set[str]:
    """The notable shocks of an earlier source. Only a source that had a shock can withdraw it."""
    noted = store.note(INHERITED, [config.catalog.source, []])
    inherited = set(noted[1])
    if noted[0] != config.catalog.source:
        inherited = {
            key for key, e in stored.items() if highest_magnitude(config, e) >= NOTABLE_MAGNITUDE
        }
    inherited -= present
    if (note := [config.catalog.source, sorted(inherited)]) != store.note(INHERITED):
        store.set_note(INHERITED, note)
    return inherited


def _confirms(event: Event, earlier: Event | None) -> bool:
    """A solution that is refined at every poll must not be held back for ever."""
    return (
        earlier is not None
        and mismatch(event, earlier) is not None
        and abs(event.magnitude - earlier.magnitude) <= CONFIRMED_WITHIN_MAGNITUDE
    )


def _lost_digits(event: Event, old: Event) -> bool:
    """Such as M6.3 read as M6."""
    return f"{old.magnitude:g}".startswith(f"{event.magnitude:g}") and event == replace(
        old, magnitude=event.magnitude
    )


def _spanned(listing: Listing, event: Event) -> bool:
    """Whether the listing was the second look at that time, after which a doubt lapses."""
    if listing.problems or not listing.partial:
        return True
    return listing.spans_time_of(event)
