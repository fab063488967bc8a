"""A simulated region whose truth is known, with two strong shocks and findings between them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist, squareform

from daemon.cycle.register_risk import assess_register
from daemon.cycle.workers import Workers
from forecasting.accelerograms.pool import topped_up
from forecasting.arrays import Floats, Integers, random_stream
from forecasting.catalog import Catalog, Event
from forecasting.geometry import Grid, Region
from forecasting.ground_motion.updating import GroundMotion, GroundMotionSettings
from forecasting.seismicity.outlook import CountDistribution, Horizon, Outlook, Sources
from forecasting.units import DAY_S
from structures.dynamics.shake_table import Pool, ShakeTable, States
from structures.evidence.findings import Finding
from structures.models.classes import hazus_classes
from structures.models.structure import ClassMember, Structure
from structures.risk.window_inputs import WindowInputs
from validation.comparison import Comparison, Section

REGIONS, VILLAGES, BUILDINGS, FINDINGS = 20, 40, 1200, 300
CLASSES = ("URML:pre", "URMM:pre", "C3L:low")
# The truth's standard deviations in ln capacity: the region, a material, a class, and two fields.
REGION_LN, MATERIAL_LN, CLASS_LN, FIELD_LN, FIELDS_KM = 0.65, 0.45, 0.28, 0.44, (8.0, 0.4)
# The buildings of each region whose true probability is found, each from this many histories.
CHECKED, HISTORIES = 15, 300
REGION = Region(13.0, 13.6, 42.0, 42.45)
FIRST = Event("first", 0.0, 42.2, 13.25, 9.0, 6.2)
SECOND = Event("second", 3 * DAY_S, 42.225, 13.3, 9.0, 6.3)


def run(data: Path) -> Section:
    pool = Pool(topped_up([], 32))
    results = np.array([_one_region(pool, number) for number in range(REGIONS)])
    forecast, plain_forecast, estimate, plain_estimate, *held = results.mean(axis=0)
    comparisons = [
        Comparison(
            subject,
            "The same without the findings on others",
            f"{ours:.3f} against {plain:.3f}; higher in {wins.sum()} of {REGIONS} regions",
            "Higher",
            ours > plain,
        )
        for subject, ours, plain, wins in (
            ("Log score of the forecast that the second shock brings NC", forecast, plain_forecast,
             results[:, 0] > results[:, 1]),
            ("Log score of NC `exceeded` after the second shock", estimate, plain_estimate,
             results[:, 2] > results[:, 3]),
        )
    ]  # fmt: skip
    comparisons += [
        Comparison(
            f"The 90 % interval of NC {span}, between the shocks",
            "The true probability",
            f"Holds it for {share:.1%}",
            "85 to 95 %",
            0.85 <= share <= 0.95,
        )
        for span, share in zip(("`exceeded`", "`week`"), held, strict=True)
    ]
    detail = (
        f"{REGIONS} regions of {BUILDINGS:,} buildings in {VILLAGES} villages, with {FINDINGS} "
        "random findings each. Only uninspected buildings are scored. Capacities are drawn with "
        "the doubts that the product assumes, so this checks the inference, but not whether those "
        "doubts are right. "
        "Each shock has an error that all buildings share. Every building is then run through "
        "records, without the classes' tables. The forecast is told the second shock's place and "
        f"size. A true probability comes from {HISTORIES} histories at the true median capacity, "
        f"for {CHECKED} buildings of each region. That count is coarse, so each interval is "
        "widened by half of one history's share."
    )
    return Section("Learning between two shocks", tuple(comparisons), detail)


def inputs_after(events: list[Event], pool: Pool) -> WindowInputs:
    """With a forecast of exactly one more shock, which is the second."""
    catalog = Catalog.of(events)
    once = Horizon(7.0, CountDistribution((1,), (1.0,)), {}, (1.0, 1.0))
    sources = Sources(Grid(REGION, 1, 1), (1.0,), (SECOND.magnitude,), (1.0,))
    outlook = Outlook("scenario", 4.0, 7.0, len(events), (), once, once, sources, (1.0,))
    motion = GroundMotion(GroundMotionSettings("ITA10", "normal", "none"), catalog, {})
    return WindowInputs("scenario", 0, catalog, motion, outlook, pool, {}, 400.0, {})


def villages(rng: np.random.Generator, count: int, buildings: int) -> list[Structure]:
    centres_km = rng.uniform(0, (REGION.width_km, REGION.height_km), (count, 2))
    places_km = centres_km[np.arange(buildings) % count] + rng.normal(0, 0.3, (buildings, 2))
    places = np.transpose(REGION.to_degrees(*places_km.T)).tolist()
    return [
        Structure(f"B{n:05}", latitude, longitude, ClassMember(CLASSES[rng.integers(len(CLASSES))]))
        for n, (latitude, longitude) in enumerate(places)
    ]


@dataclass(frozen=True, eq=False)
class _Truth:
    """`demand_ln_g` is the median Sa over the true median capacity, as [shock, building], and
    `within_ln` its scatter. `between_ln` is each shock's shared error, and `tau_ln` their size."""

    pool: Pool
    kind: Integers
    demand_ln_g: Floats
    within_ln: Floats
    between_ln: Floats
    tau_ln: Floats

    def grades(self, rng: np.random.Generator, rows: Integers, *, again: bool) -> Integers:
        """[shock, row]. With `again`, each row meets a second shock of its own."""
        grades = np.empty((2, len(rows)), dtype=np.int64)
        for kind, name in enumerate(CLASSES):
            which, stock = np.flatnonzero(self.kind[rows] == kind), hazus_classes()[name]
            if not len(which):
                continue
            own, shaker = rows[which], ShakeTable(stock.building, self.pool)
            between = np.outer(self.between_ln, np.ones(len(own)))
            between[1] = rng.normal(size=len(own)) if again else between[1]
            ln_g = rng.normal(self.demand_ln_g[:, own], self.within_ln[:, own])
            ln_g += self.tau_ln[own] * between - rng.normal(0, stock.capacity_spread, len(own))
            states = States.intact(stock.building, len(own))
            for shock in range(2):
                records = rng.integers(len(self.pool), size=len(own))
                states = shaker.shake(states, records, np.exp(ln_g[shock])).states
                grades[shock, which] = np.minimum(states.severity(stock.building), 4)
        return grades


