"""The bulletin's table of structures. It sets out a decision, and takes no part in it."""

import json
import logging
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from daemon.bulletin.bulletin import NUMBER_COLUMNS, TEXT_COLUMNS
from daemon.cycle.evidence import evidence_of, rounded
from daemon.cycle.homecoming import homecoming
from daemon.cycle.last_findings import last_findings
from daemon.cycle.register_risk import RegisterRisk
from daemon.cycle.snapshot import Snapshot
from forecasting.arrays import Floats
from forecasting.notice import Notice
from forecasting.seismicity.outlook import Outlook
from structures.models.structure import ClassMember
from structures.risk.assessment import LIMIT_STATES, SPANS, Assessment, Detail
from structures.tags.changes import changes
from structures.tags.decide import Decision, decide
from structures.tags.easing import expected_easing
from structures.tags.evidence import Evidence
from structures.tags.inspection_order import inspection_chance, inspection_rank
from structures.tags.neighbours import Earlier, Influence, influence
from structures.tags.policy import NO_TAG, TAGS, Policies

Columns = dict[str, Any]

log = logging.getLogger(__name__)
_TAG_NAMES = np.array([*TAGS, ""], dtype=object)  # NO_TAG is the last


def table_of(columns: Columns, rows: int) -> pd.DataFrame:
    """A column that is not given is empty."""
    halves = []
    for names, dtype, absent in ((TEXT_COLUMNS, object, ""), (NUMBER_COLUMNS, float, np.nan)):
        # Filled in place, because pandas would copy separate columns twice more.
        cells = np.empty((len(names), rows), dtype)
        for at, name in enumerate(names):
            cells[at] = columns.get(name, absent)
        halves.append(pd.DataFrame(cells.T, columns=names, dtype=dtype, copy=False))
    return pd.concat(halves, axis=1)


def tagged_table(
    snapshot: Snapshot,
    risk: RegisterRisk,
    outlook: Outlook,
    evidence: Evidence,
    policies: Policies,
    decision: Decision,
) -> tuple[pd.DataFrame, list[Notice]]:
    easing = expected_easing(decision, evidence, policies, np.array(outlook.decay))
    chance = inspection_chance(decision, evidence, risk.assessment, policies)
    neighbours = _influence(snapshot, risk, evidence, policies, decision)
    columns = {
        **_described(snapshot, risk),
        **_probabilities(risk.assessment),
        **_overrides(evidence, decision),
        **_changes(snapshot, evidence, decision, neighbours),
        "neighbours": neighbours.effect,
        "unlearnt_tag": _TAG_NAMES[neighbours.unlearnt_tag],
        "unlearnt_probability": rounded(neighbours.unlearnt_probability),
        "probability": rounded(evidence.analysis.probability),
        "peak_ductility": evidence.analysis.peak_ductility,
        "horizon": np.where(policies.weekly, "week", "day"),
        "green_limit": policies.green,
        "yellow_limit": policies.yellow,
        "tag": _TAG_NAMES[decision.tag],
        "rule": decision.rule,
        "computed_tag": _TAG_NAMES[decision.computed],
        "computed_rule": decision.computed_rule,
        "supported_tag": _TAG_NAMES[policies.tag(evidence.analysis.probability)],
        "ease": easing.kind,
        "ease_days": easing.days,
        "inspection_chance": chance,
        "inspection_rank": _inspection_rank(snapshot, chance),
    }
    notices = []
    try:
        columns |= last_findings(snapshot)
        columns |= homecoming(snapshot, evidence, policies, decision, np.array(outlook.decay))
    except Exception:  # nothing but the tags themselves may hold back the tags
        log.warning("The last findings or the people displaced are left out.", exc_info=True)
        notices.append(
            Notice("The last findings or the people displaced are missing. No tag is affected.")
        )
    return table_of(columns, len(snapshot.structures)), notices


