"""Today's code beside release 0.1.0 and OpenSeesPy, on the same work in one run."""

import tempfile
from pathlib import Path

from benchmarks.inputs import configuration, repeated_register
from benchmarks.kernel import opensees_record_seconds
from benchmarks.process import window_cost
from benchmarks.running import FINDINGS, alert_delay_s, window_and_correction_s
from validation.comparison import Comparison, Section
from validation.first_release.source import TODAY, unpacked

FEW, ALERTED, MANY = 9, 100, 150
MOST_RECORDS = 12
# What is left of three minutes, if the shock just misses a poll of the default interval.
LONGEST_ALERT_S = 120
DETAIL = """
Both releases run as processes on two cores, with their kernels compiled. A window from files is
L'Aquila's morning of 14 April, from reading the files to the published site. Its processor time is
that of the command and its workers. One more oscillator is the difference between 150 copies of the
reference structures and nine, and a record is 40 s long.

The other rows are wall time in the running daemon, on day 10 of L'Aquila, against an FDSN service
and an SMTP server with TLS on loopback. No records are configured there, so all shaking is
estimated. The next window counts from the moment that it is due, and the correction from the end of
`inspect --file`. Both end when the mail and the site are out. The alert counts from the poll that
first sees the shock. The wait for that poll, up to a minute, and the network's own time to locate
the shock come on top.
"""


def run(data: Path) -> Section:
    reference = data / "laquila-2009"
    survey = reference / "survey" / "buildings.csv"
    with tempfile.TemporaryDirectory() as scratch, unpacked() as first:
        folder, releases = Path(scratch), (first, TODAY)

        def copies(count: int, of: Path = reference / "structures.csv") -> Path:
            return repeated_register(of, count, folder / "register.csv")

        def windows_s(register: Path) -> list[float]:
            config = configuration(data, folder / "aftertag.toml", register)
            return [window_cost(config, source).processor_s for source in releases]

        for compiling in (survey, reference / "structures.csv"):
            windows_s(copies(FEW, compiling))
        region, few, many = windows_s(survey), windows_s(copies(FEW)), windows_s(copies(MANY))
        record_s = opensees_record_seconds(data)
        alert = [alert_delay_s(data, copies(ALERTED), source) for source in releases]
        quiet_s = alert_delay_s(data, copies(ALERTED), TODAY, quiet=True)
        window, correction = zip(*(window_and_correction_s(data, s) for s in releases), strict=True)
    then, now = ((m - f) / (MANY - FEW) / record_s for m, f in zip(many, few, strict=True))
    rows = (
        _faster("56,410 buildings, one window from files, processor time", *region, target=2),
        _faster("Their next window in the running daemon", *window, target=4),
        _faster(f"Their correction after {FINDINGS} findings", *correction, target=4),
        Comparison(
            f"One more modelled oscillator, in OpenSeesPy records of {1000 * record_s:.1f} ms",
            f"0.1.0: {then:.0f}",
            f"{now:.1f}",
            f"{MOST_RECORDS} or fewer",
            now <= MOST_RECORDS,
        ),
        _faster(
            f"{MANY} modelled structures, one window from files, processor time", *many, target=1.8
        ),
        _faster(f"From an M6 to the mail, {ALERTED} modelled structures", *alert, target=3),
        Comparison(
            "The same in quiet times, with no earlier bulletin",
            "",
            f"{quiet_s:.1f} s",
            f"Under {LONGEST_ALERT_S} s",
            quiet_s < LONGEST_ALERT_S,
        ),
    )
    return Section("Beside the first release", rows, DETAIL)


def _faster(work: str, then_s: float, now_s: float, *, target: float) -> Comparison:
    return Comparison(
        work,
        f"0.1.0: {then_s:.1f} s",
        f"{now_s:.1f} s: {then_s / now_s:.2f} times faster",
        f"{target:g} times",
        then_s >= target * now_s,
    )
