"""Files to and from the second folder: whole or not at all, private, and read back.

SQLite never opens a file there. On a mount that hangs, it would keep locks that every thread needs.
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

PARTIAL = ".partial-"
_PIECE_BYTES = 2**20

Progress = Callable[[], object]


def pieces_of(path: Path, progress: Progress = bool) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(_PIECE_BYTES):
            progress()
            yield piece


def digest_of(pieces: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()


def is_intact(path: Path, digest: str, progress: Progress = bool) -> bool:
    try:
        return digest_of(pieces_of(path, progress)) == digest
    except FileNotFoundError:
        return False


def put(
    path: Path, pieces: Iterable[bytes], digest: str | None = None, progress: Progress = bool
) -> str:
    """Returns the digest. With one given, other content is refused.

    It makes no folder, so that nothing lands on the bare mount point when the share goes away.
    """
    scratch, written = path.with_name(f"{PARTIAL}{path.name}"), hashlib.sha256()
    try:
        with open(scratch, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            for piece in pieces:
                written.update(piece)
                file.write(piece)
            file.flush()
            os.fsync(file.fileno())
            if hasattr(os, "posix_fadvise"):  # or this host's memory would be read back
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if not is_intact(scratch, digest or written.hexdigest(), progress):
            raise OSError(0, "its checksum does not match", str(path))
        scratch.replace(path)
    except BaseException:
        with suppress(OSError):
            scratch.unlink()
        raise
    sync_names(path.parent)
    return written.hexdigest()


def sync_names(folder: Path) -> None:
    with suppress(OSError):  # not every share can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def cause_of(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".")
