"""Building classes against modelling each building, and against the damage that was surveyed."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from daemon.cycle.register_risk import assess_register
from daemon.cycle.workers import Workers
from forecasting.arrays import Floats, random_stream
from forecasting.geometry import distance_km
from structures.models.building import backbone_oscillator
from structures.models.classes import BuildingClass, hazus_classes
from structures.models.doubt import median_doubt_ln
from structures.models.structure import ClassMember, Structure
from structures.risk.assessment import LIMIT_STATES
from structures.risk.building_risk import assess_building
from structures.risk.window_inputs import WindowInputs
from structures.tags.policy import tagged_probability
from validation.comparison import Comparison, Section
from validation.laquila import filled_store, morning, reference_config, window_inputs_at
from validation.surveys import APRIL_14, area_under_curve

SAMPLE = 6
# Even steps, so that the check does not share the class route's quadrature.
CAPACITIES = np.linspace(-3.6, 3.6, 10)
BANDS_KM = (0, 5, 10, 20, 30, 200)


def run(data: Path) -> Section:
    survey = data / "laquila-2009" / "survey"
    config = reference_config(data, survey / "buildings.csv")
    with filled_store(config, APRIL_14) as store:
        snapshot = morning(store, config, APRIL_14)
    inputs = window_inputs_at(snapshot)
    structures = snapshot.structures
    risk = assess_register(inputs, structures, {}, hazus_classes(), Workers())
    probability = risk.assessment.probability

    sample = random_stream("sample").choice(len(structures), SAMPLE, replace=False)
    each = np.array([modelled_alone(inputs, structures[row]) for row in sample])
    counted = np.maximum(each, probability[sample]) > 1e-4
    ratios = probability[sample][counted] / each[counted]

    mainshock = max(snapshot.catalog, key=lambda event: event.magnitude)
    table = pd.DataFrame(probability[:, :, 0], [s.id for s in structures], list(LIMIT_STATES))
    places = np.array([(s.latitude, s.longitude) for s in structures]).T
    table["green"] = tagged_probability(probability[:, -1, 0], probability[:, -1, 2]) <= 0.01
    table["km"] = distance_km(mainshock.latitude, mainshock.longitude, *places)
    table["class"] = [s.model.name for s in structures if isinstance(s.model, ClassMember)]
    table = table.join(pd.read_csv(survey / "observed-damage.csv", index_col="id"), how="inner")
    heavy = table["damage_grade"] >= 4
    auc, by_distance = (
        area_under_curve(score[heavy], score[~heavy]) for score in (table["NC"], -table["km"])
    )
    comparisons = (
        Comparison(
            f"The class route, {counted.sum()} probabilities above 1e-4 in {SAMPLE} buildings",
            "Modelling each building",
            f"{ratios.min():.2f} to {ratios.max():.2f} times, median {np.median(ratios):.2f}",
            "Within a factor of 2",
            bool((np.abs(np.log(ratios)) < np.log(2)).all()),
        ),
        Comparison(
            f"Ranking by NC `exceeded`, {len(table):,} surveyed buildings",
            "Observed grade 4 or 5",
            f"AUC {auc:.3f}; distance alone {by_distance:.3f}",
            "0.74 or more",
            bool(auc >= 0.74),
        ),
        Comparison(
            "Green under the weekly policy, before any inspection",
            "Observed grade 4 or 5",
            f"{table['green'][heavy].mean():.0%} of the heavily damaged are green; "
            f"{heavy[table['green']].mean():.1%} of the green are heavily damaged",
        ),
    )
    return Section("Building classes", comparisons, _shares(table))


def modelled_alone(inputs: WindowInputs, structure: Structure) -> Floats:
    """[limit state, span]: an individual analysis at each capacity, weighted by its probability."""
    assert isinstance(structure.model, ClassMember)
    building_class = hazus_classes()[structure.model.name]
    doubt_ln = median_doubt_ln(
        building_class, *np.array([[structure.latitude], [structure.longitude]])
    )
    sigma_ln = float(np.hypot(building_class.capacity_spread, doubt_ln[0]))
    results = np.array(
        [
            assess_building(
                inputs, _with_capacity(structure, building_class, z * sigma_ln)
            ).assessment.probability[0]
            for z in CAPACITIES
        ]
    )
    weights = np.exp(-(CAPACITIES**2) / 2) / np.exp(-(CAPACITIES**2) / 2).sum()
    short_of = weights[:, None, None] * (1 - results[:, :, :1])
    future = (short_of * results[:, :, 1:]).sum(axis=0) / np.maximum(short_of.sum(axis=0), 1e-300)
    return np.column_stack([weights @ results[:, :, 0], future])


def _with_capacity(structure: Structure, building_class: BuildingClass, by_ln: float) -> Structure:
    average = building_class.building
    first, second, third = np.array(average.storeys[0].springs[0].backbone)
    building = backbone_oscillator(
        average.period_s,
        average.yield_g * float(np.exp(by_ln)),
        (tuple(second / first), tuple(third / first)),
        list(average.limits_m[:, 0] / average.yield_m[0]),
    )
    return replace(structure, model=building)


def _shares(table: pd.DataFrame) -> str:
    distance = pd.cut(table["km"], BANDS_KM, include_lowest=True, labels=False)
    groups = [("All", table), *table.groupby("class")]
    groups += [(f"{BANDS_KM[n]}-{BANDS_KM[n + 1]} km", rows) for n, rows in table.groupby(distance)]
    lines = [
        f"| {name} | {len(rows):,} | "
        + " | ".join(
            f"{rows[state].mean():.1%} / {(rows['damage_grade'] >= grade).mean():.1%}"
            for state, grade in zip(LIMIT_STATES, (2, 3, 4), strict=True)
        )
        + " |"
        for name, rows in groups
    ]
    return (
        "The masonry buildings around L'Aquila are assessed on the morning of 14 April 2009. They "
        "have the Hazus classes and the doubt about their medians, and nothing is fitted to the "
        "survey. The grades "
        "are the inspectors' (Da.D.O., Dolce et al. 2019, as prepared by Bodenmann et al. 2023). "
        "The classes put the buildings in a good order of damage, but they understate heavy "
        "damage. Shares are predicted / "
        "observed.\n\n| Buildings | Number | DL / grade 2+ | SD / grade 3+ | NC / grade 4+ |\n"
        "|---|---|---|---|---|\n" + "\n".join(lines)
    )
