"""Many buildings of the same classes at once, with no nonlinear analysis of their own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from forecasting.arrays import Floats, Integers
from forecasting.ground_motion.sites import Sites
from forecasting.ground_motion.updating import GroundMotion, UpdatedModel
from forecasting.hazard import site_hazard
from forecasting.seismicity.outlook import Sources
from structures.damage.class_damage import (
    CAPACITIES,
    CAPACITIES_LN,
    capacity_weights,
    carry,
    intact_distribution,
    shake,
)
from structures.damage.transitions import Transitions
from structures.evidence.findings import Finding
from structures.evidence.surprises import Surprises, as_columns
from structures.models.classes import BuildingClass
from structures.models.severity import (
    BAND_EDGES,
    BAND_FLOORS,
    BAND_GRADES,
    BAND_PASSED,
    GRADES,
    knots_m,
)
from structures.risk.assessment import SURELY_PASSED, Assessment
from structures.risk.class_passing import LAST, passing
from structures.risk.intervals import NUDGE_LN, interval
from structures.risk.reuse import Reuse
from structures.risk.window_inputs import WindowInputs

EVENTS_AT_ONCE = 500
# Shaking is kept in pieces that end at multiples of these, so a new shock changes only the last.
_PIECES_END_AT = (128, 32)
# Part of what findings teach is the error in the shaking that came before them, which a later
# shock does not repeat. This is about a ground-motion model's scatter between events.
UNREPEATED_LN = 0.35


@dataclass(frozen=True, eq=False)
class ClassBlock:
    """Buildings that may each be of the same few classes. The arrays are [building, class].

    A building's ln capacity over its class's median is `shift_ln`, give or take `doubt_ln`, which
    it shares with the buildings around it, and `spread_ln`, which is its own. `fitted_s` is by
    class: when the findings that this was fitted to were made, or infinity if it was not.

    The buildings are those `chosen` from `sites`, in order. Other blocks may share that shaking.
    `findings` are by the building's number among the chosen.
    """

    classes: Sequence[BuildingClass]
    transitions: Sequence[Transitions]
    sites: Sites
    chosen: Integers
    findings: Mapping[int, Sequence[Finding]]
    fitted_s: Floats
    shares: Floats
    shift_ln: Floats
    doubt_ln: Floats
    spread_ln: Floats

    def weights(self, weaker_ln: float = 0.0) -> Floats:
        """[building, class, capacity]."""
        sigma_ln = np.hypot(self.doubt_ln, self.spread_ln)
        return self.shares[..., None] * capacity_weights(self.shift_ln - weaker_ln, sigma_ln)


@dataclass(frozen=True, eq=False)
class ClassDamage:
    """`distribution` is [building, class, capacity, band]. `strongest_ln_g` is the largest median
    Sa, as [class, building]. The rest are as in `Surprises`."""

    distribution: Floats
    strongest_ln_g: Floats
    disputed_s: Floats
    before_repair: Floats


def class_damage(inputs: WindowInputs, block: ClassBlock) -> ClassDamage:
    weights = block.weights()
    distribution = intact_distribution(weights)
    strongest_ln_g = np.full(block.shares.T.shape, -np.inf)
    surprises = {number: Surprises() for number in block.findings}
    for from_s, to_s, time_s, shaking in _batches(inputs, block.classes, block.sites, block.chosen):
        due = {
            number: [finding for finding in own if from_s < finding.time_s <= to_s]
            for number, own in block.findings.items()
        }
        for (_, sigma_ln), fitted_s in zip(shaking, block.fitted_s, strict=True):
            sigma_ln[time_s > fitted_s] = np.hypot(sigma_ln[time_s > fitted_s], UNREPEATED_LN)
        carry(distribution, weights, block.transitions, time_s, shaking, due, surprises)
        strongest = [mean_ln_g.max(axis=0, initial=-np.inf) for mean_ln_g, _ in shaking]
        strongest_ln_g = np.maximum(strongest_ln_g, strongest)
    disputed_s, before_repair = (each.repeat(len(weights), 0) for each in as_columns([Surprises()]))
    if seen := list(surprises):
        disputed_s[seen], before_repair[seen] = as_columns(list(surprises.values()))
    return ClassDamage(distribution, strongest_ln_g, disputed_s, before_repair)


def class_demands(
    inputs: WindowInputs,
    building_class: BuildingClass,
    transitions: Transitions,
    sites: Sites,
    until_s: Floats,
) -> tuple[Floats, Floats]:
    """The ln capacity that it took to stay short of each grade until then, as a normal variable.

    Its medians are [building, grade 1 to 4], and its standard deviation is that at grade 4.
    """
    every = np.arange(len(sites))
    given_capacity = intact_distribution(np.ones((len(sites), CAPACITIES)))
    for _, _, time_s, (shaking,) in _batches(inputs, [building_class], sites, every):
        end = np.searchsorted(time_s, until_s)
        shake(given_capacity, transitions, *shaking, np.zeros_like(end), end)
    reached = given_capacity @ (BAND_GRADES[:, None] >= np.arange(1, GRADES))
    # A straight line through the probits, fitted where they are near the middle.
    z = ndtri(np.clip(reached, 1e-12, 1 - 1e-12)).transpose(0, 2, 1)
    weights = np.exp(-(z**2) / 2)
    weights /= weights.sum(axis=2, keepdims=True)
    middle_ln, middle_z = weights @ CAPACITIES_LN, (weights * z).sum(axis=2)
    apart_ln = CAPACITIES_LN - middle_ln[..., None]
    slope = -(weights * apart_ln * z).sum(axis=2) / ((weights * apart_ln**2).sum(axis=2) + 1e-12)
    sigma_ln = 1 / np.clip(slope, 0.5, 5.0)
    return middle_ln + middle_z * sigma_ln, sigma_ln[:, -1]


def _batches(
    inputs: WindowInputs, classes: Sequence[BuildingClass], sites: Sites, chosen: Integers
) -> Iterator[tuple[float, float, Floats, list[tuple[Floats, Floats]]]]:
    """From when to when, the times of the shocks, and their shaking at each class's period."""
    events = inputs.modelled_events
    models = [inputs.ground_motion.at(each.building.period_s) for each in classes]
    batches = np.split(events, np.arange(EVENTS_AT_ONCE, len(events), EVENTS_AT_ONCE))
    bounds_s = [-np.inf, *(inputs.catalog.time_s[batch[0]] for batch in batches[1:]), np.inf]
    for batch, from_s, to_s in zip(batches, bounds_s, bounds_s[1:], strict=False):
        shaking = [_shaking(inputs.reuse, model, batch, sites, chosen) for model in models]
        yield from_s, to_s, inputs.catalog.time_s[batch], shaking


