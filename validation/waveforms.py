"""Processing, cutting and quality checks against real recordings."""

import itertools
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from daemon.cycle.matching import match_event
from daemon.feeds.history import load_history
from daemon.feeds.waveforms import WaveformFeed
from daemon.readers.catalog import read_catalog
from daemon.readers.flatfile import read_flatfile
from daemon.readers.records import read_pool, read_records
from daemon.store.database import Store
from daemon.store.events import put_events
from daemon.store.records import StoredRecord, known_records, known_rejections, load_component
from daemon.times import from_iso
from forecasting.accelerograms import quality
from forecasting.accelerograms.extraction import (
    DEFAULT_DEPTH_KM,
    between,
    event_windows,
    hypocentral_km,
    rough_pga_g,
)
from forecasting.accelerograms.processing import extracted
from forecasting.accelerograms.record import Accelerogram, Station
from forecasting.accelerograms.spectra import absolute_acceleration_g, pseudo_acceleration_g
from forecasting.catalog import Catalog
from forecasting.units import GRAVITY_CM_S2, GRAVITY_M_S2
from tests.support.fdsn_server import FdsnServer
from tests.support.feed_setup import RIDGECREST, RIDGECREST_SHOCK, config_of, ridgecrest_raw
from validation.comparison import Comparison, Section

MAINSHOCK_S = from_iso("2009-04-06T01:32:40.4")
AFTERSHOCK_S = from_iso("2009-04-06T01:36:29.19")
PERIODS_S = (0.2, 0.5, 1.0, 2.0)
LEAST_SHARE_KEPT = 0.8
# Components, magnitude and hypocentral distance.
Provided = tuple[list[Accelerogram], float, float]


def run(data: Path) -> Section:
    with tempfile.TemporaryDirectory() as folder:
        ridgecrest = over_dataselect(data, Path(folder) / "ridgecrest")
        aqk = from_continuous_data(data, Path(folder) / "aqk")
    return Section(
        "Waveform processing",
        (*ridgecrest.comparisons, *aqk.comparisons, *_sound_records(data), *_truncations(data)),
        "The Ridgecrest counts (SCSN) are served by a loopback FDSN server to the live feed, with "
        "the M ≥ 1 catalog. For the reference peak, the counts' mean before the origin is "
        "subtracted, and their peak is divided by the sensitivity. AQK (DPC-RAN, through ITACA) "
        "is read from a drop folder, "
        "and compared with ITACA's 5 % absolute-acceleration spectra at ITACA's periods. To test "
        "truncation, each record is cut short at every second in turn. The figure is the smallest "
        "share of the whole record's Sa that any accepted fragment has, at 0.2, 0.5, 1 and 2 s. "
        "The limits on closing level and weakness were chosen with these records in view."
        "\n\n| Channel | Counts over sensitivity, g | Processed, g | Ratio |\n|---|---|---|---|\n"
        + ridgecrest.detail,
    )


def _components(store: Store, record: StoredRecord) -> list[Accelerogram]:
    return [load_component(store, part) for part in record.components if part]


