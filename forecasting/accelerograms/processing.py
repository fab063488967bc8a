"""From unprocessed acceleration to a record that a structure can be run through."""

import math
from dataclasses import replace

import numpy as np

from forecasting.accelerograms.extraction import LEAD_S, Window, between, find_cut
from forecasting.accelerograms.quality import Unfit, check_cut, check_whole
from forecasting.accelerograms.record import Accelerogram

Components = tuple[Accelerogram | None, Accelerogram | None]

HIGH_PASS_HZ = 0.1
GREAT_MAGNITUDE = 6.5
GREAT_HIGH_PASS_HZ = 0.05
LOW_PASS_HZ = 40.0
LOW_PASS_OF_NYQUIST = 0.8
FILTER_ORDER = 4
TAPER_S = 1.0


def extracted(components: Components, window: Window) -> Components:
    """The event's filtered and corrected record. Raises Unfit.

    Only the window is filtered: a zero-phase filter would spread a stronger neighbour into it.
    """
    present = [component for component in components if component]
    if not math.isclose(present[0].step_s, present[-1].step_s, rel_tol=1e-4):
        raise Unfit("its components have different sample rates")
    first_s = max(window.start_s, *(c.start_s or 0.0 for c in present))
    last_s = min(window.end_s, *((c.start_s or 0.0) + c.duration_s for c in present))
    corner_hz = GREAT_HIGH_PASS_HZ if window.magnitude >= GREAT_MAGNITUDE else HIGH_PASS_HZ
    passed = [band_passed(between(c, first_s, last_s), corner_hz) for c in present]
    cut = find_cut(passed, window)
    check_cut(passed, cut, window)
    done = [baseline_corrected(tapered(between(c, cut.first_s, cut.last_s))) for c in passed]
    return components[0] and done[0], components[1] and done[-1]


def processed_whole(components: Components) -> Components:
    """For an unprocessed record with no time of day, which is taken to hold one event."""
    check_whole([component for component in components if component])
    first, second = (
        c and baseline_corrected(tapered(band_passed(c, HIGH_PASS_HZ))) for c in components
    )
    return first, second


def band_passed(component: Accelerogram, high_pass_hz: float) -> Accelerogram:
    """Without the offset, and through a Butterworth filter forwards and backwards."""
    from scipy import signal  # slow to import, and only unprocessed records need it

    samples, rate_hz = component.acceleration_g, 1 / component.step_s
    low_pass_hz = min(LOW_PASS_HZ, LOW_PASS_OF_NYQUIST * rate_hz / 2)
    sections = signal.butter(
        FILTER_ORDER, [high_pass_hz, low_pass_hz], "bandpass", fs=rate_hz, output="sos"
    )
    # The pads hold the filter's transient. They continue each end's mean, because tilt shifts
    # the baseline, and a step back to zero would ring.
    pad = round(FILTER_ORDER / high_pass_hz * rate_hz)
    padded = np.pad(samples, pad, mode="mean", stat_length=round(LEAD_S * rate_hz))
    filtered = signal.sosfiltfilt(sections, padded, padlen=0)[pad:-pad]
    return replace(component, acceleration_g=filtered)


def tapered(component: Accelerogram) -> Accelerogram:
    from scipy import signal

    count = len(component.acceleration_g)
    shape = signal.windows.tukey(count, min(2 * TAPER_S / component.duration_s, 1.0))
    return replace(component, acceleration_g=component.acceleration_g * shape)


def baseline_corrected(component: Accelerogram) -> Accelerogram:
    """Less the smooth baseline, zero at both ends, that brings the ground to rest where it began.

    Cutting leaves a small velocity, which would integrate into a drift.
    """
    samples = component.acceleration_g
    along = np.linspace(0, 1, len(samples))
    arch = along * (1 - along)
    shapes = np.column_stack([arch, arch * (1 - 2 * along)])
    # Final velocity and displacement are these two weighted sums of the acceleration.
    weights = np.vstack([np.ones_like(along), 1 - along])
    baseline = shapes @ np.linalg.solve(weights @ shapes, weights @ samples)
    return replace(component, acceleration_g=samples - baseline)
