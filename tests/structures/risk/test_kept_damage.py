"""Kept analyses of past shocks never change a structure's damage."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from forecasting.accelerograms.record import Accelerogram
from structures.damage import accumulation
from structures.dynamics.shake_table import Pool, ShakeTable
from structures.evidence.findings import Finding
from structures.models.building import oscillator
from structures.risk.reuse import Reuse
from tests.support.structural import past, pool

SHOCKS = ((0.3, 0.5), (0.25, 0.6), (0.3, 0.4))
RECORDS = pool().records[:6]
PART = RECORDS[0].components[0]


def with_one_sample_changed():
    acceleration_g = PART.acceleration_g.copy()
    acceleration_g[np.abs(acceleration_g).argmax()] *= 1.5
    components = (Accelerogram(acceleration_g, PART.step_s), *RECORDS[0].components[1:])
    return (replace(RECORDS[0], components=components), *RECORDS[1:])


def damage(reuse, history=past(*SHOCKS), findings=(), records=RECORDS, key=(0, "a"), **changes):  # noqa: B008
    """Every input is built anew, as for another window."""
    brief, damping = changes.pop("brief", True), changes.pop("damping", 0.05)
    model = {"period_s": 0.5, "yield_g": 0.25, "hysteresis": "degrading", "ductilities": (1, 4, 6)}
    building = replace(oscillator(**model | changes), damping=damping)
    shaker = ShakeTable(building, Pool(records, brief=brief))
    found = accumulation.follow_damage(shaker, history, findings, np.array([6.0]), key, reuse.of)
    return asdict(found)


@pytest.fixture(scope="module")
def kept():
    reuse = Reuse()
    return reuse, damage(reuse)


CHANGES = {
    "new shock": {"history": past(*SHOCKS, (0.5, 0.5))},
    "withdrawn shock": {"history": past(*SHOCKS[1:])},
    "revised shaking": {"history": past((0.31, 0.5), *SHOCKS[1:])},
    "revised doubt": {"history": past(*SHOCKS[:2], (0.3, 0.41))},
    "revised time": {"history": replace(past(*SHOCKS), time_s=np.array([100.0, 201.0, 300.0]))},
    "record": {"history": past(*SHOCKS, records={0: (PART, PART)})},
    "one component": {"history": past(*SHOCKS, records={1: (PART, None)})},
    "finding": {"findings": [Finding("a", 150, "Team", 3)]},
    "repair": {"findings": [Finding("a", 250, "Team", repaired=True)]},
    "seed": {"key": (1, "a")},
    "period": {"period_s": 0.51},
    "strength": {"yield_g": 0.24},
    "law": {"hysteresis": "bilinear"},
    "limits": {"ductilities": (1, 4, 5.5)},
    "damping": {"damping": 0.04},
    "pool": {"records": with_one_sample_changed()},
    "accuracy": {"brief": False},
}


@pytest.mark.parametrize("change", CHANGES)
def test_warm_is_as_cold_after_each_kind_of_change(kept, change):
    reuse, before = kept
    cold = damage(Reuse(most_bytes=0), **CHANGES[change])
    np.testing.assert_equal(damage(reuse, **CHANGES[change]), cold)
    assert not np.array_equal(cold["ensemble"]["weights"], before["ensemble"]["weights"])


def test_only_a_new_shock_is_analysed(kept, monkeypatch):
    (reuse, before), runs, real = kept, [], accumulation.incremental_curves
    monkeypatch.setattr(accumulation, "incremental_curves", lambda *a: runs.append(a) or real(*a))
    np.testing.assert_equal(damage(reuse), before)
    assert not runs
    damage(reuse, past(*SHOCKS, (0.6, 0.3)))
    assert len(runs) == 1
