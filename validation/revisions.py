"""The daemon on Ridgecrest's catalog as it stood on each morning, and a replay of its store."""

import csv
import json
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from daemon.store.database import Store
from daemon.store.events import known_events
from daemon.times import from_iso
from forecasting.catalog import Event
from forecasting.units import DAY_S
from tests.support.simulation import Simulation
from validation.comparison import Comparison, Section

REGION = {"west": -118.0, "east": -117.2, "south": 35.4, "north": 36.2}
REGISTER = "id,latitude,longitude,vs30,class\nschool,35.62,-117.67,300,W1:moderate\n"


@dataclass(frozen=True)
class Followed:
    unmatched_snapshots: list[str]
    revised: int
    deleted: int
    bulletins: int
    differing_bulletins: list[str]


def run(data: Path) -> Section:
    paths = sorted((data / "ridgecrest-2019" / "as-known").iterdir())
    with tempfile.TemporaryDirectory() as folder:
        result = follow(paths, Path(folder), "etas")
    return Section(
        "A live run on a changing catalog",
        (
            Comparison(
                "Snapshots that the store does not match, at M ≥ 3",
                f"{len(paths)} mornings of Ridgecrest (SCSN)",
                str(len(result.unmatched_snapshots)),
                "0",
                not result.unmatched_snapshots,
            ),
            Comparison(
                "Replayed bulletins whose numbers differ",
                f"{result.bulletins} issued live",
                str(len(result.differing_bulletins)),
                "0",
                not result.differing_bulletins,
            ),
        ),
        "An FDSN service on loopback serves each snapshot in turn to the daemon's jobs, on a "
        f"simulated clock. The store took in {result.revised} revisions and {result.deleted} "
        "deletions. `aftertag replay --store` then recomputes every bulletin from it.",
    )


def follow(paths: Sequence[Path], folder: Path, model: str) -> Followed:
    unmatched = []
    with Simulation(folder / "live", from_iso(paths[0].stem) - DAY_S, register=REGISTER) as world:
        world.configure(
            preset="california",
            region=REGION,
            catalog={"history_days": 90, "margin_km": 200},
            seismicity={"model": model},
        )
        for path in paths:
            # A full day apart, since events over a week old are read again only daily.
            world.true_s = max(from_iso(path.stem), world.true_s + DAY_S)
            world.fdsn.events = _events(path)
            world.start()
            world.run(30, 5)
            with Store(world.state) as store:
                if _essence(known_events(store)) != _essence(world.fdsn.events):
                    unmatched.append(path.name)
        with Store(world.state) as store:
            revisions = store.revisions("event")
        deleted = sum(revision.payload is None for revision in revisions)
        revised = len(revisions) - deleted - len({revision.key for revision in revisions})

        out = folder / "replayed"
        world.command("replay", world.path, "--store", world.state, "--out", out).check_returncode()
        ids = [head.id for head in world.heads()]
        differing = [key for key in ids if _numbers(world.state, key) != _numbers(out, key)]
    return Followed(unmatched, revised, deleted, len(ids), differing)


def _events(path: Path) -> list[Event]:
    """Not by the product's reader, which is part of what is compared."""
    with path.open() as file:
        return [
            Event(
                row["id"],
                from_iso(row["time"]),
                float(row["latitude"]),
                float(row["longitude"]),
                float(row["depth"]),
                float(row["mag"]),
                row["magType"],
            )
            for row in csv.DictReader(file)
            if row["type"] == "eq"
        ]


def _essence(events: Iterable[Event]) -> list[tuple[float, ...]]:
    return sorted(
        (round(event.time_s, 2), event.magnitude, event.latitude, event.longitude)
        for event in events
        if event.magnitude >= 3
    )


def _numbers(folder: Path, bulletin_id: str) -> list[object]:
    path = folder / "site" / "bulletins" / bulletin_id / "bulletin.json"
    content = json.loads(path.read_bytes())
    return [content[key] for key in ("window", "seismicity", "structures")]
