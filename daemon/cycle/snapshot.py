"""All that was known at a bulletin's start, read from the store."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from daemon.bulletin.as_of import AsOf
from daemon.bulletin.head import Head, Occasion
from daemon.config.file import Config
from daemon.cycle.missed_shocks import MissedShock, missed_shocks
from daemon.cycle.pool import known_analysis_pool
from daemon.cycle.previous import Previous, as_last_reported, before_false_shock, since
from daemon.cycle.sample_gaps import missing_from_sample
from daemon.cycle.shaking import Shaking, known_shaking, records_by_event
from daemon.errors import UserError
from daemon.store import records as stored
from daemon.store.attributed import attributed_entries, notable_shocks
from daemon.store.bulletin_index import heads
from daemon.store.catalog import known_catalog
from daemon.store.configuration import known_configuration
from daemon.store.coverage import known_spans, known_unread_files, known_unsized_s
from daemon.store.database import Store
from daemon.store.plans import Planned, known_plans, located
from daemon.store.register import known_register
from daemon.store.shocks import is_at_least, largest_version
from daemon.store.standings import standing_at
from daemon.times import Span, iso
from forecasting.catalog import Catalog, Event
from forecasting.notice import Notice
from forecasting.units import DAY_S
from structures.damage.reach import within_reach
from structures.dynamics.shake_table import Pool
from structures.evidence.findings import Finding
from structures.evidence.places import Places
from structures.models.structure import Structure
from structures.tags.entries import Entries
from structures.tags.evidence import Shocks
from structures.tags.standing import Standing


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The store is read once, into this, and the rest of the cycle is pure.

    `standing` is the last bulletin's. `told` are the occasion's shocks as an earlier one had them.
    """

    occasion: Occasion
    as_of: AsOf
    config: Config
    catalog: Catalog
    shocks: Shocks
    shaking: Shaking
    pool: Pool | None
    structures: tuple[Structure, ...]
    register: Places
    entries: Entries
    heads: tuple[Head, ...]
    standing: Standing
    before_false_shock: Standing | None
    previous: Previous | None
    told: tuple[Event, ...]
    notices: tuple[Notice, ...]
    missed_shocks: tuple[MissedShock, ...]
    unread_files: tuple[str, ...]
    unsized_s: Sequence[float]
    planned: tuple[Planned, ...]
    dropouts: tuple[str, ...]
    spans: Sequence[Span] = ()

    @property
    def findings(self) -> dict[str, Sequence[Finding]]:
        """Those that are believed, by id."""
        return {self.register.ids[row]: own.believed for row, own in self.entries.weighed.items()}

    @property
    def visits(self) -> dict[str, Sequence[Finding]]:
        """Those that may teach of other buildings, by id."""
        return {self.register.ids[row]: own.visits for row, own in self.entries.weighed.items()}


def take_snapshot(store: Store, occasion: Occasion, as_of: AsOf) -> Snapshot:
    config = known_configuration(store, as_of)
    if config is None:
        raise UserError(f"{store.folder}: holds nothing from {iso(as_of.time_s)} or before.")
    catalog, spans = known_catalog(store, as_of), known_spans(store, as_of)
    shocks = notable_shocks(store, config, catalog, as_of)
    known = known_register(store, as_of)
    structures, register = known.structures, known.lineage.register
    records = records_by_event(catalog, stored.known_records(store, as_of))
    earlier = tuple(heads(store, before_s=occasion.start_s))
    shaking = known_shaking(store, as_of, catalog, records, structures)
    contested = (largest_version(store, config, key, as_of) for key in occasion.contested)
    missed = (
        *missed_shocks(catalog, spans),
        *(MissedShock.at(shock, "withdrawn") for shock in contested),
        *(
            MissedShock.at(o, "mapped")
            for o in shaking.understated
            if _matters(o, config, catalog, register)
        ),
    )
    entries = attributed_entries(store, as_of, known, shocks)
    return Snapshot(
        occasion,
        as_of,
        config,
        catalog,
        shocks,
        shaking,
        known_analysis_pool(store, as_of, catalog, records) if structures else None,
        structures,
        register,
        entries,
        earlier,
        (standing_at(store, earlier[-1].occasion.start_s) if earlier else None) or Standing(),
        before_false_shock(store, occasion, earlier),
        since(store, earlier[-1], as_of, catalog, structures) if earlier else None,
        as_last_reported(store, config, occasion, earlier),
        tuple(_magnitude_notices(config, catalog)),
        missed,
        known_unread_files(store, as_of),
        known_unsized_s(store, as_of),
        located(known_plans(store, as_of), known.lineage),
        missing_from_sample(store, as_of, entries),
        tuple(spans),
    )


def _matters(origin: Event, config: Config, catalog: Catalog, register: Places) -> bool:
    """Whether it is strong, in reach, and not from before the time that the catalog covers."""
    place, first_s = (register.latitude, register.longitude), catalog.time_s.min(initial=math.inf)
    return (
        is_at_least(origin, config.schedule.trigger_magnitude)
        and (origin.time_s > first_s - DAY_S or not len(catalog))
        and bool(within_reach([origin], *place, config.is_stable_continent).any())
    )


def _magnitude_notices(config: Config, catalog: Catalog) -> Iterator[Notice]:
    if config.catalog.magnitude_conversion:
        yield Notice(
            "Magnitudes of type {types} were converted to moment magnitude as configured.",
            {"types": ", ".join(sorted(config.catalog.magnitude_conversion))},
        )
    other = {
        kind or "unknown"
        for kind in catalog.at_least(5.5).magnitude_type
        if not (kind.casefold().startswith(("mw", "w")) or config.catalog.conversion_of(kind))
    }
    if other:
        yield Notice(
            "Strong shocks with magnitudes of type {types} are used as moment magnitudes. Other "
            "types can read low by 0.3 or more, and estimated shaking would then be too low.",
            {"types": ", ".join(sorted(other))},
        )
