"""One structure with a model of its own: its damage so far, and its risk from here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.accelerograms.record import PoolRecord
from forecasting.arrays import Floats, random_stream
from forecasting.hazard import site_hazard
from forecasting.notice import Notice
from structures.assessment import LIMIT_STATES, SURELY_PASSED, Assessment, Detail
from structures.building import ShearBuilding, oscillator
from structures.cloud import Way, clouds_after_one_shock, sequential_clouds
from structures.conditions import PLOTTED_LEVELS_G, Conditions
from structures.damage import Damage, follow_damage
from structures.ensemble import Ensemble
from structures.first_excursion import Fragilities, closed_form
from structures.inspection import effective_height_m
from structures.intensity import stronger
from structures.intervals import CAPACITY_DOUBT_LN, NUDGE_LN, Z_90, interval
from structures.rig import Pool, Rig
from structures.severity import BAND_GRADES, GRADES, LIMIT_SEVERITIES, band_of, passed, severity_of
from structures.structure import Finding, Oscillator, Structure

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
    conditions: Conditions, structure: Structure, findings: Sequence[Finding] = ()
) -> tuple[Rig, Damage]:
    building = building_of(structure)
    rig = Rig(building, conditions.pool)
    heights_m = building.storey_heights_m
    if heights_m is None:
        storeys = len(building.yield_m)
        heights_m = np.full(storeys, effective_height_m(rig.period_s, structure.height_m) / storeys)
    past = conditions.past(structure, rig.period_s)
    key = (conditions.seed, structure.id)
    return rig, follow_damage(rig, past, findings, np.asarray(heights_m), key)


def assess_building(
    conditions: Conditions, structure: Structure, findings: Sequence[Finding] = ()
) -> Modelled:
    rig, damage = damage_of(conditions, structure, findings)
    building, ensemble = rig.building, damage.ensemble
    rig, way, notices = _rig_for_the_future(conditions, structure, rig, ensemble)
    model = conditions.ground_motion.at(rig.period_s)
    hazard = site_hazard(model, conditions.sites([structure]), conditions.outlook.sources)
    exceedance = hazard.exceedance[0]

    severity = ensemble.states.severity(building)
    group = np.searchsorted(GROUP_EDGES, severity)
    weight = np.bincount(group, ensemble.weights, len(GROUP_FLOORS))
    risk = np.ones((2, len(weight), len(LIMIT_STATES), 2))  # [as is or nudged, group, state, span]
    curves = np.ones((len(weight), len(LIMIT_STATES), len(PLOTTED_LEVELS_G)))
    for number in np.flatnonzero(~GROUP_PASSED[:, -1]):
        if weight[number] <= NEGLIGIBLE_SHARE * max(weight[:number].sum(), SURELY_PASSED):
            if number:
                risk[:, number], curves[number] = risk[:, number - 1], curves[number - 1]
            continue
        members = group == number
        start = Ensemble(ensemble.states.take(members), ensemble.weights[members] / weight[number])
        rng = random_stream(conditions.seed, conditions.window_id, structure.id, int(number))
        states = np.flatnonzero(~GROUP_PASSED[number])
        for state, fits in _fragilities(conditions, rig, way, start, exceedance, states, rng):
            curves[number, state] = fits.curves[0](PLOTTED_LEVELS_G)
            risk[0, number, state] = _risks(conditions, fits, exceedance)
            risk[1, number, state] = _risks(conditions, fits, stronger(exceedance, NUDGE_LN))

    short_of = weight[:, None] * ~GROUP_PASSED
    possible = short_of.sum(axis=0) > SURELY_PASSED
    share = short_of / np.where(possible, short_of.sum(axis=0), 1)
    future = np.where(possible[:, None], np.einsum("gs,ngsh->nsh", share, risk), 1.0)
    exceeded = _exceeded(building, ensemble, 1.0)
    probability, nudged = (np.column_stack([exceeded, part])[None] for part in future)
    low, high = interval(probability, nudged, hazard.epistemic_ln, conditions.outlook)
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
    )
    detail = conditions.detail(
        rig.period_s,
        list((building.limits_m / building.yield_m).min(axis=1)),
        exceedance,
        {int(state): share[:, state] @ curves[:, state] for state in np.flatnonzero(possible)},
        damage.shocks,
    )
    return Modelled(assessment, detail, notices)


def _exceeded(building: ShearBuilding, ensemble: Ensemble, capacity_factor: float) -> Floats:
    peak_m = ensemble.states.peak_m.max(axis=1) / capacity_factor
    return np.minimum(ensemble.weights @ passed(severity_of(building, peak_m)), 1.0)


def _rig_for_the_future(
    conditions: Conditions, structure: Structure, rig: Rig, ensemble: Ensemble
) -> tuple[Rig, Way, tuple[Notice, ...]]:
    building, way, pool, period_s = rig.building, conditions.method.sequences, rig.pool, None
    notices: tuple[Notice, ...] = ()
    if way != "probing":
        own = [
            PoolRecord(structure.station, tuple(part for part in record.components if part))
            for record in conditions.records_at(structure)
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
    if conditions.method.intensity_period == "damaged":
        period_s = ensemble.period_s(building)
    unchanged = pool is rig.pool and period_s is None
    return rig if unchanged else Rig(building, pool, period_s), way, notices


def _fragilities(
    conditions: Conditions,
    rig: Rig,
    way: Way,
    start: Ensemble,
    exceedance: Floats,
    limit_states: Sequence[int] | np.ndarray,
    rng: np.random.Generator,
) -> list[tuple[int, Fragilities]]:
    form = conditions.method.closed_form
    if form == "mainshock-plus-one":
        clouds = clouds_after_one_shock(rig, start, way, exceedance, rng)
    else:
        start = Ensemble.intact(rig.building) if form == "intact" else start
        last = 1 if form else conditions.outlook.week.count.quantile(0.98)
        clouds = sequential_clouds(rig, start, way, exceedance, last, rng)
    return [(state, Fragilities.fitted(clouds, state)) for state in limit_states]


def _risks(conditions: Conditions, fits: Fragilities, exceedance: Floats) -> list[float]:
    counts = (conditions.outlook.day.count, conditions.outlook.week.count)
    if conditions.method.closed_form:
        return [closed_form(fits.per_step(exceedance)[0], count.mean) for count in counts]
    return [fits.probability(exceedance, count) for count in counts]
