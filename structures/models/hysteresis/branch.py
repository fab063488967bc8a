"""What the laws share: a spring's constants, its memory, and the branch that it is on.

Every law here is piecewise linear between two reversals. So a law is asked once per reversal for
the whole branch, and the time steps in between only follow straight lines.

Laws are symmetric, so a branch is drawn as if motion were positive: x = sense × displacement and
y = sense × force. "Ahead" is the side that the spring moves toward, and "behind" the other.
"""

import hashlib
import inspect
from types import ModuleType
from typing import Any

import numba
import numpy as np

# A NumPy record of the LAW or MEMORY type. Compiled code passes one as a bare pointer.
Record = Any

BILINEAR, HYSTERETIC, PINCHING4 = range(3)
# The last vertex of every branch. A storey collapses long before it.
FAR_M = 1e12
MOST_VERTICES = 9

LAW = np.dtype(
    [
        ("kind", "i8"),
        ("last", "i8"),  # x[last], y[last] is the last point given; the origin is point 0
        ("x", "f8", 6),
        ("y", "f8", 6),
        ("slope", "f8", 5),
        ("capacity_knm", "f8"),
        ("pinch_x", "f8"),  # or Pinching4's two reloading ratios
        ("pinch_y", "f8"),
        ("beta", "f8"),
        ("ductility_damage", "f8"),
        ("energy_damage", "f8"),
        ("unload_force", "f8"),
        ("degradation", "f8", (3, 5)),
    ]
)

# Floats throughout, so that a building's state is a plain row. All zeros is an untouched spring.
MEMORY = np.dtype(
    [
        ("at_m", "f8"),
        ("sense", "f8"),
        ("leg", "f8"),  # the spring is between vertices leg and leg + 1
        ("x", "f8", MOST_VERTICES),
        ("y", "f8", MOST_VERTICES),
        ("work_knm", "f8"),  # done on the spring before this branch
        ("ahead_m", "f8"),  # the largest excursions
        ("behind_m", "f8"),
        ("ahead_kn_m", "f8"),  # Hysteretic: the unloading stiffnesses
        ("behind_kn_m", "f8"),
        ("ahead_mark_m", "f8"),  # Hysteretic: the zero of force; Pinching4: the target
        ("behind_mark_m", "f8"),
        ("unloading", "f8"),  # Hysteretic: 1 while the branch is drawn only as far as zero force
        ("damage", "f8", 3),  # Pinching4's indices
    ]
)

# Only the integrator's entry points are cached, and all of these are compiled into them. They
# allocate nothing, so they need not count references to their arrays.
_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
compiled = numba.njit(_nrt=False, **_OPTIONS)
inlined = numba.njit(_nrt=False, forceinline=True, **_OPTIONS)


def source_field(*modules: ModuleType) -> tuple[str, str]:
    """A field to add to an entry point's argument, named after the code compiled into it.

    numba renews a cached function only when its own file or its argument types change.
    """
    source = "".join(map(inspect.getsource, modules))
    return f"source_{hashlib.sha256(source.encode()).hexdigest()[:12]}", "f8"


@compiled
def backbone_kn(law: Record, x: float) -> float:
    leg = 0
    while leg < law.last and x > law.x[leg + 1]:
        leg += 1
    return law.y[leg] + law.slope[leg] * (x - law.x[leg])


@compiled
def add(memory: Record, count: int, x: float, y: float) -> int:
    """Appends a vertex to the `count` that the branch has. Two at one x make a jump in force."""
    memory.x[count], memory.y[count] = x, y
    return count + 1


@compiled
def add_backbone(law: Record, memory: Record, count: int, strength: float) -> None:
    """Ends the branch with what remains of the backbone, its forces times `strength`."""
    for point in range(1, law.last + 2):
        if law.x[point] > memory.x[count - 1]:
            count = add(memory, count, law.x[point], strength * law.y[point])


@compiled
def work_along_knm(memory: Record, x: float) -> float:
    """From the start of the branch to x."""
    work, leg = 0.0, 0
    while memory.x[leg + 1] < x:
        work += (memory.y[leg] + memory.y[leg + 1]) * (memory.x[leg + 1] - memory.x[leg]) / 2
        leg += 1
    return work + (memory.y[leg] + force_on_leg_kn(memory, leg, x)) * (x - memory.x[leg]) / 2


@compiled
def slope_kn_m(memory: Record, leg: int) -> float:
    length = memory.x[leg + 1] - memory.x[leg]
    return (memory.y[leg + 1] - memory.y[leg]) / length if length > 0 else 0.0


@compiled
def force_on_leg_kn(memory: Record, leg: int, x: float) -> float:
    return memory.y[leg] + slope_kn_m(memory, leg) * (x - memory.x[leg])


@compiled
def clear_unused(memory: Record) -> None:
    """Wipes the vertices left by earlier branches, so that like states are equal rows."""
    past = False
    for vertex in range(MOST_VERTICES):
        if past:
            memory.x[vertex] = memory.y[vertex] = 0.0
        past |= memory.x[vertex] == FAR_M or (vertex == 1 and memory.unloading != 0)


@compiled
def turn_round(memory: Record, x: float, y: float) -> None:
    """Starts a branch in the other sense from (x, y), the end of the present one."""
    memory.sense, memory.leg = -memory.sense, 0.0
    memory.ahead_m, memory.behind_m = memory.behind_m, memory.ahead_m
    memory.ahead_kn_m, memory.behind_kn_m = memory.behind_kn_m, memory.ahead_kn_m
    memory.ahead_mark_m, memory.behind_mark_m = memory.behind_mark_m, memory.ahead_mark_m
    memory.x[0], memory.y[0] = -x, -y
