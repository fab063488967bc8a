"""One building's findings taken together: which are believed, and which still restrict it."""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

from structures.evidence.findings import LEAST_HEAVY, UNUSABLE, Finding
from structures.models.severity import GRADES

# A day, and the slack of a date that was given without its time zone.
QUICKEST_REPAIR_S = 26 * 3600
# AeDES D asks for a second visit, and F for a danger next door to be removed.
PROVISIONAL, DANGER_NEXT_DOOR = ("D", "F"), "F"


@dataclass(frozen=True)
class Weighed:
    """Each finding in it holds one observation, and they are in order of time.

    `believed` go to the damage model, and `restricting` still stand. `contradicted` says that a
    milder grade or a hasty repair was set aside. `unchecked_repair` says that nobody has graded
    what was repaired, and `mended` that a repair lifted a restriction. `news_s` is when the last
    fresh word on the present state became known, and `set_aside_s` the last that was too mild.
    `heard_s` is as `news_s`, with repeats: a shock that turns up between two must make no news.
    `visits` teach the region: no repeat is merged, so each keeps its time, grade and selection.
    """

    believed: tuple[Finding, ...] = ()
    restricting: tuple[Finding, ...] = ()
    contradicted: bool = False
    unchecked_repair: bool = False
    mended: bool = False
    news_s: float = -math.inf
    set_aside_s: float = -math.inf
    visits: tuple[Finding, ...] = ()
    heard_s: float = -math.inf


def weigh(
    findings: Sequence[Finding],
    shocks_s: Sequence[float] = (),
    of_several: Callable[[Finding], bool] = lambda _: False,
    shocks_known_s: Mapping[float, float] = MappingProxyType({}),
) -> Weighed:
    """`shocks_s` are the times, in order, of the shocks that may have changed the building.
    `shocks_known_s` has, by those times, when each became known.

    Damage does not heal, so a milder grade does not undo a report of heavy damage. It says only
    that the damage is no worse, or a worse grade would be the better news. Nor does a repair that
    follows within a day undo it: there the order of the two may just be wrong.
    A finding `of_several` buildings may be of any one of them, so it only ever restricts.
    """
    kept: list[Finding] = []
    restricting: list[Finding] = []
    too_mild: list[Finding] = []
    no_worse: list[Finding] = []
    contradicted = unchecked = ever_mended = False
    late_s = -math.inf  # when the last report came that a repair on record seemed to clear
    for part in sorted(_parts(findings), key=_order):
        if of_several(part):
            restricting += [part] * part.is_adverse
            continue
        if part.repaired:
            mended = [report for report in restricting if report.verdict != DANGER_NEXT_DOOR]
            if any(part.time_s - report.time_s < QUICKEST_REPAIR_S for report in mended):
                contradicted = True
                continue
            unchecked = _is_unchecked(part, mended, kept, shocks_s, unchecked)
            restricting = [report for report in restricting if report not in mended]
            late_s = max([late_s, *(r.known_s for r in mended if r.known_s > part.first_known_s)])
            ever_mended |= bool(mended)
            kept.append(part)
            continue
        if part.verdict:
            restricting = [report for report in restricting if not _replaces(part, report)]
        elif _level(part) >= (on_record := max(map(_level, restricting), default=0)):
            kept.append(part)
            unchecked &= part.damage_grade is None or part.first_known_s < late_s
        else:
            too_mild.append(part)
            if part.damage_grade is not None:  # a ruin can stand plumb
                contradicted = True
                if not any(_repeats(part, earlier, shocks_s) for earlier in kept):
                    no_worse.append(replace(part, damage_grade=on_record))
        if part.restricts:
            restricting.append(part)
    return Weighed(
        _without_repeats(sorted([*kept, *no_worse], key=_order), shocks_s),
        tuple(restricting),
        contradicted,
        unchecked,
        ever_mended,
        _news_s(kept, shocks_s, shocks_known_s),
        _news_s(too_mild, shocks_s, shocks_known_s) if restricting else -math.inf,
        tuple(sorted([*kept, *too_mild], key=_order)),
        max(
            (p.first_known_s for p in kept if not _shaken(p.time_s, math.inf, shocks_s)),
            default=-math.inf,
        ),
    )


def _parts(findings: Sequence[Finding]) -> list[Finding]:
    """Each dates from its first entry, though its row comes again with another cell filled."""
    parts = [part for finding in findings for part in _observations(finding)]
    # A verdict or a repair is a matter of record, whoever reports it.
    said = [
        (p.time_s, p.verdict, p.repaired)
        if p.verdict or p.repaired
        else (p.time_s, p.author_key, p.damage_grade, p.residual_drift)
        for p in parts
    ]
    first_s: dict[tuple, float] = {}
    for words, part in zip(said, parts, strict=True):
        first_s[words] = min(first_s.get(words, math.inf), part.first_known_s)
    return [
        part if part.first_known_s == first_s[words] else replace(part, entered_s=first_s[words])
        for words, part in zip(said, parts, strict=True)
    ]


