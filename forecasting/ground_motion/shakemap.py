"""What a ShakeMap measured of one earthquake. Its interpolated map is not used."""

from dataclasses import dataclass

from forecasting.accelerograms.record import Observation
from forecasting.catalog import Event
from forecasting.ground_motion.outline import Ring


@dataclass(frozen=True)
class ShakeMap:
    """`origin` is the publisher's own, and its id is the ShakeMap's name in its source.

    `rupture` is empty for a point source. `version` is a service's name for this issue of it.
    `unused` is strong shaking that was flagged, or measured beyond the stations that are kept.
    """

    origin: Event
    observations: tuple[Observation, ...] = ()
    rupture: tuple[Ring, ...] = ()
    version: str = ""
    unused: tuple[Observation, ...] = ()
