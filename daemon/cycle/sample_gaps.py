"""Which damaged buildings the store's random sample ought to hold, and does not."""

from collections import defaultdict

from daemon.bulletin.as_of import AsOf
from daemon.store.database import Store
from daemon.store.entries import known_findings
from daemon.store.plans import drawn_plans, located
from structures.evidence.dropouts import dropouts, skipped
from structures.tags.entries import Entries


def missing_from_sample(store: Store, as_of: AsOf, entries: Entries) -> tuple[str, ...]:
    """Their ids. A withdrawn plan counts too, because its findings stay random."""
    graded = {finding.key for row in entries.sampled for finding in entries.findings[row]}
    findings = [finding for own in entries.findings.values() for finding in own]
    unlisted = defaultdict(list)
    # Only the store has the findings on buildings that have left the register.
    if any(not stray.followed for stray in entries.strays):
        findings = known_findings(store, as_of)
        for finding in findings:
            unlisted[finding.structure_id].append(finding)
    missing, ids = set(dropouts(findings, graded)), entries.lineage.register.ids
    redrawn_s: dict[str, float] = {}
    for plan, _ in reversed(drawn_plans(store, as_of)):
        drawn = dict(
            (each.stop.structure_id, unlisted[each.stop.structure_id])
            if each.row is None
            else (ids[each.row], entries.findings.get(each.row, ()))
            for each in located([plan], entries.lineage)
        )
        missing.update(skipped(drawn, plan.known_s, redrawn_s))
        redrawn_s |= dict.fromkeys(drawn, plan.known_s)
    return tuple(sorted(missing))
