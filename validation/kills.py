"""The real daemon, killed again and again at random moments."""

import itertools
import json
import os
import random
import signal
import sqlite3
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from daemon.publish.exports.published import altered_files
from daemon.publish.site import is_published
from daemon.service.health.status_file import read_status
from daemon.service.issuing import UNFINISHED_NOTE
from daemon.store.bulletin_index import heads
from daemon.store.bulletins import load_bulletin
from daemon.store.database import STORE_NAME, Store
from daemon.times import from_iso
from tests.support.copies import command, contents
from tests.support.deployment import DUTY, MAYOR, Deployment, shock
from validation.comparison import Comparison, Section
from validation.short_kills import kill_copying, kill_migrations, kill_restores, kill_the_desk

KILLS = 200
# With what counts as harm.
SHORT_STEPS = (
    (kill_migrations, 200, "Migrations that leave a store between formats, or change its rows"),
    (kill_the_desk, 300, "Kills of the desk that lose an answered entry, or double one"),
    (kill_copying, 200, "Kills in copying after which a restore lacks a copied finding"),
    (kill_restores, 100, "Restores that cannot be run again, or lose what they replace"),
)
GROUPS = [{"name": "duty", "to": [DUTY]}, {"name": "centre", "to": [MAYOR], "areas": ["Centre"]}]
# The catalog is read, and doubts are confirmed, five times a second.
POLL_S = 0.2
LAUNCHED, POLLING, SAVED, SENDING = range(4)
# The milestone that each kill follows, in turn.
ROUND = (POLLING, SAVED, SENDING, SENDING, POLLING, SAVED, SENDING, SENDING, POLLING, LAUNCHED)
UNSENT = "outbox WHERE state = 'pending'"


@dataclass
class Outcome:
    """`moments` counts the kills by the state in which each left the store."""

    moments: Counter[str] = field(default_factory=Counter)
    bulletins: list[str] = field(default_factory=list)
    broken_stores: int = 0
    half_written: set[str] = field(default_factory=set)
    lost: set[str] = field(default_factory=set)
    two_ids: int = 0
    repeats: int = 0
    superseded: int = 0
    verified: bool = False
    restored: bool = False


def run(data: Path) -> Section:
    with tempfile.TemporaryDirectory() as folder:
        # First, while this process has no threads to be forked with.
        tallies = [kill(Path(folder, kill.__name__), count) for kill, count, _ in SHORT_STEPS]
        outcome = kill_repeatedly(Path(folder, "daemon"), KILLS)
    total = f"{len(outcome.bulletins)} bulletins"
    counts = (
        ("Stores that fail SQLite's integrity check", f"{KILLS} kills", outcome.broken_stores),
        ("Bulletins half-written, in the store or on the site", total, len(outcome.half_written)),
        ("Shocks or bulletins lost", total, len(outcome.lost)),
        ("Bulletins sent to a group under two Message-IDs", total, outcome.two_ids),
    )
    short = (
        (what, f"{tally.kills} kills", tally.faults)
        for (*_, what), tally in zip(SHORT_STEPS, tallies, strict=True)
    )
    migration, desk, copying, restores = tallies
    verdict, restored = "passes" if outcome.verified else "fails", outcome.restored
    return Section(
        "Kills",
        (
            *(Comparison(what, of, str(n), "0", n == 0) for what, of, n in (*counts, *short)),
            Comparison("`verify` afterwards", total, verdict, "passes", outcome.verified),
            Comparison(
                "A restore from the second folder afterwards",
                "the daemon's store",
                "the same rows" if restored else "differs",
                "the same rows",
                restored,
            ),
        ),
        f"Real processes are ended by `kill -9` {KILLS + sum(t.kills for t in tallies):,} times. "
        "Each is forked with its imports done, to keep the run short. A kill does not test a power "
        "cut.\n\n"
        f"- **The whole daemon** is killed {KILLS} times: {_listed(outcome.moments)}. It has two "
        "buildings, Omori's forecast and a second folder, and gets a new strong shock whenever the "
        "last has been reported. Each kill comes a random time after the launch, the first poll, "
        "the saving of a bulletin or the login to the mail server. A bulletin counts as lost if it "
        "leaves the store, never reaches the site, or is neither mailed nor replaced in the outbox "
        f"by a later one. Messages so replaced: {outcome.superseded}. Messages repeated under "
        f"their own Message-ID: {outcome.repeats}.\n"
        "- **A migration** from format 1 or 2 is killed once it has begun: "
        f"{_listed(migration.moments)}.\n"
        "- **The desk** is killed while a client posts findings, photographs and overrides without "
        f"a pause, {desk.entries:,} in all. The entry under way was: {_listed(desk.moments)}. It "
        "is then sent again.\n"
        f"- **The two copying jobs** are killed while they copy {copying.entries:,} findings, with "
        f"a full copy after every third: {_listed(copying.moments)}. Each kill is followed by a "
        "restore.\n"
        "- **A restore** over an existing store and register is killed, and run again: "
        f"{_listed(restores.moments)}.",
    )


