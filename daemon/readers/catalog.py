"""Earthquake catalogs, from a file or a service's reply, in any of the agencies' formats."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from daemon.config.fields import TableFormat
from daemon.errors import UserError
from daemon.readers.catalog_columns import LARGEST, LAYOUT, SCALES
from daemon.readers.catalog_lists import (
    noa_cells,
    with_units_in_headings,
    without_ruler,
    zmap_cells,
)
from daemon.readers.catalog_review import implausible, require_no_loose_marks
from daemon.readers.catalog_sizes import Depths, Magnitudes
from daemon.readers.catalog_times import OriginTimes
from daemon.readers.cells import Cells
from daemon.readers.column_choices import with_choices
from daemon.readers.event_types import is_other_than_earthquake, is_withdrawn
from daemon.readers.geojson import is_json
from daemon.readers.layout import Layout, key_of
from daemon.readers.location import misplacement
from daemon.readers.problems import quoted, some_of
from daemon.readers.quakeml import is_quakeml, quakeml_cells
from daemon.readers.row import Row
from daemon.readers.spreadsheet import is_workbook, workbook_cells
from daemon.readers.table import PLAIN_FORMAT, Table, table_text, text_cells
from daemon.text_files import Decoded, decode, read_bytes
from daemon.times import compact, iso
from forecasting.catalog import Event
from forecasting.geometry import Region
from forecasting.notice import Notice

# Where every other magnitude is above this, a 0 was not measured.
_APART_FROM_ZERO = 1.5
# Turkish and Greek headings cannot be made out in the Western code page.
_CODE_PAGES = (None, "cp1254", "cp1253")
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d[.,]\d+E\+\d+")
_STATUSES = ("status", "evaluation_status")


@dataclass(frozen=True)
class CatalogReading:
    """Events in time order.

    With `problems`, some rows could not be read, so an event's absence proves nothing. Nor does it
    for the `unsized_origins`, which have no magnitude yet.
    `account` tells how the file was understood, and `doubts` why it is implausible as a whole.
    """

    events: tuple[Event, ...]
    notices: tuple[Notice, ...] = ()
    problems: tuple[str, ...] = ()
    account: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    zone_is_assumed: bool = False
    of_other_type: frozenset[str] = frozenset()
    unsized_origins: tuple[Event, ...] = ()


def read_catalog(path: Path, format: TableFormat = PLAIN_FORMAT) -> CatalogReading:
    return parse_catalog(read_bytes(path), str(path), format)


def parse_catalog(
    content: bytes,
    origin: str,
    format: TableFormat = PLAIN_FORMAT,
    *,
    keep_good_rows: bool = False,
    region: Region | None = None,
) -> CatalogReading:
    """Bad rows raise one UserError or, with `keep_good_rows`, come back as `problems`.

    What is no catalog at all always raises. Given a region, so do swapped coordinates.
    """
    layout = with_choices(LAYOUT, format.columns)
    cells, standard = _cells(content, origin, layout, format)
    if standard:  # in UTC by definition
        format = format.model_copy(update={"timezone": None})
    else:
        cells = with_units_in_headings(cells, layout)
    table = Table(cells, LAYOUT if standard == "QuakeML" else layout, format)
    if not standard and not cells.unterminated:
        _drop_footnotes(table)
    rows = _Rows(table)
    for row in table:
        rows.take(row)
    if not standard:
        require_no_loose_marks(table, rows.times.zone_is_assumed)
    if not keep_good_rows:
        table.problems.raise_if_any()

    found = sorted(rows.events(), key=lambda e: (e.time_s, e.id))
    if region and found:
        _check_coordinates(found, region, origin)
    doubts = implausible(found, rows.magnitudes.zeros, len(found) + len(rows.unsized))
    sizes = [event.magnitude for event in found if event.magnitude]
    if not standard and sizes and min(sizes) > _APART_FROM_ZERO:
        rows.unsized |= {event.id: event for event in found if not event.magnitude}
        found = [event for event in found if event.magnitude]
    return CatalogReading(
        tuple(found),
        rows.notices(),
        table.problems.messages(),
        rows.account(standard),
        tuple(f"{origin}: {doubt}" for doubt in doubts),
        not standard and rows.times.zone_is_assumed,
        frozenset(rows.of_other_type),
        tuple(rows.unsized.values()),
    )


class _Rows:
    """Sorts a table's rows into events and the kinds that are left out."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.magnitudes, self.times = Magnitudes(table), OriginTimes(table)
        self._depths = Depths(table)
        optional = {"type", *_STATUSES} | ({*SCALES, LARGEST} if "magnitude" in table else set())
        self._needed = max(at for name, at in table.position.items() if name not in optional)
        self._named: dict[str, tuple[int, Event]] = {}
        self._nameless: dict[str, list[Event]] = {}
        self._others: list[str] = []
        self._withdrawn: list[str] = []
        self._repeated: list[str] = []
        self.unsized: dict[str, Event] = {}
        self.of_other_type: set[str] = set()

    def take(self, row: Row) -> None:
        if is_other_than_earthquake(row.text("type")):
            self._others.append(row.text("type"))
            return
        if status := next(filter(is_withdrawn, map(row.text, (*_STATUSES, "type"))), None):
            self._withdrawn.append(status)
            return
        if not row.reaches(self._needed):
            return
        time_s, place, size = self.times.of(row), row.place(), self.magnitudes.of(row)
        if row.bad or time_s is None or place is None:
            return
        # Read last: a bad depth is reported, but does not cost a service's reply the event.
        event = Event("", time_s, *place, self._depths.of(row), *(size or (0.0, "")))
        has_id = row.has("id") and not _ROUNDED_BY_A_SPREADSHEET.fullmatch(row.text("id"))
        event = replace(event, id=row.text("id") if has_id else _made_id(event))
        if key_of(row.text("type")) in ("otherevent", "other"):
            self.of_other_type.add(event.id)
        if size is None:
            self.unsized[event.id] = event
        elif has_id:
            self._take_named(row, event)
        elif event in self._nameless.setdefault(event.id, []):
            self._repeated.append(iso(time_s))
        else:
            self._nameless[event.id].append(event)

    def events(self) -> Iterator[Event]:
        """Rows that differ only in what a made id leaves out are numbered, in no file's order."""
        yield from (event for _, event in self._named.values())
        for alike in self._nameless.values():
            first, *others = sorted(alike, key=repr) if len(alike) > 1 else alike
            yield first
            yield from (replace(e, id=f"{e.id}-{number}") for number, e in enumerate(others, 2))

    def account(self, standard: str) -> tuple[str, ...]:
        if standard == "QuakeML":
            return ("Read as QuakeML: each event's preferred origin, in UTC, and its magnitude.",)
        if standard:
            return (*self._table.account(), f"Times are in UTC, as in all {standard}.")
        parts = (self._table, self.times, self._depths, self.magnitudes)
        return tuple(line for part in parts for line in part.account())

    def notices(self) -> tuple[Notice, ...]:
        unsized = [iso(event.time_s) for event in self.unsized.values()]
        return _left_out(self._others, self._withdrawn, unsized, self._repeated)

    def _take_named(self, row: Row, event: Event) -> None:
        line, earlier = self._named.setdefault(event.id, (row.line, event))
        if line != row.line and earlier == event:
            self._repeated.append(iso(event.time_s))
        elif line != row.line:
            row.fail(
                f"the id {quoted(event.id)} is a duplicate of {self._table.problems.place} {line}, "
                "with other values. Keep one, or give each event its own id. If this column is "
                'no id, set catalog.columns.id = "".'
            )
            if event.magnitude > earlier.magnitude:
                self._named[event.id] = (row.line, event)


