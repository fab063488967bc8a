"""Forecast against recorded exceedances of Sa (Ebrahimian and Jalayer 2015, figure 7)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from forecasting.accelerograms.record import Observation, Station
from forecasting.arrays import Floats
from forecasting.catalog import Catalog
from forecasting.ground_motion.earthquakes import Earthquakes
from forecasting.ground_motion.recordings import recordings_of
from forecasting.ground_motion.sites import Sites
from forecasting.ground_motion.stations import ASSUMED_VS30
from forecasting.ground_motion.updating import GroundMotion
from forecasting.hazard import LEVELS_G, site_hazard
from forecasting.seismicity.outlook import Outlook

PERIOD_S = 0.5
TESTED_LEVELS_G = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


@dataclass(frozen=True, eq=False)
class Exceedances:
    """Each is [station, level]: how many times Sa passed the level.

    Stations miss shocks, so `recorded` is a lower bound. `completed` adds the estimated shaking
    of the catalog's other events.
    """

    stations: tuple[str, ...]
    forecast: Floats
    recorded: Floats
    completed: Floats


class Hindsight:
    """All that is now known of the shaking. `observations` are keyed by event id."""

    def __init__(
        self,
        ground_motion: GroundMotion,
        catalog: Catalog,
        observations: Mapping[str, Sequence[Observation]],
    ) -> None:
        self._model = ground_motion.at(PERIOD_S)
        self._index = {event_id: index for index, event_id in enumerate(catalog.ids)}
        rows = recordings_of(catalog, Earthquakes.of(catalog, {}), observations)
        keys = zip(
            catalog.ids[rows.event], (rows.network.codes[s] for s in rows.station), strict=True
        )
        self._recorded_ln_g = {
            key: ln_g
            for key, ln_g in zip(keys, rows.at(PERIOD_S)[0], strict=True)
            if key not in ground_motion.set_aside
        }

    def compare(
        self, outlook: Outlook, then: GroundMotion, stations: Sequence[Station], events: Catalog
    ) -> Exceedances:
        """The day's hazard as it was forecast, and what the day's events did."""
        sites = Sites(
            np.array([station.latitude for station in stations]),
            np.array([station.longitude for station in stations]),
            np.array([station.vs30 or ASSUMED_VS30 for station in stations]),
            tuple(station.code for station in stations),
        )
        levels = np.log(TESTED_LEVELS_G)
        curves = site_hazard(then.at(PERIOD_S), sites, outlook.sources).exceedance
        per_event = np.exp([np.interp(levels, np.log(LEVELS_G), np.log(row)) for row in curves])
        recorded_ln_g = np.array(
            [
                [self._recorded_ln_g.get((i, code), np.nan) for code in sites.station]
                for i in events.ids
            ]
        ).reshape(len(events), len(sites), 1)
        indices = np.array([self._index[event_id] for event_id in events.ids], dtype=np.int64)
        mean_ln_g, sigma_ln = self._model.past_shaking(indices, sites)
        estimated = special.ndtr((mean_ln_g[..., None] - levels) / (sigma_ln[..., None] + 1e-9))
        recorded = np.sum(recorded_ln_g > levels, axis=0).astype(float)
        return Exceedances(
            sites.station,
            outlook.day.count.mean * per_event,
            recorded,
            recorded + np.sum(estimated * np.isnan(recorded_ln_g), axis=0),
        )
