"""Plain frames for the network's tests, and random networks that are as awkward as possible."""

import math
import random
from dataclasses import dataclass, field, replace

import pandas as pd

from remplan.reliability.network.damage import expected_damage
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.network.solve import solve_network

ROLES = ("breaker", "fuse", "disconnector")


@dataclass(frozen=True)
class Item:
    equipment: str
    type: str
    from_node: str
    to_node: str | None = None
    base_failure_rate: float = 0.0
    repair_hours: float = 0.0
    switching_hours: float = 1.0
    normally_open: bool = False
    fail_to_operate: float = 0.0
    planned_per_year: float = 0.0
    planned_hours: float = 0.0
    its: float = 1.0
    site: str | None = None
    capacity_kw: float | None = None
    family: str | None = None

    @property
    def failure_rate(self):
        return self.base_failure_rate - math.log(max(self.its, 0.01))


@dataclass(frozen=True)
class Scheme:
    items: list[Item]
    sources: list[str]
    consumers: list[dict]
    settings: NetworkSettings = NetworkSettings()  # noqa: RUF009
    source_kw: dict = field(default_factory=dict)

    def frames(self):
        fleet = pd.DataFrame(map(vars, self.items), columns=list(Item.__annotations__))
        fleet["role"] = fleet["type"].where(fleet["type"].isin(ROLES))
        fleet["family"] = fleet["family"].fillna(fleet["type"])
        rates = fleet.assign(failure_rate=[item.failure_rate for item in self.items])
        consumers = pd.DataFrame(self.consumers) if self.consumers else pd.DataFrame(columns=["id", "node"])
        sources = pd.DataFrame({"node": self.sources, "capacity_kw": map(self.source_kw.get, self.sources)})
        return fleet, sources, consumers, rates

    def solve(self):
        return solve_network(*self.frames(), self.settings)

    def supply(self):
        return expected_damage(self.solve())

    def changed(self, tag, **values):
        return replace(self, items=[replace(i, **values) if i.equipment == tag else i for i in self.items])


def consumer(tag, node=None, load_kw=1.0, **values):
    return {"id": tag, "node": node or tag, "load_kw": load_kw, **values}


def case_scheme(folder):
    """A validation case whose rows give their own rates."""

    def rows(name):
        frame = pd.read_csv(folder / f"{name}.csv", encoding="utf-8")
        return [{k: v for k, v in row.items() if pd.notna(v)} for row in frame.to_dict("records")]

    its = {}
    for row in rows("its_scores") if (folder / "its_scores.csv").exists() else ():
        its[row["equipment"]] = its.get(row["equipment"], 0) + row["score"] * row.get("weight", 1)
    items = [
        Item(
            row["id"],
            base_failure_rate=row["failure_rate"],
            its=its.get(row["id"], 1.0),
            **{key: value for key, value in row.items() if key in Item.__annotations__},
        )
        for row in rows("equipment")
    ]
    return Scheme(items, [row["node"] for row in rows("sources")], rows("consumers"))


def random_scheme(seed, most_nodes=11):
    """Parallel items, items at a node, cold spares, several sources, worn switches, zeros and backups."""
    rng = random.Random(seed)
    pick = rng.choice
    nodes = [f"n{number}" for number in range(rng.randint(2, most_nodes))]
    cold = [f"cold{number}" for number in range(pick([0, 0, 1, 3]))]
    kinds = pick(
        [("line", *ROLES), ("line", "breaker", "breaker"), ("line", "breaker", *["disconnector"] * 4)]
    )
    reach, open_share = pick([1, 3, 99]), pick([0, 0.5, 0.9, 1])
    items = []

    def add(kind, a, b=None, is_open=False):
        items.append(
            Item(
                f"{rng.randrange(1000):03}-{len(items)}", kind, a, b, pick([0, 0.02, 0.5, rng.random()]),
                pick([0, 0.7, 3, 10, 80, rng.uniform(0, 6)]),
                pick([0, 0.001, 0.5, 1, 1, 1.5, 4, rng.uniform(0, 3)]),
                is_open, pick([0, 0, 0, 0.05, 1]), pick([0, 0, 0.5, 2]), pick([0, 8, 30, rng.uniform(0, 9)]),
                pick([1, 1, 1, 0.7, 0.2, 0]),
            )
        )  # fmt: skip

    for number, node in enumerate(nodes[1:], 1):
        add(pick(kinds), *rng.sample([pick(nodes[max(0, number - reach) : number]), node], 2))
    for _ in range(rng.randint(0, max(2, len(nodes) * 2 // 3))):
        is_open = rng.random() < open_share
        add(pick(ROLES if is_open else kinds), *rng.sample(nodes, 2), is_open)
    for node in cold:
        for _ in range(rng.randint(0, 3)):
            add(pick(ROLES), node, pick(nodes), True)
        if (other := pick(cold)) != node:
            add(pick(kinds), node, other)
    for _ in range(rng.randint(0, 4)):
        add("busbar", pick(nodes + cold))
    consumers = [
        consumer(
            f"c{number}", pick(nodes), pick([0, 100, rng.uniform(1, 900)]), cost_per_kwh=pick([None, 3, 50]),
            restart_hours=pick([None, 0.5]), backup_availability=pick([None, None, 0, 0.4]),
            backup_start_hours=pick([None, 0, 0.015, 1, rng.uniform(0, 3), rng.uniform(0, 9)]),
        )
        for number in range(rng.randint(1, len(nodes) + 2))
    ]  # fmt: skip
    settings = NetworkSettings(
        protection=pick(["switchgear"] * 4 + ["ideal"]), manual_hours=pick([2, 2, 0, 0.7]), planned_weight=0.5
    )
    return Scheme(items, sorted({nodes[0], *rng.sample(nodes, pick([0, 0, 1, 2]))}), consumers, settings)
