"""A folder that files are dropped into: provided records, and unprocessed data to be cut."""

import contextlib
import hashlib
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from obspy import Stream, UTCDateTime, read

from daemon.config.file import Config
from daemon.errors import UserError
from daemon.feeds.archive import StationFiles
from daemon.feeds.failure import Unusable
from daemon.feeds.files import Mark, mark_of
from daemon.feeds.instrument import ground_motion, roughly_in_g
from daemon.feeds.stations import Sensor, Site, chosen_sites
from daemon.feeds.undescribed import Holding, unused_files
from daemon.readers import manifest
from daemon.readers.folder import record_files, scan_folder
from daemon.readers.namesakes import are_apart
from daemon.readers.records import RecordsReading, passed_over_notices, read_records
from daemon.readers.trace import COUNTS
from daemon.readers.waveform_files import binary_format
from daemon.store.records import record_key
from daemon.text_files import read_bytes
from forecasting.accelerograms.extraction import LEAD_S, Window, between
from forecasting.accelerograms.peaks import Peak, strong_peaks, sustained_peak_g
from forecasting.accelerograms.processing import Components
from forecasting.accelerograms.quality import Unfit, check_raw
from forecasting.accelerograms.record import Record, Station
from structures.models.structure import Structure

UNUSABLE_COUNT = 10
UNUSABLE_SHARE = 0.9


class DropFolder:
    """`problems` has what is wrong with the `unread` files; the others are read all the same.

    `unusable` says that next to nothing in a well-filled folder can be read.
    """

    continuous = False

    def __init__(self, config: Config, folder: Path) -> None:
        self.folder = folder
        self.problems: list[str] = []
        self.unread: list[str] = []
        self.unusable = False
        self._config = config
        self._stations = StationFiles(config, folder)
        self._seen: set[Mark] | None = None
        self._clean: set[Mark] = set()
        self._holdings: dict[Mark, list[Holding]] = {}
        self._counts: dict[Mark, list[Holding]] = {}
        self._timed: dict[str, tuple[Record, str]] = {}
        self._in_headers: dict[str, Station] = {}
        self._peaks: dict[object, list[Peak]] = {}

    @property
    def unprocessed_count(self) -> int:
        return len(self._counts) + len(self._timed)

    def forget(self) -> None:
        """The next refresh reads every file again."""
        self._seen, self._clean = None, set()

    def refresh(self) -> RecordsReading:
        """What new and changed files hold. Data with a clock is kept back, to be cut by event."""
        self._stations.refresh()
        marks = set()
        for path in record_files(self.folder):
            with contextlib.suppress(UserError):  # it was moved away just now
                marks.add(mark_of(path))
        if marks | set(self._stations.marks) == self._seen:
            return RecordsReading(())
        self._counts = self._files_of_counts(marks)
        others = {
            mark
            for mark in marks - set(self._counts) - set(self._stations.marks)
            if not _is_manifest(mark.path)
        }
        if any(_is_manifest(mark.path) for mark in marks ^ self._clean):
            self._clean = set()
        changed = [mark.path for mark in others - self._clean]
        self.problems = list(self._stations.problems) if self._config.records.stations else []
        try:
            reading = read_records(self.folder, only=changed)
            self._clean = others | {mark for mark in marks if _is_manifest(mark.path)}
        except UserError as error:
            self.problems += str(error).splitlines()
            reading = read_records(self.folder, only=changed, skip_bad_files=True)
        self._seen = marks | set(self._stations.marks)
        reading = self._with_unused_counts(reading)
        self._in_headers |= {
            record.station.code: record.station
            for record in (*reading.records, *reading.unprocessed)
        }
        self.unread = [path.relative_to(self.folder).as_posix() for path in reading.unread]
        self.unusable = len(self.unread) >= max(UNUSABLE_COUNT, UNUSABLE_SHARE * len(marks))
        if self._config.records.stations:
            self.unread += self._stations.unread

        untimed = []
        for record in reading.unprocessed:
            if all(part.start_s is not None for part in record.components if part):
                key = record_key(record.station, record.event_time_s)
                self._timed[key] = (record, digest_of(record))
            else:
                untimed.append(record)
        return replace(reading, unprocessed=tuple(untimed))

    def sites(self, structures: Sequence[Structure], first_s: float, now_s: float) -> list[Site]:
        """Every station that has data here: whoever dropped it meant it to be used."""
        held = {sensor for holdings in self._counts.values() for sensor, _, _ in holdings}
        sites = {
            site.station.code: replace(site, sensors=sensors)
            for site in map(self._told_apart, self._described_sites(structures))
            if (sensors := tuple(sensor for sensor in site.sensors if sensor.id in held))
        }
        timed = defaultdict(list)
        for key, (record, _) in sorted(self._timed.items(), key=lambda i: _rank(i[1][0])):
            epochs = tuple(
                (part.start_s or 0.0, (part.start_s or 0.0) + part.duration_s, key)
                for part in record.components
                if part
            )
            timed[record.station.code].append(Sensor("", record.station.code, key, "", epochs))
            sites.setdefault(record.station.code, Site(record.station, ()))
        return [
            replace(site, sensors=(*site.sensors, *timed[code])) for code, site in sites.items()
        ]

    def version(self, site: Site, window: Window) -> str | None:
        parts: list[object] = []
        for sensor in site.sensors_in(window):
            if sensor.location in self._timed:
                parts.append(self._timed[sensor.location][1])
            elif files := self._files(sensor, window):
                parts += [*files, *self._stations.marks]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12] if parts else None

    def read(self, sensor: Sensor, window: Window) -> Components | None:
        if sensor.location in self._timed:
            record, _ = self._timed[sensor.location]
            first, second = (
                part and between(part, window.start_s, window.end_s) for part in record.components
            )
            try:
                for part in filter(None, (first, second)):
                    if not len(part.acceleration_g):
                        raise Unfit("cut short: one component does not reach the event")
                    check_raw(part, window)
            except Unfit as reason:
                raise Unfit(reason, sustained_peak_g((first, second))) from None
            return first, second
        span = {"starttime": UTCDateTime(window.start_s), "endtime": UTCDateTime(window.end_s)}
        stream = Stream()
        for mark in self._files(sensor, window):
            try:
                stream += _miniseed(mark.path, **span).select(id=f"{sensor.id}?")
            except Unusable as error:  # its headers were sound, and its samples are not
                raise Unfit(f"{mark.path.name} is not readable miniSEED") from error
        return ground_motion(stream, self._stations.inventory, window)

    def peaks(self, structures: Sequence[Structure]) -> list[Peak]:
        """The strong ones in all the data that has a clock, whatever the catalog says."""
        stations = {
            s.id: site.station for site in self.sites(structures, 0, 0) for s in site.sensors
        }
        inventory, known = self._stations.inventory, self._peaks

        def in_counts(mark: Mark) -> Iterator[Peak]:
            with contextlib.suppress(Unusable):  # reported when it is cut
                for trace in _miniseed(mark.path):
                    if station := stations.get(trace.id[:-1]):
                        yield from strong_peaks(station, roughly_in_g(Stream([trace]), inventory))

        unread: dict[object, Iterator[Peak]] = {
            (mark, *self._stations.marks): in_counts(mark) for mark in self._counts
        }
        for record, digest in self._timed.values():
            unread[digest] = strong_peaks(record.station, filter(None, record.components))
        self._peaks = {key: known[key] if key in known else [*unread[key]] for key in unread}
        return [peak for found in self._peaks.values() for peak in found]

    def _described_sites(self, structures: Sequence[Structure]) -> list[Site]:
        if not self._counts:
            return []
        return chosen_sites(self._stations.inventory, self._config, structures, every=True)

    def _told_apart(self, site: Site) -> Site:
        """From a station elsewhere that some file's own header gives the same code."""
        namesake = self._in_headers.get(site.station.code)
        if namesake and are_apart(namesake, site.station):
            return replace(site, station=site.station.of_network(site.sensors[0].network))
        return site

    def _with_unused_counts(self, reading: RecordsReading) -> RecordsReading:
        """Names each file of counts that no event will ever be cut from."""
        files = {mark.path: holdings for mark, holdings in self._counts.items()}
        unused = list(unused_files(files, self._stations.inventory))
        self.problems += [fault for _, fault in unused if fault]
        passed_over = passed_over_notices([path for path, fault in unused if not fault])
        return replace(
            reading,
            notices=(*reading.notices, *passed_over),
            unread=(*reading.unread, *(path for path, fault in unused if fault)),
        )

    def _files(self, sensor: Sensor, window: Window) -> list[Mark]:
        return sorted(
            mark
            for mark, holdings in self._counts.items()
            if any(
                held == sensor.id and first_s < window.strong_end_s
                for held, first_s, last_s in holdings
                if last_s > window.start_s + LEAD_S
            )
        )

    def _files_of_counts(self, marks: set[Mark]) -> dict[Mark, list[Holding]]:
        """miniSEED of stations that have StationXML, unless records.csv gives it other units."""
        self._holdings = {
            mark: self._holdings[mark] if mark in self._holdings else _holdings(mark.path)
            for mark in marks
        }
        described = {
            (network.code, station.code)
            for network in self._stations.inventory
            for station in network
        }
        found = {
            mark: holdings
            for mark, holdings in self._holdings.items()
            if holdings and all(tuple(held.split(".")[:2]) in described for held, _, _ in holdings)
        }
        if not found or not any(_is_manifest(mark.path) for mark in marks):
            return found
        with_units = {
            trace.path
            for trace in scan_folder(self.folder).traces
            if trace.units not in (None, COUNTS) and trace.units_per_count == 1
        }
        return {mark: holdings for mark, holdings in found.items() if mark.path not in with_units}


