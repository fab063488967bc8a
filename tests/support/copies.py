"""A store with its copying jobs alone, on a simulated clock, and the restore of it."""

import contextlib
import io
import shutil
import sqlite3

from daemon.service.clock import Clock
from daemon.service.copying import ChangesJob, FullCopyJob
from daemon.service.reloading import adopt
from daemon.service.shared_state import SharedState
from daemon.store.database import STORE_NAME, Store
from daemon.store.migrations import COPY_NOTE
from daemon.times import from_iso
from tests.support.project import HOUSE, aftertag, write_project


def command(*arguments):
    """Its exit status, and what it printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        status = aftertag(*arguments)
    return status, printed.getvalue()


def contents(folder, without=()):
    """Every row of every table, read without the product."""
    with contextlib.closing(sqlite3.connect(folder / STORE_NAME)) as db:
        tables = [name for (name,) in db.execute("SELECT DISTINCT tbl_name FROM sqlite_master")]
        rows = {name: set(db.execute(f"SELECT * FROM {name}")) for name in tables}
    rows["notes"] = {row for row in rows["notes"] if row[0] != COPY_NOTE}
    return {name: found for name, found in rows.items() if name not in without}


def keys_in(folder):
    return sorted(row[2] for row in contents(folder)["revisions"] if row[1] == "finding")


def spoil(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)


class Host:
    """With `second` it joins that folder, and with `path` it takes the files that are there."""

    def __init__(self, folder, second=None, more="", rows=(HOUSE,), path=None):
        self.now_s, self.jobs = from_iso("2020-03-02"), ()
        self.second = second or folder.with_name("second")
        self.path = path or write_project(
            folder, rows, more=f'[backup]\nfolder = "{self.second}"\nevery_hours = 1\n{more}'
        )
        self.folder, self.state = folder, folder / "state"
        if not self.second.exists():
            self.second.mkdir()
            assert command("backup", self.path, "--prepare")[0] == 0

    def start(self):
        self.stop()
        with Store(self.state) as store:
            config, adopted = adopt(store, self.path, self.now_s)
        clock = Clock(lambda: self.now_s, lambda: self.now_s)
        self.shared = SharedState(config, self.state, clock, adopted=adopted)
        changes = ChangesJob(self.shared, self.path)
        self.jobs = (changes, FullCopyJob(self.shared, changes))
        return self.run()

    def stop(self):
        for job in self.jobs:
            job.close()

    def run(self, seconds=60):
        self.now_s += seconds
        for job in self.jobs:
            job.tick()
        return self

    def enter(self, key, seconds=60):
        with Store(self.state) as store:
            store.revise("finding", {key: "{}"}, self.now_s)
        return self.run(seconds)

    def lose(self):
        self.stop()
        shutil.rmtree(self.folder)

    @property
    def series(self):
        return self.jobs[0].writer.series

    @property
    def problems(self):
        return {name: fault for name, fault in self.shared.faults().items() if fault}
