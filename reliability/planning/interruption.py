"""What consumers lose to planned work. Each pays once for an hour, whichever jobs cut it.

An outage is one shift, or an unbroken run of days round the clock. Days are sets of bits (see ``bits``),
counted in calendar days from the period's start.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from remplan.reliability.frozen import frozen
from remplan.reliability.network.outages import Outages

SHARE_DIGITS = 9


class Price(NamedTuple):
    """Of a shift's outage; of a day out round the clock; and the extra for the first of a run of those."""

    shift: float = 0.0
    day: float = 0.0
    onset: float = 0.0

    def of(self, shifts: int, whole: int) -> float:
        """The price of these days. A shift within a whole day adds nothing."""
        if not whole:
            return self.shift * shifts.bit_count()
        runs = (whole & ~(whole << 1)).bit_count()
        return self.shift * (shifts & ~whole).bit_count() + self.day * whole.bit_count() + self.onset * runs

    def plus(self, other: "Price", times: float = 1.0) -> "Price":
        return Price(*(own + times * added for own, added in zip(self, other, strict=True)))


FREE = Price()


def cut_price(outages: Outages, consumer: str, shift_hours: float) -> Price:
    """What a consumer loses without supply."""
    first = outages.damage(consumer, 24.0)
    further = outages.damage(consumer, 48.0) - first
    return Price(outages.damage(consumer, shift_hours), further, first - further)


def carried_prices(outages: Outages, consumer: str, shift_hours: float) -> tuple[Price, Price]:
    """While a mobile set carries a consumer: its restarts, and the fuel."""
    own = outages.consumer(consumer)
    fuel = outages.diesel.cost_per_kwh * own.load_kw
    return Price(own.restart, 0.0, own.restart), Price(fuel * shift_hours, fuel * 24.0)


def fits_a_set(outages: Outages, consumer: str, share: float) -> bool:
    """Whether one mobile set can carry this share of a consumer's load."""
    return share * outages.consumer(consumer).peak_kw <= outages.diesel.power_kw * (1 + 1e-9)


# The days on which a load is out for a shift, and round the clock: without a mobile set, then with one.
OutageDays = tuple[int, int, int, int]
NO_DAYS: OutageDays = (0, 0, 0, 0)


def with_days(days: OutageDays, more: int, round_the_clock: bool, carried: bool) -> OutageDays:
    """A load's days with one more job's."""
    shifts, whole, carried_shifts, carried_whole = days
    if carried:
        if round_the_clock:
            return shifts, whole, carried_shifts, carried_whole | more
        return shifts, whole, carried_shifts | more, carried_whole
    if round_the_clock:
        return shifts, whole | more, carried_shifts, carried_whole
    return shifts | more, whole, carried_shifts, carried_whole


@frozen
class Load:
    """Consumers, or a slice of one's load, that the same zones cut and that are stopped on the same days.

    running: the days on which it is not stopped anyway.
    consumer: its name, if a mobile set could carry it; it then stands alone, and has restarts and fuel.
    """

    zones: tuple[int, ...]
    running: int
    cut: Price
    consumer: str | None = None
    restarts: Price = FREE
    fuel: Price = FREE

    def costs(self, days: OutageDays) -> tuple[float, float]:
        """Its damage, and the fuel. A set is no help on a day when another job cuts it without one."""
        shifts, whole, carried_shifts, carried_whole = days
        damage = self.cut.of(shifts & self.running, whole & self.running)
        if not (carried_shifts or carried_whole):
            return damage, 0.0
        carried = carried_shifts & self.running & ~(shifts | whole), carried_whole & self.running & ~whole
        return damage + self.restarts.of(*carried), self.fuel.of(*carried)

    def cost(self, days: OutageDays) -> float:
        """Both together."""
        damage, fuel = self.costs(days)
        return damage + fuel


def loads_cut_by(
    outages: Outages,
    shares: Mapping[int, Mapping[str, float]],
    stopped: Mapping[str, int],
    shift_hours: float,
    with_sets: bool,
) -> list[Load]:
    """The loads of these zones' consumers, the dearest first.

    A consumer that zones limit by different shares is sliced at those, so that it pays for the largest.
    """
    zones_of: dict[str, dict[int, float]] = defaultdict(dict)
    for zone, lost in shares.items():
        for consumer, share in lost.items():
            zones_of[consumer][zone] = round(share, SHARE_DIGITS)
    merged: dict[tuple[tuple[int, ...], int], Price] = {}
    loads = []
    for consumer, by_zone in sorted(zones_of.items()):
        cut, running = cut_price(outages, consumer, shift_hours), ~stopped.get(consumer, 0)
        restarts, fuel = carried_prices(outages, consumer, shift_hours) if with_sets else (cut, FREE)
        carried = restarts.plus(fuel)
        pays = with_sets and (carried.shift < cut.shift or carried.day < cut.day)
        for share, size in _slices(by_zone.values()):
            zones = tuple(zone for zone, own in by_zone.items() if own >= share)
            if pays and fits_a_set(outages, consumer, share):
                own = (FREE.plus(price, size) for price in (cut, restarts, fuel))
                loads.append(Load(zones, running, next(own), consumer, *own))
            else:
                merged[zones, running] = merged.get((zones, running), FREE).plus(cut, size)
    loads += [Load(zones, running, cut) for (zones, running), cut in merged.items() if any(cut)]
    return sorted(loads, key=lambda load: -load.cut.shift)


def _slices(shares: Iterable[float]) -> list[tuple[float, float]]:
    levels = sorted(set(shares))
    return [(share, share - below) for share, below in zip(levels, [0.0, *levels], strict=False)]
