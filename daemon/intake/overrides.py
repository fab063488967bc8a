"""Overrides, from a person into the store. Safe while the daemon runs."""

import re
from collections.abc import Iterator
from dataclasses import replace

from daemon.errors import UserError
from daemon.intake.errors import FieldError
from daemon.intake.office import Office, future_problem
from daemon.intake.sentences import sentence
from daemon.store.database import Store
from daemon.store.entries import known_overrides, override_key, put_override
from daemon.store.holds import is_held, is_untold
from daemon.store.standings import standing_at
from daemon.times import iso
from forecasting.notice import Notice
from forecasting.units import DAY_S
from structures.evidence.findings import plain_author
from structures.evidence.places import Place
from structures.tags.in_force import overtaken_by, unended
from structures.tags.override import Override, Seen, report_label
from structures.tags.policy import GREY


def record_override(office: Office, override: Override, now_s: float) -> list[str]:
    """Returns what its author should know."""
    key, structure = override.structure_id, office.require(override.structure_id)
    _require_past(key, override.time_s, now_s)
    row = office.register.row_of[key]
    with office.opened() as store, store.atomic():
        seen = _seen(office, store, row, override.time_s)
        before = office.entries(store, now_s, [key])
        reported = int(before.reported_tag[row])
        reports = tuple(map(report_label, before.restricting.get(row, ())))
        override = replace(
            override, place=Place.of(structure), seen=seen, reported=reported, reports=reports
        )
        overtaken = _overtaken(office, store, override, now_s)
        last = before.overrides.get(row)
        is_new = put_override(store, override, now_s)
        entries, restored = office.entries(store, now_s, [key]), is_held(store) or is_untold(store)
    if overtaken:
        return [sentence(Notice("Recorded, but not in force.")), overtaken]
    in_force = entries.overrides.get(row)
    if not is_new and not (in_force and in_force.override.key == override_key(override)):
        notice = Notice(
            "{id}: this very override was entered before, and has since ended or been replaced.",
            {"id": key},
        )
        raise UserError(sentence(notice, "To set it again, leave out --time."))
    said: list[str] = [sentence(Notice("{id} is {tag} until {until}.", _blanks(override)))]
    if not is_new:
        notice = Notice("That was on record already.")
        said.append(sentence(notice, "To renew it, leave out --time."))
    if in_force and in_force.beneath:
        notice = Notice(
            "This sets aside the {tag} set by {author} until {until} ({why}), which resumes when "
            "this ends.",
            _blanks(in_force.beneath),
        )
        said.append(sentence(notice))
    if is_new and last and in_force and last.override not in (in_force.override, in_force.beneath):
        notice = Notice(
            "It takes the place of the {tag} set by {author} until {until} ({why}).",
            _blanks(last.override),
        )
        said.append(sentence(notice))
    if override.tag != "red":
        said += _on_easing(bool(entries.restricting.get(row)), restored, seen)
    return said


def _on_easing(is_reported: bool, restored: bool, seen: Seen | None) -> Iterator[str]:
    if is_reported:
        notice = Notice(
            "An inspector has reported heavy damage to it, or found it unfit for use. If you did "
            "not know, lift this override."
        )
        yield sentence(notice, "Use --lift.")
    if restored:
        yield sentence(
            Notice("It cannot ease the tag while the hold after a restore lasts: enter it again.")
        )
    elif seen is None:
        yield sentence(
            Notice("No bulletin has tagged it yet. If the first finds it worse, that prevails.")
        )
    elif seen.tag == GREY:
        notice = Notice(
            "It is grey, and this answers only the reason that the bulletin gives. If there is a "
            "second reason, or it would be worse without the first, it stays grey."
        )
        yield sentence(notice)


def expiry_s(office: Office, text: str, tag: str, time_s: float, field: str) -> float:
    """From a span such as 48h or 7d, or from a time."""
    if span := re.fullmatch(r"(\d{1,4}(?:\.\d+)?) ?([hd])", text.strip().lower()):
        expires_s = time_s + float(span[1]) * (3600 if span[2] == "h" else DAY_S)
    else:
        expires_s = office.time_s(text, field, latest=tag != "green")
        if tag != "green" and not re.search(r"\d:\d", text):
            expires_s += DAY_S  # a restriction until a date lasts through that date
    if expires_s <= time_s:
        problem = f"{field} {text}: that is not after {iso(time_s)}. Give a later time."
        raise FieldError(field, problem)
    return expires_s


