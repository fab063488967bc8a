"""Hysteresis laws and time-history analysis against OpenSees. Needs the `oracle` extra."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daemon.readers.model_file import read_model
from forecasting.accelerograms.record import Accelerogram
from forecasting.arrays import Floats, random_stream
from structures.dynamics.motions import Motions
from structures.dynamics.response import cyclic_force_kn, elastic_peak_m, intact_states, respond
from structures.models.building import ShearBuilding, oscillator
from structures.models.springs import Degradation, Hysteretic, Pinching4, Spring
from validation import opensees, stored_responses
from validation.comparison import Comparison, Section

FRAME = Path(__file__).parents[1] / "examples" / "models" / "infilled-frame.toml"
RANDOM_PATHS = 200
REST_S = 15.0

DETAIL = """
Errors of force are shares of the path's peak force. The stored responses were computed with
OpenSeesPy 3.7.1; the others are computed in this run, by Newmark's method at the records' own step
of 0.005 s unless a row says otherwise. The frame is `examples/models/infilled-frame.toml`; the
papers' own frame is not published in full, and could not be compared.

Random paths have 30 reversals and random parameters. Pinching4 in OpenSees is not quite symmetric:
where no pinched branch fits, some of its branches toward negative displacement detour through the
origin, whereas Aftertag goes straight to the target in both senses.

