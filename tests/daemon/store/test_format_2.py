"""format_2_daemon.zip is the state of a daemon of release 0.2.0. Never regenerate it: migrate it.

After an M5.5: the school has verdict F, the barn a withdrawn grade 5, and the house, a mixture of
classes, a planned grade 2. The mill has a green override, and the depot a yellow one for an hour
over a red one. The last mail is unsent.
"""

import zipfile
from pathlib import Path

import pytest

from daemon.store.database import Store
from daemon.store.entries import known_findings
from daemon.times import from_iso
from tests.support.deployment import shock
from tests.support.town import HOUR, Town

pytestmark = pytest.mark.usefixtures("remembering")

TAGS = {
    "barn": ("red", "unconfirmed"),
    "depot": ("yellow", "override"),
    "mill": ("green", "override"),
    "school": ("red", "verdict"),
}


def test_it_opens_whole_and_carries_on(tmp_path):
    with Town(tmp_path) as town:
        with zipfile.ZipFile(Path(__file__).with_name("format_2_daemon.zip")) as archive:
            archive.extractall(tmp_path)
        town.fdsn.events.append(shock("main", town.true_s + 20, 5.5))
        town.true_s = from_iso("2030-03-01T12:03:40")
        town.start()
        town.run(60)
        assert {key: town.tag(key) for key in TAGS} == TAGS
        town.run(HOUR, step_s=600)
        assert {key: town.tag(key) for key in TAGS} == TAGS | {"depot": ("red", "override")}
        assert 'plan 1  {"request"' in town.do("inspect", "--list")
        with Store(town.state) as store:
            found = [(f.key, f.selection, f.place.name) for f in known_findings(store)]
    assert found == [("836d1a6480fb", "random", "House"), ("47a745119b04", "requested", "School")]
