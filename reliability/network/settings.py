"""Settings of supply reliability."""

from remplan.reliability.section import Section


class NetworkSettings(Section):
    """Settings of supply reliability."""
