"""What a reader must know about the data behind the tags."""

from collections.abc import Iterator
from itertools import compress

from daemon.config.classes import classes_of
from daemon.config.extent import is_watched, region_of, watched_region
from daemon.cycle.cautions import move_of, some_of
from daemon.cycle.ground_motion import ground_motion_settings
from daemon.cycle.matching import TOLERANCE_S
from daemon.cycle.snapshot import Snapshot
from daemon.readers.register_review import unused_findings
from daemon.times import iso
from forecasting.accelerograms.record import bare_code
from forecasting.catalog import Catalog
from forecasting.ground_motion.shock_kinds import GREAT_MAGNITUDE
from forecasting.notice import Notice
from forecasting.units import DAY_S
from structures.models.classes import LARGE_MISFIT
from structures.models.structure import class_names_in
from structures.risk.window_inputs import station_beside

HIGHEST_SAFE_MIN_MAGNITUDE = 4.5
SOFTEST_MODELLED_VS30 = 100
OUTSIDE_SHOCK_MATTERS_S = 90 * DAY_S
LONG_SHAKING_MAGNITUDE = 7.5


def caveats(snapshot: Snapshot, strong_shocks: Catalog) -> Iterator[Notice]:
    config, shaking = snapshot.config, snapshot.shaking
    recent = strong_shocks.select(
        strong_shocks.time_s > snapshot.occasion.start_s - OUTSIDE_SHOCK_MATTERS_S
    )
    outside = recent.select(~region_of(config).contains(recent.latitude, recent.longitude))
    if len(outside):
        largest = max(outside, key=lambda event: event.magnitude)
        yield Notice(
            "The M{magnitude} shock of {time} lies outside the forecast region. Its shaking is "
            "counted, but aftershocks outside the region are not forecast: widen the region.",
            {"magnitude": f"{largest.magnitude:.1f}", "time": iso(largest.time_s)},
        )
    if not snapshot.structures:
        return
    yield from unused_findings(snapshot.structures)
    if not (config.records.source or config.records.flatfile or config.records.shakemaps):
        yield Notice("No records are configured, so all shaking is estimated.")
    elif not shaking.observations:
        yield Notice("No usable records have arrived yet, so all shaking is estimated.")
    if snapshot.unread_files:
        yield Notice(
            "Files of records that cannot be read: {files}. The shaking that they may hold is "
            "estimated.",
            {"files": some_of(snapshot.unread_files)},
        )
    if shaking.unmatched:
        yield Notice(
            "Records that match no event in the catalog: {count}. They count only for modelled "
            "structures at their station. Check whether the catalog lacks a shock.",
            {"count": str(shaking.unmatched)},
        )
    named = {structure.station for structure in snapshot.structures}
    # Amid dense aftershocks, small ones' records are rejected all the time, and do not matter.
    rejected = [
        rejection.station
        for rejection in shaking.rejections
        if bare_code(rejection.station) in named
        or (abs(strong_shocks.time_s - rejection.event_time_s) <= TOLERANCE_S).any()
    ]
    if rejected:
        yield Notice(
            "Records that failed quality checks were replaced by estimates, at {stations}.",
            {"stations": some_of(rejected)},
        )
    if config.min_magnitude > HIGHEST_SAFE_MIN_MAGNITUDE:
        yield Notice(
            "Future shocks below M{magnitude} are left out of the risk, though they can do damage.",
            {"magnitude": f"{config.min_magnitude:.1f}"},
        )
    yield from _about_shakemaps(snapshot)
    yield from _about_curves(snapshot)
    yield from _about_pool(snapshot)
    yield from _about_sites(snapshot)
    yield from _about_rows(snapshot)
    yield from _about_reports(snapshot)
    yield from _about_departures(snapshot)


def _about_shakemaps(snapshot: Snapshot) -> Iterator[Notice]:
    config, register = snapshot.config, snapshot.register
    if strays := [
        f"M{origin.magnitude:.1f} {iso(origin.time_s)}"
        for origin in snapshot.shaking.stray_shakemaps
        if origin.magnitude >= config.min_magnitude
        and is_watched(config, origin, lambda: (register.latitude, register.longitude))
    ]:
        yield Notice(
            "ShakeMaps that match no event in the catalog, and are not used: {shakemaps}. Check "
            "whether the catalog lacks a shock.",
            {"shakemaps": some_of(strays)},
        )


def _about_curves(snapshot: Snapshot) -> Iterator[Notice]:
    classes = classes_of(snapshot.config, snapshot.pool)
    misfits = {name: classes[name].misfit for name in class_names_in(snapshot.structures)}
    if poor := [name for name, misfit in misfits.items() if misfit > LARGE_MISFIT]:
        yield Notice(
            "The models of these classes follow their fragility curves poorly: {classes}. A chance "
            "of damage differs by up to {points} percentage points.",
            {"classes": some_of(poor), "points": f"{100 * max(misfits.values()):.0f}"},
        )


