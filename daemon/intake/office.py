"""What an entry needs of the configuration and the register, even while either has a mistake."""

import difflib
from collections import Counter
from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from daemon.bulletin.as_of import LATEST
from daemon.config.file import Config, load_config
from daemon.config.state import state_folder_of
from daemon.errors import UserError
from daemon.intake.errors import FieldError
from daemon.intake.register import read_structures
from daemon.intake.sentences import sentence
from daemon.readers.inspections import parse_finding_time
from daemon.readers.layout import key_of
from daemon.store.attributed import attributed, notable_shocks
from daemon.store.catalog import known_catalog
from daemon.store.configuration import last_good
from daemon.store.database import STORE_NAME, Store
from daemon.store.entries import known_findings, known_overrides
from daemon.store.plans import Planned, planned_buildings
from daemon.store.register import known_lineage, known_structures
from daemon.times import iso
from forecasting.notice import Notice
from structures.evidence.lineage import Lineage
from structures.evidence.places import Places
from structures.models.structure import Structure
from structures.tags.entries import Entries
from structures.tags.evidence import Shocks

CLOCK_SLACK_S = 300


@dataclass(frozen=True, eq=False)
class Office:
    """`remarks` say what had to be worked around."""

    config: Config
    folder: Path
    structures: dict[str, Structure]
    remarks: tuple[str, ...] = ()
    store: Store | None = None

    @cached_property
    def register(self) -> Places:
        return Places.of(list(self.structures.values()))

    @cached_property
    def planned(self) -> tuple[Planned, ...]:
        if not (self.folder / STORE_NAME).is_file():
            return ()
        with self.opened() as store:
            return planned_buildings(store, self.register)

    @cached_property
    def planned_ids(self) -> frozenset[str]:
        return frozenset(self.register.ids[p.row] for p in self.planned if p.row is not None)

    @cached_property
    def groups(self) -> frozenset[int]:
        return frozenset(row for row, each in enumerate(self.structures.values()) if each.is_group)

    @cached_property
    def uniquely_named(self) -> dict[str, str]:
        """The id of each structure, by a name that no other has."""
        names = [(key_of(structure.name), key) for key, structure in self.structures.items()]
        counts = Counter(name for name, _ in names)
        return {n: key for n, key in names if counts[n] == 1 and n and not n.isdigit()}

    def opened(self, *, in_memory: bool = False) -> AbstractContextManager[Store]:
        return nullcontext(self.store) if self.store else Store(self.folder, in_memory=in_memory)

    def using(self, store: Store) -> "Office":
        """One whose entries join that store's transaction."""
        return self if store is self.store else replace(self, store=store)

    def require(self, structure_id: str) -> Structure:
        if structure_id not in self.structures:
            nearest = difflib.get_close_matches(structure_id, self.structures, n=1)
            remedy = (
                f"Did you mean {nearest[0]}?" if nearest else "Use an id from its first column."
            )
            raise UserError(f"--id {structure_id}: not in the register. {remedy}")
        return self.structures[structure_id]

    def time_s(self, text: str, field: str, *, latest: bool = False) -> float:
        """With no zone it is the earlier of UTC and local time, or else the `latest`."""
        zone = self.config.field_timezones[latest]
        try:
            return parse_finding_time(text, self.config.inspections, zone, latest=latest)
        except UserError as error:
            raise FieldError(field, str(error)) from None

    def lineage(self, store: Store) -> Lineage:
        return known_lineage(store, LATEST, self.register)

    def entries(
        self, store: Store, now_s: float, ids: Collection[str], *, overrides: bool = True
    ) -> Entries:
        """As the next bulletin will have them, for these structures at least."""
        return attributed(
            self.lineage(store),
            known_findings(store, keys=self.finding_keys(ids)),
            known_overrides(store) if overrides else (),
            self.shocks(store, now_s),
            max(now_s, store.newest_stamp_s()) if overrides else now_s,
            self.groups,
        )

    def finding_keys(self, ids: Collection[str]) -> Collection[str] | None:
        """At least those of the findings that may concern these structures. None means all."""
        return None

    def shocks(self, store: Store, now_s: float) -> Shocks:
        as_of = store.as_of(max(now_s, store.newest_stamp_s()))
        return notable_shocks(store, self.config, known_catalog(store, as_of), as_of)


def usable_config(path: Path) -> tuple[Config, Path, list[str]]:
    """With its state folder, and remarks. A slip in the file must not keep a building open."""
    try:
        config = load_config(path)
    except UserError as error:
        folder = state_folder_of(path)
        if not (folder / STORE_NAME).is_file():
            raise
        with Store(folder) as store:
            kept = last_good(store, path)
        if kept is None:
            raise
        return kept, folder, [f"{error}\nGoing by the last good configuration meanwhile."]
    return config, config.state_folder, []


def open_office(path: Path, folder: Path | None = None) -> Office:
    """`folder` takes the place of the configuration's `state`."""
    config, state, remarks = usable_config(path)
    folder = folder or state
    if config.structures is None:
        raise UserError("The configuration has no [structures]. Add the register first.")
    listed: list[Structure] = []
    if (folder / STORE_NAME).is_file():
        with Store(folder) as store:
            started = store.newest_number("configuration") is not None
            listed = known_structures(store) if remarks else []
    else:
        started = False
    try:
        listed = listed or list(read_structures(config).structures)
    except UserError as error:
        if not started:
            raise
        with Store(folder) as store:
            listed = known_structures(store)
        if not listed:
            raise
        remarks.append(f"{error}\nGoing by the last good register meanwhile.")
    if not started:
        remarks.append(
            f"No daemon has run on {folder} yet. If one is running, it uses another `state` "
            "folder and will not see this."
        )
    return Office(config, folder, {s.id: s for s in listed}, tuple(remarks))


def future_problem(structure_id: str, time_s: float, now_s: float) -> str | None:
    """An entry dated ahead would be taken to follow shocks yet to come, and clear their damage."""
    if time_s <= now_s + CLOCK_SLACK_S:
        return None
    values = {"id": structure_id, "time": iso(time_s)}
    notice = Notice("{id}: {time} is in the future. Check the date and the time zone.", values)
    return sentence(notice, "If the time is local, set inspections.timezone.")
