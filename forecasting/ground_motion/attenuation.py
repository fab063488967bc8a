"""A published model at one period, tabulated over magnitude and distance.

This is the edge at which a model becomes the program's own measure: the average horizontal
component, at any magnitude and period, with the rupture's size allowed for. Stations, sites and
the hazard all read the same table.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse

from forecasting.arrays import Booleans, Floats
from forecasting.ground_motion.bssa14 import BSSA14
from forecasting.ground_motion.distances import NODES, NODES_KM, km_at, node_position
from forecasting.ground_motion.model import Model
from forecasting.ground_motion.rupture import Scaling

_MAGNITUDE_STEP = 0.1
_MAGNITUDES: Floats = _MAGNITUDE_STEP * np.arange(20.0, 96.0, dtype=float)
_NEAR_SOURCE_KM = 6.0
# The models have next to no records from softer ground, where their soil damps without limit.
_SOFTEST_VS30 = 150.0
# A model of the distance to the rupture is tabulated for tops this far apart, down to this depth.
_TOP_RATIO, _DEEPEST_TOP_KM = 2 ** (1 / 3), 50.0


class Path(NamedTuple):
    """What depends on the earthquake and its distance, but not on the ground."""

    median_ln_g: Floats
    drive: Floats
    phi_ln: Floats
    distance_ln_km: Floats  # of a distance that levels off near the source
    position_variance: Floats  # of the median, from not knowing where the rupture lies


class Soil(NamedTuple):
    """What the published model makes of some places' Vs30."""

    model: Model
    amplification_ln: Floats
    nonlinearity: Floats
    phi_relief_ln: Floats
    within_range: "Soil | None"  # where some ground is softer than that, it shakes no less

    @classmethod
    def of(cls, model: Model, vs30: Floats) -> "Soil":
        terms = model.site_ln(vs30), model.nonlinearity(vs30), model.phi_relief_ln(vs30)
        firmer = np.maximum(vs30, _SOFTEST_VS30)
        return cls(model, *terms, cls.of(model, firmer) if (vs30 < firmer).any() else None)

    def median_ln_g(self, path: Path) -> Floats:
        softening_ln = self.model.softening_ln(self.nonlinearity, path.drive)
        own_ln_g = path.median_ln_g + self.amplification_ln + softening_ln
        if self.within_range is None:
            return own_ln_g
        return np.maximum(own_ln_g, self.within_range.median_ln_g(path))


class Attenuation:
    def __init__(self, model: Model) -> None:
        self.model = model
        if model.distance == "hypocentral":
            return  # it has no rupture to average over, so it needs no table
        self._tops_km = _tops_km(model)
        table = np.array([_tabulated(model, top_km) for top_km in self._tops_km])
        table[..., 0] += model.to_average_ln
        _continue_beyond_range(model, table)
        # Some fitted slopes turn upwards far outside the data.
        table[..., 0] = np.minimum.accumulate(table[..., 0], axis=-1)
        self._table = table.reshape(-1, NODES, len(Path._fields))

    def path(
        self, magnitude: Floats, depth_km: Floats, position: Floats, placed: Booleans | bool = False
    ) -> Path:
        """At positions on the distance axis: from the rupture if placed, else the epicentre."""
        if not (np.isfinite(magnitude).all() and position.min(initial=0) >= 0):
            raise ValueError("Magnitudes and distances must be finite.")
        if self.model.distance == "hypocentral":
            return _from_hypocentre(self.model, magnitude, depth_km, km_at(position))
        row = np.clip((magnitude - _MAGNITUDES[0]) / _MAGNITUDE_STEP, 0, len(_MAGNITUDES) - 1.0001)
        row = row + len(_MAGNITUDES) * placed
        if len(self._tops_km) == 1:
            return Path(*self._read(row, position))
        top_ln_km = np.log(self.model.scaling.top_km(magnitude, depth_km))
        level = np.interp(top_ln_km, np.log(self._tops_km), np.arange(len(self._tops_km)))
        upper, lower = (
            self._read(row + 2 * len(_MAGNITUDES) * side(level), position)
            for side in (np.floor, np.ceil)
        )
        return Path(*(upper + level % 1 * (lower - upper)))

    def _read(self, row: Floats, position: Floats) -> Floats:
        row, position = np.broadcast_arrays(row, position)
        values = _interpolated(self._table, row.flatten(), position.flatten())
        return values.reshape(len(Path._fields), *row.shape)


def _tops_km(model: Model) -> Floats:
    if model.distance != "rupture":
        return np.zeros(1)
    least_km = model.scaling.least_depth_km
    steps = math.ceil(math.log(_DEEPEST_TOP_KM / least_km, _TOP_RATIO))
    return least_km * _TOP_RATIO ** np.arange(steps + 1, dtype=float)


