"""A catalog file, or a folder of snapshots of one, as listings."""

import math
import re
from dataclasses import replace
from pathlib import Path

from daemon.config.file import Config
from daemon.errors import UserError
from daemon.feeds.event_service import ends_in_mid_row, is_self_delimiting
from daemon.feeds.listing import Listing, watched_region
from daemon.feeds.transport import MEGABYTE
from daemon.readers.catalog import parse_catalog
from daemon.store.database import Store
from daemon.store.events import known_events
from daemon.times import from_iso
from forecasting.catalog import lower_edge
from forecasting.notice import Notice

LARGEST_FILE_BYTES = 256 * MEGABYTE
# More of the newest events than this are not withdrawn at once: the file has lost its end.
MOST_WITHDRAWN = 3
UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp", "~")
_TIME_IN_NAME = re.compile(
    r"(?<!\d)(\d{4})-?(\d\d)-?(\d\d)[T_ -]?(\d\d)[-:_]?(\d\d)(?:[-:_]?(\d\d))?(?!\d)"
)


def is_finished_file(path: Path) -> bool:
    """Not hidden, and not under a name that editors and transfer programs use while writing."""
    name = path.name.lower()
    return not name.startswith((".", "~$")) and not name.endswith(UNFINISHED_SUFFIXES)


def snapshots(folder: Path) -> list[tuple[float, Path]]:
    """With the time at which each was known, oldest first."""
    try:
        paths = [path for path in folder.iterdir() if is_finished_file(path) and path.is_file()]
    except OSError as error:
        raise UserError(f"{folder}: cannot be listed: {error.strerror}.") from None
    found = []
    for path in paths:
        if match := _TIME_IN_NAME.search(path.name):
            try:
                found.append((from_iso("{}-{}-{}T{}:{}:{}".format(*match.groups("00"))), path))
            except ValueError:
                raise UserError(f"{path}: its name is no valid time. Rename it.") from None
        elif not path.name.lower().startswith("readme"):
            raise UserError(
                f"{path}: a snapshot is named by the UTC time at which it was known, such as "
                "20190705T071800Z.csv. Rename the file or move it out of the folder."
            )
    if not found:
        raise UserError(
            f"{folder}: holds no catalog snapshot. Add one, named by the UTC time at which it "
            "was known, such as 20190705T071800Z.csv."
        )
    return sorted(found)


def read_listing(path: Path, config: Config) -> tuple[Listing, tuple[Notice, ...]]:
    """A file speaks for the time from its first event on, so a rolling export deletes nothing."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise UserError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(content) > LARGEST_FILE_BYTES:
        raise UserError(
            f"{path}: larger than {LARGEST_FILE_BYTES // MEGABYTE} MB. Export the region only."
        )
    if ends_in_mid_row(content):
        raise UserError(
            f"{path}: its last row is cut short. If the file is not still being written, "
            "complete the row and end it with a line break."
        )
    reading = parse_catalog(content, str(path), config.catalog)
    region, notices = watched_region(config), reading.notices
    inside = region.contains(
        [event.latitude for event in reading.events], [event.longitude for event in reading.events]
    )
    events = tuple(event for event, kept in zip(reading.events, inside, strict=True) if kept)
    if reading.events and not events:
        notices += (
            Notice(
                "None of the {count} events in the catalog file lies in or near the region. "
                "Check the region's coordinates.",
                {"count": str(len(reading.events))},
            ),
        )
    times_s = [event.time_s for event in reading.events]
    # A writer that stalls stops anywhere, and seldom at the end of a line.
    closed = content.endswith((b"\n", b"\r", b"\0")) or is_self_delimiting(content)
    span = (min(times_s, default=-math.inf), math.inf if closed else max(times_s, default=math.inf))
    least = min([lower_edge(config.min_magnitude), *(event.magnitude for event in reading.events)])
    return Listing(events, (span,), region, least), notices


def guarded(listing: Listing, store: Store, until_s: float) -> Listing:
    """Without events still to come, and not speaking for an end that the file may have lost."""
    listing = replace(listing, events=tuple(e for e in listing.events if e.time_s <= until_s))
    if not listing.events:
        return listing
    last_s = max(event.time_s for event in listing.events)
    beyond = sum(e.time_s > last_s and listing.covers(e) for e in known_events(store))
    if beyond <= MOST_WITHDRAWN:
        return listing
    return replace(listing, spans=((listing.spans[0][0], last_s),))
