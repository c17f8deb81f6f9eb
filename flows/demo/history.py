"""The synthetic field's past: eight years of scores, failures and work, and three of readings."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from random import Random

from remplan.flows.demo.scheme import Row
from remplan.flows.demo.wear import Part, failure_factor
from remplan.templates.words import Words

YEARS = 3
_LOG_YEARS = 8
_PARTS = {
    "overhead_line": {"supports": 0.334, "spans": 0.666},
    "transformer": {"insulation": 0.4, "core": 0.2, "bushings": 0.2, "cooling": 0.2},
    "breaker": {"contacts": 0.5, "drive": 0.5},
    "motor": {"insulation": 0.5, "bearings": 0.3, "exciter": 0.2},
}
# Failures a year in ordinary condition (per km for lines and cables), and hours to restore.
_FAILURES = {
    "overhead_line": (0.035, 7),
    "cable": (0.03, 30),
    "transformer": (0.015, 30),
    "breaker": (0.008, 10),
    "motor": (0.12, 110),
    "pump": (0.25, 24),
    "gas_compressor": (0.6, 48),
    "fuse": (0.01, 1.2),
    "disconnector": (0.005, 3),
    "generator": (0.5, 40),
    "busbar": (0.012, 3),
    "switchgear": (0.02, 10),
    "lightning_protection": (0.005, 4),
}
_MACHINES = ("motor", "pump", "gas_compressor", "generator")
# The mean fall of a score in a year, and the error of reading it.
_PACE, _MACHINE_PACE, _NOISE = 0.013, 0.02, 0.012
# The share of items that had a defect found and repaired in the earlier years.
_PAST_DEFECTS = 0.2
# How many items of each type have a part that is wearing out.
_DEFECTS = {
    "overhead_line": 12,
    "transformer": 5,
    "breaker": 6,
    "motor": 1,
    "disconnector": 2,
    "cable": 1,
    "pump": 1,
}


@dataclass
class Records:
    """Invents the dated records, as rows by table."""

    words: Words
    chance: Random
    as_of: date
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))

    def record(self, equipment: list[Row]) -> None:
        """Give every item its past. A few have developing defects, and a few were never assessed."""
        final_scores = self._defects(equipment)
        watched = [item for item in equipment if "pd_limit" in item]
        rising = dict(
            zip((item["id"] for item in self.chance.sample(watched, 3)), (5.0, 3.0, 0.6), strict=True)
        )
        worn = self.chance.choice(
            [
                item
                for item in equipment
                if item["type"] == "breaker" and item["voltage_kv"] == 6 and "normally_open" not in item
            ]
        )
        for item in equipment:
            assessed = item["type"] not in ("fuse", "lightning_protection") or self.chance.random() > 0.25
            # Recent work would have cured the defects that the item has today.
            ailing = item["id"] in final_scores or item["id"] in rising or item is worn
            parts = self._wear(item, self._repairs(item, ailing=ailing) if assessed else None)
            if assessed:
                if item["type"] in _DEFECTS and not ailing:
                    self._past_defect(item, parts)
                self._inspections(item, parts, final_scores.get(item["id"]))
            self._failures(item, parts)
            if "pd_limit" in item:
                self._discharge(item, rising.get(item["id"], 0.0))
            if item["type"] in _MACHINES:
                self._running_hours(item)
            if item["type"] == "breaker":
                self._switching(item, worn=item is worn)

    def _ago(self, days: float) -> date:
        return self.as_of - timedelta(days=round(days))

    def _add(self, table: str, item: Row, day: date, **cells: object) -> None:
        self.rows[table].append({"equipment": item["id"], "date": day, **cells})

    def _defects(self, equipment: list[Row]) -> dict[str, float]:
        sick = [
            item["id"]
            for type_, count in _DEFECTS.items()
            for item in self.chance.sample([item for item in equipment if item["type"] == type_], count)
        ]
        scores = {tag: self.chance.uniform(0.32, 0.62) for tag in sick}
        return scores | dict.fromkeys(self.chance.sample(sick[:17], 2), 0.22)

    def _repairs(self, item: Row, *, ailing: bool) -> float:
        """The last routine repair and overhaul; gives the years since the latter."""
        busy = item["type"] in _MACHINES or "failure_rate" in item or item.get("length_km", 0) > 20
        routine = 0.9 if busy else 2.4 if "length_km" in item else 4.0
        seldom = item["type"] in ("overhead_line", "cable", "transformer", "busbar", "lightning_protection")
        soonest = YEARS + 0.1 if ailing or self.chance.random() < 0.3 else 0.5
        overhaul = self.chance.uniform(soonest, 7.0 if item["type"] in _MACHINES else 10.5 if seldom else 7.8)
        self._add("work_done", item, self._ago(365 * self.chance.uniform(0.1, routine)), kind="routine")
        self._add("work_done", item, self._ago(365 * overhaul), kind="overhaul")
        return overhaul

    def _wear(self, item: Row, overhauled: float | None) -> dict[str, Part]:
        """Each part wears at its own pace, from the start of the log and again from the overhaul."""
        pace = (_MACHINE_PACE if item["type"] in _MACHINES else _PACE) * self.chance.lognormvariate(0, 0.4)
        renewals = [(-_LOG_YEARS - 3.0, self.chance.uniform(0.94, 1))]
        if overhauled:
            renewals.append((-overhauled, self.chance.uniform(0.92, 0.98)))
        return {
            part: Part(weight, min(pace * self.chance.uniform(0.7, 1.3), 0.035), list(renewals))
            for part, weight in _PARTS.get(item["type"], {"": 1.0}).items()
        }

    def _past_defect(self, item: Row, parts: dict[str, Part]) -> None:
        """Its weightiest part went bad, and was repaired some months later."""
        if self.chance.random() > _PAST_DEFECTS * (2 if item["type"] == "overhead_line" else 1):
            return
        name = max(parts, key=lambda part: parts[part].weight)
        repaired = self.chance.uniform(0.3, _LOG_YEARS - 1)
        parts[name].defects.append((-repaired - self.chance.uniform(0.3, 1), self.chance.uniform(0.3, 0.6)))
        parts[name].renewals.append((-repaired, self.chance.uniform(0.86, 0.94)))
        named = {"part": self.words(f"demo.part.{name}")} if name else {}
        self._add("work_done", item, self._ago(365 * repaired), kind="repair", **named)

    def _inspections(self, item: Row, parts: dict[str, Part], final_score: float | None) -> None:
        """Yearly scores. In an item with a defect today, the weightiest part has come down to this score."""
        latest = self.chance.uniform(20, 150) if item["type"] in _MACHINES else self.chance.uniform(40, 330)
        if final_score:
            latest = self.chance.uniform(2, 6) if final_score <= 0.25 else self.chance.uniform(10, 70)
            max(parts.values(), key=lambda part: part.weight).defects.append((-latest / 365, final_score))
        for years_ago in range(_LOG_YEARS):
            days = latest + 365 * years_ago
            if years_ago < YEARS:
                self._add("work_done", item, self._ago(days), kind="diagnosis")
            for name, part in parts.items():
                # Half a day earlier, since a score on the day of work counts as taken before it.
                score = part.score(-(round(days) + 0.5) / 365) + self.chance.gauss(0, _NOISE)
                named = {"part": self.words(f"demo.part.{name}"), "weight": part.weight} if name else {}
                self._add("its_scores", item, self._ago(days), score=round(min(score, 1), 2), **named)

    def _discharge(self, item: Row, growth_per_year: float) -> None:
        """Weekly levels on motors and quarterly ones elsewhere. A defect grows over the last year."""
        quiet, step = self.chance.uniform(60, 220), 7 if item["type"] == "motor" else 88
        latest = self.chance.uniform(3, min(step, 25))
        for index in range(365 * YEARS // step):
            days = latest + index * step
            level = quiet
            if growth_per_year:
                level = max(quiet, 1500 * math.exp(-growth_per_year * (days - latest) / 365 / 2))
            self._add(
                "pd_readings",
                item,
                self._ago(days),
                level=round(level * self.chance.lognormvariate(0, 0.04)),
                unit="pC",
            )

    def _running_hours(self, item: Row) -> None:
        age = self.as_of.year - int(item["commissioned"][:4])
        per_year, starts_per_1000h = self.chance.uniform(5200, 6800), self.chance.choice((6, 9, 14, 28))
        for month in range(12 * YEARS):
            hours = per_year * (age - month / 12)
            self._add(
                "counters",
                item,
                self._ago(10 + 30.4 * month),
                hours=round(hours),
                starts=round(hours * starts_per_1000h / 1000),
            )

    def _switching(self, item: Row, *, worn: bool) -> None:
        total, per_year = self.chance.uniform(600, 1500), self.chance.uniform(20, 120)
        for half in range(2 * YEARS):
            self._add(
                "counters", item, self._ago(15 + 182 * half), operations=round(total - per_year * half / 2)
            )
        for days in self.chance.sample(
            range(20, 365 * YEARS), 24 if worn else self.chance.choice((0, 0, 1, 2))
        ):
            share = self.chance.uniform(0.8, 0.92) if worn else self.chance.uniform(0.1, 0.4)
            self._add(
                "trips", item, self._ago(days), current_ka=round(item["breaking_current_ka"] * share, 1)
            )

    def _failures(self, item: Row, parts: dict[str, Part]) -> None:
        """Drawn at the rate of the worst condition, and each kept by the true rate's share of that."""
        rate, hours = _FAILURES[item["type"]]
        rate *= item.get("length_km", 1) * (0.4 if item.get("voltage_kv", 6) > 6 else 1)
        worst, years = failure_factor(0), 0.0
        while (years := years + self.chance.expovariate(rate * worst)) < _LOG_YEARS:
            its = sum(part.weight * part.score(-years) for part in parts.values())
            if self.chance.random() < failure_factor(its) / worst:
                moment = datetime.combine(self._ago(365 * years), time(self.chance.randrange(24)))
                restoration = round(hours * self.chance.lognormvariate(-0.18, 0.6), 1)
                self._add("failures", item, moment, restoration_hours=restoration)
