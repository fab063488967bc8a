"""Restrictions that have lost their structure, as when a spreadsheet strips an id's zeros."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daemon.store.database import AsOf, Store
from daemon.store.register import first_listed, last_listed
from forecasting.geometry import distance_km
from structures.inspection import LEAST_HEAVY, worst_grade
from structures.structure import Finding, Override, Structure

# Allows for coordinates that were rounded to four decimals.
SAME_PLACE_KM = 0.01


@dataclass(frozen=True)
class Renaming:
    """`lost` ids have heavy damage or a restriction on record, and have left the register.

    `suspects` were listed later in the same place, and have nothing on record themselves.
    """

    lost: frozenset[str] = frozenset()
    suspects: frozenset[str] = frozenset()


def renaming(
    store: Store,
    as_of: AsOf,
    structures: Sequence[Structure],
    findings: Mapping[str, Sequence[Finding]],
    overrides: Sequence[Override],
) -> Renaming:
    unsafe = {key for key, own in findings.items() if worst_grade(own) >= LEAST_HEAVY}
    unsafe |= {o.structure_id for o in overrides if o.tag != "green" and o.expires_s > as_of.time_s}
    lost = unsafe - {structure.id for structure in structures}
    if not lost:
        return Renaming()
    latitude, longitude = np.reshape([(s.latitude, s.longitude) for s in structures], (-1, 2)).T
    suspects = set()
    for old in filter(None, (last_listed(store, key, as_of) for key in lost)):
        near = distance_km(old.latitude, old.longitude, latitude, longitude) <= SAME_PLACE_KM
        ids = (structures[row].id for row in np.flatnonzero(near).tolist())
        suspects |= {key for key in ids if first_listed(store, key) > first_listed(store, old.id)}
    suspects -= {*findings, *(override.structure_id for override in overrides)}
    return Renaming(frozenset(lost), frozenset(suspects))