def _listed(moments: Counter[str]) -> str:
    return ", ".join(f"{count} {moment}" for moment, count in moments.most_common())


def kill_repeatedly(folder: Path, kills: int) -> Outcome:
    rng, outcome = random.Random(9), Outcome()
    with Deployment(folder) as site:
        site.configure(
            catalog={"poll_seconds": POLL_S}, schedule={"burst_minutes": 0}, mail={"groups": GROUPS}
        )
        site.configure(backup={"folder": "second", "every_hours": 0.1}, compute={"workers": 1})
        (folder / "second").mkdir()
        command("backup", site.path, "--prepare")
        site.smtp.reply_delay_s = 0.2
        site.fdsn.events.append(shock("0", time.time() - 20_000, 5.0))
        spans_s = _run_to_the_end(site)
        for number in range(kills):
            stage = ROUND[number % len(ROUND)]
            if not _unreported(site) and (stage in (POLLING, SAVED) or not _count(site, UNSENT)):
                count = len(site.fdsn.events)
                site.fdsn.events.append(shock(str(count), time.time() - 20_000 + 150 * count, 5.0))
            reached = _milestones(site)
            site.start()
            site.wait_for(reached[stage])
            # Squared, so that the moments just after a milestone get their share.
            time.sleep(spans_s[stage] * rng.random() ** (1 if stage < SAVED else 2))
            site.kill()
            outcome.moments[_moment(site, began=reached[POLLING]())] += 1
            _inspect(site, outcome)
        _run_to_the_end(site)
        _inspect(site, outcome)
        _account(site, outcome)
        new = folder / "new"
        status, _ = command("restore", new / "aftertag.toml", "--from", folder / "second")
        outcome.restored = status == 0 and _rows(new / "state") == _rows(site.state)
        outcome.verified = site.command("verify", site.state).returncode == 0
    return outcome


def _rows(state: Path) -> object:
    """The notes are bookkeeping, and are copied only with other rows."""
    return contents(state, without=["notes"])


def _milestones(site: Deployment) -> list[Callable[[], bool]]:
    """Whether each has been reached since now."""
    site.fdsn.requests.clear()
    saved, logins = _count(site, "bulletins"), site.smtp.logins
    return [
        lambda: True,
        lambda: bool(site.fdsn.requests),
        lambda: _count(site, "bulletins") > saved,
        lambda: site.smtp.logins > logins,
    ]


def _run_to_the_end(site: Deployment) -> list[float]:
    """Lets the daemon finish its work, and returns the time from each milestone to the next."""
    published, reached, times_s = site.logged("published"), _milestones(site), []
    had_work = bool(_unreported(site))
    site.start()
    for milestone in reached if had_work else ():
        site.wait_for(milestone)
        times_s.append(time.monotonic())
    site.wait_for(lambda: site.logged("published") > published and _moment(site) == "when idle")
    times_s.append(time.monotonic())
    idle_s = time.time()
    site.wait_for(lambda: from_iso(read_status(site.state).last_copy or "1970-01-01") > idle_s)
    assert site.process
    os.kill(site.process.pid, signal.SIGTERM)  # so that its last rows are copied
    site.process.wait()
    return [min(later - earlier, 10) for earlier, later in itertools.pairwise(times_s)]


