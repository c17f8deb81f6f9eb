"""Settings of rates and intervals."""

from remplan.reliability.section import Section


class RateSettings(Section):
    """Settings of rates and intervals."""


class IntervalSettings(Section):
    """Settings of rates and intervals."""
