"""Which catalog event a record belongs to."""

import numpy as np

from forecasting.catalog import Catalog

TOLERANCE_S = 15.0
# K-NET and some manifests give the origin to the minute only.
WHOLE_MINUTE_TOLERANCE_S = 60.0
SAME_ORIGIN_S = 1.0


def match_event(catalog: Catalog, event_time_s: float) -> int:
    """The event's index, or -1. Failing an exact match the largest wins: it shook hardest."""
    whole_minute = event_time_s % 60 == 0
    later_s = WHOLE_MINUTE_TOLERANCE_S if whole_minute else TOLERANCE_S
    spans = [(-TOLERANCE_S, later_s)]
    if not whole_minute:
        spans.insert(0, (-SAME_ORIGIN_S, SAME_ORIGIN_S))
    for span in spans:
        first, last = np.searchsorted(catalog.time_s, np.add(event_time_s, span))
        if last > first:
            return int(first + np.argmax(catalog.magnitude[first:last]))
    return -1
