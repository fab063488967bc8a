"""What the tests of following a waveform service share."""

import numpy as np
import pytest

from daemon.store.records import known_records, load_component
from forecasting.accelerograms.record import Station
from tests.support.fdsn_dialects import GEONET, INGV, SEISCOMP
from tests.support.feed_setup import NOW_S, quake

MAIN = quake("main", 300.3, 6.0)
SPAN = (NOW_S - 400, NOW_S - 100)
OTHER = Station("OTHER", 42.3, 13.5)


at_each_agency = pytest.mark.parametrize(
    "server", [GEONET, SEISCOMP, INGV], indirect=True, ids=lambda dialect: dialect.name
)


def peaks(store):
    """The larger component's PGA, by station and seconds after the mainshock."""
    return {
        (r.observation.station.code, round(r.observation.event_time_s - MAIN.time_s)): max(
            np.abs(load_component(store, part).acceleration_g).max()
            for part in r.components
            if part
        )
        for r in known_records(store)
    }
