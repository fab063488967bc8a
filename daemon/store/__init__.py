"""The SQLite store: what was known when, and what was issued."""
