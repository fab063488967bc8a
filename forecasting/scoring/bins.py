"""The magnitude and spatial tests: where the observed events fell among a forecast's bins.

Both are CSEP's likelihood tests given the number of events. They take events as independent,
so a tight cluster can fail the spatial test on a map that is right on average.
"""

import numpy as np
from scipy import special

from forecasting.arrays import Floats, Integers
from forecasting.catalog import Catalog
from forecasting.geometry import Grid
from forecasting.seismicity.outlook import Sources

_SIMULATIONS = 1000
_LEAST_PROBABILITY = 1e-12  # keeps the score of an event that was ruled out finite


def likelihood_quantile(probabilities: Floats, bins: Integers, rng: np.random.Generator) -> float:
    """The share of samples of the same size that are no more likely than the observed one."""
    logs = np.log(np.maximum(probabilities, _LEAST_PROBABILITY))
    drawn = rng.choice(len(logs), (_SIMULATIONS, len(bins)), p=probabilities / probabilities.sum())
    samples = np.sort(np.vstack([bins, drawn]), axis=1)
    # The k-th event in a bin contributes −ln k, which sums to the multinomial's factorials.
    place = np.arange(len(bins))
    starts = np.where(np.diff(samples, axis=1, prepend=-1) != 0, place, 0)
    repeats = place - np.maximum.accumulate(starts, axis=1)
    likelihood = np.sum(logs[samples] - special.log1p(repeats), axis=1)
    return float(np.mean(likelihood[1:] <= likelihood[0] + 1e-9))


def magnitude_test(sources: Sources, events: Catalog, rng: np.random.Generator) -> float:
    centres = np.array(sources.magnitudes)
    bins = np.searchsorted((centres[:-1] + centres[1:]) / 2, events.magnitude + 1e-6)
    return likelihood_quantile(np.array(sources.magnitude_probabilities), bins, rng)


def spatial_test(sources: Sources, events: Catalog, rng: np.random.Generator) -> float:
    cells = sources.grid.cell_of(events.latitude, events.longitude)
    return likelihood_quantile(np.array(sources.cell_probabilities), cells, rng)


def spatial_gain(grid: Grid, probabilities: Floats, events: Catalog) -> float:
    """Σ ln(density / uniform density) over the events."""
    at_events = probabilities[grid.cell_of(events.latitude, events.longitude)]
    return float(np.log(np.maximum(at_events, _LEAST_PROBABILITY) * len(probabilities)).sum())
