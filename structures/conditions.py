"""What every structure of one window shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecasting.arrays import Floats, Integers
from forecasting.catalog import Catalog
from forecasting.ground_motion.sites import Sites
from forecasting.ground_motion.updating import GroundMotion
from forecasting.hazard import LEVELS_G, any_exceedance
from forecasting.seismicity.outlook import Outlook
from structures.assessment import LIMIT_STATES, Detail, Shock
from structures.cloud import Way
from structures.past import Components, Past
from structures.rig import Pool
from structures.structure import Structure

ClosedForm = Literal["intact", "mainshock-damaged", "mainshock-plus-one"]

# Smaller shocks have no record of damaging engineered structures, nor a model for their shaking.
LEAST_DAMAGING_MAGNITUDE = 3.0
_PLOTTED = np.flatnonzero((LEVELS_G >= 0.005) & (LEVELS_G <= 6))[::2]
PLOTTED_LEVELS_G = LEVELS_G[_PLOTTED]


@dataclass(frozen=True)
class Method:
    sequences: Way = "probing"
    intensity_period: Literal["intact", "damaged"] = "intact"
    closed_form: ClosedForm | None = None


@dataclass(frozen=True, eq=False)
class Conditions:
    """`records` holds, for each station that a structure names, its records by catalog index."""

    window_id: str
    seed: int
    catalog: Catalog
    ground_motion: GroundMotion
    outlook: Outlook
    pool: Pool
    records: Mapping[str, Mapping[int, Components]]
    default_vs30: float
    station_vs30: Mapping[str, float]
    method: Method = Method()

    @property
    def damaging_events(self) -> Integers:
        return np.flatnonzero(self.catalog.magnitude >= LEAST_DAMAGING_MAGNITUDE - 0.05)

    def sites(self, structures: Sequence[Structure]) -> Sites:
        return Sites(
            np.array([s.latitude for s in structures]),
            np.array([s.longitude for s in structures]),
            np.array(
                [s.vs30 or self.station_vs30.get(s.station, self.default_vs30) for s in structures],
                dtype=float,
            ),
            tuple(s.station for s in structures),
        )

    def past(self, structure: Structure, period_s: float) -> Past:
        records = self.records.get(structure.station, {})
        events = np.union1d(self.damaging_events, np.array(list(records), dtype=np.int64))
        model = self.ground_motion.at(period_s)
        mean_ln_g, sigma_ln = model.past_shaking(events, self.sites([structure]))
        return Past(
            self.catalog.time_s[events],
            self.catalog.magnitude[events],
            mean_ln_g[:, 0],
            sigma_ln[:, 0],
            {int(np.searchsorted(events, event)): parts for event, parts in records.items()},
            frozenset(
                int(np.searchsorted(events, event))
                for event in records
                if (self.catalog.ids[event], structure.station) in self.ground_motion.set_aside
            ),
        )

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


def _rounded(values: Sequence[float] | Floats) -> tuple[float, ...]:
    return tuple(float(f"{value:.3g}") for value in values)
