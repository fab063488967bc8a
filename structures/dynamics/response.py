"""Nonlinear time-history analysis of a shear building, with its state carried between shocks."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from forecasting.arrays import Booleans, Floats, Integers
from forecasting.units import GRAVITY_M_S2
from structures.dynamics import integrator, lanes
from structures.dynamics.motions import LONGEST_STRIDE, Motions
from structures.models.building import ShearBuilding, Storey, modes
from structures.models.hysteresis.branch import FAR_M, MEMORY
from structures.models.hysteresis.table import law_table
from structures.models.springs import Pinching4, Spring, elastic

# A collapsed storey is reported at no less than this many times its NC limit.
COLLAPSED_OVER_NC = 2.5
# More steps than this in one analysis mean a mistake in the units of the model or the record.
MOST_STEPS = 50_000_000
# Lanes need all the motions in memory, step by step, and gain nothing on a handful of analyses.
MOST_STEPS_HELD = 2_000_000
LEAST_FOR_LANES = 8


class AnalysisError(ValueError):
    """An analysis that can give no trustworthy result."""


@dataclass(frozen=True)
class Accuracy:
    """Steps in the longest and the shortest period, and the amplitude, in yields, that is rest.

    Central differences are stable above π steps in the shortest period. A flexible structure
    still needs short steps, because its displacement is largely the ground's own.
    """

    first_mode_steps: int
    last_mode_steps: int
    longest_step_s: float
    calm: float


FULL = Accuracy(first_mode_steps=100, last_mode_steps=12, longest_step_s=0.01, calm=0.002)
BRIEF = Accuracy(first_mode_steps=33, last_mode_steps=8, longest_step_s=0.02, calm=0.05)


@dataclass(frozen=True, eq=False)
class Response:
    """Storey displacements, [analysis, storey], are measured from the undeformed position."""

    states: Floats
    peak_m: Floats
    residual_m: Floats
    collapsed: Booleans


def intact_states(building: ShearBuilding, count: int) -> Floats:
    """[count, state size]."""
    return np.zeros((count, len(_packed(building).laws) * MEMORY.itemsize // 8))


def respond(
    building: ShearBuilding, states: Floats, motions: Motions, record: Integers, scale: Floats
) -> Response:
    """Runs motions[record[i]] × scale[i] through states[i], then free vibration to rest.

    Each result is the same, bit for bit, whatever else is in the batch.
    """
    return _respond(building, _packed(building), states, motions, record, scale)


def elastic_peak_m(building: ShearBuilding, motions: Motions) -> Floats:
    """[record, storey]: the peaks if every spring kept its initial stiffness."""
    far_m = FAR_M / 1e3
    linear = [elastic(storey.stiffness_kn_m, far_m) for storey in building.storeys]
    storeys = _packed(building).storeys.copy()
    storeys["first"], storeys["collapse_m"] = np.arange(len(linear)), far_m
    storeys["end"] = storeys["first"] + 1
    packed = replace(
        _packed(building), laws=law_table(linear), with_pinching4=None, storeys=storeys
    )
    states = np.zeros((len(motions), len(linear) * MEMORY.itemsize // 8))
    every = np.arange(len(motions))
    return _respond(building, packed, states, motions, every, np.ones(len(motions))).peak_m


def damaged_period_s(building: ShearBuilding, state: Floats) -> float:
    """The first period with each spring at its secant stiffness, from peak to opposite peak.

    A bilinear spring keeps its initial stiffness, as it has no memory of its peaks.
    """
    packed = _packed(building)
    secants = []
    for law, memory in zip(packed.laws, np.array(state, dtype=float).view(MEMORY), strict=True):
        peaks_m = np.maximum([memory["ahead_m"], memory["behind_m"]], law["x"][1])
        points = slice(law["last"] + 2)
        forces_kn = np.interp(peaks_m, law["x"][points], law["y"][points])
        secants.append((1 - memory["damage"][-1]) * forces_kn.sum() / peaks_m.sum())
    stiffnesses = np.add.reduceat(secants, packed.storeys["first"])
    return 2 * math.pi / float(modes(building.masses_t, stiffnesses)[0][0])


def cyclic_force_kn(spring: Spring, path_m: Floats) -> Floats:
    """The force in a new spring that is taken along a path of displacement."""
    packed = _packed(ShearBuilding((Storey(1.0, (spring,), (1.0, 1.0, 1.0)),)))
    storeys, path_m = packed.storeys.copy(), np.array(path_m, dtype=float)
    storeys["collapse_m"] = FAR_M
    force_kn = np.empty(len(path_m))
    integrator.impose(
        packed.laws, packed.with_pinching4, storeys, np.zeros(1, MEMORY), path_m, force_kn
    )
    return force_kn


@dataclass(frozen=True, eq=False)
class _Packed:
    """A building as the integrator takes it. `calm_m` is yet to be scaled by the accuracy."""

    laws: np.ndarray
    with_pinching4: bool | None
    storeys: np.ndarray
    collapsed_m: Floats

    @functools.cached_property
    def suits_lanes(self) -> bool:
        return lanes.suit(self.laws, self.storeys)


@dataclass(frozen=True, eq=False)
class _Plan:
    """How one building steps through each of the motions. `steps` include a period of rest."""

    motions: Motions
    accuracy: Accuracy
    numbers: Integers
    steps: Integers
    recurrence: Floats

    @functools.cached_property
    def ground(self) -> lanes.Ground | None:
        if self.steps.sum() > MOST_STEPS_HELD:
            return None
        return lanes.Ground.of(self.motions.sums_g, self.numbers, self.steps)


@functools.lru_cache(maxsize=256)
def _packed(building: ShearBuilding) -> _Packed:
    springs = [spring for storey in building.storeys for spring in storey.springs]
    storeys = np.zeros(len(building.storeys), integrator.STOREY)
    storeys["end"] = np.cumsum([len(storey.springs) for storey in building.storeys])
    storeys["first"][1:] = storeys["end"][:-1]
    storeys["collapse_m"] = [storey.collapse_m for storey in building.storeys]
    storeys["calm_m"] = min(building.yield_m.min(), building.limits_m.min())
    return _Packed(
        law_table(springs),
        any(isinstance(spring, Pinching4) for spring in springs) or None,
        storeys,
        np.maximum(storeys["collapse_m"], COLLAPSED_OVER_NC * building.limits_m[-1]),
    )


@functools.lru_cache(maxsize=1024)
def _stepping(
    building: ShearBuilding, sample_s: float, accuracy: Accuracy
) -> tuple[tuple[int, int, int, int], Floats]:
    """The last four numbers of the integrator's plan, and its recurrence."""
    frequencies = building.frequencies_rad_s
    periods_s = 2 * math.pi / frequencies
    longest_s = min(
        periods_s[0] / accuracy.first_mode_steps,
        periods_s[-1] / accuracy.last_mode_steps,
        accuracy.longest_step_s,
    )
    stride = min(max(math.floor(longest_s / sample_s + 1e-6), 1), LONGEST_STRIDE)
    substeps = max(math.ceil(sample_s / longest_s - 1e-6), 1)
    step_s = sample_s * stride / substeps

    # M ü + C u̇ + Dᵀ shear = −M a, where D turns floor displacements into storey displacements.
    count = len(frequencies)
    to_storeys, to_floors = np.eye(count) - np.eye(count, k=-1), np.tri(count)
    mass = np.diag(building.masses_t)
    stiffness = to_storeys.T @ np.diag([s.stiffness_kn_m for s in building.storeys]) @ to_storeys
    by_mass, by_stiffness = building.rayleigh
    damping = (by_mass * mass + by_stiffness * stiffness) / (2 * step_s)
    inertia = mass / step_s**2
    terms = [(inertia - damping) @ to_floors, -to_storeys.T, -GRAVITY_M_S2 * mass.sum(1)[:, None]]
    recurrence = to_storeys @ np.linalg.solve(inertia + damping, np.hstack(terms))

    # Long enough for the slowest mode to decay by a factor of e¹², should calm never be seen.
    decay_per_s = (by_mass + by_stiffness * frequencies[0] ** 2) / 2
    most_periods = math.ceil(12 / (decay_per_s * periods_s[0]))
    return (stride, substeps, math.ceil(periods_s[0] / step_s), most_periods), recurrence


