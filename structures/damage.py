"""The damage that one structure has accumulated: every past shock run through it, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecasting.arrays import Floats, random_stream
from structures import inspection
from structures.assessment import Shock
from structures.ensemble import Ensemble, drawn_evenly
from structures.motions import Motions
from structures.past import NEGLIGIBLE_SIGMAS, Estimated, Past, Recorded, episodes
from structures.rig import Rig, States, shake
from structures.severity import BAND_GRADES, BAND_PASSED, BANDS, band_of
from structures.structure import Finding

BRANCHES = 512
LEAST_BRANCHES_PER_BAND = 8
# Intensities are sampled from their density to this power, which reaches far into the tail.
TEMPERING = 0.25
# An estimated shock is worth naming, in the history and as "partly estimated", from this
# probability that it was strong enough to yield the structure.
NOTABLE_PROBABILITY = 0.05


@dataclass(frozen=True, eq=False)
class Damage:
    ensemble: Ensemble
    shocks: tuple[Shock, ...]


def follow_damage(
    rig: Rig, past: Past, findings: Sequence[Finding], heights_m: Floats, key: tuple[str | int, ...]
) -> Damage:
    """The random streams are keyed by shock, not by window, so the past does not flicker."""
    building = rig.building
    ensemble = Ensemble.intact(building)
    shocks = []
    for episode in episodes(past, findings, building.yield_g):
        if isinstance(episode, Finding):
            rng = random_stream(*key, "finding", episode.time_s)
            ensemble = _inspected(rig, ensemble, episode, heights_m).thinned(building, rng)
            continue
        time_s = float(past.time_s[episode.event])
        if isinstance(episode, Recorded):
            ensemble = _after_record(rig, ensemble, episode)
        else:
            ensemble = _after_estimate(rig, ensemble, episode, random_stream(*key, time_s))
            if episode.exceedance(np.log([building.yield_g]))[0] < NOTABLE_PROBABILITY:
                continue
        shocks.append(
            Shock(
                time_s,
                float(past.magnitude[episode.event]),
                isinstance(episode, Recorded),
                float(np.exp(past.mean_ln_g[episode.event])),
                ensemble.median_ductility(building),
            )
        )
    return Damage(ensemble, tuple(shocks))


def damage_library(rig: Rig) -> States:
    """The intact structure, and states of every severity, each left by one shock."""
    record, sa_g = rig.sweep(rig.quiet_g, 4 * rig.equal_displacement_g()[-1], step_ln=0.15)
    shaken = rig.shake(States.intact(rig.building, len(record)), record, sa_g)
    return States.joined([States.intact(rig.building, 1), shaken.states])


def residual_drift(states: States, heights_m: Floats) -> Floats:
    return (np.abs(states.residual_m) / heights_m).max(axis=(1, 2))


def _after_record(rig: Rig, ensemble: Ensemble, episode: Recorded) -> Ensemble:
    present = np.array([part is not None for part in episode.components])
    motions = Motions.of([part for part in episode.components if part is not None])
    copies = (len(ensemble.states), 1)
    motion = np.tile(np.maximum(np.cumsum(present) - 1, 0), copies)
    shaken = shake(rig.building, ensemble.states, motions, motion, np.tile(present * 1.0, copies))
    return Ensemble(shaken.states, ensemble.weights)


def _after_estimate(
    rig: Rig, ensemble: Ensemble, episode: Estimated, rng: np.random.Generator
) -> Ensemble:
    """Branches each band of severity over the shock's possible intensities and records.

    Probability moves only from a band to its own branches, so none is lost and none heals.
    """
    typical_m = rig.elastic_m_per_g * min(np.exp(episode.mean_ln_g.max()), rig.quiet_g)
    unharmed = replace(
        ensemble.states,
        peak_m=np.maximum(ensemble.states.peak_m, np.outer(episode.directions, typical_m)),
    )
    quiet_ln_g = np.log(rig.quiet_g)
    matters = episode.mean_ln_g + NEGLIGIBLE_SIGMAS * episode.sigma_ln > quiet_ln_g
    if not matters.any():
        return Ensemble(unharmed, ensemble.weights)
    episode = replace(
        episode, mean_ln_g=episode.mean_ln_g[matters], sigma_ln=episode.sigma_ln[matters]
    )
    low_ln_g, high_ln_g = episode.span_ln_g()
    ln_g = np.linspace(max(low_ln_g, quiet_ln_g), high_ln_g, 160)
    exceedance = episode.exceedance(ln_g)

    band = band_of(ensemble.states.severity(rig.building))
    band_weight = np.bincount(band, ensemble.weights, BANDS)
    # Past NC nothing more can be passed, so those bands need few branches.
    claim = np.sqrt(band_weight) * ~BAND_PASSED[:, -1]
    branches = np.maximum(BRANCHES * claim / max(claim.sum(), 1e-300), LEAST_BRANCHES_PER_BAND)
    order = rng.permutation(len(rig.pool))
    parents, records, intensities, weights = [], [], [], []
    for number in np.flatnonzero(band_weight):
        count = int(branches[number])
        sa_g, probability = _strata(ln_g, exceedance, count)
        parents.append(drawn_evenly(ensemble.weights * (band == number), count, rng))
        records.append(order[np.arange(count) % len(order)])
        intensities.append(sa_g)
        weights.append(band_weight[number] * probability)
    shaken = rig.shake(
        ensemble.states.take(np.concatenate(parents)),
        np.concatenate(records),
        np.concatenate(intensities),
        episode.directions,
    )
    return Ensemble(
        States.joined([unharmed, shaken.states]),
        np.concatenate([ensemble.weights * (1 - exceedance[0]), *weights]),
    ).thinned(rig.building, rng)


def _strata(ln_g: Floats, exceedance: Floats, count: int) -> tuple[Floats, Floats]:
    """An intensity for each of `count` strata, and the stratum's exact probability."""
    tempered = np.maximum(-np.diff(exceedance), 1e-300) ** TEMPERING
    share = np.concatenate([[0], np.cumsum(tempered)]) / tempered.sum()
    points = np.interp(np.linspace(0, 1, 2 * count + 1), share, ln_g)
    above = np.exp(np.interp(points[:-1:2], ln_g, np.log(np.maximum(exceedance, 1e-300))))
    return np.exp(points[1::2]), np.maximum(-np.diff(above, append=0.0), 0)


def _inspected(rig: Rig, ensemble: Ensemble, finding: Finding, heights_m: Floats) -> Ensemble:
    if finding.repaired:
        return Ensemble.intact(rig.building)
    library = damage_library(rig)
    states = States.joined([ensemble.states, library])
    grade = BAND_GRADES[band_of(states.severity(rig.building))]
    prior = np.concatenate([ensemble.weights, np.zeros(len(library))])
    # Each grade is an equally good alternative, however many of the library's states it has.
    in_library = np.arange(len(states)) >= len(ensemble.states)
    alternative = in_library / np.maximum(np.bincount(grade, in_library), 1)[grade]
    likelihoods = inspection.likelihood(finding, grade, residual_drift(states, heights_m))
    return Ensemble(states, inspection.posterior(prior, likelihoods, alternative))
