"""Settings of one equipment type."""

from remplan.reliability.section import Section


class TypeSettings(Section):
    """Settings of one equipment type."""
