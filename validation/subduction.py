"""Illustrative buildings through a great interface shock and a very deep one."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from daemon.bulletin.bulletin import Bulletin
from daemon.readers.records import read_pool
from daemon.times import from_iso
from forecasting.accelerograms.pool import topped_up
from forecasting.accelerograms.record import Accelerogram
from forecasting.geometry import Region
from forecasting.units import DAY_S
from validation.comparison import Comparison, Section
from validation.replayed_register import Case

_CLASSES = ("URML:pre", "C1M:moderate", "W1:high")


def _register(**towns: tuple[float, float]) -> str:
    return "id,area,latitude,longitude,vs30,class\n" + "".join(
        f"{town} {name},{town},{latitude},{longitude},350,{name}\n"
        for town, (latitude, longitude) in towns.items()
        for name in _CLASSES
    )


TOHOKU = Case(
    "world/tohoku-2011.csv",
    Region(139.5, 145.5, 34.5, 41.0),
    "subduction",
    _register(Sendai=(38.268, 140.870)),
)
OKHOTSK = Case(
    "world/okhotsk-2013.csv",
    Region(150.0, 159.5, 51.0, 56.5),
    "subduction",
    _register(Epicentre=(54.892, 153.221), Petropavlovsk=(53.02, 158.65)),
)
TOHOKU_S, OKHOTSK_S = from_iso("2011-03-11T05:46:24"), from_iso("2013-05-24T05:44:49")
_AFTER_S = {"10 minutes": 600.0, "a day": DAY_S, "30 days": 30 * DAY_S}

_DETAIL = f"""
The catalogs are the USGS's. The buildings are illustrative: {", ".join(_CLASSES)}, in that order,
on ground of 350 m/s, under the weekly policy, with the Omori model. For Okhotsk one set stands on
the epicentre, which is at sea, and one in Petropavlovsk. No records or surveys of these shocks were
at hand, so this shows only that the results are plausible. It does not show that the damage is
right. Each bulletin is computed afresh, with no tag held from an earlier one.
"""


def run(data: Path) -> Section:
    rows = (*_tohoku(data), *_okhotsk(data), *_durations(data))
    return Section("Subduction and deep shocks", rows, _DETAIL)


def _tohoku(data: Path) -> Iterator[Comparison]:
    bulletins = TOHOKU.bulletins(data, [TOHOKU_S + s for s in _AFTER_S.values()])
    for after, bulletin in zip(_AFTER_S, bulletins, strict=True):
        table = bulletin.structures.set_index("id").loc[[f"Sendai {name}" for name in _CLASSES]]
        passed = ", ".join(f"{chance:.2f}" for chance in table["NC_exceeded"])
        yield Comparison(
            f"Tohoku, M9.0: Sendai after {after}",
            "Preset `subduction`",
            f"{', '.join(table['tag'])}; NC `exceeded` {passed}",
            "All assessed; masonry red",
            _all_assessed(bulletin) and table["tag"].iloc[0] == "red",
        )


def _okhotsk(data: Path) -> Iterator[Comparison]:
    for preset in ("subduction", "global"):
        case = replace(OKHOTSK, preset=preset)
        bulletins = case.bulletins(data, [OKHOTSK_S + s for s in _AFTER_S.values()])
        tags = [tag for bulletin in bulletins for tag in bulletin.structures["tag"]]
        worst = max(bulletin.structures["NC_exceeded"].max() for bulletin in bulletins)
        yield Comparison(
            "Okhotsk, M8.3 at 598 km: the same three times",
            f"Preset `{preset}`",
            f"{tags.count('red')} red and {tags.count('green')} green of {len(tags)} tags; "
            f"NC `exceeded` at most {worst:.1g}",
            "All assessed; none red",
            all(map(_all_assessed, bulletins)) and "red" not in tags,
        )


def _all_assessed(bulletin: Bulletin) -> bool:
    table = bulletin.structures
    return bool(
        len(table) and (table["failure"] == "").all() and table["probability"].notna().all()
    )


def _durations(data: Path) -> Iterator[Comparison]:
    for name, pool in (("ESM", read_pool(data / "record-pool")), ("synthetic", topped_up((), 32))):
        durations_s = [_significant_s(part) for record in pool for part in record.components]
        yield Comparison(
            "Duration of the pool's shaking, 5 to 95 % of Arias intensity",
            f"{len(pool)} {name} records",
            f"median {np.median(durations_s):.0f} s, longest {max(durations_s):.0f} s",
        )


def _significant_s(component: Accelerogram) -> float:
    energy = np.cumsum(component.acceleration_g**2)
    return float(np.ptp(np.searchsorted(energy / energy[-1], (0.05, 0.95)))) * component.step_s
