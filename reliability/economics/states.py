"""Every state that an item can reach within the horizon.

J falls at a known pace, and work restores it to a known level. So J, the failure rate and the next overhaul
follow from the last job and the last overhaul, and the recursion needs no grid over J.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from remplan.reliability.condition.arrays import Ints
from remplan.reliability.economics.demands import OVERHAUL, REPAIR, REPLACEMENT, WAIT
from remplan.reliability.frozen import frozen

NEVER = -1


class Track(NamedTuple):
    """What decides J and the failure rate: the last job and its step.

    renewed: the item has been replaced. partial: that job is its first repair, which mends the worst part.
    """

    step: int = NEVER
    choice: int = WAIT
    renewed: bool = False
    partial: bool = False


class LastWork(NamedTuple):
    """``overhauled`` is the step of the last overhaul or replacement."""

    track: Track = Track()
    overhauled: int = NEVER

    def after(self, choice: int, step: int) -> "LastWork":
        """Once this choice is made in this step."""
        if choice == WAIT:
            return self
        renewed = self.track.renewed or choice == REPLACEMENT
        track = Track(step, choice, renewed, partial=choice == REPAIR and self.track.step == NEVER)
        return LastWork(track, step if choice >= OVERHAUL else self.overhauled)


@frozen
class States:
    """States and tracks are numbered as they arise; 0 is the item as it stands.

    track, mended and overhauled: by state, its track's number, and the steps of its last job and overhaul.
    successors: for each step, by choice and state before the step, the state after it.
    """

    tracks: tuple[Track, ...]
    track: Ints
    mended: Ints
    overhauled: Ints
    successors: tuple[Ints, ...]


@cache
def states_within(steps: int) -> States:
    """There are about steps² of them."""
    numbers, successors = {LastWork(): 0}, []
    for step in range(steps):
        before = list(numbers)
        after = [
            [numbers.setdefault(state.after(choice, step), len(numbers)) for state in before]
            for choice in (WAIT, REPAIR, OVERHAUL, REPLACEMENT)
        ]
        successors.append(np.array(after))
    tracks = {track: place for place, track in enumerate(dict.fromkeys(state.track for state in numbers))}
    return States(
        tuple(tracks),
        np.array([tracks[state.track] for state in numbers]),
        np.array([state.track.step for state in numbers]),
        np.array([state.overhauled for state in numbers]),
        tuple(successors),
    )
