"""Synthetic records for a pool that has too few real ones."""

from collections.abc import Sequence
from functools import lru_cache

from forecasting.accelerograms.record import PoolRecord
from forecasting.accelerograms.synthetic import synthetic_accelerogram
from forecasting.arrays import random_stream

# Steps whose multiples stay evenly spread in the unit cube, so any first few scenarios are varied.
_STEPS = (0.8191725134, 0.6710436067, 0.5497004779)
_VS30 = (300.0, 550.0, 900.0)


def topped_up(real: Sequence[PoolRecord], size: int) -> tuple[PoolRecord, ...]:
    """The real records, then the first of a fixed synthetic library until there are `size`."""
    return (*real, *map(_library_record, range(size - len(real))))


@lru_cache(maxsize=256)
def _library_record(index: int) -> PoolRecord:
    """A damaging scenario: M 5 to 7, and near enough to need little scaling."""
    size, nearness, ground = ((0.5 + index * step) % 1 for step in _STEPS)
    magnitude = round(5 + 2 * size, 1)
    distance_km = float(round(3 + nearness * (10 + 20 * size)))
    vs30 = _VS30[int(ground * len(_VS30))]
    rng = random_stream("synthetic record", index)
    components = tuple(synthetic_accelerogram(magnitude, distance_km, vs30, rng) for _ in "EN")
    name = f"synthetic {index + 1} (M {magnitude:.1f}, {distance_km:.0f} km)"
    return PoolRecord(name, components, magnitude, distance_km, vs30)
