"""Writes the part of the data folder that nobody publishes. Needs the `oracle` extra.

That is the reference replay's configuration and register, and the responses of OpenSees that the
tests compare with. Run `python -m validation.make_references FOLDER`.
"""

import argparse
import csv
import itertools
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import signal

from daemon.errors import UserError
from daemon.readers.accelerogram import in_g
from daemon.readers.folder import scan_folder
from forecasting.accelerograms.record import Accelerogram
from forecasting.arrays import Floats, random_stream
from forecasting.units import GRAVITY_M_S2
from validation import opensees
from validation.stored_responses import (
    BACK_TO_BACK,
    HISTORIES,
    SHAKEN,
    SPRINGS,
    oscillator_of,
    oscillator_on,
    rows_of,
    stored_path,
)

REPLAY = Path(__file__).parents[1] / "examples" / "reference"
REST_S = 30.0
NUDGE = 0.005
DIRECTIONS = {"h1": ("E", "1"), "h2": ("N", "2")}

# The cyclic path, in centimetres: two full cycles at each amplitude, and then uneven reversals,
# which enter the branches that symmetric cycles never reach.
AMPLITUDES_CM = (0.5, 1, 1.5, 2, 3, 4, 6)
UNEVEN_CM = (
    *(2.5, 1.8, 3.6, -0.7, 0.4, -4.2, -3.5, -5.1, 1.2, -1.4, 7.5, 6.9, 8.2, 3),
    *(5, -2, -0.5, -7.8, -6, -9.5, 0.3, -0.3, 10.5, -3, 13, -13, 0),
)
PATH_STEP_CM = 0.05

Rows = Iterable[Sequence[object]]


def cyclic_path_m() -> Floats:
    cycles = [sense * amplitude for amplitude in AMPLITUDES_CM for sense in (1, -1, 1, -1)]
    legs = [
        np.linspace(start, end, round(abs(end - start) / PATH_STEP_CM) + 1)[1:]
        for start, end in itertools.pairwise([0, *cycles, *UNEVEN_CM])
    ]
    return np.concatenate([[0.0], *legs]) / 100


def steady_record() -> Accelerogram:
    """The first draw under which OpenSees agrees with itself. Aftertag's kernel has no say.

    A law that counts damage by half cycles has a residual that jumps when a small reversal just
    happens or just fails to. A record on such an edge cannot tell a right kernel from a wrong one.
    """
    return next(filter(_is_steady, map(synthetic_record, itertools.count())))


def _is_steady(record: Accelerogram) -> bool:
    for name in SHAKEN:
        building = oscillator_on(SPRINGS[name])
        weaker, own, stronger = (
            opensees.history_m(building, Accelerogram(scale * record.acceleration_g, record.step_s))
            for scale in (1 - NUDGE, 1, 1 + NUDGE)
        )
        if abs((weaker + stronger) / 2 - own)[-1, 0] > NUDGE * np.abs(own).max():
            return False
    return True


def synthetic_record(draw: int) -> Accelerogram:
    """Filtered noise with a peak of 4 m/s², which dies away so that a residual can be read."""
    step_s, peak_s = 0.005, 5.0
    time_s = np.arange(8000) * step_s
    band = signal.butter(2, (0.5, 10), "bandpass", fs=1 / step_s, output="sos")
    white = random_stream("reference record").normal(size=(draw + 1, len(time_s)))[draw]
    noise = signal.sosfilt(band, white)
    shaped = noise * (time_s / peak_s * np.exp(-time_s / peak_s)) ** 2
    return Accelerogram(4 / GRAVITY_M_S2 * shaped / np.abs(shaped).max(), step_s)


def write_paths(data: Path) -> None:
    path_m = cyclic_path_m()
    for name, spring in SPRINGS.items():
        rows = zip(path_m, opensees.spring_force_kn(spring, path_m), strict=True)
        _write(stored_path(data, name), ("disp_m", "force_kN"), rows)


def write_histories(data: Path, record: Accelerogram) -> None:
    columns = {
        "t_s": np.arange(1, len(record.acceleration_g) + 1) * record.step_s,
        "ag_m_s2": record.acceleration_g * GRAVITY_M_S2,
    }
    for name in SHAKEN:
        columns[f"u_{name}"] = opensees.history_m(oscillator_on(SPRINGS[name]), record)[:, 0]
    _write(stored_path(data, HISTORIES), list(columns), zip(*columns.values(), strict=True))


def write_back_to_back(data: Path, records: Path) -> None:
    header = ("structure", "direction", "record", "peak_ductility")
    _write(stored_path(data, BACK_TO_BACK), header, list(_back_to_back(records)))


def _back_to_back(folder: Path) -> Iterator[Sequence[object]]:
    scan = scan_folder(folder)
    if scan.problems:
        raise UserError("\n".join(message for _, message in scan.problems))
    traces = sorted(scan.traces, key=lambda trace: trace.event_time_s or 0.0)
    for row in rows_of(REPLAY / "structures.csv"):
        building = oscillator_of(row)
        for direction, names in DIRECTIONS.items():
            own = [t for t in traces if t.station == row["station"] and t.direction in names]
            if not own:
                continue
            records = [in_g(trace) for trace in own]
            if np.ptp([record.step_s for record in records]) > 1e-9:
                raise UserError(f"{folder}: {row['station']}'s records need one time step.")
            peaks = opensees.peaks_m(building, records, REST_S)[:, 0] / building.yield_m[0]
            for trace, peak in zip(own, peaks, strict=True):
                yield row["id"], direction, trace.path.relative_to(folder).as_posix(), peak


def _write(path: Path, header: Sequence[str], rows: Rows) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def fill(data: Path) -> Iterator[str]:
    """Writes what the folder lacks, and says what it did. A reference is never replaced."""
    replay = data / "laquila-2009"
    replay.mkdir(parents=True, exist_ok=True)
    for name in ("aftertag.toml", "structures.csv"):
        if not (replay / name).exists():
            yield f"Wrote {shutil.copyfile(REPLAY / name, replay / name)}."
    if not any(stored_path(data, name).exists() for name in SPRINGS):
        write_paths(data)
        yield f"Wrote {len(SPRINGS)} cyclic paths in {stored_path(data, HISTORIES).parent}."
    if not stored_path(data, HISTORIES).exists():
        write_histories(data, steady_record())
        yield f"Wrote {stored_path(data, HISTORIES)}."
    if stored_path(data, BACK_TO_BACK).exists():
        return
    if any((replay / "records").glob("*")):
        write_back_to_back(data, replay / "records")
        yield f"Wrote {stored_path(data, BACK_TO_BACK)}."
    else:
        yield f"For the peaks at L'Aquila, put its records in {replay / 'records'} and run again."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the data folder, which AFTERTAG_DATA will name")
    try:
        print("\n".join(fill(parser.parse_args().folder)) or "Every reference is there already.")
    except (UserError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
