"""Settings of the schedule."""

from remplan.reliability.section import Section


class CalendarSettings(Section):
    """Settings of the schedule."""


class ScheduleSettings(Section):
    """Settings of the schedule."""
