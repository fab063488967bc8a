import csv
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from daemon.config.seismicity import Regime
from forecasting.seismicity.counts import from_samples, poisson_counts
from forecasting.seismicity.magnitudes import magnitude_bins
from forecasting.seismicity.omori import OmoriLaw, expected_count
from forecasting.seismicity.priors import ITALY, OMORI_PRIORS
from validation.seismicity import OMORI_POSTERIOR, omori_posterior, usgs_error

LAW = OmoriLaw(-1.66, 0.96, 0.03, 0.93, mainshock_magnitude=6.3, min_magnitude=4.3)


@given(st.floats(0.5, 2), st.floats(0, 100), st.floats(0, 30))
def test_the_expected_count_is_the_integral_of_the_rate(p, start, span):
    area = integrate.quad(lambda t: (t + 0.03) ** -p, start, start + span)[0]
    count = expected_count(replace(LAW, p=p), start, start + span)
    assert count == pytest.approx(10 ** (-1.66 + 0.96 * 2) * area, rel=1e-6)


@given(st.floats(-1e-7, 1e-7), st.floats(0, 300), st.floats(0.01, 365))
def test_the_count_is_continuous_through_p_of_1(offset, start, span):
    at_one = 10 ** (-1.66 + 0.96 * 2) * np.log((start + span + 0.03) / (start + 0.03))
    count = expected_count(replace(LAW, p=1 + offset), start, start + span)
    assert count == pytest.approx(at_one, rel=1e-6)


def test_a_maximum_magnitude_removes_the_events_above_it():
    above = expected_count(replace(LAW, min_magnitude=6.3), 0, 7)
    truncated = expected_count(replace(LAW, max_magnitude=6.3), 0, 7)
    assert truncated == pytest.approx(expected_count(LAW, 0, 7) - above)


def test_times_before_the_mainshock_are_refused():
    with pytest.raises(ValueError, match="follow the mainshock"):
        expected_count(LAW, -1, 1)


def test_the_posterior_on_laquila_matches_the_prototypes(data):
    for name, values in omori_posterior(data).items():
        mean, sd = OMORI_POSTERIOR[name]
        assert abs(values.mean() - mean) < sd
        assert values.std() == pytest.approx(sd, rel=0.25)


def test_loma_prietas_generic_probabilities_match_the_usgs(data):
    assert usgs_error(data) < 0.01


def test_the_italian_prior_has_the_published_moments():
    p = ITALY.p.at(stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000))
    assert (p.mean(), p.std()) == pytest.approx((0.93, 0.21), abs=1e-3)


def test_every_regime_of_the_usgs_table_has_a_prior(data):
    ours = {
        (prior.a.mean, prior.p.median, round(prior.a_for(6.0).sd, 1))
        for prior in OMORI_PRIORS.values()
    }
    with (data / "reference/usgs/PageEtAlGenericParams_032116.csv").open() as file:
        for row in csv.DictReader(file):
            a, p, sd = (float(row[n]) for n in ("aValue_Mean", "pValue_MaxLike", "aValue_Sigma1"))
            assert (a, p, round(float(np.hypot(0.49, sd / 1000)), 1)) in ours


def test_the_configuration_offers_every_regime():
    assert set(get_args(Regime)) == set(OMORI_PRIORS)


@given(st.floats(0.6, 1.6), st.floats(5, 9))
def test_magnitude_bins_are_a_truncated_exponential(b, highest):
    centres, probabilities = magnitude_bins(b, 3.0, highest)
    scale = 1 / (b * np.log(10))
    law = stats.truncexpon((highest - 2.95) / scale, loc=2.95, scale=scale)
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities[centres > 3.95].sum() == pytest.approx(law.sf(3.95))
    assert centres[0] == 3.0
    assert centres[-1] <= highest


@given(st.floats(-6, 5).map(lambda exponent: 10**exponent))
def test_poisson_counts_keep_the_mean_and_the_quantiles(mean):
    count = poisson_counts(mean)
    assert count.mean == pytest.approx(mean, rel=1e-6)
    assert count.quantile(0.95) == pytest.approx(stats.poisson.ppf(0.95, mean), rel=0.025)


@given(st.lists(st.integers(0, 200_000), min_size=1))
def test_a_sample_of_counts_keeps_its_mean(counts):
    count = from_samples(np.array(counts))
    assert count.mean == pytest.approx(np.mean(counts))
    assert list(count.counts) == sorted(set(count.counts))