def _about_rows(snapshot: Snapshot) -> Iterator[Notice]:
    structures = snapshot.structures
    if any(s.buildings != 1 for s in structures):
        yield Notice(
            "The register's {rows} rows stand for {buildings} buildings. Every count of structures "
            "or tags counts rows. A chance is that of one building of the row, and a tag applies "
            "to the whole row.",
            {
                "rows": str(len(structures)),
                "buildings": f"{sum(s.buildings for s in structures):.0f}",
            },
        )
    if soft := [s.id for s in structures if s.vs30 and s.vs30 < SOFTEST_MODELLED_VS30]:
        yield Notice(
            "The ground under {structures} is softer than the ground-motion models know, so its "
            "estimated shaking is doubtful.",
            {"structures": some_of(soft)},
        )


def _about_reports(snapshot: Snapshot) -> Iterator[Notice]:
    strays = [stray for stray in snapshot.entries.strays if not stray.adverse]
    if unused := [stray.structure_id for stray in strays if not stray.followed]:
        yield Notice(
            "Mild findings or green overrides are not used, because their ids have left the "
            "register or moved: {earlier}. Enter them again for the right structures.",
            {"earlier": some_of(unused)},
        )
    if followed := [stray for stray in strays if stray.followed]:
        yield Notice(
            "Findings have followed their buildings to new ids: {moves}. A green override does "
            "not follow.",
            {"moves": some_of(map(move_of, followed))},
        )


def _about_departures(snapshot: Snapshot) -> Iterator[Notice]:
    if snapshot.previous:
        before = snapshot.previous.structures
        restricted = set(before.loc[before["tag"] != "green", "id"])
        if gone := restricted - {structure.id for structure in snapshot.structures}:
            yield Notice(
                "No longer in the register, which does not make them safe: {structures}.",
                {"structures": some_of(gone)},
            )


def _about_pool(snapshot: Snapshot) -> Iterator[Notice]:
    records = snapshot.pool.records if snapshot.pool else ()
    synthetic = sum(record.name.startswith("synthetic") for record in records)
    if synthetic:
        yield Notice(
            "Strong records are still few, so {synthetic} of the {total} used to analyse the "
            "structures are synthetic.",
            {"synthetic": str(synthetic), "total": str(len(records))},
        )
    subduction = ground_motion_settings(snapshot.config).setting == "subduction"
    lasting = snapshot.catalog.at_least(LONG_SHAKING_MAGNITUDE if subduction else GREAT_MAGNITUDE)
    long = sum((record.magnitude or 0) >= LONG_SHAKING_MAGNITUDE for record in records)
    if len(lasting) and long < len(records) / 2:
        yield Notice(
            "The M{magnitude} shock shook for much longer than most of the records used to analyse "
            "the structures. Long shaking wears a structure down, so damage may be worse than "
            "shown, above all in tall or ductile ones. Inspect them, even if they are green.",
            {"magnitude": f"{lasting.magnitude.max():.1f}"},
        )


def _about_sites(snapshot: Snapshot) -> Iterator[Notice]:
    structures, stations = snapshot.structures, snapshot.shaking.stations
    watched = watched_region(snapshot.config).contains(
        [s.latitude for s in structures], [s.longitude for s in structures]
    )
    if not watched.all():
        yield Notice(
            "Far outside the region, so that shocks near them may go unseen and are not forecast: "
            "{structures}. Widen the region.",
            {"structures": some_of(s.id for s in compress(structures, ~watched))},
        )
    named = [structure for structure in snapshot.structures if structure.station]
    if stations and (silent := {s.station for s in named} - set(stations)):
        yield Notice(
            "No record has come from {stations}, named in the register, so shaking there is "
            "estimated.",
            {"stations": some_of(silent)},
        )
    distant = {s.id for s in named if s.station in stations and not station_beside(s, stations)}
    if distant:
        yield Notice(
            "The station named for {structures} is over 300 m away, so shaking there is estimated.",
            {"structures": some_of(distant)},
        )
    unknown = sum(
        s.vs30 is None and not ((at := station_beside(s, stations)) and at.vs30)
        for s in snapshot.structures
    )
    if unknown and snapshot.config.structures:
        yield Notice(
            "Structures with no Vs30 in the register were given {vs30} m/s: {count}.",
            {"count": str(unknown), "vs30": f"{snapshot.config.structures.default_vs30:g}"},
        )
