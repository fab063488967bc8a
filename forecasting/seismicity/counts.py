"""Distributions of a count, on a support that stays small however large the counts are."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from forecasting.arrays import Floats, Integers
from forecasting.seismicity.outlook import CountDistribution

# Every count to 100, then steps of 2 %: a head is read again at each later cycle.
_SUPPORT = np.unique(np.append(np.arange(100), np.round(100 * 1.02 ** np.arange(820)))).astype(int)
_NEGLIGIBLE = 1e-15


def from_samples(counts: Integers, weights: Floats | None = None) -> CountDistribution:
    """A count between two points of the support is shared between them, keeping the mean."""
    weights = np.ones(len(counts)) if weights is None else weights
    counts = np.minimum(counts, _SUPPORT[-1] - 1)
    left = np.searchsorted(_SUPPORT, counts, side="right") - 1
    upward = (counts - _SUPPORT[left]) / (_SUPPORT[left + 1] - _SUPPORT[left])
    mass = np.bincount(left, weights * (1 - upward), len(_SUPPORT))
    mass += np.bincount(left + 1, weights * upward, len(_SUPPORT))
    kept = mass > _NEGLIGIBLE * mass.sum()
    return CountDistribution(
        tuple(_SUPPORT[kept].tolist()), tuple((mass[kept] / mass[kept].sum()).tolist())
    )


def poisson_counts(mean: ArrayLike) -> CountDistribution:
    """The Poisson law; for several means, their mixture."""
    means = np.atleast_1d(np.asarray(mean, dtype=float))[:, None]
    if not np.all(np.isfinite(means) & (means >= 0)):
        raise ValueError("The mean of a count must be finite and not negative.")
    reach = 10 * np.sqrt(means) + 20
    step = np.maximum(1, reach // 200)
    counts = np.floor(np.maximum(means - reach, 0)) + step * np.arange(min(800, 2 * reach.max()))
    mass = np.exp(special.xlogy(counts, means) - means - special.gammaln(counts + 1))
    mass /= mass.sum(axis=1, keepdims=True)
    return from_samples(counts.ravel().astype(np.int64), mass.ravel())
