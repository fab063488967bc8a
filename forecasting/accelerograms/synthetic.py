"""Synthetic accelerograms after Sabetta and Pugliese (1996).

The constants of the simulation are second-hand; the validation checks the spectra they give.
"""

import math

import numpy as np
from scipy import fft

from forecasting.accelerograms.record import Accelerogram
from forecasting.accelerograms.spectra import pseudo_acceleration_g
from forecasting.arrays import Floats
from forecasting.ground_motion.attenuation import Attenuation
from forecasting.ground_motion.distances import node_position
from forecasting.ground_motion.sp96 import SP96
from forecasting.units import GRAVITY_CM_S2

STEP_S = 0.01


def synthetic_accelerogram(
    magnitude: float, distance_km: float, vs30: float, rng: np.random.Generator
) -> Accelerogram:
    return Accelerogram(nonstationary_g(magnitude, distance_km, vs30, rng), STEP_S)


def nonstationary_g(
    magnitude: float, distance_km: float, vs30: float, rng: np.random.Generator
) -> Floats:
    """The paper's motion: random phases, under power that is lognormal in time and frequency."""
    deep, shallow = (int(SP96.site_class(np.array(vs30))) == kind for kind in (0, 1))
    arias_cm2_s3 = 10 ** (0.729 + 0.911 * magnitude + 0.244 * shallow + 0.139 * deep)
    arias_cm2_s3 *= math.hypot(distance_km, 5.3) ** -1.818
    strong_s = 10 ** (-0.783 + 0.193 * magnitude - 0.133 * shallow + 0.138 * deep)
    strong_s *= math.hypot(distance_km, 5.1) ** 0.208
    peak_s, coda_s = distance_km / 7 + 0.5 * strong_s, distance_km / 7 + 2.5 * strong_s
    time_sd = math.log(coda_s / peak_s) / 2.5
    size = fft.next_fast_len(int((1.3 * coda_s + strong_s + 4) / STEP_S), real=True)
    time_s = STEP_S * np.arange(1, size + 1)
    power = _lognormal(time_s, math.log(peak_s) + time_sd**2, time_sd)
    power *= arias_cm2_s3 / (power.sum() * STEP_S)

    frequency_hz = fft.rfftfreq(size, STEP_S)[1:]
    variation = 0.44 + 0.07 * magnitude - 0.08 * shallow + 0.03 * deep
    frequency_sd = math.sqrt(math.log1p(variation**2))
    phases = np.exp(2j * math.pi * rng.random(len(frequency_hz)))
    knots_s = np.geomspace(peak_s / 4, time_s[-1], 12)
    motion = np.zeros(size)
    for knot_s, share in zip(knots_s, np.eye(len(knots_s)), strict=True):
        centre_ln_hz = 3.4 - 0.35 * math.log(knot_s) - 0.218 * magnitude - 0.15 * deep
        density = _lognormal(frequency_hz, centre_ln_hz - frequency_sd**2 / 2, frequency_sd)
        stationary = fft.irfft(np.concatenate([[0], np.sqrt(density) * phases]), size)
        motion += np.interp(time_s, knots_s, share) * stationary / stationary.std()
    return motion * np.sqrt(power) / GRAVITY_CM_S2


def _lognormal(values: Floats, mean_ln: float, sd_ln: float) -> Floats:
    """The density, but for a constant factor."""
    return np.exp(-(((np.log(values) - mean_ln) / sd_ln) ** 2) / 2) / values
