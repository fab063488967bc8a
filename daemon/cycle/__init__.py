"""One cycle, live or replayed: from a snapshot to a bulletin."""