The shortened analyses are those of scaled pool records. They are compared with Aftertag's own full
analyses, from a tenth of NC's elastic demand to beyond it. A second shock inherits the first's
residual displacement, which the weak end of a record still moves.
"""


def run(data: Path) -> Section:
    records = stored_responses.pool_accelerograms(data)
    rows = (*_stored(data), *_random_paths(), *_frame(records), *_stiff(records), *_brief(records))
    return Section("Structural response", rows, DETAIL)


def example_frame() -> ShearBuilding:
    frame = read_model(FRAME)
    assert isinstance(frame, ShearBuilding)
    return frame


def within(subject: str, reference: str, error: float, allowed: float) -> Comparison:
    return Comparison(
        subject, reference, f"{100 * error:.2f} %", f"≤ {100 * allowed:g} %", bool(error <= allowed)
    )


def _stored(data: Path) -> Iterator[Comparison]:
    paths, histories = stored_responses.path_errors(data), stored_responses.history_errors(data)
    for laws, pinching4, allowed in (
        ("elastoplastic, bilinear and Hysteretic", False, 0.01),
        ("Pinching4", True, 0.02),
    ):
        for what, errors in (
            ("Force on cyclic paths", paths),
            ("Peak and residual under a record", histories),
        ):
            own = [e for name, e in errors.items() if name.startswith("pinching4") == pinching4]
            yield within(
                f"{what}, {laws}: worst of {len(own)}", "OpenSees, stored", max(own), allowed
            )
    peaks = stored_responses.laquila_peaks(data)
    subject = f"L'Aquila's records back to back: worst of {len(peaks)} peaks"
    yield within(subject, "OpenSees, stored", max(peak.error for peak in peaks), 0.02)
    pier = [peak for peak in peaks if peak.structure == "gsa-pier"]
    mainshock = max(peak.measured for peak in pier if peak.record.endswith(".ASC"))
    later = max(peak.measured for peak in pier if not peak.record.endswith(".ASC"))
    yield Comparison(
        "Ductility of the pier at GSA: mainshock, aftershocks",
        "OpenSees, stored",
        f"{mainshock:.2f}, {later:.2f}",
        "below 1, above 1",
        mainshock < 1 < later,
    )


def _random_paths() -> Iterator[Comparison]:
    for law, allowed in (("Hysteretic", 0.01), ("Pinching4", 0.02)):
        matched = 0
        for number in range(RANDOM_PATHS):
            rng = random_stream("cyclic path", law, number)
            spring, path_m = _random_spring(law, rng), _random_path_m(rng)
            reference_kn = opensees.spring_force_kn(spring, path_m)
            error_kn = np.abs(cyclic_force_kn(spring, path_m) - reference_kn).max()
            matched += error_kn <= allowed * np.abs(reference_kn).max()
        subject = f"Random {law} paths matched throughout within {100 * allowed:g} %"
        yield Comparison(subject, "OpenSeesPy", f"{matched} of {RANDOM_PATHS}")


def _random_spring(law: str, rng: np.random.Generator) -> Spring:
    def between(low: float, high: float) -> float:
        return float(rng.uniform(low, high))

    def degradation() -> Degradation:
        factors, exponents = (between(0, 1), between(0, 1)), (between(0.3, 2), between(0.3, 2))
        return Degradation(*factors, *exponents, between(0.1, 0.9) * (between(0, 1) < 0.6))

    last = (between(9, 15), between(0.1, 1.8))
    if law == "Hysteretic":
        backbone = ((1.0, 1.0), (between(3, 6), between(0.9, 1.5)), last)
        pinching, damages = (between(0, 1), between(0, 1)), (between(0, 0.02), between(0, 0.1))
        return Hysteretic(backbone, *pinching, between(0, 0.5), *damages)
    second, third = (between(2, 3), between(1.1, 1.8)), (between(4, 7), between(1, 2.2))
    reload_force = between(0.05, 0.8)
    ratios = (between(-0.1, 0.9), reload_force, reload_force - between(0.02, 0.6))
    indices = (degradation(), degradation(), degradation())
    return Pinching4(((1.0, 1.0), second, third, last), *ratios, *indices, between(2, 10))


def _random_path_m(rng: np.random.Generator) -> Floats:
    """Growing excursions, large and small, about a drifting centre."""
    size = np.linspace(0.3, 4, 30) * rng.choice([0.2, 1.0], 30)
    turns = np.cumsum(rng.normal(size=30) * size) / 2 + rng.normal(size=30) * size
    legs = zip([0.0, *turns], turns, strict=False)
    return np.concatenate([np.linspace(a, b, int(abs(b - a) / 0.002) + 3)[1:] for a, b in legs])


def _frame(records: list[Accelerogram]) -> Iterator[Comparison]:
    frame = example_frame()
    periods = f"{frame.period_s:.4f} s against {opensees.first_period_s(frame):.4f} s"
    yield Comparison("First period of the infilled frame", "OpenSeesPy", periods)
    for name, ten in (
        ("first", records[:10]),
        ("strongest", stored_responses.strongest(records, 10)),
    ):
        measured_m = stored_responses.back_to_back_m(frame, ten)
        for substeps, reference in ((1, "OpenSeesPy"), (5, "OpenSeesPy at 0.001 s")):
            error = np.abs(measured_m / opensees.peaks_m(frame, ten, REST_S, substeps) - 1).max()
            subject = (
                f"The frame under the pool's {name} ten records back to back: worst of 30 peaks"
            )
            yield within(subject, reference, float(error), 0.03)


def _stiff(records: list[Accelerogram]) -> Iterator[Comparison]:
    building, errors = oscillator(0.05, 0.5, "bilinear", (1, 20, 50)), []
    for record in stored_responses.strongest(records, 5):
        measured_m = stored_responses.back_to_back_m(building, [record])
        errors.append(abs(measured_m / opensees.peaks_m(building, [record], 1.0, 20) - 1).max())
    subject = "A yielding oscillator of 0.05 s: worst of 5 peaks"
    yield within(subject, "OpenSeesPy at 0.00025 s", max(errors), 0.02)


def _brief(records: list[Accelerogram]) -> Iterator[Comparison]:
    full, brief = Motions.of(records), Motions.of(records, brief=True)
    record = np.arange(10 * len(records)) % len(records)
    buildings = {
        f"{t:g} s": oscillator(t, 0.2, "degrading", (1, 4, 6)) for t in (0.2, 0.5, 1.0, 3.0)
    }
    for name, building in (buildings | {"the frame": example_frame()}).items():
        demand = (elastic_peak_m(building, full) / building.limits_m[-1]).max(axis=1)
        scale = np.geomspace(0.1, 1.2, len(record)) / demand[record]
        states, texts = [intact_states(building, len(record))] * 2, []
        for order in (slice(None), slice(None, None, -1)):
            exact, short = (
                respond(building, before, motions, record[order], scale[order])
                for before, motions in zip(states, (full, brief), strict=True)
            )
            states = [exact.states, short.states]
            error = 100 * (short.peak_m[:, 0] / exact.peak_m[:, 0] - 1)[~exact.collapsed]
            texts.append(f"{np.median(error):+.1f} %, {np.quantile(np.abs(error), 0.95):.1f} %")
        subject = f"Shortened analyses, {name}: median error of a peak, and 95th percentile"
        yield Comparison(subject, "Full analyses", f"{texts[0]}; in a second shock {texts[1]}")
