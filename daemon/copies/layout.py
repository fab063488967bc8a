"""The second folder, at format 1. What is released here must stay readable.

aftertag-copies.json         the format, and the proof that the share is mounted
SERIES/head.json             how far this series has come
SERIES/full/NUMBER-TIME/     aftertag.db, and copy.json with its checksum
SERIES/changes/NUMBER.gz     the rows that the store gained or changed
SERIES/listings/NUMBER.json  the configuration's files, from that change on
SERIES/files/DIGEST          their contents

A series has one writer. A daemon that is not sure of being that writer begins another.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter

from daemon.copies.transfer import put
from daemon.errors import UserError
from daemon.store.changes import Position

FORMAT = 1
MARK_NAME = "aftertag-copies.json"
MANIFEST_NAME = "copy.json"
_STAMP = r"\d{8}T\d{6}Z"

Document = TypeVar("Document")


@dataclass(frozen=True)
class Mark:
    format: int


@dataclass(frozen=True)
class Head:
    """At `time_s`, the changes up to `number` held all that the store did.

    `writer` names one run of a daemon. `replaces` has the series that this one took over from,
    each with the time of its head then.
    """

    name: str
    writer: str
    time_s: float
    number: int
    position: Position
    replaces: dict[str, float]


@dataclass(frozen=True)
class Manifest:
    """Of a full copy, which holds at least all that `head` speaks of."""

    head: Head
    time_s: float
    size: int
    digest: str


@dataclass(frozen=True)
class Listed:
    digest: str
    size: int
    mode: int


@dataclass(frozen=True)
class Listing:
    """By path, which is relative to the configuration's folder if the configuration's is."""

    configuration: str
    files: dict[str, Listed]


_ADAPTERS: dict[type, TypeAdapter] = {}


def _adapter(kind: type) -> TypeAdapter:
    return _ADAPTERS.get(kind) or _ADAPTERS.setdefault(kind, TypeAdapter(kind))


def read(kind: type[Document], path: Path) -> Document | None:
    """None if it is missing or damaged. Trouble with the mount is raised."""
    try:
        return _adapter(kind).validate_json(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None


def write(path: Path, document: object) -> None:
    put(path, [_adapter(type(document)).dump_json(document, indent=1)])


def is_marked(folder: Path) -> bool:
    mark = read(Mark, folder / MARK_NAME)
    if mark and mark.format > FORMAT:
        raise UserError(f"{folder}: written by a newer Aftertag. Upgrade to use it.")
    return mark is not None


def require_mark(folder: Path) -> None:
    if not is_marked(folder):
        raise UserError(
            f"backup.folder: {folder} has no readable {MARK_NAME}, so it is probably not mounted. "
            "Mount it. If it is mounted and new, run `aftertag backup CONFIG --prepare` once."
        )


@dataclass(frozen=True)
class Series:
    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    def make(self) -> None:
        for part in ("", "full", "changes", "listings", "files"):
            (self.folder / part).mkdir(0o700, exist_ok=True)

    def head(self) -> Head | None:
        return read(Head, self.folder / "head.json")

    def write_head(self, head: Head) -> None:
        write(self.folder / "head.json", head)

    def full_copies(self) -> list[Path]:
        """The newest first: by the changes that they hold, since a clock may have been wrong."""
        return _matching(self.folder / "full", rf"\d{{10}}-{_STAMP}")[::-1]

    def change(self, number: int) -> Path:
        return self.folder / "changes" / f"{number:010}.gz"

    def changes(self) -> list[int]:
        return [int(path.stem) for path in _matching(self.folder / "changes", r"\d{10}\.gz")]

    def listing(self, number: int) -> Path:
        return self.folder / "listings" / f"{number:010}.json"

    def listings(self) -> list[int]:
        return [int(path.stem) for path in _matching(self.folder / "listings", r"\d{10}\.json")]

    def file(self, digest: str) -> Path:
        return self.folder / "files" / digest


def changes_in(copy: Path) -> int:
    """The number of the last change that a full copy is sure to hold."""
    return int(copy.name.partition("-")[0])


def series_in(folder: Path) -> list[Series]:
    return [Series(path) for path in _matching(folder, rf"{_STAMP}-[0-9a-f]+")]


def _matching(folder: Path, pattern: str) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if re.fullmatch(pattern, path.name))
    except (FileNotFoundError, NotADirectoryError):
        return []
