"""Fits the world's priors and the law of depth: `python -m validation.fit_priors`.

Empirical Bayes: the priors are those under which the fitting years' sequences are most likely.
Each round draws every sequence's posterior, and finds the priors that would weigh those draws
highest. A sequence is cut to its own calendar year, so no event of a held-out year is seen.
"""

import math
import os
import re
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy import optimize, special, stats

from daemon.times import from_iso, iso
from forecasting.arrays import Floats, random_stream
from forecasting.seismicity import world_priors
from forecasting.seismicity.etas import EtasModel
from forecasting.seismicity.forecast import read_past
from forecasting.seismicity.history import MOST_OWN, ShakingHistory
from forecasting.seismicity.models import omori_model
from forecasting.seismicity.priors import (
    OMORI_PRIORS,
    DepthLaw,
    EtasPrior,
    LogNormal,
    Normal,
    OmoriPrior,
)
from forecasting.seismicity.sampler import LogDensity, laplace
from forecasting.seismicity.settings import PRESETS, SeismicitySettings
from forecasting.units import DAY_S
from validation.world_mainshocks import CATALOG_MAGNITUDE, FITTING_YEARS, Mainshock, mainshocks

_FOLLOWED_S = 7 * DAY_S
_DEPTHS_KM = (35.0, 70.0, 150.0, 400.0)
_ROUNDS, _PROPOSALS, _DRAWS = 5, 1000, 150
# Draws say little of a prior far from the one that gave them, so a round moves this far at most.
_SHIFT, _CHANGE, _FIXED = (-1.0, 1.0), (-0.4, 0.4), (0.0, 0.0)
_PAIR = [_SHIFT, _CHANGE]
# One sequence says little of these spreads, and chance would shrink some to nothing.
_LEAST_LOG_SD = {"k": 0.5, "b": 0.08, "c_days": 0.8, "p": 0.08, "alpha": 0.08, "background": 0.5}
_ETAS_NAMES, _OMORI_NAMES = ("k", "b", "c_days", "p", "alpha", "background"), ("b", "c_days", "p")
# α is not fitted. It would come out near 1.5, and k would then hold at one least magnitude only.
_ETAS_FREE = {"k", "b", "c_days", "p", "background"}
# Below this, an M6.5 could have fewer aftershocks than an M5.5.
_LEAST_FACTOR = 0.2

_MODULE = '''\
"""Priors by tectonic setting, written by `python -m validation.fit_priors`. Do not edit."""

from forecasting.seismicity.priors import DepthLaw, EtasPrior, LogNormal, Normal, OmoriPrior

DEPTH_LAW = {depth_law}
ETAS_BY_SETTING = {etas}
OMORI_BY_SETTING = {omori}
'''

Prior = TypeVar("Prior", EtasPrior, OmoriPrior)

_FIRST_GUESS = replace(
    PRESETS["global"],
    etas_prior=EtasPrior(LogNormal(0.01, 1.0), LogNormal(0.01, 1.2), LogNormal(1.05, 0.12)),
    omori_prior=OMORI_PRIORS["active-shallow-continental"],
    depth_law=DepthLaw(_DEPTHS_KM, (1.0, 0.4, 0.2, 0.1)),
)


@dataclass(frozen=True, eq=False)
class _Drawn:
    """Posterior draws [sequence, draw, parameter] of values that are normal under the prior."""

    values: Floats

    def log_density(self, mean: Floats, sd: Floats, present: Floats | float = 1.0) -> Floats:
        return np.sum((-(((self.values - mean) / sd) ** 2) / 2 - np.log(sd)) * present, axis=2)


def fitted(
    shocks: Sequence[Mainshock], settings: SeismicitySettings, every: bool, rounds: int = _ROUNDS
) -> SeismicitySettings:
    """From the settings as a first guess. Without `every`, only the background and
    the productivity of large shocks move.
    """
    for number in range(rounds):
        rng = random_stream("priors", number)
        settings = _better_etas([_past(shock, settings) for shock in shocks], settings, every, rng)
        settings = _better_omori([_past(shock, settings) for shock in shocks], settings, every, rng)
    return settings


