"""The rules of supply reliability, word for word: every failure, every pair, every stuck switch."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

from tests.network.frames import ROLES

MACHINES = ("motor", "pump", "gas_compressor")


@dataclass(frozen=True)
class Event:
    """A negative rate takes back the usual event in the share of faults in which a switch sticks."""

    consumer: str
    kind: str
    tags: tuple[str, ...]
    rate: float
    hours: float


def spread(start, items, one_way=()):
    reached, grown = set(start), True
    while grown:
        grown = False
        for item in items:
            backwards = item.type in one_way and item.to_node in reached
            if (item.from_node in reached) != (item.to_node in reached) and not backwards:
                reached |= {item.from_node, item.to_node}
                grown = True
    return reached


def given(row, name, default):
    return default if row.get(name) is None else row[name]


class BruteForce:
    def __init__(self, scheme):
        self.scheme, self.settings = scheme, scheme.settings
        self.links = [item for item in scheme.items if item.to_node]
        self.switches = [item for item in self.links if item.type in ROLES]
        self.consumers = {row["id"]: row for row in scheme.consumers}
        self._known = {}

    def operating_hours(self, switch, stuck):
        return max(switch.switching_hours, self.settings.manual_hours if switch is stuck else 0)

    def dead_zone(self, item, t, stuck):
        if self.settings.protection == "ideal":
            return set() if item.to_node else {item.from_node}
        if item.type in ROLES:
            return set()

        def stops(link):
            trips = link.type in ("breaker", "fuse") and link is not stuck
            return link.type in ROLES and (
                trips or link.normally_open or self.operating_hours(link, stuck) <= t
            )

        return spread({item.from_node, item.to_node} - {None}, [x for x in self.links if not stops(x)])

    def cut(self, failed, t=math.inf, stuck=None):
        """The consumers without supply t hours after these items fail."""
        key = (tuple(item.equipment for item in failed), t, stuck and stuck.equipment)
        if key not in self._known:
            dead = set().union(*(self.dead_zone(item, t, stuck) for item in failed))
            conducting = [
                link
                for link in self.links
                if link.equipment not in key[0]
                and link.from_node not in dead
                and link.to_node not in dead
                and (not link.normally_open or self.operating_hours(link, stuck) <= t)
            ]
            fed = spread(set(self.scheme.sources) - dead, conducting, MACHINES)
            self._known[key] = {tag for tag, row in self.consumers.items() if row["node"] not in fed}
        return self._known[key]

    def durations(self, item, stuck=None):
        times = sorted({self.operating_hours(switch, stuck) for switch in self.switches})
        return {
            tag: min(
                item.repair_hours, next((t for t in times if tag not in self.cut([item], t, stuck)), math.inf)
            )
            for tag in self.cut([item], 0, stuck)
        }

    def sticking(self, switch):
        return min(1, switch.fail_to_operate + self.settings.sticking_factor * (1 - switch.its))

    def shed(self, failed):
        """The share of each connected consumer's load that cannot be carried; see ``linear_program``."""
        return {}

    def single_events(self):
        events = []
        for item in self.scheme.items:
            usual, rate = self.durations(item), item.failure_rate
            shed, own = defaultdict(float, self.shed([item])), (item.equipment,)
            events += [
                Event(tag, "single", own, rate * share, item.repair_hours) for tag, share in shed.items()
            ]
            events += [
                Event(tag, "single", own, rate * (1 - shed[tag]), hours) for tag, hours in usual.items()
            ]
            for switch in filter(self.sticking, self.switches):
                tags = (item.equipment, switch.equipment)
                for tag, hours in self.durations(item, switch).items():
                    share = rate * self.sticking(switch) * (1 - shed[tag])
                    if hours != usual.get(tag):
                        events.append(Event(tag, "stuck", tags, share, hours))
                        events += [Event(tag, "stuck", tags, -share, usual[tag])] if tag in usual else []
        return events

    def events(self):
        events = self.single_events()
        for a, b in combinations(self.scheme.items, 2):
            lost = dict.fromkeys(self.cut([a, b]) - self.cut([a]) - self.cut([b]), 1)
            for tag, share in self.shed([a, b]).items():
                if (more := share - self.shed([a]).get(tag, 0) - self.shed([b]).get(tag, 0)) > 1e-7:
                    lost[tag] = more
            for tag, share in lost.items():
                if total := a.repair_hours + b.repair_hours:
                    rate, hours = (
                        share * a.failure_rate * b.failure_rate * total / 8760,
                        a.repair_hours * b.repair_hours / total,
                    )
                    events.append(Event(tag, "overlap", (a.equipment, b.equipment), rate, hours))
                for worked, failed in ((a, b), (b, a)):
                    if d := worked.planned_hours:
                        rate = share * failed.failure_rate * worked.planned_per_year * d / 8760
                        hours = d * failed.repair_hours / (d + failed.repair_hours)
                        events.append(Event(tag, "overlap", (a.equipment, b.equipment), rate, hours))
        return [event for event in events if event.rate]

    def damage_of(self, tag, hours, pooled=None):
        """Of one interruption. An overlap meets the backup as the pooled event does."""
        row = self.consumers[tag]
        price = given(row, "cost_per_kwh", 1)
        if "tonnes_per_kwh" in row and "price_per_tonne" in row:
            price = row["tonnes_per_kwh"] * row["price_per_tonne"]
        backup, there = given(row, "backup_start_hours", math.inf), given(row, "backup_availability", 1)
        with_backup = backup if (hours if pooled is None else pooled) > backup else hours
        return (
            row["load_kw"]
            * price
            * (there * with_backup + (1 - there) * hours + given(row, "restart_hours", 0))
        )

    def figures(self):
        """By consumer, its figures; by item, its risk and the consumers in whose events it takes part."""
        events = self.events()
        consumers, risk, concerns = {}, defaultdict(float), defaultdict(set)
        for tag, row in self.consumers.items():
            own = [event for event in events if event.consumer == tag]
            overlaps = [event for event in own if event.kind == "overlap"]
            pooled_rate = sum(event.rate for event in overlaps)
            pooled = sum(event.rate * event.hours for event in overlaps) / (pooled_rate or 1)
            for event in own:
                damage = event.rate * self.damage_of(
                    tag, event.hours, pooled if event.kind == "overlap" else None
                )
                for item in event.tags:
                    risk[item] += damage
                    concerns[item].add(tag)
            worked = {
                item: share
                for item in self.scheme.items
                if item.planned_per_year and (share := tag in self.cut([item]) or self.shed([item]).get(tag))
            }
            longest = max([0, *(event.hours for event in own), *(item.planned_hours for item in worked)])
            if given(row, "backup_availability", 1) == 1:
                longest = min(longest, given(row, "backup_start_hours", math.inf))
            consumers[tag] = {
                "failure_rate": sum(event.rate for event in own),
                "outage_hours": sum(event.rate * event.hours for event in own),
                "planned_hours": sum(
                    u * item.planned_per_year * item.planned_hours for item, u in worked.items()
                ),
                "longest_hours": longest,
                "expected_damage": pooled_rate * self.damage_of(tag, pooled)
                + sum(e.rate * self.damage_of(tag, e.hours) for e in own if e.kind != "overlap"),
            }
        return consumers, risk, concerns

    def total_damage(self):
        return sum(figures["expected_damage"] for figures in self.figures()[0].values())

    def avoided_damage(self, tag):
        mended = type(self)(self.scheme.changed(tag, its=1.0))
        mended._known = self._known  # Condition changes no cut.
        return self.total_damage() - mended.total_damage()
