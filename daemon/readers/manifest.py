"""records.csv: what the files of a folder do not say of themselves."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from daemon.readers.accelerogram import STEP_LIMITS_S, with_units
from daemon.readers.layout import (
    EVENT_TIME,
    LATITUDE,
    LONGITUDE,
    STATION,
    TIME_ZONE_WORDS,
    VS30,
    Column,
    Layout,
    key_of,
    station_code,
)
from daemon.readers.namesakes import network_of
from daemon.readers.problems import quoted
from daemon.readers.row import Row
from daemon.readers.table import PLAIN_FORMAT, read_table
from daemon.readers.trace import COUNTS, UNIT_NAMES, Trace, direction_of, g_per_unit

NAMES = ("records.csv", "records.tsv", "records.xlsx")

LAYOUT = Layout(
    (
        Column("file", ("filename",)),
        STATION,
        LATITUDE,
        LONGITUDE,
        VS30,
        EVENT_TIME,
        Column("start_time", (), TIME_ZONE_WORDS),
        Column("component", ("channel",)),
        Column("units", ("unit",)),
        Column("processed"),
        Column("step_s", ("dt",), ("s",), STEP_LIMITS_S, "Give seconds."),
        Column("magnitude", ("mag", "Mw"), limits=(0, 10)),
        Column("distance_km", ("distance",), ("km",), (0, 2000), "Give kilometres."),
        Column("record"),
    ),
    required=("file",),
)


@dataclass(frozen=True)
class Manifest:
    """`facts` are fields of Trace, by file. The files of bad rows are `refused`."""

    facts: dict[Path, dict[str, Any]]
    refused: frozenset[Path] = frozenset()
    problems: tuple[str, ...] = ()

    def applied_to(self, trace: Trace) -> Trace:
        facts = dict(self.facts.get(trace.path, {}))
        return replace(with_units(trace, facts.pop("units", None)), **facts)


def read_manifest(path: Path, files: list[Path]) -> Manifest:
    """`files` are those in the folder. A name's case may differ, as it may on Windows."""
    table = read_table(path, LAYOUT, PLAIN_FORMAT)
    names = {file.relative_to(path.parent).as_posix(): file for file in files}
    names = {name.casefold(): file for name, file in names.items()} | names
    facts: dict[Path, dict[str, Any]] = {}
    refused = set()
    first_lines: dict[object, int] = {}
    for row in table:
        name = row.text("file", required=True).replace("\\", "/").removeprefix("./")
        file = names.get(name) or names.get(name.casefold())
        if name and file is None:
            row.fail(f"the file {quoted(name)} is not in the folder. Add it, or remove the row.")
        given = _facts(row)
        slot = tuple(given.get(key) for key in ("station", "event_time_s", "direction"))
        if file and (first := first_lines.setdefault(file, row.line)) != row.line:
            row.fail(f"the file is a duplicate of {table.problems.place} {first}. Keep one row.")
        elif None not in slot:
            first = first_lines.setdefault(
                (*slot, given.get("network"), bool(given.get("raw"))), row.line
            )
            if first != row.line:
                row.fail(
                    f"station, event and component are a duplicate of {table.problems.place} "
                    f"{first}. Correct one of the rows."
                )
        if file and row.bad:
            refused.add(file)
        elif file:
            facts[file] = given
    return Manifest(facts, frozenset(refused), table.problems.messages())


def _facts(row: Row) -> dict[str, Any]:
    latitude, longitude = row.place(row.has("latitude") or row.has("longitude")) or (None, None)
    processed = row.flag("processed")
    facts = {
        "station": station_code(row.text("station")),
        "network": network_of(row.text("station")),
        "latitude": latitude,
        "longitude": longitude,
        "event_time_s": row.time_s("event_time") if row.has("event_time") else None,
        "start_s": row.time_s("start_time") if row.has("start_time") else None,
        "direction": direction_of(row.text("component")),
        "units": COUNTS if key_of(row.text("units")) in ("count", COUNTS) else row.text("units"),
        "raw": None if processed is None else not processed,
        "pair": row.text("record"),
        **{name: row.number(name) for name in ("vs30", "step_s", "magnitude", "distance_km")},
    }
    if row.has("component") and facts["direction"] is None:
        row.fail(f"component is {quoted(row.text('component'))}. Write E, N, Z, h1 or h2.")
    if facts["units"] not in ("", COUNTS) and g_per_unit(row.text("units")) is None:
        row.fail(f"the units {quoted(row.text('units'))} are unknown. Write {UNIT_NAMES}.")
    return {name: value for name, value in facts.items() if value not in (None, "")}
