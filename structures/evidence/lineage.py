"""A building followed through the register's edits, one after another.

Each edit may keep enough of a row to know it by, though together they leave nothing as it was.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise, product

import numpy as np

from forecasting.arrays import Booleans, Floats
from structures.evidence.places import (
    GROUP_WITHIN_M,
    RETYPED_WITHIN_M,
    SAME_PLOT_M,
    Place,
    Places,
    Whereabouts,
)

Label = tuple[str, Place]
# When a row was saved, and its id, latitude, longitude and name. A removal has only the id.
Change = tuple[float, str, float | None, float | None, str | None]
# How surely a label is the building's. One that is reached through another is no surer than that.
POSSIBLE, LIKELY, SURE = range(3)


@dataclass(frozen=True, eq=False)
class _Edit:
    """What the changed ids were `before`, the rows that it `placed`, and those `renumbered`."""

    before: Mapping[str, Place | None]
    placed: Places
    renumbered: Booleans

    @classmethod
    def of(cls, before: dict[str, Place | None], after: dict[str, Place | None]) -> "_Edit":
        rows, vacated = {key: at for key, at in after.items() if at}, set(before.values())
        renumbered = np.array([at in vacated for at in rows.values()], dtype=bool)
        return cls(before, Places.listing(rows), renumbered)

    def heirs(
        self, label: Label, listed_together: Callable[[Place, Place], bool]
    ) -> Iterator[tuple[Label, int]]:
        """A label that nothing surely replaces stays, for its row may yet come back."""
        (key, place), placed = label, self.placed
        # A row that has only changed its id is the building that it was, and no other.
        others = self.renumbered.copy()
        others[[row for row in placed.rows_like(place) if placed.place(row) == place]] = False
        found = placed.locate(key, place, others)
        # A row like one that stood beside it may be that neighbour, come back.
        while found.owner is not None and listed_together(place, placed.place(found.owner)):
            yield (placed.ids[found.owner], placed.place(found.owner)), LIKELY
            others[found.owner] = True
            found = placed.locate(key, place, others)
        if found.owner is None:
            yield label, SURE
        surely = () if found.owner is None else (found.owner,)
        for rows, link in ((surely, SURE), (found.likely, LIKELY), (found.possible, POSSIBLE)):
            yield from (((placed.ids[row], placed.place(row)), link) for row in rows)


@dataclass(frozen=True, eq=False)
class Lineage:
    """`changes` are oldest first. Today's `register` may be newer than the last of them.

    `several_until_s` says until when a place's row stood for several buildings, if it ever did.
    """

    register: Places
    changes: Sequence[Change] = ()
    several_until_s: Mapping[Place, float] = field(default_factory=dict)

    def locate(
        self, structure_id: str, place: Place | None, time_s: float, seen_s: float = math.inf
    ) -> Whereabouts:
        """The building that had this id and place at that time, or last before it.

        An entry speaks of the building as it was `seen`, which may be before it was entered.
        """
        if place is None:
            return Whereabouts(self.register.row_of.get(structure_id))
        found, trail = self._traced(structure_id, place, time_s)
        more = self.register.doubles_of(place) if found.restricted else self._merged_into(place)
        seen_s = min(seen_s, time_s)
        # A part of it may have been given a row of its own since, beside any place that it has had.
        if self._last_added_s > seen_s:
            for at in {place, *trail, *self._places_between(structure_id, seen_s, time_s)}:
                metres = GROUP_WITHIN_M if self.was_several(at, seen_s) else SAME_PLOT_M
                nearby = (row for row in self.register.within(at, metres) if row != found.owner)
                more += [row for row in nearby if self._added_s[row] > seen_s]
        if not more:
            return found
        return replace(
            found, possible=tuple(sorted({*found.possible, *more} - {*found.restricted}))
        )

    def earlier_holder(self, structure_id: str, time_s: float) -> Place | None:
        """The place of another building that has had this id since that time, if any has."""
        row = self.register.row_of[structure_id]
        for (from_s, place), (to_s, _) in pairwise(self._history[structure_id]):
            if place and to_s > time_s:
                found = self.locate(structure_id, place, from_s)
                is_renamed = place.name != self.register.names[row]
                if found.owner != row and (is_renamed or set(found.restricted) - {row}):
                    return place
        return None

    def was_several(self, place: Place | None, time_s: float) -> bool:
        return place is not None and time_s < self.several_until_s.get(place, -math.inf)

    def _places_between(self, structure_id: str, first_s: float, last_s: float) -> list[Place]:
        """Those that the id gave up in that time."""
        if self._times_saved[structure_id] < 2:
            return []
        changes = pairwise(self._history[structure_id])
        return [at for (_, at), (to_s, _) in changes if at and first_s < to_s <= last_s]

    def _merged_into(self, place: Place) -> list[int]:
        """A row may go because another stands for the same building, alone or among several."""
        register = self.register
        nearby = register.within(place, RETYPED_WITHIN_M)
        groups = [r for r in nearby if self.several_until_s.get(register.place(r)) == math.inf]
        return [*register.within(place, SAME_PLOT_M), *groups]

    def _traced(
        self, structure_id: str, place: Place, time_s: float
    ) -> tuple[Whereabouts, set[Place]]:
        """With every place that it has probably had on the way."""
        labels: dict[Label, int] = {}
        trail: set[Place] = set()
        # A label that is listed today may have been given up meanwhile, and taken by another row.
        if not self.register.has(structure_id, place) or self._times_saved[structure_id] > 1:
            for labels in self._followed((structure_id, place), time_s):
                trail |= {at for (_, at), sureness in labels.items() if sureness >= LIKELY}
        return self._among(labels, structure_id, place), trail

    def _among(self, labels: Mapping[Label, int], structure_id: str, place: Place) -> Whereabouts:
        register, holder = self.register, self.register.row_of.get(structure_id)
        copies = self._copies(structure_id, place)
        rows: dict[int, set[int]] = defaultdict(set)
        for label, sureness in labels.items():
            if register.has(*label):
                rows[sureness].add(register.row_of[label[0]])
        if register.has(structure_id, place) and holder is not None:
            if rows[SURE] <= {holder}:
                return Whereabouts(holder, (), copies)
            rows[SURE].add(holder)
        rows[LIKELY].update(copies)
        # People go on using the old id, so the row that has it now is always in question.
        likely = rows[SURE] | rows[LIKELY] | (set() if holder is None else {holder})
        if len(rows[SURE]) == 1:
            return Whereabouts(
                min(rows[SURE]), (), tuple(sorted((likely | rows[POSSIBLE]) - rows[SURE]))
            )
        possible = rows[POSSIBLE] | self._successors(place)
        return Whereabouts(None, tuple(sorted(likely)), tuple(sorted(possible - likely)))

    def last_edited_s(self, structure_id: str) -> float:
        """When a saved edit last gave the id a new place or name, or removed it."""
        times_s = (known_s for known_s, _ in self._history.get(structure_id, ()))
        return max(filter(math.isfinite, times_s), default=-math.inf)

    def _successors(self, place: Place) -> set[int]:
        """Rows near it or of its name that are newer than it: one may have been added to take its
        place before it was deleted."""
        older = self._first_listed_s <= self._first_saved_s.get(place, math.inf)
        found = self.register.locate("", place, older)
        return {*found.restricted, *found.possible}

    @cached_property
    def _first_saved_s(self) -> dict[Place | None, float]:
        saved = sorted(
            (each for own in self._history.values() for each in own), key=lambda e: -e[0]
        )
        return {place: known_s for known_s, place in saved}

    @cached_property
    def _first_listed_s(self) -> Floats:
        """By row, when its place and name first stood in the register, under any id."""
        rows = range(len(self.register))
        return np.array([self._first_saved_s[self.register.place(row)] for row in rows])

    @cached_property
    def _added_s(self) -> Floats:
        """By row, when it joined the first rows. Renumbering, moving or renaming adds none."""
        by_place: dict[Place | None, float] = {}
        for number, (known_s, edit) in enumerate(self._edits.items()):
            placed = {key: edit.placed.place(row) for key, row in edit.placed.row_of.items()}
            taken = set(placed.values())
            for key, place in placed.items():
                was = edit.before[key]
                is_same = was is not None and was not in taken
                added_s = by_place[was] if is_same else known_s if number else -math.inf
                by_place.setdefault(place, added_s)
        return np.array([by_place[self.register.place(row)] for row in range(len(self.register))])

    @cached_property
    def _last_added_s(self) -> float:
        # Following every row takes a second in a region, whose register is seldom edited.
        if len({change[0] for change in self.changes}) == 1:
            register = self.register
            columns = register.latitude.tolist(), register.longitude.tolist(), register.names
            if {c[1:] for c in self.changes} == {*zip(register.ids, *columns, strict=True)}:
                return -math.inf
        return max(self._added_s.tolist(), default=-math.inf)

    def _copies(self, structure_id: str, place: Place) -> tuple[int, ...]:
        """Rows that were given its very place and name later, as when new ids are pasted in."""
        alike = [r for r in self.register.rows_like(place) if self.register.ids[r] != structure_id]
        if not alike:
            return ()
        saved_s = [known_s for known_s, at in self._history[structure_id] if at == place]
        first_s = min(saved_s, default=math.inf)
        return tuple(r for r in alike if self._history[self.register.ids[r]][-1][0] > first_s)

    def _followed(self, start: Label, time_s: float) -> Iterator[dict[Label, int]]:
        """Its labels at first, and after each later edit."""
        saved_s = [known_s for known_s, place in self._history[start[0]] if place == start[1]]
        since_s = max((known_s for known_s in saved_s if known_s <= time_s), default=None)
        since_s = min(saved_s, default=time_s) if since_s is None else since_s
        edits = [(known_s, edit) for known_s, edit in self._edits.items() if known_s > since_s]
        if not saved_s:  # it was read from a version of the file that the daemon never took in
            rows = self._rows_at(time_s)
            edits.insert(0, (time_s, _Edit.of(dict.fromkeys(rows), rows)))
        labels, listed = {start: SURE}, {start} if saved_s else set()
        yield labels
        for known_s, edit in edits:
            listed = {label for label in listed if label[0] not in edit.before}
            after = {label: labels[label] for label in listed}
            for label in labels.keys() - listed:
                for heir, link in edit.heirs(label, partial(self._listed_together, known_s)):
                    after[heir] = max(after.get(heir, POSSIBLE), min(labels[label], link))
            labels = after
            listed |= {label for label in labels if edit.placed.has(*label)}
            yield labels

    def _listed_together(self, before_s: float, one: Place, other: Place) -> bool:
        pairs = product(self._spans.get(one, ()), self._spans.get(other, ()))
        return one != other and any(max(a[0], b[0]) < min(a[1], b[1], before_s) for a, b in pairs)

    @cached_property
    def _spans(self) -> dict[Place | None, list[tuple[float, float]]]:
        """From when to when each place and name stood in the register."""
        spans = defaultdict(list)
        for own in self._history.values():
            for (from_s, place), (to_s, _) in pairwise([*own, (math.inf, None)]):
                spans[place].append((from_s, to_s))
        return spans

    def _rows_at(self, time_s: float) -> dict[str, Place | None]:
        history = self._history.items()
        return {key: place for key, own in history for known_s, place in own if known_s <= time_s}

    @cached_property
    def _times_saved(self) -> Counter[str]:
        return Counter(change[1] for change in self.changes)

    @cached_property
    def _history(self) -> dict[str, list[tuple[float, Place | None]]]:
        """Each id's changes of place or name. The last brings it to today's register."""
        saved = [
            (
                known_s,
                key,
                None if north is None or east is None else Place(north, east, name or ""),
            )
            for known_s, key, north, east, name in self.changes
        ]
        today: dict[str, Place | None] = dict.fromkeys(key for _, key, _ in saved)
        today |= {key: self.register.place(row) for key, row in self.register.row_of.items()}
        history: dict[str, list[tuple[float, Place | None]]] = defaultdict(list)
        for known_s, key, place in (*saved, *((math.inf, *row) for row in today.items())):
            if not history[key] or history[key][-1][1] != place:
                history[key].append((known_s, place))
        return history

    @cached_property
    def _edits(self) -> dict[float, _Edit]:
        before: dict[float, dict[str, Place | None]] = defaultdict(dict)
        after: dict[float, dict[str, Place | None]] = defaultdict(dict)
        for key, own in self._history.items():
            was = None
            for known_s, place in own:
                before[known_s].setdefault(key, was)
                after[known_s][key] = was = place
        return {known_s: _Edit.of(before[known_s], after[known_s]) for known_s in sorted(after)}
