"""The stored entries, each with the building that it belongs to today."""

from collections.abc import Collection, Sequence

import numpy as np

from daemon.bulletin.as_of import AsOf
from daemon.config.extent import region_of
from daemon.config.file import Config
from daemon.store.database import Store
from daemon.store.entries import known_findings, known_overrides
from daemon.store.register import Register
from daemon.store.shocks import known_since_s
from forecasting.catalog import Catalog, lower_edge
from structures.damage.reach import NOTABLE_MAGNITUDE
from structures.evidence.findings import Finding
from structures.evidence.lineage import Lineage
from structures.tags.entries import Entries, attribute
from structures.tags.evidence import Shocks
from structures.tags.override import Override


def notable_shocks(store: Store, config: Config, catalog: Catalog, as_of: AsOf) -> Shocks:
    trigger = config.schedule.trigger_magnitude
    notable = catalog.at_least(min(NOTABLE_MAGNITUDE, trigger))
    known_s = [known_since_s(store, config, key, as_of) for key in notable.ids]
    return Shocks(
        notable,
        np.maximum(known_s, notable.time_s),
        notable.magnitude >= lower_edge(trigger),
        ~region_of(config).contains(notable.latitude, notable.longitude),
        config.is_stable_continent,
    )


def attributed_entries(store: Store, as_of: AsOf, register: Register, shocks: Shocks) -> Entries:
    findings, overrides = known_findings(store, as_of), known_overrides(store, as_of)
    return attributed(register.lineage, findings, overrides, shocks, as_of.time_s, register.groups)


def attributed(
    lineage: Lineage,
    findings: Sequence[Finding],
    overrides: Sequence[Override],
    shocks: Shocks,
    now_s: float,
    groups: Collection[int],
) -> Entries:
    def shocks_at(row: int) -> Sequence[float]:
        felt = shocks.felt_at(lineage.register.latitude[row], lineage.register.longitude[row])
        return shocks.catalog.time_s[felt].tolist()

    known_s = dict(zip(shocks.catalog.time_s.tolist(), shocks.known_s.tolist(), strict=True))
    return attribute(lineage, findings, overrides, shocks_at, now_s, groups, known_s)
