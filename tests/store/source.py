"""A synthetic plant database to pull from."""

import sqlite3
from contextlib import closing

from remplan.intake.settings import InputSettings
from remplan.sql.pull import stage as pull
from remplan.sql.pull.settings import PullSettings
from remplan.templates.words import Words

TRIPS = "SELECT tag AS equipment, day AS date, value AS current_ka FROM log WHERE day >= :since"
SCORES = "SELECT tag AS equipment, day AS date, value AS score FROM log WHERE day >= :since"
ASSETS = "SELECT * FROM assets"


class Source:
    """A plant's database in a file, with a log and a copy of the small network."""

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "завод #1.db"
        self.run(
            """CREATE TABLE log (tag, day, value);
            CREATE TABLE assets (id, type, from_node, to_node, retired);
            INSERT INTO assets VALUES ('Q1', 'breaker', 'grid', 'bus', NULL),
                ('L1', 'cable', 'bus', 'pad', NULL), ('M1', 'motor', 'pad', NULL, NULL);"""
        )

    def run(self, script):
        with closing(sqlite3.connect(self.file)) as connection:
            connection.executescript(script)

    def log(self, *lines):
        self.run("".join(f"INSERT INTO log VALUES {line!r};" for line in lines))

    def pull(self, store, options=None, reading=None, **queries):
        """The notices, in English."""
        pulls = {}
        for table, query in queries.items():
            path = self.folder / f"{table}.sql"
            path.write_text(query, encoding="utf-8")
            usual = {"url": f"sqlite:///{self.file}", "query": path, "retry_seconds": 0, "look_back_days": 7}
            pulls[table] = PullSettings(**usual | (options or {}))
        return [
            Words("en").show(each)
            for each in pull.pull_tables(store, pulls, InputSettings(**reading or {}), {})
        ]


def currents(store):
    return sorted(store.read().tables.trips["current_ka"])
