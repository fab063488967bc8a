"""The ETAS likelihood against a compiled double sum, and how a forecast's cost grows."""

import functools
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from forecasting.seismicity.forecast import forecast_seismicity, read_past
from forecasting.seismicity.history import relevant_events
from forecasting.seismicity.likelihood import Likelihood
from validation.comparison import Comparison, Section
from validation.plain_etas import TRUTH, double_sum, one_draw
from validation.sequences import LANDERS, LAQUILA, RealSequence

_EVENTS = 10_000


def run(data: Path) -> Section:
    rows = [_likelihood(data)]
    # The same sequence from M 3.1 and from M 2 is a real catalog of at least ten times the events.
    usual, dense = (_Forecast(data, LANDERS, 30, least) for least in (3.1, 2.0))
    rows.append(
        Comparison(
            f"Aftershock forecast of Landers, {dense.events:,} events: {dense}",
            f"{usual.events:,} events: {usual}",
            f"{dense.seconds / usual.seconds:.1f} times the time and "
            f"{dense.megabytes / usual.megabytes:.1f} times the memory",
            "At most 11",
            dense.events >= 10 * usual.events
            and max(dense.seconds / usual.seconds, dense.megabytes / usual.megabytes) <= 11,
        )
    )
    for sequence in (LAQUILA, LANDERS):
        early, late = (_Forecast(data, sequence, day, 3.0) for day in (10, 90))
        rows.append(
            Comparison(
                f"Aftershock forecast of {sequence.name}, day 90: {late}",
                f"Day 10: {early}",
                f"{late.seconds / early.seconds:.1f} times the time",
                "At most 2",
                late.seconds <= 2 * early.seconds,
            )
        )
    detail = (
        "Times are CPU time on one core, the least of several runs. The likelihood is one set of "
        "parameters on the first 10,000 Landers events of M 2 and above, with time-varying "
        "completeness. Its table of decays is built once for all the thousands of evaluations of "
        "a fit, and is not counted. Memory is the peak of what the forecast allocates."
    )
    return Section("Aftershock forecast", tuple(rows), detail)


def _seconds(work: Callable[[], object], runs: int, repeats: int = 1) -> float:
    times = []
    for _ in range(runs):
        started = time.process_time()
        for _ in range(repeats):
            work()
        times.append((time.process_time() - started) / repeats)
    return min(times)


def _likelihood(data: Path) -> Comparison:
    start_s, known = LANDERS.morning(data, 60)
    events = relevant_events(known.within(LANDERS.region), LANDERS.region, start_s, 365).at_least(2)
    settings = replace(LANDERS.settings, min_magnitude=2.0)
    settings = replace(settings, completeness=replace(settings.completeness, magnitude=2.0))
    history = read_past(events, LANDERS.region, events.time_s[_EVENTS - 1], settings)[0].history
    draw, likelihood = one_draw(TRUTH, own=(100.0,) * len(history.own)), Likelihood(history)
    difference = abs(likelihood(draw)[0] / double_sum(history, draw) - 1)
    fast_s = _seconds(lambda: likelihood(draw), runs=5, repeats=200)
    plain_s = _seconds(lambda: double_sum(history, draw), runs=3)
    return Comparison(
        f"ETAS likelihood at {len(history.time_days):,} events: {1000 * fast_s:.2f} ms",
        f"A compiled double sum: {1000 * plain_s:.0f} ms",
        f"{plain_s / fast_s:,.0f} times faster, differing by {difference:.0e}",
        "500 times",
        plain_s >= 500 * fast_s and difference < 1e-4,
    )


class _Forecast:
    def __init__(self, data: Path, sequence: RealSequence, day: int, min_magnitude: float) -> None:
        start_s, known = sequence.morning(data, day)
        settings = replace(sequence.settings, min_magnitude=min_magnitude)
        work = functools.partial(forecast_seismicity, known, sequence.region, start_s, settings, 0)
        self.seconds = _seconds(work, runs=3)
        self.events = len(read_past(known, sequence.region, start_s, settings)[0].parents)
        tracemalloc.start()
        work()
        self.megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"