def over_dataselect(data: Path, folder: Path) -> Section:
    inventory, stream = ridgecrest_raw(data)
    origin_s = RIDGECREST_SHOCK.time_s
    events = read_catalog(data / "ridgecrest-2019/catalog.csv").events
    ratios, table = [], []
    with FdsnServer(inventory=inventory, stream=stream) as server, Store(folder) as store:
        put_events(store, (e for e in events if abs(e.time_s - origin_s) < 600), origin_s)
        config = config_of(region=RIDGECREST, records={"source": server.url, "min_magnitude": 5})
        WaveformFeed(config).poll(store, origin_s + 600)
        records = [r for r in known_records(store) if r.observation.event_time_s == origin_s]
        for record in records:
            code = record.observation.station.code
            for channel, part in zip(("HNE", "HNN"), _components(store, record), strict=True):
                (trace,) = stream.select(station=code, channel=channel)
                response = inventory.get_response(trace.id, trace.stats.starttime)
                counts = np.abs(trace.data - trace.data[:2000].mean()).max()
                raw_g = counts / response.instrument_sensitivity.value / GRAVITY_M_S2
                own_g = quality.peak_g([part])
                ratios.append(own_g / raw_g)
                table.append(f"| {code} {channel} | {raw_g:.4f} | {own_g:.4f} | {ratios[-1]:.3f} |")
        reasons = [r.reason for r in known_rejections(store) if r.station == "MPM"]
    comparisons = (
        Comparison(
            f"Ridgecrest M7.1 over dataselect: PGA of {len(ratios)} channels",
            "counts over sensitivity",
            f"{min(ratios):.3f} to {max(ratios):.3f} times",
            "8 channels, within 15 %",
            len(ratios) == 8 and all(abs(ratio - 1) <= 0.15 for ratio in ratios),
        ),
        Comparison(
            "Ridgecrest M7.1 at MPM",
            "the trace is cut short",
            f"rejected: {reasons[0]}" if reasons else "not rejected",
            "rejected, with its reason",
            any("cut short" in reason for reason in reasons),
        ),
    )
    return Section("Ridgecrest", comparisons, "\n".join(table))


def from_continuous_data(data: Path, folder: Path) -> Section:
    source = data / "laquila-2009"
    config = config_of(source / "catalog.csv", records={"source": source / "continuous"})
    with Store(folder) as store:
        load_history(store, config, MAINSHOCK_S, MAINSHOCK_S + 3600)
        cut = {
            round(record.observation.event_time_s): _components(store, record)
            for record in known_records(store)
        }
    spans = {
        key: ((first.start_s or 0.0), (first.start_s or 0.0) + first.duration_s)
        for key, (first, _) in cut.items()
    }
    ordered = sorted(spans.values())
    apart = all(one[1] <= other[0] for one, other in itertools.pairwise(ordered))
    main, after = (np.subtract(spans[round(t)], MAINSHOCK_S) for t in (MAINSHOCK_S, AFTERSHOCK_S))
    ratios = []
    for channel, part in zip(("HNE", "HNN"), cut[round(MAINSHOCK_S)], strict=True):
        path = source / f"provider-spectra/IT.AQK..{channel}.D.IT-2009-0009.SA.MP.ASC"
        periods_s, sa_cm_s2 = np.loadtxt(path, skiprows=64).T
        band = (periods_s >= 0.1) & (periods_s <= 2)
        ratios += list(
            absolute_acceleration_g(part, periods_s[band]) * GRAVITY_CM_S2 / sa_cm_s2[band]
        )
    comparisons = (
        Comparison(
            "AQK, 856 s: the mainshock and the 01:36:29 aftershock",
            "origins at 0 and 229 s",
            f"{main[0]:.0f} to {main[1]:.0f} s and {after[0]:.0f} to {after[1]:.0f} s; "
            f"{len(cut)} events in all",
            "cut apart; no sample twice",
            bool(apart and main[1] < after[0] < 232 < after[1]),
        ),
        Comparison(
            f"AQK mainshock: Sa from 0.1 to 2 s, {len(ratios)} ordinates",
            "ITACA's spectra",
            f"{min(ratios):.3f} to {max(ratios):.3f} times",
            "within 10 %",
            all(abs(ratio - 1) <= 0.1 for ratio in ratios),
        ),
    )
    return Section("AQK", comparisons)


def _provided(data: Path) -> list[Provided]:
    catalog = Catalog.of(read_catalog(data / "laquila-2009/catalog.csv").events)
    found = []
    for record in read_records(data / "laquila-2009/records").records:
        event = catalog.select(np.array([match_event(catalog, record.event_time_s)]))
        parts = [replace(part, start_s=None) for part in record.components if part]
        found.append((parts, event.magnitude[0], hypocentral_km(event, record.station)[0]))
    for entry in read_pool(data / "record-pool"):
        away_km = np.hypot(entry.distance_km or 0.0, DEFAULT_DEPTH_KM)
        found.append((list(entry.components), entry.magnitude, away_km))
    return found


