"""Incremental dynamic analysis: each state under one record at rising intensities."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import Floats, Integers
from structures.dynamics.shake_table import ShakeTable, States, worse_direction
from structures.models.severity import BAND_EDGES, severity_of

RUNG_STEP_LN = 0.3


@dataclass(frozen=True, eq=False)
class Curves:
    """`demand_m` is [curve, rung, storey]. `states` are those left by the analyses that were run,
    each at its `curve` and `rung`: a curve ends once it is in the top band of severity."""

    rungs_ln_g: Floats
    demand_m: Floats
    states: States
    curve: Integers
    rung: Integers

    def severity(self, shaker: ShakeTable, ln_g: Floats) -> Floats:
        """That the shock alone reaches, as [curve, intensity], with demand a power of Sa between
        rungs. Reading between them, not at them, is what makes a far tail precise."""
        position = np.interp(ln_g, self.rungs_ln_g, np.arange(len(self.rungs_ln_g)))
        below = np.minimum(position.astype(np.int64), len(self.rungs_ln_g) - 2)
        part, ln_m = (position - below)[:, None], np.log(np.maximum(self.demand_m, 1e-12))
        demand_m = np.exp((1 - part) * ln_m[:, below] + part * ln_m[:, below + 1])
        storeys = demand_m.shape[-1]
        return severity_of(shaker.building, demand_m.reshape(-1, storeys)).reshape(-1, len(ln_g))


def incremental_curves(
    shaker: ShakeTable,
    starts: States,
    record: Integers,
    span_ln_g: tuple[float, float],
    directions: tuple[bool, bool] = (True, True),
) -> Curves:
    low, high = span_ln_g
    rungs_ln_g = np.linspace(low, high, max(int(np.ceil((high - low) / RUNG_STEP_LN)) + 1, 3))
    demand_m = np.empty((len(starts), len(rungs_ln_g), len(shaker.building.storeys)))
    rising, states, curves = np.arange(len(starts)), [], []
    for rung, ln_g in enumerate(rungs_ln_g):
        sa_g = np.full(len(rising), np.exp(ln_g))
        shaken = shaker.shake(starts, record[rising], sa_g, directions)
        peak_m = worse_direction(shaken.demand_m)
        demand_m[rising, rung:] = peak_m[:, None]
        states.append(shaken.states)
        curves.append(rising)
        goes_on = severity_of(shaker.building, peak_m) <= BAND_EDGES[-1]
        if not goes_on.all():
            rising, starts = rising[goes_on], starts.take(goes_on)
        if not len(rising):
            break
    rung_of = np.repeat(np.arange(len(curves)), [len(part) for part in curves])
    return Curves(rungs_ln_g, demand_m, States.joined(states), np.concatenate(curves), rung_of)
