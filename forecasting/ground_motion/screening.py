"""Recordings that cannot be right, and sets of recordings that hold only the strong ones.

Both are judged against BSSA14, whose range covers small and distant shocks, and once for all
periods: a record counts for every structure or for none.
"""

import numpy as np

from forecasting.arrays import Booleans, Floats
from forecasting.ground_motion.attenuation import Attenuation
from forecasting.ground_motion.bssa14 import BSSA14
from forecasting.ground_motion.distances import node_position
from forecasting.ground_motion.earthquakes import Earthquakes
from forecasting.ground_motion.model import Faulting
from forecasting.ground_motion.recordings import Recordings

_PERIODS_S = (0.0, 0.3, 1.0)
_IMPOSSIBLE_G = 15.0
# Strong shaking is evidence of damage, so it takes more to disbelieve than weak shaking does.
_TOO_HIGH_LN, _TOO_LOW_LN = 3.7, -3.0
_WITNESSES = 3

_LEAST_FOR_TREND = 9
_TRIGGER_BIAS_LN = 0.6


def screen(
    recordings: Recordings, earthquakes: Earthquakes, faulting: Faulting
) -> tuple[Booleans, bool]:
    """Which rows are absurd, and whether the rest look as if only strong shaking is kept."""
    if not len(recordings.event):
        return np.zeros(0, dtype=bool), False
    position = node_position(recordings.distance_km**2)
    vs30 = recordings.network.vs30[recordings.station]
    observed, expected = [], []
    for period_s in _PERIODS_S:
        model = BSSA14(period_s, faulting)
        placed = earthquakes.placed[recordings.event]
        path = Attenuation(model).path(recordings.magnitude, position, placed)
        expected.append(
            path.median_ln_g + model.site_ln(vs30) + model.nonlinearity(vs30) * path.drive
        )
        observed.append(recordings.at(period_s)[0])
    expected_ln_g = np.mean(expected, axis=0)
    residual = np.mean(observed, axis=0) - expected_ln_g

    absurd = np.zeros(len(residual), dtype=bool)
    for spectra in recordings.spectra:
        absurd[spectra.rows] = spectra.ln_g.max(axis=1) > np.log(_IMPOSSIBLE_G)
    for rows in np.split(np.arange(len(residual)), np.flatnonzero(np.diff(recordings.event)) + 1):
        possible = rows[~absurd[rows]]
        absurd[possible] = _outliers(residual[possible])
    return absurd, _favours_strong(expected_ln_g[~absurd], residual[~absurd])


def _outliers(residual: Floats) -> Booleans:
    """Among one event's records: far from the model, and not borne out by the others.

    Stations that agree on strong shaking are believed, as a first magnitude is often too low.
    Stations that agree on next to none may share a wrong unit.
    """
    common = float(np.median(residual)) if len(residual) >= _WITNESSES else 0.0
    too_high = residual > max(common, 0) + _TOO_HIGH_LN
    return too_high | (residual < max(common, -1.0) + _TOO_LOW_LN)


def _favours_strong(expected_ln_g: Floats, residual: Floats) -> bool:
    """A trigger level shows as records that are high where little shaking was expected."""
    if len(residual) < _LEAST_FOR_TREND:
        return False
    weak, _, strong = map(np.mean, np.array_split(residual[np.argsort(expected_ln_g)], 3))
    return bool(weak > max(strong, 0) + _TRIGGER_BIAS_LN)
