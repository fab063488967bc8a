"""The aftershock models' arithmetic, against plain code, other software and published values."""

import json
from pathlib import Path

import emcee
import numpy as np

from daemon.times import from_iso
from forecasting.arrays import Floats, random_stream
from forecasting.catalog import Catalog
from forecasting.seismicity.completeness import Thresholds
from forecasting.seismicity.counts import poisson_counts
from forecasting.seismicity.etas import EtasModel, fit_etas
from forecasting.seismicity.forecast import forecast_seismicity, read_past
from forecasting.seismicity.omori import OmoriModel, generic_draws
from forecasting.seismicity.priors import ITALY, LogNormal, Normal, OmoriPrior
from forecasting.seismicity.sampler import sample
from forecasting.units import DAY_S
from validation.comparison import Comparison, Section
from validation.plain_etas import TRUTH, branching_catalog, complete_history, double_sum
from validation.sequences import LANDERS, LAQUILA, RIDGECREST, RealSequence

# Mean and standard deviation from an independent prototype, on the same catalog and prior.
OMORI_POSTERIOR = {
    "a": (-1.68, 0.21),
    "b": (0.98, 0.06),
    "log10 c": (-1.81, 0.27),
    "p": (0.79, 0.05),
}
_RECOVERIES, _SEEDS = 20, 10


def run(data: Path) -> Section:
    error = max(likelihood_error(data, s, 10) for s in (LAQUILA, RIDGECREST, LANDERS))
    held, tried = recovered(_RECOVERIES)
    shift, spread = against_emcee(data, steps=6000)
    posterior = omori_posterior(data)
    omori_shift = max(abs(posterior[n].mean() - m) / sd for n, (m, sd) in OMORI_POSTERIOR.items())
    usgs, scatter = usgs_error(data), seed_scatter(data)
    rows = (
        Comparison(
            "ETAS log-likelihood, three real catalogs",
            "A plain double sum",
            f"{error:.0e} per event",
            "1e-4",
            error <= 1e-4,
        ),
        Comparison(
            f"90 % intervals that hold the true parameter, {_RECOVERIES} simulated catalogs",
            "An event-by-event simulator",
            f"{held} of {tried}",
            "80 %",
            held >= 0.8 * tried,
        ),
        Comparison(
            "ETAS posterior, L'Aquila on day 10",
            "emcee",
            f"means within {shift:.2f} sd, spreads within {spread:.0%}",
            "0.15 sd, 10 %",
            shift <= 0.15 and spread <= 0.1,
        ),
        Comparison(
            "Omori posterior, L'Aquila to 15 April",
            "A prototype: " + ", ".join(f"{n} {m} ± {s}" for n, (m, s) in OMORI_POSTERIOR.items()),
            ", ".join(f"{n} {v.mean():.2f} ± {v.std():.2f}" for n, v in posterior.items()),
            "1 sd",
            omori_shift <= 1,
        ),
        Comparison(
            "Generic Omori, 24 probabilities for Loma Prieta",
            "The USGS's forecast code",
            f"{usgs:.2%}",
            "1 %",
            usgs <= 0.01,
        ),
        Comparison(
            f"Mean count of the day and the week, sd over {_SEEDS} seeds",
            "Itself",
            "; ".join(f"{name} {sd:.1%}" for name, sd in scatter.items()),
            "4 %",
            max(scatter.values()) <= 0.04,
        ),
    )
    detail = (
        "Each figure is the worst of its kind. The simulated catalogs last 200 days and hold an "
        "M6.5. Ebrahimian and Jalayer's own Omori posterior (b 0.96 ± 0.05, log10 c −1.48 ± 0.42, "
        "p 0.77 ± 0.07) rests on a provisional catalog that was not available. Their a of −1.10 is "
        "on another magnitude scale."
    )
    return Section("Aftershock models", rows, detail)


def etas_model(data: Path, sequence: RealSequence, day: int) -> EtasModel:
    (start_s, known), region = sequence.morning(data, day), sequence.region
    past, settings, _ = read_past(known, region, start_s, sequence.settings)
    return EtasModel(past.history, settings.etas_prior, region.width_km * region.height_km, False)


def likelihood_error(data: Path, sequence: RealSequence, day: int) -> float:
    """Per event, over parameters drawn from the prior."""
    model, errors = etas_model(data, sequence, day), []
    for scores in random_stream("likelihood").standard_normal((10, 1, model.dimensions)):
        draws = model.draws(scores)
        plain = double_sum(model.history, draws, model.swarm.steps_days if model.swarm else ())
        errors.append(abs(model.likelihood(draws)[0] - plain))
    return max(errors) / model.history.target.sum()


