"""Costly pure functions, run once for each distinct input in a whole run of the tests.

Many tests live through the same first minutes of the same sequence. Results are kept as files
named by the content of the arguments, so that workers share them and each caller gets a copy.
"""

import functools
import importlib
import operator
import os
import pickle
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from unittest import mock

from daemon.cycle import compute
from daemon.replay import verification
from structures.risk.reuse import Reuse, _digest

# Each by the name that its caller knows it by.
REMEMBERED = (
    "daemon.cycle.assess.forecast_seismicity",
    "daemon.cycle.register_risk.assess_building",
    "structures.risk.building_risk.follow_damage",
    "structures.damage.accumulation.incremental_curves",
    "structures.damage.accumulation.damage_library",
    "structures.damage.transitions._derived",
    "daemon.cycle.region_learning.learn",
    "daemon.plan.frame.learn",
)
# A forecast's simulated weeks take some 10 MB. Of such results only the last used are kept.
LARGE_BYTES, MOST_LARGE = 2_000_000, 60
_PURE_PACKAGES = ("forecasting", "structures")


class Memory:
    def __init__(self, folder, names=REMEMBERED):
        folder.mkdir(exist_ok=True)
        self._folder, self._wanted = folder, True
        self._stand_ins = {name: self._remembered(name) for name in names}
        self._originals = [
            (space, {key: value for key, value in space.items() if f"{prefix}.{key}" not in names})
            for prefix, space in _pure_namespaces()
        ]

    @contextmanager
    def in_use(self):
        """`verify` recomputes all the same, which is its whole point."""
        afresh = self.set_aside()(verification.compute_bulletin)
        with ExitStack() as stack:
            stack.enter_context(mock.patch.object(verification, "compute_bulletin", afresh))
            for name, stand_in in self._stand_ins.items():
                stack.enter_context(mock.patch(name, stand_in))
            yield

    @contextmanager
    def set_aside(self):
        """And with it what the product itself has kept from its last window."""
        with (
            mock.patch.object(self, "_wanted", False),
            mock.patch.object(compute, "_reuse", Reuse()),
        ):
            yield

    def _is_unpatched(self):
        """A test that replaces something beneath must neither get nor leave a result."""
        return all(
            all(map(operator.is_, map(space.get, was), was.values()))
            for space, was in self._originals
        )

    def _remembered(self, name):
        module, _, attribute = name.rpartition(".")
        function = getattr(importlib.import_module(module), attribute)

        @functools.wraps(function)
        def remembered(*arguments, **options):
            if not (self._wanted and self._is_unpatched()):
                return function(*arguments, **options)
            path = self._folder / f"{attribute}-{_digest((name, arguments, options)).hex()}"
            with suppress(FileNotFoundError):
                os.utime(path)
                return pickle.loads(path.read_bytes())
            result = function(*arguments, **options)
            self._keep(path, pickle.dumps(result, protocol=5))
            return result

        return remembered

    def _keep(self, path, content):
        draft = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
        draft.write_bytes(content)
        draft.replace(path)
        if len(content) > LARGE_BYTES:
            with suppress(FileNotFoundError):  # another worker is at it too
                found = ((each.stat(), each) for each in self._folder.iterdir() if not each.suffix)
                large = sorted((s.st_mtime, each) for s, each in found if s.st_size > LARGE_BYTES)
                for _, each in large[:-MOST_LARGE]:
                    each.unlink()


def _pure_namespaces():
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in _PURE_PACKAGES:
            yield name, vars(module)
            for value in vars(module).values():
                if isinstance(value, type) and value.__module__ == name:
                    yield f"{name}.{value.__name__}", vars(value)
