import json
from pathlib import Path

import numpy as np
import pytest

from daemon.study.file import run_study
from tests.support.project import aftertag

EXAMPLES = Path(__file__).parents[3] / "examples" / "studies"
OSCILLATOR = {
    "period_s": 0.5,
    "yield_g": 2.0,
    "hysteresis": "degrading",
    "ductility_dl": 1,
    "ductility_sd": 4,
    "ductility_nc": 6,
}


def test_the_papers_gamma_example_gives_its_table_and_tag_days(capsys):
    assert aftertag("study", EXAMPLES / "gamma-given.toml", "--json") == 0
    result = json.loads(capsys.readouterr().out)
    keys = ("failure", "failure_exact", "next_week", "next_week_one_shock", "next_week_two_shocks")
    expected = [
        [0.17192, 0.17524, 0.16056, 0.15085, 0.17912],
        [0.29568, 0.29022, 0.06878, 0.05450, 0.06657],
        [0.39910, 0.38316, 0.02555, 0.01782, 0.02203],
    ]
    np.testing.assert_allclose(
        [[r[k] for k in keys] for r in result["rows"][:3]], expected, atol=6e-6
    )
    assert [row["failure_monte_carlo"] for row in result["rows"][:3]] == pytest.approx(
        [row[1] for row in expected], abs=0.004
    )
    assert (result["yellow_from_day"], result["green_from_day"]) == pytest.approx(
        (3.45, 97.3), rel=2e-3
    )


def test_a_calibrated_gamma_model_follows_its_own_analyses(tmp_path, data):
    flags = ("--out", tmp_path, "--pool", data / "record-pool")
    assert aftertag("study", EXAMPLES / "gamma.toml", *flags) == 0
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["warnings"] == []
    for row in result["rows"]:
        assert row["failure_exact"] == pytest.approx(row["failure_monte_carlo"], rel=0.35)
    assert (tmp_path / "report.html").read_text().count("<figure") == 2


def test_the_cloud_study_sets_every_way_beside_direct_simulation(tmp_path):
    assert aftertag("study", EXAMPLES / "cloud.toml", "--out", tmp_path) == 0
    methods = json.loads((tmp_path / "result.json").read_text())["methods"]
    assert len({(m["sequences"], m["intensity_period"]) for m in methods}) == 6
    for method in (m for m in methods if m["sequences"] == "probing"):
        assert 1 / 1.5 < method["ratio_to_direct"] < 1.5
    # Cloning's first cloud is the same analyses at either period, so the measure changes sign.
    one, other = (m["relative_sufficiency_bits"] for m in methods if m["sequences"] == "cloning")
    assert one == pytest.approx(-other) and one != 0


def test_reoccupancy_comes_later_with_more_residual_displacement():
    result = run_study(EXAMPLES / "reoccupancy.toml").result
    daily = [row["daily"] for row in result["rows"]]
    safe = result["days_until_safe"]
    assert daily[safe - 1] > 2e-3 / 365 >= max(daily[safe:])
    least, *_, most = result["by_residual"]
    assert most["first_day"] > least["first_day"]
    assert (most["days_until_safe"] or np.inf) > least["days_until_safe"]


def test_a_stronger_mainshock_record_raises_the_updated_hazard():
    def raised(sa_g):
        report = run_study(EXAMPLES / "reoccupancy.toml", mainshock={"sa_g": sa_g}, days=2)
        return report.result["rows"][0]["daily"] / report.result["rows"][0]["daily_generic_hazard"]

    assert raised(0.8) > 1.5 * raised(0.1)


def test_lifetime_risk_from_a_power_law_hazard_curve(tmp_path):
    def study(rate_at_1_g, **changes):
        points = "".join(f"{g},{rate_at_1_g * g**-2}\n" for g in (0.1, 0.5, 1))
        (tmp_path / "curve.csv").write_text("sa_g,rate_per_year\n" + points)
        hazard = {"curve": str(tmp_path / "curve.csv"), "mainshocks_per_year": 1.0}
        changes |= {"hazard": hazard, "structure": OSCILLATOR, "least_mainshock_magnitude": 6.7}
        return run_study(EXAMPLES / "lifetime.toml", limit_state="DL", **changes).result["rows"][0]

    usual, without = study(1e-4), study(2e-4, sequence_probability=0)
    # The worse direction yields a little below 2 g of the average one.
    assert 1e-4 * 2.0**-2 < usual["mainshock_only"] < 1e-4 * 1.5**-2
    assert usual["best_estimate"] > usual["mainshock_only"]
    assert without["best_estimate"] == pytest.approx(2 * usual["mainshock_only"], rel=0.01)


def test_the_lifetime_example_runs_with_its_frame_and_area_source():
    result = run_study(EXAMPLES / "lifetime.toml", least_mainshock_magnitude=6.9).result
    one, _, fifty = result["rows"]
    assert fifty["best_estimate"] == pytest.approx(1 - (1 - one["best_estimate"]) ** 50)
    assert result["ordering"][0] == "mainshock_only"


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("gamma", 'kind = "gamma"', 'kind = "gama"', "one of gamma, cloud"),
        ("gamma", "[damage]", "[damage]\nshape = 1", "Give either"),
        ("cloud", "sa_g = 0.4", "sa_g = 5", "the mainshock itself"),
        ("cloud", "sa_g = 0.4", 'record = "x"', "not in the pool"),
        ("cloud", "ductility_sd = 4", "ductility_sd = 9", "rise from DL"),
        ("cloud", "period_s = 0.5", "", "give either model"),
    ],
)
def test_a_mistake_in_a_study_exits_2_with_its_remedy(tmp_path, capsys, name, old, new, words):
    (tmp_path / "a.toml").write_text((EXAMPLES / f"{name}.toml").read_text().replace(old, new))
    assert aftertag("study", tmp_path / "a.toml", "--json") == 2
    assert words in capsys.readouterr().err
