"""A bulletin as one mail group receives it: its own areas, in its own language."""

import io
import re
import zipfile
from dataclasses import dataclass, replace
from functools import partial

import css_inline

from daemon.bulletin import rows
from daemon.bulletin.bulletin import Bulletin
from daemon.config.file import Config
from daemon.config.operations import MailGroup
from daemon.publish.exports.tables import csv_pieces
from daemon.publish.pages.renderer import Renderer
from daemon.publish.wording import headline
from daemon.publish.wording.impact import NO_IMPACT, impact_of
from daemon.publish.wording.overview import Overview, overview_of
from daemon.publish.wording.translator import Translator, clipped
from daemon.times import moment
from forecasting.notice import Notice

# Text and HTML together, with room for the transfer encoding: some clients cut mail at 100 kB.
LARGEST_BODY_BYTES = 70_000
LIST_LENGTHS = (20, 10, 4, 1, 0)
MOST_PLAIN_ROWS = 2000
# Encoded, this nears the 10 MB that many mail servers allow. No longer table fits in it whole.
LARGEST_ATTACHMENT_BYTES, MOST_FULL_ROWS = 7_000_000, 120_000
BRIEF_COLUMNS = ("id", "area", "tag", "previous_tag", "probability", "mode", "valid_until")


@dataclass(frozen=True)
class Attachment:
    name: str
    mime_type: str
    content: bytes


@dataclass(frozen=True)
class MailContent:
    subject: str
    text: str
    html: str
    attachments: tuple[Attachment, ...]


def compose(bulletin: Bulletin, config: Config, group: MailGroup) -> MailContent:
    renderer = Renderer(config, bulletin.head, group.language)
    translator = renderer.translator
    areas = clipped(", ".join(group.areas or ()), 300) if len(bulletin.structures) else ""
    area_pages = []
    if areas and group.areas:
        bulletin = _narrowed(bulletin, group.areas)
        names = sorted(rows.one_spelling(bulletin.structures["area"]).unique())
        area_pages = [(clipped(name, 80), rows.area_page_name(name)) for name in names if name]
    attachment = None
    if len(bulletin.structures):
        problem = translator.say("The list of structures could not be attached.")
        attachment = renderer.attempt(problem, lambda: _attachment(bulletin, translator))
    for most in LIST_LENGTHS:
        overview = overview_of(bulletin, translator, most, 2 * most)
        overview = replace(overview, notes=overview.notes[: 10 + 2 * most])
        impact = partial(impact_of, bulletin, translator, most)
        context = {
            "impact": renderer.attempt(translator.say(NO_IMPACT), impact),
            "overview": overview,
            "areas": areas,
            "area_pages": area_pages[: max(most, 1)],
            "attachment": attachment.name if attachment else "",
            "more_notes": len(bulletin.body.notices) - len(overview.notes),
        }
        html = renderer.render("mail.html", **context)
        html = css_inline.inline(html, load_remote_stylesheets=False)
        text = re.sub(r"\n{3,}", "\n\n", renderer.render("mail.txt", **context))
        if len(html.encode()) + len(text.encode()) <= LARGEST_BODY_BYTES:
            break
    subject = _subject(bulletin, overview, areas, translator)
    return MailContent(subject, text, html, (attachment,) if attachment else ())


def _narrowed(bulletin: Bulletin, areas: list[str]) -> Bulletin:
    table = rows.in_areas(bulletin.structures, areas)
    present = {rows.area_key(area) for area in table["area"].unique()}
    others = set(bulletin.structures["id"]) - set(table["id"])
    notices = [kept for n in bulletin.body.notices if (kept := _without_others(n, others))]
    if empty := [area for area in areas if rows.area_key(area) not in present]:
        missing = Notice(
            "No structure in the register is in {areas}. Check this mail group's areas.",
            {"areas": ", ".join(empty)},
        )
        notices.insert(0, missing)
    cautions = [kept for n in bulletin.body.cautions if (kept := _without_others(n, others))]
    inspections = bulletin.body.inspections.within(lambda area: rows.area_key(area) in present)
    tolls = bulletin.body.consequences
    body = replace(
        bulletin.body,
        notices=tuple(notices),
        cautions=tuple(cautions),
        inspections=inspections,
        consequences=tolls and tolls.within(lambda area: rows.area_key(area) in present),
    )
    return replace(bulletin, structures=table, body=body)


