"""Work done ahead, while a shock awaits the poll that confirms it.

Nothing comes of it but kept results, which a bulletin uses only if it asks for the very same.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from daemon.bulletin.head import Occasion
from daemon.cycle.assess import ground_motion_of, window_inputs_of
from daemon.cycle.snapshot import take_snapshot
from daemon.cycle.workers import Workers
from daemon.store.catalog import known_catalog
from daemon.store.database import Store
from daemon.store.register import known_register
from forecasting.catalog import Event
from forecasting.seismicity.outlook import Outlook
from forecasting.units import DAY_S
from structures.evidence.findings import Finding
from structures.models.building import ShearBuilding
from structures.models.structure import Oscillator, Structure
from structures.risk.building_risk import damage_of
from structures.risk.window_inputs import WindowInputs


def rehearse_damage(store: Store, shocks: Sequence[Event], now_s: float, workers: Workers) -> None:
    """Carries the modelled structures through the past as it will be if the shocks are real."""
    as_of = store.as_of(now_s)
    register = known_register(store, as_of).structures
    modelled = [s for s in register if isinstance(s.model, Oscillator | ShearBuilding)]
    if not modelled or not workers.works_in_threads(len(modelled)):
        return
    snapshot = take_snapshot(store, Occasion("event", "live", now_s, now_s + DAY_S), as_of)
    snapshot = replace(snapshot, catalog=known_catalog(store, as_of, shocks))
    workers.heartbeat()
    no_outlook = cast(Outlook, None)  # the past needs no forecast
    inputs = window_inputs_of(snapshot, no_outlook, ground_motion_of(snapshot), workers.reuse)
    findings = snapshot.findings
    jobs = [(structure, findings.get(structure.id, ())) for structure in modelled]
    workers.map(_follow, inputs, jobs)


def _follow(inputs: WindowInputs, job: tuple[Structure, Sequence[Finding]]) -> None:
    damage_of(inputs, *job)