def _passes(components: list[Accelerogram], magnitude: float, away_km: float) -> bool:
    try:
        quality.check_whole(components)
        expected_g = float(rough_pga_g(magnitude, away_km))
        quality.check_amplitude(quality.peak_g(components), magnitude, expected_g)
    except quality.Unfit:
        return False
    return True


def _sound_records(data: Path) -> Iterator[Comparison]:
    passed = [_passes(*record) for record in _provided(data)]
    yield Comparison(
        "Published records (ITACA, ESM) that the quality checks reject",
        "none should be",
        f"{passed.count(False)} of {len(passed)}",
    )
    catalog = Catalog.of(read_catalog(data / "laquila-2009/catalog.csv").events)
    shares = []
    for row in read_flatfile(data / "laquila-2009/flatfile.csv"):
        index = match_event(catalog, row.event_time_s)
        if index >= 0 and catalog.magnitude[index] >= quality.LEAST_MAGNITUDE_TO_EXPECT:
            event = catalog.select(np.array([index]))
            (expected_g,) = rough_pga_g(event.magnitude, hypocentral_km(event, row.station))
            shares.append(row.sa_g[0] / expected_g)
    yield Comparison(
        "L'Aquila flatfile rows that would be rejected as implausibly weak",
        "none should be",
        f"{sum(s < quality.LEAST_SHARE_OF_EXPECTED for s in shares)} of {len(shares)}; "
        f"median PGA {np.median(shares):.2f} times the rough expectation",
    )


def _truncations(data: Path) -> Iterator[Comparison]:
    def share(fragment: list[Accelerogram], whole: list[np.ndarray]) -> float:
        pairs = zip(fragment, whole, strict=True)
        return min(float((pseudo_acceleration_g(p, PERIODS_S) / sa).min()) for p, sa in pairs)

    inventory, stream = ridgecrest_raw(data)
    shares, tried = [], 0
    for code in ("CCC", "CLC", "SLA", "WBM"):
        place = inventory.select(station=code)[0][0]
        station = Station(code, place.latitude, place.longitude)
        (window,) = event_windows(Catalog.of([RIDGECREST_SHOCK]), station).values()
        raw = []
        for trace in stream.select(station=code, channel="HN[EN]"):
            response = inventory.get_response(trace.id, trace.stats.starttime)
            counts = trace.data - trace.data[:2000].mean()
            samples = counts / response.instrument_sensitivity.value / GRAVITY_M_S2
            raw.append(Accelerogram(samples, trace.stats.delta, trace.stats.starttime.timestamp))
        whole = [pseudo_acceleration_g(part, PERIODS_S) for part in raw]
        tried += int(window.end_s - window.start_s) - 1
        for end_s in np.arange(window.start_s + 1, window.end_s):
            first, second = (between(part, window.start_s, end_s) for part in raw)
            try:
                quality.check_raw(first, window)
                shares.append(share([p for p in extracted((first, second), window) if p], whole))
            except quality.Unfit:
                continue
    yield _least("Unprocessed Ridgecrest records cut short", shares, tried)

    shares, tried = [], 0
    for components, magnitude, away_km in _provided(data):
        whole = [pseudo_acceleration_g(part, PERIODS_S) for part in components]
        tried += int(components[0].duration_s) - 1
        for end_s in range(1, int(components[0].duration_s)):
            fragment = [between(part, 0, end_s) for part in components]
            if _passes(fragment, magnitude, away_km):
                shares.append(share(fragment, whole))
                if shares[-1] > 0.999:
                    break  # a longer fragment can only hold more
    yield _least("Published records cut short", shares, tried)


def _least(subject: str, shares: list[float], tried: int) -> Comparison:
    return Comparison(
        subject,
        "the whole record's Sa",
        f"at least {min(shares):.2f} times; {sum(s < LEAST_SHARE_KEPT for s in shares)} of {tried} "
        f"fragments pass with under {LEAST_SHARE_KEPT:g}",
    )
