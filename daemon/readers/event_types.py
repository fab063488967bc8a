"""Which event types are known not to be earthquakes. Any other, or none, counts as one."""

import functools

from daemon.readers.layout import key_of

# QuakeML's terms and ComCat's variations on them. Induced events shake buildings, so they stay.
_WORDS = (
    "blast",
    "explosion",
    "quarry",
    "collapse",
    "crash",
    "sonic",
    "acoustic",
    "thunder",
    "avalanche",
    "slide",
    "meteor",
    "eruption",
    "icequake",
    "roadcut",
    "levee",
    "notexisting",
    "atmospheric",
    "hydroacoustic",
    "duplicate",
)
# The two-letter codes of the Californian networks, and the ISC's for known explosions.
_CODES = {"qb", "ex", "nt", "sh", "sn", "th", "ls", "rs", "mi", "bc", "kh", "km", "kn", "kx"}


@functools.lru_cache(maxsize=256)
def is_other_than_earthquake(event_type: str) -> bool:
    key = key_of(event_type)
    if any(doubt in key for doubt in ("earthquake", "suspected", "possible", "probable")):
        return False
    return key in _CODES or any(word in key for word in _WORDS)
