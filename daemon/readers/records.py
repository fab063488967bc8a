"""Records of the sequence, and the pool for structural analysis, from their folders."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daemon.errors import UserError
from daemon.readers.accelerogram import in_g
from daemon.readers.folder import Scan, scan_folder
from daemon.readers.layout import station_code
from daemon.readers.namesakes import are_apart, shared_codes
from daemon.readers.problems import some_of
from daemon.readers.trace import Trace
from forecasting.accelerograms.record import Accelerogram, PoolRecord, Record, Station
from forecasting.notice import Notice

# Values inside Eurocode 8's ranges for ground types A to D. Type E, a thin soft layer on rock,
# has no range and amplifies about as C does.
EC8_VS30 = {"A": 1000.0, "B": 540.0, "C": 255.0, "D": 150.0, "E": 255.0}
SAME_EVENT_S = 1.0
SAME_START_S = 15.0
# Filtering leaves a mean of next to nothing, so a trace with more has not been processed.
MOST_OFFSET_OF_PEAK = 0.02

Components = tuple[Accelerogram | None, Accelerogram | None]


@dataclass(frozen=True)
class RecordsReading:
    """A trace with a clock but no event is `unprocessed`, and its event time is its start.

    `unread` are the files that were skipped as bad, and the manifests with a bad row.
    """

    records: tuple[Record, ...]
    unprocessed: tuple[Record, ...] = ()
    notices: tuple[Notice, ...] = ()
    unread: tuple[Path, ...] = ()


def read_records(
    folder: Path,
    *,
    skip_bad_files: bool = False,
    only: Collection[Path] | None = None,
) -> RecordsReading:
    """Bad files raise one UserError or, with `skip_bad_files`, become notices.

    `only` limits the result to the records that those files belong to, other component included.
    Of the remaining files just the headers are read. A manifest or StationXML stands for all.
    """
    scan = scan_folder(folder)
    wanted = None if only is None else {_inside(folder, Path(path)) for path in only}
    if wanted is not None and wanted.isdisjoint(scan.metadata):
        scan.problems = [p for p in scan.problems if p[0] in wanted or p[0] in scan.metadata]
        scan.passed_over = [path for path in scan.passed_over if path in wanted]
    else:
        wanted = None

    complete = []
    for trace in scan.traces:
        if (fault := _fault(trace)) is None:
            complete.append(trace)
        elif wanted is None or trace.path in wanted:
            scan.problems.append((trace.path, f"{trace.path}: {fault}"))

    records: list[Record] = []
    unprocessed: list[Record] = []
    doubled: list[str] = []
    by_class = set()
    shared = shared_codes((trace.network, _place(trace)) for trace in complete)
    for group in _groups(complete, shared):
        if wanted is not None and wanted.isdisjoint(trace.path for trace in group):
            continue
        with scan.reading(group[0].path):
            used, components, raw = _components(group, scan, doubled)
            if used:
                station = _station(used)
                if station.code in shared:
                    station = station.of_network(used[0].network)
                record = Record(station, _time_s(used[0]), components)
                (unprocessed if raw else records).append(record)
                if station.vs30 and not any(trace.vs30 for trace in used):
                    by_class.add(station.code)

    problems = [message for _, message in sorted(set(scan.problems), key=scan.problems.index)]
    if problems and not skip_bad_files:
        raise UserError("\n".join(problems))
    # A bulletin is public, and has no business showing this host's folders.
    problems = [problem.replace(f"{folder}/", "") for problem in problems]
    notices = _notices(problems, scan.passed_over, doubled, sorted(by_class))
    unread = tuple(sorted({path for path, _ in scan.problems}))
    return RecordsReading(tuple(records), tuple(unprocessed), tuple(notices), unread)


def read_pool(folder: Path) -> tuple[PoolRecord, ...]:
    """Files pair up by their `record`, or by station and event. Any other stands alone."""
    scan = scan_folder(folder)
    groups: dict[object, list[Trace]] = {}
    for trace in scan.traces:
        event = (trace.station, _time_s(trace)) if trace.station and _time_s(trace) else None
        groups.setdefault(trace.pair or event or (trace.path, trace.seed_id), []).append(trace)
    pool = []
    for group in groups.values():
        first = group[0]
        with scan.reading(first.path):
            directions = [trace.direction for trace in group]
            if None in directions or (first.pair and len(set(directions)) < len(group)):
                if len(group) > 2:
                    raise UserError(
                        f"{first.path}: {len(group)} files make up its record. Give each its "
                        "component in records.csv."
                    )
                group = [replace(trace, direction=str(n)) for n, trace in enumerate(group, 1)]
            used, components, raw = _components(group, scan, [])
            parts = tuple(_centred(part) if raw else part for part in components if part)
            if used:
                name = used[0].path.relative_to(folder).as_posix()
                pool.append(
                    PoolRecord(name, parts, first.magnitude, first.distance_km, _vs30(used))
                )
    if scan.problems:
        raise UserError("\n".join(message for _, message in scan.problems))
    if not pool:
        raise UserError(f"{folder}: it holds no horizontal records. Add some, or set no pool.")
    return tuple(pool)


def _inside(folder: Path, path: Path) -> Path:
    return path if path.is_relative_to(folder) else folder / path


def _time_s(trace: Trace) -> float:
    return trace.event_time_s or trace.start_s or 0.0


def _fault(trace: Trace) -> str | None:
    """Why this trace cannot be placed at a station and a time."""
    needed = {
        "station": trace.station,
        "latitude": trace.latitude,
        "longitude": trace.longitude,
        "event_time": _time_s(trace) or None,
        "component": trace.direction,
        "units": trace.units,
    }
    if missing := [name for name, value in needed.items() if value is None]:
        other = ", or put the station's StationXML in the folder" if trace.seed_id else ""
        return f"it does not state its {', '.join(missing)}. Describe it in records.csv{other}."
    if not (abs(trace.latitude or 0) <= 90 and abs(trace.longitude or 0) <= 360):
        return "the station's coordinates are not degrees. Give them in records.csv."
    if trace.vs30 is not None and not 50 <= trace.vs30 <= 4000:
        return f"a vs30 of {trace.vs30:g} m/s is implausible. Give the right one in records.csv."
    return None


def _place(trace: Trace) -> Station:
    return Station(station_code(trace.station or ""), trace.latitude or 0.0, trace.longitude or 0.0)


def _groups(traces: list[Trace], shared: set[str]) -> Iterator[list[Trace]]:
    """The traces of each station and event, in order of time."""
    groups: list[list[Trace]] = []
    latest: dict[tuple[str, str, bool], list[Trace]] = {}
    for trace in sorted(traces, key=lambda trace: (_time_s(trace), trace.station, trace.path)):
        has_event = trace.event_time_s is not None
        code = _place(trace).code
        key = (code, trace.network if code in shared else "", has_event)
        tolerance_s = SAME_EVENT_S if has_event else SAME_START_S
        if key not in latest or _time_s(trace) - _time_s(latest[key][0]) > tolerance_s:
            latest[key] = []
            groups.append(latest[key])
        latest[key].append(trace)
    return iter(groups)


def _components(
    group: list[Trace], scan: Scan, doubled: list[str]
) -> tuple[list[Trace], Components, bool]:
    """The traces that count, their samples in the record's order, and whether they are raw."""
    loaded = []
    for trace in group:
        with scan.reading(trace.path):
            loaded.append((trace, in_g(trace)))
    processed = [entry for entry in loaded if not _is_raw(*entry)]
    directions = {trace.direction for trace, _ in loaded}
    if {"1", "3"} <= directions:
        raise UserError(
            f"{group[0].path}: of channels 1, 2 and 3 it is unknown which is vertical. "
            "Give each its component in records.csv."
        )
    # ESM numbers a station's horizontals 2 and 3 when they do not point east and north.
    firsts = ("E", "2") if "3" in directions else ("E", "1")
    slots: list[tuple[Trace, Accelerogram] | None] = []
    for is_first in (True, False):
        rivals = [e for e in processed or loaded if (e[0].direction in firsts) == is_first]
        rivals.sort(key=lambda entry: -np.abs(entry[1].acceleration_g).max())
        slots.append(rivals[0] if rivals else None)
        doubled += [trace.path.name for trace, _ in rivals[1:]]
    first, second = (slot[1] if slot else None for slot in slots)
    return [slot[0] for slot in slots if slot], (first, second), not processed


