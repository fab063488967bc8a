"""ITA10: Bindi et al. (2011), Bulletin of Earthquake Engineering 9(6).

Coefficients as tabulated in the OpenQuake engine. Site class E is not defined by Vs30, and is
left out.
"""

import numpy as np

from forecasting.arrays import Floats
from forecasting.ground_motion.model import LN_10, CoefficientTable, Model
from forecasting.units import GRAVITY_CM_S2

_TABLE = CoefficientTable("""
period_s: 0 0.04 0.07 0.1 0.15 0.2 0.25 0.3 0.35 0.4 0.45 0.5 0.6 0.7 0.8 0.9 1 1.25 1.5 1.75 2 2.5
          2.75 4
e1:       3.672 3.725 3.906 3.796 3.799 3.75 3.699 3.753 3.6 3.549 3.55 3.526 3.561 3.485 3.325
          3.318 3.264 2.896 2.675 2.584 2.537 2.425 2.331 2.058
c1:       -1.94 -1.976 -2.05 -1.794 -1.521 -1.379 -1.34 -1.414 -1.32 -1.262 -1.261 -1.181 -1.23
          -1.172 -1.115 -1.137 -1.114 -0.986 -0.96 -1.006 -1.009 -1.029 -1.043 -1.084
c2:       0.413 0.422 0.446 0.415 0.32 0.28 0.254 0.255 0.253 0.233 0.223 0.184 0.178 0.154 0.163
          0.154 0.14 0.173 0.192 0.205 0.193 0.179 0.183 0.2
h:        10.322 9.445 9.81 9.5 9.163 8.502 7.912 8.215 7.507 6.76 6.775 5.992 6.382 5.574 4.998
          5.231 5.002 4.34 4.117 4.505 4.373 4.484 4.581 4.876
c3:       0.000134 0.00027 0.000758 0.00255 0.00372 0.00384 0.00326 0.00219 0.00232 0.00219 0.00176
          0.00186 0.00114 0.000942 0.000909 0.000483 0.000254 0.000783 0.000802 0.000427 0.000164
          -0.000348 -0.000617 -0.000843
b1:       -0.262 -0.315 -0.375 -0.29 -0.0987 0.0094 0.086 0.124 0.154 0.225 0.292 0.384 0.436 0.529
          0.545 0.563 0.599 0.579 0.575 0.574 0.597 0.655 0.678 0.674
b2:       -0.0707 -0.0787 -0.0773 -0.0651 -0.0574 -0.0517 -0.0457 -0.0435 -0.0437 -0.0406 -0.0306
          -0.025 -0.0227 -0.0185 -0.0215 -0.0263 -0.027 -0.0336 -0.0353 -0.0371 -0.0367 -0.0262
          -0.0182 -0.00621
sB:       0.162 0.161 0.154 0.178 0.174 0.156 0.182 0.201 0.22 0.229 0.226 0.218 0.219 0.21 0.21
          0.212 0.221 0.244 0.251 0.252 0.245 0.244 0.232 0.195
sC:       0.24 0.24 0.235 0.247 0.24 0.234 0.245 0.244 0.257 0.255 0.271 0.28 0.296 0.303 0.304
          0.315 0.332 0.365 0.375 0.357 0.352 0.336 0.335 0.3
sD:       0.105 0.06 0.057 0.037 0.148 0.115 0.154 0.213 0.243 0.226 0.237 0.263 0.355 0.496 0.621
          0.68 0.707 0.717 0.667 0.593 0.54 0.46 0.416 0.35
f1:       -0.0503 -0.0442 -0.0454 -0.0656 -0.0755 -0.0733 -0.0568 -0.0564 -0.0523 -0.0565 -0.0597
          -0.0599 -0.0559 -0.0461 -0.0457 -0.0351 -0.0298 -0.0207 -0.014 0.00154 0.00512 0.00561
          0.0135 0.0295
f2:       0.105 0.106 0.103 0.111 0.123 0.106 0.11 0.0877 0.0905 0.0927 0.0886 0.085 0.079 0.0896
          0.0795 0.0715 0.066 0.0614 0.0505 0.037 0.035 0.0275 0.0263 0.0255
f3:       -0.0544 -0.0615 -0.0576 -0.0451 -0.0477 -0.0328 -0.0534 -0.0313 -0.0382 -0.0363 -0.0289
          -0.0252 -0.0231 -0.0435 -0.0338 -0.0364 -0.0362 -0.0407 -0.0365 -0.0385 -0.0401 -0.0331
          -0.0398 -0.055
tau:      0.172 0.154 0.152 0.154 0.179 0.209 0.212 0.218 0.221 0.21 0.204 0.203 0.203 0.212 0.213
          0.214 0.222 0.227 0.218 0.219 0.211 0.212 0.203 0.197
phi:      0.29 0.307 0.324 0.328 0.318 0.32 0.308 0.29 0.283 0.279 0.284 0.283 0.283 0.283 0.284
          0.286 0.283 0.29 0.303 0.305 0.308 0.309 0.31 0.3
sigma:    0.337 0.343 0.358 0.363 0.365 0.382 0.374 0.363 0.359 0.349 0.35 0.349 0.348 0.354 0.355
          0.357 0.36 0.368 0.373 0.376 0.373 0.375 0.37 0.359
""")


class ITA10(Model):
    name = "ITA10"
    component = "geometric mean"
    magnitude_scale = "Mw"
    distance = "Joyner-Boore"
    magnitude_range = (4.0, 6.9)
    max_distance_km = 200.0
    class_edges_vs30 = (180.0, 360.0, 800.0)
    table = _TABLE

    def path_ln_g(self, magnitude: Floats, distance_km: Floats) -> Floats:
        c = self.coefficients
        r_km = np.sqrt(distance_km**2 + c.h**2)
        below_hinge = np.minimum(magnitude - 6.75, 0.0)
        style = {"normal": c.f1, "reverse": c.f2, "strike-slip": c.f3, "unknown": 0.0}
        source = c.e1 + c.b1 * below_hinge + c.b2 * below_hinge**2 + style[self.faulting]
        path = (c.c1 + c.c2 * (magnitude - 5)) * np.log10(r_km) - c.c3 * (r_km - 1)
        return LN_10 * (source + path) - np.log(GRAVITY_CM_S2)

    def site_ln(self, vs30: Floats) -> Floats:
        c = self.coefficients
        return LN_10 * np.array([c.sD, c.sC, c.sB, 0.0])[self.site_class(vs30)]

    def tau_ln(self, magnitude: Floats) -> Floats:
        return np.full(np.shape(magnitude), LN_10 * self.coefficients.tau)

    def phi_ln(self, magnitude: Floats, distance_km: Floats) -> Floats:
        return np.full(np.broadcast(magnitude, distance_km).shape, LN_10 * self.coefficients.phi)

    def sigma_ln(self, magnitude: Floats, distance_km: Floats, vs30: Floats) -> Floats:
        """The published total, which rounding sets up to 0.2 % apart from that of its parts."""
        shape = np.broadcast(magnitude, distance_km, vs30).shape
        return np.full(shape, LN_10 * self.coefficients.sigma)
