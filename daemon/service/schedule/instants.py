"""The times at which a replay asks what is due. Each may cost a cycle, so they are few."""

import bisect
import itertools
import math
from collections.abc import Iterator

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.config.file import Config
from daemon.service.schedule.changes import (
    OPERATOR_GAP_S,
    OPERATOR_KINDS,
    RECORD_GAP_S,
    RECORD_KINDS,
    SHOCK_GAP_S,
)
from daemon.service.schedule.days import window_start_s
from daemon.service.schedule.due import REPLAY_DELAY_S
from daemon.service.schedule.retractions import MUST_STAND_S, false_since_s
from daemon.store.database import Store
from daemon.store.entries import override_expiries_s
from daemon.store.shocks import is_at_least, stored_shock
from daemon.times import from_iso
from forecasting.catalog import Event
from forecasting.units import DAY_S
from structures.damage.reach import NOTABLE_MAGNITUDE

# A record's own origin time may differ this much from the catalog's.
SAME_SHOCK_S = 30


def replay_instants(store: Store, config: Config, first_s: float, last_s: float) -> list[float]:
    """Whole seconds in order, from `first_s` up to but not including `last_s`."""
    day_s = window_start_s(config, math.floor(first_s))
    instants = set(range(int(day_s), math.ceil(last_s), int(DAY_S)))
    shocks = sorted(_shocks_noticed(store, config), key=lambda noticed: noticed[0])
    prompts = [(time_s, SHOCK_GAP_S) for time_s, _ in shocks]
    prompts += [(time_s, RECORD_GAP_S) for time_s in _late_records_s(store, shocks)]
    prompts += [(time_s, OPERATOR_GAP_S) for time_s in _operator_times_s(store)]
    instants.update(time_s for time_s, _ in prompts)
    instants.update(_retractions_ripe_s(store, config, {shock.id for _, shock in shocks}))
    ordered = sorted(instants)
    # What comes too soon after another cycle has to be asked about again.
    for time_s, gap_s in prompts:
        position = bisect.bisect_left(ordered, time_s)
        if position and time_s - ordered[position - 1] < gap_s:
            instants.add(math.ceil(time_s + gap_s))
    burst_s = math.ceil(60 * config.schedule.burst_minutes)
    strong_s = sorted({t for t, s in shocks if is_at_least(s, config.schedule.trigger_magnitude)})
    # A shock that was held back begins a burst of its own when it is reported at last.
    held_s = 0
    for earlier_s, later_s in itertools.pairwise(strong_s):
        held_s = burst_s if later_s - earlier_s < held_s + burst_s else 0
        if held_s:
            instants.update((earlier_s + burst_s, later_s + burst_s))
    return [float(time_s) for time_s in sorted(instants) if first_s <= time_s < last_s]


def _shocks_noticed(store: Store, config: Config) -> Iterator[tuple[int, Event]]:
    """When each damaging shock, and each revision or withdrawal of one, would be noticed."""
    least = min(NOTABLE_MAGNITUDE, config.schedule.trigger_magnitude)
    before: dict[str, Event | None] = {}
    for revision in store.revisions("event"):
        shock = stored_shock(config, revision.payload)
        concerned = shock if is_at_least(shock, least) else before.get(revision.key)
        before[revision.key] = shock if is_at_least(shock, least) else None
        if concerned:
            yield math.ceil(max(revision.known_s, concerned.time_s + REPLAY_DELAY_S)), concerned


def _late_records_s(store: Store, shocks: list[tuple[int, Event]]) -> list[int]:
    """For each damaging shock, when its last record came, if that was after it was noticed."""
    last_s: dict[str, int] = {}
    arrivals = {
        (from_iso(revision.key.split()[0]), math.ceil(revision.known_s))
        for kind in RECORD_KINDS
        for revision in store.revisions(kind)
    }
    for origin_s, known_s in sorted(arrivals, key=lambda arrival: arrival[1]):
        for noticed_s, shock in shocks:
            if abs(shock.time_s - origin_s) <= SAME_SHOCK_S and known_s > noticed_s:
                last_s[shock.id] = known_s
    return list(last_s.values())


def _operator_times_s(store: Store) -> set[int]:
    times_s = [*store.known_times_s(OPERATOR_KINDS), *override_expiries_s(store, LATEST)]
    return {math.ceil(time_s) for time_s in times_s if math.isfinite(time_s)}


def _retractions_ripe_s(store: Store, config: Config, keys: set[str]) -> set[int]:
    since_s = {
        false_since_s(store, config, key, AsOf(revision.known_s))
        for key in keys
        for revision in store.history("event", key)[1:]
    }
    return {math.ceil(time_s + MUST_STAND_S) for time_s in since_s if math.isfinite(time_s)}
