"""How far from its parent an event falls: a density ∝ (r² + d²)^−q."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forecasting.arrays import Floats
from forecasting.seismicity.magnitudes import rupture_length_km


@dataclass(frozen=True)
class Kernel:
    """Half of the offspring fall within hypot(near_km, rupture_share × rupture length).

    The first term is the scatter of locations, the second the size of the source.
    """

    near_km: float
    rupture_share: float
    q: float

    def width_km(self, magnitude: ArrayLike) -> Floats:
        """d, for a parent of this magnitude."""
        return self.width_of(
            np.hypot(self.near_km, self.rupture_share * rupture_length_km(magnitude))
        )

    def width_of(self, median_km: ArrayLike) -> Floats:
        """d, for a median distance."""
        return np.divide(median_km, np.sqrt(2 ** (1 / (self.q - 1)) - 1))

    def density(self, squared_km2: Floats, width_km: ArrayLike) -> Floats:
        """Per km²."""
        area = np.square(width_km)
        return (self.q - 1) / (np.pi * area) * (1 + squared_km2 / area) ** -self.q

    def share_within(self, distance_km: ArrayLike, width_km: ArrayLike) -> Floats:
        return 1 - (1 + np.divide(distance_km, width_km) ** 2) ** (1 - self.q)

    def distance_at(self, share: Floats, width_km: ArrayLike) -> Floats:
        """The inverse of `share_within`."""
        return np.multiply(width_km, np.sqrt((1 - share) ** (1 / (1 - self.q)) - 1))


# d = 0.8 km and q = 1.5 at every magnitude (Ebrahimian and Jalayer 2015, table 1).
PAPER_KERNEL = Kernel(near_km=0.8 * 3**0.5, rupture_share=0.0, q=1.5)

# An epicentre lies anywhere on its rupture, and two points of a line are a median of 0.29
# lengths apart.
GENERIC_KERNEL = Kernel(near_km=1.5, rupture_share=0.3, q=1.7)
