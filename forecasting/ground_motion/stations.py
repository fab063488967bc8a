"""The stations that have recorded, and what they say of the ground around them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.accelerograms.record import Station
from forecasting.arrays import Booleans, Floats, Integers
from forecasting.ground_motion.distances import in_space_km, squared_km2
from forecasting.ground_motion.sites import Sites

ASSUMED_VS30 = 500.0
# A site this near a station stands at it; one that names the station may be a little further.
_SAME_SPOT_KM, NAMED_SPOT_KM = 0.05, 0.3
_SAME_GROUND_KM = 2.0  # beyond this a station says nothing of the ground under a site
_SAME_STATION_KM = 1.0  # files round coordinates differently; beyond this, two share a code


@dataclass(frozen=True, eq=False)
class Places:
    """Sites set against the stations. `station` is the one whose term a site shares, or -1."""

    points_km: Floats
    vs30: Floats
    station: Integers
    at_station: Booleans


@dataclass(frozen=True, eq=False)
class Network:
    """`heard` is false for a station none of whose records is used: no site shares its term."""

    codes: tuple[str, ...]
    points_km: Floats
    vs30: Floats
    vs30_known: Booleans
    heard: Booleans

    def __len__(self) -> int:
        return len(self.codes)

    def locate(self, sites: Sites) -> Places:
        """A site shares the term of the station that it names, or else of one on the same spot."""
        points_km, vs30 = in_space_km(sites.latitude, sites.longitude), sites.vs30.copy()
        station, at_station = np.full(len(sites), -1), np.zeros(len(sites), dtype=bool)
        if not len(self):
            return Places(points_km, vs30, station, at_station)

        apart_km2 = squared_km2(points_km[:, :, None], self.points_km[:, None, :])
        eligible = (apart_km2 <= _SAME_SPOT_KM**2) & self.heard
        codes, near = np.array(self.codes), (apart_km2 <= _SAME_GROUND_KM**2) & self.heard
        for site, code in enumerate(sites.station):
            if code and (named := (codes == code) & near[site]).any():
                eligible[site] = named
        sharing = np.flatnonzero(eligible.any(axis=1))
        own = np.where(eligible[sharing], apart_km2[sharing], np.inf).argmin(axis=1)
        station[sharing] = own
        at_station[sharing] = apart_km2[sharing, own] <= NAMED_SPOT_KM**2
        points_km[:, at_station] = self.points_km[:, station[at_station]]
        # The term was measured against the station's Vs30, and means nothing against another.
        # Only a site that is elsewhere, and known to be softer, keeps its own.
        keeps = self.vs30_known[own] & ~at_station[sharing] & (vs30[sharing] < self.vs30[own])
        vs30[sharing[~keeps]] = self.vs30[own[~keeps]]
        return Places(points_km, vs30, station, at_station)


def network_of(stations: Sequence[Station]) -> tuple[Network, Integers]:
    """The distinct stations, and each given one's index among them."""
    distinct: list[Station] = []
    by_code: dict[str, list[int]] = {}
    index: dict[Station, int] = {}
    # Of one station's descriptions, one that has a Vs30 comes first and is kept.
    for station in sorted(
        set(stations), key=lambda s: (s.code, not _vs30(s), s.latitude, s.longitude, _vs30(s))
    ):
        namesakes = by_code.setdefault(station.code, [])
        for known in namesakes:
            points_km = _points_km([station, distinct[known]])
            if squared_km2(points_km[:, 0], points_km[:, 1]) <= _SAME_STATION_KM**2:
                index[station] = known
                break
        else:
            index[station] = len(distinct)
            namesakes.append(len(distinct))
            distinct.append(station)
    vs30 = np.array([_vs30(station) for station in distinct])
    network = Network(
        tuple(station.code for station in distinct),
        _points_km(distinct),
        np.where(vs30 > 0, vs30, ASSUMED_VS30),
        vs30 > 0,
        np.ones(len(distinct), dtype=bool),
    )
    return network, np.array([index[station] for station in stations], dtype=np.int64)


def _vs30(station: Station) -> float:
    """Zero where unknown."""
    return station.vs30 if station.vs30 and 0 < station.vs30 < np.inf else 0.0


def _points_km(stations: Sequence[Station]) -> Floats:
    return in_space_km(
        np.array([station.latitude for station in stations]),
        np.array([station.longitude for station in stations]),
    )
