"""Cuts each earthquake out of a station's continuous data, so that no sample is in two records.

Travel times divide the time between the events. Within its share, an event's record is bounded
by the build-up of Arias intensity (Arias 1970), as in Ebrahimian and Jalayer (2015).
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from forecasting.accelerograms.record import Accelerogram, Station
from forecasting.arrays import Floats
from forecasting.catalog import Catalog
from forecasting.geometry import distance_km

# Faster than any crustal P wave, and slower than the S waves.
FIRST_WAVE_KM_S = 8.0
LAST_WAVE_KM_S = 2.8
DEFAULT_DEPTH_KM = 10.0
# Room for errors of location and timing, and a sample of the background.
LEAD_S = 5.0
SCATTERING_S = 5.0
CODA_S = 20.0
LONGEST_RUPTURE_S = 200.0
# An event expected to shake this many times less does not shorten another's window.
DOMINANCE = 5.0

LEVEL_SPAN_S = 2.0
LULL_OF_PEAK = 0.03
ARIAS_BOUNDS = (0.0001, 0.999)
MARGIN_S = 2.0


@dataclass(frozen=True)
class Window:
    """One event's share of a station's time, in whole seconds.

    The first waves come at least LEAD_S after `start_s`, and the strongest before `strong_end_s`.
    """

    origin_s: float
    magnitude: float
    expected_pga_g: float
    start_s: float
    strong_end_s: float
    end_s: float


def rough_pga_g(magnitude: ArrayLike, hypocentral_km: ArrayLike) -> Floats:
    """An order of magnitude, to rank events and to notice a dead sensor. Never used for hazard.

    Published models stop near M4 and overshoot below it, and this must hold for any catalog.
    """
    above = np.subtract(magnitude, 5.5)
    size = 0.9 * np.minimum(above, 0) + 0.25 * np.clip(above, 0, 2)
    return 0.1 * 10**size * (np.maximum(hypocentral_km, 12.0) / 12.0) ** -1.6


def hypocentral_km(catalog: Catalog, station: Station) -> Floats:
    across = distance_km(catalog.latitude, catalog.longitude, station.latitude, station.longitude)
    return np.hypot(across, np.nan_to_num(catalog.depth_km, nan=DEFAULT_DEPTH_KM))


def event_windows(catalog: Catalog, station: Station) -> dict[str, Window]:
    """Windows that never overlap, by event id.

    An event that cannot be told apart from a stronger one at this station gets none.
    """
    away_km = hypocentral_km(catalog, station)
    expected_g = rough_pga_g(catalog.magnitude, away_km)
    # Rupture time grows with the cube root of the moment: 2 s at M5, 20 s at M7.
    rupture_s = np.minimum(10 ** (0.5 * catalog.magnitude - 2.2), LONGEST_RUPTURE_S)
    start_s = np.floor(catalog.time_s + away_km / FIRST_WAVE_KM_S - LEAD_S)
    strong_end_s = np.ceil(
        catalog.time_s + away_km / LAST_WAVE_KM_S + 1.5 * rupture_s + SCATTERING_S
    )
    end_s = np.ceil(strong_end_s + CODA_S + rupture_s)
    rows = np.column_stack(
        [catalog.time_s, catalog.magnitude, expected_g, start_s, strong_end_s, end_s]
    ).tolist()

    ids: list[str] = []
    windows: list[Window] = []
    for index in np.argsort(-expected_g, kind="stable"):
        window = Window(*rows[index])
        place = bisect.bisect_right(windows, window.start_s, key=lambda w: w.start_s)
        if own := _claim(windows, place, window):
            ids.insert(place, catalog.ids[index])
            windows.insert(place, own)
    return dict(zip(ids, windows, strict=True))


def _claim(windows: list[Window], place: int, weaker: Window) -> Window | None:
    """What its stronger neighbours leave to an event, after adjusting theirs in place."""
    before = windows[place - 1] if place else None
    after = windows[place] if place < len(windows) else None
    limit_s = after.start_s if after else math.inf
    if before and weaker.start_s < before.end_s:
        if before.expected_pga_g > DOMINANCE * weaker.expected_pga_g:
            return None
        if weaker.start_s < before.strong_end_s or weaker.strong_end_s > limit_s:
            windows[place - 1] = replace(
                before,
                strong_end_s=min(max(before.strong_end_s, weaker.strong_end_s), limit_s),
                end_s=min(max(before.end_s, weaker.end_s), limit_s),
            )
            return None
        windows[place - 1] = replace(before, end_s=weaker.start_s)
    elif after and weaker.strong_end_s > limit_s:
        if after.expected_pga_g <= DOMINANCE * weaker.expected_pga_g:
            windows[place] = replace(after, start_s=weaker.start_s)
        return None
    return replace(weaker, end_s=min(weaker.end_s, limit_s))


def between(component: Accelerogram, first_s: float, last_s: float) -> Accelerogram:
    """The samples from the first time up to, but not including, the last."""
    start_s, step_s = component.start_s or 0.0, component.step_s
    first, last = (max(math.ceil((t - start_s) / step_s - 1e-3), 0) for t in (first_s, last_s))
    return Accelerogram(component.acceleration_g[first:last], step_s, start_s + first * step_s)


def cumulative_power(components: Sequence[Accelerogram]) -> Floats:
    """The running sum of squares, from zero: Arias intensity but for a constant."""
    count = min(len(component.acceleration_g) for component in components)
    power = sum(component.acceleration_g[:count] ** 2 for component in components)
    return np.concatenate([[0.0], np.cumsum(power)])


def levels_g(components: Sequence[Accelerogram], span_s: float = LEVEL_SPAN_S) -> Floats:
    """Root-mean-square acceleration over the span that begins at each sample."""
    total = cumulative_power(components)
    width = min(max(round(span_s / components[0].step_s), 1), len(total) - 1)
    return np.sqrt(np.maximum(total[width:] - total[:-width], 0.0) / width)


@dataclass(frozen=True)
class Cut:
    """Where an event's shaking lies, and the level of shaking before it, in it and at its end."""

    first_s: float
    last_s: float
    background_g: float
    peak_g: float
    closing_g: float


def find_cut(components: Sequence[Accelerogram], window: Window) -> Cut:
    """From the quietest moment before the first waves to the first lull after the strongest.

    The components are filtered, begin together, and lie within the window.
    """
    start_s, step_s = components[0].start_s or 0.0, components[0].step_s
    levels, total = levels_g(components), cumulative_power(components)
    width = len(total) - len(levels)

    def ending_at(time_s: float) -> int:
        return int(np.clip(round((time_s - start_s) / step_s) - width, 0, len(levels) - 1))

    quiet = int(np.argmin(levels[: ending_at(window.start_s + LEAD_S + 1) + 1]))
    strong_end = max(ending_at(window.strong_end_s), quiet)
    background_g, peak_g = float(levels[quiet]), float(levels[quiet : strong_end + 1].max())
    coda = levels[strong_end:]
    lulls = np.flatnonzero(coda <= max(LULL_OF_PEAK * peak_g, background_g))
    closing = strong_end + int(lulls[0] if len(lulls) else np.argmin(coda))

    husid = total[quiet : closing + width + 1] - total[quiet]
    onset, finish = np.searchsorted(husid, np.multiply(ARIAS_BOUNDS, husid[-1])) + quiet
    margin = round(MARGIN_S / step_s)
    first, last = max(onset - margin, quiet), min(finish + margin, closing + width)
    return Cut(
        float(start_s + first * step_s),
        float(start_s + last * step_s),
        background_g,
        peak_g,
        float(levels[closing]),
    )
