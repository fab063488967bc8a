"""Thirty mornings of every real sequence, with the presets as shipped."""

import math
import statistics
from pathlib import Path

from daemon.times import iso
from forecasting.scoring.day import DayScore, Summary, score_day, summarise
from forecasting.scoring.number import log_score
from forecasting.seismicity.outlook import Outlook
from validation.calibration import calibration, quantile_of
from validation.comparison import Comparison, Section
from validation.first_release import first_release
from validation.scored_trials import in_turn
from validation.sequences import MORNINGS, RIDGECREST, SEQUENCES
from validation.trials import Trial

_IN_BAND_SHARE = 24 / 30
_RUNAWAY_FACTOR = 3
_MOST_LOSS = 0.03

_METHOD = """\
Each forecast starts at 06:00 UTC, from the first morning after the mainshock (Ridgecrest's \
M6.4), and is scored on the next 24 hours. Counts are from M 3, and from M 4.5 at Kahramanmaraş. \
"As known" forecasts from the catalog as it stood on the 14 mornings that were kept, at about \
07:20, and is scored on the final one.

**These sequences were seen during development.** The priors, the scatter of the rate and the \
spatial model were chosen with their scores in view, though nothing is set per sequence. Expect a \
new sequence to score somewhat lower. Two values were chosen on Ridgecrest: the scatter of 0.3 in \
both models, and the smallest shortfall of events that marks a catalog as incomplete. Pooled \
figures count each of the six sequences once, by its first catalog. Counts are whole numbers, so \
even a right band holds more than 90 % of them. Only the randomised quantiles can show that a band \
is too wide.

Gains are in natural logarithms, per day for counts and per event for epicentres. Generic Omori \
is the preset's, with a standard deviation of 0.5 on a. Bayesian Omori has the same completeness \
model as ETAS. The uniform zone is the region. The fixed kernel has the parameters of Ebrahimian \
and Jalayer's table 1. The last two columns count the days with events that pass at 5 %."""


def run(data: Path) -> Section:
    issued = {one.name: list(in_turn(one.trials(data, MORNINGS))) for one in SEQUENCES}
    scores = {name: dict(map(scored, days)) for name, days in issued.items()}
    totals = {name: summarise(list(days.values())) for name, days in scores.items()}
    # A second catalog of one sequence is no second test.
    distinct = {one.region: one.name for one in reversed(SEQUENCES)}.values()
    pooled = summarise([day for name in distinct for day in scores[name].values()])
    once = [day for name in distinct for day in issued[name]]
    changes = {name: _change(days) for name, days in issued.items()} | {"Pooled": _change(once)}
    rows = [
        Comparison(
            f"{name}: days with the count in the 5-95 % band",
            "The catalog",
            f"{total.days_in_band} of {total.days}",
            f"{(least := math.ceil(_IN_BAND_SHARE * total.days - 1e-9))}",
            total.days_in_band >= least,
        )
        for name, total in totals.items()
    ]
    after_main = list(scores[RIDGECREST.name].values())[1]
    rows += [
        Comparison(
            "Ridgecrest, the morning after the M7.1: median count",
            f"{after_main.observed} observed",
            "{1} ({0} to {2})".format(*after_main.band),
            f"No runaway: within {_RUNAWAY_FACTOR} times",
            1 / _RUNAWAY_FACTOR <= after_main.band[1] / after_main.observed <= _RUNAWAY_FACTOR,
        ),
        _gain("count, per day", "Generic Omori", pooled.gain_over_generic_omori, 0.25),
        _gain("count, per day", "Bayesian Omori", pooled.gain_over_bayesian_omori, 0),
        _gain("epicentres, per event", "A uniform zone", pooled.spatial_gain_over_uniform, 0),
        _gain(
            "epicentres, per event", "The fixed kernel", pooled.spatial_gain_over_fixed_kernel, 0
        ),
    ]
    rows.append(_gain("count, per day", "Release 0.1.0", changes["Pooled"], -_MOST_LOSS))
    rows += calibration("Pooled", [quantile_of(*day) for day in once])
    tables = _totals_table(totals | {"Pooled": pooled}, changes), _missed_table(scores)
    return Section("Aftershock forecasts", tuple(rows), "\n\n".join([_METHOD, *tables]))


def scored(day: tuple[Trial, Outlook]) -> tuple[float, DayScore]:
    trial, outlook = day
    start_s = trial.start_s
    return start_s, score_day(outlook, start_s, trial.known, trial.final, trial.settings)


def _change(days: list[tuple[Trial, Outlook]]) -> float:
    """In the mean log score since release 0.1.0, of the counts as issued."""
    return statistics.fmean(
        log_score(outlook.day.count, trial.observed()) - first_release(trial).log_score
        for trial, outlook in days
    )


def _gain(subject: str, reference: str, gain: float | None, least: float) -> Comparison:
    met = gain is not None and gain > least
    return Comparison(
        f"Pooled log score of the {subject}", reference, f"{gain:+.2f}", f"> {least}", met
    )


def _totals_table(totals: dict[str, Summary], changes: dict[str, float]) -> str:
    lines = [
        "| Sequence | In band | Over release 0.1.0 | Over generic Omori | Over Bayesian Omori | "
        "Over uniform | Over fixed kernel | Magnitude test | Spatial test |",
        "|---" * 9 + "|",
    ]
    lines += [
        f"| {name} | {t.days_in_band} of {t.days} | {changes[name]:+.2f} | "
        f"{t.gain_over_generic_omori:+.2f} | "
        f"{t.gain_over_bayesian_omori:+.2f} | {t.spatial_gain_over_uniform:+.2f} | "
        f"{t.spatial_gain_over_fixed_kernel:+.2f} | {t.magnitude_tests_passed} of "
        f"{t.days_with_events} | {t.spatial_tests_passed} of {t.days_with_events} |"
        for name, t in totals.items()
    ]
    return "\n".join(lines)


def _missed_table(scores: dict[str, dict[float, DayScore]]) -> str:
    lines = [
        "Every day outside the band follows. Ridgecrest's 5 July holds the M7.1, and "
        "Kahramanmaraş's 6 February holds the M7.6. In service, each of those shocks would have "
        "brought a new forecast "
        "within minutes.\n",
        "| Sequence | Morning | 5 % | Median | 95 % | Observed |",
        "|---" * 6 + "|",
    ]
    lines += [
        f"| {name} | {iso(start_s)[:10]} | {' | '.join(map(str, day.band))} | {day.observed} |"
        for name, days in scores.items()
        for start_s, day in days.items()
        if not day.in_band
    ]
    return "\n".join(lines)
