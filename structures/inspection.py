"""What an inspector's finding says about damage, by Bayes' rule."""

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


def likelihood(finding: Finding, grade: Integers, drift: Floats) -> Floats:
    """Of the finding, for states of these grades and residual drifts; the best has 1."""
    log = np.zeros(np.shape(drift))
    if finding.damage_grade is not None:
        log += np.log(REPORT_GIVEN_GRADE[grade, min(finding.damage_grade, GRADES - 1)])
    if finding.residual_drift is not None:
        error = np.hypot(DRIFT_ERROR, DRIFT_RELATIVE_ERROR * drift)
        log -= 0.5 * ((drift - finding.residual_drift) / error) ** 2 + np.log(error)
    return np.exp(log - log.max())


def posterior(prior: Floats, likelihoods: Floats, alternative: Floats) -> Floats:
    """Bayes' rule along the last axis, from a prior that gives the finding MODEL_DOUBT at least.

    What the model's prior lacks of that goes to the `alternative` states that explain it.
    """
    explained = (prior * likelihoods).sum(axis=-1, keepdims=True)
    explanations = alternative * likelihoods
    explanations = explanations / np.maximum(explanations.sum(axis=-1, keepdims=True), 1e-300)
    weights = (prior + np.maximum(MODEL_DOUBT - explained, 0) * explanations) * likelihoods
    return weights / weights.sum(axis=-1, keepdims=True)


def outcomes(grade_probability: Floats) -> tuple[Floats, Floats]:
    """P(report) as [structure, report], and the grades after it as [structure, report, grade]."""
    relative = (REPORT_GIVEN_GRADE / REPORT_GIVEN_GRADE.max(axis=0)).T
    after = posterior(grade_probability[:, None, :], relative, np.ones(GRADES))
    return grade_probability @ REPORT_GIVEN_GRADE, after


def effective_height_m(period_s: float, height_m: float | None) -> float:
    """The height at which an oscillator's displacement is the building's: 3/4 of the roof's.

    With no height given, that of a concrete frame by T = 0.075 H^0.75 (Eurocode 8, eq 4.6).
    """
    return 0.75 * (height_m or (period_s / 0.075) ** (4 / 3))