def lift_override(
    office: Office,
    structure_id: str,
    time_s: float,
    author: str,
    reason: str,
    now_s: float,
    whose: str = "",
) -> list[str]:
    """By one that has already expired, so who lifted it and why is on record. Says what is left."""
    _require_past(structure_id, time_s, now_s)
    with office.opened() as store, store.atomic():
        row, overrides = office.register.row_of.get(structure_id), known_overrides(store)
        stacks = unended(office.lineage(store), overrides, time_s)
        lost = [slot for slot in stacks if isinstance(slot, tuple) and slot[0] == structure_id]
        slots = lost if row is None else [row]
        standing = [each.override for slot in slots for each in stacks.get(slot, ())]
        if not standing:
            office.require(structure_id)
            notice = Notice("{id} has no override in force.", {"id": structure_id})
            raise UserError(sentence(notice, "See inspect --list."))
        earlier = [o for o in overrides if o.structure_id == structure_id]
        lifted = _to_lift(structure_id, standing, author, whose, earlier[-1:])
        place = lifted.place if row is None else office.register.place(row)
        ended = Override(
            structure_id, lifted.tag, time_s, time_s, author, reason, place, lifts=lifted.key
        )
        if overtaken := _overtaken(office, store, ended, now_s):
            raise UserError(overtaken)
        if not put_override(store, ended, now_s):
            notice = Notice("{id}: that lift is on record already.", {"id": structure_id})
            raise UserError(sentence(notice, "Leave out --time."))
        left = (
            None if row is None else office.entries(store, now_s, [structure_id]).overrides.get(row)
        )
    said = [
        Notice(
            "The override of {id} is lifted: the {tag} set by {author} until {until} ({why}).",
            _blanks(lifted) | {"id": structure_id},
        )
    ]
    if left:
        values = _blanks(left.override)
        said.append(
            Notice("But the {tag} set by {author} until {until} ({why}) still stands.", values)
        )
    return [sentence(notice) for notice in said]


def _to_lift(
    structure_id: str, standing: list[Override], author: str, whose: str, last: list[Override]
) -> Override:
    """The author's own comes first. A lift that is said twice must not go on to the next."""
    own = [o for o in standing if plain_author(o.author) == plain_author(whose or author)]
    again = any(o.lifts and plain_author(o.author) == plain_author(author) for o in last)
    if (own and (whose or not again)) or not (whose or again or len(standing) > 1):
        return (own or standing)[-1]
    notice = Notice(
        "{id}: say whose override is to be lifted. What stands was set by {authors}.",
        {"id": structure_id, "authors": ", ".join(dict.fromkeys(o.author for o in standing))},
    )
    listed = (
        f"the {o.tag} set by {o.author} until {iso(o.expires_s)} ({o.reason})" for o in standing
    )
    remedy = f"It is {' and '.join(listed)}. Give its author's name with --of."
    raise UserError(sentence(notice, remedy))


def _blanks(override: Override) -> dict[str, str]:
    return {
        "id": override.structure_id,
        "tag": override.tag,
        "author": override.author,
        "until": iso(override.expires_s),
        "why": override.reason,
    }


def _require_past(structure_id: str, time_s: float, now_s: float) -> None:
    if problem := future_problem(structure_id, time_s, now_s):
        raise UserError(problem)


def _seen(office: Office, store: Store, row: int, time_s: float) -> Seen | None:
    standing = standing_at(store, time_s)
    return standing.seen(standing.following(office.lineage(store))[0], row) if standing else None


def _overtaken(office: Office, store: Store, override: Override, now_s: float) -> str | None:
    overrides = [*known_overrides(store), replace(override, known_s=now_s)]
    if (later := overtaken_by(office.lineage(store), overrides)) is None:
        return None
    notice = Notice(
        "{id}: {author} decided on it later, at {time}. An earlier decision cannot undo that.",
        {"id": override.structure_id, "author": later.author, "time": iso(later.time_s)},
    )
    return sentence(notice, "To decide afresh, leave out --time.")
