"""Recognises one earthquake under several ids."""

import bisect
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from daemon.times import compact
from forecasting.catalog import Event
from forecasting.geometry import distance_km

SAME_TIME_S = 10.0
SAME_PLACE_KM = 50.0
SAME_SIZE = 1.0
# Two rows of one reply need a closer match, because doublets are real.
TWIN_TIME_S = 3.0
TWIN_SIZE = 0.5
# No new solution moves an origin time further than this.
REVISED_TIME_S = 120.0
REDATED_KM = 1.0
_NETWORK = re.compile(r"(?:.*[/=])?([a-z]{2})[0-9][0-9a-z]{6,9}")


def mismatch(one: Event, other: Event) -> float | None:
    """How unlike two solutions are, from 0 to 3, or None if they are not of one earthquake."""
    in_time = abs(one.time_s - other.time_s) / SAME_TIME_S
    in_size = abs(one.magnitude - other.magnitude) / SAME_SIZE
    if max(in_time, in_size) > 1:
        return None
    apart_km = float(distance_km(one.latitude, one.longitude, other.latitude, other.longitude))
    return in_time + in_size + apart_km / SAME_PLACE_KM if apart_km <= SAME_PLACE_KM else None


def keyed(
    listed: Iterable[Event], known: Mapping[str, Event], aliases: Mapping[str, str]
) -> tuple[dict[str, Event], dict[str, str]]:
    """The listed events under the keys that `known` has for them, and their ids' aliases."""
    by_id = {}
    for event in listed:
        holder = known.get(event.id) or known.get(aliases.get(event.id, ""))
        if holder and _is_another(event, holder):
            event = replace(event, id=f"{event.id}-{compact(event.time_s)}")
        by_id[event.id] = event
    claimed = {key: event for key, event in by_id.items() if key in known}
    found = {}
    strangers = []
    for event in by_id.values():
        if event.id in claimed:
            continue
        key = aliases.get(event.id, "")
        if key in known and key not in claimed:
            claimed[key], found[event.id] = event, key
        else:
            strangers.append(event)

    vacant = _in_order(event for key, event in known.items() if key not in claimed)
    pairs = sorted(
        (unlike, event.id, old.id)
        for event in strangers
        for old in _near(vacant, event.time_s, SAME_TIME_S)
        if (unlike := mismatch(event, old)) is not None
    )
    for _, new_id, key in pairs:
        if new_id not in found and key not in claimed:
            claimed[key], found[new_id] = by_id[new_id], key

    kept = _in_order(claimed.values())
    for event in sorted(strangers, key=lambda e: (-e.magnitude, e.id)):
        if event.id not in found and not any(
            _twins(event, other) for other in _near(kept, event.time_s, TWIN_TIME_S)
        ):
            claimed[event.id] = event
            bisect.insort(kept, event, key=_time_s)
    events = {key: e if e.id == key else replace(e, id=key) for key, e in claimed.items()}
    return events, found


def same_origins(unsized: Iterable[Event], known: Iterable[Event]) -> set[str]:
    """The known events that these are, by time and place alone. A review may change the id too."""
    ordered = _in_order(known)
    return {
        old.id
        for event in unsized
        for old in _near(ordered, event.time_s, SAME_TIME_S)
        if mismatch(replace(event, magnitude=old.magnitude), old) is not None
    }


def without_duplicates(
    events: Sequence[Event], suspects: Collection[str], others: Iterable[Event] = ()
) -> tuple[Event, ...]:
    """Without each suspect that twins a listed event, a larger suspect, or one of `others`.

    SeisComP exports a duplicate as "other event", and a real shock outside its network too.
    One that is much the larger is kept: its twin would not stand for its shaking.
    """
    if not suspects:
        return tuple(events)
    listed = {event.id: event for event in events}
    unlisted = [event for event in others if event.id not in listed]
    kept = _in_order([*unlisted, *(e for e in listed.values() if e.id not in suspects)])
    dropped = set()
    for event in sorted(listed.values(), key=lambda e: (-e.magnitude, e.id)):
        if event.id in suspects:
            near = _near(kept, event.time_s, SAME_TIME_S)
            alike = (other for other in near if mismatch(event, other) is not None)
            if any(event.magnitude - other.magnitude <= TWIN_SIZE for other in alike):
                dropped.add(event.id)
            else:
                bisect.insort(kept, event, key=_time_s)
    return tuple(event for event in events if event.id not in dropped)


def _is_another(event: Event, holder: Event) -> bool:
    """Whether an id has been used again, as a row's number is. A corrected date changes no more."""
    if abs(event.time_s - holder.time_s) <= REVISED_TIME_S:
        return False
    apart_km = distance_km(event.latitude, event.longitude, holder.latitude, holder.longitude)
    return bool(event.magnitude != holder.magnitude or apart_km > REDATED_KM)


def _twins(one: Event, other: Event) -> bool:
    """Two networks' solutions that a merged catalog, such as ComCat, has yet to associate."""
    first, second = _NETWORK.fullmatch(one.id), _NETWORK.fullmatch(other.id)
    return (
        bool(first and second and first[1] != second[1])
        and abs(one.magnitude - other.magnitude) <= TWIN_SIZE
        and mismatch(one, other) is not None
    )


def _time_s(event: Event) -> float:
    return event.time_s


def _in_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=_time_s)


def _near(ordered: Sequence[Event], time_s: float, within_s: float) -> Sequence[Event]:
    first = bisect.bisect_left(ordered, time_s - within_s, key=_time_s)
    return ordered[first : bisect.bisect_right(ordered, time_s + within_s, key=_time_s)]
