"""The lanes against their oracle, the plain integrator, which is checked against OpenSees."""

from dataclasses import replace

import numpy as np
import pytest

from forecasting.accelerograms.record import Accelerogram
from forecasting.arrays import random_stream
from structures.dynamics import lanes, response
from structures.dynamics.motions import Motions
from structures.models.building import oscillator

COUNT = 150


def degrading(period_s=0.5, **changes):
    building = oscillator(period_s, 0.25, "degrading", (1, 4, 6))
    (storey,) = building.storeys
    springs = (replace(storey.springs[0], **changes),)
    return replace(building, storeys=(replace(storey, springs=springs),))


def noises(brief):
    """Of unlike lengths and steps, with one that is silent and one that is a single kick."""
    rng = random_stream("noises")
    sizes = ((900, 0.01), (2500, 0.005), (310, 0.02), (1700, 0.004))
    parts = [Accelerogram(rng.normal(0, 0.2, n) * np.hanning(n), step_s) for n, step_s in sizes]
    parts += [Accelerogram(np.zeros(50), 0.01), Accelerogram(np.array([-2.0]), 0.01)]
    return Motions.of(parts, brief=brief)


def three_shocks(building, motions):
    rng, states = random_stream("shocks"), response.intact_states(building, COUNT)
    for _ in range(3):
        scale = rng.choice([-1, 1], COUNT) * np.exp(rng.uniform(-2, 4.5, COUNT))
        result = response.respond(
            building, states, motions, rng.integers(len(motions), size=COUNT), scale
        )
        states = result.states
        yield result


@pytest.mark.parametrize("brief", [True, False])
@pytest.mark.parametrize(
    ("building", "in_lanes"),
    [
        (degrading(), True),
        (degrading(0.07), True),
        (degrading(1.5, beta=0.0), True),
        *((degrading(pinch_x=x, pinch_y=y), True) for x in (0.0, 1.0) for y in (0.0, 1.0)),
        (oscillator(0.3, 0.2, "bilinear", (1, 3, 4)), True),
        (oscillator(0.8, 0.1, "elastoplastic", (1, 3, 4)), True),
        (degrading(ductility_damage=0.02), False),
        (degrading(energy_damage=0.2), False),
    ],
)
def test_a_batch_ends_as_in_the_plain_integrator(building, in_lanes, brief, monkeypatch):
    motions, calls, analyse = noises(brief), [], lanes.analyse
    monkeypatch.setattr(lanes, "analyse", lambda *given: calls.append(analyse(*given)))
    batched = list(three_shocks(building, motions))
    monkeypatch.setattr(response, "LEAST_FOR_LANES", COUNT + 1)
    for ours, plain in zip(batched, three_shocks(building, motions), strict=True):
        np.testing.assert_array_equal(ours.peak_m, plain.peak_m)
        np.testing.assert_array_equal(ours.states, plain.states)
    assert len(calls) == 3 * in_lanes
    yielded = (batched[-1].peak_m > building.yield_m).any(axis=1)
    assert batched[-1].collapsed.any()
    assert (yielded & ~batched[-1].collapsed).any()
