"""Spectra and ground-motion models against their providers' and authors' own tables."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daemon.readers.accelerogram import read_accelerogram
from forecasting.accelerograms.spectra import absolute_acceleration_g, pseudo_acceleration_g
from forecasting.arrays import Floats
from forecasting.ground_motion.model import Faulting
from forecasting.ground_motion.settings import MODELS
from forecasting.units import GRAVITY_CM_S2

_HEADER_LINES = 64
_FAULTING: dict[float, Faulting] = {0: "strike-slip", 90: "reverse", -90: "normal", 270: "normal"}
# From M 6, SP96's table carries the factors of Italy's 2004 hazard map. They are not the model's.
_MAP_FACTORS = {"reverse": 1.15, "normal": 0.89, "strike-slip": 0.94}


def spectrum_errors(data: Path) -> tuple[Floats, Floats]:
    """For each component, the worst relative error from 0.1 to 4 s: absolute, then pseudo."""
    errors = []
    for path in sorted((data / "laquila-2009" / "provider-spectra").iterdir()):
        periods_s, provider_cm_s2 = np.loadtxt(path, skiprows=_HEADER_LINES, unpack=True)
        band = (periods_s >= 0.1) & (periods_s <= 4)
        trace = read_accelerogram(path.parents[1] / "records" / path.name.replace(".SA.", ".ACC."))
        ours_g = [
            f(trace, periods_s[band]) for f in (absolute_acceleration_g, pseudo_acceleration_g)
        ]
        errors.append(
            np.abs(GRAVITY_CM_S2 * np.array(ours_g) / provider_cm_s2[band] - 1).max(axis=1)
        )
    absolute, pseudo = np.transpose(errors)
    return absolute, pseudo


def table_errors(data: Path, name: str) -> Floats:
    """The relative error of every median and standard deviation in a model's tables."""
    folder = data / "reference" / "ground-motion" / "verification"
    errors: list[float] = []
    for path in sorted(folder.glob(f"{name.lower()}_*.csv")):
        with path.open(newline="", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                errors.extend(_row_errors(name, row))
    return np.array(errors)


def _row_errors(name: str, row: dict[str, str]) -> Iterator[float]:
    magnitude, vs30 = np.array(float(row["rup_mag"])), np.array(float(row["site_vs30"]))
    distance_km = np.array(float(row.get("dist_rjb") or row["dist_repi"]))
    faulting = _FAULTING[float(row["rup_rake"])]
    factor = _MAP_FACTORS[faulting] if name == "SP96" and magnitude >= 6 else 1.0
    for column, expected in row.items():
        if column == "pga" or column[0].isdigit():
            model = MODELS[name](0.0 if column == "pga" else float(column), faulting)
            match row["result_type"]:
                case "MEAN":
                    ours = factor * math.exp(model.median_ln_g(magnitude, distance_km, vs30))
                case "INTER_EVENT_STDDEV":
                    ours = float(model.tau_ln(magnitude))
                case "INTRA_EVENT_STDDEV":
                    ours = float(model.within_event_ln(magnitude, distance_km, vs30))
                case _:
                    ours = float(model.sigma_ln(magnitude, distance_km, vs30))
            yield abs(ours / float(expected) - 1)
