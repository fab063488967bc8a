"""Omori's kernel as a sum of exponentials, whose decay rates depend on neither c nor p.

(t + c)^−p = ∫ s^p e^{−s(t + c)} d ln s / Γ(p), taken by the trapezoidal rule. All of the past then
fits in one number per rate. The error is under 1e-4 for p from 0.5 to 2, lags up to two years,
and c from LEAST_C_DAYS.
"""

import numpy as np
from scipy import special

from forecasting.arrays import Floats

LEAST_C_DAYS = 1e-4
_STEP = 0.66
RATES_PER_DAY = 1e-6 * np.exp(_STEP * np.arange(40))
_LN_RATES = np.log(RATES_PER_DAY)
# Subnormal numbers are slow to multiply, and terms this small count for nothing.
_LEAST_EXPONENT = -100.0


def omori_weights(c_days: Floats, p: Floats) -> Floats:
    """[draw, rate], such that (t + c)^−p = Σ weight e^{−rate t}."""
    exponent = p[:, None] * _LN_RATES - c_days[:, None] * RATES_PER_DAY
    exponent -= special.gammaln(p)[:, None]
    weights = _STEP * np.exp(np.maximum(exponent, _LEAST_EXPONENT))
    weights[:, 0] /= -np.expm1(-p * _STEP)  # it also stands for all the slower terms
    return weights


def decays(lag_days: Floats) -> Floats:
    """[lag, rate]: what is left of each exponential."""
    exponent = np.multiply.outer(-lag_days, RATES_PER_DAY)
    return np.exp(np.maximum(exponent, _LEAST_EXPONENT, out=exponent), out=exponent)


def integrals(span_days: Floats) -> Floats:
    """[span, rate]: each exponential's integral from 0."""
    return -np.expm1(np.multiply.outer(-span_days, RATES_PER_DAY)) / RATES_PER_DAY
