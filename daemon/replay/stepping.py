"""A past sequence through the cycle. Only the clock and the feeds differ from live running."""

import math
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.head import Mode, Occasion
from daemon.config.file import Config
from daemon.cycle.compute import compute_bulletin
from daemon.errors import UserError
from daemon.feeds.history import load_history
from daemon.feeds.silence import silent_since_s
from daemon.intake.register import take_in
from daemon.publish.site import publish
from daemon.service import schedule
from daemon.store import entries, plans
from daemon.store.bulletin_index import heads
from daemon.store.bulletins import save_bulletin
from daemon.store.database import ALWAYS_KNOWN_S, STORE_NAME, Store
from forecasting.notice import Notice
from forecasting.units import DAY_S

# Marks a store that can be made again from its inputs, and so may be replaced.
DERIVED = "derived"


def prepare_from_files(config: Config, out: Path, first_s: float, days: int) -> tuple[Notice, ...]:
    """Fills a new store with the sources' history, and returns what the readers remarked on."""
    with _new_store(out) as store:
        notices = take_in(store, config, ALWAYS_KNOWN_S)
        notices += load_history(store, config, first_s, first_s + days * DAY_S)
        if (config.state_folder / STORE_NAME).is_file():
            with Store(config.state_folder) as live:
                _copy_entries(live, store)
    return notices


def prepare_from_store(live_folder: Path, out: Path) -> list[tuple[Occasion, AsOf]]:
    """Copies a live store's inputs as they became known, and returns its bulletins' occasions."""
    if live_folder.resolve() == out.resolve():
        raise UserError(f"{out}: --out is the store being replayed. Name another folder.")
    with Store(live_folder, create=False) as live, _new_store(out) as store:
        issued = heads(live)
        store.copy_inputs_from(live)
    return [(replace(head.occasion, mode="replay"), head.as_of) for head in issued]


def instants(
    store: Store, config: Config, first_s: float, days: int, *, daily_only: bool
) -> list[float]:
    if daily_only:
        day_starts_s = (first_s + day * DAY_S for day in range(days))
        return [schedule.daily_occasion(config, s, "replay").start_s for s in day_starts_s]
    return schedule.replay_instants(store, config, first_s, first_s + days * DAY_S)


def step(
    store: Store, config: Config, now_s: float, mode: Mode, *, daily_only: bool = False
) -> Path | None:
    """Issues whatever is due at this instant, and returns its page."""
    # One file has no spans in a replay, so its silence is taken for quiet days.
    stale = () if silent_since_s(store, config, now_s) is None else ("catalog",)
    occasion: Occasion | None
    if daily_only:
        occasion = replace(schedule.daily_occasion(config, now_s, mode), stale=stale)
    else:
        occasion = schedule.next_occasion(store, config, now_s, mode, stale)
    if occasion is None:
        return None
    bulletin = compute_bulletin(store, config, occasion)
    page = issue(store, config, bulletin) if schedule.is_news(store, bulletin) else None
    schedule.mark_handled(store, occasion, bulletin.head.as_of)
    return page


def issue(store: Store, config: Config, bulletin: Bulletin) -> Path:
    with store.atomic():
        save_bulletin(store, bulletin)
    return publish(store, bulletin, config)


def _copy_entries(live: Store, store: Store) -> None:
    """Inspections and overrides count from their own time, as a catalog's events do.

    A plan counts from its first finding, if that is dated before the plan was drawn.
    """
    findings = entries.known_findings(live)
    with store.atomic():
        for plan, until_s in plans.drawn_plans(live, LATEST):
            places = {stop.place for stop in plan.stops}
            seen_s = [f.time_s for f in findings if f.selection == "random" and f.place in places]
            plans.put_plan(store, plan, min([plan.known_s, *seen_s]))
            if until_s < math.inf:
                plans.withdraw_plan(store, plan.number, until_s)
        for finding in findings:
            entries.put_findings(store, [finding], finding.time_s)
        for override in entries.known_overrides(live):
            # What its author saw was a live bulletin, which the replay does not have.
            entries.put_override(store, replace(override, seen=None), override.time_s)


@contextmanager
def _new_store(out: Path) -> Iterator[Store]:
    """An earlier replay in `out` is replaced only once the new inputs have all been read."""
    if (out / STORE_NAME).exists():
        with Store(out) as existing:
            if not existing.note(DERIVED):
                raise UserError(f"{out}: holds a live store. Name another folder with --out.")
    elif (out / "site").exists():
        raise UserError(f"{out}: has a site folder that no replay made. Name another with --out.")
    try:
        out.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=out)
    except OSError as error:
        raise UserError(f"{out}: {error.strerror}. Name a writable folder with --out.") from None
    with scratch as folder:
        with Store(Path(folder)) as store:
            store.set_note(DERIVED, True)
            yield store
        shutil.rmtree(out / "site", ignore_errors=True)
        for old in out.glob(f"{STORE_NAME}-*"):
            old.unlink()
        (Path(folder) / STORE_NAME).replace(out / STORE_NAME)
