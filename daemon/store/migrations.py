"""The store's format. A released migration is never edited: add the next one below it."""

from sqlite_utils import Database, Migrations

migrations = Migrations("aftertag")


@migrations()
def format_1(db: Database) -> None:
    # A null payload is a deletion.
    db.execute(
        """CREATE TABLE revisions (
            number INTEGER PRIMARY KEY, kind TEXT NOT NULL, key TEXT NOT NULL,
            known_s REAL NOT NULL, payload TEXT)"""
    )
    db.execute("CREATE INDEX revisions_by_key ON revisions (kind, key, number, known_s)")
    db.execute("CREATE TABLE blobs (digest TEXT PRIMARY KEY, content BLOB NOT NULL)")
    db.execute(
        """CREATE TABLE bulletins (
            number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, start_s REAL NOT NULL,
            head TEXT NOT NULL, modelled BLOB NOT NULL, body BLOB NOT NULL,
            structures BLOB NOT NULL)"""
    )
    for table in ("revisions", "blobs", "bulletins"):
        for action in ("UPDATE", "DELETE"):
            db.execute(
                f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{table} only appends'); END"
            )
    # Bookkeeping that no bulletin's numbers depend on.
    db.execute("CREATE TABLE notes (key TEXT PRIMARY KEY, value TEXT NOT NULL)")
