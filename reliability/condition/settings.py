"""Settings of the condition index."""

from remplan.reliability.section import Section


class ConditionSettings(Section):
    """Settings of the condition index."""
