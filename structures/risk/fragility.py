"""Fragility from a cloud of analyses: Jalayer and Ebrahimian (2019), eqs 13 and 14."""

import math
from dataclasses import dataclass

import numba
import numpy as np
from scipy.special import expit, ndtr

from forecasting.arrays import Booleans, Floats

LEAST_DISPERSION = 0.01
# Y is near zero when a shock pushes only away from the residual; its logarithm must stay finite.
LEAST_RATIO = 1e-3
# A weak normal prior keeps the logistic fit finite when collapses and survivals do not overlap.
# The slope's mean is that of a lognormal fragility of dispersion 0.35.
LOGISTIC_PRIOR_MEAN = (0.0, 5.0)
LOGISTIC_PRIOR_PRECISION = (1 / 20.0**2, 1 / 5.0**2)


@dataclass(frozen=True)
class Logistic:
    """P = 1 / (1 + exp(−(intercept + slope × ln Sa)))."""

    intercept: float
    slope: float

    def __call__(self, sa_g: Floats) -> Floats:
        return expit(self.intercept + self.slope * np.log(sa_g))

    @property
    def median_ln_g(self) -> float:
        return -self.intercept / max(self.slope, 1e-3)


@dataclass(frozen=True)
class Fragility:
    """ln Y is normal about ln_a + b ln Sa among the analyses that did not collapse.

    Nothing happens below `quiet_g`, whatever the regression's tail says.
    """

    ln_a: float
    b: float
    dispersion: float
    r_squared: float
    collapse: Logistic | None = None
    quiet_g: float = 0.0

    def __call__(self, sa_g: Floats) -> Floats:
        standing = ndtr((self.ln_a + self.b * np.log(sa_g)) / self.dispersion)
        collapse = self.collapse(sa_g) if self.collapse else 0.0
        return (standing * (1 - collapse) + collapse) * (sa_g >= self.quiet_g)

    def log2_density(self, sa_g: Floats, ratio: Floats) -> Floats:
        """Of Y given Sa and no collapse: Ebrahimian and Jalayer (2015), eq 4.11."""
        ln_y = np.log(np.maximum(ratio, LEAST_RATIO))
        z = (ln_y - self.ln_a - self.b * np.log(sa_g)) / self.dispersion
        return (-0.5 * z**2 - ln_y - np.log(self.dispersion * np.sqrt(2 * np.pi))) / np.log(2)


def fit_logistic(sa_g: Floats, happened: Booleans) -> Logistic:
    ln_g = np.log(sa_g)
    centre = float(ln_g.mean())
    intercept, slope = _most_probable(ln_g - centre, happened.astype(float))
    return Logistic(intercept - slope * centre, slope)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _most_probable(x: Floats, happened: Floats) -> tuple[float, float]:
    """Newton's method on the penalised likelihood, with steps short enough never to overshoot."""
    a = b = 0.0
    for _ in range(100):
        aa, bb = LOGISTIC_PRIOR_PRECISION
        ab, up_a, up_b = 0.0, aa * (LOGISTIC_PRIOR_MEAN[0] - a), bb * (LOGISTIC_PRIOR_MEAN[1] - b)
        for index in range(len(x)):
            p = 1 / (1 + math.exp(-a - b * x[index]))
            misfit, variance = happened[index] - p, p * (1 - p)
            up_a, up_b = up_a + misfit, up_b + misfit * x[index]
            aa, ab, bb = aa + variance, ab + variance * x[index], bb + variance * x[index] ** 2
        determinant = aa * bb - ab * ab
        step_a, step_b = (
            (bb * up_a - ab * up_b) / determinant,
            (aa * up_b - ab * up_a) / determinant,
        )
        longest = max(abs(step_a), abs(step_b))
        a, b = a + step_a / max(1.0, longest / 2), b + step_b / max(1.0, longest / 2)
        if longest < 1e-7:
            break
    return a, b


def fit_fragility(
    sa_g: Floats,
    ratio: Floats,
    collapsed: Booleans,
    weights: Floats | None = None,
    quiet_g: float = 0.0,
) -> Fragility | None:
    """None where the cloud is too thin, or does not rise with Sa."""
    weights = (np.ones(len(sa_g)) if weights is None else weights) * ~collapsed
    effective = weights.sum() ** 2 / max((weights**2).sum(), 1e-300)
    collapse = fit_logistic(sa_g, collapsed) if collapsed.any() else None
    if effective < 2.5:
        # With almost nothing left standing, the collapses alone are the fragility.
        return Fragility(-50.0, 1.0, 1.0, 0.0, collapse, quiet_g) if collapse else None
    x, y = np.log(sa_g), np.log(np.maximum(ratio, LEAST_RATIO))
    share = weights / weights.sum()
    mean_x, mean_y = share @ x, share @ y
    x, y = x - mean_x, y - mean_y
    xx, xy, yy = share @ (x * x), share @ (x * y), share @ (y * y)
    if xx < 1e-9 or xy <= 0:
        return None
    b = xy / xx
    ln_a = mean_y - b * mean_x
    dispersion = np.sqrt(max(yy - b * xy, 0) * effective / (effective - 2))
    return Fragility(
        float(ln_a),
        float(b),
        max(float(dispersion), LEAST_DISPERSION),
        float(b * xy / yy),
        collapse,
        quiet_g,
    )
