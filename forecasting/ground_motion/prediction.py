"""The published models' shaking, with each shock given the model of its kind."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from forecasting.arrays import Booleans, Floats, Integers
from forecasting.ground_motion.attenuation import Attenuation, Soil
from forecasting.ground_motion.bc_hydro import BCHydroInterface, BCHydroSlab
from forecasting.ground_motion.distances import node_position
from forecasting.ground_motion.earthquakes import Earthquakes
from forecasting.ground_motion.model import Model
from forecasting.ground_motion.shock_kinds import Shocks

# Some places' soil, as the model of each kind of shock sees it.
Soils = Callable[[int], Soil]


class Prediction(NamedTuple):
    """`within_variance` is φ², plus what comes from not knowing where the rupture lies.

    `excess_ln` is how far the median lies above that of the weakest kind the shock may be.
    """

    median_ln_g: Floats
    within_variance: Floats
    distance_ln_km: Floats
    excess_ln: Floats


class Predictor:
    """At one period. A model is tabulated only when a shock of its kind first needs it."""

    def __init__(self, crustal: Model, backarc: bool = False) -> None:
        self.models = (
            crustal,
            BCHydroInterface(crustal.period_s, backarc=backarc),
            BCHydroSlab(crustal.period_s, backarc=backarc),
        )
        self._attenuations: dict[int, Attenuation] = {}

    def __getstate__(self) -> dict[str, Any]:
        """The tables follow from the models."""
        return self.__dict__ | {"_attenuations": {}}

    def soils(self, vs30: Floats) -> Soils:
        return cache(lambda kind: Soil.of(self.models[kind], vs30))

    def tau_variance(self, shocks: Shocks) -> Floats:
        shares = shocks.claims / shocks.claims.sum(axis=0)
        variances = [model.tau_ln(shocks.magnitude) ** 2 for model in self.models]
        return (shares * variances).sum(axis=0)

    def at(
        self, shocks: Shocks, position: Floats, soils: Soils, placed: Booleans | bool = False
    ) -> Prediction:
        """[shock, place], at positions on the axis of distance along the surface."""
        kinds = np.flatnonzero(shocks.claims.any(axis=1)).tolist() or [0]
        each = [self._of_kind(kind, shocks, position, soils(kind), placed) for kind in kinds]
        return each[0] if len(each) == 1 else _strongest(each, shocks.claims[kinds, :, None])

    def at_sites(
        self, earthquakes: Earthquakes, events: Integers, points_km: Floats, soils: Soils
    ) -> Prediction:
        """[event, point]"""
        position = node_position(earthquakes.epicentral_km2(events[:, None], points_km[:, None, :]))
        prediction = self.at(earthquakes.shocks.part(events), position, soils)
        for row in np.flatnonzero(earthquakes.placed[events]):
            averaged = self._over_ruptures(earthquakes, events[row], points_km, soils)
            for field, values in zip(prediction, averaged, strict=True):
                field[row] = values
        return prediction

    def at_records(
        self, earthquakes: Earthquakes, events: Integers, points_km: Floats, vs30: Floats
    ) -> Prediction:
        """Of each event at its own point."""
        position = node_position(earthquakes.epicentral_km2(events, points_km))[:, None]
        columns = self.at(earthquakes.shocks.part(events), position, self.soils(vs30[:, None]))
        prediction = Prediction(*(field[:, 0] for field in columns))
        for event in np.unique(events[earthquakes.placed[events]]):
            own = events == event
            soils = self.soils(vs30[own])
            averaged = self._over_ruptures(earthquakes, event, points_km[:, own], soils)
            for field, values in zip(prediction, averaged, strict=True):
                field[own] = values
        return prediction

    def _over_ruptures(
        self, earthquakes: Earthquakes, event: int, points_km: Floats, soils: Soils
    ) -> Prediction:
        """[point]: the mean over an event's possible ruptures, whose spread widens the scatter."""
        apart_km2, placed = earthquakes.from_ruptures_km2(event, points_km)
        shocks = earthquakes.shocks.part(np.full(len(placed), event))
        each = self.at(shocks, node_position(apart_km2), soils, placed[:, None])
        mean = Prediction(*(field.mean(axis=0) for field in each))
        return mean._replace(within_variance=mean.within_variance + each.median_ln_g.var(0))

    def _of_kind(
        self, kind: int, shocks: Shocks, position: Floats, soil: Soil, placed: Booleans | bool
    ) -> Prediction:
        if kind not in self._attenuations:
            self._attenuations[kind] = Attenuation(self.models[kind])
        magnitude, depth_km = shocks.magnitude[:, None], shocks.depth_km[kind, :, None]
        path = self._attenuations[kind].path(magnitude, depth_km, position, placed)
        within_variance = (path.phi_ln - soil.phi_relief_ln) ** 2 + path.position_variance
        excess_ln = np.zeros(within_variance.shape)
        return Prediction(soil.median_ln_g(path), within_variance, path.distance_ln_km, excess_ln)


def _strongest(each: list[Prediction], claims: Floats) -> Prediction:
    """A mean of the kinds would understate the shaking whenever the stronger is the true one.

    The scatter reaches the highest of the kinds' upper sigmas, so a weak kind cannot change it.
    """
    medians_ln_g, variances, distances_ln_km, _ = (np.array(f) for f in zip(*each, strict=True))
    median_ln_g = _highest(medians_ln_g, claims)
    return Prediction(
        median_ln_g,
        (_highest(medians_ln_g + np.sqrt(variances), claims) - median_ln_g) ** 2,
        (claims / claims.sum(axis=0) * distances_ln_km).sum(axis=0),
        median_ln_g + _highest(-medians_ln_g, claims),
    )


def _highest(values: Floats, claims: Floats) -> Floats:
    """Among the kinds with a whole claim, raised in part by a fading one."""
    sure = np.where(claims == 1, values, -np.inf).max(axis=0)
    return sure + (claims * (values - sure)).max(axis=0)
