"""The Gutenberg-Richter law, truncated above.

A least magnitude is a catalog's, rounded to 0.1, so the law starts half a bin below it.
`beta` is b ln 10.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from forecasting.arrays import Floats
from forecasting.catalog import MAGNITUDE_BIN, lower_edge

LN10 = math.log(10)


def share_above(beta: ArrayLike, magnitude: ArrayLike, lowest: float, highest: float) -> Floats:
    """P(M > magnitude) between two unrounded limits. It passes 1 below the lower one."""
    beta = np.asarray(beta, dtype=float)
    below_top = np.maximum(np.subtract(highest, magnitude), 0)
    untruncated = np.exp(-beta * np.subtract(magnitude, lowest))
    return untruncated * np.expm1(-beta * below_top) / np.expm1(-beta * (highest - lowest))


def magnitude_bins(
    b_value: ArrayLike, min_magnitude: float, max_magnitude: float, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """The centres and probabilities of bins 0.1 wide; for several b, their weighted mean."""
    lowest = lower_edge(min_magnitude)
    count = math.ceil((max_magnitude - lowest) / MAGNITUDE_BIN - 1e-6)
    edges = np.append(lowest + MAGNITUDE_BIN * np.arange(count), max_magnitude)
    beta = LN10 * np.atleast_1d(b_value)[:, None]
    above = np.average(share_above(beta, edges, lowest, max_magnitude), axis=0, weights=weights)
    return np.round((edges[:-1] + edges[1:]) / 2, 6), -np.diff(above)


def magnitude_at(beta: Floats, level: Floats, lowest: float, highest: float) -> Floats:
    """The quantile function."""
    return lowest - np.log1p(level * np.expm1(-beta * (highest - lowest))) / beta


def rupture_length_km(magnitude: ArrayLike) -> Floats:
    """Subsurface length for all faulting styles (Wells and Coppersmith 1994)."""
    return 10 ** (-2.44 + 0.59 * np.asarray(magnitude, dtype=float))
