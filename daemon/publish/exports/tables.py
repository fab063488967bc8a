"""A bulletin for programs and spreadsheets: JSON, CSV and GeoJSON.

Each is produced in pieces, so that a large register is never held as text. They are in English
and UTC whatever the configuration says, so that `verify` can make them again from the store.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from operator import methodcaller
from pathlib import Path
from typing import Any

from daemon.bulletin.areas import area_summaries, whole_summary
from daemon.bulletin.bulletin import PROBABILITY_COLUMNS, Bulletin
from daemon.bulletin.columns import Column, Columns
from daemon.bulletin.inspections import Inspections
from daemon.bulletin.last_finding import LastFinding, last_findings_in
from daemon.bulletin.rows import Row
from daemon.csv_text import as_text
from daemon.publish.exports.lines import IfGiven, csv_lines, encode, json_lines
from daemon.publish.wording import headline
from daemon.publish.wording.structure import OVERRIDE_COLUMNS, Wording
from daemon.publish.wording.translator import Translator
from daemon.store.database import Store
from daemon.times import iso
from forecasting.seismicity.outlook import CountDistribution, Horizon, Outlook
from forecasting.units import DAY_S
from structures.risk.assessment import LIMIT_STATES, SPANS

FORMAT = 1
# The columns of the CSV and the GeoJSON that give the last finding, and each one's key in it.
FINDING_COLUMNS = {
    f"last_finding_{key}": key
    for key in ("time", "grade", "residual_drift", "verdict", "repaired", "author", "caveat")
}
CSV_COLUMNS = (
    *("id", "name", "area", "use", "tag", "previous_tag", "computed_tag", "permits", "reason"),
    *("probability", "horizon", "change", "shaking", "ease", "ease_days", "inspection_rank"),
    *("inspection_chance", "occupants", "class", "latitude", "longitude", "peak_ductility"),
    *PROBABILITY_COLUMNS,
    *("mode", "valid_until", "tag_rule"),
    *FINDING_COLUMNS,
)


def bulletin_folder(store: Store, bulletin_id: str) -> Path:
    return store.folder / "site" / "bulletins" / bulletin_id


def json_pieces(bulletin: Bulletin) -> Iterator[str]:
    structure = _structure(bulletin.columns, Wording(bulletin, Translator()))
    return _with_list(_summary(bulletin), "structures", structure)


def geojson_pieces(bulletin: Bulletin) -> Iterator[str]:
    occasion, wording = bulletin.head.occasion, Wording(bulletin, Translator())
    # On every feature, because a GIS shows nothing of the collection itself.
    common = {"mode": occasion.mode, "valid_until": iso(occasion.end_s)}
    copied = ("id", "name", "area", "use", "tag", "rule", "previous_tag", "computed_tag")
    columns = bulletin.columns
    feature = {
        "type": "Feature",
        "geometry": {
            "type": "Point",
            "coordinates": [columns["longitude"], columns["latitude"]],
        },
        "properties": {
            **{name: columns[name] for name in copied},
            "permits": wording.permissions(columns),
            "reason": wording.reasons(columns),
            "probability": columns["probability"].map(_finite),
            "inspection_rank": columns["inspection_rank"].map(_whole),
            **{name: IfGiven(cells) for name, cells in _finding_columns(columns).items()},
            **common,
        },
    }
    collection = {"type": "FeatureCollection", "bulletin": bulletin.id, **common}
    return _with_list(collection, "features", feature)


def csv_pieces(
    bulletin: Bulletin, translator: Translator | None = None, only: Sequence[str] | None = None
) -> Iterator[str]:
    """`only` picks some of CSV_COLUMNS, and leaves out the register's own."""
    occasion, wording = bulletin.head.occasion, Wording(bulletin, translator or Translator())
    names = only or CSV_COLUMNS
    extra = [] if only else _extra_names(bulletin.structures["extra"].unique())
    headings = [*names, *map(as_text, _distinct(extra))]
    yield from csv_lines([Column.repeating(heading, 1) for heading in headings])
    columns = bulletin.columns
    derived = {
        **_finding_columns(columns),
        "permits": wording.permissions(columns),
        "reason": wording.reasons(columns),
        "tag_rule": columns["rule"],
        "mode": Column.repeating(occasion.mode, len(columns)),
        "valid_until": Column.repeating(iso(occasion.end_s), len(columns)),
    }
    chosen = [derived[name] if name in derived else columns[name] for name in names]
    if extra:
        own = columns["extra"].map(lambda text: json.loads(text or "{}"))
        chosen += [own.map(methodcaller("get", name)) for name in extra]
    yield from csv_lines([column.map(_cell) for column in chosen])


CONTRACT_FILES: dict[str, Callable[[Bulletin], Iterator[str]]] = {
    "bulletin.json": json_pieces,
    "structures.csv": csv_pieces,
}


