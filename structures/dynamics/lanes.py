"""Many analyses of one oscillator, side by side, each in a lane of the processor's vector units.

An analysis leaves its lane for anything rare, goes on in the plain integrator, and then returns.
So its result is that of `integrator.analyse`, bit for bit.
"""

from dataclasses import dataclass

import numba
import numpy as np

from forecasting.arrays import Floats, Integers
from structures.dynamics import integrator, lane_steps, transposing
from structures.dynamics.lane_steps import BLOCK, LASTING_ROWS, STEPS, WIDTH
from structures.models.hysteresis import bilinear, branch, hysteretic
from structures.models.hysteresis.branch import BILINEAR, HYSTERETIC, Record, compiled

CACHE_LINE_BYTES = 64
# One analysis. Its record ends at `rest` in the ground's steps, and a period of zeros follows.
RUN = np.dtype(
    [
        *((name, "i8") for name in ("step", "end", "rest", "period_steps", "periods")),
        *((name, "i8") for name in ("most_periods", "record")),
        ("scale", "f8"),
        branch.source_field(integrator, lane_steps, transposing),
    ]
)


@dataclass(frozen=True, eq=False)
class Ground:
    """Every motion at the integrator's steps, and an analysis of each that has yet to begin."""

    acceleration_g: Floats
    runs: np.ndarray
    rank: np.ndarray  # the longest is begun first, so that all end together

    @classmethod
    def of(cls, sums_g: Floats, plan: Integers, steps: Integers) -> "Ground":
        runs = np.zeros(len(plan), RUN)
        runs["record"], runs["step"] = np.arange(len(plan)), steps.cumsum() - steps
        runs["period_steps"], runs["most_periods"] = plan[:, 4], plan[:, 5]
        acceleration_g = np.zeros(steps.sum() + STEPS)
        _sample_all(sums_g, plan, runs, acceleration_g)
        rank = np.argsort(np.argsort(-steps)).astype(np.min_scalar_type(len(plan)))
        return cls(acceleration_g, runs, rank)


def suit(laws: np.ndarray, storeys: np.ndarray) -> bool:
    """Whether there is one spring, whose targets only a larger excursion moves."""
    law = laws[0]
    if len(laws) > 1 or law["kind"] != HYSTERETIC:
        return bool(len(laws) == 1 and law["kind"] == BILINEAR)
    bounded = storeys[0]["collapse_m"] <= hysteretic.FARTHEST_TARGET * law["x"][3]
    return bool(bounded and law["ductility_damage"] == law["energy_damage"] == 0)


def analyse(
    laws: np.ndarray,
    storeys: np.ndarray,
    recurrence: Floats,
    ground: Ground,
    record: Integers,
    scale: Floats,
    memories: np.ndarray,
    peak_m: Floats,
) -> None:
    """As `integrator.analyse`."""
    runs = ground.runs.take(record)
    runs["scale"] = scale
    space = np.zeros(BLOCK.itemsize + CACHE_LINE_BYTES, np.uint8)
    first = -space.__array_interface__["data"][0] % CACHE_LINE_BYTES
    _analyse(
        laws,
        storeys.repeat(len(runs)),
        recurrence,
        ground.acceleration_g,
        np.argsort(ground.rank[record], kind="stable"),
        runs,
        memories,
        peak_m,
        np.frombuffer(space, BLOCK, 1, first),
        np.frombuffer(space, float, LASTING_ROWS * WIDTH, first).reshape(-1, WIDTH),
    )


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _sample_all(sums_g: Floats, plan: Integers, runs: np.ndarray, ground_g: Floats) -> None:
    for which in range(len(plan)):
        run, own = runs[which], plan[which]
        steps = integrator.sample(sums_g, own[0], own[1], own[2], own[3], ground_g[run.step :])
        run.end = run.rest = run.step + steps


@numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
def _analyse(
    laws: np.ndarray,
    storeys: np.ndarray,
    recurrence: Floats,
    ground_g: Floats,
    order: Integers,
    runs: np.ndarray,
    memories: np.ndarray,
    peak_m: Floats,
    blocks: np.ndarray,
    cells: Floats,
) -> None:
    """`storeys` has a copy for each analysis. `cells` is `blocks` as [row, lane]."""
    law, block, busy, begun = laws[0], blocks[0], 0, 0
    while busy or begun < len(order):
        # The lanes in use are the first `busy`. The one after them takes any new analysis.
        lane = _next_stopped(block, 0, busy)
        while lane < busy or (begun < len(order) and busy < WIDTH):
            new = lane == busy
            if new:
                begun, busy, block.analysis[lane] = begun + 1, busy + 1, order[begun]
            analysis = int(block.analysis[lane])
            run, own, springs = runs[analysis], storeys[analysis : analysis + 1], memories[analysis]
            if not new:
                _leave(law, own[0], springs, run, block, lane)
            if _alone(laws, own, springs, run, recurrence, ground_g, new, peak_m[analysis]):
                _enter(law, own[0], springs[0], run, recurrence, block, lane)
            else:
                busy -= 1
                for row in range(LASTING_ROWS):
                    cells[row, lane] = cells[row, busy]
                block.end[busy] = 0
            lane = _next_stopped(block, lane, busy)
        lane_steps.advance(law, storeys[0].collapse_m, block, busy, ground_g)


