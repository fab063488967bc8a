"""A configuration with its own event service and mail server, and the real daemon process on it."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from multiprocessing import forkserver
from pathlib import Path

from daemon.store.bulletin_index import heads
from daemon.store.database import Store
from forecasting.catalog import Event
from tests.support.fdsn_server import FdsnServer
from tests.support.smtp_server import PASSWORD, USERNAME, SmtpServer

PASSWORD_ENV = "AFTERTAG_TEST_SMTP_PASSWORD"
DUTY, MAYOR, OPERATOR = "duty@example.org", "mayor@example.org", "operator@example.org"
REGISTER = """id,name,latitude,longitude,vs30,area,class
near,Town hall,42.35,13.38,400,Centre,URML:pre
far,Depot,42.69,13.64,800,Hills,S1L:high
"""


def shock(name, time_s, magnitude):
    return Event(name, time_s, 42.34, 13.38, 9.0, magnitude, "Mw")


def toml(table):
    def value(given):
        if isinstance(given, dict):
            return f"{{{', '.join(toml(given).splitlines())}}}"
        if isinstance(given, list):
            return f"[{', '.join(map(value, given))}]"
        return json.dumps(given)

    return "".join(f"{key} = {value(given)}\n" for key, given in table.items() if given is not None)


def until(condition, seconds=600):
    """Returns the condition's first true value. The limit allows for compiling the kernels."""
    deadline_s = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError("the awaited state never came")
        time.sleep(0.05)
    return result


def warm_forks():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.support.warmed"])
    forkserver.ensure_running()
    return context


def _run_forked(program, arguments, log_paths, environment):
    os.environ.clear()
    os.environ.update(environment)
    time.tzset()
    for stream, log_path in zip((sys.stdout, sys.stderr), log_paths, strict=True):
        with log_path.open("ab") as log:
            os.dup2(log.fileno(), stream.fileno())
    sys.argv = ["aftertag", *map(str, arguments)]
    exec(program, {})


class _Forked:
    """As much of subprocess.Popen as the tests use."""

    def __init__(self, process):
        process.start()
        self._process, self.pid, self.kill = process, process.pid, process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, seconds=None):
        self._process.join(seconds)
        return self.poll()


class Deployment:
    """Change `settings` through `configure`. With no `register`, bulletins hold no tags."""

    def __init__(self, folder, register=REGISTER, clock=None, **mail_server):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.path, self.state = folder, folder / "aftertag.toml", folder / "state"
        self.log_path = folder / "daemon.log"
        self.log_path.touch()
        self.environment = {PASSWORD_ENV: PASSWORD}
        self.process = None
        self.source = None  # the folder of another release, for `launch` and `command`
        self._stack = ExitStack()
        self.fdsn = self._stack.enter_context(FdsnServer(clock=clock))
        self.fdsn.busy_elsewhere = True  # or a shock without aftershocks would make it stale
        self.smtp = self._stack.enter_context(SmtpServer(folder, **mail_server))
        self.settings = {
            "name": "Test",
            "preset": "italy",
            "region": {"west": 13.15, "east": 13.65, "south": 42.1, "north": 42.7},
            "catalog": {"source": self.fdsn.url, "poll_seconds": 1, "history_days": 60},
            "seismicity": {"model": "omori"},
            "health": {"port": 0},
            "mail": {
                "host": "127.0.0.1",
                "port": self.smtp.port,
                "security": self.smtp.security,
                "ca_file": self.smtp.ca_file.name,
                "username": USERNAME,
                "password_env": PASSWORD_ENV,
                "sender": "Aftertag <aftertag@example.org>",
                "operators": [OPERATOR],
                "groups": [{"name": "duty", "to": [DUTY]}],
            },
        }
        if register:
            (folder / "structures.csv").write_text(register)
            self.settings["structures"] = {"source": "structures.csv"}
            self.settings["tagging"] = {"policy": "weekly"}
        self.configure()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()
        self._stack.close()

    def configure(self, **changes):
        """A table is merged into the one of its name, and None removes a key."""
        for name, given in changes.items():
            merge = isinstance(given, dict)
            self.settings[name] = (self.settings.get(name) or {}) | given if merge else given
        self.path.write_text(toml(self.settings))

    def start(self, prelude=""):
        """Forked with its imports done. `prelude` is Python to run first, to plant a fault."""
        self.process = self._forked(("run", self.path), [self.log_path] * 2, prelude)

    def launch(self):
        """From a cold start, as a user does."""
        command = [sys.executable, "-m", "daemon", "run", str(self.path)]
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                command, cwd=self.source, env=self._environment(), stdout=log, stderr=log
            )

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def wait_for(self, condition, seconds=600):
        def met():
            if self.process.poll() is not None:
                raise RuntimeError(f"the daemon has exited:\n{self.log_path.read_text()[-3000:]}")
            return condition()

        return until(met, seconds)

    def logged(self, text):
        return self.log_path.read_text().count(text)

    def command(self, *arguments):
        return subprocess.run(
            [sys.executable, "-m", "daemon", *map(str, arguments)],
            cwd=self.source,
            env=self._environment(),
            capture_output=True,
            text=True,
            timeout=1800,
            check=False,
        )

    def forked_command(self, *arguments):
        """The same, where the start of the process is not the point."""
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, name) for name in ("out", "errors")]
            process = self._forked(arguments, paths)
            try:
                status = process.wait(1800)
            finally:
                process.kill()
            return subprocess.CompletedProcess(arguments, status, *map(Path.read_text, paths))

    def heads(self):
        with Store(self.state, create=False) as store:
            return heads(store)

    def _forked(self, arguments, log_paths, prelude=""):
        program = f"{prelude}\nfrom daemon.cli.main import main\nmain()"
        given = (program, arguments, log_paths, self._environment())
        return _Forked(warm_forks().Process(target=_run_forked, args=given))

    def _environment(self):
        # Without the tester's own service manager, which is not this daemon's to notify.
        inherited = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
        return inherited | self.environment
