"""Kills inside steps that last milliseconds: a migration, the desk's writes, a copy, a restore.

Each process is forked from this one, and says when the step begins.
"""

import http.client
import itertools
import json
import multiprocessing
import random
import shutil
import sqlite3
import threading
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from unittest import mock

from daemon.copies.layout import series_in
from daemon.copies.restoring import Request, restore
from daemon.desk import server
from daemon.desk.desk import Desk
from daemon.intake.people import add_user
from daemon.store.database import STORE_NAME, Store
from daemon.store.holds import is_held
from daemon.store.migrations import migrations
from daemon.times import iso
from tests.support.copies import Host, contents, keys_in
from tests.support.desk import picture, rows
from tests.support.project import write_project

FROZEN = Path(__file__).parents[1] / "tests/daemon/store"
PATIENCE_S = 300

Work = Callable[[Callable[[object], None]], object]


@dataclass
class Tally:
    """`moments` counts the kills by what each left behind, and `faults` those that did harm."""

    moments: Counter[str] = field(default_factory=Counter)
    faults: int = 0
    entries: int = 0

    @property
    def kills(self) -> int:
        return self.moments.total()


@contextmanager
def _forked(work: Work) -> Iterator[tuple[BaseProcess, Connection]]:
    """`work` gets a function by which to report. It is killed on leaving, if not before."""
    context = multiprocessing.get_context("fork")
    heard, said = context.Pipe(duplex=False)
    process = context.Process(target=work, args=(said.send,))
    process.start()
    said.close()
    try:
        if not heard.poll(PATIENCE_S):
            raise TimeoutError("the step never began")
        yield process, heard
    finally:
        process.kill()
        process.join()
        process.close()
        heard.close()


class _Killer:
    """Learns how long a step takes, and kills at a random moment within that time."""

    def __init__(self) -> None:
        self._rng, self._span_s = random.Random(9), 0.05

    def lands(self, work: Work) -> bool:
        """`work` reports when the step begins and when it is over. False if that came first."""
        with _forked(work) as (process, heard):
            began_s = heard.recv()
            time.sleep(self._span_s * self._rng.random())
            process.kill()
            process.join()
            if process.exitcode not in (0, -9):
                raise RuntimeError("the step failed by itself")
            try:
                self._span_s = heard.recv() - began_s
            except EOFError:
                self._span_s *= 1.05
                return True
            return False


def is_sound(folder: Path) -> bool:
    with closing(sqlite3.connect(folder / STORE_NAME)) as db:
        return db.execute("PRAGMA integrity_check").fetchone()[0] == "ok"


def kill_migrations(folder: Path, kills: int) -> Tally:
    """The store must be wholly old or wholly new, and open as if nothing had happened."""
    tally, killer, state = Tally(), _Killer(), folder / "state"

    def unpack(name: str) -> None:
        shutil.rmtree(state, ignore_errors=True)
        with zipfile.ZipFile(FROZEN / name) as archive:
            archive.extractall(folder)

    def held() -> object:
        return contents(state, without=["_sqlite_migrations"])

    def migrate(report: Callable[[object], None]) -> None:
        apply = migrations.apply

        def announced(db: object) -> None:
            report(time.monotonic())
            apply(db)  # type: ignore[arg-type]

        with mock.patch.object(migrations, "apply", announced):
            Store(state).close()
        report(time.monotonic())

    expected = {}
    for name in ("format_1_daemon.zip", "format_2_daemon.zip"):
        unpack(name)
        old = held()
        Store(state).close()
        expected[name] = old, held()
    while tally.kills < kills:
        name = list(expected)[tally.kills % 2]
        unpack(name)
        if killer.lands(migrate):
            (old, new), left = expected[name], held()
            tally.moments["before the commit" if left == old else "after it"] += 1
            Store(state).close()
            tally.faults += not (left in (old, new) and held() == new and is_sound(state))
    return tally


def _desk_requests(houses: list[str]) -> Iterator[tuple[str, str, bytes]]:
    """The table that each ends up in, its route, and its body. Each names its key in its text."""
    start_s, photo = time.time() - 20 * 86_400, picture()
    for n in itertools.count():
        entry = {"key": f"k{n}", "id": houses[n % len(houses)]}
        if n % 4 == 3:
            entry |= {"tag": "red", "expires": "7d", "reason": f"k{n}"}
            yield f"override k{n}", "/api/overrides", json.dumps(entry).encode()
            continue
        entry |= {"note": f"k{n}", "time": iso(start_s + 60 * n), "verdict": "E"}
        yield f"finding k{n}", "/api/findings", json.dumps(entry).encode()
        if n % 4 == 0:
            yield f"photo k{n}", f"/api/photos?key=k{n}", photo


def _entered(state: Path) -> Counter[str]:
    with closing(sqlite3.connect(state / STORE_NAME)) as db:
        found = db.execute(
            "SELECT kind || ' ' || coalesce(payload ->> 'reason', payload ->> 'note') FROM "
            "revisions WHERE kind IN ('finding', 'override') UNION ALL SELECT 'photo ' || "
            "(payload ->> 'note') FROM photos JOIN revisions ON kind = 'finding' AND key = finding"
        )
        return Counter(name for (name,) in found)


