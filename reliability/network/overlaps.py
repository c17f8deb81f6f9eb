"""Two outages at once, summed by consumer and by item without listing the pairs.

Two failures overlap ω₁ω₂(r₁ + r₂)/8760 times a year, for r₁r₂/(r₁ + r₂) hours. A failure falls into planned
work of f·d hours a year ω·f·d/8760 times, for d·r/(d + r) hours. Each of these is a sum of products of one
item's figure and the other's, so the arms of a cut are summed first and multiplied after.

A consumer's overlaps are pooled into one event of their mean duration before its backup is applied.
"""

from collections.abc import Iterator
from copy import copy

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.figures import Items, Loads, overlap_hours
from remplan.reliability.network.meshes import Meshes
from remplan.reliability.network.ranges import Floats, Ints, Ranges, batches, combined, expand, sums, within
from remplan.reliability.network.zones import Zones
from remplan.reliability.units import YEAR_HOURS

_ROUNDING = 1e-15


@frozen
class _Product:
    """A term of a pair's figure: one item fails, and the other is out.

    The failing one gives ω·``failing``. ``out`` is the other's factor, and ``partners_out`` and
    ``partners_failing`` are the sums of the two factors over the arm opposite each arm, over 8760.
    """

    failing: Floats
    out: Floats
    partners_failing: Floats
    partners_out: Floats