def recovered(catalogs: int) -> tuple[int, int]:
    """How many 90 % intervals hold the truth, and of how many."""
    held = []
    for number in range(catalogs):
        rng = random_stream("recovery", number)
        history = complete_history(*branching_catalog(TRUTH, 200, rng, ((100.0, 6.5),)), 200)
        fit = fit_etas(EtasModel(history, LAQUILA.settings.etas_prior, 3e4, False), 3.0, rng)
        held += [p.q05 <= TRUTH[p.name] <= p.q95 for p in fit.parameters if p.name in TRUTH]
    return sum(held), len(held)


def against_emcee(data: Path, steps: int) -> tuple[float, float]:
    """The largest shift of a mean, in standard deviations, and relative error of a spread."""
    model, walkers = etas_model(data, LAQUILA, 10), 40
    ours = sample(model.log_likelihood, model.dimensions, random_stream("ours")).flat
    theirs = emcee.EnsembleSampler(
        walkers,
        model.dimensions,
        lambda scores: model.log_likelihood(scores) - np.sum(scores**2, axis=1) / 2,
        vectorize=True,
    )
    theirs.random_state = np.random.RandomState(0).get_state()
    theirs.run_mcmc(
        0.3 * random_stream("emcee").standard_normal((walkers, model.dimensions)), steps
    )
    chain = theirs.get_chain(discard=steps // 4, flat=True)
    shift = np.abs(ours.mean(axis=0) - chain.mean(axis=0)) / chain.std(axis=0)
    return float(shift.max()), float(np.abs(ours.std(axis=0) / chain.std(axis=0) - 1).max())


def omori_posterior(data: Path) -> dict[str, Floats]:
    """As the paper does it: a mainshock of 6.3, and the catalog taken as complete from M 3."""
    start_s, known = LAQUILA.morning(data, 9)
    events = known.within(LAQUILA.region).at_least(3.0)
    origin_s = events.time_s[np.argmax(events.magnitude)]
    draws = (
        OmoriModel(
            (events.time_s - origin_s) / DAY_S,
            events.magnitude,
            Thresholds.constant(3.0, 0.0, (start_s - origin_s) / DAY_S),
            6.3,
            3.0,
            6.3,
            ITALY,
        )
        .fit(random_stream("omori"))
        .draws
    )
    return {"a": draws.a, "b": draws.b, "log10 c": np.log10(draws.c_days), "p": draws.p}


def usgs_error(data: Path) -> float:
    """The largest relative error over the four horizons and six magnitudes."""
    reference = json.loads((data / "reference/usgs/loma-prieta-generic.forecast.json").read_text())
    given = reference["model"]["parameters"]
    b, c_days, p = (LogNormal(given[name], 0.0) for name in "bcp")
    prior = OmoriPrior(Normal(given["a"], given["aSigma"]), b, c_days, p)
    origin_s, errors = from_iso("1989-10-18T00:04:15.19"), []
    for window in reference["forecast"]:
        first, last = ((window[key] / 1000 - origin_s) / DAY_S for key in ("timeStart", "timeEnd"))
        for row in (*window["bins"], window["aboveMainshockMag"]):
            laws = generic_draws(prior, given["magMain"], row["magnitude"], given["aSigma"])
            count = poisson_counts(laws.expected_counts(first, last))
            errors.append(abs((1 - count.probabilities[0]) / row["probability"] - 1))
    return max(errors)


def seed_scatter(data: Path) -> dict[str, float]:
    def alone_after(sequence: RealSequence, origin: str) -> tuple[float, Catalog]:
        start_s = from_iso(origin) + 120
        return start_s, sequence.catalog(data).between(0, start_s)

    cases = {
        "L'Aquila after 2 minutes": (LAQUILA, alone_after(LAQUILA, "2009-04-06T01:32:40")),
        "day 1": (LAQUILA, LAQUILA.morning(data, 1)),
        "day 10": (LAQUILA, LAQUILA.morning(data, 10)),
        "Landers after 2 minutes": (LANDERS, alone_after(LANDERS, "1992-06-28T11:57:34")),
        "Ridgecrest on day 20": (RIDGECREST, RIDGECREST.morning(data, 20)),
    }
    scatter = {}
    for name, (sequence, (start_s, known)) in cases.items():
        outlooks = [
            forecast_seismicity(known, sequence.region, start_s, sequence.settings, seed).outlook
            for seed in range(_SEEDS)
        ]
        means = [(outlook.day.count.mean, outlook.week.count.mean) for outlook in outlooks]
        scatter[name] = float(np.log(means).std(axis=0, ddof=1).max())
    return scatter
