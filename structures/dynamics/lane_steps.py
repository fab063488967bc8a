"""One round of many oscillators, with no branches, for the processor's vector units.

This is the tuned twin of `integrator.coast_one` and of the bilinear and Hysteretic laws, and does
the same arithmetic in the same order. The plain laws spend their time on branches that the
processor cannot foresee. Here every lane coasts to its next event, and then every lane works out
its leg afresh from the start of its branch. Only those that met an event keep the result.
"""

import numpy as np

from forecasting.arrays import Floats
from structures.dynamics.transposing import SIDE, gather_square
from structures.models.hysteresis.branch import BILINEAR, FAR_M, Record, compiled, inlined

WIDTH = 7 * SIDE  # odd, so that the fields fall on different sets of the processor's cache
STEPS = SIDE  # the most in one round

_EACH = (
    *("analysis", "step", "end", "stopped", "least_m", "most_m"),
    *("by_move", "by_shear", "by_ground"),
    *("at_m", "before_m", "move_m", "peak_m", "sense"),
    *("slope_kn_m", "offset_kn", "until_m", "leg_x", "leg_y"),  # the leg, and its first vertex
    *("start_x", "start_y", "unloading", "ahead_mark_m", "behind_mark_m"),
)
# Hysteretic, for the positive side and the negative. The knee is where unloading from the target
# would pass the force of the pinch point.
_SIDES = ("target_m", "target_kn", "stiffness_kn_m", "knee_m")
LASTING_ROWS = len(_EACH) + 2 * len(_SIDES)
_PASSING = ("pending", "turns", "event", "from_x", "to_x", "rise_x", "rise_y", "rise_kn_m")
BLOCK = np.dtype(
    [
        *((name, "f8", WIDTH) for name in _EACH),
        *((name, "f8", (2, WIDTH)) for name in _SIDES),
        # The rest lasts for one round only.
        *((name, "f8", WIDTH) for name in _PASSING),
        *((name, "f8", (4, WIDTH)) for name in ("roof", "leg")),
        ("ground_g", "f8", (STEPS, WIDTH)),
    ]
)

Line = tuple[float, float, float, float]  # x and y at each end


