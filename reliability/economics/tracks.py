"""J, the failure rate and the wear of a switch along each track of ``states``. No price bears on them."""

import numpy as np

from remplan.reliability.condition.arrays import Floats, Ints
from remplan.reliability.economics.course import restored
from remplan.reliability.economics.horizon import Horizon
from remplan.reliability.economics.states import states_within
from remplan.reliability.forecast.outlook import Outlook
from remplan.reliability.frozen import frozen


@frozen
class Tracks:
    """For each step, by track and item: J at its start, and the rate and the wear in it."""

    its: list[Floats]
    rate: list[Floats]
    wear: list[Floats]

    def take(self, rows: Ints) -> "Tracks":
        """Of these items alone."""
        return Tracks(
            *([step.take(rows, axis=1) for step in own] for own in (self.its, self.rate, self.wear))
        )


def follow_tracks(outlook: Outlook, horizon: Horizon) -> Tracks:
    """Of every item."""
    its, found = outlook.its_after(outlook.its, horizon.lead)[:, None], Tracks([], [], [])
    for step, (length, middle) in enumerate(zip(horizon.lengths, horizon.middles, strict=True)):
        tracks = [track for track in states_within(len(horizon)).tracks if track.step <= step]
        new = [restored(outlook, its[:, 0], each.choice, each.partial) for each in tracks[its.shape[1] :]]
        start = np.column_stack([its, *new])
        its = outlook.its_after(start, length)
        renewed, rate = np.array([track.renewed for track in tracks]), np.empty_like(start)
        rate[:, ~renewed] = outlook.rate(start[:, ~renewed], middle)
        rate[:, renewed] = outlook.rate(start[:, renewed], middle, renewed=True)
        found.its.append(np.ascontiguousarray(start.T))
        found.rate.append(np.ascontiguousarray(rate.T))
        found.wear.append(np.ascontiguousarray(outlook.sticking_wear(start).T))
    return found
