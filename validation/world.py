"""The first forecasts after the world's large mainshocks, in years that no prior was fitted on."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from forecasting.arrays import random_stream
from forecasting.scoring.baselines import omori_counts
from forecasting.scoring.number import log_score
from forecasting.seismicity.forecast import read_past
from forecasting.seismicity.priors import OMORI_PRIORS, DepthLaw
from forecasting.seismicity.settings import PRESETS
from validation.calibration import calibration, quantile_of
from validation.comparison import Comparison, Section
from validation.first_release import first_release
from validation.scored_trials import outlook_of
from validation.trials import Trial
from validation.world_mainshocks import DELAYS_S, HELD_OUT_YEARS, Mainshock, mainshocks

_RATIOS, _BRIER_FALL, _GAIN = (0.8, 1.25), 0.15, 0.15
_DEEP_KM = 70

_METHOD = """\
The {count} mainshocks are every shock of M6.5 or more in the odd years from 1991 to 2001, at \
any depth, whose region had no other in the 90 days before. The region is a square that reaches \
1.5 rupture lengths from the epicentre, and at least 100 km. Each forecast uses the `global` \
preset and a year of the final catalog, and is scored on the next 24 hours, from M4.5. Each \
sequence counts once in a row.

The rule for choosing them was fixed before any score was seen. The priors were fitted, and the \
model developed, on the even years. The odd years have been scored more than once, but nothing was \
changed for their scores. The ideas of a depth law and an ensemble came from trials on all years. \
A live catalog is poorer in its first hour than this one.

The baseline is Bayesian Omori with the USGS's prior for the mainshock's own regime (Page et al. \
2016). It has our completeness model, a generic background and the Italian spreads of b, c and \
p, and it ignores depth. Gains are in natural logarithms, with their standard errors. "Told the \
setting" sets `seismicity.setting` from that same regime.

Most of the gain comes from depth. After a day, most deep shocks have had no aftershock. By then \
the baseline has learnt that they are quiet, so little is left to gain."""


def run(data: Path) -> Section:
    shocks = mainshocks(data, HELD_OUT_YEARS)
    return section(pd.DataFrame(row for shock in shocks for row in _scored(shock)))


def _scored(shock: Mainshock) -> Iterator[dict[str, object]]:
    for delay, delay_s in DELAYS_S.items():
        trial = shock.trial(delay_s)
        outlook, told = outlook_of(trial), outlook_of(replace(trial, setting=shock.setting))
        count, baseline, first = trial.observed(), _baseline(trial, shock), first_release(trial)
        yield {
            "delay": delay,
            "group": "deep" if (shock.event.depth_km or 0) > _DEEP_KM else shock.setting,
            "came": trial.observed(5.0) > 0,
            "chance": outlook.day.probability["5.0"],
            "told_chance": told.day.probability["5.0"],
            "first_chance": first.chance,
            "gain": log_score(outlook.day_as_listed, count) - baseline,
            "told_gain": log_score(told.day_as_listed, count) - baseline,
            "first_gain": first.log_score - baseline,
            "quantile": quantile_of(trial, outlook),
        }


def _baseline(trial: Trial, shock: Mainshock) -> float:
    settings = replace(
        trial.settings,
        completeness=replace(trial.settings.completeness, delay_minutes=0.0),
        etas_prior=PRESETS["california"].etas_prior,  # for its generic background
        omori_prior=OMORI_PRIORS[shock.regime],
        depth_law=DepthLaw(),
    )
    past, settings, _ = read_past(trial.known, trial.region, trial.start_s, settings)
    bayesian = omori_counts(past, settings, random_stream("baseline", trial.key))[1]
    return log_score(bayesian, trial.observed())


def section(scores: pd.DataFrame) -> Section:
    by_delay = {delay: scores[scores.delay == delay] for delay in DELAYS_S}
    rows = [
        Comparison(
            f"Days with an M5, expected over observed, at {delay}",
            f"{some.came.sum()} observed; release 0.1.0 expected {some.first_chance.sum():.0f}",
            f"{(ratio := some.chance.sum() / some.came.sum()):.2f}",
            "{} to {}".format(*_RATIOS),
            _RATIOS[0] <= ratio <= _RATIOS[1],
        )
        for delay, some in by_delay.items()
    ]
    hour = by_delay["one hour"]
    ours, first = _brier(hour, "chance"), _brier(hour, "first_chance")
    rows.append(
        Comparison(
            "Brier score of an M5 within a day, at one hour",
            f"Release 0.1.0: {first:.3f}",
            f"{ours:.3f}, {1 - ours / first:.0%} lower",
            f"{_BRIER_FALL:.0%} lower",
            ours <= (1 - _BRIER_FALL) * first,
        )
    )
    for delay, some in by_delay.items():
        rows.append(
            Comparison(
                f"Log score of the count, at {delay}",
                "Bayesian Omori with the USGS's regime priors",
                _mean(some.gain),
                f"+{_GAIN}",
                some.gain.mean() >= _GAIN,
            )
        )
    for delay, some in by_delay.items():
        rows += calibration(f"Count at {delay}", some["quantile"].tolist())
    detail = f"{_METHOD.format(count=len(hour))}\n\n{_groups_table(by_delay)}"
    return Section("The world's mainshocks", tuple(rows), detail)


def _groups_table(by_delay: dict[str, pd.DataFrame]) -> str:
    lines = [
        "| At | Mainshocks | Days with an M5 | Expected | Told the setting | Release 0.1.0 | "
        "Gain in log score | Told the setting | Release 0.1.0 |",
        "|---" * 9 + "|",
    ]
    for delay, every in by_delay.items():
        for group, some in [*every.groupby("group"), ("in all", every)]:
            name = f"below {_DEEP_KM} km" if group == "deep" else group
            cells = [delay.capitalize(), f"{len(some)} {name}", str(some.came.sum())]
            cells += [f"{some[f'{who}chance'].sum():.1f}" for who in ("", "told_", "first_")]
            cells += [_mean(some[f"{who}gain"]) for who in ("", "told_", "first_")]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _brier(scores: pd.DataFrame, column: str) -> float:
    return float(np.mean((scores[column] - scores.came) ** 2))


def _mean(values: pd.Series) -> str:
    return f"{values.mean():+.2f} ± {values.sem():.2f}"
