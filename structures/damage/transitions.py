"""How one shock moves a class's average building between bands of severity.

Derived once for the class, from the same kernel and records as an individual model.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from forecasting.arrays import Floats, Integers, Singles
from structures.damage.accumulation import damage_library, residual_drift
from structures.damage.vectors import VANISHING
from structures.dynamics.incremental import incremental_curves
from structures.dynamics.intensity import LEVELS_LN
from structures.dynamics.shake_table import Pool, ShakeTable, States
from structures.models.classes import BuildingClass
from structures.models.severity import BAND_EDGES, BAND_FLOORS, BANDS, GRADES, band_of

LEAST_CURVES_PER_BAND = 64
DRIFTS_PER_BAND = 16

# The grid on which transitions are averaged over a lognormal intensity.
MEAN_HIGHEST_LN, MEAN_STEP_LN, MEAN_COUNT = 8.0, 0.05, 480
SIGMA_STEP_LN, SIGMA_COUNT = 0.05, 33
STEPS_BETWEEN_CAPACITIES = 10
# Damage does not heal, so these are the only pairs of band after and band before.
AFTER, BEFORE = np.tril_indices(BANDS)


@dataclass(frozen=True, eq=False)
class Transitions:
    """`by_level` is [level of Sa, band before, band after].

    `drifts` is a sample of residual drift ratios in each band, [band, sample].
    """

    by_level: Floats
    drifts: Floats
    quiet_g: float
    elastic_ductility_per_g: float

    def __getstate__(self) -> dict[str, object]:
        """A worker rebuilds the large table sooner than it could be sent."""
        return {name: value for name, value in vars(self).items() if name != "by_lognormal"}

    def at(self, ln_g: Floats) -> Floats:
        position = np.interp(ln_g, LEVELS_LN, np.arange(len(LEVELS_LN)))
        below = np.minimum(position.astype(np.int64), len(LEVELS_LN) - 2)
        part = (position - below)[:, None, None]
        return (1 - part) * self.by_level[below] + part * self.by_level[below + 1]

    @property
    def reached(self) -> Floats:
        """[level of Sa, band before, band]: the chance of ending in that band or a worse one."""
        return np.cumsum(self.by_level[:, :, ::-1], axis=2)[:, :, ::-1]

    def with_gaps(self, factors: Floats) -> "Transitions":
        """With the gaps in ln Sa between grades 1 and 2, 2 and 3, and 3 and 4 scaled by these.

        NC stays where it is, and each milder band is reached at other shaking than before.
        """
        reached = self.reached
        first_bands = np.searchsorted(BAND_FLOORS, np.arange(1, GRADES))
        medians_ln_g = [np.interp(0.5, reached[:, 0, band], LEVELS_LN) for band in first_bands]
        narrowed_ln = np.diff(medians_ln_g) * (1 - factors)
        later_ln = np.append(np.cumsum(narrowed_ln[::-1])[::-1], 0.0)
        for band, by_ln in enumerate(np.interp(BAND_FLOORS, np.arange(1, GRADES), later_ln)):
            for before in range(band):
                curve = reached[:, before, band]
                reached[:, before, band] = np.interp(LEVELS_LN - by_ln, LEVELS_LN, curve)
        reached = np.maximum.accumulate(reached[:, :, ::-1], axis=2)[:, :, ::-1]
        return replace(
            self,
            by_level=-np.diff(reached, append=0.0, axis=2),
            quiet_g=self.quiet_g * float(np.exp(min(later_ln.min(), 0.0))),
        )

    @functools.cached_property
    def by_lognormal(self) -> Singles:
        """[standard deviation of ln Sa, fine step of its mean, pair of bands, coarse step].

        The mean falls from the highest. A coarse step is that between two capacities, so one
        shock's transitions at every capacity lie side by side.
        """
        table = (_levels_by_lognormal() @ self.by_level[:, BEFORE, AFTER]).astype(np.float32)
        table[table < VANISHING] = 0.0
        table = table.reshape(SIGMA_COUNT, -1, STEPS_BETWEEN_CAPACITIES, len(BEFORE))
        return np.ascontiguousarray(table.transpose(0, 2, 3, 1))


@functools.cache
def _levels_by_lognormal() -> Floats:
    """[standard deviation of ln Sa, its mean, level]."""
    mean = MEAN_HIGHEST_LN - MEAN_STEP_LN * np.arange(MEAN_COUNT)
    sigma = np.maximum(SIGMA_STEP_LN * np.arange(SIGMA_COUNT), 0.02)
    edges = (LEVELS_LN[:-1] + LEVELS_LN[1:]) / 2
    above = ndtr((mean[:, None] - edges) / sigma[:, None, None])
    at_level = -np.diff(above, prepend=1.0, append=0.0, axis=-1)
    # Products of vanishing chances would be subnormal numbers, which are many times slower.
    return np.where(at_level > 1e-30, at_level, 0.0)


def derive_transitions(building_class: BuildingClass, pool: Pool) -> Transitions:
    derived = _derived_with(pool)
    if building_class not in derived:
        derived[building_class] = _derived(building_class, pool)
    return derived[building_class]


@functools.lru_cache(maxsize=1)
def _derived_with(pool: Pool) -> dict[BuildingClass, Transitions]:
    """Kept for every class in use, however many, and let go when the pool changes."""
    return {}


def _derived(building_class: BuildingClass, pool: Pool) -> Transitions:
    """Incremental dynamic analysis from states of each band. It draws no random numbers."""
    shaker = ShakeTable(building_class.building, pool)
    library = damage_library(shaker)
    library_band = band_of(library.severity(shaker.building))
    drift = residual_drift(library, np.array([building_class.effective_height_m]))
    curves = len(pool) * -(-LEAST_CURVES_PER_BAND // len(pool))
    reached = np.zeros((len(LEVELS_LN), BANDS, BANDS))  # P(this band or a worse one)
    drifts = np.empty((BANDS, DRIFTS_PER_BAND))
    for band in range(BANDS):
        members = _members(library_band, band)
        drifts[band] = np.quantile(
            drift[members], (np.arange(DRIFTS_PER_BAND) + 0.5) / DRIFTS_PER_BAND
        )
        if band < BANDS - 1:
            chosen = members[np.linspace(0, len(members) - 1, curves).round().astype(np.int64)]
            starts = library.take(chosen) if band else States.intact(shaker.building, curves)
            reached[:, band, 1:] = (_severity_curves(shaker, starts)[:, :, None] > BAND_EDGES).mean(
                0
            )
        reached[:, band, : band + 1] = 1.0
    # Neither earlier damage nor stronger shaking makes a band less likely to be reached.
    reached = np.maximum.accumulate(np.maximum.accumulate(reached, axis=1), axis=0)
    per_g = float((shaker.elastic_m_per_g / shaker.building.yield_m).max())
    return Transitions(-np.diff(reached, append=0.0, axis=2), drifts, shaker.quiet_g, per_g)


def _members(library_band: Integers, band: int) -> Integers:
    """The library's states in the band, or in the nearest band that has any."""
    gap = np.abs(library_band - band - 0.25)
    return np.flatnonzero(gap == gap.min())


def _severity_curves(shaker: ShakeTable, starts: States) -> Floats:
    """The severity that the shock alone reaches, as [start, level of Sa]."""
    span_ln_g = (np.log(shaker.quiet_g), np.log(8 * shaker.equal_displacement_g()[-1]))
    curves = incremental_curves(
        shaker, starts, np.arange(len(starts)) % len(shaker.pool), span_ln_g
    )
    return curves.severity(shaker, LEVELS_LN) * (span_ln_g[0] <= LEVELS_LN)