def _from_hypocentre(model: Model, magnitude: Floats, depth_km: Floats, across_km: Floats) -> Path:
    model = model.at_depth(depth_km)
    magnitude = np.clip(magnitude, _MAGNITUDES[0], _MAGNITUDES[-1])
    apart_km = np.hypot(across_km, depth_km)
    median_ln_g = model.path_ln_g(magnitude, apart_km) + _beyond_all_periods_ln(model)
    return Path(
        median_ln_g,
        model.drive(magnitude, apart_km),
        model.phi_ln(magnitude, apart_km),
        np.log(np.hypot(apart_km, _NEAR_SOURCE_KM)),
        np.zeros(median_ln_g.shape),
    )


def _tabulated(model: Model, top_km: float = 0.0) -> Floats:
    """[unplaced and placed, magnitude, distance, field of Path]"""
    magnitude, apart_km = _MAGNITUDES[:, None], np.hypot(NODES_KM, top_km)
    placed = np.zeros((len(_MAGNITUDES), NODES, len(Path._fields)))
    placed[..., 0] = model.path_ln_g(magnitude, apart_km)
    placed[..., 1] = model.drive(magnitude, apart_km)
    placed[..., 2] = model.phi_ln(magnitude, apart_km)
    placed[..., 3] = np.log(np.hypot(apart_km, _NEAR_SOURCE_KM))
    if model.distance == "epicentral":
        return np.array([placed, placed])
    moments = placed.copy()
    moments[..., 4] = placed[..., 0] ** 2
    averaged = _rupture_average(model.scaling) @ moments.reshape(-1, len(Path._fields))
    unplaced = averaged.reshape(placed.shape)
    unplaced[..., 4] = np.maximum(unplaced[..., 4] - unplaced[..., 0] ** 2, 0)
    # Aftershocks, too, show a rupture's edge only roughly.
    doubt_km = model.scaling.edge_doubt * model.scaling.length_km(magnitude)
    nearer = model.path_ln_g(magnitude, np.hypot(np.maximum(NODES_KM - doubt_km, 0), top_km))
    placed[..., 4] = (nearer - placed[..., 0]) ** 2
    return np.array([unplaced, placed])


def _continue_beyond_range(model: Model, table: Floats) -> None:
    """Above its largest magnitude and longest period, a model changes as BSSA14 does.

    Left to their own forms, the Italian models grow without limit with magnitude.
    """
    if not model.saturates:
        reference = _tabulated(BSSA14(min(model.period_s, model.max_period_s()), model.faulting))
        last = round((model.magnitude_range[1] - _MAGNITUDES[0]) / _MAGNITUDE_STEP)
        growth = reference[:, last:] - reference[:, last : last + 1]
        growth[..., 1:3] = 0  # the soil's response and the scatter stay the model's own
        table[:, :, last:] = table[:, :, last : last + 1] + growth
        table[..., 4] = np.maximum(table[..., 4], 0)
        if model.period_s > model.max_period_s():
            longer = _tabulated(BSSA14(model.period_s, model.faulting))
            table[..., 0] += longer[..., 0] - reference[..., 0]
    table[..., 0] += _beyond_all_periods_ln(model)


def _beyond_all_periods_ln(model: Model) -> float:
    """Equal displacement."""
    return -2 * math.log(max(model.period_s / BSSA14.max_period_s(), 1.0))


@cache
def _rupture_average(scaling: Scaling) -> sparse.csr_array:
    """Averages a table by Joyner-Boore distance into one by epicentral distance.

    It does not depend on the period, so each further period costs one sparse product.
    """
    blocks = []
    for magnitude in _MAGNITUDES:
        position = node_position(scaling.possible_rjb_km(np.array(magnitude), NODES_KM) ** 2)
        below, above_weight = np.divmod(position, 1)
        cell = (below.astype(int) + NODES * np.arange(NODES)[:, None]).ravel()
        weights = np.bincount(cell, 1 - above_weight.ravel(), NODES**2)
        weights += np.bincount(cell + 1, above_weight.ravel(), NODES**2)
        blocks.append(sparse.csr_array(weights.reshape(NODES, NODES) / position.shape[1]))
    return sparse.csr_array(sparse.block_diag(blocks, format="csr"))


@njit(cache=True, nogil=True)
def _interpolated(table: Floats, row: Floats, column: Floats) -> Floats:
    """Bilinear, all fields in one pass: separate gathers in numpy take several times as long."""
    values = np.empty((table.shape[2], len(row)))
    for point in range(len(row)):
        i, j = int(row[point]), min(int(column[point]), table.shape[1] - 2)
        down, along = row[point] - i, column[point] - j
        for field in range(table.shape[2]):
            upper = table[i, j, field] * (1 - along) + table[i, j + 1, field] * along
            lower = table[i + 1, j, field] * (1 - along) + table[i + 1, j + 1, field] * along
            values[field, point] = upper + down * (lower - upper)
    return values
