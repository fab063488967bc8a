"""Hands freed memory back to the system."""

import ctypes
import gc
import sys


def release_memory() -> None:
    """A cycle's arrays leave holes that glibc keeps, so a daemon would stay at its largest size."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