def _count(site: Deployment, rows: str) -> int:
    path = site.state / STORE_NAME
    if not path.exists():
        return 0
    with closing(sqlite3.connect(path, timeout=60)) as connection:
        return connection.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]


def _unreported(site: Deployment) -> set[str]:
    issued = site.heads() if site.state.exists() else ()
    return {e.id for e in site.fdsn.events} - {k for h in issued for k in h.occasion.trigger_ids}


def _moment(site: Deployment, began: bool = True) -> str:
    if not began:
        return "while starting"
    with Store(site.state) as store:
        if _unreported(site):
            return "while computing" if store.note(UNFINISHED_NOTE) else "while polling"
        if _count(site, UNSENT):
            return "with mail unsent"
        published = all(is_published(store, head.id) for head in heads(store))
        return "when idle" if published else "with a page unpublished"


def _inspect(site: Deployment, outcome: Outcome) -> None:
    with Store(site.state) as store:
        outcome.broken_stores += store.db.execute("PRAGMA integrity_check").fetchone()[0] != "ok"
        ids = [head.id for head in heads(store)]
        outcome.lost |= set(outcome.bulletins) - set(ids)
        outcome.bulletins = ids
        outcome.half_written |= {key for key in ids[-2:] if not _is_whole(store, key)}
    index = site.state / "site" / "index.html"
    if index.exists() and not index.read_text("utf-8").rstrip().endswith("</html>"):
        outcome.half_written.add(index.name)


def _is_whole(store: Store, bulletin_id: str) -> bool:
    """Saved with all its mail, and on the site wholly or not at all."""
    bulletin = load_bulletin(store, bulletin_id)
    rows = store.db.execute("SELECT count(*) FROM outbox WHERE bulletin_id = ?", [bulletin_id])
    if rows.fetchone()[0] != len(GROUPS):
        return False
    folder = store.folder / "site" / "bulletins" / bulletin_id
    try:
        return not folder.exists() or (
            (folder / "bulletin.html").read_text("utf-8").rstrip().endswith("</html>")
            and json.loads((folder / "bulletin.json").read_bytes())["id"] == bulletin_id
            and (folder / "structures.csv").is_file()
            and not altered_files(store, bulletin)
        )
    except (OSError, ValueError):
        return False


def _account(site: Deployment, outcome: Outcome) -> None:
    """By what the mail server received, not by what the outbox says it sent."""
    message_ids = defaultdict(list)
    for received in site.smtp.bulletins():
        # The text names its bulletin, so a second Message-ID could not pass for another's.
        named = [key for key in outcome.bulletins if f"Bulletin {key}" in received.text]
        for recipient in received.recipients:
            message_ids[max(named, default=None), recipient].append(received.message["Message-ID"])
    outcome.two_ids = sum(len(set(ids)) > 1 for ids in message_ids.values())
    outcome.repeats = sum(len(ids) - len(set(ids)) for ids in message_ids.values())
    outcome.lost |= _unreported(site)
    with Store(site.state) as store:
        superseded = set(
            store.db.execute("SELECT bulletin_id, recipient FROM outbox WHERE state = 'superseded'")
        )
        outcome.superseded = len(superseded)
        for key in outcome.bulletins:
            unmailed = {(key, DUTY), (key, MAYOR)} - message_ids.keys()
            excused = superseded if key != outcome.bulletins[-1] else set()
            if unmailed - excused or not is_published(store, key):
                outcome.lost.add(key)
            if not _is_whole(store, key):
                outcome.half_written.add(key)
