"""Made-up ground motion with known peaks, as arrays and as a network's counts and metadata."""

import numpy as np
from scipy import signal

from forecasting.accelerograms.record import Accelerogram, Station
from forecasting.geometry import distance_km

STEP_S = 0.01
COUNTS_PER_M_S2 = 400_000.0
NEAR = Station("NEAR", 42.40, 13.40)


def shaking(station, shocks, first_s, last_s, seed=0, noise_g=2e-5):
    """Noise, and for each (event, PGA in g) a burst that begins with its S wave."""
    rng = np.random.default_rng(seed)
    time_s = first_s + STEP_S * np.arange(round((last_s - first_s) / STEP_S))
    sections = signal.butter(4, [0.8, 12], "bandpass", fs=1 / STEP_S, output="sos")
    samples = noise_g * rng.standard_normal(len(time_s))
    for event, pga_g in shocks:
        across = distance_km(event.latitude, event.longitude, station.latitude, station.longitude)
        since = np.maximum(time_s - event.time_s - np.hypot(across, event.depth_km) / 3.5, 0)
        rise_s = max(0.8, event.magnitude - 4.5)
        burst = signal.sosfilt(sections, rng.standard_normal(len(time_s)))
        burst *= since * np.exp(-since / rise_s)
        samples += pga_g * burst / np.abs(burst).max()
    return Accelerogram(samples, STEP_S, first_s)


def counts_of(station, shocks, first_s, last_s):
    from obspy import Stream, Trace, UTCDateTime

    stream = Stream()
    for seed, channel in enumerate(("HNE", "HNN")):
        in_g = shaking(station, shocks, first_s, last_s, seed).acceleration_g
        header = {"network": "XX", "station": station.code, "channel": channel}
        header |= {"delta": STEP_S, "starttime": UTCDateTime(first_s)}
        stream += Trace(np.round(in_g * 9.80665 * COUNTS_PER_M_S2 + 5000).astype(np.int32), header)
    return stream


def inventory_of(*stations, azimuths=None, units="M/S**2", gain=COUNTS_PER_M_S2):
    """Accelerometers with a flat response of one stage."""
    from obspy import Inventory, UTCDateTime
    from obspy.core import inventory as meta

    def channel(station, code, azimuth):
        stage = meta.PolesZerosResponseStage(
            1, gain, 1.0, units, "COUNTS", "LAPLACE (RADIANS/SECOND)", 1.0, [], []
        )
        sensitivity = meta.InstrumentSensitivity(gain, 1.0, units, "COUNTS")
        response = meta.Response(instrument_sensitivity=sensitivity, response_stages=[stage])
        place = (station.latitude, station.longitude, 0, 0)
        details = {"sample_rate": 1 / STEP_S, "start_date": UTCDateTime(2000, 1, 1)}
        return meta.Channel(code, "", *place, azimuth, 0, response=response, **details)

    pairs = (azimuths or {"HNE": 90, "HNN": 0}).items()
    listed = [
        meta.Station(s.code, s.latitude, s.longitude, 0, [channel(s, *pair) for pair in pairs])
        for s in stations
    ]
    return Inventory([meta.Network("XX", listed)])
