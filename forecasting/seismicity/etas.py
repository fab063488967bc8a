"""The posterior of the ETAS model (Ogata 1988; Ebrahimian and Jalayer 2015, section 3)."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import Floats
from forecasting.catalog import lower_edge
from forecasting.seismicity.cascade import WEEK_DAYS, Cascade, mean_productivity
from forecasting.seismicity.diagnostics import summary
from forecasting.seismicity.exponentials import LEAST_C_DAYS, RATES_PER_DAY, decays, omori_weights
from forecasting.seismicity.likelihood import EtasDraws, History, Likelihood
from forecasting.seismicity.magnitudes import LN10, share_above
from forecasting.seismicity.omori import omori_integral
from forecasting.seismicity.outlook import Parameter
from forecasting.seismicity.priors import EtasPrior
from forecasting.seismicity.sampler import sample

# The prior falls away, as a half-normal in ln, once an event has this many offspring in a week.
_BRANCHING_LIMIT, _BRANCHING_SOFTNESS = 0.7, 0.1
# Real rates wander about the model's, in ln: the productivity of each recent shock is unknown, and
# creep and fluids come and go. Without it the band of a busy day is too narrow.
_RATE_SCATTER = 0.3
_BLOCK = 1000


class EtasModel:
    """Maps standard normal scores to parameters, and gives their likelihood.

    The paper's variant has four: α is β, there is no background, and branching is unrestrained.
    """

    def __init__(self, history: History, prior: EtasPrior, area_km2: float, paper: bool) -> None:
        self.history, self.prior, self.paper = history, prior, paper
        self.likelihood = Likelihood(history)
        self.dimensions = 4 if paper else 6 + len(history.own)
        self._background = prior.background_per_day(area_km2, history.min_magnitude)

    def draws(self, scores: Floats) -> EtasDraws:
        prior, history = self.prior, self.history
        k, beta = prior.k.at(scores[:, 0]), LN10 * prior.b.at(scores[:, 1])
        c_days = np.maximum(prior.c_days.at(scores[:, 2]), LEAST_C_DAYS)
        p = prior.p.at(scores[:, 3])
        if self.paper:
            return EtasDraws(np.zeros(len(k)), k, beta, c_days, p, beta, np.empty((len(k), 0)))
        alpha = prior.alpha.at(scores[:, 4])
        # Small shocks say little about large ones, and would extrapolate badly to a new
        # mainshock: its productivity is centred halfway between theirs and the generic one.
        excess = history.magnitude[history.own] - history.min_magnitude
        centre = np.sqrt(k * prior.k.median)[:, None] * np.exp(
            (alpha[:, None] + prior.alpha.median) / 2 * excess
        )
        own = centre * np.exp(prior.own_productivity_sd * scores[:, 6:])
        return EtasDraws(self._background.at(scores[:, 5]), k, alpha, c_days, p, beta, own)

    def branching(self, draws: EtasDraws) -> Floats:
        """The mean number of direct offspring of an event within a week."""
        size = mean_productivity(
            draws.alpha, draws.beta, self.history.min_magnitude, self.history.max_magnitude
        )
        return draws.k * size * omori_integral(draws.c_days, draws.p, 0, WEEK_DAYS)

    def log_likelihood(self, scores: Floats) -> Floats:
        """With the prior's restraint on branching."""
        draws = self.draws(scores)
        if self.paper:
            return self.likelihood(draws)
        over = np.maximum(np.log(self.branching(draws) / _BRANCHING_LIMIT), 0)
        return self.likelihood(draws) - (over / _BRANCHING_SOFTNESS) ** 2 / 2


@dataclass(frozen=True, eq=False)
class Triggering:
    """A typical draw, for sharing events among their parents. Productivity is per event."""

    background_per_day: float
    productivity: Floats
    c_days: float
    p: float


@dataclass(frozen=True, eq=False)
class EtasFit:
    cascade: Cascade
    typical: Triggering
    parameters: tuple[Parameter, ...]
    converged: bool


def fit_etas(model: EtasModel, min_magnitude: float, rng: np.random.Generator) -> EtasFit:
    """The cascade counts from `min_magnitude`, which may lie below what the catalog holds."""
    history, likelihood = model.history, model.likelihood
    chains = sample(model.log_likelihood, model.dimensions, rng)
    scores = chains.flat
    draws, centre = model.draws(scores), model.draws(scores.mean(axis=0, keepdims=True))
    typical = likelihood.productivity(centre)[0]
    left = np.zeros((len(typical), len(RATES_PER_DAY)))
    np.add.at(left, likelihood.kind, history.share[:, None] * decays(-history.time_days))
    blocks = np.array_split(scores, len(scores) // _BLOCK)
    memory = np.vstack([likelihood.productivity(model.draws(block)) @ left for block in blocks])
    if not model.paper:
        memory *= rng.lognormal(-(_RATE_SCATTER**2) / 2, _RATE_SCATTER, (len(memory), 1))
    more = share_above(
        draws.beta,
        lower_edge(min_magnitude),
        lower_edge(history.min_magnitude),
        history.max_magnitude,
    )
    cascade = Cascade(
        more * draws.background_per_day,
        more[:, None] * memory * omori_weights(draws.c_days, draws.p),
        more * draws.k,
        draws.alpha,
        draws.c_days,
        draws.p,
        draws.beta,
        min_magnitude,
        history.min_magnitude,
        history.max_magnitude,
    )
    named = {"k": draws.k, "b": draws.beta / LN10, "c_days": draws.c_days, "p": draws.p}
    if not model.paper:
        named |= {"alpha": draws.alpha, "background_per_day": draws.background_per_day}
    named["branching_week"] = model.branching(draws)
    return EtasFit(
        cascade,
        Triggering(
            float(centre.background_per_day[0]),
            history.share * typical[likelihood.kind],
            float(centre.c_days[0]),
            float(centre.p[0]),
        ),
        tuple(summary(name, v.reshape(chains.scores.shape[:2])) for name, v in named.items()),
        chains.converged,
    )
