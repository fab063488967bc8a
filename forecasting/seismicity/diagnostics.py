"""Whether Markov chains have converged (Gelman et al., Bayesian Data Analysis, 3rd edition)."""

import numpy as np

from forecasting.arrays import Floats
from forecasting.seismicity.outlook import Parameter


def _halves(chains: Floats) -> tuple[Floats, float, float]:
    """The split chains, the variance within them, and the pooled variance."""
    steps = len(chains) // 2
    split = np.hstack([chains[:steps], chains[steps : 2 * steps]])
    within = max(float(split.var(axis=0, ddof=1).mean()), 1e-300)
    return split, within, within * (steps - 1) / steps + float(split.mean(axis=0).var(ddof=1))


def r_hat(chains: Floats) -> float:
    """Split R-hat of [step, chain]."""
    _, within, pooled = _halves(chains)
    return float(np.sqrt(pooled / within))


def effective_samples(chains: Floats) -> float:
    """Of [step, chain], summing autocorrelations while their pairs stay positive and falling."""
    split, within, pooled = _halves(chains)
    steps = len(split)
    power = np.abs(np.fft.rfft(split - split.mean(axis=0), 2 * steps, axis=0)) ** 2
    covariance = np.fft.irfft(power.mean(axis=1))[: steps - steps % 2] / steps
    correlation = 1 - (within - covariance) / pooled
    pairs = np.minimum.accumulate(np.maximum(correlation[::2] + correlation[1::2], 0))
    return float(split.size / max(2 * pairs.sum() - 1, 1))


def summary(name: str, chains: Floats) -> Parameter:
    """The diagnostics are taken on ranks, which a long tail does not upset."""
    q05, median, q95 = np.quantile(chains, [0.05, 0.5, 0.95]).tolist()
    ranks = np.searchsorted(np.sort(chains, axis=None), chains).astype(float)
    return Parameter(name, median, q05, q95, r_hat(ranks), effective_samples(ranks))
