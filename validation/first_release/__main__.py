"""Scores release 0.1.0's forecasts, in a process of its own."""

import csv
import os
import pickle
import subprocess
import sys
from pathlib import Path

from validation.first_release import SCORES
from validation.first_release.source import unpacked
from validation.sequences import MORNINGS, SEQUENCES
from validation.world_mainshocks import DELAYS_S, HELD_OUT_YEARS, mainshocks

_PROGRAM = """
import pickle, sys
from forecasting.scoring.number import log_score
from forecasting.seismicity.forecast import forecast_seismicity
from forecasting.seismicity.settings import PRESETS
for known, region, start_s, preset, observed in pickle.load(sys.stdin.buffer):
    day = forecast_seismicity(known, region, start_s, PRESETS[preset], 0).outlook.day
    print(f"{log_score(day.count, observed):.4f} {day.probability['5.0']:.4g}")
"""


def main(data: Path) -> None:
    trials = [trial for sequence in SEQUENCES for trial in sequence.trials(data, MORNINGS)]
    trials += [m.trial(s) for m in mainshocks(data, HELD_OUT_YEARS) for s in DELAYS_S.values()]
    given = [(t.known, t.region, t.start_s, t.preset, t.observed()) for t in trials]
    with unpacked() as folder:
        printed = subprocess.check_output(
            [sys.executable, "-c", _PROGRAM], input=pickle.dumps(given), cwd=folder
        )
    lines = printed.decode().splitlines()
    with SCORES.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["trial", "log_score", "chance_of_m5"])
        writer.writerows([t.key, *line.split()] for t, line in zip(trials, lines, strict=True))


if __name__ == "__main__":
    main(Path(os.environ["AFTERTAG_DATA"]))
