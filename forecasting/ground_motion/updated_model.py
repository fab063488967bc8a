"""Shaking at one period, past and future, given a sequence's records."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forecasting.arrays import Floats, Integers
from forecasting.depths import CRUST_KM, NOMINAL_DEPTH_KM
from forecasting.ground_motion.correction import PARAMETERS, correction_for, distance_parts
from forecasting.ground_motion.correlation import spatial_correlation
from forecasting.ground_motion.distances import node_position, squared_km2
from forecasting.ground_motion.earthquakes import Earthquakes
from forecasting.ground_motion.model import Model
from forecasting.ground_motion.posterior import (
    Residuals,
    by_event,
    default_posterior,
    paper_posterior,
    unchanged,
)
from forecasting.ground_motion.prediction import Prediction, Predictor, Soils
from forecasting.ground_motion.recordings import Recordings
from forecasting.ground_motion.settings import GroundMotionSettings
from forecasting.ground_motion.shock_kinds import CRUSTAL, SLAB, Shocks
from forecasting.ground_motion.sites import Sites
from forecasting.ground_motion.stations import Places

_STATION_SHARE = 0.6  # of the within-event standard deviation: the part that repeats at a place
_UNKNOWN_VS30_LN = 0.3
# The shares of variance that belong to the very spot, and that no neighbour can reveal.
_STATION_NUGGET, _RECORD_NUGGET = 0.25, 0.1

_BLOCK_SITES = 4096
_BLOCK_PAIRS = 16_384  # of event and site: the temporaries then stay in the processor's cache


class Ground(NamedTuple):
    """Some sites' soil, and the posterior of their site terms."""

    soils: Soils
    term_ln: Floats
    term_variance: Floats
    term_covariance: Floats  # [parameter or station, site]


