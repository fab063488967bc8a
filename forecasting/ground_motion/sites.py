"""Places at which shaking is wanted."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Sites:
    """`station` is the code of the station whose ground a site shares, or "" for none."""

    latitude: Floats
    longitude: Floats
    vs30: Floats
    station: tuple[str, ...]

    def __post_init__(self) -> None:
        for name in ("latitude", "longitude", "vs30"):
            values = np.asarray(getattr(self, name), dtype=float)
            if values.shape != (len(self.station),) or not np.isfinite(values).all():
                raise ValueError(f"Every site needs one finite {name}.")
            object.__setattr__(self, name, values)
        if (self.vs30 <= 0).any():
            raise ValueError("A site's vs30 must be positive.")

    @classmethod
    def one(cls, latitude: float, longitude: float, vs30: float, station: str = "") -> "Sites":
        return cls(np.array([latitude]), np.array([longitude]), np.array([vs30]), (station,))

    def __len__(self) -> int:
        return len(self.station)

    def part(self, which: slice | Integers) -> "Sites":
        codes = self.station
        station = codes[which] if isinstance(which, slice) else [codes[n] for n in which.tolist()]
        return Sites(self.latitude[which], self.longitude[which], self.vs30[which], tuple(station))
