"""The reference replay and the demo, as a user runs them."""

import tempfile
from pathlib import Path

from benchmarks.process import cost_of
from validation.comparison import Comparison, Section


def run(data: Path) -> Section:
    config = data / "laquila-2009" / "aftertag.toml"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        demo = cost_of("demo", "--out", folder / "demo", NUMBA_CACHE_DIR=str(folder / "first"))
        cache = str(folder / "second")
        arguments = (
            "replay",
            config,
            "--from",
            "2009-04-06",
            "--days",
            10,
            "--out",
            folder / "out",
        )
        cold, warm = (cost_of(*arguments, NUMBA_CACHE_DIR=cache) for _ in range(2))
        bulletins = len(list((folder / "out" / "site" / "bulletins").iterdir()))
        start_up = min(cost_of("--help").seconds for _ in range(3))
    comparisons = (
        Comparison(
            "The demo, compiling its kernels", "", str(demo), "Under 60 s", demo.seconds < 60
        ),
        Comparison(
            f"Ten days of L'Aquila, {bulletins} bulletins, compiling its kernels",
            "",
            str(cold),
            "Under 120 s and 1 GB",
            cold.seconds < 120 and cold.megabytes < 1000,
        ),
        Comparison("The same, with the kernels cached", "", str(warm)),
        Comparison("`aftertag --help`", "", f"{start_up:.1f} s"),
    )
    return Section("Replay and demo", comparisons, "Wall time and peak resident memory.")
