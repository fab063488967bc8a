"""One scale for damage, whatever the structure.

Severity is 1 at slight damage, 2 at DL, 3 at SD, 4 at NC and 5 at twice NC's displacement, and
logarithmic in displacement between them. Its whole part is the EMS-98 grade, with grades 4 and 5
taken together.
"""

import functools

import numpy as np

from forecasting.arrays import Booleans, Floats, Integers
from structures.models.building import ShearBuilding

LIMIT_SEVERITIES = np.array([2.0, 3.0, 4.0])
GRADES = 5
# Narrower toward NC, where a little more damage matters most. Every limit state is an edge.
BAND_EDGES = np.array([1.0, 1.5, 2.0, 2.25, 2.5, 2.75, 3.0, 3.25, 3.5, 3.75, 4.0, 5.0])
BANDS = len(BAND_EDGES) + 1
BAND_FLOORS = np.concatenate([[0.0], BAND_EDGES])
BAND_GRADES = np.minimum(BAND_FLOORS.astype(np.int64), GRADES - 1)
BAND_PASSED = BAND_FLOORS[:, None] >= LIMIT_SEVERITIES  # [band, limit state]
_RUNGS = np.arange(1.0, 7.0)


def knots_m(building: ShearBuilding) -> Floats:
    """Storey displacements at severities 1 to 5. Slight is half of DL, as in most Hazus classes."""
    limits_m = building.limits_m
    return np.vstack([limits_m[0] / 2, limits_m, limits_m[-1] * 2])


def severity_of(building: ShearBuilding, peak_m: Floats) -> Floats:
    """Of the worst storey; `peak_m` is [state, storey]."""
    storeys = []
    for peak, (slight_m, ladder) in zip(peak_m.T, _ladders(building), strict=True):
        above = np.interp(np.log(np.maximum(peak, slight_m)), ladder, _RUNGS)
        storeys.append(np.where(peak < slight_m, peak / slight_m, above))
    return functools.reduce(np.maximum, storeys)


@functools.lru_cache(maxsize=256)
def _ladders(building: ShearBuilding) -> list[tuple[float, Floats]]:
    """A last knot lets severity pass 5, so that the top band can be reached."""
    return [(knots[0], np.log([*knots, 2 * knots[-1]])) for knots in knots_m(building).T]


def band_of(severity: Floats) -> Integers:
    return np.searchsorted(BAND_EDGES, severity).astype(np.int64)


def passed(severity: Floats) -> Booleans:
    """[state, limit state]."""
    return severity[:, None] > LIMIT_SEVERITIES
