import pytest

from daemon.feeds import dataselect, event_service
from daemon.store.database import Store
from tests.support.fdsn_server import FdsnServer


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "state") as opened:
        yield opened


@pytest.fixture
def server():
    with FdsnServer() as running:
        yield running


@pytest.fixture(autouse=True)
def unpaced(request, monkeypatch):
    """Pacing only costs time, except in the tests of it."""
    if "paced" not in request.node.name:
        monkeypatch.setattr(event_service, "REQUEST_GAP_S", 0.0)
        monkeypatch.setattr(dataselect, "REQUEST_GAP_S", 0.0)
