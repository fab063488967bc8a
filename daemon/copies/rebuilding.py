"""A store from a series: its newest good full copy, and the changes since."""

import errno
import gzip
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from daemon.copies.full_copies import UNZIP_ERRORS, manifest_of
from daemon.copies.layout import Series, changes_in
from daemon.copies.transfer import cause_of, digest_of, pieces_of
from daemon.store.backup import seal
from daemon.store.changes import add_change
from daemon.store.database import STORE_NAME
from daemon.times import iso

Tell = Callable[[str], None]


@dataclass(frozen=True)
class Rebuilt:
    """It holds the changes up to `number`. `is_whole` says that none was lost."""

    number: int
    time_s: float
    is_whole: bool


def rebuild(series: Series, only: Path | None, into: Path, tell: Tell) -> Rebuilt | None:
    """None if no full copy is good. With `only`, that one is taken, and no later change."""
    for copy in [only] if only else series.full_copies():
        time_s = _fetch(copy, into, tell)
        if time_s is None:
            continue
        tell(f"The full copy of {iso(time_s)} is good.")
        rebuilt = Rebuilt(changes_in(copy), time_s, True)
        if not only:
            rebuilt = _add_changes(series, rebuilt, into, tell)
        seal(into / STORE_NAME)
        return rebuilt
    return None


def _fetch(copy: Path, into: Path, tell: Tell) -> float | None:
    """Trouble with this host's disk is raised, and not taken for damage."""
    target = into / STORE_NAME
    try:
        manifest = manifest_of(copy)
        if manifest is None:
            cause = "its description cannot be read"
        else:
            with (copy / STORE_NAME).open("rb") as source, target.open("wb") as file:
                shutil.copyfileobj(source, file)
            if digest_of(pieces_of(target)) == manifest.digest:
                return manifest.time_s
            cause = "its checksum does not match"
    except OSError as error:
        _raise_unless_damage(error)
        cause = cause_of(error)
    tell(f"DAMAGED: the full copy {copy} is passed over: {cause}.")
    return None


def _add_changes(series: Series, base: Rebuilt, into: Path, tell: Tell) -> Rebuilt:
    head, scratch = series.head(), into / "change.db"
    last = max([base.number, head.number if head else 0, *series.changes()])
    time_s, added, lost, is_whole = base.time_s, 0, 0, True

    def report_loss(until: str) -> None:
        tell(
            f"DAMAGED: changes that are missing or cannot be read: {lost}. What was entered "
            f"between {iso(time_s)} and {until} may be LOST. Enter it again."
        )

    for number in range(base.number + 1, last + 1):
        try:
            with gzip.open(series.change(number)) as source, scratch.open("wb") as file:
                shutil.copyfileobj(source, file)
            if not scratch.stat().st_size:
                raise EOFError
        except UNZIP_ERRORS as error:
            _raise_unless_damage(error)
            lost, is_whole = lost + 1, False
            continue
        cut_s = add_change(into, scratch, after_a_gap=not is_whole)
        if lost:
            report_loss(iso(cut_s))
        time_s, added, lost = cut_s, added + 1, 0
    if lost:
        report_loss("the end")
    elif head and head.number == last:
        time_s = max(time_s, head.time_s)
    tell(f"Later changes added: {added}.")
    return Rebuilt(last, time_s, is_whole)


def _raise_unless_damage(error: Exception) -> None:
    """A copy that this user may not read, or has no room for, is not to be passed over."""
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES):
        raise error
