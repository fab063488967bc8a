"""The form of a sequence's correction to a model's median, and its prior.

The correction is linear in its parameters: the sum of a source part, a part that grows with the
logarithm of distance, and a part that begins far from the source.
"""

import math
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import Floats
from forecasting.ground_motion.model import Model
from forecasting.ground_motion.settings import Update

_DAMAGING_MAGNITUDE = 6.0
_KNOTS = (3.0, 4.0, 5.0, 6.0)
_REFERENCE_LN_KM = math.log(15.0)
_FAR_LN_KM = math.log(60.0)

OFFSET, MAGNITUDE_SLOPE, DISTANCE_SLOPE, SMALL_DISTANCE_SLOPE, FAR_SLOPE = range(5)
_FIRST_KNOT = 5
PARAMETERS = _FIRST_KNOT + len(_KNOTS)


@dataclass(frozen=True, eq=False)
class Correction:
    """`slope_ends_at` is the magnitude above which the magnitude slope no longer acts."""

    prior_sd: Floats
    slope_ends_at: float = _DAMAGING_MAGNITUDE

    def loadings(self, magnitude: Floats) -> Floats:
        """[..., part, parameter]: what multiplies each parameter, within each of the parts."""
        loadings = np.zeros((*magnitude.shape, 3, PARAMETERS))
        source, spreading, far = np.moveaxis(loadings, (-2, -1), (0, 1))
        source[OFFSET] = spreading[DISTANCE_SLOPE] = far[FAR_SLOPE] = 1
        source[MAGNITUDE_SLOPE] = np.minimum(magnitude, self.slope_ends_at) - _DAMAGING_MAGNITUDE
        spreading[SMALL_DISTANCE_SLOPE] = np.clip((_DAMAGING_MAGNITUDE - magnitude) / 1.5, 0, 1)
        for knot, peak in enumerate(np.eye(len(_KNOTS))):
            source[_FIRST_KNOT + knot] = np.interp(magnitude, _KNOTS, peak)
        return loadings

    def design(self, magnitude: Floats, distance_ln_km: Floats) -> Floats:
        """[..., parameter]: what multiplies each parameter."""
        loadings = self.loadings(magnitude)
        spreading, far = (part[..., None] for part in distance_parts(distance_ln_km))
        return loadings[..., 0, :] + spreading * loadings[..., 1, :] + far * loadings[..., 2, :]


def distance_parts(distance_ln_km: Floats) -> tuple[Floats, Floats]:
    """The weights of the second and third parts; that of the first is 1."""
    return distance_ln_km - _REFERENCE_LN_KM, np.maximum(distance_ln_km - _FAR_LN_KM, 0)


def correction_for(update: Update, model: Model) -> Correction:
    if update == "none":
        return Correction(np.zeros(PARAMETERS))
    return _paper_correction() if update == "paper" else _default_correction(model)


def _default_correction(model: Model) -> Correction:
    """An offset, a magnitude slope and a distance slope, with room for them to be wrong.

    With those three alone, thousands of records of M 3 would fix the median at M 6 by a long
    straight extrapolation. So each magnitude also has a term of its own, the wider the further
    it lies below the model's range, and small shocks and far stations have their own slopes.
    """
    below_range = np.maximum(model.magnitude_range[0] - np.array(_KNOTS), 0)
    knots = np.array([0.3, 0.25, 0.15, 0.15]) + 0.25 * below_range
    return Correction(np.array([0.2, 0.15, 0.12, 0.2, 0.3, *knots]))


def _paper_correction() -> Correction:
    """c1 and c2 alone. The priors are wide, and matter only while few magnitudes are recorded."""
    prior_sd = np.zeros(PARAMETERS)
    prior_sd[[OFFSET, MAGNITUDE_SLOPE]] = 1.0, 0.5
    return Correction(prior_sd, slope_ends_at=math.inf)
