import os
import socket
import threading
import time
from contextlib import contextmanager

import dask
import pytest
import trustme
from distributed import LocalCluster, Security

from daemon.config.file import load_config
from daemon.cycle import class_route, register_risk
from daemon.cycle.workers import Workers
from daemon.store.database import Store
from daemon.store.entries import put_findings
from daemon.times import from_iso
from structures.evidence.findings import Finding
from tests.support.deployment import warm_forks
from tests.support.project import FRAME, HOUSE, aftertag, replayed, structure, write_project

pytestmark = pytest.mark.usefixtures("remembering")

MIXED = "50% URML:pre + 50% URMM:pre"
ROWS = [HOUSE, *(FRAME.replace("frame", f"frame-{n}") for n in range(6))]
ROWS += [
    f"{n},,{42.3 + n / 400},13.41,500,,4,{MIXED if n % 3 else 'URML:pre'},,,,,,,\n"
    for n in range(40)
]


def project(folder, more=""):
    """With a random sample that is enough to teach the other houses."""
    config, found_s = write_project(folder, ROWS, more=more), from_iso("2020-03-01T05:00:00Z")
    sample = [
        Finding(str(n), found_s, f"Team {n % 2}", n % 4, selection="random") for n in range(30)
    ]
    with Store(load_config(config).state_folder) as store:
        put_findings(store, sample, found_s)
    return config


def compute(address, more=""):
    return f'[compute]\nscheduler = "{address}"\n{more}'


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return replayed(project(tmp_path_factory.mktemp("local")))[0]


@contextmanager
def started(**options):
    """Its workers are forked with their imports done."""
    warm_forks()
    with (
        dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}),
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **options) as running,
    ):
        yield running


@pytest.fixture(scope="module")
def cluster():
    with started(n_workers=2, threads_per_worker=1) as running:
        yield running


def test_the_bulletin_is_identical_and_none_of_it_was_computed_here(
    tmp_path, cluster, local, monkeypatch
):
    monkeypatch.setattr(register_risk, "assess_building", None)
    for name in ("assess_class", "class_demands", "derive_transitions"):
        monkeypatch.setattr(class_route, name, None)
    assert replayed(project(tmp_path, compute(cluster.scheduler_address))) == [local]
    assert structure(local, "house")["neighbours"] == "better"


def test_a_worker_killed_in_mid_window_loses_nothing(tmp_path, cluster, local):
    killed, scheduler = [], cluster.scheduler

    def kill_a_busy_worker():
        deadline = time.monotonic() + 60
        while not killed and time.monotonic() < deadline:
            for state in list(scheduler.workers.values()):
                if not killed and any("run" in task.key for task in list(state.processing)):
                    killed.append(cluster.workers[state.name].pid)
                    os.kill(killed[0], 9)
            time.sleep(0.01)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    bulletins = replayed(project(tmp_path, compute(cluster.scheduler_address)))
    killer.join()
    assert killed
    assert bulletins == [local]


def test_an_unreachable_cluster_falls_back_with_a_warning_and_still_verifies(tmp_path, local):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        more = compute(f"tcp://127.0.0.1:{unheard.getsockname()[1]}", "connect_seconds = 1\n")
        (bulletin,) = replayed(project(tmp_path, more))
    assert bulletin["structures"] == local["structures"]
    assert any("cluster could not be used" in warning for warning in bulletin["warnings"])
    assert aftertag("verify", tmp_path / "out") == 0


def test_a_cluster_is_reached_over_mutual_tls(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "one.pem"
    )
    roles = {
        f"tls_{role}_cert": str(tmp_path / "one.pem") for role in ("scheduler", "worker", "client")
    }
    security = Security(require_encryption=True, tls_ca_file=str(tmp_path / "ca.pem"), **roles)
    files = 'tls_ca_file = "ca.pem"\ntls_certificate = "one.pem"\ntls_key = "one.pem"\n'
    with started(n_workers=1, security=security) as secured:
        config = write_project(tmp_path, more=compute(secured.scheduler_address, files))
        workers = Workers(load_config(config))
        assert workers.map(pow, 2, [3, 4]) == [8, 16]
    assert workers.notices == []
