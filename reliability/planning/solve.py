"""From a model to its best schedule and a bound."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from time import monotonic

from remplan.reliability.planning import construct, placing
from remplan.reliability.planning.board import Board, Layout, better
from remplan.reliability.planning.model import Model
from remplan.reliability.planning.problem import Slots
from remplan.reliability.planning.search import improve


class SafetyStop:
    """Says when the time limit has passed, and remembers having said so."""

    def __init__(self, seconds: float, clock: Callable[[], float] = monotonic) -> None:
        self._clock, self._end = clock, clock() + seconds
        self.used = False

    def __call__(self) -> bool:
        self.used = self.used or self._clock() >= self._end
        return self.used


@dataclass(frozen=True)
class Solution:
    """A schedule, and a cost that no schedule as punctual can beat."""

    board: Board
    bound: float


def best_of(boards: Iterable[Board]) -> Board:
    """The best by the aim; of equals, the first."""
    best, *others = boards
    for board in others:
        if better(board.score, best.score):
            best = board
    return best


def solve(
    model: Model, held: Layout, rivals: list[Board], expired: Callable[[], bool], *, steady: bool = False
) -> Solution:
    """The best schedule found, which is never worse than the rivals."""
    starts = [
        construct.as_approved(model, held),
        construct.deadlines_set_aside(model, held),
        construct.by_deadline(model, held),
        construct.by_value(model, held),
        construct.pour(model, held, construct.by_ratio(model), placing.cheapest),
    ]
    board = Board(model, best_of([*starts, *rivals]).layout())
    board = improve(board, min(3000, 20 * len(model.tasks)), expired)
    construct.settle(board, construct.by_ratio(model))
    construct.fill(board)
    bound = sum(task.rate for task in model.tasks)
    return Solution(best_of([board, *rivals]), bound)


def solve_from(model: Model, held: Layout, known: list[Slots], expired: Callable[[], bool]) -> Board:
    """A quicker search that starts from schedules known for a like problem."""
    starts = [construct.as_given(model, held, slots) for slots in known]
    return solve(model, held, starts, expired).board
