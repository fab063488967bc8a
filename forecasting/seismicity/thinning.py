"""The count above any magnitude, from a stored outlook."""

import numpy as np
from scipy import special

from forecasting.arrays import Floats
from forecasting.catalog import MAGNITUDE_BIN
from forecasting.seismicity.outlook import Horizon, Sources


def share_from(sources: Sources, magnitude: float) -> float:
    """The chance that one event rounds to this magnitude or more."""
    above = np.array(sources.magnitudes) > magnitude - MAGNITUDE_BIN / 2
    return min(float(above @ sources.magnitude_probabilities), 1.0)


def probability_from(horizon: Horizon, sources: Sources, magnitude: float) -> float:
    """Of at least one event, between and beyond the magnitudes that the horizon states.

    Large shocks come with many others, so thinning the count overstates it by a factor, which
    is known at the stated magnitudes and interpolated.
    """
    stated = {
        float(key): value / thinned
        for key, value in horizon.probability.items()
        if float(key) > sources.magnitudes[0]
        and (thinned := _thinned(horizon, sources, float(key)))
    }
    factor = np.interp(magnitude, [sources.magnitudes[0], *stated], [1.0, *stated.values()])
    return min(float(factor) * _thinned(horizon, sources, magnitude), 1.0)


def cumulative_from(horizon: Horizon, sources: Sources, magnitude: float, counts: Floats) -> Floats:
    """P(N ≤ count): the binomial thinning of P(n), with its chance of any event as stated."""
    share, totals = share_from(sources, magnitude), np.array(horizon.count.counts)
    # By Bernstein's inequality, any larger count is passed with a probability below 1e-21.
    most = totals[-1] * share
    near, more = counts < most + 10 * np.sqrt(most) + 40, np.zeros(len(counts))
    given = special.bdtrc(np.minimum(counts[near, None], totals), totals, share)
    more[near] = given @ horizon.count.probabilities
    thinned = _thinned(horizon, sources, magnitude)
    return 1 - more * (probability_from(horizon, sources, magnitude) / thinned if thinned else 0)


def _thinned(horizon: Horizon, sources: Sources, magnitude: float) -> float:
    totals = np.array(horizon.count.counts)
    return float(
        special.bdtrc(0, totals, share_from(sources, magnitude)) @ horizon.count.probabilities
    )
