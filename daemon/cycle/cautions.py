"""What a reader must see on the first screen, because it may make a tag wrong."""

from collections import Counter
from collections.abc import Iterable, Iterator

from daemon.cycle.matching import SURE_S
from daemon.cycle.missed_shocks import missed_shock_notices
from daemon.cycle.policy_uses import use_notices
from daemon.cycle.region_learning import Learning
from daemon.cycle.snapshot import Snapshot
from daemon.times import iso
from forecasting.arrays import Booleans
from forecasting.notice import Notice
from forecasting.units import DAY_S
from structures.tags.entries import Stray

MOST_NAMES = 5
# A network that leaves more than this unsized in a day does so with its tiniest, as a habit.
MOST_UNSIZED = 5
# With less of a plan done, what was skipped could well change what it teaches.
LEAST_SHARE_DONE = 0.8
LEAST_UNEXPLAINED = 3


def cautions(snapshot: Snapshot) -> Iterator[Notice]:
    yield from missed_shock_notices(snapshot.missed_shocks)
    yield from use_notices(snapshot.config.tagging, (s.use for s in snapshot.structures))
    entries, ids = snapshot.entries, snapshot.register.ids
    strays = [stray for stray in entries.strays if stray.adverse]
    if lost := [stray.structure_id for stray in strays if not stray.now]:
        yield Notice(
            "Damage or a restriction is on record for ids that are no longer in the register: "
            "{earlier}. If such a building is listed under another id, its tag knows nothing "
            "of this.",
            {"earlier": some_of(lost)},
        )
    if moved := [stray for stray in strays if stray.now]:
        yield Notice(
            "The register has changed since damage or a restriction was entered, so the entry may "
            "now belong to another id: {moves}. Check which building is which.",
            {"moves": some_of(map(move_of, moved))},
        )
    if snapshot.previous:
        was = dict(snapshot.previous.structures[["id", "area"]].to_numpy())
        if relisted := [s.id for s in snapshot.structures if was.get(s.id, s.area) != s.area]:
            yield Notice(
                "Now listed in another area, so do not rely on a tag that you had for them under "
                "the old one: {relisted}.",
                {"relisted": some_of(relisted)},
            )
    if snapshot.dropouts:
        yield Notice(
            "The random sample eases no tag, because damaged buildings are missing from it: "
            "{structures}. Enter their damage grades as random, and keep them in the register.",
            {"structures": some_of(snapshot.dropouts)},
        )
    yield from _about_unsized(snapshot)
    standing = {row: own for row, own in entries.weighed.items() if own.restricting}
    if contradicted := [ids[row] for row, own in standing.items() if own.contradicted]:
        yield Notice(
            "A report of heavy damage to {structures} stands, although a milder report or a repair "
            "within a day followed it. If it was a mistake, withdraw it.",
            {"structures": some_of(contradicted)},
        )


def _about_unsized(snapshot: Snapshot) -> Iterator[Notice]:
    waiting_s = [
        origin_s
        for origin_s in snapshot.unsized_s
        if origin_s > snapshot.occasion.start_s - DAY_S
        and not (abs(snapshot.catalog.time_s - origin_s) <= SURE_S).any()
    ]
    if 0 < len(waiting_s) <= MOST_UNSIZED:
        yield Notice(
            "The catalog gives no magnitude yet for the earthquake of {time}, so no tag allows for "
            "it. If it was felt strongly, do not rely on these tags.",
            {"time": iso(waiting_s[-1])},
        )


def class_cautions(learning: Learning, green: Booleans) -> Iterator[Notice]:
    if learning.unexplained >= LEAST_UNEXPLAINED:
        yield Notice(
            "Inspectors found damage that no known shock explains, in {count} buildings. A shock "
            "may be missing or misplaced, so do not rely on green tags near them.",
            {"count": str(learning.unexplained)},
        )
    if learning.unchecked_abroad.any():
        yield Notice(
            "Hazus classes describe the United States, and may be far off here until a random "
            "sample is inspected. Green tags that rest on them alone: {count}. These do not clear "
            "a building that shows damage.",
            {"count": str(int((learning.unchecked_abroad & green).sum()))},
        )


def plan_cautions(snapshot: Snapshot, easing: bool) -> Iterator[Notice]:
    """`easing` says whether any tag is better for the sample, or is about to be."""
    listed = [each for each in snapshot.planned if each.row is not None]
    done = Counter(each.plan for each in listed if each.row in snapshot.entries.sampled)
    for plan, size in Counter(each.plan for each in listed).items():
        if easing and 0 < done[plan] < LEAST_SHARE_DONE * size:
            yield Notice(
                "Inspection plan {plan} is only partly done: {done} of {size} buildings. If the "
                "teams skipped those that are hard to reach, tags that it eased may be too good.",
                {"plan": str(plan), "done": str(done[plan]), "size": str(size)},
            )


def move_of(stray: Stray) -> str:
    others = [key for key in stray.now if key != stray.structure_id] or ["?"]
    return f"{stray.structure_id} → {' / '.join(others[:MOST_NAMES])}"


def some_of(names: Iterable[str]) -> str:
    ordered = sorted(set(names))
    more = len(ordered) - MOST_NAMES
    return ", ".join(ordered[:MOST_NAMES]) + (f" (+{more})" if more > 0 else "")