def _observations(finding: Finding) -> Iterator[Finding]:
    given = {"damage_grade": finding.damage_grade, "residual_drift": finding.residual_drift}
    seen: dict = given | {"verdict": finding.verdict, "repaired": finding.repaired or None}
    seen = {name: value for name, value in seen.items() if value is not None}
    if len(seen) == 1:
        yield finding
        return
    blank = replace(finding, damage_grade=None, residual_drift=None, verdict=None, repaired=False)
    yield from (replace(blank, **{name: value}) for name, value in seen.items())


def _order(part: Finding) -> tuple:
    """At one instant the worst comes last, which is safe. The order of entry never counts."""
    return part.time_s, not part.repaired, _level(part), part.residual_drift or 0, part.author_key


def _level(part: Finding) -> int:
    """Grades 4 and 5 are one to the model."""
    return min(part.implied_grade, GRADES - 1)


def _replaces(verdict: Finding, earlier: Finding) -> bool:
    """Only if its author could have had the earlier one."""
    later = verdict.time_s - earlier.time_s >= QUICKEST_REPAIR_S
    later &= verdict.first_known_s >= earlier.known_s
    return later and earlier.verdict in PROVISIONAL and verdict.verdict not in UNUSABLE


def _repeats(grade: Finding, earlier: Finding, shocks_s: Sequence[float]) -> bool:
    """As when a mild grade and a heavy drift are entered together, and then again."""
    said = earlier.author_key == grade.author_key and earlier.damage_grade is not None
    unchanged = not _shaken(earlier.time_s, grade.time_s, shocks_s)
    return said and unchanged and _value(grade) <= _value(earlier) < LEAST_HEAVY


def _shaken(from_s: float, to_s: float, shocks_s: Sequence[float]) -> bool:
    return bisect.bisect_left(shocks_s, from_s) < bisect.bisect_right(shocks_s, to_s)


def _is_unchecked(
    repair: Finding,
    mended: Sequence[Finding],
    kept: Sequence[Finding],
    shocks_s: Sequence[float],
    was_unchecked: bool,
) -> bool:
    """Whether it may have mended less than there was: its author had no grade of the damage."""
    if any(report.known_s > repair.first_known_s for report in mended):
        return True
    current = [part for part in kept if not _shaken(part.time_s, repair.time_s, shocks_s)]
    # A grade from before an earlier repair says nothing of what that repair left.
    since = itertools.takewhile(lambda part: not part.repaired, reversed(current))
    graded = (part for part in since if part.damage_grade is not None or part.restricts)
    # Nor does one from before a verdict say what the verdict was about.
    verdict_s = max((report.time_s for report in mended if report.verdict), default=-math.inf)
    if any(p.first_known_s <= repair.first_known_s and p.time_s >= verdict_s for p in graded):
        return False
    is_repeat = any(part.repaired for part in current) and not mended
    return was_unchecked if is_repeat else True


def _without_repeats(kept: Sequence[Finding], shocks_s: Sequence[float]) -> tuple[Finding, ...]:
    """An author's repeats are not independent: their worst counts once, at their last visit.

    Only a worse report after a shock is a second observation.
    """
    done: list[Finding] = []
    last: dict[tuple[str, bool], Finding] = {}
    for part in kept:
        if part.repaired:
            done, last = [*done, *last.values(), part], {}
            continue
        speaker = (part.author_key, part.damage_grade is None)
        earlier = last.get(speaker)
        if earlier and _value(part) <= _value(earlier):
            part = replace(earlier, time_s=part.time_s)
        elif earlier and _shaken(earlier.time_s, part.time_s, shocks_s):
            done.append(earlier)
        last[speaker] = part
    return tuple(sorted([*done, *last.values()], key=_order))


def _value(part: Finding) -> float:
    return part.damage_grade or part.residual_drift or 0


def _news_s(
    kept: Sequence[Finding], shocks_s: Sequence[float], shocks_known_s: Mapping[float, float]
) -> float:
    """A repeat is news only after a shock that was known when it was entered."""
    alike: dict[tuple, list[Finding]] = defaultdict(list)
    # After a repair, the same words are about another state.
    states = itertools.groupby(kept, lambda part: part.repaired)
    for state, (_, group) in enumerate(states):
        for part in group:
            alike[state, part.author_key, part.damage_grade, part.residual_drift].append(part)
    news_s = -math.inf
    for parts in alike.values():
        if current := [p for p in parts if not _shaken(p.time_s, math.inf, shocks_s)]:
            entered_s = min(part.first_known_s for part in current)
            known = [s for s in shocks_s if shocks_known_s.get(s, -math.inf) <= entered_s]
            said = (part for part in parts if not _shaken(part.time_s, math.inf, known))
            news_s = max(news_s, min(part.first_known_s for part in said))
    return news_s


def has_second_opinion(believed: Sequence[Finding], since_s: float) -> bool:
    """Whether two authors have graded it since then, or one has seen the heavy damage after all."""
    later = [part for part in believed if part.time_s >= since_s]
    graders = {part.author_key for part in later if part.damage_grade is not None}
    seen = any(part.implied_grade >= LEAST_HEAVY and part.time_s > since_s for part in later)
    return len(graders) > 1 or seen
