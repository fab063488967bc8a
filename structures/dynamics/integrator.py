"""The time integrator: central differences on storey displacements, compiled.

Between events (a reversal, or a corner of a spring's branch) every storey is a straight line, so a
step is a few multiplications, and the laws are called only at events. Batches of the commonest
oscillators go through `lanes` instead, which must give the same numbers, bit for bit.
"""

import math

import numba
import numpy as np

from forecasting.arrays import Floats, Integers
from structures.models.hysteresis import bilinear, branch, hysteretic, pinching4
from structures.models.hysteresis.branch import BILINEAR, HYSTERETIC, Record, compiled

FEW = 3
STOREY = np.dtype(
    [
        ("first", "i8"),  # its springs are first to end - 1
        ("end", "i8"),
        ("collapse_m", "f8"),
        ("calm_m", "f8"),  # free vibration is followed down to this amplitude
        ("at_m", "f8"),
        ("move_m", "f8"),  # in the latest step
        ("next_move_m", "f8"),
        ("peak_m", "f8"),
        ("sense", "f8"),
        ("slope_kn_m", "f8"),  # shear = offset + slope × at, while sense × at is at most until
        ("offset_kn", "f8"),
        ("until_m", "f8"),
        branch.source_field(branch, bilinear, hysteretic, pinching4),
    ]
)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def analyse(
    laws: np.ndarray,
    with_pinching4: bool | None,
    storeys: np.ndarray,
    recurrence: Floats,
    plan: Integers,
    sums_g: Floats,
    order: Integers,
    record: Integers,
    scale: Floats,
    memories: np.ndarray,
    peak_m: Floats,
    ground_g: Floats,
) -> None:
    """Advances memories[analysis, spring] through each record and to rest; fills `peak_m`.

    `recurrence[record]` gives the next moves from the last moves, the shears and the ground's
    acceleration. `plan[record]` is its first and last place in `sums_g`, samples per step, steps
    per sample, steps per period, and the most periods of free vibration. `ground_g` is scratch.
    With None for `with_pinching4` that law is not compiled.
    """
    steps, sampled = 0, -1
    for analysis in order:
        which, springs = record[analysis], memories[analysis]
        first, last, stride, substeps, period_steps, most_periods = plan[which]
        if which != sampled:
            steps, sampled = sample(sums_g, first, last, stride, substeps, ground_g), which
            for step in range(steps, steps + period_steps):
                ground_g[step] = 0.0
        standing = begin(laws, storeys, springs)
        step, end, periods = 0, steps, 0
        while standing:
            if len(storeys) == 1:
                step = coast_one(
                    storeys[0], recurrence, which, ground_g, scale[analysis], step, end
                )
            elif len(storeys) <= FEW:
                step = _coast_few(storeys, recurrence, which, ground_g, scale[analysis], step, end)
            else:
                step = _coast(storeys, recurrence, which, ground_g, scale[analysis], step, end)
            if step < end:
                for storey in range(len(storeys)):
                    standing &= make_move(laws, with_pinching4, storeys[storey], springs)
                step += 1
            elif periods > 0 and (periods == most_periods or is_calm(storeys, period_steps)):
                break
            else:
                step, end, periods = steps, steps + period_steps, periods + 1
        for storey in range(len(storeys)):
            peak_m[analysis, storey] = finish(
                laws, with_pinching4, storeys[storey], springs, standing
            )


@numba.njit(cache=True, error_model="numpy")
def impose(
    laws: np.ndarray,
    with_pinching4: bool | None,
    storeys: np.ndarray,
    springs: np.ndarray,
    path_m: Floats,
    shear_kn: Floats,
) -> None:
    """Fills `shear_kn` with the first storey's response to a path of displacement."""
    begin(laws, storeys, springs)
    storey = storeys[0]
    for step in range(len(path_m)):
        storey.move_m = path_m[step] - storey.at_m
        make_move(laws, with_pinching4, storey, springs)
        shear_kn[step] = _shear_kn(storey)


@compiled
def sample(sums_g: Floats, first: int, last: int, stride: int, substeps: int, out: Floats) -> int:
    """The ground's acceleration at each step, and the number of steps.

    The second difference of a twice-summed record is its triangular average over two steps, which
    is the load that central differences need if a step spans several samples.
    """
    steps, before, weight = 0, 0.0, 1 / stride**2
    for sample in range(first, last + 1, stride):
        now = (sums_g[sample + stride] - 2 * sums_g[sample] + sums_g[sample - stride]) * weight
        for part in range(1, substeps):
            out[steps] = before + (now - before) * part / substeps
            steps += 1
        out[steps], before = now, now
        steps += 1
    return steps


