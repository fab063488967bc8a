"""The studies against the papers' own findings."""

from pathlib import Path

from daemon.study.file import run_study
from daemon.study.lifetime import NAMES
from validation.comparison import Comparison, Section

EXAMPLES = Path(__file__).parents[1] / "examples" / "studies"
# The example of Iervolino, Giorgio and Chioccarelli on days 1, 7 and 30, worked separately from
# their equations.
GAMMA_TABLE = {
    "failure": (0.17192, 0.29568, 0.39910),
    "failure_exact": (0.17524, 0.29022, 0.38316),
    "next_week": (0.16056, 0.06878, 0.02555),
    "next_week_one_shock": (0.15085, 0.05450, 0.01782),
    "next_week_two_shocks": (0.17912, 0.06657, 0.02203),
}
TAG_DAYS = "3.45 and 97.3"


def run(data: Path) -> Section:
    calibrated = run_study(EXAMPLES / "gamma.toml", data / "record-pool").result
    comparisons = [
        *_gamma_example(),
        Comparison(
            "Gamma model calibrated on the record pool: P0, shape, rate",
            "The paper's 0.7649, 0.2361, 0.8187, from other records and another model",
            ", ".join(f"{calibrated[k]:.3f}" for k in ("no_damage_probability", "shape", "rate")),
        ),
    ]
    lines = []
    for way in ("permutation", "probing"):
        result = run_study(EXAMPLES / "lifetime.toml", data / "record-pool", sequences=way).result
        order = " < ".join(
            NAMES[name].lower().removeprefix("closed form, ") for name in result["ordering"]
        )
        comparisons.append(
            Comparison(
                f"Lifetime risk of the infilled frame, by {way}",
                "The order in Jalayer and Ebrahimian (2019)",
                f"{'Holds' if result['ordering_holds'] else 'Does not hold'}: {order}",
            )
        )
        yearly = result["rows"][0]
        lines.append(f"| {way} | " + " | ".join(f"{yearly[name]:.3g}" for name in NAMES) + " |")
    detail = (
        "The files in examples/studies, on the 80 ESM records of the pool. The yearly probability "
        f"of near collapse:\n\n| Sequences | {' | '.join(NAMES.values())} |\n|{'---|' * 6}\n"
        + "\n".join(lines)
        + "\n\nPermutation is the paper's way: it fits one line to records as recorded, and "
        "extends it to collapse. Probing scales them until the frame fails, and came closer to "
        "direct simulation for the oscillators above."
    )
    return Section("Studies", tuple(comparisons), detail)


def _gamma_example() -> list[Comparison]:
    result = run_study(EXAMPLES / "gamma-given.toml").result
    worst = max(
        abs(row[column] - expected)
        for column, values in GAMMA_TABLE.items()
        for row, expected in zip(result["rows"][:3], values, strict=True)
    )
    days = f"{result['yellow_from_day']:.3g} and {result['green_from_day']:.3g}"
    return [
        Comparison(
            "The gamma example: worst of 15 probabilities",
            "The paper's equations, worked separately",
            f"Off by {worst:.6f}",
            "Four figures",
            worst <= 5e-6,
        ),
        Comparison("The days it turns yellow and green", TAG_DAYS, days, "Equal", days == TAG_DAYS),
    ]
