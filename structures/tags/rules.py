"""Every reason that a computed tag can have, in the order in which they apply.

A rule says where it applies and what the tag is there. The last that applies names the reason.
Its name is published, so it never changes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import Booleans, Integers
from forecasting.units import DAY_S
from structures.evidence.weighing import Weighed, has_second_opinion
from structures.risk.gamma_risk import FAR_ABOVE_YIELD
from structures.tags.evidence import Evidence
from structures.tags.policy import GREEN, GREY, NO_TAG, RED, YELLOW, Policies
from structures.tags.standing import Rows

OUTSIDE_SHOCK_BARS_GREEN_S = 30 * DAY_S


@dataclass(frozen=True, eq=False)
class Case:
    """`before` is the last bulletin's standing, in the order of today's register."""

    evidence: Evidence
    before: Rows
    policy: Policies


Ruling = tuple[Booleans, Integers | int]
Rule = Callable[[Case, Integers], Ruling]


# What the evidence supports.


def probability(case: Case, tag: Integers) -> Ruling:
    """The chance of near collapse, now or within the horizon, against the policy's limits."""
    analysis = case.evidence.analysis
    return ~analysis.failed, case.policy.tag(analysis.probability)


def significant_damage(case: Case, tag: Integers) -> Ruling:
    """Damage that would be yellow if an inspector reported it is yellow if the model finds it."""
    return _at_best(YELLOW, tag, case.evidence.analysis.sd_passed > case.policy.significant_damage)


def shaken_far_above_yield(case: Case, tag: Integers) -> Ruling:
    """A gamma model gives the same damage to every shock that yields it, however strong."""
    return _at_best(YELLOW, tag, case.evidence.analysis.yield_multiple >= FAR_ABOVE_YIELD)


def unchecked_repair(case: Case, tag: Integers) -> Ruling:
    """A repair clears damage that nobody graded only once somebody has graded the result."""
    entries, (sd, nc) = case.evidence.entries, case.evidence.analysis.before_repair.T
    cleared_much = (sd > case.policy.significant_damage) | (nc > case.policy.green)
    unchecked = entries.each(lambda weighed: weighed.unchecked_repair, False)
    was_reported = entries.each(lambda weighed: weighed.mended, False)
    return _at_best(YELLOW, tag, unchecked & (cleared_much | was_reported))


def disputed_finding(case: Case, tag: Integers) -> Ruling:
    """One author cannot talk away heavy damage of which the model is nearly certain."""
    disputed_s, weighed = case.evidence.analysis.disputed_s, case.evidence.entries.weighed
    disputed = ~np.isnan(disputed_s)
    for row in np.flatnonzero(disputed).tolist():
        disputed[row] = not has_second_opinion(weighed[row].believed, disputed_s[row])
    return _at_best(YELLOW, tag, disputed)


def verdict(case: Case, tag: Integers) -> Ruling:
    """An inspector's verdict of unusable is red, and of partly usable yellow."""
    least = case.evidence.entries.verdict_tag
    return _at_best(least, tag, least > GREEN)


def reported_damage(case: Case, tag: Integers) -> Ruling:
    """Until a repair, grade 3 or a drift of 0.5 % is yellow, and grade 4 or 2 % is red."""
    least = case.evidence.entries.damage_tag
    return _at_best(least, tag, least > GREEN)


# A tag worsens at once, and improves only for a reason.


def analysis_failed(case: Case, tag: Integers) -> Ruling:
    """It does not improve because it could not be computed."""
    return case.evidence.analysis.failed & (case.before.held > tag), case.before.held


def stale(case: Case, tag: Integers) -> Ruling:
    """Nor does it improve on data that is out of date."""
    return bool(case.evidence.stale) & (case.before.held > tag), case.before.held


def unconfirmed(case: Case, tag: Integers) -> Ruling:
    """It improves after an inspection, after a shock proves false, or if two mornings agree."""
    evidence, before = case.evidence, case.before
    held = np.minimum(before.held, evidence.before_false_shock)
    if evidence.daily:
        held = np.minimum(held, before.support)
    # A report that is set aside counts too, or a worse one would ease the tag sooner.
    seen_s = evidence.entries.each(lambda own: max(own.news_s, own.set_aside_s), -math.inf)
    inspected = (seen_s > before.credited_s) & (not evidence.unsettled)
    return (held > tag) & ~inspected, held


