"""What is kept from earlier windows never changes a bulletin."""

import pickle
from dataclasses import asdict, replace
from unittest import mock

import numpy as np
import pytest

from daemon.bulletin.head import Occasion
from daemon.config.file import Config
from daemon.cycle import assess as assessing
from daemon.cycle import class_route, compute
from daemon.cycle.snapshot import take_snapshot
from daemon.cycle.workers import Workers
from daemon.publish.exports.tables import json_pieces
from daemon.store.configuration import put_configuration
from daemon.store.database import Store
from daemon.store.entries import put_findings
from daemon.store.events import delete_events, put_events
from daemon.store.records import put_observation
from daemon.store.register import put_register
from daemon.store.shakemaps import put_shakemaps
from forecasting.accelerograms.record import Observation, Station
from forecasting.catalog import Event
from forecasting.ground_motion.shakemap import ShakeMap
from forecasting.ground_motion.updating import UpdatedModel
from forecasting.units import DAY_S
from structures.evidence.findings import Finding
from structures.models.structure import ClassMember, Structure
from structures.risk import class_risk
from structures.risk.reuse import Reuse

START_S, NOW_S = 1.6e9, 1.6e9 + 3 * DAY_S
STONE = {"period_s": 0.25, "yield_g": 0.2, "ductility_dl": 1, "ductility_sd": 2, "ductility_nc": 4}
MEMBERS = (ClassMember("stone"), ClassMember.of({"stone": 0.6, "URML:pre": 0.4}))


