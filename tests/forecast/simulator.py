"""A synthetic field whose true condition and true law of failure the product never sees.

Each item feeds one priced consumer from a source of its own. Its true J falls at its own steady pace, it is
scored about once a year with an error, and it fails as a Poisson process at the true rate. A failure is
mended without changing J. Arrays are in the order of the tags, which is the order of the product's fleet.

    field = Field("threshold", seed=3)       # 300 items with 8 years of records, about 400 failures
    tables = field.tables()                  # all that the product may see, up to field.today
    field.step([("E007", "repair", day)])    # one more year, with this work and no other
"""

from datetime import timedelta

import numpy as np
import pandas as pd

from remplan.reliability.tables import Tables
from tests.support import AS_OF

# Each truth gives the rate from an item's level and its true J, up to one factor for the whole field.
TRUTHS = {
    "proportional": lambda level, its: level * np.exp(3.3 * (1 - its)),
    "additive": lambda level, its: level - 0.8 * np.log(np.maximum(its, 0.01)),
    "threshold": lambda level, its: level * (1 + 28 * np.maximum(0.66 - its, 0)),
    "irrelevant": lambda level, its: level + 0 * its,
}
# The level (per km for lines), the fall of J a year, the hours to restore, and the cost of a repair.
TYPES = {
    "cable": (0.02, 0.030, 30, 150_000),
    "motor": (0.13, 0.045, 60, 500_000),
    "overhead_line": (0.016, 0.035, 10, 180_000),
    "transformer": (0.04, 0.025, 50, 300_000),
}
RESTORED = {"repair": 0.88, "overhaul": 0.94, "replacement": 1.0}
MONTHS = 12


