"""One window for the 56,410 surveyed buildings, and for a million."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.inputs import configuration, repeated_register
from benchmarks.process import Cost, window_cost
from validation.comparison import Comparison, Section

BUILDINGS, MILLION = 56_410, 1_000_000


def run(data: Path) -> Section:
    survey = data / "laquila-2009" / "survey" / "buildings.csv"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def window(register: Path) -> Cost:
            return window_cost(configuration(data, folder / "aftertag.toml", register))

        window(repeated_register(survey, 10, folder / "few.csv"))  # compiles the kernels
        usual = window(survey)
        with closing(sqlite3.connect(folder / "out" / "aftertag.db")) as store:
            sizes = "length(head) + length(modelled) + length(body) + length(structures)"
            stored = store.execute(f"SELECT {sizes} FROM bulletins").fetchone()[0]
        large = window(repeated_register(survey, MILLION, folder / "many.csv"))
    time, memory = large.seconds / usual.seconds, large.megabytes / usual.megabytes
    most = 1.1 * MILLION / BUILDINGS
    comparisons = (
        Comparison(
            f"One window, {BUILDINGS:,} buildings",
            "",
            str(usual),
            "Under 300 s and 4 GB",
            usual.seconds < 300 and usual.megabytes < 4000,
        ),
        Comparison(
            "A million buildings",
            "",
            str(large),
            "Under 300 s and 6 GB",
            large.seconds < 300 and large.megabytes < 6000,
        ),
        Comparison(
            f"That is {MILLION / BUILDINGS:.1f} times the register",
            "",
            f"{time:.1f} times the time, {memory:.1f} times the memory",
            f"At most {most:.1f} times",
            max(time, memory) <= most,
        ),
        Comparison(
            f"The store's growth per window, {BUILDINGS:,} buildings", "", f"{stored / 1e6:.1f} MB"
        ),
    )
    detail = (
        "Wall time and the peak resident memory of all processes, for the morning of 14 April on "
        "two cores, from reading the files to the published site. The million are copies of the "
        "surveyed buildings, each moved by about 100 m."
    )
    return Section("A region", comparisons, detail)
