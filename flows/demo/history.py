"""The synthetic field's past: three years of diagnostics, a failure log, and finished work."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from random import Random

from remplan.flows.demo.scheme import Row
from remplan.templates.words import Words

YEARS = 3
_LOG_YEARS = 8
_PARTS = {
    "overhead_line": {"supports": 0.334, "spans": 0.666},
    "transformer": {"insulation": 0.4, "core": 0.2, "bushings": 0.2, "cooling": 0.2},
    "breaker": {"contacts": 0.5, "drive": 0.5},
    "motor": {"insulation": 0.5, "bearings": 0.3, "exciter": 0.2},
}
# Failures a year (per km for lines and cables) and hours to restore.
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
}
_MACHINES = ("motor", "pump", "gas_compressor")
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
            self._failures(item)
            if item["type"] in ("fuse", "lightning_protection") and self.chance.random() < 0.25:
                continue
            self._inspections(item, final_scores.get(item["id"]))
            self._repairs(item)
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

    def _inspections(self, item: Row, final_score: float | None) -> None:
        """Yearly scores. Sound items keep theirs; in a sick one the weightiest part declines."""
        parts: dict[str, float] = _PARTS.get(item["type"], {"": 1.0})
        weakest = max(parts, key=parts.__getitem__)
        latest = self.chance.uniform(40, 330)
        if final_score:
            latest = self.chance.uniform(2, 6) if final_score <= 0.25 else self.chance.uniform(10, 70)
        elif item["type"] in _MACHINES:
            latest = self.chance.uniform(20, 150)
        sound = {part: self.chance.choice((1, 1, 1, 1, 1, 1, 1, 0.95)) for part in parts}
        for years_ago in range(YEARS):
            day = self._ago(latest + 365 * years_ago)
            self._add("work_done", item, day, kind="diagnosis")
            for part, weight in parts.items():
                score = sound[part]
                if final_score and part == weakest:
                    score = final_score + (1 - final_score) * (0, 0.45, 0.8)[years_ago]
                named = {"part": self.words(f"demo.part.{part}"), "weight": weight} if part else {}
                self._add("its_scores", item, day, score=round(score, 2), **named)

    def _repairs(self, item: Row) -> None:
        """The last routine repair and overhaul. Items that fail often have routine repairs more often."""
        busy = item["type"] in _MACHINES or "failure_rate" in item or item.get("length_km", 0) > 20
        routine, overhaul = (0.9, 7.0) if busy else (2.4 if "length_km" in item else 4.0, 7.8)
        for kind, years in (("routine", (0.1, routine)), ("overhaul", (YEARS + 0.1, overhaul))):
            self._add("work_done", item, self._ago(365 * self.chance.uniform(*years)), kind=kind)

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

    def _failures(self, item: Row) -> None:
        if item["type"] not in _FAILURES:
            return
        rate, hours = _FAILURES[item["type"]]
        rate *= item.get("length_km", 1) * (0.4 if item.get("voltage_kv", 6) > 6 else 1)
        years = self.chance.expovariate(rate)
        while years < _LOG_YEARS:
            moment = datetime.combine(self._ago(365 * years), time(self.chance.randrange(24)))
            self._add(
                "failures",
                item,
                moment,
                restoration_hours=round(hours * self.chance.lognormvariate(-0.18, 0.6), 1),
            )
            years += self.chance.expovariate(rate)