def _past(shock: Mainshock, settings: SeismicitySettings) -> ShakingHistory:
    year = int(iso(shock.event.time_s)[:4])
    first_s, last_s = (from_iso(f"{y}-01-01T00:00:00") for y in (year, year + 1))
    last_s = min(last_s, shock.event.time_s + _FOLLOWED_S)
    known = shock.catalog.between(first_s, last_s)
    return read_past(known, shock.region, last_s, settings, first_s)[0]


def _posterior(log_likelihood: LogDensity, dimensions: int, rng: np.random.Generator) -> Floats:
    """Scores, by importance resampling from a Student's t about the mode."""
    log_posterior, mode, covariance = laplace(log_likelihood, dimensions)
    proposal = stats.multivariate_t(mode, covariance, df=8, seed=rng)
    scores = proposal.rvs(_PROPOSALS)
    weights = special.softmax(log_posterior(scores) - proposal.logpdf(scores))
    comb = (np.arange(_DRAWS) + rng.random()) / _DRAWS
    return scores[np.minimum(np.searchsorted(np.cumsum(weights), comb), _PROPOSALS - 1)]


def _unrestrained(model: EtasModel) -> LogDensity:
    """With the restraint on branching, a prior could lie wholly beyond it and fit as well."""
    return lambda scores: model.likelihood(model.draws(scores))


def _best(log_prior: Callable[[Floats], Floats], bounds: list[tuple[float, float]]) -> Floats:
    """The step from the present prior that most raises the sequences' marginal likelihood."""
    present = log_prior(np.zeros(len(bounds)))

    def loss(step: Floats) -> float:
        return -float(special.logsumexp(log_prior(step) - present, axis=1).sum())

    return optimize.minimize(loss, np.zeros(len(bounds)), bounds=bounds, tol=1e-6).x


def _moved(prior: Prior, names: Sequence[str], step: Floats) -> Prior:
    """Each named lognormal takes two numbers of the step: a shift, and a change of spread."""
    changed: dict[str, Any] = {}
    for name, (shift, change) in zip(names, step.reshape(-1, 2).tolist(), strict=True):
        old = getattr(prior, name)
        log_sd = max(old.log_sd * math.exp(change), _LEAST_LOG_SD[name])
        changed[name] = LogNormal(old.median * math.exp(old.log_sd * shift), log_sd)
    return replace(prior, **changed)


def _in_ln(prior: EtasPrior | OmoriPrior, names: Sequence[str]) -> tuple[Floats, Floats]:
    if isinstance(prior, EtasPrior):
        # The background is stated from M 3, so its rate in this catalog moves with b.
        prior = replace(prior, background=prior.background_per_day(1e4, CATALOG_MAGNITUDE))
    parts = [getattr(prior, name) for name in names]
    return np.log([part.median for part in parts]), np.array([part.log_sd for part in parts])


