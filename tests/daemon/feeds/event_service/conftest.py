import pytest

from tests.support import fdsn_server as faults
from tests.support.event_service import SMALL
from tests.support.fdsn_dialects import AGENCIES
from tests.support.feed_setup import Polls


@pytest.fixture(params=AGENCIES, ids=lambda dialect: dialect.name)
def server(request):
    """Each test meets each agency. Full-sized events are left to the tests of a busy sequence."""
    with faults.FdsnServer(dialect=request.param) as running:
        running.event_bytes = min(running.event_bytes, 300)
        if "paced" not in request.node.name:
            running.most_per_second = None
        yield running


@pytest.fixture
def poll(server, store):
    server.events = list(SMALL)
    return Polls(server, store)
