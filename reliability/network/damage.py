"""Supply reliability and expected damage.

    M(У) = loss an hour · Σ ω·Δt,    Δt = min(duration, backup start) + restart

An item's risk is the damage of the events that it takes part in; for a stuck switch, what its sticking adds.
Its avoided damage is the fall in the total M(У) when its J alone returns to 1.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.messages import Finding, say
from remplan.reliability.network.capacity.bottlenecks import Bottlenecks
from remplan.reliability.network.diesel import advise_diesel
from remplan.reliability.network.figures import Items, numbers, price_per_kwh, significant
from remplan.reliability.network.overlaps import Overlaps
from remplan.reliability.network.ranges import Flags, Floats, Ints
from remplan.reliability.network.result import Bottleneck, Supply, SystemIndices
from remplan.reliability.network.singles import SingleDamage, Singles, first_in_singles, sum_singles
from remplan.reliability.network.solve import Network
from remplan.reliability.network.topology import finding_about
from remplan.reliability.network.transfers import transfers_of


def sum_events(network: Network) -> tuple[Singles, Overlaps]:
    """The sums over single failures and over overlaps."""
    return (
        sum_singles(network.windows, network.dead, network.items, network.loads),
        Overlaps(network.pairs, network.zones, network.items, network.loads),
    )


class DamageAtRates:
    """M(У) a year with other failure rates and probabilities of sticking, given in the order of the fleet."""

    def __init__(self, network: Network) -> None:
        self._items, self._order, self._by_number = (
            network.items,
            network.given_order,
            np.argsort(network.given_order),
        )
        self._singles = SingleDamage(network.windows, network.dead, network.items, network.loads)
        self._overlaps = Overlaps(network.pairs, network.zones, network.items, network.loads)

    def _with(self, rate: Floats, sticking: Floats) -> Items:
        return replace(self._items, rate=rate[self._by_number], sticking=sticking[self._by_number])

    def total(self, rate: Floats, sticking: Floats) -> float:
        """Of all consumers."""
        items = self._with(rate, sticking)
        return self._singles.total(items) + float(self._overlaps.at(items).damage.sum())

    def slopes(self, rate: Floats, sticking: Floats) -> tuple[Floats, Floats]:
        """The total's slope in each of them. A switch that cannot stick in the network has none."""
        items = self._with(rate, sticking)
        (per_failure, if_stuck), overlaps = self._singles.slopes(items), self._overlaps.at(items)
        per_failure += overlaps.by_item(overlaps.per_event, overlaps.per_hour)[1]
        return per_failure[self._order], if_stuck[self._order]


def expected_damage(network: Network) -> Supply:
    """Every figure of the consumers, the items and the whole system."""
    singles, overlaps = sum_events(network)
    bottlenecks = Bottlenecks(network, network.shortfalls, overlaps) if network.shortfalls else None
    listed, too_tight = bottlenecks.listed() if bottlenecks else (frame_of((), Bottleneck), ())
    consumers = _consumers(network, singles, overlaps, bottlenecks)
    rank = consumers["rank"].to_numpy()
    consumers = consumers.sort_values("rank", ignore_index=True)
    return Supply(
        system=system_indices(consumers),
        consumers=consumers,
        items=_items(network, singles, overlaps, bottlenecks, rank, consumers["consumer"]),
        transfers=transfers_of(network, bottlenecks),
        diesel=advise_diesel(network),
        by_energy=bool(len(consumers) and np.isnan(price_per_kwh(network.consumers)).all()),
        findings=network.findings + too_tight + _consumer_findings(network),
        bottlenecks=listed,
    )


def _consumers(
    network: Network, singles: Singles, overlaps: Overlaps, bottlenecks: Bottlenecks | None
) -> pd.DataFrame:
    given, loads = network.consumers, network.loads
    rate, hours = singles.rate + overlaps.rate, singles.hours + overlaps.hours
    damage = singles.damage + overlaps.damage
    annual = hours + network.settings.planned_weight * singles.planned
    longest = np.maximum.reduce([singles.longest, overlaps.longest, singles.longest_planned])
    backed_up = np.where(loads.backup_share == 1, loads.backup_hours, np.inf)
    longest = np.minimum(longest, backed_up)
    order = pd.DataFrame({"less": -significant(damage), "id": given["id"]}).sort_values(["less", "id"]).index

    def over(figure: Floats, limit: str) -> Flags:
        return np.asarray(significant(figure) > significant(numbers(given, limit)))

    return given.rename(columns={"id": "consumer"}).assign(
        site=given["site"].fillna(_site_at_node(network)),
        rank=np.argsort(order.to_numpy()) + 1,
        failure_rate=rate,
        outage_hours=hours,
        restoration_hours=hours / np.where(rate > 0, rate, np.nan),
        failure_probability=-np.expm1(-rate),
        planned_hours=singles.planned,
        annual_hours=annual,
        longest_hours=longest,
        longest_single_hours=np.minimum(singles.longest, backed_up),
        over_longest=over(longest, "max_interruption_hours"),
        over_annual=over(annual, "max_annual_hours"),
        loss_per_hour=loads.loss,
        expected_damage=damage,
        overlap_damage=overlaps.damage,
        shortfall_damage=bottlenecks.damage if bottlenecks else 0.0,
    )


