"""The surveyed region with findings, on a Dask cluster and on local cores."""

from pathlib import Path

import pandas as pd
from distributed import LocalCluster

from daemon.config.compute import ComputeSection
from daemon.cycle.compute import compute_bulletin
from daemon.cycle.workers import CLUSTER_FALLBACK
from daemon.publish.exports.tables import json_pieces
from daemon.store.entries import put_findings
from daemon.store.standings import same_standing
from structures.evidence.findings import Finding
from validation.comparison import Comparison, Section
from validation.laquila import filled_store, morning, reference_config
from validation.surveys import APRIL_14

FINDINGS, TEAMS, WORKERS = 2000, 20, 2


def run(data: Path) -> Section:
    survey = data / "laquila-2009" / "survey"
    config = reference_config(data, survey / "buildings.csv")
    grades = pd.read_csv(survey / "observed-damage.csv", index_col="id")["damage_grade"]
    with filled_store(config, APRIL_14) as store:
        occasion = morning(store, config, APRIL_14).occasion
        found_s = occasion.start_s - 3600
        findings = [
            Finding(name, found_s, f"Team {n % TEAMS}", int(grade), selection="random")
            for n, (name, grade) in enumerate(grades.sample(FINDINGS, random_state=0).items())
        ]
        put_findings(store, findings, found_s)
        local = compute_bulletin(store, config, occasion)
        with LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster:
            compute = ComputeSection(scheduler=cluster.scheduler_address)
            remote = compute_bulletin(
                store, config.model_copy(update={"compute": compute}), occasion
            )

    table = local.structures
    differing = len(table.compare(remote.structures))
    same = "".join(json_pieces(local)) == "".join(json_pieces(remote))
    same &= bool(
        local.standing and remote.standing and same_standing(local.standing, remote.standing)
    )
    fell_back = CLUSTER_FALLBACK in remote.body.notices
    taught = int(table["neighbours"].isin(("better", "worse")).sum())
    comparisons = (
        Comparison(
            "Buildings with any difference in their row",
            "Local cores",
            f"{differing:,} of {len(table):,}",
            "None",
            differing == 0,
        ),
        Comparison(
            "The text of bulletin.json, and what is handed to the next bulletin",
            "Local cores",
            "Identical" if same else "Different",
            "Identical",
            same,
        ),
        Comparison(
            "Work that fell back to local cores",
            "",
            "Some" if fell_back else "None",
            "None",
            not fell_back,
        ),
        Comparison(
            "Tags that other buildings' findings changed", "", f"{taught:,}", "Some", taught > 0
        ),
    )
    detail = (
        f"The morning of 14 April is computed twice from one store, which holds {FINDINGS:,} of "
        f"the survey's grades as random findings by {TEAMS} teams. The cluster is a Dask scheduler "
        f"and {WORKERS} worker processes on loopback. They share a host, so this says nothing of "
        "workers with another kind of processor."
    )
    return Section("A region on a cluster", comparisons, detail)