def _better_etas(
    pasts: list[ShakingHistory], settings: SeismicitySettings, every: bool, rng: np.random.Generator
) -> SeismicitySettings:
    prior, law = settings.etas_prior, settings.depth_law
    mean, sd = _in_ln(prior, _ETAS_NAMES)
    common = _Drawn(np.zeros((len(pasts), _DRAWS, len(_ETAS_NAMES))))
    own = _Drawn(np.zeros((len(pasts), _DRAWS, MOST_OWN)))
    present, magnitude, floor, depth_km = np.zeros((4, len(pasts), 1, MOST_OWN))
    for row, past in enumerate(pasts):
        model, large = EtasModel(past.history, prior, past.area_km2, False), past.history.own
        scores, some = _posterior(_unrestrained(model), model.dimensions, rng), slice(len(large))
        common.values[row] = mean + sd * scores[:, : len(_ETAS_NAMES)]
        productivity = model.draws(scores).own_productivity * past.depth_factor[large]
        own.values[row, :, some], present[row, 0, some] = np.log(productivity), 1
        magnitude[row, 0, some], floor[row] = (
            past.history.magnitude[large],
            past.history.min_magnitude,
        )
        depth_km[row, 0, some] = past.parents.depth_km[large]
    k, alpha = (np.exp(common.values[..., [_ETAS_NAMES.index(name)]]) for name in ("k", "alpha"))

    def after(step: Floats) -> tuple[EtasPrior, DepthLaw]:
        scatter = prior.own_productivity_sd * math.exp(step[12])
        factor = max(prior.own_productivity_factor * math.exp(step[13]), _LEAST_FACTOR)
        factors = law.factors * np.exp(np.append(0, step[14:]))
        return (
            replace(
                _moved(prior, _ETAS_NAMES, step[:12]),
                own_productivity_sd=scatter,
                own_productivity_factor=factor,
            ),
            DepthLaw(law.depths_km, tuple(map(float, factors))),
        )

    def log_prior(step: Floats) -> Floats:
        new, new_law = after(step)
        centre = np.log(new.own_productivity(k, alpha, magnitude, floor) * new_law.at(depth_km))
        of_own = own.log_density(centre, np.array(new.own_productivity_sd), present)
        return common.log_density(*_in_ln(new, _ETAS_NAMES)) + of_own

    bounds = []
    for name in _ETAS_NAMES:
        whole = _PAIR if name in _ETAS_FREE else [_FIXED] * 2
        bounds += whole if every else [_SHIFT if name == "background" else _FIXED, _FIXED]
    bounds += [_CHANGE if every else _FIXED, _CHANGE]
    bounds += [_CHANGE if every else _FIXED] * (len(law.factors) - 1)
    prior, law = after(_best(log_prior, bounds))
    return replace(settings, etas_prior=prior, depth_law=law)


def _better_omori(
    pasts: list[ShakingHistory], settings: SeismicitySettings, every: bool, rng: np.random.Generator
) -> SeismicitySettings:
    prior, models = settings.omori_prior, [omori_model(past, settings) for past in pasts]
    scores = np.array([_posterior(m.log_likelihood, m.dimensions, rng) for m in models])
    mean, sd = _in_ln(prior, _OMORI_NAMES)
    others = _Drawn(mean + sd * scores[..., 1:])
    spread = np.array([prior.a_for(m.mainshock_magnitude).sd for m in models])[:, None, None]
    a = _Drawn(prior.a.mean + spread * scores[..., :1])

    def after(step: Floats) -> OmoriPrior:
        new = Normal(prior.a.mean + prior.a.sd * float(step[0]), prior.a.sd * math.exp(step[1]))
        return replace(_moved(prior, _OMORI_NAMES, step[2:]), a=new)

    def log_prior(step: Floats) -> Floats:
        new = after(step)
        of_a = a.log_density(np.array(new.a.mean), np.sqrt(spread**2 - prior.a.sd**2 + new.a.sd**2))
        return of_a + others.log_density(*_in_ln(new, _OMORI_NAMES))

    bounds = _PAIR * 4 if every else [_SHIFT, *[_FIXED] * 7]
    return replace(settings, omori_prior=after(_best(log_prior, bounds)))


def main(data: Path) -> None:
    shocks = mainshocks(data, FITTING_YEARS)
    world = fitted(shocks, _FIRST_GUESS, every=True)
    groups = {"any": world} | {
        name: fitted([s for s in shocks if s.setting == name], world, every=False, rounds=3)
        for name in sorted({shock.setting for shock in shocks})
    }
    write(groups)


def write(groups: Mapping[str, SeismicitySettings]) -> None:
    source = _MODULE.format(
        depth_law=groups["any"].depth_law,
        etas={name: settings.etas_prior for name, settings in groups.items()},
        omori={name: settings.omori_prior for name, settings in groups.items()},
    )
    rounded = re.sub(r"\d+\.\d{4,}", lambda number: repr(float(f"{float(number[0]):.3g}")), source)
    Path(world_priors.__file__).write_text(rounded, "utf-8")
    subprocess.run(
        [sys.executable, "-m", "ruff", "format", "-q", world_priors.__file__], check=True
    )


if __name__ == "__main__":
    main(Path(os.environ["AFTERTAG_DATA"]))
