"""Response spectra of the 5 % damped linear oscillator."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike
from scipy import fft

from forecasting.accelerograms.record import Accelerogram, Observation, Record
from forecasting.arrays import Floats

DAMPING = 0.05
OBSERVED_PERIODS_S = (
    0.0, 0.02, 0.04, 0.05, 0.07, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.275, 0.3, 0.325,
    0.35, 0.375, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9, 1.0, 1.1, 1.2, 1.4, 1.6,
    1.8, 2.0, 2.25, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 7.5, 10.0,
)  # fmt: skip

# A peak read from n samples a cycle is low by up to 1 - cos(π/n): 1.2 % at twenty.
_SAMPLES_PER_CYCLE = 20
_MAX_REFINEMENT = 8


def pseudo_acceleration_g(accelerogram: Accelerogram, periods_s: ArrayLike) -> Floats:
    """ω² times the peak relative displacement, at each period. Period 0 gives the PGA."""
    return _spectra(accelerogram, periods_s)[0]


def absolute_acceleration_g(accelerogram: Accelerogram, periods_s: ArrayLike) -> Floats:
    """The peak acceleration of the mass, which is what most data providers publish."""
    return _spectra(accelerogram, periods_s)[1]


def observation_of(record: Record) -> Observation:
    """The geometric mean of the record's components; a lone one stands for the mean.

    A dead channel counts as missing, or it would turn strong shaking into none. With no live
    channel the observation has no periods.
    """
    spectra_g = [
        pseudo_acceleration_g(component, OBSERVED_PERIODS_S)
        for component in record.components
        if component is not None and _is_live(component)
    ]
    if not spectra_g:
        return Observation(record.station, record.event_time_s, (), ())
    mean_g = np.exp(np.log(spectra_g).mean(axis=0))
    return Observation(
        record.station,
        record.event_time_s,
        OBSERVED_PERIODS_S,
        tuple(mean_g.tolist()),
        components=len(spectra_g),
    )


def _is_live(component: Accelerogram) -> bool:
    samples = component.acceleration_g
    return len(samples) > 1 and bool(np.isfinite(samples).all()) and bool(np.ptp(samples) > 0)


def _spectra(accelerogram: Accelerogram, periods_s: ArrayLike) -> Floats:
    """[pseudo and absolute, period]"""
    periods = np.atleast_1d(np.asarray(periods_s, dtype=float))
    # Always a fresh, writable array: numba would compile again for a read-only one.
    ground_g = np.array(accelerogram.acceleration_g, dtype=float)
    if not (np.isfinite(periods).all() and (periods >= 0).all()):
        raise ValueError("A period must be zero or positive.")
    if not (len(ground_g) and np.isfinite(ground_g).all() and accelerogram.step_s > 0):
        raise ValueError("An accelerogram needs finite samples and a positive time step.")
    peaks_g = np.full((2, len(periods)), np.abs(ground_g).max())
    refined_g = {1: ground_g}
    for index in np.flatnonzero(periods):
        period_s = float(periods[index])
        wanted = _SAMPLES_PER_CYCLE * accelerogram.step_s / period_s
        factor = min(2 ** max(math.ceil(math.log2(wanted) - 1e-9), 0), _MAX_REFINEMENT)
        if factor not in refined_g:
            refined_g[factor] = _refined(ground_g, factor)
        peaks_g[:, index] = _peaks(refined_g[factor], accelerogram.step_s / factor, period_s)
    return peaks_g


def _refined(ground_g: Floats, factor: int) -> Floats:
    """Band-limited interpolation: straight lines between samples would lose short periods."""
    size = fft.next_fast_len(len(ground_g) + 32, real=True)
    spectrum = fft.rfft(ground_g, size)
    if size % 2 == 0:
        spectrum[-1] /= 2  # the Nyquist term becomes a conjugate pair
    return factor * fft.irfft(spectrum, size * factor)[: len(ground_g) * factor]


@njit(cache=True)
def _peaks(ground_g: Floats, step_s: float, period_s: float) -> tuple[float, float]:
    """Steps ü + 2ζωu̇ + ω²u = −a exactly, for a ground acceleration linear between samples.

    Half a cycle of free vibration follows, as a long period may peak after a short record.
    """
    omega = 2 * math.pi / period_s
    damped = omega * math.sqrt(1 - DAMPING**2)
    decay = math.exp(-DAMPING * omega * step_s)
    cosine, sine = decay * math.cos(damped * step_s), decay * math.sin(damped * step_s) / damped
    uu, uv = cosine + DAMPING * omega * sine, sine
    vu, vv = -(omega**2) * sine, cosine - DAMPING * omega * sine
    compliance = 1 / omega**2
    lag_s = 2 * DAMPING / omega

    u = v = before = pseudo = absolute = 0.0
    for step in range(len(ground_g) + int(period_s / step_s / 2) + 2):
        after = ground_g[step] if step < len(ground_g) else 0.0
        # The ramp's particular solution, plus free vibration about it.
        drift = (before - after) * compliance / step_s
        free_u, free_v = u + before * compliance + lag_s * drift, v - drift
        u = uu * free_u + uv * free_v - after * compliance - lag_s * drift
        v = vu * free_u + vv * free_v + drift
        before = after
        if abs(u) > pseudo:
            pseudo = abs(u)
        if abs(u + lag_s * v) > absolute:
            absolute = abs(u + lag_s * v)
    return pseudo / compliance, absolute / compliance
