import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecasting.accelerograms.extraction import between, event_windows
from forecasting.accelerograms.processing import extracted
from forecasting.accelerograms.record import Accelerogram
from forecasting.catalog import Catalog
from tests.support.feed_setup import NOW_S, quake
from tests.support.made_up_network import NEAR, shaking

SHOCKS = st.lists(
    st.tuples(st.floats(0, 400), st.floats(2.5, 8), st.floats(41.5, 43.5)), min_size=1, max_size=25
)


def windows_of(*events):
    return event_windows(Catalog.of(events), NEAR)


@given(SHOCKS)
def test_windows_never_overlap_and_the_strongest_shock_keeps_all_of_its_own(shocks):
    events = [quake(str(n), *shock) for n, shock in enumerate(shocks)]
    windows = windows_of(*events)
    ordered = sorted(windows.values(), key=lambda window: window.start_s)
    assert all(one.end_s <= other.start_s for one, other in itertools.pairwise(ordered))
    alone = {event.id: windows_of(event)[event.id] for event in events}
    assert max(w.expected_pga_g for w in ordered) == max(w.expected_pga_g for w in alone.values())
    for key, window in windows.items():
        assert window.start_s <= alone[key].start_s
        assert alone[key].strong_end_s <= window.strong_end_s <= window.end_s


def test_a_small_aftershock_does_not_shorten_the_mainshocks_window():
    main = quake("main", 100, 7.0)
    assert windows_of(main, quake("small", 45, 4.0)) == windows_of(main)


def test_two_like_shocks_seconds_apart_share_one_record():
    (window,) = windows_of(quake("first", 100, 5.8), quake("second", 95, 6.0)).values()
    assert window.origin_s == NOW_S - 95
    assert window.start_s < NOW_S - 100


def test_neighbouring_spans_share_no_sample_and_lose_none():
    whole = Accelerogram(np.arange(1000.0), 0.01, NOW_S + 0.0083)
    parts = [between(whole, NOW_S + a, NOW_S + b) for a, b in [(-3, 4), (4, 7), (7, 99)]]
    assert np.array_equal(np.concatenate([p.acceleration_g for p in parts]), whole.acceleration_g)


def test_each_cut_holds_the_arias_intensity_of_its_own_event():
    shocks = [(quake("a", 200, 5.0), 0.05), (quake("b", 170, 6.0), 0.4)]
    trace = shaking(NEAR, shocks, NOW_S - 250, NOW_S - 50)
    windows = windows_of(*(event for event, _ in shocks))
    for key, span in {"a": (-210, -171), "b": (-171, -60)}.items():
        cut, missing = extracted((trace, None), windows[key])
        own = between(trace, *np.add(NOW_S, span)).acceleration_g
        assert missing is None
        assert np.sum(cut.acceleration_g**2) == pytest.approx(np.sum(own**2), rel=0.01)
        assert cut.duration_s < 25