@compiled
def _next_stopped(block: Record, lane: int, busy: int) -> int:
    while lane < busy and not block.stopped[np.uint64(lane)]:
        lane += 1
    return lane


@compiled
def _alone(
    laws: np.ndarray,
    storeys: np.ndarray,
    springs: np.ndarray,
    run: Record,
    recurrence: Floats,
    ground_g: Floats,
    new: bool,
    peak_m: Floats,
) -> bool:
    """Goes on in the plain way until a lane can take the analysis. False if it is over first."""
    storey, coasts = storeys[0], new
    standing = integrator.begin(laws, storeys, springs) if new else True
    while standing:
        if coasts:
            run.step = integrator.coast_one(
                storey, recurrence, run.record, ground_g, run.scale, run.step, run.end
            )
        if run.step < run.end:
            standing = integrator.make_move(laws, None, storey, springs)
            run.step += 1
        elif run.periods > 0 and (
            run.periods == run.most_periods or integrator.is_calm(storeys, run.period_steps)
        ):
            break
        else:
            run.step, run.end = run.rest, run.rest + run.period_steps
            run.periods += 1
        if standing and _is_usual(laws[0], storey, springs[0]):
            return True
        coasts = True
    peak_m[0] = integrator.finish(laws, None, storey, springs, standing)
    return False


@compiled
def _is_usual(law: Record, storey: Record, memory: Record) -> bool:
    """Whether the spring's branch began at a reversal, and its leg is short of the target."""
    if law.kind == BILINEAR:
        return bool(memory.x[0] != 0)
    turned = min(memory.ahead_m, memory.behind_m) >= law.x[1]
    return bool(turned and storey.until_m <= memory.ahead_m)


@compiled
def _enter(
    law: Record,
    storey: Record,
    memory: Record,
    run: Record,
    recurrence: Floats,
    block: Record,
    lane: int,
) -> None:
    block.by_move[lane] = recurrence[run.record, 0, 0]
    block.by_shear[lane] = recurrence[run.record, 0, 1]
    block.by_ground[lane] = recurrence[run.record, 0, 2] * run.scale
    block.step[lane], block.end[lane], block.stopped[lane] = run.step, run.end, 0
    block.at_m[lane], block.move_m[lane] = storey.at_m, storey.move_m
    block.before_m[lane] = storey.at_m - storey.move_m
    block.peak_m[lane], block.sense[lane] = storey.peak_m, storey.sense
    block.slope_kn_m[lane], block.offset_kn[lane] = storey.slope_kn_m, storey.offset_kn
    block.until_m[lane] = storey.until_m
    block.leg_x[lane], block.leg_y[lane] = memory.x[int(memory.leg)], memory.y[int(memory.leg)]
    block.start_x[lane], block.start_y[lane] = memory.x[0], memory.y[0]
    block.least_m[lane], block.most_m[lane] = -storey.collapse_m, storey.collapse_m
    if law.kind == BILINEAR:
        return
    block.unloading[lane] = memory.unloading
    block.ahead_mark_m[lane], block.behind_mark_m[lane] = memory.ahead_mark_m, memory.behind_mark_m
    for side in range(2):
        ahead = (side == 0) == (storey.sense > 0)
        target_m = memory.ahead_m if ahead else memory.behind_m
        stiffness = memory.ahead_kn_m if ahead else memory.behind_kn_m
        target_kn = branch.backbone_kn(law, target_m)
        block.target_m[side, lane], block.target_kn[side, lane] = target_m, target_kn
        block.stiffness_kn_m[side, lane] = stiffness
        block.knee_m[side, lane] = target_m - (1 - law.pinch_y) * target_kn / stiffness
    block.most_m[lane] = min(block.target_m[0, lane], storey.collapse_m)
    block.least_m[lane] = -min(block.target_m[1, lane], storey.collapse_m)


@compiled
def _leave(
    law: Record, storey: Record, springs: np.ndarray, run: Record, block: Record, lane: int
) -> None:
    memory, run.step = springs[0], int(block.step[lane])
    storey.at_m, storey.move_m = block.at_m[lane], block.move_m[lane]
    storey.peak_m, storey.sense = block.peak_m[lane], block.sense[lane]
    x, y = block.start_x[lane], block.start_y[lane]
    if memory.sense == storey.sense:  # either law is then taken through the last reversal again
        branch.turn_round(memory, x, y)
    if law.kind == BILINEAR:
        bilinear.reverse(law, memory, -x, -y)
    else:
        branch.turn_round(memory, -x, -y)
        memory.ahead_mark_m = block.ahead_mark_m[lane]
        memory.behind_mark_m = block.behind_mark_m[lane]
        hysteretic.draw(law, memory, block.unloading[lane] != 0)
    integrator.find_line(storey, springs)
