"""One window for the 56,410 surveyed buildings, and for ten times as many."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.inputs import configuration, repeated_register
from benchmarks.process import Cost, cost_of
from validation.comparison import Comparison, Section

BUILDINGS = 56_410


def run(data: Path) -> Section:
    survey = data / "laquila-2009" / "survey" / "buildings.csv"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def window(register: Path) -> Cost:
            config = configuration(data, folder / "aftertag.toml", register)
            day = ("--from", "2009-04-14", "--days", 1, "--daily-only")
            return cost_of("replay", config, *day, "--out", folder / "out")

        window(repeated_register(survey, 10, folder / "few.csv"))  # compiles the kernels
        usual = window(survey)
        with closing(sqlite3.connect(folder / "out" / "aftertag.db")) as store:
            sizes = "length(head) + length(modelled) + length(body) + length(structures)"
            stored = store.execute(f"SELECT {sizes} FROM bulletins").fetchone()[0]
        tenfold = window(repeated_register(survey, 10 * BUILDINGS, folder / "many.csv"))
    time, memory = tenfold.seconds / usual.seconds, tenfold.megabytes / usual.megabytes
    comparisons = (
        Comparison(
            f"One window, {BUILDINGS:,} buildings",
            "",
            str(usual),
            "Under 300 s and 4 GB",
            usual.seconds < 300 and usual.megabytes < 4000,
        ),
        Comparison(
            "Ten times the register",
            "The above",
            f"{time:.1f} times the time, {memory:.1f} times the memory ({tenfold})",
            "At most 11 times",
            max(time, memory) <= 11,
        ),
        Comparison(
            f"The store's growth per window, {BUILDINGS:,} buildings", "", f"{stored / 1e6:.1f} MB"
        ),
    )
    detail = "The morning of 14 April on two cores, from reading the files to the published site."
    return Section("A region", comparisons, detail)