def _is_raw(trace: Trace, accelerogram: Accelerogram) -> bool:
    if trace.event_time_s is None and trace.start_s is not None:
        return True  # it has yet to be cut into events
    if trace.raw is None and trace.seed_id:
        samples = accelerogram.acceleration_g
        return bool(abs(samples.mean()) > MOST_OFFSET_OF_PEAK * np.abs(samples).max())
    return bool(trace.raw)


def _centred(part: Accelerogram) -> Accelerogram:
    return replace(part, acceleration_g=part.acceleration_g - part.acceleration_g.mean())


def _station(traces: list[Trace]) -> Station:
    first = _place(traces[0])
    if are_apart(first, _place(traces[-1])):
        raise UserError(
            f"{traces[0].path}: it and {traces[-1].path.name} put station {first.code} in "
            "different places. Correct the coordinates, or give the stations different codes, in "
            "records.csv."
        )
    return replace(first, vs30=_vs30(traces))


def _vs30(traces: list[Trace]) -> float | None:
    measured = [trace.vs30 for trace in traces if trace.vs30]
    typical = [EC8_VS30[trace.site_class] for trace in traces if trace.site_class]
    return next(iter(measured + typical), None)


def passed_over_notices(paths: list[Path]) -> Iterator[Notice]:
    if paths:
        yield Notice(
            "Files passed over as they hold no horizontal acceleration at the surface: "
            "{count} ({files}).",
            {"count": str(len(paths)), "files": some_of([path.name for path in paths], 3)},
        )


def _notices(
    problems: list[str], passed_over: list[Path], doubled: list[str], by_class: list[str]
) -> Iterator[Notice]:
    for problem in problems:
        yield Notice("A record could not be read and is not used: {cause}", {"cause": problem})
    yield from passed_over_notices(passed_over)
    if doubled:
        yield Notice(
            "Files passed over for a stronger record of the same station, earthquake and "
            "direction: {count} ({files}).",
            {"count": str(len(doubled)), "files": some_of(doubled, 3)},
        )
    if by_class:
        yield Notice(
            "Stations with no measured Vs30 were given one typical of their ground type: "
            "{stations}.",
            {"stations": some_of(by_class)},
        )
