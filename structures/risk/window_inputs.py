"""What every structure of one window shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from forecasting.accelerograms.record import Station
from forecasting.accelerograms.spectra import pseudo_acceleration_g
from forecasting.arrays import Floats, Integers
from forecasting.catalog import Catalog
from forecasting.geometry import distance_km
from forecasting.ground_motion.sites import Sites
from forecasting.ground_motion.stations import NAMED_SPOT_KM
from forecasting.ground_motion.updating import GroundMotion
from forecasting.hazard import LEVELS_G, any_exceedance
from forecasting.seismicity.outlook import Outlook
from structures.damage.shaking_history import Components, ShakingHistory, Shock
from structures.dynamics.shake_table import Pool
from structures.models.structure import Structure
from structures.risk.assessment import LIMIT_STATES, Detail
from structures.risk.cloud import Way
from structures.risk.reuse import Reuse

ClosedForm = Literal["intact", "mainshock-damaged", "mainshock-plus-one"]

# Smaller shocks have no record of damaging engineered structures, nor a model for their shaking.
LEAST_MODELLED_MAGNITUDE = 3.0
BETWEEN_COMPONENTS_LN = 0.3
_PLOTTED = np.flatnonzero((LEVELS_G >= 0.005) & (LEVELS_G <= 6))[::2]
PLOTTED_LEVELS_G = LEVELS_G[_PLOTTED]


@dataclass(frozen=True)
class Method:
    sequences: Way = "probing"
    intensity_period: Literal["intact", "damaged"] = "intact"
    closed_form: ClosedForm | None = None


@dataclass(frozen=True, eq=False)
class SiteRecord:
    """`event` is the index in the catalog, or None if no event there is surely the record's."""

    station: Station
    event_time_s: float
    event: int | None
    components: Components


@dataclass(frozen=True, eq=False)
class WindowInputs:
    """`records` holds, for each station that a structure names, its waveforms."""

    window_id: str
    seed: int
    catalog: Catalog
    ground_motion: GroundMotion
    outlook: Outlook
    pool: Pool
    records: Mapping[str, Sequence[SiteRecord]]
    default_vs30: float
    stations: Mapping[str, Sequence[Station]]
    method: Method = Method()
    reuse: Reuse = field(default_factory=Reuse)

    @property
    def modelled_events(self) -> Integers:
        return np.flatnonzero(self.catalog.magnitude >= LEAST_MODELLED_MAGNITUDE - 0.05)

    def sites(self, structures: Sequence[Structure]) -> Sites:
        return Sites(
            np.array([s.latitude for s in structures]),
            np.array([s.longitude for s in structures]),
            np.array([self.vs30(s) for s in structures], dtype=float),
            tuple(s.station for s in structures),
        )

    def records_at(self, structure: Structure) -> list[SiteRecord]:
        """Those of its station that were made close enough to be its own shaking."""
        return [
            record
            for record in self.records.get(structure.station, ())
            if _apart_km(structure, record.station) <= NAMED_SPOT_KM
        ]

    def history(self, structure: Structure, period_s: float) -> ShakingHistory:
        own = self.records_at(structure)
        matched = {record.event: record for record in own if record.event is not None}
        events = np.union1d(self.modelled_events, np.array(list(matched), dtype=np.int64))
        model = self.ground_motion.at(period_s)
        mean_ln_g, sigma_ln = model.past_shaking(events, self.sites([structure]))
        shocks = np.column_stack(
            [self.catalog.time_s[events], self.catalog.magnitude[events], mean_ln_g, sigma_ln]
        )
        # The ground shook, whether or not the catalog has the shock, or has it at that time.
        strays = [record for record in own if record.event is None]
        shocks = np.vstack([shocks, *(_stray_shock(record, period_s) for record in strays)])
        order = np.argsort(shocks[:, 0], kind="stable")
        place = np.argsort(order).tolist()
        place_of = {event: place[int(np.searchsorted(events, event))] for event in matched}
        time_s, magnitude, mean, sigma = shocks[order].T
        return ShakingHistory(
            time_s,
            magnitude,
            mean,
            sigma,
            {place_of[event]: record.components for event, record in matched.items()}
            | {place[len(events) + n]: record.components for n, record in enumerate(strays)},
            frozenset(
                place_of[event]
                for event in matched
                if (self.catalog.ids[event], structure.station) in self.ground_motion.set_aside
            ),
        )

    def vs30(self, structure: Structure) -> float:
        if structure.vs30:
            return structure.vs30
        station = station_beside(structure, self.stations)
        return (station.vs30 if station else None) or self.default_vs30

    def detail(
        self,
        period_s: float,
        limit_ductilities: Sequence[float],
        exceedance: Floats,
        fragilities: Mapping[int, Floats],
        shocks: Sequence[Shock],
    ) -> Detail:
        """`fragilities` are over PLOTTED_LEVELS_G, by the limit state's index."""
        return Detail(
            period_s,
            _rounded(limit_ductilities),
            _rounded(PLOTTED_LEVELS_G),
            _rounded(any_exceedance(exceedance[_PLOTTED], self.outlook.day.count)),
            _rounded(any_exceedance(exceedance[_PLOTTED], self.outlook.week.count)),
            {LIMIT_STATES[state]: _rounded(curve) for state, curve in fragilities.items()},
            tuple(shocks),
        )


def station_beside(
    structure: Structure, stations: Mapping[str, Sequence[Station]]
) -> Station | None:
    """Of those with the code that it names, the one whose shaking is its own."""
    named = stations.get(structure.station, ())
    return next((at for at in named if _apart_km(structure, at) <= NAMED_SPOT_KM), None)


def _apart_km(structure: Structure, station: Station) -> float:
    return float(
        distance_km(structure.latitude, structure.longitude, station.latitude, station.longitude)
    )


def _stray_shock(record: SiteRecord, period_s: float) -> Floats:
    sa_g = [pseudo_acceleration_g(part, period_s)[0] for part in record.components if part]
    return np.array([record.event_time_s, np.nan, np.log(sa_g).mean(), BETWEEN_COMPONENTS_LN])


def _rounded(values: Sequence[float] | Floats) -> tuple[float, ...]:
    return tuple(float(f"{value:.3g}") for value in values)
