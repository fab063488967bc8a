"""The kernel against responses that OpenSees computed earlier, which need no OpenSees to check."""

import csv
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daemon.readers.accelerogram import read_accelerogram
from forecasting.accelerograms.record import Accelerogram
from forecasting.arrays import Floats
from forecasting.units import GRAVITY_M_S2
from structures.dynamics.motions import Motions
from structures.dynamics.response import cyclic_force_kn, intact_states, respond
from structures.models.building import ShearBuilding, Storey, oscillator
from structures.models.springs import (
    Bilinear,
    Degradation,
    Hysteretic,
    Pinching4,
    Spring,
    stiffness_kn_m,
)

HISTORIES = "sdof_histories"
BACK_TO_BACK = "laquila-back-to-back"
HISTORY_PERIOD_S = 0.5

_YIELD = (0.01, 100.0)
_THREE_POINTS = (_YIELD, (0.04, 120.0), (0.12, 30.0))
_PINCHED = Pinching4(((0.006, 60.0), (0.015, 100.0), (0.04, 120.0), (0.12, 30.0)), 0.5, 0.25, 0.05)
# By the name of each one's stored file.
SPRINGS: dict[str, Spring] = {
    "elasticpp": Bilinear((_YIELD,)),
    "steel01": Bilinear((_YIELD,), 0.03),
    "hysteretic_plain": Hysteretic(_THREE_POINTS, 1.0, 1.0, 0.0),
    "hysteretic_pinched_nodamage": Hysteretic(_THREE_POINTS, 0.8, 0.2, 0.3),
    "hysteretic_pinched": Hysteretic(_THREE_POINTS, 0.8, 0.2, 0.3, 0.005, 0.02),
    "pinching4_nodeg": _PINCHED,
    "pinching4_energy": replace(
        _PINCHED,
        unloading=Degradation(1.0, 0.2, 0.3, 0.2, 0.9),
        reloading=Degradation(0.5, 0.5, 2.0, 2.0, 0.5),
        strength=Degradation(1.0, 0.0, 1.0, 1.0, 0.9),
    ),
    "pinching4_energy_mild": replace(
        _PINCHED,
        unloading=Degradation(0.0, 0.3, 0.0, 1.0, 0.6),
        reloading=Degradation(0.0, 0.2, 0.0, 1.0, 0.3),
        strength=Degradation(0.0, 0.3, 0.0, 1.0, 0.4),
    ),
}
# Those that also have a time history.
SHAKEN = tuple(name for name in SPRINGS if name != "pinching4_energy_mild")


@dataclass(frozen=True)
class Peak:
    """One record of a sequence, in one direction. The values are ductilities."""

    structure: str
    record: str
    measured: float
    reference: float

    @property
    def error(self) -> float:
        return abs(self.measured / self.reference - 1)


def path_errors(data: Path) -> dict[str, float]:
    """The largest error of force on each cyclic path, as a share of the peak force."""
    errors = {}
    for name, spring in SPRINGS.items():
        table = stored_table(data, name)
        error_kn = cyclic_force_kn(spring, table["disp_m"].copy()) - table["force_kN"]
        errors[name] = float(np.abs(error_kn).max() / np.abs(table["force_kN"]).max())
    return errors


def history_errors(data: Path) -> dict[str, float]:
    """Under the synthetic record: the worse error of peak and residual, as a share of the peak."""
    table = stored_table(data, HISTORIES)
    motions, errors = Motions.of([stored_record(table)]), {}
    for name in SHAKEN:
        building = oscillator_on(SPRINGS[name])
        got = respond(building, intact_states(building, 1), motions, np.array([0]), np.ones(1))
        peak_m, residual_m = np.abs(table[f"u_{name}"]).max(), table[f"u_{name}"][-1]
        apart_m = max(abs(got.peak_m[0, 0] - peak_m), abs(got.residual_m[0, 0] - residual_m))
        errors[name] = float(apart_m / peak_m)
    return errors


def laquila_peaks(data: Path) -> list[Peak]:
    """The reference structures under their stations' records, in order."""
    register = {row["id"]: row for row in rows_of(data / "laquila-2009/structures.csv")}
    sequences: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in rows_of(stored_path(data, BACK_TO_BACK)):
        sequences.setdefault((row["structure"], row["direction"]), []).append(row)
    peaks = []
    for (name, _), rows in sequences.items():
        building = oscillator_of(register[name])
        paths = [data / "laquila-2009/records" / row["record"] for row in rows]
        records = [read_accelerogram(p, "g" if p.suffix == ".csv" else None) for p in paths]
        ductilities = back_to_back_m(building, records)[:, 0] / building.yield_m[0]
        for row, ductility in zip(rows, ductilities.tolist(), strict=True):
            peaks.append(Peak(name, row["record"], ductility, float(row["peak_ductility"])))
    return peaks


def stored_path(data: Path, name: str) -> Path:
    return data / "reference" / "opensees" / f"{name}.csv"


def stored_table(data: Path, name: str) -> np.ndarray:
    return np.genfromtxt(stored_path(data, name), delimiter=",", names=True)


def stored_record(histories: np.ndarray) -> Accelerogram:
    return Accelerogram(histories["ag_m_s2"] / GRAVITY_M_S2, float(histories["t_s"][0]))


def oscillator_on(spring: Spring) -> ShearBuilding:
    mass_t = stiffness_kn_m(spring) * (HISTORY_PERIOD_S / (2 * math.pi)) ** 2
    return ShearBuilding((Storey(mass_t, (spring,), (1.0, 1.0, 1.0)),))


def oscillator_of(row: dict[str, str]) -> ShearBuilding:
    """From a row of the reference register."""
    limits = [float(row[f"ductility_{state}"]) for state in ("dl", "sd", "nc")]
    return oscillator(float(row["period_s"]), float(row["yield_g"]), row["hysteresis"], limits)


def back_to_back_m(building: ShearBuilding, records: list[Accelerogram]) -> Floats:
    """Peak displacements, [record, storey]."""
    motions, states, peaks_m = Motions.of(records), intact_states(building, 1), []
    for index in range(len(records)):
        response = respond(building, states, motions, np.array([index]), np.ones(1))
        states = response.states
        peaks_m.append(response.peak_m[0])
    return np.array(peaks_m)


def pool_accelerograms(data: Path) -> list[Accelerogram]:
    """In the order of the pool's manifest."""
    folder = data / "record-pool"
    return [
        read_accelerogram(folder / r["file"], r["units"]) for r in rows_of(folder / "records.csv")
    ]


def strongest(records: list[Accelerogram], count: int) -> list[Accelerogram]:
    """By peak acceleration, kept in their order."""
    rank = np.argsort([-np.abs(record.acceleration_g).max() for record in records])
    return [records[index] for index in sorted(rank[:count])]


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))
