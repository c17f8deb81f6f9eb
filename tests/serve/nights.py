"""A synthetic field that lives by remplan's nightly plans, on a clock that the simulation turns.

Its crews start most jobs on their day, and some records come late. Scores are pulled from a database that is
sometimes away, and the mail server is sometimes down or full. ``judging.py`` reads what this leaves.
"""

import json
import os
import sqlite3
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from random import Random
from unittest import mock

import time_machine

from remplan.flows.ingest.into_store import import_paths
from remplan.flows.serving.unattended import run_unattended
from remplan.sql.store.runs import approve_run
from tests.serve.plant import READER, Plant, only_json

DAY = timedelta(days=1)
WATCHER = "changes@field.test"
CREWS = ("A", "B")
REPAIR_DAYS, CRITICAL_DAYS = 3, 7


@dataclass(frozen=True)
class Story:
    """What is to happen, by the night's number. ``chance`` is that of a new score on any day."""

    first: date
    nights: int
    lines: int
    approvals: tuple[int, ...]
    source_down: tuple[int, ...]
    mail_down: tuple[int, ...]
    mailbox_full: tuple[int, ...]
    critical: tuple[int, ...]
    chance: float = 0.15
    seed: int = 1


@dataclass(frozen=True)
class Night:
    """What a night left, and what had reached remplan since the night before.

    scores: (tag, day, score). work: (tag, kind, day). mail: (address, message).
    """

    day: date
    plan: dict
    approved: bool
    scores: list
    work: list
    mail: list
    source_down: bool
    mail_down: bool


class Life:
    def __init__(self, folder, post, story):
        self.story, self.post, self.chance = story, post, Random(story.seed)
        self.tags = [f"L{number}" for number in range(1, story.lines + 1)]
        self.plant = plant = Plant(folder, post, empty=True)
        plant.more = {
            "calendar": {"country": "none"},
            "schedule": {"critical_days": CRITICAL_DAYS},
            "types.overhead_line": {"routine_days": 8, "diagnosis_days": 2, "routine_cost": 50_000},
            "pull.its_scores": {"url": "sqlite:///plant.db", "query": "scores.sql", "retries": 0},
            "mail.groups.watchers": {"recipients": [WATCHER], "when": "changes"},
        }
        plant.configure(timezone="UTC", keep_runs=3)
        (folder / "scores.sql").write_text("select * from scores", encoding="utf-8")
        self.source = folder / "plant.db"
        self.unseen_scores, self.records, self.at_work = [], defaultdict(list), set()
        self._lay_out(folder / "data")

    def _lay_out(self, folder):
        chance, first = self.chance, self.story.first
        files = {
            "equipment": [
                "id,type,from_node,to_node,failure_rate,repair_hours,work_days,work_cost,"
                "diagnosis_years,routine_years,overhaul_years"
            ],
            "sources": ["node", "grid"],
            "consumers": ["id,node,load_kw,cost_per_kwh"],
            "crews": ["id", *CREWS],
            "work_done": ["equipment,kind,date"],
        }
        with closing(sqlite3.connect(self.source)) as source:
            source.execute("create table scores (equipment, date, score)")
        for tag in self.tags:
            cost = chance.choice((100_000, 400_000, 2_000_000))
            files["equipment"] += [
                f"{tag},overhead_line,grid,{tag}-end,0.8,40,{REPAIR_DAYS},{cost},0.5,0.7,30"
            ]
            files["consumers"] += [f"P-{tag},{tag}-end,{chance.randint(300, 2000)},{chance.randint(10, 40)}"]
            files["work_done"] += [f"{tag},routine,{first - DAY * chance.randint(170, 270)}"]
            self._score(tag, first - DAY * chance.randint(5, 160), round(chance.uniform(0.45, 0.95), 2))
        folder.mkdir()
        for name, lines in files.items():
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")

    def _score(self, tag, day, score):
        file = self.source if self.source.exists() else self.source.with_name("away")
        with closing(sqlite3.connect(file)) as source, source:
            source.execute("insert into scores values (?, ?, ?)", (tag, str(day), score))
        self.unseen_scores.append((tag, day, score))

    @only_json()
    def live(self):
        """Every night of the story."""
        nights = []
        for number in range(self.story.nights):
            day = self.story.first + DAY * number
            with (
                time_machine.travel(datetime.combine(day, time(20), UTC)),
                mock.patch.dict(os.environ, REMPLAN_DB=self.plant.url),
            ):
                if nights:
                    self._work(day, nights[-1].plan)
                    self._survey(day, number)
                else:
                    self._import(self.plant.folder / "data")
                nights.append(self._night(day, number))
        return nights

    def _import(self, path):
        import_paths(self.plant.store, [path], self.plant.field.settings())

    def _work(self, day, plan):
        for job in plan["schedule"]:
            key = job["equipment"], job["kind"]
            if job["start"] == str(day) and key not in self.at_work and self.chance.random() < 0.85:
                end = date.fromisoformat(job["end"])
                delay = self.chance.randint(1, 6) if self.chance.random() < 0.2 else 0
                self.records[end + DAY * delay].append((*key, end))
                self.at_work.add(key)

    def _survey(self, day, number):
        chance, idle = self.chance, [tag for tag in self.tags if all(tag != key[0] for key in self.at_work)]
        chance.shuffle(idle)
        for _ in range(self.story.critical.count(number)):
            self._score(idle.pop(), day, round(chance.uniform(0.1, 0.24), 2))
        if chance.random() < self.story.chance:
            self._score(idle.pop(), day, round(chance.uniform(0.4, 0.95), 2))

    def _night(self, day, number):
        plant, post, story = self.plant, self.post, self.story
        if work := self.records.pop(day, []):
            lines = ["equipment,kind,date", *(",".join(map(str, record)) for record in work)]
            (plant.folder / "work_done.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
            self._import(plant.folder / "work_done.csv")
            self.at_work -= {record[:2] for record in work}
        away = number in story.source_down
        if away == self.source.exists():
            here, there = self.source, self.source.with_name("away")
            here.rename(there) if away else there.rename(here)
        if (number in story.mail_down) == bool(post.controller):
            post.stop() if post.controller else post.start()
        full = number in story.mailbox_full
        post.answers = dict.fromkeys((READER, WATCHER), "452 Mailbox full") if full else {}
        before = len(post.received)
        run_unattended(plant.field, plant.field.settings(), "nightly", datetime.now(UTC), lambda _: None)
        if number in story.approvals:
            approve_run(plant.store, None)
        scores, self.unseen_scores = ([], self.unseen_scores) if away else (self.unseen_scores, [])
        plan = json.loads((plant.reports / "latest" / "plan.json").read_text(encoding="utf-8"))
        mail, down = post.received[before:], full or number in story.mail_down
        return Night(day, plan, number in story.approvals, scores, work, mail, away, down)
