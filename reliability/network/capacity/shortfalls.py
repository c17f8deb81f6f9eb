"""Shortfalls as further windows and cuts, so that every sum over events counts them.

If a failure sheds a share u of a consumer's load, that share is out from the time at which the consumer
would have had supply again until the repair ends. A stuck switch then delays only the rest, so its windows
are taken back for that share. A pair that sheds is a cut of that share.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.capacity.study import Event, Study
from remplan.reliability.network.dead_zones import DeadZones
from remplan.reliability.network.interruptions import Windows
from remplan.reliability.network.meshes import Meshes
from remplan.reliability.network.ranges import Floats, Ints, distinct, expand, within
from remplan.reliability.network.zones import Zones


@frozen
class Shortfalls:
    """One row for each consumer of each event that sheds: event (its place in ``events``), consumer, share.

    Each of ``windows`` belongs to the row ``window_row``. The rows from ``first_pair`` on are those of
    pairs, and are the last cuts of ``Network.pairs``, in order.
    """

    study: Study
    events: Sequence[Event]
    event: Ints
    consumer: Ints
    share: Floats
    windows: Windows
    window_row: Ints
    first_pair: int


def shortfalls_of(
    study: Study, zones: Zones, dead: DeadZones, windows: Windows, meshes: Meshes
) -> tuple[Shortfalls, DeadZones, Meshes]:
    """The shortfalls, and the dead zones and the cuts with theirs added."""
    events = [*study.singles.values(), *study.pairs]
    event = np.repeat(np.arange(len(events)), [len(each.shares) for each in events])
    consumer = np.array([who for each in events for who in each.shares], np.int64)
    share = np.array([share for each in events for share in each.shares.values()], np.float64)
    first_pair = int(np.searchsorted(event, len(study.singles)))

    elements = distinct(zones.element)
    elements = elements[np.isin(study.graph.outage[elements], list(study.singles))]
    own = np.searchsorted(np.array(list(study.singles), np.int64), study.graph.outage[elements])
    owner, row = expand(*within(event, own, own + 1))
    usual = dead.of_elements(zones)[elements][owner]
    found, origin = _windows(windows, dead, usual, consumer[row], share[row], len(meshes.order))
    found = replace(found, dead=len(dead.start) + owner[origin])
    order = np.argsort(found.dead, kind="stable")

    pairs = np.array([each.outages for each in study.pairs], np.int64).reshape(-1, 2)
    pairs = pairs[event[first_pair:] - len(study.singles)]
    return (
        Shortfalls(study, events, event, consumer, share, found[order], row[origin][order], first_pair),
        dead.with_elements(zones, elements),
        _with_cuts(meshes, study.graph.outage, pairs, consumer[first_pair:], share[first_pair:]),
    )


def _windows(
    windows: Windows, dead: DeadZones, usual: Ints, consumer: Ints, share: Floats, size: int
) -> tuple[Windows, Ints]:
    """The windows of consumers shed after faults that end in these dead zones (or -1); and whose each is."""
    shed, steps = np.flatnonzero(usual >= 0), [np.empty((2, 0), np.int64)]
    while len(shed):
        steps.append(np.stack([shed, usual[shed] * size + consumer[shed]]))
        usual = np.where(usual >= 0, dead.wider[usual], -1)
        shed = shed[usual[shed] >= 0]
    shed, keys = np.concatenate(steps, axis=1)
    order = np.argsort(keys, kind="stable")
    window, index = expand(
        *within(keys[order], windows.dead * size + windows.lo, windows.dead * size + windows.hi)
    )
    shed, stuck = shed[order[index]], windows.stuck[window] >= 0

    back = np.zeros(len(consumer))
    np.maximum.at(back, shed[~stuck], windows.stop[window[~stuck]])
    longer, delayed = np.flatnonzero(np.isfinite(back)), windows[window[stuck]]
    origin = np.r_[longer, shed[stuck]]
    return Windows(
        dead=origin,
        lo=consumer[origin],
        hi=consumer[origin] + 1,
        start=np.r_[back[longer], delayed.start],
        stop=np.r_[np.full(len(longer), np.inf), delayed.stop],
        stuck=np.r_[np.full(len(longer), -1), delayed.stuck],
        share=np.r_[share[longer], -share[shed[stuck]]],
    ), origin


def _with_cuts(meshes: Meshes, outage: Ints, pairs: Ints, consumer: Ints, share: Floats) -> Meshes:
    """With a cut for each of these pairs of outages. An arm is all the elements that have its outage."""
    slots = np.flatnonzero(np.isin(outage, pairs))
    slots = slots[np.argsort(outage[slots], kind="stable")]
    lo, hi = (len(meshes.slots) + bound for bound in within(outage[slots], pairs, pairs + 1))
    place = np.argsort(meshes.order)[consumer]
    return replace(
        meshes,
        slots=np.r_[meshes.slots, slots],
        ring=np.r_[meshes.ring, np.full(len(place), len(meshes.slots))],
        lo=np.r_[meshes.lo, place],
        hi=np.r_[meshes.hi, place + 1],
        left_lo=np.r_[meshes.left_lo, lo[:, 0]],
        left_hi=np.r_[meshes.left_hi, hi[:, 0]],
        right_lo=np.r_[meshes.right_lo, lo[:, 1]],
        right_hi=np.r_[meshes.right_hi, hi[:, 1]],
        share=np.r_[meshes.share, share],
    )
