"""What must be known of a workbook before it is read, and what its reader does not tell.

The reader lays a sheet out in memory from its first cell to its last, gives a formula's error as an empty
cell, which would quietly take a default, and shows no formats. So the file is looked through first.
"""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml import ElementTree

from remplan.intake import limits
from remplan.intake.formats.looks import Looks
from remplan.intake.formats.sheets import Patches
from remplan.intake.grid import refuse
from remplan.reliability.messages import say

_BLOCK = 2**23


@dataclass
class Scan:
    """One sheet. broken: the cells whose formulas have no value. made: it could be looked through."""

    broken: Patches = field(default_factory=dict)
    looks: Looks = field(default_factory=Looks)
    made: bool = True


# Looks through the sheet with this name, and refuses one that is past the limits.
Scanner = Callable[[str], Scan]


class Package:
    """The parts of an xlsx or ods file, by lower-case name. One that unpacks past the limit is refused."""

    def __init__(self, data: bytes) -> None:
        self._zip = ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._zip.infolist()) > limits.UNPACKED_BYTES:
            refuse(say("intake.unpacks_too_large", limit=limits.UNPACKED_BYTES // limits.MEGABYTE))
        self.parts = {name.lower().replace("\\", "/"): name for name in self._zip.namelist()}
        if "xl/workbook.bin" in self.parts:  # Its errors and its size cannot be seen beforehand.
            refuse(say("intake.xlsb"))

    def tree(self, part: str) -> Element:
        """A small part, parsed. One that declares entities is an error."""
        root: Element = ElementTree.fromstring(self._zip.read(self.parts[part]))
        return root

    def blocks(self, part: str) -> Iterator[bytes]:
        """A part in pieces that end with a row."""
        rest = b""
        with self._zip.open(self.parts[part]) as stream:
            while block := stream.read(_BLOCK):
                whole, end, rest = (rest + block).rpartition(b"row>")
                yield whole + end
                if len(rest) > 4 * _BLOCK:
                    yield rest
                    rest = b""
        yield rest


def attributes_of(node: Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {key.rpartition("}")[2]: text for key, text in node.items()}
