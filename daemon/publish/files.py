"""Writing the site's files so that a reader never sees part of one."""

import gzip
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Yields a scratch path, which takes the place of `path` if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{path.name}")
    try:
        yield scratch
        if durable:
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, pieces: str | Iterable[str], *, durable: bool = False) -> Path:
    with (
        replacing(path, durable=durable) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        file.writelines([pieces] if isinstance(pieces, str) else pieces)
    return path


def copy_whole(source: Path, target: Path) -> None:
    """A hard link where the file system has them: no file of the site is changed in place."""
    with replacing(target) as scratch:
        scratch.unlink(missing_ok=True)  # one left by a crash may be a link to a published file
        try:
            scratch.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, scratch)


def gzipped(path: Path) -> Path:
    """A compressed copy beside it, with the same bytes each time."""
    target = path.with_name(f"{path.name}.gz")
    with (
        replacing(target, durable=True) as scratch,
        path.open("rb") as source,
        scratch.open("wb") as raw,
        gzip.GzipFile(path.name, "wb", 3, raw, mtime=0) as file,
    ):
        shutil.copyfileobj(source, file)
    return target


def remove_others(folder: Path, names: Collection[str]) -> None:
    for path in folder.glob("*"):
        if path.name not in names and path.is_file():
            path.unlink()
