"""The time limit."""

from collections.abc import Callable
from time import monotonic


class SafetyStop:
    """Says when the time limit has passed, and remembers having said so."""

    def __init__(self, seconds: float, clock: Callable[[], float] = monotonic) -> None:
        self._clock, self._end = clock, clock() + seconds
        self.used = False

    def __call__(self) -> bool:
        self.used = self.used or self._clock() >= self._end
        return self.used

    def seconds_left(self) -> float:
        return max(0.0, self._end - self._clock())
