"""What is said of a bulletin as a whole: its banners, counts, outlook and track record."""

from collections.abc import Mapping
from dataclasses import dataclass

from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.head import Head, Occasion
from daemon.bulletin.voice import Voice, translatable
from forecasting.catalog import Event
from forecasting.units import DAY_S

KINDS = {
    "daily": translatable("Daily bulletin"),
    "event": translatable("Event bulletin"),
    "correction": translatable("Correction"),
}
STALE = {
    "catalog": translatable(
        "The earthquake catalog is out of date: a recent shock may be missing. No tag can ease "
        "until it is back."
    ),
    "records": translatable(
        "Station records are not arriving or cannot all be read, so recent shaking may be "
        "estimated. No tag can ease until that is mended."
    ),
    "clock": translatable(
        "The computer's clock has stepped back, so times may be wrong. No tag can ease until it "
        "is right."
    ),
}
DRIFT = {
    "low": translatable(
        "The model is drifting: recent forecasts have run too low, so risks may be understated."
    ),
    "high": translatable(
        "The model is drifting: recent forecasts have run too high, so risks may be overstated."
    ),
}
MOST_SHOCKS = 4


@dataclass(frozen=True)
class Banner:
    kind: str
    title: str
    text: str


def banners(occasion: Occasion, voice: Voice) -> list[Banner]:
    found = []
    if occasion.mode == "exercise":
        text = voice.say("Simulated earthquakes and structures. Do not act on this.")
        found.append(Banner("mode", voice.say("EXERCISE"), text))
    if occasion.mode == "replay":
        text = voice.say("Recomputed from past data. These tags are not in force.")
        found.append(Banner("mode", voice.say("REPLAY"), text))
    if occasion.stale:
        other = translatable("A source of data is out of date. No tag can ease until it is back.")
        text = " ".join(voice.say(STALE.get(feed, other)) for feed in occasion.stale)
        found.append(Banner("alert", voice.say("STALE DATA"), text))
    if occasion.late:
        text = voice.say("This bulletin was issued late. It uses all that was known at its issue.")
        found.append(Banner("caution", voice.say("LATE"), text))
    return found


def counts_line(counts: Mapping[str, int], voice: Voice) -> str:
    """Empty for a bulletin without structures."""
    if not any(counts.values()):
        return ""
    parts = [
        voice.say_count("{count} red", "{count} red", counts.get("red", 0)),
        voice.say_count("{count} yellow", "{count} yellow", counts.get("yellow", 0)),
        voice.say_count("{count} green", "{count} green", counts.get("green", 0)),
    ]
    if counts.get("grey"):
        parts.append(voice.say_count("{count} grey", "{count} grey", counts["grey"]))
    return ", ".join(parts)


def changed_line(count: int, voice: Voice) -> str:
    if not count:
        return voice.say("no change")
    return voice.say_count("{count} changed", "{count} changed", count)


def band_line(head: Head, voice: Voice) -> str:
    low, _, high = head.band
    if not high:
        return voice.say(
            "Probably no shock of M{magnitude} or more in 24 hours",
            magnitude=f"{head.min_magnitude:g}",
        )
    return voice.say(
        "Expect {low} to {high} shocks of M{magnitude} or more in 24 hours",
        low=voice.number(low),
        high=voice.number(high),
        magnitude=f"{head.min_magnitude:g}",
    )


def strong_chance_line(bulletin: Bulletin, voice: Voice) -> str:
    outlook = bulletin.body.outlook
    key = "5.0" if outlook.min_magnitude <= 5 else "6.0"
    return voice.say(
        "Chance of M{magnitude} or more in 24 hours: {odds}.",
        magnitude=f"{float(key):g}",
        odds=voice.odds(outlook.day.probability[key]),
    )


def withdrawn_count(bulletin: Bulletin) -> int:
    return len(set(bulletin.head.occasion.trigger_ids) - {e.id for e in bulletin.body.triggers})


