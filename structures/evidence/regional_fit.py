"""What a random sample says of capacity by region, class and place, and of each class's shape.

An ordinal probit with Gaussian terms, as in Bodenmann, Reuland and Stojadinović (2023), but on
ln capacity against each building's own demand. The posterior is a Gaussian variational one: with
Laplace's, a cell that has one finding would explain it away, and the scatter would come out small.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import linalg, sparse

from forecasting.arrays import Booleans, Floats, Integers
from structures.evidence.field import (
    CELL_KM,
    DISTRICT_LN,
    NEIGHBOURHOOD_LN,
    Curvature,
    Field,
    Marginals,
    cubes,
    summing,
)
from structures.evidence.lessons import Expectation, Lessons, density, grade_interval

# Prior standard deviations of the part that all classes share, a family shares, and is a class's.
CAPACITY_LN = (0.65, 0.45, 0.28)
SPREAD_LN = (0.5, 0.3, 0.1)
# Of ln gap: the part common to the three gaps, and each gap's own. Hazus's are about twice GEM's.
ALL_GAPS_LN = (0.5, 0.35, 0.0)
EACH_GAP_LN = (0.35, 0.0, 0.25)
UNLEARNT_DOUBT_LN = float(np.linalg.norm([*CAPACITY_LN, DISTRICT_LN, NEIGHBOURHOOD_LN]))
# A team grades high or low by about a quarter of a grade. With one team, that doubt remains.
TEAM_LN = 0.15
LEAST_TEAM_FINDINGS, MOST_TEAMS = 5, 100
# The chance of a grade 0 or 1 whatever the damage. No heavy grade is ever explained away.
GROSS_ERROR = 0.01

_QUANTITIES = 5  # of each class: its capacity, its spread and its three gaps
_NODES, _WEIGHTS = hermegauss(5)
_ROUNDS, _MOST_STEPS, _SETTLED = 4, 30, 1e-3
_OFFSETS = (0.0, 1 / 3, 2 / 3)


@dataclass(frozen=True, eq=False)
class Members:
    """One entry for each class that each building may be of. `doubt_ln` is before any finding."""

    building: Integers
    points_km: Floats
    class_number: Integers
    doubt_ln: Floats


@dataclass(frozen=True, eq=False)
class RegionalFit:
    """`shift_ln` and `doubt_ln` are each member's, and leave out its building's own finding.

    `spread_factors` is by class and `gap_factors` is [class, gap]. `class_shift_ln` and
    `class_doubt_ln` are by class, and hold at a place far from every finding.
    """

    shift_ln: Floats
    doubt_ln: Floats
    spread_factors: Floats
    gap_factors: Floats
    class_shift_ln: Floats
    class_doubt_ln: Floats

    def expectation(self, lessons: Lessons, members: Members) -> Expectation:
        def of_lessons(values: Floats) -> Floats:
            table = sparse.csr_array(
                (values, (members.building, members.class_number)),
                (members.building.max() + 1, len(self.spread_factors)),
            )
            return (table[lessons.building].toarray() * lessons.shares).sum(axis=1)

        return self._given(lessons, of_lessons(self.shift_ln), of_lessons(self.doubt_ln))

    def anywhere(self, lessons: Lessons) -> Expectation:
        """From what was learnt of the classes, and nothing of the lessons' own places."""
        shares = lessons.shares
        return self._given(lessons, shares @ self.class_shift_ln, shares @ self.class_doubt_ln)

    def _given(self, lessons: Lessons, shift_ln: Floats, doubt_ln: Floats) -> Expectation:
        thresholds_ln = lessons.thresholds_ln(np.exp(lessons.shares @ np.log(self.gap_factors)))
        spread_ln = lessons.spread_ln * np.exp(lessons.shares @ np.log(self.spread_factors))
        own_ln = np.hypot(lessons.scatter_ln, spread_ln)
        return Expectation(thresholds_ln - shift_ln[:, None], own_ln, doubt_ln)


