"""One structure with a model of its own: its damage so far, and its risk from here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.accelerograms.record import PoolRecord
from forecasting.arrays import Floats, random_stream
from forecasting.hazard import site_hazard
from forecasting.notice import Notice
from structures.damage.accumulation import Damage, follow_damage
from structures.damage.ensemble import Ensemble
from structures.dynamics.intensity import stronger
from structures.dynamics.shake_table import Pool, ShakeTable
from structures.evidence.findings import Finding
from structures.evidence.surprises import as_columns
from structures.models.building import ShearBuilding, effective_height_m, oscillator
from structures.models.severity import (
    BAND_GRADES,
    GRADES,
    LIMIT_SEVERITIES,
    band_of,
    passed,
    severity_of,
)
from structures.models.structure import Oscillator, Structure
from structures.risk.assessment import LIMIT_STATES, SURELY_PASSED, Assessment, Detail
from structures.risk.cloud import Way, clouds_after_one_shock, sequential_clouds
from structures.risk.first_excursion import Fragilities, closed_form
from structures.risk.intervals import CAPACITY_DOUBT_LN, NUDGE_LN, Z_90, interval
from structures.risk.window_inputs import PLOTTED_LEVELS_G, WindowInputs

# States are analysed in groups of like severity. One regression over them all would hide the
# few that are nearly spent, which carry most of the risk.
GROUP_EDGES = np.array([2.0, 3.0, 3.5, 4.0])
GROUP_FLOORS = np.array([0.0, *GROUP_EDGES])
GROUP_PASSED = GROUP_FLOORS[:, None] >= LIMIT_SEVERITIES
# A group this rare beside the milder ones takes their risk, and saves its analyses.
NEGLIGIBLE_SHARE = 2e-3
LEAST_OWN_RECORDS = 3


@dataclass(frozen=True, eq=False)
class Modelled:
    assessment: Assessment
    detail: Detail
    notices: tuple[Notice, ...] = ()


def building_of(structure: Structure) -> ShearBuilding:
    model = structure.model
    if isinstance(model, Oscillator):
        return oscillator(model.period_s, model.yield_g, model.hysteresis, model.ductilities)
    if not isinstance(model, ShearBuilding):
        raise TypeError(f"{structure.id} has no dynamic model of its own")
    return model


def damage_of(
    inputs: WindowInputs, structure: Structure, findings: Sequence[Finding] = ()
) -> tuple[ShakeTable, Damage]:
    building = building_of(structure)
    shaker = ShakeTable(building, inputs.pool)
    heights_m = building.storey_heights_m
    if heights_m is None:
        storeys = len(building.yield_m)
        heights_m = np.full(
            storeys, effective_height_m(shaker.period_s, structure.height_m) / storeys
        )
    history = inputs.history(structure, shaker.period_s)
    key = (inputs.seed, structure.id)
    heights_m = np.asarray(heights_m)
    return shaker, follow_damage(shaker, history, findings, heights_m, key, inputs.reuse.of)


def assess_building(
    inputs: WindowInputs, structure: Structure, findings: Sequence[Finding] = ()
) -> Modelled:
    shaker, damage = damage_of(inputs, structure, findings)
    building, ensemble = shaker.building, damage.ensemble
    shaker, way, notices = _shaker_for_the_future(inputs, structure, shaker, ensemble)
    model = inputs.ground_motion.at(shaker.period_s)
    hazard = site_hazard(model, inputs.sites([structure]), inputs.outlook.sources)
    exceedance = hazard.exceedance[0]

    severity = ensemble.states.severity(building)
    group = np.searchsorted(GROUP_EDGES, severity)
    weight = np.bincount(group, ensemble.weights, len(GROUP_FLOORS))
    risk = np.ones((2, len(weight), len(LIMIT_STATES), 2))  # [as is or nudged, group, state, span]
    curves = np.ones((len(weight), len(LIMIT_STATES), len(PLOTTED_LEVELS_G)))
    slight_week = 0.0
    for number in np.flatnonzero(~GROUP_PASSED[:, -1]):
        if weight[number] <= NEGLIGIBLE_SHARE * max(weight[:number].sum(), SURELY_PASSED):
            if number:
                risk[:, number], curves[number] = risk[:, number - 1], curves[number - 1]
            continue
        members = group == number
        start = Ensemble(ensemble.states.take(members), ensemble.weights[members] / weight[number])
        rng = random_stream(inputs.seed, inputs.window_id, structure.id, int(number))
        states = np.flatnonzero(~GROUP_PASSED[number])
        for state, fits in _fragilities(inputs, shaker, way, start, exceedance, states, rng):
            curves[number, state] = fits.curves[0](PLOTTED_LEVELS_G)
            risk[0, number, state] = _risks(inputs, fits, exceedance)
            risk[1, number, state] = _risks(inputs, fits, stronger(exceedance, NUDGE_LN))
            if state == 0:  # slight damage is at half DL's displacement, so about half its shaking
                _, slight_week = _risks(inputs, fits, stronger(exceedance, np.log(2)))

    short_of = weight[:, None] * ~GROUP_PASSED
    possible = short_of.sum(axis=0) > SURELY_PASSED
    share = short_of / np.where(possible, short_of.sum(axis=0), 1)
    future = np.where(possible[:, None], np.einsum("gs,ngsh->nsh", share, risk), 1.0)
    exceeded = _exceeded(building, ensemble, 1.0)
    probability, nudged = (np.column_stack([exceeded, part])[None] for part in future)
    low, high = interval(probability, nudged, hazard.epistemic_ln, inputs.outlook)
    # A recorded past gives 0 or 1, with no slope: move the limits themselves.
    low[0, :, 0] = _exceeded(building, ensemble, np.exp(Z_90 * CAPACITY_DOUBT_LN))
    high[0, :, 0] = _exceeded(building, ensemble, np.exp(-Z_90 * CAPACITY_DOUBT_LN))

    grade = BAND_GRADES[band_of(severity)]
    grade_probability = np.bincount(grade, ensemble.weights, GRADES).astype(float)
    grade_risk = np.zeros((GRADES, 2))
    np.add.at(grade_risk, grade, ensemble.weights[:, None] * risk[0, group, -1])
    grade_risk /= np.maximum(grade_probability, 1e-300)[:, None]
    grade_risk[-1] = 1.0
    assessment = Assessment(
        probability,
        low,
        high,
        np.array([ensemble.median_ductility(building)]),
        grade_probability[None],
        np.maximum.accumulate(grade_risk)[None],
        *as_columns([damage.surprises]),
        np.zeros(1),
        np.array([slight_week]),
    )
    detail = inputs.detail(
        shaker.period_s,
        list((building.limits_m / building.yield_m).min(axis=1)),
        exceedance,
        {int(state): share[:, state] @ curves[:, state] for state in np.flatnonzero(possible)},
        damage.shocks,
    )
    return Modelled(assessment, detail, notices)


def _exceeded(building: ShearBuilding, ensemble: Ensemble, capacity_factor: float) -> Floats:
    peak_m = ensemble.states.peak_m.max(axis=1) / capacity_factor
    return np.minimum(ensemble.weights @ passed(severity_of(building, peak_m)), 1.0)


def _shaker_for_the_future(
    inputs: WindowInputs, structure: Structure, shaker: ShakeTable, ensemble: Ensemble
) -> tuple[ShakeTable, Way, tuple[Notice, ...]]:
    building, way, pool, period_s = shaker.building, inputs.method.sequences, shaker.pool, None
    notices: tuple[Notice, ...] = ()
    if way != "probing":
        own = [
            PoolRecord(structure.station, tuple(part for part in record.components if part))
            for record in inputs.records_at(structure)
        ]
        if len(own) >= LEAST_OWN_RECORDS:
            pool = Pool(own)
        else:
            way = "probing"
            notices = (
                Notice(
                    "Some structures have fewer than three records of their own, so they were "
                    "analysed with scaled records (probing) instead of the configured method."
                ),
            )
    if inputs.method.intensity_period == "damaged":
        period_s = ensemble.period_s(building)
    unchanged = pool is shaker.pool and period_s is None
    return shaker if unchanged else ShakeTable(building, pool, period_s), way, notices


def _fragilities(
    inputs: WindowInputs,
    shaker: ShakeTable,
    way: Way,
    start: Ensemble,
    exceedance: Floats,
    limit_states: Sequence[int] | np.ndarray,
    rng: np.random.Generator,
) -> list[tuple[int, Fragilities]]:
    form = inputs.method.closed_form
    if form == "mainshock-plus-one":
        clouds = clouds_after_one_shock(shaker, start, way, exceedance, rng)
    else:
        start = Ensemble.intact(shaker.building) if form == "intact" else start
        last = 1 if form else inputs.outlook.week.count.quantile(0.98)
        clouds = sequential_clouds(shaker, start, way, exceedance, last, rng)
    return [(state, Fragilities.fitted(clouds, state)) for state in limit_states]


def _risks(inputs: WindowInputs, fits: Fragilities, exceedance: Floats) -> list[float]:
    counts = (inputs.outlook.day.count, inputs.outlook.week.count)
    if inputs.method.closed_form:
        return [closed_form(fits.per_step(exceedance)[0], count.mean) for count in counts]
    return [fits.probability(exceedance, count) for count in counts]