def new_shocks(bulletin: Bulletin) -> list[Event]:
    """Those that readers have not heard of, largest first."""
    body = bulletin.body
    told = {event.id for event in body.told}
    shocks = (event for event in (*body.triggers, body.prompted_by) if event)
    return sorted((e for e in shocks if e.id not in told), key=lambda event: -event.magnitude)


def shock_lines(bulletin: Bulletin, voice: Voice) -> list[str]:
    """The shocks that this bulletin reports: the new, and then the revised and the withdrawn."""

    def facts(event: Event) -> dict[str, str]:
        return {"magnitude": f"{event.magnitude:.1f}", "time": voice.time(event.time_s, "d MMM")}

    shocks = new_shocks(bulletin)
    lines = [voice.say("M{magnitude} shock on {time}", **facts(e)) for e in shocks[:MOST_SHOCKS]]
    if (more := len(shocks) - MOST_SHOCKS) > 0:
        lines.append(
            voice.say_count("and {count} more strong shock", "and {count} more strong shocks", more)
        )
    standing = {event.id: event for event in bulletin.body.triggers}
    for told in sorted(bulletin.body.told, key=lambda event: -event.magnitude)[:MOST_SHOCKS]:
        if told.id not in standing:
            line = voice.say(
                "The M{magnitude} shock of {time} has been withdrawn, or relocated far away",
                **facts(told),
            )
        elif (revised := f"{standing[told.id].magnitude:.1f}") == f"{told.magnitude:.1f}":
            line = voice.say("The M{magnitude} shock of {time} has been relocated", **facts(told))
        else:
            line = voice.say(
                "The M{magnitude} shock of {time} has been revised to M{revised}",
                revised=revised,
                **facts(told),
            )
        lines.append(line)
    return lines


def track_record_line(bulletin: Bulletin, voice: Voice) -> str:
    days = bulletin.body.track_record.days
    if not days:
        return voice.say("No daily forecast has run its course yet, so there is no track record.")
    last = days[-1]
    values = {
        "low": voice.number(last.band[0]),
        "high": voice.number(last.band[2]),
        "observed": voice.number(last.observed),
    }
    if bulletin.head.occasion.start_s - last.start_s < 1.25 * DAY_S:
        latest = voice.say("Yesterday's forecast was {low} to {high}; {observed} came.", **values)
    else:
        latest = voice.say(
            "The forecast of {date} was {low} to {high}; {observed} came.",
            date=voice.day(last.start_s),
            **values,
        )
    so_far = voice.say_count(
        "The range has held on {held} of {count} day; 9 in 10 is the aim.",
        "The range has held on {held} of {count} days; 9 in 10 is the aim.",
        len(days),
        held=sum(day.band[0] <= day.observed <= day.band[2] for day in days),
    )
    return f"{latest} {so_far}"


def drift_line(bulletin: Bulletin, voice: Voice) -> str:
    return voice.translated(DRIFT.get(bulletin.body.track_record.drift, ""))


def data_line(bulletin: Bulletin, voice: Voice) -> str:
    data = bulletin.body.data
    parts = [voice.say("Earthquakes in the catalog: {count}.", count=voice.number(data.events))]
    if data.last_event_s is not None:
        parts.append(voice.say("The latest: {time}.", time=voice.time(data.last_event_s)))
    if len(bulletin.structures):
        parts.append(
            voice.say(
                "Station measurements of shaking: {observations}, with {records} full records; "
                "{rejected} rejected. Shaking model: {model}.",
                observations=voice.number(data.observations),
                records=voice.number(data.records),
                rejected=voice.number(data.rejected_records),
                model=data.ground_motion_model,
            )
        )
    parts.append(voice.say("Aftershock model: {model}.", model=bulletin.body.outlook.model))
    return " ".join(parts)


def warning_lines(bulletin: Bulletin, voice: Voice) -> list[str]:
    """Every caveat, as sentences. The mode is not one: it has a key of its own."""
    alerts = [b.text for b in banners(bulletin.head.occasion, voice) if b.kind != "mode"]
    notices = map(voice.notice, bulletin.body.notices)
    return [line for line in (*alerts, drift_line(bulletin, voice), *notices) if line]
