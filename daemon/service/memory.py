"""Hands freed memory back to the system."""

import ctypes
import functools
import gc
import sys


def release_memory() -> None:
    """A cycle's arrays leave holes that glibc keeps, so a daemon would stay at its largest size."""
    gc.collect()
    _set_aside_what_lasts()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@functools.cache
def _set_aside_what_lasts() -> None:
    """Searching the modules and kernels for garbage would halt every job, mail too, at each cycle.

    Only once, because a loop of references among what is set aside is never freed.
    """
    gc.freeze()
