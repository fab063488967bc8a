"""What the stations saw, from every source, with each shock at each station counted once."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from daemon.bulletin.as_of import AsOf
from daemon.cycle.matching import sure_event
from daemon.cycle.shakemaps import (
    dropped_observations,
    matched_shakemaps,
    new_observations,
    understated_origins,
)
from daemon.store import records as stored
from daemon.store.database import Store
from daemon.store.shakemaps import known_shakemaps, shakemap_histories
from forecasting.accelerograms.peaks import Peak
from forecasting.accelerograms.record import Observation, Station, bare_code
from forecasting.catalog import Catalog, Event
from forecasting.ground_motion.outline import Ring
from forecasting.ground_motion.shakemap import ShakeMap
from forecasting.ground_motion.stations import network_of
from structures.models.structure import ClassMember, Structure
from structures.risk.window_inputs import SiteRecord

# An index in the catalog, or -1 where no event matches; and a name for the station there.
Slot = tuple[int, str]
LONGEST_PEAK_PERIOD_S = 0.5


@dataclass(frozen=True, eq=False)
class Shaking:
    """`observations` are by event id. `records` and `stations` are by code, which may be shared.

    `ruptures` are the published ones, by event id. `stray_shakemaps` match no event.
    `understated` are the origins of ShakeMaps that the catalog lacks, or has as much smaller.
    `peaks` are all the strong ones that any source gave, whether they are used or not.
    """

    observations: Mapping[str, Sequence[Observation]]
    records: Mapping[str, Sequence[SiteRecord]]
    stations: Mapping[str, Sequence[Station]]
    record_count: int
    unmatched: int
    rejections: tuple[stored.Rejection, ...]
    ruptures: Mapping[str, Sequence[Ring]]
    stray_shakemaps: tuple[Event, ...]
    understated: tuple[Event, ...]
    peaks: tuple[Peak, ...]


def records_by_event(
    catalog: Catalog, records: Sequence[stored.StoredRecord]
) -> dict[Slot, stored.StoredRecord]:
    names = _names(record.observation.station for record in records)
    matched: dict[Slot, stored.StoredRecord] = {}
    # Of two records of one shock at one station, the stronger counts.
    for record in sorted(records, key=lambda r: max(r.observation.sa_g)):
        seen = record.observation
        event, name = sure_event(catalog, seen.event_time_s), names[seen.station]
        matched[event, name if event >= 0 else stored.record_key(name, seen.event_time_s)] = record
    return dict(sorted(matched.items()))


def known_shaking(
    store: Store,
    as_of: AsOf,
    catalog: Catalog,
    records: Mapping[Slot, stored.StoredRecord],
    structures: Sequence[Structure],
) -> Shaking:
    event_at = functools.cache(lambda time_s: sure_event(catalog, time_s))
    rows = [(event_at(row.event_time_s), row) for row in stored.known_observations(store, as_of)]
    recorded = [(event, record.observation) for (event, _), record in records.items()]
    heard = {(event, seen.station.code) for event, seen in recorded}
    rejections = tuple(
        rejection
        for rejection in stored.known_rejections(store, as_of)
        if (event := event_at(rejection.event_time_s)) < 0
        or (event, rejection.station) not in heard
    )
    published = known_shakemaps(store, as_of)
    shakemaps, strays = matched_shakemaps(catalog, published)
    refused = {(event_at(r.event_time_s), bare_code(r.station)) for r in rejections}
    given = [*_mapped(shakemaps, [*rows, *recorded], refused), *rows, *recorded]
    names = _names(seen.station for _, seen in given)
    merged: dict[Slot, Observation] = {}
    for event, seen in given:
        # The waveform counts; the flatfile may still know the site better.
        row = merged.get((event, names[seen.station]), seen)
        station = replace(seen.station.bare, vs30=seen.station.vs30 or row.station.vs30)
        merged[event, names[seen.station]] = replace(seen, station=station)
    observations = defaultdict(list)
    for (event, _), seen in sorted(merged.items()):
        if event >= 0:
            observations[catalog.ids[event]].append(seen)
    stations = defaultdict(list)
    for station in {name: seen.station for (_, name), seen in merged.items()}.values():
        stations[station.code].append(station)
    # Where the shock has gone too, or was never there, a withdrawal is a correction.
    dropped = (dropped_observations(*history) for history in shakemap_histories(store, as_of))
    withdrawn, unused = (
        [seen for seen in own if event_at(seen.event_time_s) >= 0]
        for own in (stored.withdrawn_observations(store, as_of), chain.from_iterable(dropped))
    )
    unused += [seen for shakemap in published for seen in shakemap.unused]
    withdrawn += _unanswered([(event_at(seen.event_time_s), seen) for seen in unused], rows)
    peaks = [
        *(Peak.of(seen) for _, seen in (*rows, *recorded)),
        *(Peak(r.at.bare, r.event_time_s, r.peak_g) for r in rejections if r.at),
        *(Peak.of(seen) for shakemap in published for seen in shakemap.observations),
        *map(Peak.of, withdrawn),
    ]
    return Shaking(
        dict(observations),
        _waveforms(store, records, structures),
        dict(stations),
        len(records),
        sum(event < 0 for event, _ in given),
        rejections,
        {catalog.ids[event]: own.rupture for event, own in shakemaps.items() if own.rupture},
        tuple(strays),
        tuple(understated_origins(catalog, published, strays)),
        tuple(dict.fromkeys(p for p in peaks if p.is_strong and p.time_s <= as_of.time_s)),
    )


def _unanswered(
    unused: Sequence[tuple[int, Observation]], rows: Sequence[tuple[int, Observation]]
) -> Iterator[Observation]:
    """A flatfile's row is the operator's word on that station, if it shows the peak."""
    for event in dict.fromkeys(event for event, _ in unused):
        same = (row for own, row in rows if own == event >= 0)
        answered = [row.station for row in same if _gives_peak(row)]
        yield from new_observations([seen for own, seen in unused if own == event], answered)


def _gives_peak(row: Observation) -> bool:
    given = zip(row.periods_s, row.sa_g, strict=True)
    return any(period_s <= LONGEST_PEAK_PERIOD_S and sa_g > 0 for period_s, sa_g in given)


def _mapped(
    shakemaps: Mapping[int, ShakeMap],
    others: Sequence[tuple[int, Observation]],
    refused: set[tuple[int, str]],
) -> Iterator[tuple[int, Observation]]:
    """Amplitudes taken from a waveform that was clipped or cut short would read too low."""
    for event, shakemap in shakemaps.items():
        known = [seen.station for own, seen in others if own == event]
        for seen in new_observations(shakemap.observations, known):
            if (event, seen.station.code) not in refused:
                yield event, seen


def _names(stations: Iterable[Station]) -> dict[Station, str]:
    """The same for stations of one code and place, whichever source describes them."""
    given = list(set(stations))
    network, indices = network_of([station.bare for station in given])
    return {
        station: f"{network.codes[index]} {index}"
        for station, index in zip(given, indices, strict=True)
    }


def _waveforms(
    store: Store, records: Mapping[Slot, stored.StoredRecord], structures: Sequence[Structure]
) -> dict[str, list[SiteRecord]]:
    named = {s.station for s in structures if not isinstance(s.model, ClassMember)}
    waveforms = defaultdict(list)
    for (event, _), record in records.items():
        at, time_s = record.observation.station.bare, record.observation.event_time_s
        if at.code in named:
            first, second = (
                stored.load_component(store, p) if p else None for p in record.components
            )
            waveforms[at.code].append(
                SiteRecord(at, time_s, event if event >= 0 else None, (first, second))
            )
    return dict(waveforms)