def digest_of(record: Record) -> str:
    digest = hashlib.sha256(repr((record.station, record.event_time_s)).encode())
    for part in record.components:
        digest.update(repr(part and (part.step_s, part.start_s)).encode())
        digest.update(part.acceleration_g.tobytes() if part else b"")
    return digest.hexdigest()


def _rank(record: Record) -> tuple[int, float]:
    """Of traces that overlap, the one with both components comes first, and then the longest."""
    parts = [part for part in record.components if part]
    return -len(parts), -parts[0].duration_s


def _is_manifest(path: Path) -> bool:
    return path.name.casefold() in manifest.NAMES


def _holdings(path: Path) -> list[Holding]:
    """None for a file that is not readable miniSEED: the reader then says what is wrong."""
    try:
        if binary_format(read_bytes(path, 512)) != "MSEED":
            return []
        return [
            (trace.id[:-1], trace.stats.starttime.timestamp, trace.stats.endtime.timestamp)
            for trace in _miniseed(path, headonly=True)
        ]
    except (Unusable, UserError):
        return []


def _miniseed(path: Path, **selection: object) -> Stream:
    try:
        # An open file, because ObsPy would take a path for a pattern.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return read(file, format="MSEED", **selection)
    except Exception as error:  # ObsPy raises many kinds, Exception itself among them
        raise Unusable(f"{path} is not readable miniSEED: {error}") from error
