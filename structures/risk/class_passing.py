"""The chance that an uncertain number of shocks takes class buildings past their limits.

One shock is a matrix of transitions between bands, and n shocks are its nth power.
"""

from collections.abc import Sequence

import numba
import numpy as np

from forecasting.arrays import Floats, Integers, Singles
from forecasting.seismicity.outlook import CountDistribution
from structures.damage.class_damage import CAPACITIES, CAPACITIES_LN
from structures.damage.transitions import Transitions
from structures.damage.vectors import VANISHING, filled, flushed, load, room, store
from structures.dynamics.intensity import LEVELS_LN
from structures.models.severity import BAND_PASSED

# The first band past each limit: slight damage, and then DL, SD and NC.
FIRST_PAST = np.array([1, *BAND_PASSED.argmax(axis=0)])
# The bands past NC need not be told apart, so they count as this one.
LAST = int(FIRST_PAST[-1])
# A shock between two levels acts at their middle; one below the lowest does nothing.
ACTS_LN_G = np.concatenate([[-np.inf], (LEVELS_LN[:-1] + LEVELS_LN[1:]) / 2, LEVELS_LN[-1:]])
# Buildings side by side. With more, their matrices would not fit the processor's first cache.
_LANES = 64


def passing(
    transitions: Transitions,
    exceedance: Floats,
    blur_ln: float,
    counts: Sequence[CountDistribution],
    distribution: Floats,
    tilts: Floats,
) -> Floats:
    """[tilt, building, band, limit, span]: the chance of being in a band that is short of a limit,
    and of ending past that limit. It is good to a few parts in a million.

    `exceedance` is one shock's, [building, level], and each span has its `counts`. `distribution`
    is [building, capacity, band], and each of `tilts` reweights it, [tilt, building, capacity].
    """
    rungs = max(max(count.counts[-1] for count in counts) - 1, 1).bit_length() + 1
    shares = np.column_stack([count_ladder(count, rungs) for count in counts])
    moves = _moves(transitions)
    used = moves > 0
    first = used.argmax(axis=-1)
    end = np.where(used.any(axis=-1), len(ACTS_LN_G) - used[..., ::-1].argmax(axis=-1), 0)
    levels = _one_shock_levels(exceedance, blur_ln)
    own_levels, matrix = room(len(ACTS_LN_G), _LANES), room(LAST + 1, LAST + 1, _LANES)
    risk = room(LAST, len(FIRST_PAST), len(counts), _LANES)
    found = np.empty((len(tilts), len(levels), *risk.shape[:-1]))
    matrix[LAST, LAST] = 1.0
    for start in range(0, len(levels), _LANES):
        some, lanes = slice(start, start + _LANES), min(_LANES, len(levels) - start)
        own_levels[:, :lanes] = levels[some].T
        own = np.ascontiguousarray(distribution[some]), np.ascontiguousarray(tilts[:, some])
        sums = _summed(moves, first, end, own_levels, shares, *own, matrix, risk)
        found[:, some] = np.moveaxis(sums, -1, 1)
    return found


def count_ladder(count: CountDistribution, rungs: int) -> Floats:
    """P(n) shared out over n = 1, 2, 4, ..., keeping its mean. The rest belongs to n = 0."""
    ladder = np.concatenate([[0], 2.0 ** np.arange(rungs)])
    shares = [np.interp(count.counts, ladder, peak) for peak in np.eye(rungs + 1)[1:]]
    return np.array(shares) @ count.probabilities


def _one_shock_levels(exceedance: Floats, blur_ln: float) -> Floats:
    """The chance that one shock acts at each level, as [building, level]."""
    between = -np.diff(exceedance, prepend=1.0, append=0.0, axis=1)
    if blur_ln:
        blur = np.exp(-0.5 * (np.subtract.outer(ACTS_LN_G[1:], ACTS_LN_G[1:]) / blur_ln) ** 2)
        between[:, 1:] = between[:, 1:] @ (blur / blur.sum(axis=1, keepdims=True))
    between[between < VANISHING] = 0.0
    return between


