"""Risk through an aftershock sequence, with repair: Jalayer, Asprone, Prota and Manfredi."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import poisson

from forecasting.arrays import Floats

LIFE_SAFETY_PER_YEAR = 2e-3
LIFE_SAFETY_PER_DAY = LIFE_SAFETY_PER_YEAR / 365


def with_repair(per_shock: Floats, shocks_during_repair: float) -> Floats:
    """P(C_j) of eqs 22-24, from Π_1, Π_2, ... for a structure that is never repaired.

    A shock finds the damage of the k before it if each of them came before repair was done.
    The paper's weights fall short of 1, so that a longer repair would look safer; the rest
    belongs to the case in which no repair was ever finished.
    """
    interrupted = -np.expm1(-shocks_during_repair)
    unbroken = interrupted ** np.arange(len(per_shock))
    repaired_before = np.cumsum(per_shock * unbroken * (1 - interrupted))
    return per_shock * unbroken + np.concatenate([[0.0], repaired_before[:-1]])


def survival(
    steps: Sequence[int], per_step: Floats, expected: Floats, shocks_during_repair: float
) -> Floats:
    """1 − P(LS) of eqs 18-20, for each expected number of shocks."""
    most = int(expected.max() + 10 * np.sqrt(expected.max()) + 30)
    each = with_repair(np.interp(np.arange(1, most + 1), steps, per_step), shocks_during_repair)
    standing = np.concatenate([[1.0], np.cumprod(1 - each)])
    return poisson.pmf(np.arange(most + 1), expected[:, None]) @ standing


def daily_probability(survival_by_day: Floats) -> Floats:
    """Eq 29, given survival until that day: otherwise certain failure would come to look safe."""
    before = survival_by_day[:-1]
    lost = np.maximum(before - survival_by_day[1:], 0)
    return np.where(before > 1e-200, lost / np.maximum(before, 1e-200), 1.0)


def days_until_safe(daily: Floats) -> int | None:
    """The day from which the life-safety limit always holds; None if it fails on the last day."""
    unsafe = np.flatnonzero(daily > LIFE_SAFETY_PER_DAY)
    if not len(unsafe):
        return 0
    return None if unsafe[-1] == len(daily) - 1 else int(unsafe[-1]) + 1
