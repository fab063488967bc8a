"""A structure on a shaking table: two directions, and a pool of records to scale."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from forecasting.accelerograms.record import PoolRecord
from forecasting.accelerograms.spectra import pseudo_acceleration_g
from forecasting.arrays import Booleans, Floats, Integers
from structures.dynamics.motions import Motions
from structures.dynamics.response import elastic_peak_m, intact_states, respond
from structures.models.building import ShearBuilding
from structures.models.severity import severity_of


class Pool:
    """Records to analyse with. A record of one component drives both directions."""

    def __init__(self, records: Sequence[PoolRecord], *, brief: bool = True) -> None:
        self.records = tuple(records)
        self._components = [part for record in records for part in record.components]
        self.motions = Motions.of(self._components, brief=brief)
        ends = np.cumsum([len(record.components) for record in records])
        self.motion_of = np.column_stack([np.concatenate([[0], ends[:-1]]), ends - 1])

    def __len__(self) -> int:
        return len(self.records)

    def intensity_g(self, period_s: float) -> Floats:
        """Each record's Sa: the geometric mean of its components."""
        period = np.array([period_s])
        sa_g = np.array([pseudo_acceleration_g(part, period)[0] for part in self._components])
        return np.sqrt(sa_g[self.motion_of].prod(axis=1))


@dataclass(frozen=True, eq=False)
class States:
    """Copies of a structure, each [copy, direction, ...]. `peak_m` is the largest since intact."""

    hysteresis: Floats
    peak_m: Floats
    residual_m: Floats

    @classmethod
    def intact(cls, building: ShearBuilding, count: int) -> "States":
        at_rest = np.zeros((count, 2, len(building.yield_m)))
        return cls(
            intact_states(building, 2 * count).reshape(count, 2, -1), at_rest, at_rest.copy()
        )

    @classmethod
    def joined(cls, parts: Sequence["States"]) -> "States":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.peak_m)

    def take(self, which: Integers | Booleans) -> "States":
        return States(self.hysteresis[which], self.peak_m[which], self.residual_m[which])

    def replaced(self, which: Integers, others: "States") -> "States":
        source = np.arange(len(self))
        source[which] = len(self) + np.arange(len(others))
        return States.joined([self, others]).take(source)

    def severity(self, building: ShearBuilding) -> Floats:
        """The worse direction governs."""
        return severity_of(building, worse_direction(self.peak_m))

    def ductility(self, building: ShearBuilding) -> Floats:
        return (worse_direction(self.peak_m) / building.yield_m).max(axis=1)


@dataclass(frozen=True, eq=False)
class Shaken:
    """`demand_m` is the peak of this shock alone, [copy, direction, storey]."""

    states: States
    demand_m: Floats
    collapsed: Booleans


