"""The seismicity model's settings from the configuration, and the record of its forecasts."""

import itertools
from collections.abc import Sequence
from dataclasses import is_dataclass, replace
from typing import Any

from daemon.bulletin.bulletin import ScoredDay, TrackRecord
from daemon.bulletin.head import Head, ModelCount, Occasion
from daemon.config.file import Config
from daemon.times import Span
from forecasting.catalog import Catalog
from forecasting.geometry import Region
from forecasting.scoring.number import DRIFT_DAYS, drift
from forecasting.scoring.record import past_day
from forecasting.seismicity.ensemble import PastDay
from forecasting.seismicity.outlook import CountDistribution, Outlook
from forecasting.seismicity.priors import OMORI_PRIORS, DepthLaw
from forecasting.seismicity.settings import PRESETS, SeismicitySettings
from forecasting.units import DAY_S

# Daily bulletins are 23 hours apart when the clocks change, and one may have been issued late.
LEAST_ELAPSED_S = 22 * 3600
_SEQUENCE_GAP_S = 14 * DAY_S
# A file speaks from its first row to its last, so an ordinary pause lies between two exports.
_LEAST_HOLE_S = 3600.0


def seismicity_settings(config: Config) -> SeismicitySettings:
    """The preset's, with whatever [seismicity] overrides."""
    preset, section = PRESETS[config.preset], config.seismicity
    preset = preset.in_setting(section.setting) if section.setting else preset
    given = section.model_dump(exclude_none=True)
    regime = given["omori"].pop("regime", None)
    omori_prior = _overridden(OMORI_PRIORS.get(regime, preset.omori_prior), given["omori"])
    if section.omori.a.sd is not None:
        omori_prior = replace(omori_prior, a_sd_small=0.0)  # the given spread is the whole of it
    etas_prior = _overridden(preset.etas_prior, given["etas"])
    if section.etas.k.median is not None:
        etas_prior = replace(etas_prior, own_productivity_factor=1.0)  # it holds for every shock
    # A productivity that was measured on a region's deep shocks must not be cut again for depth.
    stated = section.etas.k.median is not None or section.omori.a.mean is not None
    return replace(
        preset,
        depth_law=DepthLaw() if stated else preset.depth_law,
        min_magnitude=config.min_magnitude,
        max_magnitude=config.max_magnitude,
        completeness=_overridden(preset.completeness, given["completeness"]),
        etas_prior=etas_prior,
        omori_prior=omori_prior,
        model=section.model,
        spatial=section.spatial or ("fixed" if section.model == "etas-paper" else "fitted"),
        history_days=config.catalog.history_days,
        strong_magnitude=config.schedule.trigger_magnitude,
        max_events=section.max_events or preset.max_events,
    )


def _overridden(value: Any, given: Any) -> Any:
    if not is_dataclass(value) or isinstance(value, type):
        return given
    return replace(value, **{key: _overridden(getattr(value, key), given[key]) for key in given})


def track_record(
    heads: Sequence[Head], catalog: Catalog, region: Region, now_s: float
) -> TrackRecord:
    """A forecast made from a stale catalog is shown, but is no evidence of drift."""
    days, evidence = [], []
    for head, observed in _finished(heads, catalog, region, now_s):
        start_s = head.occasion.start_s
        days.append(ScoredDay(start_s, head.band, observed))
        if "catalog" not in head.occasion.stale and now_s - start_s < (DRIFT_DAYS + 1) * DAY_S:
            evidence.append((CountDistribution(head.counts, head.count_probabilities), observed))
    return TrackRecord(tuple(days), drift(evidence))


def outages(spans: Sequence[Span], catalog: Catalog, occasion: Occasion) -> list[Span]:
    """The holes between the spans that the source spoke for, and the time since it went stale."""
    start_s = occasion.start_s
    holes = [
        (ended_s, min(began_s, start_s))
        for (_, ended_s), (began_s, _) in itertools.pairwise(spans)
        if began_s - ended_s > _LEAST_HOLE_S
    ]
    if "catalog" in occasion.stale and len(catalog):
        # A store from before spans were kept has only its events to go by.
        holes.append((spans[-1][1] if spans else float(catalog.time_s[-1]), start_s))
    return [(first_s, last_s) for first_s, last_s in holes if first_s < last_s]


def models_record(
    heads: Sequence[Head],
    catalog: Catalog,
    region: Region,
    occasion: Occasion,
    outages_s: Sequence[Span] = (),
) -> list[PastDay]:
    """What weighs the ensemble's models. A stale catalog, then or now, tests neither.

    Nor does a day with an outage, which would favour whichever model said less.
    """
    if "catalog" in occasion.stale:
        return []
    return [
        day
        for head, observed in _finished(heads, catalog, region, occasion.start_s)
        if "catalog" not in head.occasion.stale
        and not any(first - DAY_S < head.occasion.start_s < last for first, last in outages_s)
        for day in past_day(
            head.occasion.start_s,
            {one.model: CountDistribution(one.counts, one.probabilities) for one in head.models},
            observed,
        )
    ]


def model_counts(outlook: Outlook, occasion: Occasion) -> tuple[ModelCount, ...]:
    """Rounded, and only where they will be scored, since every later cycle reads them."""
    if occasion.kind != "daily" or len(outlook.members) < 2:
        return ()
    return tuple(
        ModelCount(m.model, m.count.counts, tuple(float(f"{p:.3g}") for p in m.count.probabilities))
        for m in outlook.members
    )


def _finished(
    heads: Sequence[Head], catalog: Catalog, region: Region, now_s: float
) -> list[tuple[Head, int]]:
    """The daily forecasts of this sequence whose day has run, and the counts as now known.

    A fortnight without a daily bulletin separates two sequences.
    """
    local, finished, next_s = catalog.within(region), list[tuple[Head, int]](), now_s
    for head in sorted(heads, key=lambda head: -head.occasion.start_s):
        start_s = head.occasion.start_s
        if head.occasion.kind != "daily" or now_s - start_s < LEAST_ELAPSED_S:
            continue
        if next_s - start_s > _SEQUENCE_GAP_S:
            break
        observed = len(local.between(start_s, start_s + DAY_S).at_least(head.min_magnitude))
        finished.insert(0, (head, observed))
        next_s = start_s
    return finished
