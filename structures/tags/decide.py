"""The one place where a tag is decided."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from forecasting.arrays import Booleans, Integers
from structures.tags import rules
from structures.tags.evidence import Evidence, Words
from structures.tags.outdating import eases, watched
from structures.tags.override import Override
from structures.tags.policy import GREEN, GREY, NO_TAG, RED, TAGS, Policies
from structures.tags.rules import Case, Rule
from structures.tags.standing import Rows, Standing, Watch, joined

OVERRIDE = "override"
RULE_NAMES = (*(rule.__name__ for rule in rules.RULES), OVERRIDE)


@dataclass(frozen=True, eq=False)
class Decision:
    """The `tag` in force and the `rule` that decided it; and both as they are without overrides.

    `floor` is the best tag that time alone could bring. `outdated` marks those of the `overrides`
    that may no longer ease.
    `before` is the standing that came in, by today's rows, and `standing` goes on.
    """

    tag: Integers
    rule: Words
    computed: Integers
    computed_rule: Words
    floor: Integers
    overrides: Mapping[int, Override]
    outdated: Booleans
    before: Rows
    standing: Standing


def decide(evidence: Evidence, before: Standing, policy: Policies) -> Decision:
    """The tag in force, the one rule that decided it, and the standing to hand on."""
    earlier, left = before.following(evidence.entries.lineage)
    case, size = Case(evidence, earlier, policy), len(evidence.register)
    best, rule = np.full(size, GREEN), np.full(size, rules.probability.__name__, dtype=object)

    floor, _ = _applied(rules.FLOORS, case, best, rule)
    supported, rule = _applied((rules.probability, *rules.FLOORS), case, best, rule)
    held, rule = _applied(rules.HOLDS, case, supported, rule)
    computed, computed_rule = _applied(rules.UNKNOWNS, case, held, rule)

    @cache
    def without(unknown: str) -> Integers:
        others = [other for other in rules.UNKNOWNS if other.__name__ != unknown]
        return _applied(others, case, held, computed_rule)[0]

    @cache
    def beneath_red() -> Integers:
        return _applied(rules.COVERED_BY_RED, case, best, computed_rule)[0]

    rows = _handed_on(case, supported, held, computed, computed_rule)
    now = Standing(evidence.now_s, evidence.register, rows)
    tag, rule, outdated = computed.copy(), computed_rule.copy(), np.zeros(size, dtype=bool)
    # Nobody watched what became of the building meanwhile, so they stay outdated if the id returns.
    watches = dict(before.overrides) | dict.fromkeys(evidence.entries.astray, Watch(True, None))
    overrides = {}
    for row, in_force in evidence.entries.overrides.items():
        override, seen = in_force.override, now.seen(rows, row)
        assert seen is not None
        could_read = before.seen(earlier, row) if before.time_s <= override.time_s else None
        watch = before.overrides.get(override.key, Watch(False, override.seen or could_read))
        hidden = without(seen.rule)[row] if seen.tag == GREY else GREEN
        hidden = beneath_red()[row] if seen.tag == RED else hidden
        watch = watched(case, row, in_force, watch, seen, hidden)
        # One entry may restrict several rows, and be outdated at only some.
        if in_force.may_ease:
            watches[override.key] = watch
        outdated[row], beneath = watch.outdated, in_force.beneath
        if watch.outdated and beneath and TAGS.index(beneath.tag) > TAGS.index(override.tag):
            override, outdated[row] = beneath, eases(TAGS.index(beneath.tag), computed[row])
        overrides[row], wanted = override, TAGS.index(override.tag)
        if not (outdated[row] and eases(wanted, computed[row])):
            tag[row], rule[row] = wanted, OVERRIDE

    standing = Standing(
        evidence.now_s,
        joined(evidence.register, left.places),
        joined(rows, left.rows),
        watches,
    )
    return Decision(
        tag, rule, computed, computed_rule, floor, overrides, outdated, earlier, standing
    )


def _applied(
    ordered: Sequence[Rule], case: Case, tag: Integers, name: Words
) -> tuple[Integers, Words]:
    for rule in ordered:
        where, ruled = rule(case, tag)
        tag, name = np.where(where, ruled, tag), np.where(where, rule.__name__, name)
    return tag, name


def _handed_on(
    case: Case, supported: Integers, held: Integers, computed: Integers, rule: Words
) -> Rows:
    evidence, before, analysis = case.evidence, case.before, case.evidence.analysis
    sound = ~analysis.failed & (not evidence.stale)
    today = np.where(sound, supported, RED)
    findings, overridden = np.zeros(len(held), dtype=np.int64), np.zeros(len(held), dtype=bool)
    findings[list(evidence.entries.findings)] = list(map(len, evidence.entries.findings.values()))
    overridden[list(evidence.entries.overrides)] = True
    heard_s = evidence.entries.each(lambda weighed: weighed.heard_s, -math.inf)
    return Rows(
        np.where(analysis.failed & (held == GREEN) & (before.held == NO_TAG), NO_TAG, held),
        today if evidence.daily else np.maximum(before.support, today),
        # An inspection that could not ease the tag today keeps its turn.
        np.maximum(
            before.credited_s, np.where(sound & (not evidence.unsettled), heard_s, -math.inf)
        ),
        computed,
        rule,
        analysis.probability,
        analysis.nc_passed,
        analysis.peak_ductility,
        findings,
        overridden,
    )
