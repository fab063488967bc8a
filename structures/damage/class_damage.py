"""Each building's distribution over class, capacity and damage, carried through its own shaking.

A stronger building of the same period is the average one under weaker shaking, so one table of
transitions serves every capacity.
"""

from collections.abc import Mapping, Sequence

import numba
import numpy as np

from forecasting.arrays import Floats, Integers, Singles
from structures.damage.transitions import (
    MEAN_COUNT,
    MEAN_HIGHEST_LN,
    MEAN_STEP_LN,
    SIGMA_COUNT,
    SIGMA_STEP_LN,
    STEPS_BETWEEN_CAPACITIES,
    Transitions,
)
from structures.damage.vectors import filled, flushed, load, room, store
from structures.evidence.findings import Finding
from structures.evidence.likelihood import likelihood, posterior
from structures.evidence.surprises import Surprises
from structures.models.severity import BAND_GRADES, BANDS, GRADES

# ln of capacity over the class's median. The steps are even, and the same for every building, so
# that what is believed of capacity changes only the weights.
CAPACITIES = 20
CAPACITY_STEP_LN = STEPS_BETWEEN_CAPACITIES * MEAN_STEP_LN
CAPACITIES_LN = -5.0 + CAPACITY_STEP_LN * np.arange(CAPACITIES)
# A narrower distribution would fall between the steps.
LEAST_CAPACITY_SIGMA_LN = 0.3
# Even beside a station, one Sa does not fix a whole class's shaking; and with less scatter than
# this, the capacities would be too coarse.
LEAST_SIGMA_LN = 0.25
# A shock this far below the quiet level is left out: it reaches DL less than once in 10 billion.
NEGLIGIBLE_SIGMAS = 5.5
# A shock this much weaker than an earlier one takes the table's nearest entry, for speed.
MINOR_LN = 1.0
# One that stays this far below it even at three standard deviations is left out.
OVERSHADOWED_LN = 1.5


def capacity_weights(mean_ln: Floats, sigma_ln: Floats) -> Floats:
    """A normal distribution over the capacities, along a new last axis."""
    sigma_ln = np.maximum(sigma_ln, LEAST_CAPACITY_SIGMA_LN)
    mean_ln = np.clip(mean_ln, CAPACITIES_LN[0], CAPACITIES_LN[-1])
    weights = np.exp(-0.5 * ((CAPACITIES_LN - mean_ln[..., None]) / sigma_ln[..., None]) ** 2)
    return weights / weights.sum(axis=-1, keepdims=True)


def intact_distribution(weights: Floats) -> Floats:
    """Weights of [building, class, capacity], with a last axis for the band."""
    distribution = np.zeros((*weights.shape, BANDS))
    distribution[..., 0] = weights
    return distribution


def carry(
    distribution: Floats,
    weights: Floats,
    transitions: Sequence[Transitions],
    time_s: Floats,
    shaking: Sequence[tuple[Floats, Floats]],
    findings: Mapping[int, Sequence[Finding]],
    surprises: Mapping[int, Surprises],
) -> None:
    """In place: through shocks, and the findings among them, which are by the building's number.

    `distribution` is [building, class, capacity, band], and began as `weights`. Each class has its
    `transitions`, and its `shaking` as the mean and standard deviation of ln Sa, [event, building].
    """
    drifts = np.stack([np.exp(CAPACITIES_LN)[:, None, None] * own.drifts for own in transitions])
    start = np.zeros(len(distribution), dtype=np.int64)
    for turn in range(max(map(len, findings.values()), default=0) + 1):
        due = {number: own[turn] for number, own in findings.items() if turn < len(own)}
        seen, end = list(due), np.full(len(distribution), len(time_s))
        end[seen] = np.searchsorted(time_s, [finding.time_s for finding in due.values()])
        for part, (own, shaken) in enumerate(zip(transitions, shaking, strict=True)):
            shake(distribution[:, part], own, *shaken, start, end)
        if due:
            prior = distribution[seen]
            by_grade = prior.sum(axis=(1, 2)) @ np.eye(GRADES)[BAND_GRADES]
            for (number, finding), believed in zip(due.items(), by_grade, strict=True):
                surprises[number].note(finding, believed)
            distribution[seen] = _inspected(prior, weights[seen], drifts, list(due.values()))
        start = end


def shake(
    distribution: Floats,
    transitions: Transitions,
    mean_ln_g: Floats,
    sigma_ln: Floats,
    start: Integers,
    end: Integers,
) -> None:
    """In place: [building, capacity, band] through each building's events from `start` to `end`.

    The shaking is [event, building]. The result is good to a few parts in a million.
    """
    if not (np.isfinite(mean_ln_g.sum()) and np.isfinite(sigma_ln.sum())):
        raise ValueError("Shaking must be finite.")
    state, table = np.ascontiguousarray(distribution), transitions.by_lognormal
    quiet_ln_g, rooms = np.log(transitions.quiet_g), room(2, BANDS, 32)
    _through_shocks(state, table, quiet_ln_g, mean_ln_g, sigma_ln, start, end, *rooms)
    distribution[:] = state


