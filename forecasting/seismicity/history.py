"""From all that the catalog holds to the events that a model is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecasting.arrays import Booleans, Floats
from forecasting.catalog import Catalog, lower_edge
from forecasting.depths import believed_depths_km
from forecasting.geometry import Region, distance_km
from forecasting.seismicity.completeness import (
    Completeness,
    Thresholds,
    quiet_completeness,
    reporting_limit,
    thresholds,
)
from forecasting.seismicity.detection import amended, listed_share, masking_magnitude
from forecasting.seismicity.kernel import GENERIC_KERNEL
from forecasting.seismicity.lifting import lifted_depths_km
from forecasting.seismicity.likelihood import History
from forecasting.seismicity.magnitudes import rupture_length_km
from forecasting.seismicity.omori import mainshock_index
from forecasting.seismicity.settings import SeismicitySettings
from forecasting.units import DAY_S

LARGE_MAGNITUDE = 5.0
DAY_EDGES = np.append(0, np.geomspace(1e-3, 1, 30))
MOST_OWN = 4
_LEAST_SHARE = 0.02
_SAME_EVENT_S, _SAME_EVENT_KM = 2.0, 20.0


@dataclass(frozen=True, eq=False)
class ShakingHistory:
    """`parents` are the events of `history`. `local` is all in the region, of any magnitude.

    `depth_factor` is what each parent's depth does to its productivity. `completeness` is the law
    as this catalog's magnitudes amend it. Below `cut_magnitude` the source lists nothing at all.
    """

    history: History
    parents: Catalog
    inside: Booleans
    depth_factor: Floats
    completeness: Completeness
    cut_magnitude: float
    local: Catalog
    region: Region
    start_s: float

    @property
    def area_km2(self) -> float:
        return self.region.width_km * self.region.height_km

    @property
    def mainshock(self) -> int:
        """Its index among the parents, of which there must be one."""
        return mainshock_index(self.parents, self.start_s, self.history.share)

    def listed_share(self, min_magnitude: float, beta: float, counts: Floats) -> float:
        """The part of the coming day's events that the catalog should show.

        `counts` are those expected between the DAY_EDGES.
        """
        shocks = self.history.time_days, self.history.magnitude
        limit = masking_magnitude(self.completeness, shocks, (DAY_EDGES[:-1] + DAY_EDGES[1:]) / 2)
        shortfall = np.maximum(limit, self.history.min_magnitude) - self.cut_magnitude
        share = np.average(listed_share(beta, shortfall), weights=counts)
        return float(share * np.exp(-beta * (self.cut_magnitude - min_magnitude)))


def share_in_region(events: Catalog, region: Region) -> Floats:
    """The part of each event's offspring that the generic kernel puts in the region."""
    points = 200
    radius = GENERIC_KERNEL.distance_at((np.arange(points) + 0.5) / points, 1.0)
    angle = np.pi * (3 - 5**0.5) * np.arange(points)  # a sunflower covers the plane evenly
    east, north = region.to_km(events.latitude, events.longitude)
    width = GENERIC_KERNEL.width_km(events.magnitude)[:, None]
    # Too few of the points fall in a small or distant region, but the kernel is smooth there.
    across, up = np.meshgrid(*[(np.arange(10) + 0.5) / 10] * 2)
    squared = (east[:, None] - across.ravel() * region.width_km) ** 2
    squared += (north[:, None] - up.ravel() * region.height_km) ** 2
    smooth = GENERIC_KERNEL.density(squared, width).mean(1) * region.width_km * region.height_km
    east = east[:, None] + width * radius * np.cos(angle)
    north = north[:, None] + width * radius * np.sin(angle)
    within = (east >= 0) & (east <= region.width_km) & (north >= 0) & (north <= region.height_km)
    share = within.mean(axis=1)
    return np.where(share >= _LEAST_SHARE, share, np.minimum(smooth, _LEAST_SHARE - 1 / points))


def _reaches(events: Catalog, region: Region) -> Booleans:
    """A small region gets a small share of a great shock's aftershocks, but that is still many."""
    east, north = region.to_km(events.latitude, events.longitude)
    apart_km = np.hypot(
        east - np.clip(east, 0, region.width_km), north - np.clip(north, 0, region.height_km)
    )
    near = apart_km <= rupture_length_km(events.magnitude)
    return near | (share_in_region(events, region) >= _LEAST_SHARE)


