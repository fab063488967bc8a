from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid

from forecasting.accelerograms.extraction import event_windows
from forecasting.accelerograms.processing import band_passed, extracted, processed_whole
from forecasting.accelerograms.record import Accelerogram
from forecasting.catalog import Catalog
from tests.support.feed_setup import NOW_S, quake
from tests.support.made_up_network import NEAR, shaking

MAIN = quake("main", 100, 6.0)
WINDOW = event_windows(Catalog.of([MAIN]), NEAR)["main"]


@pytest.mark.parametrize(("hertz", "gain"), [(0.05, 1 / 257), (0.1, 0.5), (1, 1), (40, 0.5)])
def test_the_filter_has_butterworths_gain_and_no_phase_shift(hertz, gain):
    wave = np.sin(2 * np.pi * hertz * np.arange(80_000) * 0.005)
    passed = band_passed(Accelerogram(wave, 0.005), 0.1).acceleration_g
    assert passed[30_000:50_000] == pytest.approx(gain * wave[30_000:50_000], abs=1e-3)


@given(st.floats(-0.5, 0.5), st.floats(-0.002, 0.002), st.integers(0, 99))
def test_offset_and_tilt_leave_the_peak_and_no_drift(offset_g, tilt_g, seed):
    clean = shaking(NEAR, [(MAIN, 0.3)], NOW_S - 120, NOW_S - 20, seed)
    tilted = clean.acceleration_g + offset_g + tilt_g * (np.arange(10_000) > 2500)
    cut, _ = extracted((replace(clean, acceleration_g=tilted), None), WINDOW)
    velocity = cumulative_trapezoid(cut.acceleration_g * 9.81, dx=cut.step_s)
    assert np.abs(cut.acceleration_g).max() == pytest.approx(0.3, rel=0.02)
    assert abs(velocity[-1]) < 1e-5
    assert abs(cumulative_trapezoid(velocity, dx=cut.step_s)[-1]) < 1e-4


def test_a_record_with_no_clock_is_processed_whole():
    clean = shaking(NEAR, [(MAIN, 0.3)], NOW_S - 110, NOW_S - 50)
    _, done = processed_whole((None, Accelerogram(clean.acceleration_g + 0.1, clean.step_s)))
    assert done.acceleration_g == pytest.approx(clean.acceleration_g, abs=1e-3)
