"""Damaged buildings that were drawn or visited for a random sample, and are missing from it."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from math import inf

from structures.evidence.findings import LEAST_ADVERSE, Finding
from structures.evidence.weighing import DANGER_NEXT_DOOR

# Of all that one author visited, so that no worse grade elsewhere can excuse them.
MOST_DROPPED = 0.02


def dropouts(findings: Iterable[Finding], graded: Container[str]) -> tuple[str, ...]:
    """Their ids, if they are so many that what remains is too mild to ease any building.

    `graded` are the keys of the findings whose building is listed and has a random grade.
    """
    visited: dict[str, set[str]] = defaultdict(set)
    dropped: dict[str, set[str]] = defaultdict(set)
    for finding in findings:
        if finding.selection == "random":
            visited[finding.author_key].add(finding.structure_id)
            if _shows_damage(finding) and finding.key not in graded:
                dropped[finding.author_key].add(finding.structure_id)
    many = (ids for by, ids in dropped.items() if len(ids) > MOST_DROPPED * len(visited[by]))
    return tuple(sorted(set().union(*many)))


def skipped(
    drawn: Mapping[str, Sequence[Finding]], from_s: float, others_from_s: Mapping[str, float]
) -> list[str]:
    """The same for one plan, once it is begun. `drawn` has the findings on each of its buildings.

    Teams pass by what is known to be a ruin, and such a report was not made at random. A grade
    does not begin this plan if it came after a later plan drew that building, at `others_from_s`.
    """
    graded = {key for key, own in drawn.items() if any(f.is_random_grade for f in own)}
    begun = any(
        finding.is_random_grade and from_s <= finding.first_known_s < others_from_s.get(key, inf)
        for key in graded
        for finding in drawn[key]
    )
    lost = [key for key, own in drawn.items() if key not in graded and any(map(_shows_damage, own))]
    # Not of the whole plan: its first day may hold all the ruins.
    return lost if begun and len(lost) > MOST_DROPPED * (len(graded) + len(lost)) else []


def _shows_damage(finding: Finding) -> bool:
    by_verdict = finding.restricts and finding.verdict != DANGER_NEXT_DOOR
    return by_verdict or finding.implied_grade >= LEAST_ADVERSE