class Field:
    """The truth is ``its``, ``pace``, ``rate`` and ``after_work``; ``failure_cost`` is by item.

    truth: a name in ``TRUTHS``, or such a function. failures: how many the past years should bring per
    item-year. noise: a score's error. scored: the chance that an item is scored in a year. assessed: the
    share of items that are ever scored. spread: the variance of the items' own factors on the rate.
    lengths: the standard deviation of ln length. after_failure: the chance that a failure brings a score,
    which is then marked down by ``blame``. repeats: the chance that a failure recurs within days.
    """

    def __init__(
        self,
        truth="proportional",
        seed=0,
        items=300,
        years=8,
        *,
        failures=1 / 6,
        noise=0.02,
        scored=1.0,
        assessed=1.0,
        spread=0.0,
        lengths=0.4,
        after_failure=0.0,
        blame=0.3,
        repeats=0.0,
        types=tuple(TYPES),
        today=AS_OF,
    ):
        self.random = random = np.random.default_rng(seed)
        self.law, self.noise, self.scored = TRUTHS.get(truth, truth), noise, scored
        self.after_failure, self.blame, self.repeats = after_failure, blame, repeats
        self.tags = np.array([f"E{number:0{len(str(items))}}" for number in range(items)])
        self.type = np.resize(np.array(types), items)
        level, pace, hours, repair_cost = np.array([TYPES[name] for name in self.type]).T
        is_line = np.isin(self.type, ("cable", "overhead_line"))
        self.length = np.where(is_line, np.round(0.005 + 4 * random.lognormal(0, lengths, items), 3), np.nan)
        self.level = level * np.nan_to_num(self.length, nan=1)
        self.own = random.gamma(1 / spread, spread, items) if spread else np.ones(items)
        self.pace = pace * random.lognormal(0, 0.2, items)
        self.its = random.uniform(0.4, 1, items)
        self.assessed = random.random(items) < assessed
        self.score_month = random.integers(0, MONTHS, items)
        self.repair_hours, self.repair_cost = hours, repair_cost
        self.load_kw, self.price = np.round(400 * random.lognormal(0, 0.7, items)), 40.0
        self.emergency_cost = 4 * repair_cost
        self.failure_cost = self.load_kw * self.price * hours + self.emergency_cost
        self.scale = 1.0
        self.scale = failures / self.rate(np.linspace(0.4, 0.95, 12)[None]).mean()

        self.today = today - timedelta(days=365 * years)
        self.born, self.years = self.today - timedelta(days=365 * 10), 0
        self._records = {"its_scores": [], "failures": [], "work_done": []}
        for _ in range(years):
            self.step(self._habitual_work())

    def rate(self, its=None):
        """True failures a year, now or at this J, whose first axis is the items or has length 1."""
        its = self.its if its is None else its
        column = (-1, *[1] * (np.ndim(its) - 1))
        return self.scale * self.own.reshape(column) * self.law(self.level.reshape(column), its)

    def after_work(self, its, kind):
        """The true J after work."""
        return np.maximum(its, RESTORED.get(kind, 0))

    def step(self, work=()):
        """Live 365 days, with this work as (tag, kind, date). Gives each item's expected failures in them."""
        random, size, first = self.random, len(self.tags), np.datetime64(self.today, "D") + 1
        edges = np.linspace(0, 365, MONTHS + 1).round().astype(int)
        jobs = [[] for _ in range(MONTHS)]
        for tag, kind, day in work:
            offset = np.clip((np.datetime64(day, "D") - first).astype(int), 0, 364)
            jobs[np.searchsorted(edges, offset, "right") - 1].append((tag, kind, first + offset))
        expected = np.zeros(size)
        for month in range(MONTHS):
            # Work takes effect from the start of its month, and scores are taken on the month's last day.
            start, days = first + edges[month], edges[month + 1] - edges[month]
            for tag, kind, day in jobs[month]:
                item = np.searchsorted(self.tags, tag)
                self.its[item] = self.after_work(self.its[item], kind)
                self._add("work_done", [item], np.array([day]), kind=kind)
            mean = self.rate(np.maximum(self.its - self.pace * days / 730, 0)) * days / 365
            self.its = np.maximum(self.its - self.pace * days / 365, 0)
            expected += mean
            failed = np.repeat(np.arange(size), random.poisson(mean))
            failed = np.append(failed, failed[random.random(len(failed)) < self.repeats])
            moments = start + random.integers(0, (days - 1) * 1440, len(failed)).astype("timedelta64[m]")
            self._add("failures", failed, moments, restoration_hours=self.repair_hours[failed])
            blamed = np.isin(np.arange(size), failed[random.random(len(failed)) < self.after_failure])
            due = self.assessed & (self.score_month == month) & (random.random(size) < self.scored)
            seen = np.flatnonzero(due | blamed)
            score = self.its[seen] + random.normal(0, self.noise, len(seen)) - self.blame * blamed[seen]
            self._add(
                "its_scores", seen, np.full(len(seen), start + days - 1), score=score.clip(0, 1).round(2)
            )
        self.today, self.years = self.today + timedelta(days=365), self.years + 1
        return expected

    def tables(self):
        """The input as the product gets it."""
        nodes = {"from_node": np.char.add("S", self.tags), "to_node": np.char.add("N", self.tags)}
        equipment = {
            "id": self.tags,
            "type": self.type,
            "length_km": self.length,
            "commissioned": pd.Timestamp(self.born),
            "repair_hours": self.repair_hours,
            "work_days": 1,
            "work_cost": self.repair_cost,
            "emergency_cost": self.emergency_cost,
        }
        consumers = {
            "id": np.char.add("C", self.tags),
            "node": nodes["to_node"],
            "load_kw": self.load_kw,
            "cost_per_kwh": self.price,
        }
        records = {
            name: pd.DataFrame(
                {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
            )
            for name, parts in self._records.items()
            if parts
        }
        return Tables.of(
            equipment=pd.DataFrame(equipment | nodes),
            sources=pd.DataFrame({"node": nodes["from_node"]}),
            consumers=pd.DataFrame(consumers),
            **records,
        )

    def _habitual_work(self):
        """The plant's past practice: the worse an item, the likelier that it is mended this year."""
        random = self.random
        chosen = np.flatnonzero(random.random(len(self.tags)) < np.clip(3 * (0.55 - self.its), 0.01, 1))
        kinds = random.choice(list(RESTORED), len(chosen), p=(0.6, 0.35, 0.05))
        days = random.integers(1, 366, len(chosen)).tolist()
        return [
            (self.tags[item], str(kind), self.today + timedelta(days=day))
            for item, kind, day in zip(chosen, kinds, days, strict=True)
        ]

    def _add(self, table, items, dates, **cells):
        columns = {name: np.broadcast_to(values, len(items)) for name, values in cells.items()}
        self._records[table].append({"equipment": self.tags[items], "date": dates.astype("M8[s]"), **columns})
