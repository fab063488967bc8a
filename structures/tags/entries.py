"""Findings and overrides, given to the buildings that they were entered for."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

import numpy as np

from forecasting.arrays import Booleans, Integers
from structures.evidence.findings import LEAST_ADVERSE, PARTLY_USABLE, UNUSABLE, Finding
from structures.evidence.lineage import Lineage
from structures.evidence.places import Place, Places, Whereabouts
from structures.evidence.weighing import Weighed, weigh
from structures.tags.in_force import InForce, governing, unended
from structures.tags.override import Override
from structures.tags.policy import GREEN, RED, YELLOW, least_tag


@dataclass(frozen=True)
class Stray:
    """Entries under an id that is no longer where it was. `now` are the ids that may be it."""

    structure_id: str
    adverse: bool
    followed: bool
    now: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Entries:
    """By row of the register, through whose `lineage` they were followed.

    `weighed` are a row's own `findings`. `restricting` adds those of a building that the row is
    likely to be. A row is `suspect` if it might be one with damage or a restriction on record.
    `astray` are the keys of green overrides whose id is no longer their building's.
    """

    lineage: Lineage
    findings: Mapping[int, Sequence[Finding]]
    weighed: Mapping[int, Weighed]
    restricting: Mapping[int, Sequence[Finding]]
    overrides: Mapping[int, InForce]
    suspect: Booleans
    strays: tuple[Stray, ...]
    astray: tuple[str, ...]

    def each(self, value: Callable[[Weighed], float], default: float) -> np.ndarray:
        values = np.full(len(self.suspect), default)
        values[list(self.weighed)] = [value(weighed) for weighed in self.weighed.values()]
        return values

    @cached_property
    def sampled(self) -> frozenset[int]:
        """The rows that have a grade from a random visit."""
        return frozenset(
            row for row, own in self.weighed.items() if any(f.is_random_grade for f in own.visits)
        )

    @cached_property
    def damage_tag(self) -> Integers:
        return self._worst(_damage_tag)

    @cached_property
    def verdict_tag(self) -> Integers:
        return self._worst(_verdict_tag)

    @property
    def reported_tag(self) -> Integers:
        return np.maximum(self.damage_tag, self.verdict_tag)

    def _worst(self, tag_of: Callable[[Finding], int]) -> Integers:
        tags = np.full(len(self.suspect), GREEN)
        for row, reports in self.restricting.items():
            tags[row] = max(map(tag_of, reports), default=GREEN)
        return tags


def reported_tag(finding: Finding) -> int:
    """The best tag that this restricting report allows."""
    return max(_damage_tag(finding), _verdict_tag(finding))


_TAG_OF_GRADE = least_tag(np.arange(6)).tolist()


def _damage_tag(finding: Finding) -> int:
    # A grade of 2 restricts only a row of several buildings, whose model it cannot update.
    least = YELLOW if finding.implied_grade >= LEAST_ADVERSE else GREEN
    return max(_TAG_OF_GRADE[finding.implied_grade], least)


def _verdict_tag(finding: Finding) -> int:
    if finding.verdict in UNUSABLE:
        return RED
    return YELLOW if finding.verdict in PARTLY_USABLE else GREEN


def attribute(
    lineage: Lineage,
    findings: Sequence[Finding],
    overrides: Sequence[Override],
    shocks_at: Callable[[int], Sequence[float]],
    now_s: float,
    groups: Collection[int] = (),
    shocks_known_s: Mapping[float, float] = MappingProxyType({}),
) -> Entries:
    """`overrides` are all that were ever entered, in that order.

    The rows in `groups` stand for several buildings, so a visit to one can only restrict them.
    """
    register = lineage.register
    own: dict[int, list[Finding]] = defaultdict(list)
    inherited: dict[int, list[Finding]] = defaultdict(list)
    # For each row in doubt, when the doubt arose; and when somebody last went and graded it.
    doubted_s, answered_s = np.full((2, len(register)), -np.inf)
    doubted = np.zeros(len(register), dtype=bool)
    strays = []

    def note_stray(structure_id: str, found: Whereabouts, known_s: float, adverse: bool) -> None:
        for row in (*found.likely, *found.possible) if adverse else ():
            edited_s = map(lineage.last_edited_s, (structure_id, register.ids[row]))
            doubted[row], doubted_s[row] = True, max(doubted_s[row], known_s, *edited_s)
        if not _is_direct(register, structure_id, found) or (adverse and found.possible):
            now = tuple(register.ids[row] for row in (*found.restricted, *found.possible))
            strays.append(Stray(structure_id, adverse, found.owner is not None, now))

    def weighed_for(row: int | None, file: list[Finding], shocks_s: Sequence[float]) -> Weighed:
        def of_several(f: Finding) -> bool:
            was_group = row in groups or lineage.was_several(
                f.place, min(f.time_s, f.first_known_s)
            )
            return was_group or f.other_place is not None

        return weigh(file, shocks_s, of_several, shocks_known_s)

    files = _by_building(lineage, findings)
    for _, found, file in files:
        if found.owner is not None:
            own[found.owner] += file
    weighed = {row: weighed_for(row, file, shocks_at(row)) for row, file in own.items()}
    for structure_id, found, file in files:
        if found.owner is not None and _is_direct(register, structure_id, found):
            judged = (f.time_s for f in file if f.damage_grade is not None and not f.other_place)
            answered_s[found.owner] = max([answered_s[found.owner], *judged])
            if not found.possible:
                continue
        state = weighed_for(None, file, ()) if found.owner is None else weighed[found.owner]
        for row in found.likely:
            inherited[row] += state.restricting
        note_stray(structure_id, found, max(f.known_s for f in file), _is_adverse(state))

    for finding in (f for f in findings if f.other_place):
        other = lineage.locate(finding.structure_id, finding.other_place, finding.time_s)
        maybe = Whereabouts(possible=(*other.restricted, *other.possible))
        note_stray(finding.structure_id, maybe, finding.known_s, finding.is_adverse)

    in_force: dict[int, InForce] = {}
    stacks, astray = unended(lineage, overrides, now_s), []
    for each in {id(e.override): e for stack in stacks.values() for e in stack}.values():
        given = each.override
        note_stray(given.structure_id, each.found, given.known_s, given.tag != "green")
        if given.tag == "green" and not _is_direct(register, given.structure_id, each.found):
            astray.append(given.key)
    for slot, stack in stacks.items():
        if isinstance(slot, int) and (top := governing(stack, slot)):
            in_force[slot] = top

    restricting = {row: state.restricting for row, state in weighed.items()}
    for row, reports in inherited.items():
        restricting[row] = weighed_for(row, [*own.get(row, ()), *reports], ()).restricting
    answered_s[list(groups)] = -np.inf
    suspect = doubted & (answered_s <= doubted_s)
    return Entries(
        lineage, dict(own), weighed, restricting, in_force, suspect, tuple(strays), tuple(astray)
    )


def _is_direct(register: Places, structure_id: str, found: Whereabouts) -> bool:
    return found.owner is not None and register.ids[found.owner] == structure_id


def _is_adverse(state: Weighed) -> bool:
    since_repair = 0
    for part in state.believed:
        since_repair = 0 if part.repaired else max(since_repair, part.implied_grade)
    unchecked = state.mended and state.unchecked_repair
    return bool(state.restricting) or unchecked or since_repair >= LEAST_ADVERSE


def _by_building(
    lineage: Lineage, findings: Sequence[Finding]
) -> list[tuple[str, Whereabouts, list[Finding]]]:
    files: dict[tuple[str, Place | None], list[Finding]] = defaultdict(list)
    for finding in findings:
        files[finding.structure_id, finding.place].append(finding)
    located = []
    for (key, place), file in files.items():
        known_s, seen_s = min(f.first_known_s for f in file), min(f.time_s for f in file)
        located.append((key, lineage.locate(key, place, known_s, seen_s), file))
    return located