def _drawn_truth(
    rng: np.random.Generator, inputs: WindowInputs, structures: list[Structure]
) -> _Truth:
    sites = inputs.sites(structures)
    names = [s.model.name for s in structures if isinstance(s.model, ClassMember)]
    kind = np.array([CLASSES.index(name) for name in names])
    apart_km = squareform(pdist(np.transpose(REGION.to_km(sites.latitude, sites.longitude))))
    covariance = FIELD_LN**2 * sum(np.exp(-apart_km / km) for km in FIELDS_KM)
    by_class = rng.normal(0, MATERIAL_LN, 2)[[0, 0, 1]] + rng.normal(0, CLASS_LN, len(CLASSES))
    capacity_ln = rng.normal(0, REGION_LN) + by_class[kind]
    capacity_ln += np.linalg.cholesky(covariance) @ rng.normal(size=len(kind))
    models = [inputs.ground_motion.at(hazus_classes()[name].building.period_s) for name in CLASSES]
    shaking = np.array([model.past_shaking(np.arange(2), sites) for model in models])
    mean_ln_g, sigma_ln = shaking[kind, :, :, np.arange(len(kind))].transpose(1, 2, 0)
    tau_ln = np.array([model.published.tau_ln(np.array(6.0)) for model in models])[kind]
    within_ln = np.sqrt(sigma_ln**2 - tau_ln**2)
    return _Truth(inputs.pool, kind, mean_ln_g - capacity_ln, within_ln, rng.normal(size=2), tau_ln)


def _one_region(pool: Pool, number: int) -> list[float]:
    rng = random_stream("two shocks", number)
    structures = villages(rng, VILLAGES, BUILDINGS)
    between, after = inputs_after([FIRST], pool), inputs_after([FIRST, SECOND], pool)
    truth = _drawn_truth(rng, after, structures)
    grades = truth.grades(rng, np.arange(BUILDINGS), again=False)
    sample, rest = np.split(rng.permutation(BUILDINGS), [FINDINGS])
    report = Finding("", DAY_S, "office", selection="random")
    findings = {
        structures[n].id: [replace(report, structure_id=structures[n].id, damage_grade=grade)]
        for n, grade in zip(sample, grades[0, sample].tolist(), strict=True)
    }
    before, later = (
        assess_register(inputs, structures, findings, hazus_classes(), Workers())
        for inputs in (between, after)
    )

    def log_score(probability: Floats, rows: Integers) -> float:
        chance = np.clip(probability[rows], 1e-6, 1 - 1e-6)
        return float(np.log(np.where(grades[1, rows] == 4, chance, 1 - chance)).mean())

    standing = rest[grades[0, rest] < 4]
    scores = [
        log_score(a.probability[:, -1, 2], standing) for a in (before.assessment, before.unlearnt)
    ]
    scores += [log_score(a.probability[:, -1, 0], rest) for a in (later.assessment, later.unlearnt)]

    checked = rest[:CHECKED]
    passed = truth.grades(rng, checked.repeat(HISTORIES), again=True).reshape(2, CHECKED, -1) == 4
    first, both = passed.sum(axis=2)
    true = np.column_stack([first / HISTORIES, (both - first) / np.maximum(HISTORIES - first, 1)])
    low, high = (
        end[checked, -1][:, [0, 2]] for end in (before.assessment.low, before.assessment.high)
    )
    half = 0.5 / np.column_stack([np.full(CHECKED, HISTORIES), np.maximum(HISTORIES - first, 0.5)])
    return scores + ((low - half <= true) & (true <= high + half)).mean(axis=0).tolist()
