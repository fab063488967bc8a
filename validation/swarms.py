"""Two swarms, and the first hour of Tohoku, when the catalog was swamped."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from daemon.times import from_iso
from forecasting.catalog import Catalog
from forecasting.geometry import Region
from forecasting.scoring.number import band
from forecasting.units import DAY_S
from validation.calibration import calibration, quantile_of
from validation.comparison import Comparison, Section
from validation.scored_trials import in_turn, outlook_of
from validation.trials import Trial
from validation.world_mainshocks import CATALOG_MAGNITUDE, catalog_of, world

MORNINGS, _LEAST_IN_BAND = 10, 8
_YEAR_S = 365 * DAY_S


_METHOD = """\
The `global` preset forecasts ten mornings of each swarm at 06:00 UTC, from the region's events \
of M4.5 or more alone. Both swarms and Tohoku were seen during development. On Izu's first \
morning, one event was known. At Tohoku the catalog went on missing small events through the \
day, so compare its count with the part of the forecast that should be listed.

| Swarm | Each morning's 5-95 % band, and the count that came |
|---|---|
"""


def run(data: Path) -> Section:
    rows, lines, quantiles = [], [], dict[str, list[float]]()
    for name, trials in swarms(data).items():
        issued = list(in_turn(trials))
        days = [(band(outlook.day.count), trial.observed()) for trial, outlook in issued]
        fitted = sum(outlook.model == "ensemble" for _, outlook in issued)
        held = sum(low <= count <= high for (low, _, high), count in days)
        rows.append(
            Comparison(
                f"{name}: mornings fitted, and with the count in the 5-95 % band",
                "The catalog",
                f"{fitted} and {held} of {MORNINGS}",
                f"{MORNINGS} and {_LEAST_IN_BAND}",
                fitted == MORNINGS and held >= _LEAST_IN_BAND,
            )
        )
        cells = (f"{low}-{high}: {count}" for (low, _, high), count in days)
        lines.append(f"| {name} | {'; '.join(cells)} |")
        quantiles.setdefault(trials[0].sequence, [quantile_of(*day) for day in issued])
    rows += calibration("Both swarms", [one for each in quantiles.values() for one in each])
    return Section(
        "Swarms and a swamped catalog", (*rows, _tohoku(data)), _METHOD + "\n".join(lines)
    )


def _tohoku(data: Path) -> Comparison:
    trial = _tohoku_after_an_hour(data)
    outlook = outlook_of(trial)
    low, _, high = band(outlook.day_as_listed)
    return Comparison(
        "Tohoku at one hour: the day's events that should be listed",
        f"{trial.observed()} were listed",
        "{} to {}, of {} to {} in all".format(low, high, *band(outlook.day.count)[::2]),
        "In the band",
        low <= trial.observed() <= high,
    )


def _mornings(name: str, catalog: Catalog, region: Region, first_day: str) -> list[Trial]:
    """With only the region's events, of a source that has covered it for a year."""
    local, first_s = catalog.within(region), from_iso(f"{first_day}T06:00:00")
    starts_s = [first_s + day * DAY_S for day in range(MORNINGS)]
    return [
        Trial(
            name,
            region,
            s,
            "global",
            CATALOG_MAGNITUDE,
            local.between(s - _YEAR_S, s),
            local,
            s - _YEAR_S,
        )
        for s in starts_s
    ]


def swarms(data: Path) -> dict[str, list[Trial]]:
    santorini = catalog_of(pd.read_csv(data / "world/santorini-2025.csv"))
    izu = _mornings("Izu", world(data)[0], Region(138.8, 139.9, 33.7, 34.6), "2000-06-27")
    return {
        "Izu 2000": izu,
        "Izu 2000, the quiet year unknown": [replace(t, covered_from_s=None) for t in izu],
        "Santorini 2025": _mornings(
            "Santorini", santorini, Region(25.2, 26.2, 36.2, 37.0), "2025-02-03"
        ),
    }


def _tohoku_after_an_hour(data: Path) -> Trial:
    catalog = catalog_of(pd.read_csv(data / "world/tohoku-2011.csv"))
    start_s = float(catalog.time_s[catalog.magnitude.argmax()]) + 3600
    region, known = Region(139.0, 145.5, 34.0, 41.5), catalog.between(0, start_s)
    return Trial("Tohoku", region, start_s, "global", CATALOG_MAGNITUDE, known, catalog)