class Overlaps:
    """Per consumer, for a year: rate, hours and damage; and the longest overlap, in hours.

    Per cut, for each of its consumers: cut_rate and cut_hours.
    """

    def __init__(self, meshes: Meshes, zones: Zones, items: Items, loads: Loads) -> None:
        self._meshes, self._zones, self._loads = meshes, zones, loads
        self._arm_lo = np.r_[meshes.left_lo, meshes.right_lo]
        self._arm_hi = np.r_[meshes.left_hi, meshes.right_hi]
        self._arms = Ranges(self._arm_lo, self._arm_hi, len(meshes.slots))
        self._who = Ranges(meshes.lo, meshes.hi, len(meshes.order))
        self._place = np.argsort(meshes.order)
        self._opposites = np.roll(np.arange(len(self._arm_lo)), len(meshes.lo))
        planned = np.where(np.isin(zones.element, meshes.slots), items.planned, 0)
        factors = _planned_overlap_factors(items.planned_hours * (planned > 0), items.repair_hours)
        self._planned = [(of_repair, planned * of_work) for of_work, of_repair in factors]
        self._sum(items)

    def at(self, items: Items) -> "Overlaps":
        """The overlaps of the same items at other failure rates."""
        other = copy(self)
        other._sum(items)
        return other

    @property
    def longest(self) -> Floats:
        """By consumer."""
        return np.maximum(self._duration(np.maximum), 0)

    def _sum(self, items: Items) -> None:
        self._items, loads = items, self._loads
        down = items.rate * items.repair_hours
        self._rate_terms = [self._product(np.ones_like(down), down + items.planned)]
        # Either of two failed items can be called the failing one, so each pair's hours come twice.
        self._hour_terms = [self._product(items.repair_hours, down / 2)]
        self._hour_terms += [self._product(*factors) for factors in self._planned]

        self.cut_rate, self.cut_hours = self._by_cut(self._rate_terms), self._by_cut(self._hour_terms)
        self.rate, self.hours = (
            self._who.spread(cut)[self._place] for cut in (self.cut_rate, self.cut_hours)
        )
        # The pooled damage is per_event·rate + per_hour·hours.
        backup = np.where(loads.backup_share > 0, loads.backup_hours, 0)
        self._margin = self.hours - backup * self.rate
        covered = np.where(self._margin > 0, loads.backup_share, 0)
        self.per_event = loads.loss * (loads.restart_hours + covered * backup)
        self.per_hour = loads.loss * (1 - covered)
        self.damage = self.per_event * self.rate + self.per_hour * self.hours

    def _opposite(self, by_item: Floats, how: np.ufunc = np.add) -> Floats:
        """For each arm, the items of the other arm of its cut, combined."""
        by_element = combined(self._zones.element, by_item, self._zones.elements, how)
        return self._arms.gather(by_element[self._meshes.slots], how)[self._opposites]

    def _to_items(self, by_arm: Floats, how: np.ufunc = np.add) -> Floats:
        by_element = combined(self._meshes.slots, self._arms.spread(by_arm, how), self._zones.elements, how)
        return by_element[self._zones.element]

    def _to_arms(self, by_consumer: Floats | Ints, how: np.ufunc = np.add) -> Floats:
        by_cut = self._who.gather(by_consumer[self._meshes.order], how)
        return np.tile(by_cut * self._meshes.share if how is np.add else by_cut, 2)

    def _product(self, failing: Floats, out: Floats) -> _Product:
        partners = (self._opposite(factor) / YEAR_HOURS for factor in (self._items.rate * failing, out))
        return _Product(failing, out, *partners)

    def _by_cut(self, terms: list[_Product]) -> Floats:
        cuts = len(self._meshes.lo)
        by_arm = np.sum(
            [term.partners_failing[self._opposites] * term.partners_out for term in terms], axis=0
        )
        return np.asarray((by_arm[:cuts] + by_arm[cuts:]) * YEAR_HOURS * self._meshes.share)

    def _duration(self, how: np.ufunc) -> Floats:
        """The longest or the shortest overlap of each consumer."""
        items, cuts = self._items, len(self._meshes.lo)
        none = -np.inf if how is np.maximum else np.inf
        repair = np.where(items.rate > 0, items.repair_hours, none)
        outage = how(repair, np.where(items.planned > 0, items.planned_hours, none))
        failed, out = self._opposite(repair, how), self._opposite(outage, how)[self._opposites]
        real = np.isfinite(failed) & np.isfinite(out)
        by_arm = np.full(2 * cuts, none)
        by_arm[real] = overlap_hours(failed[real], out[real])
        return self._who.spread(how(by_arm[:cuts], by_arm[cuts:]), how)[self._place]

    def by_item(self, per_event: Floats, per_hour: Floats, first_cut: int = 0) -> tuple[Floats, Floats]:
        """With these weights of consumers: all that an item takes part in a year, and one failure's share."""
        part, per_failure = np.zeros((2, len(self._items.rate)))
        counted = np.tile(np.arange(len(self._meshes.lo)) >= first_cut, 2)
        per_event, per_hour = self._to_arms(per_event) * counted, self._to_arms(per_hour) * counted
        for terms, weight in ((self._rate_terms, per_event), (self._hour_terms, per_hour)):
            for term in terms:
                failing = term.failing * self._to_items(weight * term.partners_out)
                per_failure += failing
                part += self._items.rate * failing + term.out * self._to_items(weight * term.partners_failing)
        # A failure also leaves the item out for r hours, in which its partners may fail.
        repair, (events,), both = self._items.repair_hours, self._rate_terms, self._hour_terms[0]
        per_failure += repair * self._to_items(
            per_event * events.partners_failing + per_hour * both.partners_failing / 2
        )
        return np.maximum(part, 0), np.maximum(per_failure, 0)

    def of_item(self, item: int) -> tuple[Floats, Floats]:
        """By consumer, the rate and the hours of the overlaps that this item takes part in."""
        holds = self._arms.gather(self._meshes.slots == self._zones.element[item])
        figures = []
        for terms in (self._rate_terms, self._hour_terms):
            by_arm = np.zeros(len(holds))
            for term in terms:
                by_arm += self._items.rate[item] * term.failing[item] * term.partners_out
                by_arm += term.out[item] * term.partners_failing
            by_cut = (holds * by_arm).reshape(2, -1).sum(axis=0) * self._meshes.share
            figures.append(self._who.spread(by_cut)[self._place])
        return figures[0], figures[1]

    def first_consumer(self, rank: Ints) -> Floats:
        """By item, the best rank among the consumers in whose overlaps it takes part; infinite if none."""
        (term,), best = self._rate_terms, self._to_arms(rank, np.minimum)
        first = np.full(len(term.out), np.inf)
        for own, partners in ((self._items.rate, term.partners_out), (term.out, term.partners_failing)):
            found = self._to_items(np.where(partners > 0, best, np.inf), np.minimum)
            first = np.minimum(first, np.where(own > 0, found, np.inf))
        return first

    def beyond_linear(self) -> Floats:
        """By item, what its avoided damage has beyond (the fall in ω)·(the damage of one failure).

        The pooled damage bends where the mean duration crosses the backup's start time. That takes a
        consumer with overlaps both shorter and longer than that time, whose mean is near enough for one
        repair to move it across. Only those are looked at.
        """
        meshes, items, loads = self._meshes, self._items, self._loads
        extra = np.zeros(len(items.rate))
        worn = np.flatnonzero(items.excess_rate > 0)
        longest = self.longest
        bending = (loads.backup_share > 0) & (loads.backup_hours < longest)
        if not len(worn) or not bending.any():
            return extra
        bending &= self._duration(np.minimum) < loads.backup_hours
        bending &= np.abs(self._margin) <= longest * self._most_avoided_rate()
        places = np.flatnonzero(bending[meshes.order])
        worn = worn[np.argsort(self._zones.element[worn], kind="stable")]
        slot, index = expand(*within(self._zones.element[worn], meshes.slots, meshes.slots + 1))
        worn_lo, worn_hi = within(slot, self._arm_lo, self._arm_hi)
        arms = np.flatnonzero(worn_lo < worn_hi)
        lo, hi = np.tile(meshes.lo, 2)[arms], np.tile(meshes.hi, 2)[arms]
        cells = Ranges(lo, hi, len(meshes.order)).spread((worn_hi - worn_lo)[arms])[places]
        for part in batches(cells.astype(np.int64)):
            owner, place = expand(*within(places[part], lo, hi))
            pair, member = expand(worn_lo[arms[owner]], worn_hi[arms[owner]])
            arm, item, consumer = (
                arms[owner][pair],
                worn[index[member]],
                meshes.order[places[part][place]][pair],
            )
            rate, hours = self._of_one_failure(arm, item)
            keys, same = np.unique(consumer * len(extra) + item, return_inverse=True)
            fall = sums(
                same, items.excess_rate[item] * (hours - loads.backup_hours[consumer] * rate), len(keys)
            )
            consumer, item = np.divmod(keys, len(extra))
            after = self._margin[consumer] - fall
            crossed = np.maximum(np.where(self._margin[consumer] > 0, -after, after), 0)
            extra += sums(item, (loads.loss * loads.backup_share)[consumer] * crossed, len(extra))
        return extra

    def _most_avoided_rate(self) -> Floats:
        """By consumer, a bound on the overlaps a year that one item's repair can take off."""
        items, (term,), cuts = self._items, self._rate_terms, len(self._meshes.lo)
        rate, down = (
            np.maximum(self._opposite(excess, np.maximum), 0)[self._opposites]
            for excess in (items.excess_rate, items.excess_rate * items.repair_hours)
        )
        by_arm = rate * term.partners_out + down * term.partners_failing
        return self._who.spread(by_arm[:cuts] + by_arm[cuts:])[self._place]

    def _of_one_failure(self, arm: Ints, item: Ints) -> tuple[Floats, Floats]:
        """The overlaps, and their hours, that one failure a year of an item has with the opposite arm."""
        (events,), repair = self._rate_terms, self._items.repair_hours[item]
        hours = repair * self._hour_terms[0].partners_failing[arm] / 2
        for term in self._hour_terms:
            hours += term.failing[item] * term.partners_out[arm]
        share = np.tile(self._meshes.share, 2)[arm]
        return share * (events.partners_out[arm] + repair * events.partners_failing[arm]), share * hours


def _planned_overlap_factors(work: Floats, repair: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Factors f(d) and g(r) whose products add up to d·r/(d + r), to rounding error.

    This is Gaussian elimination on a Cauchy matrix. With a pivot p, the term is 2p·d/(d + p)·r/(r + p), and
    what is left is the whole times (p − d)/(p + d)·(p − r)/(p + r). So it ends after one term for each
    different d, and after a few dozen however many there are.
    """
    left_work, left_repair = (work > 0).astype(np.float64), (repair > 0).astype(np.float64)
    while np.abs(left_work).max(initial=0) * np.abs(left_repair).max(initial=0) > _ROUNDING:
        pivot = work[np.abs(left_work).argmax()]
        yield 2 * pivot * left_work * work / (work + pivot), left_repair * repair / (repair + pivot)
        left_work = left_work * (pivot - work) / (pivot + work)
        left_repair = left_repair * (pivot - repair) / (pivot + repair)