class UpdatedModel:
    """Distributions are of ln Sa in g, with the parameters' uncertainty included.

    Shocks below the crust have an update of their own, which starts from the station terms of the
    one `above`. Their records tell nothing of shallow shocks, whose waves take other paths.
    """

    def __init__(
        self,
        predictor: Predictor,
        settings: GroundMotionSettings,
        earthquakes: Earthquakes,
        recordings: Recordings,
        above: "UpdatedModel | None" = None,
    ) -> None:
        self.published = predictor.models[SLAB if above else CRUSTAL]
        self.period_s = self.published.period_s
        self.network = recordings.network
        self._predictor, self._settings = predictor, settings
        self._earthquakes, self._recordings = earthquakes, recordings
        self._correction = correction_for(settings.update, self.published)
        self._site_variance, self._sigma_factor = 0.0, 1.0
        self._term_weights: Floats = np.zeros((len(self.network), len(self.network)))

        deep = earthquakes.shocks.deep[recordings.event]
        rows = np.flatnonzero(recordings.used & (deep if above else ~deep))
        event, station = recordings.event[rows], recordings.station[rows]
        shocks = earthquakes.shocks.part(event)
        predicted = predictor.at_records(
            earthquakes, event, self.network.points_km[:, station], self.network.vs30[station]
        )
        observed_ln_g, error_variance = (values[rows] for values in recordings.at(self.period_s))
        residual = observed_ln_g - predicted.median_ln_g
        lesson = residual + _of_a_weaker_kind(residual, predicted.excess_ln, event)
        design = self._correction.design(shocks.magnitude, predicted.distance_ln_km)

        self.posterior = unchanged(len(self.network))
        if settings.update == "paper" and len(rows):
            sigma_ln = np.sqrt(self._tau_variance(shocks) + self._scatter_variance(predicted))
            self.posterior, self._sigma_factor = paper_posterior(
                self._correction, design, lesson, sigma_ln, len(self.network)
            )
        if settings.update == "default":
            phi_ln = float(predictor.models[CRUSTAL].phi_ln(np.array(6.0), np.array(0.0)))
            self._site_variance = (_STATION_SHARE * phi_ln) ** 2

        scatter_ln = np.sqrt(self._scatter_variance(predicted))
        residuals = Residuals(station, design, residual, scatter_ln, error_variance)
        correlation = self._correlation(self.network.points_km)
        within = (1 - _RECORD_NUGGET) * correlation + _RECORD_NUGGET * np.eye(len(self.network))
        self._events = by_event(residuals, event, self._tau_variance(shocks), within)
        if settings.update == "default":
            shared = (1 - _STATION_NUGGET) * self._site_variance
            alone = self._site_variance - shared + _UNKNOWN_VS30_LN**2 * ~self.network.vs30_known
            precision = np.linalg.inv(shared * correlation + np.diag(alone)).astype(float)
            self._term_weights = shared * precision
            terms_ln = np.zeros(len(self.network))
            if above:
                terms_ln = above.posterior.mean[PARAMETERS:]
                covariance = above.posterior.covariance[PARAMETERS:, PARAMETERS:]
                precision = np.linalg.inv(covariance).astype(float)
            teaching = (
                (own._replace(residual=lesson[event == index]), inverse)
                for index, (own, inverse) in self._events.items()
            )
            self.posterior = default_posterior(self._correction, terms_ln, precision, teaching)

    @cached_property
    def _below(self) -> "UpdatedModel":
        inputs = self._predictor, self._settings, self._earthquakes, self._recordings
        return UpdatedModel(*inputs, above=self)

    def models_at(self, depth_km: float) -> list[Model]:
        """Those that have a claim on future shocks at this depth."""
        claims = self._future(np.zeros(1), depth_km).claims[:, 0]
        return [model for model, claim in zip(self._predictor.models, claims, strict=True) if claim]

    def future_shaking(
        self,
        magnitude: Floats,
        epicentral_km: Floats,
        sites: Sites,
        depth_km: Floats | float = NOMINAL_DEPTH_KM,
    ) -> tuple[Floats, Floats]:
        """Mean and standard deviation at one site. The arrays broadcast; depths should be few."""
        if len(sites) != 1:
            raise ValueError("Future shaking is given for one site at a time.")
        places = self.network.locate(sites)
        magnitude, epicentral_km, depths_km = np.broadcast_arrays(
            magnitude, epicentral_km, depth_km
        )
        if not (np.isfinite(epicentral_km).all() and np.isfinite(depths_km).all()):
            raise ValueError("Distances and depths must be finite.")
        moments = np.empty((2, *magnitude.shape))
        for layer_km in np.unique(depth_km):
            own = depths_km == layer_km
            position = node_position(np.square(epicentral_km[own], dtype=float))[:, None]
            mean_ln_g, sigma_ln, _ = self.future_on(
                places.vs30[0], places.station[0], magnitude[own], position, layer_km
            )
            moments[:, own] = mean_ln_g[:, 0], sigma_ln[:, 0]
        return moments[0], moments[1]

    def future_on(
        self, vs30: float, station: int, magnitude: Floats, position: Floats, depth_km: float
    ) -> tuple[Floats, Floats, Floats]:
        """Mean, standard deviation and its epistemic part, each [magnitude, distance position].

        `station` is the one whose term the ground shares, or -1.
        """
        model = self._below if depth_km > CRUST_KM else self
        weights = (np.arange(len(self.network)) == station)[:, None].astype(float)
        unexplained = np.array([self._site_variance if station < 0 else 0.0])
        ground = model._ground(np.array([vs30]), weights, unexplained)
        shocks = self._future(magnitude, depth_km)
        predicted = self._predictor.at(shocks, position, ground.soils)
        mean_ln_g, epistemic, aleatory = model._moments(shocks, predicted, ground)
        return mean_ln_g, np.sqrt(epistemic + aleatory), np.sqrt(epistemic)

    def _future(self, magnitude: Floats, depth_km: float) -> Shocks:
        """The crust is one layer, whose mean depth would hide the shallow shocks that harm most."""
        listed_km = np.full(len(magnitude), depth_km)
        believed_km = listed_km if depth_km > CRUST_KM else np.minimum(listed_km, NOMINAL_DEPTH_KM)
        return Shocks.of(self._settings.setting, magnitude, listed_km, believed_km)

    def of_events(self, events: Integers) -> "UpdatedModel":
        """For `past_shaking` alone, with these events numbered from 0.

        It holds nothing of the other events but what their records taught. So a later shock
        changes it only if that teaches something, or moves the rupture of one of these.
        """
        part = self._narrowed(events)
        if part._earthquakes.shocks.deep.any():
            part._below = self._below._narrowed(events)
        return part

    def _narrowed(self, events: Integers) -> "UpdatedModel":
        part, recorded = copy.copy(self), self._events
        del part._recordings
        vars(part).pop("_below", None)
        part._earthquakes = self._earthquakes.part(events)
        part._events = {n: recorded[at] for n, at in enumerate(events.tolist()) if at in recorded}
        return part

    def past_shaking(self, event_indices: Integers, sites: Sites) -> tuple[Floats, Floats]:
        """Mean and standard deviation [event, site], each event conditioned on its records."""
        events = np.arange(len(self._earthquakes.magnitude))[np.asarray(event_indices, dtype=int)]
        deep = self._earthquakes.shocks.deep[events]
        mean_ln_g, variance = np.empty((2, len(events), len(sites)))
        for first in range(0, len(sites), _BLOCK_SITES):
            block = slice(first, first + _BLOCK_SITES)
            places = self.network.locate(sites.part(block))
            filled = mean_ln_g[:, block], variance[:, block]
            self._fill_past(events, np.flatnonzero(~deep), places, *filled)
            if deep.any():
                self._below._fill_past(events, np.flatnonzero(deep), places, *filled)
        return mean_ln_g, np.sqrt(variance, out=variance)

    def _fill_past(
        self, events: Integers, own: Integers, places: Places, mean_ln_g: Floats, variance: Floats
    ) -> None:
        # A site's term is its station's, or else kriged from the stations around it.
        correlation = self._correlation(places.points_km)
        weights = self._term_weights @ correlation
        explained = (1 - _STATION_NUGGET) * (weights * correlation).sum(axis=0)
        sharing = places.station >= 0
        weights[:, sharing] = np.arange(len(self.network))[:, None] == places.station[sharing]
        unexplained = np.where(sharing, 0.0, self._site_variance * (1 - explained))
        ground = self._ground(places.vs30, weights, unexplained)
        correlation *= 1 - _RECORD_NUGGET
        correlation[places.station[places.at_station], places.at_station] = 1

        step = max(_BLOCK_PAIRS // len(places.vs30), 1)
        for first in range(0, len(own), step):
            rows = own[first : first + step]
            some = events[rows]
            predicted = self._predictor.at_sites(
                self._earthquakes, some, places.points_km, ground.soils
            )
            shocks = self._earthquakes.shocks.part(some)
            mean_ln_g[rows], epistemic, aleatory = self._moments(shocks, predicted, ground)
            variance[rows] = epistemic + aleatory
            for row, event in enumerate(some.tolist()):
                if event in self._events:
                    its = Prediction(*(field[row] for field in predicted))
                    shift, change = self._conditioned(event, its, ground, correlation)
                    mean_ln_g[rows[row]] += shift
                    variance[rows[row]] += change

    def _conditioned(
        self, index: int, predicted: Prediction, ground: Ground, correlation: Floats
    ) -> tuple[Floats, Floats]:
        """What an event's records add to the mean and to the variance at each site.

        For known parameters β this is simple kriging, with weights C⁻¹k. The prediction is then
        linear in β, through h − HᵀC⁻¹k, which carries the posterior of β into the variance.
        """
        event, precision = self._events[index]
        shock = self._earthquakes.shocks.part(np.array([index]))
        unknowns, loads = event.loads()  # H
        with_unknowns = loads @ self.posterior.covariance[unknowns][:, unknowns]
        misfit = event.residual - loads @ self.posterior.mean[unknowns]

        shared = correlation[event.station] * event.scatter_ln[:, None]  # k [record, site]
        shared *= np.sqrt(self._scatter_variance(predicted))
        shared += self._tau_variance(shock)
        weights = precision @ shared
        design = self._correction.design(shock.magnitude, predicted.distance_ln_km)
        through_unknowns = with_unknowns[:, :PARAMETERS] @ design.T  # HΣh
        through_unknowns += event.design @ ground.term_covariance[:PARAMETERS]
        through_unknowns += ground.term_covariance[PARAMETERS + event.station]
        change = (with_unknowns @ loads.T) @ weights - shared - 2 * through_unknowns
        return misfit @ weights, np.einsum("rs,rs->s", weights, change)

    def _ground(self, vs30: Floats, weights: Floats, unexplained_variance: Floats) -> Ground:
        """For site terms that are weighted sums of the stations', [station, site], and a rest."""
        covariance = self.posterior.covariance[:, PARAMETERS:] @ weights
        variance = (weights * covariance[PARAMETERS:]).sum(axis=0) + unexplained_variance
        term_ln = self.posterior.mean[PARAMETERS:] @ weights
        return Ground(self._predictor.soils(vs30), term_ln, variance, covariance)

    def _moments(
        self, shocks: Shocks, predicted: Prediction, ground: Ground
    ) -> tuple[Floats, Floats, Floats]:
        """Mean, epistemic variance and aleatory variance [event, site], before conditioning."""
        # The correction has three parts, so its nine parameters are summed once for each event.
        loadings = self._correction.loadings(shocks.magnitude)
        size = (loadings @ self.posterior.mean[:PARAMETERS]).T[..., None]
        spread = loadings @ self.posterior.covariance[:PARAMETERS, :PARAMETERS]
        spread = (spread @ loadings.transpose(0, 2, 1)).T[..., None]
        linear = 2 * loadings.transpose(1, 0, 2) @ ground.term_covariance[:PARAMETERS]
        near, far = distance_parts(predicted.distance_ln_km)

        mean_ln_g = predicted.median_ln_g + ground.term_ln
        mean_ln_g += size[0] + near * size[1] + far * size[2]
        epistemic = (
            (ground.term_variance + spread[0, 0] + linear[0])
            + near * (2 * spread[0, 1] + linear[1] + near * spread[1, 1])
            + far * (2 * spread[0, 2] + linear[2] + near * (2 * spread[1, 2]) + far * spread[2, 2])
        )
        aleatory = self._scatter_variance(predicted)
        return mean_ln_g, epistemic, aleatory + self._tau_variance(shocks)[:, None]

    def _tau_variance(self, shocks: Shocks) -> Floats:
        return self._sigma_factor**2 * self._predictor.tau_variance(shocks)

    def _scatter_variance(self, predicted: Prediction) -> Floats:
        """Of ε: within an event, less the site's own term."""
        return self._sigma_factor**2 * (predicted.within_variance - self._site_variance)

    def _correlation(self, points_km: Floats) -> Floats:
        """[station, point]"""
        apart_km2 = squared_km2(self.network.points_km[:, :, None], points_km[:, None, :])
        return spatial_correlation(np.sqrt(apart_km2), self.period_s)


def _of_a_weaker_kind(residual: Floats, excess_ln: Floats, event: Integers) -> Floats:
    """The part of each record's shortfall that its shock's being of a weaker kind would explain.

    It is no error of the models. If learnt, it would weaken the shocks of the stronger kind.
    """
    shortfall, possible = np.bincount(event, -residual), np.bincount(event, excess_ln)
    return excess_ln * np.clip(shortfall / np.maximum(possible, 1e-9), 0, 1)[event]
