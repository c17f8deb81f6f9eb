"""From a model to its best schedule and a bound: build, price, search, and solve exactly where small."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from time import monotonic

import numpy as np

from remplan.reliability.planning import construct, placing
from remplan.reliability.planning.board import Board, Layout, better
from remplan.reliability.planning.bound import Priced, price_bound
from remplan.reliability.planning.exact import solve_exactly
from remplan.reliability.planning.model import OUT, Model
from remplan.reliability.planning.problem import Slots
from remplan.reliability.planning.relaxation import Floats, Relaxation, relax
from remplan.reliability.planning.search import improve

# The integer program is tried up to this many columns, where the gap is still over this share.
_MOST_COLUMNS = 1500
_GAP_WORTH_CLOSING = 0.002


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
    model: Model, held: Layout, rivals: Sequence[Board], expired: SafetyStop, *, steady: bool = False
) -> Solution:
    """The best schedule found; never worse than the rivals. ``steady``: only bound the approved plan."""
    if not model.tasks or not model.days:
        board = Board(model, held)
        return Solution(board, board.cost)
    steps = _steps(model)
    if steady:
        board = best_of([construct.as_approved(model, held), *rivals])
        return Solution(board, _price(board, expired)[1].bound)
    board = _tidy(best_of([*_simple_starts(model, held), *rivals]))
    if _could_be_less_late(board):
        board = improve(board, steps // 4, expired)
    relaxation, priced = _price(board, expired)
    if _could_be_less_late(board) or board.cost > priced.bound * (1 + 1e-9):
        lateness = board.score[:2]
        board = _tidy(_search(board, held, priced, steps, expired))
        board = _less_late_exactly(board, held, expired)
        if board.score[:2] != lateness:
            relaxation, priced = _price(board, expired)
    board, bound = _cheaper_exactly(board, held, relaxation, priced, expired)
    return Solution(best_of([board, *rivals]), bound)


def solve_from(model: Model, held: Layout, known: Sequence[Slots], expired: SafetyStop) -> Board:
    """A shorter search, with no bound, that may start from the schedules of like problems."""
    starts = [construct.as_given(model, held, slots) for slots in known]
    board = best_of([*starts, *_simple_starts(model, held)])
    return _tidy(improve(_tidy(board), _steps(model) // 3, expired))


def _steps(model: Model) -> int:
    count = len(model.tasks)
    return min(30 * count + 15 * count**2, 4000 + 20 * count, 50_000)


def _simple_starts(model: Model, held: Layout) -> list[Board]:
    return [
        construct.as_approved(model, held),
        construct.deadlines_set_aside(model, held),
        construct.by_deadline(model, held),
        construct.by_value(model, held),
    ]


def _tidy(board: Board) -> Board:
    """A copy with each job in its best place, and none left out that fits."""
    board = Board(board.model, board.layout())
    construct.settle(board, construct.by_ratio(board.model))
    construct.fill(board)
    return board


def _could_be_less_late(board: Board) -> bool:
    return board.urgent_late + board.late > sum(board.model.least_late)


def _scales(model: Model) -> Floats:
    """About what a day's shift costs each task: its waiting, or some of its outage, and never nothing."""
    own = np.array(
        [task.rate + (0.02 * model.shift[task.zone].full if task.zone != OUT else 0) for task in model.tasks]
    )
    return np.maximum(own, 0.3 * np.median(own[own > 0])) if own.any() else np.ones(len(own))


def _price(board: Board, expired: SafetyStop) -> tuple[Relaxation, Priced]:
    relaxation, count = relax(board), len(board.tasks)
    rounds = min(30 + 10 * count, 250, max(60, 500_000 // count))
    return relaxation, price_bound(relaxation, _scales(board.model), rounds, board.cost, expired)


def _search(board: Board, held: Layout, priced: Priced, steps: int, expired: SafetyStop) -> Board:
    """Search briefly from the board and from the prices' order, then at length from the better."""
    model = board.model
    lengths = np.array([task.length for task in model.tasks])
    guided = best_of(
        construct.with_promotions(model, held, list(priced.turns + share * lengths), expired)
        for share in (0.0, 0.5)
    )
    heat = 0.3 * float(np.median(_scales(model)))
    trials = [improve(start, steps // 8, expired, seed) for seed, start in enumerate((board, guided), 1)]
    return improve(best_of(trials), steps * 3 // 4, expired, 3, heat)


def _realised(model: Model, held: Layout, starts: list[int], expired: SafetyStop) -> Board:
    """The program's starts as a schedule. It knows only some clashes, so the search mends the rest."""
    board = Board(model, held)
    for j in sorted(range(len(starts)), key=lambda j: (starts[j], len(model.tasks[j].starts))):
        if starts[j] != OUT and not model.tasks[j].held:
            placing.place(board, j, placing.near(starts[j]))
    return _tidy(improve(_tidy(board), _steps(model) // 8, expired, 4))


def _less_late_exactly(board: Board, held: Layout, expired: SafetyStop) -> Board:
    if not _could_be_less_late(board) or len(board.tasks) > _MOST_COLUMNS // 10 or expired():
        return board
    relaxation = relax(board)
    columns = np.isfinite(relaxation.cost)
    if columns.sum() > _MOST_COLUMNS:
        return board
    starts = solve_exactly(relaxation, columns, expired.seconds_left(), relaxation.lateness).starts
    if expired() or not starts:
        return board
    return best_of([board, _realised(board.model, held, starts, expired)])


def _cheaper_exactly(
    board: Board, held: Layout, relaxation: Relaxation, priced: Priced, expired: SafetyStop
) -> tuple[Board, float]:
    """A column whose regret spans the gap is in no cheaper schedule, so few are left to choose from."""
    gap = board.cost - priced.bound
    columns = priced.regret <= gap * (1 + 1e-9)
    if gap <= _GAP_WORTH_CLOSING * board.cost or columns.sum() > _MOST_COLUMNS or expired():
        return board, priced.bound
    exact = solve_exactly(relaxation, columns, expired.seconds_left())
    bound = max(priced.bound, min(exact.bound, board.cost))
    if not expired() and exact.starts:
        found = _realised(board.model, held, exact.starts, expired)
        if found.late <= board.late:
            board = best_of([board, found])
    return board, bound
