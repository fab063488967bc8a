import pytest

from daemon.feeds.waveforms import WaveformFeed
from daemon.store.events import put_events
from tests.support import fdsn_server as faults
from tests.support.fdsn_dialects import PLAIN
from tests.support.feed_setup import NOW_S, config_of
from tests.support.made_up_network import NEAR, counts_of, inventory_of
from tests.support.waveform_service import MAIN, SPAN


@pytest.fixture
def server(request):
    with faults.FdsnServer(dialect=getattr(request, "param", PLAIN)) as running:
        running.most_per_second = None
        yield running


@pytest.fixture
def feed(server, store):
    server.inventory, server.stream = inventory_of(NEAR), counts_of(NEAR, [(MAIN, 0.3)], *SPAN)
    put_events(store, [MAIN], NOW_S)
    return WaveformFeed(config_of(records={"source": server.url}))
