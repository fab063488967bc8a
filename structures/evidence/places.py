"""Which row of today's register is the building that an entry was made for.

An id is only a label: rows get renumbered, and spreadsheets strip zeros. So an entry keeps the
place and the name that its structure had, and is matched by all three.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from forecasting.arrays import Booleans, Floats
from forecasting.geometry import EARTH_RADIUS_KM
from structures.models.structure import Structure

# Allows for coordinates that were rounded to five decimals.
SAME_SPOT_M = 1.0
# An address point and the centre of a footprint can lie this far apart.
SAME_PLOT_M = 50.0
# A building that has vanished may have been typed in again, from a coarser map.
RETYPED_WITHIN_M = 250.0
# The buildings that one row stands for may lie this far from its point.
GROUP_WITHIN_M = 1000.0


@dataclass(frozen=True)
class Place:
    latitude: float
    longitude: float
    name: str = ""

    @classmethod
    def of(cls, structure: Structure) -> "Place":
        return cls(structure.latitude, structure.longitude, structure.name)


@dataclass(frozen=True)
class Whereabouts:
    """Rows of the register.

    The `owner` is surely the building, and takes all its entries. With no owner, the `likely`
    rows take its restrictions and nothing that could ease them. The `possible` ones might be it.
    """

    owner: int | None = None
    likely: tuple[int, ...] = ()
    possible: tuple[int, ...] = ()

    @property
    def restricted(self) -> tuple[int, ...]:
        return self.likely if self.owner is None else (self.owner,)


@dataclass(frozen=True, eq=False)
class Places:
    """The rows of a register, as far as they say which building each is."""

    ids: NDArray[np.object_]
    latitude: Floats
    longitude: Floats
    names: NDArray[np.object_]

    @classmethod
    def of(cls, structures: Sequence[Structure]) -> "Places":
        return cls(
            np.array([s.id for s in structures], dtype=object),
            np.array([s.latitude for s in structures], dtype=float),
            np.array([s.longitude for s in structures], dtype=float),
            np.array([s.name for s in structures], dtype=object),
        )

    @classmethod
    def listing(cls, places: Mapping[str, Place]) -> "Places":
        return cls(
            np.array(list(places), dtype=object),
            np.array([place.latitude for place in places.values()], dtype=float),
            np.array([place.longitude for place in places.values()], dtype=float),
            np.array([place.name for place in places.values()], dtype=object),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def place(self, row: int) -> Place:
        return Place(float(self.latitude[row]), float(self.longitude[row]), self.names[row])

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {structure_id: row for row, structure_id in enumerate(self.ids)}

    def has(self, structure_id: str, place: Place) -> bool:
        return structure_id in self.row_of and self.place(self.row_of[structure_id]) == place

    def within(self, place: Place, metres: float) -> list[int]:
        return self._tree.query_ball_point(_points_m(place.latitude, place.longitude), metres)

    def doubles_of(self, place: Place) -> list[int]:
        """The two rows on its plot that have its name, if no third row in the register has."""
        named = self._rows_named.get(_plain(place.name), [])
        return sorted({*named} & {*self.within(place, SAME_PLOT_M)}) if len(named) == 2 else []

    def rows_like(self, place: Place) -> list[int]:
        return self._rows_by_likeness.get(
            _likeness(place.latitude, place.longitude, place.name), []
        )

    def locate(self, structure_id: str, place: Place, others: Booleans) -> Whereabouts:
        """Among the rows that one edit placed. The `others` are known to be other buildings."""
        own = self.row_of.get(structure_id)
        if self.has(structure_id, place):
            return Whereabouts(own)
        own = None if own is None or others[own] else own
        point = _points_m(place.latitude, place.longitude)
        apart_m = {
            row: float(np.linalg.norm(self._tree.data[row] - point))
            for row in sorted(self.within(place, SAME_PLOT_M))
            if not others[row]
        }
        own_m = np.inf if own is None else apart_m.pop(own, np.inf)
        holder = [] if own is None else [own]
        named = [row for row in self._rows_named.get(_plain(place.name), []) if not others[row]]
        namesake = [row for row in named if len(named) == 1 and row != own]
        on_spot = [row for row, metres in apart_m.items() if metres <= SAME_SPOT_M]

        def keeps_name(row: int) -> bool:
            return _plain(self.names[row]) == _plain(place.name)

        heirs = list(filter(keeps_name, on_spot))
        if own is not None and own_m <= SAME_SPOT_M and (keeps_name(own) or not heirs):
            if on_spot and not keeps_name(own):  # only their names told these rows apart
                return Whereabouts(None, tuple(sorted({own, *on_spot, *namesake})))
            return Whereabouts(own, (), tuple(namesake))
        if len(heirs) == 1:
            return Whereabouts(heirs[0], (), tuple(holder))
        renamed = own is not None and bool(namesake) and not keeps_name(own)
        if own_m <= SAME_PLOT_M and not (on_spot or renamed):
            nearer = [row for row, metres in apart_m.items() if metres < own_m]
            return Whereabouts(own, (), tuple(sorted({*nearer, *namesake})))
        nearest = heirs or on_spot or sorted(apart_m, key=apart_m.__getitem__)[:1]
        likely = {*holder, *nearest, *namesake}
        radius_m = SAME_PLOT_M if likely else RETYPED_WITHIN_M
        around = {row for row in self.within(place, radius_m) if not others[row]}
        return Whereabouts(None, tuple(sorted(likely)), tuple(sorted(around - likely)))

    @cached_property
    def _rows_by_likeness(self) -> dict[tuple, list[int]]:
        rows = defaultdict(list)
        columns = self.latitude.tolist(), self.longitude.tolist(), self.names
        for row, likeness in enumerate(map(_likeness, *columns)):
            rows[likeness].append(row)
        return rows

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(_points_m(self.latitude, self.longitude))

    @cached_property
    def _rows_named(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, name in enumerate(self.names):
            if plain := _plain(name):
                rows[plain].append(row)
        return rows


def _likeness(latitude: float, longitude: float, name: str) -> tuple:
    return round(latitude, 5), round(longitude, 5), _plain(name)


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _points_m(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return 1000 * EARTH_RADIUS_KM * np.stack(unit, axis=-1)
