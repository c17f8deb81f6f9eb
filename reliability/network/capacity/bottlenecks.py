"""The limits that bind, what they cost, and how they limit each tie.

The damage of what is shed goes to the least cut that it lies behind, shared among the cut's chains by
their capacities, and equally among a chain's weakest items. So the bottlenecks add up to the damage of all
shortfalls.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding
from remplan.reliability.network.capacity.arcs import PER_KW
from remplan.reliability.network.capacity.flow import Cut
from remplan.reliability.network.capacity.limits import LEAST_KW
from remplan.reliability.network.capacity.shortfalls import Shortfalls
from remplan.reliability.network.capacity.study import Event
from remplan.reliability.network.figures import significant
from remplan.reliability.network.overlaps import Overlaps
from remplan.reliability.network.ranges import Floats, Ints, expand, greatest_of_each, sums, within
from remplan.reliability.network.result import Bottleneck
from remplan.reliability.network.singles import sum_singles
from remplan.reliability.network.solve import Network

# A limit that would have to be this many times greater is more likely a slip than a bottleneck.
_DOUBTFUL_RATIO = 20


@frozen
class _Blame:
    """The part of a row of ``Shortfalls`` that a chain causes: kw shed, and damage and kwh a year."""

    row: Ints
    chain: Ints
    kw: Floats
    damage: Floats
    kwh: Floats


@frozen
class Shortfall:
    """While ``outage`` is out, ``limits`` pass ``capacity_kw`` and a consumer loses ``shed_kw``.

    ``damage`` is for a year, and includes the items whose outage has the same effect.
    """

    outage: tuple[str, ...]
    limits: tuple[str, ...]
    capacity_kw: float
    shed_kw: float
    damage: float


class Bottlenecks:
    """Per consumer, ``damage``; per item, ``risk``: the parts of them that come from shortfalls."""

    def __init__(self, network: Network, shortfalls: Shortfalls, overlaps: Overlaps) -> None:
        self._network, self._shortfalls, self._study = network, shortfalls, shortfalls.study
        items, loads, rows = network.items, network.loads, len(shortfalls.event)
        singles = sum_singles(shortfalls.windows, network.dead, items, loads)
        damage, hours = (
            sums(shortfalls.window_row, x, rows) for x in (singles.window_damage, singles.window_hours)
        )
        cuts, who = slice(len(network.meshes.lo), None), shortfalls.consumer[shortfalls.first_pair :]
        hours[shortfalls.first_pair :] = overlaps.cut_hours[cuts]
        damage[shortfalls.first_pair :] = (
            overlaps.per_event[who] * overlaps.cut_rate[cuts]
            + overlaps.per_hour[who] * overlaps.cut_hours[cuts]
        )
        self.damage = sums(shortfalls.consumer, damage, len(loads.loss))
        in_pairs = overlaps.by_item(overlaps.per_event, overlaps.per_hour, first_cut=cuts.start)[0]
        self.risk = items.rate * singles.per_failure + in_pairs
        self._blame = self._share_out(damage, hours * loads.load_kw[shortfalls.consumer])

        graph, limits = self._study.graph, self._study.limits
        self._chain: list[int] = graph.chain.tolist()
        self._edges_of = defaultdict[int, list[int]](list)
        for edge, chain in enumerate(self._chain):
            self._edges_of[chain].append(edge)
        self._names: list[str] = limits.names.tolist()
        self._kw: list[float] = limits.kw.tolist()
        self._limits_of = defaultdict[int, list[int]](list)
        rated = np.flatnonzero((graph.chain_of >= 0) & np.isfinite(limits.kw))
        rated = rated[np.argsort(limits.kw[rated], kind="stable")]
        for limit, chain in zip(rated.tolist(), graph.chain_of[rated].tolist(), strict=True):
            self._limits_of[chain].append(limit)
        outage, out = graph.outage[network.zones.element], items.rate * items.repair_hours + items.planned
        chief = greatest_of_each(outage, out)
        self._chief = dict(zip(outage[chief].tolist(), chief.tolist(), strict=True))

    def _share_out(self, damage: Floats, kwh: Floats) -> _Blame:
        shortfalls, size = self._shortfalls, len(self._network.consumers)
        cuts: dict[tuple[int, ...], int] = {}
        parts = [
            (number * size + who, amount, cuts.setdefault(cut.edges, len(cuts)))
            for number, event in enumerate(shortfalls.events)
            for cut in event.outcome.cuts
            for who, amount in cut.shed.items()
            if who in event.shares
        ]
        key, amount, cut = np.array(parts, np.int64).reshape(-1, 3).T
        keys = shortfalls.event * size + shortfalls.consumer
        row = (order := np.argsort(keys))[np.searchsorted(keys[order], key)]
        of_cut = np.repeat(np.arange(len(cuts)), [len(edges) for edges in cuts])
        chain = self._study.graph.chain[np.array([edge for edges in cuts for edge in edges], np.int64)]
        weight = self._study.chain_kw[chain] / sums(of_cut, self._study.chain_kw[chain], len(cuts))[of_cut]
        part, index = expand(*within(of_cut, cut, cut + 1))
        share = (amount / sums(row, amount, len(keys))[row])[part] * weight[index]
        row = row[part]
        return _Blame(row, chain[index], amount[part] / PER_KW, damage[row] * share, kwh[row] * share)

    def _weakest(self, chain: int) -> list[int]:
        """The limits of a chain that have its least capacity."""
        limits = self._limits_of[chain]
        return [limit for limit in limits if self._kw[limit] <= self._kw[limits[0]] + LEAST_KW]

    def of_consumer(self, consumer: int) -> list[Shortfall]:
        """The events that shed this consumer, by damage."""
        blame, found = self._blame, []
        own = np.flatnonzero(self._shortfalls.consumer[blame.row] == consumer)
        for row in np.unique(blame.row[own]).tolist():
            parts, event = own[blame.row[own] == row], self._shortfalls.events[self._shortfalls.event[row]]
            chains = np.unique(blame.chain[parts])
            limits = sorted(self._names[limit] for chain in chains.tolist() for limit in self._weakest(chain))
            capacity, shed = float(self._study.chain_kw[chains].sum()), event.outcome.shed[consumer] / PER_KW
            found.append(
                Shortfall(
                    self._outage_items(event), tuple(limits), capacity, shed, float(blame.damage[parts].sum())
                )
            )
        return sorted(
            (each for each in found if each.damage > 0), key=lambda each: (-each.damage, each.outage)
        )

    def _outage_items(self, event: Event) -> tuple[str, ...]:
        """For each of the event's outages, the item that is out the most hours a year."""
        return tuple(self._names[self._chief[outage]] for outage in event.outages)

    def _shed_behind(self, event: Event, cuts: list[Cut]) -> tuple[float, str | None]:
        """What is shed behind these cuts of an event, in kW, and their limit that is short of the most."""
        edges = [edge for cut in cuts for edge in cut.edges]
        if not edges:
            return 0.0, None
        tightest = self._limits_of[self._chain[max(edges, key=event.outcome.lacking.__getitem__)]][0]
        return sum(sum(cut.shed.values()) for cut in cuts if cut.edges) / PER_KW, self._names[tightest]

    def by_element(self) -> tuple[Floats, "pd.Series[str]"]:
        """What each element's outage sheds, in kW, and the limit that is short of the most."""
        count = len(self._study.graph.outages) + 1
        shed, limit = np.zeros(count), np.full(count, None)
        for outage, event in self._study.singles.items():
            shed[outage], limit[outage] = self._shed_behind(event, event.outcome.cuts)
        return shed[self._study.graph.outage], pd.Series(limit[self._study.graph.outage], dtype="str")

    def of_tie(self, tie: int, elements: Ints) -> tuple[float, float, str | None]:
        """A tie's available_kw, shed_kw and bottleneck, from the elements whose outage needs it.

        What is available is for the first of them, and is infinite where no limit is near.
        """
        graph, singles = self._study.graph, self._study.singles
        edges, outages = self._edges_of[graph.chain_of[tie]], graph.outage[elements].tolist()
        if not edges or outages[0] < 0:
            return np.inf, 0.0, None
        ends = [*graph.tail[edges].tolist(), *graph.head[edges].tolist()]
        found = [
            self._shed_behind(
                event, [cut for cut in event.outcome.cuts if any(end in cut.behind for end in ends)]
            )
            for event in (singles[outage] for outage in outages if outage in singles)
        ]
        shed, limit = max(found, key=lambda each: each[0], default=(0.0, None))
        return self._study.flow.available(graph.outages[outages[0]], edges) / PER_KW, shed, limit

    def listed(self) -> tuple[pd.DataFrame, tuple[Finding, ...]]:
        """``Supply.bottlenecks``, and the finding on those that are too tight to believe."""
        shortfalls, blame, limits = self._shortfalls, self._blame, self._study.limits
        real = np.flatnonzero((blame.kwh > 0) | (blame.damage > 0))
        chain, row, size = blame.chain[real], blame.row[real], len(self._study.chain_kw)
        damage, kwh = (sums(chain, figure[real], size).tolist() for figure in (blame.damage, blame.kwh))

        def by_chain_and(other: Ints, figure: Floats) -> tuple[Ints, Ints, Floats]:
            step = int(other.max(initial=0)) + 1
            keys, same = np.unique(chain * step + other, return_inverse=True)
            return keys // step, keys % step, sums(same, figure[real], len(keys))

        chains, consumers, lost = by_chain_and(shortfalls.consumer[row], blame.damage)
        loser = self._network.consumers["id"].to_numpy()[consumers[greatest_of_each(chains, lost)]]
        chains, events, lost = by_chain_and(shortfalls.event[row], blame.damage)
        shed = by_chain_and(shortfalls.event[row], blame.kw)[2]
        lacking = np.array(
            [
                self._lacking(shortfalls.events[e], c)
                for c, e in zip(chains.tolist(), events.tolist(), strict=True)
            ]
        )
        # A limit that one outage reaches is sized for that, and not for the rare pairs.
        single = events < len(self._study.singles)
        counts = single | (sums(chains, single, size) == 0)[chains]
        costliest, tightest, deepest = (
            greatest_of_each(chains, np.where(counts, figure, -1)) for figure in (lost, lacking, shed)
        )

        rows: list[Bottleneck] = []
        needed, following = np.zeros(len(limits.kw)), dict[int, str | None]()
        for place, chain_number in enumerate(chains[costliest].tolist()):
            outage, *second = self._outage_items(shortfalls.events[events[costliest[place]]])
            if (worst := int(events[tightest[place]])) not in following:
                following[worst] = self._next_limit(shortfalls.events[worst])
            weakest = self._weakest(chain_number)
            for limit in weakest:
                name, enough = (
                    self._names[limit],
                    np.ceil(self._kw[limit] + lacking[tightest[place]] - LEAST_KW),
                )
                # Beside greater limits, one in a wrong unit has only a tiny share of what is lacking.
                dwarfed = (
                    shed[deepest[place]] >= self._network.settings.implausible_overload * self._kw[limit]
                )
                needed[limit] = self._kw[limit] + shed[deepest[place]] if dwarfed else 0 if second else enough
                rows.append(
                    Bottleneck(
                        equipment=name if limit < limits.items else None,
                        source=None if limit < limits.items else name,
                        capacity_kw=self._kw[limit],
                        needed_kw=enough,
                        shed_kw=shed[deepest[place]],
                        ens_mwh=kwh[chain_number] / 1000 / len(weakest),
                        expected_damage=damage[chain_number] / len(weakest),
                        outage=outage,
                        second_outage=second[0] if second else None,
                        consumer=loser[place],
                        next_limit=following[worst],
                    )
                )
        frame = frame_of(rows, Bottleneck)
        frame = frame.assign(less=-significant(frame["expected_damage"].to_numpy()))
        frame = frame.sort_values(["less", "equipment", "source"], ignore_index=True).drop(columns="less")
        return frame, limits.about("network.capacity_doubtful", needed >= _DOUBTFUL_RATIO * limits.kw, needed)

    def _lacking(self, event: Event, chain: int) -> float:
        return (
            sum(lack for edge, lack in event.outcome.lacking.items() if self._chain[edge] == chain) / PER_KW
        )

    def _next_limit(self, event: Event) -> str | None:
        """The limit that would be short of the most in this event if those that bind were lifted."""

        def left(edge: int) -> list[int]:
            chain = self._chain[edge]
            return self._limits_of[chain][len(self._weakest(chain)) if edge in event.outcome.lacking else 0 :]

        wider = {
            edge: min((self._kw[limit] for limit in left(edge)), default=np.inf)
            for edge in event.outcome.lacking
        }
        out = self._study.edges(event.outages)
        lacking = self._study.flow.solve_widened(
            out, {e: float(np.ceil(kw * PER_KW)) for e, kw in wider.items()}
        ).lacking
        tightest = max(lacking, key=lacking.__getitem__, default=None)
        return None if tightest is None else self._names[left(tightest)[0]]
