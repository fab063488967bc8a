"""aftertag study: the papers' methods on one structure, outside the daily cycle."""
