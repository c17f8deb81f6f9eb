"""One consumer's damage by event, and one item's risk by consumer. Each adds up to the plan's figure."""

from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.reliability.network.capacity.bottlenecks import Bottlenecks, Shortfall
from remplan.reliability.network.figures import Loads, overlap_hours, significant
from remplan.reliability.network.interruptions import Windows
from remplan.reliability.network.overlaps import Overlaps
from remplan.reliability.network.ranges import Floats, Ints, expand, within
from remplan.reliability.network.singles import sum_singles
from remplan.reliability.network.solve import Network
from remplan.reliability.units import YEAR_HOURS

# On each arm of a cut this many items, those out the longest, are paired by name. The rest stay pooled.
_MOST_PAIRED = 30
_FIGURES = ["rate", "hours", "damage"]


def consumer_events(network: Network, consumer: int) -> pd.DataFrame:
    """A consumer's events by damage: kind, equipment, other; and for a year, rate, hours and damage.

    Kinds: failure (of the equipment); stuck (what its sticking adds); overlap (it and the other are out at
    once); other_overlaps (the pairs not named).
    """
    items, windows = network.items, network.windows
    own = windows[np.flatnonzero((windows.lo <= consumer) & (consumer < windows.hi))]
    own = replace(own, lo=np.zeros_like(own.lo), hi=np.ones_like(own.hi))
    loads = Loads(*(column[[consumer]] for column in vars(network.loads).values()))
    per_hour = Loads(*np.array([[0], [0], [1], [0], [np.inf], [0]]))
    per_event = replace(per_hour, restart_hours=np.ones(1))

    frames = []
    for kind, rows in (("failure", own.stuck < 0), ("stuck", own.stuck >= 0)):
        part = own[np.flatnonzero(rows)]
        weighings = ((replace(part, stop=part.start), per_event), (part, per_hour), (part, loads))
        figures = {}
        for name, (weighed, weights) in zip(_FIGURES, weighings, strict=True):
            total = sum_singles(weighed, network.dead, items, weights)
            figures[name] = (
                items.rate * total.per_failure if kind == "failure" else items.sticking * total.if_stuck
            )
        frames.append(pd.DataFrame({"kind": kind, "equipment": network.fleet["equipment"], **figures}))
    frames.append(_overlaps_by_pair(network, consumer))
    return _by_damage(pd.concat(frames), ["kind", "equipment", "other"])


def _overlaps_by_pair(network: Network, consumer: int) -> pd.DataFrame:
    items, meshes, element = network.items, network.pairs, network.zones.element
    place = np.flatnonzero(meshes.order == consumer)[0]
    cuts = np.flatnonzero((meshes.lo <= place) & (place < meshes.hi))
    out, by_element = items.rate * items.repair_hours + items.planned, np.argsort(element, kind="stable")

    def arms(lo: Ints, hi: Ints) -> tuple[pd.DataFrame, bool]:
        cut, slot = expand(lo[cuts], hi[cuts])
        owner, index = expand(*within(element[by_element], meshes.slots[slot], meshes.slots[slot] + 1))
        members = pd.DataFrame({"cut": cut[owner], "item": by_element[index], "out": out[by_element[index]]})
        named = members.sort_values("out", ascending=False, kind="stable").groupby("cut").head(_MOST_PAIRED)
        return named, len(named) < len(members)

    (left, more_left), (right, more_right) = (
        arms(meshes.left_lo, meshes.left_hi),
        arms(meshes.right_lo, meshes.right_hi),
    )
    both = left.merge(right, on="cut")
    a, b = np.sort(both[["item_x", "item_y"]].to_numpy(), axis=1).T
    rate = (items.rate[a] * out[b] + items.rate[b] * out[a]) / YEAR_HOURS
    hours = items.rate[a] * items.repair_hours[a] * items.rate[b] * items.repair_hours[b] / YEAR_HOURS
    for worked, failed in ((a, b), (b, a)):
        duration = overlap_hours(items.planned_hours[worked], items.repair_hours[failed])
        hours += items.planned[worked] * items.rate[failed] * duration / YEAR_HOURS
    share = meshes.share[cuts[both["cut"].to_numpy()]]
    rate, hours = share * rate, share * hours

    overlaps, tags = (
        Overlaps(meshes, network.zones, items, network.loads),
        network.fleet["equipment"].to_numpy(),
    )
    pairs = pd.DataFrame(
        {"kind": "overlap", "equipment": tags[a], "other": tags[b], "rate": rate, "hours": hours}
    )
    if more_left or more_right:
        rest = {
            "rate": max(overlaps.rate[consumer] - rate.sum(), 0),
            "hours": max(overlaps.hours[consumer] - hours.sum(), 0),
        }
        pairs = pd.concat([pairs, pd.DataFrame([{"kind": "other_overlaps", **rest}])])
    return pairs.assign(
        damage=overlaps.per_event[consumer] * pairs["rate"] + overlaps.per_hour[consumer] * pairs["hours"]
    )


def consumer_shortfalls(network: Network, consumer: int) -> list[Shortfall]:
    """The events in which a consumer's load cannot all be carried, by damage."""
    if not network.shortfalls:
        return []
    overlaps = Overlaps(network.pairs, network.zones, network.items, network.loads)
    return Bottlenecks(network, network.shortfalls, overlaps).of_consumer(consumer)


def item_effects(network: Network, item: int) -> pd.DataFrame:
    """An item's risk by damage: kind, consumer; and for a year, rate, hours and damage.

    Kinds: failure (its own); failure_stuck (what stuck switches add to its failures); stuck (what its own
    sticking adds to others' failures); overlap.
    """
    items, windows, tags = network.items, network.windows, network.consumers["id"]
    alone = replace(items, rate=np.where(np.arange(len(items.rate)) == item, items.rate, 0))
    parts: dict[str, tuple[Windows, Floats]] = {
        "failure": (windows[np.flatnonzero(windows.stuck < 0)], alone.rate),
        "failure_stuck": (windows[np.flatnonzero(windows.stuck >= 0)], alone.rate),
        "stuck": (windows[np.flatnonzero(windows.stuck == item)], items.rate),
    }
    figures = {}
    for kind, (part, rates) in parts.items():
        total = sum_singles(part, network.dead, replace(items, rate=rates), network.loads)
        figures[kind] = total.rate, total.hours, total.damage
    overlaps = Overlaps(network.pairs, network.zones, items, network.loads)
    rate, hours = overlaps.of_item(item)
    figures["overlap"] = rate, hours, overlaps.per_event * rate + overlaps.per_hour * hours
    frames = [
        pd.DataFrame({"kind": kind, "consumer": tags, **dict(zip(_FIGURES, columns, strict=True))})
        for kind, columns in figures.items()
    ]
    return _by_damage(pd.concat(frames), ["kind", "consumer"])


def _by_damage(events: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    events = events[(events["rate"] > 0) | (events["hours"] > 0)]
    events = events.assign(less=-significant(events["damage"].to_numpy(np.float64)))
    return events.sort_values(["less", *names], ignore_index=True)[[*names, *_FIGURES]]
