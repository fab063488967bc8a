"""Which catalog shock each ShakeMap is of, and which of its stations are new."""

from collections.abc import Iterator, Sequence

import numpy as np

from daemon.cycle.matching import SURE_S, TOLERANCE_S
from forecasting.accelerograms.peaks import Peak
from forecasting.accelerograms.record import Observation, Station
from forecasting.catalog import Catalog, Event
from forecasting.geometry import distance_km
from forecasting.ground_motion.shakemap import ShakeMap

# How far two agencies' solutions of one shock differ. First magnitudes of great shocks read low.
FURTHEST_KM = 50.0
MOST_MAGNITUDES = 1.0
# Origins more than SURE_S apart are as likely two shocks, unless they are of one size.
LIKE_MAGNITUDES = 0.3
# One instrument goes by different codes in different lists, and its place is rounded in some.
SAME_SPOT_KM, SAME_CODE_KM = 0.05, 5.0
MUCH_LARGER, STATIONS_TO_MAKE_UP, SAME_SHOCK_S = 0.5, 5, 120.0


def matched_shakemaps(
    catalog: Catalog, shakemaps: Sequence[ShakeMap]
) -> tuple[dict[int, ShakeMap], list[Event]]:
    """By catalog index, and the origins that match no shock. Of two for a shock, the likelier."""
    fits = [(_best_fit(catalog, shakemap.origin), shakemap) for shakemap in shakemaps]
    ranked = sorted(
        ((fit, shakemap) for fit, shakemap in fits if fit),
        key=lambda entry: (-entry[0][0], len(entry[1].observations)),
    )
    matched = {index: shakemap for (_, index), shakemap in ranked}
    return matched, [shakemap.origin for fit, shakemap in fits if fit is None]


def understated_origins(
    catalog: Catalog, shakemaps: Sequence[ShakeMap], strays: Sequence[Event]
) -> Iterator[Event]:
    """Those that are much larger than the catalog's shocks, with no stations to make up for it."""
    for shakemap in shakemaps:
        origin = shakemap.origin
        if origin in strays or len(shakemap.observations) < STATIONS_TO_MAKE_UP:
            near = catalog.between(origin.time_s - SAME_SHOCK_S, origin.time_s + SAME_SHOCK_S)
            apart_km = distance_km(near.latitude, near.longitude, origin.latitude, origin.longitude)
            largest = near.magnitude[apart_km <= FURTHEST_KM].max(initial=0.0)
            if round(origin.magnitude - largest, 2) >= MUCH_LARGER:
                yield origin


def dropped_observations(
    versions: Sequence[ShakeMap], standing: ShakeMap | None
) -> Iterator[Observation]:
    """The strong shaking that each station last gave, if the standing version does not use it."""
    last = {
        (seen.station.bare, is_used): seen
        for version in versions
        for is_used, own in enumerate((version.unused, version.observations))
        for seen in own
    }
    strong = [seen for seen in last.values() if Peak.of(seen).is_strong]
    used = [seen.station for seen in standing.observations] if standing else []
    return new_observations(strong, used)


def new_observations(
    given: Sequence[Observation], known: Sequence[Station]
) -> Iterator[Observation]:
    """Those of stations that are not among the `known`. Two networks may use one code."""
    codes = np.array([station.bare.code for station in known], dtype=object)
    latitude, longitude = [s.latitude for s in known], [s.longitude for s in known]
    for seen in given:
        at = seen.station
        apart_km = distance_km(at.latitude, at.longitude, latitude, longitude)
        if not (apart_km <= np.where(codes == at.code, SAME_CODE_KM, SAME_SPOT_KM)).any():
            yield seen


def _best_fit(catalog: Catalog, origin: Event) -> tuple[float, int] | None:
    """The misfit and the index."""
    span_s = np.add(origin.time_s, (-TOLERANCE_S, TOLERANCE_S))
    fits = []
    for index in range(*np.searchsorted(catalog.time_s, span_s)):
        event = catalog.event(index)
        late_s, size = abs(event.time_s - origin.time_s), abs(event.magnitude - origin.magnitude)
        apart_km = distance_km(event.latitude, event.longitude, origin.latitude, origin.longitude)
        allowed = MOST_MAGNITUDES if late_s <= SURE_S else LIKE_MAGNITUDES
        if apart_km <= FURTHEST_KM and round(size, 2) <= allowed:
            misfit = late_s / SURE_S + 2 * apart_km / FURTHEST_KM + size / LIKE_MAGNITUDES
            fits.append((float(misfit), index))
    return min(fits, default=None)
