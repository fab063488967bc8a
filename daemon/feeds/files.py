"""Watched files, which another program may be writing."""

from pathlib import Path
from typing import NamedTuple

from daemon.errors import UserError
from daemon.feeds.transport import MEGABYTE

LARGEST_FILE_BYTES = 256 * MEGABYTE
UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp", "~")


class Mark(NamedTuple):
    """Changes whenever the file does."""

    path: Path
    size: int
    modified_ns: int
    inode: int


def mark_of(path: Path) -> Mark:
    try:
        status = path.stat()
    except OSError as error:
        raise _unreadable(path, error) from None
    return Mark(path, status.st_size, status.st_mtime_ns, status.st_ino)


def is_finished_file(path: Path) -> bool:
    """Not hidden, and not under a name that editors and transfer programs use while writing."""
    name = path.name.lower()
    return not name.startswith((".", "~$")) and not name.endswith(UNFINISHED_SUFFIXES)


def read_limited(path: Path) -> bytes:
    try:
        if path.stat().st_size <= LARGEST_FILE_BYTES:
            with path.open("rb") as file:
                return file.read(LARGEST_FILE_BYTES)
    except OSError as error:
        raise _unreadable(path, error) from None
    raise UserError(
        f"{path}: larger than {LARGEST_FILE_BYTES // MEGABYTE} MB. Export a smaller part."
    )


def read_whole_table(path: Path) -> bytes:
    content = read_limited(path)
    if ends_in_mid_row(content):
        raise UserError(
            f"{path}: its last row is cut short. If the file is not still being written, "
            "complete the row and end it with a line break."
        )
    return content


def is_closed(content: bytes) -> bool:
    """A writer that stalls stops anywhere, and seldom at the end of a line.

    XML, JSON and workbooks do not parse at all when cut short.
    """
    opening = content[:64].lstrip(b"\xef\xbb\xbf \t\r\n")
    return content.rstrip(b"\0\x1a").endswith((b"\n", b"\r")) or opening.startswith(
        (b"<", b"{", b"[", b"PK\x03")
    )


def ends_in_mid_row(content: bytes) -> bool:
    """Whether a table's last line is unterminated and has fewer fields than the one before."""
    lines = content[-16384:].splitlines()
    if is_closed(content) or len(lines) < 2 or not lines[-1].strip():
        return False
    previous, last = (b"".join(line.split(b'"')[::2]) for line in lines[-2:])
    header = content[:4096].splitlines()[0]
    separator = max((b"|", b";", b"\t", b","), key=header.count)
    return last.count(separator) < min(previous.count(separator), header.count(separator))


def _unreadable(path: Path, error: OSError) -> UserError:
    return UserError(f"{path}: cannot be read: {error.strerror}. Check its path and permissions.")
