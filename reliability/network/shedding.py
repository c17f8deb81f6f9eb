"""What cannot be carried while some zones are out. Consumers are known by their number in ``Network``."""

from collections.abc import Mapping


class Shedding:
    """A zone here is an element: a switching zone, or one switch. All answers hold after all switching."""

    def group(self, zone: int) -> int | None:
        """Zones shed more together than apart only within one group. None: its outage never sheds."""
        return None

    def shed(self, zones: frozenset[int]) -> Mapping[int, float]:
        """The share of each consumer's load that is shed, of those that these zones leave connected."""
        return {}

    def only_together(self, zones: frozenset[int]) -> frozenset[int]:
        """The connected consumers that lose more to these zones together than to any one of them."""
        return frozenset()

    def exposure(self, zone: int, hours: float) -> Mapping[int, float]:
        """By partner item, the damage of what is shed if it fails during an outage of these hours."""
        return {}
