"""How a window's cost grows with structures, events, days and cores."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from unittest import mock

from benchmarks.inputs import configuration, denser_catalog, repeated_register
from benchmarks.process import Cost
from daemon.config.file import Config, load_config
from daemon.cycle import compute
from daemon.cycle.compute import compute_bulletin, warm_up
from daemon.intake.register import take_in
from daemon.replay import stepping
from daemon.service import schedule
from daemon.store.database import Store
from forecasting.units import DAY_S
from structures.risk.reuse import Reuse
from validation.comparison import Comparison, Section
from validation.laquila import FIRST_DAY_S, filled_store

USUAL = 9
MANY = 1000


@mock.patch.object(compute, "_reuse", Reuse(0))  # or a second run would measure the first's results
def run(data: Path) -> Section:
    source = data / "laquila-2009"
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def config(structures: int, catalog: Path | None = None, workers: int = 1) -> Config:
            register = repeated_register(
                source / "structures.csv", structures, folder / "register.csv"
            )
            return load_config(configuration(data, folder / "a.toml", register, catalog, workers))

        usual, tenfold = _day_ten(config(USUAL)), _day_ten(config(10 * USUAL))
        dense = _day_ten(
            config(USUAL, denser_catalog(source / "catalog.csv", 10, folder / "c.csv"))
        )
        day_ninety_s = _day_ninety(config)
        one, two = (_analysis_seconds(config(MANY, workers=cores)) for cores in (1, 2))
    comparisons = []
    for name, cost in (("structures", tenfold), ("events", dense)):
        ratios = cost.seconds / usual.seconds, cost.megabytes / usual.megabytes
        comparisons.append(
            Comparison(
                f"A window at ten times the {name}",
                f"The usual window ({usual.seconds:.1f} s)",
                f"{ratios[0]:.1f} times the time, {ratios[1]:.1f} times the memory",
                "At most 11 times",
                max(ratios) <= 11,
            )
        )
    comparisons += [
        Comparison(
            "Day 90",
            f"Day 10 ({usual.seconds:.1f} s)",
            f"{day_ninety_s / usual.seconds:.2f} times",
            "At most twice",
            day_ninety_s <= 2 * usual.seconds,
        ),
        Comparison(
            f"{MANY:,} modelled structures on two cores",
            f"One core ({one:.0f} s)",
            f"{one / two:.2f} times faster",
            "1.8 times",
            one / two >= 1.8,
        ),
    ]
    detail = (
        "L'Aquila's tenth morning with copies of the reference structures, from the store to the "
        "published site, on one core, with no analysis kept from an earlier window. Memory is the "
        "peak of Python's and NumPy's allocations, in a second run. Day 90 follows the 89 "
        "bulletins before it. The two-core figure runs from the store to the finished tags."
    )
    return Section("Scaling", tuple(comparisons), detail)


def _window(store: Store, config: Config, day: int) -> float:
    started = time.perf_counter()
    stepping.step(store, config, FIRST_DAY_S + (day - 1) * DAY_S, "replay", daily_only=True)
    return time.perf_counter() - started


def _day_ten(config: Config) -> Cost:
    with filled_store(config, 10) as store:
        seconds = _window(store, config, 10)
    with filled_store(config, 10) as store:
        tracemalloc.start()
        _window(store, config, 10)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return Cost(seconds, peak / 1e6)


def _day_ninety(config_of: Callable[[int], Config]) -> float:
    """The days before it have one structure, to be quick. Damage is derived, so none is missed."""
    config = config_of(1)
    with filled_store(config, 90) as store:
        for day in range(1, 90):
            _window(store, config, day)
        take_in(store, config := config_of(USUAL), FIRST_DAY_S + 89 * DAY_S)
        return _window(store, config, 90)


def _analysis_seconds(config: Config) -> float:
    with filled_store(config, 10) as store:
        occasion = schedule.daily_occasion(config, FIRST_DAY_S + 9 * DAY_S, "replay")
        started = time.perf_counter()
        compute_bulletin(store, config, occasion)
        return time.perf_counter() - started
