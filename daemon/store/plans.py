"""Inspection plans in the store, and which of today's buildings they name."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.database import Store
from daemon.store.register import known_lineage
from structures.evidence.lineage import Lineage
from structures.evidence.places import Place, Places

KIND = "plan"


@dataclass(frozen=True)
class Stop:
    """A building as the register had it when it was drawn. Teams and days count from 1."""

    structure_id: str
    place: Place
    team: int
    day: int


@dataclass(frozen=True)
class Plan:
    """`stops` are in the order of visiting, team by team. `request` is what was asked for."""

    number: int
    request: str
    stops: tuple[Stop, ...]
    known_s: float = field(default=0.0, compare=False)

    def label(self, stop: int) -> str:
        """It begins with a letter, so that no spreadsheet takes it for a date."""
        return f"P{self.number}/{stop + 1}"


@dataclass(frozen=True)
class Planned:
    """`row` is the building's in today's register, if it is surely there."""

    plan: int
    label: str
    stop: Stop
    row: int | None


_PLAN = TypeAdapter(Plan)


def put_plan(store: Store, plan: Plan, known_s: float) -> None:
    payload = _PLAN.dump_json(plan, exclude={"known_s"}).decode()
    store.revise(KIND, {str(plan.number): payload}, known_s)


def withdraw_plan(store: Store, number: int, known_s: float) -> bool:
    """False if no such plan stands."""
    return bool(store.revise(KIND, {str(number): None}, known_s))


def next_plan_number(store: Store) -> int:
    return max((int(revision.key) for revision in store.revisions(KIND)), default=0) + 1


def known_plans(store: Store, as_of: AsOf = LATEST) -> list[Plan]:
    """Those that stand, oldest first."""
    return [plan for plan, until_s in drawn_plans(store, as_of) if until_s == math.inf]


def drawn_plans(store: Store, as_of: AsOf) -> list[tuple[Plan, float]]:
    """Each with the time at which it was withdrawn, or infinity."""
    revisions = store.revisions(KIND, until=as_of)
    ended_s = {revision.key: revision.known_s for revision in revisions if not revision.payload}
    return [
        (replace(_PLAN.validate_json(r.payload), known_s=r.known_s), ended_s.get(r.key, math.inf))
        for r in revisions
        if r.payload
    ]


def planned_buildings(store: Store, register: Places) -> tuple[Planned, ...]:
    plans = known_plans(store)
    return located(plans, known_lineage(store, LATEST, register)) if plans else ()


def located(plans: Sequence[Plan], lineage: Lineage) -> tuple[Planned, ...]:
    return tuple(
        Planned(
            plan.number,
            plan.label(n),
            stop,
            lineage.locate(stop.structure_id, stop.place, plan.known_s).owner,
        )
        for plan in plans
        for n, stop in enumerate(plan.stops)
    )
