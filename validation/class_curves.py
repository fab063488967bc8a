"""GEM's published fragility, against the stock classes and against classes made from it."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.special import ndtr, ndtri

from daemon.config.structures import measure_period_s
from daemon.readers.records import read_pool
from forecasting.arrays import Floats
from structures.damage.curve_matching import Match, capacities_ln_g, matched, reference_pool
from structures.dynamics.shake_table import Pool
from structures.models.building import ShearBuilding
from structures.models.classes import LARGE_MISFIT
from structures.models.fragility_curves import FragilityCurves
from structures.models.gem import gem_classes, strength_factors
from validation.comparison import Comparison, Section

STATES = ("moderate", "extensive", "complete")
FAMILIES = {
    "MUR": "Unreinforced masonry",
    "M": "Confined or reinforced masonry",
    "CR_LF": "Concrete frames",
    "CR": "Concrete walls, alone or with frames",
    "S": "Steel",
    "W-": "Wattle and daub",
    "W": "Wood frames",
}
LEAST_MAGNITUDE = 5.0


def run(data: Path) -> Section:
    published, real = published_curves(data), real_pool(data)
    stock = {name: entry.building for name, entry in gem_classes().items()}
    ratios = {name: medians_over(published[name], stock[name], real) for name in stock}
    at_nc = np.array([ratio[-1] for ratio in ratios.values()])

    pools = {"synthetic": reference_pool(), "real": real}
    comparisons = [
        Comparison(
            f"Median shaking at NC of the {len(stock)} stock classes, of which "
            f"{len(strength_factors())} were weakened to fit",
            "GEM's published fragility",
            _span(at_nc),
        )
    ]
    for kind, pool in pools.items():
        matches = {name: matched(curves, pool) for name, curves in published.items()}
        misfits = np.array([match.misfit for match in matches.values()])
        afresh = np.array(
            [medians_over(published[name], matches[name].building, pool) for name in stock]
        )
        tails = np.array([_at_green_limit(published[n], matches[n], pool) for n in stock])
        comparisons += [
            Comparison(
                f"Misfit of classes made from GEM's {len(published)} curves, {kind} records",
                "Those curves",
                f"median {np.median(misfits):.3f}, worst {misfits.max():.3f}; "
                f"{(misfits > LARGE_MISFIT).sum()} above {LARGE_MISFIT}",
            ),
            Comparison(
                f"Medians at DL, SD and NC of {len(stock)} of those, analysed afresh",
                "Those curves",
                _span(afresh),
                "Within 5 %",
                bool(np.abs(afresh - 1).max() <= 0.05),
            ),
            Comparison(
                "Their chance of NC where the curves give 1 %", "Those curves", _span(tails)
            ),
        ]
    return Section(
        "Classes and their fragility curves", tuple(comparisons), _detail(ratios, len(real))
    )


def real_pool(data: Path) -> Pool:
    records = read_pool(data / "record-pool")
    return Pool([record for record in records if (record.magnitude or 0) >= LEAST_MAGNITUDE])


def published_curves(data: Path) -> dict[str, FragilityCurves]:
    with (data / "classes" / "gem-fragility.csv").open(encoding="utf-8") as file:
        return {
            row["taxonomy"]: FragilityCurves(
                measure_period_s(row["imt"]),
                tuple(float(row[f"median_{state}_g"]) for state in STATES),
                tuple(float(row[f"beta_{state}"]) for state in STATES),
            )
            for row in csv.DictReader(file)
        }


def medians_over(curves: FragilityCurves, building: ShearBuilding, pool: Pool) -> Floats:
    """The oscillator's median shaking at DL, SD and NC over the curves'."""
    limits = building.limits_m[:, 0] / building.yield_m[0]
    reached_ln_g = capacities_ln_g(building, pool, curves.period_s, limits)
    return np.exp(reached_ln_g.mean(axis=1)) / curves.medians_g


def _at_green_limit(curves: FragilityCurves, match: Match, pool: Pool) -> float:
    building = match.building
    limit = building.limits_m[-1] / building.yield_m
    reached_ln_g = capacities_ln_g(building, pool, curves.period_s, limit)
    ln_g = np.log(curves.medians_g[-1]) + ndtri(0.01) * curves.dispersions[-1]
    return float(ndtr((ln_g - reached_ln_g) / match.capacity_spread).mean() / 0.01)


def _span(ratios: Floats) -> str:
    return f"{ratios.min():.2f} to {ratios.max():.2f} times, median {np.median(ratios):.2f}"


def _detail(ratios: dict[str, Floats], records: int) -> str:
    families = defaultdict(list)
    for name, ratio in ratios.items():
        families[next(start for start in FAMILIES if name.startswith(start))].append(ratio)
    rows = []
    for start, title in FAMILIES.items():
        cells = [
            f"{np.median(state):.2f} ({state.min():.2f} to {state.max():.2f})"
            for state in np.transpose(families[start])
        ]
        rows.append(f"| {title} | {len(families[start])} | {' | '.join(cells)} |")
    return "\n".join(
        [
            f"Each intact oscillator is run through the pool's {records} records of "
            f"M{LEAST_MAGNITUDE:g} or "
            "more at rising intensity, in GEM's own measure of shaking for the class. The table "
            "gives the stock classes' median shaking at each limit state over GEM's. Below 1, "
            "Aftertag's class is the more fragile: [classes.md](classes.md#gems-classes) says why.",
            "",
            "| Classes | Count | DL: median (range) | SD | NC |",
            "|---|---|---|---|---|",
            *rows,
        ]
    )
