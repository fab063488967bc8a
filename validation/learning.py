"""What a random sample teaches of the buildings that were not inspected, on two surveys."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier

from forecasting.arrays import Integers, random_stream
from forecasting.geometry import distance_km
from structures.models.structure import ClassMember
from validation.comparison import Comparison, Section
from validation.surveys import Survey, laquila, log_score, survey_scores, turkiye

DRAWS = 5
# Of the green, the most that are heavy; the least that are green; predicted over observed; AUC.
TARGETS = {
    ("Hazus", 0): (0.015, None, None, None),
    ("GEM", 0): (0.015, 0.15, (0.67, 1.5), 0.76),
    **{(name, 100): (0.01, 0.25, (0.67, 1.5), 0.79) for name in ("Hazus", "GEM")},
    **{(name, 500): (0.01, 0.33, (0.8, 1.25), 0.83) for name in ("Hazus", "GEM")},
}
FOREST_LEAVES = (1, 5, 10, 20)


def run(data: Path) -> Section:
    surveys = laquila(data)
    comparisons: list[Comparison] = []
    forests = []
    for name, count in TARGETS:
        survey = surveys[name]
        samples = [_drawn(survey, count, draw) for draw in range(DRAWS if count else 1)]
        scores = pd.DataFrame([_scores(survey, rows) for rows in samples]).mean()
        comparisons.append(_judged(name, count, scores))
        if count:
            forest = np.mean([_forest_scores(survey, rows) for rows in samples], axis=0).max()
            forests.append(
                Comparison(
                    f"Log score of heavy damage, {name}, {count} random",
                    "A random forest",
                    f"{scores['log']:.3f} against {forest:.3f}",
                    "Higher",
                    scores["log"] > forest,
                )
            )
    detail = (
        f"The {len(surveys['GEM'].grades):,} graded masonry buildings around L'Aquila on the "
        "morning of 14 April 2009, under the weekly policy. Heavy is grade 4 or 5. Each figure is "
        f"the mean of {DRAWS} draws, over all the buildings that were not drawn, and all findings "
        "have one author. For GEM, the survey's class A is MUR-STRUB_LWAL-DNO, B is "
        "MUR-CL99_LWAL-DNO and C1 is MCF_LWAL-DUL, of two storeys if low and otherwise three. The "
        "baseline is a random forest. It is given each building's place, Vs30, class and "
        "distance, and the mainshock's estimated shaking. Its score is the best of four sizes of "
        "leaf.\n\n"
        "In Türkiye (Anderson Loake and Jaiswal, CC BY 4.0), frames are Hazus's C1 and walls its "
        "C2, of moderate design from 2001 and otherwise low. Ruins had been cleared before that "
        "survey, so it does not test NC."
    )
    return Section("Learning", (*comparisons, *forests, *_turkiye(turkiye(data))), detail)


def _drawn(survey: Survey, count: int, draw: int) -> Integers:
    return random_stream("survey", count, draw).choice(len(survey.grades), count, replace=False)


def _scores(survey: Survey, sample: Integers) -> dict[str, float]:
    findings = survey.findings(sample, "random")
    return survey_scores(survey, findings, survey.uninspected(findings))


def _judged(name: str, count: int, scores: pd.Series) -> Comparison:
    most_heavy, least_green, ratios, least_auc = TARGETS[name, count]
    target, met = f"At most {most_heavy:.1%}", scores["heavy"] <= most_heavy
    if least_green and ratios and least_auc:
        target += f"; {least_green:.0%} or more; {ratios[0]} to {ratios[1]}; {least_auc} or more"
        met &= scores["green"] >= least_green and scores["auc"] >= least_auc
        met &= ratios[0] <= scores["ratio"] <= ratios[1]
    return Comparison(
        f"{name}, {f'{count} random findings' if count else 'no findings'}",
        "L'Aquila's survey",
        f"{scores['heavy']:.2%} of the green are heavy; {scores['green']:.1%} are green; heavy, "
        f"predicted over observed, {scores['ratio']:.2f}; AUC {scores['auc']:.3f}",
        target,
        met,
    )


def _forest_scores(survey: Survey, sample: Integers) -> list[float]:
    inputs, sites = survey.inputs, survey.inputs.sites(survey.structures)
    largest = int(inputs.catalog.magnitude.argmax())
    shock = inputs.catalog.event(largest)
    names = [s.model.name for s in survey.structures if isinstance(s.model, ClassMember)]
    features = np.column_stack(
        [
            sites.latitude,
            sites.longitude,
            sites.vs30,
            distance_km(shock.latitude, shock.longitude, sites.latitude, sites.longitude),
            inputs.ground_motion.at(0.3).past_shaking(np.array([largest]), sites)[0][0],
            pd.get_dummies(names),
        ]
    )
    heavy, rest = survey.grades >= 4, np.setdiff1d(np.arange(len(features)), sample)
    scores = []
    for leaf in FOREST_LEAVES:
        forest = RandomForestClassifier(200, min_samples_leaf=leaf, random_state=0)
        chances = forest.fit(features[sample], heavy[sample]).predict_proba(features[rest])
        scores.append(log_score(1 - chances[:, 0], heavy[rest]))
    return scores


def _turkiye(survey: Survey) -> Iterator[Comparison]:
    for count in (0, 100):
        shares = []
        for draw in range(DRAWS if count else 1):
            findings = survey.findings(_drawn(survey, count, draw), "random")
            rest = survey.uninspected(findings)
            predicted = survey.assessed(findings).assessment.probability[rest, :2, 0].mean(axis=0)
            shares.append([predicted, (survey.grades[rest, None] >= [2, 3]).mean(axis=0)])
        predicted, observed = np.mean(shares, axis=0)
        ratios = np.mean([ours / theirs for ours, theirs in shares], axis=0)
        yield Comparison(
            f"Hazus, {f'{count} random findings' if count else 'no findings'}",
            f"Türkiye's survey, {len(survey.grades)} buildings",
            "; ".join(
                f"{state} {predicted[n]:.0%} against {observed[n]:.0%}, {ratios[n]:.2f} times"
                for n, state in enumerate(("DL", "SD"))
            ),
            "Within a factor of 1.3" if count else "",
            bool((np.abs(np.log(ratios)) <= np.log(1.3)).all()) if count else None,
        )
