"""A diagram in columns and rows, before it has pixels or words.

Wires run down the columns and along the lines between rows; a symbol fills one row of one column.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

# through: on the wire. end: where the wire ends. aside: hanging off it. across: on a level wire.
Stance = Literal["through", "end", "aside", "across"]


class Mark(NamedTuple):
    """A symbol with its label. ``kind`` says what ``name`` names.

    item: a tag. consumer: a consumer's id. outlet: another sheet and panel, and the node.
    more: how many are not drawn.
    source, inlet, bus, far (the foreign end of a link) and stub (an end with nothing on it): a node.
    """

    kind: str
    name: str
    column: int = 0
    row: int = 0
    stance: Stance = "through"


@dataclass
class Joint:
    """A node: the line that it lies on, and the columns that it spans."""

    row: int
    left: int
    right: int
    bar: bool


@dataclass
class SheetLayout:
    """drops: (column, top, bottom). spans: (row, left, right). dots: (column, row)."""

    columns: int = 0
    rows: int = 0
    marks: list[Mark] = field(default_factory=list)
    joints: dict[str, Joint] = field(default_factory=dict)
    drops: list[tuple[int, int, int]] = field(default_factory=list)
    spans: list[tuple[int, int, int]] = field(default_factory=list)
    dots: list[tuple[int, int]] = field(default_factory=list)

    def is_clear(self, row: int, left: int, right: int) -> bool:
        """Whether a level wire can run between these two columns and touch nothing."""
        level = self.spans + [(joint.row, joint.left, joint.right) for joint in self.joints.values()]
        return not (
            any(left < column < right and top <= row <= bottom for column, top, bottom in self.drops)
            or any(at == row and start < right and end > left for at, start, end in level)
        )