def _cells(content: bytes, origin: str, layout: Layout, format: TableFormat) -> tuple[Cells, str]:
    """With the name of the standard that they follow, if they are FDSN text or QuakeML."""
    if is_workbook(content):
        return workbook_cells(content, origin, layout, format.sheet), ""
    decoded = table_text(content, origin, layout, format)
    if is_quakeml(decoded.text):
        return quakeml_cells(decoded.text, origin), "QuakeML"
    if not format.encoding and not is_json(decoded.text) and not _is_utf8(content):
        readings = (decode(content, origin, page, names_matter=False) for page in _CODE_PAGES)
        decoded = max(readings, key=lambda reading: _header_fit(reading, origin, layout))
    printed = zmap_cells(decoded.text, origin) or noa_cells(decoded.text, origin)
    cells = without_ruler(printed or text_cells(decoded, origin, layout), layout)
    is_fdsn = cells.separator == "|" and cells.rows[cells.header][1][0].startswith("#")
    return cells, "FDSN text" if is_fdsn else ""


def _is_utf8(content: bytes) -> bool:
    return content.decode("utf-8", "ignore").encode() == content


def _header_fit(decoded: Decoded, origin: str, layout: Layout) -> tuple[int, int]:
    cells = text_cells(Decoded(decoded.text[:20_000]), origin, layout)
    return layout.fit(cells.rows[cells.header][1]) if cells.rows else (0, 0)


def _drop_footnotes(table: Table) -> None:
    """Sentences below the last row, as Mexico's SSN adds. A program's complaint is no footnote."""
    count = 0
    for row in reversed(list(table)):
        text = row.at(0)
        is_sentence = len(re.findall(r"[^\W\d]{2,}\b", text)) >= 4 and not any(row.cells[1:])
        if not is_sentence or re.search(r"(?i)\d[.,:]\d|error|exception|fail|trunc|limit|<", text):
            break
        count += 1
    table.drop_last_rows(count if count < len(table) else 0)


def _made_id(event: Event) -> str:
    facts = f"{event.time_s:.2f} {event.latitude:.4f} {event.longitude:.4f} {event.magnitude:.2f}"
    return f"{compact(event.time_s)}-{hashlib.sha256(facts.encode()).hexdigest()[:6]}"


def _check_coordinates(events: list[Event], region: Region, origin: str) -> None:
    latitude = [event.latitude for event in events]
    longitude = [event.longitude for event in events]
    far, causes = misplacement(region, latitude, longitude)
    if len(far) == len(events) and len(causes) > len(events) / 2:
        raise UserError(f"{origin}: no event is near the region. {next(iter(causes.values()))}")


def _left_out(
    others: list[str], withdrawn: list[str], unsized: list[str], repeated: list[str]
) -> tuple[Notice, ...]:
    notices = []
    if others:
        notices.append(
            Notice(
                "Catalog entries left out because they are not earthquakes: {count} ({types}).",
                {"count": str(len(others)), "types": some_of(sorted(set(others)))},
            )
        )
    if withdrawn:
        notices.append(
            Notice(
                "Catalog entries left out because the agency withdrew them: {count} ({types}).",
                {"count": str(len(withdrawn)), "types": some_of(sorted(set(withdrawn)))},
            )
        )
    if unsized:
        notices.append(
            Notice(
                "Earthquakes left out until the catalog gives their magnitude: {count} ({times}).",
                {"count": str(len(unsized)), "times": some_of(sorted(unsized, reverse=True))},
            )
        )
    if repeated:
        notices.append(
            Notice(
                "Catalog rows that repeat another and were counted once: {count} ({times}).",
                {"count": str(len(repeated)), "times": some_of(sorted(repeated))},
            )
        )
    return tuple(notices)
