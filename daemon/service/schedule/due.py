"""The next occasion, and whether the bulletin computed for it is worth issuing."""

import math
from collections.abc import Collection, Sequence
from dataclasses import asdict

from daemon.bulletin.as_of import AsOf
from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.head import Kind, Mode, Occasion
from daemon.config.file import Config
from daemon.service.schedule.changes import ENTRY_KINDS, SHOCK_GAP_S, correction_gap_s
from daemon.service.schedule.days import window_start_s
from daemon.service.schedule.misreported import misreported
from daemon.service.schedule.retractions import (
    contested_retractions,
    is_unsettled,
    ripe_retractions,
)
from daemon.service.schedule.sequence import OpenSequence, open_sequence
from daemon.store.bulletin_index import Issued, last_issued, reported_shocks
from daemon.store.configuration import known_configuration
from daemon.store.database import Store
from daemon.store.holds import RESTORED, is_held, is_untold
from daemon.store.shocks import shock_as_known, shocks_from
from forecasting.catalog import Event
from forecasting.units import DAY_S
from structures.damage.reach import NOTABLE_MAGNITUDE

HANDLED_NOTE = "schedule.handled"
STALE_NOTE = "schedule.handled_while_stale"
RETRACTED_NOTE = "schedule.handled_retractions"
# What a network takes to locate a shock, and the daemon to confirm it.
REPLAY_DELAY_S = 120
DAILY_ON_TIME_S = 600
EVENT_ON_TIME_S = 1800


def next_occasion(
    store: Store,
    config: Config,
    now_s: float,
    mode: Mode,
    stale: Collection[str] = (),
    watching_since_s: float = -math.inf,
    read_s: float = math.inf,
) -> Occasion | None:
    """`watching_since_s` is when a live daemon caught up: the store was behind before that.

    `read_s` is when it last read the catalog.
    """
    live, last = mode == "live", last_issued(store)
    start_s = float(math.floor(now_s))
    if live:
        start_s = max(start_s, _earliest_start_s(store, last))
    elif last and start_s <= last.occasion.start_s:
        return None
    as_of, day_s = store.as_of(start_s), window_start_s(config, start_s)
    reported = reported_shocks(store)
    stale = (*stale, *[RESTORED] * is_held(store, as_of))

    def retracted(until: AsOf) -> tuple[str, ...]:
        return () if stale else ripe_retractions(store, config, reported, until, read_s)

    def untold(until: AsOf) -> tuple[list[Event], tuple[str, ...]]:
        # An older shock that turns up, or is revised past the trigger, is a matter for correction.
        oldest_s = min(last.occasion.start_s if last else now_s, now_s) - DAY_S
        strong = shocks_from(store, config, config.schedule.trigger_magnitude, until)
        new = [shock for shock in strong if shock.id not in reported and shock.time_s > oldest_s]
        return new, misreported(store, config, reported, until)

    def occasion(kind: Kind, at_s: float = start_s, late: bool = False) -> Occasion:
        shocks, revised = untold(then := store.as_of(at_s))
        ids = (*(shock.id for shock in shocks), *revised)
        return Occasion(
            *(kind, mode, at_s, day_s + DAY_S, late, tuple(stale), ids),
            retracted=retracted(then),
            unsettled=is_unsettled(store, config, reported, then),
            contested=contested_retractions(store, config, reported, then),
        )

    shocks, revised = untold(as_of)
    if last is None or last.occasion.start_s < day_s:
        if not live and (last or start_s == day_s):
            return occasion("daily", day_s)
        sequence = open_sequence(store, config, as_of) if live else None
        if sequence and not _opens(sequence, shocks, last):
            if sequence.held and sequence.since_s > day_s:
                return occasion("daily")
            late = start_s - day_s > DAILY_ON_TIME_S or watching_since_s > day_s
            # Tags from before a shock that is already known must not go out after it.
            overtaken = (shocks, revised) != untold(store.as_of(day_s))
            # Nor may tags from before a finding or an override that is.
            overtaken |= any(
                store.revisions(k, since=AsOf(day_s), until=as_of) for k in ENTRY_KINDS
            )
            return occasion("daily", start_s if late or overtaken else day_s, late)

    handled = handled_as_of(store, last)
    # Behind the last cycle, the clock cannot time a gap, and nothing may wait on it.
    waited_s = now_s - handled.time_s if now_s >= handled.time_s - 2 else DAY_S
    if shocks and (live or shocks[0].time_s + REPLAY_DELAY_S <= start_s):
        known_then = shocks_from(store, config, config.schedule.trigger_magnitude, handled)
        unassessed = {shock.id for shock in shocks} - {shock.id for shock in known_then}
        urgent = revised or not _within_burst(store, config, shocks, as_of, stale)
        gap_s = correction_gap_s(store, config, handled, as_of)
        if urgent or waited_s >= (min(gap_s, SHOCK_GAP_S) if unassessed else gap_s):
            late = live and bool(unassessed) and start_s - shocks[-1].time_s > EVENT_ON_TIME_S
            return occasion("event", late=late)
        return None
    if last is None:
        due = live and _may_restrict(store, config, as_of)
        due = due and waited_s >= correction_gap_s(store, config, handled, as_of)
        return occasion("event") if due else None
    recovered = bool(set(store.note(STALE_NOTE, ())) - set(stale))
    ripened = bool(set(retracted(as_of)) - set(store.note(RETRACTED_NOTE, ())))
    if (
        revised
        or recovered
        or ripened
        or waited_s >= correction_gap_s(store, config, handled, as_of)
    ):
        # In a replay, a shock that is not yet ripe will bring its own bulletin in a moment.
        return occasion("correction") if revised or not shocks else None
    return None


