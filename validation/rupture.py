"""What L'Aquila's published rupture does to the survey's scores."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from daemon.config.file import Config
from forecasting.arrays import Booleans, Floats, Integers, random_stream
from structures.tags.policy import GREEN
from validation.comparison import Comparison, Section
from validation.laquila import filled_store, morning, reference_config, window_inputs_at
from validation.surveys import APRIL_14, area_under_curve, laquila, weekly_tags

SAMPLE = 4000
RESAMPLES = 200


def run(data: Path) -> Section:
    whole = laquila(data)["Hazus"]
    rng = random_stream("published rupture")
    survey = whole.part(np.sort(rng.choice(len(whole.structures), SAMPLE, replace=False)))
    heavy = survey.grades >= 4
    resamples = rng.integers(SAMPLE, size=(RESAMPLES, SAMPLE))
    comparisons = []
    for recorded in (True, False):
        probabilities = []
        for published in (False, True):
            config = _config(data, recorded, published)
            with filled_store(config, APRIL_14) as store:
                snapshot = morning(store, config, APRIL_14)
            if len(snapshot.shaking.ruptures) != published:
                raise RuntimeError("The published rupture was not matched to the mainshock.")
            risk = replace(survey, inputs=window_inputs_at(snapshot)).assessed({})
            probabilities.append(risk.assessment.probability)
        case = "With the records" if recorded else "With no records"
        comparisons += _compared(case, probabilities, heavy, resamples)
    detail = (
        f"A seeded sample of {SAMPLE:,} surveyed buildings on the morning of 14 April 2009, "
        "with the Hazus classes and no inspections. Each figure is given twice. The first has the "
        "rupture placed by aftershocks, and the second has that of the USGS ShakeMap Atlas (Volpe "
        "et al. 2012), "
        "which was published years later. The interval is from resampling the buildings. "
        "Neighbours are alike, so that interval is too narrow."
    )
    return Section("A published rupture", tuple(comparisons), detail)


def _config(data: Path, recorded: bool, published: bool) -> Config:
    config = reference_config(data)
    changes = {"shakemaps": str(data / "shakemap" / "laquila-2009") if published else None}
    if not recorded:
        changes |= {"source": None, "flatfile": None}
    return config.model_copy(update={"records": config.records.model_copy(update=changes)})


def _compared(
    case: str, probabilities: list[Floats], heavy: Booleans, resamples: Integers
) -> list[Comparison]:
    def auc(score: Floats, observed: Booleans) -> float:
        return area_under_curve(score[observed], score[~observed])

    scores = before, after = [probability[:, -1, 0] for probability in probabilities]
    gains = [auc(after[rows], heavy[rows]) - auc(before[rows], heavy[rows]) for rows in resamples]
    low, high = np.percentile(gains, (2.5, 97.5))
    green = [(weekly_tags(probability)[heavy] == GREEN).mean() for probability in probabilities]
    brier = [np.mean((score - heavy) ** 2) for score in scores]
    measured = {
        "ranking by NC `exceeded`": f"AUC {auc(before, heavy):.3f}, then {auc(after, heavy):.3f}; "
        f"the change is {low:+.3f} to {high:+.3f} (95 %)",
        "NC `exceeded`": f"Mean {before.mean():.1%}, then {after.mean():.1%}; observed "
        f"{heavy.mean():.1%}. Brier score {brier[0]:.4f}, then {brier[1]:.4f}",
        "green under the weekly policy": f"{green[0]:.1%} of the heavily damaged, "
        f"then {green[1]:.1%}",
    }
    return [
        Comparison(f"{case}: {what}", "Observed grade 4 or 5", text)
        for what, text in measured.items()
    ]
