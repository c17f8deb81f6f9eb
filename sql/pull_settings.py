"""Settings of one pulled table."""

from remplan.reliability.section import Section


class PullSettings(Section):
    """Settings of one pulled table."""
