"""Past earthquakes as sources of shaking."""

from dataclasses import dataclass, replace

import numpy as np

from forecasting.arrays import Booleans, Floats, Integers
from forecasting.catalog import Catalog
from forecasting.depths import believed_depths_km
from forecasting.ground_motion.distances import in_space_km, squared_km2
from forecasting.ground_motion.footprint import Placed
from forecasting.ground_motion.shock_kinds import Setting, Shocks


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """In catalog order. A placed event is measured from its ruptures, the rest from epicentres.

    Distances are along the surface: each model adds the depth in its own way.
    """

    shocks: Shocks
    epicentres_km: Floats
    placed: Booleans
    footprints: Placed

    @classmethod
    def of(cls, catalog: Catalog, footprints: Placed, setting: Setting = "crust") -> "Earthquakes":
        believed_km = believed_depths_km(catalog)
        shocks = Shocks.of(setting, catalog.magnitude, catalog.depth_km, believed_km)
        epicentres_km = in_space_km(catalog.latitude, catalog.longitude)
        return cls(shocks, epicentres_km, shocks.deep, {}).placed_on(footprints)

    def placed_on(self, footprints: Placed) -> "Earthquakes":
        placed = np.isin(np.arange(len(self.magnitude)), list(footprints))
        return replace(self, placed=placed, footprints=footprints)

    def part(self, events: Integers) -> "Earthquakes":
        own = {n: self.footprints[at] for n, at in enumerate(events.tolist()) if self.placed[at]}
        shocks, epicentres_km = self.shocks.part(events), self.epicentres_km[:, events]
        return Earthquakes(shocks, epicentres_km, self.placed[events], own)

    @property
    def magnitude(self) -> Floats:
        return self.shocks.magnitude

    def epicentral_km2(self, events: Integers, points_km: Floats) -> Floats:
        """The events broadcast with the points' trailing axes."""
        return squared_km2(self.epicentres_km[:, events], points_km)

    def from_ruptures_km2(self, event: int, points_km: Floats) -> tuple[Floats, Booleans]:
        """[rupture, point], and which of them have a place; the others stand at the epicentre."""
        ruptures = self.footprints[event]
        epicentral_km2 = squared_km2(self.epicentres_km[:, event], points_km)
        apart_km2 = [one.squared_km2(points_km) if one else epicentral_km2 for one in ruptures]
        return np.array(apart_km2), np.array([one is not None for one in ruptures])

    def to_each_km(self, events: Integers, points_km: Floats) -> Floats:
        """The mean distance of each event from its own point."""
        apart_km = np.sqrt(self.epicentral_km2(events, points_km))
        for event in np.unique(events[self.placed[events]]):
            own = events == event
            apart_km[own] = np.sqrt(self.from_ruptures_km2(event, points_km[:, own])[0]).mean(
                axis=0
            )
        return apart_km