def _summary(bulletin: Bulletin) -> dict[str, Any]:
    head, body = bulletin.head, bulletin.body
    occasion, outlook = head.occasion, body.outlook
    summary = {
        "format": FORMAT,
        "id": bulletin.id,
        "kind": occasion.kind,
        "mode": occasion.mode,
        "name": head.name,
        "version": head.version,
        "window": {"start": iso(occasion.start_s), "end": iso(occasion.start_s + DAY_S)},
        "valid_until": iso(occasion.end_s),
        "late": occasion.late,
        "stale": list(occasion.stale),
        "triggers": [
            {
                "id": event.id,
                "time": iso(event.time_s),
                "magnitude": event.magnitude,
                "latitude": event.latitude,
                "longitude": event.longitude,
            }
            for event in body.triggers
        ],
        "seismicity": {
            "min_magnitude": outlook.min_magnitude,
            **_horizon(outlook.day),
            "week": _horizon(outlook.week),
            "model": outlook.model,
            "parameters": [asdict(parameter) for parameter in outlook.parameters],
            **_further(outlook),
        },
        "track_record": {
            "drift": body.track_record.drift or None,
            "days": [
                {
                    "start": iso(day.start_s),
                    **dict(zip(("q05", "q50", "q95"), day.band, strict=True)),
                    "observed": day.observed,
                }
                for day in body.track_record.days
            ],
        },
        "tagging": body.tagging.model_dump(mode="json") if body.tagging else None,
        "tag_counts": dict(head.tag_counts),
        "people": _people(bulletin),
        "areas": [asdict(area) for area in area_summaries(bulletin.structures)],
        "consequences": body.consequences and asdict(body.consequences),
        "inspections": _inspections(body.inspections),
        "warnings": headline.warning_lines(bulletin, Translator()),
    }
    return _without_nan(summary)


def _people(bulletin: Bulletin) -> dict[str, Any]:
    whole = asdict(whole_summary(bulletin.structures))
    return {key: whole[key] for key in ("occupants", "without_occupants", "displaced")}


def _inspections(inspections: Inspections) -> dict[str, Any]:
    looks = [asdict(look) for look in inspections.second_looks]
    for look in looks:
        look["time"] = iso(look.pop("time_s"))
    return {
        "by_area": [asdict(area) for area in inspections.areas],
        "second_looks": looks,
        "doubted_authors": [each.author for each in inspections.doubted_authors],
    }


def _further(outlook: Outlook) -> dict[str, Any]:
    """A bulletin of release 0.1.0 has none of these, and must be published again as it was."""
    if outlook.month is None:
        return {}
    return {
        "month": _horizon(outlook.month),
        "listed": _count(outlook.day_as_listed),
        "weights": {member.model: member.weight for member in outlook.members},
    }


def _horizon(horizon: Horizon) -> dict[str, Any]:
    return {"count": _count(horizon.count), "probability": dict(horizon.probability)}


def _count(count: CountDistribution) -> dict[str, Any]:
    points = {f"q{level:02}": int(count.quantile(level / 100)) for level in (5, 50, 95)}
    return {"mean": float(f"{count.mean:.6g}"), **points}


def _structure(columns: Columns, wording: Wording) -> dict[str, Any]:
    copied = ("name", "area", "use", "shaking", "previous_tag", "change", "neighbours")
    learnt = columns.rows("neighbours", "unlearnt_tag")
    optional = {
        **{name: columns[name] for name in copied},
        "unlearnt_tag": learnt.map(lambda row: row.neighbours and row.unlearnt_tag),
        "ease": columns["ease"],
        "ease_days": columns["ease_days"].map(_whole),
        "inspection_rank": columns["inspection_rank"].map(_whole),
        "override": columns.rows(*OVERRIDE_COLUMNS).map(_override),
    }
    return {
        "id": columns["id"],
        "tag": columns["tag"],
        "rule": columns["rule"],
        "reason": wording.reasons(columns),
        "probability": columns["probability"].map(_finite),
        "peak_ductility": columns["peak_ductility"].map(_finite),
        "limit_states": {state: _limit_state(columns, state) for state in LIMIT_STATES},
        "last_finding": last_findings_in(columns).map(_finding),
        **{key: IfGiven(column) for key, column in optional.items()},
    }


def _limit_state(columns: Columns, state: str) -> dict[str, Any]:
    def chance(span: str, end: str = "") -> Column:
        return columns[f"{state}_{span}{end}"].map(_finite)

    intervals = {span: [chance(span, "_low"), chance(span, "_high")] for span in SPANS}
    return {**{span: chance(span) for span in SPANS}, "interval": intervals}


def _finding(finding: LastFinding | None) -> dict[str, Any] | None:
    if finding is None:
        return None
    facts = {key: None if value == "" else value for key, value in vars(finding).items()}
    return {"time": iso(finding.time_s)} | {k: v for k, v in facts.items() if k != "time_s"}


def _finding_columns(columns: Columns) -> dict[str, Column]:
    facts = last_findings_in(columns).map(lambda finding: _finding(finding) or {})
    return {name: facts.map(methodcaller("get", key)) for name, key in FINDING_COLUMNS.items()}


def _override(row: Row) -> dict[str, Any] | None:
    if math.isnan(row.override_time_s):
        return None
    return {
        "computed_tag": row.computed_tag,
        "author": row.override_author,
        "reason": row.override_reason,
        "time": iso(row.override_time_s),
        "expires": iso(row.override_expires_s),
        "outdated": row.override_outdated == 1,
    }


def _with_list(outer: dict[str, Any], key: str, item: dict[str, Any]) -> Iterator[str]:
    """The object with one more key, whose items take a line each."""
    yield f'{encode(outer)[:-1]},"{key}":['
    pieces = json_lines(item, ",\n")
    yield next(pieces, "").removeprefix(",")
    yield from pieces
    yield "\n]}\n"


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _whole(value: float) -> int | None:
    return int(value) if math.isfinite(value) else None


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_without_nan(inner) for inner in value]
    return _finite(float(value)) if isinstance(value, float) else value


def _extra_names(distinct_extras: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(n for text in distinct_extras if text for n in json.loads(text)))


def _distinct(extra_names: Sequence[str]) -> list[str]:
    """A register's own `tag` column must not pass for ours."""
    taken, names = {name.casefold() for name in CSV_COLUMNS}, []
    for name in extra_names:
        while name.casefold() in taken:
            name = f"register_{name}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return as_text(value)
    return f"{value:.10g}" if value is not None and math.isfinite(value) else ""
