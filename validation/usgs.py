"""Side by side with the forecasts that the USGS published, on the catalog as then known."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from forecasting.seismicity.outlook import Outlook
from forecasting.seismicity.thinning import cumulative_from, probability_from
from validation.comparison import Comparison, Section
from validation.published_forecasts import Published, published
from validation.scored_trials import outlook_of

_LEVELS = {"lo": 0.025, "median": 0.5, "hi": 0.975}
_SCORES = {
    "brier": "Brier score of at least one shock",
    "log": "Log loss of at least one shock",
    "quantile": "Quantile loss of ln(1 + count), at 2.5, 50 and 97.5 %",
}
_SURE = 1e-4  # the USGS prints four figures
_LEAST_B = 0.85

_METHOD = """\
The USGS's figures for {forecasts} forecasts of six sequences are model-transcribed. Each is \
scored for a day and a week, at every magnitude that it states from M3 (Parker Butte, Julian), \
M4 (Sand Point, Hubbard) or M5. Lower is better. Scores are averaged within a sequence first, so \
each counts once, and ± is the standard error of the difference over the six. **Six sequences \
cannot rank the two**, and all were seen during development.

Aftertag gets the USGS's circle and the feed's hourly snapshot, with `california` for the first \
two and `global` for the rest. It has no earlier bulletins by which to weigh its two models. The \
outcome is read from the feed after 24 hours, so it lacks events that were published later.

At Sand Point, offshore, the feed holds about as many events in each bin from M3 to M4.3, before \
the mainshock and after. So the feed is incomplete there. Release 0.1.0 took it as complete, and \
counted the mainshock's own size, which gave it a b of 0.66."""


def run(data: Path) -> Section:
    forecasts = list(published(data))
    scores = pd.DataFrame(row for one in forecasts for row in _scored(one, outlook_of(one.trial)))
    means = scores.groupby(["who", "sequence"], sort=False).mean()
    ours, theirs = means.loc["Aftertag"], means.loc["USGS"]
    rows = [
        Comparison(
            subject,
            f"The USGS: {theirs[name].mean():.3f}",
            f"{ours[name].mean():.3f} ± {(ours - theirs)[name].sem():.3f}",
        )
        for name, subject in _SCORES.items()
    ]
    rows += _sand_point([one for one in forecasts if one.trial.sequence == "sand-point"])
    lines = [
        "| Sequence | Brier | The USGS's | Log loss | The USGS's | Quantile loss | The USGS's |",
        "|---" * 7 + "|",
    ]
    for sequence in ours.index:
        cells = (f"{who[name][sequence]:.3f}" for name in _SCORES for who in (ours, theirs))
        lines.append(f"| {sequence.replace('-', ' ').title()} | {' | '.join(cells)} |")
    detail = _METHOD.format(forecasts=len(forecasts)) + "\n\n" + "\n".join(lines)
    return Section("Beside the USGS's forecasts", tuple(rows), detail)


def _scored(forecast: Published, outlook: Outlook) -> Iterator[dict[str, object]]:
    levels = np.array(list(_LEVELS.values()))
    for row in forecast.rows.to_dict("records"):
        horizon, magnitude = outlook.day if row["days"] == 1 else outlook.week, row["magnitude"]
        counts = np.union1d(np.arange(500), horizon.count.counts)
        cumulative = cumulative_from(horizon, outlook.sources, magnitude, counts)
        stated = {
            "Aftertag": (
                probability_from(horizon, outlook.sources, magnitude),
                counts[np.searchsorted(cumulative, levels)],
            ),
            "USGS": (row["probability"], np.array([row[name] for name in _LEVELS])),
        }
        observed = forecast.trial.observed(magnitude, row["days"])
        for who, (chance, points) in stated.items():
            miss = np.log1p(observed) - np.log1p(points)
            yield {
                "who": who,
                "sequence": forecast.trial.sequence,
                "brier": (chance - (observed > 0)) ** 2,
                "log": -np.log(max(chance if observed else 1 - chance, _SURE)),
                "quantile": np.maximum(levels * miss, (levels - 1) * miss).sum(),
            }


def _sand_point(forecasts: list[Published]) -> list[Comparison]:
    """With a preset that expects a far better catalog than this."""
    outlooks = [
        outlook_of(replace(one.trial, preset="california", min_magnitude=3.0)) for one in forecasts
    ]
    b = [next(p.median for p in outlook.parameters if p.name == "b") for outlook in outlooks]
    theirs = [
        one.rows.query("days == 1 and magnitude == 6").probability.item() for one in forecasts
    ]
    return [
        Comparison(
            "Sand Point from M3 with `california`: b in each forecast",
            "The USGS assumes 1",
            ", ".join(f"{value:.2f}" for value in b),
            f"{_LEAST_B} to {2 - _LEAST_B}",
            all(_LEAST_B <= value <= 2 - _LEAST_B for value in b),
        ),
        Comparison(
            "The same: chance of an M6 within a day",
            "The USGS: " + ", ".join(f"{chance:.3f}" for chance in theirs),
            ", ".join(f"{outlook.day.probability['6.0']:.3f}" for outlook in outlooks),
        ),
    ]
