"""A ShakeMap's stationlist.json, of version 3.5 or 4: what the instruments measured."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from daemon.errors import UserError
from daemon.readers.json_values import list_at, number_at, place_of, text_at, value_at
from daemon.readers.layout import station_code
from daemon.readers.problems import quoted
from daemon.readers.trace import direction_of, g_per_unit
from forecasting.accelerograms.peaks import Peak
from forecasting.accelerograms.record import Observation, Station

MOST_FEATURES = 100_000
# Conditioning inverts a matrix of this size. The nearest stations are the ones that matter.
MOST_STATIONS = 500
HIGHEST_G = 20.0
# As for waveforms, a channel ten times weaker than another at its station is dead. Shaking too
# weak to do harm is left as the agency published it.
DEAD_BELOW_LN, LEAST_HARMFUL_G = math.log(10), 0.1
_FELT_NETWORKS = ("dyfi", "ciim", "intensity", "mmi")
_SPECTRAL = re.compile(r"p?sa\((\d{0,2}\.?\d{1,4})\)|psa(\d\d)", re.ASCII)


class Amplitude(NamedTuple):
    period_s: float
    direction: str
    ln_g: float
    by_seismometer: bool
    flagged: bool


class Measured(NamedTuple):
    observations: tuple[Observation, ...]
    unused: tuple[Observation, ...]


def measured_in(content: Any, origin: str, time_s: float) -> Measured:
    """The geometric mean of each instrument's horizontal amplitudes, the flagged ones apart."""
    features = value_at(content, "features")
    if not isinstance(features, list):
        raise UserError(f"{origin}: it lists no stations. Give a ShakeMap's stationlist.json.")
    if len(features) > MOST_FEATURES:
        raise UserError(
            f"{origin}: it has over {MOST_FEATURES:,} entries. Remove the felt reports."
        )
    found, flagged = [], []
    for number, feature in enumerate(features, 1):
        properties, where = value_at(feature, "properties"), f"{origin}, feature {number}"
        given = list(_amplitudes(properties, where)) if _is_instrument(properties) else []
        if doubted := [amplitude for amplitude in given if amplitude.flagged]:
            with suppress(UserError):  # the flag may be for the lack of a place
                flagged.append(_observation(_station(feature, where), time_s, doubted))
        if amplitudes := [amplitude for amplitude in given if not amplitude.flagged]:
            seen = _observation(_station(feature, where), time_s, amplitudes)
            rjb_km, distance_km = (
                number_at(properties, "distances", "rjb"),
                number_at(properties, "distance"),
            )
            seen = replace(seen, rjb_km=rjb_km if rjb_km >= 0 else None)
            found.append((distance_km if distance_km >= 0 else math.inf, seen))
    found.sort(key=lambda entry: (entry[0], entry[1].station.code))
    nearest_first = tuple(seen for _, seen in found)
    left = (*flagged, *nearest_first[MOST_STATIONS:])
    return Measured(nearest_first[:MOST_STATIONS], tuple(s for s in left if Peak.of(s).is_strong))


def _is_instrument(properties: Any) -> bool:
    """A felt report may carry amplitudes too, converted from its intensity."""
    return (
        text_at(properties, "station_type").casefold() in ("", "seismic")
        and text_at(properties, "network").casefold() not in _FELT_NETWORKS
        and text_at(properties, "instrumentType").casefold() != "observed"
    )


def _station(feature: Any, where: str) -> Station:
    code = station_code(text_at(feature, "properties", "code") or text_at(feature, "id"))
    place = place_of(value_at(feature, "geometry", "coordinates"))
    if not code or place is None:
        raise UserError(
            f"{where}: the station has no code or no coordinates. Fetch the file again."
        )
    vs30 = number_at(feature, "properties", "vs30")
    return Station(code, *place, vs30 if 50 <= vs30 <= 4000 else None)


def _amplitudes(properties: Any, where: str) -> Iterator[Amplitude]:
    for channel in list_at(properties, "channels"):
        name = text_at(channel, "name").rpartition(".")[2].upper()
        direction = direction_of(name)
        if direction not in ("E", "N", "1", "2"):
            continue
        for amplitude in list_at(channel, "amplitudes"):
            period_s = _period_s(text_at(amplitude, "name").casefold())
            flagged = value_at(amplitude, "flag") not in (None, "", "0", 0)
            units = text_at(amplitude, "units")
            if period_s is None or (flagged and units != "ln(g)" and not g_per_unit(units or "%g")):
                continue
            ln_g = _ln_g(number_at(amplitude, "value"), units, where)
            if -25 < ln_g <= math.log(HIGHEST_G):
                yield Amplitude(period_s, direction, ln_g, bool(re.fullmatch(".H.", name)), flagged)


def _period_s(name: str) -> float | None:
    if found := _SPECTRAL.fullmatch(name):
        return float(found[1]) if found[1] else int(found[2]) / 10
    return 0.0 if name == "pga" else None


def _ln_g(value: float, units: str, where: str) -> float:
    if units == "ln(g)":
        return value
    factor = g_per_unit(units or "%g")
    if factor is None:
        raise UserError(f"{where}: the units {quoted(units)} are unknown. Give %g.")
    return math.log(value) + math.log(factor) if value > 0 else math.nan


def _observation(station: Station, time_s: float, amplitudes: list[Amplitude]) -> Observation:
    """A seismometer clips in strong shaking, so it counts only where no accelerometer works."""
    least_ln_g = {
        a.period_s: a.ln_g - DEAD_BELOW_LN
        for a in sorted(amplitudes, key=lambda a: a.ln_g)
        if a.ln_g >= math.log(LEAST_HARMFUL_G)
    }
    live = [a for a in amplitudes if a.ln_g >= least_ln_g.get(a.period_s, -math.inf)]
    by_period = defaultdict(list)
    for amplitude in [a for a in live if not a.by_seismometer] or live:
        by_period[amplitude.period_s].append(amplitude)
    periods_s = tuple(sorted(by_period))
    sa_g = tuple(math.exp(statistics.fmean(a.ln_g for a in by_period[t])) for t in periods_s)
    directions = min(len({a.direction for a in own}) for own in by_period.values())
    return Observation(station, time_s, periods_s, sa_g, components=min(directions, 2))
