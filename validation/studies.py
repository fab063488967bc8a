"""The studies against the papers' own findings."""

from pathlib import Path

from daemon.study.file import run_study
from daemon.study.lifetime import NAMES
from validation.comparison import Comparison, Section

EXAMPLES = Path(__file__).parents[1] / "examples" / "studies"


def run(data: Path) -> Section:
    calibrated = run_study(EXAMPLES / "gamma.toml", data / "record-pool").result
    comparisons = [
        Comparison(
            "Gamma model calibrated on the record pool: P0, shape, rate",
            "The paper's 0.7649, 0.2361, 0.8187, from other records and another model",
            ", ".join(f"{calibrated[k]:.3f}" for k in ("no_damage_probability", "shape", "rate")),
        )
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
    )
    return Section("Studies", tuple(comparisons), detail)