def _without_others(notice: Notice, others: set[str]) -> Notice | None:
    """A notice names structures as "a, b (+3)". Those of other areas are taken out."""
    for key in {"structures", "ids"} & set(notice.values):
        listed, more, _ = notice.values[key].partition(" (+")
        own = [name for name in listed.split(", ") if name not in others] + ["…"] * bool(more)
        if not own:
            return None
        notice = replace(notice, values=notice.values | {key: ", ".join(own)})
    return notice


def _subject(bulletin: Bulletin, overview: Overview, areas: str, translator: Translator) -> str:
    """Most telling first: a phone shows some forty characters."""
    head, occasion = bulletin.head, bulletin.head.occasion
    flags = [banner.title for banner in headline.banners(occasion, translator)]
    if occasion.kind == "correction":
        flags.append(translator.say("Correction").upper())
    parts = []
    if shocks := headline.new_shocks(bulletin):
        parts.append(translator.say("M{magnitude} shock", magnitude=f"{shocks[0].magnitude:.1f}"))
    standing = {event.id: event for event in bulletin.body.triggers}
    revised = [(told, standing[told.id]) for told in bulletin.body.told if told.id in standing]
    if raised := [now.magnitude for told, now in revised if now.magnitude >= told.magnitude + 0.05]:
        parts.append(
            translator.say("shock revised to M{magnitude}", magnitude=f"{max(raised):.1f}")
        )
    elif revised:
        parts.append(translator.say("shock revised"))
    if headline.withdrawn_count(bulletin):
        parts.append(translator.say("shock withdrawn"))
    if overview.total:
        parts.append(headline.counts_line(overview.counts, translator))
        news = headline.changed_line(overview.changed, translator)
        parts.append(translator.say("first tags") if overview.first else news)
    else:
        parts.append(translator.say("no structures in these areas") if areas else overview.band)
    parts.append(translator.say("until {time}", time=translator.time(occasion.end_s, "d MMM")))
    place = clipped(head.name, 60) + (f" ({clipped(areas, 40)})" if areas else "")
    # An encoded word in a user's text would be decoded by the mail library, line breaks and all.
    place = place.replace("=?", "= ?")
    return "".join(f"[{flag}] " for flag in flags) + f"{place}: " + "; ".join(parts)


def _attachment(bulletin: Bulletin, translator: Translator) -> Attachment:
    size = len(bulletin.structures)
    if size <= MOST_PLAIN_ROWS:
        text = "".join(csv_pieces(bulletin, translator))
        # Excel reads accents as UTF-8 only after a byte-order mark.
        content = text.encode("ascii" if text.isascii() else "utf-8-sig")
        if len(content) <= LARGEST_ATTACHMENT_BYTES:
            return Attachment("structures.csv", "text/csv", content)
    for columns in (None, BRIEF_COLUMNS) if size <= MOST_FULL_ROWS else (BRIEF_COLUMNS,):
        table = "".join(csv_pieces(bulletin, translator, columns)).encode("utf-8-sig")
        for level in (4, 6):  # the second takes twice as long, for an eighth less
            content = _zipped(bulletin, table, level)
            if len(content) <= LARGEST_ATTACHMENT_BYTES:
                return Attachment("structures.zip", "application/zip", content)
    raise ValueError("the list is too large for mail, which a server would then refuse whole")


def _zipped(bulletin: Bulletin, table: bytes, level: int) -> bytes:
    buffer = io.BytesIO()
    issued = moment(bulletin.head.occasion.start_s)
    entry = zipfile.ZipInfo(
        "structures.csv", (max(issued.year, 1980), issued.month, issued.day, 0, 0, 0)
    )
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(entry, table, compresslevel=level)
    return buffer.getvalue()
