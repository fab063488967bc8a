"""Whole copies of the store in a series: made, checked and pruned."""

import gzip
import shutil
import zlib
from pathlib import Path

from daemon.copies.layout import (
    MANIFEST_NAME,
    Head,
    Listing,
    Manifest,
    Series,
    changes_in,
    read,
    write,
)
from daemon.copies.transfer import PARTIAL, Progress, is_intact, pieces_of, put, sync_names
from daemon.errors import UserError
from daemon.store.database import STORE_NAME
from daemon.times import compact

# A full copy must never take the room that the next findings need.
SPARE_BYTES = 50_000_000
UNZIP_ERRORS = (OSError, EOFError, zlib.error)


def manifest_of(copy: Path) -> Manifest | None:
    return read(Manifest, copy / MANIFEST_NAME)


def add_full_copy(
    series: Series, staged: Path, head: Head, time_s: float, progress: Progress
) -> Path:
    """`staged` is a checked copy on this host. It gets its name only once it has been read back."""
    scratch = series.folder / "full" / f"{PARTIAL}copy"
    shutil.rmtree(scratch, ignore_errors=True)
    size = staged.stat().st_size
    _make_room(series, size, progress)
    try:
        scratch.mkdir(0o700)
        digest = put(scratch / STORE_NAME, pieces_of(staged, progress), progress=progress)
        write(scratch / MANIFEST_NAME, Manifest(head, time_s, size, digest))
        target = scratch.with_name(f"{head.number:010}-{compact(time_s)}")
        shutil.rmtree(target, ignore_errors=True)  # a damaged one, from this very second
        scratch.rename(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    sync_names(target.parent)
    return target


def _make_room(series: Series, size: int, progress: Progress) -> None:
    def is_short() -> bool:
        return shutil.disk_usage(series.folder).free < size + SPARE_BYTES

    if not is_short():
        return
    copies = series.full_copies()
    good = next((copy for copy in copies if _is_good(copy, progress)), None)
    for copy in reversed(copies):
        if good and copy != good and is_short():
            shutil.rmtree(copy)
    if is_short():
        raise UserError(
            f"backup.folder: {series.folder.parent} has no room for a full copy of "
            f"{size / 1e6:.0f} MB. Free some space there. The last good copy is kept."
        )


def _is_good(copy: Path, progress: Progress) -> bool:
    manifest = manifest_of(copy)
    return manifest is not None and is_intact(copy / STORE_NAME, manifest.digest, progress)


def is_restorable(series: Series, copy: Path, number: int, reading: Progress | None) -> bool:
    """Whether the copy and the changes up to `number` are there. `reading` has them read too."""
    manifest, path = manifest_of(copy), copy / STORE_NAME
    needed = range(changes_in(copy) + 1, number + 1)
    if not (manifest and path.is_file() and path.stat().st_size == manifest.size):
        return False
    if not set(needed) <= set(series.changes()):
        return False
    if reading is None:
        return True
    return _is_good(copy, reading) and all(_unzips(series.change(n), reading) for n in needed)


def _unzips(path: Path, progress: Progress) -> bool:
    try:
        with gzip.open(path) as file:
            while file.read(2**20):
                progress()
            return file.tell() > 0
    except UNZIP_ERRORS:
        return False


def drop_damaged_files(series: Series, listing: Listing, progress: Progress) -> None:
    for listed in listing.files.values():
        if not is_intact(series.file(listed.digest), listed.digest, progress):
            series.file(listed.digest).unlink(missing_ok=True)


def prune_copies(series: Series, good: Path, keep: int, progress: Progress) -> int:
    """`good` has just been read back. Returns the last change that no kept copy needs."""
    others = [copy for copy in series.full_copies() if copy != good]
    for copy in others[keep - 1 :]:
        shutil.rmtree(copy)
    oldest = min(map(changes_in, [good, *others[: keep - 1]]))
    for number in series.changes():
        if number <= oldest:
            series.change(number).unlink()
            progress()
    return oldest


def prune_files(series: Series, oldest: int) -> None:
    """No file may be on its way meanwhile, since no listing would name it yet."""
    numbers = series.listings()
    first = max((number for number in numbers if number <= oldest), default=0)
    wanted: set[str] = set()
    for number in numbers:
        if number < first:
            series.listing(number).unlink()
        elif listing := read(Listing, series.listing(number)):
            wanted |= {listed.digest for listed in listing.files.values()}
    for path in (series.folder / "files").iterdir():
        if path.name not in wanted:
            path.unlink()