def _described(snapshot: Snapshot, risk: RegisterRisk) -> Columns:
    structures, row_of = snapshot.structures, snapshot.register.row_of
    size, models = len(structures), [s.model for s in structures]
    copied = ("id", "name", "area", "use", "station", "latitude", "longitude", "occupants")
    as_json = cache(lambda *items: json.dumps(dict(items), ensure_ascii=False) if items else "")
    columns: Columns = {name: list(map(attrgetter(name), structures)) for name in copied}
    columns |= {
        "extra": [as_json(*s.extra.items()) for s in structures],
        "model": [model.kind for model in models],
        "class": [model.name if isinstance(model, ClassMember) else "" for model in models],
        "failure": [""] * size,
        "shaking": ["estimated"] * size,
        "findings": [0] * size,
        "inspected_s": [np.nan] * size,
    }
    for key, failure in risk.failures.items():
        columns["failure"][row_of[key]] = failure
    for key, detail in risk.details.items():
        columns["shaking"][row_of[key]] = _shaking(detail)
    for row, own in snapshot.entries.findings.items():
        columns["findings"][row] = len(own)
        columns["inspected_s"][row] = max((finding.time_s for finding in own), default=np.nan)
    return columns


def _shaking(detail: Detail) -> str:
    recorded = [shock.recorded for shock in detail.shocks]
    return "estimated" if not any(recorded) else "recorded" if all(recorded) else "partly"


def _probabilities(assessment: Assessment) -> Columns:
    central = rounded(assessment.probability)
    ends = {
        "": central,
        "_low": np.minimum(rounded(assessment.low, 2), central),
        "_high": np.maximum(rounded(assessment.high, 2), central),
    }
    return {
        f"{state}_{span}{end}": values[:, i, j]
        for end, values in ends.items()
        for i, state in enumerate(LIMIT_STATES)
        for j, span in enumerate(SPANS)
    }


def _overrides(evidence: Evidence, decision: Decision) -> Columns:
    size = len(evidence.register)
    columns: Columns = {f"override_{n}": np.full(size, "", object) for n in ("author", "reason")}
    columns |= {f"override_{n}": np.full(size, np.nan) for n in ("time_s", "expires_s", "outdated")}
    for row, override in decision.overrides.items():
        columns["override_outdated"][row] = decision.outdated[row]
        for name in ("author", "reason", "time_s", "expires_s"):
            columns[f"override_{name}"][row] = getattr(override, name)
    return columns


def _influence(
    snapshot: Snapshot,
    risk: RegisterRisk,
    evidence: Evidence,
    policies: Policies,
    decision: Decision,
) -> Influence:
    unlearnt, previous = (evidence, decision), snapshot.previous
    if risk.unlearnt is not risk.assessment:
        alone = evidence_of(snapshot, risk.unlearnt, policies, evidence.unused_until_s)
        unlearnt = (alone, decide(alone, snapshot.standing, policies))
    told = previous.structures if previous else table_of({}, 0)
    told = told.set_index("id").reindex(snapshot.register.ids)
    earlier = Earlier(
        told["probability"].to_numpy(),
        told["unlearnt_probability"].fillna(told["probability"]).to_numpy(),
        (told["neighbours"] == "pending").to_numpy(),
        previous is not None and previous.new_findings,
    )
    return influence((evidence, decision), unlearnt, policies, earlier)


def _changes(
    snapshot: Snapshot, evidence: Evidence, decision: Decision, neighbours: Influence
) -> Columns:
    """Readers keep their lists by id, so a change is by id too, whichever building had it."""
    previous, ids = snapshot.previous, snapshot.register.ids
    if previous is None:
        return {"previous_tag": [""] * len(ids), "change": ["first"] * len(ids)}
    told = dict(zip(previous.structures["id"], previous.structures["tag"], strict=True))
    was = np.array([TAGS.index(told[key]) if key in told else NO_TAG for key in ids])
    correction = snapshot.occasion.kind == "correction"
    since_s = snapshot.standing.time_s
    change = changes(
        decision, evidence, neighbours, was, since_s, previous.new_shocks, correction=correction
    )
    return {"previous_tag": _TAG_NAMES[was], "change": change}


def _inspection_rank(snapshot: Snapshot, chance: Floats) -> Floats:
    occupants = pd.Series([s.occupants for s in snapshot.structures], dtype=float)
    typical = occupants.median() if occupants.notna().any() else 1.0
    worth = (chance * occupants.fillna(typical)).where(chance > 0)
    areas = np.array([s.area for s in snapshot.structures], dtype=object)
    return inspection_rank(worth.to_numpy(), snapshot.register, areas)
