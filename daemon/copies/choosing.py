"""Which series to restore, when the second folder holds several."""

from dataclasses import replace
from pathlib import Path

from daemon.copies.full_copies import manifest_of
from daemon.copies.layout import Head, Series
from daemon.errors import UserError
from daemon.times import iso

Candidates = dict[Series, Head | None]


def last_known_head(series: Series) -> Head | None:
    """If its own is damaged, the one in its newest full copy."""
    manifests = filter(None, map(manifest_of, series.full_copies()))
    return series.head() or next((replace(m.head, time_s=m.time_s) for m in manifests), None)


def chosen(candidates: Candidates, config_path: Path) -> Series:
    """The one that all the others led to. Between rivals, the newest may be the empty one."""

    def is_replaced(series: Series, head: Head | None) -> bool:
        taken_s = [h.replaces.get(series.id) for h in candidates.values() if h]
        return any(s is not None and (head is None or head.time_s <= s) for s in taken_s)

    rivals = {s: head for s, head in candidates.items() if not is_replaced(s, head)} or candidates
    if len(rivals) == 1:
        return next(iter(rivals))
    raise UserError(
        "\n".join(
            [
                "Several daemons have written copies here, and none has all that the others have:",
                *(f"  {described(series, head)}" for series, head in rivals.items()),
                "Choose the one with your findings and edits. That is usually the one that carries "
                "on from another, even if an old host wrote later. Name its folder: "
                f"aftertag restore {config_path} --from FOLDER",
            ]
        )
    )


def described(series: Series, head: Head | None) -> str:
    if head is None:
        return f"{series.folder}: its description is damaged."
    return (
        f'{series.folder}: "{head.name}", up to {iso(head.time_s)}; findings and overrides: '
        f"{head.position.entries}; last bulletin: {head.position.bulletin or 'none'}."
    ) + "".join(f" It carries on from {earlier}." for earlier in sorted(head.replaces)[-1:])
