"""A shear building in OpenSeesPy, the outside oracle. It is never needed to run Aftertag."""

import importlib
from collections.abc import Sequence
from dataclasses import astuple
from types import ModuleType

import numpy as np

from forecasting.accelerograms.record import Accelerogram
from forecasting.arrays import Floats
from forecasting.units import GRAVITY_M_S2
from structures.models.building import ShearBuilding
from structures.models.springs import Bilinear, Hysteretic, Spring, stiffness_kn_m


def opensees() -> ModuleType:
    return importlib.import_module("openseespy.opensees")


def spring_force_kn(spring: Spring, path_m: Floats) -> Floats:
    ops = opensees()
    ops.wipe()
    _define(spring, 1)
    ops.testUniaxialMaterial(1)
    force_kn = np.empty(len(path_m))
    for step, at_m in enumerate(path_m.tolist()):
        ops.setStrain(at_m)
        force_kn[step] = ops.getStress()
    return force_kn


def set_up(building: ShearBuilding, ground: Accelerogram) -> None:
    """Ready for `analyze`: Newmark's average acceleration, with the fastest options."""
    ops = opensees()
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    tag = 0
    for floor, storey in enumerate(building.storeys, start=1):
        ops.node(floor, 0.0, "-mass", storey.mass_t)
        tags = range(tag + 1, tag + 1 + len(storey.springs))
        for tag, spring in zip(tags, storey.springs, strict=True):
            _define(spring, tag)
        sides = ["-mat", *tags, "-dir", *[1] * len(tags), "-doRayleigh", 1]
        ops.element("zeroLength", floor, floor - 1, floor, *sides)
    by_mass, by_stiffness = _rayleigh(building)
    ops.rayleigh(by_mass, 0.0, by_stiffness, 0.0)
    values = [0.0, *ground.acceleration_g.tolist()]
    ops.timeSeries("Path", 1, "-dt", ground.step_s, "-values", *values, "-factor", GRAVITY_M_S2)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("ProfileSPD")
    ops.test("NormUnbalance", 1e-6 * building.yield_g * building.masses_t.sum(), 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")


def first_period_s(building: ShearBuilding) -> float:
    set_up(building, Accelerogram(np.zeros(2), 0.01))
    return float(2 * np.pi / np.sqrt(opensees().eigen("-fullGenLapack", 1)[0]))


def history_m(building: ShearBuilding, ground: Accelerogram, substeps: int = 1) -> Floats:
    """Storeys' displacements after each step, [step, storey]."""
    set_up(building, ground)
    ops, floors, step_s = opensees(), range(len(building.storeys) + 1), ground.step_s / substeps
    history = np.empty((len(ground.acceleration_g) * substeps, len(floors)))
    for step in range(len(history)):
        if ops.analyze(1, step_s) != 0:
            _step_with_initial_stiffness(step_s)
        history[step] = [ops.nodeDisp(floor, 1) for floor in floors]
    return np.diff(history, axis=1)


def peaks_m(
    building: ShearBuilding, records: Sequence[Accelerogram], rest_s: float, substeps: int = 1
) -> Floats:
    """[record, storey], for records of one time step run back to back with `rest_s` after each."""
    sample_s = records[0].step_s
    padded = [np.pad(record.acceleration_g, (0, round(rest_s / sample_s))) for record in records]
    history = history_m(building, Accelerogram(np.concatenate(padded), sample_s), substeps)
    ends = np.cumsum([len(part) * substeps for part in padded])
    return np.array([np.abs(part).max(axis=0) for part in np.split(history, ends[:-1])])


def _step_with_initial_stiffness(step_s: float) -> None:
    """Newton's method can circle a jump in a spring's force for ever; one linear solve cannot."""
    ops = opensees()
    ops.algorithm("Linear")
    if ops.analyze(1, step_s) != 0:
        raise RuntimeError(f"OpenSees failed at {ops.getTime():.3f} s.")
    ops.algorithm("Newton")


def _rayleigh(building: ShearBuilding) -> tuple[float, float]:
    """From OpenSees's own frequencies, so that the comparison covers the damping too."""
    storeys, damping = building.storeys, building.damping
    if len(storeys) == 1:
        return 2 * damping * (storeys[0].stiffness_kn_m / storeys[0].mass_t) ** 0.5, 0.0
    frequencies = np.sqrt(opensees().eigen("-fullGenLapack", len(storeys)))
    opensees().wipeAnalysis()
    one, other = (float(frequencies[mode - 1]) for mode in building.damping_modes)
    return 2 * damping * one * other / (one + other), 2 * damping / (one + other)


def _define(spring: Spring, tag: int) -> None:
    define = opensees().uniaxialMaterial
    backbone = [float(value) for at_m, at_kn in spring.backbone for value in (at_kn, at_m)]
    both_sides = backbone + [-value for value in backbone]
    if isinstance(spring, Bilinear):
        define("Steel01", tag, backbone[0], stiffness_kn_m(spring), spring.hardening)
    elif isinstance(spring, Hysteretic):
        damages = (spring.ductility_damage, spring.energy_damage)
        define(
            "Hysteretic", tag, *both_sides, spring.pinch_x, spring.pinch_y, *damages, spring.beta
        )
    else:
        ratios = [spring.reload_displacement, spring.reload_force, spring.unload_force]
        indices = (spring.unloading, spring.reloading, spring.strength)
        terms = [float(term) for index in indices for term in astuple(index)]
        define("Pinching4", tag, *both_sides, *ratios * 2, *terms, spring.energy_capacity, "energy")
