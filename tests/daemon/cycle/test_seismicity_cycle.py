import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from daemon.bulletin.head import ModelCount, Occasion
from daemon.config.file import Config
from daemon.config.section import validated
from daemon.cycle.seismicity import models_record, outages, seismicity_settings, track_record
from daemon.errors import UserError
from forecasting.catalog import Catalog
from forecasting.seismicity.priors import LogNormal, Normal
from forecasting.seismicity.settings import PRESETS
from forecasting.units import DAY_S
from tests.support.aftershocks import ORIGIN_S, REGION, event
from tests.support.bulletins import made_up
from tests.support.project import replayed, write_project

pytestmark = pytest.mark.usefixtures("remembering")


def settings(text="", preset="italy"):
    base = {"name": "n", "preset": preset, "region": vars(REGION), "catalog": {"source": "c"}}
    return seismicity_settings(validated(Config, base | tomllib.loads(text), Path("a.toml")))


@pytest.mark.parametrize("preset", PRESETS)
def test_a_bare_configuration_gives_its_preset(preset):
    assert settings(preset=preset) == PRESETS[preset]


def test_an_override_changes_its_own_value_alone():
    preset = PRESETS["global"]
    given = settings(
        """[seismicity]
        completeness = { g = 1.0, magnitude = 4.8 }
        etas.p.median = 1.3
        omori = { regime = "subduction", a.sd = 0.3 }""",
        "global",
    )
    assert given.completeness == replace(preset.completeness, g=1.0, magnitude=4.8)
    assert given.etas_prior == replace(
        preset.etas_prior, p=LogNormal(1.3, preset.etas_prior.p.log_sd)
    )
    assert (given.omori_prior.a_for(6.0), given.omori_prior.p.median) == (Normal(-2.47, 0.3), 0.88)


def test_a_setting_brings_its_priors_and_a_given_k_holds_for_large_shocks_too():
    oceanic, usual = settings('seismicity.setting = "oceanic"', "global"), PRESETS["global"]
    assert oceanic.omori_prior.a.mean < usual.omori_prior.a.mean - 0.3
    assert (
        settings("seismicity.etas.k.median = 0.02", "global").etas_prior.own_productivity_factor
        == 1
    )


@pytest.mark.parametrize("given", ["etas.k.median = 0.002", "omori.a.mean = -3.5"])
def test_a_given_productivity_is_not_cut_again_for_depth(given):
    assert settings(f"seismicity.{given}").depth_law.at(np.array([130.0])) == 1


def test_the_papers_model_brings_its_kernel_unless_told_otherwise():
    assert settings('seismicity.model = "etas-paper"').spatial == "fixed"
    assert settings('seismicity = { model = "etas-paper", spatial = "fitted" }').spatial == "fitted"


def test_the_manuals_example_is_valid():
    page = (Path(__file__).parents[3] / "docs/seismicity.md").read_text("utf-8")
    assert settings(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]) != PRESETS["italy"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("etas.b.median = 2.3", r"seismicity\.etas: b\.median must lie between 0\.4 and 2"),
        ("etas.alfa.median = 2.0", "Did you mean alpha"),
        ('omori.regime = "japan"', "subduction"),
        ("completeness.h = 0", r"seismicity\.completeness\.h"),
        ("etas.p = 1.1", r"median = 1\.1"),
    ],
)
def test_a_wrong_override_names_its_key(line, message):
    with pytest.raises(UserError, match=message):
        settings(f"[seismicity]\n{line}")


def head(day, kind="daily", stale=()):
    """Forecasts 10, 20 or 60 events."""
    start_s = ORIGIN_S + day * DAY_S
    occasion = Occasion(kind, "live", start_s, start_s + DAY_S, stale=stale)
    return replace(made_up([]).head, occasion=occasion)


def record(heads, events, day):
    return track_record(heads, Catalog.of(events), REGION, ORIGIN_S + day * DAY_S)


def test_the_record_counts_each_finished_day_in_the_region():
    events = [event("in", 0.5, 2.95), event("small", 0.5, 2.9), event("out", 0.5, 4, -5, 0)]
    events += [event("next", 1.0, 3.5), event("later", 1.9, 3.5), event("today", 2.1, 3.5)]
    days = record([head(0), head(0.4, "event"), head(1), head(2)], events, 2.5).days
    assert [(day.start_s, day.band, day.observed) for day in days] == [
        (ORIGIN_S, (10, 20, 60), 1),
        (ORIGIN_S + DAY_S, (10, 20, 60), 2),
    ]


def test_an_earlier_sequence_is_left_out():
    assert len(record([head(-200), head(-199), head(0)], [], 1).days) == 1


def test_empty_days_mean_a_forecast_too_high_unless_the_catalog_was_down():
    assert record([head(day) for day in range(4)], [], 4).drift == "high"
    assert record([head(day, stale=("catalog",)) for day in range(4)], [], 4).drift == ""


def test_the_models_are_weighed_on_days_that_a_fresh_catalog_covered():
    models = (ModelCount("etas", (0, 1), (0.2, 0.8)), ModelCount("omori", (0, 1), (0.6, 0.4)))
    heads = [head(0), head(1), head(2, stale=("catalog",)), head(3.5)]
    heads = [head(-1), *(replace(one, models=models) for one in heads)]
    catalog, now = Catalog.of([event("one", 1.5, 3.5)]), head(4).occasion
    days = models_record(heads, catalog, REGION, now)
    assert [day.start_s for day in days] == [ORIGIN_S, ORIGIN_S + DAY_S]
    assert [day.advantage for day in days] == pytest.approx(np.log([3, 0.5]), abs=0.02)
    assert not models_record(heads, catalog, REGION, replace(now, stale=("catalog",)))
    hole = ORIGIN_S + 0.2 * DAY_S, ORIGIN_S + 0.8 * DAY_S
    assert models_record(heads, catalog, REGION, now, [hole]) == days[1:]


def test_an_outage_is_a_long_hole_or_the_time_since_a_stale_source_last_spoke():
    def in_days(spans, stale=()):
        spans_s = [(ORIGIN_S + first * DAY_S, ORIGIN_S + last * DAY_S) for first, last in spans]
        found = outages(spans_s, Catalog.of([event("one", 2, 3)]), head(4, stale=stale).occasion)
        return [tuple((time_s - ORIGIN_S) / DAY_S for time_s in outage) for outage in found]

    spans = [(-9, -5), (-4.99, 1), (2, 3)]
    assert in_days(spans) == in_days(spans, ("records",)) == [(1, 2)]
    assert in_days(spans, ("catalog",)) == [(1, 2), (3, 4)]
    assert in_days([], ("catalog",)) == [(2, 4)]


def test_a_replay_learns_its_weights_from_its_own_bulletins(tmp_path):
    config = write_project(tmp_path, rows=())
    config.write_text(config.read_text().replace('model = "omori"', 'model = "ensemble"'))
    second = replayed(config, days=2)[1]["seismicity"]
    (alone,) = (b["seismicity"] for b in replayed(config, 1, "2020-03-02", tmp_path / "alone"))
    assert second["parameters"] == alone["parameters"]
    assert second["weights"] != alone["weights"]
    assert sum(second["weights"].values()) == pytest.approx(1, abs=0.002)
    assert second["month"]["probability"]["5.0"] > second["week"]["probability"]["5.0"]
    page = (tmp_path / "out/site/bulletins/20200302T060000Z/bulletin.html").read_text("utf-8")
    assert "In 30 days" in page
    assert f"{100 * second['weights']['etas']:.0f} % ETAS" in page
