"""SP96: Sabetta and Pugliese (1996), Bulletin of the Seismological Society of America 86(2).

Coefficients as tabulated in the OpenQuake engine.
"""

import math

import numpy as np

from forecasting.arrays import Floats
from forecasting.ground_motion.model import LN_10, CoefficientTable, Model
from forecasting.units import GRAVITY_CM_S2

_PUBLISHED = CoefficientTable("""
period_s: 0 0.04 0.0667 0.1 0.1499 0.2 0.3003 0.4 0.5 0.7519 1 1.4925 2 3.0303 4
a:        -1.845 -0.817 -0.312 -0.019 0.222 0.296 0.1 -0.281 -0.595 -1 -1.28 -1.647 -1.9 -2.25 -2.5
b:        0.363 0.33 0.304 0.304 0.31 0.323 0.377 0.445 0.5 0.57 0.612 0.66 0.687 0.715 0.725
e1:       0.195 0.161 0.161 0.161 0.161 0.161 0.185 0.222 0.23 0.12 0.05 0.01 0 0 0
e2:       0 0 0 0 0 0 0.02 0.078 0.124 0.19 0.208 0.175 0.15 0.108 0.1
h:        5 4.7 6.3 6.2 5.9 5.7 5.4 5.2 5 4.7 4.4 4 3.6 3 2.6
sigma:    0.19 0.195 0.2 0.208 0.22 0.234 0.26 0.28 0.29 0.303 0.308 0.315 0.319 0.319 0.319
""")

# The paper gives one sigma. This share of its variance is put between events, about as in ITA10.
_BETWEEN_EVENTS = 1 / 3


def _in_g(table: CoefficientTable) -> CoefficientTable:
    """The spectral columns predict pseudo-velocity in cm/s, the PGA column acceleration in g."""
    to_g = np.log10(2 * math.pi / table.periods_s[1:] / GRAVITY_CM_S2)
    return table.shifted("a", np.concatenate([[0.0], to_g]))


class SP96(Model):
    name = "SP96"
    component = "larger horizontal"
    magnitude_scale = "ML below 5.5, Ms above"
    distance = "epicentral"
    magnitude_range = (4.6, 6.8)
    max_distance_km = 100.0
    class_edges_vs30 = (400.0, 800.0)
    table = _in_g(_PUBLISHED)

    def path_ln_g(self, magnitude: Floats, distance_km: Floats) -> Floats:
        c = self.coefficients
        return LN_10 * (c.a + c.b * magnitude) - np.log(distance_km**2 + c.h**2) / 2

    def site_ln(self, vs30: Floats) -> Floats:
        c = self.coefficients
        return LN_10 * np.array([c.e2, c.e1, 0.0])[self.site_class(vs30)]

    def tau_ln(self, magnitude: Floats) -> Floats:
        sigma_ln = LN_10 * self.coefficients.sigma
        return np.full(np.shape(magnitude), sigma_ln * math.sqrt(_BETWEEN_EVENTS))

    def phi_ln(self, magnitude: Floats, distance_km: Floats) -> Floats:
        sigma_ln = LN_10 * self.coefficients.sigma
        shape = np.broadcast(magnitude, distance_km).shape
        return np.full(shape, sigma_ln * math.sqrt(1 - _BETWEEN_EVENTS))

    @property
    def to_average_ln(self) -> float:
        """The larger component is 1.1 to 1.2 times the mean (after Beyer and Bommer 2006)."""
        period_ln = math.log(max(self.period_s, 0.15))
        return -math.log(np.interp(period_ln, np.log([0.15, 0.8]), [1.1, 1.2]))