class Valley:
    """Each public method but `assessed` makes one kind of change, at random.

    The forecast stays until `new_forecast`, or a new one would hide what else a key lacks.
    """

    def __init__(self, store, seed):
        self.store, self.rng, self.shocks = store, np.random.default_rng(seed), {}
        self.settings = {
            "name": "Valley",
            "preset": "italy",
            "region": {"west": 13.3, "east": 13.5, "south": 42.25, "north": 42.45},
            "catalog": {"source": "none"},
            "seismicity": {"model": "omori"},
            "structures": {"source": "none"},
            "tagging": {"policy": "weekly"},
        }
        self.houses = [Structure(f"{n:02}", *self._place(), MEMBERS[n % 3 // 2]) for n in range(36)]
        self._configure(classes={"stone": STONE})
        put_register(store, self.houses, START_S)
        self._put(Event("main", START_S, *self._place(), 9.0, 6.0, "Mw"))
        for _ in range(8):
            self.new_shock()
        self._put(replace(self.shocks["2"], depth_km=70.0, magnitude=5.8))
        self._forecast = assessing.seismicity_of(self._snapshot())

    def _snapshot(self):
        occasion = Occasion("daily", "replay", NOW_S, NOW_S + DAY_S)
        return take_snapshot(self.store, occasion, self.store.as_of(NOW_S))

    def _place(self):
        return tuple(self.rng.uniform((42.3, 13.35), (42.4, 13.45)).tolist())

    def _configure(self, **changes):
        self.settings |= changes
        put_configuration(self.store, Config.model_validate(self.settings), START_S)

    def _put(self, shock):
        self.shocks[shock.id] = shock
        put_events(self.store, [shock], NOW_S)

    def _any_shock(self):
        return self.shocks[self.rng.choice(sorted(self.shocks.keys() - {"main", "2"}))]

    def _seen(self, shock):
        station = Station(f"S{self.rng.integers(1000)}", *self._place(), 500.0)
        return Observation(station, shock.time_s, (0.0, 0.3, 1.0), (0.06, 0.1, 0.03))

    def new_shock(self, after_s=None):
        time_s = (after_s or max(s.time_s for s in self.shocks.values())) + 5000
        name = str(round(time_s - START_S) // 5000) if after_s is None else "late"
        self._put(Event(name, time_s, *self._place(), 9.0, self.rng.uniform(4.5, 5.2), "Mw"))

    def late_shock(self):
        self.new_shock(START_S + 2000)

    def revised_magnitude(self):
        self._put(replace(self._any_shock(), magnitude=self.rng.uniform(5.3, 5.7)))

    def revised_place(self):
        self._put(replace(self._any_shock(), latitude=self._place()[0]))

    def revised_depth(self):
        self._put(replace(self.shocks["2"], depth_km=55.0))

    def withdrawn_shock(self):
        delete_events(self.store, [self.shocks.pop(self._any_shock().id).id], NOW_S)

    def record_of_the_last_shock(self):
        last = max(self.shocks.values(), key=lambda shock: shock.time_s)
        put_observation(self.store, self._seen(last), NOW_S)

    def record_of_the_deep_shock(self):
        put_observation(self.store, self._seen(self.shocks["2"]), NOW_S)

    def shakemap_of_a_rupture(self):
        ring = ((13.3, 42.3), (13.4, 42.3), (13.4, 42.4), (13.3, 42.4), (13.3, 42.3))
        put_shakemaps(self.store, {"main": ShakeMap(self.shocks["main"], (), (ring,))}, NOW_S)

    def _edit_house(self, **changes):
        row = self.rng.integers(len(self.houses))
        self.houses[row] = replace(self.houses[row], **changes)
        put_register(self.store, self.houses, NOW_S)

    def moved_house(self):
        self._edit_house(longitude=self._place()[1])

    def softer_ground(self):
        self._edit_house(vs30=200.0)

    def _edit_class(self, **changes):
        self._configure(classes={"stone": self.settings["classes"]["stone"] | changes})

    def weaker_class(self):
        self._edit_class(yield_g=0.1)

    def longer_period(self):
        self._edit_class(period_s=0.4)

    def other_faulting(self):
        self._configure(ground_motion={"faulting": "reverse"})

    def new_forecast(self):
        self._configure(seed=7)
        self._forecast = assessing.seismicity_of(self._snapshot())

    def findings(self):
        found = [
            Finding(house.id, NOW_S - DAY_S, f"Team {n % 2}", n % 4, selection="random")
            for n, house in enumerate(self.houses[:23])
        ]
        put_findings(self.store, found, NOW_S)

    def assessed(self, reuse):
        """The bulletin, and the probabilities before they were rounded for it."""
        risks, real = [], assessing.assess_register

        def noted(*given, **by):
            risks.append(real(*given, **by))
            return risks[0]

        patched = {"assess_register": noted, "seismicity_of": lambda _: self._forecast}
        with mock.patch.multiple(assessing, **patched):
            bulletin = assessing.assess(self._snapshot(), Workers(reuse=reuse))
        reuse.end_window()
        assert not risks[0].failures
        return "".join(json_pieces(bulletin)), asdict(risks[0].assessment)


CHANGES = [name for name in vars(Valley) if name[0] != "_" and name not in ("assessed", "findings")]


@pytest.fixture
def valley(tmp_path, monkeypatch):
    monkeypatch.setattr(class_risk, "_PIECES_END_AT", (8, 4))
    monkeypatch.setattr(class_route, "BUILDINGS_AT_ONCE", 24)
    with Store(tmp_path) as store:
        yield Valley(store, seed=0)


def test_a_bulletin_is_the_same_with_kept_results_as_with_none_after_every_kind_of_change(valley):
    kept = Reuse()
    _, before = valley.assessed(kept)
    for change in (*valley.rng.permutation(CHANGES), "findings", "revised_magnitude"):
        getattr(valley, change)()
        warm, cold = valley.assessed(kept), valley.assessed(Reuse(most_bytes=0))
        np.testing.assert_equal(warm, cold, err_msg=change)
        assert (cold[1]["probability"] != before["probability"]).any(), change
        before = cold[1]


def test_a_new_shock_or_a_finding_leaves_the_earlier_shaking_to_be_reused(valley, monkeypatch):
    kept, events, real = Reuse(), set(), UpdatedModel._fill_past

    def counted(model, asked, own, places, *filled):
        if len(places.vs30) in (24, 12):  # the groups
            events.add(len(asked))
        real(model, asked, own, places, *filled)

    monkeypatch.setattr(UpdatedModel, "_fill_past", counted)
    valley.assessed(kept)
    assert events == {8, 1}
    events.clear()
    valley.new_shock(START_S + DAY_S)  # an earlier one would move the rupture
    valley.findings()
    valley.assessed(kept)
    assert events == {2}


def test_warming_up_lets_go_of_nothing(monkeypatch):
    monkeypatch.setattr(compute, "_reuse", kept := Reuse())
    before = kept.of(hundred, 1)
    kept.end_window()
    compute.warm_up()
    assert kept.of(hundred, 1) is before


def test_the_room_is_bounded_and_a_register_too_large_for_it_still_gains():
    reuse = Reuse(most_bytes=3 * 800)
    windows = []
    for first in (0, 0, 10, 10):
        windows.append([reuse.of(hundred, n)[0] for n in range(first, first + 5)])
        assert [result[0] for result in windows[-1]] == list(range(first, first + 5))
        reuse.end_window()
        assert reuse.bytes == 3 * 800
    for earlier, later in (windows[:2], windows[2:]):
        assert [a is b for a, b in zip(earlier, later, strict=True)] == [True] * 3 + [False] * 2
    assert not windows[0][0].flags.writeable
    assert len(pickle.dumps(reuse)) < 800
    reuse.end_window()
    assert reuse.bytes == 0


def hundred(value):
    return (np.full(100, float(value)),)
