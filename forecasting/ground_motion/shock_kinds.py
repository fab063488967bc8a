"""Which kind of shock one at a given depth may be: crustal, on a plate interface, or in a slab.

A catalog does not say, and the kinds overlap in depth. So each has a claim on a shock, from 0 to
1, which fades at the ends of its depths. At any depth at least one claim is whole.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from forecasting.arrays import Booleans, Floats, Integers
from forecasting.catalog import Catalog
from forecasting.depths import CRUST_KM, DEEPEST_KM, NOMINAL_DEPTH_KM, PLACEHOLDERS_KM
from forecasting.notice import Notice

Setting = Literal["crust", "subduction"]
CRUSTAL, INTERFACE, SLAB = range(3)

# For each kind, two depths and the claim at each; beyond them it stays the same.
_CLAIMS = {
    "crust": (((40, 50), (1, 0)), ((0, 0), (0, 0)), ((CRUST_KM, 40), (0, 1))),
    "subduction": (((20, 30), (1, 0)), ((50, 60), (1, 0)), ((30, 40), (0, 1))),
}
_LEAST_NOTED_MAGNITUDE = 4.5
GREAT_MAGNITUDE = 8.0


class Shocks(NamedTuple):
    """`claims` and `depth_km` are [kind, shock]. `deep` ones surely lie below the crust."""

    magnitude: Floats
    claims: Floats
    depth_km: Floats
    deep: Booleans

    @classmethod
    def of(
        cls, setting: Setting, magnitude: Floats, listed_km: Floats, believed_km: Floats
    ) -> "Shocks":
        """A shock whose depth is doubted may be shallow, or as deep as it is listed."""
        unknown = np.isnan(believed_km) | np.isin(believed_km, PLACEHOLDERS_KM)
        shallowest_km = np.where(unknown, NOMINAL_DEPTH_KM, believed_km)
        deepest_km = np.where(listed_km <= DEEPEST_KM, listed_km, NOMINAL_DEPTH_KM)
        depth_km = np.array([shallowest_km, shallowest_km, deepest_km])
        claims = [np.interp(km, *fade) for km, fade in zip(depth_km, _CLAIMS[setting], strict=True)]
        return cls(magnitude, np.array(claims), depth_km, believed_km > CRUST_KM)

    def part(self, which: Integers) -> "Shocks":
        return Shocks._make(np.asarray(field)[..., which] for field in self)

    @property
    def need_ruptures(self) -> Booleans:
        """The slab model measures from the hypocentre."""
        return np.asarray(self.claims[:SLAB].any(axis=0))


def kind_notices(setting: Setting, catalog: Catalog, shocks: Shocks) -> Iterator[Notice]:
    noted = catalog.magnitude >= _LEAST_NOTED_MAGNITUDE

    def largest(among: Catalog) -> dict[str, str]:
        event = max(among, key=lambda event: event.magnitude)
        return {"magnitude": f"{event.magnitude:.1f}", "depth": f"{event.depth_km:.0f}"}

    if len(believed := catalog.select(noted & shocks.deep)):
        yield Notice(
            "The magnitude {magnitude} shock is listed at a depth of {depth} km, so its shaking "
            "comes from a model for deep shocks. If that depth is in metres, the estimate is "
            "wrong: correct the catalog.",
            largest(believed),
        )
    if len(doubted := catalog.select(noted & (catalog.depth_km > CRUST_KM) & ~shocks.deep)):
        yield Notice(
            "The magnitude {magnitude} shock is listed at a depth of {depth} km, which is doubtful "
            "and may be in metres. It is taken to be shallow wherever that gives more shaking.",
            largest(doubted),
        )
    great = catalog.magnitude[shocks.claims[CRUSTAL] > 0].max(initial=0.0)
    if setting == "crust" and round(great, 1) >= GREAT_MAGNITUDE:
        yield Notice(
            "The magnitude {magnitude} shock is treated as one in the crust, but most of that size "
            "break a subduction zone. If it did, set ground_motion.setting to subduction.",
            {"magnitude": f"{great:.1f}"},
        )
