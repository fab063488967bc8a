import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from forecasting.accelerograms.record import Accelerogram, Record, Station
from forecasting.accelerograms.spectra import (
    absolute_acceleration_g,
    observation_of,
    pseudo_acceleration_g,
)
from validation.ground_motion_references import spectrum_errors

STATION = Station("AAA", 42.0, 13.0)
NOISE_G = 0.1 * np.random.default_rng(1).standard_normal(1500) * np.hanning(1500)


def test_absolute_spectra_match_the_providers_within_two_percent(data):
    absolute, _ = spectrum_errors(data)
    assert len(absolute) == 22
    assert absolute.max() < 0.02


@pytest.mark.parametrize("period_s", [0.25, 1.0, 3.0])
def test_both_spectra_match_a_general_linear_solver(period_s):
    omega = 2 * math.pi / period_s
    ground_g = np.concatenate([NOISE_G, np.zeros(400)])
    time_s, poles = 0.01 * np.arange(len(ground_g)), [1, 0.1 * omega, omega**2]
    pseudo_g = signal.lsim(([omega**2], poles), ground_g, time_s)[1]
    absolute_g = signal.lsim((poles[1:], poles), ground_g, time_s)[1]
    trace = Accelerogram(NOISE_G, 0.01)
    assert pseudo_acceleration_g(trace, [period_s]) == pytest.approx(abs(pseudo_g).max())
    assert absolute_acceleration_g(trace, [period_s]) == pytest.approx(abs(absolute_g).max())


def test_resonance_amplifies_tenfold_even_with_four_samples_a_cycle():
    trace = Accelerogram(np.sin(np.arange(2000) * math.pi / 2 + 0.6), 0.02)
    assert pseudo_acceleration_g(trace, [0.08]) == pytest.approx(10, rel=0.01)


def test_a_peak_after_the_end_of_a_short_record_is_found():
    impulse = Accelerogram(np.array([0.0, 1.0, 0.0]), 0.01)
    omega = 2 * math.pi / 4
    expected_g = 0.01 * omega * math.exp(-0.05 * math.acos(0.05) / math.sqrt(1 - 0.05**2))
    assert pseudo_acceleration_g(impulse, [4.0]) == pytest.approx(expected_g, rel=1e-3)


@given(st.floats(-50, 50).filter(lambda factor: abs(factor) > 1e-3), st.floats(0.02, 8))
def test_the_spectrum_is_proportional_to_the_motion(factor, period_s):
    scaled = pseudo_acceleration_g(Accelerogram(factor * NOISE_G, 0.01), [period_s])
    plain = pseudo_acceleration_g(Accelerogram(NOISE_G, 0.01), [period_s])
    assert scaled == pytest.approx(abs(factor) * plain)


def test_an_observation_is_the_geometric_mean_and_starts_with_the_pga():
    components = (Accelerogram(NOISE_G, 0.01), Accelerogram(4 * NOISE_G, 0.01))
    seen = observation_of(Record(STATION, 0.0, components))
    assert (seen.periods_s[0], seen.sa_g[0]) == (0, pytest.approx(2 * abs(NOISE_G).max()))


@pytest.mark.parametrize("other", [None, np.zeros(100), np.full(100, np.nan)])
def test_a_missing_or_dead_channel_does_not_weaken_the_other(other):
    second = None if other is None else Accelerogram(other, 0.01)
    seen = observation_of(Record(STATION, 0.0, (Accelerogram(NOISE_G, 0.01), second)))
    assert seen.sa_g[0] == pytest.approx(abs(NOISE_G).max())
    assert seen.components == 1


def test_a_record_with_no_live_channel_observes_nothing():
    assert observation_of(Record(STATION, 0.0, (Accelerogram(np.zeros(9), 0.01), None))).sa_g == ()


@pytest.mark.parametrize(("samples", "period_s"), [([0, np.nan], 1), ([], 1), ([0, 1], -1)])
def test_bad_samples_or_periods_are_refused(samples, period_s):
    with pytest.raises(ValueError, match=r"period|finite"):
        pseudo_acceleration_g(Accelerogram(np.array(samples, dtype=float), 0.01), [period_s])