def fit_region(sample: Lessons, members: Members, families: Sequence[str]) -> RegionalFit:
    """`sample` has one lesson at most for each building, and `families` is by class.

    The average of fits on three staggered grids, so that a cell's edge leaves little mark.
    """
    classes = len(families)
    if not len(sample):
        shift_ln, doubt_ln = np.outer([0.0, UNLEARNT_DOUBT_LN], np.ones(len(members.building)))
        each = np.ones(classes)
        by_class = (0 * each, UNLEARNT_DOUBT_LN * each)
        return RegionalFit(shift_ln, doubt_ln, each, np.ones((classes, 3)), *by_class)
    means, variances, quantities, class_variances = [], [], [], []
    for offset in _OFFSETS:
        fit = _Fit(sample, families, Field(sample.points_km, offset))
        mean, variance = fit.at(members)
        means.append(mean)
        variances.append(variance)
        quantities.append(fit.unknowns[: _QUANTITIES * classes].reshape(-1, classes))
        class_variances.append(fit.among.diagonal()[:classes])
    capacity_ln, spread_ln, *gaps_ln = np.mean(quantities, axis=0)
    doubt_ln = np.sqrt(np.mean(variances, axis=0) + np.var(means, axis=0))
    return RegionalFit(
        np.mean(means, axis=0),
        doubt_ln,
        np.exp(spread_ln),
        np.exp(gaps_ln).T,
        capacity_ln,
        np.sqrt(np.mean(class_variances, axis=0) + DISTRICT_LN**2 + NEIGHBOURHOOD_LN**2),
    )


def _prior_covariance(families: Sequence[str], teams: int) -> Floats:
    family = np.array(families)
    levels = np.array([np.ones((len(family),) * 2), family[:, None] == family, np.eye(len(family))])
    capacity, spread, all_gaps, each_gap = np.tensordot(
        np.square([CAPACITY_LN, SPREAD_LN, ALL_GAPS_LN, EACH_GAP_LN]), levels, axes=1
    )
    gaps = np.kron(np.ones((3, 3)), all_gaps) + np.kron(np.eye(3), each_gap)
    return linalg.block_diag(capacity, spread, gaps, TEAM_LN**2 * np.eye(teams))


def _team_columns(team: Integers) -> Booleans:
    """[lesson, team], for the teams that have enough findings to have a habit."""
    counts = np.bincount(team)
    largest = np.argsort(-counts, kind="stable")[:MOST_TEAMS]
    return team[:, None] == largest[counts[largest] >= LEAST_TEAM_FINDINGS]


class _Terms(NamedTuple):
    """Each lesson's log-likelihood, and its derivatives by the probits at its grade's two ends.

    `slope` is [end, lesson], and `bend` is minus the second derivatives, [end, end, lesson].
    """

    log_likelihood: Floats
    slope: Floats
    bend: Floats
    ends: Floats
    sigma_ln: Floats
    spread_share: Floats
    gaps_ln: Floats


