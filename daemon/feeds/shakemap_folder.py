"""ShakeMaps in a folder, with a subfolder for each earthquake."""

from collections.abc import Iterator
from pathlib import Path

from daemon.errors import UserError
from daemon.feeds.files import Mark, is_finished_file, mark_of
from daemon.readers.shakemap import INFO, RUPTURE, STATIONS, ShakeMapReading, read_shakemap

# Where ShakeMap's own working folders, and ComCat's downloads, keep an event's files.
_INSIDE = ("current/products", "products", "download", "current", "")
_OLDER_FORMS = ("stationlist.xml", "grid.xml", "shake_result.hdf")


class ShakeMapFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._read: dict[str, tuple[list[Mark], ShakeMapReading]] = {}

    def names(self) -> list[str]:
        """Of the subfolders that hold something. The folder's own files go by the name "."."""
        try:
            names = [path.name for path in self.folder.iterdir() if path.is_dir()]
            return sorted(
                name
                for name in (".", *(name for name in names if is_finished_file(Path(name))))
                if name.isprintable() and self._files(name)
            )
        except OSError as error:
            raise UserError(
                f"records.shakemaps: {error.filename}: {error.strerror}. Give a readable folder "
                "with a subfolder for each earthquake."
            ) from None

    def read(self, name: str) -> ShakeMapReading:
        """The same object, until one of its files changes."""
        try:
            files = self._files(name)
        except OSError as error:
            raise UserError(f"{error.filename}: {error.strerror}. Check its permissions.") from None
        if STATIONS not in files and RUPTURE not in files:
            raise UserError(
                f"{self.folder / name}: it has no {STATIONS} or {RUPTURE}. Add them: a ShakeMap's "
                "grid and XML files are not read."
            )
        marks = [mark_of(path) for path in files.values()]
        if name not in self._read or self._read[name][0] != marks:
            self._read[name] = marks, read_shakemap(name, files)
        return self._read[name][1]

    def all_files(self) -> list[Path]:
        """Those that are read."""
        listed = (item for name in self.names() for item in self._files(name).items())
        return [path for kind, path in listed if kind not in _OLDER_FORMS]

    def _files(self, name: str) -> dict[str, Path]:
        found = list(self._candidates(name))
        return next((files for files in found if STATIONS in files), found[0] if found else {})

    def _candidates(self, name: str) -> Iterator[dict[str, Path]]:
        for inside in ("",) if name == "." else _INSIDE:
            folder = self.folder / name / inside
            paths = sorted(folder.iterdir()) if folder.is_dir() else []
            named = {path.name.casefold(): path for path in paths}
            if known := {
                kind: named[kind]
                for kind in (STATIONS, RUPTURE, INFO, *_OLDER_FORMS)
                if kind in named
            }:
                yield known
