"""The probability that shaking exceeds a level: Ebrahimian and Jalayer (2015), eq 3.1.

The integral runs in two steps. Each site reduces the map of sources to a distribution of
distance; each kind of ground reduces the magnitudes to an exceedance by distance and level. Each
layer of depth is integrated by itself, as its shocks have their own models.
"""

import functools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from numba import njit
from scipy.special import ndtr

from forecasting.arrays import Booleans, Floats
from forecasting.ground_motion.distances import (
    FIRST_BITS,
    NODES,
    OFFSET_KM2,
    STEP_BITS,
    in_space_km,
)
from forecasting.ground_motion.model import Model
from forecasting.ground_motion.sites import Sites
from forecasting.ground_motion.stations import Places
from forecasting.ground_motion.updated_model import UpdatedModel
from forecasting.seismicity.outlook import CountDistribution, Sources

LEVELS_G = np.geomspace(1e-3, 20.0, 100)

_DAMAGING_MAGNITUDE = 5.0
_BLOCK_SITES = 8192
_BLOCK_VALUES = 1 << 16
# Where Vs30 acts continuously, curves are interpolated between these; most bends fall on one.
_VS30_NODES = np.array(
    [50, 70, 85, 100, 115, 130, 150, 175, 200, 225, 260, 300, 350, 400, 470, 550, 650, 760, 850,
     950, 1030, 1110, 1200, 1300, 1400, 1500], dtype=float,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class SiteHazard:
    """`exceedance` [site, level] is P(Sa > level | one event), parameter uncertainty included.

    `epistemic_ln` [site] is the uncertainty of the median at damaging magnitudes.
    """

    exceedance: Floats
    epistemic_ln: Floats


def site_hazard(model: UpdatedModel, sites: Sites, sources: Sources) -> SiteHazard:
    centres_km = in_space_km(*sources.grid.centres())
    layers = [(depth_km, cells) for depth_km, cells in sources.by_depth() if cells.any()]
    exceedance, epistemic_ln = np.zeros((len(sites), len(LEVELS_G))), np.zeros(len(sites))
    for first in range(0, len(sites), _BLOCK_SITES):
        block = slice(first, first + _BLOCK_SITES)
        places = model.network.locate(sites.part(block))
        points_km = np.ascontiguousarray(places.points_km)
        for depth_km, cells in layers:
            share, active = cells.sum(), cells > 0
            cells_km = np.ascontiguousarray(centres_km[:, active])
            by_distance = _distance_distributions(points_km, cells_km, cells[active] / share)
            curves, doubt_ln = _integrated(model, places, depth_km, by_distance, sources)
            exceedance[block] += share * curves
            epistemic_ln[block] += share * doubt_ln
    return SiteHazard(np.minimum(exceedance, 1.0), epistemic_ln)


def any_exceedance(per_event: Floats, count: CountDistribution) -> Floats:
    """Σ P(n) (1 − (1 − p)ⁿ): that at least one of an uncertain number of events exceeds.

    A Poisson law with the same mean would overstate it, as counts are heavy-tailed.
    """
    counts, weights = np.array(count.counts, dtype=float), np.array(count.probabilities)
    weights, counts = weights[counts > 0], counts[counts > 0]
    with np.errstate(divide="ignore"):
        miss_ln = np.log1p(-np.clip(np.ravel(per_event), 0.0, 1.0))
    result = np.empty(len(miss_ln))
    step = max(_BLOCK_VALUES // max(len(counts), 1), 1)
    for first in range(0, len(miss_ln), step):
        some = slice(first, first + step)
        result[some] = (-np.expm1(miss_ln[some, None] * counts) * weights).sum(axis=1)
    return np.minimum(result, 1.0).reshape(np.shape(per_event))


def _integrated(
    model: UpdatedModel, places: Places, depth_km: float, by_distance: Floats, sources: Sources
) -> tuple[Floats, Floats]:
    vs30, station = places.vs30, places.station
    magnitudes = tuple(sources.magnitudes), tuple(sources.magnitude_probabilities)
    exceedance_ln, epistemic_ln = np.zeros((len(vs30), len(LEVELS_G))), np.zeros(len(vs30))
    nodes_vs30, shares = _ground_nodes(model.models_at(depth_km), vs30, station >= 0)
    grounds = np.column_stack([np.resize(station, nodes_vs30.size), nodes_vs30.ravel()])
    for own, node_vs30 in np.unique(grounds, axis=0):
        share = (shares * (nodes_vs30 == node_vs30)).sum(axis=0) * (station == own)
        members = np.flatnonzero(share)
        reached = np.flatnonzero(by_distance[members].any(axis=0))
        span = range(reached[0], reached[-1] + 1)
        beyond, of_median = _by_distance(
            weakref.ref(model), float(node_vs30), int(own), depth_km, span, *magnitudes
        )
        distances = by_distance[members, span.start : span.stop]
        exceedance, variance = distances @ beyond, distances @ of_median
        exceedance_ln[members] += share[members, None] * np.log(np.clip(exceedance, 1e-300, 1))
        epistemic_ln[members] += share[members] * np.sqrt(variance)
    return np.minimum.accumulate(np.exp(exceedance_ln), axis=1), epistemic_ln


@functools.lru_cache(maxsize=128)
def _by_distance(
    of_model: Callable[[], UpdatedModel | None],
    vs30: float,
    station: int,
    depth_km: float,
    nodes: range,
    magnitudes: tuple[float, ...],
    probabilities: tuple[float, ...],
) -> tuple[Floats, Floats]:
    """Exceedance [node, level] and the median's variance [node], which a region's blocks share.

    The model is held weakly, so that it can go when its window is over.
    """
    model = cast(UpdatedModel, of_model())
    sizes, weights = np.array(magnitudes), np.array(probabilities)
    damaging = weights * (sizes >= min(_DAMAGING_MAGNITUDE, sizes[weights > 0].max()))
    mean_ln_g, sigma_ln, of_median_ln = model.future_on(
        vs30, station, sizes, np.array(nodes, dtype=float), depth_km
    )
    beyond = ndtr((mean_ln_g[..., None] - np.log(LEVELS_G)) / sigma_ln[..., None])
    return np.tensordot(weights, beyond, 1), damaging @ of_median_ln**2 / damaging.sum()


def _ground_nodes(models: list[Model], vs30: Floats, exact: Booleans) -> tuple[Floats, Floats]:
    """[2, site]: the Vs30 values whose curves make up each site's, and their shares.

    The nodes are fixed, so that a site's curve does not depend on the other sites.
    """
    edges_vs30 = np.array([edge for model in models for edge in model.class_edges_vs30])
    if len(models) == 1 and len(edges_vs30):
        typical = np.array([edges_vs30[0] / 2, *edges_vs30])
        return typical[models[0].site_class(vs30)][None], np.ones((1, len(vs30)))
    bends_vs30 = [bend for model in models for bend in model.bends_vs30]
    # A node on either side of a class's edge keeps its step from being smoothed away.
    nodes = np.unique([*_VS30_NODES, *bends_vs30, *edges_vs30, *(edges_vs30 - 1e-3)])
    position = np.interp(np.log(vs30), np.log(nodes), np.arange(len(nodes)))
    nodes_vs30 = nodes[np.array([np.floor(position), np.ceil(position)], dtype=int)]
    return np.where(exact, vs30, nodes_vs30), np.array([1 - position % 1, position % 1])


@njit(cache=True, nogil=True)
def _distance_distributions(points_km: Floats, cells_km: Floats, probability: Floats) -> Floats:
    """[site, node]: each cell's probability, shared between the two nodes around its distance.

    The first loop is vectorised; `node_position` is its plain form. Neighbouring cells mostly fall
    on one node, so they take turns among several sums, and none waits for the last.
    """
    distributions = np.zeros((points_km.shape[1], NODES))
    offset_km2, above = np.empty(len(probability)), np.empty(len(probability))
    bits, nodes = offset_km2.view(np.int64), np.empty(len(probability), np.uint64)
    sums, last = np.empty((NODES, 4, 2)), ((NODES - 1) << STEP_BITS) - 1
    for site in range(points_km.shape[1]):
        x, y, z = points_km[0, site], points_km[1, site], points_km[2, site]
        for cell in range(len(probability)):
            dx, dy, dz = cells_km[0, cell] - x, cells_km[1, cell] - y, cells_km[2, cell] - z
            offset_km2[cell] = dx * dx + dy * dy + dz * dz + OFFSET_KM2
        for cell in range(len(probability)):
            position = min(bits[cell] - FIRST_BITS, last)
            node = position >> STEP_BITS
            nodes[cell] = node
            above[cell] = probability[cell] * (position - (node << STEP_BITS)) * 2.0**-STEP_BITS
        sums.fill(0.0)
        for cell in range(len(probability)):
            at, turn, own = nodes[cell], cell & 3, above[cell]
            lower, upper = sums[at, turn, 0] + (probability[cell] - own), sums[at, turn, 1] + own
            sums[at, turn, 0], sums[at, turn, 1] = lower, upper
        for node in range(NODES - 1):
            for turn in range(4):
                distributions[site, node] += sums[node, turn, 0]
                distributions[site, node + 1] += sums[node, turn, 1]
    return distributions