# What cannot be known is grey: in place of green, and of yellow too where it may hide red.


def no_fresh_data(case: Case, tag: Integers) -> Ruling:
    """Neither grey nor an override ends in green on stale data. Nor is a first tag green without
    a catalog, or while a withdrawn shock may yet be put back."""
    was, stale_feeds = case.before.computed, case.evidence.stale
    in_doubt = bool(stale_feeds) or case.evidence.unsettled
    released = case.before.overridden.copy()
    released[list(case.evidence.entries.overrides)] = False
    unknown = (in_doubt & ((was == GREY) | released)) | (
        ("catalog" in stale_feeds or case.evidence.unsettled) & (was == NO_TAG)
    )
    return unknown & (tag == GREEN), GREY


def outside_shock(case: Case, tag: Integers) -> Ruling:
    """A strong shock in reach lies outside the region, so its aftershocks are not forecast."""
    evidence, shocks, register = case.evidence, case.evidence.shocks, case.evidence.register
    recent = shocks.catalog.time_s >= evidence.now_s - OUTSIDE_SHOCK_BARS_GREEN_S
    outside = shocks.catalog.select(recent & shocks.strong & shocks.outside)
    return shocks.reach(outside, register) & (tag == GREEN), GREY


def unwatched(case: Case, tag: Integers) -> Ruling:
    """It stands beyond the area in which shocks are watched."""
    return ~case.evidence.watched & (tag == GREEN), GREY


def unseen_shock(case: Case, tag: Integers) -> Ruling:
    """The catalog may lack a shock that reached it, and nobody has graded it since."""
    graded_s = case.evidence.entries.each(_last_graded_s, -math.inf)
    return (graded_s <= case.evidence.unseen_until_s) & (tag != RED), GREY


def unused_shaking(case: Case, tag: Integers) -> Ruling:
    """Far more was measured nearby than the analysis allows for, and nobody has graded it since."""
    graded_s = case.evidence.entries.each(_last_graded_s, -math.inf)
    return (graded_s <= case.evidence.unused_until_s) & (tag != RED), GREY


def not_assessed(case: Case, tag: Integers) -> Ruling:
    """The analysis failed."""
    return case.evidence.analysis.failed & (tag != RED), GREY


def moved(case: Case, tag: Integers) -> Ruling:
    """After an edit of the register, it may be a building with damage or a restriction."""
    return case.evidence.entries.suspect & (tag != RED), GREY


def restored(case: Case, tag: Integers) -> Ruling:
    """The store has lost its newest entries, and with them what readers were last told."""
    return ("restored" in case.evidence.stale) & (tag != RED), GREY


# No time lifts these: they need an inspection or a repair.
FLOORS: tuple[Rule, ...] = (
    significant_damage,
    shaken_far_above_yield,
    unchecked_repair,
    disputed_finding,
    verdict,
    reported_damage,
)
HOLDS: tuple[Rule, ...] = (analysis_failed, stale, unconfirmed)
UNKNOWNS: tuple[Rule, ...] = (
    no_fresh_data,
    outside_shock,
    unwatched,
    unseen_shock,
    unused_shaking,
    not_assessed,
    moved,
    restored,
)
# Doubts that only a new grade answers, and that a red tag does not show.
COVERED_BY_RED: tuple[Rule, ...] = (unseen_shock, unused_shaking, moved)
RULES = (probability, *FLOORS, *HOLDS, *UNKNOWNS)


def _at_best(least: Integers | int, tag: Integers, where: Booleans) -> Ruling:
    """It takes the name on a tie, because it will outlast the probability."""
    return where & (least >= tag), least


def _last_graded_s(weighed: Weighed) -> float:
    graded_s = (part.time_s for part in weighed.believed if part.damage_grade is not None)
    return max(graded_s, default=-math.inf)
