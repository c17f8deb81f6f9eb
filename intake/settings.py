"""Settings of reading users' files."""

from remplan.reliability.section import Section


class InputSettings(Section):
    """Settings of reading users' files."""
