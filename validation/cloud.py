"""The cloud method against direct simulation, and against itself under other seeds."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from daemon.config.file import Config
from daemon.cycle.assess import seismicity_of
from daemon.cycle.snapshot import Snapshot
from daemon.store.database import Store
from forecasting.arrays import Floats, random_stream
from forecasting.seismicity.outlook import SimulatedCatalogs
from forecasting.units import DAY_S
from structures.risk.assessment import LIMIT_STATES, SPANS
from structures.risk.building_risk import assess_building, damage_of
from structures.risk.window_inputs import Method
from structures.studies.direct import shaking_in, simulate_failures
from validation.comparison import Comparison, Section
from validation.laquila import filled_store, morning, reference_config, window_inputs_at

DAYS = (1, 10)
SEEDS = 5
MOST_TRIALS = 400_000
MOST_SHOCKS = 150_000
LEAST_FAILURES = 50
LEAST_SURVIVAL = 0.01


def run(data: Path) -> Section:
    config = reference_config(data)
    with filled_store(config, max(DAYS)) as store:
        cases = [case for day in DAYS for case in _against_direct(store, config, day)]
        by_seed = np.array(
            [
                [_probabilities(morning(store, config, day, seed)) for day in DAYS]
                for seed in range(SEEDS)
            ]
        )
        ids = [structure.id for structure in morning(store, config, 1).structures]
    comparisons = []
    for way in ("probing", "permutation", "cloning"):
        ratios = np.array([cloud / direct for name, _, cloud, direct in cases if name == way])
        default = way == "probing"
        comparisons.append(
            Comparison(
                f"First excursion by {way}, {len(ratios)} probabilities",
                "Direct simulation",
                f"{ratios.min():.2f} to {ratios.max():.2f} times, median {np.median(ratios):.2f}",
                "Within a factor of 1.5" if default else "",
                bool((np.abs(np.log(ratios)) < np.log(1.5)).all()) if default else None,
            )
        )
    counted = by_seed.mean(axis=0) > 1e-6
    spread = np.where(counted, np.ptp(by_seed, axis=0) / np.maximum(by_seed.mean(axis=0), 1e-6), 0)
    day, structure, state, span = np.unravel_index(spread.argmax(), spread.shape)
    comparisons.append(
        Comparison(
            f"{counted.sum()} probabilities above 1e-6",
            f"Themselves: range over mean of {SEEDS} seeds",
            f"At most {spread.max():.0%} ({ids[structure]}, day {DAYS[day]}, {LIMIT_STATES[state]} "
            f"{SPANS[span]}); median {np.median(spread[counted]):.0%}",
            "Under 20 %",
            bool(spread.max() < 0.2),
        )
    )
    table = "\n".join(
        f"| {label} | {cloud:.2g} | {direct:.2g} | {cloud / direct:.2f} |"
        for way, label, cloud, direct in cases
        if way == "probing" and label.endswith("NC week")
    )
    detail = (
        "The reference structures at L'Aquila on the mornings of 6 and 15 April. Direct simulation "
        "draws independent catalogs and ground motions from the forecast. It stops at "
        f"{MOST_TRIALS:,} weeks or {MOST_SHOCKS:,} shocks that could matter, whichever comes "
        f"first. A probability is compared only if the simulation saw {LEAST_FAILURES} failures, "
        f"and if the limit state had over a {LEAST_SURVIVAL:.0%} chance of not being passed "
        "already. Permutation and cloning are tested on day 10, at the stations with three or more "
        "records. Direct simulation always uses the whole pool.\n\n"
        f"| Case | Probing | Direct | Ratio |\n|---|---|---|---|\n{table}"
    )
    return Section("First-excursion probabilities", tuple(comparisons), detail)


def _probabilities(snapshot: Snapshot) -> Floats:
    inputs = window_inputs_at(snapshot)
    return np.array(
        [assess_building(inputs, s).assessment.probability[0] for s in snapshot.structures]
    )


def _simulated_weeks(store: Store, config: Config, day: int) -> list[SimulatedCatalogs]:
    """The same forecast under other seeds.

    Far from the source the risk comes from shocks so large that one forecast's catalogs hold only
    a few dozen. Repeating those catalogs would repeat their luck.
    """
    forecasts: list[SimulatedCatalogs] = []
    while sum(simulated.size for simulated in forecasts) < MOST_TRIALS:
        forecasts.append(seismicity_of(morning(store, config, day, len(forecasts))).simulated)
    return forecasts


def _against_direct(
    store: Store, config: Config, day: int
) -> Iterator[tuple[str, str, float, float]]:
    snapshot = morning(store, config, day)
    inputs, forecasts = window_inputs_at(snapshot), _simulated_weeks(store, config, day)
    for structure in snapshot.structures:
        shaker, damage = damage_of(inputs, structure)
        rng = random_stream("referee", day, structure.id)
        model, site = inputs.ground_motion.at(shaker.period_s), inputs.sites([structure])
        shocks = len(shaking_in(forecasts[:1], model, site, shaker.quiet_g, rng).trial)
        affordable = max(MOST_SHOCKS // max(shocks, 1), 1)
        trials = shaking_in(forecasts[:affordable], model, site, shaker.quiet_g, rng)
        failures = simulate_failures(shaker, damage.ensemble, trials, rng)
        has_own = len(inputs.records_at(structure)) >= 3
        for way in ("probing", "permutation", "cloning") if has_own else ("probing",):
            chosen = replace(inputs, method=Method(way))
            cloud = assess_building(chosen, structure).assessment.probability[0]
            for span, days in ((1, 1), (2, 7)):
                by_s = snapshot.occasion.start_s + days * DAY_S
                resolved = (failures.count(by_s) >= LEAST_FAILURES) & (
                    cloud[:, 0] < 1 - LEAST_SURVIVAL
                )
                for state in np.flatnonzero(resolved):
                    label = f"{structure.id}, day {day}, {LIMIT_STATES[state]} {SPANS[span]}"
                    yield way, label, cloud[state, span], failures.probability(by_s)[state]