@functools.lru_cache(maxsize=8)
def _planned(building: ShearBuilding, motions: Motions) -> _Plan:
    accuracy = BRIEF if motions.brief else FULL
    samples_s, kind = np.unique(motions.step_s, return_inverse=True)
    steppings = [_stepping(building, sample_s, accuracy) for sample_s in samples_s.tolist()]
    numbers = np.empty((len(motions), 6), dtype=np.int64)
    numbers[:, 0], numbers[:, 1] = motions.first, motions.last
    numbers[:, 2:] = np.reshape([own for own, _ in steppings], (-1, 4))[kind]
    steps = ((numbers[:, 1] - numbers[:, 0]) // numbers[:, 2] + 1) * numbers[:, 3] + numbers[:, 4]
    recurrence = np.array([recurrence for _, recurrence in steppings])[kind]
    return _Plan(motions, accuracy, numbers, steps, recurrence)


def _respond(
    building: ShearBuilding,
    packed: _Packed,
    states: Floats,
    motions: Motions,
    record: Integers,
    scale: Floats,
) -> Response:
    record, scale = np.asarray(record, dtype=np.int64), np.asarray(scale, dtype=float)
    _check(packed, states, motions, record, scale)
    plan = _planned(building, motions)
    if plan.steps[record].max(initial=0) > MOST_STEPS:
        raise AnalysisError("The model is too stiff for so long a record. Check its units.")
    after = np.array(states, dtype=float, order="C")
    peak_m = np.empty((len(record), len(packed.storeys)))
    memories = after.view(MEMORY)
    if len(record):
        _integrate(packed, plan, record, scale, memories, peak_m)
    if not (np.isfinite(after).all() and np.isfinite(peak_m).all()):
        raise AnalysisError("The analysis gave numbers that are not finite. Check the model.")
    residual_m = memories["at_m"][:, packed.storeys["first"]]
    fallen = np.abs(residual_m) >= packed.storeys["collapse_m"]
    residual_m = np.where(fallen, np.copysign(packed.collapsed_m, residual_m), residual_m)
    return Response(
        after, np.where(fallen, packed.collapsed_m, peak_m), residual_m, fallen.any(axis=1)
    )


def _integrate(
    packed: _Packed,
    plan: _Plan,
    record: Integers,
    scale: Floats,
    memories: np.ndarray,
    peak_m: Floats,
) -> None:
    storeys = packed.storeys.copy()
    storeys["calm_m"] *= plan.accuracy.calm
    if len(record) >= LEAST_FOR_LANES and packed.suits_lanes and plan.ground:
        lanes.analyse(
            packed.laws, storeys, plan.recurrence, plan.ground, record, scale, memories, peak_m
        )
        return
    integrator.analyse(
        packed.laws,
        packed.with_pinching4,
        storeys,
        plan.recurrence,
        plan.numbers,
        plan.motions.sums_g,
        np.argsort(record, kind="stable"),  # a record is sampled once for all its analyses
        record,
        scale,
        memories,
        peak_m,
        np.empty(plan.steps[record].max()),
    )


def _check(
    packed: _Packed, states: Floats, motions: Motions, record: Integers, scale: Floats
) -> None:
    """Compiled code checks no bounds."""
    if states.shape != (len(record), len(packed.laws) * MEMORY.itemsize // 8):
        raise AnalysisError("There must be one state of this building for each analysis.")
    if scale.shape != record.shape or not np.isfinite(scale).all():
        raise AnalysisError("There must be one finite scale factor for each analysis.")
    if len(record) and not 0 <= record.min() <= record.max() < len(motions):
        raise AnalysisError("An analysis names a record that is not among the motions.")
    if not np.isfinite(states).all():
        raise AnalysisError("A state holds numbers that are not finite.")