@compiled
def advance(law: Record, collapse_m: float, block: Record, busy: int, ground_g: Floats) -> None:
    """Takes the first `busy` lanes through their next event, or by STEPS, or to their end.

    An event that does not end between `least_m` and `most_m` is left pending, and the lane
    is marked as `stopped`, as it is at its end.

    A round is one long chain of waiting. Each part of it is done in all the lanes in turn, so that
    the processor sees several short chains at once.
    """
    count = min((busy + SIDE - 1) // SIDE * SIDE, WIDTH)
    for first in range(0, count, SIDE):
        gather_square(ground_g, block.step, block.ground_g, first)
    _coast(block, count)
    _meet_event(block, count)
    if law.kind == BILINEAR:
        _find_bilinear_leg(law, block, count)
    else:
        _unload(block, count)
        _find_roof(law, block, count)
        _find_hysteretic_leg(block, count)
    _take_leg(collapse_m, block, count)


@inlined
def _coast(block: Record, count: int) -> None:
    """The recurrence runs on regardless, and what is kept is from before the first event."""
    for lane in range(count):
        sense, by_move, by_shear = block.sense[lane], block.by_move[lane], block.by_shear[lane]
        by_ground, until_m = sense * block.by_ground[lane], block.until_m[lane]
        by_place = 1 + by_move + by_shear * block.slope_kn_m[lane]
        constant = sense * (by_shear * block.offset_kn[lane])
        before_x, x = sense * block.before_m[lane], sense * block.at_m[lane]
        kept_x, kept_move = x, sense * block.move_m[lane]
        allowed, done, trying = block.end[lane] - block.step[lane], 0.0, True
        for step in range(STEPS):
            next_x = by_ground * block.ground_g[step, lane] + constant - by_move * before_x
            next_x += by_place * x
            trying &= step < allowed
            kept_move = _either(trying, next_x - x, kept_move)
            trying &= (next_x - x >= 0) & (next_x <= until_m)
            kept_x, done = _either(trying, next_x, kept_x), _either(trying, step + 1.0, done)
            before_x, x = x, next_x
        block.before_m[lane], block.at_m[lane] = sense * before_x, sense * kept_x
        block.move_m[lane] = sense * kept_move
        block.step[lane] += done
        block.pending[lane] = _either(done < min(allowed, STEPS), 1.0, 0.0)


@inlined
def _meet_event(block: Record, count: int) -> None:
    """Makes the pending move. A reversal starts a new branch."""
    for lane in range(count):
        at_m, move_m, sense = block.at_m[lane], block.move_m[lane], block.sense[lane]
        to_m, pending = at_m + move_m, block.pending[lane]
        event = (pending != 0) & (block.least_m[lane] < to_m) & (to_m < block.most_m[lane])
        block.before_m[lane] = _either(event, to_m - move_m, block.before_m[lane])
        block.at_m[lane] = _either(event, to_m, at_m)
        block.step[lane] = step = block.step[lane] + _either(event, 1.0, 0.0)
        block.stopped[lane] = _either(step == block.end[lane], 1.0, _either(event, 0.0, pending))

        turns = event & (sense * move_m < 0)
        x, peak_m = sense * at_m, block.peak_m[lane]
        y = block.leg_y[lane] + block.slope_kn_m[lane] * (x - block.leg_x[lane])
        block.peak_m[lane] = _either(turns, max(peak_m, abs(at_m)), peak_m)
        block.start_x[lane] = _either(turns, -x, block.start_x[lane])
        block.start_y[lane] = _either(turns, -y, block.start_y[lane])
        block.sense[lane] = sense = _either(turns, -sense, sense)
        block.from_x[lane], block.to_x[lane] = sense * at_m, sense * to_m
        block.turns[lane], block.event[lane] = _either(turns, 1.0, 0.0), _either(event, 1.0, 0.0)


@inlined
def _find_bilinear_leg(law: Record, block: Record, count: int) -> None:
    elastic, hardening = law.slope[0], law.slope[1]
    yield_m, yield_kn, far_kn = law.x[1], law.y[1], law.y[2]
    for lane in range(count):
        x, y = block.start_x[lane], block.start_y[lane]
        to_yield_m = max(yield_kn + hardening * (x - yield_m) - y, 0.0) / (elastic - hardening)
        corner_x, corner_y = x + to_yield_m, y + elastic * to_yield_m
        beyond, short = (corner_x, corner_y, FAR_M, far_kn), (x, y, corner_x, corner_y)
        _put(block.leg, lane, _either_line(corner_x < block.to_x[lane], beyond, short))


@inlined
def _unload(block: Record, count: int) -> None:
    """Leaves the line of unloading as the leg, and restarts the branch where unloading ends."""
    for lane in range(count):
        x, y, from_x = block.start_x[lane], block.start_y[lane], block.from_x[lane]
        turns, positive = block.turns[lane] != 0, block.sense[lane] > 0
        stiffness = _side(block.stiffness_kn_m, lane, not positive)
        ahead_mark_m, behind_mark_m = block.ahead_mark_m[lane], block.behind_mark_m[lane]
        zero_m = _either(turns, _either(y <= 0, x - y / stiffness, behind_mark_m), ahead_mark_m)
        block.ahead_mark_m[lane] = zero_m
        block.behind_mark_m[lane] = _either(turns, ahead_mark_m, behind_mark_m)
        unloaded_m = min(zero_m, _side(block.target_m, lane, positive))
        _put(block.leg, lane, (x, y, unloaded_m, y + stiffness * (unloaded_m - x)))
        unloading = _either(turns, _either(y < 0, 1.0, 0.0), block.unloading[lane])
        reloads = (block.event[lane] != 0) & (unloading != 0) & (block.to_x[lane] > unloaded_m)
        block.start_x[lane] = _either(reloads, from_x, x)
        block.start_y[lane] = _either(reloads, y + stiffness * (from_x - x), y)
        block.unloading[lane] = _either(reloads, 0.0, unloading)


@inlined
def _find_roof(law: Record, block: Record, count: int) -> None:
    """The line that reloading may not pass, before or after the pinch point, and where it rises."""
    pinch_x, pinch_y = law.pinch_x, law.pinch_y
    for lane in range(count):
        x, y, zero_m = block.start_x[lane], block.start_y[lane], block.ahead_mark_m[lane]
        positive = block.sense[lane] > 0
        target_m = _side(block.target_m, lane, positive)
        target_kn = _side(block.target_kn, lane, positive)
        stiffness = _side(block.stiffness_kn_m, lane, positive)
        pinch_m = min(zero_m + pinch_x * (_side(block.knee_m, lane, positive) - zero_m), target_m)
        pinch_kn = pinch_y * target_kn
        slips = pinch_m > max(x, zero_m)
        slipped = slips & (pinch_m < block.to_x[lane])
        block.rise_x[lane], block.rise_kn_m[lane] = _either(slipped, pinch_m, x), stiffness
        block.rise_y[lane] = _either(slipped, min(y + stiffness * (pinch_m - x), pinch_kn), y)
        after, before = (pinch_m, pinch_kn, target_m, target_kn), (zero_m, 0.0, pinch_m, pinch_kn)
        _put(block.roof, lane, _either_line(slipped | (not slips), after, before))


@inlined
def _find_hysteretic_leg(block: Record, count: int) -> None:
    """Of the legs that `hysteretic._rise_under` would add, the one that the move ends on."""
    for lane in range(count):
        x, y, stiffness = block.rise_x[lane], block.rise_y[lane], block.rise_kn_m[lane]
        x0, y0, x1, y1 = _line(block.roof, lane)
        free_kn = y + stiffness * (x1 - x)
        slope = (y1 - y0) / (x1 - x0)
        gap_kn = y0 + slope * (x - x0) - y
        meet_x = _either(gap_kn > 0, min(x + gap_kn / max(stiffness - slope, 0.0), x1), x)
        meet_y = y0 + slope * (meet_x - x0)
        along, rising = (meet_x, meet_y, x1, y1), (x, y, meet_x, meet_y)
        leg = _either_line(meet_x < block.to_x[lane], along, rising)
        no_room = x1 <= max(x, x0)
        straight = (x, y, x1, _either(no_room, y1, free_kn))
        leg = _either_line(no_room | (free_kn <= y1), straight, leg)
        _put(block.leg, lane, _either_line(block.unloading[lane] != 0, _line(block.leg, lane), leg))


@inlined
def _take_leg(collapse_m: float, block: Record, count: int) -> None:
    for lane in range(count):
        x0, y0, x1, y1 = _line(block.leg, lane)
        event, sense = block.event[lane] != 0, block.sense[lane]
        slope = _either(x1 - x0 > 0, (y1 - y0) / (x1 - x0), 0.0)
        block.leg_x[lane] = _either(event, x0, block.leg_x[lane])
        block.leg_y[lane] = _either(event, y0, block.leg_y[lane])
        block.slope_kn_m[lane] = _either(event, slope, block.slope_kn_m[lane])
        block.offset_kn[lane] = _either(event, sense * (y0 - slope * x0), block.offset_kn[lane])
        block.until_m[lane] = _either(event, min(collapse_m, x1), block.until_m[lane])


@inlined
def _line(lines: np.ndarray, lane: int) -> Line:
    return lines[0, lane], lines[1, lane], lines[2, lane], lines[3, lane]


@inlined
def _put(lines: np.ndarray, lane: int, line: Line) -> None:
    lines[0, lane], lines[1, lane], lines[2, lane], lines[3, lane] = line


@inlined
def _side(both: np.ndarray, lane: int, positive: bool) -> float:
    return _either(positive, both[0, lane], both[1, lane])


@inlined
def _either(condition: bool, chosen: float, otherwise: float) -> float:
    """Both values are worked out first, so that the choice needs no branch."""
    return chosen if condition else otherwise


@inlined
def _either_line(condition: bool, chosen: Line, otherwise: Line) -> Line:
    return (
        _either(condition, chosen[0], otherwise[0]),
        _either(condition, chosen[1], otherwise[1]),
        _either(condition, chosen[2], otherwise[2]),
        _either(condition, chosen[3], otherwise[3]),
    )