def shake(
    building: ShearBuilding,
    states: States,
    motions: Motions,
    motion: Integers,
    scale: Floats,
    elastic_m: Floats | None = None,
) -> Shaken:
    """Runs motion[copy, direction] × scale[copy, direction] through each copy.

    A scale of zero leaves a direction alone. Given each motion's elastic peaks, a direction that
    has never yielded and would not yield now needs no analysis.
    """
    # From here on, a row is one direction of one copy.
    copies, storeys = len(states), states.peak_m.shape[-1]
    hysteresis = states.hysteresis.reshape(2 * copies, states.hysteresis.shape[-1])
    peak_m, residual_m = states.peak_m.reshape(-1, storeys), states.residual_m.reshape(-1, storeys)
    motion, scale = motion.ravel(), scale.ravel()
    demand_m, analysed = np.abs(residual_m), scale > 0
    if elastic_m is not None:
        linear_m = elastic_m.take(motion, axis=0) * scale[:, None]
        stays_elastic = (np.maximum(linear_m, peak_m) < building.yield_m).all(1, keepdims=True)
        demand_m = np.where(stays_elastic, linear_m, demand_m)
        analysed &= ~np.ravel(stays_elastic)
    # A record of one component leaves both directions alike, and one analysis serves for both.
    twins = 2 * np.flatnonzero(analysed[::2] & analysed[1::2] & (motion[::2] == motion[1::2]))
    if len(twins):
        twins = twins[scale[twins] == scale[twins + 1]]
        twins = twins[(hysteresis[twins] == hysteresis[twins + 1]).all(axis=1)]
        analysed[twins + 1] = False
    rows = np.flatnonzero(analysed)
    if copies and len(rows) == len(analysed):
        result = respond(building, hysteresis, motions, motion, scale)
        hysteresis, residual_m = result.states, result.residual_m
        demand_m, collapsed = result.peak_m, result.collapsed
    else:
        hysteresis, residual_m = hysteresis.copy(), residual_m.copy()
        collapsed = np.zeros(len(analysed), dtype=bool)
        if len(rows):
            result = respond(building, hysteresis[rows], motions, motion[rows], scale[rows])
            hysteresis[rows], residual_m[rows] = result.states, result.residual_m
            demand_m[rows], collapsed[rows] = result.peak_m, result.collapsed
        for part in (hysteresis, residual_m, demand_m):
            part[twins + 1] = part[twins]
    shape = states.peak_m.shape
    after = States(
        hysteresis.reshape(states.hysteresis.shape),
        np.maximum(peak_m, demand_m).reshape(shape),
        residual_m.reshape(shape),
    )
    return Shaken(after, demand_m.reshape(shape), collapsed[::2] | collapsed[1::2])


def worse_direction(values: Floats) -> Floats:
    """Of [copy, direction, ...]. NumPy's own maximum along so short an axis is far slower."""
    return np.maximum(values[:, 0], values[:, 1])


class ShakeTable:
    """One structure and one pool, with Sa at `period_s` as the measure of intensity."""

    def __init__(self, building: ShearBuilding, pool: Pool, period_s: float | None = None) -> None:
        self.building = building
        self.pool = pool
        self.period_s = period_s or building.period_s
        self.intensity_g = pool.intensity_g(self.period_s)
        self._elastic_m = elastic_peak_m(building, pool.motions)
        per_g = self._elastic_m[pool.motion_of].max(axis=1) / self.intensity_g[:, None]
        self.elastic_m_per_g = np.median(per_g, axis=0)
        onset_m = np.minimum(building.yield_m, building.limits_m[0])
        # Half of what the worst record needs to do any harm. Below it a shock changes nothing:
        # even a damaged structure rests a full elastic range short of its largest excursion.
        self.quiet_g = 0.5 * float((onset_m / per_g).min())

    @functools.cached_property
    def by_harshness(self) -> Integers:
        """The records, in rising order of the damage they do at an Sa that about reaches NC."""
        every = np.arange(len(self.pool))
        sa_g = np.full(len(every), self.equal_displacement_g()[-1] / 2)
        shaken = self.shake(States.intact(self.building, len(every)), every, sa_g)
        return np.argsort(shaken.states.severity(self.building), kind="stable")

    def equal_displacement_g(self) -> Floats:
        """The Sa at which a structure that stayed elastic would reach each limit state."""
        return (self.building.limits_m / self.elastic_m_per_g).min(axis=1)

    def shake(
        self,
        states: States,
        record: Integers,
        sa_g: Floats,
        directions: tuple[bool, bool] = (True, True),
    ) -> Shaken:
        """Each copy under its record, scaled to its Sa."""
        scale = np.outer(sa_g / self.intensity_g[record], directions)
        motion = self.pool.motion_of[record]
        return shake(self.building, states, self.pool.motions, motion, scale, self._elastic_m)

    def sweep(
        self, low_g: float, high_g: float, step_ln: float, offset: float = 0.5
    ) -> tuple[Integers, Floats]:
        """Records and intensities, evenly spaced in ln Sa, each record once in every step.

        A balanced design has far less sampling error than random pairs.
        """
        size = len(self.pool)
        count = size * max(1, int(np.ceil(np.log(high_g / low_g) / step_ln)))
        index = np.arange(count)
        return index % size, low_g * np.exp((index + offset) * step_ln / size)
