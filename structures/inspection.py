"""What an inspector's finding says about damage, by Bayes' rule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecasting.arrays import Floats, Integers
from structures.severity import GRADES
from structures.structure import Finding

# The odds of a report that is 0, 1, ... 4 grades off. An assumption, not a measurement: about
# three reports in ten are one grade off, and gross errors are rare.
_ODDS_BY_ERROR = np.array([1.0, 0.2, 0.01, 3e-4, 1e-5])
_ODDS = _ODDS_BY_ERROR[np.abs(np.subtract.outer(np.arange(GRADES), np.arange(GRADES)))]
REPORT_GIVEN_GRADE = _ODDS / _ODDS.sum(axis=1, keepdims=True)  # [true grade, reported grade]

# A plumb line reads drift to about 0.1 %, and the model's residual is good to about a third.
DRIFT_ERROR = 0.001
DRIFT_RELATIVE_ERROR = 0.35

# The least probability left to what an inspector saw, however sure the model was of something
# else. Without it, a structure whose every shock was recorded could never be corrected.
MODEL_DOUBT = 0.05

LEAST_HEAVY = 3
HEAVY_DRIFT, VERY_HEAVY_DRIFT = 0.005, 0.02
# A day, and the slack of a date that was given without its time zone.
QUICKEST_HEAVY_REPAIR_S = 26 * 3600


def worst_grade(findings: Sequence[Finding]) -> int:
    """The highest reported since the last repair, among findings that are believed.

    A heavy drift counts as one, because a model that cannot lean would make nothing of it.
    """
    worst = 0
    for finding in findings:
        worst = 0 if finding.repaired else max(worst, _implied_grade(finding))
    return worst


def _implied_grade(finding: Finding) -> int:
    drift = finding.residual_drift or 0.0
    by_drift = (drift >= HEAVY_DRIFT) * LEAST_HEAVY + (drift >= VERY_HEAVY_DRIFT)
    return max(finding.damage_grade or 0, by_drift)


def believed(findings: Sequence[Finding]) -> tuple[list[Finding], bool]:
    """The evidence in time order, one observation at a time, and whether any was set aside.

    Damage does not heal, so a milder report does not undo one of heavy damage, nor does a repair
    that follows it within a day: there the order of the two may just be wrong.
    """
    parts = sorted(
        (part for finding in findings for part in _observations(finding)),
        key=lambda part: (part.time_s, not part.repaired, _gravity(part)),
    )
    kept, contradicted = [], False
    heavy, heavy_s = 0.0, -np.inf
    for part in parts:
        gravity = _gravity(part)
        if part.repaired and part.time_s - heavy_s >= QUICKEST_HEAVY_REPAIR_S:
            heavy = 0.0
        elif gravity < heavy:
            # A ruin can stand plumb, and grades 4 and 5 are one to the model.
            contradicted |= part.residual_drift is None and gravity < min(heavy, GRADES - 1)
            continue
        elif gravity >= LEAST_HEAVY:
            heavy, heavy_s = min(gravity, GRADES - 1), part.time_s
        kept.append(part)
    return kept, contradicted


def _observations(finding: Finding) -> list[Finding]:
    if finding.damage_grade is None or finding.residual_drift is None:
        return [finding]
    return [replace(finding, damage_grade=None), replace(finding, residual_drift=None)]


def _gravity(part: Finding) -> float:
    """On the scale of grades, for ordering only: a lasting drift of 0.5 % is heavy damage."""
    if part.residual_drift is not None:
        return min(LEAST_HEAVY * part.residual_drift / HEAVY_DRIFT, LEAST_HEAVY)
    return part.damage_grade or 0


def likelihood(finding: Finding, grade: Integers, drift: Floats) -> Floats:
    """Of one observation, for states of these grades and residual drifts."""
    if finding.residual_drift is None:
        reported = min(finding.damage_grade or 0, GRADES - 1)
        log = np.broadcast_to(np.log(REPORT_GIVEN_GRADE[grade, reported]), np.shape(drift))
    else:
        error = np.hypot(DRIFT_ERROR, DRIFT_RELATIVE_ERROR * drift)
        log = -0.5 * ((drift - finding.residual_drift) / error) ** 2 - np.log(error)
    return np.exp(log - log.max())


def posterior(prior: Floats, likelihoods: Floats, alternative: Floats) -> Floats:
    """Bayes' rule along the last axis. The states that fit the finding best get MODEL_DOUBT of
    prior probability at least, by mixing in as much of the `alternative` prior as that takes."""
    fits = likelihoods >= 0.5 * likelihoods.max(axis=-1, keepdims=True)
    lacking = np.maximum(MODEL_DOUBT - (prior * fits).sum(axis=-1, keepdims=True), 0)
    on_offer = (alternative * fits).sum(axis=-1, keepdims=True)
    share = np.divide(lacking, on_offer, out=np.zeros_like(lacking), where=on_offer > 0)
    weights = (prior + share * alternative) * likelihoods
    return weights / weights.sum(axis=-1, keepdims=True)


def outcomes(grade_probability: Floats) -> tuple[Floats, Floats]:
    """P(report) as [structure, report], and the grades after it as [structure, report, grade]."""
    after = posterior(grade_probability[:, None, :], REPORT_GIVEN_GRADE.T, np.ones(GRADES))
    return grade_probability @ REPORT_GIVEN_GRADE, after


def effective_height_m(period_s: float, height_m: float | None) -> float:
    """The height at which an oscillator's displacement is the building's: 3/4 of the roof's.

    With no height given, that of a concrete frame by T = 0.075 H^0.75 (Eurocode 8, eq 4.6).
    """
    return 0.75 * (height_m or (period_s / 0.075) ** (4 / 3))
