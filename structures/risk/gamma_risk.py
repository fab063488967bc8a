"""A gamma-model structure in the daily cycle: Iervolino, Giorgio and Chioccarelli, eqs 8 and 11.

The sums over the number of damaging shocks are exact, without the paper's moment approximation,
which is not always on the safe side.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc, gammaincc, ndtr

from forecasting.arrays import Floats
from forecasting.hazard import site_hazard
from forecasting.seismicity.outlook import CountDistribution
from structures.damage.accumulation import NOTABLE_PROBABILITY
from structures.damage.shaking_history import LEAST_SIGMA_LN, ShakingHistory, Shock
from structures.dynamics.intensity import stronger
from structures.evidence.findings import LEAST_HEAVY, Finding
from structures.evidence.likelihood import likelihood, posterior
from structures.evidence.surprises import Surprises, as_columns
from structures.models.gamma import GammaModel
from structures.models.severity import GRADES
from structures.models.structure import Structure
from structures.risk.assessment import SURELY_PASSED, Assessment
from structures.risk.building_risk import Modelled
from structures.risk.first_excursion import per_shock
from structures.risk.intervals import NUDGE_LN, interval
from structures.risk.window_inputs import PLOTTED_LEVELS_G, WindowInputs

CELLS = 400
MOST_DAMAGING_SHOCKS = 200
# Multiples of the yield Sa. Few structures have the ductility to bear the second.
FAR_ABOVE_YIELD, RUINOUS_YIELD_MULTIPLE = 2.0, 6.0


class _Lattice:
    """Cumulative damage in equal cells up to NC; one more cell holds everything beyond."""

    def __init__(self, model: GammaModel) -> None:
        self.model = model
        width = model.capacities[-1] / (CELLS - 0.5)
        self.damage = width * np.arange(CELLS + 1)
        self.passed = self.damage[:, None] > np.array(model.capacities)
        self.grade = (self.damage > model.capacities[0] / 2) + self.passed.sum(axis=1)
        self._beyond = gammaincc(model.shape, model.rate * (self.damage[:-1] + width / 2))

    def intact(self) -> Floats:
        return np.eye(1, CELLS + 1)[0]

    def after_shock(self, before: Floats, damaging: float) -> Floats:
        standing = np.convolve(before[:-1], -np.diff(self._beyond, prepend=1.0))[:CELLS]
        hit = np.append(standing, before[-1] + before[:-1] @ self._beyond[::-1])
        return (1 - damaging) * before + damaging * hit

    def passing(self, damaging: float, count: CountDistribution) -> Floats:
        """[cell, limit state]: eq 8, summed over the number of damaging shocks."""
        return np.where(self.passed, 1.0, self._reaching(self.model.capacities, damaging, count))

    def first_damage(self, damaging: float, count: CountDistribution) -> Floats:
        """By cell: the chance of reaching grade 1."""
        return self._reaching([self.model.capacities[0] / 2], damaging, count)[:, 0]

    def _reaching(
        self, capacities: Sequence[float], damaging: float, count: CountDistribution
    ) -> Floats:
        most = min(count.counts[-1], MOST_DAMAGING_SHOCKS)
        shocks = np.arange(1, most + 1)
        fewer = np.minimum(shocks[:, None] - 1, count.counts)
        at_least = bdtrc(fewer, count.counts, damaging) @ count.probabilities
        room = np.maximum(np.array(capacities) - self.damage[:, None], 0)
        given = gammaincc(shocks * self.model.shape, self.model.rate * room[..., None])
        return given @ -np.diff(at_least, append=0.0)


def assess_gamma(
    inputs: WindowInputs, structure: Structure, model: GammaModel, findings: Sequence[Finding]
) -> Modelled:
    outlook, lattice = inputs.outlook, _Lattice(model)
    history = inputs.history(structure, model.period_s)
    ground_motion = inputs.ground_motion.at(model.period_s)
    hazard = site_hazard(ground_motion, inputs.sites([structure]), outlook.sources)

    def assessed(nudge_ln: float, surprises: Surprises) -> tuple[Floats, Floats, Floats]:
        weights = _damage(
            lattice, history, _damaging(model, history, nudge_ln), findings, surprises
        )
        exceedance = stronger(hazard.exceedance[0], nudge_ln)
        damaging = per_shock(lambda sa_g: (sa_g > model.yield_g).astype(float), exceedance)
        risk = np.stack(
            [lattice.passing(damaging, h.count) for h in (outlook.day, outlook.week)], 2
        )
        short_of = weights[:, None] * ~lattice.passed
        total = short_of.sum(axis=0)[:, None]
        future = np.einsum("cs,csh->sh", short_of, risk) / np.maximum(total, 1e-300)
        spans = np.column_stack(
            [weights @ lattice.passed, np.where(total > SURELY_PASSED, future, 1.0)]
        )
        return np.clip(spans, 0, 1)[None], weights, risk

    surprises = Surprises()
    probability, weights, risk = assessed(0.0, surprises)
    low, high = interval(
        probability, assessed(NUDGE_LN, Surprises())[0], hazard.epistemic_ln, outlook
    )
    in_grade = (lattice.grade == np.arange(GRADES)[:, None]) * weights
    grade_probability = in_grade.sum(axis=1)
    grade_risk = in_grade @ risk[:, -1] / np.maximum(grade_probability, 1e-300)[:, None]
    grade_risk[-1] = 1.0
    yield_multiple = _yield_multiple(model, history, findings, surprises)
    yielding = per_shock(lambda sa_g: (sa_g > model.yield_g).astype(float), hazard.exceedance[0])
    slight = in_grade[0] @ lattice.first_damage(yielding, outlook.week.count)
    assessment = Assessment(
        probability,
        low,
        high,
        np.array([np.nan]),  # the model has no displacements
        grade_probability[None],
        np.maximum.accumulate(grade_risk)[None],
        *as_columns([surprises]),
        np.array([yield_multiple]),
        np.array([slight / max(grade_probability[0], 1e-300)]),
    )
    one_hit = lattice.passing(1.0, CountDistribution((1,), (1.0,)))
    fragilities = {
        state: (model.yield_g < PLOTTED_LEVELS_G) * np.average(one_hit[:, state], weights=short_of)
        for state, short_of in enumerate(weights * ~lattice.passed.T)
        if short_of.any()
    }
    damaging = _damaging(model, history, 0.0)
    shocks = [
        Shock(
            float(history.time_s[event]),
            float(history.magnitude[event]),
            event in history.records,
            float(np.exp(history.mean_ln_g[event])),
            None,
        )
        for event in range(len(damaging))
        if event in history.records or damaging[event] >= NOTABLE_PROBABILITY
        if np.isfinite(history.magnitude[event])
    ]
    detail = inputs.detail(model.period_s, (), hazard.exceedance[0], fragilities, shocks)
    return Modelled(assessment, detail)


def _damaging(model: GammaModel, history: ShakingHistory, nudge_ln: float) -> Floats:
    """The probability that each past shock was strong enough to do damage."""
    margin = history.mean_ln_g + nudge_ln - np.log(model.yield_g)
    return ndtr(margin / np.maximum(history.sigma_ln, LEAST_SIGMA_LN))


def _yield_multiple(
    model: GammaModel, history: ShakingHistory, findings: Sequence[Finding], surprises: Surprises
) -> float:
    """The strongest shaking since the last grade or repair. The model is blind to it, so what
    the findings clear is judged against the damage that such shaking suggests."""

    def strongest(from_s: float, to_s: float) -> float:
        during = (history.time_s >= from_s) & (history.time_s < to_s)
        return float(np.exp(history.mean_ln_g[during].max(initial=-np.inf))) / model.yield_g

    since_s = -np.inf
    for finding in findings:
        if finding.repaired or finding.damage_grade is not None:
            multiple = strongest(since_s, finding.time_s)
            if multiple >= (FAR_ABOVE_YIELD if finding.repaired else RUINOUS_YIELD_MULTIPLE):
                surprises.note(finding, np.eye(GRADES)[-1])
            since_s = finding.time_s
    return strongest(since_s, np.inf)


def _damage(
    lattice: _Lattice,
    history: ShakingHistory,
    damaging: Floats,
    findings: Sequence[Finding],
    surprises: Surprises,
) -> Floats:
    # At the same instant a finding comes before a shock, which is the safe order.
    steps: list[tuple[float, int, Finding | float]] = [(f.time_s, 0, f) for f in findings]
    steps += [(t, 1, p) for t, p in zip(history.time_s, damaging, strict=True) if p > 1e-10]
    weights, standing, seen_s = lattice.intact(), True, lattice.model.standing_at_s
    for time_s, _, step in sorted(steps, key=lambda step: step[:2]):
        if isinstance(step, Finding) and step.residual_drift is None:
            surprises.note(step, np.bincount(lattice.grade, weights, GRADES).astype(float))
        if not isinstance(step, Finding):
            weights = lattice.after_shock(weights, step)
            if standing and seen_s is not None and time_s < seen_s and weights[:-1].any():
                weights = np.append(weights[:-1] / weights[:-1].sum(), 0.0)
        elif step.repaired:
            weights, standing = lattice.intact(), True
        elif step.damage_grade is not None:
            standing &= step.damage_grade < LEAST_HEAVY
            likelihoods = likelihood(step, lattice.grade, np.zeros(CELLS + 1))
            alternative = 1 / np.bincount(lattice.grade)[lattice.grade]
            weights = posterior(weights, likelihoods, alternative)
    return weights
