"""The damage that one structure has accumulated: every past shock run through it, in order."""

import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecasting.accelerograms.record import Accelerogram
from forecasting.arrays import Floats, Integers, random_stream
from structures.damage.ensemble import Ensemble, drawn_evenly
from structures.damage.shaking_history import (
    NEGLIGIBLE_SIGMAS,
    Estimated,
    Recorded,
    ShakingHistory,
    Shock,
    episodes,
)
from structures.dynamics.incremental import incremental_curves
from structures.dynamics.motions import Motions
from structures.dynamics.response import elastic_peak_m
from structures.dynamics.shake_table import ShakeTable, States, shake
from structures.evidence.findings import Finding
from structures.evidence.likelihood import likelihood, posterior
from structures.evidence.surprises import Surprises
from structures.models.severity import BAND_GRADES, BAND_PASSED, BANDS, GRADES, band_of

INTENSITY_CELLS = 240
LEAST_CURVES_PER_BAND = 3
# A band gets curves in proportion to this power of its probability, so rare ones are not starved.
CLAIM_POWER = 0.2
# An estimated shock is worth naming, in the history and as "partly estimated", from this
# probability that it was strong enough to yield the structure.
NOTABLE_PROBABILITY = 0.05

# Gives what its first argument, a pure function, returns for the others.
Call = Callable[..., tuple[Floats, ...]]


@dataclass(frozen=True, eq=False)
class Damage:
    ensemble: Ensemble
    shocks: tuple[Shock, ...]
    surprises: Surprises


def follow_damage(
    shaker: ShakeTable,
    history: ShakingHistory,
    findings: Sequence[Finding],
    heights_m: Floats,
    key: tuple[str | int, ...],
    call: Call = operator.call,
) -> Damage:
    """The random streams are keyed by shock, not by window, so the past does not flicker.

    Yesterday's analyses are thus today's too, and `call` may give their results from memory.
    """
    building = shaker.building
    ensemble = Ensemble.intact(building)
    shocks, surprises = [], Surprises()
    rng = random_stream(*key)
    for episode in episodes(history, findings, building.yield_g):
        if isinstance(episode, Finding):
            grade = BAND_GRADES[band_of(ensemble.states.severity(building))]
            surprises.note(episode, np.bincount(grade, ensemble.weights, GRADES).astype(float))
            ensemble = _inspected(shaker, ensemble.thinned(building, rng), episode, heights_m)
            continue
        time_s = float(history.time_s[episode.event])
        rng = random_stream(*key, time_s)
        if isinstance(episode, Recorded):
            # A strong record can tell apart copies that thinning would merge, so it meets them all.
            if history.mean_ln_g[episode.event] < np.log(building.yield_g):
                ensemble = ensemble.thinned(building, rng)
            ensemble = _after_record(shaker, ensemble, episode)
        else:
            ensemble = _after_estimate(shaker, ensemble.thinned(building, rng), episode, rng, call)
            if episode.exceedance(np.log([building.yield_g]))[0] < NOTABLE_PROBABILITY:
                continue
        if np.isnan(history.magnitude[episode.event]):
            continue
        shocks.append(
            Shock(
                time_s,
                float(history.magnitude[episode.event]),
                isinstance(episode, Recorded),
                float(np.exp(history.mean_ln_g[episode.event])),
                ensemble.median_ductility(building),
            )
        )
    return Damage(ensemble, tuple(shocks), surprises)


def damage_library(shaker: ShakeTable) -> States:
    """The intact structure, and states of every severity, each left by one shock."""
    record, sa_g = shaker.sweep(shaker.quiet_g, 4 * shaker.equal_displacement_g()[-1], step_ln=0.15)
    shaken = shaker.shake(States.intact(shaker.building, len(record)), record, sa_g)
    return States.joined([States.intact(shaker.building, 1), shaken.states])


def residual_drift(states: States, heights_m: Floats) -> Floats:
    return (np.abs(states.residual_m) / heights_m).max(axis=(1, 2))


def _after_record(shaker: ShakeTable, ensemble: Ensemble, episode: Recorded) -> Ensemble:
    present = np.array([part is not None for part in episode.components])
    motions = _motions_of(*(part for part in episode.components if part is not None))
    copies = (len(ensemble.states), 1)
    motion = np.tile(np.maximum(np.cumsum(present) - 1, 0), copies)
    scale, elastic_m = np.tile(present * 1.0, copies), elastic_peak_m(shaker.building, motions)
    shaken = shake(shaker.building, ensemble.states, motions, motion, scale, elastic_m)
    return Ensemble(shaken.states, ensemble.weights)


@functools.lru_cache(maxsize=32)
def _motions_of(*components: Accelerogram) -> Motions:
    """Neighbours share their station's records."""
    return Motions.of(components)


