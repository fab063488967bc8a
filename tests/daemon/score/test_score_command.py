import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from daemon.cli.main import application
from daemon.config.file import Config
from daemon.errors import UserError
from daemon.score.scorecard import finished, score_store
from daemon.store.bulletins import save_bulletin
from daemon.store.configuration import put_configuration
from daemon.store.database import Store
from daemon.store.events import put_events
from daemon.store.records import put_observation
from forecasting.accelerograms.record import Station
from forecasting.scoring.shaking import TESTED_LEVELS_G
from forecasting.units import DAY_S
from tests.support.aftershocks import ORIGIN_S, REGION, event, second_morning, sequence
from tests.support.bulletins import made_up
from tests.support.shaking import recorded

pytestmark = pytest.mark.usefixtures("remembering")

START_S = ORIGIN_S + 1.25 * DAY_S
NAME = "<script>valley"
STATION = Station("$A<B$", *map(float, REGION.to_degrees(45, 55)), 500.0)


def stored(folder, events, observations=(), issued=((START_S, "daily"),)):
    config = Config(name=NAME, preset="italy", region=vars(REGION), catalog={"source": "c"})
    store = Store(folder)
    with store.atomic():
        put_configuration(store, config, 0)
        put_events(store, events, None)
        for seen in observations:
            put_observation(store, seen, seen.event_time_s + 120)
        for start_s, kind in issued:
            made = made_up([], start_s, config, {"outlook": second_morning().outlook}, kind=kind)
            save_bulletin(store, made)
    return store


def run(*arguments):
    result = CliRunner().invoke(application(), ["score", *map(str, arguments)])
    assert result.exit_code == 0, result.exception
    return result.stdout


def test_finished_forecasts_are_scored_in_json_and_on_a_page(tmp_path):
    shocks = list(sequence().at_least(3.3))
    observations = [recorded(shock, STATION) for shock in shocks]
    issued = ((START_S, "daily"), (START_S + 3600, "event"), (START_S + 8 * DAY_S, "daily"))
    stored(tmp_path, sequence(), observations, issued).close()
    result = json.loads(run(tmp_path, "--json"))

    assert [row["kind"] for row in result["forecasts"]] == ["daily", "event"]
    assert (result["waiting"], result["summary"]["days"]) == (1, 1)
    assert result["summary"]["events"] == len(sequence().between(START_S, START_S + DAY_S))
    day_g = [o.sa_g[2] for o in observations if 0 <= o.event_time_s - START_S < DAY_S]
    curves = result["shaking"]["stations"][STATION.code]
    assert curves["recorded"] == [sum(sa > level for sa in day_g) for level in TESTED_LEVELS_G]
    assert curves["completed"][0] > curves["recorded"][0] > 0
    assert 1 / 3 < curves["forecast"][0] / curves["completed"][0] < 3
    assert np.all(np.diff(curves["forecast"]) < 0)
    page = (tmp_path / "score.html").read_text("utf-8")
    assert page.count("<svg") == 6
    assert "&lt;script&gt;valley" in page
    assert "<script>" not in page


def test_a_day_without_events_or_stations_is_scored(tmp_path):
    stored(tmp_path, [event("main", 0, 6.5), event("late", 5, 2.0)]).close()
    assert "held the count on 0 of 1 days" in run(tmp_path)
    assert "shaking is not tested" in (tmp_path / "score.html").read_text("utf-8")


def test_a_revision_counts_as_what_followed_but_does_not_help_the_baselines(tmp_path):
    with stored(tmp_path, sequence()) as store:
        before = score_store(store, finished(store)).forecasts[0].score
        late = [event(f"late{n}", 1.0 + n / 500, 3.5) for n in range(100)]
        put_events(store, late, START_S + 9 * DAY_S)
        assert score_store(store, finished(store)).forecasts[0].score == before
        put_events(store, [replace(late[0], time_s=START_S + 60)], START_S + 9 * DAY_S)
        assert (
            score_store(store, finished(store)).forecasts[0].score.observed == before.observed + 1
        )


@pytest.mark.parametrize(
    ("issued", "message"), [((), "no bulletin yet"), (((START_S, "daily"),), "again tomorrow")]
)
def test_nothing_to_score_says_what_to_do(tmp_path, issued, message):
    with (
        stored(tmp_path, [event("main", 0, 6.5)], issued=issued) as store,
        pytest.raises(UserError, match=message),
    ):
        finished(store)
