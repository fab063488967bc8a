"""The ranges of cost and casualties, against a direct simulation and against a survey's grades."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from forecasting.accelerograms.pool import topped_up
from forecasting.arrays import Floats, random_stream
from forecasting.units import DAY_S
from structures.consequences.estimate import RANGE
from structures.dynamics.shake_table import Pool
from structures.evidence.findings import Finding
from structures.risk.window_inputs import WindowInputs
from validation import simulated_tolls as direct
from validation import surveys
from validation.comparison import Comparison, Section

GEM = ("MUR-STRUB_LWAL-DNO_H2", "MUR-CL99_LWAL-DNO_H2", "CR_LFINF-DUL_H3")
HAZUS = ("URML:pre", "URMM:pre", "C3L:low")
# Villages, buildings and classes.
REGISTERS = {
    "1,200 buildings in 30 villages, GEM's classes": (30, 1200, GEM),
    "The same with Hazus's classes, abroad": (30, 1200, HAZUS),
    "600 buildings in one village": (1, 600, GEM),
    "12 buildings in 4 villages": (4, 12, GEM),
}
QUANTITIES = {0: "repair so far", 1: "the week's loss", 2: "deaths", 4: "injuries"}
DRAWS, REGIONS, FINDINGS, SAMPLES = 4000, 60, 150, 5
FACTOR, LEAST_HELD = 1.5, 0.85


def run(data: Path) -> Section:
    inputs = direct.week_after_a_shock(Pool(topped_up([], 32)))
    comparisons = (*_against_simulation(inputs), *_after_learning(inputs), *_against_survey(data))
    detail = (
        f"A direct simulation has {DRAWS:,} draws of an M6.2 and a week of up to 8 more shocks. "
        "Each shock has an error that all buildings share and a correlated field, and capacities "
        "are drawn with the doubts that the product assumes. Each building then moves through its "
        "class's bands of damage, and each occupant is drawn. So this checks the arithmetic of the "
        "ranges, and neither the rates nor the fragilities. Figures are the mean, and the 5 % and "
        "95 % points. Costs are in per cent of the value, and casualties with everyone indoors. "
        "“Unshared” is how often a range would hold if it took the buildings as independent. The "
        "survey has no costs: its figure is the same repair ratios applied to the grades that "
        "inspectors found, with one unit of value for each building. These simulations are not an "
        "unseen test. The scatter between records, and the allowance for a mix of classes, were "
        "corrected after a first comparison with them. The register of one village then missed "
        "three targets, and two more things were corrected: the share of shaking that neighbours "
        "have in common, and the week's dependence on the past. That village's low end of repair "
        "is near the target's edge, and misses with some seeds."
    )
    return Section("Costs and casualties", comparisons, detail)


def ends_agree(ours: Floats, theirs: Floats, slack: float) -> bool:
    """Within the factor, or else within `slack`."""
    larger, smaller = np.maximum(ours, theirs), np.minimum(ours, theirs)
    return bool((larger <= np.maximum(FACTOR * smaller, smaller + slack)).all())


def held(outcomes: Floats, low: Floats | float, high: Floats | float) -> float:
    return float(np.mean((low <= outcomes) & (outcomes <= high)))


def _against_simulation(inputs: WindowInputs) -> Iterator[Comparison]:
    for name, layout in REGISTERS.items():
        rng = random_stream("consequences", name)
        structures = direct.town(rng, *layout)
        ours, _ = direct.estimated(inputs, direct.some_weeks(inputs, 2000, rng), structures, {})
        outcomes = direct.simulated(inputs, structures, DRAWS, rng)
        exposure = direct.exposure_of(inputs, structures)
        tolls, alone = (each.tolls(exposure, rng) for each in (outcomes, outcomes.unshared(rng)))
        for n, quantity in QUANTITIES.items():
            unit = 100 / exposure.value.sum() if n < 2 else 1.0
            drawn, own = unit * tolls[:, n], unit * ours[n]
            theirs = np.array([drawn.mean(), *np.quantile(drawn, RANGE, method="inverted_cdf")])
            share = held(drawn, *own[1:])
            unshared = held(tolls[:, n], *np.quantile(alone[:, n], RANGE))
            yield Comparison(
                f"{name}: {quantity}" if n == 0 else quantity.capitalize(),
                f"Direct simulation: {_told(theirs)}",
                f"{_told(own)}. Holds {share:.0%}; unshared, {unshared:.0%}",
                f"Holds {LEAST_HELD:.0%}; each figure within a factor of {FACTOR}, or "
                + ("0.1 % of the value" if n < 2 else "one person"),
                share >= LEAST_HELD and ends_agree(own, theirs, 0.1 if n < 2 else 1.0),
            )


def _after_learning(inputs: WindowInputs) -> Iterator[Comparison]:
    rng = random_stream("consequences", "learning")
    structures, weeks = direct.town(rng, 20, 600, HAZUS), direct.some_weeks(inputs, 2000, rng)
    outcomes = direct.simulated(inputs, structures, REGIONS, rng)
    tolls = outcomes.tolls(direct.exposure_of(inputs, structures), rng)
    ranges = []
    for grades in outcomes.now.tolist():
        sample = {structures[n].id: grades[n] for n in rng.permutation(len(grades))[:FINDINGS]}
        findings = {
            key: [Finding(key, DAY_S, "office", grade, selection="random")]
            for key, grade in sample.items()
        }
        ranges.append(direct.estimated(inputs, weeks, structures, findings)[0])
    ours = np.array(ranges)
    for n in (0, 1):
        share = held(tolls[:, n], ours[:, n, 1], ours[:, n, 2])
        yield Comparison(
            f"600 buildings after {FINDINGS} random findings: {QUANTITIES[n]}",
            f"The outcome in each of {REGIONS} simulated regions",
            f"Holds {share:.0%}",
            f"Holds {LEAST_HELD:.0%}",
            share >= LEAST_HELD,
        )


def _against_survey(data: Path) -> Iterator[Comparison]:
    for name, survey in surveys.laquila(data).items():
        inputs, structures = survey.inputs, survey.structures
        rng, size = random_stream("consequences", name), len(structures)
        weeks = direct.some_weeks(inputs, 10, rng)  # the week is not compared
        grades = survey.grades.clip(0, 4)[None]
        found = direct.Outcomes(grades, grades).tolls(direct.exposure_of(inputs, structures), rng)
        samples = [survey.findings(rng.permutation(size)[:300], "random") for _ in range(SAMPLES)]
        alone, *taught = (
            100 * direct.estimated(inputs, weeks, structures, findings)[0][0] / size
            for findings in ({}, *samples)
        )
        cost = 100 * found[0, 0] / size
        holding = sum(low <= cost <= high for _, low, high in taught)
        yield Comparison(
            f"L'Aquila's {size:,} graded buildings, {name} classes: repair so far",
            f"From the grades found: {cost:.3g}",
            f"{_told(alone)}. After 300 random findings, on average {_told(np.mean(taught, 0))}, "
            f"which holds it in {holding} of {SAMPLES} samples",
        )


def _told(figures: Floats) -> str:
    return "{:.3g} ({:.3g} to {:.3g})".format(*figures)
