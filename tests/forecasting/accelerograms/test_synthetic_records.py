import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.readers.records import read_pool
from forecasting.accelerograms.pool import topped_up
from forecasting.accelerograms.record import Accelerogram, PoolRecord
from forecasting.accelerograms.synthetic import synthetic_accelerogram
from validation.ground_motion_synthetic import ductilities, ratios_to_sp96


def test_spectra_follow_sp96_from_the_pga_to_four_seconds():
    typical = np.exp(np.log(ratios_to_sp96(4)).mean(axis=0))
    assert typical == pytest.approx(1, abs=0.3)


def test_a_yielding_structure_responds_as_it_does_to_real_records(data):
    real = [r for r in read_pool(data / "record-pool") if 5 <= r.magnitude <= 7]
    ours, theirs = (np.log(ductilities(pool, 0.5)) for pool in (topped_up((), 32), real))
    assert ours.mean() == pytest.approx(theirs.mean(), abs=0.2)
    assert ours.std() == pytest.approx(theirs.std(), rel=0.35)


@given(st.floats(2, 8), st.floats(0, 200), st.floats(100, 2000), st.integers(0, 99))
def test_the_ground_ends_at_rest_where_it_began(magnitude, distance_km, vs30, seed):
    trace = synthetic_accelerogram(magnitude, distance_km, vs30, np.random.default_rng(seed))
    velocity = np.cumsum(trace.acceleration_g)
    for motion in (trace.acceleration_g, velocity, np.cumsum(velocity)):
        assert abs(motion[-1]) < 1e-6 * abs(motion).max()


def test_an_impossible_scenario_is_refused():
    with pytest.raises(ValueError, match="No motion"):
        synthetic_accelerogram(6.0, float("nan"), 500.0, np.random.default_rng(0))


def test_a_thin_pool_keeps_its_real_records_and_gains_varied_damaging_ones():
    real = PoolRecord("real", (Accelerogram(np.ones(3), 0.01),))
    first, *added = topped_up([real], 13)
    assert first is real
    assert len({record.name for record in added}) == 12
    assert all(r.name.startswith("synthetic ") and len(r.components) == 2 for r in added)
    magnitudes = [record.magnitude for record in added]
    assert 5 <= min(magnitudes) < 5.4 < 6.6 < max(magnitudes) <= 7
    assert [r.name for r in topped_up((), 3)] == [r.name for r in added[:3]]


def test_a_full_pool_is_left_alone():
    real = (PoolRecord("real", (Accelerogram(np.ones(3), 0.01),)),) * 3
    assert topped_up(real, 2) == real
