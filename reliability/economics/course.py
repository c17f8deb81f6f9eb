"""Items' J and failure rates through the horizon, when the jobs are given.

A law leads from J to the failures of the year after it, so each step's rate is that of its first J.
"""

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats, Ints
from remplan.reliability.economics.demands import CHOICES, REPAIR, REPLACEMENT, WAIT
from remplan.reliability.economics.horizon import Horizon
from remplan.reliability.forecast.laws import by_row
from remplan.reliability.forecast.outlook import Outlook
from remplan.reliability.frozen import frozen


@frozen
class Course:
    """By step and item, and by draw if the outlook has draws.

    rate and wear: their means. its: J at each step's start, and then at the end.
    """

    rate: Floats
    wear: Floats
    its: Floats


def restored(outlook: Outlook, its: Floats, choice: int, partial: Flags | bool) -> Floats:
    """J after a job. Only an item's first repair is of one part; what will be worst later is not known."""
    kind = str(CHOICES[choice])
    whole = np.maximum(its, by_row(outlook.restored[kind], its))
    if choice != REPAIR or not np.any(partial):
        return whole
    return np.where(by_row(np.asarray(partial), its), outlook.its_after_work(its, kind), whole)


def course_of(
    outlook: Outlook,
    horizon: Horizon,
    choices: Ints,
    waited: Floats | None = None,
    booked: Flags | bool = False,
) -> Course:
    """Each job is done at the start of its step, or in the period once the share ``waited`` has passed.

    booked: J after the period's job falls as if it had been done at once, so that it gains nothing by delay.
    """
    its = [outlook.its_after(outlook.its, horizon.lead)]
    untouched, renewed = np.ones(len(its[0]), bool), np.zeros(len(its[0]), bool)
    rates, wears = [], []
    for step, (chosen, length, middle) in enumerate(
        zip(choices, horizon.lengths, horizon.middles, strict=True)
    ):
        start, share = (
            its[-1],
            np.where(chosen > WAIT, waited, 0) if waited is not None and step == 0 else None,
        )
        falling = length if share is None else length * np.where(booked, 1, 1 - share)
        for choice in (np.flatnonzero(np.bincount(chosen)[REPAIR:]) + REPAIR).tolist():
            start = np.where(
                by_row(chosen == choice, start), restored(outlook, start, choice, untouched), start
            )
        untouched, renewed = untouched & (chosen == WAIT), renewed | (chosen == REPLACEMENT)
        its.append(outlook.its_after(start, falling))
        rate, wear = outlook.rate(start, middle, renewed=renewed), outlook.sticking_wear(start)
        if share is not None:
            rate += share * (outlook.rate(its[0], middle) - rate)
            wear += share * (outlook.sticking_wear(its[0]) - wear)
        rates.append(rate)
        wears.append(wear)
    return Course(np.array(rates), np.array(wears), np.array(its))
