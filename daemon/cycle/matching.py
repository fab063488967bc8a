"""Which catalog event a record belongs to."""

import numpy as np

from forecasting.catalog import Catalog

TOLERANCE_S = 15.0
# K-NET and some manifests give the origin to the minute only.
WHOLE_MINUTE_TOLERANCE_S = 60.0
SAME_ORIGIN_S = 1.0
SURE_S = 5.0


def sure_event(catalog: Catalog, event_time_s: float) -> int:
    """As `match_event`, but -1 unless the times agree well enough for a record to replace the
    estimate of that shock: one stamped ten seconds after a mainshock may be of a lesser event."""
    event = match_event(catalog, event_time_s)
    close = event >= 0 and abs(catalog.time_s[event] - event_time_s) <= SURE_S
    return event if close or event_time_s % 60 == 0 else -1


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
