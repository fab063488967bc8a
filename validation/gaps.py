"""How often a catalog is wrongly, and rightly, found to have stopped or to lack its beginning."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from daemon.cycle.missed_shocks import missed_shocks, unseen_until_s
from daemon.feeds.silence import Forecast, is_incredible, own_pace
from forecasting.catalog import Catalog, Event
from forecasting.seismicity.forecast import forecast_seismicity
from forecasting.units import DAY_S
from validation.comparison import Comparison, Section
from validation.sequences import SEQUENCES, RealSequence, load_catalog

DISTINCT = tuple(s for s in SEQUENCES if "," not in s.name)
DAYS = 30
HOUR_S = 3600.0
LATENCY_S = 1800.0
WEEK_S = 7 * DAY_S
FROZEN_AFTER_DAYS = (1 / 48, 3)
START_DAYS = ((0, 3), (3, 10), (10, 30))


def run(data: Path) -> Section:
    return Section(
        "Gaps in the catalog",
        (*_silences(data), *_first_starts(data), *_beginnings(data)),
        f"The sequences are {', '.join(s.name for s in DISTINCT)}. The first check is for a "
        f"catalog that has gone silent. The Omori model forecasts on each of {DAYS} mornings, and "
        "two minutes after each shock of M5.5 or more. Every pause between two events is then "
        "judged at its end. The second check is for a catalog "
        "that lacks its beginning. A week is cut from the catalog every six hours. The missing "
        "mainshock counts as recognised if its epicentre is within the reach that the check "
        "finds. The limits were chosen with these sequences in view, so only the "
        "world's shocks are an independent trial.",
    )


def _mainshock(sequence: RealSequence, data: Path) -> Event:
    start_s, known = sequence.morning(data, 0)
    return max(known.between(start_s - 2 * DAY_S, start_s), key=lambda event: event.magnitude)


def _forecasts(sequence: RealSequence, data: Path, catalog: Catalog, days: int) -> list[Forecast]:
    mornings_s = [sequence.morning(data, day)[0] for day in range(days)]
    strong = catalog.at_least(5.5).between(_mainshock(sequence, data).time_s, mornings_s[-1])
    settings, forecasts = replace(sequence.settings, model="omori"), []
    for start_s in sorted([*mornings_s, *(strong.time_s + 120)]):
        known = catalog.between(0, start_s)
        outlook = forecast_seismicity(known, sequence.region, start_s, settings, 0).outlook
        causes = list(known.at_least(4.5))
        forecasts.append(Forecast(start_s, outlook.day_as_listed, causes, causes))
    return forecasts


def _is_stale(forecasts: list[Forecast], since_s: float, now_s: float) -> bool:
    until_s = now_s - LATENCY_S
    during = [f for f in forecasts if since_s - DAY_S < f.start_s < until_s]
    return until_s > since_s and is_incredible(during, since_s, until_s)


def _silences(data: Path) -> Iterator[Comparison]:
    alarms = {"as published": 0, "cut to the region and the forecast's magnitudes": 0}
    waits: dict[float, list[str]] = {days: [] for days in FROZEN_AFTER_DAYS}
    for sequence in DISTINCT:
        catalog, first_s = sequence.catalog(data), _mainshock(sequence, data).time_s
        forecasts = _forecasts(sequence, data, catalog, DAYS)
        cut = catalog.within(sequence.region).at_least(sequence.settings.min_magnitude)
        for name, listed in zip(alarms, (catalog, cut), strict=True):
            times_s = listed.between(first_s, np.inf).time_s
            alarms[name] += sum(_is_stale(forecasts, *p) for p in itertools.pairwise(times_s))
        for days in FROZEN_AFTER_DAYS:
            frozen = catalog.between(0, first_s + days * DAY_S)
            forecasts, since_s = _forecasts(sequence, data, frozen, 8), frozen.time_s[-1]
            stale = (h for h in range(96) if _is_stale(forecasts, since_s, since_s + h * HOUR_S))
            waits[days].append(str(next(stale, "over 95")))
    for name, count in alarms.items():
        yield Comparison(
            f"False alarms of silence, catalog {name}",
            f"{len(DISTINCT) * DAYS} days of {len(DISTINCT)} sequences",
            str(count),
        )
    for days, hours in waits.items():
        yield Comparison(
            f"Hours until stale, if frozen {24 * days:g} hours after the mainshock",
            "Each sequence in turn",
            ", ".join(hours),
        )


def _first_starts(data: Path) -> Iterator[Comparison]:
    alarms = []
    for sequence in DISTINCT:
        catalog, first_s = sequence.catalog(data), _mainshock(sequence, data).time_s
        listed = catalog.between(first_s, first_s + DAYS * DAY_S)
        counted_s = listed.at_least(sequence.settings.min_magnitude).time_s.tolist()
        for since_s, now_s in itertools.pairwise(listed.time_s):
            if now_s - since_s > LATENCY_S:
                causes = list(listed.between(0, since_s + 1).at_least(4.5))
                alarms.append(_is_stale(own_pace(causes, counted_s, since_s), since_s, now_s))
    yield Comparison(
        "False alarms of silence at a first start, with no forecast to go by",
        "A start at the end of each pause of over 30 minutes, catalogs as published",
        _share(alarms),
    )


def _beginnings(data: Path) -> Iterator[Comparison]:
    for first_day, last_day in START_DAYS:
        yield Comparison(
            f"Weeks recognised that begin {first_day} to {last_day} days after the mainshock",
            "Catalogs as published; cut at the forecast's magnitude",
            "; ".join(
                _share(_recognised(data, np.arange(first_day, last_day, 0.25) + 0.01, cut))
                for cut in (False, True)
            ),
        )
    yield Comparison(
        "False alarms on weeks that begin up to 150 days before the first M5.8, or with it",
        "Catalogs as published",
        _share(list(_early_alarms(data))),
    )
    yield Comparison(
        "False alarms on weeks that begin with a shock of M6.5 or more",
        "The world's of 1990 to 2002 with none larger within 3° in the 30 days before (NEIC)",
        _share(list(_world_alarms(data))),
    )


def _recognised(data: Path, days: np.ndarray, cut: bool) -> list[bool]:
    found = []
    for sequence in DISTINCT:
        main, catalog = _mainshock(sequence, data), sequence.catalog(data)
        catalog = catalog.at_least(sequence.settings.min_magnitude if cut else -9)
        for first_s in main.time_s + days * DAY_S:
            missed = missed_shocks(catalog.between(first_s, first_s + WEEK_S))
            found.append(bool(unseen_until_s(missed, main.latitude, main.longitude) > 0))
    return found


def _early_alarms(data: Path) -> Iterator[bool]:
    for sequence in DISTINCT:
        catalog = sequence.catalog(data)
        # Landers came 66 days after the M6.1 of Joshua Tree, whose own sequence is no background.
        main = catalog.at_least(5.8).event(0)
        starts_s = main.time_s - np.arange(0, 150, 0.25) * DAY_S
        for first_s in starts_s[starts_s >= catalog.time_s[0]]:
            yield bool(missed_shocks(catalog.between(first_s, first_s + WEEK_S)))


def _world_alarms(data: Path) -> Iterator[bool]:
    world = load_catalog(data / "world" / "neic-1990-2002.csv")
    for shock in world.at_least(6.5):
        around = world.between(shock.time_s - 30 * DAY_S, shock.time_s + WEEK_S)
        apart = np.maximum(
            abs(around.latitude - shock.latitude), abs(around.longitude - shock.longitude)
        )
        around = around.select(apart < 3)
        if not (around.between(0, shock.time_s).magnitude > shock.magnitude).any():
            yield bool(missed_shocks(around.between(shock.time_s, np.inf)))


def _share(found: list[bool]) -> str:
    return f"{sum(found)} of {len(found)}"
