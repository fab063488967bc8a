"""A folder of records: every file's header, completed from the manifest and any StationXML."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from daemon.errors import UserError
from daemon.readers import manifest
from daemon.readers.accelerogram import traces_in
from daemon.readers.station_xml import Channels, is_station_xml, read_channels, with_channel
from daemon.readers.trace import VERTICAL, Trace
from daemon.text_files import read_bytes

# Hidden files, and those that an editor or a transfer is still writing.
_TRANSIENT = re.compile(
    r"(?i)[.~].*|.*(~|\.(tmp|part|partial|filepart|crdownload))|__MACOSX|thumbs\.db|desktop\.ini"
)
_DOCUMENT = re.compile(r"(?i)(readme|licen[cs]e).*|.*\.(md|pdf|png|jpe?g|svg|html?|docx?|json|log)")


@dataclass
class Scan:
    """`traces` are horizontal accelerations. `problems` pairs a file with what is wrong with it."""

    traces: list[Trace] = field(default_factory=list)
    passed_over: list[Path] = field(default_factory=list)
    problems: list[tuple[Path, str]] = field(default_factory=list)
    metadata: list[Path] = field(default_factory=list)

    @contextmanager
    def reading(self, path: Path) -> Iterator[None]:
        """Notes a file's mistake and goes on, so that it hides no other file."""
        try:
            yield
        except UserError as error:
            self.problems.append((path, str(error)))


def record_files(folder: Path) -> list[Path]:
    """All that a reading looks at, subfolders included."""
    try:
        next(folder.iterdir(), None)  # rglob passes over a missing or closed folder in silence
        return sorted(
            path
            for path in folder.rglob("*")
            if path.is_file()
            and not any(_TRANSIENT.fullmatch(part) for part in path.relative_to(folder).parts)
        )
    except OSError as error:
        raise UserError(f"{folder}: {error.strerror}. Give a folder of records.") from None


def scan_folder(folder: Path) -> Scan:
    scan = Scan()
    files = record_files(folder)
    manifests = [path for path in files if path.name.casefold() in manifest.NAMES]
    described = _described(scan, manifests, files)
    station_files = []
    traces: list[Trace] = []
    for path in files:
        if path in manifests or path in described.refused:
            continue
        with scan.reading(path):
            if _DOCUMENT.fullmatch(path.name) and path not in described.facts:
                scan.passed_over.append(path)
            elif path.suffix.casefold() == ".xml" and is_station_xml(read_bytes(path, 4096)):
                station_files.append(path)
            else:
                traces += [described.applied_to(trace) for trace in traces_in(path)]

    channels: Channels = {}
    for path in station_files:
        with scan.reading(path):
            for seed_id, epochs in read_channels(path).items():
                channels.setdefault(seed_id, []).extend(epochs)
    for trace in traces:
        with scan.reading(trace.path):
            trace = with_channel(trace, channels.get(trace.seed_id or "", ()))
            if trace.other_content or trace.direction == VERTICAL:
                scan.passed_over.append(trace.path)
            else:
                scan.traces.append(trace)
    used = {trace.path for trace in scan.traces}
    scan.passed_over = sorted(set(scan.passed_over) - used)
    scan.metadata = manifests + station_files
    return scan


def _described(scan: Scan, manifests: list[Path], files: list[Path]) -> manifest.Manifest:
    """Each folder's manifest speaks for the files in and below it."""
    facts = {}
    refused: set[Path] = set()
    for path in manifests:
        with scan.reading(path):
            if twins := [
                other for other in manifests if other < path and other.parent == path.parent
            ]:
                raise UserError(f"{path}: the folder also has {twins[0].name}. Keep one of them.")
            below = [file for file in files if file.is_relative_to(path.parent)]
            read = manifest.read_manifest(path, below)
            facts.update(read.facts)
            refused.update(read.refused)
            scan.problems += [(path, problem) for problem in read.problems]
    return manifest.Manifest(facts, frozenset(refused))
