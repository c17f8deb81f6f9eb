"""The outages that are judged with capacity: each single one; pairs of transformers, sources or machines."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations, product

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.capacity.arcs import PER_KW
from remplan.reliability.network.capacity.flow import AfterOutage, Flow, Rerouted
from remplan.reliability.network.capacity.graph import FlowGraph
from remplan.reliability.network.capacity.limits import LEAST_KW, Limits
from remplan.reliability.network.ranges import Flags, Floats, Ints, distinct


@frozen
class Event:
    """One or two of ``FlowGraph.outages``, and the share of each consumer's load that it sheds.

    For a pair, that is the share beyond the sum of what the two shed apart.
    """

    outages: tuple[int, ...]
    shares: Mapping[int, float]
    outcome: AfterOutage


class Study:
    """The flow of one network. ``singles`` (by outage) and ``pairs`` hold only the events that shed.

    ``limits`` are as counted, and ``chain_kw`` is each chain's least capacity.
    """

    def __init__(self, graph: FlowGraph, limits: Limits, peak_kw: Floats, worth: Ints) -> None:
        self.graph, demand = graph, np.round(peak_kw * PER_KW)
        self._demand: list[float] = demand.tolist()
        chained = np.flatnonzero(graph.chain_of >= 0)
        self.chain_kw = np.full(graph.chain.max(initial=-1) + 1, np.inf)
        np.minimum.at(self.chain_kw, graph.chain_of[chained], limits.kw[chained])
        self.flow = Flow(graph, np.ceil(self.chain_kw * PER_KW), demand, worth)
        self.chain_kw = np.maximum(self.chain_kw, self.flow.normal / PER_KW)
        self.limits = limits.raised_to(np.r_[self.flow.normal / PER_KW, 0][graph.chain_of] + graph.bridge_kw)
        self.singles: dict[int, Event] = {}
        self.pairs: list[Event] = []
        self._rerouted: dict[int, Rerouted] = {}

    def edges(self, outages: Collection[int]) -> frozenset[int]:
        """What these outages take out."""
        return frozenset().union(*(self.graph.outages[outage] for outage in outages))

    def solve(self, outages: Collection[int], enough: float = math.inf) -> AfterOutage:
        """Outages of one block at once. The one that moves the most is moved once for all its partners."""
        for outage in outages:
            if outage not in self._rerouted:
                self._rerouted[outage] = self.flow.reroute(self.graph.outages[outage])
        start = max((self._rerouted[outage] for outage in sorted(outages)), key=lambda each: len(each.moved))
        return self.flow.solve(self.edges(outages), start, enough=enough)

    def shares(self, outcome: AfterOutage) -> dict[int, float]:
        """The share of each consumer's load that is shed."""
        demand, least = self._demand, LEAST_KW * PER_KW
        return {
            who: shed / demand[who]
            for who, shed in outcome.shed.items()
            if shed > min(least, demand[who] / 2)
        }

    def more(self, together: Mapping[int, float], apart: Mapping[int, float]) -> dict[int, float]:
        """By how much the first shares exceed the second, where they do."""
        extra = ((who, share - apart.get(who, 0)) for who, share in together.items())
        least = LEAST_KW * PER_KW
        return {who: share for who, share in extra if who not in apart or share * self._demand[who] > least}

    def sheds_more(self, outages: Collection[int], apart: Mapping[int, float]) -> bool:
        """Whether some consumer loses more than these shares. The total alone often tells."""
        slack = len(self._demand) * LEAST_KW * PER_KW
        outcome = self.solve(outages, slack + sum(share * self._demand[who] for who, share in apart.items()))
        return outcome.exceeds or bool(self.more(self.shares(outcome), apart))

    def solve_events(self, has_items: Flags, paired: Flags) -> None:
        """Find the events among the elements that have items; pairs only among those marked."""
        graph, inside = self.graph, self.graph.outage >= 0
        units = set(graph.outage[inside & paired].tolist())
        alone: dict[int, AfterOutage] = {}
        for outage in distinct(graph.outage[inside & has_items]).tolist():
            outcome = self.flow.solve(graph.outages[outage], tracing=outage in units)
            if outcome.shed and (shares := self.shares(outcome)):
                self.singles[outage] = Event((outage,), shares, outcome)
            if outage in units:
                alone[outage] = outcome
        for first, second in sorted(set(self._meeting(alone))):
            worse = max(alone[first], alone[second], key=lambda each: len(each.shed))
            if worse.shed and self.flow.bears(self.edges((first, second)), worse):
                continue
            outcome = self.solve((first, second))
            if outcome.shed:
                one, other = self.shares(alone[first]), self.shares(alone[second])
                apart = {who: one.get(who, 0) + other.get(who, 0) for who in one | other}
                if shares := self.more(self.shares(outcome), apart):
                    self.pairs.append(Event((first, second), shares, outcome))

    def _meeting(self, alone: Mapping[int, AfterOutage]) -> Iterator[tuple[int, int]]:
        """The pairs that may shed more than the sum of their parts.

        The others cannot: the changes that each makes to the flow add up to a flow within every limit.
        """
        losing, shedding = defaultdict(list), defaultdict(list)
        moving = defaultdict[int, list[tuple[float, int]]](list)
        block = dict(zip(self.graph.outage.tolist(), self.graph.block.tolist(), strict=True))
        for outage, outcome in alone.items():
            for edge in self.graph.outages[outage]:
                losing[edge].append(outage)
            for edge, change in outcome.moved.items():
                moving[edge].append((change, outage))
            for consumer in outcome.shed:
                shedding[block[outage], consumer].append(outage)
        for outages in set(map(tuple, shedding.values())):
            yield from combinations(outages, 2)
        for edge, changes in moving.items():
            for lost, (_, other) in product(losing.get(edge, ()), changes):
                if lost != other:
                    yield min(lost, other), max(lost, other)
            for sign, room in zip((1, -1), self.flow.room(edge), strict=True) if len(changes) > 1 else ():
                greatest = sorted(((sign * change, outage) for change, outage in changes), reverse=True)
                for place, (change, outage) in enumerate(greatest):
                    for further, other in greatest[:place]:
                        if change + further <= room:
                            break
                        yield min(outage, other), max(outage, other)
                    if change + greatest[0][0] <= room:
                        break
