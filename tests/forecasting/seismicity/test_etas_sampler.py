import numpy as np
import pytest
from scipy import signal, stats

from forecasting.seismicity.diagnostics import effective_samples, r_hat
from forecasting.seismicity.sampler import sample
from validation.seismicity import against_emcee, recovered


def test_the_sampler_finds_a_known_skewed_posterior():
    target = stats.skewnorm(4, loc=1, scale=0.2)

    def log_likelihood(scores):
        # The second score keeps its prior, about the first.
        x, y = scores.T
        return target.logpdf(x) - (y - x) ** 2 / 2 + np.sum(scores**2, axis=1) / 2

    chains = sample(log_likelihood, 2, np.random.default_rng(0))
    x, y = chains.flat.T
    assert chains.converged
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(x, levels) == pytest.approx(target.ppf(levels), abs=0.015)
    assert (y - x).std() == pytest.approx(1, abs=0.04)


def test_chains_that_stick_are_not_called_converged():
    noise = np.random.default_rng(1)

    def erratic(scores):
        return noise.normal(0, 10, len(scores))

    assert not sample(erratic, 4, np.random.default_rng(0)).converged


def test_effective_samples_match_the_theory_of_an_autoregression():
    noise = np.random.default_rng(0).standard_normal((4000, 16))
    chains = signal.lfilter([1], [1, -0.8], noise, axis=0)
    assert effective_samples(chains) == pytest.approx(chains.size * 0.2 / 1.8, rel=0.1)
    assert r_hat(chains) < 1.01


def test_r_hat_notices_chains_that_disagree_or_trend():
    noise = np.random.default_rng(0).standard_normal((500, 4))
    assert r_hat(noise + np.array([0, 0, 0, 2])) > 1.2
    assert r_hat(noise + np.linspace(0, 3, 500)[:, None]) > 1.2


def test_the_parameters_of_simulated_catalogs_are_recovered():
    held, tried = recovered(4)
    assert tried == 24
    assert held >= 19


def test_the_posterior_agrees_with_emcee_on_laquila(data):
    shift, spread = against_emcee(data, steps=2000)
    assert shift < 0.25
    assert spread < 0.15