def is_news(store: Store, bulletin: Bulletin) -> bool:
    """False for a correction that changes nothing, and for a shock in a burst that does not.

    Ask before saving the bulletin. A shock that is held back comes up again when the burst is over.
    """
    occasion, as_of = bulletin.head.occasion, bulletin.head.as_of
    last = last_issued(store)
    if (RESTORED in occasion.stale) != (last is not None and RESTORED in last.occasion.stale):
        return True
    if RESTORED in occasion.stale and is_untold(store):
        return True
    if last is None and occasion.kind == "event" and not occasion.trigger_ids:
        return bool((bulletin.structures["tag"] != "green").any())
    if occasion.kind == "daily" or tags_changed(bulletin):
        return True
    if bulletin.body.relisted_areas or bulletin.body.new_overrides:
        return True
    if occasion.kind == "correction":
        return bool(occasion.trigger_ids)
    config = known_configuration(store, as_of)
    if config is None or reported_shocks(store).keys() & set(occasion.trigger_ids):
        return True
    return not _within_burst(store, config, bulletin.body.triggers, as_of, occasion.stale)


def tags_changed(bulletin: Bulletin) -> bool:
    """A structure that is new to the register counts: it had no tag before."""
    table = bulletin.structures
    return bool((table["tag"] != table["previous_tag"]).any())


def mark_handled(store: Store, occasion: Occasion, as_of: AsOf) -> None:
    """What `as_of` sees has been assessed, whether or not a bulletin came of it."""
    store.set_note(HANDLED_NOTE, asdict(AsOf(occasion.start_s, as_of.last_revision)))
    store.set_note(STALE_NOTE, occasion.stale)
    store.set_note(RETRACTED_NOTE, occasion.retracted)


def _may_restrict(store: Store, config: Config, as_of: AsOf) -> bool:
    """Before any bulletin: whether an entry or a lesser shock could close a door."""
    if any(store.newest_number(kind) for kind in ENTRY_KINDS):
        return True
    notable = shocks_from(store, config, NOTABLE_MAGNITUDE, as_of)
    recent_s = as_of.time_s - config.schedule.quiet_days * DAY_S
    return bool(store.newest_number("structure")) and any(s.time_s > recent_s for s in notable)


def _earliest_start_s(store: Store, last: Issued | None) -> float:
    """After the last bulletin, and late enough to see every row, whatever the clock has done."""
    return float(max(math.ceil(store.newest_stamp_s()), last.occasion.start_s + 1 if last else 0))


def handled_as_of(store: Store, last: Issued | None) -> AsOf:
    noted = AsOf(**store.note(HANDLED_NOTE, {"time_s": -math.inf, "last_revision": 0}))
    return last.as_of if last and last.as_of.time_s > noted.time_s else noted


def _opens(sequence: OpenSequence, shocks: Sequence[Event], last: Issued | None) -> bool:
    """Whether these shocks are the first that readers hear of the sequence."""
    return bool(shocks) and (last is None or last.occasion.start_s < sequence.since_s)


def _within_burst(
    store: Store, config: Config, shocks: Sequence[Event], as_of: AsOf, stale: Collection[str]
) -> bool:
    """Whether a shock at least as large as these has only just been reported."""
    # A clock that is behind the store might not reach the burst's end for a long time.
    burst_s = 0 if "clock" in stale else 60 * config.schedule.burst_minutes
    recent = (
        shock_as_known(store, config, key, as_of)
        for key, issued in reported_shocks(store).items()
        if as_of.time_s - issued.occasion.start_s < burst_s
    )
    largest = max((shock.magnitude for shock in shocks), default=math.inf)
    return any(shock and shock.magnitude >= largest for shock in recent)
