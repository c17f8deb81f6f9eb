"""Supply reliability of synthetic networks, and OpenDSS on the radial ones: python -m benchmarks.network

Each case runs in a process of its own, so that its peak memory is its own; that includes its input.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from importlib.util import find_spec
from itertools import pairwise
from multiprocessing import get_context

import numpy as np
import pandas as pd

from benchmarks.diagnostics import peak_gb
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.network.damage import expected_damage
from remplan.reliability.network.graphs import spanning_tree, total_below
from remplan.reliability.network.outages import outages_of
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.network.solve import solve_network
from remplan.reliability.network.topology import wiring_of
from remplan.reliability.tables import Tables

GROUP = 5000
TARGET_SECONDS, TARGET_GB, TARGET_GROWTH = 10, 1.5, 15
TARGET_SPEEDUPS = {10_000: 2, 100_000: 10}


class Drawing:
    """Collects items and consumers."""

    def __init__(self):
        self.items, self.sources, self.loads, self.random = [], [], [], np.random.default_rng(1)

    def add(self, kind, start, end="", **values):
        """An item from a node to another, a new one by default. Gives that other node."""
        end = f"n{len(self.items)}" if end == "" else end
        self.items.append(
            {"id": f"E{len(self.items):06}", "type": kind, "from_node": start, "to_node": end, **values}
        )
        return end

    def chain(self, start, *kinds):
        for kind in kinds:
            start = self.add(kind, start)
        return start

    def source(self):
        self.sources.append(f"S{len(self.sources)}")
        return self.sources[-1]

    def frames(self, degraded, varied=False):
        """The arguments of ``solve_network``. If varied, all times differ and any switch may stick."""
        random, equipment, count = self.random, pd.DataFrame(self.items), len(self.items)
        equipment["length_km"] = random.uniform(0.2, 3, count)
        equipment["planned_per_year"] = 0.25 * equipment["type"].isin(["overhead_line", "transformer"])
        loads = pd.DataFrame({"node": self.loads, "load_kw": random.uniform(50, 900, len(self.loads))})
        backups = random.uniform(0, 8, len(loads)) if varied else random.choice([0.015, 0.25, 5], len(loads))
        loads = loads.assign(
            id=[f"C{number:06}" for number in loads.index], tonnes_per_kwh=0.01, price_per_tonne=15_000,
            restart_hours=0.5, backup_start_hours=np.where(random.random(len(loads)) < 0.2, backups, np.nan),
        )  # fmt: skip
        if varied:
            equipment = equipment.assign(
                repair_hours=random.uniform(1, 100, count), planned_hours=random.uniform(2, 48, count),
                switching_hours=equipment["switching_hours"].fillna(1) * random.uniform(0.3, 3, count),
                fail_to_operate=0.01,
            )  # fmt: skip
        tables = Tables.of(equipment=equipment, sources=pd.DataFrame({"node": self.sources}), consumers=loads)
        fleet = fleet_in_service(tables.equipment, {}, date(2026, 12, 15))
        its = np.where(random.random(count) < degraded, random.uniform(0.2, 0.85, count), 1)
        rates = fleet[["equipment", "repair_hours"]].assign(
            its=its, base_failure_rate=fleet["failure_rate"], failure_rate=fleet["failure_rate"] - np.log(its)
        )
        return fleet, tables.sources, tables.consumers, rates


def field(size, *main):
    """Groups of two-section substations with automatic transfer, whose feeders are tied at random.

    Each group has two sources, and these kinds of item after each.
    """
    net = Drawing()
    while len(net.items) < size:
        full, trunks, mains = (
            min(size, len(net.items) + GROUP),
            [],
            [net.chain(net.source(), *main) for _ in range(2)],
        )
        while len(net.items) < full - len(trunks) // 8:
            sections = [
                net.chain(main, "breaker", "overhead_line", "transformer", "breaker") for main in mains
            ]
            net.add("breaker", *sections, normally_open=True, switching_hours=0.001)
            for section in sections:
                net.add("busbar", section, None)
                for _ in range(3):
                    node = net.chain(section, "breaker", "cable")
                    for _ in range(7):
                        trunks.append(node := net.chain(node, "disconnector", "overhead_line"))
                        net.loads.append(net.chain(node, "fuse", "overhead_line", "transformer"))
        for _ in range(len(trunks) // 8):
            closed = net.random.random() < 0.1
            ends = net.random.choice(trunks, 2, replace=False).tolist()
            net.add(
                "breaker" if closed else "disconnector", *ends, normally_open=not closed, switching_hours=1.5
            )
    return net


def lattice(size, width):
    """Groups that are grids of this width: every junction has a consumer, and half the rungs are closed."""
    net = Drawing()
    while len(net.items) < size:
        full, row = min(size, len(net.items) + GROUP), [net.source() for _ in range(width)]
        while len(net.items) < full:
            switches = net.random.choice(["breaker", "disconnector"], width)
            row = [
                net.chain(node, switch, "overhead_line") for node, switch in zip(row, switches, strict=True)
            ]
            net.loads += row
            for left, right in pairwise(row):
                net.add("breaker", left, right, normally_open=net.random.random() < 0.5, switching_hours=0.5)
    return net


def ring(size):
    """One line of disconnectors and sections, fed from both ends and open in the middle."""
    net, ends = Drawing(), []
    for _ in range(2):
        node = net.chain(net.source(), "breaker", "cable")
        for _ in range(size // 4 - 1):
            net.loads.append(node := net.chain(node, "disconnector", "overhead_line"))
        ends.append(node)
    net.add("disconnector", *ends, normally_open=True, switching_hours=2)
    return net


def radial(size):
    """Feeders of a hundred items from one source: a breaker, then trunk sections with fused laterals."""
    net = Drawing()
    source = net.source()
    for _ in range(size // 100):
        node = net.chain(source, "breaker", "cable", "overhead_line", "overhead_line")
        for _ in range(24):
            node = net.chain(node, "overhead_line")
            net.loads.append(net.chain(node, "fuse", "overhead_line", "cable"))
    return net


def rated(frames, least_kw, margin):
    """With a capacity on every item: this margin over its load in a radial scheme, and no less than this."""
    fleet, sources, consumers, rates = frames
    wiring = wiring_of(fleet, sources, consumers)
    closed, size = np.flatnonzero(~wiring.open), len(wiring.nodes) + 1
    a, b = np.r_[0 * wiring.sources, wiring.a[closed] + 1], np.r_[wiring.sources, wiring.b[closed]] + 1
    parent, edge = spanning_tree(a, b, size)
    below = total_below(parent, np.bincount(wiring.consumers + 1, consumers["load_kw"], size))
    load, fed = np.where(wiring.a == wiring.b, below[wiring.a + 1], 0), edge >= len(wiring.sources)
    load[closed[edge[fed] - len(wiring.sources)]] = below[fed]
    # An automatic transfer is sized like the incomers of its sections.
    transfer = (fleet["switching_hours"] < 0.01).to_numpy()
    load[transfer] = np.maximum(below[wiring.a + 1], below[wiring.b + 1])[transfer]
    return fleet.assign(capacity_kw=np.maximum(margin * load, least_kw).round()), sources, consumers, rates


MESHED = {
    "substations and tied feeders": lambda size: field(size).frames(0.05),
    "the same, no two times alike, every switch may stick": lambda size: field(size).frames(
        0.05, varied=True
    ),
    "grids 40 wide": lambda size: lattice(size, 40).frames(0.05),
    "ladders": lambda size: lattice(size, 2).frames(0.05),
    "one ring": lambda size: ring(size).frames(0.05),
}
MAIN = ("breaker", "overhead_line", "transformer", "breaker")
RATED = {
    "rated substations and tied feeders": lambda size: rated(field(size).frames(0.05), 3300, 1.7),
    "the same, behind main transformers that are too small alone": lambda size: rated(
        field(size, *MAIN).frames(0.05), 3300, 1.7
    ),
}
# A limit on one very long line reaches most of its loads, so the time grows as the square or faster.
LONG_RATED = {
    "one rated ring": lambda size: rated(ring(size).frames(0.05), 5000, 1.9),
    "one rated ladder": lambda size: rated(lattice(size, 2).frames(0.05), 5000, 1.9),
}


def timed(action, *arguments):
    started = time.perf_counter()
    return action(*arguments), time.perf_counter() - started


def every_figure(frames):
    network = solve_network(*frames, NetworkSettings())
    outages_of(network)
    return expected_damage(network)


def measure_meshed(name, size):
    """Seconds on the clock, seconds of processor time, and peak memory."""
    frames, started = MESHED[name](size), time.process_time()
    return timed(every_figure, frames)[1], time.process_time() - started, peak_gb()


def measure_rated(name, size):
    """The line of results. A transfer is limited if load is shed after a failure that needs it."""
    frames, started = RATED[name](size), time.process_time()
    supply, seconds = timed(every_figure, frames)
    limited = (supply.transfers["shed_kw"].dropna() > 0).mean()
    return (
        f"{name}, {size:,} items, {limited:.0%} of transfers limited, "
        f"{len(supply.bottlenecks):,} bottlenecks: "
        f"{seconds:.2f} s (target {TARGET_SECONDS}), {peak_gb():.2f} GB (target {TARGET_GB}), "
        f"{time.process_time() - started:.2f} s of processor time"
    )


def measure_long(name):
    seconds = [timed(every_figure, LONG_RATED[name](size))[1] for size in (1000, 2000)]
    return (
        f"{name}: {seconds[0]:.2f} s at 1,000 items and {seconds[1]:.2f} s at 2,000, {peak_gb():.2f} GB; "
        "100,000 items of this shape are out of reach"
    )


def opendss_saifi(fleet, sources, consumers, _):
    """SAIFI from OpenDSS, and the time of RelCalc alone. A switch is a line with a relay or a fuse on it."""
    import opendssdirect as dss

    (source,) = sources["node"]
    script = [
        "clear",
        "new circuit.field bus1=grid basekv=6",
        f"new line.head bus1=grid bus2={source} faultrate=0",
    ]
    script.append("new relay.head monitoredobj=line.head")
    for tag, a, b, role, rate, hours in fleet[
        ["equipment", "from_node", "to_node", "role", "failure_rate", "repair_hours"]
    ].itertuples(index=False):
        script.append(
            f"new line.{tag} bus1={a} bus2={b} length=1 r1=1e-4 x1=1e-4 c1=0 c0=0 "
            f"faultrate={rate} pctperm=100 repair={hours}"
        )
        if role in ("breaker", "fuse"):
            script.append(f"new {'fuse' if role == 'fuse' else 'relay'}.{tag} monitoredobj=line.{tag}")
    script += [
        f"new load.{tag} bus1={node} kv=6 kw=0.01 numcust=1"
        for tag, node in zip(consumers["id"], consumers["node"], strict=True)
    ]
    dss.Text.Commands(
        "\n".join([*script, "new energymeter.head element=line.head", "set controlmode=off", "solve"])
    )
    seconds = timed(dss.Text.Command, "relcalc")[1]
    dss.Meters.First()
    return dss.Meters.SAIFI(), seconds


def measure_radial(size):
    frames = radial(size).frames(0)
    supply, seconds = timed(every_figure, frames)
    line = f"radial, {size:,} items: {seconds:.2f} s, SAIFI {supply.system.saifi:.6f}"
    if not find_spec("opendssdirect"):
        return f"{line}; install opendssdirect.py to compare"
    import opendssdirect  # noqa: F401 (loading it is not timed)

    (saifi, relcalc), theirs = timed(opendss_saifi, *frames)
    return (
        f"{line}; OpenDSS {theirs:.2f} s (RelCalc alone {relcalc:.3f} s), SAIFI {saifi:.6f}, "
        f"{'agrees' if np.isclose(saifi, supply.system.saifi, rtol=1e-6) else 'DIFFERS'}; "
        f"{theirs / seconds:.1f} times faster (target {TARGET_SPEEDUPS[size]})"
    )


def apart(action, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(action, *arguments).result()


def main():
    for name in RATED:
        print(apart(measure_rated, name, 100_000), flush=True)
    for name in LONG_RATED:
        print(apart(measure_long, name), flush=True)
    for name in MESHED:
        (_, small, _), (seconds, large, memory) = (
            apart(measure_meshed, name, size) for size in (10_000, 100_000)
        )
        print(
            f"{name}, 100,000 items: {seconds:.2f} s (target {TARGET_SECONDS}), "
            f"{memory:.2f} GB (target {TARGET_GB}), "
            f"{large:.2f} s of processor time, "
            f"{large / small:.1f} times that of 10,000 (target {TARGET_GROWTH})",
            flush=True,
        )
    for size in TARGET_SPEEDUPS:
        print(apart(measure_radial, size), flush=True)


if __name__ == "__main__":
    main()