@compiled
def _coast(
    storeys: np.ndarray,
    recurrence: Floats,
    which: int,
    ground_g: Floats,
    scale: float,
    step: int,
    end: int,
) -> int:
    """Steps until a move, which is left pending, would bring an event. Returns that step."""
    count = len(storeys)
    while step < end:
        eventful = False
        for row in range(count):
            move_m = recurrence[which, row, 2 * count] * scale * ground_g[step]
            for other in range(count):
                move_m += recurrence[which, row, other] * storeys[other].move_m + (
                    recurrence[which, row, count + other] * _shear_kn(storeys[other])
                )
            storey = storeys[row]
            storey.next_move_m = move_m
            eventful |= _is_event(storey.at_m, move_m, storey.sense, storey.until_m)
        for row in range(count):
            storey = storeys[row]
            storey.move_m = storey.next_move_m
            if not eventful:
                storey.at_m += storey.move_m
        if eventful:
            break
        step += 1
    return step


@compiled
def _coast_few(
    storeys: np.ndarray,
    recurrence: Floats,
    which: int,
    ground_g: Floats,
    scale: float,
    step: int,
    end: int,
) -> int:
    """`_coast` for two or three storeys, in registers. Of two, the upper is also the third."""
    top = len(storeys) - 1
    one, two, three = storeys[0], storeys[1], storeys[top]
    rows = (
        _row(recurrence, which, 0, scale),
        _row(recurrence, which, 1, scale),
        _row(recurrence, which, top, scale),
    )
    at_m, moves_m = (one.at_m, two.at_m, three.at_m), (one.move_m, two.move_m, three.move_m)
    while step < end:
        shears_kn = (
            one.offset_kn + one.slope_kn_m * at_m[0],
            two.offset_kn + two.slope_kn_m * at_m[1],
            three.offset_kn + three.slope_kn_m * at_m[2],
        )
        moves_m = (
            _next_move_m(rows[0], ground_g[step], moves_m, shears_kn),
            _next_move_m(rows[1], ground_g[step], moves_m, shears_kn),
            _next_move_m(rows[2], ground_g[step], moves_m, shears_kn),
        )
        if (
            _is_event(at_m[0], moves_m[0], one.sense, one.until_m)
            or _is_event(at_m[1], moves_m[1], two.sense, two.until_m)
            or _is_event(at_m[2], moves_m[2], three.sense, three.until_m)
        ):
            break
        at_m = (at_m[0] + moves_m[0], at_m[1] + moves_m[1], at_m[2] + moves_m[2])
        step += 1
    one.at_m, two.at_m, three.at_m = at_m
    one.move_m, two.move_m, three.move_m = moves_m
    return step


@compiled
def _row(recurrence: Floats, which: int, row: int, scale: float) -> tuple[float, ...]:
    """The factor of the ground, and those of each storey's move and shear."""
    count, factors = recurrence.shape[1], recurrence[which, row]
    third = (factors[2], factors[5]) if count == FEW else (0.0, 0.0)
    by_ground = factors[2 * count] * scale
    return (by_ground, factors[0], factors[count], factors[1], factors[count + 1], *third)


@compiled
def _next_move_m(
    row: tuple[float, ...], ground_g: float, moves: tuple[float, ...], shears: tuple[float, ...]
) -> float:
    move_m = row[0] * ground_g + (row[1] * moves[0] + row[2] * shears[0])
    move_m += row[3] * moves[1] + row[4] * shears[1]
    return move_m + (row[5] * moves[2] + row[6] * shears[2])


@compiled
def coast_one(
    storey: Record,
    recurrence: Floats,
    which: int,
    ground_g: Floats,
    scale: float,
    step: int,
    end: int,
) -> int:
    """`_coast` for one storey, whose numbers can all stay in the processor's registers."""
    by_move, by_shear = recurrence[which, 0, 0], recurrence[which, 0, 1]
    by_ground = recurrence[which, 0, 2] * scale
    by_place, constant = 1 + by_move + by_shear * storey.slope_kn_m, by_shear * storey.offset_kn
    at_m, move_m, sense, until_m = storey.at_m, storey.move_m, storey.sense, storey.until_m
    before_m = at_m - move_m
    while step < end:
        # In this order a step waits on the last for only one product and one sum.
        next_m = by_ground * ground_g[step] + constant - by_move * before_m + by_place * at_m
        move_m = next_m - at_m
        if sense * move_m < 0 or sense * next_m > until_m:
            break
        before_m, at_m = at_m, next_m
        step += 1
    storey.at_m, storey.move_m = at_m, move_m
    return step


@compiled
def _is_event(at_m: float, move_m: float, sense: float, until_m: float) -> bool:
    return sense * move_m < 0 or sense * (at_m + move_m) > until_m


@compiled
def _shear_kn(storey: Record) -> float:
    return storey.offset_kn + storey.slope_kn_m * storey.at_m


