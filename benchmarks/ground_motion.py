"""The ground-motion update, past shaking and hazard, for one structure and for a region."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.process import processor_s
from forecasting.accelerograms.record import Observation, Station
from forecasting.arrays import random_stream
from forecasting.catalog import Catalog
from forecasting.geometry import Grid, Region, distance_km
from forecasting.ground_motion.bssa14 import BSSA14
from forecasting.ground_motion.settings import GroundMotionSettings
from forecasting.ground_motion.sites import Sites
from forecasting.ground_motion.updating import GroundMotion
from forecasting.hazard import site_hazard
from forecasting.seismicity.outlook import Sources
from validation.comparison import Comparison, Section
from validation.ground_motion_flatfile import Flatfile

_REGION = Region(13.15, 13.65, 42.10, 42.70)
_SETTINGS = GroundMotionSettings("ITA10", "normal")
_CELLS_A_SIDE, _EVENTS, _SITES, _BLOCK = 100, 500, 56_410, 4000
_STATIONS, _RECORDS_AN_EVENT = 100, 40

_DETAIL = f"""
Processor time on one core, after compilation. The catalog and the flatfile are L'Aquila's, with
its {_EVENTS} largest shocks as the past. The hazard takes {_CELLS_A_SIDE**2:,} cells and 45
magnitudes. The region's sites are random, and go in blocks of {_BLOCK:,}. The long sequence's
records are simulated.
"""


def run(data: Path) -> Section:
    flatfile = Flatfile.read(data)
    catalog = flatfile.catalog
    recorded = {catalog.ids[event]: own for event, own in flatfile.records.items()}
    events = np.sort(np.argsort(catalog.magnitude)[-_EVENTS:])
    sources = _sources()

    def assess(ground_motion: GroundMotion, period_s: float, sites: Sites) -> None:
        for first in range(0, len(sites), _BLOCK):
            model, block = ground_motion.at(period_s), sites.part(slice(first, first + _BLOCK))
            model.past_shaking(events, block)
            site_hazard(model, block, sources)

    laquila, one = GroundMotion(_SETTINGS, catalog, recorded), _sites(1)
    assess(laquila, 0.2, one)
    each_s = [processor_s(partial(assess, laquila, t, one)) for t in np.linspace(0.3, 1.2, 20)]
    rows = [Comparison("One structure at its own period", "", f"{1e3 * np.median(each_s):.0f} ms")]
    for settings in (_SETTINGS, replace(_SETTINGS, model="BSSA14")):
        region = partial(assess, GroundMotion(settings, catalog, recorded), 0.35, _sites(_SITES))
        subject = f"{_SITES:,} sites at one period, {settings.model}"
        rows.append(Comparison(subject, "", f"{processor_s(region):.1f} s"))

    unrecorded = np.setdiff1d(events, list(flatfile.records))
    past_s = processor_s(partial(laquila.at(0.35).past_shaking, unrecorded, _sites(_BLOCK)))
    pair_ns = 1e9 * past_s / len(unrecorded) / _BLOCK
    rows.append(Comparison("Past shaking, one site and unrecorded shock", "", f"{pair_ns:.0f} ns"))

    long = partial(GroundMotion, _SETTINGS, catalog, _long_sequence(catalog.select(events)))
    rows.append(
        Comparison(
            f"Update from {_EVENTS * _RECORDS_AN_EVENT:,} records at {_STATIONS} stations",
            "",
            f"{processor_s(long):.2f} s once, "
            f"then {processor_s(partial(long().at, 0.5)):.2f} s a period",
        )
    )
    return Section("Ground motion", tuple(rows), _DETAIL)


def _sites(count: int) -> Sites:
    north, east, ground = random_stream("sites", count).random((3, count))
    places = _REGION.to_degrees(east * _REGION.width_km, north * _REGION.height_km)
    return Sites(*places, 200 + 800 * ground, ("",) * count)


def _sources() -> Sources:
    magnitudes = np.linspace(3.0, 7.4, 45)
    shares = 10**-magnitudes / (10**-magnitudes).sum()
    grid, cells = Grid(_REGION, _CELLS_A_SIDE, _CELLS_A_SIDE), _CELLS_A_SIDE**2
    return Sources(grid, (1 / cells,) * cells, tuple(magnitudes), tuple(shares))


def _long_sequence(catalog: Catalog) -> dict[str, list[Observation]]:
    rng, at = random_stream("long sequence"), _sites(_STATIONS)
    stations = [
        Station(f"S{n}", *place)
        for n, place in enumerate(zip(at.latitude, at.longitude, at.vs30, strict=True))
    ]
    periods_s = (0.0, 0.3, 0.5, 1.0)
    models = [BSSA14(period_s) for period_s in periods_s]
    observations = {}
    for event in catalog:
        apart_km = distance_km(event.latitude, event.longitude, at.latitude, at.longitude)
        ln_g = np.array(
            [m.median_ln_g(np.array(event.magnitude), apart_km, at.vs30) for m in models]
        )
        sa_g = np.exp(ln_g + 0.6 * rng.standard_normal(_STATIONS)).T.tolist()
        observations[event.id] = [
            Observation(stations[n], event.time_s, periods_s, tuple(sa_g[n]))
            for n in rng.choice(_STATIONS, _RECORDS_AN_EVENT, replace=False)
        ]
    return observations