def relevant_events(
    catalog: Catalog, region: Region, start_s: float, history_days: float
) -> Catalog:
    """Those in the region, and the large ones outside whose aftershocks reach it."""
    recent = (catalog.time_s <= start_s) & (catalog.time_s >= start_s - history_days * DAY_S)
    known = np.isfinite(catalog.magnitude + catalog.latitude + catalog.longitude)
    events = catalog.select(recent & known)
    events = replace(events, depth_km=believed_depths_km(events))
    events = replace(events, depth_km=lifted_depths_km(events))
    relevant = region.contains(events.latitude, events.longitude)
    nearby = np.flatnonzero(~relevant & (events.magnitude >= lower_edge(LARGE_MAGNITUDE)))
    relevant[nearby] = _reaches(events.select(nearby), region)
    return _without_doubles(events.select(relevant))


def _without_doubles(events: Catalog) -> Catalog:
    """Of two entries for one earthquake, the larger.

    The fit would take them for instant triggering, and forecast too little for the day ahead.
    """
    latitude, longitude = events.latitude, events.longitude
    apart_km = distance_km(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])
    first = np.flatnonzero((np.diff(events.time_s) <= _SAME_EVENT_S) & (apart_km <= _SAME_EVENT_KM))
    smaller = first + (events.magnitude[first + 1] <= events.magnitude[first])
    return events.select(np.delete(np.arange(len(events)), smaller))


def past_of(
    events: Catalog,
    region: Region,
    listed_s: tuple[float, float],
    start_s: float,
    settings: SeismicitySettings,
    outages_s: Sequence[tuple[float, float]] = (),
) -> ShakingHistory:
    """The default model's view of the relevant events.

    The catalog covers `listed_s`, but for the outages.
    """
    law, (first_s, last_s) = settings.completeness, listed_s
    first_days = (first_s - start_s) / DAY_S
    local = events.within(region)
    shocks = (events.time_s - start_s) / DAY_S, events.magnitude
    floor = max(settings.min_magnitude, law.magnitude or settings.min_magnitude)
    local_days, cut = (
        (local.time_s - start_s) / DAY_S,
        reporting_limit(local.magnitude, settings.min_magnitude),
    )
    if law.magnitude is None:
        quiet = thresholds(law, *shocks, cut, first_days, 0.0).at(local_days) < cut
        floor = quiet_completeness(local.magnitude[quiet], cut)
    law, floor = amended(law, floor, shocks, (local_days, local.magnitude), settings.etas_prior.b)
    floor = min(floor, settings.max_magnitude - 1)
    parents = events.at_least(floor)
    time_days = (parents.time_s - start_s) / DAY_S
    inside = region.contains(parents.latitude, parents.longitude)
    limits = thresholds(law, *shocks, floor, first_days, 0.0)
    limits = limits.blind_from((last_s - start_s) / DAY_S, settings.max_magnitude)
    outages_days = tuple(
        ((since_s - start_s) / DAY_S, (until_s - start_s) / DAY_S) for since_s, until_s in outages_s
    )
    for outage_days in outages_days:
        limits = limits.blind_in(*outage_days, settings.max_magnitude)
    depth_factor = settings.depth_law.at(parents.depth_km)
    share = depth_factor.copy()
    share[~inside] *= share_in_region(parents.select(~inside), region)
    large = np.flatnonzero(parents.magnitude >= lower_edge(max(LARGE_MAGNITUDE, floor + 1)))
    bearing = parents.magnitude[large] + np.log10(share[large] / np.sqrt(0.1 - time_days[large]))
    main = mainshock_index(parents, start_s, share) if len(parents) else -1
    history = History(
        time_days,
        parents.magnitude,
        share,
        # The catalog's first event says nothing of the rate: it is why the catalog starts there.
        inside & (parents.magnitude >= limits.at(time_days)) & (parents.time_s > first_s),
        np.sort(large[np.argsort(-bearing, kind="stable")[:MOST_OWN]]),
        limits,
        floor,
        settings.max_magnitude,
        main if main in large else None,
        outages_days,
    )
    return ShakingHistory(history, parents, inside, depth_factor, law, cut, local, region, start_s)


def paper_past(past: ShakingHistory) -> ShakingHistory:
    """The paper's view: the mainshock and what followed, all taken as complete."""
    first = past.mainshock
    kept, old = np.arange(first, len(past.parents)), past.history
    history = History(
        old.time_days[kept],
        old.magnitude[kept],
        old.share[kept],
        past.inside[kept] & (kept > first),
        np.empty(0, dtype=np.int64),
        Thresholds.constant(old.min_magnitude, old.time_days[first], 0.0),
        old.min_magnitude,
        old.max_magnitude,
    )
    return replace(
        past,
        history=history,
        parents=past.parents.select(kept),
        inside=past.inside[kept],
        depth_factor=past.depth_factor[kept],
    )
