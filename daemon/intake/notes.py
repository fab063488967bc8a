"""Notes that contradict the finding they come with. No note ever counts toward a tag."""

import re

from daemon.intake.sentences import sentence
from forecasting.notice import Notice
from structures.evidence.findings import Finding

_GRAVE = (
    r"d[345]\b|(?:esito|aedes) [b-f]\b|collaps|fell in|destroy|evacuat|unsafe|unusable|do not enter"
    r"|croll|distrutt|sgomber|inagibil|non agibil"
    r"|red.tag|about to fall|sheared|demoli|pericolant|gas leak|not inspected|no access"
    r"|not accessible|inaccessib|non accessib|could not be inspected"
)
_UNFINISHED = (
    r"planned|scheduled|in progress|not finished|temporar|propp|shor(?:ed|ing)"
    r"|previst|programmat|in corso|provvis|puntell"
    r"|in sicurezza|secur|partial|parzial|still to|only|cancel|annull|wrong|errat|demoli"
)
_DENIED = r"\b(?:no|not|non|nessun\w*|senza|without)\W+(?:\w+\W+){0,2}$"


def caution_on_note(finding: Finding) -> str | None:
    note = finding.note.casefold()
    words = _UNFINISHED if finding.repaired else _GRAVE
    said = (
        m for m in re.finditer(rf"\b(?:{words})", note) if not re.search(_DENIED, note[: m.start()])
    )
    if finding.restricts or not any(said):
        return None
    values = {"id": finding.structure_id, "note": repr(finding.note)}
    if finding.repaired:
        notice = Notice(
            "Caution: {id} has the note {note}, but counts as a finished repair. If that is "
            "wrong, it must be withdrawn.",
            values,
        )
    else:
        notice = Notice(
            "Caution: {id} has the note {note}, but counts as no reason to restrict it. If that "
            "is wrong, it must be withdrawn.",
            values,
        )
    return sentence(notice, f"Use --withdraw {finding.key} and enter what was found.")
