"""What one bulletin hands to the next."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TypeVar

import numpy as np

from forecasting.arrays import Booleans, Floats, Integers
from structures.evidence.lineage import Lineage
from structures.evidence.places import Places
from structures.tags.evidence import Words
from structures.tags.override import Seen
from structures.tags.policy import GREEN, NO_TAG, RED


@dataclass(frozen=True, eq=False)
class Rows:
    """One value for each building.

    `held` is the last rank that it had, whatever grey or an override showed. `support` is the
    worst rank supported since the last daily bulletin, that one included; red if any of them was
    stale or failed. `credited_s` is when the last inspection that could ease it became known.
    The rest is what was computed, for whoever overrides it and to say why a tag changes.
    """

    held: Integers
    support: Integers
    credited_s: Floats
    computed: Integers
    rule: Words
    probability: Floats
    nc_passed: Floats
    peak_ductility: Floats
    findings: Integers
    overridden: Booleans

    @classmethod
    def blank(cls, count: int) -> "Rows":
        values = (NO_TAG, RED, -math.inf, NO_TAG, "", math.nan, math.nan, math.nan, 0, False)
        return cls(*(np.full(count, v, object if v == "" else None) for v in values))


@dataclass(frozen=True)
class Watch:
    """An override's state: the best that was computed since its author looked, if anything."""

    outdated: bool
    seen: Seen | None


@dataclass(frozen=True, eq=False)
class Standing:
    """As of the bulletin of `time_s`. `overrides` are by key.

    After the register's own rows come those that left it with a restriction, should they return.
    Of those, one whose rank has gone to another row has no `computed` tag.
    """

    time_s: float = -math.inf
    places: Places = field(default_factory=lambda: Places.of(()))
    rows: Rows = field(default_factory=lambda: Rows.blank(0))
    overrides: Mapping[str, Watch] = field(default_factory=dict)

    def seen(self, rows: Rows, row: int) -> Seen | None:
        if rows.computed[row] == NO_TAG:
            return None
        probability = float(rows.probability[row])
        known = None if math.isnan(probability) else probability
        return Seen(self.time_s, int(rows.computed[row]), rows.rule[row], known)

    def following(self, lineage: Lineage) -> tuple[Rows, "Standing"]:
        """In the order of today's register, building by building; and those that have left it."""
        old, register = self.places, lineage.register
        source = np.array([old.row_of.get(key, -1) for key in register.ids], dtype=np.int64)
        listed = np.flatnonzero(source >= 0)
        for name in ("latitude", "longitude", "names"):
            listed = listed[getattr(register, name)[listed] == getattr(old, name)[source[listed]]]
        source[~np.isin(np.arange(len(register)), listed)] = -1
        moved = np.flatnonzero(~np.isin(np.arange(len(old)), source))
        at_least, left = np.full(len(register), NO_TAG), dict[int, int]()
        for row in moved.tolist():
            found = lineage.locate(old.ids[row], old.place(row), self.time_s)
            if found.owner is not None and source[found.owner] < 0:
                source[found.owner] = row
            elif self.rows.held[row] > GREEN:
                # Rows that are only likely to be it inherit once, and it may still come back.
                is_spent = found.owner is None and self.rows.computed[row] == NO_TAG
                heirs = [] if is_spent else list(found.restricted)
                at_least[heirs] = np.maximum(at_least[heirs], self.rows.held[row])
                if found.owner is None:
                    left[row] = NO_TAG if heirs else self.rows.computed[row]
        rows = taken(joined(self.rows, Rows.blank(1)), source)
        inherits = at_least > rows.held
        rows.held[inherits], rows.support[inherits] = at_least[inherits], RED
        which, computed = (np.array([*part], dtype=np.int64) for part in (left, left.values()))
        kept = replace(taken(self.rows, which), computed=computed)
        return rows, Standing(self.time_s, taken(old, which), kept)


Table = TypeVar("Table", Rows, Places)


def taken(table: Table, which: Integers) -> Table:
    return type(table)(*(getattr(table, part.name)[which] for part in fields(table)))


def joined(first: Table, second: Table) -> Table:
    names = [part.name for part in fields(first)]
    return type(first)(*(np.concatenate([getattr(first, n), getattr(second, n)]) for n in names))
