"""What 2,000 and 20,000 findings add to one window for the 56,410 surveyed buildings."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.inputs import configuration, repeated_register
from benchmarks.process import window_cost
from daemon.config.file import load_config
from daemon.store.database import Store
from daemon.store.entries import put_findings
from daemon.times import from_iso
from forecasting.arrays import random_stream
from structures.evidence.findings import Finding
from validation.comparison import Comparison, Section

FEW, MANY, TEAMS = 2000, 20_000, 40
FIRST_S, LAST_S = from_iso("2009-04-07"), from_iso("2009-04-13")


def run(data: Path) -> Section:
    survey = data / "laquila-2009" / "survey"
    register = survey / "buildings.csv"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        few = repeated_register(register, 10, folder / "few.csv")
        _window(data, folder / "compiling", few, [Finding("B00000-0", FIRST_S, "team", 3)])
        none, some, many = (
            _window(data, folder / str(count), register, _findings(survey, count))
            for count in (0, FEW, MANY)
        )
    (some_s, some_mb), (many_s, many_mb) = some - none, many - none
    comparisons = (
        Comparison(
            f"What {MANY:,} findings add",
            f"No findings: {none[0]:.0f} s, {none[1]:,.0f} MB",
            f"{many_s:.0f} s, {many_mb:,.0f} MB",
            "At most 30 s and 1 GB",
            many_s <= 30 and many_mb <= 1000,
        ),
        Comparison(
            "The time that they add",
            f"What {FEW:,} add: {some_s:.0f} s, {some_mb:,.0f} MB",
            f"{many_s / some_s:.1f} times",
            "At most 15 times",
            many_s <= 15 * some_s,
        ),
    )
    detail = (
        "The window of the section above, in seconds of processor time over both cores. The "
        f"findings come from {TEAMS} teams over six days, and half are random. They have the "
        "survey's grades, or grade 0 once its graded buildings run out."
    )
    return Section("A region with findings", comparisons, detail)


def _findings(survey: Path, count: int) -> list[Finding]:
    rng = random_stream("findings")
    grades = pd.read_csv(survey / "observed-damage.csv", index_col="id")["damage_grade"]
    others = pd.read_csv(survey / "buildings.csv", index_col="id").index.difference(grades.index)
    ids = [*rng.permutation(grades.index), *others][:count]
    return [
        Finding(
            name,
            round(rng.uniform(FIRST_S, LAST_S)),
            f"Team {rng.integers(TEAMS)}",
            int(grades.get(name, 0)),
            selection="random" if number % 2 else "requested",
        )
        for number, name in enumerate(ids)
    ]


def _window(data: Path, folder: Path, register: Path, findings: list[Finding]) -> np.ndarray:
    """Seconds of processor time, and megabytes."""
    folder.mkdir()
    config = configuration(data, folder / "aftertag.toml", register)
    with Store(load_config(config).state_folder) as store:
        put_findings(store, findings, LAST_S)
    cost = window_cost(config)
    return np.array([cost.processor_s, cost.megabytes])
