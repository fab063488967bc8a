"""The files that a new host needs, beside the store.

Private keys are left out, and so are the catalog and the records: the store has them, and an
old export would pass for a fresh one.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

from daemon.config.file import Config
from daemon.copies.layout import Listed, Listing, Series
from daemon.copies.transfer import digest_of, pieces_of, put
from daemon.errors import UserError
from daemon.feeds.shakemap_folder import ShakeMapFolder
from daemon.readers.folder import record_files
from daemon.readers.gis.bundles import side_files

# The configuration, the register and all that they led to, as they were when taken in.
Adopted = dict[Path, bytes]


def named_files(config: Config) -> Iterator[Path]:
    """Those that are read later than the register, or not whole. Some may not exist."""
    records, look, structures = config.records, config.bulletin, config.structures
    for name in filter(None, (look.boundaries, structures.vs30 if structures else None)):
        yield from (config.path(name), *side_files(config.path(name)))
    certificates = (config.catalog.ca_file, records.ca_file, config.mail.ca_file)
    named = (look.logo, records.flatfile, records.stations, *certificates)
    yield from (config.path(name) for name in named if name)
    if records.stations:
        yield from config.path(records.stations).glob("*.[xX][mM][lL]")
    if records.shakemaps:  # one that a new host lacked would count as withdrawn
        with suppress(UserError, OSError):
            yield from ShakeMapFolder(config.path(records.shakemaps)).all_files()
    if records.pool:
        with suppress(UserError):  # the records feed reports it
            yield from record_files(config.path(records.pool))
    if look.templates:
        yield from _templates_in(config.path(look.templates))


def _templates_in(folder: Path) -> set[Path]:
    """Those that replace a built-in one, and those that they name. The folder may hold more."""
    found: set[Path] = set()
    names = list(_built_in_names())
    while names:
        path = folder / names.pop()
        with suppress(OSError):
            if path not in found and ".." not in path.parts[len(folder.parts) :]:
                text = path.read_text("utf-8", "replace")
                found.add(path)
                for tag in re.findall(r"\{%[-+\s]*(?:include|extends|import|from)\b(.*?)%\}", text):
                    names += re.findall(r"""["']/*([^"']+)["']""", tag)
    return found


@cache
def _built_in_names() -> list[str]:
    folder = Path(str(files("templates")))
    kinds = (".html", ".txt", ".xml", ".css", ".js")
    return [str(path.relative_to(folder)) for path in folder.rglob("*") if path.suffix in kinds]


def _holds_a_key(path: Path) -> bool:
    """A file of certificates may have the private key in it too."""
    with path.open("rb") as file:
        return b"PRIVATE KEY-----" in file.read(2**20)


class FileCopier:
    """Puts the files into a series. It reads only those that have changed."""

    def __init__(self, series: Series, config_path: Path) -> None:
        self._series, self._config_path = series, config_path.absolute()
        self._adopted: Adopted = {}
        self._taken_in: dict[str, Listed] = {}
        self._others: dict[Path, tuple[object, Listed | None]] = {}

    def copy(self, config: Config, adopted: Adopted, before: Listing | None) -> Listing:
        """With nothing `adopted`, an edit was refused at start, and the last good files stay."""
        if not adopted:
            self._taken_in = before.files if before else {}
        elif adopted is not self._adopted:
            self._taken_in = {self._name(p): self._put(p, data) for p, data in adopted.items()}
            self._adopted = adopted
        others = {
            self._name(path): listed
            for path in sorted(set(named_files(config)) - adopted.keys())
            if (listed := self._other(path))
        }
        return Listing(self._config_path.name, self._taken_in | others)

    def _name(self, path: Path) -> str:
        folder = self._config_path.parent
        return str(path.relative_to(folder) if path.is_relative_to(folder) else path)

    def _other(self, path: Path) -> Listed | None:
        """One that is missing, or is being written, keeps its last copy."""
        mark, listed = self._others.get(path, (None, None))
        try:
            status = path.stat()
            now = (status.st_ino, status.st_size, status.st_mtime_ns)
            if now == mark or not path.is_file() or _holds_a_key(path):
                return listed
            fresh = Listed(digest_of(pieces_of(path)), status.st_size, status.st_mode & 0o777)
        except OSError:
            return listed
        if not self._has(fresh):
            try:
                put(self._series.file(fresh.digest), pieces_of(path), fresh.digest)
            except OSError:
                if digest_of(pieces_of(path)) == fresh.digest:
                    raise
                return listed
        self._others[path] = (now, fresh)
        return fresh

    def _put(self, path: Path, content: bytes) -> Listed:
        mode = 0o600
        with suppress(OSError):
            mode = path.stat().st_mode & 0o777
        listed = Listed(digest_of([content]), len(content), mode)
        if not self._has(listed):
            put(self._series.file(listed.digest), [content])
        return listed

    def _has(self, listed: Listed) -> bool:
        path = self._series.file(listed.digest)
        return path.is_file() and path.stat().st_size == listed.size
