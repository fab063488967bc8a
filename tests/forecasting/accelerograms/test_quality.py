from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from daemon.readers.accelerogram import read_accelerogram
from forecasting.accelerograms.extraction import between, event_windows
from forecasting.accelerograms.processing import extracted
from forecasting.accelerograms.quality import Unfit, check_raw, check_whole
from forecasting.catalog import Catalog
from tests.support.feed_setup import NOW_S, quake
from tests.support.made_up_network import NEAR, shaking

MAIN = quake("main", 100, 6.0)
WINDOW = event_windows(Catalog.of([MAIN]), NEAR)["main"]


def trace(seed=0, pga_g=0.3, noise_g=2e-5):
    shocks = [(MAIN, pga_g)] if pga_g else []
    whole = shaking(NEAR, shocks, NOW_S - 120, NOW_S - 20, seed, noise_g)
    return between(whole, WINDOW.start_s, WINDOW.end_s)


def peak_if_accepted(component, other=None):
    check_raw(component, WINDOW)
    return np.abs(extracted((component, other), WINDOW)[0].acceleration_g).max()


def changed(component, where, values):
    samples = component.acceleration_g.copy()
    samples[where] = values
    return replace(component, acceleration_g=samples)


@given(st.integers(0, 9999), st.floats(0.03, 3), st.sampled_from([1e-7, 1e-5, 4e-5]))
def test_sound_shaking_passes_on_a_fine_or_a_coarse_digitiser(seed, pga_g, step_g):
    sound = trace(seed, pga_g)
    sound = changed(sound, ..., np.round(sound.acceleration_g / step_g) * step_g)
    assert peak_if_accepted(sound) == pytest.approx(pga_g, rel=0.02)
    check_whole([sound])


@given(st.integers(0, 9999), st.floats(1e-6, 0.05))
def test_noise_of_any_level_never_passes(seed, noise_g):
    noise = trace(seed, 0, noise_g)
    with pytest.raises(Unfit):
        peak_if_accepted(noise)
    with pytest.raises(Unfit):
        check_whole([noise])


@given(st.integers(0, 9999), st.floats(1, 45), st.sampled_from(["end", "zeros", "start", "lead"]))
def test_a_fragment_is_rejected_or_holds_the_peak(seed, seconds, lost):
    whole, time_s = trace(seed), WINDOW.start_s + seconds
    fragment = {
        "end": between(whole, 0, time_s),
        "start": between(whole, time_s, NOW_S),
        "lead": changed(whole, slice(round(seconds * 100)), 0.0),
        "zeros": changed(whole, slice(round(seconds * 100), None), 0.0),
    }[lost]
    try:
        peak_g = peak_if_accepted(fragment)
    except Unfit:
        return
    assert peak_g == pytest.approx(0.3, rel=0.02)


@given(st.integers(0, 9999), st.integers(650, 1300), st.integers(30, 400), st.floats(0.03, 3))
def test_zeros_anywhere_in_the_strong_shaking_are_found(seed, first, count, pga_g):
    with pytest.raises(Unfit, match="a filled gap"):
        peak_if_accepted(changed(trace(seed, pga_g), slice(first, first + count), 0.0))


def test_an_interpolated_gap_is_found():
    whole = trace()
    line = np.linspace(whole.acceleration_g[900], whole.acceleration_g[960], 60)
    rounded = changed(whole, slice(900, 960), line)
    rounded = changed(rounded, ..., np.round(rounded.acceleration_g * 1e6) / 1e6)
    with pytest.raises(Unfit, match=r"a filled gap of 0\.6 s"):
        peak_if_accepted(rounded)


def test_zeros_in_place_of_the_shaking_do_not_ring_into_a_record():
    offset = changed(trace(), ..., trace().acceleration_g + 0.05)
    with pytest.raises(Unfit, match="a filled gap"):
        peak_if_accepted(changed(offset, slice(600, None), 0.0))


def test_a_spike_is_found():
    with pytest.raises(Unfit, match="spike"):
        peak_if_accepted(changed(trace(), 2500, 1.0))


def test_a_spike_on_noise_does_not_pass_for_shaking():
    with pytest.raises(Unfit, match="spike"):
        peak_if_accepted(changed(trace(pga_g=0), 900, 0.2))


def test_clipping_is_found_behind_the_digitisers_filter():
    fine = np.clip(signal.resample_poly(trace(pga_g=2.5).acceleration_g, 8, 1), -1, 1)
    with pytest.raises(Unfit, match="clipped at 1"):
        peak_if_accepted(changed(trace(), ..., signal.resample_poly(fine, 1, 8)))


def test_one_failed_component_is_found():
    with pytest.raises(Unfit, match="ten times weaker"):
        peak_if_accepted(trace(), trace(1, 0.003))


def test_samples_that_are_not_numbers_are_rejected():
    with pytest.raises(Unfit, match="not numbers"):
        peak_if_accepted(changed(trace(), 900, np.nan))


def test_a_station_clock_a_minute_out_gives_no_record():
    late = shaking(NEAR, [(replace(MAIN, time_s=MAIN.time_s - 60), 0.3)], NOW_S - 200, NOW_S)
    with pytest.raises(Unfit):
        peak_if_accepted(between(late, WINDOW.start_s, WINDOW.end_s))


@pytest.mark.parametrize(
    "name",
    ["IELC180.AT2", "RSN8883_14383980_13849360.AT2", "IT.MRN..HNE.D.20120529.070002.C.ACC.ASC"],
)
def test_published_records_pass_whole_and_not_when_cut_at_their_peak(data, name):
    whole = replace(read_accelerogram(data / "formats/records" / name), start_s=None)
    check_whole([whole])
    with pytest.raises(Unfit):
        check_whole([between(whole, 0, np.argmax(np.abs(whole.acceleration_g)) * whole.step_s)])
