"""The last bulletin, and what has been learnt since. No tag depends on its table."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from daemon.bulletin.as_of import AsOf
from daemon.bulletin.head import Head, Occasion
from daemon.config.file import Config
from daemon.store.bulletins import load_table
from daemon.store.database import Store
from daemon.store.shocks import is_at_least, shock_as_known
from daemon.store.standings import standing_at
from forecasting.catalog import Catalog, Event
from forecasting.units import DAY_S
from structures.damage.reach import NOTABLE_MAGNITUDE
from structures.models.structure import Structure
from structures.tags.policy import TAGS
from structures.tags.standing import Standing

_LISTING = ("id", "area", "name", "latitude", "longitude")
_GROUNDS = ("override_time_s", "probability", "unlearnt_probability", "neighbours")


@dataclass(frozen=True, eq=False)
class Previous:
    """`structures` has what readers were told: each row, its tag, and some of its grounds.

    `new_shocks` have struck since, or struck just before and were reported since. `revised` holds
    the structures whose row has changed, or all of them if the configuration has.
    `new_findings` says whether any was entered, corrected or withdrawn.
    """

    structures: pd.DataFrame
    new_shocks: Catalog
    revised: frozenset[str]
    new_findings: bool

    def prompting_shock(self, occasion: Occasion, table: pd.DataFrame) -> Event | None:
        shaken = table["change"].isin(("new_damage", "higher_rate")).any()
        if occasion.kind != "correction" or not shaken:
            return None
        notable = self.new_shocks.at_least(NOTABLE_MAGNITUDE)
        untold = (shock for shock in notable if shock.id not in occasion.trigger_ids)
        return max(untold, key=lambda shock: shock.magnitude, default=None)

    def relisted_areas(self, table: pd.DataFrame) -> tuple[str, ...]:
        """Where a structure has gone to another area, from and to.

        So too if one that was not green has left, or its id has another name or place now:
        it may be another building's.
        """
        if all(np.array_equal(self.structures[name], table[name]) for name in _LISTING):
            return ()
        was, now = (
            zip(*(t[n].tolist() for n in _LISTING), strict=True) for t in (self.structures, table)
        )
        listed = {row[0]: row for row in now}
        areas = set()
        for row, tag in zip(was, self.structures["tag"].tolist(), strict=True):
            moved = listed.get(row[0], row)[1] != row[1]
            if moved or (tag != "green" and listed.get(row[0]) != row):
                areas |= {row[1], listed.get(row[0], row)[1]}
        return tuple(sorted(areas))

    def new_overrides(self, table: pd.DataFrame) -> tuple[str, ...]:
        """The structures with a new one that eases the tag, or that is already outdated."""
        shown = set(zip(self.structures["id"], self.structures["override_time_s"], strict=True))
        eases = table["tag"].map(TAGS.index) < table["computed_tag"].map(TAGS.index)
        rows = table.loc[eases | (table["override_outdated"] == 1), ["id", "override_time_s"]]
        return tuple(key for key, time_s in rows.values.tolist() if (key, time_s) not in shown)


def since(
    store: Store, head: Head, as_of: AsOf, catalog: Catalog, structures: Sequence[Structure]
) -> Previous:
    recent = catalog.between(head.occasion.start_s - DAY_S, as_of.time_s)
    known = store.current("event", head.as_of)
    unknown = np.array([event_id not in known for event_id in recent.ids], dtype=bool)
    if _is_reconfigured(store, head.as_of, as_of):
        revised = frozenset(structure.id for structure in structures)
    else:
        revised = frozenset(
            r.key for r in store.revisions("structure", since=head.as_of, until=as_of)
        )
    return Previous(
        load_table(store, head.id, (*_LISTING, "tag", *_GROUNDS)),
        recent.select(unknown | (recent.time_s >= head.occasion.start_s)),
        revised,
        any(store.revisions(k, since=head.as_of, until=as_of) for k in ("finding", "selection")),
    )


def _is_reconfigured(store: Store, since: AsOf, until: AsOf) -> bool:
    """An edit of [impact] alone bears on no tag."""

    def for_tags(payload: str | None) -> dict[str, object]:
        return json.loads(payload or "{}") | {"impact": None}

    was = for_tags(store.current("configuration", since).get("configuration"))
    revisions = store.revisions("configuration", since=since, until=until)
    return any(for_tags(revision.payload) != was for revision in revisions)


def as_last_reported(
    store: Store, config: Config, occasion: Occasion, heads: Sequence[Head]
) -> tuple[Event, ...]:
    """Those of the occasion's shocks that an earlier bulletin had, as it had them.

    That includes one which it counted as below the trigger, and so did not announce.
    """
    told = {key: head.as_of for head in heads for key in head.occasion.trigger_ids}
    shocks = []
    for key in occasion.trigger_ids if heads else ():
        shock = shock_as_known(store, config, key, told.get(key, heads[-1].as_of))
        if shock and (key in told or not is_at_least(shock, config.schedule.trigger_magnitude)):
            shocks.append(shock)
    return tuple(shocks)


def before_false_shock(store: Store, occasion: Occasion, heads: Sequence[Head]) -> Standing | None:
    """None if no shock has proved false, or if the standing before it is not kept."""
    for number, head in enumerate(heads):
        if set(head.occasion.trigger_ids) & set(occasion.retracted):
            return standing_at(store, heads[number - 1].occasion.start_s) if number else Standing()
    return None