def _inspected(
    prior: Floats, weights: Floats, drifts: Floats, findings: Sequence[Finding]
) -> Floats:
    """One finding for each building. What is learnt of class and capacity outlasts a repair."""
    likelihoods, repaired = np.ones_like(prior), [finding.repaired for finding in findings]
    for own, finding in zip(likelihoods, findings, strict=True):
        if finding.residual_drift is None:
            own[:] = likelihood(finding, BAND_GRADES, np.zeros(BANDS))
        else:
            own[:] = likelihood(finding, BAND_GRADES[:, None], drifts).mean(axis=-1)
    alternative = weights[..., None] / np.bincount(BAND_GRADES)[BAND_GRADES]
    by_building = (each.reshape(len(prior), -1) for each in (prior, likelihoods, alternative))
    after = posterior(*by_building).reshape(prior.shape)
    after[repaired] = intact_distribution(prior[repaired].sum(axis=-1))
    return after


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _through_shocks(
    distribution: Floats,
    table: Singles,
    quiet_ln_g: float,
    mean_ln_g: Floats,
    sigma_ln: Floats,
    start: Integers,
    end: Integers,
    now: Singles,
    after: Singles,
) -> None:
    """`now` and `after` are room for [band, capacity]. They hold the chances given each capacity,
    without its weight, which may be too small for single precision."""
    weights = np.empty(CAPACITIES)
    last_row = MEAN_COUNT - (CAPACITIES - 1) * STEPS_BETWEEN_CAPACITIES - 1.001
    for building in range(len(distribution)):
        strongest = -np.inf
        for event in range(start[building], end[building]):
            mean = mean_ln_g[event, building] - CAPACITIES_LN[0]
            sigma = max(sigma_ln[event, building], LEAST_SIGMA_LN)
            if mean + NEGLIGIBLE_SIGMAS * sigma < quiet_ln_g:
                continue
            if mean + 3 * sigma < strongest - OVERSHADOWED_LN:
                continue
            if strongest == -np.inf:
                _unweigh(distribution[building], weights, now)
            down = min(max((MEAN_HIGHEST_LN - mean) / MEAN_STEP_LN, 0.0), last_row)
            across = min(sigma / SIGMA_STEP_LN, SIGMA_COUNT - 1.001)
            strongest = max(strongest, mean)
            if mean < strongest - MINOR_LN:
                down, across = np.rint(down), np.rint(across)
            _through_shock(now, after, table, down, across)
        if strongest > -np.inf:
            _weigh(now, weights, distribution[building])


@numba.njit(cache=True, nogil=True)
def _through_shock(
    now: Singles, after: Singles, table: Singles, down: float, across: float
) -> None:
    """The table is interpolated at this row and column."""
    bands = len(now)  # with a constant, the compiler would take long to unroll the loops
    for band in range(bands):
        store(after, (band, 0), filled(0.0, CAPACITIES))
    for corner in range(4):
        row, column = int(down) + corner // 2, int(across) + corner % 2
        nearness = (1 - abs(down - row)) * (1 - abs(across - column))
        if nearness == 0:
            continue
        first, fine = divmod(row, STEPS_BETWEEN_CAPACITIES)
        share, pair = filled(nearness, CAPACITIES), 0
        for band in range(bands):
            total = filled(0.0, CAPACITIES)
            for before in range(band + 1):
                chance = load(table, (column, fine, pair, first), CAPACITIES)
                total += load(now, (before, 0), CAPACITIES) * chance
                pair += 1
            store(after, (band, 0), load(after, (band, 0), CAPACITIES) + share * total)
    for band in range(bands):
        store(now, (band, 0), flushed(load(after, (band, 0), CAPACITIES)))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _unweigh(distribution: Floats, weights: Floats, given_capacity: Singles) -> None:
    for capacity in range(CAPACITIES):
        weights[capacity] = 0.0
        for band in range(BANDS):
            weights[capacity] += distribution[capacity, band]
        scale = 1 / max(weights[capacity], 1e-300)
        for band in range(BANDS):
            given_capacity[band, capacity] = scale * distribution[capacity, band]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _weigh(given_capacity: Singles, weights: Floats, distribution: Floats) -> None:
    for capacity in range(CAPACITIES):
        total = 0.0  # 1 but for rounding
        for band in range(BANDS):
            total += given_capacity[band, capacity]
        scale = weights[capacity] / max(total, 1e-300)
        for band in range(BANDS):
            distribution[capacity, band] = scale * given_capacity[band, capacity]
