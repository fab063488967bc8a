"""Synthetic accelerograms after Sabetta and Pugliese (1996).

The constants of the simulation are second-hand; the validation checks the spectra they give.
"""

import math

import numpy as np
from scipy import fft

from forecasting.accelerograms.record import Accelerogram
from forecasting.arrays import Floats
from forecasting.ground_motion.sp96 import SP96
from forecasting.units import GRAVITY_CM_S2

STEP_S = 0.01

_TAPER_S = 1.0
_HIGH_PASS_HZ = 0.08
# Real records of one scenario differ in the shape of their spectra, which is what makes a
# yielding structure respond to them differently. Random phases alone give too little of that.
_COLOUR_LN = 0.35
_COLOUR_HZ = np.geomspace(0.125, 32.0, 9)
_COLOUR_LIKENESS = 0.6  # between neighbouring octaves


def synthetic_accelerogram(
    magnitude: float, distance_km: float, vs30: float, rng: np.random.Generator
) -> Accelerogram:
    """One horizontal component of about median strength, from the origin time.

    It ends with no velocity and no displacement. The distance is epicentral.
    """
    if not (0 < magnitude < 10 and 0 <= distance_km < 2000 and vs30 > 0):
        raise ValueError(f"No motion for M {magnitude} at {distance_km} km on Vs30 {vs30}.")
    site_class = SP96.site_class(np.array(vs30))
    deep, shallow = float(site_class == 0), float(site_class == 1)
    time_s, envelope_g = _envelope_g(magnitude, distance_km, shallow, deep)
    peak_s = time_s[envelope_g.argmax()]

    # The power's centre falls in frequency with time. Blending a few stationary motions that
    # share their phases follows it, without a sum over every frequency at every sample.
    frequency_hz = fft.rfftfreq(len(time_s), STEP_S)[1:]
    variation = 0.44 + 0.07 * magnitude - 0.08 * shallow + 0.03 * deep
    sd_ln = math.sqrt(math.log1p(variation**2))
    waves = np.exp(2j * math.pi * rng.random(len(frequency_hz))) * _colour(frequency_hz, rng)
    knots_s = np.geomspace(peak_s / 4, time_s[-1], 12)
    motion = np.zeros(len(time_s))
    for knot_s, share in zip(knots_s, np.eye(len(knots_s)), strict=True):
        centre_ln_hz = 3.4 - 0.35 * math.log(knot_s) - 0.218 * magnitude - 0.15 * deep
        power = _lognormal(frequency_hz, centre_ln_hz - sd_ln**2 / 2, sd_ln)
        spectrum = np.concatenate([[0], np.sqrt(power / power.sum() / 2) * waves])
        motion += np.interp(time_s, knots_s, share) * fft.irfft(
            spectrum, len(time_s), norm="forward"
        )
    return Accelerogram(_ending_at_rest(motion * envelope_g, envelope_g), STEP_S)


def _envelope_g(
    magnitude: float, distance_km: float, shallow: float, deep: float
) -> tuple[Floats, Floats]:
    """Times, and the root of a power that is lognormal in time and has the Arias intensity."""
    arias_cm2_s3 = 10 ** (0.729 + 0.911 * magnitude + 0.244 * shallow + 0.139 * deep)
    arias_cm2_s3 *= math.hypot(distance_km, 5.3) ** -1.818
    strong_s = 10 ** (-0.783 + 0.193 * magnitude - 0.133 * shallow + 0.138 * deep)
    strong_s *= math.hypot(distance_km, 5.1) ** 0.208
    peak_s, coda_s = distance_km / 7 + 0.5 * strong_s, distance_km / 7 + 2.5 * strong_s
    sd_ln = math.log(coda_s / peak_s) / 2.5
    size = fft.next_fast_len(int((1.3 * coda_s + strong_s + 4) / STEP_S), real=True)
    time_s = STEP_S * np.arange(1, size + 1)
    power = _lognormal(time_s, math.log(peak_s) + sd_ln**2, sd_ln)
    power *= np.minimum((time_s[-1] - time_s) / _TAPER_S, 1) ** 2
    return time_s, np.sqrt(arias_cm2_s3 * power / (power.sum() * STEP_S)) / GRAVITY_CM_S2


def _colour(frequency_hz: Floats, rng: np.random.Generator) -> Floats:
    """A smooth random gain with a median of 1, and a high-pass as in processed records."""
    octaves = np.arange(len(_COLOUR_HZ))
    correlation = _COLOUR_LIKENESS ** np.abs(octaves[:, None] - octaves)
    gain_ln = _COLOUR_LN * np.linalg.cholesky(correlation) @ rng.standard_normal(len(octaves))
    gain = np.exp(np.interp(np.log(frequency_hz), np.log(_COLOUR_HZ), gain_ln))
    return gain / (1 + (_HIGH_PASS_HZ / frequency_hz) ** 4)


def _ending_at_rest(acceleration_g: Floats, envelope_g: Floats) -> Floats:
    """The least change, in proportion to the envelope, that leaves no velocity or displacement."""
    moments = np.vander(np.linspace(0, 1, len(envelope_g)), 2).T
    shapes = moments * envelope_g
    return acceleration_g - np.linalg.solve(moments @ shapes.T, moments @ acceleration_g) @ shapes


def _lognormal(values: Floats, mean_ln: float, sd_ln: float) -> Floats:
    """The density, but for a constant factor."""
    return np.exp(-(((np.log(values) - mean_ln) / sd_ln) ** 2) / 2) / values
