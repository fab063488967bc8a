"""The peak-oriented, pinched law that OpenSees calls Hysteretic.

Written from its manual and from its observed response. A spring unloads to zero force, then makes
for its largest earlier excursion by way of a pinch point, never more stiffly than it would unload.
"""

from structures.models.hysteresis.branch import (
    Record,
    add,
    add_backbone,
    backbone_kn,
    compiled,
    turn_round,
    work_along_knm,
)

# The damage terms compound at every reversal. This bound, in last points, keeps them finite.
FARTHEST_TARGET = 1e4


@compiled
def reverse(law: Record, memory: Record, x: float, y: float) -> None:
    if x == 0 and memory.ahead_m == 0:  # its very first move is negative
        turn_round(memory, x, y)
        add_backbone(law, memory, 1, 1.0)
        return
    if law.energy_damage > 0:
        memory.work_knm += work_along_knm(memory, x)
    if x > memory.ahead_m:
        memory.ahead_m, memory.ahead_kn_m = x, _unloading_kn_m(law, x)
    turn_round(memory, x, y)
    x, y = -x, -y

    target_m = memory.ahead_m
    if y <= 0:
        target_m *= 1 + _damage(law, memory, y)
        memory.ahead_mark_m = x - y / memory.behind_kn_m  # where the force passes zero
    target_m = min(max(target_m, law.x[1]), FARTHEST_TARGET * law.x[3])
    if target_m != memory.ahead_m:
        memory.ahead_m, memory.ahead_kn_m = target_m, _unloading_kn_m(law, target_m)
    draw(law, memory, y < 0)


@compiled
def draw(law: Record, memory: Record, unloading: bool) -> None:
    """The branch from its first vertex: as far as zero force if it is unloading, or else whole."""
    memory.unloading = 1.0 if unloading else 0.0
    if unloading:
        unloaded_m = min(memory.ahead_mark_m, memory.ahead_m)
        add(memory, 1, unloaded_m, memory.y[0] + memory.behind_kn_m * (unloaded_m - memory.x[0]))
    else:
        _reload(law, memory)


@compiled
def step(law: Record, memory: Record, from_x: float, to_x: float) -> None:
    """Draws the rest of the branch in the step that ends unloading.

    As in OpenSees, the whole of that step has the stiffness of the side ahead. It moves a residual
    displacement by a few hundredths of yield, which shows in the peaks of weak shocks.
    """
    if memory.unloading and to_x > memory.x[1]:
        y = memory.y[0] + memory.behind_kn_m * (from_x - memory.x[0])
        if law.energy_damage > 0:
            memory.work_knm += (memory.y[0] + y) * (from_x - memory.x[0]) / 2
        memory.x[0], memory.y[0] = from_x, y
        draw(law, memory, False)


@compiled
def _reload(law: Record, memory: Record) -> None:
    zero_m, target_m, stiffness = memory.ahead_mark_m, memory.ahead_m, memory.ahead_kn_m
    target_kn = backbone_kn(law, target_m)
    # pinch_x slides the pinch point from the zero of force to the target's unloading line.
    unloading_m = target_m - (1 - law.pinch_y) * target_kn / stiffness
    pinch_m = min(zero_m + law.pinch_x * (unloading_m - zero_m), target_m)
    pinch_kn = law.pinch_y * target_kn
    count = _rise_under(memory, 1, stiffness, zero_m, 0.0, pinch_m, pinch_kn)
    count = _rise_under(memory, count, stiffness, pinch_m, pinch_kn, target_m, target_kn)
    add_backbone(law, memory, add(memory, count, target_m, target_kn), 1.0)


@compiled
def _unloading_kn_m(law: Record, excursion_m: float) -> float:
    if excursion_m <= law.x[1]:
        return law.slope[0]
    return law.slope[0] * (excursion_m / law.x[1]) ** -law.beta


@compiled
def _damage(law: Record, memory: Record, y: float) -> float:
    """The share by which yielding on one side pushes the other side's target away."""
    if memory.behind_m <= law.x[1] or law.ductility_damage + law.energy_damage == 0:
        return 0.0
    dissipated_knm = memory.work_knm - y * y / (2 * memory.behind_kn_m)
    by_ductility = law.ductility_damage * (memory.behind_m / law.x[1] - 1)
    return by_ductility + law.energy_damage * dissipated_knm / law.capacity_knm


@compiled
def _rise_under(
    memory: Record, count: int, stiffness: float, x0: float, y0: float, x1: float, y1: float
) -> int:
    """Extends the branch to x1: at `stiffness`, but not above the line (x0, y0) to (x1, y1)."""
    x, y = memory.x[count - 1], memory.y[count - 1]
    if x1 <= max(x, x0):
        return count
    free_kn = y + stiffness * (x1 - x)
    if free_kn <= y1:
        return add(memory, count, x1, free_kn)
    slope = (y1 - y0) / (x1 - x0)
    gap_kn = y0 + slope * (x - x0) - y
    if gap_kn > 0:
        x = min(x + gap_kn / max(stiffness - slope, 0.0), x1)
    return add(memory, add(memory, count, x, y0 + slope * (x - x0)), x1, y1)