def _moves(transitions: Transitions) -> Singles:
    """[capacity, band before, band after, level]"""
    moves = transitions.at((ACTS_LN_G - CAPACITIES_LN[:, None]).ravel())[:, :LAST]
    moves[..., LAST] = moves[..., LAST:].sum(axis=-1)
    moves[moves < VANISHING] = 0.0
    by_capacity = moves[..., : LAST + 1].reshape(CAPACITIES, -1, LAST, LAST + 1)
    return np.ascontiguousarray(by_capacity.transpose(0, 2, 3, 1), np.float32)


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _summed(
    moves: Singles,
    first: Integers,
    end: Integers,
    levels: Singles,
    shares: Floats,
    distribution: Floats,
    tilts: Floats,
    matrix: Singles,
    risk: Singles,
) -> Floats:
    """[tilt, band, limit, span, building], for as many buildings as go side by side.

    Each of `moves` is zero but at the levels from its `first` to its `end`. `matrix` is room for
    one capacity's transitions, and `risk` for its chances of passing.
    """
    bands, limits, spans, _ = risk.shape
    lanes = len(distribution)
    sums, weight = np.zeros((len(tilts), bands, limits, spans, lanes)), np.zeros(lanes)
    for capacity in range(len(moves)):
        _one_shock(matrix, moves[capacity], first[capacity], end[capacity], levels)
        risk.fill(0.0)
        for rung in range(len(shares)):
            if rung:
                _square(matrix)
            _add_passed(risk, matrix, shares[rung])
        for tilt in range(len(tilts)):
            for band in range(bands):
                for lane in range(lanes):
                    weight[lane] = distribution[lane, capacity, band] * tilts[tilt, lane, capacity]
                for limit in range(limits):
                    for span in range(spans if band < FIRST_PAST[limit] else 0):
                        for lane in range(lanes):
                            chance = risk[band, limit, span, lane]
                            sums[tilt, band, limit, span, lane] += weight[lane] * chance
    return sums


@numba.njit(cache=True, nogil=True)
def _one_shock(
    matrix: Singles, moves: Singles, first: Integers, end: Integers, levels: Singles
) -> None:
    """Fills `matrix` above its diagonal."""
    last = len(matrix) - 1
    for before in range(last):
        for after in range(before + 1, last + 1):
            total = filled(0.0, _LANES)
            for level in range(np.uint64(first[before, after]), np.uint64(end[before, after])):
                move = filled(moves[before, after, level], _LANES)
                total += move * load(levels, (level, 0), _LANES)
            store(matrix, (before, after, 0), flushed(total))


@numba.njit(cache=True, nogil=True)
def _square(matrix: Singles) -> None:
    """Above the diagonal. In this order, no entry is needed again once it has been replaced."""
    last = len(matrix) - 1
    for before in range(last):
        for after in range(last, before, -1):
            total = filled(0.0, _LANES)
            for via in range(before, after + 1):
                there = load(matrix, (before, via, 0), _LANES)
                total += there * load(matrix, (via, after, 0), _LANES)
            store(matrix, (before, after, 0), flushed(total))


@numba.njit(cache=True, nogil=True)
def _add_passed(risk: Singles, matrix: Singles, shares: Floats) -> None:
    """Also sets the diagonal, to what the rest of its row leaves. If it were squared instead, its
    rounding error would double each time."""
    last = len(matrix) - 1
    for before in range(last):
        left, limit = filled(0.0, _LANES), len(FIRST_PAST) - 1
        for after in range(last, before, -1):
            left += load(matrix, (before, after, 0), _LANES)
            if after == FIRST_PAST[limit]:
                for span in range(len(shares)):
                    at = (before, limit, span, 0)
                    store(risk, at, load(risk, at, _LANES) + filled(shares[span], _LANES) * left)
                limit -= 1
        store(matrix, (before, before, 0), flushed(filled(1.0, _LANES) - left))
