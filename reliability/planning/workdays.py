"""Moved to ``calendar``."""

from remplan.reliability.planning.calendar import DAY, WorkCalendar

__all__ = ["DAY", "WorkCalendar"]
