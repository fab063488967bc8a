"""The buildings that are known by their class, shared out among the workers in blocks."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from daemon.cycle.failures import cause_of
from daemon.cycle.workers import Workers
from forecasting.arrays import Booleans, Floats, Integers
from forecasting.ground_motion.distances import in_space_km
from forecasting.ground_motion.sites import Sites
from structures.damage.transitions import Transitions, derive_transitions
from structures.dynamics.shake_table import Pool
from structures.evidence.findings import Finding
from structures.evidence.learning import Learnt
from structures.evidence.lessons import Lesson, Lessons
from structures.evidence.regional_fit import Members
from structures.models.classes import BuildingClass
from structures.models.doubt import far_from_home, median_doubt_ln
from structures.models.severity import GRADES
from structures.models.structure import ClassMember, Structure
from structures.risk.assessment import Assessment
from structures.risk.class_risk import ClassBlock, assess_class, class_damage, class_demands
from structures.risk.window_inputs import WindowInputs

BUILDINGS_AT_ONCE = 4000

# Rows of the register, and their assessment or the cause of its failure.
Result = tuple[list[int], Assessment | str]
_DemandJob = tuple[BuildingClass, Transitions, Sites, Floats]


class ClassRoute:
    """Buildings are numbered in the order of their ids, and classes in that of their names, so the
    register's order changes nothing. `rows` holds each building's row in the register.

    A member is one class that one building may be of, with probability `shares`. It is `abroad`
    if that is a Hazus class outside the United States.

    Buildings of the same classes form groups, which no finding changes. So a group's shaking, once
    computed, serves every pass of this window and of the next.
    """

    def __init__(
        self,
        inputs: WindowInputs,
        structures: Sequence[Structure],
        findings: Mapping[str, Sequence[Finding]],
        classes: Mapping[str, BuildingClass],
        workers: Workers,
    ) -> None:
        # Nearly all the work is compiled, and what a process derived would end with it.
        self._inputs, self._map = inputs, functools.partial(workers.map, processes=False)
        parts_of = functools.cache(lambda member: sorted(member.parts))
        parts = {
            row: parts_of(structure.model)
            for row, structure in enumerate(structures)
            if isinstance(structure.model, ClassMember)
        }
        names = sorted({name for own in parts.values() for name, _ in own})
        results = self._map(_transitions, inputs.pool, [classes[name] for name in names])
        derived = dict(zip(names, results, strict=True))
        causes = {name: cause for name, cause in derived.items() if isinstance(cause, str)}
        self.failed: list[Result] = []
        for name, cause in causes.items():
            self.failed.append(([row for row in parts if name in dict(parts[row])], cause))
            parts = {row: own for row, own in parts.items() if name not in dict(own)}
        number = {name: n for n, name in enumerate(name for name in names if name not in causes)}
        self.classes = [classes[name] for name in number]
        self._transitions = [each for each in results if isinstance(each, Transitions)]
        self._spread_ln = np.array([each.capacity_spread for each in self.classes])

        self.rows = np.array(sorted(parts, key=lambda row: structures[row].id), dtype=np.int64)
        self.structures = [structures[row] for row in self.rows.tolist()]
        self._sites = inputs.sites(self.structures)
        self._findings = {
            building: findings[structure.id]
            for building, structure in enumerate(self.structures)
            if structure.id in findings
        }
        in_order = [parts[row] for row in self.rows.tolist()]
        self._first = np.cumsum([0, *map(len, in_order)])
        self._counts = np.diff(self._first)
        self.shares = np.array([share for own in in_order for _, share in own])
        building = np.repeat(np.arange(len(in_order)), self._counts)
        class_number = np.array([number[name] for own in in_order for name, _ in own], np.int64)
        places = np.column_stack([self._sites.latitude, self._sites.longitude])[building]
        doubt_ln, self.abroad = np.empty(len(building)), np.zeros(len(building), dtype=bool)
        for n, each in enumerate(self.classes):
            of_class = class_number == n
            doubt_ln[of_class] = median_doubt_ln(each, *places[of_class].T)
            self.abroad[of_class] = far_from_home(each, *places[of_class].T)
        self.members = Members(building, in_space_km(*places.T).T.copy(), class_number, doubt_ln)
        self._groups = [
            (group, self._sites.part(group))
            for alike in self._alike(np.arange(len(in_order)), class_number)
            for group in _in_blocks(alike, max(BUILDINGS_AT_ONCE // self._counts[alike[0]], 1))
        ]

    def unlearnt(self) -> list[Result]:
        """Every building, from its classes as published and its own findings."""
        members = self.members
        return self._assessed(
            np.arange(len(self.rows)),
            members.class_number,
            [(each, np.inf) for each in self._transitions],
            np.zeros(len(self.shares)),
            members.doubt_ln,
            self._spread_ln[members.class_number],
        )

    def relearnt(self, learnt: Learnt) -> list[Result]:
        """The buildings of which something was learnt from others."""
        members, fit, eased = self.members, learnt.fit, learnt.may_ease
        number = members.class_number
        reshaped = map(Transitions.with_gaps, self._transitions, fit.gap_factors)
        return self._assessed(
            np.unique(members.building[eased | (learnt.shift_ln != 0)]),
            number + eased * len(self.classes),
            [(each, np.inf) for each in self._transitions]
            + [(each, learnt.fitted_s) for each in reshaped],
            learnt.shift_ln,
            np.where(eased, fit.doubt_ln, members.doubt_ln),
            self._spread_ln[number] * np.where(eased, fit.spread_factors[number], 1.0),
        )

    def _assessed(
        self,
        buildings: Integers,
        table: Integers,
        tables: Sequence[tuple[Transitions, float]],
        *beliefs: Floats,
    ) -> list[Result]:
        """By member: a ClassBlock's `beliefs`, and which `table` of transitions and `fitted_s`."""
        wanted = np.zeros(len(self.rows), dtype=bool)
        wanted[buildings] = True
        rows, blocks = [], []
        for group, sites in self._groups:
            for some in self._alike(group[wanted[group]], table):
                member = self._members_of(some)
                used = [tables[n] for n in table[member[0]]]
                found = enumerate(map(self._findings.get, some.tolist()))
                rows.append(self.rows[some].tolist())
                blocks.append(
                    ClassBlock(
                        [self.classes[n] for n in self.members.class_number[member[0]]],
                        [transitions for transitions, _ in used],
                        sites,
                        np.searchsorted(group, some),
                        {number: own for number, own in found if own},
                        np.array([fitted_s for _, fitted_s in used]),
                        *(values[member] for values in (self.shares, *beliefs)),
                    )
                )
        return list(zip(rows, self._map(_risk, self._inputs, blocks), strict=True))

    def _alike(self, buildings: Integers, by_member: Integers) -> list[Integers]:
        """The sets of these buildings whose members have the same values."""
        first, counts = self._first[buildings], self._counts[buildings]
        kind = np.zeros(len(buildings), dtype=np.int64)
        for place in range(counts.max(initial=0)):
            value = np.where(place < counts, by_member.take(first + place, mode="clip"), -1)
            kind = np.unique(kind * (value.max() + 2) + value + 1, return_inverse=True)[1]
        ordered = buildings[np.argsort(kind, kind="stable")]
        return np.split(ordered, np.cumsum(np.bincount(kind)))[:-1]

    def _members_of(self, alike: Integers) -> Integers:
        """[building, class], for buildings of the same classes."""
        return self._first[alike, None] + np.arange(self._counts[alike[0]])

    def expected(self, building: Integers, lessons: Sequence[Lesson], team: Integers) -> Lessons:
        """With each one's demand at its own time. A mixture's is its classes' mean and spread."""
        counts = self._counts[building]
        member = np.concatenate([np.arange(*self._first[n : n + 2]) for n in building])
        lesson = np.repeat(np.arange(len(building)), counts)
        number, share = self.members.class_number[member], self.shares[member]
        time_s = np.array([each.finding.time_s for each in lessons])
        demand_ln, scatter_ln = self._demands(member, time_s[lesson])

        def averaged(values: Floats) -> Floats:
            return np.bincount(lesson, share * values).astype(float)

        mean_ln = np.column_stack([averaged(column) for column in demand_ln.T])
        between = ((demand_ln - mean_ln[lesson]) ** 2).mean(axis=1)
        shares = np.zeros((len(building), len(self.classes)))
        shares[lesson, number] = share
        random: Booleans = np.array([each.finding.selection == "random" for each in lessons])
        return Lessons(
            building,
            time_s,
            self.members.points_km[self._first[building]],
            np.array([each.grade for each in lessons]),
            np.array([each.finding.damage_grade for each in lessons]),
            random,
            np.array([each.latest for each in lessons]),
            team,
            shares,
            mean_ln,
            np.sqrt(averaged(scatter_ln**2 + between)),
            np.sqrt(averaged(self._spread_ln[number] ** 2)),
            averaged(self.members.doubt_ln[member]),
        )

    def _demands(self, member: Integers, time_s: Floats) -> tuple[Floats, Floats]:
        jobs, places = [], []
        for n, (each, transitions) in enumerate(zip(self.classes, self._transitions, strict=True)):
            own = np.flatnonzero(self.members.class_number[member] == n)
            for some in _in_blocks(own, BUILDINGS_AT_ONCE):
                sites = self._sites.part(self.members.building[member[some]])
                jobs.append((each, transitions, sites, time_s[some]))
                places.append(some)
        demand_ln, scatter_ln = np.empty((len(member), GRADES - 1)), np.empty(len(member))
        for some, found in zip(places, self._map(_demand, self._inputs, jobs), strict=True):
            demand_ln[some], scatter_ln[some] = found
        return demand_ln, scatter_ln


def _in_blocks(numbers: Integers, size: int) -> Iterator[Integers]:
    return (numbers[start : start + size] for start in range(0, len(numbers), size))


def _transitions(pool: Pool, building_class: BuildingClass) -> Transitions | str:
    try:
        return derive_transitions(building_class, pool)
    except Exception as error:  # noqa: BLE001 - any failure makes this one class grey
        return cause_of(error, building_class.name)


def _demand(inputs: WindowInputs, job: _DemandJob) -> tuple[Floats, Floats]:
    return class_demands(inputs, *job)


def _risk(inputs: WindowInputs, block: ClassBlock) -> Assessment | str:
    try:
        return assess_class(inputs, block, class_damage(inputs, block))
    except Exception as error:  # noqa: BLE001 - any failure makes these buildings grey
        return cause_of(error, ", ".join(each.name for each in block.classes))
