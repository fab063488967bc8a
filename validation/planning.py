"""Whether a planned sample teaches as well as a simple random one, on the L'Aquila survey."""

from pathlib import Path

import numpy as np
import pandas as pd

from daemon.plan.drafting import Request, draft
from daemon.plan.frame import frame_of
from forecasting.arrays import random_stream
from forecasting.geometry import distance_km
from structures.models.gem import gem_classes
from validation.comparison import Comparison, Section
from validation.surveys import laquila, survey_scores

BUILDINGS, DRAWS = 6000, 10
REQUEST = Request(count=100, teams=5, per_day=20)


def run(data: Path) -> Section:
    whole = laquila(data)["GEM"]
    survey = whole.part(
        random_stream("planning").choice(len(whole.grades), BUILDINGS, replace=False)
    )
    frame = frame_of(survey.inputs, survey.structures, gem_classes(), survey.inspected_s)
    row_of = {structure.id: row for row, structure in enumerate(survey.structures)}
    planned, simple, routes_km = [], [], []
    for seed in range(DRAWS):
        stops = draft(frame, (), REQUEST, 1, seed)[0].stops
        by_teams: dict = {}
        for team in {stop.team for stop in stops}:
            route = [stop for stop in stops if stop.team == team]
            rows = np.array([row_of[stop.structure_id] for stop in route])
            by_teams |= survey.findings(rows, "random", f"team {team}")
            places = np.array([(stop.place.latitude, stop.place.longitude) for stop in route])
            routes_km.append(distance_km(*places[1:].T, *places[:-1].T).sum())
        by_lot = random_stream("simple", seed).choice(BUILDINGS, REQUEST.count, replace=False)
        by_office = survey.findings(by_lot, "random")
        rest = survey.uninspected(by_teams | by_office)
        planned.append(survey_scores(survey, by_teams, rest))
        simple.append(survey_scores(survey, by_office, rest))
    ours, theirs = pd.DataFrame(planned), pd.DataFrame(simple)
    gain = ours["log"] - theirs["log"]
    comparisons = (
        Comparison(
            "100 planned: log score of heavy damage",
            "100 simple random",
            f"{ours['log'].mean():.4f} against {theirs['log'].mean():.4f}; the difference has a "
            f"standard error of {gain.sem():.4f}",
            "No lower",
            gain.mean() >= 0,
        ),
        Comparison("100 planned", "The survey", _told(ours), "", None),
        Comparison("100 simple random", "The survey", _told(theirs), "", None),
    )
    detail = (
        f"A seeded sample of {BUILDINGS:,} of L'Aquila's graded buildings, with GEM's classes. "
        f"Each figure is the mean of {DRAWS} draws, over the buildings in neither sample. The "
        f"plan has {REQUEST.teams} teams, whose routes of {REQUEST.per_day} buildings average "
        f"{np.mean(routes_km):.0f} km as the crow flies. The simple sample has one author. "
        "The plan's weights were revised once, after a trial on this survey. That trial favoured "
        "the most shaken places and the smallest villages, and left only 19 % green."
    )
    return Section("A planned sample", comparisons, detail)


def _told(draws: pd.DataFrame) -> str:
    mean = draws.mean()
    return (
        f"{mean['heavy']:.2%} of the green are heavy; {mean['green']:.1%} are green; heavy, "
        f"predicted over observed, {mean['ratio']:.2f}; AUC {mean['auc']:.3f}"
    )
