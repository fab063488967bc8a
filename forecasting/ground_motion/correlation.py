"""How alike residuals are at nearby places and nearby periods."""

import math

import numpy as np

from forecasting.arrays import Floats


def spatial_correlation(apart_km: Floats, period_s: float) -> Floats:
    """Of within-event residuals: Jayaram and Baker (2009), without clustered Vs30."""
    range_km = 8.5 + 17.2 * period_s if period_s < 1 else 22.0 + 3.7 * period_s
    return np.exp(-3 / range_km * apart_km)


def period_correlation(first_s: float, second_s: float) -> float:
    """Of residuals at two periods of one record: Baker and Jayaram (2008), 0.01 to 10 s."""
    short_s, long_s = sorted(min(max(period_s, 0.01), 10.0) for period_s in (first_s, second_s))
    c1 = 1 - math.cos(math.pi / 2 - 0.366 * math.log(long_s / max(short_s, 0.109)))
    if short_s > 0.109:
        return c1
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short_s / 0.109))
    if long_s >= 0.2:
        return c4
    step = 1 - 1 / (1 + math.exp(100 * long_s - 5))
    c2 = 1 - 0.105 * step * (long_s - short_s) / (long_s - 0.0099)
    return c2 if long_s < 0.109 else min(c2, c4)
