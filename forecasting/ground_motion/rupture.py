"""The size of a rupture, and the distance to one whose position is unknown."""

import math

import numpy as np
from scipy.special import ndtri

from forecasting.arrays import Floats
from forecasting.ground_motion.model import Faulting

_DIP_DEGREES = {"normal": 50.0, "reverse": 40.0, "strike-slip": 85.0, "unknown": 60.0}
_SIZE_SCATTER_LOG10 = 0.15

# A rank-1 lattice: even in each of the four unknowns and in their pairs, with no random draw.
_POSITIONS = 151
_LATTICE = (np.outer((1, 62, 34, 20), np.arange(_POSITIONS)) % _POSITIONS + 0.5) / _POSITIONS


def length_km(magnitude: Floats) -> Floats:
    """Subsurface length, all slip types (Wells and Coppersmith 1994)."""
    return 10 ** (-2.44 + 0.59 * magnitude)


def surface_width_km(magnitude: Floats, faulting: Faulting) -> Floats:
    """The down-dip width of the same paper, seen from above."""
    return 10 ** (-1.01 + 0.32 * magnitude) * math.cos(math.radians(_DIP_DEGREES[faulting]))


def possible_rjb_km(magnitude: Floats, epicentral_km: Floats, faulting: Faulting) -> Floats:
    """[..., position]: equally likely Joyner-Boore distances.

    The rupture is a rectangle of any strike and of scattered size, with the epicentre anywhere
    in it.
    """
    bearing, along, across, size = _LATTICE
    factor = 10 ** (_SIZE_SCATTER_LOG10 * ndtri(size))
    magnitude, epicentral_km = magnitude[..., None], epicentral_km[..., None]
    ahead_km = length_km(magnitude) * factor * along
    aside_km = surface_width_km(magnitude, faulting) * factor * across
    beyond_end_km = np.maximum(epicentral_km * np.cos(bearing * math.pi / 2) - ahead_km, 0)
    beyond_side_km = np.maximum(epicentral_km * np.sin(bearing * math.pi / 2) - aside_km, 0)
    return np.sqrt(beyond_end_km**2 + beyond_side_km**2)