def _after_estimate(
    shaker: ShakeTable, ensemble: Ensemble, episode: Estimated, rng: np.random.Generator, call: Call
) -> Ensemble:
    """Runs copies from each band of severity through the shock's possible intensities."""
    typical_m = shaker.elastic_m_per_g * min(np.exp(episode.mean_ln_g.max()), shaker.quiet_g)
    unharmed = replace(
        ensemble.states,
        peak_m=np.maximum(ensemble.states.peak_m, np.outer(episode.directions, typical_m)),
    )
    quiet_ln_g = np.log(shaker.quiet_g)
    matters = episode.mean_ln_g + NEGLIGIBLE_SIGMAS * episode.sigma_ln > quiet_ln_g
    if not matters.any():
        return Ensemble(unharmed, ensemble.weights)
    episode = replace(
        episode, mean_ln_g=episode.mean_ln_g[matters], sigma_ln=episode.sigma_ln[matters]
    )
    parent, record, weight = _curves_to_run(shaker, ensemble, rng)
    *shaken, weights, quiet = call(
        _through_curves, shaker, ensemble.states.take(parent), record, weight, episode
    )
    return Ensemble(
        States.joined([unharmed, States(*shaken)]),
        np.concatenate([ensemble.weights * quiet, weights]),
    )


def _through_curves(
    shaker: ShakeTable, starts: States, record: Integers, weight: Floats, episode: Estimated
) -> tuple[Floats, ...]:
    """The three arrays of the states left, their weights, and the chance of a harmless shock."""
    low_ln_g, high_ln_g = episode.span_ln_g()
    span_ln_g = (max(low_ln_g, np.log(shaker.quiet_g)), high_ln_g)
    curves = incremental_curves(shaker, starts, record, span_ln_g, episode.directions)

    # The probability of each band comes from the curves, read finely.
    edges_ln_g = np.linspace(*span_ln_g, INTENSITY_CELLS + 1)
    exceedance = episode.exceedance(edges_ln_g[:-1])
    reached = curves.severity(shaker, (edges_ln_g[:-1] + edges_ln_g[1:]) / 2)
    band = band_of(np.maximum(reached, starts.severity(shaker.building)[:, None]))
    mass = np.outer(weight, -np.diff(exceedance, append=0.0))
    band_weight = np.bincount(band.ravel(), mass.ravel(), BANDS).astype(float)

    # The states at the rungs stand for their bands, each by the probability of its rung.
    rungs = curves.rungs_ln_g
    from_ln_g = np.append(rungs[0], (rungs[:-1] + rungs[1:]) / 2)
    at_rung = np.maximum(-np.diff(episode.exceedance(from_ln_g), append=0.0), 1e-30)
    weights = _shared_out(
        band_weight,
        band_of(curves.states.severity(shaker.building)),
        weight[curves.curve] * at_rung[curves.rung],
    )
    left = curves.states
    return left.hysteresis, left.peak_m, left.residual_m, weights, 1 - exceedance[:1]


def _curves_to_run(
    shaker: ShakeTable, ensemble: Ensemble, rng: np.random.Generator
) -> tuple[Integers, Integers, Floats]:
    """A copy, a record and a weight for each; the likelier a band, the more curves it gets."""
    band = band_of(ensemble.states.severity(shaker.building))
    band_weight = np.bincount(band, ensemble.weights, BANDS)
    # Past NC nothing more can be passed, so those bands need few curves.
    claim = band_weight**CLAIM_POWER * ~BAND_PASSED[:, -1]
    size = len(shaker.pool)
    wanted = np.maximum(size * claim / max(claim.max(), 1e-300), LEAST_CURVES_PER_BAND)
    if len(ensemble.states) == 1:
        wanted[:] = size
    parts = []
    for number in np.flatnonzero(band_weight):
        count = min(round(wanted[number]), size)
        parent = drawn_evenly(ensemble.weights * (band == number), count, rng)
        # Evenly through the records from mildest to harshest, so that a few stand for them all.
        picked = ((np.arange(count) + rng.random()) * size / count).astype(np.int64)
        parts.append(
            (parent, shaker.by_harshness[picked], np.full(count, band_weight[number] / count))
        )
    parent, record, weight = map(np.concatenate, zip(*parts, strict=True))
    return parent, record, weight


def _shared_out(band_weight: Floats, band: Integers, claim: Floats) -> Floats:
    """Each band's probability among its states. A band with none hands it to the next worse."""
    present = np.unique(band)
    heir = present[np.minimum(np.searchsorted(present, np.arange(BANDS)), len(present) - 1)]
    claim = np.maximum(claim, 1e-250)
    return np.bincount(heir, band_weight, BANDS)[band] * (claim / np.bincount(band, claim)[band])


def _inspected(
    shaker: ShakeTable, ensemble: Ensemble, finding: Finding, heights_m: Floats
) -> Ensemble:
    if finding.repaired:
        return Ensemble.intact(shaker.building)
    library = damage_library(shaker)
    states = States.joined([ensemble.states, library])
    grade = BAND_GRADES[band_of(states.severity(shaker.building))]
    prior = np.concatenate([ensemble.weights, np.zeros(len(library))])
    # Each grade is an equally good alternative, however many of the library's states it has.
    in_library = np.arange(len(states)) >= len(ensemble.states)
    alternative = in_library / np.maximum(np.bincount(grade, in_library), 1)[grade]
    likelihoods = likelihood(finding, grade, residual_drift(states, heights_m))
    return Ensemble(states, posterior(prior, likelihoods, alternative))
