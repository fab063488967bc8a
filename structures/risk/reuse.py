"""Results that are kept from one window for the next, under a digest of all their arguments.

The digest is of the call's pickle, which is all that a cluster's worker would be given. So no list
of what matters is kept by hand, and a kept result is the one that the call would give again.
"""

import copyreg
import functools
import hashlib
import pickle
import threading
from collections.abc import Callable
from types import SimpleNamespace
from typing import ParamSpec

from forecasting.arrays import Floats
from structures.dynamics.shake_table import Pool

Arguments = ParamSpec("Arguments")
Arrays = tuple[Floats, ...]

# Enough for 56,000 buildings under 400 shocks. Whatever does not fit is computed each time.
MOST_BYTES = 400_000_000


class Reuse:
    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes, self._lock = most_bytes, threading.Lock()
        self._used: dict[bytes, Arrays] = {}
        self._unused: dict[bytes, Arrays] = {}
        self.bytes = 0

    def __reduce__(self) -> tuple[type["Reuse"], tuple[int]]:
        """Another process keeps nothing: it cannot count on being given the same work again."""
        return Reuse, (0,)

    def of(
        self, function: Callable[Arguments, Arrays], *given: Arguments.args, **by: Arguments.kwargs
    ) -> Arrays:
        """The function's result, read-only. It must depend on the arguments alone."""
        key = _digest((function, given, by))
        with self._lock:
            if key in self._unused:
                self._used[key] = self._unused.pop(key)
            if key in self._used:
                return self._used[key]
        result = function(*given, **by)
        for array in result:
            array.setflags(write=False)
        with self._lock:
            # What this window has used stays. Otherwise a register too large for the room would
            # push out each result just before it was needed again.
            while self._unused and self.bytes + _size(result) > self._most_bytes:
                self.bytes -= _size(self._unused.popitem()[1])
            if key not in self._used and self.bytes + _size(result) <= self._most_bytes:
                self._used[key] = result
                self.bytes += _size(result)
        return result

    def end_window(self) -> None:
        """Lets go of whatever this window did not use."""
        with self._lock:
            self._used, self._unused = {}, self._used
            self.bytes = sum(map(_size, self._unused.values()))


def _size(result: Arrays) -> int:
    return sum(array.nbytes for array in result)


def _digest(value: object) -> bytes:
    digest = hashlib.sha256()
    pickler = pickle.Pickler(SimpleNamespace(write=digest.update), protocol=4)
    pickler.fast = True  # equal parts then give equal bytes, whether or not they are one object
    pickler.dispatch_table = {**copyreg.dispatch_table, Pool: _abridged}
    pickler.dump(value)
    return digest.digest()


@functools.lru_cache(maxsize=2)
def _abridged(pool: Pool) -> tuple[type[bytes], tuple[bytes]]:
    """A pool is megabytes that never change, so it is read once and stands as its own digest."""
    return bytes, (_digest(vars(pool)),)
