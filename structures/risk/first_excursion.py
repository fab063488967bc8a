"""From fragilities and hazard to the probability of first passing a limit state."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import Floats
from forecasting.seismicity.outlook import CountDistribution
from structures.dynamics.intensity import LEVELS_LN, exceedance_at
from structures.dynamics.response import AnalysisError
from structures.risk.cloud import Cloud
from structures.risk.fragility import Fragility

# Finer than the hazard's levels: the fragility of first yield can be nearly a step.
_EDGES_LN = np.linspace(LEVELS_LN[0], LEVELS_LN[-1], 5 * (len(LEVELS_LN) - 1) + 1)
_MIDDLES_G = np.exp(np.append((_EDGES_LN[:-1] + _EDGES_LN[1:]) / 2, _EDGES_LN[-1]))


def per_shock(fragility: Callable[[Floats], Floats], exceedance: Floats) -> float:
    """Π = ∫ π(Sa) p(Sa) dSa: Ebrahimian and Jalayer (2015), eq 4.6."""
    return float(fragility(_MIDDLES_G) @ _between_edges(exceedance))


def _between_edges(exceedance: Floats) -> Floats:
    return -np.diff(exceedance_at(exceedance, _EDGES_LN), append=0.0)


def first_excursion(steps: Sequence[int], per_step: Floats, count: CountDistribution) -> float:
    """Σ P(LS | n) P(n), with P(LS | n) = 1 − ∏ (1 − Π_k): eqs 4.2 and 4.5.

    Π_k runs linearly between the analysed steps, and the last is carried on beyond them.
    """
    each = np.interp(np.arange(1, count.counts[-1] + 1), steps, np.minimum(per_step, 1 - 1e-15))
    log_survival = np.concatenate([[0.0], np.cumsum(np.log1p(-each))])
    return min(float(-np.expm1(log_survival[list(count.counts)]) @ count.probabilities), 1.0)


def closed_form(per_shock_probability: float, expected_count: float) -> float:
    """1 − exp(−Πν): Jalayer, Ebrahimian and Manfredi (2015), eq 12."""
    return float(-np.expm1(-per_shock_probability * expected_count))


@dataclass(frozen=True)
class Fragilities:
    """One limit state's event-dependent fragilities, at the steps that could be fitted."""

    steps: tuple[int, ...]
    curves: tuple[Fragility, ...]

    @classmethod
    def fitted(cls, clouds: Sequence[Cloud], limit_state: int) -> "Fragilities":
        fits: dict[int, Fragility] = {}
        for cloud in clouds:
            if cloud.step not in fits and (fit := cloud.fragility(limit_state)):
                fits[cloud.step] = fit
        if not fits:
            raise AnalysisError("too few usable analyses to fit a fragility")
        return cls(tuple(fits), tuple(fits.values()))

    def per_step(self, exceedance: Floats) -> Floats:
        """`per_shock` of each curve."""
        return self._at_middles @ _between_edges(exceedance)

    @functools.cached_property
    def _at_middles(self) -> Floats:
        return np.array([curve(_MIDDLES_G) for curve in self.curves])

    def probability(self, exceedance: Floats, count: CountDistribution) -> float:
        return first_excursion(self.steps, self.per_step(exceedance), count)