class _Fit:
    """On one grid. The unknowns are each quantity by class, and then the teams' habits."""

    def __init__(self, sample: Lessons, families: Sequence[str], field: Field) -> None:
        self._sample, self._field = sample, field
        self._shares = sparse.csr_array(sample.shares)
        self._teams = sparse.csr_array(_team_columns(sample.team).astype(float))
        self._precision = linalg.inv(_prior_covariance(families, self._teams.shape[1]))
        self._by_cell = summing(field.cell)
        # Every matrix of [lesson, unknown] has its entries where this one has, in `_rows`.
        self._pattern = sparse.hstack([*[self._shares] * _QUANTITIES, self._teams], format="csr")
        self._pattern.sort_indices()
        self._rows = np.repeat(np.arange(len(sample)), np.diff(self._pattern.indptr))
        quantity = self._pattern.indices // len(families)
        self._quantity = np.where(quantity < _QUANTITIES, quantity, 0)  # a habit acts as capacity
        self.unknowns = np.zeros(len(self._precision))
        self._knots, self._own = np.zeros(field.loads.shape[1]), np.zeros(len(field.loads))
        self._blur_ln = np.full(len(sample), NEIGHBOURHOOD_LN)
        for _ in range(_ROUNDS):
            self._climb()
            marginals = self._curvature.marginals(field.centres_km, self._knots, self._own)
            self.among = self._curvature.covariance()[: len(self.unknowns), : len(self.unknowns)]
            variance = self._covariance(self._direction, self._direction, marginals, field.cell)
            self._blur_ln = np.sqrt(variance)

    def at(self, members: Members) -> tuple[Floats, Floats]:
        """The mean and variance of capacity, with a building's own finding taken out again."""
        centres_km, cell = cubes(members.points_km, CELL_KM, self._field.offset)
        marginals = self._curvature.marginals(centres_km, self._knots, self._own)
        number = members.class_number
        mean = self.unknowns[number] + marginals.mean[cell]
        variance = self.among[number, number] + marginals.variance[cell]
        variance += 2 * marginals.covariance[cell, number]

        lesson_of = np.full(members.building.max() + 1, -1)
        lesson_of[self._sample.building] = np.arange(len(self._sample))
        taught = np.flatnonzero(lesson_of[members.building] >= 0)
        lesson = lesson_of[members.building[taught]]
        own_class = sparse.eye_array(len(self.unknowns), format="csr")[number[taught]]
        shared = self._covariance(own_class, self._direction[lesson], marginals, cell[taught])
        left = np.maximum(1 - self._weight * self._blur_ln**2, 0.05)[lesson]
        mean[taught] -= shared * self._pull[lesson] / left
        variance[taught] += shared**2 * self._weight[lesson] / left
        return mean, variance

    def _covariance(
        self, a: sparse.csr_array, b: sparse.csr_array, marginals: Marginals, cell: Integers
    ) -> Floats:
        """Row by row, of two sums of unknowns, each with its cell's value added."""
        both = (a + b).tocoo()
        with_cell = both.data * marginals.covariance[cell[both.row], both.col]
        among = b.multiply(a @ self.among).sum(axis=1)
        return among + np.bincount(both.row, with_cell, len(cell)) + marginals.variance[cell]

    def _climb(self) -> None:
        """Gauss-Newton, with each step halved until it gains."""
        state = (self.unknowns, self._knots, self._own)
        height, terms = self._height(*state)
        for _ in range(_MOST_STEPS):
            gradient = self._linearise(terms)
            step = self._curvature.solve(*gradient)
            if sum(a @ b for a, b in zip(gradient, step, strict=True)) < _SETTLED:
                return
            for part in 0.5 ** np.arange(12):
                trial = tuple(now + part * by for now, by in zip(state, step, strict=True))
                trial_height, trial_terms = self._height(*trial)
                if trial_height > height:
                    break
            else:
                return
            self.unknowns, self._knots, self._own = state = (trial[0], trial[1], trial[2])
            height, terms = trial_height, trial_terms

    def _height(self, unknowns: Floats, knots: Floats, own: Floats) -> tuple[float, _Terms]:
        terms = self._terms(unknowns, self._field.loads @ knots + own)
        prior = unknowns @ self._precision @ unknowns + knots @ knots
        prior += own @ (own / self._field.own_variance)
        return float(terms.log_likelihood.sum() - prior / 2), terms

    def _terms(self, unknowns: Floats, by_cell: Floats) -> _Terms:
        sample = self._sample
        by_class, habits = np.split(unknowns, [_QUANTITIES * sample.shares.shape[1]])
        values = self._shares @ by_class.reshape(_QUANTITIES, -1).T
        factors = np.exp(np.clip(values[:, 1:], -10, 10))
        capacity_ln = values[:, 0] + self._teams @ habits + by_cell[self._field.cell]
        spread_ln = sample.spread_ln * factors[:, 0]
        sigma_ln = np.hypot(sample.scatter_ln, spread_ln)
        z = (sample.thresholds_ln(factors[:, 1:]).T - capacity_ln) / sigma_ln
        gross = GROSS_ERROR * (sample.grade <= 1)

        log_likelihood = np.zeros(len(sample))
        slope, bend = np.zeros((2, 2, len(sample))), np.zeros((2, 2, len(sample)))
        for node, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True):
            high, low, chance = grade_interval(
                (z - node * self._blur_ln / sigma_ln).T, sample.grade
            )
            ends = np.array([high, low])
            own = density(ends) * [[1], [-1]] / chance
            believed = weight * chance / (chance + gross)
            log_likelihood += weight * np.log(chance + gross)
            slope += believed * np.array([own, own * ends])
            bend += believed * (own[:, None] * own + np.eye(2)[..., None] * own * ends)
        ends = np.array(grade_interval(z.T, sample.grade)[:2])
        share = (spread_ln / sigma_ln) ** 2
        return _Terms(
            log_likelihood, slope, bend, ends, sigma_ln, share, sample.gaps_ln(factors[:, 1:])
        )

    def _loads(self, capacity: Floats, spread: Floats, gaps: Floats) -> Floats:
        """Entries of [lesson, unknown], from each lesson's derivatives by its own quantities."""
        derivatives = np.column_stack([capacity, spread, gaps])
        return self._pattern.data * derivatives[self._rows, self._quantity]

    def _matrix(self, entries: Floats) -> sparse.csr_array:
        pattern = self._pattern
        return sparse.csr_array((entries, pattern.indices, pattern.indptr), pattern.shape)

    def _linearise(self, terms: _Terms) -> tuple[Floats, Floats, Floats]:
        """Sets the curvature, and returns the gradient by unknowns, knots and cells' own parts."""
        grade, field, rows = self._sample.grade, self._field, self._rows
        slope, scaled_slope = terms.slope
        by_capacity = -1 / terms.sigma_ln
        # An end moves with every gap between it and grade 4.
        by_gaps = [
            terms.gaps_ln * (np.arange(1, 4) >= (grade + end)[:, None]) / terms.sigma_ln[:, None]
            for end in (0, 1)
        ]
        by_spread = -terms.ends * terms.spread_share
        loads = [self._loads(by_capacity, by_spread[end], by_gaps[end]) for end in (0, 1)]
        bent = [loads[0] * row[0][rows] + loads[1] * row[1][rows] for row in terms.bend]
        among = self._precision.copy()
        for of_end in zip(loads, bent, strict=True):
            first, second = map(self._matrix, of_end)
            among += (first.T @ second).toarray()
        across = (self._by_cell @ self._matrix((bent[0] + bent[1]) * by_capacity[rows])).toarray()
        self._weight = np.maximum(terms.bend.sum(axis=(0, 1)), 0) * by_capacity**2
        self._pull = slope.sum(axis=0) * by_capacity
        self._curvature = Curvature(field, among, across, self._by_cell @ self._weight)
        # The one sum of unknowns that the lesson mostly bears on, in units of ln capacity.
        upper = np.select([grade == 0, grade == 4], [0.0, 1.0], 0.5)
        between = loads[0] * upper[rows] + loads[1] * (1 - upper[rows])
        self._direction = self._matrix(between / by_capacity[rows])

        gaps = slope[0][:, None] * by_gaps[0] + slope[1][:, None] * by_gaps[1]
        spread = -scaled_slope.sum(axis=0) * terms.spread_share
        by_cell = self._by_cell @ self._pull
        pulls = self._loads(self._pull, spread, gaps)
        return (
            np.bincount(self._pattern.indices, pulls, len(among)) - self._precision @ self.unknowns,
            by_cell @ field.loads - self._knots,
            by_cell - self._own / field.own_variance,
        )
