"""Settings of unattended running."""

from remplan.reliability.section import Section


class ServeSettings(Section):
    """Settings of unattended running."""
