"""format_3_desk.zip is the state of a daemon with a desk. Never regenerate it: migrate it.

After an M5.5: the school has a grade 4 with a photograph, sent from too far away. A grade 5 of an
unknown barn was refused. A yellow override of the mill waits for a second officer, and the viewer's
token is revoked. The tokens are examples, named for their holders.
"""

import zipfile
from pathlib import Path

import pytest

from daemon.times import from_iso
from tests.support.deployment import shock
from tests.support.desk import Served
from tests.support.town import Town

pytestmark = pytest.mark.usefixtures("remembering")


def test_it_opens_whole_and_carries_on(tmp_path):
    with Town(tmp_path) as town:
        with zipfile.ZipFile(Path(__file__).with_name("format_3_desk.zip")) as archive:
            archive.extractall(tmp_path)
        town.fdsn.events.append(shock("main", town.true_s + 20, 5.5))
        town.true_s = from_iso("2030-03-01T12:03:00")
        with Served(town.path, lambda: town.true_s) as desk:
            assert desk.call("GET", "/api/tags", "aft_example-viewer").status_code == 401
            sent = {"key": "a", "time": "2030-03-01T12:01:00Z", "damage_grade": 4}
            sent["position"] = {"latitude": 42.41, "longitude": 13.45}
            receipt = desk.find("school", "aft_example-inspector", **sent)
            assert receipt["status"] == "repeated" and "1112 m" in receipt["remarks"][0]
            overview = desk.get("overview", "aft_example-officer")
            assert [each["subject"] for each in overview["unread"]] == ["barn", "school"]
            (number,) = overview["findings"][0]["photos"]
            assert desk.call("GET", f"/api/photos/{number}", "officer").content[:2] == b"\xff\xd8"
            waiting = overview["proposals"][0]["proposal"]
            desk.post("approvals", "aft_example-deputy", proposal=waiting, approve=True)
        town.start()
        town.run(60)
        assert (town.tag("school")[0], town.tag("mill")) == ("red", ("yellow", "override"))