def _shaking(
    reuse: Reuse, model: UpdatedModel, events: Integers, sites: Sites, chosen: Integers
) -> tuple[Floats, Floats]:
    mean_ln_g, sigma_ln = np.empty((2, len(events), len(chosen)))
    ends = {0, len(events), *(len(events) // size * size for size in _PIECES_END_AT)}
    for first, end in pairwise(sorted(ends)):
        own = model.of_events(events[first:end]), np.arange(end - first), sites
        piece = reuse.of(UpdatedModel.past_shaking, *own)
        for whole, part in zip((mean_ln_g, sigma_ln), piece, strict=True):
            whole[first:end] = part if len(chosen) == len(sites) else part[:, chosen]
    return mean_ln_g, sigma_ln


def _hazard(
    ground_motion: GroundMotion, period_s: float, sites: Sites, sources: Sources
) -> tuple[Floats, Floats]:
    hazard = site_hazard(ground_motion.at(period_s), sites, sources)
    return hazard.exceedance, hazard.epistemic_ln


def assess_class(inputs: WindowInputs, block: ClassBlock, damage: ClassDamage) -> Assessment:
    outlook, size, distribution = inputs.outlook, len(block.chosen), damage.distribution
    # Weaker buildings and stronger shaking are the same thing, so the second tilt nudges both.
    nudge = block.weights(NUDGE_LN) / np.maximum(block.weights(), 1e-300)
    tilts = np.stack([np.ones_like(nudge), nudge])
    by_class = (tilts[..., None, :] @ distribution)[..., 0, :]
    shares, counts = by_class[0].sum(axis=2), (outlook.day.count, outlook.week.count)
    risks, epistemic_ln, ductility = [], np.zeros(size), np.zeros(size)
    for part, (each, transitions) in enumerate(zip(block.classes, block.transitions, strict=True)):
        asked = inputs.ground_motion, each.building.period_s, block.sites, outlook.sources
        exceedance, of_median_ln = (at[block.chosen] for at in inputs.reuse.of(_hazard, *asked))
        blur_ln = UNREPEATED_LN if np.isfinite(block.fitted_s[part]) else 0.0
        own = distribution[:, part], tilts[:, :, part]
        risks.append(passing(transitions, exceedance, blur_ln, counts, *own))
        epistemic_ln += shares[:, part] * np.hypot(of_median_ln, blur_ln)
        elastic = transitions.elastic_ductility_per_g * np.exp(damage.strongest_ln_g[part])
        by_band = by_class[0, :, part] + 1e-300
        by_band /= by_band.sum(axis=1, keepdims=True)
        ductility += shares[:, part] * _median_ductility(each, by_band, elastic)

    by_band, risk = by_class.sum(axis=2), sum(risks[1:], risks[0])
    probability, nudged = map(_by_limit_state, by_band, risk)
    doubt_ln = (shares * block.doubt_ln).sum(axis=1)
    low, high = interval(probability, nudged, epistemic_ln, outlook, doubt_ln)

    in_grade = np.eye(GRADES)[BAND_GRADES]
    grade_probability = by_band[0] @ in_grade
    weighted = in_grade[:LAST].T @ risk[0, :, :, -1]
    grade_risk = np.minimum(weighted / np.maximum(grade_probability, 1e-300)[:, :, None], 1.0)
    grade_risk[:, -1] = 1.0
    return Assessment(
        probability,
        low,
        high,
        ductility,
        grade_probability,
        np.maximum.accumulate(grade_risk, axis=1),
        damage.disputed_s,
        damage.before_repair,
        np.zeros(size),
        np.minimum(risk[0, :, 0, 0, -1] / np.maximum(by_band[0, :, 0], 1e-300), 1.0),
    )


def _by_limit_state(by_band: Floats, risk: Floats) -> Floats:
    """[building, limit state, span], from one tilt of `passing`."""
    exceeded = by_band @ BAND_PASSED / by_band.sum(axis=1, keepdims=True)
    short_of = (by_band @ ~BAND_PASSED)[:, :, None]
    first_passed = np.einsum("nbsh->nsh", risk)[:, 1:]
    future = np.where(short_of > SURELY_PASSED, first_passed / np.maximum(short_of, 1e-200), 1.0)
    return np.clip(np.concatenate([exceeded[:, :, None], future], axis=2), 0, 1)


def _median_ductility(building_class: BuildingClass, by_band: Floats, elastic: Floats) -> Floats:
    """The lowest band is too wide to interpolate in, but there the response is about elastic."""
    building = building_class.building
    knots = knots_m(building)[:, 0] / building.yield_m[0]
    below = np.cumsum(by_band, axis=1)
    band = (below < 0.5).sum(axis=1)
    rows = np.arange(len(band))
    part = 1 - (below[rows, band] - 0.5) / by_band[rows, band]
    severity = BAND_FLOORS[band] + part * np.diff(BAND_FLOORS, append=BAND_EDGES[-1])[band]
    damaged = np.exp(np.interp(severity, np.arange(1, 6), np.log(knots)))
    return np.where(band == 0, np.minimum(elastic, knots[0]), damaged)