def _site_at_node(network: Network) -> "pd.Series[str]":
    """For each consumer, the site of an item at its node; else of one that ends there; else that starts."""
    wiring, site = network.wiring, network.fleet["site"].astype("str")
    known = np.flatnonzero(site.notna())
    standing = known[wiring.a[known] == wiring.b[known]]
    chosen = np.full(len(wiring.nodes), -1)
    for candidates, ends in ((known, wiring.a), (known, wiring.b), (standing, wiring.a)):
        nodes, first = np.unique(ends[candidates], return_index=True)
        chosen[nodes] = candidates[first]
    return site.reindex(chosen[network.consumer_node]).reset_index(drop=True)


def _items(
    network: Network,
    singles: Singles,
    overlaps: Overlaps,
    bottlenecks: Bottlenecks | None,
    rank: Ints,
    by_rank: "pd.Series[str]",
) -> pd.DataFrame:
    items = network.items
    in_overlaps, per_failure = overlaps.by_item(overlaps.per_event, overlaps.per_hour)
    per_failure += singles.per_failure
    by_sticking = items.excess_sticking * singles.if_stuck
    first = np.minimum(
        first_in_singles(network.windows, singles, network.dead, items, rank), overlaps.first_consumer(rank)
    )
    columns = {
        "equipment": network.fleet["equipment"],
        "risk": items.rate * singles.per_failure + items.sticking * singles.if_stuck + in_overlaps,
        "avoided_damage": items.excess_rate * per_failure + by_sticking + overlaps.beyond_linear(),
        "failure_damage": per_failure,
        "sticking_damage": singles.if_stuck,
        "consumer": by_rank.reindex(np.where(np.isinf(first), 0, first).astype(np.int64) - 1).array,
        "overlap_risk": in_overlaps,
        "sticking_risk": items.sticking * singles.if_stuck,
    }
    frame = pd.DataFrame(columns).assign(shortfall_risk=0.0, shed_kw=0.0, bottleneck=pd.Series(dtype="str"))
    if bottlenecks:
        (shed, limit), element = bottlenecks.by_element(), network.zones.element
        frame = frame.assign(
            shortfall_risk=bottlenecks.risk, shed_kw=shed[element], bottleneck=limit.iloc[element].array
        )
    return frame.iloc[network.given_order].reset_index(drop=True)


def system_indices(consumers: pd.DataFrame) -> SystemIndices:
    """The indices of these rows of ``Supply.consumers``. An empty ``customers`` counts as 1."""
    customers, hours = numbers(consumers, "customers", 1), numbers(consumers, "outage_hours")
    total = customers.sum()
    return SystemIndices(
        saifi=float((customers * numbers(consumers, "failure_rate")).sum() / total) if total else None,
        saidi=float((customers * hours).sum() / total) if total else None,
        ens_mwh=float((numbers(consumers, "load_kw") * hours).sum() / 1000),
        expected_damage=float(consumers["expected_damage"].sum()),
    )


def _consumer_findings(network: Network) -> tuple[Finding, ...]:
    given = network.consumers
    unpriced = np.isnan(price_per_kwh(given))
    optional = ("tonnes_per_kwh", "price_per_tonne", "backup_availability", "backup_start_hours")
    empty = {column: np.isnan(numbers(given, column)) for column in optional}
    doubts: dict[str, Flags] = {
        "network.unpriced": unpriced & ~unpriced.all(),
        "network.half_priced": unpriced & (empty["tonnes_per_kwh"] != empty["price_per_tonne"]),
        "network.backup_without_start": ~empty["backup_availability"] & empty["backup_start_hours"],
        "network.peak_below_mean": numbers(given, "peak_kw") < numbers(given, "load_kw"),
    }
    findings = [
        finding_about("consumers", key, given["id"][rows]) for key, rows in doubts.items() if rows.any()
    ]
    tonnes = given["load_kw"] * given["tonnes_per_kwh"]
    implausible = tonnes >= network.settings.implausible_tonnes_per_hour
    findings += [
        Finding("consumers", tag, say("network.implausible_loss", consumer=tag, tonnes=float(lost)))
        for tag, lost in sorted(zip(given["id"][implausible], tonnes[implausible], strict=True))
    ]
    return tuple(findings)
