"""Places far from the region, and the slips that would explain them."""

from collections.abc import Sequence

import numpy as np

from forecasting.geometry import Region

FAR_KM = 200.0


def misplacement(
    region: Region, latitude: Sequence[float], longitude: Sequence[float]
) -> tuple[list[int], dict[int, str]]:
    """The indices of far places, and a remedy for those that a swap or a sign would bring near."""
    near = region.widened(FAR_KM)
    north, east = np.array(latitude), np.array(longitude)
    far = ~near.contains(north, east)
    swapped = "Latitude and longitude look swapped. Exchange them."
    slips = (
        (east, north, swapped),
        (north, -east, "The longitude seems to have the wrong sign. West is negative."),
        (-north, east, "The latitude seems to have the wrong sign. South is negative."),
        (-north, -east, "Both seem to have the wrong sign. South and west are negative."),
        (east, -north, swapped),
        (-east, north, swapped),
    )
    causes: dict[int, str] = {}
    for other_north, other_east, cause in slips:
        for index in np.flatnonzero(far & near.contains(other_north, other_east)).tolist():
            causes.setdefault(index, cause)
    return np.flatnonzero(far).tolist(), causes
