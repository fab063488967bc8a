"""An override eases a tag only as long as nothing has come that its author did not have."""

import math
from dataclasses import replace

from structures.tags.entries import reported_tag
from structures.tags.in_force import InForce
from structures.tags.override import Override, Seen, report_label
from structures.tags.policy import GREEN, GREY, RED, TAGS
from structures.tags.rules import Case
from structures.tags.standing import Watch

# In odds, because a probability of 0.7 or more could never rise by half.
OUTDATING_RISE = 1.5
# The highest probability that three digits tell from 1.
NEARLY_ONE = 0.9995


def eases(tag: int, computed: int) -> bool:
    """Grey might be red, so every tag but red eases it."""
    return tag != RED and (computed == GREY or tag < computed)


def watched(
    case: Case, row: int, in_force: InForce, before: Watch, now: Seen, hidden: int
) -> Watch:
    """The override's state after this bulletin. Once outdated, it stays so.

    `hidden` is the tag that a grey would give way to, were its stated reason gone, or the grey
    that a red covers. No bulletin shows that, so no author can have meant to ease it.
    """
    override, seen = in_force.override, before.seen
    outdated = before.outdated or _unforeseen_strong_shock(case, override)
    beneath = TAGS.index(in_force.beneath.tag) if in_force.beneath else GREEN
    if any(eases(TAGS.index(override.tag), otherwise) for otherwise in (now.tag, beneath)):
        outdated |= (
            not in_force.may_ease
            or eases(TAGS.index(override.tag), hidden)
            or "restored" in case.evidence.stale
            or _unforeseen_here(case, row, override)
            or (_is_worse(case, row, seen, now) and not _explained(case, row, override, seen, now))
        )
    if seen and seen.probability is not None and _keeps_baseline(case, row, override, seen, now):
        now = replace(now, probability=seen.probability)
    return Watch(bool(outdated), now)


def _unforeseen_strong_shock(case: Case, override: Override) -> bool:
    """One that struck later, or that was not in the bulletin which the author had."""
    shocks = case.evidence.shocks
    had_s = min(override.time_s, override.seen.time_s if override.seen else math.inf)
    unforeseen = (shocks.catalog.time_s > override.time_s) | (shocks.known_s > had_s)
    return bool((shocks.strong & unforeseen).any())


def _unforeseen_here(case: Case, row: int, override: Override) -> bool:
    """A lesser shock in reach, a sign of one, or a report of damage, that came after the decision.

    Or a report that stands again, because what had lifted it has been withdrawn.
    """
    evidence, shocks = case.evidence, case.evidence.shocks
    felt = shocks.felt_at(evidence.register.latitude[row], evidence.register.longitude[row])
    reports = evidence.entries.restricting.get(row, ())
    if override.reports is not None and {*map(report_label, reports)} - {*override.reports}:
        return True
    adverse = [*reports, *(f for f in evidence.entries.findings.get(row, ()) if f.is_adverse)]
    times_s = [*shocks.known_s[felt], *(max(f.time_s, f.known_s) for f in adverse)]
    times_s += [evidence.unseen_until_s[row], evidence.unused_until_s[row]]
    return any(time_s > override.time_s for time_s in times_s)


def _is_worse(case: Case, row: int, seen: Seen | None, now: Seen) -> bool:
    if seen is None:
        return not case.evidence.begins_midway
    if GREY in (seen.tag, now.tag):
        if (seen.tag, seen.rule) != (now.tag, now.rule):
            return True
    elif now.tag > seen.tag:
        return True
    if seen.probability is None or now.probability is None:
        return False
    risen = _odds(now.probability) > OUTDATING_RISE * _odds(seen.probability)
    damaged = case.evidence.analysis.sd_passed[row] > case.policy.significant_damage[row]
    return risen and (now.probability > case.policy.green[row] or damaged)


def _explained(case: Case, row: int, override: Override, seen: Seen | None, now: Seen) -> bool:
    """By a report that the author had, though no bulletin had shown it yet."""
    if case.evidence.revised[row] and seen is not None:
        return False
    if seen is None and case.evidence.shocks.strong.any():  # no bulletin showed what they did to it
        return False
    if now.tag > override.reported:  # as when a repair that had lifted the report is withdrawn
        return False
    since_s = seen.time_s if seen else -math.inf
    reports = case.evidence.entries.restricting.get(row, ())
    # One that was entered under another label may have come to this row only since.
    own = [
        f for f in reports if (f.structure_id, f.place) == (override.structure_id, override.place)
    ]
    had = [f for f in own if since_s < f.known_s <= override.time_s]
    return now.tag != GREY and max(map(reported_tag, had), default=GREEN) >= now.tag


def _keeps_baseline(case: Case, row: int, override: Override, seen: Seen, now: Seen) -> bool:
    """The lowest risk so far stays the measure, so that small rises add up."""
    if now.probability is None or seen.probability is None:
        return True
    return now.probability > seen.probability and not _explained(case, row, override, seen, now)


def _odds(probability: float) -> float:
    capped = min(probability, NEARLY_ONE)
    return capped / (1 - capped)
