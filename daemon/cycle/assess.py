"""A bulletin, as a pure function of a snapshot."""

from dataclasses import replace
from itertools import chain

from daemon import VERSION
from daemon.bulletin.bulletin import Body, Bulletin, DataState
from daemon.bulletin.head import Head
from daemon.bulletin.inspections import Inspections
from daemon.config.classes import classes_of
from daemon.config.extent import region_of
from daemon.cycle.cautions import cautions, class_cautions, plan_cautions
from daemon.cycle.caveats import caveats
from daemon.cycle.consequences import consequences_of
from daemon.cycle.evidence import evidence_of, policies_of
from daemon.cycle.ground_motion import ground_motion_settings
from daemon.cycle.inspection_account import inspections_of
from daemon.cycle.register_risk import assess_register
from daemon.cycle.seismicity import (
    model_counts,
    models_record,
    outages,
    seismicity_settings,
    track_record,
)
from daemon.cycle.snapshot import Snapshot
from daemon.cycle.table import table_of, tagged_table
from daemon.cycle.unused_shaking import unused_shaking
from daemon.cycle.workers import Workers
from forecasting.ground_motion.rupture_corners import typical_rings
from forecasting.ground_motion.updating import GroundMotion
from forecasting.seismicity.forecast import forecast_seismicity
from forecasting.seismicity.outlook import Outlook, SeismicityForecast
from structures.risk.reuse import Reuse
from structures.risk.window_inputs import Method, WindowInputs
from structures.tags.decide import decide
from structures.tags.policy import TAGS


def assess(snapshot: Snapshot, workers: Workers) -> Bulletin:
    config, catalog, occasion = snapshot.config, snapshot.catalog, snapshot.occasion
    forecast = seismicity_of(snapshot)
    workers.heartbeat()
    outlook = forecast.outlook
    ground_motion = ground_motion_of(snapshot)
    strong_shocks = catalog.at_least(config.schedule.trigger_magnitude)
    notices = [*forecast.notices, *snapshot.notices, *caveats(snapshot, strong_shocks)]
    urgent = list(cautions(snapshot))

    details, inspections, consequences = {}, Inspections(), None
    standing = replace(snapshot.standing, time_s=occasion.start_s)
    if snapshot.structures and config.tagging:
        inputs = window_inputs_of(snapshot, outlook, ground_motion, workers.reuse)
        classes = classes_of(config, inputs.pool)
        risk = assess_register(
            inputs,
            snapshot.structures,
            snapshot.findings,
            classes,
            workers,
            snapshot.visits,
            whole_sample=not snapshot.dropouts,
        )
        policies = policies_of(config.tagging, snapshot.structures)
        shaking = snapshot.shaking
        unused_until_s, unused = unused_shaking(
            shaking.peaks, shaking.observations, catalog, ground_motion, snapshot.register
        )
        urgent += unused
        evidence = evidence_of(snapshot, risk.assessment, policies, unused_until_s)
        decision = decide(evidence, snapshot.standing, policies)
        table, about_table = tagged_table(snapshot, risk, outlook, evidence, policies, decision)
        unseen = [not snapshot.entries.weighed.get(row) for row in range(len(table))]
        urgent += class_cautions(risk.learning, (table["tag"] == "green").to_numpy() & unseen)
        urgent += plan_cautions(snapshot, table["neighbours"].isin(("better", "pending")).any())
        inspections = inspections_of(snapshot, risk.learning, table)
        details, standing = risk.details, decision.standing
        periods_s = [detail.period_s for detail in details.values()]
        extrapolated = ground_motion.notices_for(periods_s, inputs.sites(snapshot.structures))
        notices += [*ground_motion.notices, *extrapolated, *risk.notices, *workers.notices]
        workers.heartbeat()
        consequences, about_them = consequences_of(
            snapshot, inputs, forecast.simulated, classes, risk, table
        )
        notices += about_table + about_them
    else:
        table = table_of({}, 0)

    count, previous = outlook.day.count, snapshot.previous
    head = Head(
        occasion,
        snapshot.as_of,
        config.name,
        VERSION,
        outlook.min_magnitude,
        (count.quantile(0.05), count.quantile(0.5), count.quantile(0.95)),
        outlook.day_as_listed.counts,
        outlook.day_as_listed.probabilities,
        {tag: int((table["tag"] == tag).sum()) for tag in TAGS},
        int((~table["change"].isin(("", "first"))).sum()),
        model_counts(outlook, occasion),
    )
    data = DataState(
        len(catalog),
        float(catalog.time_s[-1]) if len(catalog) else None,
        snapshot.shaking.record_count,
        sum(map(len, snapshot.shaking.observations.values())),
        len(snapshot.shaking.rejections),
        ground_motion.name,
    )
    body = Body(
        outlook,
        config.tagging,
        tuple(event for event in catalog if event.id in occasion.trigger_ids),
        tuple(strong_shocks),
        track_record(snapshot.heads, catalog, region_of(config), occasion.start_s),
        data,
        tuple({str(notice): notice for notice in notices}.values()),
        details,
        snapshot.told,
        previous.prompting_shock(occasion, table) if previous else None,
        previous.relisted_areas(table) if previous else (),
        previous.new_overrides(table) if previous else (),
        tuple(urgent),
        inspections,
        ruptures=tuple(chain.from_iterable(map(typical_rings, ground_motion.ruptures.values()))),
        consequences=consequences,
    )
    return Bulletin(head, body, table, forecast.simulated, standing)


def seismicity_of(snapshot: Snapshot) -> SeismicityForecast:
    config, catalog, occasion = snapshot.config, snapshot.catalog, snapshot.occasion
    spans, outages_s = snapshot.spans, outages(snapshot.spans, catalog, occasion)
    return forecast_seismicity(
        catalog,
        region_of(config),
        occasion.start_s,
        seismicity_settings(config),
        config.seed,
        # A stale source may not yet have given the history that it was asked for.
        spans[0][0] if spans and "catalog" not in occasion.stale else None,
        models_record(snapshot.heads, catalog, region_of(config), occasion, outages_s),
        outages_s,
    )


def ground_motion_of(snapshot: Snapshot) -> GroundMotion:
    settings = ground_motion_settings(snapshot.config)
    shaking = snapshot.shaking
    return GroundMotion(settings, snapshot.catalog, shaking.observations, shaking.ruptures)


def window_inputs_of(
    snapshot: Snapshot, outlook: Outlook, ground_motion: GroundMotion, reuse: Reuse | None = None
) -> WindowInputs:
    section = snapshot.config.structures
    if section is None or snapshot.pool is None:
        raise ValueError("the snapshot has no structures")
    return WindowInputs(
        snapshot.occasion.id,
        snapshot.config.seed,
        snapshot.catalog,
        ground_motion,
        outlook,
        snapshot.pool,
        snapshot.shaking.records,
        section.default_vs30,
        snapshot.shaking.stations,
        Method(section.sequences, section.intensity_period, section.closed_form),
        reuse or Reuse(),
    )
