"""The risk matrix: an item's probability of failure in a year against the damage of one failure."""

import math
from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise

from remplan.reliability.frozen import frozen
from remplan.reports.page.blocks import Cell
from remplan.reports.page.context import Page, rows

# The lower edges of the upper four classes of probability: steps of about half a decade.
PROBABILITIES = (0.01, 0.03, 0.1, 0.3)
_CLASSES = 5
_MAX_CHIPS = 24


@frozen
class Square:
    """How many items fall here, and the listed ones among them by their number. ``heat`` is 0 to 4."""

    count: int
    heat: int
    chips: list[Cell]
    more: int


@frozen
class Matrix:
    """Rows run from the gravest consequence down; columns from the least probability up."""

    probabilities: list[str]
    consequences: list[str]
    squares: list[list[Square]]


def risk_matrix(page: Page) -> Matrix | None:
    """Consequences are classed by decades down from the largest. None where no failure does any damage."""
    words = page.words
    items = page.figures[["equipment", "failure_probability", "failure_damage", "band"]].dropna()
    if not (items["failure_damage"] > 0).any():
        return None
    top = max(math.floor(math.log10(items["failure_damage"].max())), _CLASSES - 2)
    damages = [10.0**power for power in range(top - _CLASSES + 2, top + 1)]
    ranks = {row["equipment"]: row["rank"] for row in page.listed}
    counts: dict[tuple[int, int], int] = defaultdict(int)
    chips: dict[tuple[int, int], list[Cell]] = defaultdict(list)
    for item in rows(items):
        place = (
            bisect_right(damages, item["failure_damage"]),
            bisect_right(PROBABILITIES, item["failure_probability"]),
        )
        counts[place] += 1
        if (tag := item["equipment"]) in ranks:
            chips[place].append(Cell(str(ranks[tag]), "", item["band"], page.cards.get(tag), ranks[tag], tag))

    def square(row: int, column: int) -> Square:
        listed = sorted(chips[row, column], key=lambda chip: chip.order or 0)
        # A row is a decade of risk and a column half of one.
        heat = min(max((2 * row + column - 3) // 2, 0), 4)
        return Square(counts[row, column], heat, listed[:_MAX_CHIPS], max(len(listed) - _MAX_CHIPS, 0))

    def classes(edges: list[str]) -> list[str]:
        between = [f"{low} – {high}" for low, high in pairwise(edges)]
        return [f"< {edges[0]}", *between, f"≥ {edges[-1]}"]

    return Matrix(
        classes([words.percent(edge) for edge in PROBABILITIES]),
        classes([words.rounded(edge) for edge in damages])[::-1],
        [[square(row, column) for column in range(_CLASSES)] for row in reversed(range(_CLASSES))],
    )
