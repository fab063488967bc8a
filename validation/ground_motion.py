"""Spectra, published models, updating, conditioning and synthetic records."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daemon.readers.records import read_pool
from forecasting.accelerograms.pool import topped_up
from forecasting.ground_motion.settings import GroundMotionSettings
from validation.comparison import Comparison, Section
from validation.ground_motion_flatfile import NEAR_KM, Flatfile
from validation.ground_motion_references import (
    TABLES,
    ab06_errors,
    asb14_errors,
    spectrum_errors,
    table_errors,
)
from validation.ground_motion_synthetic import (
    PERIODS_S,
    SCENARIOS,
    STRENGTH_RATIO,
    ductilities,
    ratios_to_sp96,
)

_DEFAULT = GroundMotionSettings("ITA10", "normal")
_SCORED = {
    "SP96": GroundMotionSettings("SP96", "normal", "none"),
    "SP96, paper's update": GroundMotionSettings("SP96", "normal", "paper"),
    "ITA10": GroundMotionSettings("ITA10", "normal", "none"),
    "ITA10, default update": _DEFAULT,
    "BSSA14, default update": GroundMotionSettings("BSSA14", "normal"),
    "ASB14": GroundMotionSettings("ASB14", "normal", "none"),
    "ASB14, default update": GroundMotionSettings("ASB14", "normal"),
}
_DRAWS = 20

_DETAIL = f"""
A log score is the mean log density that the forecast gave to the observed ln Sa; higher is better.
The records are the L'Aquila flatfile's within {NEAR_KM:.0f} km of the rupture. Each day from 06:00
UTC is predicted from the earlier records, knowing only each shock's magnitude and epicentre. The
update's priors were not fitted to these records. When a station is left out, its records are
predicted from those of all the others, as for a structure with no station. An interval that holds
less than 90 % is too narrow.

From M 6, SP96's verification table includes the faulting factors of Italy's 2004 hazard map. They
are no part of the model, so they are divided out. AB06 is held to 1 %, as its values for rock have
three digits and some of its periods are rounded. It is not compared with pygmm, whose stress and
soil terms differ from those values. The synthetic spectra are medians of {_DRAWS} draws in each of
{len(SCENARIOS)} scenarios: M 5 to 6.8, 5 to 30 km, three kinds of ground. They are not fitted to
SP96's spectra, whose own scatter is a factor of 1.5 to 2.1.
"""


def run(data: Path) -> Section:
    flatfile = Flatfile.read(data)
    rows = (*_references(data), *_updating(flatfile), *_conditioning(flatfile), *_synthetic(data))
    return Section("Ground motion", rows, _DETAIL)


def _references(data: Path) -> Iterator[Comparison]:
    absolute, pseudo = spectrum_errors(data)
    provider = f"ITACA's spectra of {len(absolute)} components"
    yield Comparison(
        "Absolute acceleration, 0.1 to 4 s",
        provider,
        f"within {100 * absolute.max():.2f} %",
        "2 %",
        bool(absolute.max() <= 0.02),
    )
    yield Comparison("Pseudo-acceleration", provider, f"within {100 * pseudo.max():.1f} %")
    for name in TABLES:
        errors = table_errors(data, name)
        yield Comparison(
            f"{name} medians and standard deviations",
            f"{len(errors):,} verification values",
            f"within {100 * errors.max():.3f} %",
            "0.2 %",
            bool(errors.max() <= 0.002),
        )
    for subject, source, errors, limit in (
        ("ASB14 medians and standard deviations", "pygmm", asb14_errors(), 0.002),
        ("AB06 medians on rock", "the model as revised in 2011", ab06_errors(2011), 0.01),
        ("AB06 medians on soil, at 140 bars", "its authors' program", ab06_errors(2006), 0.01),
    ):
        yield Comparison(
            subject,
            f"{len(errors):,} values of {source}",
            f"within {100 * errors.max():.3f} %",
            f"{100 * limit:g} %",
            bool(errors.max() <= limit),
        )


def _updating(flatfile: Flatfile) -> Iterator[Comparison]:
    for label, settings in _SCORED.items():
        predicted = flatfile.day_ahead(settings, 0.5)
        has_target = settings == _DEFAULT
        yield Comparison(
            f"Day-ahead log score at 0.5 s: {label}",
            f"{len(predicted.error_ln)} records",
            f"{predicted.log_score:.2f}; {100 * predicted.within_90_percent:.0f} % in the 90 % "
            "interval",
            "-1.0 or better" if has_target else "",
            predicted.log_score >= -1.0 if has_target else None,
        )


def _conditioning(flatfile: Flatfile) -> Iterator[Comparison]:
    for period_s in (0.2, 0.5, 1.0):
        predicted = flatfile.station_left_out(_DEFAULT, period_s)
        yield Comparison(
            f"Past shaking at {period_s:g} s with the station left out",
            f"{len(predicted.error_ln)} records",
            f"observed {np.exp(predicted.error_ln.mean()):.2f} times predicted; "
            f"{100 * predicted.within_90_percent:.0f} % in the 90 % interval",
        )
    errors_km = np.abs(flatfile.mainshock_distance_errors_km())
    yield Comparison(
        "Distance to L'Aquila's rupture, placed by aftershocks",
        f"ITA18's Joyner-Boore distances of {len(errors_km)} stations",
        f"mean error {errors_km.mean():.1f} km, worst {errors_km.max():.1f} km",
    )


def _synthetic(data: Path) -> Iterator[Comparison]:
    ratios = ratios_to_sp96(_DRAWS)
    typical = np.exp(np.log(ratios).mean(axis=0))
    yield Comparison(
        f"Synthetic spectra, PGA to {PERIODS_S[-1]:g} s",
        "SP96's medians",
        f"{typical.min():.2f} to {typical.max():.2f} times by period; single scenarios "
        f"{ratios.min():.2f} to {ratios.max():.2f}",
    )
    real = [r for r in read_pool(data / "record-pool") if 5 <= (r.magnitude or 0) <= 7]
    for period_s in (0.3, 0.6, 1.5):
        ours, theirs = (np.log(ductilities(p, period_s)) for p in (topped_up((), 40), real))
        yield Comparison(
            f"Ductility under synthetic records: {period_s:g} s, Sa {STRENGTH_RATIO:g} times yield",
            f"{len(theirs)} real records of M 5 to 7: median {np.exp(theirs.mean()):.1f}, "
            f"dispersion {theirs.std():.2f}",
            f"median {np.exp(ours.mean()):.1f}, dispersion {ours.std():.2f}",
        )
