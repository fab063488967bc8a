"""The wait for a shock's second poll is used, and changes nothing but the time."""

from dataclasses import replace
from unittest import mock

import pytest

from daemon.cycle import compute
from daemon.service import issuing
from daemon.store.bulletins import load_bulletin
from daemon.store.database import Store
from structures.damage import accumulation
from structures.risk.reuse import Reuse
from tests.support.simulation import Simulation

FRAME = """\
id,latitude,longitude,vs30,period_s,yield_g,hysteresis,ductility_dl,ductility_sd,ductility_nc
frame,42.35,13.38,400,0.5,0.25,degrading,1,4,6
"""


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.setattr(compute, "_reuse", Reuse())
    monkeypatch.setattr("daemon.service.publishing.SiteJob.step", lambda *_: 0)
    with Simulation(tmp_path, register=FRAME) as made:
        made.start()
        made.run(20)
        made.quake("main", 6.0)
        yield made


@pytest.fixture
def curves(monkeypatch):
    spy = mock.Mock(wraps=accumulation.incremental_curves)
    monkeypatch.setattr(accumulation, "incremental_curves", spy)
    return spy


def first_poll(town):
    while not town.is_confirming():
        town.run(1, 1)


def issued_and_cold(town, monkeypatch):
    (head,) = town.heads()
    monkeypatch.setattr(compute, "_reuse", Reuse(most_bytes=0))
    with Store(town.state) as store:
        cold = compute.compute_bulletin(store, None, head.occasion, as_of=head.as_of)
        return load_bulletin(store, head.id).body.details, cold.body.details


def test_a_confirmed_shock_has_been_analysed_already(town, curves, monkeypatch):
    first_poll(town)
    assert (curves.call_count, town.heads()) == (1, [])
    town.run(10, 1)
    assert (curves.call_count, len(town.smtp.bulletins())) == (1, 1)
    issued, cold = issued_and_cold(town, monkeypatch)
    assert issued == cold


def test_a_shock_that_the_second_poll_revises_is_analysed_anew(town, curves, monkeypatch):
    first_poll(town)
    town.fdsn.events[-1] = replace(town.fdsn.events[-1], magnitude=6.3)
    town.run(10, 1)
    assert curves.call_count == 2
    issued, cold = issued_and_cold(town, monkeypatch)
    assert issued == cold
    assert [shock.magnitude for shock in issued["frame"].shocks] == [6.3]


def test_it_gives_way_to_the_confirmation_and_its_failure_holds_back_nothing(town, monkeypatch):
    reached = []

    def confirmed_meanwhile(*given):
        given[-1]()
        reached.append("waiting")
        with mock.patch.object(town.service.shared, "catalog_unsettled", False):
            with pytest.raises(issuing._Overtaken):
                given[-1]()
            reached.append("gave way")
        raise ZeroDivisionError

    monkeypatch.setattr(issuing, "rehearse", confirmed_meanwhile)
    first_poll(town)
    town.run(10, 1)
    assert (reached, len(town.smtp.bulletins())) == (["waiting", "gave way"], 1)
    assert "cycle" not in town.problems()
