"""Earthquakes, singly and as arrays in time order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from forecasting.arrays import Booleans, Floats, Integers
from forecasting.geometry import Region

MAGNITUDE_BIN = 0.1


@dataclass(frozen=True)
class Event:
    id: str
    time_s: float
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float
    magnitude_type: str = ""


def lower_edge(magnitude: float) -> float:
    """The least magnitude that rounds to this one; a hair lower, so that 2.95 counts as 3.0."""
    return magnitude - MAGNITUDE_BIN / 2 - 1e-9


@dataclass(frozen=True, eq=False)
class Catalog:
    """Events in time order. An unknown depth is NaN."""

    ids: NDArray[np.object_]
    time_s: Floats
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    magnitude: Floats
    magnitude_type: NDArray[np.object_]

    @classmethod
    def of(cls, events: Iterable[Event]) -> "Catalog":
        ordered = sorted(events, key=lambda e: (e.time_s, e.magnitude, e.latitude, e.id))

        def column(name: str, dtype: type = float) -> NDArray:
            return np.array([getattr(event, name) for event in ordered], dtype=dtype)

        return cls(
            column("id", object),
            column("time_s"),
            column("latitude"),
            column("longitude"),
            column("depth_km"),
            column("magnitude"),
            column("magnitude_type", object),
        )

    def __len__(self) -> int:
        return len(self.time_s)

    def __iter__(self) -> Iterator[Event]:
        return (self.event(index) for index in range(len(self)))

    def event(self, index: int) -> Event:
        depth_km = float(self.depth_km[index])
        return Event(
            self.ids[index],
            float(self.time_s[index]),
            float(self.latitude[index]),
            float(self.longitude[index]),
            None if np.isnan(depth_km) else depth_km,
            float(self.magnitude[index]),
            self.magnitude_type[index],
        )

    def select(self, which: Booleans | Integers) -> "Catalog":
        return Catalog(*(getattr(self, column.name)[which] for column in fields(self)))

    def between(self, start_s: float, end_s: float) -> "Catalog":
        """From the start, up to but not including the end."""
        return self.select((self.time_s >= start_s) & (self.time_s < end_s))

    def at_least(self, magnitude: float) -> "Catalog":
        """Events whose magnitude, rounded to 0.1, is at least this."""
        return self.select(self.magnitude >= lower_edge(magnitude))

    def within(self, region: Region) -> "Catalog":
        return self.select(region.contains(self.latitude, self.longitude))
