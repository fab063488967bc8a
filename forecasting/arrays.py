"""Array types, and the random streams that make every result repeatable."""

import hashlib

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]


def random_stream(*key: str | int | float) -> np.random.Generator:
    """A generator that depends on its key alone, not on what was drawn before or elsewhere."""
    digest = hashlib.sha256("\x1f".join(str(part) for part in key).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "big"))
