"""The integrator against OpenSeesPy, on the same records. Needs the `oracle` extra."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from forecasting.accelerograms.record import Accelerogram
from structures.dynamics.motions import Motions
from structures.dynamics.response import intact_states, respond
from structures.models.building import ShearBuilding, oscillator
from validation import opensees
from validation.comparison import Comparison, Section
from validation.kernel import example_frame
from validation.stored_responses import back_to_back_m, pool_accelerograms, strongest

OSCILLATOR = oscillator(0.5, 0.25, "degrading", (1, 5, 7))
RECORD_S = 40.0
REPEATS = 7
SCALES = 20

DETAIL = """
CPU time, the best of 7 runs for each side, on the pool's ten strongest records, whole. OpenSeesPy
has its best case: one `analyze` call per record, ProfileSPD, NormUnbalance, no recorder, and its
set-up not counted. Both times are divided by the records' steps of 0.005 s. Aftertag's is that of
one call for 200 analyses (each record at 20 scales from 1 to 1.02), and includes the free vibration
after each record and, for the frame, the extra steps that it takes between samples.
"""


def run(data: Path) -> Section:
    pool = pool_accelerograms(data)
    records = strongest(pool, 10)
    errors = [
        abs(back_to_back_m(OSCILLATOR, [r]) / opensees.peaks_m(OSCILLATOR, [r], 5.0) - 1).max()
        for r in records
    ]
    peaks = Comparison(
        "Hysteretic oscillator, worst of 10 peaks",
        "OpenSeesPy",
        f"{100 * max(errors):.2f} % apart",
        "≤ 1 %",
        bool(max(errors) <= 0.01),
    )
    rows = (
        _per_step("Hysteretic oscillator", OSCILLATOR, records, 400),
        peaks,
        _per_step("Three-storey Pinching4 frame", example_frame(), records, 110),
        *_shortened(pool),
    )
    return Section("Time-history analysis", rows, DETAIL)


def opensees_record_seconds(data: Path) -> float:
    """CPU seconds for the Hysteretic oscillator under 40 s of a strong record, in OpenSeesPy."""
    long_enough = [record for record in pool_accelerograms(data) if record.duration_s >= RECORD_S]
    (record,) = strongest(long_enough, 1)
    cut = Accelerogram(record.acceleration_g[: round(RECORD_S / record.step_s)], record.step_s)
    return min(_opensees_seconds(OSCILLATOR, cut) for _ in range(REPEATS))


def _per_step(
    name: str, building: ShearBuilding, records: list[Accelerogram], target: int
) -> Comparison:
    motions, record = Motions.of(records), np.arange(SCALES * len(records)) % len(records)
    scale = np.linspace(1, 1.02, len(record))
    theirs, ours = [], []
    for _ in range(REPEATS):  # in turn, so that a busy spell slows both
        theirs.append(sum(_opensees_seconds(building, part) for part in records))
        ours.append(_own_seconds(building, motions, record, scale) / SCALES)
    steps = sum(len(part.acceleration_g) for part in records)
    ratio = min(theirs) / min(ours)
    return Comparison(
        f"{name}, per step",
        f"OpenSeesPy, {1e9 * min(theirs) / steps:.0f} ns",
        f"{1e9 * min(ours) / steps:.1f} ns: {ratio:.0f} times faster",
        f"≥ {target} times",
        ratio >= target,
    )


def _shortened(pool: list[Accelerogram]) -> Iterator[Comparison]:
    motions = Motions.of(pool, brief=True)
    for count in (2, 400):
        record = np.arange(count) % len(pool)
        best = min(
            _own_seconds(OSCILLATOR, motions, record, np.ones(count)) for _ in range(REPEATS)
        )
        subject = f"One shortened analysis of the oscillator, in a batch of {count}"
        yield Comparison(subject, "", f"{1e6 * best / count:.0f} µs")


def _opensees_seconds(building: ShearBuilding, record: Accelerogram) -> float:
    opensees.set_up(building, record)
    analyze, start = opensees.opensees().analyze, time.process_time()
    if analyze(len(record.acceleration_g), record.step_s) != 0:
        raise RuntimeError("OpenSees did not finish the record, so the times cannot be compared.")
    return time.process_time() - start


def _own_seconds(
    building: ShearBuilding, motions: Motions, record: np.ndarray, scale: np.ndarray
) -> float:
    start = time.process_time()
    response = respond(building, intact_states(building, len(record)), motions, record, scale)
    seconds = time.process_time() - start
    if response.collapsed.any():
        raise RuntimeError("A collapse cut an analysis short, so the times cannot be compared.")
    return seconds
