import numpy as np
import pytest
from scipy.spatial.distance import cdist

from daemon.plan.draw import draw, pivotal_sample
from daemon.plan.frame import Frame
from daemon.plan.routes import routes
from structures.evidence.lessons import Lessons
from structures.evidence.regional_fit import Members

pytestmark = pytest.mark.usefixtures("remembering")


def frame(points_km, class_number, demand_ln=0.0):
    """Each class is a family. With no `demand_ln`, grade 2 is as likely as not."""
    size, number = len(points_km), np.asarray(class_number)
    points_km, ones = np.pad(points_km, ((0, 0), (0, 1))), np.ones(size)
    lessons = Lessons(
        building=np.arange(size),
        time_s=ones,
        points_km=points_km,
        grade=np.full(size, 2),
        reported=np.full(size, 2),
        random=ones > 0,
        latest=ones > 0,
        team=np.zeros(size, int),
        shares=np.eye(number.max() + 1)[number],
        demand_ln=np.add.outer(demand_ln * ones, [0.5, 0, -0.5, -1]),
        scatter_ln=0.4 * ones,
        spread_ln=0.4 * ones,
        doubt_ln=0.4 * ones,
    )
    members = Members(np.arange(size), points_km, number, 0.4 * ones)
    return Frame((), lessons, members, [str(n) for n in range(number.max() + 1)])


def test_each_is_drawn_with_its_chance_and_the_size_never_varies():
    chance, rng = np.array([0.1, 0.7, 0, 1, 0.45, 0.3, 0.9, 0.05, 0.5]), np.random.default_rng(1)
    draws = [pivotal_sample(chance, rng) for _ in range(4000)]
    assert {len(set(each)) for each in draws} == {4}
    assert np.bincount(np.concatenate(draws)) / 4000 == pytest.approx(chance, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_family_gets_enough_and_unshaken_buildings_get_none(seed):
    rng = np.random.default_rng(seed)
    rare, unshaken = np.arange(1000) < 12, np.arange(1000) >= 700
    town = frame(rng.uniform(0, 20, (1000, 2)), rare * 1, -4.0 * unshaken)
    chosen = draw(town, np.zeros(1000, bool), 30, rng)
    assert (chosen.sum(), chosen[unshaken].sum()) == (30, 0)
    assert chosen[rare].sum() >= 5
    assert town.spoken_for(chosen).all()


def test_a_second_sample_goes_where_the_first_did_not():
    rng, west = np.random.default_rng(0), np.arange(600) < 300
    town = frame(rng.uniform(0, 3, (600, 2)) + 20 * west[:, None], [0] * 600)
    earlier = np.arange(600) < 30
    chosen = draw(town, earlier, 40, rng)
    assert not chosen[earlier].any()
    assert 0 < chosen[west].sum() < 10


def test_a_sample_too_thin_for_a_wide_region_is_gathered_in_one_district():
    rng = np.random.default_rng(0)
    region = frame(rng.uniform(0, (600, 10), (1500, 2)), [0] * 1500)
    assert region.spoken_for(draw(region, np.zeros(1500, bool), 30, rng)).sum() > 100


@pytest.mark.parametrize(("count", "teams"), [(1, 1), (7, 7), (41, 1), (100, 5), (203, 4), (61, 3)])
def test_every_building_is_visited_once_and_the_days_are_even(count, teams):
    found = routes(np.random.default_rng(count).uniform(0, 30, (count, 3)), teams, 20)
    lengths = [len(route) for route in found.values()]
    assert sorted(np.concatenate(list(found.values()))) == list(range(count))
    assert {team for team, _ in found} == set(range(1, teams + 1))
    assert max(lengths) <= min(min(lengths) + 1, 20)


def test_a_team_stays_in_one_village_and_shares_it():
    village = np.arange(120) % 3
    points_km = np.random.default_rng(0).uniform(0, 1, (120, 3)) + 15 * village[:, None]
    visited = [set(village[route]) for route in routes(points_km, 6, 20).values()]
    assert sorted(map(tuple, visited)) == [(0,), (0,), (1,), (1,), (2,), (2,)]


def test_houses_along_a_road_are_visited_in_order():
    points_km = np.outer(np.random.default_rng(0).permutation(15), [1.0, 0, 0])
    (route,) = routes(points_km, 1, 20).values()
    assert cdist(points_km[route[:-1]], points_km[route[1:]]).trace() == 14
