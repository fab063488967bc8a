"""Forecasts of trials, made as the daemon makes them."""

from collections.abc import Iterable, Iterator

from daemon.cycle.seismicity import LEAST_ELAPSED_S
from forecasting.scoring.record import past_day
from forecasting.seismicity.ensemble import PastDay
from forecasting.seismicity.forecast import forecast_seismicity
from forecasting.seismicity.outlook import Outlook
from forecasting.units import DAY_S
from validation.trials import Trial


def outlook_of(trial: Trial, record: Iterable[PastDay] = ()) -> Outlook:
    return forecast_seismicity(
        trial.known, trial.region, trial.start_s, trial.settings, 0, trial.covered_from_s, [*record]
    ).outlook


def in_turn(trials: Iterable[Trial]) -> Iterator[tuple[Trial, Outlook]]:
    """The mornings of one sequence, each weighing the models by those before, as then known."""
    issued: list[tuple[float, Outlook]] = []
    for trial in trials:
        local, record = trial.known.within(trial.region).at_least(trial.min_magnitude), []
        for start_s, earlier in issued:
            if trial.start_s - start_s >= LEAST_ELAPSED_S:
                counts = {member.model: member.count for member in earlier.members}
                record += past_day(start_s, counts, len(local.between(start_s, start_s + DAY_S)))
        issued.append((trial.start_s, outlook_of(trial, record)))
        yield trial, issued[-1][1]
