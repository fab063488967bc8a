"""From the store to a bulletin: the one path that live running, replay and verify all take."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from daemon.bulletin.as_of import AsOf
from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.head import Occasion
from daemon.config.file import Config
from daemon.cycle.assess import assess
from daemon.cycle.rehearsal import rehearse_damage
from daemon.cycle.snapshot import take_snapshot
from daemon.cycle.workers import Workers
from daemon.store.configuration import put_configuration
from daemon.store.database import Store
from daemon.store.entries import put_findings
from daemon.store.events import put_events
from daemon.store.register import put_register
from forecasting.catalog import Event
from forecasting.units import DAY_S
from structures.evidence.findings import Finding
from structures.models.structure import ClassMember, Oscillator, Structure
from structures.risk.reuse import Reuse

_reuse = Reuse()


def compute_bulletin(
    store: Store,
    config: Config | None,
    occasion: Occasion,
    heartbeat: Callable[[], None] | None = None,
    as_of: AsOf | None = None,
) -> Bulletin:
    """Saves nothing. `config` says only where to compute: the numbers come from the store's."""
    workers = Workers(config, reuse=_reuse)
    workers.heartbeat = heartbeat or workers.heartbeat
    snapshot = take_snapshot(store, occasion, as_of or store.as_of(occasion.start_s))
    workers.heartbeat()
    with threadpool_limits(1):  # BLAS's sums vary with its thread count
        bulletin = assess(snapshot, workers)
    _reuse.end_window()
    return bulletin


def rehearse(
    store: Store,
    config: Config,
    shocks: Sequence[Event],
    now_s: float,
    heartbeat: Callable[[], None],
) -> None:
    """Does ahead what it can of the bulletin that these shocks would bring."""
    with threadpool_limits(1):
        rehearse_damage(store, shocks, now_s, Workers(config, heartbeat, reuse=_reuse))


def warm_up() -> None:
    """Compiles or loads the kernels, by assessing a made-up shock, so that no bulletin waits."""
    config = Config.model_validate(
        {
            "name": "warm-up",
            "preset": "italy",
            "region": {"west": 0, "east": 0.2, "south": 0, "north": 0.2},
            "catalog": {"source": "none"},
            "structures": {"source": "none"},
            "tagging": {"policy": "weekly"},
        }
    )
    models: tuple[Oscillator | ClassMember, ...] = (
        Oscillator(0.5, 0.3, "degrading", (1, 4, 6)),
        Oscillator(0.5, 0.3, "bilinear", (1, 4, 6)),
        ClassMember("URML:pre"),
    )
    shocks = [Event(str(n), 60.0 * n**2, 0.1, 0.1, 10, 3 + 3 / n, "Mw") for n in range(1, 30)]
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
        put_configuration(store, config, 0)
        put_register(store, [Structure(str(n), 0.1, 0.1, m) for n, m in enumerate(models)], 0)
        put_events(store, shocks, None)
        put_findings(store, [Finding("2", DAY_S - 1, "warm-up", 3)], DAY_S - 1)
        occasion = Occasion("daily", "exercise", DAY_S, 2 * DAY_S)
        # Not as a window, whose end would let go of all that the last real one has kept.
        assess(take_snapshot(store, occasion, store.as_of(DAY_S)), Workers())