@compiled
def begin(laws: np.ndarray, storeys: np.ndarray, springs: np.ndarray) -> bool:
    """Takes up a state at rest. False if it has collapsed."""
    for spring in range(len(laws)):
        law, memory = laws[spring], springs[spring]
        if memory.sense == 0:
            memory.sense = 1.0
            memory.ahead_kn_m = memory.behind_kn_m = law.slope[0]
            branch.add_backbone(law, memory, branch.add(memory, 0, 0.0, 0.0), 1.0)
    standing = True
    for index in range(len(storeys)):
        storey = storeys[index]
        storey.at_m, storey.sense = springs[storey.first].at_m, springs[storey.first].sense
        storey.move_m, storey.peak_m = 0.0, abs(storey.at_m)
        if storey.peak_m < storey.collapse_m:
            find_line(storey, springs)
        else:
            standing = False
    return standing


@compiled
def make_move(
    laws: np.ndarray, with_pinching4: bool | None, storey: Record, springs: np.ndarray
) -> bool:
    """Makes the pending move, with any event in it. False if the storey collapses."""
    if not _is_event(storey.at_m, storey.move_m, storey.sense, storey.until_m):
        storey.at_m += storey.move_m
        return True
    if storey.sense * storey.move_m < 0:
        storey.peak_m = max(storey.peak_m, abs(storey.at_m))
        x = storey.sense * storey.at_m
        for spring in range(storey.first, storey.end):
            law, memory = laws[spring], springs[spring]
            y = branch.force_on_leg_kn(memory, int(memory.leg), x)
            if law.kind == BILINEAR:
                bilinear.reverse(law, memory, x, y)
            elif law.kind == HYSTERETIC:
                hysteretic.reverse(law, memory, x, y)
            elif with_pinching4 is not None:
                pinching4.reverse(law, memory, x, y)
        storey.sense = -storey.sense
    from_x = storey.sense * storey.at_m
    storey.at_m += storey.move_m
    if not abs(storey.at_m) < storey.collapse_m:
        return False
    for spring in range(storey.first, storey.end):
        hysteretic.step(laws[spring], springs[spring], from_x, storey.sense * storey.at_m)
    find_line(storey, springs)
    return True


@compiled
def find_line(storey: Record, springs: np.ndarray) -> None:
    """Puts each spring on the leg that holds the storey's displacement, and sums those legs."""
    x = storey.sense * storey.at_m
    slope, offset, until = 0.0, 0.0, storey.collapse_m
    for spring in range(storey.first, storey.end):
        memory = springs[spring]
        leg = int(memory.leg)
        while memory.x[leg + 1] < x:
            leg += 1
        memory.leg = leg
        own = branch.slope_kn_m(memory, leg)
        slope += own
        offset += memory.y[leg] - own * memory.x[leg]
        until = min(until, memory.x[leg + 1])
    storey.slope_kn_m, storey.offset_kn, storey.until_m = slope, storey.sense * offset, until


@compiled
def is_calm(storeys: np.ndarray, period_steps: int) -> bool:
    for index in range(len(storeys)):
        storey = storeys[index]
        fast = abs(storey.move_m) * period_steps > 2 * math.pi * storey.calm_m
        if fast or abs(_shear_kn(storey)) > abs(storey.slope_kn_m) * storey.calm_m:
            return False
    return True


@compiled
def finish(
    laws: np.ndarray,
    with_pinching4: bool | None,
    storey: Record,
    springs: np.ndarray,
    standing: bool,
) -> float:
    """Leaves the storey's final state in its springs, and returns its peak."""
    if standing:
        _come_to_rest(laws, with_pinching4, storey, springs)
    for spring in range(storey.first, storey.end):
        springs[spring].at_m = storey.at_m
        branch.clear_unused(springs[spring])
    return float(max(abs(storey.at_m), storey.peak_m))


@compiled
def _come_to_rest(
    laws: np.ndarray, with_pinching4: bool | None, storey: Record, springs: np.ndarray
) -> None:
    """Unloads a calm storey statically, leg by leg, to zero shear."""
    sense = -math.copysign(1.0, _shear_kn(storey))
    for _ in range(branch.MOST_VERTICES * (storey.end - storey.first)):
        short_kn = -sense * _shear_kn(storey)
        if not short_kn > 0:  # a NaN must be left to be seen
            return
        if sense == storey.sense:
            if short_kn <= storey.slope_kn_m * (storey.until_m - sense * storey.at_m):
                x = sense * storey.at_m + short_kn / storey.slope_kn_m
                storey.at_m = sense * min(x, storey.until_m)
                return
            storey.at_m = sense * storey.until_m
        storey.move_m = sense * 1e-6 * storey.calm_m  # enough to turn round, or to pass the corner
        if not make_move(laws, with_pinching4, storey, springs):
            return