def kill_the_desk(folder: Path, kills: int) -> Tally:
    """What was answered must be stored, and what is sent again must be stored once."""
    houses = {f"B{n}": (f"House {n}", 42.3 + n / 1000) for n in range(40)}
    path, state = write_project(folder, rows(houses)), folder / "state"
    with Store(state) as store:
        token = add_user(store, "Officer", "officer", time.time())[1]
    tally, rng, requests = Tally(), random.Random(9), _desk_requests(list(houses))
    answered: list[str] = []
    request = next(requests)

    def serve(report: Callable[[object], None]) -> None:
        with Desk(path) as desk, server.listen(desk.premises.config, None, 0) as listener:
            report(listener.getsockname()[1])
            server.serve(desk, listener)

    def post(connection: http.client.HTTPConnection) -> None:
        nonlocal request
        name, route, body = request
        kind = "image/jpeg" if name.startswith("photo") else "application/json"
        headers = {"Authorization": f"Bearer {token}", "Content-Type": kind}
        connection.request("POST", route, body, headers)
        with connection.getresponse() as response:
            said = response.read()
        if response.status != 200:
            raise RuntimeError(f"{name}: {said!r}")
        answered.append(name)
        request = next(requests)

    for _ in range(kills):
        with (
            _forked(serve) as (process, heard),
            closing(http.client.HTTPConnection("127.0.0.1", heard.recv(), PATIENCE_S)) as client,
        ):
            for _warming in range(2):
                post(client)
            timer = threading.Timer(rng.uniform(0, 0.03), process.kill)
            timer.start()
            with suppress(OSError, http.client.HTTPException):
                while True:
                    post(client)
            timer.join()
        stored = _entered(state)
        tally.moments[
            "stored but unanswered" if stored.pop(request[0], 0) else "not yet stored"
        ] += 1
        tally.faults += not (stored == Counter(answered) and is_sound(state))
    tally.entries = len(answered)
    return tally


def _restore(second: Path, path: Path) -> bool:
    return restore(Request(path, second, None, False, time.time(), _made, lambda _said: None))


def _made(state: Path) -> nullcontext[None]:
    state.mkdir(parents=True, exist_ok=True)
    return nullcontext()


def kill_copying(folder: Path, kills: int) -> Tally:
    """After each kill, a restore must be whole, with every finding that was reported copied."""
    folder.mkdir()
    host, tally, rng = Host(folder / "old", more="keep = 2\n"), Tally(), random.Random(9)
    host.start().stop()
    copied: set[str] = set()

    def copy(report: Callable[[object], None]) -> None:
        host.start()
        for n in itertools.count():
            key = f"{tally.kills}-{n}"
            if not host.enter(key, seconds=1200).problems:
                report(key)

    while tally.kills < kills:
        host.now_s += 10**6
        with _forked(copy) as (process, heard):
            time.sleep(rng.uniform(0, 0.08))
            process.kill()
            with suppress(EOFError):
                while True:
                    copied.add(heard.recv())
        partial = sorted(host.second.rglob(".partial-*"))
        in_full = any("full" in p.parts for p in partial) or (host.state / "copying/full").exists()
        in_change = partial or (host.state / "copying/change.db").exists()
        tally.moments[
            "in a full copy" if in_full else "in a change" if in_change else "elsewhere"
        ] += 1
        shutil.rmtree(folder / "new", ignore_errors=True)
        is_whole = _restore(host.second, folder / "new/aftertag.toml")
        with Store(host.state) as store:
            carries_on = not is_held(store) and len(series_in(host.second)) == 1
        tally.faults += not (is_whole and carries_on and copied <= {*keys_in(folder / "new/state")})
    tally.entries = len(copied)
    return tally


def kill_restores(folder: Path, kills: int) -> Tally:
    """Run again, it must give the whole store, and keep the store and register that it found."""
    folder.mkdir()
    host, tally, killer = Host(folder / "old"), Tally(), _Killer()
    host.start().enter("a").enter("b").stop()
    expected, register = contents(host.state), (host.folder / "structures.csv").read_text()
    with Store(host.state) as store:
        store.revise("finding", {"late": "{}"}, 0)
    (host.folder / "structures.csv").write_text("edited")
    new = folder / "new"

    def work(report: Callable[[object], None]) -> None:
        report(time.monotonic())
        _restore(host.second, new / "aftertag.toml")
        report(time.monotonic())

    while tally.kills < kills:
        shutil.rmtree(new, ignore_errors=True)
        shutil.copytree(host.folder, new)
        if killer.lands(work):
            moved = any(new.rglob("*.before-restore-*"))
            tally.moments["later" if moved else "before anything was set aside"] += 1
            is_whole = _restore(host.second, new / "aftertag.toml")
            kept = any("late" in keys_in(p.parent) for p in new.glob(f"state/store.*/{STORE_NAME}"))
            texts = {path.read_text() for path in new.glob("structures.csv*")}
            is_back = contents(new / "state") == expected and texts == {"edited", register}
            tally.faults += not (is_whole and kept and is_back)
    return tally
